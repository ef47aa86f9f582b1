"""Finds the local maxima of sampled curves, and refines each on the model itself."""

import numpy as np
from numpy.typing import NDArray

from .addresses import call_step, floats_at, inlined, lane_addresses
from .cache import compiled
from .climb import SEARCH, advance, begin

SIDE_BY_SIDE = 128
_STRETCH = 64
_MAX_STEPS = 300


@inlined
def _is_top(before: float, here: float, after: float) -> bool:
    """A NaN neighbour is no higher, and a level top counts once."""
    return (not before >= here) & (not after > here) & (here == here)


@compiled
def local_maxima(heights: NDArray, found: NDArray) -> int:
    """Put the flat indices of the maxima of (curve, point) heights into `found`; counts them."""
    count, points = 0, heights.shape[1]
    for row in range(len(heights)):
        y = floats_at(heights.ctypes.data + row * heights.strides[0])
        if _is_top(np.nan, y[0], y[1]):
            found[count], count = row * points, count + 1
        for first in range(1, points - 1, _STRETCH):
            # Counting vectorises, and most stretches hold no maximum.
            last, tops = min(first + _STRETCH, points - 1), 0
            for at in range(first, last):
                tops += _is_top(y[at - 1], y[at], y[at + 1])
            for at in range(first, last if tops else first):
                if _is_top(y[at - 1], y[at], y[at + 1]):
                    found[count], count = row * points + at, count + 1
        if _is_top(y[points - 2], y[points - 1], np.nan):
            found[count], count = (row + 1) * points - 1, count + 1
    return count


@inlined
def _keep(peaks: NDArray, row: int, height: float, position: float, at_end: bool) -> None:
    """Append a maximum to a curve's, dropping the lowest if there is no room."""
    room, lowest = peaks.shape[1], 0
    for index in range(room):
        if np.isnan(peaks[row, index, 0]):
            lowest, room = index, index + 1
            break
        lowest = index if peaks[row, index, 0] < peaks[row, lowest, 0] else lowest
    if not peaks[row, lowest, 0] >= height:
        for index in range(lowest, room - 1):
            for column in range(3):
                peaks[row, index, column] = peaks[row, index + 1, column]
        peaks[row, room - 1, 0], peaks[row, room - 1, 1] = height, position
        peaks[row, room - 1, 2] = at_end


@compiled
def refine(
    grid: NDArray,
    heights: NDArray,
    maxima: NDArray,
    inputs: NDArray,
    slots: NDArray,
    steps: NDArray,
    values: NDArray,
    peaks: NDArray,
) -> None:
    """Fill `peaks`, which is all NaN, as (curve, peak, [height, position, at end]).

    `inputs` is (curve, lane). `slots` holds those lanes' slots in `values`, then the abscissa's
    and the ordinate's. The highest maxima are kept, in order of position.
    """
    searches, active = np.empty(SIDE_BY_SIDE, SEARCH), np.empty(SIDE_BY_SIDE, np.int64)
    rows, lanes = np.empty(SIDE_BY_SIDE, np.int64), lane_addresses(values)
    for first in range(0, len(maxima), SIDE_BY_SIDE):
        total, going = min(SIDE_BY_SIDE, len(maxima) - first), 0
        for k in range(total):
            rows[k], at = divmod(maxima[first + k], len(grid))
            if begin(searches[k], grid, heights, rows[k], at):
                active[going], going = k, going + 1
        for _ in range(_MAX_STEPS):
            if not going:
                break
            for point in range(going):
                for lane in range(inputs.shape[1]):
                    values[slots[lane], point] = inputs[rows[active[point]], lane]
                values[slots[-2], point] = searches[active[point]].trial
            for step in range(len(steps)):
                call_step(steps, step, lanes, going)
            evaluated, going = going, 0
            for point in range(evaluated):
                if advance(searches[active[point]], values[slots[-1], point]):
                    active[going], going = active[point], going + 1
        for k in range(total):
            _keep(peaks, rows[k], searches[k].y, searches[k].x, searches[k].at_end)
