"""Runs the model behind a result again, to look between the values that it was given."""

import itertools
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue import find_model, recall
from ..inputs.grid import evenly
from ..quantities.measures import in_unit
from ..running import curves, reduced
from ..running.dispatch import result_of
from ..running.peaks import PeakRequest
from ..running.request import Repeat, Request
from ..running.worst import WorstRequest
from .bounds import Limits

_RELEASED_PEAK_RANGE = re.compile(r"(\d+) values from (\S+) to (\S+) ?(.*)")
"""Files of version 0.2 and before hold the range of a peak search in words only."""
_CHECKED_VALUES = 2**22
_ROUNDING = 1e-9
_SAME, _SAME_FROM_CURVES = 1e-5, 1e-2
"""Part of a result, run again, may be solved where the whole was read from fitted curves."""


class CannotRerunError(ValueError):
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


def peak_axis(attributes: Mapping[Any, Any]) -> xr.Variable:
    own = [attributes.get(f"peak_{key}") for key in ("values", "from", "to", "unit")]
    if own[0] is None:
        if not (match := _RELEASED_PEAK_RANGE.fullmatch(str(attributes.get("peak_range")))):
            raise CannotRerunError("the range of its peak search is not recorded")
        own = list(match.groups())
    values = np.linspace(float(str(own[1])), float(str(own[2])), int(str(own[0])))
    return xr.Variable(attributes["peak_over"], values, {"units": own[3] or "1"})


def require_close(
    request: Request, output: str, stored: xr.Variable, again: xr.Variable, is_peak: bool = False
) -> None:
    """Compare a stored output with what a request has just given. What was masked is left out.

    An earlier search for a peak may have been coarser, and so have found less.
    """
    if all(stored.sizes.get(dim) == size for dim, size in again.sizes.items()):
        has_curves = any(stage.costly for stage in request.plan.leading_to([output]).solvers)
        share = _SAME_FROM_CURVES if has_curves else _SAME
        least = _ROUNDING * np.fmax.reduce(abs(np.ravel(again.values)), initial=1e-20)
        least = share / 5 if has_curves and again.attrs.get("units") == "1" else least
        with np.errstate(invalid="ignore"):
            close = (abs(stored - again) <= share * abs(again) + least) | (stored == again)
        if (close | stored.isnull() | (is_peak and stored < again)).all():
            return
    raise CannotRerunError(f"{output} is no longer what its parameters give")


class _RepeatedPeaks(PeakRequest):
    is_repeat = scans_closely = True


class Rerun:
    """A result's model and parameters."""

    def __init__(self, result: xr.Dataset) -> None:
        self.result, self.reference = result, recall(result.attrs)
        if self.reference is None:
            raise CannotRerunError("the result names no model that is known here")
        self.model = find_model(self.reference)
        given = {
            name: _in_memory(result.variables[name])
            for name in self.model.parameter
            if name in result.variables and name not in self.model.output
        }
        self.parameters = {name: v for name, v in given.items() if v.ndim or v.values == v.values}
        self.over: str = result.attrs.get("peak_over", "")
        """The parameter along which the result holds only peaks."""
        if self.over:
            self.parameters[self.over] = peak_axis(result.attrs)
        is_exact = result.attrs.get(curves.ATTRIBUTE) == curves.OFF
        self._sources: dict[str, frozenset[str]] = {}
        self.options = {curves.ATTRIBUTE: False} if is_exact else {}

    def restore_consumed(self) -> dict[str, xr.Variable]:
        """Take back as parameters the values that a reduction ran over. It gives all of them."""
        if (gone := reduced.consumed(self.result.attrs)) is None:
            raise CannotRerunError("the values that it was reduced over are not recorded")
        self.parameters |= {n: v for n, v in gone.items() if n in self.model.parameter}
        return gone

    def is_axis(self, dim: str) -> bool:
        """Whether a dimension is the axis of a parameter that can lie between its values."""
        axis = self.parameters.get(dim)
        if axis is None or axis.dims != (dim,) or axis.dtype.kind not in "iuf":
            return False
        return not (self.model.parameter[dim].is_count or self.model.parameter[dim].along)

    def at(self, at: Mapping[Any, Any]) -> dict[str, Any]:
        """The parameters of the part of the result that some indices select."""
        own = {
            n: v.isel(at, missing_dims="ignore") if v.ndim else v
            for n, v in self.parameters.items()
        }
        return own | self.options

    def request(
        self, outputs: Sequence[str] | None, at: Mapping[Any, Any] | None = None
    ) -> Request:
        """For some outputs, as the result holds them."""
        try:
            if self.over and Repeat(self.reference, outputs, self.at({})).varies_along(self.over):
                return _RepeatedPeaks(self.reference, self.over, outputs, 1, self.at(at or {}))
            return Repeat(self.reference, outputs, self.at(at or {}))
        except ValueError as error:
            raise CannotRerunError(str(error).rstrip(".")) from None

    def sources(self, output: str) -> frozenset[str]:
        if output not in self._sources:
            self._sources[output] = self.request([output]).plan.sources[output]
        return self._sources[output]

    def chunks(self, request: Request) -> dict[str, int] | None:
        """Those of the result, if it is lazy."""
        lazy = [v.variable for v in self.result.data_vars.values() if v.chunks is not None]
        own = {str(dim): sizes[0] for v in lazy for dim, sizes in v.chunksizes.items()}
        free = request.grid.sizes.keys() - set(request.evaluation.inner)
        return {dim: size for dim, size in own.items() if dim in free} if lazy else None

    def added(self, outputs: Sequence[str]) -> xr.Dataset:
        """Outputs that the result lacks. They are lazy if it is."""
        if "reduced_over" in self.result.attrs:
            raise CannotRerunError("it is a reduction. Give the limits to sweep.reduce instead")
        held = [name for name in self.model.output if name in self.result.data_vars]
        if held:
            self.require_same(held[0])
        request = self.request(outputs)
        return result_of(request, self.chunks(request))[list(outputs)]

    def require_same(self, output: str) -> None:
        """Prove that the stored output is what these parameters give: all of it, unless lazy."""
        declared = self.model.output[output]
        request = self.request([output])
        stored = in_unit(self.result[output], declared.unit)
        stored = stored.max("peak") if "peak" in stored.dims else stored
        is_small = stored.chunks is None or stored.size <= _CHECKED_VALUES
        swept = [str(dim) for dim in stored.dims if dim in request.grid.sizes]
        for at in [{}] if is_small else [dict.fromkeys(swept, index) for index in (0, -1)]:
            found = _loaded(stored.isel(at))
            again = (self.request([output], at) if at else request).result().variables[output]
            require_close(request, output, found, again, is_peak=bool(self.over))

    def search(
        self, limits: Limits, ranges: Sequence[str], at: Mapping[Any, Any] | None = None
    ) -> WorstRequest:
        """For each limit's worst case over whole ranges, and over that of the result's peaks."""
        read = frozenset().union(*(self.sources(rule.output) for rule in limits.rules))
        ranges = [*ranges, *filter(None, [self.over])]
        parameters = self.at(at or {})
        for dim, name in itertools.product(ranges, read):
            if name != dim and dim in getattr(parameters.get(name), "dims", ()):
                raise CannotRerunError(f"{name} is zipped with {dim}, so it is unknown there")
        reference, bounds = limits.on(self.reference)
        own = {
            name: bound.variable.isel(at or {}, missing_dims="ignore")
            for name, bound in bounds.items()
        }
        return WorstRequest(reference, ranges, parameters | own)

    def sampled(self, whole: Iterable[str], points: float) -> dict[str, Any]:
        """Indices that thin the other dimensions evenly, until they span about so many points."""
        swept = (v for n, v in self.parameters.items() if not self.model.parameter[n].along)
        sizes = {str(dim): size for variable in swept for dim, size in variable.sizes.items()}
        kept = {dim: size for dim, size in sizes.items() if dim not in whole and dim != self.over}
        while np.prod(list(kept.values()), dtype=float) > max(points, 1):
            longest = max(kept, key=kept.__getitem__)
            kept[longest] = (kept[longest] + 1) // 2
        return {d: evenly(sizes[d], n) for d, n in kept.items()}
