"""Runs the model behind a result again, from its record and its coordinates."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue import find_model
from ..catalogue.tabled import Tabled
from ..engine.shapes import at_most
from ..inputs.grid import evenly
from ..inputs.values import default_value
from ..quantities.measures import in_unit
from ..results.reading import record_of
from ..results.record import Call, Record
from .curves import INTERPOLATE
from .dispatch import result_of
from .peaks import as_peaks
from .request import Request

_CHECKED_VALUES = 2**14
"""Of a larger output, only so many values are run again to prove it."""
_LOADED_VALUES = 2**22
"""Of a larger lazy output, only the first and the last are."""
_ROUNDING = 1e-9
_SAME = 1e-5
_SAME_FROM_CURVES = 1e-2
"""Part of a result, run again, may be solved where the whole was read from fitted curves."""


class CannotReplayError(ValueError):
    """Says why the model behind a result cannot be run again."""


def _loaded(variable: xr.Variable) -> xr.Variable:
    """Here and now, since a cluster may have no workers yet; unless the data live on one."""
    futures_of = getattr(sys.modules.get("distributed"), "futures_of", lambda data: ())
    if variable.chunks is None or futures_of(variable.data):
        return variable.compute()
    return variable.compute(scheduler="threads")


def _in_memory(variable: xr.Variable) -> xr.Variable:
    if type(variable) is xr.Variable and type(variable.data) is np.ndarray:
        return variable
    return variable.to_base_variable().compute()


def require_close(
    request: Request,
    output: str,
    stored: xr.Variable,
    again: xr.Variable,
    may_be_less: bool = False,
) -> None:
    """Compare a stored output with what a request has just given. What was masked is left out."""
    if all(stored.sizes.get(dim) == size for dim, size in again.sizes.items()):
        has_curves = any(stage.costly for stage in request.plan.leading_to([output]).solvers)
        share = _SAME_FROM_CURVES if has_curves else _SAME
        least = _ROUNDING * np.fmax.reduce(abs(np.ravel(again.values)), initial=1e-20)
        least = share / 5 if has_curves and again.attrs.get("units") == "1" else least
        with np.errstate(invalid="ignore"):
            close = (abs(stored - again) <= share * abs(again) + least) | (stored == again)
        if may_be_less:
            close = close | (stored < again) | again.isnull()
        if (close | stored.isnull()).all():
            return
    raise CannotReplayError(f"{output} is no longer what its parameters give")


def _with_implied(record: Record) -> Any:
    """What stands for a model that is given what an earlier release took for granted."""
    if not record.implied or not isinstance(tabled := record.reference, Tabled):
        return record.reference
    rows = tuple(
        row._replace(given=(*row.given, "combine"))
        if row.cell("combine") in record.implied
        else row
        for row in tabled.rows
    )
    options = (*tabled.options, *record.implied.keys() & {"surcharge"})
    return replace(tabled, rows=rows, options=options)


class Replay:
    """A result's model and parameters, with those that its peaks or its reduction consumed."""

    def __init__(self, result: xr.Dataset, record: Record | None = None) -> None:
        self.result, self.record = result, record or record_of(result)
        if self.record.reference is None:
            raise CannotReplayError("the result names no model that is known here")
        if self.record.is_statistical:
            raise CannotReplayError("it comes from an analysis that chooses its own points")
        if (consumed := self.record.consumed_values()) is None:
            raise CannotReplayError("the values that it ran over are not recorded")
        self.consumed = consumed
        self.reference = _with_implied(self.record)
        self.model = find_model(self.reference)
        held = {name: xr.Variable((), value) for name, value in self.record.implied.items()}
        held |= {
            str(name): _in_memory(
                variable
            )  # In the result's order, which is that of its dimensions.
            for name, variable in result.variables.items()
            if name in self.model.parameter and name not in self.model.output
        }
        held |= {name: axis for name, axis in consumed.items() if name in self.model.parameter}
        self.parameters = {
            name: value
            for name, value in held.items()
            if value.ndim or (value.values == value.values and not self._is_default(name, value))
        }
        """Those that were given."""
        self.options = {} if self.record.interpolates else {INTERPOLATE: False}

    def _is_default(self, name: str, variable: xr.Variable) -> bool:
        parameter = self.model.parameter[name]
        if name not in self.record.defaulted or parameter.default is None:
            return False
        default = default_value(parameter)
        return bool(variable.values == default.labels) and (
            variable.attrs.get("units", default.unit) == default.unit
        )

    def value_of(self, name: str) -> xr.Variable | None:
        """A parameter's values, whether it was given or not; None if it has none."""
        parameter = self.model.parameter[name]
        if name in self.parameters or parameter.default is None:
            return self.parameters.get(name)
        default = default_value(parameter)
        is_given = default.labels == default.labels
        return xr.Variable((), default.labels, default.attributes) if is_given else None

    def labelled(self, name: str) -> xr.Variable | xr.DataArray:
        """A parameter, with the names of the cases that it runs along."""
        variable = self.parameters[name]
        every = dict[Any, xr.Variable](self.result.coords.variables) | self.consumed
        names = {d: every[d] for d in variable.dims if d in every and every[d].dtype.kind in "OUT"}
        names.pop(name, None)
        return xr.DataArray(variable, names) if names else variable

    def at(self, at: Mapping[Any, Any]) -> dict[str, Any]:
        """The parameters of the part of the result that some indices select."""
        chosen = {
            name: self.labelled(name).isel(at, missing_dims="ignore") if variable.ndim else variable
            for name, variable in self.parameters.items()
        }
        return chosen | self.options

    def request(
        self, outputs: Sequence[str] | None, at: Mapping[Any, Any] | None = None
    ) -> Request:
        """For some outputs: as their peaks if the result holds those, and else at every point."""
        over = self.record.peak_over
        try:
            request = Request(self.reference, outputs, self.at(at or {}), is_repeat=True)
            return (
                as_peaks(request, over, outputs) if over and request.varies_along(over) else request
            )
        except ValueError as error:
            raise CannotReplayError(str(error).rstrip(".")) from None

    def chunks(self, request: Request) -> dict[str, int] | None:
        """Those of the result, if it is lazy."""
        lazy = [v.variable for v in self.result.data_vars.values() if v.chunks is not None]
        lazy_chunks = {str(dim): sizes[0] for v in lazy for dim, sizes in v.chunksizes.items()}
        free = request.grid.sizes.keys() - set(request.evaluation.inner)
        return {dim: size for dim, size in lazy_chunks.items() if dim in free} if lazy else None

    def added(self, outputs: Sequence[str]) -> xr.Dataset:
        """Outputs that the result lacks. They are lazy if it is."""
        if self.record.kind == Call.REDUCE:
            raise CannotReplayError("it is a reduction. Give the limits to sweep.reduce instead")
        held = [name for name in self.model.output if name in self.result.data_vars]
        if held:
            self.require_same(held[0])
        request = self.request(outputs)
        return result_of(request, self.chunks(request))[list(outputs)]

    def _samples(self, stored: xr.Variable, swept: Sequence[str]) -> list[dict[str, Any]]:
        """The indices of the parts of an output that are run again to prove it."""
        if stored.chunks is not None and stored.size > _LOADED_VALUES:
            return [dict.fromkeys(swept, index) for index in (0, -1)]
        kept = at_most(_CHECKED_VALUES, {dim: stored.sizes[dim] for dim in swept}, swept)
        return [{d: evenly(stored.sizes[d], n) for d, n in kept.items() if n < stored.sizes[d]}]

    def require_same(self, output: str) -> None:
        """Prove that a stored output is what these parameters give.

        An earlier search for a peak may have found less, and so may a release that looked at fewer
        places.
        """
        if self.record.kind == Call.REDUCE:
            return
        request = self.request([output])
        stored = in_unit(self.result[output], self.model.output[output].unit)
        stored = stored.max("peak") if "peak" in stored.dims else stored
        swept = [str(dim) for dim in stored.dims if dim in request.grid.sizes]
        may_be_less = stored.dtype.kind == "f" and bool(self.record.over or self.record.is_released)
        for at in self._samples(stored, swept):
            again = (self.request([output], at) if at else request).result().variables[output]
            require_close(request, output, _loaded(stored.isel(at)), again, may_be_less)
