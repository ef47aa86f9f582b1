"""Root finding on the positive axis."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._compile import kernel, routine
from .vectors import offset, scratch

Equation = Callable[[float, Any], tuple[float, float]]
Solver = Callable[[Any, float, float, float, bool], float]
Packed = tuple[Any, int]
"""A polynomial's coefficients in raw memory, and their number."""

DERIVATIVE_STEP = 1e-7
_MOST_TERMS = 12
_BINOMIALS = np.array(
    [[math.comb(n + k, n) for k in range(_MOST_TERMS)] for n in range(_MOST_TERMS)], float
)


@kernel
def geometric_middle(low: float, high: float) -> float:
    """Halves a bracket in ln x, since brackets here span many decades."""
    return math.sqrt(low) * math.sqrt(high) if low > 0 else high / 256


@kernel
def first_guess(low: float, high: float, start: float) -> float:
    return start if low <= start <= high else geometric_middle(low, high)


@kernel
def newton_step(
    x: float,
    bracket: tuple[float, float, bool],
    value: float,
    slope: float,
    before_last: float,
    last_step: float,
) -> tuple[float, float, float, float, bool]:
    """The next x and bracket, the step taken, and whether that was the last.

    It halves the bracket where Newton's step would leave it, or does not shrink.
    """
    low, high, rising = bracket
    step, is_below = value / slope, (value < 0) == rising
    low, high = x if is_below else low, high if is_below else x
    is_near = abs(step) <= last_step * x
    is_shut = not high - low > 1e-15 * high
    is_good = (low < x - step) & (x - step < high) & (abs(step) < before_last / 2)
    following = x - step if is_near | is_good else geometric_middle(low, high)
    following = x if is_shut & (not is_near) else following
    return following, low, high, abs(following - x), is_near | is_shut


def newton(equation: Equation, last_step: float = 1e-8) -> Solver:
    """Compile Newton's method, kept inside a bracket, for `equation(x, data) -> value, slope`.

    The result is `solve(data, low, high, start, rising)`, where `rising` says that the value
    goes from negative at `low` to positive at `high`. It stops after a step below `last_step`
    times x, which leaves an error of that step squared over the distance to the next root.
    """

    def solve(data: Any, low: float, high: float, start: float, rising: bool) -> float:
        x = first_guess(low, high, start)
        last = math.inf
        before_last = math.inf
        for _ in range(300):
            value, slope = equation(x, data)
            x, low, high, step, is_done = newton_step(
                x, (low, high, rising), value, slope, before_last, last_step
            )
            if is_done:
                break
            last, before_last = step, last
        return x

    solve.__qualname__ = f"solve_{equation.__name__}"  # Numba names compiled functions after it.
    return routine(solve)


def piecewise(equation: Equation, solve: Solver) -> Callable[..., int]:
    """Compile a search for the roots of an equation that is monotone between known points.

    The result is `search(data, points, count, end)`. It replaces the first `count` of `points`,
    the turning points, with what `solve` gives for each root in (0, end), and counts them.
    """

    def search(data: Any, points: Any, count: int, end: float) -> int:
        below, slope = equation(0.0, data)
        root_count, low, tangent = 0, 0.0, -below / slope
        for piece in range(count + 1):
            high = points[piece] if piece < count else end
            above = equation(high, data)[0]
            if below < 0 <= above or above <= 0 < below:
                points[root_count] = solve(data, low, high, tangent, below < 0)
                root_count += 1
            low, below = high, above
        return root_count

    search.__qualname__ = f"search_{equation.__name__}"
    return routine(search)


@kernel
def polynomial(x: float, coefficients: Any) -> tuple[float, float]:
    """Value and slope of a polynomial whose coefficients start at the constant term."""
    value = slope = 0.0
    for power in range(len(coefficients) - 1, -1, -1):
        value, slope = value * x + coefficients[power], slope * x + value
    return value, slope


@kernel
def horner(x: float, packed: Packed) -> tuple[float, float]:
    """The same for coefficients in raw memory."""
    value = slope = 0.0
    for power in range(packed[1] - 1, -1, -1):
        value, slope = value * x + packed[0][power], slope * x + value
    return value, slope


solve_packed = newton(horner, DERIVATIVE_STEP)
_polynomial_pieces = piecewise(horner, solve_packed)


@kernel
def packed_derivative(coefficients: Any, degree: int, order: int, room: Any) -> Packed:
    """A derivative of a polynomial, over the factorial of its order."""
    for power in range(degree - order + 1):
        room[power] = _BINOMIALS[order, power] * coefficients[power + order]
    return room, degree - order + 1


@kernel
def degree_of(coefficients: Any, terms: int) -> int:
    degree = terms - 1
    while degree > 0 and coefficients[degree] == 0:
        degree -= 1
    return degree


@routine
def polynomial_roots(coefficients: NDArray, order: int, end: float, roots: NDArray) -> int:
    """Put the roots in (0, end) of a polynomial's derivative of some order into `roots`.

    Each derivative's roots cut the range into pieces on which the next lower one is monotone,
    so none can be missed. Returns their number; they ascend.
    """
    terms = offset(coefficients, 0)
    room = scratch(_MOST_TERMS)
    count = 0
    degree = degree_of(terms, len(coefficients))
    for level in range(degree - 1, order - 1, -1):
        derivative = packed_derivative(terms, degree, level, room)
        count = _polynomial_pieces(derivative, offset(roots, 0), count, end)
    return count
