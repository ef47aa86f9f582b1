"""Checks one parameter's value, and converts it once for the kernels."""

from dataclasses import dataclass, replace
from enum import Enum
from functools import cache
from numbers import Number
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue.limits.assumptions import IMPLAUSIBLE, outside_the_usual
from ..engine.declaration import ANY, Parameter, Range
from ..errors import quote, unknown, warn
from ..quantities.amplitudes import PEAK, TO_PEAK, split_basis
from ..quantities.measures import as_array, factor, measure

_TRUTH = {"yes": "true", "no": "false", "1": "true", "0": "false", "1.0": "true", "0.0": "false"}
_INFINITE = "inf", "infinite", "infinity", "∞"
CUT_ADVICE = "If it was drawn from a distribution, cut that short with `from` and `to`."


class OutOfRangeError(ValueError):
    """A value can be read, but its parameter does not allow it."""


@dataclass(frozen=True)
class Value:
    """A parameter's values: `labels` as the user gave them, in `unit`; `numbers` for kernels."""

    parameter: Parameter
    labels: NDArray
    numbers: NDArray
    unit: str = "1"
    scale: float = 1.0

    @property
    def attributes(self) -> dict[str, str]:
        return self.parameter.attributes | {"units": self.unit}


def hyphenated(text: str) -> str:
    """The one spelling in which the names of choices are compared."""
    return text.lower().replace("_", "-").replace(" ", "-")


def _key(choice: Any) -> str:
    return hyphenated((choice.name if isinstance(choice, Enum) else str(choice)).strip())


def _read_choices(parameter: Parameter, value: Any) -> Value:
    items = as_array(value)
    codes = {_key(name): i for i, name in enumerate(parameter.choices)}
    if "true" in codes:
        codes |= {word: codes[meaning] for word, meaning in _TRUTH.items()}
    numbers = np.array([codes.get(_key(item), -1) for item in items.flat], int).reshape(items.shape)
    if (numbers < 0).any():
        advice = "" if parameter.advice == Parameter.advice else parameter.advice
        raise unknown(parameter.name, items[numbers < 0][0], parameter.choices, advice)
    return Value(parameter, np.asarray(np.array(parameter.choices)[numbers]), numbers.astype(float))


def _without_prefix(parameter: Parameter, value: Any) -> Any:
    """Rewrite 'G6.3' as '6.3 mm/s', wherever it stands."""

    def rewrite(item: Any) -> Any:
        if isinstance(item, str) and item.strip().upper().startswith(parameter.prefix):
            return f"{item.strip()[len(parameter.prefix) :]} {parameter.prefix_unit}"
        return item

    if isinstance(value, list | tuple):
        return [rewrite(item) for item in value]
    if getattr(value, "dtype", np.dtype(float)).kind in "OUT":
        return np.asarray(np.frompyfunc(rewrite, 1, 1)(np.asarray(value)), object)
    return rewrite(value)


def _with_infinities(parameter: Parameter, value: Any) -> Any:
    """Rewrite the words that stand for infinity, wherever they stand."""
    words = {*_INFINITE, parameter.endless_word} - {""}

    def is_word(item: Any) -> bool:
        return isinstance(item, str) and item.strip().lower() in words

    items = list(value) if isinstance(value, list | tuple) else [value]
    if not any(map(is_word, items)):
        return value
    endless: Any = np.inf
    if not any(
        isinstance(item, Number) for item in items
    ):  # Bare numbers take no unit beside them.
        endless = xr.Variable((), np.inf, {"units": parameter.unit})
    items = [endless if is_word(item) else item for item in items]
    return items if isinstance(value, list | tuple) else items[0]


def _first_outside(numbers: NDArray, allowed: Range) -> int | None:
    low, high = allowed.bounds
    if not numbers.ndim and numbers.dtype.kind == "f":
        return None if low <= float(numbers) <= high else 0
    for lane in (numbers.real, numbers.imag) if numbers.dtype.kind == "c" else (numbers,):
        if not low <= lane.min() <= lane.max() <= high:
            return int(np.argmin((low <= lane) & (lane <= high)))
    return None


def _in_unit(number: object, unit: str) -> str:
    return str(number) if unit in ("1", "") else f"{number} {unit}"


def _span(parameter: Parameter, allowed: Range) -> str:
    return _in_unit(allowed, parameter.unit if allowed != ANY else "1")


def _culprit(value: Value, allowed: Range) -> str:
    """Such as 'width = -2 ft', for the first number outside a range; empty if there is none."""
    at = _first_outside(value.numbers, allowed)
    if at is None:
        return ""
    return f"{value.parameter.name} = {_in_unit(f'{value.labels.flat[at]:.15g}', value.unit)}"


def unit_scale(parameter: Parameter, unit: str | None) -> float:
    """The factor from a user's unit, or from a bare number, to the parameter's own."""
    bare = unit is None and parameter.needs_unit
    if bare or (unit in ("", "1") and parameter.unit != "1"):
        like = {"rad/s": "rpm, Hz or rad/s", "rad": "deg or rad"}.get(
            parameter.unit, parameter.unit
        )
        form = f", or the form {parameter.prefix}6.3" if parameter.prefix else ""
        raise ValueError(f"it needs a unit, such as {like}{form}")
    if unit is None:
        return 1.0
    plain, basis = split_basis(unit)
    if basis and not parameter.basis:
        raise ValueError(f"it is not an amplitude, so it cannot be {basis}")
    wanted = parameter.basis or PEAK
    return factor(plain, parameter.unit) * (TO_PEAK[basis or wanted] / TO_PEAK[wanted])


def read_value(
    parameter: Parameter, value: Any, unit: str | None = None, doubt: bool = True
) -> Value:
    """Check a value, which is in `unit` if it names none. With `doubt`, warn if it is unusual."""
    try:
        return _read(parameter, value, unit, doubt)
    except ValueError as error:
        if not parameter.place:
            raise
        raise type(error)(f"In {parameter.place}: {error}") from None


def _read(parameter: Parameter, value: Any, unit: str | None, doubt: bool) -> Value:
    name = parameter.name
    if isinstance(value, dict):
        raise ValueError(
            f"{name} = {quote(value)} must be a value or a list of values, not a dict. Ranges such "
            "as {from, to, count} belong in study files; in Python, use numpy.linspace."
        )
    if value is None or isinstance(value, set | frozenset):
        raise ValueError(f"{name} = {quote(value)} must be a value or a list of values.")
    if parameter.choices:
        return _read_choices(parameter, value)
    try:
        plain = _without_prefix(parameter, value) if parameter.prefix else value
        plain = _with_infinities(parameter, plain) if parameter.range.is_endless else plain
        labels, named = measure(plain, parameter.is_complex, parameter.unit)
        unit = unit if named is None else named
        scale = unit_scale(parameter, unit)
    except ValueError as error:
        shown = name
        if isinstance(value, str | int | float | complex):
            shown = f"{name} = {quote(value)}"
        elif stated := getattr(value, "attrs", {}).get("units") or getattr(value, "units", None):
            shown = f"{name}, in {quote(str(stated))}"
        raise type(error)(f"Cannot read {shown}: {error}.") from None
    unit = unit or parameter.unit
    numbers = labels
    if scale != 1:
        with np.errstate(over="ignore"):
            numbers = np.asarray(labels * scale)
    checked = Value(parameter, labels, numbers, unit, scale)
    if not numbers.size:
        return checked
    if culprit := _culprit(checked, parameter.range):
        allowed = _span(parameter, parameter.range)
        cut = f" {CUT_ADVICE}" if "sample" in getattr(value, "dims", ()) else ""
        if parameter.cure and parameter.place:
            cut += f" {parameter.cure} To replace the cell, give the model {name}."
        raise OutOfRangeError(f"{culprit} is not allowed: it must be {allowed}.{cut}")
    if parameter.is_count and (odd := labels[numbers != np.round(numbers)]).size:
        raise OutOfRangeError(f"{name} = {odd[0]:.15g} is not allowed: it must be a whole number.")
    if doubt and (culprit := unusual(checked)):
        words = f"{culprit} is {outside_the_usual(parameter)}. {parameter.advice}"
        warn(words, IMPLAUSIBLE, parameter.place or name)
    return checked


def unusual(value: Value) -> str:
    """Such as 'width = 2000 m', for the first number outside its usual range; or nothing."""
    if value.parameter.usual is ANY or _first_outside(value.numbers, value.parameter.usual) is None:
        return ""
    known = np.isfinite(value.numbers)
    if value.numbers.shape != value.labels.shape or not known.any():
        return ""
    finite = replace(value, labels=value.labels[known], numbers=value.numbers[known])
    return _culprit(finite, value.parameter.usual)


@cache
def _default(parameter: Parameter) -> Value:
    if parameter.default != parameter.default:  # NaN: the parameter is optional.
        return Value(parameter, np.array(np.nan), np.array(np.nan))
    return read_value(parameter, parameter.default, doubt=False)


def default_value(parameter: Parameter) -> Value:
    value = _default(parameter)
    return Value(parameter, value.labels.copy(), value.numbers, value.unit, value.scale)
