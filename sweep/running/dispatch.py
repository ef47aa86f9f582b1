"""Chooses between computing a request at once and leaving it to Dask."""

from typing import Protocol, runtime_checkable

import xarray as xr

from ..engine.threads import worker_count
from .arguments import Chunks
from .chunking import block_count, block_sizes
from .request import Request


@runtime_checkable
class CutsItself(Protocol):
    """A request whose tasks are not blocks of its grid."""

    def lazy(self, chunks: Chunks) -> xr.Dataset: ...
    def blocks(self) -> int: ...


def result_of(request: Request, chunks: Chunks = None, workers: int | None = None) -> xr.Dataset:
    """Lazy if `chunks` is given, and otherwise computed on threads."""
    if chunks is None:
        return request.result(workers)
    from .lazy import lazy_dataset

    worker_count(workers)
    if isinstance(request, CutsItself):
        return request.lazy(chunks)
    return lazy_dataset(request, chunks)


def tasks_of(request: Request) -> int:
    """How many a lazy result has by default."""
    if isinstance(request, CutsItself):
        return request.blocks()
    return block_count(request, block_sizes(request, "auto"))
