"""Runs a plan over broadcast arrays, and stores its outputs."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from ..declaration import Stage
from ..kinds import Kind
from ..planning.plan import Plan
from ..shapes import Block, Shape, broadcast
from ..solving.pool import SolvePool
from ..threads import Progress
from .driver import aligned_arrays
from .loop_order import tile_axes_last
from .schedule import Outcome, axis_weights, schedule
from .steps import Lanes

_HELD_SHARE = 0.03
_HELD_FLOOR = 2**21
"""Values kept between passes may take this share of the outputs' bytes, or this many bytes."""
_BLOCK_POINTS = 2**26
"""Progress is reported at least this often."""


def output_type(kind: Kind, single: bool = False) -> np.dtype:
    if kind.element is bool:
        return np.dtype(bool)
    if kind.element is complex:
        return np.dtype(np.complex64 if single else np.complex128)
    return np.dtype(np.float32 if single else np.float64)


def _room_for(
    plan: Plan, shapes: Mapping[str, Shape], single: bool
) -> Iterator[tuple[str, NDArray]]:
    """Each output's, as (member, axes...). The parts of complex members lie side by side, as
    `Lanes` needs."""
    layouts = []
    for name in plan.outputs:
        kind = plan.kinds[name]
        members = kind.length or 1
        shape = (*shapes[name], members) if kind.element is complex else (members, *shapes[name])
        layouts.append((shape, output_type(kind, single)))
    for name, array in zip(plan.outputs, aligned_arrays(layouts), strict=True):
        yield name, np.moveaxis(array, -1, 0) if array.dtype.kind == "c" else array


def evaluate(
    plan: Plan,
    inputs: Mapping[str, NDArray],
    workers: int = 1,
    keep_order: bool = False,
    progress: Progress | None = None,
    single: bool = False,
) -> Outcome:
    """Evaluate a plan on float64 or complex128 inputs that have the same number of axes.

    An output has size 1 along the axes that it does not depend on, and an array has one more axis.
    It is a transposed view unless `keep_order` is set, and is in `single` precision if asked.
    """
    axes = next(iter(inputs.values())).ndim
    given = broadcast((array.shape for array in inputs.values()), axes)
    order = list(range(axes))
    if not keep_order:
        order = tile_axes_last(order, given, axis_weights(plan, inputs))
    inputs = {name: array.transpose(order) for name, array in inputs.items()}
    passes = schedule(plan, inputs)

    room = _room_for(plan, passes.shapes, single)
    outputs = {name: Lanes.of(array, members=True) for name, array in room}
    # Only an output in double precision can be read back by a later pass.
    stored = {name: lanes for name, lanes in outputs.items() if lanes.size == 8}
    whole = {name: Lanes.of(array) for name, array in inputs.items()} | stored
    budget = max(_HELD_FLOOR, _HELD_SHARE * sum(lanes.array.nbytes for lanes in outputs.values()))
    block_shape = passes.block_shape(budget, _BLOCK_POINTS, stored)
    held, outcome = passes.room(block_shape, stored), Outcome()

    def run(block: Block, pool: SolvePool) -> dict[Stage, tuple[int, int]]:
        starts, sizes = [cut.start for cut in block], [cut.stop - cut.start for cut in block]
        arrays = {n: lanes.moved(starts) for n, lanes in whole.items()} if any(starts) else whole
        sinks = [(n, lanes.moved(starts)) for n, lanes in outputs.items() if n not in stored]
        return passes.run(sizes, arrays | held, sinks, workers, pool)

    for tallies in passes.in_blocks(run, block_shape, workers, progress, side_by_side=False):
        outcome.count(tallies)

    back = [1 + order.index(axis) for axis in range(axes)]
    for name, lanes in outputs.items():
        array = lanes.array.transpose(*back, 0)
        outcome.arrays[name] = array if plan.kinds[name].length else array[..., 0]
    return outcome
