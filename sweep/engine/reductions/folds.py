"""Row functions that fold a tile of values into a running maximum, minimum or set of sums."""

import math
from typing import Any

import numpy as np

from ..compiler.addresses import lane_at
from ..compiler.disk_cache import helper
from ..tiling.driver import LANE, STATE, VALUE

SUMS = 7
"""The lanes of a state of sums: the first value; the count; the sum of the differences from the
first, and what its rounding lost; the sum of squares about the mean, and what that lost; and the
sum of the values that are not finite."""

_ANY_ORDER = {"reassoc", "nsz"}
_SIGN_BIT = 63
_MAGNITUDE = 2**_SIGN_BIT - 1


@helper
def _values(places: Any, slots: Any) -> Any:
    return lane_at(places, slots[VALUE], slots[LANE])


@helper
def _in_order(bits: int) -> int:
    """A float's bits as an integer that rises with the float. Applied again, it gives them back."""
    return bits ^ ((bits >> _SIGN_BIT) & _MAGNITUDE)


@helper
def _greatest(values: Any, count: int, sign: float) -> float:
    """Of `sign` times the values; NaN if any is.

    It compares integers, since LLVM does not vectorise a running maximum of floats.
    """
    top, has_nan = -_MAGNITUDE, False
    for i in range(count):
        value = sign * values[i]
        has_nan |= value != value
        top = max(top, _in_order(np.float64(value).view(np.int64)))
    return math.nan if has_nan else np.int64(_in_order(top)).view(np.float64)


@helper
def _extreme_along(places: Any, slots: Any, count: int, sign: float) -> int:
    state = lane_at(places, slots[STATE], 0)
    top = _greatest(_values(places, slots), count, sign)
    if math.isnan(top) or top > sign * state[0]:
        state[0] = sign * top
    return 0


@helper
def _extreme_beside(places: Any, slots: Any, count: int, sign: float) -> int:
    values = _values(places, slots)
    state = lane_at(places, slots[STATE], 0)
    for i in range(count):
        value, held = values[i], state[i]
        # As a sum, since LLVM makes a masked store of a plain choice, and that is slow on AMD.
        state[i] = (value if sign * value > sign * held else held) + (
            0.0 if value == value else math.nan
        )
    return 0


def max_along(places: Any, slots: Any, count: int) -> int:
    return _extreme_along(places, slots, count, 1.0)


def max_beside(places: Any, slots: Any, count: int) -> int:
    return _extreme_beside(places, slots, count, 1.0)


def min_along(places: Any, slots: Any, count: int) -> int:
    return _extreme_along(places, slots, count, -1.0)


def min_beside(places: Any, slots: Any, count: int) -> int:
    return _extreme_beside(places, slots, count, -1.0)


@helper
def _add(total: Any, lost: Any, at: int, term: float) -> None:
    """Knuth's two-sum, which keeps what each addition rounds away."""
    before, after = total[at], total[at] + term
    taken = after - before
    total[at] = after
    lost[at] = lost[at] + ((before - (after - taken)) + (term - taken))


@helper
def _join(state: Any, at: int, count: float, total: float, squares: float) -> None:
    """Add a group of values to a state, after Chan, Golub & LeVeque (1983)."""
    before = state[1][at]
    gap = total * before - (state[2][at] + state[3][at]) * count
    between = gap * gap / (before * count * (before + count)) if before else 0.0
    state[1][at] = before + count
    _add(state[2], state[3], at, total)
    _add(state[4], state[5], at, squares + between)


@helper
def _sums_state(places: Any, slots: Any) -> Any:
    return (
        lane_at(places, slots[STATE], 0),
        lane_at(places, slots[STATE], 1),
        lane_at(places, slots[STATE], 2),
        lane_at(places, slots[STATE], 3),
        lane_at(places, slots[STATE], 4),
        lane_at(places, slots[STATE], 5),
        lane_at(places, slots[STATE], 6),
    )


@helper
def _difference(value: float, first: float, mean: float) -> float:
    """Apart from its callers, which may add in any order."""
    return value - first - mean


@helper(fastmath=_ANY_ORDER)
def _moments(values: Any, count: int, first: float) -> tuple[float, float]:
    total = squares = 0.0
    for i in range(count):
        total += _difference(values[i], first, 0.0)
    mean = total / count
    for i in range(count):
        squares += _difference(values[i], first, mean) ** 2
    return total, squares


def sums_along(places: Any, slots: Any, count: int) -> int:
    values = _values(places, slots)
    state = _sums_state(places, slots)
    if state[1][0] == 0 and abs(values[0]) < math.inf:
        state[0][0] = values[0]
    total, squares = _moments(values, count, state[0][0])
    if abs(total) < math.inf:
        _join(state, 0, float(count), total, squares)
    else:
        state[1][0], state[6][0] = state[1][0] + count, state[6][0] + total
    return 0


def sums_beside(places: Any, slots: Any, count: int) -> int:
    values = _values(places, slots)
    state = _sums_state(places, slots)
    for i in range(count):
        value = values[i]
        is_finite = abs(value) < math.inf
        state[0][i] = value if is_finite & (state[1][i] == 0) else state[0][i]
        state[6][i] += 0.0 if is_finite else value
        _join(state, i, 1.0, value - state[0][i] if is_finite else 0.0, 0.0)
    return 0
