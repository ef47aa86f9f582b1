"""The maxima of a plan's outputs along the last axis, which is never stored."""

import math
from collections.abc import Mapping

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
from .climb import searches_from
from .refine import MAX_STEPS, SIDE_BY_SIDE, keep_highest, refine, step_all

_BATCH_POINTS = 2**22
_BATCH_CURVES = 2**14
_HELD_BYTES = 2**22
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


def _climbed_in_rounds(
    plan: Plan, inputs: Mapping[str, NDArray], over: str, searches: NDArray, workers: int
) -> NDArray:
    """For a plan that compiled code cannot run alone: all searches take each step together."""
    active = step_all(searches, np.arange(len(searches)), np.empty(0))
    for _ in range(MAX_STEPS):
        if not len(active):
            break
        active_inputs = {
            name: array[active] if array.size > 1 else array for name, array in inputs.items()
        }
        evaluation = evaluate(
            plan, active_inputs | {over: searches["trial"][active]}, workers
        ).arrays
        active = step_all(searches, active, np.resize(evaluation[plan.outputs[0]], len(active)))
    return searches


def _climbed(plan: Plan, inputs: Mapping[str, NDArray], over: str, searches: NDArray) -> NDArray:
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
    return searches


def _refined(
    plan: Plan,
    inputs: Mapping[str, NDArray],
    over: str,
    notes: NDArray,
    power: int,
    shape: Shape,
    count: int,
    workers: int,
) -> NDArray:
    """One output's peaks, as (curves..., peak, [height, place, at end])."""
    peaks = np.full((math.prod(shape), count, 3), np.nan)
    grid = inputs[over].flatten()
    if len(notes):
        curves = notes[:, 0].astype(np.int64)
        read = plan.sources[plan.outputs[0]] - {over}
        flat = {
            name: np.broadcast_to(array[..., 0], shape).ravel()[curves]
            if array.size > 1
            else array.ravel()
            for name, array in inputs.items()
            if name in read
        }
        work = np.empty((vertex.ROWS, len(notes)))
        vertex.propose(grid, notes, power, work)
        tried = evaluate(plan, flat | {over: work[vertex.TRIAL]}, workers).arrays[plan.outputs[0]]
        heights = np.array(np.broadcast_to(tried, len(notes)), float)
        places, is_settled, at_end = np.empty(len(notes)), *np.zeros((2, len(notes)), bool)
        vertex.confirm(work, heights, places, is_settled)
        if len(left := np.flatnonzero(~is_settled)):
            near = notes[left, 1 + scan.REACH : 4 + scan.REACH] ** (1 / power)
            searches = searches_from(work[scan.REACH - 1 : scan.REACH + 2, left], near.T)
            theirs = {
                name: array[left] if array.size > 1 else array for name, array in flat.items()
            }
            if plan.solvers:
                climbed = _climbed_in_rounds(plan, theirs, over, searches, workers)
            else:
                climbed = _climbed(plan, theirs, over, searches)
            heights[left], places[left], at_end[left] = (
                climbed["y"],
                climbed["x"],
                climbed["at_end"],
            )
        keep_highest(curves, heights, places, at_end, peaks)
    return peaks.reshape(*shape, count, 3)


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
        for name in names:
            target = part(outcome.arrays[name], block[:-1])
            power = 1 + (name in plan.squares)
            curves = target.shape[:-2]
            target[...] = _refined(
                plan.leading_to([name]),
                local,
                over,
                notes[name],
                power,
                curves,
                count,
                pool.workers,
            )
            if is_strict:
                target[gaps[name].reshape(curves)] = np.nan
        return scanned

    points = min(_BATCH_POINTS, _BATCH_CURVES * shape[-1], max(math.prod(shape) // workers, 2**19))
    batch = passes.block_shape(_HELD_BYTES, points, whole=[len(shape) - 1])
    for searched in passes.in_blocks(search, batch, workers, progress):
        outcome.count(searched.tallies)
    return outcome
