"""Root finding on the positive axis."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._compile import kernel, routine

Equation = Callable[[float, Any], tuple[float, float]]
Solver = Callable[[Any, float, float, float, bool], float]


@kernel
def geometric_middle(low: float, high: float) -> float:
    """Halves a bracket in ln x, since brackets here span many decades."""
    return math.sqrt(low) * math.sqrt(high) if low > 0 else high / 256


def newton(equation: Equation, last_step: float = 1e-8) -> Solver:
    """Compile Newton's method, kept inside a bracket, for `equation(x, data) -> value, slope`.

    The result is `solve(data, low, high, start, rising)`, where `rising` says that the value
    goes from negative at `low` to positive at `high`. It stops after a step below `last_step`
    times x, which leaves an error of that step squared over the distance to the next root.
    """

    def solve(data: Any, low: float, high: float, start: float, rising: bool) -> float:
        x = start if low <= start <= high else geometric_middle(low, high)
        last = before_last = math.inf
        for _ in range(300):
            value, slope = equation(x, data)
            step = value / slope
            if abs(step) <= last_step * x:
                return x - step
            if (value < 0) == rising:
                low = x
            else:
                high = x
            if not high - low > 1e-15 * high:
                break
            following = x - step
            if not (low < following < high and abs(step) < before_last / 2):
                following = geometric_middle(low, high)
            x, last, before_last = following, abs(following - x), last
        return x

    solve.__qualname__ = f"solve_{equation.__name__}"  # Numba names compiled functions after it.
    return routine(solve)


def piecewise(equation: Equation, last_step: float) -> Callable[..., int]:
    """Compile a search for the roots of an equation that is monotone between known points.

    The result is `search(data, points, count, end)`. It replaces the first `count` of `points`,
    the turning points, with the roots in (0, end), and returns how many there are.
    """
    solve = newton(equation, last_step)

    def search(data: Any, points: NDArray, count: int, end: float) -> int:
        below, slope = equation(0.0, data)
        found, low, tangent = 0, 0.0, -below / slope
        for piece in range(count + 1):
            high = points[piece] if piece < count else end
            above = equation(high, data)[0]
            if below < 0 <= above or above <= 0 < below:
                points[found] = solve(data, low, high, tangent, below < 0)
                found += 1
            low, below = high, above
        return found

    search.__qualname__ = f"search_{equation.__name__}"
    return routine(search)


@kernel
def polynomial(x: float, coefficients: Any) -> tuple[float, float]:
    """Value and slope of a polynomial whose coefficients start at the constant term."""
    value = slope = 0.0
    for power in range(len(coefficients) - 1, -1, -1):
        value, slope = value * x + coefficients[power], slope * x + value
    return value, slope


_polynomial_pieces = piecewise(polynomial, last_step=1e-7)


@routine
def polynomial_roots(coefficients: NDArray, order: int, end: float, roots: NDArray) -> int:
    """Put the roots in (0, end) of a polynomial's derivative of some order into `roots`.

    Each derivative's roots cut the range into pieces on which the next lower one is monotone,
    so none can be missed. Returns their number; they ascend.
    """
    degree = len(coefficients) - 1
    while degree > 0 and coefficients[degree] == 0:
        degree -= 1
    derivative, count = np.empty(degree + 1), 0
    for level in range(degree - 1, order - 1, -1):
        binomial = 1.0
        for power in range(degree - level + 1):
            derivative[power] = binomial * coefficients[power + level]
            binomial *= (power + level + 1) / (power + 1)
        count = _polynomial_pieces(derivative[: degree - level + 1], roots, count, end)
    return count
