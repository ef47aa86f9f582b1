"""The limits that a design can be checked against."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from sweep_kernels import limits
from sweep_kernels.arithmetic import greater

from ..engine.declaration import (
    ANY,
    MOTION,
    NOT_NEGATIVE,
    POSITIVE,
    Model,
    Output,
    Parameter,
    Range,
    Stage,
)
from ..engine.kinds import Kind
from ..errors import unknown
from .tabled import summed

AT_MOST, AT_LEAST = "at_most", "at_least"
AT_POINTS, OF_BLOCK = "_at_points", "_of_block"
"""How the name of a limit on a motion ends, if it holds at named points or at the block's
corners."""


@dataclass(frozen=True)
class Rule:
    """A bound on `output`, or on `times` that output. Results record it under its parameter's
    name."""

    parameter: Parameter
    output: str
    check: str
    """What `governs` calls it."""
    times: float = 1.0
    is_least: bool = False
    """Whether the output must stay above it, and not below."""

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def words(self) -> str:
        """Such as 'greatest RMS velocity'."""
        return self.parameter.long_name.removesuffix(" allowed")

    @property
    def ratio_name(self) -> str:
        return f"%ratio:{self.name}"

    def applies_to(self, variable: str) -> bool:
        """Whether a chart of a variable can show this limit."""
        output = variable.removeprefix("worst_")
        return self.output == output or (
            self.name in LIMITS and TAKEN_IN.get(output) == self.output
        )

    def ratio(self, value: Any, limit: Any) -> Any:
        """For arrays, by the formula that the engine compiles."""
        formula: Any = limits.under_least if self.is_least else limits.over_greatest
        return formula.py_func(value, self.times, limit)


def _limit(name: str, output: str, unit: str, usual: Range, basis: str = "") -> Rule:
    words = name.replace("max_", "greatest ").replace("min_", "least ").replace("_", " ")
    words = words.replace("rms", "RMS").replace("peak to peak", "peak-to-peak displacement")
    advice = "Check its unit: a bare number is in SI." if unit != "1" else "Write 0.2 for 20%."
    parameter = Parameter(
        name, f"{words} allowed", name, unit, POSITIVE, usual=usual, advice=advice, basis=basis
    )
    times = 2.0 if basis == "peak-to-peak" else 1.0
    return Rule(parameter, output, output, times, name.startswith("min_"))


_DISPLACEMENT, _VELOCITY = Range(1e-8, 0.01), Range(1e-7, 0.2)
LIMITS = {
    limit.name: limit
    for limit in (
        _limit("max_displacement", "peak_displacement", "m", _DISPLACEMENT, "zero-to-peak"),
        _limit("max_peak_to_peak", "peak_displacement", "m", _DISPLACEMENT, "peak-to-peak"),
        _limit("max_velocity", "peak_velocity", "m/s", _VELOCITY, "zero-to-peak"),
        _limit("max_rms_velocity", "rms_velocity", "m/s", _VELOCITY, "r.m.s."),
        _limit("max_acceleration", "peak_acceleration", "m/s^2", Range(1e-6, 100), "zero-to-peak"),
        _limit("min_separation", "separation", "1", Range(0.01, 1)),
        _limit("max_eccentricity", "eccentricity", "1", Range(0.001, 0.25)),
        _limit("max_bearing_pressure", "bearing_pressure", "Pa", Range(5e3, 5e7)),
    )
}
GOVERNS = (
    *("peak_displacement", "peak_velocity", "rms_velocity", "peak_acceleration", "separation"),
    *("no_answer", "eccentricity", "bearing_pressure"),
)
"""The usual words of `governs`. Every file has the same codes for them, and any others follow."""


def _at_places(rule: Rule) -> Iterator[Rule]:
    measure = rule.output.removeprefix("peak_")
    for suffix, output, where in (
        (AT_POINTS, f"point_{measure}", "at a point"),
        (OF_BLOCK, f"block_{measure}", "of the block"),
    ):
        own = replace(
            rule.parameter, name=rule.name + suffix, long_name=f"{rule.words} {where} allowed"
        )
        yield replace(rule, parameter=own, output=output)


_FIXED = LIMITS | {
    own.name: own for rule in LIMITS.values() if rule.parameter.basis for own in _at_places(rule)
}
TAKEN_IN = {rule.output: rule.check for rule in _FIXED.values()}
"""For an output at some places, the one that is its greatest anywhere."""


def is_rule(name: Any) -> bool:
    return name in _FIXED or str(name).startswith((f"{AT_MOST}_", f"{AT_LEAST}_"))


def rule_named(name: str, outputs: Mapping[str, Output]) -> Rule:
    """A limit of `sweep.check`, or at_most_y or at_least_y for one of the outputs y."""
    if name in _FIXED:
        return _FIXED[name]
    is_least = name.startswith(AT_LEAST)
    side = AT_LEAST if is_least else AT_MOST
    if (output := outputs.get(name.removeprefix(f"{side}_"))) is None:
        raise unknown(f"output in {side}", name.removeprefix(f"{side}_"), outputs)
    alike = (rule.parameter for rule in LIMITS.values() if rule.parameter.unit == output.unit)
    usual = next(alike, None) if output.shown_as == MOTION and not is_least else None
    word = "least" if is_least else "greatest"
    parameter = Parameter(
        name,
        f"{word} {output.long_name.removeprefix(word).strip()} allowed",
        name,
        output.unit,
        POSITIVE,
        usual=usual.usual if usual else ANY,
        advice="Check its unit: a bare number is in SI.",
        basis=output.basis,
    )
    return Rule(parameter, output.name, output.name, is_least=is_least)


def check_in_words(governs: str) -> str:
    return governs.replace("rms", "RMS").replace("_", " ")


UTILISATION = Output("utilisation", "utilisation", "utilisation")
PASSES = Output("passes", "meets every limit", "passes")
WORST_RATIO = "%ratio"
"""The value that the utilisation is taken from."""


@dataclass(frozen=True)
class Limited:
    """Stands for a model that takes some limits as parameters, and gives a verdict as outputs."""

    model: Any
    names: tuple[str, ...]


def require_output(model: Model, rule: Rule) -> None:
    """Refuse a limit that cannot be held against a model's output."""
    if rule.output not in model.output:
        why = model.mistaken.get(rule.output, "")
        raise ValueError(
            f"{rule.name} needs the output {rule.output}, which {model.name} lacks. {why}".strip()
        )
    if (unit := model.output[rule.output].unit) not in (rule.parameter.unit, "1"):
        raise ValueError(
            f"{rule.name} needs {rule.output} in {rule.parameter.unit}, not in {unit}."
        )
    if rule.output not in model.writers:
        raise ValueError(f"{rule.name} needs {model.needed_by.get(rule.output, rule.output)}.")
    if model.kind_of(rule.output).element is complex:
        raise ValueError(f"{rule.output} is complex, so it cannot take a limit.")


def _compared(model: Model, rule: Rule) -> tuple[Parameter, list[Stage]]:
    """A limit on an array is one number for each member, which is 0 where there is none."""
    bind: dict[str, Any] = {"value": rule.output, "times": rule.times, "limit": rule.name}
    if not (kind := model.kind_of(rule.output)).length:
        kernel = limits.under_least if rule.is_least else limits.over_greatest
        return rule.parameter, [Stage(kernel, rule.ratio_name, bind)]
    along = (f"member of {rule.name}", kind.length)
    bind["value"] = f"%members:{rule.name}"
    typed = {"whole": kind}, (Kind(float, (along,)),)
    in_a_row = Stage(None, bind["value"], {"whole": rule.output}, typed=typed)
    worst = limits.any_under_least if rule.is_least else limits.any_over_greatest
    parameter = replace(rule.parameter, range=NOT_NEGATIVE, usual=ANY, along=along)
    return parameter, [in_a_row, Stage(worst, rule.ratio_name, bind, dims={"member": along[0]})]


@lru_cache(maxsize=64)
def with_limits(model: Model, names: tuple[str, ...]) -> Model:
    if clash := {*names, UTILISATION.name, PASSES.name} & {*model.parameter, *model.output}:
        raise ValueError(f"{model.name} has its own {clash.pop()}, so it cannot take limits.")
    rules = [rule_named(name, model.output) for name in names]
    parameters = list(model.parameters)
    stages = list(model.stages)
    ratios = []
    for rule in rules:
        require_output(model, rule)
        parameter, own = _compared(model, rule)
        parameters.append(parameter)
        stages += own
        ratios.append(rule.ratio_name)
    worst, joins = summed(greater, ratios, WORST_RATIO)
    stages += [*joins, Stage(greater, WORST_RATIO, {"first": worst, "second": 0.0})]
    stages.append(Stage(limits.verdict, "utilisation passes", {"ratio": WORST_RATIO}))
    outputs = (*model.outputs, UTILISATION, PASSES)
    return replace(model, parameters=tuple(parameters), outputs=outputs, stages=tuple(stages))
