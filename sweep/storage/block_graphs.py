"""Cuts a lazy result's graph into one for each block, without repeating what many blocks share.

Every block of `r / r.max()` needs the maximum. Dask would hold all of `r` until it has that, and
a graph for each block would find it again each time. So it is found first, and only it is kept.
"""

import hashlib
import math
import pickle
import uuid
from collections import Counter
from collections.abc import Collection, Iterable
from functools import partial
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import numpy as np
from dask.blockwise import Blockwise
from dask.core import get_dependencies
from dask.highlevelgraph import HighLevelGraph
from dask.sizeof import sizeof

from ..durable import replacing
from ..running.chunking import KEPT
from ..running.jobs import Job, Jobs
from ..running.progress import ProgressBar

_KEPT_BYTES = 2**26
"""Shared values beyond this much wait on the disk."""
_MANY = 4


def _layer(key: Any) -> Any:
    return key[0] if isinstance(key, tuple) else key


def largest_block(graph: HighLevelGraph) -> int:
    """The bytes of the largest block of any array in a graph."""
    notes = [layer.collection_annotations or {} for layer in graph.layers.values()]
    # A block of objects is one object: a reduction's piece is small, however many points it covers.
    arrays = (n for n in notes if "chunksize" in n and n["dtype"].kind != "O")
    sizes = (math.prod(n["chunksize"]) * n["dtype"].itemsize for n in arrays)
    return int(max((size for size in sizes if size == size), default=0))


class _HeldValue:
    """A task that gives a value that is already known."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __call__(self) -> Any:
        return self._value


class _Spilled:
    def __init__(self, value: Any, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        self._is_array = type(value) is np.ndarray and value.dtype != object and value.size > 0
        self._path = folder / f"{uuid.uuid4().hex}.npy"
        if self._is_array:
            np.save(self._path, value)
        else:
            self._path.write_bytes(pickle.dumps(value))

    def __call__(self) -> Any:
        if self._is_array:
            return np.asarray(np.load(self._path, mmap_mode="c"))
        return pickle.loads(self._path.read_bytes())


def _keep(path: Path, value: Any) -> None:
    with replacing(path) as draft:
        draft.write_bytes(pickle.dumps(value))


class BlockGraphs:
    """Gives the graph of some keys. `wanted` are all the keys that will be asked for."""

    def __init__(self, graph: HighLevelGraph, wanted: Iterable[Any]) -> None:
        self._whole, self._tasks = graph, dict[Any, Any]()
        self._needs: dict[Any, Collection[Any]] = {}
        # Blocks that depend on each other one to one share nothing, and there may be millions.
        is_plain = (
            isinstance(layer, Blockwise) or len(layer) < 2 for layer in graph.layers.values()
        )
        if not all(is_plain) or any(str(name).startswith(KEPT) for name in graph.layers):
            self._tasks = dict(graph.cull(set(wanted)))
            self._needs = {key: get_dependencies(self._tasks, key) for key in self._tasks}

    def __call__(self, keys: Iterable[Any]) -> dict[Any, Any]:
        if not self._tasks:
            return dict(self._whole.cull(set(keys)))
        graph, left = {}, list(keys)
        while left:
            if (key := left.pop()) not in graph:
                graph[key] = self._tasks[key]
                left += self._needs[key]
        return graph

    def _shared(self) -> list[list[Any]]:
        """The keys worth keeping, in rounds such that each needs only those before it."""
        uses = Counter((need, _layer(key)) for key, needs in self._needs.items() for need in needs)
        readers: Counter[Any] = Counter()
        for (need, _), count in uses.items():
            readers[need] = max(readers[need], count)
        merges: set[Any] = set()  # Keys that would take several blocks of one array to find again.
        depth: dict[Any, int] = {}
        rounds: dict[int, list[Any]] = {}
        for key in TopologicalSorter(self._needs).static_order():
            needs = self._needs[key]
            layers = [_layer(key), *map(_layer, needs)]
            if len(set(layers)) < len(layers) or not merges.isdisjoint(needs):
                merges.add(key)
            depth[key] = max((depth[need] for need in needs), default=0)
            if needs and readers[key] >= (2 if key in merges else _MANY):
                merges.discard(key)
                depth[key] += 1
                rounds.setdefault(depth[key], []).append(key)
        return [rounds[number] for number in sorted(rounds)]

    def keep_pieces(self, jobs: Jobs, folder: Path) -> None:
        """Find the pieces of long reductions, each into a file that a resumed run will read."""
        paths = {
            key: folder / hashlib.sha256(repr(key).encode()).hexdigest()[:32]
            for key in sorted(key for key in self._tasks if str(_layer(key)).startswith(KEPT))
        }
        if left := [key for key, path in paths.items() if not path.exists()]:
            folder.mkdir(exist_ok=True)
            series = (Job(self([key]), key, partial(_keep, paths[key])) for key in left)
            bar = ProgressBar(len(paths), "blocks", 1 - len(left) / len(paths))
            for _ in jobs.run(series, len(paths), bar):
                pass  # Each job keeps its own piece.
        for key, path in paths.items():
            self._tasks[key], self._needs[key] = (partial(pickle.loads, path.read_bytes()),), ()

    def keep_shared(self, jobs: Jobs, folder: Path) -> None:
        room = _KEPT_BYTES
        for keys in self._shared():
            step = len(keys) if jobs.client else max(jobs.threads, 4)
            for first in range(0, len(keys), step):
                batch = keys[first : first + step]
                for key, value in zip(batch, jobs.spread(self(batch), batch), strict=True):
                    self._needs[key] = ()
                    if jobs.client:
                        self._tasks[key] = value
                    elif (room := room - sizeof(value)) > 0:
                        self._tasks[key] = (_HeldValue(value),)
                    else:
                        self._tasks[key] = (_Spilled(value, folder),)
