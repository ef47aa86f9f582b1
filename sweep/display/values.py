"""How values are shown to people: engineers' units, and a few digits."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue import MODELS
from ..catalogue.glossary import scales
from ..catalogue.limits.rules import TAKEN_IN
from ..engine.declaration import AMOUNT, DEFLECTION, MOTION
from ..engine.reductions.quantiles import share_of
from ..quantities.measures import factor
from ..results.reading import record_of

_INCH = 0.0254
FOOT = 0.3048
_POUND = 0.45359237
_GRAVITY = 9.80665
KIP = 1000 * _POUND * _GRAVITY
_METRIC = {
    DEFLECTION: {"m": ("mm", 1e3)},
    MOTION: {"m": ("µm", 1e6), "m/s": ("mm/s", 1e3), "rad": ("µrad", 1e6)},
    AMOUNT: {
        "Pa": ("kPa", 1e-3),
        "N": ("kN", 1e-3),
        "N*m": ("kN*m", 1e-3),
        "N/m": ("MN/m", 1e-6),
        "N*m/rad": ("MN*m/rad", 1e-6),
        "N/rad": ("MN/rad", 1e-6),
    },
}
_US = {
    DEFLECTION: {"m": ("in", 1 / _INCH)},
    MOTION: {
        "m": ("mil", 1000 / _INCH),
        "m/s": ("in/s", 1 / _INCH),
        "m/s^2": ("g", 1 / _GRAVITY),
        "rad": ("µrad", 1e6),
    },
    AMOUNT: {
        "m": ("ft", 1 / FOOT),
        "m^2": ("ft^2", 1 / FOOT**2),
        "m^3": ("ft^3", 1 / FOOT**3),
        "m/s": ("ft/s", 1 / FOOT),
        "kg": ("lb", 1 / _POUND),
        "kg/m": ("lb/ft", FOOT / _POUND),
        "kg*m": ("lb*ft", 1 / (_POUND * FOOT)),
        "kg*m^2": ("lb*ft^2", 1 / (_POUND * FOOT**2)),
        "kg/m^3": ("pcf", FOOT**3 / _POUND),
        "Pa": ("psf", 1000 * FOOT**2 / KIP),
        "N": ("kip", 1 / KIP),
        "N*m": ("kip*ft", 1 / (KIP * FOOT)),
        "N/m": ("kip/ft", FOOT / KIP),
        "N*m/rad": ("kip*ft/rad", 1 / (KIP * FOOT)),
        "N/rad": ("kip/rad", 1 / KIP),
    },
}
_US_UNIT = re.compile(r"\b(ft|foot|feet|in|inch)\b")


MAIN_MOTIONS = "peak_displacement", "rms_velocity", "peak_velocity", "peak_acceleration"
"""In the order in which one of them is chosen to stand for a result."""


def in_feet(result: xr.Dataset) -> bool:
    return any(_US_UNIT.search(str(c.attrs.get("units"))) for c in result.coords.values())


def preferred_unit(result: xr.Dataset, si_unit: str, kind: str = MOTION) -> tuple[str, float]:
    """The unit in which engineers read a MOTION or an AMOUNT of `si_unit`, and the factor.

    Motions are in µm and mm/s, or in mils and in/s if lengths were given in feet or inches.
    """
    return (_US if in_feet(result) else _METRIC).get(kind, {}).get(si_unit, (si_unit, 1.0))


def unit_of_output(result: xr.Dataset, output: str, si_unit: str) -> tuple[str, float]:
    """`preferred_unit`, as an output's declaration asks. The usual limits say so for any model."""
    declared = model.output.get(output) if (model := record_of(result).model) else None
    if not (declared and declared.shown_as) and output in TAKEN_IN:
        declared = MODELS["machine_foundation"].output[output]
    return preferred_unit(result, si_unit, declared.shown_as if declared else "")


def shown_unit(result: xr.Dataset, name: str, unit: str | None = None) -> tuple[str, float]:
    """The unit to show a variable in, and the factor to it. Parameters keep the user's unit."""
    stored = str(result[name].attrs.get("units", "1")) or "1"
    if unit is not None:
        try:
            return unit, 1 / factor(unit, stored)
        except ValueError as error:
            raise ValueError(f"Cannot show {name} in '{unit}': {error}.") from None
    if name in result.coords or (model := record_of(result).model) is None:
        return stored, 1.0
    outputs = model.output
    stem = re.sub("^(worst|measured|fitted|greatest)_|_limit$", "", str(name))
    declared = outputs.get(name) or outputs.get(stem)
    return preferred_unit(result, stored, declared.shown_as if declared else "")


def shown_name(result: xr.Dataset, name: Any) -> Any:
    """A variable's name; but an old file's maximum of `passes` by what it meant, "some pass"."""
    if name != "passes" or "statistic" in result[name].dims:
        return name
    record = record_of(result)
    return "some pass" if record.some_pass and record.statistics == ("max",) else name


def is_remark(result: xr.Dataset, name: Any) -> bool:
    """Whether a coordinate is a table's column of text for people, and no parameter."""
    coordinate = result[name]
    return coordinate.dims == ("case",) and name != "case" and not coordinate.attrs


def pretty_unit(unit: str) -> str:
    unit = unit.replace("**", "^").replace("*", "·").replace("^2", "²").replace("^3", "³")
    return "" if unit == "1" else unit


def heading(words: str, unit: str) -> str:
    """Such as 'shear modulus [MPa]'."""
    return words.replace("_", " ") + (f" [{unit}]" if unit else "")


def counted_in_words(count: int, noun: str) -> str:
    """Such as '1 point', or '1,024 points'."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def quantile_in_words(statistic: str) -> str:
    """Such as '5% quantile'; nothing for another statistic."""
    share = share_of(statistic)
    return f"{100 * share:g}% quantile" if share else ""


def number(value: Any, digits: int = 4) -> str:
    """A value in a few significant digits; NaN is a dash."""
    value = value.item() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, complex):
        sign = "-" if value.imag < 0 else "+"
        return f"{number(value.real, digits)} {sign} {number(abs(value.imag), digits)}i"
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
    by_load = scales(record_of(result).name, name)
    loads = np.ravel(result["excitation"]) if "excitation" in result.coords else list(by_load)
    return " or ".join(scale for load, scale in by_load.items() if load in loads)
