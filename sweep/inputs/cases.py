"""What a table of cases needs of a grid: gaps among alternatives, and units that stay attached."""

from collections.abc import Mapping
from functools import reduce
from operator import and_, or_
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue.limits.rules import is_rule
from ..engine.declaration import Model, Parameter
from ..errors import listed, quote
from .values import Value, read_value

SOURCE = "table"
"""The key in a column's `encoding` that names the table that it came from."""
IGNORED = "ignored"
"""The attribute that marks a label which was a column to be ignored."""


def way_to_ignore(name: Any) -> str:
    return f'To ignore it, write ignore = ["{name}"] atop a study, or pass ignore=["{name}"].'


def could_mislead(model: Model, name: Any, label: xr.Variable) -> bool:
    """Whether a label is an ignored column, under a name that a result would be read by."""
    is_read = name in model.parameter or name in model.output or is_rule(name)
    return is_read and IGNORED in label.attrs


def without_ignored(labelled: xr.Dataset) -> xr.Dataset:
    """Ignored columns, such as prices, stay out of all that is written."""
    ignored = [name for name in labelled.coords if IGNORED in labelled.variables[name].attrs]
    return labelled.drop_vars(ignored) if ignored else labelled


def origin(name: Any, given: Any) -> str:
    """Advice on a value that is no parameter, if it is a table's column."""
    path = given.encoding.get(SOURCE) if isinstance(given, xr.DataArray) else None
    return f"It is a column of {path}. {way_to_ignore(name)[:-1]} to read_table." if path else ""


def refuse_lost_unit(parameter: Parameter, given: Any) -> None:
    """Arithmetic on a table's columns drops their units, and what is left would pass for SI."""
    if not isinstance(given, xr.DataArray) or parameter.unit == "1" or "units" in given.attrs:
        return
    if not isinstance(given.data, np.ndarray) or given.dtype.kind not in "iuf":
        return
    for dim in given.dims:
        if dim in given.coords and (source := given.coords[dim].encoding.get(SOURCE)):
            raise ValueError(
                f"{parameter.name} runs along the rows of {source} but has no unit. Arithmetic on "
                'columns drops their units: label the result with .assign_attrs(units="...").'
            )


def _gaps(given: Any) -> NDArray:
    if not isinstance(given, xr.DataArray | xr.Variable) or not given.ndim:
        return np.array(False)
    values = np.asarray(getattr(given.data, "magnitude", given.data))
    return (values != values) | (values == "" if values.dtype.kind in "OUT" else False)


def mixed_alternatives(model: Model, parameters: Mapping[str, Any]) -> set[str]:
    """The parameters that may have gaps: none, unless cases use different alternatives."""
    names = model.mixable_names
    used = [option for option in model.mixable if parameters.keys() & option.split()]
    if len(used) < 2 or not any(_gaps(parameters.get(name)).any() for name in names):
        return set()
    return {*names, *(parameter.name for parameter in model.parameters if parameter.fallback)}


def read_with_gaps(parameter: Parameter, given: Any, doubt: bool) -> Value:
    """`read_value`, with NaN where a cell is empty."""
    gaps = _gaps(given)
    if not gaps.any():
        return read_value(parameter, given, doubt=doubt)
    labels = np.full(gaps.shape, np.nan)
    if gaps.all():
        return Value(parameter, labels, labels, parameter.unit)
    filled = read_value(parameter, xr.Variable("case", given.data[~gaps], given.attrs), doubt=doubt)
    labels[~gaps] = filled.labels
    return Value(parameter, labels, labels * filled.scale, filled.unit, filled.scale)


def require_one_each(
    model: Model, present: Mapping[str, xr.Variable], labels: Mapping[str, xr.Variable]
) -> None:
    """Refuse the first case that does not give exactly one whole alternative."""
    options = [[present[name] for name in option.split()] for option in model.mixable]
    whole = sum(reduce(and_, parts).astype(int) for parts in options)
    begun = sum(reduce(or_, parts).astype(int) for parts in options)
    wrong: Any = (whole != 1) | (begun != 1)
    if wrong.any():
        at = dict(zip(wrong.dims, np.argwhere(wrong.values)[0].tolist(), strict=True))
        place = listed(
            f"{dim} {quote(labels[dim].values.tolist()[i] if dim in labels else i)}"
            for dim, i in at.items()
        )
        has = [n for n in model.mixable_names if present[n].isel(at, missing_dims="ignore")]
        choices = listed((option.replace(" ", " with ") for option in model.mixable), "or")
        raise ValueError(
            f"Each case needs exactly one of {choices}, but {place} has {listed(has)}."
        )
