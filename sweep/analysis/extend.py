"""`sweep.extend`: a result with more values on its axes, of which only the new are computed."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._version import __version__
from ..catalogue.limits.rules import is_rule
from ..engine.declaration import SPEED
from ..errors import Notice, listed, listening, quote
from ..importing import public
from ..inputs.values import read_value
from ..results.reading import record_of, recorded
from ..results.record import Call
from ..running.dispatch import result_of
from ..running.peaks import as_peaks
from ..running.progress import showing
from ..running.replay import CannotReplayError, Replay, require_close
from ..running.request import Request
from ..storage.files import open as open_result
from ..verdicts.check import judge, without_verdict
from ..verdicts.findings import is_checked, recorded_limits
from .reduce import reduction_request

_SAME = 1e-12
"""Values of an axis that differ by less than this share are one."""
_LOADED_BYTES = 2**28


def places_in(axis: NDArray, values: NDArray) -> NDArray:
    """The index of each value on an axis, or -1."""
    order = np.argsort(axis)
    after = np.searchsorted(axis, values, sorter=order)
    places = np.full(len(values), -1)
    for near in (order[(after - 1).clip(0)], order[after.clip(max=len(axis) - 1)]):
        is_same = axis[near] == values
        if axis.dtype.kind == "f":
            is_same |= np.isclose(axis[near], values, _SAME, 0)
        places[is_same] = near[is_same]
    return places


def _joined(old: xr.Dataset, new: xr.Dataset, dim: str) -> xr.Dataset:
    variables = {}
    for name, added in new.variables.items():
        variables[name] = old.variables.get(name, added)
        if dim in added.dims:
            sizes = dict(added.sizes) | {dim: old[dim].size}
            earlier = old.variables[name].to_base_variable().set_dims(sizes)
            joined = xr.Variable.concat([earlier, added.to_base_variable()], dim)
            variables[name] = xr.Variable(joined.dims, joined.data, old[name].attrs)
    unchanged = {name: v for name, v in old.coords.variables.items() if dim not in v.dims}
    coordinates = {name: variables[name] for name in new.coords}
    return xr.Dataset({n: variables[n] for n in new.data_vars}, unchanged | coordinates, old.attrs)


class Extension:
    """How a result was made, so that more of it can be."""

    def __init__(self, result: xr.Dataset, workers: int | None) -> None:
        self.workers, self.record = workers, record_of(result)
        if self.record.kind not in (Call.RUN, Call.PEAK, Call.REDUCE):
            raise CannotReplayError("it comes from an analysis that chooses its own points")
        self.result = result.chunk("auto") if result.nbytes > _LOADED_BYTES else result
        self.replay = replay = Replay(self.result)
        if any(map(is_rule, replay.consumed)):
            raise CannotReplayError("a limit varied along what it was reduced over")
        verdict = [name for name in ("utilisation", "passes") if name in result]
        self.limits = recorded_limits(result) if verdict and self.record.checks else None
        self.outputs = [str(name) for name in result.data_vars if name in replay.model.output]
        self.is_checked = bool(self.limits) and (
            self.record.kind != Call.REDUCE or is_checked(result)
        )
        """Whether its verdict came from a check, and not from its own request."""
        if self.limits and not self.is_checked:
            self.outputs += verdict
        elif verdict and not self.limits:
            raise CannotReplayError("it holds no record of its limits")
        if not self.outputs:
            raise CannotReplayError("it holds none of its model's outputs")

    def request(self, parameters: Mapping[str, Any]) -> Request:
        result, replay, record = self.result, self.replay, self.record
        is_single = any(result[name].dtype in ("f", "F") for name in self.outputs)
        given = {**parameters, **replay.options}
        dtype = "float32" if is_single else None
        if record.kind == Call.REDUCE:
            how: Any = record.statistics
            if "statistic" not in result.dims:
                how = result.statistic.item() if "statistic" in result.coords else how[0]
            limits = None if self.is_checked else self.limits
            return reduction_request(
                replay.reference, record.over, how, self.outputs, limits, given, dtype
            )
        request = Request(replay.reference, self.outputs, given, dtype)
        if record.peak_over:
            as_peaks(request, record.peak_over, self.outputs, result.sizes.get("peak", 1))
        request.is_judged = self.is_checked
        return request

    def _computed(self, parameters: Mapping[str, Any]) -> xr.Dataset:
        request = self.request(parameters)
        return result_of(request, self.replay.chunks(request), self.workers)

    def _require_same(self) -> None:
        """Another release may have given another answer, which must not stand beside ours."""
        for end in (0, -1):
            at = dict.fromkeys(self.result.dims, end)
            with listening(quietly=True):
                request = self.request(self.replay.at(at))
                again = request.result(self.workers)
            for name in self.outputs:
                if again[name].dtype.kind in "fc" and name in self.replay.model.output:
                    stored, computed = (
                        r[name].isel(at, missing_dims="ignore") for r in (self.result, again)
                    )
                    require_close(
                        request,
                        name,
                        stored.variable,
                        computed.variable,
                        bool(self.record.peak_over),
                    )

    def _old(self, name: str) -> xr.Variable:
        if (old := self.replay.value_of(name)) is None:
            raise CannotReplayError(f"it was run without {name}")
        return old

    def new_values(self, name: str, given: Any) -> NDArray:
        """Those that an axis lacks, in its own unit."""
        parameter = self.replay.model.declared(name)
        old = self._old(name)
        zipped = [n for n, v in self.replay.parameters.items() if n != name and name in v.dims]
        zipped += [str(n) for n, c in self.result.coords.items() if n != name and name in c.dims]
        if old.dims not in ((), (name,)) or zipped:
            raise CannotReplayError(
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
        return xr.Variable(name, values, self._old(name).attrs)

    def _in_order(self, name: str, values: NDArray) -> NDArray:
        """Numbers rise, unless the old ones fell. Choices follow the old ones."""
        if values.dtype.kind != "f":
            return np.arange(len(values))
        steps = np.diff(np.ravel(self._old(name).values))
        return np.argsort(-values if len(steps) and (steps < 0).all() else values)

    def _changes_verdicts(self, names: Collection[str]) -> bool:
        """Whether values along some axes may change the verdicts at the old points."""
        if not self.limits:
            return False
        if self.record.version != __version__ or not set(self.record.defaulted).isdisjoint(names):
            return True
        asked = self.limits.asked
        named = {
            *asked.across,
            *asked.searched,
            *(asked.between if isinstance(asked.between, Mapping) else ()),
        }
        declared = (self.replay.model.parameter[name] for name in names)
        return any(p.name in named or p.role == SPEED or p.spans for p in declared)

    def _joined(
        self, result: xr.Dataset, parameters: dict[str, Any], added: Mapping[str, NDArray]
    ) -> xr.Dataset:
        """With the new points. A verdict that the result still has is taken in them too."""
        for name, values in added.items():
            part = self._computed(parameters | {name: self._axis(name, values)})
            if self.limits and self.is_checked and is_checked(result):
                checked = judge(part, self.limits)
                is_alike = record_of(checked).checks == record_of(result).checks
                if is_alike and checked.data_vars.keys() <= result.data_vars.keys():
                    part = checked
                else:
                    result = without_verdict(result)
            whole = np.append(self._old(name).values, values)
            order = self._in_order(name, whole)
            old = result if name in result.coords else result.assign_coords({name: self._old(name)})
            result = _joined(old, part, name).isel({name: order})
            parameters = parameters | {name: self._axis(name, whole[order])}
        return result

    def extended(self, added: Mapping[str, NDArray]) -> xr.Dataset:
        result, parameters, record = self.result, self.replay.at({}), self.record
        if not (added := {name: values for name, values in added.items() if len(values)}):
            return result
        if record.version != __version__ or record.is_released:
            self._require_same()
        changes_verdicts = self._changes_verdicts(added)
        if not set(record.over).isdisjoint(added) or (changes_verdicts and not self.is_checked):
            for name, values in added.items():
                whole = np.append(self._old(name).values, values)
                parameters[name] = self._axis(name, whole[self._in_order(name, whole)])
            result = self._computed(parameters)
        else:
            result = without_verdict(result) if changes_verdicts else result
            result = self._joined(result, parameters, added)
            defaulted = tuple(name for name in record.defaulted if name not in added)
            result = recorded(result, replace(record_of(result), defaulted=defaulted))
        if self.limits and self.is_checked and not is_checked(result):
            return judge(result, self.limits)
        return result


def with_old_notices(result: xr.Dataset, old: xr.Dataset, heard: Iterable[Notice]) -> xr.Dataset:
    """An extended result, as this version's."""
    record = replace(record_of(result), version=__version__, notices=record_of(old).notices)
    return recorded(result, record, heard)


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
    except CannotReplayError as why:
        raise ValueError(f"The result cannot be extended: {why}. Run it again in full.") from None
    return with_old_notices(whole, result, heard)
