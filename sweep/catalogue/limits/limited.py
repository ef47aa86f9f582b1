"""A model with limits: each limit and each assumption becomes a ratio, as further stages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

from sweep_kernels import limits
from sweep_kernels.arithmetic import greater
from sweep_kernels.assumptions import ratios

from ...engine.declaration import ANY, MOTION, NOT_NEGATIVE, Doubt, Model, Parameter, Stage
from ...engine.kinds import Kind
from ...engine.stages import Key
from ..tabled import summed
from . import assumptions, curves
from .assumptions import ASSUMPTIONS, IMPLAUSIBLE, TYPICAL, assumed, outside_the_usual
from .curves import LimitCurve
from .rules import PASSES, UTILISATION, Rule, require_output, rule_named

WORST_RATIO = "%ratio"
"""The value that the utilisation is taken from."""
STILL = "%assumed:still"
MOVING = "%assumed:moving"
"""The greatest ratio of the tests that do not vary along a verdict's ranges, and of those that
do."""
_TEST = "%test:"
_USED_BY_UNIT = {
    "m": assumptions.USED_DISPLACEMENT,
    "rad": assumptions.USED_DISPLACEMENT,
    "m/s": assumptions.USED_VELOCITY,
    "m/s^2": assumptions.USED_ACCELERATION,
}


class Held(NamedTuple):
    """Some values, worked out a second time with some parameters held at single values."""

    name: str
    parameters: tuple[tuple[str, float], ...]
    values: tuple[str, ...]
    """Those that depend on the parameters."""

    def renamed(self, name: str) -> Key:
        if name in self.values:
            return f"{name}%{self.name}"
        return dict(self.parameters).get(name, name)


@dataclass(frozen=True)
class Limited:
    """Stands for a model that takes some limits as parameters, and gives a verdict as outputs."""

    model: Any
    names: tuple[str, ...]
    slips: tuple[tuple[str, bool], ...] = ()
    """The parameters and limits that have unusual values, and whether that fails every design."""
    still: tuple[int, ...] = ()
    moving: tuple[int, ...] = ()
    """The numbers of the `tests` that apply, in the two groups."""
    held: tuple[Held, ...] = ()
    least_share: float = 1.0
    following: tuple[str, ...] = ()
    """The limits that are on no motion, but follow the speed."""
    tried: tuple[tuple[str, tuple[float, ...]], ...] = ()
    """The parameters that are not known, with the values at whose worst the verdict is taken."""
    curves: tuple[LimitCurve, ...] = ()

    def tests(self, model: Model) -> list[Doubt]:
        """All that its `model` has, and one for each slip."""
        known = model.parameter | {n: rule_named(n, model.output).parameter for n in self.names}
        slips = (_slip(known[name], is_everywhere) for name, is_everywhere in self.slips)
        return [*model.doubts, *slips]

    def groups(self, model: Model) -> dict[str, dict[str, list[int]]]:
        """For each group that has tests: the ratio of each assumption, with its tests' numbers."""
        tests, groups = self.tests(model), dict[str, dict[str, list[int]]]()
        for group, numbers in ((STILL, self.still), (MOVING, self.moving)):
            for name in ASSUMPTIONS:
                if applying := [number for number in numbers if tests[number].code == name]:
                    groups.setdefault(group, {})[f"{group}:{name}"] = applying
        return groups


def ratio_of_test(number: int) -> str:
    return f"{_TEST}{number}"


def is_assumed(ratio: str) -> bool:
    """Whether a ratio counts only where it is above 1."""
    return ratio.startswith((STILL, MOVING, _TEST))


def assumption_of(ratio: str) -> str:
    """The name of the assumption whose ratio this is, within its group."""
    return ratio.rpartition(":")[2]


def _slip(parameter: Parameter, is_everywhere: bool) -> Doubt:
    name = parameter.name
    caution = f"{name} is {outside_the_usual(parameter)}"
    if is_everywhere:
        return assumed(IMPLAUSIBLE, ratios.flagged, caution, parameter.advice, {"flag": 1.0})
    bind: dict[str, Key] = {"value": name, "low": parameter.usual.low, "high": parameter.usual.high}
    return assumed(IMPLAUSIBLE, ratios.outside_range, caution, parameter.advice, bind)


def judged_value(model: Model, rule: Rule) -> str:
    """The value that a limit is held against."""
    return _plain_value(model, rule) + (f"%{rule.name}" if rule.curve else "")


def _plain_value(model: Model, rule: Rule) -> str:
    return model.output[rule.output].judged_as or rule.output


def _compared(model: Model, rule: Rule) -> tuple[Parameter, list[Stage]]:
    """A limit on an array is one number for each member, which is 0 where there is none. So is a
    least value that is none."""
    value = judged_value(model, rule)
    bind: dict[str, Any] = {"value": value, "times": rule.times, "limit": rule.name}
    if not (kind := model.kind_of(_plain_value(model, rule))).length:
        kernel = limits.under_least if rule.is_least else limits.over_greatest
        parameter = replace(rule.parameter, range=NOT_NEGATIVE, usual=ANY)
        return parameter, [Stage(kernel, rule.ratio_name, bind)]
    along = (f"member of {rule.name}", kind.length)
    bind["value"] = f"%members:{rule.name}"
    typed = {"whole": kind}, (Kind(float, (along,)),)
    in_a_row = Stage(None, bind["value"], {"whole": value}, typed=typed)
    worst = limits.any_under_least if rule.is_least else limits.any_over_greatest
    parameter = replace(rule.parameter, range=NOT_NEGATIVE, usual=ANY, along=along)
    return parameter, [in_a_row, Stage(worst, rule.ratio_name, bind, dims={"member": along[0]})]


def _joined(names: Sequence[str], total: str) -> list[Stage]:
    """Stages that write the greatest of some values under this very name. Of none, it is 0."""
    if len(names) < 2:
        return [Stage(ratios.as_it_is, total, {"ratio": names[0] if names else 0.0})]
    *stages, last = summed(greater, names, total)[1]
    return [*stages, replace(last, writes=total)]


def _used(model: Model, limited: Limited, rules: Sequence[Rule]) -> Iterator[Stage]:
    """They write the values that tests read of the limits."""
    motions = [r for r in rules if model.output[r.output].shown_as == MOTION and not r.is_least]
    following = [rule.ratio_name for rule in rules if rule.name in limited.following]
    parts: dict[str, list[str]] = {name: [] for name in _USED_BY_UNIT.values()}
    for rule in motions:
        parts[_USED_BY_UNIT[model.output[rule.output].unit]].append(rule.ratio_name)
    parts[assumptions.USED_VELOCITY] += following
    parts[assumptions.USED_MOTION] = [rule.ratio_name for rule in motions]
    parts[assumptions.USED] = [*parts[assumptions.USED_MOTION], *following]
    for name, part in parts.items():
        yield from _joined(part, name)
    yield Stage(ratios.as_it_is, assumptions.LEAST_SHARE, {"ratio": limited.least_share})


def _again(model: Model, held: Held) -> Iterator[Stage]:
    for stage in model.stages:
        if not set(stage.gives).isdisjoint(held.values):
            writes = " ".join(f"{name}%{held.name}" for name in stage.gives)
            renamed = replace(stage, writes="").renamed(held.renamed)
            yield replace(renamed, writes=writes, guards=())


def _tested(test: Doubt, ratio: str, limited: Limited) -> Iterator[Stage]:
    held = {held.name: held for held in limited.held}
    if test.code == IMPLAUSIBLE and TYPICAL in held:
        test = test.renamed(held[TYPICAL].renamed)
    bind = dict(test.bound)
    for argument, where in test.held.items():
        if where in held and isinstance(name := bind[argument], str):
            bind[argument] = held[where].renamed(name)
    if test.is_flag:
        yield Stage(test.test, f"{ratio}%flag", bind)
        yield Stage(ratios.flagged, ratio, {"flag": f"{ratio}%flag"})
    else:
        yield Stage(test.test, ratio, bind)


def _assumed(model: Model, limited: Limited, rules: Sequence[Rule]) -> Iterator[Stage]:
    """They end in each group's ratio, and in its part of the utilisation."""
    yield from _used(model, limited, rules)
    for held in limited.held:
        yield from _again(model, held)
    tests = limited.tests(model)
    for group, each in limited.groups(model).items():
        for ratio, numbers in each.items():
            for number in numbers:
                yield from _tested(tests[number], ratio_of_test(number), limited)
            yield from _joined(list(map(ratio_of_test, numbers)), ratio)
        yield from _joined(list(each), group)
        yield Stage(limits.if_broken, f"{group}%broken", {"ratio": group})


@lru_cache(maxsize=64)
def with_limits(model: Model, limited: Limited) -> Model:
    """It warns of no assumption, since its verdict has them."""
    names = limited.names
    if clash := {*names, UTILISATION.name, PASSES.name} & {*model.parameter, *model.output}:
        raise ValueError(f"{model.name} has its own {clash.pop()}, so it cannot take limits.")
    rules = [rule_named(name, model.output) for name in names]
    parameters = list(model.parameters)
    stages = list(model.stages)
    for rule in rules:
        require_output(model, rule)
        if rule.curve:
            curve = limited.curves[rule.curve - 1]
            stages += curves.stages(model, _plain_value(model, rule), curve, f"%{rule.name}")
        parameter, compared = _compared(model, rule)
        parameters.append(parameter)
        stages += compared
    parts = [rule.ratio_name for rule in rules]
    if groups := limited.groups(model):
        stages += _assumed(model, limited, rules)
        parts += [f"{group}%broken" for group in groups]
    stages += _joined(parts, WORST_RATIO)
    stages.append(Stage(limits.verdict, "utilisation passes", {"ratio": WORST_RATIO}))
    quiet = partial(replace, warns=False)
    return replace(
        model,
        parameters=tuple(parameters),
        outputs=(*model.outputs, UTILISATION, PASSES),
        stages=tuple(stages),
        doubts=tuple(
            quiet(doubt) if doubt.code in ASSUMPTIONS else doubt for doubt in model.doubts
        ),
    )
