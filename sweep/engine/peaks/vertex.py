"""Settles most peaks with one more value of the model.

A resonance is smooth in 1 / y^2, however sharp it is. So a polynomial through the seven values
around a maximum nearly finds its top. The model's own value there then shows how far out that
polynomial is, and if the top moves by next to nothing, it stands. Each loop runs across peaks.
"""

import math
from typing import Any

from numpy.typing import NDArray

from ..compiler.addresses import floats_at
from ..compiler.disk_cache import compiled, helper
from .scan import REACH, WINDOW

TRIAL, VALUE, SLOPE, BEND, ROWS = range(2 * WINDOW, 2 * WINDOW + 5)
"""The rows of `work`: the places, their divided differences, the trial place, and there the
polynomial and its first two derivatives."""

_NEWTON_STEPS = 4
_PLACE_ERROR = 2e-7
"""A peak is settled if a last step would move it by less than this share."""
_HEIGHT_ERROR = 1e-12
"""That step must also raise it by less than this share."""
_GROUP = 256


@helper
def _row(work: NDArray, row: int, first: int) -> Any:
    return floats_at(work.ctypes.data + row * work.strides[0] + 8 * first)


@helper
def _at_trial(work: NDArray, first: int, count: int) -> None:
    trial, value = _row(work, TRIAL, first), _row(work, VALUE, first)
    slope, bend = _row(work, SLOPE, first), _row(work, BEND, first)
    for i in range(count):
        value[i] = slope[i] = bend[i] = 0.0
    for node in range(WINDOW - 1, -1, -1):
        x, term = _row(work, node, first), _row(work, WINDOW + node, first)
        for i in range(count):
            gap = trial[i] - x[i]
            bend[i] = bend[i] * gap + 2 * slope[i]
            slope[i] = slope[i] * gap + value[i]
            value[i] = value[i] * gap + term[i]


@compiled
def propose(grid: NDArray, notes: NDArray, power: int, work: NDArray) -> None:
    """Fill `work` from notes of y, or of its square if `power` is 2.

    The trial place is that of the grid's own maximum, where the polynomial has no top beside it.
    """
    for first in range(0, len(notes), _GROUP):
        count = min(_GROUP, len(notes) - first)
        for node in range(WINDOW):
            x, term = _row(work, node, first), _row(work, WINDOW + node, first)
            for i in range(count):
                x[i] = grid[min(max(int(notes[first + i, 1]) - REACH + node, 0), len(grid) - 1)]
                y = notes[first + i, 2 + node]
                term[i] = 1 / (y if power == 2 else y * y) if y > 0 else math.nan
        for order in range(1, WINDOW):
            for node in range(WINDOW - 1, order - 1, -1):
                right, left = _row(work, node, first), _row(work, node - order, first)
                term = _row(work, WINDOW + node, first)
                before = _row(work, WINDOW + node - 1, first)
                for i in range(count):
                    term[i] = (term[i] - before[i]) / (right[i] - left[i])
        trial = _row(work, TRIAL, first)
        slope = _row(work, SLOPE, first)
        bend = _row(work, BEND, first)
        low = _row(work, REACH - 1, first)
        middle = _row(work, REACH, first)
        high = _row(work, REACH + 1, first)
        for i in range(count):
            trial[i] = middle[i]
        for step in range(_NEWTON_STEPS):
            _at_trial(work, first, count)
            if step == _NEWTON_STEPS - 1:
                break
            for i in range(count):
                following = trial[i] - slope[i] / bend[i]
                trial[i] = following if (following > low[i]) & (following < high[i]) else middle[i]


@compiled
def confirm(work: NDArray, heights: NDArray, places: NDArray, is_settled: NDArray) -> None:
    """Given the model's `heights` at the trial places, say which peaks stand, and where."""
    for i in range(len(heights)):
        trial, product, product_slope = work[TRIAL, i], 1.0, 0.0
        for node in range(WINDOW):
            gap = trial - work[node, i]
            product, product_slope = product * gap, product_slope * gap + product
        value = 1 / (heights[i] * heights[i])
        # With this value as an eighth node, the polynomial gains this multiple of the product.
        slope = work[SLOPE, i] + (value - work[VALUE, i]) * product_slope / product
        step = -slope / work[BEND, i]
        places[i] = trial + step
        is_settled[i] = (
            (work[BEND, i] > 0)
            & (heights[i] > 0)
            & (abs(step) < _PLACE_ERROR * abs(trial))
            & (abs(slope * step) < 4 * _HEIGHT_ERROR * value)
            & (abs(value - work[VALUE, i]) < _PLACE_ERROR * value)
        )
