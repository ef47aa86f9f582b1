"""Writes lazy variables block by block, a few at a time, and resumes where a run stopped."""

import hashlib
import itertools
import math
import shutil
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import dask
import dask.threaded
import numpy as np
import xarray as xr
from dask.base import get_scheduler
from dask.highlevelgraph import HighLevelGraph

from ..engine.threads import Threads, worker_count
from ..running.cluster import Jobs, active_client, build
from ..running.meter import Meter
from .destination import Destination
from .journal import Journal

_GATHERED_BYTES = 2**29
"""The blocks on their way from a cluster to one writer take no more than this."""


class Store(Protocol):
    """A format that can be filled in any order, and that no reader opens until it is finished."""

    draft: Path
    writes_on_workers: bool

    def create(self, rest: xr.Dataset, lazy: Mapping[str, xr.Variable]) -> None: ...
    def opened(self) -> AbstractContextManager[Callable[[], None]]:
        """While it is open, blocks may be written; it gives the call that makes them durable."""

    def write(self, name: str, start: tuple[int, ...], block: np.ndarray) -> None: ...
    def finish(self) -> None: ...


class _Group:
    """Variables whose blocks coincide, and so are computed together."""

    def __init__(self, arrays: dict[str, Any]) -> None:
        self.arrays = arrays
        self.graph = HighLevelGraph.merge(*(array.dask for array in arrays.values()))
        first = next(iter(arrays.values()))
        self.starts = [np.cumsum((0, *sizes[:-1])).tolist() for sizes in first.chunks]
        self.count = math.prod(first.numblocks)
        self.nbytes = sum(math.prod(array.chunksize) * array.itemsize for array in arrays.values())

    def indices(self) -> Iterator[tuple[int, ...]]:
        return itertools.product(*(range(len(starts)) for starts in self.starts))

    def write(self, index: tuple[int, ...], store: Store, get: Callable[..., Any]) -> None:
        start = tuple(starts[i] for starts, i in zip(self.starts, index, strict=True))
        keys = {name: (array.name, *index) for name, array in self.arrays.items()}
        graph = dict(self.graph.cull(set(keys.values())))
        if store.writes_on_workers:
            writes = {
                f"write-{uuid.uuid4().hex}": (
                    partial(store.write, name, start),
                    key,
                )
                for name, key in keys.items()
            }
            get(graph | writes, list(writes))
        else:
            for name, block in zip(keys, get(graph, list(keys.values())), strict=True):
                store.write(name, start, block)


def _scheduling(
    groups: list[_Group], store: Store, workers: int | None, cluster: Jobs | None
) -> tuple[Any, int]:
    """Dask's `get`, and how many blocks to have in flight."""
    threads = worker_count(workers or dask.config.get("num_workers", None))
    if cluster:
        room = max(_GATHERED_BYTES // max(group.nbytes for group in groups), 2)
        return cluster.get, min(
            cluster.in_flight, cluster.in_flight if store.writes_on_workers else room
        )
    if sum(group.count for group in groups) < threads:  # Perhaps a reduction of many blocks.
        return partial(dask.threaded.get, num_workers=threads), 1
    return dask.get, 1 if get_scheduler() is dask.get else threads


def _fingerprint(rest: xr.Dataset, lazy: Mapping[str, xr.Variable]) -> str:
    """Not Dask's own token, which in some versions differs between processes."""
    digest = hashlib.sha256(repr((build(), rest.attrs)).encode())
    for name, variable in lazy.items():
        what = name, variable.dims, variable.attrs, variable.data.name, variable.chunks
        digest.update(repr(what).encode())
    for label, known in rest.variables.items():
        digest.update(repr((label, known.dims, known.attrs, known.shape, known.dtype)).encode())
        is_text = known.dtype.kind in "OT"
        digest.update(repr(known.values.tolist()).encode() if is_text else known.values.tobytes())
    return digest.hexdigest()[:32]


def write_blocks(
    rest: xr.Dataset,
    lazy: Mapping[str, xr.Variable],
    make_store: Callable[[Path], Store],
    destination: Destination,
    workers: int | None,
) -> Path:
    """Returns the finished draft. Work is kept under a hash of everything that defines it."""
    folder = destination.folder / _fingerprint(rest, lazy)
    store, journal_path = make_store(folder / "draft"), folder / "journal"
    shared: dict[Any, dict[str, Any]] = defaultdict(dict)
    for name, variable in lazy.items():
        shared[variable.dims, variable.chunks][name] = variable.data
    groups = [_Group(arrays) for arrays in shared.values()]
    cluster = Jobs(client) if (client := active_client()) else None
    get, in_flight = _scheduling(groups, store, workers, cluster)

    if not (journal_path.exists() and store.draft.exists()):
        shutil.rmtree(folder, ignore_errors=True)
        destination.require_space(rest.nbytes + sum(variable.nbytes for variable in lazy.values()))
        folder.mkdir()
        try:
            store.create(rest, lazy)
            journal_path.touch()
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise

    total = sum(group.count for group in groups)
    with store.opened() as flush, Journal(journal_path, flush) as journal:

        def write(job: tuple[int, tuple[_Group, tuple[int, ...]]]) -> None:
            number, (group, index) = job
            group.write(index, store, get)
            journal.record(number)

        jobs = enumerate((group, index) for group in groups for index in group.indices())
        left = (job for job in jobs if job[0] not in journal.finished)
        values = sum(variable.size for variable in lazy.values())
        with (
            Meter(values, "values", len(journal.finished) / total) as meter,
            Threads(in_flight) as pool,
            cluster or nullcontext(),
        ):
            for _ in pool.map(write, left):
                meter(1 / total)
    store.finish()
    return store.draft
