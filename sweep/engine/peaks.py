"""The maxima of a plan's outputs along the last axis, which is never held whole."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from .evaluate import Outcome, Progress, evaluate
from .plan import Plan
from .points import Pipeline
from .refine import find_peaks
from .shapes import Block, Shape, blocks, broadcast, halved, part, size_within, stage_shapes
from .threads import Threads

_BATCH_POINTS = 2**20


def _batch_shape(shape: Shape, stages: list[Shape]) -> Shape:
    """Whole curves, cut along the axes that make the least work run twice."""

    def work(block: Shape) -> float:
        return sum(size_within(stage, block) for stage in stages) / math.prod(block)

    block = shape
    while math.prod(block) > _BATCH_POINTS and math.prod(block[:-1]) > 1:
        cuts = (halved(block, axis) for axis in range(len(block) - 1) if block[axis] > 1)
        block = min(cuts, key=work)
    return block


def evaluate_peaks(
    plan: Plan,
    inputs: Mapping[str, NDArray],
    over: str,
    count: int,
    workers: int = 1,
    progress: Progress | None = None,
) -> Outcome:
    """Each output's maxima, as arrays whose last axes are (peak, [height, position, at end]).

    The input `over` ascends along the last axis, along which no other input varies.
    """
    shapes = stage_shapes(plan, inputs)
    shape = broadcast(shapes.values(), inputs[over].ndim)
    grid = np.array(inputs[over].ravel())
    pipelines = {name: Pipeline(plan, name, [over]) for name in plan.outputs}
    written = {name: shapes[stage] for stage in plan.stages for name in stage.gives}
    outcome = Outcome({name: np.empty((*written[name][:-1], count, 3)) for name in plan.outputs})
    guards = [stage for stage in plan.stages if not stage.gives]

    def search(block: Block) -> tuple[Block, Outcome]:
        # An output that lacks an axis is found in the first block along it.
        names = [
            name
            for name in plan.outputs
            if all(cut.start == 0 or n > 1 for cut, n in zip(block, written[name], strict=True))
        ]
        local = {name: part(array, block) for name, array in inputs.items()}
        curves = evaluate(plan.leading_to(names, also=guards), local, keep_order=True)
        for name, heights in curves.arrays.items():
            pipeline, rows = pipelines[name], heights.shape[:-1]
            starts = np.zeros((pipeline.slots.count, *rows, 1))
            for slot, lane in pipeline.lanes({k: v for k, v in local.items() if k != over}).items():
                starts[slot] = lane
            part(outcome.arrays[name], block[:-1])[...] = find_peaks(
                grid,
                heights.reshape(-1, len(grid)).astype(float, copy=False),
                starts.reshape(len(starts), -1),
                pipeline.set_up,
                pipeline.steps,
                pipeline.slots.of[over][0],
                pipeline.output,
                count,
            ).reshape(*rows, count, 3)
        return block, Outcome(tallies=curves.tallies)

    with Threads(workers) as threads:
        batches = blocks(shape, _batch_shape(shape, list(shapes.values())))
        for block, searched in threads.map(search, batches):
            for stage, tally in searched.tallies.items():
                outcome.count(stage, tally)
            if progress:
                progress(math.prod(cut.stop - cut.start for cut in block) / math.prod(shape))
    return outcome
