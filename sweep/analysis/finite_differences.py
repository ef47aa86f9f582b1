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
LADDER = 4.0 ** -np.arange(3, 20)
SHORT_LADDER = 2.0 ** -np.array([9, 11])
"""For a costly function, whose last digits are those of its quadrature."""
_BATCH = 256


def _partial(
    function: Callable[[NDArray], NDArray], points: NDArray, row: int, ladder: NDArray
) -> NDArray:
    """Of all steps and stencils, the estimate that best agrees with the next smaller step's."""
    # Powers of two, so that x + k h is exact wherever it can be.
    steps = ladder[:, None] * 2.0 ** np.ceil(np.log2(np.maximum(abs(points[row]), 1)))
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


def gradient(
    function: Callable[[NDArray], NDArray], points: NDArray, ladder: NDArray = LADDER
) -> NDArray:
    """The (n, S) gradients of a function of (n, S) populations, which is NaN out of range."""
    slopes = np.empty(points.shape)
    with np.errstate(all="ignore"):
        for first in range(0, points.shape[1], _BATCH):
            batch = slice(first, first + _BATCH)
            for row in range(len(points)):
                slopes[row, batch] = _partial(function, points[:, batch], row, ladder)
    return slopes
