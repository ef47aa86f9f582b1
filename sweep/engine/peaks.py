"""The maxima of a plan's outputs along the last axis, which is never held whole."""

import math
import threading
from collections.abc import Mapping
from contextlib import closing

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .evaluate import Outcome, Progress, evaluate
from .plan import Plan
from .refine import SIDE_BY_SIDE, local_maxima, refine
from .shapes import Block, Shape, blocks, broadcast, halved, part, size_within, stage_shapes
from .steps import Slots
from .threads import on_threads
from .tiles import aligned_empty

_BATCH_POINTS = 2**20


class _Scratch(threading.local):
    """Each thread's arrays, used again for every batch: fresh pages cost as much as the sweep."""

    def __init__(self) -> None:
        self._arrays: dict[str, NDArray] = {}

    def __call__(self, name: str, shape: Shape, dtype: DTypeLike) -> NDArray:
        size = math.prod(shape)
        if name not in self._arrays or self._arrays[name].size < size:
            self._arrays[name] = aligned_empty((size,), dtype)
        return self._arrays[name][:size].reshape(shape)


class _Refiner:
    """The stages behind one output, ready to run at the points that a search chooses."""

    def __init__(self, plan: Plan, output: str, over: str, count: int, scratch: _Scratch) -> None:
        self._slots, self._over, self._count, self._scratch = Slots(), over, count, scratch
        self._steps = self._slots.steps(plan.leading_to([output]).stages)
        self._ends = self._slots.of[over][0], self._slots.of[output][0]

    def __call__(self, inputs: Mapping[str, NDArray], heights: NDArray) -> NDArray:
        curves, grid = heights.shape[:-1], inputs[self._over].flatten()
        lanes = self._slots.given({k: v for k, v in inputs.items() if k != self._over})
        own = np.empty((*curves, 1, len(lanes)))
        for index, lane in enumerate(lanes.values()):
            own[..., index] = lane
        heights = heights.reshape(-1, len(grid)).astype(float, copy=False)
        maxima = self._scratch(" maxima", (heights.size,), np.int64)
        peaks = np.full((len(heights), self._count, 3), np.nan)
        refine(
            grid,
            heights,
            maxima[: local_maxima(heights, maxima)],
            own.reshape(len(heights), len(lanes)),
            np.array([*lanes, *self._ends]),
            self._steps,
            aligned_empty((self._slots.count, SIDE_BY_SIDE + 8)),
            peaks,
        )
        return peaks.reshape(*curves, self._count, 3)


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
    shapes, scratch = stage_shapes(plan, inputs), _Scratch()
    shape = broadcast(shapes.values(), inputs[over].ndim)
    refiners = {name: _Refiner(plan, name, over, count, scratch) for name in plan.outputs}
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
        curves = evaluate(plan.leading_to(names, also=guards), local, keep_order=True, room=scratch)
        for name, heights in curves.arrays.items():
            part(outcome.arrays[name], block[:-1])[...] = refiners[name](local, heights)
        return block, Outcome(tallies=curves.tallies)

    batches = blocks(shape, _batch_shape(shape, list(shapes.values())))
    with closing(on_threads(search, batches, workers)) as results:
        for block, searched in results:
            for stage, tally in searched.tallies.items():
                outcome.count(stage, tally)
            if progress:
                progress(math.prod(cut.stop - cut.start for cut in block) / math.prod(shape))
    return outcome
