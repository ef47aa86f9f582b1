"""What a reduction records of the axes that it has consumed, so that it can be run again."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

ATTRIBUTE = "reduced_axes"
_MOST_LISTED = 5000
_RELEASED = re.compile(r"(\w+): (?:([\d,]+) values, (\S+) to (\S+)|((?:[^\s,]+, )*[^\s,]+)) ?(.*)")
"""Files of version 0.2 and before hold those axes in words only, to four digits."""
_RELEASED_UNITS = str.maketrans({"·": "*", "²": "^2", "³": "^3"})


def _record(variable: xr.Variable) -> dict[str, Any]:
    values = variable.values
    own = {"dims": variable.dims, "shape": values.shape, "units": variable.attrs.get("units")}
    if values.size <= _MOST_LISTED and values.dtype.kind in "biufUO":
        return own | {"values": values.tolist()}
    if values.ndim == 1 and values.dtype.kind in "iuf":
        ends = float(values[0]), float(values[-1])
        if np.allclose(values, np.linspace(*ends, len(values)), 1e-12, 0):
            return own | {"evenly": [*ends, len(values)]}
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
