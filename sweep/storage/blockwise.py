"""Writes lazy variables block by block, a few at a time, and resumes where a run stopped."""

import hashlib
import itertools
import json
import math
import shutil
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import dask
import numpy as np
import xarray as xr
from dask.base import get_scheduler
from dask.highlevelgraph import HighLevelGraph
from dask.utils import parse_bytes

from ..durable import replacing, sync
from ..engine.threads import worker_count
from ..errors import announce
from ..running import block_notices
from ..running.code_version import build
from ..running.jobs import Job, Jobs
from ..running.notices import LateNotices
from ..running.progress import ProgressBar
from .block_graphs import BlockGraphs, largest_block
from .destination import Destination
from .journal import Journal

_BUDGET = "270 MB"
"""For the blocks in flight in one process, unless Dask's setting `sweep.memory` says otherwise."""
_LEAST_BLOCK = 2**22


class Store(Protocol):
    """A format that can be filled in any order, and that no reader opens until it is finished."""

    draft: Path
    writes_on_workers: bool

    def create(self, rest: xr.Dataset, lazy: Mapping[str, xr.Variable]) -> None: ...
    def opened(self) -> AbstractContextManager[Callable[[], None]]:
        """While it is open, blocks may be written; it gives the call that makes them durable."""

    def write(self, name: str, start: tuple[int, ...], block: np.ndarray) -> None: ...
    def finish(self, attributes: Mapping[str, str]) -> None:
        """Make it whole, with any attributes that were not known before."""


class _AlignedVariables:
    """Variables whose blocks coincide, and so are computed together."""

    def __init__(self, arrays: dict[str, Any]) -> None:
        self.arrays = arrays
        first = next(iter(arrays.values()))
        self.starts = [np.cumsum((0, *sizes[:-1])).tolist() for sizes in first.chunks]
        self.count = math.prod(first.numblocks)
        self.nbytes = sum(math.prod(array.chunksize) * array.itemsize for array in arrays.values())

    def indices(self) -> Iterator[tuple[int, ...]]:
        return itertools.product(*(range(len(starts)) for starts in self.starts))

    def keys(self, index: tuple[int, ...]) -> list[Any]:
        return [(array.name, *index) for array in self.arrays.values()]

    def job(self, index: tuple[int, ...], graphs: BlockGraphs, store: Store) -> Job:
        start = tuple(starts[i] for starts, i in zip(self.starts, index, strict=True))
        write = partial(_write, store, list(self.arrays), start)
        key, blocks = f"save-{uuid.uuid4().hex}", self.keys(index)
        if store.writes_on_workers:
            return Job(graphs(blocks) | {key: (write, blocks)}, key)
        return Job(graphs(blocks) | {key: (list, blocks)}, key, write)


def _write(store: Store, names: list[str], start: tuple[int, ...], blocks: list[Any]) -> None:
    for name, block in zip(names, blocks, strict=True):
        store.write(name, start, block)


def _threads(groups: list[_AlignedVariables], graph: HighLevelGraph, workers: int | None) -> int:
    """As many as asked for, if their blocks fit the budget."""
    if get_scheduler() is dask.get:
        return 1
    asked = worker_count(workers or dask.config.get("num_workers", None))
    each = max(*(group.nbytes for group in groups), 2 * largest_block(graph), _LEAST_BLOCK)
    return max(min(asked, parse_bytes(dask.config.get("sweep.memory", _BUDGET)) // each), 1)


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
    return digest.hexdigest()[:16]  # Short, since Windows limits a whole path.


class _LateNotes:
    """Keeps the blocks' warnings beside the journal, so that a run that resumes has them too."""

    def __init__(self, path: Path, tokens: Sequence[str]) -> None:
        self._path, self._tokens = path, tokens
        self._saved = json.loads(path.read_text()) if path.exists() else {}
        for token, notes in self._saved.items():
            announce(block_notices.keep(token, [block_notices.Note(*note) for note in notes]))

    def save(self) -> None:
        notes = {
            token: list(map(list, notices))
            for token, notices in block_notices.heard(self._tokens).items()
        }
        if notes != self._saved:
            with replacing(self._path) as draft:
                draft.write_text(json.dumps(notes))
            self._saved = notes


def write_blocks(
    rest: xr.Dataset,
    lazy: Mapping[str, xr.Variable],
    make_store: Callable[[Path], Store],
    destination: Destination,
    workers: int | None,
    notices: LateNotices,
) -> Path:
    """Returns the finished draft. Work is kept under a hash of everything that defines it."""
    folder = destination.folder / _fingerprint(rest, lazy)
    store = make_store(folder / "draft")
    journal_path = folder / "journal"
    shared: dict[Any, dict[str, Any]] = defaultdict(dict)
    for name, variable in lazy.items():
        shared[variable.dims, variable.chunks][name] = variable.data
    groups = [_AlignedVariables(arrays) for arrays in shared.values()]
    graph = HighLevelGraph.merge(*(variable.data.dask for variable in lazy.values()))
    jobs = Jobs(_threads(groups, graph, workers))

    if not (journal_path.exists() and store.draft.exists()):
        shutil.rmtree(folder, ignore_errors=True)
        destination.require_space(rest.nbytes + sum(variable.nbytes for variable in lazy.values()))
        folder.mkdir()
        try:
            store.create(rest, lazy)
            journal_path.touch()
            sync(folder)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise

    total, values = sum(group.count for group in groups), sum(v.size for v in lazy.values())
    notes = _LateNotes(folder / "warnings.json", notices.tokens)
    with store.opened() as flush, Journal(journal_path, flush) as journal:

        def left() -> Iterator[tuple[int, _AlignedVariables, tuple[int, ...]]]:
            every = enumerate((group, index) for group in groups for index in group.indices())
            return ((number, *job) for number, job in every if number not in journal.finished)

        bar = ProgressBar(values, "values", len(journal.finished) / total)
        try:
            graphs = BlockGraphs(graph, (key for _, group, i in left() for key in group.keys(i)))
            graphs.keep_pieces(jobs, folder / "pieces")
            graphs.keep_shared(jobs, folder / "shared")
            notes.save()
            series = (group.job(index, graphs, store) for _, group, index in left())
            with closing(jobs.run(series, total, bar)) as done:
                for _, (number, *_) in zip(done, left(), strict=True):
                    notes.save()
                    journal.record(number)
        finally:
            shutil.rmtree(folder / "shared", ignore_errors=True)
    store.finish(notices.attributes())
    return store.draft
