"""Charges what lies between the values of some axes to those values, so that the axes can stay.

A local maximum that lies strictly between two values counts at the nearer one. So wherever a ratio
is above 1 between the ends, it is above 1 at one of the values around that place.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..planning.plan import Plan
from ..solving.curve_spans import CURVES
from ..tiling.evaluate import evaluate
from .box import Box
from .extremes import GATE, BoxSearch, Scales, highest, ranked_maxima
from .sides import Side

_BLOCK_POINTS = 2**20
_CLIMBS = 12
"""The highest maxima of a line that are refined. So is any other that could just fail."""
_COSTLY_CLIMBS = 3
_NEARLY = 0.9
_MARGIN = 1.5
"""On how far a resonance can rise between two values, since others may lower it at both."""
_COARSE_STEPS = 4.0
"""In damping ratios: the steps of a scan that only has to show that nothing is near 1."""


class Charges(NamedTuple):
    """Points between the values, each of which is higher than the value that it is charged to."""

    at: tuple[NDArray, ...]
    """The index of that value along each of the heights' axes."""
    heights: NDArray
    places: NDArray
    """(charge, side), along the kept sides and then the ranges."""
    curves: NDArray


def axis_of(values: NDArray) -> int:
    """The one axis along which a side's own input varies."""
    return int(np.argmax(values.shape))


def _may_fail(heights: NDArray, values: Sequence[NDArray], sides: Sequence[Side]) -> NDArray:
    """For each design, whether a resonance between its values could reach 1.

    The sides' axes come last. A peak of damping ratio D, in the middle of a step h in the
    logarithm, is sqrt(1 + (h / 2 D)^2) times as high as both of its ends.
    """
    least = np.array(1 / _MARGIN)
    for axis_values, side in zip(values, sides, strict=True):
        # A range from rest is scanned down to its floor.
        steps = np.diff(
            np.log(
                axis_values
                + (axis_values[0] <= 0) * (side.floor * np.ptp(axis_values) - axis_values[0])
            )
        )
        widest = np.maximum(np.r_[steps, 0], np.r_[0, steps])
        least = least[..., None] * side.damping / np.hypot(side.damping, widest / 2)
    return np.logical_not((heights < least).all(axis=tuple(range(-len(sides), 0))))


class _Gaps:
    """One ratio, laid out as (design, kept sides..., ranges...), with each kept side ascending."""

    def __init__(
        self,
        plan: Plan,
        inputs: Mapping[str, NDArray],
        heights: NDArray,
        kept: Sequence[Side],
        ranges: Sequence[Side],
        scales: Scales,
        workers: int,
    ) -> None:
        self.plan, self.inputs, self.heights = plan, inputs, heights
        self.kept, self.ranges, self.scales, self.workers = kept, ranges, scales, workers
        (self.name,) = plan.outputs
        self.given = [inputs[side.name].ravel() for side in kept]
        self.found: list[Charges] = []

    def _charge(
        self, designs: NDArray, heights: NDArray, places: NDArray, curves: NDArray
    ) -> NDArray:
        """Says which of some points were higher than their nearest values."""
        nearest = [
            np.searchsorted((given[1:] + given[:-1]) / 2, places[:, k])
            for k, given in enumerate(self.given)
        ]
        is_higher = heights > self.heights[(designs, *nearest)]
        # Of several for one value, the last to be written stays.
        higher = np.flatnonzero(is_higher)
        higher = higher[np.argsort(heights[higher], kind="stable")]
        at = tuple(index[higher] for index in (designs, *nearest))
        self.heights[at] = heights[higher]
        self.found.append(Charges(at, heights[higher], places[higher], curves[higher]))
        return is_higher

    def _of(self, designs: NDArray | slice) -> dict[str, NDArray]:
        return {
            name: array[designs] if len(array) > 1 else array for name, array in self.inputs.items()
        }

    def along_lines(self, side: int) -> None:
        """Every local maximum along one kept side, at the given values of the others."""
        kept, given = self.kept[side], self.given[side]
        scan = kept.scan(given)
        others = [k for k in range(len(self.kept)) if k != side]
        lines = math.prod(len(self.given[k]) for k in others)
        size = max(_BLOCK_POINTS // (lines * len(scan)), 1)
        for first in range(0, len(self.heights), size):
            inputs = self._of(slice(first, first + size))
            inputs = {name: np.moveaxis(array, 1 + side, -1) for name, array in inputs.items()}
            search = BoxSearch(self.plan, inputs, [kept], self.scales, self.workers)
            curves = search.own_curves if kept.curves is None else kept.curves
            place = scan.reshape((1,) * (len(search.shape) + 1) + scan.shape)
            at_trials = search.heights([self.name], search.box.at(search.designs, [place]), curves)
            heights = np.broadcast_to(at_trials[self.name], (*search.shape, 1, len(scan)))
            at, firsts = ranked_maxima(heights)
            is_open = np.arange(len(firsts)) - firsts < (_COSTLY_CLIMBS if kept.cost else _CLIMBS)
            is_open |= (heights[at] > _NEARLY) & (heights[at] <= 1)
            spread = [np.broadcast_to(place, heights.shape)]
            tops, x, used = search.climbed(self.name, 0, at, heights, spread, curves, is_open)
            # A level stretch that reaches the next value is no maximum between the two.
            after = np.searchsorted(scan, given[np.searchsorted(given, x[:, 0])])
            is_between = ~np.isin(x[:, 0], given) & (tops != heights[(*at[:-1], after)])
            places = np.empty((len(tops), len(self.kept)))
            places[:, side] = x[:, 0]
            for k, index in zip(others, at[1:], strict=False):
                places[:, k] = self.given[k][index]
            self._charge(*(a[is_between] for a in (first + at[0], tops, places, used)))

    def within_the_box(self) -> None:
        """Each design's highest point of all. If that fails, then in turn the highest among the
        cells whose corners all still pass."""
        sides = {self.name: [*self.kept, *self.ranges]}
        designs, gate = np.arange(len(self.heights)), dict[str, NDArray]()
        while len(designs):
            inputs = self._of(designs) | gate
            top = highest(self.plan, inputs, sides, self.scales, self.workers)[self.name]
            heights = np.broadcast_to(top.height, len(designs))
            places = np.broadcast_to(top.places, (len(designs), top.places.shape[-1]))
            curves = np.broadcast_to(top.curves, len(designs))
            is_new = self._charge(designs, heights, places, curves)
            designs = designs[(heights > 1) & (is_new | (not gate))]
            passes = self.heights[designs] <= 1
            is_left = passes.any(axis=tuple(range(1, passes.ndim)))
            designs = designs[is_left]
            gate = {GATE: 1.0 * passes[is_left][(..., *[None] * len(self.ranges))]}

    def near_a_limit(self) -> NDArray:
        """Which designs a coarse scan cannot show to be far from 1."""
        coarse = [
            replace(side, step=_COARSE_STEPS * side.damping).scan(given, fewest=2)
            for side, given in zip(self.kept, self.given, strict=True)
        ]
        count = math.prod(map(len, coarse))
        if self.ranges or count == math.prod(map(len, self.given)):
            return np.ones(len(self.heights), bool)
        places = [index[None] for index in np.meshgrid(*coarse, indexing="ij", sparse=True)]
        size, tops = max(_BLOCK_POINTS // count, 1), []
        for first in range(0, len(self.heights), size):
            shape = len(self.heights[first : first + size]), *map(len, coarse)
            box = Box(self._of(slice(first, first + size)), [side.name for side in self.kept])
            inputs = box.at([np.indices(shape, sparse=True)[0]], places)
            if CURVES in inputs and self.kept[0].curves:
                inputs[CURVES] = self.kept[0].curves.as_input(len(shape))
            heights = evaluate(self.plan, inputs, self.workers).arrays[self.name]
            tops.append(_may_fail(np.broadcast_to(heights, shape), coarse, self.kept))
        return np.concatenate(tops)

    def only(self, designs: NDArray) -> None:
        self.inputs, self.heights = self._of(designs), self.heights[designs]


def charges(
    plan: Plan,
    inputs: Mapping[str, NDArray],
    heights: NDArray,
    kept: Sequence[Side],
    ranges: Sequence[Side],
    scales: Scales,
    workers: int = 1,
    screens: bool = False,
) -> Charges | None:
    """For a plan's one output, which has `heights` at the given values, at its worst on `ranges`.

    It varies along all of the `kept` sides. If it `screens`, a design that cannot reach 1 between
    its values is not searched.
    """
    (name,) = plan.outputs
    axes = [axis_of(inputs[side.name]) for side in kept]
    orders = [np.argsort(inputs[side.name].ravel()) for side in kept]
    outer = heights.ndim - len(kept)
    places = list(range(outer, heights.ndim))

    def laid_out(array: NDArray) -> NDArray:
        array = np.moveaxis(array, axes, places)
        for axis, order in zip(places, orders, strict=True):
            if array.shape[axis] > 1 and (np.diff(order) != 1).any():
                array = array.take(order, axis)
        return array[None]

    read = plan.sources[name] | {side.name for side in (*kept, *ranges)}
    arrays = {n: laid_out(array) for n, array in inputs.items() if n in read}
    nodes = laid_out(heights)
    is_wanted = np.ones(nodes.shape[: outer + 1], bool)
    screens = screens and name not in scales.endless and all(side.damping for side in kept)
    if screens:
        is_wanted = _may_fail(nodes, [arrays[side.name].ravel() for side in kept], kept)
    if not is_wanted.any():
        return None
    designs = np.nonzero(is_wanted)

    def of_the_designs(array: NDArray) -> NDArray:
        if math.prod(array.shape[: outer + 1]) == 1:
            return array[(0,) * outer]
        return array[
            tuple(index if n > 1 else 0 for index, n in zip(designs, array.shape, strict=False))
        ]

    arrays = {n: of_the_designs(array) for n, array in arrays.items()}
    gaps = _Gaps(plan, arrays, nodes[designs], kept, ranges, scales, workers)
    if screens:
        if not len(near := np.flatnonzero(gaps.near_a_limit())):
            return None
        gaps.only(near)
        designs = tuple(index[near] for index in designs)
    for side in () if ranges else range(len(kept)):
        gaps.along_lines(side)
    if len(kept) + len(ranges) > 1:
        gaps.within_the_box()
    at, *tops = zip(*gaps.found, strict=True)
    design, *values = map(np.concatenate, zip(*at, strict=True))
    if not len(design):
        return None
    index = [index[design] for index in designs[1:]]
    for axis, order, axis_values in sorted(
        zip(axes, orders, values, strict=True), key=lambda row: row[0]
    ):
        index.insert(axis, order[axis_values])
    return Charges(tuple(index), *map(np.concatenate, tops))
