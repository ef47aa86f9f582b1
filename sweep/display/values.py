"""How values are shown to people: engineers' units, and a few digits."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue.glossary import scales
from ..quantities.measures import factor

_INCH = 0.0254
_METRIC = {"m": ("µm", 1e6), "m/s": ("mm/s", 1e3), "rad": ("µrad", 1e6), "Pa": ("kPa", 1e-3)}
_US = {
    "m": ("mil", 1000 / _INCH),
    "m/s": ("in/s", 1 / _INCH),
    "m/s^2": ("g", 1 / 9.80665),
    "rad": ("µrad", 1e6),
    "kg": ("lb", 1 / 0.45359237),
    "Pa": ("psf", (12 * _INCH) ** 2 / (0.45359237 * 9.80665)),
}
_US_UNIT = re.compile(r"\b(ft|foot|feet|in|inch)\b")


def preferred_unit(result: xr.Dataset, own: str) -> tuple[str, float]:
    """The unit in which engineers read an output that is in the unit `own`, and the factor to it.

    Motions are in µm and mm/s, or in mils and in/s if lengths were given in feet or inches.
    """
    in_feet = any(_US_UNIT.search(str(c.attrs.get("units"))) for c in result.coords.values())
    return (_US if in_feet else _METRIC).get(own, (own, 1.0))


def shown_unit(result: xr.Dataset, name: str, unit: str | None = None) -> tuple[str, float]:
    """The unit to show a variable in, and the factor to it. Parameters keep the user's unit."""
    own = str(result[name].attrs.get("units", "1")) or "1"
    if unit is not None:
        try:
            return unit, 1 / factor(unit, own)
        except ValueError as error:
            raise ValueError(f"Cannot show {name} in '{unit}': {error}.") from None
    is_real = str(result.attrs.get("model")).endswith("_foundation")
    if name in result.coords or re.search("_at($|_)|^centre_", str(name)) or not is_real:
        return own, 1.0
    return preferred_unit(result, own)


def is_remark(result: xr.Dataset, name: Any) -> bool:
    """Whether a coordinate is a table's column of text for people, and no parameter."""
    coordinate = result[name]
    return coordinate.dims == ("case",) and name != "case" and not coordinate.attrs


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


def distinct_texts(values: Any, write: Callable[[Any, int], str] = number) -> list[str]:
    """Each value with as many digits as tell them all apart."""
    items = np.ravel(values).tolist()
    for digits in range(4, 18):
        texts = [write(item, digits) for item in items]
        if len(set(texts)) >= len(set(map(repr, items))):
            break
    return texts


def multiple_of(result: xr.Dataset, name: str) -> str:
    """What a dimensionless output is a multiple of, where its symbol does not say."""
    by_load = scales(str(result.attrs.get("model")), name)
    loads = np.ravel(result["excitation"]) if "excitation" in result.coords else list(by_load)
    return " or ".join(scale for load, scale in by_load.items() if load in loads)
