"""A range that is searched, and the values that a scan of it tries."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..solving.curve_spans import CurveSpans

_FEWEST = 17
"""The fewest values in a scan."""
_MOST = 2**15
"""And the most."""


@dataclass(frozen=True)
class Side:
    """One side of a box: an input that stands for all values between its ends."""

    name: str
    step: float
    """The ratio between neighbours on a scan, less 1."""
    floor: float
    """If the range starts at or below 0, its steps stop shrinking at this share of its length."""
    cost: float = 0.0
    """About the milliseconds of solving that each value takes."""
    curves: CurveSpans | None = None
    """Where a scan along it reads a fitted curve, if that is not as on the grid itself."""
    damping: float = 0.0
    """No resonance along it has a lower damping ratio than this."""
    is_dear: bool = False
    """Whether each point takes so long, even with nothing new to solve, that few lines are
    tried."""

    def scan(self, given: NDArray, fewest: int = _FEWEST) -> NDArray:
        """The values given, in order, and enough between them to show each peak."""
        given = np.unique(given)
        if len(given) < 2:
            return given
        origin = 0.0 if given[0] > 0 else given[0] - self.floor * (given[-1] - given[0])
        logs = np.log(given - origin)
        span = logs[-1] - logs[0]
        step = min(max(self.step, span / _MOST), span / (fewest - 1))
        parts = np.maximum(np.ceil(np.diff(logs) / step - 1e-9), 1).astype(int)
        firsts = np.concatenate([[0], np.cumsum(parts)])
        values = origin + np.exp(np.interp(np.arange(firsts[-1] + 1), firsts, logs))
        values[firsts] = given
        return np.unique(values.clip(given[0], given[-1]))
