"""Where a request lets a costly function of frequency be read from a fitted curve."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

CURVES = "%curves"
"""The input that holds a `CurveSpans`."""
MOST_SPANS = 4
LANES = 1 + 2 * MOST_SPANS
_JOINED = 1.15
"""Spans that are closer together than this ratio cost less as one."""
_ELEMENT = np.dtype([("lanes", float, (LANES,))])


class Blending(IntEnum):
    """How a request serves many values of the argument along which a function has stand-ins."""

    NONE = 0
    CURVES = 1
    """Every stage blends the curves of its stand-ins."""
    SECTIONS = 2
    """Each of a few frequencies has a curve of its own, along that argument. Scans blend."""


class CurveSpans(NamedTuple):
    """Scans read a curve if `for_scans`, and other stages do at frequencies within the spans."""

    for_scans: bool
    spans: tuple[tuple[float, float], ...] = ()
    blends: Blending = Blending.NONE

    @classmethod
    def over(cls, lows: NDArray, highs: NDArray) -> "CurveSpans":
        """With a few spans that cover some stretches of frequency."""
        spans: list[list[float]] = []
        for low, high in sorted(zip(lows.tolist(), highs.tolist(), strict=True)):
            if spans and low <= _JOINED * spans[-1][1]:
                spans[-1][1] = max(spans[-1][1], high)
            else:
                spans.append([low, high])
        while len(spans) > MOST_SPANS:
            at = min(range(1, len(spans)), key=lambda k: spans[k][0] / max(spans[k - 1][1], 1e-300))
            spans[at - 1][1] = spans.pop(at)[1]
        return cls(True, tuple((low, high) for low, high in spans if low < high))

    @classmethod
    def of(cls, lanes: NDArray) -> "CurveSpans":
        """From an input, or from its lanes."""
        first, *ends = np.ravel(lanes)[:LANES].view(float)[:LANES].tolist()
        pairs = zip(ends[::2], ends[1::2], strict=True)
        return cls(
            first > 0,
            tuple(pair for pair in pairs if not math.isnan(pair[0])),
            Blending(max(int(first) - 1, 0)),
        )

    def widened(self, ratio: float) -> "CurveSpans":
        """Each span by a ratio at both ends. Only the bands that are asked for are ever fitted."""
        if ratio == 1 or not self.spans:
            return self
        lows, highs = np.transpose(self.spans)
        return self._replace(spans=CurveSpans.over(lows / ratio, highs * ratio).spans)

    def as_input(self, axes: int = 0) -> NDArray:
        """The first lane is 0, or else 1 for scans plus the `Blending`. The spans' ends follow."""
        lanes = np.full(LANES, math.nan)
        lanes[: 1 + 2 * len(self.spans)] = self.for_scans + self.blends, *np.ravel(self.spans)
        return lanes.view(_ELEMENT).reshape((1,) * axes)


NEVER = CurveSpans(False)
FOR_SCANS = CurveSpans(True)
