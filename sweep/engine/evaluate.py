"""Runs a plan over broadcast arrays."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .declaration import Kind, Stage
from .passes import Pass
from .plan import Plan
from .shapes import Shape, blocks, broadcast, halved, part, size_within, stage_shapes
from .steps import lanes_of
from .tiles import TILE, aligned_empty

_HELD_SHARE = 0.04
_HELD_FLOOR = 2**21
"""Values kept between passes may take this share of the outputs' bytes, or this many bytes."""
_BLOCK_POINTS = 2**26
"""Progress is reported at least this often."""

Progress = Callable[[float], None]
"""Is told each further share of the work that is done."""
Room = Callable[[str, Shape, np.dtype], NDArray]
"""Gives the array that an output is written to."""


@dataclass
class Outcome:
    """Output arrays, and for each stage with a caution, the points that it flagged and ran on."""

    arrays: dict[str, NDArray] = field(default_factory=dict)
    tallies: dict[Stage, NDArray] = field(default_factory=dict)

    def count(self, stage: Stage, tally: NDArray) -> None:
        self.tallies[stage] = self.tallies.get(stage, 0) + tally


_pass = lru_cache(maxsize=1024)(Pass)


def output_type(kind: Kind) -> np.dtype:
    return np.dtype(kind.element if kind.element in (complex, bool) else float)


def _axis_order(shape: Shape) -> list[int]:
    """The order given if its last axis is long; otherwise, with the longest axis last."""
    last = len(shape) - 1 if shape[-1] >= TILE // 2 else int(np.argmax(shape))
    return [axis for axis in range(len(shape)) if axis != last] + [last]


def _fresh(name: str, shape: Shape, dtype: np.dtype) -> NDArray:
    return aligned_empty(shape, dtype)


def _allocate(room: Room, name: str, shape: Shape, kind: Kind) -> NDArray:
    if kind.length:
        return np.moveaxis(room(name, (kind.length, *shape), output_type(kind)), 0, -1)
    return room(name, shape, output_type(kind))


def _block_shape(shape: Shape, held: list[tuple[Shape, int]], budget: float) -> Shape:
    """The shape, halved until the values held between passes fit the budget."""

    def cost(block: Shape) -> int:
        return 8 * sum(lanes * size_within(value, block) for value, lanes in held)

    block = shape
    while cost(block) > budget:
        block = min((halved(block, axis) for axis in range(len(block))), key=cost)
    while math.prod(block) > _BLOCK_POINTS:
        block = halved(block, int(np.argmax(block)))
    return block


def evaluate(
    plan: Plan,
    inputs: Mapping[str, NDArray],
    workers: int = 1,
    keep_order: bool = False,
    progress: Progress | None = None,
    room: Room = _fresh,
) -> Outcome:
    """Evaluate a plan on float64 or complex128 inputs that have the same number of axes.

    An output has size 1 along the axes that it does not depend on, and a tuple has one more axis.
    It is a transposed view unless `keep_order` is set.
    """
    axes = next(iter(inputs.values())).ndim
    given = broadcast((array.shape for array in inputs.values()), axes)
    order = list(range(axes)) if keep_order else _axis_order(given)
    inputs = {name: array.transpose(order) for name, array in inputs.items()}
    shapes = stage_shapes(plan, inputs)
    shape = broadcast(shapes.values(), axes)

    groups = defaultdict(list)
    for stage in plan.stages:
        groups[shapes[stage]].append(stage)
    # A stage spans at least the axes of what it reads, so smaller passes come first.
    passes = {shape: _pass(tuple(groups[shape])) for shape in sorted(groups, key=math.prod)}
    written = {name: shapes[stage] for stage in plan.stages for name in stage.gives}
    outputs = {
        name: _allocate(room, name, written[name], plan.kinds[name]) for name in plan.outputs
    }
    # A flag's bytes cannot be read back as floats, but nothing reads a flag that is an output.
    held = {
        name: (written[name], plan.kinds[name].lanes)
        for stage in plan.stages
        for name in stage.needs
        if name in written and written[name] != shapes[stage] and name not in outputs
    }
    budget = max(_HELD_FLOOR, _HELD_SHARE * sum(array.nbytes for array in outputs.values()))
    block_shape = _block_shape(shape, list(held.values()), budget)

    whole = {name: lanes_of(array) for name, array in inputs.items()}
    whole |= {name: lanes_of(array, plan.kinds[name].length > 0) for name, array in outputs.items()}
    kept = {
        name: list(aligned_empty((lanes, *map(min, value, block_shape))))
        for name, (value, lanes) in held.items()
    }
    outcome = Outcome()
    for block in blocks(shape, block_shape):
        sizes = [cut.stop - cut.start for cut in block]
        arrays = whole
        if block_shape != shape:
            arrays = {name: [part(lane, block) for lane in whole[name]] for name in whole}
        for pass_shape, stages in passes.items():
            flagged = stages.run(list(map(min, pass_shape, sizes)), arrays | kept, workers)
            for stage, count in zip(stages.stages, flagged, strict=True):
                if stage.caution:
                    outcome.count(stage, np.array([count, size_within(pass_shape, sizes)]))
        if progress:
            progress(math.prod(sizes) / math.prod(shape))

    back = list(np.argsort(order))
    for name, array in outputs.items():
        outcome.arrays[name] = array.transpose(back + [axes] * (array.ndim - axes))
    return outcome
