"""The limits that a design can be checked against."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from sweep_kernels import limits

from ..engine.declaration import POSITIVE, Model, Output, Parameter, Range, Stage


@dataclass(frozen=True)
class Limit:
    """A bound on `output`, or on `times` that output."""

    parameter: Parameter
    output: str
    times: float = 1.0

    @property
    def words(self) -> str:
        """Such as 'greatest RMS velocity'."""
        return self.parameter.long_name.removesuffix(" allowed")

    @property
    def is_least(self) -> bool:
        """Whether the output must stay above it, and not below."""
        return self.parameter.name.startswith("min_")


def _limit(name: str, output: str, unit: str, usual: Range, basis: str = "") -> Limit:
    words = name.replace("max_", "greatest ").replace("min_", "least ").replace("_", " ")
    words = words.replace("rms", "RMS").replace("peak to peak", "peak-to-peak displacement")
    advice = "Check its unit: a bare number is in SI." if unit != "1" else "Write 0.2 for 20%."
    parameter = Parameter(
        name, f"{words} allowed", name, unit, POSITIVE, usual=usual, advice=advice, basis=basis
    )
    return Limit(parameter, output, 2.0 if basis == "peak-to-peak" else 1.0)


_DISPLACEMENT, _VELOCITY = Range(1e-8, 0.01), Range(1e-7, 0.2)
LIMITS = {
    limit.parameter.name: limit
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
"""What can govern a verdict. Every file has the same codes for them, so add only at the end."""

AT_POINTS = {"point_displacement": "peak_displacement", "point_rms_velocity": "rms_velocity"}
"""Outputs at named points, and the limited outputs that take them in."""


def check_in_words(governs: str) -> str:
    return governs.replace("rms", "RMS").replace("_", " ")


# Zero-to-peak values, as Karasudhi, Son & Lee (1970) quote them.
PRESETS = {
    "rausch": {"max_velocity": "1 in/s", "max_acceleration": "0.5 g"},
    "reiher-meister-troublesome": {"max_velocity": "0.1 in/s"},
    "reiher-meister-noticeable": {"max_velocity": "0.01 in/s"},
}
UTILISATION = Output("utilisation", "utilisation", "utilisation")
PASSES = Output("passes", "meets every limit", "passes")
WORST_RATIO = "ratio_0"
"""The value that the utilisation is taken from."""


@dataclass(frozen=True)
class Limited:
    """Stands for a model that takes some limits as parameters, and gives a verdict as outputs."""

    model: Any
    names: tuple[str, ...]


@lru_cache(maxsize=64)
def with_limits(model: Model, names: tuple[str, ...]) -> Model:
    stages = [Stage(limits.verdict, "utilisation passes", {"ratio": WORST_RATIO})]
    for number, name in enumerate(names):
        rule = LIMITS[name]
        if rule.output not in model.output:
            raise ValueError(f"{name} needs the output {rule.output}, which {model.name} lacks.")
        if (unit := model.output[rule.output].unit) not in (rule.parameter.unit, "1"):
            raise ValueError(f"{name} needs {rule.output} in {rule.parameter.unit}, not in {unit}.")
        so_far = f"ratio_{number + 1}" if name != names[-1] else 0.0
        bind: dict[str, Any] = {
            "value": rule.output,
            "times": rule.times,
            "limit": name,
            "so_far": so_far,
        }
        kernel = limits.under_least if rule.is_least else limits.over_greatest
        stages.append(Stage(kernel, f"ratio_{number}", bind))
    added = {*names, *(value for stage in stages for value in stage.gives)}
    if clash := added & {*model.parameter, *model.output}:
        raise ValueError(f"{model.name} has its own {clash.pop()}, so it cannot take limits.")
    return replace(
        model,
        parameters=(*model.parameters, *(LIMITS[name].parameter for name in names)),
        outputs=(*model.outputs, UTILISATION, PASSES),
        stages=(*model.stages, *stages),
    )
