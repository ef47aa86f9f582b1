"""Finds the local maxima of sampled curves, and refines each on the model itself."""

import math

import numpy as np
from numpy.typing import NDArray

from .addresses import call_step, lane_addresses
from .cache import compiled

_Curve = tuple[NDArray, NDArray, NDArray, int, int]
"""Steps, slot values, their addresses, and the slots of the abscissa and the ordinate."""

_GOLDEN = (3 - math.sqrt(5)) / 2
_PRECISION = 1e-9
_NEAR = 1e-5


@compiled
def _height(curve: _Curve, x: float) -> float:
    steps, values, lanes, abscissa, ordinate = curve
    values[abscissa] = x
    for step in range(len(steps)):
        call_step(steps, step, lanes, 1)
    return values[ordinate]


@compiled
def _vertex(x: float, y: float, x2: float, y2: float, x3: float, y3: float) -> float:
    """The step from x to the top of the curve through three points.

    A resonance is nearly a parabola in 1 / y^2, however sharp it is.
    """
    drop2, drop3 = y - y2, y - y3
    if y2 > 0 and y3 > 0:
        drop2, drop3 = (y / y2) ** 2 - 1, (y / y3) ** 2 - 1
    to2, to3 = x2 - x, x3 - x
    return (to2 * to2 * drop3 - to3 * to3 * drop2) / (2 * (to2 * drop3 - to3 * drop2))


@compiled
def _climb(
    curve: _Curve, low: float, y_low: float, x: float, y: float, high: float, y_high: float
) -> tuple[float, float]:
    """The maximum between `low` and `high`, given a higher point x between them (Brent 1973)."""
    x2, y2, x3, y3 = (low, y_low, high, y_high) if y_low > y_high else (high, y_high, low, y_low)
    scale = max(abs(x), 1e-3 * (high - low))
    last = before_last = 2 * (high - low)
    for _ in range(200):
        step = _vertex(x, y, x2, y2, x3, y3)
        wide = high - x if high - x > x - low else low - x
        if abs(step) < _PRECISION * scale:
            # Distant points can agree by chance; one that is near must confirm the top.
            if min(abs(x2 - x), abs(x3 - x)) < 2 * _NEAR * scale:
                break
            step = math.copysign(min(_NEAR * scale, abs(wide) / 2), wide)
        elif not (low < x + step < high and abs(step) < before_last / 2):
            step, last = _GOLDEN * wide, abs(wide)
        last, before_last = abs(step), last
        trial = x + step
        height = _height(curve, trial)
        if height > y:
            low, high = (x, high) if step > 0 else (low, x)
            x, y, x2, y2, x3, y3 = trial, height, x, y, x2, y2
        else:
            low, high = (low, trial) if step > 0 else (trial, high)
            if height > y2:
                x2, y2, x3, y3 = trial, height, x2, y2
            elif abs(step) < abs(x3 - x) or height > y3:
                x3, y3 = trial, height
        if high - low < _PRECISION * scale or y == math.inf:
            break
    return x, y


@compiled
def _refine(curve: _Curve, grid: NDArray, heights: NDArray, at: int) -> tuple[float, float, bool]:
    """The position and height of the maximum near a grid point, and whether it is at an end."""
    x, y = grid[at], heights[at]
    left = at - 1 if at > 0 and not math.isnan(heights[at - 1]) else at
    right = at + 1 if at + 1 < len(grid) and not math.isnan(heights[at + 1]) else at
    at_end = left == at or right == at
    if y == math.inf or left == right:
        return x, y, at_end
    if at_end:  # The top may still lie within the last interval.
        inward = x + 1e-6 * (grid[left + right - at] - x)
        height = _height(curve, inward)
        if not height > y + 1e-14 * abs(y):
            return x, y, True
        x, y = inward, height
    x, y = _climb(curve, grid[left], heights[left], x, y, grid[right], heights[right])
    return x, y, False


@compiled
def find_peaks(
    grid: NDArray,
    heights: NDArray,
    starts: NDArray,
    set_up: NDArray,
    steps: NDArray,
    abscissa: int,
    ordinate: int,
    count: int,
) -> NDArray:
    """(curve, peak, [height, position, at end]) of the `count` highest maxima, by position.

    `heights` is (curve, grid point), and `starts` holds each curve's inputs as (slot, curve).
    A NaN beside a maximum counts as an end of the range. Missing maxima are NaN.
    """
    peaks = np.full((len(heights), count, 3), np.nan)
    values, last = np.empty(len(starts)), len(grid) - 1
    lanes = lane_addresses(values)
    curve = steps, values, lanes, abscissa, ordinate
    for row in range(len(heights)):
        for slot in range(len(values)):
            values[slot] = starts[slot, row]
        for step in range(len(set_up)):
            call_step(set_up, step, lanes, 1)
        y, best, found = heights[row], peaks[row], 0
        at = 0
        while at <= last:
            # Up the slope, then down the far side; a NaN ends either.
            while at < last and y[at + 1] > y[at]:
                at += 1
            if not math.isnan(y[at]):
                position, height, at_end = _refine(curve, grid, y, at)
                found = _keep(best, found, height, position, at_end)
            while at < last and y[at + 1] <= y[at]:
                at += 1
            at += 1
    return peaks


@compiled
def _keep(best: NDArray, found: int, height: float, position: float, at_end: bool) -> int:
    """Append a maximum to those kept, dropping the lowest if they are full."""
    if found == len(best):
        lowest = 0
        for index in range(found):
            lowest = index if best[index, 0] < best[lowest, 0] else lowest
        if not height > best[lowest, 0]:
            return found
        found -= 1
        for index in range(lowest, found):
            for column in range(3):
                best[index, column] = best[index + 1, column]
    best[found, 0], best[found, 1], best[found, 2] = height, position, at_end
    return found + 1
