"""Reads numbers, with or without a unit, from text, pint quantities and arrays."""

import re
import sys
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import TooLargeError, quote, warn
from .amplitudes import PEAK, TO_PEAK, split_basis
from .factor_cache import converted

MAX_TEXT_LENGTH = 200
MAX_AXIS_LENGTH = 10**8

_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_MEASURE = re.compile(rf"([+-]?{_DECIMAL})(?:\s*/\s*({_DECIMAL}))?\s*(.*)", re.ASCII | re.DOTALL)
_US_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)? ?(?:lb|kip|p[sc][fi]|ft)", re.I)
"""Beside these units a comma can only part thousands."""
_FOOT_MARKS = dict.fromkeys("'\u2032\u2019", "ft")
_MIXED_NUMBER = r"(?P<whole>\d+(?:\.\d*)?)(?:[ -](?P<above>\d+)/(?P<below>[1-9]\d*))?"
_FEET_AND_INCHES = re.compile(
    r"(?P<sign>[+-]?)(?:(?P<feet>\d+) ?(?:ft\.?|feet|foot|['\u2032\u2019]) ?-? ?)?"
    rf"{_MIXED_NUMBER} ?(?:in\.?|inch|inches|''|[\"\u2033\u201d])",
    re.ASCII | re.IGNORECASE,
)


class Measure(NamedTuple):
    """Numbers and their unit, which is None if they came bare."""

    numbers: NDArray
    unit: str | None


def factor(unit: str | None, target: str) -> float:
    """Multiplies numbers in `unit` into `target`; pint is imported only if they differ.

    An amplitude is zero-to-peak, unless its unit says otherwise, as 'mm pk-pk' does.
    """
    if unit is None or unit == target or (target == "1" and not unit.strip()):
        return 1.0
    (unit, given), (target, wanted) = split_basis(unit), split_basis(target)
    scale, doubt = converted("text_factor", unit, target)
    if doubt:
        warn(doubt)
    return scale * (TO_PEAK[given or PEAK] / TO_PEAK[wanted or PEAK])


def in_unit(array: Any, target: str) -> Any:
    """A DataArray's variable in a unit, by its `units` label. With no label, it is in that unit."""
    label = array.attrs.get("units") or None
    try:
        # A label that says 'rms' of an r.m.s. output changes nothing.
        is_plain = label is None or "rms" not in str(array.name)
        scale = factor(label if is_plain else split_basis(str(label))[0], target)
    except ValueError as error:
        raise ValueError(f"Cannot read {array.name}, in {quote(label)}: {error}.") from None
    return array.variable if scale == 1 else array.variable * scale


def is_unit(text: str) -> bool:
    """Whether a text is a unit that engineers use, perhaps with 'rms' or the like after it."""
    return len(text) <= MAX_TEXT_LENGTH and converted("is_engineering_unit", split_basis(text)[0])


def _imperial(match: re.Match[str]) -> tuple[float, str]:
    inches = float(match["whole"]) + float(match["above"] or 0) / float(match["below"] or 1)
    sign = -1 if match["sign"] == "-" else 1
    if match["feet"]:
        return sign * (float(match["feet"]) + inches / 12), "ft"
    return sign * inches, "in"


def without_thousands(text: str) -> str:
    """Such as '42000 lb', for '42,000 lb'. Any other text is left as it is."""
    return text.replace(",", "") if _US_THOUSANDS.match(text) else text


def parse(text: str) -> tuple[float, str | None]:
    """A number or a fraction, and the unit after it: '50 MPa', '1/3', '3/4 in', '12 ft 6 in'."""
    if len(text) > MAX_TEXT_LENGTH:
        raise ValueError(f"a value may have at most {MAX_TEXT_LENGTH} characters")
    text = " ".join(text.replace("\u2212", "-").replace("\u200b", "").split())
    if match := _FEET_AND_INCHES.fullmatch(text):
        return _imperial(match)
    match = _MEASURE.fullmatch(without_thousands(text))
    if not match:
        raise ValueError("it must be a number, with its unit if it has one")
    if match[3].startswith(","):
        raise ValueError("a comma in a number could mean two things: write 1500 or 1.5")
    if match[2] and float(match[2]) == 0:
        raise ValueError("it divides by zero")
    unit = match[3].strip()
    return float(match[1]) / float(match[2] or 1), _FOOT_MARKS.get(unit, unit) or None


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
    units = [unit for unit in dict.fromkeys(pair_unit for _, pair_unit in pairs) if unit]
    if units and not all(pair_unit for _, pair_unit in pairs):
        if target != "1":
            raise ValueError("either every value needs a unit, or none")
        units.insert(0, "1")
    scales: dict[str | None, float] = {unit: _ratio(unit, units[0], target) for unit in units[1:]}
    try:
        numbers = [complex(number) * scales.get(pair_unit, 1) for number, pair_unit in pairs]
    except OverflowError:
        raise ValueError("it is too large") from None
    return Measure(np.array(numbers, complex).reshape(items.shape), units[0] if units else None)


def measure(value: Any, is_complex: bool = False, target: str | None = None) -> Measure:
    """Any value as float64, or complex128, numbers in one unit.

    `target` is the unit that they will end up in, if that is known.
    """
    if isinstance(value, Measure):
        return value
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
    # A copy, so that a result stays as it is when its caller edits the array.
    return Measure(np.array(items, complex if is_complex else float), unit and str(unit))
