"""A lazy result: one task for each block, made from slices of the axes."""

import hashlib
import math
import operator
from collections import UserDict, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.blockwise import blockwise
from dask.core import flatten
from dask.highlevelgraph import HighLevelGraph
from dask.layers import ArrayBlockwiseDep
from numpy.typing import NDArray

from ..catalogue import find_model
from ..engine.planning.plan import Plan, planner
from ..engine.shapes import part
from ..engine.tiling.schedule import Outcome
from . import block_notices
from .chunking import KEPT, PIECE_BYTES, block_sizes
from .cluster import active_client
from .code_version import build, require_build
from .request import Evaluation, Field, Request, squeezed


@dataclass(frozen=True, eq=False)
class BlockTask:
    """Computes all the fields that share a block. A worker gets a model's name, not its code."""

    model: Any
    fields: Mapping[str, Field]
    dims: tuple[str, ...]
    is_piece: bool
    """Whether the block is one of several along the inner dimensions, to be joined by `finish`."""
    token: str = ""
    """What the result knows its blocks' notices by, if it wants them."""
    blocks: int = 0
    unsaid: frozenset[str] = frozenset()
    """The codes of the notices that it does not want."""

    @property
    def _evaluation(self) -> Evaluation:
        return next(iter(self.fields.values())).evaluation

    def __call__(self, client_build: str, inputs: Mapping[str, NDArray]) -> Any:
        require_build(client_build)
        outputs = list(dict.fromkeys(field.output for field in self.fields.values()))
        plan = planner(find_model(self.model), inputs).plan(outputs)
        if self.is_piece:
            block_outcome = self._evaluation.begin(plan, inputs, outcome := Outcome())
        else:
            block_outcome = self._fitted((outcome := self._evaluation(plan, inputs)).arrays)
        if self.token:
            self._tell(plan, inputs, outcome)
        return block_outcome

    def _tell(self, plan: Plan, inputs: Mapping[str, NDArray], outcome: Outcome) -> None:
        notes = []
        for test in block_notices.late_tests(plan):
            flagged, total = outcome.tallies.get(test, (0, 0))
            if flagged and test.code not in self.unsaid:
                contiguous = {name: np.ascontiguousarray(array) for name, array in inputs.items()}
                block = fingerprint("", contiguous) if flagged == total else ""
                notes.append(block_notices.Note(test.words, test.code, block, self.blocks))
        if notes:
            block_notices.say(self.token, notes)

    def finish(self, pieces: Any) -> dict[str, NDArray]:
        return self._fitted(self._evaluation.finish(list(flatten(pieces))))

    def _fitted(self, arrays: Mapping[str, NDArray]) -> dict[str, NDArray]:
        return {name: squeezed(arrays[name], f, self.dims) for name, f in self.fields.items()}


class _BlockInputs(ArrayBlockwiseDep):
    """Slices the axes for a block only when Dask asks for it.

    Were the axes Dask arrays, its optimiser would list every block before dropping any.
    """

    def __init__(self, inputs: Mapping[str, NDArray], chunks: Any, token: str) -> None:
        super().__init__(chunks)
        self._inputs, self._token = inputs, token

    def __getitem__(self, index: tuple[int, ...]) -> Mapping[str, NDArray]:
        steps = [sizes[0] for sizes in self.chunks]
        block = tuple(slice(i * n, (i + 1) * n) for i, n in zip(index, steps, strict=True))
        # Not a plain dict, in which Dask would look for tasks.
        return UserDict({name: part(array, block) for name, array in self._inputs.items()})

    def __dask_tokenize__(self) -> str:
        return self._token


def fingerprint(description: Any, inputs: Mapping[str, NDArray]) -> str:
    digest = hashlib.sha256(repr(description).encode())
    for name, array in inputs.items():
        digest.update(repr((name, array.shape)).encode())
        digest.update(array.data)
    return digest.hexdigest()[:32]


def _group_arrays(
    request: Request, fields: dict[str, Field], dims: tuple[str, ...], block: Mapping[str, int]
) -> tuple[dict[str, da.Array], str]:
    """Dask arrays for fields of the same dimensions, and the token of their late notices.

    Their names are hashes of all their input.
    """
    grid, evaluation = request.grid, next(iter(fields.values())).evaluation
    is_cut = any(block[dim] < grid.sizes[dim] for dim in evaluation.divisible)
    task = BlockTask(request.reference, fields, (*dims, *evaluation.inner), is_cut)
    needed = request.sources(fields.values())
    views = grid.inputs(task.dims, without=grid.values.keys() - needed)
    inputs = {name: views[name].copy() for name in sorted(views)}
    cut = dims + evaluation.divisible if is_cut else dims
    steps, shape = tuple(block[dim] for dim in cut), tuple(grid.sizes[dim] for dim in cut)
    types = {name: field.dtype.str for name, field in fields.items()}
    what = build(), request.attributes, evaluation, types, task.dims, steps
    token = fingerprint(what, inputs)
    chunks = da.core.normalize_chunks(steps, shape)
    if not request.is_repeat and block_notices.late_tests(request.plan):
        blocks = math.prod(map(len, chunks))
        task = replace(task, token=token, blocks=blocks, unsaid=request.unsaid)
    is_kept = is_cut and sum(field.nbytes(block) for field in fields.values()) < PIECE_BYTES
    key = f"{KEPT if is_kept else ''}{request.model.name}-{token}"
    # All blocks hang from one root, since Dask would list every block to fuse separate roots.
    root = f"version-{fingerprint(build(), {})}"
    slices = _BlockInputs(inputs, chunks, token)
    layer = blockwise(task, key, cut, root, (), slices, cut, numblocks={root: ()})
    layers = {root: {(root,): (str, build())}, key: layer}
    graph = HighLevelGraph(layers, {root: set(), key: {root}})
    together = da.Array(graph, key, chunks, meta=np.empty((0,) * len(cut), object))
    if is_cut:
        meta = np.empty((0,) * len(dims), object)
        together = da.blockwise(task.finish, dims, together, cut, name=f"joined-{token}", meta=meta)
    arrays = {
        name: da.blockwise(
            operator.getitem,
            (*dims, *field.extra),
            *(together, dims, name, None),
            name=f"{name}-{token}",
            new_axes=field.extra,
            align_arrays=False,
            meta=np.empty((0,) * (len(dims) + len(field.extra)), field.dtype),
        )
        for name, field in fields.items()
    }
    return arrays, task.token


def lazy_dataset(request: Request, chunks: Any) -> xr.Dataset:
    block = block_sizes(request, chunks)
    active_client()
    request.survey()
    groups: dict[tuple[tuple[str, ...], Evaluation], dict[str, Field]] = defaultdict(dict)
    for name, field in request.fields.items():
        groups[field.dims, field.evaluation][name] = field
    arrays, tokens = dict[str, da.Array](), dict[str, str]()
    for (dims, _), fields in groups.items():
        grouped, token = _group_arrays(request, fields, dims, block)
        arrays |= grouped
        tokens |= dict.fromkeys(grouped, token) if token else {}
    result = request.dataset(arrays)
    for name, token in tokens.items():
        result.variables[name].encoding[block_notices.TOKENS] = (token,)
    return result
