"""A request for what a check stores: each limited output where it is worst, and what is broken."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..catalogue import find_model
from ..catalogue.limits.assumptions import ASSUMPTIONS
from ..catalogue.limits.limited import assumption_of, is_assumed, judged_value
from ..catalogue.limits.rules import Rule
from ..engine.peaks.extremes import Top, part_of
from ..engine.peaks.gaps import axis_of
from ..engine.planning.plan import Plan
from ..engine.shapes import at_most, blocks, part
from ..engine.solving.costs import Work
from ..engine.threads import Progress
from ..engine.tiling.schedule import Outcome, schedule
from ..running.request import Evaluation, Field, Request
from .bounds import UNREACHED
from .judging import Judging
from .worst_ratio import WorstRatio

LIMIT = "_limit"
MEMBER = "_member"
"""The endings of the variables that hold the limit, and the member, where an output is worst."""
BROKEN = "%broken"
"""The ending of the one that holds the first of the `ASSUMPTIONS` that is broken, by its number."""
NONE_BROKEN = len(ASSUMPTIONS)
_BLOCK_POINTS = 2**20


def worst_name(output: str, along: str = "") -> str:
    """The variable that holds an output's worst value, or where `along` a range it lies."""
    return f"worst_{output}" + (f"_at_{along}" if along else "")


def stems(rules: Sequence[Rule]) -> dict[str, str]:
    """What each limit's worst values are named after: its output, unless an earlier limit has
    that."""
    first = {rule.output: rule for rule in reversed(rules) if not rule.curve}
    return {
        rule.name: rule.output if first.get(rule.output) is rule else rule.name for rule in rules
    }


def _unspread(array: NDArray) -> NDArray:
    """With size 1 along the axes that it was broadcast to."""
    return array[(*(slice(None) if step else slice(1) for step in array.strides), ...)]


def _joined(
    so_far: NDArray | None, array: NDArray, shape: Sequence[int], block: Any, cut: Sequence[int]
) -> NDArray:
    """With one more block. While the blocks are all alike, it is a view that takes no memory."""
    array = np.reshape(array, (1,) * (len(shape) - array.ndim) + array.shape)
    if so_far is None or not so_far.flags.writeable:
        least = _unspread(array)
        is_flat = all(least.shape[axis] == 1 for axis in cut)
        if is_flat and so_far is None:
            return np.broadcast_to(least, shape)
        if is_flat and so_far is not None and np.array_equal(_unspread(so_far), least):
            return so_far
        so_far = np.empty(shape, array.dtype) if so_far is None else so_far.copy()
    part(so_far, block)[...] = array
    return so_far


@dataclass(frozen=True)
class WorstSearch(Evaluation):
    worst: WorstRatio
    scales: tuple[float, ...]
    """From each range's own unit to the kernels'."""

    def work(self, request: Request, sizes: Mapping[str, int], plan: Plan) -> Work:
        return self.worst.work(request, sizes)

    def _worst_alternative(
        self, inputs: Mapping[str, NDArray], top: Top
    ) -> tuple[dict[str, NDArray], Top]:
        """The inputs and the top with the worst value of each unknown, and no axes for those."""
        inputs = dict(inputs)
        ranges = len(self.worst.ranges)
        for name, values in reversed(self.worst.alternatives.items()):
            axis, chosen = top.height.ndim - 1, np.array(values[0])
            best = Top(top.height[..., 0], top.places[..., 0, :], top.curves[..., 0])
            for at in range(1, top.height.shape[-1]):
                is_worse = top.height[..., at] > best.height
                chosen = np.where(is_worse, values[at], chosen)
                best.height = np.maximum(best.height, top.height[..., at])
                if any(top.places.strides):
                    best.places = np.where(is_worse[..., None], top.places[..., at, :], best.places)
                if any(top.curves.strides):
                    best.curves = np.where(is_worse, top.curves[..., at], best.curves)
            inputs = {n: np.moveaxis(array, axis, 0)[0, ...] for n, array in inputs.items()}
            shape = chosen.shape or (1,) * axis
            inputs[name], top = chosen.reshape(shape + (1,) * ranges), best
        return inputs, top

    def _values(
        self, plan: Plan, rule: Rule, inputs: Mapping[str, NDArray], top: Top, workers: int
    ) -> dict[str, NDArray]:
        """Where a ratio is worst: the output's value, and its LIMIT and its MEMBER there."""
        name = judged_value(find_model(self.worst.model), rule)
        limit = inputs[rule.name]
        is_simple = limit.size == 1 and not (plan.kinds[name].length or rule.is_least)
        if is_simple and (top.height > 0).all() and not np.isinf(top.height).any():
            return {"": top.height * (limit.item() / rule.times)}
        evaluated, there = self.worst.evaluated(plan, [name], inputs, top, workers)
        values = (
            evaluated[name] if plan.kinds[name].length else np.asarray(evaluated[name])[..., None]
        )
        limits = np.array(there[rule.name], order="C")[..., None].view(float)
        values, limits = (
            np.broadcast_to(a, (*top.height.shape, a.shape[-1])) for a in (values, limits)
        )
        with np.errstate(all="ignore"):
            ratios = np.where(limits > 0, np.nan_to_num(rule.ratio(values, limits), nan=np.inf), -1)
        member = ratios.argmax(-1)
        value, limit = (
            np.take_along_axis(a, member[..., None], -1)[..., 0] for a in (values, limits)
        )
        value = np.where(limit > 0, value, np.nan)  # With no limit, nothing was searched.
        limit = np.where((limit > 0) & (limit < UNREACHED), limit, np.nan)
        if rule.is_least:
            value = np.where((top.height == np.inf) & (value > 0), 0.0, value)
        return {"": value, LIMIT: limit, MEMBER: member}

    def _places(self, inputs: Mapping[str, NDArray], top: Top) -> Iterator[tuple[str, NDArray]]:
        given: Any = (..., *[0] * len(self.worst.ranges))
        for column, name in enumerate(self.worst.leaders):
            place = top.places[..., column]
            if column < len(self.whole):
                is_charged = any(place.strides)
                nominal = inputs[name][given]
                place = np.where(np.isnan(place), nominal, place) if is_charged else nominal
            yield name, place / self.scales[column]
        for name in self.worst.alternatives:
            yield name, inputs[name][given]

    def _broken(
        self, plan: Plan, inputs: Mapping[str, NDArray], top: Top, workers: int
    ) -> dict[str, NDArray]:
        """A group's ratio where it is above 1, and the first assumption that is broken there."""
        (group,) = plan.outputs
        if (top.height <= 1).all():
            return {group: np.array(0.0), group + BROKEN: np.array(NONE_BROKEN)}
        limited = self.worst.model
        ratios = list(limited.groups(find_model(limited.model))[group])
        evaluated = self.worst.evaluated(plan, ratios, inputs, top, workers)[0]
        each = np.nan_to_num(np.broadcast_arrays(*(evaluated[name] for name in ratios)))
        first = np.where((each > 1).any(axis=0), (each > 1).argmax(axis=0), each.argmax(axis=0))
        numbers = np.array([list(ASSUMPTIONS).index(assumption_of(name)) for name in ratios])
        ratio = np.where(top.height <= 1, 0.0, top.height)
        # A search takes no answer as endless too.
        has_none = np.isnan(np.broadcast_arrays(*evaluated.values())).any(axis=0)
        ratio = np.where(has_none & ~np.isfinite(ratio), np.nan, ratio)
        return {group: ratio, group + BROKEN: np.where(ratio > 1, numbers[first], NONE_BROKEN)}

    def _block(
        self, plan: Plan, inputs: Mapping[str, NDArray], workers: int, progress: Progress | None
    ) -> Iterator[tuple[str, str, NDArray]]:
        """Each array, with the ratio that it belongs to and its own name."""
        rules = {rule.ratio_name: rule for rule in self.worst.rules}
        named = stems(self.worst.rules)
        for ratio, top in self.worst.tops(plan, inputs, workers, progress).items():
            leading = plan.leading_to([ratio])
            there, top = self._worst_alternative(inputs, top)
            if is_assumed(ratio):
                broken = self._broken(leading, there, top, workers)
            else:
                stem = named[rules[ratio].name]
                values = self._values(leading, rules[ratio], there, top, workers)
                broken = {worst_name(stem) + ending: array for ending, array in values.items()}
                broken |= {worst_name(stem, name): at for name, at in self._places(there, top)}
            yield from ((ratio, name, array) for name, array in broken.items())

    def __call__(
        self,
        plan: Plan,
        inputs: Mapping[str, NDArray],
        workers: int = 1,
        progress: Progress | None = None,
    ) -> Outcome:
        # A lazy block has no axis that its ratios do not depend on.
        kept = [k for k, side in enumerate(self.worst.kept[0]) if side.name in inputs]
        if len(kept) < len(self.whole):
            worst = self.worst.keeping(kept)
            scales = *(self.scales[k] for k in kept), *self.scales[len(self.whole) :]
            fewer = replace(self, worst=worst, scales=scales, whole=worst.whole)
            return fewer(plan, inputs, workers, progress)
        count = next(iter(inputs.values())).ndim - len(self.worst.across)
        plan, inputs = plan.leading_to(plan.outputs), self.worst.widened(inputs)
        passes = schedule(plan, inputs)
        whole = [axis_of(inputs[name]) for name in self.worst.leaders[: len(self.whole)]]
        shape = passes.shape[:count]
        first = {"rank": lambda sizes, axis: -axis}
        piece = tuple(
            at_most(_BLOCK_POINTS, dict(enumerate(shape)), range(count), whole, **first).values()
        )
        outcome, cuts = Outcome(), list(blocks(shape, piece))
        cut = [axis for axis in range(count) if piece[axis] < shape[axis]]
        for block in cuts:
            local = {name: part(array, block) for name, array in inputs.items()}
            told = part_of(progress, 1 / len(cuts))
            for ratio, name, array in self._block(plan, local, workers, told):
                ratio_shape = passes.shapes[ratio][:count]
                so_far = outcome.arrays.get(name)
                outcome.arrays[name] = _joined(so_far, array, ratio_shape, block, cut)
        return outcome


class WorstValues:
    """The request for them. The dimensions of points that a verdict looks across stay."""

    def __init__(self, judged: Judging) -> None:
        self.request = request = judged.request("utilisation", is_repeat=True)
        self.worst = worst = WorstRatio.of(request, judged.axes._replace(points=()))
        scales = tuple(request.grid.values[name].scale for name in worst.leaders)
        request.evaluation = WorstSearch(worst, scales, inner=worst.across, whole=worst.whole)
        self.rules = [rule for rule in worst.rules if self._differs(rule)]
        """Those whose worst values are not the stored ones."""
        groups = list(filter(is_assumed, worst.ratios))
        request.plan = request.planner.plan([*(rule.ratio_name for rule in self.rules), *groups])
        named, request.fields = stems(worst.rules), {}
        for rule in self.rules:
            request.fields.update(self._of_a_rule(rule, named[rule.name]))
        for group in groups:
            request.fields[group] = self._field(group, {})
            request.fields[group + BROKEN] = self._field(group, {}, np.int8)
        request.coordinates = {}

    def _searched(self, ratio: str) -> list[str]:
        """The ranges and the unknowns that a ratio depends on."""
        grid, sources = self.request.grid, self.request.planner.sources(ratio)
        tried, dims = dict(self.worst.model.tried), grid.dims_of(sources)
        given = (n for n in self.worst.leaders if n not in tried and grid.dims[n][0] in dims)
        return [*given, *(name for name in tried if name in sources)]

    def _differs(self, rule: Rule) -> bool:
        output = self.request.model.output[rule.output]
        return bool(self._searched(rule.ratio_name) or output.judged_as or rule.curve)

    def _field(self, ratio: str, attributes: dict[str, Any], dtype: Any = None) -> Field:
        request, search = self.request, self.request.evaluation
        every = request.grid.dims_of(request.planner.sources(ratio))
        dims = tuple(dim for dim in every if dim not in search.inner)
        # A range is searched where only a limit varies along it, too.
        across = (name for name in self.worst.ranges if name in request.grid.values)
        searched = frozenset([*self._searched(ratio), *across])
        return Field(
            ratio, dims, {}, np.dtype(dtype or request.real), attributes, search, 0, searched
        )

    def _of_a_rule(self, rule: Rule, stem: str) -> Iterator[tuple[str, Field]]:
        model, grid = self.request.model, self.request.grid
        what, searched = model.output[rule.output], self._searched(rule.ratio_name)
        labels = what.attributes | {"long_name": f"worst {what.long_name}"}
        if rule.curve:
            labels |= {"long_name": f"worst {what.long_name}, over its curve", "units": "1"}
        yield worst_name(stem), self._field(rule.ratio_name, labels)
        there = {worst_name(stem, name): grid.values[name].attributes for name in searched}
        has_members = bool(model.parameter[rule.name].along)
        if has_members:
            member = {"long_name": "member", "units": "1", "symbol": "member"}
            there[worst_name(stem) + MEMBER] = member
        if has_members or set(grid.dims[rule.name]) & set(grid.dims_of(searched)):
            there[worst_name(stem) + LIMIT] = rule.parameter.attributes
        for name, attributes in there.items():
            long_name = f"{attributes['long_name']} at the {labels['long_name']}"
            yield name, self._field(rule.ratio_name, attributes | {"long_name": long_name})
