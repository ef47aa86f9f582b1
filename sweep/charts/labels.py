"""The words on a chart. Only a symbol's subscript is typeset; users' text stays as it is."""

import re
import textwrap
from typing import Any

import xarray as xr

from ..display import number, pretty_unit


def literal(text: Any) -> str:
    """Text in which matplotlib finds no mathematics."""
    return number(text).replace("$", r"\$")


def symbol(array: xr.DataArray) -> str:
    """The symbol, with `v_rms` set as a subscript; empty if it only repeats the name."""
    text = str(array.attrs.get("symbol", array.name))
    if text == array.name:
        return ""
    match = re.fullmatch(r"([^$_]+)_([^\W_]+)", text)
    return rf"{match[1]}$_\mathrm{{{match[2]}}}$" if match else literal(text)


def long_name(array: xr.DataArray) -> str:
    return literal(array.attrs.get("long_name", str(array.name).replace("_", " ")))


def with_unit(text: str, unit: str) -> str:
    return f"{text} [{literal(pretty_unit(unit))}]" if pretty_unit(unit) else text


def axis_title(array: xr.DataArray, unit: str | None = None) -> str:
    """Such as 'shear modulus, G [MPa]'."""
    text = ", ".join(filter(None, (long_name(array), symbol(array))))
    return with_unit(text, unit or array.attrs.get("units", "1"))


def setting(coordinate: xr.DataArray) -> str:
    """A single value, such as 'G = 50 MPa', or 'welded' for a choice."""
    value, name = coordinate.item(), symbol(coordinate) or long_name(coordinate)
    if isinstance(value, str):
        return f"{name} {literal(value)}" if len(value) == 1 else literal(value).replace("_", " ")
    unit = literal(pretty_unit(coordinate.attrs.get("units", "")))
    return f"{name} = {literal(value)} {unit}".strip()


def wrapped(text: str, width: int) -> str:
    width += width * text.count("mathrm") * 12 // max(len(text), 1)  # Markup takes no room.
    return textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)
