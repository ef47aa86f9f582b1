"""The passes that run a plan on inputs of some shapes, and the blocks that bound its memory."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeVar

from numpy.typing import NDArray

from ..declaration import Stage
from ..planning.plan import Plan
from ..shapes import Block, Shape, blocks, broadcast, halved, size_within
from ..solving.pool import SolvePool
from ..solving.stage import solve
from ..threads import Progress, on_threads
from .driver import CACHE_LINE, aligned_empty
from .loop_order import SHORT, Tile
from .passes import Fold, Pass
from .steps import Lanes

Result = TypeVar("Result")
Given = tuple[tuple[str, Shape], ...]

_CACHED_BYTES = 2**17
"""A value that is smaller than this stays in the cache, and so costs next to nothing to store."""
_STORE_COST = 0.6
"""The nanoseconds that it takes to write a float of a larger one, and to read it back."""


@dataclass
class Outcome:
    """Output arrays, and for each stage with a caution, the points that it flagged and ran on."""

    arrays: dict[str, NDArray] = field(default_factory=dict)
    tallies: dict[Stage, tuple[int, int]] = field(default_factory=dict)

    def count(self, tallies: Mapping[Stage, tuple[int, int]]) -> None:
        for stage, (flagged, total) in tallies.items():
            before = self.tallies.get(stage, (0, 0))
            self.tallies[stage] = before[0] + flagged, before[1] + total


def _solves_ahead(stages: Sequence[Stage]) -> dict[Stage, int]:
    """The most solving stages that wait on each stage in a chain, itself included."""
    ahead, waiting = dict[Stage, int](), dict[str, int]()
    for stage in reversed(stages):
        ahead[stage] = max((waiting.get(n, 0) for n in stage.gives), default=0) + bool(
            stage.solving
        )
        waiting |= {name: max(waiting.get(name, 0), ahead[stage]) for name in stage.needs}
    return ahead


def _shapes(plan: Plan, given: Given) -> tuple[dict[str, Shape], dict[Stage, Shape]]:
    """Those of every value and of every stage."""
    shapes = dict(given)
    stage_shapes = {}
    axes = len(given[0][1])
    for stage in plan.stages:
        read_shape = stage_shapes[stage] = broadcast((shapes[name] for name in stage.needs), axes)
        shapes.update(dict.fromkeys(stage.gives, read_shape))
    return shapes, stage_shapes


@lru_cache(maxsize=256)
def _axis_weights(plan: Plan, given: Given) -> list[float]:
    """For each axis, how much of the work that need not be done at every point varies along it."""
    stage_shapes = _shapes(plan, given)[1]
    axes = len(given[0][1])
    whole = broadcast(stage_shapes.values(), axes)
    smaller = [
        (stage.cost, stage_shape)
        for stage, stage_shape in stage_shapes.items()
        if stage_shape != whole
    ]
    return [
        sum(cost for cost, smaller_shape in smaller if smaller_shape[axis] > 1)
        for axis in range(axes)
    ]


def _whole_lines(nbytes: int) -> int:
    return math.ceil(nbytes / CACHE_LINE) * CACHE_LINE


def _lane_layout(shape: Shape) -> tuple[int, tuple[int, ...]]:
    """The bytes of one lane of a held value, and its strides.

    A lane starts on a cache line, and so does a row that makes tiles alone. A vector that straddles
    two lines takes two loads.
    """
    nbytes, strides = 8, []
    for size in reversed(shape):
        strides.append(nbytes if size > 1 else 0)
        is_long_row = nbytes == 8 and size >= SHORT
        nbytes = _whole_lines(nbytes * size) if is_long_row else nbytes * size
    return _whole_lines(nbytes), tuple(reversed(strides))


class _Group(NamedTuple):
    """What the stages of one pass have in common."""

    solves_ahead: int
    shape: Shape
    solver: Stage | None


class Schedule:
    """Each stage runs once over the axes that it reads, and stages of one shape make a pass.

    A stage whose results would cost more to store than to work out again joins the pass that reads
    them. A solving stage runs alone, after the passes that it waits on.
    """

    def __init__(self, plan: Plan, given: Given, row_by_row: bool = False) -> None:
        """`row_by_row` is for a fold that must get each row's tiles in turn."""
        self.plan = plan
        self.shapes, self.stage_shapes = _shapes(plan, given)
        self.shape = broadcast(self.stage_shapes.values(), len(given[0][1]))
        ahead = _solves_ahead(plan.stages)
        groups = {
            stage: _Group(ahead[stage], stage_shape, stage if stage.solving else None)
            for stage, stage_shape in self.stage_shapes.items()
        }
        self._join_readers(groups, row_by_row)
        self._passes: list[Pass | Stage] = []
        self._layouts: dict[tuple[Shape, frozenset[str]], tuple[list[Any], int]] = {}
        # A stage spans at least the axes of what it reads, so smaller passes come first.
        for group in sorted(
            dict.fromkeys(groups.values()),
            key=lambda group: (-group.solves_ahead, bool(group.solver), math.prod(group.shape)),
        ):
            if group.solver:
                self._passes += [group.solver, Pass({}, group.shape, group.solver.gives)]
            else:
                members = {s: shape for s, shape in self.stage_shapes.items() if groups[s] == group}
                self._passes.append(Pass(members, group.shape))
        writer = {name: groups[stage] for stage in plan.stages for name in stage.gives}
        crossing = [
            n for s in plan.stages for n in s.needs if writer.get(n, groups[s]) != groups[s]
        ]
        crossing += [name for stage in plan.solvers for name in stage.gives if name in plan.outputs]
        self.held = {name: plan.kinds[name].lanes for name in crossing}
        """The lanes of each value that one pass writes and another reads."""

    def _join_readers(self, groups: dict[Stage, _Group], row_by_row: bool) -> None:
        readers: dict[str, list[Stage]] = defaultdict(list)
        weights: dict[_Group, list[float]] = defaultdict(lambda: [0.0] * len(self.shape))
        for stage in reversed(self.plan.stages):
            stage_shape = self.stage_shapes[stage]
            lanes = sum(kind.lanes for kind in stage.kinds[1])
            targets = {groups[reader] for name in stage.gives for reader in readers[name]}
            for name in stage.needs:
                readers[name].append(stage)
            if (
                len(targets) != 1
                or 8 * lanes * math.prod(stage_shape) < _CACHED_BYTES
                or stage.solving
            ):
                continue
            (target,) = targets
            if target.solver or target == groups[stage] or {*stage.gives} & {*self.plan.outputs}:
                continue
            heavier = [
                w + stage.cost * (n > 1) for w, n in zip(weights[target], stage_shape, strict=True)
            ]
            points = Tile.of(target.shape).points_run(
                target.shape, stage_shape, heavier, row_by_row
            )
            if points * stage.cost <= math.prod(stage_shape) * (stage.cost + _STORE_COST * lanes):
                groups[stage], weights[target] = target, heavier

    @cached_property
    def _most_held(self) -> int:
        return self.held_bytes(self.shape)

    def held_bytes(self, block: Shape, stored: Collection[str] = ()) -> int:
        held = ((name, lanes) for name, lanes in self.held.items() if name not in stored)
        return 8 * sum(lanes * size_within(self.shapes[name], block) for name, lanes in held)

    def work(self, block: Shape) -> float:
        """The stages run for each point of a block: the less that is run twice, the lower."""
        runs = sum(size_within(shape, block) for shape in self.stage_shapes.values())
        return runs / math.prod(block)

    def block_shape(
        self,
        budget: float,
        points: int,
        stored: Collection[str] = (),
        whole: Collection[int] = (),
        start: Shape | None = None,
    ) -> Shape:
        """The shape, halved until the held values fit the budget and the points are few enough.

        `stored` values are held in outputs, and the axes `whole` are not cut.
        """
        block = start or self.shape
        if math.prod(block) <= points and self._most_held <= budget:
            return block
        while True:
            cuts = [halved(block, a) for a, size in enumerate(block) if size > 1 and a not in whole]
            held = self.held_bytes(block, stored)
            if held > budget and (less := [c for c in cuts if self.held_bytes(c, stored) < held]):
                block = min(less, key=lambda cut: self.held_bytes(cut, stored))
            elif cuts and math.prod(block) > points:
                block = min(cuts, key=self.work)
            else:
                return block

    def room(self, block: Shape, stored: Collection[str] = ()) -> dict[str, Lanes]:
        """Memory for the held values of a block, all in one array."""
        if (key := (block, frozenset(stored))) not in self._layouts:
            layout, used = [], 0
            for name, lanes in self.held.items():
                if name in stored:
                    continue
                lane_bytes, strides = _lane_layout(tuple(map(min, self.shapes[name], block)))
                layout.append((name, used, lanes, lane_bytes if lanes > 1 else 0, strides))
                used += lanes * lane_bytes
            self._layouts[key] = layout, used
        layout, used = self._layouts[key]
        memory = aligned_empty((used,), "u1")
        first = memory.ctypes.data
        return {
            n: Lanes(first + at, lanes, step, 8, strides, memory)
            for n, at, lanes, step, strides in layout
        }

    def run(
        self,
        block: Sequence[int],
        arrays: Mapping[str, Lanes],
        sinks: Sequence[tuple[str | Fold, Lanes]] = (),
        workers: int = 1,
        pool: SolvePool | None = None,
    ) -> dict[Stage, tuple[int, int]]:
        """Run every pass on a block of these sizes; returns the tallies. The pool only solves."""
        tallies: dict[Stage, tuple[int, int]] = {}
        for each_pass in self._passes:
            if isinstance(each_pass, Stage):
                sizes = tuple(map(min, self.stage_shapes[each_pass], block))
                solve(
                    each_pass, sizes, arrays, (pool or SolvePool()).on(1 / len(self.plan.solvers))
                )
                continue
            outcome = each_pass.run(
                tuple(map(min, each_pass.shape, block)), arrays, sinks, workers
            ).tolist()
            for stage, (flagged, total) in zip(each_pass.stages, outcome, strict=False):
                if stage.caution:
                    tallies[stage] = flagged, total
        return tallies

    def in_blocks(
        self,
        function: Callable[[Block, SolvePool], Result],
        block_shape: Shape,
        workers: int,
        progress: Progress | None,
        side_by_side: bool = True,
    ) -> Iterator[Result]:
        """A function's result for each block, in order. Threads take a block each, unless there is
        solving to do: then they all work on the same one."""
        told = [0.0]
        is_shared = bool(self.plan.solvers) or not side_by_side

        def tell(share: float) -> None:
            told[0] += share
            if progress:
                progress(share)

        def run(block: Block) -> tuple[float, Result]:
            share = math.prod(cut.stop - cut.start for cut in block) / math.prod(self.shape)
            return share, function(
                block, SolvePool(workers, tell).on(share) if is_shared else SolvePool()
            )

        pieces = blocks(self.shape, block_shape)
        with closing(on_threads(run, pieces, 1 if is_shared else workers)) as results:
            for share, result in results:
                tell(max(share - told[0], 0.0))
                told[0] = 0.0
                yield result


_schedule = lru_cache(maxsize=256)(Schedule)


def schedule(plan: Plan, inputs: Mapping[str, NDArray], row_by_row: bool = False) -> Schedule:
    return _schedule(plan, _given(inputs), row_by_row)


def axis_weights(plan: Plan, inputs: Mapping[str, NDArray]) -> list[float]:
    return _axis_weights(plan, _given(inputs))


def _given(inputs: Mapping[str, NDArray]) -> Given:
    return tuple([(name, array.shape) for name, array in inputs.items()])
