"""A request for the maxima of a model's outputs along one parameter."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue.limits.rules import is_rule
from ..engine.declaration import SPEED
from ..engine.peaks.search import evaluate_peaks
from ..engine.peaks.sides import Side
from ..engine.planning.plan import Plan
from ..engine.solving.costs import Work
from ..engine.solving.curve_spans import CURVES
from ..engine.threads import Progress
from ..engine.tiling.schedule import Outcome
from ..errors import whole_number
from ..results.record import Call, Consumed, Record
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

    @classmethod
    def of(cls, request: Request, over: str, count: int = 1, scans_closely: bool = False) -> Self:
        """A foundation is scanned closely over its speed or soil, however few values are given."""
        model, parameter = request.model, request.model.parameter[over]
        can_hide = model.least_damping and (parameter.role == SPEED or parameter.spans)
        side = side_of(request, over) if can_hide or scans_closely else None
        return cls(count, request.grid.values[over].scale, side, model.is_foundation, inner=(over,))

    def work(self, request: Request, sizes: Mapping[str, int], plan: Plan) -> Work:
        if not self.side:
            return request.plain_work(sizes, plan)
        scanned = self.side.scan(request.grid.values[self.side.name].numbers)
        return request.plain_work({**sizes, self.side.name: len(scanned)}, plan, self.side.curves)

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
        searched = evaluate_peaks(
            plan, ascending, over, self.count, workers, progress, self.is_strict
        )
        outcome = Outcome(tallies=searched.tallies)
        for name, peaks in searched.arrays.items():
            peaks = peaks[..., 0, :] if self.count == 1 else peaks
            outcome.arrays[name] = peaks[..., 0].copy()
            outcome.arrays[f"{name}_at"] = np.asarray(peaks[..., 1] / self.scale)
            outcome.arrays[f"{name}_at_end"] = np.asarray(peaks[..., 2] == 1)
        return outcome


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


def peak_record(request: Request, kind: Call, over: str) -> Record:
    """With an axis that was searched along. Its ends and its length serve for very many values."""
    axis = request.grid.coordinates()[over]
    if (kept := Consumed.of(axis)).variable is None:
        kept = kept._replace(evenly=(float(axis.min()), float(axis.max()), axis.size))
    return replace(request.record, kind=kind, over=(over,), consumed={over: kept})


def _peak_fields(request: Request, over: str, count: int) -> Iterator[tuple[str, Field]]:
    axis = request.grid.values[over].attributes
    peaks = {"peak": count} if count > 1 else {}
    flag = {"units": "1", "symbol": "end"}
    for name, curve in request.fields.items():
        dims = tuple(dim for dim in curve.dims if dim != over)
        what = curve.attributes["long_name"]
        for suffix, dtype, attributes, long_name in (
            ("", request.real, curve.attributes, f"maximum {what}"),
            ("_at", request.real, axis, f"{axis['long_name']} at the maximum {what}"),
            ("_at_end", bool, flag, f"maximum {what} is at an end of the range"),
        ):
            labels = attributes | {"long_name": long_name}
            field = curve._replace(dims=dims, extra=curve.extra | peaks, dtype=np.dtype(dtype))
            yield name + suffix, field._replace(attributes=labels)


def as_peaks(request: Request, over: Any, outputs: Any, count: Any = 1) -> Request:
    """Make a request one for its maxima. `outputs` are those that it was asked for, if any.

    A repeat looks between the values given on any model, and not only on a foundation.
    """
    count = whole_number("count", count, 1, MAX_COUNT)
    require_axis(request, over)
    request.keep_real_outputs(outputs, [over], "has no peak")
    request.evaluation = PeakSearch.of(request, over, count, scans_closely=request.is_repeat)
    request.fields = dict(_peak_fields(request, over, count))
    request.record = peak_record(request, Call.PEAK, over)
    if count > 1:
        labels = {"long_name": "peak, in order of position", "units": "1", "symbol": "peak"}
        request.coordinates["peak"] = xr.Variable("peak", np.arange(count), labels)
    return request
