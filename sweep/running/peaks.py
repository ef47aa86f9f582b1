"""A request for the maxima of a model's outputs along one parameter."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue.limits.rules import is_rule
from ..engine.declaration import SPEED
from ..engine.peaks.search import evaluate_peaks
from ..engine.peaks.sides import Side
from ..engine.planning.plan import Plan
from ..engine.solving.costs import Work
from ..engine.solving.curve_spans import CURVES, Curves
from ..engine.threads import Progress
from ..engine.tiling.schedule import Outcome
from ..errors import whole_number
from ..results.record import Consumed, Kind, Record
from .request import Evaluation, Field, Request
from .scans import side_of

MAX_COUNT = 100


@dataclass(frozen=True)
class PeakSearch(Evaluation):
    count: int
    scale: float
    """From the axis's own unit to the kernels'."""
    side: Side | None = None
    """How to scan between the values given, on a model whose resonances could hide there."""
    is_strict: bool = False
    """Whether a curve with a point that has no answer has no peak."""

    def __call__(
        self,
        plan: Plan,
        inputs: Mapping[str, NDArray],
        workers: int = 1,
        progress: Progress | None = None,
    ) -> Outcome:
        (over,) = self.inner
        values = self.side.scan(inputs[over]) if self.side else np.sort(inputs[over])
        ascending = {**inputs, over: values.reshape(*inputs[over].shape[:-1], -1)}
        if self.side and self.side.curves and CURVES in inputs:
            ascending[CURVES] = self.side.curves.as_input(inputs[over].ndim)
        found = evaluate_peaks(plan, ascending, over, self.count, workers, progress, self.is_strict)
        outcome = Outcome(tallies=found.tallies)
        for name, peaks in found.arrays.items():
            peaks = peaks[..., 0, :] if self.count == 1 else peaks
            outcome.arrays[name] = peaks[..., 0].copy()
            outcome.arrays[f"{name}_at"] = np.asarray(peaks[..., 1] / self.scale)
            outcome.arrays[f"{name}_at_end"] = np.asarray(peaks[..., 2] == 1)
        return outcome


def peak_side(request: Request, over: str) -> Side | None:
    """A foundation is scanned closely over its speed or its soil, however few values are given."""
    parameter = request.model.parameter[over]
    can_hide = request.model.least_damping and (parameter.role == SPEED or parameter.spans)
    return side_of(request, over) if can_hide else None


def require_axis(request: Request, over: Any) -> None:
    """Refuse a parameter that cannot be searched along."""
    parameter = request.model.declared(over, "over")
    grid = request.grid
    if parameter.choices or parameter.is_complex or parameter.is_count or parameter.along:
        raise ValueError(f"over = '{over}' must name a parameter that is a real number.")
    if grid.dims.get(over) != (over,) or grid.sizes[over] < 2:
        raise ValueError(f"To search over {over}, give it as a list of two or more values.")
    for name, dims in grid.dims.items():
        if name != over and over in dims and not is_rule(name):
            raise ValueError(f"{name} is zipped with {over}, so it is unknown between grid points.")
    if "peak" in grid.sizes:
        raise ValueError("A dimension is named 'peak', which the result needs: rename it.")


def peak_record(request: Request, record: Record, over: str) -> Record:
    """With an axis that was searched along. Its ends and its length serve for very many values."""
    axis = request.grid.coordinates()[over]
    if (kept := Consumed.of(axis)).variable is None:
        kept = kept._replace(evenly=(float(axis.min()), float(axis.max()), axis.size))
    return replace(record, over=(over,), consumed={over: kept})


class PeakRequest(Request):
    scans_closely = False
    """Whether it looks between the values given on any model, and not only on a foundation."""

    def __init__(
        self,
        model: Any,
        over: Any,
        outputs: Any,
        count: Any,
        parameters: Mapping[str, Any],
        dtype: Any = None,
    ) -> None:
        self.over = over
        self.count = whole_number("count", count, 1, MAX_COUNT)
        super().__init__(model, outputs, parameters, dtype)
        require_axis(self, over)
        self.keep_real_outputs(outputs, [over], "has no peak")
        self.side = side_of(self, over) if self.scans_closely else peak_side(self, over)
        scale = self.grid.values[over].scale
        is_strict = self.model.is_foundation
        self.evaluation = PeakSearch(self.count, scale, self.side, is_strict, inner=(over,))

    def _scanned(self, sizes: Mapping[str, int]) -> dict[str, int]:
        given = self.grid.values[self.over].numbers
        return {**sizes, self.over: len(self.side.scan(given) if self.side else given)}

    def work(
        self, sizes: Mapping[str, int], plan: Plan | None = None, curves: Curves | None = None
    ) -> Work:
        if plan:
            return super().work(sizes, plan, curves)
        return super().work(self._scanned(sizes), None, self.side.curves if self.side else None)

    @property
    def points(self) -> int:
        return super().points // self.grid.sizes[self.over] * self._scanned({})[self.over]

    def make_fields(self) -> dict[str, Field]:
        axis, fields = self.grid.values[self.over].attributes, {}
        peaks = {"peak": self.count} if self.count > 1 else {}
        for name, curve in super().make_fields().items():
            dims = tuple(d for d in curve.dims if d != self.over)
            what = curve.attributes["long_name"]
            flag = {"units": "1", "symbol": "end"}
            for suffix, dtype, attributes, long_name in (
                ("", self.real, curve.attributes, f"maximum {what}"),
                ("_at", self.real, axis, f"{axis['long_name']} at the maximum {what}"),
                ("_at_end", bool, flag, f"maximum {what} is at an end of the range"),
            ):
                labels = attributes | {"long_name": long_name}
                fields[name + suffix] = curve._replace(
                    dims=dims, extra=curve.extra | peaks, dtype=np.dtype(dtype), attributes=labels
                )
        return fields

    def record(self) -> Record:
        return peak_record(self, replace(super().record(), kind=Kind.PEAK), self.over)

    def coordinates(self) -> dict[str, xr.Variable]:
        labels = {"long_name": "peak, in order of position", "units": "1", "symbol": "peak"}
        order = (
            {"peak": xr.Variable("peak", np.arange(self.count), labels)} if self.count > 1 else {}
        )
        return super().coordinates() | order
