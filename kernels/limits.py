"""Utilisation: the largest ratio of a design's values to their limits. NaN stays NaN."""

from ._compile import kernel
from .arithmetic import larger


@kernel
def over_greatest(value: float, times: float, limit: float, so_far: float) -> float:
    """With one more limit, which `times` the value must not exceed."""
    return larger(value / (limit / times), so_far)


@kernel
def under_least(value: float, times: float, limit: float, so_far: float) -> float:
    """With one more limit, which `times` the value must reach."""
    return larger(limit / times / value, so_far)


@kernel
def verdict(ratio: float) -> tuple[float, bool]:
    """The utilisation, and whether the design passes."""
    return ratio, ratio <= 1
