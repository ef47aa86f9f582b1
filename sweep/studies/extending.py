"""`sweep run --extend`: a study's result, from an earlier one that has some of its points."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..analysis.extend import Extension, places_in, with_old_notices
from ..catalogue.limits.rules import is_rule
from ..errors import listed, listening
from ..results.record import Record
from ..running.replay import CannotReplayError
from ..verdicts.bounds import Limits
from ..verdicts.check import judge, without_verdict
from ..verdicts.findings import is_checked
from .study import Study


def _added(study: Study, extension: Extension) -> dict[str, Any]:
    """The values that the study has and the result lacks. All else must be the same."""
    old = extension.replay.parameters
    request = study.request
    added = {}
    given = request.model.parameter.keys() - request.grid.defaulted
    new = {n: c for n, c in request.grid.coordinates().items() if n in given}
    for name in old.keys() | new.keys():
        if is_rule(name):
            continue
        if name not in old or name not in new:
            parameter = request.model.parameter.get(name)
            only = (old | new)[name].values.tolist()
            is_unknown = any(
                name in (unknown.name, *unknown.unless) for unknown in request.model.unknowns
            )
            is_usual = parameter and (parameter.fallback or only == parameter.default)
            if not is_usual or (
                is_unknown and extension.limits and not extension.record.is_released
            ):
                raise CannotReplayError(f"only one of them has {name}")
            continue
        was, now = np.ravel(old[name].values), np.ravel(new[name].values)
        is_alike = old[name].attrs.get("units") == new[name].attrs.get("units")
        if name == extension.record.peak_over:  # Only the ends of a peak search are known exactly.
            was, now = (np.array([side.min(), side.max()]) for side in (was, now))
        if is_alike and np.array_equal(was, now):
            continue
        if not is_alike or (places_in(now, was) < 0).any():
            raise CannotReplayError(f"the study lacks some of its values of {name}, or their unit")
        added[name] = extension.new_values(name, new[name])
    return added


def _are_same(new: Limits | None, old: Limits | None) -> bool:
    if not new or not old:
        return not new and not old
    asked = (replace(side.asked, bounds={}, searched=(), tried={}) for side in (new, old))
    if next(asked) != next(asked) or new.bounds.keys() != old.bounds.keys():
        return False
    return all(
        bound.variable.equals(old.bounds[name].variable) for name, bound in new.bounds.items()
    )


def _require_alike(new: Record, old: Record) -> None:
    how = (
        (side.name, side.kind, side.over, side.statistics, side.interpolates) for side in (new, old)
    )
    if next(how) != next(how):
        raise CannotReplayError("it is of another model, or of another kind of analysis")
    if new.reference != old.reference:
        raise CannotReplayError("the rows of its tables are not the study's")


def _extended(study: Study, old: xr.Dataset, workers: int | None) -> xr.Dataset:
    request, extension = study.request, Extension(old, workers)
    _require_alike(request.record, extension.record)
    if lacking := [name for name in request.fields if name not in old]:
        raise CannotReplayError(f"it lacks {listed(lacking)}")
    own_limits = None if study.limits else study.asked
    if own_limits or not extension.is_checked:
        if not _are_same(own_limits, extension.limits) or (
            own_limits and extension.record.is_released
        ):
            raise CannotReplayError("it was reduced with other limits")
    elif not _are_same(study.limits, extension.limits) or extension.record.is_released:
        extension = Extension(without_verdict(old), workers)
    result = extension.extended(_added(study, extension))
    swept = (dim for dim in request.grid.sizes if dim in result.dims and dim in request.grid.values)
    axes = {dim: request.grid.values[dim].labels for dim in swept}
    orders = {dim: places_in(result[dim].values, axis) for dim, axis in axes.items()}
    result = result.isel({d: order for d, order in orders.items() if (np.diff(order) != 1).any()})
    return judge(result, study.limits) if study.limits and not is_checked(result) else result


def extended_result(study: Study, old: xr.Dataset, workers: int | None) -> xr.Dataset:
    try:
        with listening() as heard:
            result = _extended(study, old, workers)
    except CannotReplayError as why:
        raise ValueError(
            f"The saved result cannot be extended to this study: {why}. Run it without --extend."
        ) from None
    return with_old_notices(result, old, [*study.notices, *heard]).assign_attrs(study=study.text)
