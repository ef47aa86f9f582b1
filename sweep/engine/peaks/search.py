"""The maxima of a plan's outputs along the last axis, which is never stored."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..planning.members import member_names, taken_apart
from ..planning.plan import Plan
from ..shapes import Block, part
from ..solving.pool import SolvePool
from ..threads import Progress
from ..tiling.passes import Fold
from ..tiling.schedule import Outcome, schedule
from ..tiling.steps import Lanes
from . import scan
from .maxima import Maxima, settled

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
        every = (
            Maxima(
                plan.leading_to([name]),
                local,
                over,
                notes[name],
                1 + (name in plan.squares),
                target.shape[:-2],
            )
            for name, target in targets.items()
        )
        for maxima in settled(plan, every, over, pool.workers):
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
