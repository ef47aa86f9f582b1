"""The greatest value of each of a plan's outputs within a box, whose sides are the last few axes.

A line along one side is scanned, and its highest maxima are climbed. With several sides the lines
lie on a lattice, which always has the box's edges. Further lines then go through the best point so
far, and beside it, so as to follow a ridge. Each design's search is its own, whatever block it is
in.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..planning.plan import Plan
from ..shapes import Shape, at_most, blocks, part
from ..solving.curve_spans import CURVES, NEVER, CurveSpans
from ..threads import Progress
from ..tiling.evaluate import evaluate
from ..tiling.schedule import schedule
from .box import Box
from .climb import searches_from
from .refine import climb_in_rounds
from .sides import Side

GATE = "%gate"
"""If there is an input of this name, only the places where it is 1 count."""

_BLOCK_POINTS = 2**20
_LATTICES = {1: 1, 2: 33, 3: 9, 4: 4, 5: 3}
"""By the number of sides, the lines across each. With more sides there are only the edges."""
_COSTLY_LATTICES = {1: 1, 2: 5, 3: 3}
"""The same, where a side needs solving or the points are dear."""
_MOST_KINKS = 33
_LINES_COST = 5000.0
"""The milliseconds of solving for one design's set of lines, past which their scans are thinned."""
_CLIMBS = 6
"""The highest maxima of a design's scan that are climbed."""
_COSTLY_CLIMBS = 3
_WORTH_CLIMBING = 0.6
"""On a full scan, no maximum that is lower than this share of the highest can overtake it."""
_WORTH_FOLLOWING = 0.3
"""Nor can a ridge rise between the lines of a lattice from less than this share."""
_STEPS = 80
"""The most in one climb."""
_COSTLY_STEPS = 12
_ROUNDS = 4


@dataclass
class Top:
    """The highest point found for each design. A point with no answer is endlessly high."""

    height: NDArray
    places: NDArray
    """(designs..., side)."""
    curves: NDArray
    """The input CURVES that gave it."""


@dataclass(frozen=True)
class Scales:
    """What a search needs to know of some outputs' sizes."""

    endless: Mapping[str, float] = field(default_factory=dict)
    """A value from this upwards counts as infinite."""
    matters_from: Mapping[str, float] = field(default_factory=dict)
    """A maximum that cannot reach this need not be found closely."""


def part_of(progress: Progress | None, share: float) -> Progress | None:
    return progress and (lambda done: progress(share * done))


def _lattice_size(sides: Sequence[Side]) -> int:
    sizes = _COSTLY_LATTICES if any(side.cost or side.is_dear for side in sides) else _LATTICES
    return sizes.get(len(sides), 2)


def _moved(scan: NDArray, place: NDArray | float, share: NDArray) -> NDArray:
    """A place, moved by some shares of a scan's steps, but not past its ends."""
    steps = np.linspace(0, 1, len(scan))
    return np.interp(np.interp(place, scan, steps) + share, steps, scan)


def _thinned(scan: NDArray, lines: int, cost: float) -> NDArray:
    most = max(int(_LINES_COST / (lines * cost)), 3) if cost else len(scan)
    return scan[np.linspace(0, len(scan) - 1, min(most, len(scan))).round().astype(int)]


def points_tried(sides: Sequence[Side], given: Sequence[NDArray]) -> list[int]:
    """About how many new values a search tries along each side, for each design."""
    scans = [side.scan(values) for side, values in zip(sides, given, strict=True)]
    if len(sides) == 1:
        return [len(scans[0]) + _COSTLY_STEPS // 2]
    lines = _lattice_size(sides) ** (len(sides) - 1)
    dearest = max(side.cost for side in sides)
    return [
        lines * len(_thinned(scan, lines * len(sides), side.cost or dearest / len(scan)))
        + _ROUNDS * len(_thinned(scan, len(sides), side.cost))
        + _COSTLY_STEPS
        for side, scan in zip(sides, scans, strict=True)
    ]


class BoxSearch:
    """For outputs that vary along all of the sides, and along the same other axes."""

    def __init__(
        self,
        plan: Plan,
        inputs: Mapping[str, NDArray],
        sides: Sequence[Side],
        scales: Scales,
        workers: int,
    ) -> None:
        self.plan, self.sides, self.scales, self.workers = plan, sides, scales, workers
        self.box = Box(inputs, [side.name for side in sides])
        self.shape = np.broadcast_shapes(*(a.shape[: self.box.outer] for a in inputs.values()))
        indices: Sequence[NDArray] = np.indices(self.shape, sparse=True)
        self.designs = [index[..., None, None] for index in indices]
        self.scans = [side.scan(given) for side, given in zip(sides, self.box.given, strict=True)]
        self.own_curves = CurveSpans.of(inputs[CURVES]) if CURVES in inputs else NEVER
        self.tops: dict[str, Top] = {}

    def heights(
        self,
        outputs: Sequence[str],
        inputs: dict[str, NDArray],
        curves: CurveSpans,
        progress: Progress | None = None,
    ) -> dict[str, NDArray]:
        gate = inputs.pop(GATE, None)
        if CURVES in inputs:
            inputs[CURVES] = curves.as_input(inputs[CURVES].ndim)
        plan = self.plan.leading_to(outputs)
        evaluation = evaluate(plan, inputs, self.workers, progress=progress).arrays
        for name, heights in evaluation.items():
            heights[~(heights < self.scales.endless.get(name, math.inf))] = math.inf
        return (
            evaluation
            if gate is None
            else {n: np.where(gate == 1, h, 0.0) for n, h in evaluation.items()}
        )

    def at_given_values(self) -> None:
        sizes = [len(values) for values in self.box.given]
        for name, heights in self.heights(
            self.plan.outputs, dict(self.box.inputs), self.own_curves
        ).items():
            flat = np.broadcast_to(heights, (*self.shape, *sizes)).reshape(*self.shape, -1)
            at = np.unravel_index(flat.argmax(-1), sizes)
            places = np.stack([given[k] for given, k in zip(self.box.given, at, strict=True)], -1)
            self.tops[name] = Top(
                np.array(flat.max(-1)), places, np.tile(self.own_curves.as_input(), self.shape)
            )

    def along(
        self,
        outputs: Sequence[str],
        side: int,
        through: NDArray,
        scan: NDArray,
        progress: Progress | None = None,
    ) -> None:
        """Search the lines along a side through some points, which are (designs..., line, side)."""
        curves = self.own_curves if (along_side := self.sides[side].curves) is None else along_side
        places = [through[..., k, None] for k in range(len(self.sides))]
        places[side] = scan.reshape((1,) * (through.ndim - scan.ndim) + scan.shape)
        at_trials = self.heights(outputs, self.box.at(self.designs, places), curves, progress)
        whole = (*self.shape, through.shape[-2], scan.shape[-1])
        spread = [np.broadcast_to(place, whole) for place in places]
        is_full = scan.shape[-1] >= len(self.scans[side])
        for name, heights in at_trials.items():
            heights = np.broadcast_to(heights, whole)
            at = _maxima(heights, _COSTLY_CLIMBS if self.sides[side].cost else _CLIMBS, is_full)
            top = self.tops[name]
            is_open = np.isfinite(top.height[at[:-2]])
            self._keep(
                top, at[:-2], *self.climbed(name, side, at, heights, spread, curves, is_open)
            )

    def climbed(
        self,
        name: str,
        side: int,
        at: tuple[NDArray, ...],
        heights: NDArray,
        places: Sequence[NDArray],
        curves: CurveSpans,
        is_open: NDArray,
    ) -> tuple[NDArray, NDArray, NDArray]:
        """The tops of some of a scan's maxima: their heights, their places and their CURVES.

        Those that are not open stay as the scan found them.
        """
        beside = at[-1] + np.array([[-1], [0], [1]])
        around = (*at[:-1], beside.clip(0, heights.shape[-1] - 1))
        searches = searches_from(
            places[side][around], np.where(beside == around[-1], heights[around], np.nan)
        )
        points = np.stack([place[at] for place in places])
        is_open = is_open & np.isfinite(searches["y"])
        is_open &= searches["y"] >= _WORTH_CLIMBING * self.scales.matters_from.get(name, 0.0)
        steps = _COSTLY_STEPS if self.sides[side].cost else _STEPS
        # Along a costly side each trial is a problem of its own, which no curve would repay.
        is_solved = self.sides[side].cost and not curves.blends
        climbing = CurveSpans(curves.for_scans) if is_solved else curves

        def heights_at(active: NDArray) -> NDArray:
            trials = points[:, active]
            trials[side] = searches["trial"][active]
            inputs = self.box.at([index[active] for index in at[:-2]], list(trials))
            return np.resize(self.heights([name], inputs, climbing)[name], len(active))

        climb_in_rounds(searches, np.flatnonzero(is_open), heights_at, steps)
        has_moved = points[side] != searches["x"]
        points[side] = searches["x"]
        used = np.where(has_moved, climbing.as_input(), curves.as_input())
        return searches["y"], points.T, used

    def _keep(
        self,
        top: Top,
        designs: tuple[NDArray, ...],
        heights: NDArray,
        points: NDArray,
        curves: NDArray,
    ) -> None:
        """Take the points that are higher. A given value keeps the height that the grid has."""
        is_given = np.all(
            [np.isin(x, given) for x, given in zip(points.T, self.box.given, strict=True)], axis=0
        )
        higher = np.flatnonzero((heights > top.height[designs]) & ~is_given)
        # Of several for one design, the last to be written stays.
        higher = higher[np.argsort(heights[higher], kind="stable")]
        at = tuple(index[higher] for index in designs)
        top.height[at] = heights[higher]
        top.places[at] = points[higher]
        top.curves[at] = curves[higher]

    def _lattice(self, side: int) -> NDArray:
        """(1..., line, side). A joined input has kinks at the given values, so they get lines."""
        across = []
        for other, given in enumerate(self.box.given):
            shares = np.linspace(0, 1, 1 if other == side else _lattice_size(self.sides))
            even = _moved(self.scans[other], given[0], shares)
            has_kinks = other != side and self.box.is_joined(other) and len(given) <= _MOST_KINKS
            across.append(np.union1d(even, given) if has_kinks else even)
        return np.array(list(itertools.product(*across)))[(None,) * len(self.shape)]

    def _scan(self, side: int, lines: int) -> NDArray:
        if len(self.sides) == 1:
            return self.scans[side]
        return _thinned(self.scans[side], lines, self.sides[side].cost)

    def _cross_planes(self, name: str, main: int) -> None:
        """Close lines in each plane through the best point, where another ridge may be higher."""
        shares = np.linspace(0, 1, _LATTICES[2])
        for side in range(len(self.sides)):
            if side != main:
                through = np.repeat(self.tops[name].places[..., None, :], len(shares), axis=-2)
                through[..., side] = _moved(self.scans[side], self.scans[side][0], shares)
                self.along([name], main, through, self.scans[main])

    def _follow_ridges(self, name: str) -> None:
        """A ridge is crossed along the side that costs least, and reaches over the most."""
        count, top = len(self.sides), self.tops[name]
        main = min(range(count), key=lambda k: (self.sides[k].cost, -len(self.scans[k])))
        shifts = np.delete(np.eye(count) / (_lattice_size(self.sides) - 1), main, axis=0)
        searched: dict[int, NDArray] = {}
        if count > 2 and not any(side.cost or side.is_dear for side in self.sides):
            self._cross_planes(name, main)
        for round_number in range(1, _ROUNDS + 1):
            for side in range(count):
                line = np.delete(top.places, side, axis=-1)
                if side not in searched or not np.array_equal(searched[side], line):
                    self.along([name], side, top.places[..., None, :], self._scan(side, count))
                searched[side] = line
            shares = np.vstack([shifts, -shifts]) / 2**round_number
            beside = [
                _moved(scan, top.places[..., k, None], shares[:, k])
                for k, scan in enumerate(self.scans)
            ]
            kept = np.where(shares == 0, top.places[..., None, :], np.stack(beside, -1))
            self.along([name], main, kept, self._scan(main, 2 * count))

    def run(self, progress: Progress | None) -> dict[str, Top]:
        self.at_given_values()
        count = len(self.sides)
        each = 1 / count if count == 1 else 0.5 / count
        for side in range(count):
            lattice = self._lattice(side)
            scan = self._scan(side, lattice.shape[-2] * count)
            self.along(
                self.plan.outputs,
                side,
                lattice,
                scan,
                part_of(progress, each),
            )
        if count > 1:
            for name in self.plan.outputs:
                least = _WORTH_FOLLOWING * self.scales.matters_from.get(name, 0.0)
                if self.tops[name].height.max() >= least:
                    self._follow_ridges(name)
                if progress:
                    progress(0.5 / len(self.plan.outputs))
        return self.tops


def ranked_maxima(heights: NDArray) -> tuple[tuple[NDArray, ...], NDArray]:
    """The indices of all the local maxima on lines that are the last two axes, from each design's
    highest down; and where among them each one's design begins."""
    is_top = np.ones(heights.shape, bool)
    np.greater(heights[..., 1:], heights[..., :-1], out=is_top[..., 1:])
    is_top[..., :-1] &= heights[..., :-1] >= heights[..., 1:]
    flat = np.flatnonzero(is_top)
    at = np.unravel_index(flat, heights.shape)
    design = flat // math.prod(heights.shape[-2:])
    tops = heights[at]
    order = np.lexsort((-tops, design))
    first = np.searchsorted(design, design[order])
    return tuple(index[order] for index in at), first


def _maxima(heights: NDArray, most: int, is_full: bool) -> tuple[NDArray, ...]:
    """The indices of each design's highest local maxima."""
    at, first = ranked_maxima(heights)
    kept = np.arange(len(first)) - first < most
    if is_full:
        kept &= heights[at] >= _WORTH_CLIMBING * heights[at][first]
    return tuple(index[kept] for index in at)


def _groups(plan: Plan, inputs: Mapping[str, NDArray]) -> Iterator[tuple[Plan, Shape]]:
    """Outputs of one shape share their scans."""
    shapes = schedule(plan, inputs).shapes
    groups = dict[Shape, list[str]]()
    for name in plan.outputs:
        groups.setdefault(shapes[name], []).append(name)
    return ((plan.leading_to(names), shape) for shape, names in groups.items())


def highest(
    plan: Plan,
    inputs: Mapping[str, NDArray],
    sides: Mapping[str, Sequence[Side]],
    scales: Scales,
    workers: int = 1,
    progress: Progress | None = None,
) -> dict[str, Top]:
    """Each output's greatest value, which is not below 0, within the box of its own `sides`.

    Every output names the same sides, whose inputs lie along the last axes, one each; it is
    searched along those that it depends on, and has a place of NaN on the others.
    """
    tops, groups = {}, list(_groups(plan, inputs))
    for names, shape in groups:
        every = sides[max(names.outputs, key=lambda name: len(names.leading_to([name]).solvers))]
        outer = len(shape) - len(every)
        read = {GATE}.union(*(names.sources[n] for n in names.outputs))
        used = [k for k in range(len(every)) if shape[outer + k] > 1]
        unused = tuple(outer + k for k in range(len(every)) if k not in used)
        read |= {every[k].name for k in used}
        # A leading axis keeps a lone design's arrays from being scalars.
        arrays = {n: a.squeeze(unused)[None] for n, a in inputs.items() if n in read}
        whole = np.broadcast_shapes(*(a.shape[: outer + 1] for a in arrays.values()))
        searched = [every[k] for k in used]
        each = max(points_tried(searched, [inputs[side.name] for side in searched]))
        sizes = dict(enumerate(whole))
        block_shape = tuple(at_most(_BLOCK_POINTS / each, sizes, sizes).values())
        for name in names.outputs:
            tops[name] = Top(
                np.empty(whole[1:]),
                np.full((*whole[1:], len(every)), np.nan),
                np.tile(NEVER.as_input(), whole[1:]),
            )
        for block in blocks(whole, block_shape):
            local = {name: part(array, block) for name, array in arrays.items()}
            search = BoxSearch(names, local, searched, scales, workers)
            share = math.prod(search.shape) / math.prod(whole) / len(groups)
            for name, top in search.run(part_of(progress, share)).items():
                tops[name].height[None][block] = top.height
                tops[name].curves[None][block] = top.curves
                tops[name].places[None][block][..., used] = top.places
    return tops


def settled(
    plan: Plan, inputs: Mapping[str, NDArray], sides: Sequence[Side], places: NDArray, workers: int
) -> NDArray:
    """The place of one design's maximum, climbed again from nearby with no fitted curve.

    The inputs lie along the sides alone, and the plan has one output.
    """
    (name,) = plan.outputs
    exact = [Side(s.name, s.step, s.floor, s.cost or 1.0, NEVER) for s in sides]
    search = BoxSearch(
        plan, {n: array[None] for n, array in inputs.items()}, exact, Scales(), workers
    )
    top = search.tops[name] = Top(np.zeros(1), places[None].copy(), NEVER.as_input(1))
    for side, scan in enumerate(search.scans):
        if scan[0] < places[side] < scan[-1] and sides[side].curves:
            after = np.searchsorted(scan, places[side])
            reach = (scan[after] - scan[after - 1]) / 4
            near = (places[side] + reach * np.array([-1, 0, 1])).clip(scan[0], scan[-1])
            search.along([name], side, top.places[:, None], near)
    return top.places[0]
