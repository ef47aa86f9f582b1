"""A request for the worst of some outputs over whole ranges of some parameters."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..catalogue import find_model
from ..catalogue.limits import LIMITS, Limited
from ..engine.evaluate import evaluate
from ..engine.peaks.extremes import evaluate_extremes
from ..engine.plan import Plan, planner
from ..engine.schedule import Outcome
from ..engine.threads import Progress
from .request import Evaluation, Field, Request

_STEP = 0.015
"""The ratio between neighbours on a scan, less 1: even a sharp resonance then shows on it."""
_FEWEST, _MOST = 17, 1025


def scan(low: float, high: float) -> NDArray:
    """Values across a range that lie close enough to show each of its peaks."""
    if low <= 0:
        return np.linspace(low, high, 4 * _FEWEST - 3)
    count = math.ceil(math.log(high / low) / _STEP) + 1
    return np.unique(np.geomspace(low, high, min(max(count, _FEWEST), _MOST)).clip(low, high))


def worst_name(output: str, along: str = "") -> str:
    """The variable that holds an output's worst value, or where `along` a range it lies."""
    return f"worst_{output}" + (f"_at_{along}" if along else "")


@dataclass(frozen=True)
class WorstSearch(Evaluation):
    least: tuple[str, ...]
    scales: tuple[float, ...]
    """From each range's own unit to the kernels'."""

    def __call__(
        self,
        plan: Plan,
        inputs: Mapping[str, NDArray],
        workers: int = 1,
        progress: Progress | None = None,
    ) -> Outcome:
        sides = [name for name in self.inner if name in inputs]
        absent = tuple(i - len(self.inner) for i, n in enumerate(self.inner) if n not in inputs)
        arrays = {name: array.squeeze(absent) for name, array in inputs.items()}
        found = evaluate_extremes(plan, arrays, sides, self.least, workers, progress).arrays
        outcome = Outcome()
        for output, worst in found.items():
            outcome.arrays[worst_name(output)] = worst[..., 0].copy()
            for column, name in enumerate(sides, 1):
                place = worst[..., column] / self.scales[self.inner.index(name)]
                outcome.arrays[worst_name(output, name)] = np.asarray(place)
        return outcome


@dataclass(frozen=True)
class WorstRatio:
    """A limited model's utilisation, at its worst along the last axes: those of `across`."""

    model: Limited
    across: tuple[str, ...]
    ranges: tuple[str, ...]
    """The last of `across`, whose parameters stand for all values between their ends."""

    def __call__(self, inputs: Mapping[str, NDArray], workers: int = 1) -> NDArray:
        model, judged = find_model(self.model), dict(inputs)
        plan, scanned = planner(model, inputs).plan(["utilisation"]), dict(inputs)
        for name in self.ranges:
            shape = [-1 if size > 1 else 1 for size in inputs[name].shape]
            scanned[name] = scan(inputs[name].min(), inputs[name].max()).reshape(shape)
        outputs = {LIMITS[name].output: LIMITS[name].is_least for name in self.model.names}
        if searched := [name for name in outputs if not plan.sources[name].isdisjoint(self.ranges)]:
            least = [name for name in searched if outputs[name]]
            found = evaluate_extremes(
                plan.leading_to(searched), scanned, self.ranges, least, workers
            ).arrays
            judged |= {
                n: np.expand_dims(a[..., 0], tuple(range(-len(self.ranges), 0)))
                for n, a in found.items()
            }
        plan = planner(model, judged).plan(["utilisation"]).leading_to(["utilisation"])
        utilisation = evaluate(plan, judged, workers).arrays["utilisation"]
        return utilisation.max(tuple(range(-len(self.across), 0)), keepdims=True)


class WorstRequest(Request):
    """Each of `ranges` is a parameter that is given as a scan, along a dimension of its name."""

    is_repeat = True

    def __init__(
        self,
        model: Any,
        outputs: Sequence[str],
        ranges: Sequence[str],
        least: Collection[str],
        parameters: Mapping[str, Any],
    ) -> None:
        super().__init__(model, outputs, parameters)
        scales = tuple(self.grid.values[name].scale for name in ranges)
        self.evaluation = WorstSearch(tuple(sorted(least)), scales, inner=tuple(ranges))

    def make_fields(self) -> dict[str, Field]:
        fields, ranges = {}, self.evaluation.inner
        for output, curve in super().make_fields().items():
            dims, what = tuple(d for d in curve.dims if d not in ranges), curve.attributes
            labels = what | {"long_name": f"worst {what['long_name']}"}
            fields[worst_name(output)] = curve._replace(dims=dims, attributes=labels)
            for name in (name for name in ranges if name in curve.dims):
                axis = self.grid.values[name].attributes
                where = axis | {"long_name": f"{axis['long_name']} at the {labels['long_name']}"}
                fields[worst_name(output, name)] = curve._replace(dims=dims, attributes=where)
        return fields
