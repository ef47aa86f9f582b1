"""Which of a sweep's doubts hold for one of its designs."""

from collections.abc import Hashable, Mapping

import xarray as xr

from ..running.survey import doubts_of
from .rerun import CannotRerunError, Rerun


def doubts_at(result: xr.Dataset, point: Mapping[Hashable, int]) -> list[str]:
    """Those that the inputs alone give, anywhere along the dimensions that the point leaves
    open."""
    try:
        request = Rerun(result).request(None, point)
    except CannotRerunError:
        return []
    return doubts_of(request.planner, request.grid)
