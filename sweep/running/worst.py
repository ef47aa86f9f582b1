"""The worst ratio to each limit over whole ranges of some parameters. Every verdict comes from
it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..catalogue import find_model
from ..catalogue.limits import Limited, Rule, rule_named
from ..engine.costs import Work
from ..engine.evaluate import evaluate
from ..engine.peaks.box import Box
from ..engine.peaks.extremes import Top, highest, points_tried, settled
from ..engine.peaks.sides import Side
from ..engine.plan import Plan, planner
from ..engine.schedule import Outcome, schedule
from ..engine.spans import CURVES, NEVER, Curves
from ..engine.threads import Progress
from .ranges import sides_of
from .request import Evaluation, Field, Request

_ZERO = 1e6
"""A value that is this many times below its least is a zero, found to the search's precision."""
_BLENDED_SCAN = 20
"""A search that scans blended curves, and then climbs by solving, costs about so many curves."""
LIMIT, MEMBER = "_limit", "_member"
"""The endings of the variables that hold the limit, and the member, where an output is worst."""


def worst_name(output: str, along: str = "") -> str:
    """The variable that holds an output's worst value, or where `along` a range it lies."""
    return f"worst_{output}" + (f"_at_{along}" if along else "")


def stems(rules: Sequence[Rule]) -> dict[str, str]:
    """What each limit's worst values are named after: its output, unless an earlier limit has
    that."""
    first = {rule.output: rule for rule in reversed(rules)}
    return {rule.name: rule.output if first[rule.output] is rule else rule.name for rule in rules}


@dataclass(frozen=True)
class WorstRatio:
    """A limited model's ratios, at their worst along the last axes: those of `across`."""

    model: Limited
    across: tuple[str, ...]
    sides: tuple[tuple[Side, ...], ...]
    """For each limit, the last of `across`, which stand for all values between their ends."""

    @classmethod
    def of(cls, request: Request, points: Sequence[str], ranges: Sequence[str]) -> "WorstRatio":
        """Along dimensions whose values are separate `points`, and along whole `ranges`."""
        rules = [rule_named(name, request.model.output) for name in request.reference.names]
        plans = (request.planner.plan([rule.ratio_name]) for rule in rules)
        sides = tuple(sides_of(request, ranges, plan) for plan in plans)
        return cls(request.reference, (*points, *ranges), sides)

    @property
    def rules(self) -> list[Rule]:
        return [rule_named(name, find_model(self.model).output) for name in self.model.names]

    @property
    def ranges(self) -> list[str]:
        return [side.name for side in self.sides[0]]

    def plan(self, inputs: Mapping[str, NDArray], rules: Sequence[Rule]) -> Plan:
        names = [rule.ratio_name for rule in rules]
        return planner(find_model(self.model), inputs).plan(names).leading_to(names)

    def tops(
        self,
        plan: Plan,
        inputs: Mapping[str, NDArray],
        workers: int,
        progress: Progress | None = None,
    ) -> dict[str, Top]:
        """Each of a plan's ratios at its worst over the ranges, with no axes for those."""
        rules, count = self.rules, len(self.ranges)
        shapes = schedule(plan, inputs).shapes
        still = [name for name in plan.outputs if not count or max(shapes[name][-count:]) == 1]
        found = {}
        if still:
            for name, ratio in evaluate(plan.leading_to(still), inputs, workers).arrays.items():
                ratio = ratio.reshape(ratio.shape[: ratio.ndim - count])
                curves = np.broadcast_to(
                    inputs.get(CURVES, NEVER.as_input()).reshape(()), ratio.shape
                )
                found[name] = Top(ratio, np.full((*ratio.shape, count), np.nan), curves)
        if moving := [name for name in plan.outputs if name not in still]:
            sides = {rule.ratio_name: own for rule, own in zip(rules, self.sides, strict=True)}
            endless = {rule.ratio_name: _ZERO for rule in rules if rule.is_least}
            found |= highest(plan.leading_to(moving), inputs, sides, endless, workers, progress)
        return found

    def at(self, inputs: Mapping[str, NDArray], top: Top) -> dict[str, NDArray]:
        """The inputs at the places found, with no axes for the ranges."""
        outer, grid = top.height.ndim, dict(inputs)
        for name in self.ranges:
            grid.setdefault(name, np.ones((1,) * (outer + len(self.ranges))))
        box = Box(grid, self.ranges)
        places = np.moveaxis(top.places[None], -1, 0)
        firsts = [np.full((1,) * (outer + 1), given[0]) for given in box.given]
        indices: Sequence[NDArray] = np.indices(top.height.shape, sparse=True)
        designs = [index[None] for index in indices]
        found = box.at(
            designs,
            [first if np.isnan(x).all() else x for x, first in zip(places, firsts, strict=True)],
        )
        distinct = np.unique(np.ravel(top.curves).view(f"V{top.curves.itemsize}"))
        is_same = len(distinct) == 1
        return found | {
            CURVES: Curves.of(top.curves).as_input(outer + 1) if is_same else top.curves[None]
        }

    def worst_values(
        self, plan: Plan, rule: Rule, inputs: Mapping[str, NDArray], top: Top, workers: int
    ) -> dict[str, NDArray]:
        """Where a ratio is worst: the output's value, and its LIMIT and its MEMBER there."""
        own = {
            name: array for name, array in inputs.items() if name in plan.sources[rule.ratio_name]
        }
        there = self.at(own, top)
        values = evaluate(plan.leading_to([rule.output]), there, workers).arrays[rule.output]
        values = values if plan.kinds[rule.output].length else values[..., None]
        limits = np.array(there[rule.name], order="C")[..., None].view(float)
        values, limits = (
            np.broadcast_to(a[0], (*top.height.shape, a.shape[-1])) for a in (values, limits)
        )
        with np.errstate(all="ignore"):
            ratios = np.where(limits > 0, np.nan_to_num(rule.ratio(values, limits), nan=np.inf), -1)
        member = ratios.argmax(-1)
        value, limit = (
            np.take_along_axis(a, member[..., None], -1)[..., 0] for a in (values, limits)
        )
        if rule.is_least:
            value = np.where((top.height == np.inf) & (value > 0), 0.0, value)
        return {"": value, LIMIT: limit, MEMBER: member}

    def each(
        self, inputs: Mapping[str, NDArray], workers: int = 1, progress: Progress | None = None
    ) -> dict[str, NDArray]:
        """Each limit's ratio, with size 1 along `across`."""
        plan, ratios = self.plan(inputs, self.rules), {}
        tops = self.tops(plan, inputs, workers, progress)
        across = range(-len(self.across), 0)
        for rule in self.rules:
            ratio = (top := tops[rule.ratio_name]).height
            if self.ranges and np.isinf(ratio).any():  # A search takes no answer as endless too.
                found = self.worst_values(plan, rule, inputs, top, workers)
                ratio = np.where(np.isnan(found[""]), np.nan, ratio)
            ratio = ratio.reshape(ratio.shape + (1,) * len(self.ranges))
            ratios[rule.ratio_name] = ratio.max(tuple(across), keepdims=True)
        return ratios

    def __call__(
        self, inputs: Mapping[str, NDArray], workers: int = 1, progress: Progress | None = None
    ) -> NDArray:
        """The utilisation, with size 1 along `across`."""
        return reduce(np.maximum, self.each(inputs, workers, progress).values())

    def governing(
        self, inputs: Mapping[str, NDArray], workers: int
    ) -> tuple[Plan, dict[str, NDArray]]:
        """For one design, whose inputs have one axis before `across`: the plan of the ratio that
        governs, and its inputs where that is worst. They have one axis, and use no fitted curve."""
        plan = self.plan(inputs, self.rules)
        points = len(self.across) - len(self.ranges)
        tops = self.tops(plan, inputs, workers)
        name = max(
            plan.outputs, key=lambda name: np.nan_to_num(tops[name].height.max(), nan=np.inf)
        )
        at = np.unravel_index(tops[name].height.argmax(), tops[name].height.shape)
        plan, places = plan.leading_to([name]), tops[name].places[at]
        sides = self.sides[[rule.ratio_name for rule in self.rules].index(name)]
        used = [k for k in range(len(sides)) if not math.isnan(places[k])]
        read = plan.sources[name] | {sides[k].name for k in used}
        kept = tuple(slice(None) if k in used else 0 for k in range(len(sides)))
        own = {
            n: np.asarray(a[(*at[: 1 + points], *kept)])
            for n, a in _spread(inputs, read, at).items()
        }
        if used:
            searched = [sides[k] for k in used]
            found = settled(plan, own, searched, places[used], workers)
            own = Box(own, [side.name for side in searched]).at([], list(found[:, None]))
        return plan, {n: a.reshape(1) for n, a in own.items()} | {CURVES: NEVER.as_input(1)}

    def work(self, request: Request, sizes: Mapping[str, int]) -> tuple[Work, int]:
        """The solving that the search takes in a block of these sizes, and the points it tries."""
        given = [request.grid.values[name].numbers for name in self.ranges]
        works, points = {}, 0
        for rule, sides in zip(self.rules, self.sides, strict=True):
            plan = request.planner.plan([rule.ratio_name])
            dims = request.grid.dims_of(plan.sources[rule.ratio_name])
            used = [
                (side, own) for side, own in zip(sides, given, strict=True) if side.name in dims
            ]
            counts = points_tried(*zip(*used, strict=True)) if used else []
            for (side, _), count in zip(used, counts, strict=True):
                lines = {**sizes, **dict.fromkeys(self.ranges, 1), side.name: count}
                if side.curves and side.curves.blends:
                    lines[side.name] = _BLENDED_SCAN
                # Sides that read one curve share its solves. A costly side has curves of its own.
                shared = None if side.cost else side.curves
                key = shared or side.name, plan.solvers
                works[key] = request.work(lines, plan, side.curves)
                spanned = request.spanned(lines)(plan.sources[rule.ratio_name])
                points = max(points, len(used) * spanned)
        return reduce(Work.plus, works.values(), Work()), points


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


@dataclass(frozen=True)
class WorstSearch(Evaluation):
    worst: WorstRatio
    scales: tuple[float, ...]
    """From each range's own unit to the kernels'."""

    def __call__(
        self,
        plan: Plan,
        inputs: Mapping[str, NDArray],
        workers: int = 1,
        progress: Progress | None = None,
    ) -> Outcome:
        outcome = Outcome()
        rules = self.worst.rules
        plan = plan.leading_to(plan.outputs)
        tops = self.worst.tops(plan, inputs, workers, progress)
        named = stems(rules)
        for rule in rules:
            if rule.ratio_name not in tops:
                continue
            top, stem = tops[rule.ratio_name], named[rule.name]
            for ending, values in self.worst.worst_values(plan, rule, inputs, top, workers).items():
                outcome.arrays[worst_name(stem) + ending] = np.asarray(values)
            for side, (name, scale) in enumerate(zip(self.inner, self.scales, strict=True)):
                outcome.arrays[worst_name(stem, name)] = np.asarray(top.places[..., side] / scale)
        return outcome


class WorstRequest(Request):
    """For a limited model. Each of `ranges` is a parameter along a dimension of its name."""

    is_repeat = True

    def __init__(
        self, model: Limited, ranges: Sequence[str], parameters: Mapping[str, Any]
    ) -> None:
        super().__init__(model, "utilisation", parameters)
        self.worst = WorstRatio.of(self, (), ranges)
        self.evaluation = WorstSearch(
            self.worst, tuple(self.grid.values[n].scale for n in ranges), inner=tuple(ranges)
        )
        self.rules = [rule for rule in self.worst.rules if set(ranges) & set(self._dims_of(rule))]
        """Those whose ratios vary along some range."""
        self.plan = self.planner.plan([rule.ratio_name for rule in self.rules])

    def _dims_of(self, rule: Rule) -> tuple[str, ...]:
        return self.grid.dims_of(self.planner.sources(rule.ratio_name))

    def sources(self, output: str) -> frozenset[str]:
        """A range is searched where only a limit varies along it, too."""
        own = super().sources(output)
        return own.union(dim for dim in self.grid.dims_of(own) if dim in self.evaluation.inner)

    def make_fields(self) -> dict[str, Field]:
        fields = {}
        ranges = self.evaluation.inner
        named = stems(self.worst.rules)
        for rule in self.rules:
            stem = named[rule.name]
            every = self._dims_of(rule)
            what = self.model.output[rule.output]
            labels = what.attributes | {"long_name": f"worst {what.long_name}"}
            dims = tuple(dim for dim in every if dim not in ranges)
            field = fields[worst_name(stem)] = Field(
                rule.ratio_name, dims, {}, self.real, labels, self.evaluation
            )
            there = {
                worst_name(stem, n): self.grid.values[n].attributes for n in ranges if n in every
            }
            if self.model.parameter[rule.name].along:
                there[worst_name(stem) + MEMBER] = {
                    "long_name": "member",
                    "units": "1",
                    "symbol": "member",
                }
            is_varied = not set(ranges).isdisjoint(self.grid.dims[rule.name])
            if self.model.parameter[rule.name].along or is_varied:
                there[worst_name(stem) + LIMIT] = rule.parameter.attributes
            for name, own in there.items():
                where = own | {"long_name": f"{own['long_name']} at the {labels['long_name']}"}
                fields[name] = field._replace(attributes=where)
        return fields

    def own_axes(self) -> dict[str, Any]:
        return {}

    def work(
        self, sizes: Mapping[str, int], plan: Plan | None = None, curves: Curves | None = None
    ) -> Work:
        return super().work(sizes, plan, curves) if plan else self.worst.work(self, sizes)[0]

    @property
    def points(self) -> int:
        return self.worst.work(self, self.grid.sizes)[1]
