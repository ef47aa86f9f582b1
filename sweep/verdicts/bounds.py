"""Reads the limits that a user gives: values with units, presets, and columns of either."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue.limits import LIMITS, PRESETS
from ..errors import listed, quote, unknown
from ..inputs.cases import query_lost_unit
from ..inputs.ranges import require_keys
from ..inputs.values import hyphenated, read_value
from ..quantities.amplitudes import split_basis
from ..quantities.measures import measure


def names_a_preset(limit: Any) -> bool:
    """Whether a limit is a word, rather than a number with its unit."""
    return isinstance(limit, str) and limit.strip()[:1].isalpha()


def _preset(name: Any) -> dict[str, str]:
    key = hyphenated(str(name).strip())
    if key not in PRESETS:
        raise unknown("preset", name, PRESETS)
    return PRESETS[key]


def _looked_up(name: str, value: Any) -> Any:
    if not names_a_preset(value):
        return value
    if name not in (preset := _preset(value)):
        raise ValueError(f"The preset {quote(value)} has no {name}, only {listed(preset)}.")
    return preset[name]


def _require_basis(name: str, unit: str) -> None:
    """With several harmonics, no one factor turns an r.m.s. value into a peak."""
    own, basis = LIMITS[name].parameter, split_basis(unit)[1]
    if basis and basis != own.basis:
        fits = [
            other
            for other, limit in LIMITS.items()
            if (limit.parameter.unit, limit.parameter.basis) == (own.unit, basis)
        ]
        advice = f"give it as {fits[0]}" if fits else f"convert it to {own.basis}"
        raise ValueError(f"{name} is {own.basis}, but its value is {basis}: {advice}.")


def read_limit(name: str, given: Any) -> xr.DataArray:
    """One limit, in SI."""
    parameter, is_labelled = LIMITS[name].parameter, isinstance(given, xr.DataArray)
    if is_labelled and given.dtype.kind in "OUT":
        cells = [_looked_up(name, cell) for cell in given.values.flat]
        given = given.copy(data=np.array(cells, object).reshape(given.shape))
    value = read_value(parameter, _looked_up(name, given))
    _require_basis(name, value.unit)
    if is_labelled:
        query_lost_unit(parameter, given)
        return xr.DataArray(value.numbers, given.coords, given.dims)
    if value.numbers.ndim:
        raise ValueError(f"{name} must be one value, or a DataArray with named dimensions.")
    return xr.DataArray(value.numbers)


def read_limits(values: Mapping[str, Any], preset: Any = None) -> dict[str, xr.DataArray]:
    """Those that are not None, and a preset's. Of two of one name, the stricter counts."""
    given = [(name, value) for name, value in values.items() if value is not None]
    limits: dict[str, xr.DataArray] = {}
    for name, value in [*given, *(_preset(preset).items() if preset is not None else ())]:
        limit = read_limit(name, value)
        limits[name] = limits[name].clip(max=limit) if name in limits else limit
    if not limits:
        raise ValueError(f"Give a preset, or at least one of {listed(LIMITS, 'or')}.")
    return limits


def read_across(across: Any, between: Any, dims: Any = None) -> list[str]:
    if between is not None and not isinstance(between, bool | np.bool_):
        raise ValueError(f"between = {quote(between)} must be true or false.")
    names = list(across) if isinstance(across, list | tuple) else [across]
    for dim in names:
        if not isinstance(dim, str) or (dims is not None and dim not in dims):
            raise unknown("dimension in across", dim, dims or ())
    return list(dict.fromkeys(names))


def limits_table(table: Any) -> tuple[dict[str, xr.DataArray], Any, Any]:
    """The limits, `across` and `between` in a dict of the arguments of `sweep.check`."""
    if not isinstance(table, Mapping):
        raise ValueError(f"limits = {quote(table)} must be a dict of the arguments of sweep.check.")
    require_keys(table, (*LIMITS, "preset", "across", "between"), "limits")
    limits = read_limits({name: table.get(name) for name in LIMITS}, table.get("preset"))
    return limits, table.get("across", ()), table.get("between")


def require_units(limits: Mapping[str, Any]) -> None:
    """In a file or on the command line, a bare number is not taken as SI."""
    for name, value in limits.items():
        if name in LIMITS and (unit := LIMITS[name].parameter.unit) != "1":
            try:
                if not names_a_preset(value) and not measure(value).unit:
                    raise ValueError(f"it needs a unit, such as {unit}")
            except ValueError as error:
                raise type(error)(f"Cannot read {name}: {str(error).rstrip('.')}.") from None
