"""Reads numbers, with or without a unit, from text, pint quantities and arrays."""

import re
import sys
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import TooLargeError, quote

MAX_TEXT_LENGTH = 200
MAX_AXIS_LENGTH = 10**8

_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_MEASURE = re.compile(rf"([+-]?{_DECIMAL})(?:\s*/\s*({_DECIMAL}))?\s*(.*)", re.ASCII | re.DOTALL)


class Measure(NamedTuple):
    """Numbers and their unit, which is None if they came bare."""

    numbers: NDArray
    unit: str | None


def factor(unit: str | None, target: str) -> float:
    """Multiplies numbers in `unit` into `target`; pint is imported only if they differ."""
    if unit is None or unit == target or (target == "1" and not unit.strip()):
        return 1.0
    from .conversion import text_factor

    return text_factor(unit, target)


def parse(text: str) -> tuple[float, str | None]:
    """A number or a fraction, and the unit after it: '50 MPa', '1/3', '3/4 in'."""
    if len(text) > MAX_TEXT_LENGTH:
        raise ValueError(f"a value may have at most {MAX_TEXT_LENGTH} characters")
    match = _MEASURE.fullmatch(text.replace("\u2212", "-").replace("\u00a0", " ").strip())
    if not match:
        raise ValueError("it must be a number, with its unit if it has one")
    if match[3].startswith(","):
        raise ValueError("a comma in a number could mean two things: write 1500 or 1.5")
    if match[2] and float(match[2]) == 0:
        raise ValueError("it divides by zero")
    return float(match[1]) / float(match[2] or 1), match[3].strip() or None


def _is_quantity(value: Any) -> bool:
    return "pint" in sys.modules and hasattr(value, "unit_items") and hasattr(value, "magnitude")


def _single(value: Any, is_complex: bool) -> tuple[Any, str | None]:
    if isinstance(value, str):
        if is_complex and value.strip()[-1:] in ("i", "j") and len(value) <= MAX_TEXT_LENGTH:
            try:
                return complex(value.replace(" ", "")[:-1] + "j"), None
            except ValueError:
                raise ValueError("it must be a complex number such as '1.2+0.5j'") from None
        return parse(value)
    if _is_quantity(value) and np.ndim(value) == 0:
        return measure(value, is_complex)
    if getattr(value, "shape", None) == () and not isinstance(value, np.generic):
        return measure(value, is_complex)
    if isinstance(value, bool | np.bool_) or not isinstance(value, Number):
        raise ValueError("it must be a number, or a flat list of numbers")
    return value, None


def _ratio(unit: str, first: str, target: str | None) -> float:
    return factor(unit, target) / factor(first, target) if target else factor(unit, first)


def as_array(value: Any) -> NDArray:
    """An array of a value's items, as they are; NumPy would make True a 1 and 1 a '1'."""
    if isinstance(value, range) and value[MAX_AXIS_LENGTH:]:
        raise TooLargeError(f"an axis may have at most {MAX_AXIS_LENGTH:,} values")
    if isinstance(value, range):
        return np.arange(value.start, value.stop, value.step)
    if np.ma.is_masked(value):
        raise ValueError("it has masked values")
    if isinstance(value, list | tuple):
        return np.fromiter(value, object, len(value))
    return np.asarray(value) if hasattr(value, "__array__") else np.array(value, object)


def _item_by_item(items: NDArray, is_complex: bool, target: str | None) -> Measure:
    """Texts, quantities and other objects, in the first unit that they name."""
    pairs = []
    for item in items.flat:
        try:
            pairs.append(_single(item, is_complex))
        except ValueError as error:
            raise ValueError(f"{error} (found {quote(item)})" if items.ndim else error) from None
    units = [unit for unit in dict.fromkeys(own for _, own in pairs) if unit]
    if units and not all(own for _, own in pairs):
        if target != "1":
            raise ValueError("either every value needs a unit, or none")
        units.insert(0, "1")
    scales: dict[str | None, float] = {unit: _ratio(unit, units[0], target) for unit in units[1:]}
    try:
        numbers = [complex(number) * scales.get(own, 1) for number, own in pairs]
    except OverflowError:
        raise ValueError("it is too large") from None
    return Measure(np.array(numbers, complex).reshape(items.shape), units[0] if units else None)


def measure(value: Any, is_complex: bool = False, target: str | None = None) -> Measure:
    """Any value as float64, or complex128, numbers in one unit.

    `target` is the unit that they will end up in, if that is known.
    """
    if isinstance(value, float) and not is_complex:
        return Measure(np.array(value), None)
    unit = getattr(value, "attrs", {}).get("units")
    value = value.data if hasattr(value, "dims") else value
    if _is_quantity(value):
        from .conversion import quantity_unit

        value, unit = value.magnitude, quantity_unit(value)
    items = as_array(value)
    if items.dtype.kind in "OUT":
        items, named = _item_by_item(items, is_complex, target)
        unit = named or unit
    elif items.dtype.kind not in "iufc":
        raise ValueError("it must be a number, or a flat list of numbers")
    if items.dtype.kind == "c" and not is_complex:
        if np.any(items.imag[np.isfinite(items.real)]):
            raise ValueError("it must be real")
        items = items.real.copy()
    return Measure(np.asarray(items, complex if is_complex else float), unit and str(unit))
