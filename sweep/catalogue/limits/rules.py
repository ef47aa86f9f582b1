"""The limits that a design can be checked against."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from sweep_kernels import limits

from ...engine.declaration import ANY, MOTION, POSITIVE, Model, Output, Parameter, Range
from ...errors import unknown

AT_MOST = "at_most"
AT_LEAST = "at_least"
AT_POINTS = "_at_points"
OF_BLOCK = "_of_block"
OF_MOUNTS = "_of_mounts"
AT_SHAFT = "_at_shaft"
"""How the name of a limit on a motion ends, if it holds only at some places."""
PLACES = {OF_BLOCK: "block", OF_MOUNTS: "mounts", AT_SHAFT: "shaft"}
"""What users call those that are no named points."""
CURVE = "_curve"
"""With the curve's number, how the name of a limit ends that varies with frequency."""
_CURVED = re.compile(rf"(.+){CURVE}(\d+)")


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
    curve: int = 0
    """The number, from 1, of the curve that each harmonic is held to. The bound is then on the
    share of that curve which they use together."""

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def plain_name(self) -> str:
        """Its name, without that of any curve."""
        return self.name.removesuffix(f"{CURVE}{self.curve}")

    @property
    def words(self) -> str:
        """Such as 'greatest RMS velocity'."""
        return self.parameter.long_name.removesuffix(" allowed")

    @property
    def argument(self) -> str:
        """Its name, without the ending that says where it holds."""
        endings = (AT_POINTS, *PLACES) if self.plain_name in _FIXED else ()
        ending = next((ending for ending in endings if self.plain_name.endswith(ending)), "")
        return self.plain_name.removesuffix(ending)

    @property
    def place(self) -> str:
        """Where it holds, if that is one of the `PLACES`."""
        return PLACES.get(self.plain_name.removeprefix(self.argument), "")

    @property
    def ratio_name(self) -> str:
        return f"%ratio:{self.name}"

    def applies_to(self, variable: str) -> bool:
        """Whether a chart of a variable can show this limit."""
        output = variable.removeprefix("worst_")
        if self.curve:
            return output == self.name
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
    words = words.replace("bearing pressure", "bearing pressure under the weight")
    advice = "Check its unit: a bare number is in SI." if unit != "1" else "Write 0.2 for 20%."
    parameter = Parameter(
        name, f"{words} allowed", name, unit, POSITIVE, usual=usual, advice=advice, basis=basis
    )
    times = 2.0 if basis == "peak-to-peak" else 1.0
    return Rule(parameter, output, output, times, name.startswith("min_"))


_DISPLACEMENT = Range(1e-8, 0.02)
_VELOCITY = Range(1e-7, 0.2)
_RMS_VELOCITY = Range(1e-7, 0.08)
"""The most that a standard allows any engine is 71 mm/s."""
LIMITS = {
    limit.name: limit
    for limit in (
        _limit("max_displacement", "peak_displacement", "m", _DISPLACEMENT, "zero-to-peak"),
        _limit("max_peak_to_peak", "peak_displacement", "m", _DISPLACEMENT, "peak-to-peak"),
        _limit("max_velocity", "peak_velocity", "m/s", _VELOCITY, "zero-to-peak"),
        _limit("max_rms_velocity", "rms_velocity", "m/s", _RMS_VELOCITY, "r.m.s."),
        _limit("max_acceleration", "peak_acceleration", "m/s^2", Range(1e-6, 100), "zero-to-peak"),
        _limit("min_separation", "separation", "1", Range(0.01, 1)),
        _limit("max_eccentricity", "eccentricity", "1", Range(0.001, 0.25)),
        _limit("max_bearing_pressure", "bearing_pressure", "Pa", Range(5e3, 5e7)),
    )
}
NO_ANSWER = "no_answer"
NO_LIMIT = "no_limit"
GOVERNS = (
    *("peak_displacement", "peak_velocity", "rms_velocity", "peak_acceleration", "separation"),
    *(NO_ANSWER, "eccentricity", "bearing_pressure"),
)
"""The usual words of `governs`. Every file has the same codes for them, and any others follow."""


def _at_places(rule: Rule) -> Iterator[Rule]:
    measure = rule.output.removeprefix("peak_")
    for suffix, output, where in (
        (AT_POINTS, f"point_{measure}", "at a point"),
        (OF_BLOCK, f"block_{measure}", "of the block"),
        (OF_MOUNTS, f"mounted_{measure}", "on the mounts"),
        (AT_SHAFT, f"shaft_{measure}", "at the shaft"),
    ):
        declared = replace(
            rule.parameter, name=rule.name + suffix, long_name=f"{rule.words} {where} allowed"
        )
        yield replace(rule, parameter=declared, output=output)


_FIXED = LIMITS | {
    placed.name: placed
    for rule in LIMITS.values()
    if rule.parameter.basis
    for placed in _at_places(rule)
}
TAKEN_IN = {rule.output: rule.check for rule in _FIXED.values()}
"""For an output at some places, the one that is its greatest anywhere."""


def is_rule(name: Any) -> bool:
    plain = curved[1] if (curved := _CURVED.fullmatch(str(name))) else str(name)
    return plain in _FIXED or plain.startswith((f"{AT_MOST}_", f"{AT_LEAST}_"))


def with_curve(rule: Rule, number: int) -> Rule:
    name = f"{rule.name}{CURVE}{number}"
    share = Parameter(name, rule.parameter.long_name, name, range=POSITIVE)
    return replace(rule, parameter=share, curve=number)


def rule_named(name: str, outputs: Mapping[str, Output]) -> Rule:
    """A limit of `sweep.check`, or at_most_y or at_least_y for one of the outputs y."""
    if name in _FIXED:
        return _FIXED[name]
    if (curved := _CURVED.fullmatch(name)) and name.removeprefix(f"{AT_MOST}_") not in outputs:
        return with_curve(rule_named(curved[1], outputs), int(curved[2]))
    is_least = name.startswith(AT_LEAST)
    side = AT_LEAST if is_least else AT_MOST
    if (output := outputs.get(name.removeprefix(f"{side}_"))) is None:
        raise unknown(f"output in {side}", name.removeprefix(f"{side}_"), outputs)
    kind = output.unit, output.basis
    alike = (p for rule in LIMITS.values() if ((p := rule.parameter).unit, p.basis) == kind)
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


def require_output(model: Model, rule: Rule) -> None:
    """Refuse a limit that cannot be held against a model's output."""
    if rule.output not in model.output:
        why = model.mistaken.get(rule.output, "")
        raise ValueError(
            f"{rule.name} needs the output {rule.output}, which {model.name} lacks. {why}".strip()
        )
    if (unit := model.output[rule.output].unit) not in (
        rule.parameter.unit,
        "1",
    ) and not rule.curve:
        raise ValueError(
            f"{rule.name} needs {rule.output} in {rule.parameter.unit}, not in {unit}."
        )
    if rule.output not in model.writers:
        raise ValueError(f"{rule.name} needs {model.needed_by.get(rule.output, rule.output)}.")
    if model.kind_of(rule.output).element is complex:
        raise ValueError(f"{rule.output} is complex, so it cannot take a limit.")
