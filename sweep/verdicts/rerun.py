"""Runs the model behind a result again, to look between the values that it was given."""

import re
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue import find_model, recall
from ..quantities.measures import in_unit
from ..running.dispatch import result_of
from ..running.request import Repeat
from ..running.worst import WorstRequest, scan, worst_name

_PEAK_RANGE = re.compile(r"(\d+) values from (\S+) to (\S+) ?(.*)")
_CHECKED_VALUES = 2**22


class CannotRerunError(ValueError):
    """Says why the model behind a result cannot be run again."""


def _loaded(variable: xr.Variable) -> xr.Variable:
    """Here and now, since a cluster may have no workers yet; unless the data live on one."""
    futures_of = getattr(sys.modules.get("distributed"), "futures_of", lambda data: ())
    if variable.chunks is None or futures_of(variable.data):
        return variable.compute()
    return variable.compute(scheduler="threads")


class Rerun:
    """A result's model and parameters."""

    def __init__(self, result: xr.Dataset) -> None:
        self.result, self.reference = result, recall(result.attrs)
        if self.reference is None:
            raise CannotRerunError("the result names no model that is known here")
        self.model = find_model(self.reference)
        given = {
            name: result.variables[name].to_base_variable().compute()
            for name in self.model.parameter
            if name in result.variables and name not in self.model.output
        }
        self.parameters = {name: v for name, v in given.items() if v.ndim or not v.isnull()}
        self.peak_axis: dict[str, xr.Variable] = {}
        """The scan of the parameter along which a result holds only peaks."""
        if over := result.attrs.get("peak_over"):
            if not (match := _PEAK_RANGE.fullmatch(str(result.attrs.get("peak_range")))):
                raise CannotRerunError("the range of its peak search is not recorded")
            ends = float(match[2]), float(match[3])
            values = np.union1d(scan(*ends), np.linspace(*ends, int(match[1])))
            values = values[np.diff(values, prepend=-np.inf) > 1e-9 * abs(values)]
            self.peak_axis[over] = xr.Variable(over, values, {"units": match[4] or "1"})

    def is_axis(self, dim: str) -> bool:
        """Whether a dimension is the axis of a parameter that can lie between its values."""
        axis = self.parameters.get(dim)
        return axis is not None and axis.dims == (dim,) and axis.dtype.kind in "iuf"

    def _part(self, at: Mapping[str, Any]) -> dict[str, xr.Variable]:
        return {n: v.isel(at, missing_dims="ignore") for n, v in self.parameters.items()}

    def sources(self, output: str) -> frozenset[str]:
        try:
            return Repeat(self.reference, [output], self.parameters | self.peak_axis).plan.sources[
                output
            ]
        except ValueError as error:
            raise CannotRerunError(str(error).rstrip(".")) from None

    def given(self, output: str, at: Mapping[str, Any]) -> xr.Variable:
        """An output at the given values, in the part of the result that `at` selects."""
        if self.peak_axis:
            return self.worst(output, [], at=at)[worst_name(output)]
        return Repeat(self.reference, [output], self._part(at)).result().variables[output]

    def require_same(self, output: str) -> None:
        """Prove that the stored output is what these parameters give: all of it, unless lazy."""
        self.sources(output)
        stored = in_unit(self.result[output], self.model.output[output].unit)
        stored = stored.max("peak") if "peak" in stored.dims else stored
        is_small = stored.chunks is None or stored.size <= _CHECKED_VALUES
        for at in [{}] if is_small else [dict.fromkeys(map(str, stored.dims), i) for i in (0, -1)]:
            found, again = _loaded(stored.isel(at)), self.given(output, at)
            close = (abs(found - again) <= 1e-5 * abs(again) + 1e-30) | (found == again)
            if not (close | found.isnull()).all() or not set(again.dims) <= set(found.dims):
                raise CannotRerunError(f"{output} is no longer what its parameters give")

    def worst(
        self,
        output: str,
        ranges: Sequence[str],
        least: Collection[str] = (),
        at: Mapping[str, Any] | None = None,
        chunks: Any = None,
    ) -> dict[str, xr.Variable]:
        """An output's worst value over whole ranges, and where on each it lies."""
        read = self.sources(output)
        parameters = {name: v for name, v in self._part(at or {}).items() if name in read}
        for dim in ranges:
            for name in (n for n, v in parameters.items() if n != dim and dim in v.dims):
                raise CannotRerunError(f"{name} is zipped with {dim}, so it is unknown there")
            axis = self.parameters[dim]
            parameters[dim] = xr.Variable(
                dim, scan(axis.values.min(), axis.values.max()), axis.attrs
            )
        parameters |= self.peak_axis
        request = WorstRequest(
            self.reference, [output], [*ranges, *self.peak_axis], least, parameters
        )
        if chunks is not None:
            chunks = {dim: size for dim, size in chunks.items() if dim in request.grid.sizes}
            chunks = {dim: size for dim, size in chunks.items() if dim not in ranges}
        found = result_of(request, chunks)
        return {str(name): found.variables[name] for name in found.data_vars}

    def sampled(self, whole: Iterable[str], points: int) -> dict[str, Any]:
        """Indices that thin the other dimensions evenly, until they span about so many points."""
        sizes = {str(d): n for v in self.parameters.values() for d, n in v.sizes.items()}
        kept = {dim: size for dim, size in sizes.items() if dim not in whole}
        while np.prod(list(kept.values()), dtype=float) > points:
            longest = max(kept, key=kept.__getitem__)
            kept[longest] = (kept[longest] + 1) // 2
        return {d: np.linspace(0, sizes[d] - 1, n).round().astype(int) for d, n in kept.items()}
