"""Chooses between computing a request at once and leaving it to Dask."""

import xarray as xr

from ..engine.threads import worker_count
from .arguments import Chunks
from .request import Request


def result_of(request: Request, chunks: Chunks = None, workers: int | None = None) -> xr.Dataset:
    """Lazy if `chunks` is given, and otherwise computed on threads."""
    if chunks is None:
        return request.result(workers)
    from .lazy import lazy_dataset

    worker_count(workers)
    return lazy_dataset(request, chunks)
