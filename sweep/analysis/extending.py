"""`sweep.extend`: a result with more values on its axes, of which only the new are computed."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._version import __version__
from ..catalogue.limits import is_rule
from ..display.analyses import ANALYSIS
from ..engine.declaration import SPEED
from ..errors import listed, listening, quote
from ..importing import public
from ..inputs.values import read_value
from ..running.dispatch import result_of
from ..running.meter import showing
from ..running.peaks import PeakRequest
from ..running.recording import as_attribute
from ..running.request import Request
from ..storage.files import open as open_result
from ..verdicts.bounds import Limits
from ..verdicts.checking import judge, without_verdict
from ..verdicts.findings import REDUCED_BY, is_checked, recorded_limits
from ..verdicts.rerun import CannotRerunError, Rerun, require_close
from .reduction import REDUCED_ACROSS, REDUCED_RANGES, ReduceRequest

_SAME = 1e-12
"""Values of an axis that differ by less than this share are one."""
_LOADED_BYTES = 2**28


def places_in(axis: NDArray, values: NDArray) -> NDArray:
    """The index of each value on an axis, or -1."""
    order = np.argsort(axis)
    after = np.searchsorted(axis, values, sorter=order)
    found = np.full(len(values), -1)
    for near in (order[(after - 1).clip(0)], order[after.clip(max=len(axis) - 1)]):
        is_same = axis[near] == values
        if axis.dtype.kind == "f":
            is_same |= np.isclose(axis[near], values, _SAME, 0)
        found[is_same] = near[is_same]
    return found


def _between(ranges: Collection[str], across: Sequence[str], rerun: Rerun) -> bool | None:
    """The argument of a check that makes these of its dimensions ranges."""
    spanning = {dim: rerun.model.parameter[dim].spans for dim in across if rerun.is_axis(dim)}
    if not all(spanning.get(dim, True) for dim in ranges):
        return True
    is_range = (spans and rerun.parameters[dim].size > 1 for dim, spans in spanning.items())
    return False if any(is_range) and not ranges else None


def _joined(old: xr.Dataset, new: xr.Dataset, dim: str) -> xr.Dataset:
    variables = {}
    for name, added in new.variables.items():
        variables[name] = old.variables.get(name, added)
        if dim in added.dims:
            sizes = dict(added.sizes) | {dim: old[dim].size}
            earlier = old.variables[name].to_base_variable().set_dims(sizes)
            joined = xr.Variable.concat([earlier, added.to_base_variable()], dim)
            variables[name] = xr.Variable(joined.dims, joined.data, old[name].attrs)
    own = {name: v for name, v in old.coords.variables.items() if dim not in v.dims}
    coordinates = {name: variables[name] for name in new.coords}
    return xr.Dataset({n: variables[n] for n in new.data_vars}, own | coordinates, old.attrs)


class Extension:
    """How a result was made, so that more of it can be."""

    def __init__(self, result: xr.Dataset, workers: int | None) -> None:
        attributes, self.workers = result.attrs, workers
        if ANALYSIS in attributes or "samples" in attributes:
            raise CannotRerunError("it comes from an analysis that chooses its own points")
        self.result = result.chunk("auto") if result.nbytes > _LOADED_BYTES else result
        self.rerun = rerun = Rerun(self.result)
        self.consumed = {rerun.over} - {""}
        if self.is_reduced:
            gone = rerun.restore_consumed()
            self.consumed = set(attributes["reduced_over"].split(", "))
            if any(map(is_rule, gone)):
                raise CannotRerunError("a limit varied along what it was reduced over")
        self.limits = self._limits() if "utilisation" in result else None
        self.outputs = [str(name) for name in result.data_vars if name in rerun.model.output]
        if self.is_reduced and self.limits:
            self.outputs += [name for name in ("utilisation", "passes") if name in result]
        elif self.is_reduced and "passes" in result:
            raise CannotRerunError("it holds no utilisation, and so no record of its limits")
        if not self.outputs:
            raise CannotRerunError("it holds none of its model's outputs")

    @property
    def is_reduced(self) -> bool:
        return "reduced_over" in self.result.attrs

    def _limits(self) -> Limits:
        limits = recorded_limits(self.result)
        names = list(map(str, self.result.data_vars))
        across = list(limits.across)
        ranges = [dim for dim in across if any(n.endswith(f"_at_{dim}") for n in names)]
        if self.is_reduced:
            held = (self.result.attrs.get(key, "") for key in (REDUCED_ACROSS, REDUCED_RANGES))
            across, ranges = (text.replace(",", " ").split() for text in held)
        return replace(limits, across=tuple(across), between=_between(ranges, across, self.rerun))

    def request(self, parameters: Mapping[str, Any]) -> Request:
        result, rerun = self.result, self.rerun
        is_single = any(result[name].dtype in ("f", "F") for name in self.outputs)
        given = {**parameters, **rerun.options}
        dtype = "float32" if is_single else None
        if self.is_reduced:
            how: Any = result.attrs[REDUCED_BY]
            if "statistic" in result.dims:
                how = how.split(", ")
            elif "passes" in result and REDUCED_BY in result.passes.attrs:
                how = None
            over = result.attrs["reduced_over"].split(", ")
            return ReduceRequest(
                rerun.reference, over, how, self.outputs, self.limits, given, dtype
            )
        if rerun.over:
            count = result.sizes.get("peak", 1)
            return PeakRequest(rerun.reference, rerun.over, self.outputs, count, given, dtype)
        return Request(rerun.reference, self.outputs, given, dtype)

    def _computed(self, parameters: Mapping[str, Any]) -> xr.Dataset:
        request = self.request(parameters)
        return result_of(request, self.rerun.chunks(request), self.workers)

    def _require_same(self) -> None:
        """Another release may have given another answer, which must not stand beside ours."""
        for end in (0, -1):
            at = dict.fromkeys(self.result.dims, end)
            with listening(quietly=True):
                request = self.request(self.rerun.at(at))
                again = request.result(self.workers)
            for name in self.outputs:
                if again[name].dtype.kind in "fc":
                    stored, own = (
                        r[name].isel(at, missing_dims="ignore") for r in (self.result, again)
                    )
                    require_close(
                        request, name, stored.variable, own.variable, bool(self.rerun.over)
                    )

    def new_values(self, name: str, given: Any) -> NDArray:
        """Those that an axis lacks, in its own unit."""
        parameter = self.rerun.model.declared(name)
        if (old := self.rerun.parameters.get(name)) is None:
            raise CannotRerunError(f"it was run without {name}")
        zipped = [n for n, v in self.rerun.parameters.items() if n != name and name in v.dims]
        zipped += [str(n) for n, c in self.result.coords.items() if n != name and name in c.dims]
        if old.dims not in ((), (name,)) or zipped:
            raise CannotRerunError(
                f"{name} is zipped with {listed(dict.fromkeys(zipped or old.dims))}"
            )
        value = read_value(parameter, given)
        if value.labels.ndim > 1:
            raise ValueError(f"{name} must be one value, or a list of them.")
        values = np.ravel(value.labels)
        if not parameter.choices:
            values = values * (value.scale / read_value(parameter, old, doubt=False).scale)
        values = values[np.sort(np.unique(values, return_index=True)[1])]
        return values[places_in(np.ravel(old.values), values) < 0]

    def _axis(self, name: str, values: NDArray) -> xr.Variable:
        return xr.Variable(name, values, self.rerun.parameters[name].attrs)

    def _in_order(self, name: str, values: NDArray) -> NDArray:
        """Numbers rise, unless the old ones fell. Choices follow the old ones."""
        if values.dtype.kind != "f":
            return np.arange(len(values))
        steps = np.diff(np.ravel(self.rerun.parameters[name].values))
        return np.argsort(-values if len(steps) and (steps < 0).all() else values)

    def _keeps_verdict(self, names: Collection[str]) -> bool:
        """Whether the old points' verdicts stand, whatever is added along these axes."""
        if not self.limits or self.result.attrs.get("version") != __version__:
            return False
        declared = (self.rerun.model.parameter[name] for name in names)
        return not any(p.name in self.limits.across or p.role == SPEED for p in declared)

    def extended(self, added: Mapping[str, NDArray]) -> xr.Dataset:
        result, parameters = self.result, dict(self.rerun.parameters)
        if not (added := {name: values for name, values in added.items() if len(values)}):
            return result
        if result.attrs.get("version") != __version__:
            self._require_same()
        limits = self.limits if is_checked(result) else None
        by_parts = bool(limits) and self._keeps_verdict(added)
        result = without_verdict(result) if limits and not by_parts else result
        is_anew = not self.consumed.isdisjoint(added) or (
            self.is_reduced and self.limits and not set(self.limits.across).isdisjoint(added)
        )
        for name, values in added.items():
            whole = np.append(parameters[name].values, values)
            order = self._in_order(name, whole)
            if not is_anew:
                part = self._computed(parameters | {name: self._axis(name, values)})
                part = judge(part, limits) if limits and by_parts else part
                result = _joined(result, part, name).isel({name: order})
            parameters[name] = self._axis(name, whole[order])
        if is_anew:
            result = self._computed(parameters)
        return judge(result, limits) if limits and (is_anew or not by_parts) else result


@public
def extend(
    result: xr.Dataset | str | os.PathLike[str],
    *,
    workers: int | None = None,
    progress: bool | None = None,
    **axes: Any,
) -> xr.Dataset:
    """Add values to some of a result's axes. Only the new points are computed.

    Parameters
    ----------
    result
        A run, peaks or a reduction, checked or not; or the path of one, which is left as it is.
    **axes
        More values for some parameters, in any unit. A parameter that had one value becomes an
        axis.

    Returns
    -------
    What one full run would give, with each axis in order. It is lazy if the result was. More values
    of what was searched or reduced over change every point, so then all is computed again.

    Examples
    --------
    >>> import sweep
    >>> result = sweep.run("oscillator", frequency_ratio=1, damping_ratio=[0.1, 0.5])
    >>> sweep.extend(result, damping_ratio=[0.25]).amplitude.values
    array([5., 2., 1.])
    """
    result = open_result(result) if isinstance(result, str | os.PathLike) else result
    if not isinstance(result, xr.Dataset):
        raise ValueError(f"sweep.extend takes a Dataset or a file's path, not {quote(result)}.")
    if not axes:
        raise ValueError('Name the values to add, as in width=["3 m", "4 m"].')
    try:
        with listening() as heard, showing(progress):
            extension = Extension(result, workers)
            whole = extension.extended({n: extension.new_values(n, v) for n, v in axes.items()})
    except CannotRerunError as why:
        raise ValueError(f"The result cannot be extended: {why}. Run it again in full.") from None
    earlier = str(result.attrs.get("warnings", "")).splitlines()
    return whole.assign_attrs(as_attribute([*earlier, *heard]), version=__version__)
