"""What a reduction records of the axes that it has consumed, so that it can be run again."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

ATTRIBUTE = "reduced_axes"
_FEW, _MOST_LISTED = 32, 5000
_ROUNDING = 1e-12
_RELEASED = re.compile(r"(\w+): (?:([\d,]+) values, (\S+) to (\S+)|((?:[^\s,]+, )*[^\s,]+)) ?(.*)")
"""Files of version 0.2 and before hold those axes in words only, to four digits."""
_RELEASED_UNITS = str.maketrans({"·": "*", "²": "^2", "³": "^3"})


def _evenly(values: NDArray, tolerance: float) -> list[float] | None:
    """The arguments with which `np.linspace` gives the values, if there are any."""
    if values.ndim != 1 or values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        return None
    first, last = float(values[0]), float(values[-1])
    even = np.linspace(first, last, len(values))
    if (abs(values - even) <= tolerance * abs(even)).all():
        return [first, last, len(values)]
    return None


def _record(variable: xr.Variable) -> dict[str, Any]:
    values = variable.values
    own = {"dims": variable.dims, "shape": values.shape, "units": variable.attrs.get("units")}
    if values.size > _MOST_LISTED:
        evenly = _evenly(values, _ROUNDING)
        return own | ({"evenly": evenly} if evenly else {})
    # A float takes as long to write out as hundreds of points take to compute.
    if values.size > _FEW and values.dtype == float and (evenly := _evenly(values, 0)):
        return own | {"evenly": evenly}
    if values.dtype.kind in "biufUO":
        return own | {"values": values.tolist()}
    return own


def recorded(variables: Mapping[str, xr.Variable]) -> dict[str, str]:
    """Very many values are kept only if they are evenly spaced."""
    records = {name: _record(variable) for name, variable in variables.items()}
    return {ATTRIBUTE: json.dumps(records, ensure_ascii=False, default=str)}


def _released(attributes: Mapping[Any, Any]) -> dict[str, dict[str, Any]]:
    over, found = str(attributes["reduced_over"]).split(", "), {}
    for line in str(attributes.get("reduced_values", "")).splitlines():
        if not (match := _RELEASED.fullmatch(line)) or match[1] not in over:
            return {}
        name, count, low, high, listed, unit = match.groups()
        found[name] = {"dims": [name], "units": unit.translate(_RELEASED_UNITS) or "1"}
        try:
            if count:
                found[name]["evenly"] = float(low), float(high), int(count.replace(",", ""))
            else:
                found[name]["values"] = list(map(float, listed.split(", ")))
        except ValueError:
            found[name]["values"] = (listed or "").split(", ")
    return found


def consumed(attributes: Mapping[Any, Any]) -> dict[str, xr.Variable] | None:
    """The values that a reduction ran over; None if they are not all recorded."""
    held = json.loads(attributes[ATTRIBUTE]) if ATTRIBUTE in attributes else _released(attributes)
    if not held or not all({"values", "evenly"} & own.keys() for own in held.values()):
        return None
    return {
        name: xr.Variable(
            own["dims"],
            np.array(own["values"]) if "values" in own else np.linspace(*own["evenly"]),
            {"units": own["units"]} if own["units"] else {},
        )
        for name, own in held.items()
    }


def consumed_sizes(attributes: Mapping[Any, Any]) -> dict[str, int]:
    held = json.loads(attributes.get(ATTRIBUTE, "{}")).values()
    return {dim: size for own in held for dim, size in zip(own["dims"], own["shape"], strict=True)}
