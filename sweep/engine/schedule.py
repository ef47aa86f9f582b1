"""The passes that run a plan on inputs of some shapes, and the blocks that bound its memory."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeVar

from numpy.typing import NDArray

from .declaration import Stage
from .passes import Fold, Pass
from .plan import Plan
from .shapes import Block, Shape, blocks, broadcast, halved, size_within
from .solving import Crew, solve
from .steps import Lanes
from .threads import Progress, on_threads
from .tiles import aligned_empty

Result = TypeVar("Result")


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


class Schedule:
    """Each stage runs once over the axes that it reads, and stages of one shape make a pass.

    A solving stage runs alone, after the passes that it waits on.
    """

    def __init__(self, plan: Plan, given: tuple[tuple[str, Shape], ...]) -> None:
        self.plan, self.shapes, axes = plan, dict(given), len(given[0][1])
        """The shape of every value."""
        self.stage_shapes: dict[Stage, Shape] = {}
        groups, ahead = defaultdict(list), _solves_ahead(plan.stages)
        for stage in plan.stages:
            own = self.stage_shapes[stage] = broadcast((self.shapes[n] for n in stage.needs), axes)
            self.shapes.update(dict.fromkeys(stage.gives, own))
            groups[ahead[stage], own, stage.solving and stage].append(stage)
        self.shape = broadcast(self.stage_shapes.values(), axes)
        # A stage spans at least the axes of what it reads, so smaller passes come first.
        order = sorted(groups, key=lambda key: (-key[0], bool(key[2]), math.prod(key[1])))
        self._passes = [(key[1], Pass(tuple(groups[key]), math.prod(key[1]))) for key in order]
        self.held = {
            name: plan.kinds[name].lanes
            for _, own in self._passes
            for stage in own.stages
            for name in stage.needs
            if name in plan.kinds and name not in own.written
        }
        """The lanes of each value that one pass writes and another reads."""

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
        """Arrays for the held values of a block."""
        return {
            name: Lanes.of(aligned_empty((lanes, *map(min, self.shapes[name], block))), True)
            for name, lanes in self.held.items()
            if name not in stored
        }

    def run(
        self,
        block: Sequence[int],
        arrays: Mapping[str, Lanes],
        sinks: Sequence[tuple[str | Fold, Lanes]] = (),
        workers: int = 1,
        crew: Crew | None = None,
    ) -> dict[Stage, tuple[int, int]]:
        """Run every pass on a block of these sizes; returns the tallies. The crew only solves."""
        tallies: dict[Stage, tuple[int, int]] = {}
        for shape, own in self._passes:
            sizes = tuple(map(min, shape, block))
            if own.stages[0].solving:
                solve(own.stages[0], sizes, arrays, (crew or Crew()).on(1 / len(self.plan.solvers)))
                continue
            flagged = own.run(sizes, arrays, sinks, workers).tolist()
            counts = zip(own.stages, flagged, strict=False)
            tallies |= {stage: (n, math.prod(sizes)) for stage, n in counts if stage.caution}
        return tallies

    def in_blocks(
        self,
        function: Callable[[Block, Crew], Result],
        block_shape: Shape,
        workers: int,
        progress: Progress | None,
        side_by_side: bool = True,
    ) -> Iterator[Result]:
        """A function's result for each block, in order. Threads take a block each, unless there is
        solving to do: then they all work on the same one."""
        told, is_shared = [0.0], bool(self.plan.solvers) or not side_by_side

        def tell(share: float) -> None:
            told[0] += share
            if progress:
                progress(share)

        def run(block: Block) -> tuple[float, Result]:
            share = math.prod(cut.stop - cut.start for cut in block) / math.prod(self.shape)
            return share, function(block, Crew(workers, tell).on(share) if is_shared else Crew())

        pieces = blocks(self.shape, block_shape)
        with closing(on_threads(run, pieces, 1 if is_shared else workers)) as results:
            for share, result in results:
                tell(max(share - told[0], 0.0))
                told[0] = 0.0
                yield result


_schedule = lru_cache(maxsize=256)(Schedule)


def schedule(plan: Plan, inputs: Mapping[str, NDArray]) -> Schedule:
    return _schedule(plan, tuple((name, array.shape) for name, array in inputs.items()))
