"""Takes the local maxima that a scan has noted to their tops."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..planning.plan import Plan
from ..shapes import Shape
from ..tiling.driver import PACK
from ..tiling.evaluate import evaluate
from ..tiling.steps import Slots
from . import scan, vertex
from .climb import SEARCH, searches_from
from .refine import SIDE_BY_SIDE, climb_in_rounds, keep_highest, refine

_VALUES_IN_A_ROUND = 2**20


class Maxima:
    """Those of a plan's one output, on curves of some shape. The notes are of its `power`."""

    def __init__(
        self,
        plan: Plan,
        inputs: Mapping[str, NDArray],
        over: str,
        notes: NDArray,
        power: int,
        shape: Shape,
    ) -> None:
        self.plan, self.notes, self.power, self.shape = plan, notes, power, shape
        (self.name,) = plan.outputs
        self.curves = notes[:, 0].astype(np.int64)
        sources = plan.sources[self.name] - {over}
        read = {name: array for name, array in inputs.items() if name in sources}
        self.fixed = {name: array.ravel() for name, array in read.items() if array.size == 1}
        self.varying = {
            name: np.broadcast_to(array[..., 0], shape).ravel()[self.curves]
            for name, array in read.items()
            if array.size > 1
        }
        """With a value for each maximum."""
        self.heights, self.places = np.empty((2, len(notes)))
        self.at_end = np.zeros(len(notes), bool)
        self._grid = inputs[over].flatten()

    def propose(self) -> NDArray:
        """The `work` of `vertex`."""
        work = np.empty((vertex.ROWS, len(self.notes)))
        vertex.propose(self._grid, self.notes, self.power, work)
        return work

    def confirm(self, work: NDArray, heights: NDArray) -> tuple[NDArray, NDArray]:
        """Take the heights at the places proposed. It gives the maxima that those do not settle,
        and a search for each."""
        self.heights[:], is_settled = heights, np.zeros(len(heights), bool)
        vertex.confirm(work, self.heights, self.places, is_settled)
        left = np.flatnonzero(~is_settled)
        near = self.notes[left, 1 + scan.REACH : 4 + scan.REACH] ** (1 / self.power)
        return left, searches_from(work[scan.REACH - 1 : scan.REACH + 2, left], near.T)

    def take(self, left: NDArray, searches: NDArray) -> None:
        self.heights[left], self.places[left] = searches["y"], searches["x"]
        self.at_end[left] = searches["at_end"]

    def highest(self, count: int) -> NDArray:
        """As (curves..., peak, [height, place, at end])."""
        peaks = np.full((math.prod(self.shape), count, 3), np.nan)
        keep_highest(self.curves, self.heights, self.places, self.at_end, peaks)
        return peaks.reshape(*self.shape, count, 3)


class _Group:
    """The maxima of some outputs that are worked out together, numbered in one row."""

    def __init__(self, plan: Plan, members: Sequence[Maxima], over: str, workers: int) -> None:
        self.members, self.over, self.workers = members, over, workers
        self.names = [maxima.name for maxima in members]
        self.plan = plan.leading_to(self.names)
        counts = [len(maxima.notes) for maxima in members]
        self.firsts = np.cumsum([0, *counts[:-1]])
        self.owners = np.repeat(np.arange(len(members)), counts)
        self.varying = {
            name: np.concatenate([maxima.varying[name] for maxima in members])
            for name in members[0].varying
        }

    def inputs(self, chosen: NDArray | slice) -> dict[str, NDArray]:
        return self.members[0].fixed | {name: array[chosen] for name, array in self.varying.items()}

    def heights(self, chosen: NDArray | slice, places: NDArray) -> NDArray:
        arrays = evaluate(self.plan, self.inputs(chosen) | {self.over: places}, self.workers).arrays
        each = np.array([np.broadcast_to(arrays[name], len(places)) for name in self.names], float)
        return each[self.owners[chosen], np.arange(len(places))] if len(each) > 1 else each[0]

    def settle(self) -> None:
        works = [maxima.propose() for maxima in self.members]
        trials = np.concatenate([work[vertex.TRIAL] for work in works])
        heights = np.split(self.heights(slice(None), trials), self.firsts[1:])
        lefts, each = zip(*map(Maxima.confirm, self.members, works, heights), strict=True)
        left = np.concatenate([at + first for at, first in zip(lefts, self.firsts, strict=True)])
        if not len(left):
            return
        searches = np.concatenate(each, dtype=SEARCH)
        if self.plan.solvers:
            trials = searches["trial"]
            climb_in_rounds(
                searches, np.arange(len(left)), lambda at: self.heights(left[at], trials[at])
            )
        else:
            _climb(self.plan, self.inputs(left), self.over, searches)
        for number, maxima in enumerate(self.members):
            maxima.take(lefts[number], searches[self.owners[left] == number])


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


def _in_groups(every: Iterable[Maxima]) -> Iterator[list[Maxima]]:
    """Outputs that come from the same solving, such as the members of an array, while they are few
    enough for each to be worked out at the trials of all."""
    alike = defaultdict[Any, list[Maxima]](list)
    for maxima in every:
        plan = maxima.plan
        if not plan.solvers:
            yield [maxima]
            continue
        group = alike[plan.sources[maxima.name], tuple(plan.solvers)]
        trials = sum(len(other.notes) for other in (*group, maxima))
        if group and trials * (len(group) + 1) > _VALUES_IN_A_ROUND:
            yield group.copy()
            group.clear()
        group.append(maxima)
    yield from alike.values()


def settled(plan: Plan, every: Iterable[Maxima], over: str, workers: int) -> Iterator[Maxima]:
    """Each as soon as it is at its tops, so that the next can have its memory."""
    for members in _in_groups(every):
        if noted := [maxima for maxima in members if len(maxima.notes)]:
            _Group(plan, noted, over, workers).settle()
        yield from members
