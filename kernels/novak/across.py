"""The amplitudes of both laws over a tile of points, with their roots found side by side.

Each takes the arguments of its scalar kernel and then the results, as floats along the tile.
"""

import math
from typing import Any

from .._compile import kernel, routine
from ..choices import Linearisation
from ..many_roots import GROUP, POINTS, SLOPE, VALUE, X, datum, enqueue, newton_across, queue_size
from ..roots import DERIVATIVE_STEP, Packed, horner, packed_derivative, piecewise, solve_packed
from ..vectors import offset, scratch
from . import hyperbolic, polynomial
from .balance import forcing
from .laws import CLOSED_FORM_FROM, harmonic_closed_form, harmonic_fraction

Floats = Any
"""The address of one number for each point of a tile."""

_U, _LOSS, _FORCE, _SOFTENING = range(4)
_HYPERBOLIC_QUEUE = queue_size(4)
_PLACES = 3 * POINTS


@kernel
def _hyperbolic_point(queue: Any, root: int, rows: int) -> hyperbolic.Point:
    u, loss, force = queue[datum(_U, root)], queue[datum(_LOSS, root)], queue[datum(_FORCE, root)]
    return u, loss, force, queue[datum(_SOFTENING, root)], 0


@kernel
def _hyperbolic_excess(queue: Any, first: int, rows: int) -> None:
    """VALUE and SLOPE first hold k and M, by whichever of two forms any root needs."""
    small = large = False
    for i in range(first, first + GROUP):
        large |= queue[X + i] > CLOSED_FORM_FROM
        small |= not queue[X + i] > CLOSED_FORM_FROM
    if small:
        for i in range(first, first + GROUP):
            queue[VALUE + i], queue[SLOPE + i] = harmonic_fraction(queue[X + i])
    if large:
        for i in range(first, first + GROUP):
            k, _, m, _ = harmonic_closed_form(queue[X + i])
            applies = queue[X + i] > CLOSED_FORM_FROM
            queue[VALUE + i] = k if applies else queue[VALUE + i]
            queue[SLOPE + i] = m if applies else queue[SLOPE + i]
    for i in range(first, first + GROUP):
        queue[VALUE + i], queue[SLOPE + i] = hyperbolic.excess_from(
            queue[X + i], queue[VALUE + i], queue[SLOPE + i], _hyperbolic_point(queue, i, rows)
        )


_solve_hyperbolic = newton_across(
    _hyperbolic_excess, _hyperbolic_point, hyperbolic.solve_amplitude, 1e-8
)


@routine
def hyperbolic_across(
    count: int,
    frequency_ratio: Floats,
    damping_ratio: Floats,
    softening: Floats,
    drive: Floats,
    excitation: Floats,
    linearisation: Floats,
    jump_up: Floats,
    jump_down: Floats,
    lower_fold: Floats,
    upper_fold: Floats,
    up_sweep: Floats,
    down_sweep: Floats,
    unstable: Floats,
) -> None:
    """`novak_amplitudes`. Only the first harmonic's roots are queued; it is the costly one."""
    queue, places = scratch(_HYPERBOLIC_QUEUE), scratch(_PLACES)
    branches = up_sweep, down_sweep, unstable
    for first in range(0, count, POINTS):
        last, queued = min(first + POINTS, count), 0
        for i in range(first, last):
            law = (
                frequency_ratio[i],
                damping_ratio[i],
                softening[i],
                drive[i],
                int(excitation[i]),
                int(linearisation[i]),
            )
            point, brackets = hyperbolic.bracketed(
                law, (jump_up[i], jump_down[i], lower_fold[i], upper_fold[i])
            )
            for branch in range(3):
                low, high, start = brackets[branch]
                at = 3 * (i - first) + branch
                if low < high and point[4] == Linearisation.HARMONIC:
                    enqueue(queue, queued, low, high, start, branch < 2)
                    queue[datum(_U, queued)], queue[datum(_LOSS, queued)] = point[0], point[1]
                    queue[datum(_FORCE, queued)] = point[2]
                    queue[datum(_SOFTENING, queued)] = point[3]
                    places[at], queued = queued, queued + 1
                else:
                    places[at] = -1
                    branches[branch][i] = hyperbolic.root_in(point, brackets[branch], branch < 2)
        _solve_hyperbolic(queue, queued, 4)
        for i in range(first, last):
            for branch in range(3):
                place = places[3 * (i - first) + branch]
                if place >= 0:
                    branches[branch][i] = queue[X + int(place)]
            down_sweep[i] = hyperbolic.highest_of(up_sweep[i], down_sweep[i])


_TERMS = polynomial.MAX_ROOTS + 1
_POLYNOMIAL_QUEUE = queue_size(_TERMS)
"""This queue is followed by the count of its roots, and then by room for one polynomial."""
_POINTS_AT, _COUNT, _DEGREE, _END, _STATE = _TERMS, *range(2 * _TERMS, 2 * _TERMS + 4)
"""A point's state: F's coefficients, the roots of the last derivative, their count, and more."""
_POLYNOMIAL_ROOM = _POLYNOMIAL_QUEUE + 1 + _TERMS
_STATES = _STATE * POINTS


@kernel
def _queued_terms(queue: Any, root: int, rows: int) -> Packed:
    terms = offset(queue, _POLYNOMIAL_QUEUE + 1)
    for row in range(rows):
        terms[row] = queue[datum(row, root)]
    return terms, rows


@kernel
def _horner_across(queue: Any, first: int, rows: int) -> None:
    for i in range(first, first + GROUP):
        queue[VALUE + i] = queue[SLOPE + i] = 0.0
    for row in range(rows - 1, -1, -1):
        terms = offset(queue, datum(row, 0))
        for i in range(first, first + GROUP):
            x, value = queue[X + i], queue[VALUE + i]
            queue[VALUE + i], queue[SLOPE + i] = value * x + terms[i], queue[SLOPE + i] * x + value


@kernel
def _polynomial_point(queue: Any, root: int, rows: int) -> polynomial.Point:
    w = queue[datum(0, root)], queue[datum(1, root)], queue[datum(2, root)], queue[datum(3, root)]
    return w, queue[datum(4, root)], queue[datum(5, root)], queue[datum(6, root)]


@kernel
def _polynomial_excess(queue: Any, first: int, rows: int) -> None:
    for i in range(first, first + GROUP):
        point = _polynomial_point(queue, i, rows)
        queue[VALUE + i], queue[SLOPE + i] = polynomial.excess(queue[X + i], point)


@kernel
def _next_in(queue: Any, low: float, high: float, start: float, rising: bool) -> int:
    root = int(queue[_POLYNOMIAL_QUEUE])
    queue[_POLYNOMIAL_QUEUE] += 1
    enqueue(queue, root, low, high, start, rising)
    return root


@kernel
def _queue_turn(data: Any, low: float, high: float, start: float, rising: bool) -> float:
    (terms, size), queue = data
    root = _next_in(queue, low, high, start, rising)
    for row in range(_TERMS):
        queue[datum(row, root)] = terms[row] if row < size else 0.0
    return root


@kernel
def _queue_root(data: Any, low: float, high: float, start: float, rising: bool) -> float:
    (w, u, loss, force), queue = data
    root = _next_in(queue, low, high, start, rising)
    numbers = (*w, u, loss, force)
    for row in range(7):
        queue[datum(row, root)] = numbers[row]
    return root


@kernel
def _derivative_at(x: float, data: Any) -> tuple[float, float]:
    return horner(x, data[0])


@kernel
def _excess_at(x: float, data: Any) -> tuple[float, float]:
    return polynomial.excess(x, data[0])


_queue_turns = piecewise(_derivative_at, _queue_turn)
_queue_roots = piecewise(_excess_at, _queue_root)
_solve_turns = newton_across(_horner_across, _queued_terms, solve_packed, DERIVATIVE_STEP)
_solve_roots = newton_across(
    _polynomial_excess, _polynomial_point, polynomial.solve_square, polynomial.LAST_STEP
)


@kernel
def _point_of(law: Any, i: int) -> polynomial.Point:
    frequency_ratio, damping_ratio, terms, excitation = law
    stiffness = (terms[0][i], terms[1][i], terms[2][i], terms[3][i])
    ratio = frequency_ratio[i]
    force = forcing(ratio, 1.0, int(excitation[i]))
    return polynomial.point_of(ratio**2, damping_ratio[i], force, stiffness)


@routine
def polynomial_across(
    count: int,
    frequency_ratio: Floats,
    damping_ratio: Floats,
    stiffness: tuple[Floats, ...],
    excitation: Floats,
    roots: tuple[Floats, ...],
) -> None:
    """`polynomial_amplitudes`, a derivative at a time for all points, from the highest down."""
    queue, states = scratch(_POLYNOMIAL_ROOM), scratch(_STATES)
    derivative = scratch(_TERMS)
    law = (frequency_ratio, damping_ratio, stiffness, excitation)
    for first in range(0, count, POINTS):
        points, highest = min(POINTS, count - first), 1
        for i in range(points):
            state = offset(states, _STATE * i)
            degree, state[_END] = polynomial.expand(_point_of(law, first + i), state)
            state[_DEGREE] = degree
            state[_COUNT] = 0
            highest = max(highest, degree)
        for level in range(highest - 1, -1, -1):
            queue[_POLYNOMIAL_QUEUE] = 0
            for i in range(points):
                state = offset(states, _STATE * i)
                degree = int(state[_DEGREE])
                turns = offset(state, _POINTS_AT)
                known = int(state[_COUNT])
                if level >= degree:
                    continue
                if level:
                    terms = packed_derivative(state, degree, level, derivative)
                    state[_COUNT] = _queue_turns((terms, queue), turns, known, state[_END])
                else:
                    data = _point_of(law, first + i), queue
                    state[_COUNT] = _queue_roots(data, turns, known, state[_END])
            if level:
                _solve_turns(queue, int(queue[_POLYNOMIAL_QUEUE]), highest - level + 1)
            else:
                _solve_roots(queue, int(queue[_POLYNOMIAL_QUEUE]), 7)
            for i in range(points):
                state = offset(states, _STATE * i)
                for at in range(_POINTS_AT, _POINTS_AT + int(state[_COUNT])):
                    state[at] = queue[X + int(state[at])]
        for i in range(points):
            state = offset(states, _STATE * i)
            for root in range(polynomial.MAX_ROOTS):
                amplitude = (
                    math.sqrt(state[_POINTS_AT + root]) if root < state[_COUNT] else math.nan
                )
                roots[root][first + i] = 0.0 if not (root or state[_DEGREE]) else amplitude
