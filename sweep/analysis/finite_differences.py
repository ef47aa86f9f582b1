"""Gradients by finite differences, with the step and the side chosen afresh at each point."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_OFFSETS = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
_FORWARD = np.array([48, -36, 16, -3]) / 12
_STENCILS = [
    (slice(2, 6), np.array([1, -8, 8, -1]) / 12),
    (slice(4, 8), _FORWARD),
    (slice(0, 4), -_FORWARD[::-1]),
]
"""Central, forward and backward weights of fourth order, on the rises f(x + k h) - f(x)."""
_LADDER = 4.0 ** -np.arange(3, 20)
_SHORT_LADDER = 2.0 ** -np.array([9, 11])
"""For a costly function, whose last digits are those of its quadrature."""
_FIRST_STEP = 2.0**-11
"""A costly function is first tried two such steps to either side."""
_SAME_SLOPE = 4e-3
"""If the slopes on those sides differ by less than this share, the central stencil stands."""
_BATCH = 256


def _scale(values: NDArray) -> NDArray:
    """Of the steps. It is a power of two, so that x + k h is exact wherever it can be."""
    return 2.0 ** np.ceil(np.log2(np.maximum(abs(values), 1)))


def _where_smooth(function: Callable[[NDArray], NDArray], points: NDArray) -> NDArray:
    """Central differences, which are NaN near a kink, a step or an end."""
    count = len(points)
    steps = _FIRST_STEP * _scale(points)
    used, weights = _STENCILS[0]
    moves = _OFFSETS[used, None, None] * np.eye(count)[:, None, :, None] * steps
    trials = points[:, None, None] + moves
    rises = function(trials.reshape(count, -1)).reshape(trials.shape[1:]) - function(points)
    forward = (4 * rises[2] - rises[3]) / (2 * steps)
    backward = (rises[0] - 4 * rises[1]) / (2 * steps)
    slopes = np.tensordot(weights, rises, 1) / steps
    return np.where(abs(forward - backward) <= _SAME_SLOPE * abs(slopes), slopes, np.nan)


def _partial(
    function: Callable[[NDArray], NDArray], points: NDArray, row: int, ladder: NDArray
) -> NDArray:
    """Of all steps and stencils, the estimate that best agrees with the next smaller step's."""
    steps = ladder[:, None] * _scale(points[row])
    trials = np.tile(points[:, None, None, :], (1, len(_OFFSETS), len(ladder), 1))
    trials[row] += _OFFSETS[:, None, None] * steps
    centre = function(points)
    rises = function(trials.reshape(len(points), -1)).reshape(trials.shape[1:]) - centre
    slopes = (
        np.array([np.tensordot(weights, rises[used], 1) for used, weights in _STENCILS]) / steps
    )
    rounding = 16 * np.finfo(float).eps * abs(centre) / steps[1:]
    errors = abs(np.diff(slopes, axis=1)) + rounding * np.array([1, 5, 5])[:, None, None]
    best = np.nan_to_num(errors, nan=np.inf).reshape(-1, len(centre)).argmin(axis=0)
    return slopes[:, 1:].reshape(-1, len(centre))[best, np.arange(len(centre))]


def gradient(function: Callable[[NDArray], NDArray], points: NDArray, is_costly: bool) -> NDArray:
    """The (n, S) gradients of a function of (n, S) populations, which is NaN out of range."""
    slopes = np.full(points.shape, np.nan)
    ladder = _SHORT_LADDER if is_costly else _LADDER
    with np.errstate(all="ignore"):
        for first in range(0, points.shape[1], _BATCH):
            batch, known = points[:, first : first + _BATCH], slopes[:, first : first + _BATCH]
            if is_costly:
                known[:] = _where_smooth(function, batch)
            for row, is_left in enumerate(np.isnan(known)):
                if is_left.any():
                    known[row, is_left] = _partial(function, batch[:, is_left], row, ladder)
    return slopes
