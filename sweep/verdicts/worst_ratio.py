"""The worst ratio to each limit and assumption, over whole ranges of some parameters. Every verdict
comes from it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep_kernels.limits import if_broken

from ..catalogue import find_model
from ..catalogue.limits.limited import Limited, is_assumed
from ..catalogue.limits.rules import Rule, rule_named
from ..engine.peaks.box import Box
from ..engine.peaks.extremes import Scales, Top, highest, part_of, points_tried, settled
from ..engine.peaks.gaps import axis_of, charges
from ..engine.peaks.sides import Side
from ..engine.planning.plan import Plan, planner
from ..engine.solving.costs import Work, dearest
from ..engine.solving.curve_spans import CURVES, NEVER, CurveSpans
from ..engine.threads import Progress
from ..engine.tiling.evaluate import evaluate
from ..engine.tiling.schedule import schedule
from ..running.request import Request
from ..running.scans import sides_of

_ZERO = 1e6
"""A value that is this many times below its least is a zero, found to the search's precision."""
SEARCHED_DESIGNS = 1024
"""Among more designs, one that cannot fail between the values of a kept axis is not searched."""


class Axes(NamedTuple):
    """What a verdict makes of a grid's dimensions. A range is known by the parameter that leads
    along it."""

    points: tuple[str, ...] = ()
    """The dimensions that it looks across, whose values are separate."""
    ranges: tuple[str, ...] = ()
    """The ranges that it looks across."""
    kept: tuple[str, ...] = ()
    """The ranges that stay axes of the verdict."""


def _counted(ratio: str, values: NDArray) -> NDArray:
    """A ratio's part in the utilisation."""
    return if_broken(values) if is_assumed(ratio) else values  # type: ignore[arg-type,return-value]


def utilisation_of(ratios: Mapping[str, NDArray]) -> NDArray:
    """The greatest of the limits' ratios, and of those of the assumptions that are broken."""
    return reduce(np.maximum, (_counted(name, values) for name, values in ratios.items()))


@dataclass(frozen=True)
class WorstRatio:
    """A limited model's ratios, at their worst along the last axes: those of `across`.

    It adds axes of its own after those, for the parameters that are not known.
    """

    model: Limited
    ratios: tuple[str, ...]
    across: tuple[str, ...]
    """The dimensions of points, and then those of ranges."""
    whole: tuple[str, ...]
    """The dimensions of the kept ranges."""
    kept: tuple[tuple[Side, ...], ...]
    sides: tuple[tuple[Side, ...], ...]
    """For each ratio, the kept ranges and those that it looks across."""
    curves: CurveSpans | None = None
    """Those that serve for the values that it tries, if the grid's own would not."""
    screens: bool = False

    @classmethod
    def of(cls, request: Request, axes: Axes, ratios: Sequence[str] = ()) -> "WorstRatio":
        """By default, for the ratios of the limits and of each group of assumptions."""
        limited, grid = request.reference, request.grid
        if not ratios:
            rules = (rule_named(name, request.model.output) for name in limited.names)
            ratios = [
                *(rule.ratio_name for rule in rules),
                *limited.groups(find_model(limited.model)),
            ]
        wider = request.widened(dict(limited.tried))
        tried = [name for name, _ in limited.tried if request.model.parameter[name].spans]
        names = *axes.kept, *axes.ranges, *tried
        sides = [sides_of(wider, names, wider.planner.plan([ratio])) for ratio in ratios]
        across = *axes.points, *(grid.dims[name][0] for name in axes.ranges)
        whole = tuple(grid.dims[name][0] for name in axes.kept)
        designs = math.prod(n for dim, n in request.sizes.items() if dim not in whole)
        return cls(
            limited,
            tuple(ratios),
            across,
            whole,
            tuple(side[: len(whole)] for side in sides),
            tuple(side[len(whole) :] for side in sides),
            wider.curves if tried else None,
            designs > SEARCHED_DESIGNS,
        )

    def keeping(self, columns: Sequence[int]) -> "WorstRatio":
        """With only some of the kept ranges."""
        kept = tuple(tuple(side[k] for k in columns) for side in self.kept)
        return replace(self, whole=tuple(self.whole[k] for k in columns), kept=kept)

    @cached_property
    def rules(self) -> list[Rule]:
        return [rule_named(name, find_model(self.model).output) for name in self.model.names]

    @property
    def ranges(self) -> list[str]:
        return [side.name for side in self.sides[0]]

    @property
    def leaders(self) -> list[str]:
        """The parameters along the columns of a `Top`'s places."""
        return [*(side.name for side in self.kept[0]), *self.ranges]

    @property
    def alternatives(self) -> dict[str, tuple[float, ...]]:
        """The unknown parameters that are tried at separate values."""
        return {name: values for name, values in self.model.tried if name not in self.ranges}

    @property
    def is_plain(self) -> bool:
        """Whether the verdict is the model's own output at each point."""
        return not (self.across or self.whole or self.model.tried)

    @cached_property
    def _scales(self) -> Scales:
        endless = {rule.ratio_name: _ZERO for rule in self.rules if rule.is_least}
        return Scales(endless, dict.fromkeys(filter(is_assumed, self.ratios), 1.0))

    def plan(self, inputs: Mapping[str, NDArray], ratios: Sequence[str] = ()) -> Plan:
        names = ratios or self.ratios
        return planner(find_model(self.model), inputs).plan(names).leading_to(names)

    def widened(self, inputs: Mapping[str, NDArray]) -> dict[str, NDArray]:
        """With axes for the unknown parameters: the `alternatives` before the ranges, and the rest
        after them."""
        expanded = dict(inputs)
        given = len([name for name in self.ranges if name not in dict(self.model.tried)])
        for name, values in sorted(self.model.tried, key=lambda item: item[0] in self.ranges):
            count = next(iter(expanded.values())).ndim
            axis = count if name in self.ranges else count - given
            expanded = {n: np.expand_dims(array, axis) for n, array in expanded.items()}
            expanded[name] = np.reshape(values, [-1 if k == axis else 1 for k in range(count + 1)])
        if self.curves and CURVES in expanded:
            expanded[CURVES] = self.curves.as_input(expanded[CURVES].ndim)
        return expanded

    def _at_nodes(
        self, plan: Plan, inputs: Mapping[str, NDArray], workers: int, progress: Progress | None
    ) -> dict[str, Top]:
        count, shapes = len(self.ranges), schedule(plan, inputs).shapes
        still = [name for name in plan.outputs if not count or max(shapes[name][-count:]) == 1]
        tops = {}
        if still:
            told = None if len(still) < len(plan.outputs) else progress
            arrays = evaluate(plan.leading_to(still), inputs, workers, progress=told).arrays
            for name, ratio in arrays.items():
                ratio = ratio.reshape(ratio.shape[: ratio.ndim - count])
                curves = inputs.get(CURVES, NEVER.as_input()).reshape(())
                places = np.broadcast_to(np.nan, (*ratio.shape, count))
                tops[name] = Top(ratio, places, np.broadcast_to(curves, ratio.shape))
        if moving := [name for name in plan.outputs if name not in still]:
            sides = dict(zip(self.ratios, self.sides, strict=True))
            tops |= highest(plan.leading_to(moving), inputs, sides, self._scales, workers, progress)
        return tops

    def _charged(self, plan: Plan, inputs: Mapping[str, NDArray], top: Top, workers: int) -> Top:
        """With what lies between the values of the kept axes, and a column of places for each."""
        number = self.ratios.index(plan.outputs[0])
        every, shape = self.kept[number], top.height.shape
        kept = [k for k, side in enumerate(every) if shape[axis_of(inputs[side.name])] > 1]
        spanned = schedule(plan, inputs).shapes[plan.outputs[0]][len(shape) :]
        ranges = [k for k, size in enumerate(spanned) if size > 1]
        idle = tuple(len(shape) + k for k, size in enumerate(spanned) if size == 1)
        charged = kept and charges(
            plan,
            {n: a.squeeze(idle) for n, a in inputs.items() if all(a.shape[k] == 1 for k in idle)},
            top.height,
            [every[k] for k in kept],
            [self.sides[number][k] for k in ranges],
            self._scales,
            workers,
            self.screens,
        )
        places = np.broadcast_to(np.nan, (*shape, len(self.leaders)))
        if not (charged or ranges):
            return Top(top.height, places, top.curves)
        top = Top(
            top.height, np.concatenate([places[..., : len(every)], top.places], -1), top.curves
        )
        if charged:
            top.height[charged.at] = charged.heights
            for column, k in enumerate([*kept, *(len(every) + k for k in ranges)]):
                top.places[..., k][charged.at] = charged.places[:, column]
            if CURVES in inputs:
                top.curves = top.curves.copy()
                top.curves[charged.at] = charged.curves
        return top

    def tops(
        self,
        plan: Plan,
        inputs: Mapping[str, NDArray],
        workers: int,
        progress: Progress | None = None,
    ) -> dict[str, Top]:
        """Each of a plan's ratios at its worst over the ranges, with no axes for those.

        The inputs are `widened`. A place is NaN along a range where the given value is the worst,
        or on which the ratio does not depend.
        """
        share = 0.5 if self.whole else 1.0
        at_nodes = self._at_nodes(plan, inputs, workers, part_of(progress, share))
        for name in at_nodes if self.whole else ():
            at_nodes[name] = self._charged(plan.leading_to([name]), inputs, at_nodes[name], workers)
            if progress:
                progress(share / len(at_nodes))
        return at_nodes

    def at(self, inputs: Mapping[str, NDArray], top: Top) -> dict[str, NDArray]:
        """The inputs at the places found, with a first axis of 1 and no axes for the ranges."""
        shape, count = top.height.shape, len(self.whole)
        if not self.leaders:
            return {name: array[None] for name, array in inputs.items()}
        axes = [axis_of(inputs[name]) for name in self.leaders[:count]]
        moved = range(len(shape) - count, len(shape))
        box = Box({n: np.moveaxis(a, axes, moved) for n, a in inputs.items()}, self.leaders)
        indices: Sequence[NDArray] = np.indices(shape, sparse=True)
        designs = [index[None] for axis, index in enumerate(indices) if axis not in axes]
        places = []
        for column, name in enumerate(self.leaders):
            index = indices[axes[column]] if column < count else np.zeros([1] * len(shape), int)
            given, place = inputs[name].ravel()[index][None], top.places[None, ..., column]
            places.append(
                given if np.isnan(place).all() else np.where(np.isnan(place), given, place)
            )
        at_places = box.at(designs, places)
        if CURVES not in inputs:
            return at_places
        first = top.curves[(slice(1),) * len(shape)]
        as_bytes = f"V{first.itemsize}"
        is_same = not any(top.curves.strides) or np.all(
            top.curves.view(as_bytes) == first.view(as_bytes)
        )
        return at_places | {CURVES: (first if is_same else top.curves)[None]}

    def evaluated(
        self,
        plan: Plan,
        values: Sequence[str],
        inputs: Mapping[str, NDArray],
        top: Top,
        workers: int,
    ) -> tuple[dict[str, NDArray], dict[str, NDArray]]:
        """Values on the way to a plan's one ratio, where that is worst; and the inputs there."""
        read = plan.sources[plan.outputs[0]] | set(self.leaders)
        there = self.at({name: array for name, array in inputs.items() if name in read}, top)
        evaluation = evaluate(plan.leading_to(values), there, workers).arrays
        return {n: array[0] for n, array in evaluation.items()}, {n: a[0] for n, a in there.items()}

    def each(
        self, inputs: Mapping[str, NDArray], workers: int = 1, progress: Progress | None = None
    ) -> dict[str, NDArray]:
        """Each ratio, with size 1 along `across`. It is NaN where some point has no answer."""
        count = next(iter(inputs.values())).ndim - len(self.across)
        inputs = self.widened(inputs)
        plan, ratios = self.plan(inputs), {}
        for name, top in self.tops(plan, inputs, workers, progress).items():
            ratio = top.height
            if self.leaders and np.isinf(ratio).any():  # A search takes no answer as endless too.
                again = self.evaluated(plan.leading_to([name]), [name], inputs, top, workers)[0]
                ratio = np.where(np.isnan(again[name]), np.nan, ratio)
            ratio = ratio.max(tuple(range(count, ratio.ndim)))
            ratios[name] = np.reshape(ratio, ratio.shape + (1,) * len(self.across))
        return {name: ratios[name] for name in self.ratios}

    def __call__(
        self, inputs: Mapping[str, NDArray], workers: int = 1, progress: Progress | None = None
    ) -> NDArray:
        """The utilisation, with size 1 along `across`."""
        return utilisation_of(self.each(inputs, workers, progress))

    def governing(
        self, inputs: Mapping[str, NDArray], workers: int
    ) -> tuple[Plan, dict[str, NDArray]]:
        """For one design, whose inputs have one axis before `across`: the plan of the ratio that
        governs, and its inputs where that is worst. They have one axis, and use no fitted curve."""
        inputs = self.widened(inputs)
        plan = self.plan(inputs)
        tops = self.tops(plan, inputs, workers)
        worst = {name: _counted(name, top.height.max()) for name, top in tops.items()}
        name = max(plan.outputs, key=lambda name: np.nan_to_num(worst[name], nan=np.inf))
        at = np.unravel_index(tops[name].height.argmax(), tops[name].height.shape)
        plan, places = plan.leading_to([name]), tops[name].places[at]
        sides = self.sides[self.ratios.index(name)]
        used = [k for k in range(len(sides)) if not math.isnan(places[k])]
        read = plan.sources[name] | {sides[k].name for k in used}
        kept = tuple(slice(None) if k in used else 0 for k in range(len(sides)))
        chosen = {n: np.asarray(a[(*at, *kept)]) for n, a in _spread(inputs, read, at).items()}
        if used:
            searched = [sides[k] for k in used]
            refined = settled(plan, chosen, searched, places[used], workers)
            chosen = Box(chosen, [side.name for side in searched]).at([], list(refined[:, None]))
        return plan, {n: a.reshape(1) for n, a in chosen.items()} | {CURVES: NEVER.as_input(1)}

    def work(self, request: Request, sizes: Mapping[str, int], plan: Plan | None = None) -> Work:
        """What the search takes in a block of these sizes. It has plans of its own."""
        request = request.widened(tried := dict(self.model.tried))
        grid = request.grid
        sizes = {**sizes, **{name: len(values) for name, values in tried.items()}}
        # Sides that read one curve share its solves. A costly side has curves of its own.
        sharing: dict[Any, list[Work]] = defaultdict(list)
        for ratio, kept, sides in zip(self.ratios, self.kept, self.sides, strict=True):
            plan = request.planner.plan([ratio])
            dims = grid.dims_of(plan.sources[ratio])
            every = [side for side in (*kept, *sides) if grid.dims[side.name][0] in dims]
            used = [side for side in every if side in sides or not self.screens]
            if not used:
                points = request.spanned(sizes)(plan.sources[ratio])
                sharing[None].append(request.plain_work(sizes, plan)._replace(points=points))
                continue
            given = [grid.values[side.name].numbers for side in used]
            one = {**sizes, **dict.fromkeys(grid.dims_of(side.name for side in used), 1)}
            for side, count in zip(used, points_tried(used, given), strict=True):
                lines = one | {grid.dims[side.name][0]: count}
                points = len(used) * request.spanned(lines)(plan.sources[ratio])
                work = request.plain_work(lines, plan, side.curves)._replace(points=points)
                sharing[(None if side.cost else side.curves) or side.name].append(work)
        points = max(int(work.points) for works in sharing.values() for work in works)
        return reduce(Work.plus, map(dearest, sharing.values()), Work(points=points))


def _spread(
    inputs: Mapping[str, NDArray], names: frozenset[str], at: tuple[Any, ...]
) -> dict[str, NDArray]:
    """Some inputs, broadcast far enough along their first axes to take an index there."""
    return {
        name: np.broadcast_to(
            array,
            (
                *(max(n, i + 1) for n, i in zip(array.shape, at, strict=False)),
                *array.shape[len(at) :],
            ),
        )
        for name, array in inputs.items()
        if name in names
    }
