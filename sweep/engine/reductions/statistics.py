"""Statistics of a plan's outputs along the last few axes, which are never stored."""

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ..planning.plan import Plan
from ..shapes import Block, Shape, at_most, broadcast, halved, part
from ..solving.pool import SolvePool
from ..threads import Progress
from ..tiling.evaluate import evaluate
from ..tiling.loop_order import SHORT, tile_axes_last
from ..tiling.passes import Fold
from ..tiling.schedule import Outcome, axis_weights, schedule
from ..tiling.steps import Lanes
from . import folds, quantiles

STATISTICS = "max", "min", "mean", "std"
"""Besides the quantiles."""

_BLOCK_POINTS = 2**25
_BLOCK_STATES = 2**20
"""The most floats in all of a block's states."""
_HELD_BYTES = 2**24
_SORTED_VALUES = 2**21
"""Quantiles store a block's outputs. Its size is the same for any workers, and so are they."""
_SKETCH = "sketch"
_FOLDS = {
    "max": (folds.max_along, folds.max_beside, 1, -np.inf),
    "min": (folds.min_along, folds.min_beside, 1, np.inf),
    "sums": (folds.sums_along, folds.sums_beside, folds.SUMS, 0.0),
}

State = dict[tuple[str, str], NDArray]
"""For each output and kind of fold, an array of (lane of the fold, member, kept axes...)."""
Source = Callable[[Mapping[str, NDArray], int], tuple[Plan, Mapping[str, NDArray]]]
"""Gives the plan and the inputs that stand for a block of inputs, using so many threads."""


def _merged_sums(a: NDArray, b: NDArray) -> NDArray:
    step, count = b[0] - a[0], a[1] + b[1]
    ours, theirs = a[2] + a[3], b[2] + b[3] + b[1] * step
    gap = theirs / b[1] - ours / a[1]
    squares = a[4] + a[5] + b[4] + b[5] + gap * gap * (a[1] * b[1] / count)
    zero = np.zeros_like(count)
    return np.array([a[0], count, ours + theirs, zero, squares, zero, a[6] + b[6]])


def merged(a: State, b: State) -> State:
    join: dict[str, Callable] = {"max": np.maximum, "min": np.minimum, "sums": _merged_sums}
    join[_SKETCH] = quantiles.merged
    with np.errstate(all="ignore"):
        return {key: join[key[1]](a[key], b[key]) for key in a}


def merged_in_pairs(states: Iterable[State]) -> State:
    """So that no value passes through more than a logarithm's worth of merges."""
    waiting: list[State] = []
    for count, state in enumerate(states, 1):
        waiting.append(state)
        for _ in range((count & -count).bit_length() - 1):
            waiting[-2:] = [merged(*waiting[-2:])]
    return reduce(lambda later, earlier: merged(earlier, later), reversed(waiting))


def _kind_of(how: str) -> str:
    if quantiles.share_of(how):
        return _SKETCH
    return how if how in _FOLDS else "sums"


def statistic(state: State, output: str, how: str) -> NDArray:
    """As (kept axes..., member)."""
    if how in _FOLDS:
        return np.moveaxis(state[output, how][0], 0, -1)
    if share := quantiles.share_of(how):
        return np.moveaxis(quantiles.quantile(state[output, _SKETCH], share), 0, -1)
    first, count, total, lost, squares, squares_lost, endless = state[output, "sums"]
    with np.errstate(all="ignore"):
        if how == "mean":
            # Over the count last, so that a share of flags is exact.
            values = np.where(endless == 0, (first * count + (total + lost)) / count, endless)
        else:
            values = np.where(endless == 0, np.sqrt((squares + squares_lost) / count), np.nan)
    return np.moveaxis(values, 0, -1)


def _fold_block(
    plan: Plan,
    inputs: Mapping[str, NDArray],
    reduced: int,
    kinds: Mapping[str, Collection[str]],
    pool: SolvePool,
) -> tuple[State, Outcome]:
    axes = next(iter(inputs.values())).ndim
    kept = axes - reduced
    shape = broadcast((array.shape for array in inputs.values()), axes)
    # Tiles run along whichever axes make them long: those folded away, or those that are kept.
    weights = axis_weights(plan, inputs)
    groups = [tile_axes_last(group, shape, weights) for group in (range(kept), range(kept, axes))]
    length = math.prod(shape[kept:])
    order = (
        groups[0] + groups[1]
        if length >= min(SHORT, math.prod(shape[:kept]))
        else groups[1] + groups[0]
    )
    inputs = {name: array.transpose(order) for name, array in inputs.items()}
    # A square root rises with its argument, so it is taken once, of the extreme.
    squared = {} if any("sums" in kind for kind in kinds.values()) else plan.squares
    passes = schedule(plan.through_squares if squared else plan, inputs)
    state, sinks = {}, []
    for output, kind in [(name, kind) for name in plan.outputs for kind in kinds[name]]:
        value = squared.get(output, output)
        along, beside, lanes, start = _FOLDS[kind]
        sizes = [
            size if a < kept else 1 for a, size in zip(order, passes.shapes[value], strict=True)
        ]
        array = np.full((lanes, plan.kinds[output].lanes, *sizes), start)
        for member in range(array.shape[1]):
            sinks.append((Fold(value, member, along, beside), Lanes.of(array[:, member], True)))
        back = array.transpose(0, 1, *(2 + order.index(axis) for axis in range(axes)))
        state[output, kind] = back.squeeze(tuple(range(-reduced, 0)))
    arrays = {name: Lanes.of(array) for name, array in inputs.items()} | passes.room(passes.shape)
    tallies = passes.run(passes.shape, arrays, sinks, pool=pool)
    for (output, _), array in state.items():
        if output in squared:
            np.sqrt(array, out=array)
    return state, Outcome(tallies=tallies)


def _sketch_block(
    plan: Plan, inputs: Mapping[str, NDArray], reduced: int, pool: SolvePool
) -> tuple[State, Outcome]:
    axes = next(iter(inputs.values())).ndim
    inner = broadcast((array.shape for array in inputs.values()), axes)[-reduced:]
    outcome, state = evaluate(plan, inputs, pool.workers, progress=pool.progress), {}
    for name, array in outcome.arrays.items():
        members = np.moveaxis(array, -1, 0) if plan.kinds[name].length else array[None]
        outer = members.shape[:-reduced]
        values = np.broadcast_to(members, (*outer, *inner)).reshape(*outer, -1)
        state[name, _SKETCH] = quantiles.sketch_of(values)
    return state, Outcome(tallies=outcome.tallies)


def _block_state(
    plan: Plan,
    inputs: Mapping[str, NDArray],
    reduced: int,
    kinds: Mapping[str, Collection[str]],
    pool: SolvePool,
) -> tuple[State, Outcome]:
    to_fold = {name: [kind for kind in wanted if kind in _FOLDS] for name, wanted in kinds.items()}
    if not any(_SKETCH in wanted for wanted in kinds.values()):
        return _fold_block(plan, inputs, reduced, to_fold, pool)
    state, outcome = _sketch_block(plan, inputs, reduced, pool)
    if any(to_fold.values()):  # The solves are remembered.
        state |= _fold_block(plan, inputs, reduced, to_fold, SolvePool(pool.workers))[0]
    return state, outcome


def _block_shape(
    plan: Plan,
    inputs: Mapping[str, NDArray],
    kept: int,
    lanes: int,
    points: int,
    whole: Collection[int],
) -> Shape:
    passes = schedule(plan, inputs)

    def saving(sizes: dict[int, int], axis: int) -> float:
        return -passes.work(halved(tuple(sizes.values()), axis))

    states = max(_BLOCK_STATES // lanes, 1)
    block = at_most(states, dict(enumerate(passes.shape)), range(kept), whole, rank=saving)
    return passes.block_shape(_HELD_BYTES, points, whole=whole, start=tuple(block.values()))


def folded(
    plan: Plan,
    inputs: Mapping[str, NDArray],
    reduced: int,
    statistics: Mapping[str, Sequence[str]],
    outcome: Outcome,
    workers: int = 1,
    progress: Progress | None = None,
    source: Source | None = None,
    whole: Collection[int] = (),
) -> Iterator[tuple[Block, State]]:
    """The finished state of each block of the kept axes. Tallies are added to `outcome`.

    A `source` turns each block into what is folded; it gets some axes `whole`.
    """
    passes = schedule(plan, inputs)
    shape = passes.shape
    kept = len(shape) - reduced
    kinds = {name: dict.fromkeys(map(_kind_of, wanted)) for name, wanted in statistics.items()}
    # Enough blocks for every thread. A source stores its block, which must therefore be small.
    most = _BLOCK_POINTS // 32 if source else _BLOCK_POINTS
    points = min(most, max(math.prod(shape) // workers, 2**19))
    kind_lanes = {kind: fold[2] for kind, fold in _FOLDS.items()}
    if any(_SKETCH in wanted for wanted in kinds.values()):
        points = max(min(most, _SORTED_VALUES // sum(plan.kinds[n].lanes for n in kinds)), 1)
        kind_lanes[_SKETCH] = 1 + min(math.prod(shape[kept:]), quantiles.SIZE)

    def fold(block: Block, pool: SolvePool) -> tuple[Block, State, Outcome]:
        local = {name: part(array, block) for name, array in inputs.items()}
        problem = source(local, pool.workers) if source else (plan, local)
        return block, *_block_state(*problem, reduced, kinds, pool)

    def counted(_: Block, state: State, of_block: Outcome) -> State:
        outcome.count(of_block.tallies)
        return state

    lanes = sum(
        plan.kinds[n].lanes * kind_lanes[kind] for n, wanted in kinds.items() for kind in wanted
    )
    piece = _block_shape(plan, inputs, kept, lanes, points, whole)
    results = passes.in_blocks(fold, piece, workers, progress)
    for block, group in itertools.groupby(results, key=lambda result: result[0][:kept]):
        yield block, merged_in_pairs(itertools.starmap(counted, group))


def gathered(
    states: Iterator[tuple[Block, State]],
    shapes: Mapping[str, Shape],
    statistics: Mapping[str, Sequence[str]],
    dtype: np.dtype,
) -> dict[str, NDArray]:
    """Each output's statistics, as (kept axes..., member, statistic)."""
    arrays: dict[str, NDArray] = {}
    for block, state in states:
        for name, shape in shapes.items():
            first = statistic(state, name, statistics[name][0])[..., None]
            whole = (*shape, len(statistics[name]))
            if first.shape == whole and first.dtype == dtype:
                arrays[name] = first
                continue
            if name not in arrays:  # Laid out as the states are, so that copying runs straight.
                arrays[name] = np.empty_like(first, dtype, shape=whole)
            for at, how in enumerate(statistics[name]):
                with np.errstate(over="ignore"):
                    part(arrays[name], block)[..., at] = (
                        statistic(state, name, how) if at else first[..., 0]
                    )
    return arrays
