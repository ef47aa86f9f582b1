"""Newton's method on many roots at once.

The steps towards one root wait on each other, but those of different roots do not. So roots are
queued, and a group of them advances together under masks, in vector instructions. Each root takes
the steps that it would take alone, whichever others share its group.
"""

import math
from collections.abc import Callable
from typing import Any

from ._compile import kernel, routine
from .roots import Solver, first_guess, newton_step

GROUP = 16
POINTS = 32
"""The points whose roots are queued together."""
_ROOM = 7 * POINTS + GROUP
X, LOW, HIGH, LAST, BEFORE_LAST, RISING, DONE, VALUE, SLOPE, DATA = range(0, 10 * _ROOM, _ROOM)
"""Where each row of a queue starts. The rows from DATA on are the equation's own."""
_ROUNDS = 14


def queue_size(data_rows: int) -> int:
    return DATA + data_rows * _ROOM


@kernel
def datum(row: int, root: int) -> int:
    """The place in a queue of one of the equation's numbers."""
    return DATA + row * _ROOM + root


@kernel
def enqueue(queue: Any, root: int, low: float, high: float, start: float, rising: bool) -> None:
    queue[X + root] = first_guess(low, high, start)
    queue[DONE + root] = 0.0
    queue[LOW + root], queue[HIGH + root], queue[RISING + root] = low, high, rising
    queue[LAST + root] = queue[BEFORE_LAST + root] = math.inf


def newton_across(
    evaluate: Callable[[Any, int, int], None],
    data_of: Callable[[Any, int, int], Any],
    alone: Solver,
    last_step: float,
) -> Callable[[Any, int, int], None]:
    """Compile `solve(queue, count, rows)`, which leaves the queue's roots in its row X.

    `evaluate(queue, first, rows)` fills VALUE and SLOPE for a group, from `rows` rows of data. A
    root that is slow to settle, as near a fold, is finished `alone`, on what `data_of` reads.
    """

    def solve(queue: Any, count: int, rows: int) -> None:
        for root in range(count, count + (GROUP - count) % GROUP):
            enqueue(queue, root, 1.0, 1.0, 1.0, True)
            queue[DONE + root] = 1.0
            for row in range(rows):
                queue[datum(row, root)] = 1.0
        for first in range(0, count, GROUP):
            for _ in range(_ROUNDS):
                evaluate(queue, first, rows)
                going = False
                for i in range(first, first + GROUP):
                    was_done = queue[DONE + i] != 0
                    bracket = queue[LOW + i], queue[HIGH + i], queue[RISING + i] != 0
                    x, low, high, step, is_done = newton_step(
                        queue[X + i],
                        bracket,
                        queue[VALUE + i],
                        queue[SLOPE + i],
                        queue[BEFORE_LAST + i],
                        last_step,
                    )
                    queue[X + i] = queue[X + i] if was_done else x
                    queue[LOW + i] = low
                    queue[HIGH + i] = high
                    queue[DONE + i] = was_done | is_done
                    queue[LAST + i], queue[BEFORE_LAST + i] = step, queue[LAST + i]
                    going |= not (was_done | is_done)
                if not going:
                    break
            for i in range(first, first + GROUP):
                if not queue[DONE + i]:
                    data = data_of(queue, i, rows)
                    rising = queue[RISING + i] != 0
                    queue[X + i] = alone(
                        data, queue[LOW + i], queue[HIGH + i], queue[X + i], rising
                    )

    solve.__qualname__ = f"solve_across_{evaluate.__name__}"  # Numba names functions after it.
    return routine(solve)
