"""A lazy result: one task for each block, made from slices of the axes."""

import hashlib
import operator
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue import find_model
from ..engine.evaluate import evaluate
from ..engine.plan import Planner
from ..engine.shapes import broadcast, halved, size_within, stage_shapes
from ..inputs.grid import spread
from .chunking import block_sizes
from .cluster import active_client, build, require_build
from .request import Evaluation, Field, Request, report, squeezed

_SURVEY_POINTS = 2**16


@dataclass(frozen=True, eq=False)
class BlockTask:
    """Computes all the fields that share a block. A worker gets a model's name, not its code."""

    build: str
    model: Any
    evaluation: Evaluation
    fields: Mapping[str, Field]
    dims: tuple[str, ...]
    fixed: Mapping[str, NDArray]
    sliced: Mapping[str, tuple[str, ...]]
    """The dimensions of the parameters whose slices the task is called with."""

    def __call__(self, *slices: NDArray) -> dict[str, NDArray]:
        require_build(self.build)
        inputs = dict(self.fixed)
        for (name, own), array in zip(self.sliced.items(), slices, strict=True):
            inputs[name] = spread(array, own, self.dims)
        outputs = list(dict.fromkeys(field.output for field in self.fields.values()))
        plan = Planner(find_model(self.model), inputs).plan(outputs)
        arrays = self.evaluation(plan, inputs).arrays
        return {
            name: squeezed(arrays[name], field, self.dims) for name, field in self.fields.items()
        }


def survey(request: Request) -> None:
    """Warn now of points outside the model, from a sample that includes the ends of every axis."""
    plan = request.plan.leading_to([], also=[s for s in request.plan.stages if s.caution])
    if not plan.stages:
        return
    inputs = request.inputs()
    shapes = stage_shapes(plan, inputs).values()
    shape = thinned = broadcast(shapes, len(request.dims) or 1)
    while (
        size_within(largest := max(shapes, key=lambda s: size_within(s, thinned)), thinned)
        > _SURVEY_POINTS
    ):
        thinned = halved(thinned, int(np.argmax(np.minimum(largest, thinned))))
    for axis, (size, kept) in enumerate(zip(shape, thinned, strict=True)):
        picks = np.linspace(0, size - 1, kept).round().astype(int)
        inputs = {k: v.take(picks, axis) if v.shape[axis] > 1 else v for k, v in inputs.items()}
    report(evaluate(plan, inputs).tallies)


def _fingerprint(*parts: Any) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.hexdigest()[:32]


def _group_arrays(
    request: Request, fields: dict[str, Field], dims: tuple[str, ...], block: Mapping[str, int]
) -> dict[str, da.Array]:
    """Dask arrays for fields of the same dimensions. Their names are hashes of all their input."""
    grid, all_dims = request.grid, (*dims, *request.evaluation.inner)
    names = sorted(set().union(*(request.plan.sources[field.output] for field in fields.values())))
    sliced = {name: grid.dims[name] for name in names if set(grid.dims[name]) & set(dims)}
    fixed = {
        name: spread(grid.values[name].numbers, grid.dims[name], all_dims).copy()
        for name in names
        if name not in sliced
    }
    task = BlockTask(
        build(), request.reference, request.evaluation, fields, all_dims, fixed, sliced
    )
    arguments: list[Any] = []
    for name, own in sliced.items():
        numbers, chunks = grid.values[name].numbers, tuple(block[dim] for dim in own)
        key = f"{name}-{_fingerprint(numbers, numbers.shape, chunks)}"
        arguments += [da.from_array(numbers.copy(), chunks, name=key), own]
    token = _fingerprint(
        (task.build, request.attributes(), vars(request.evaluation), list(fields), all_dims, names),
        *fixed.values(),
        *(getattr(argument, "name", argument) for argument in arguments),
    )
    together = da.blockwise(
        task,
        dims,
        *arguments,
        name=f"{request.model.name}-{token}",
        align_arrays=False,
        meta=np.empty((0,) * len(dims), object),
    )
    return {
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


def lazy_dataset(request: Request, chunks: Any) -> xr.Dataset:
    block = block_sizes(request, chunks)
    active_client()
    survey(request)
    groups: dict[tuple[str, ...], dict[str, Field]] = defaultdict(dict)
    for name, field in request.fields().items():
        groups[field.dims][name] = field
    arrays = {}
    for dims, fields in groups.items():
        arrays |= _group_arrays(request, fields, dims, block)
    return request.dataset(arrays)
