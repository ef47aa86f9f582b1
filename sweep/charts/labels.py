"""The words on a chart. Only a symbol's subscript is typeset; users' text stays as it is."""

import re
import textwrap
from typing import Any

import numpy as np
import xarray as xr

from ..display.values import number, pretty_unit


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


def distinct(values: Any) -> list[str]:
    """Labels for a dimension's values, with the digits and underscores that tell them apart."""
    items = np.ravel(values).tolist()
    for digits in range(4, 18):
        texts = [number(item, digits) for item in items]
        if len(set(texts)) == len(set(items)):
            break
    spaced = [text.replace("_", " ") for text in texts]
    return [literal(text) for text in (spaced if len(set(spaced)) == len(set(texts)) else texts)]


def setting(coordinate: xr.DataArray, among: xr.DataArray | None = None) -> str:
    """A single value, such as 'G = 50 MPa' or 'welded', told apart from those it is `among`."""
    value, name = coordinate.item(), symbol(coordinate) or long_name(coordinate)
    others = [] if among is None else among.values.tolist()
    text = distinct(np.array([value, *others], object))[0]
    if isinstance(value, str):
        return f"{name} {text}" if len(value) == 1 else text
    return f"{name} = {text} {literal(pretty_unit(coordinate.attrs.get('units', '')))}".strip()


def wrapped(text: str, width: int) -> str:
    width += width * text.count("mathrm") * 12 // max(len(text), 1)  # Markup takes no room.
    return textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)
