"""`sweep run --extend`: a study's result, from an earlier one that has some of its points."""

from typing import Any

import numpy as np
import xarray as xr

from ..analysis.extending import Extension, places_in
from ..catalogue.limits import is_rule
from ..errors import listed, listening
from ..running.recording import as_attribute
from ..verdicts.checking import judge, without_verdict
from ..verdicts.findings import is_checked
from ..verdicts.rerun import CannotRerunError
from .results import later_check
from .study import Study

_HOW = "model", "peak_over", "reduced_over", "reduced_by", "interpolate"


def _added(study: Study, extension: Extension) -> dict[str, Any]:
    """The values that the study has and the result lacks. All else must be the same."""
    old = extension.rerun.parameters
    request = study.request
    added = {}
    new = {n: c for n, c in request.grid.coordinates().items() if n in request.model.parameter}
    for name in old.keys() | new.keys():
        if is_rule(name):
            continue
        if name not in old or name not in new:
            parameter = request.model.parameter.get(name)
            only = (old | new)[name].values.tolist()
            if not parameter or not (parameter.fallback or only == parameter.default):
                raise CannotRerunError(f"only one of them has {name}")
            continue
        was, now = np.ravel(old[name].values), np.ravel(new[name].values)
        is_alike = old[name].attrs.get("units") == new[name].attrs.get("units")
        if name == extension.rerun.over:  # Only the ends of a peak search are known exactly.
            was, now = (np.array([own.min(), own.max()]) for own in (was, now))
        if is_alike and np.array_equal(was, now):
            continue
        if not is_alike or (places_in(now, was) < 0).any():
            raise CannotRerunError(f"the study lacks some of its values of {name}, or their unit")
        added[name] = extension.new_values(name, new[name])
    return added


def _has_same_limits(study: Study, extension: Extension) -> bool:
    new = study.checking and study.checking.limits
    old = extension.limits
    if not new or not old:
        return not new and not old
    is_same = new.bounds.keys() == old.bounds.keys() and new.across == old.across
    is_same = is_same and (new.between == old.between or not new.across)
    return is_same and all(b.variable.equals(old.bounds[n].variable) for n, b in new.bounds.items())


def _extended(study: Study, old: xr.Dataset, workers: int | None) -> xr.Dataset:
    request, extension = study.request, Extension(old, workers)
    attributes = request.attributes()
    if not request.can_be_lazy or any(attributes.get(key) != old.attrs.get(key) for key in _HOW):
        raise CannotRerunError("it is of another model, or of another kind of analysis")
    if lacking := [name for name in request.fields if name not in old]:
        raise CannotRerunError(f"it lacks {listed(lacking)}")
    if not (is_same := _has_same_limits(study, extension)):
        if extension.is_reduced:
            raise CannotRerunError("it was reduced with other limits")
        extension = Extension(without_verdict(old) if is_checked(old) else old, workers)
    result = extension.extended(_added(study, extension))
    swept = (dim for dim in request.grid.sizes if dim in result.dims and dim in request.grid.values)
    axes = {dim: request.grid.values[dim].labels for dim in swept}
    orders = {dim: places_in(result[dim].values, own) for dim, own in axes.items()}
    result = result.isel({d: own for d, own in orders.items() if (np.diff(own) != 1).any()})
    if not is_same and (checking := later_check(study)):
        result = judge(result, checking.limits)
    return result.assign_attrs(attributes)


def extended_result(study: Study, old: xr.Dataset, workers: int | None) -> xr.Dataset:
    try:
        with listening() as heard:
            result = _extended(study, old, workers)
    except CannotRerunError as why:
        raise ValueError(
            f"The saved result cannot be extended to this study: {why}. Run it without --extend."
        ) from None
    earlier = str(old.attrs.get("warnings", "")).splitlines()
    return result.assign_attrs(as_attribute([*study.warnings, *earlier, *heard]), study=study.text)
