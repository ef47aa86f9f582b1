"""The maxima of a plan's outputs along the last axis, which is never stored."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..planning.members import member_names, taken_apart
from ..planning.plan import Plan
from ..shapes import Block, Shape, part
from ..solving.pool import SolvePool
from ..threads import Progress
from ..tiling.driver import PACK
from ..tiling.evaluate import evaluate
from ..tiling.passes import Fold
from ..tiling.schedule import Outcome, schedule
from ..tiling.steps import Lanes, Slots
from . import scan, vertex
from .climb import SEARCH, searches_from
from .refine import MAX_STEPS, SIDE_BY_SIDE, keep_highest, refine, step_all

_BATCH_POINTS = 2**22
_BATCH_CURVES = 2**14
_HELD_BYTES = 2**22
_VALUES_IN_A_ROUND = 2**20
_SCAN_SHARE = 0.7
"""Of the solving, as progress shows it; the rest is for refining."""


def _scanned(
    plan: Plan, inputs: Mapping[str, NDArray], length: int, pool: SolvePool
) -> tuple[dict[str, NDArray], dict[str, NDArray], Outcome]:
    """The notes of each output's local maxima, taken from its square if it has one; and which of
    its curves have a NaN."""
    passes = schedule(plan.through_squares, inputs, row_by_row=True)
    scanners = {}
    states = {}
    sinks = []
    head = scan.CURVE + 2 * scan.REACH + length
    for output in plan.outputs:
        value = plan.squares.get(output, output)
        curves = *passes.shapes[value][:-1], 1
        # Room for the most that there could be; the pages that are not used cost nothing.
        scanner = scanners[output] = np.empty(
            head + scan.NOTE * math.prod(curves) * (length // 2 + 1)
        )
        scanner[: scan.CURVE] = length, 0, 0
        state = states[output] = np.zeros((3, *curves))
        state[1] = scanner.ctypes.data
        state[0] = np.arange(math.prod(curves)).reshape(curves)
        sinks.append((Fold(value, 0, scan.scan_along, None), Lanes.of(state, members=True)))
    arrays = {name: Lanes.of(array) for name, array in inputs.items()} | passes.room(passes.shape)
    tallies = passes.run(passes.shape, arrays, sinks, pool=pool)
    notes = {
        output: scanner[head : head + scan.NOTE * int(scanner[scan.NOTES])].reshape(-1, scan.NOTE)
        for output, scanner in scanners.items()
    }
    gaps = {output: state[2] != 0 for output, state in states.items()}
    return notes, gaps, Outcome(tallies=tallies)


class _Maxima:
    """The local maxima of one output. Most are settled at once, and the rest have `searches`."""

    def __init__(
        self,
        plan: Plan,
        inputs: Mapping[str, NDArray],
        over: str,
        notes: NDArray,
        power: int,
        shape: Shape,
        workers: int,
    ) -> None:
        self.plan, self.shape, (self.name,) = plan, shape, plan.outputs
        self.curves = notes[:, 0].astype(np.int64)
        self.heights, self.places = np.empty((2, len(notes)))
        self.at_end, is_settled = np.zeros((2, len(notes)), bool)
        flat = {
            name: np.broadcast_to(array[..., 0], shape).ravel()[self.curves]
            if array.size > 1
            else array.ravel()
            for name, array in inputs.items()
            if name in plan.sources[self.name] and name != over
        }
        work = np.empty((vertex.ROWS, len(notes)))
        if len(notes):
            vertex.propose(inputs[over].flatten(), notes, power, work)
            tried = evaluate(plan, flat | {over: work[vertex.TRIAL]}, workers).arrays[self.name]
            self.heights[:] = tried
            vertex.confirm(work, self.heights, self.places, is_settled)
        self._left = left = np.flatnonzero(~is_settled)
        near = notes[left, 1 + scan.REACH : 4 + scan.REACH] ** (1 / power)
        self.searches = searches_from(work[scan.REACH - 1 : scan.REACH + 2, left], near.T)
        self.inputs = {n: a[left] if inputs[n].size > 1 else a for n, a in flat.items()}
        """Each has one value for each search, or one for all."""

    def highest(self, count: int) -> NDArray:
        """Once the searches have ended, as (curves..., peak, [height, place, at end])."""
        left, searches = self._left, self.searches
        self.heights[left], self.places[left] = searches["y"], searches["x"]
        self.at_end[left] = searches["at_end"]
        peaks = np.full((math.prod(self.shape), count, 3), np.nan)
        keep_highest(self.curves, self.heights, self.places, self.at_end, peaks)
        return peaks.reshape(*self.shape, count, 3)


def _climb_in_rounds(
    plan: Plan, group: Sequence[_Maxima], varying: Collection[str], over: str, workers: int
) -> None:
    """For a plan that compiled code cannot run alone: all searches take each step together."""
    names = [maxima.name for maxima in group]
    plan, counts = plan.leading_to(names), [len(maxima.searches) for maxima in group]
    searches = np.concatenate([maxima.searches for maxima in group], dtype=SEARCH)
    owners = np.repeat(np.arange(len(group)), counts)
    fixed = {name: array for name, array in group[0].inputs.items() if name not in varying}
    each = {
        name: np.concatenate([maxima.inputs[name] for maxima in group])
        for name in group[0].inputs
        if name in varying
    }
    active = step_all(searches, np.arange(len(searches)), np.empty(0))
    for _ in range(MAX_STEPS):
        if not len(active):
            break
        trials = {name: array[active] for name, array in each.items()}
        arrays = evaluate(plan, fixed | trials | {over: searches["trial"][active]}, workers).arrays
        heights = np.array([np.resize(arrays[name], len(active)) for name in names], float)
        active = step_all(searches, active, heights[owners[active], np.arange(len(active))])
    for maxima, ended in zip(group, np.split(searches, np.cumsum(counts)[:-1]), strict=True):
        maxima.searches = ended


def _in_groups(every: Iterable[_Maxima]) -> Iterator[list[_Maxima]]:
    """Outputs that come from the same solving, such as the members of an array, while they are few
    enough for each to be worked out at the trials of all."""
    alike = defaultdict[Any, list[_Maxima]](list)
    for maxima in every:
        group = alike[maxima.plan.sources[maxima.name], tuple(maxima.plan.solvers)]
        searches = sum(len(other.searches) for other in (*group, maxima))
        if group and searches * (len(group) + 1) > _VALUES_IN_A_ROUND:
            yield group.copy()
            group.clear()
        group.append(maxima)
    yield from alike.values()


def _climb(plan: Plan, inputs: Mapping[str, NDArray], over: str, searches: NDArray) -> None:
    slots = Slots()
    steps, given = slots.steps(plan.stages), slots.given(inputs)
    columns = np.empty((len(searches), len(given)))
    for index, lane in enumerate(given.values()):
        columns[:, index] = lane
    values = np.zeros((slots.count, SIDE_BY_SIDE + PACK))
    lanes = np.array([*given, slots.lanes[over][0], slots.lanes[plan.outputs[0]][0]])
    refine(
        searches, columns, lanes, steps, values, slots.first_lanes, np.empty(SIDE_BY_SIDE, np.int64)
    )


def evaluate_peaks(
    plan: Plan,
    inputs: Mapping[str, NDArray],
    over: str,
    count: int,
    workers: int = 1,
    progress: Progress | None = None,
    is_strict: bool = False,
) -> Outcome:
    """Each output's maxima, as arrays whose last axes are (peak, [height, place, at end]).

    The input `over` ascends along the last axis, along which no other input varies. The members
    of a tuple are searched apart, and lie along an axis before those two. If it `is_strict`, a
    curve with a NaN has no maxima.
    """
    if any(plan.kinds[name].length for name in plan.outputs):
        peaks = evaluate_peaks(taken_apart(plan), inputs, over, count, workers, progress, is_strict)
        for name in plan.outputs:
            if plan.kinds[name].length:
                peaks.arrays[name] = np.stack(
                    [*map(peaks.arrays.pop, member_names(plan, name))], -3
                )
        return peaks
    passes = schedule(plan, inputs, row_by_row=True)
    shape = passes.shape
    shapes = {name: passes.shapes[name][:-1] for name in plan.outputs}
    outcome = Outcome({name: np.empty((*whole, count, 3)) for name, whole in shapes.items()})

    def search(block: Block, pool: SolvePool) -> Outcome:
        # An output that lacks an axis is found in the first block along it.
        names = [
            name
            for name, whole in shapes.items()
            if all(cut.start == 0 or n > 1 for cut, n in zip(block, whole, strict=False))
        ]
        local = {name: part(array, block) for name, array in inputs.items()}
        leading = plan.leading_to(names, also=plan.guards)
        notes, gaps, scanned = _scanned(leading, local, shape[-1], pool.on(_SCAN_SHARE))
        targets = {name: part(outcome.arrays[name], block[:-1]) for name in names}
        every = [
            _Maxima(
                plan.leading_to([name]),
                local,
                over,
                notes[name],
                1 + (name in plan.squares),
                target.shape[:-2],
                pool.workers,
            )
            for name, target in targets.items()
        ]
        unsettled = [maxima for maxima in every if len(maxima.searches)]
        varying = {name for name, array in local.items() if array.size > 1}
        for group in _in_groups(maxima for maxima in unsettled if maxima.plan.solvers):
            _climb_in_rounds(plan, group, varying, over, pool.workers)
        for maxima in unsettled:
            if not maxima.plan.solvers:
                _climb(maxima.plan, maxima.inputs, over, maxima.searches)
        for maxima in every:
            target = targets[maxima.name]
            target[...] = maxima.highest(count)
            if is_strict:
                target[gaps[maxima.name].reshape(maxima.shape)] = np.nan
        return scanned

    points = min(_BATCH_POINTS, _BATCH_CURVES * shape[-1], max(math.prod(shape) // workers, 2**19))
    batch = passes.block_shape(_HELD_BYTES, points, whole=[len(shape) - 1])
    for searched in passes.in_blocks(search, batch, workers, progress):
        outcome.count(searched.tallies)
    return outcome
