"""How values are shown to people: engineers' units, and a few digits."""

import math
import re
from typing import Any

import numpy as np
import xarray as xr

from .inputs.measures import factor

_INCH = 0.0254
_METRIC = {"m": ("µm", 1e6), "m/s": ("mm/s", 1e3), "rad": ("µrad", 1e6)}
_US = {
    "m": ("mil", 1000 / _INCH),
    "m/s": ("in/s", 1 / _INCH),
    "m/s^2": ("g", 1 / 9.80665),
    "rad": ("µrad", 1e6),
    "kg": ("lb", 1 / 0.45359237),
}
_US_UNIT = re.compile(r"\b(ft|foot|feet|in|inch)\b")


def shown_unit(result: xr.Dataset, name: str, unit: str | None = None) -> tuple[str, float]:
    """The unit to show a variable in, and the factor to it.

    Motions of real foundations are shown in µm and mm/s, or in mils and in/s if lengths were given
    in feet or inches. Parameters keep the user's unit.
    """
    own = str(result[name].attrs.get("units", "1")) or "1"
    if unit is not None:
        try:
            common = "rad/s" if own in ("Hz", "rpm") else own
            return unit, factor(own, common) / factor(unit, common)
        except ValueError as error:
            raise ValueError(f"Cannot show {name} in '{unit}': {error}.") from None
    is_real = str(result.attrs.get("model")).endswith("_foundation")
    if name in result.coords or name.endswith("_at") or not is_real:
        return own, 1.0
    in_feet = any(_US_UNIT.search(str(c.attrs.get("units"))) for c in result.coords.values())
    return (_US if in_feet else _METRIC).get(own, (own, 1.0))


def pretty_unit(unit: str) -> str:
    unit = unit.replace("**", "^").replace("*", "·").replace("^2", "²").replace("^3", "³")
    return "" if unit == "1" else unit


def number(value: Any, digits: int = 4) -> str:
    """A value in a few significant digits; NaN is a dash."""
    value = value.item() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, complex):
        return f"{value:.{digits}g}"
    if isinstance(value, float):
        plain = f"{value:.0f}" if 10**digits <= abs(value) < 1e7 else f"{value:.{digits}g}"
        return "-" if math.isnan(value) else plain
    return "".join(mark if mark.isprintable() else " " for mark in str(value))
