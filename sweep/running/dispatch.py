"""Chooses between computing a task at once and leaving it to Dask."""

from typing import Any, Protocol

import xarray as xr

from ..engine.solving.costs import Work
from ..engine.threads import worker_count
from .arguments import Chunks
from .chunking import block_count, block_sizes
from .request import Request


class Task(Protocol):
    """A request; or an analysis, which runs a request's model at points that it chooses.

    An analysis that `can_be_lazy` cuts itself into blocks, and has `lazy` and `blocks` for that.
    """

    can_be_lazy: bool

    @property
    def request(self) -> Request: ...
    def work(self) -> Work: ...
    def blank(self) -> xr.Dataset | None: ...
    def result(self, workers: int | None = None) -> xr.Dataset: ...


def result_of(task: Any, chunks: Chunks = None, workers: int | None = None) -> xr.Dataset:
    """Lazy if `chunks` is given and the task can be, and otherwise computed now."""
    if chunks is None or not task.can_be_lazy:
        return task.result(workers)
    from .lazy import lazy_dataset

    worker_count(workers)
    return lazy_dataset(task, chunks) if isinstance(task, Request) else task.lazy(chunks)


def blocks_of(task: Any) -> int:
    """How many a lazy result has by default."""
    if isinstance(task, Request):
        return block_count(task, block_sizes(task, "auto"))
    return task.blocks()
