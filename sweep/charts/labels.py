"""The words on a chart. Names from data stay as they are; only the caller's own may hold
mathtext."""

import re
import textwrap
from collections import Counter
from fractions import Fraction
from typing import Any

import xarray as xr

from ..display.values import distinct_texts, number, pretty_unit

_LETTER = 0.56
"""About the width of a letter, over its font's size."""
_MATHS = re.compile(r"((?<![\\\d])\$(?![\s)\]/,.;:])[^$]{1,300}(?<![\s\\(\[/,-])\$(?!\d))")
_TYPESET = re.compile(r"(?<!\\)\$[^$]*\$")
_MARKUP = re.compile(r"\\math\w+|\\[a-zA-Z]+(?=[a-zA-Z])|[${}_^]")


def literal(text: Any) -> str:
    """Text in which matplotlib finds no mathematics."""
    return number(text).replace("$", r"\$")


def typeset(text: Any) -> str:
    """The caller's own words, with the mathtext that parses. Prices, as in '$5 to $10', are
    none."""
    from matplotlib.mathtext import MathTextParser

    pieces = _MATHS.split(number(text))
    try:
        for maths in pieces[1::2]:
            MathTextParser("path").parse(maths)
    except (ValueError, RecursionError):
        return literal(text)
    return "".join(piece if at % 2 else literal(piece) for at, piece in enumerate(pieces))


def symbol(array: xr.DataArray) -> str:
    """The symbol, with `v_rms` set as a subscript; empty if it only repeats the name."""
    text = str(array.attrs.get("symbol", array.name))
    if text in (array.name, array.attrs.get("long_name")) or array.name == "utilisation":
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


def _digits(value: Any, digits: int) -> str:
    """Thirds and sixths are written as fractions."""
    if isinstance(value, float) and 0 < abs(value) < 2:
        near = Fraction(value).limit_denominator(6)
        if near.denominator % 3 == 0 and abs(near - value) < 1e-9:
            return str(near)
    return number(value, digits)


def distinct(values: Any) -> list[str]:
    """Labels for a dimension's values, with the digits and underscores that tell them apart."""
    texts = distinct_texts(values, _digits)
    spaced = [text.replace("_", " ") for text in texts]
    return [literal(text) for text in (spaced if len(set(spaced)) == len(set(texts)) else texts)]


def _unit(coordinate: xr.DataArray) -> str:
    return literal(pretty_unit(coordinate.attrs.get("units", "")))


def settings(coordinate: xr.DataArray) -> list[str]:
    """For each value, a label of its own, such as 'G = 50 MPa' or 'welded'."""
    name = symbol(coordinate) or long_name(coordinate)
    seen = Counter[str]()
    labels = []
    for value, text in zip(coordinate.values.tolist(), distinct(coordinate.values), strict=True):
        if not isinstance(value, str):
            text = f"{name} = {text} {_unit(coordinate)}".strip()
        elif len(value.strip()) <= 1:
            text = f"{name} {text.strip() or 'with no name'}"
        seen[text] += 1
        labels.append(text + (f" ({seen[text]})" if seen[text] > 1 else ""))
    return labels


def in_words(coordinate: xr.DataArray) -> str:
    """A single value, such as 'shear modulus 50 MPa'."""
    name = long_name(coordinate)
    if name[-1:].isdigit():
        name += " ="
    return f"{name} {distinct(coordinate.values)[0]} {_unit(coordinate)}".strip()


def wrapped(text: str, width: int) -> str:
    """Mathtext is never broken, and its markup takes no room."""
    maths = _TYPESET.findall(text)
    held = _TYPESET.sub(lambda match: "\0" + "\1" * len(_MARKUP.sub("", match[0])[1:]), text)
    lines = textwrap.fill(held, max(width, 8), break_long_words=False, break_on_hyphens=False)
    return re.sub("\0\1*", lambda _: maths.pop(0), lines)


def fitted(text: str, inches: float, points: float) -> str:
    """Wrapped to a length, for a font of some size."""
    return wrapped(text, int(inches * 72 / (_LETTER * points)))
