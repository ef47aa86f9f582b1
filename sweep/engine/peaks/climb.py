"""The search for one maximum, after Brent (1973), in steps, so that many can go on side by side."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..compiler.disk_cache import helper

_NUMBERS = "low high x y x2 y2 x3 y3 trial last before_last scale"
SEARCH = np.dtype([*((name, float) for name in _NUMBERS.split()), ("at_end", bool)], align=True)
"""A bracket; the best three points so far; the next to try; and the last two steps."""

_GOLDEN = (3 - math.sqrt(5)) / 2
_PRECISION = 1e-9
_NEAR = 1e-5
_UNSEEN = 1e-12
"""A step that would gain less than this share of the height is taken without a look."""


@helper
def _vertex(s: Any) -> tuple[float, float]:
    """The step from x to the top of the curve through the three points, and the share gained.

    A resonance is nearly a parabola in 1 / y^2, however sharp it is.
    """
    if s.y2 > 0 and s.y3 > 0:
        drop2, drop3 = (s.y / s.y2) ** 2 - 1, (s.y / s.y3) ** 2 - 1
    else:
        size = max(abs(s.y), abs(s.y2), abs(s.y3))
        drop2, drop3 = (s.y - s.y2) / size, (s.y - s.y3) / size
    to2, to3 = s.x2 - s.x, s.x3 - s.x
    bend = to2 * drop3 - to3 * drop2
    step = (to2 * to2 * drop3 - to3 * to3 * drop2) / (2 * bend)
    return step, abs(step * step * bend / (to2 * to3 * (to3 - to2)))


@helper
def _propose(s: Any) -> bool:
    if s.high - s.low < _PRECISION * s.scale or s.y == math.inf:
        return False
    step, gain = _vertex(s)
    wide = s.high - s.x if s.high - s.x > s.x - s.low else s.low - s.x
    if gain < _UNSEEN or abs(step) < _PRECISION * s.scale:
        # Distant points can agree by chance: the parabola's own error goes as this product.
        if abs((s.x2 - s.x) * (s.x3 - s.x)) < (3 * _NEAR * s.scale) ** 2:
            s.x = min(max(s.x + step, s.low), s.high)
            return False
        step = math.copysign(min(_NEAR * s.scale, abs(wide) / 2), wide)
    elif not (s.low < s.x + step < s.high and abs(step) < s.before_last / 2):
        step, s.last = _GOLDEN * wide, abs(wide)
    s.trial, s.last, s.before_last = s.x + step, abs(step), s.last
    return True


def searches_from(places: NDArray, heights: NDArray) -> NDArray:
    """Searches for local maxima, each given with the point before it and the point after it.

    A NaN beside a maximum counts as an end of the range.
    """
    s = np.zeros(places.shape[1], SEARCH)
    absent = np.isnan(heights)
    x, y = np.where(absent, places[1], places), np.where(absent, heights[1], heights)
    s["low"], s["x"], s["high"], s["y"], s["at_end"] = *x, y[1], absent.any(axis=0)
    for near, far, values in (("x2", "x3", x), ("y2", "y3", y)):
        s[near], s[far] = np.where(y[0] > y[2], values[::2], values[::-2])
    return s


@helper
def begin(s: Any) -> bool:
    """Returns whether `trial` is to be evaluated."""
    s.scale, s.last = max(abs(s.x), 1e-3 * (s.high - s.low)), 2 * (s.high - s.low)
    s.before_last = s.last
    if not s.at_end:
        return _propose(s)
    s.trial = s.x + 1e-6 * ((s.low - s.x) + (s.high - s.x))  # The top may be in the last interval.
    return s.low < s.high


@helper
def advance(s: Any, height: float) -> bool:
    """Take the height at `trial`; returns whether there is a new `trial` to evaluate."""
    onward = s.trial > s.x
    if s.at_end:
        if not height > s.y + 1e-14 * abs(s.y):
            return False
        s.x, s.y, s.at_end = s.trial, height, False
    elif height > s.y:
        s.low, s.high = (s.x, s.high) if onward else (s.low, s.x)
        s.x, s.y, s.x2, s.y2, s.x3, s.y3 = s.trial, height, s.x, s.y, s.x2, s.y2
    else:
        s.low, s.high = (s.low, s.trial) if onward else (s.trial, s.high)
        if height > s.y2:
            s.x2, s.y2, s.x3, s.y3 = s.trial, height, s.x2, s.y2
        elif abs(s.trial - s.x) < abs(s.x3 - s.x) or height > s.y3:
            s.x3, s.y3 = s.trial, height
    return _propose(s)
