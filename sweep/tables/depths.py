"""A site report's columns as layers: its words as numbers, and its depths as thicknesses."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from ..catalogue import physical
from ..catalogue.ground.layers import ENDLESS, LAYERS, LOGGED
from ..errors import listening, warn
from ..quantities.measures import Measure, factor, measure
from .cells import is_blank, text_of
from .columns import TableColumn
from .decimals import readings

DEPTH = "depth"
TOP = "top_depth"
BOTTOM = "bottom_depth"
DEPTHS = DEPTH, TOP, BOTTOM
_WORDS = {
    TOP: ("top", "from", "upper", "start", "begin"),
    BOTTOM: ("bottom", "bot", "btm", "to", "base", "lower", "end"),
}
ALIASES = (
    {
        pattern.format(word): name
        for name, words in _WORDS.items()
        for word in words
        for pattern in ("{}", "{}_depth", "depth_{}", "depth_to_{}", "z_{}", "z{}", "geol_{}")
    }
    | {f"depth_{end}": DEPTH for end in ("range", "interval", "bgl", "below_ground")}
    | {"z": DEPTH}
)

_NUMBER = r"(\d+(?:[.,]\d*)?|\.\d+) ?([a-z']*)"
_RANGE = re.compile(rf"{_NUMBER} ?(?:[-\u2010-\u2015~]|to|\.\.+) ?(?:{_NUMBER}|(\D*))")
_ONWARDS = re.compile(rf"(?:[>\u2265]=?|below|over) ?{_NUMBER}|{_NUMBER} ?(?:\+|and below)")
_NUMBERS: dict[str, Any] = dict.fromkeys([*ENDLESS, "rigid"], math.inf) | {"nan": ""}
_CLOSE = 0.002
"""Depths that are this close, as a share of themselves, differ by rounding."""

Columns = dict[str, list[Any]]


def ends_of(cell: Any) -> tuple[Any, Any] | None:
    """The top and the bottom in a cell such as '0-3', '3 to 8 m' or '>8'."""
    text = cell.strip().lower() if isinstance(cell, str) else ""
    if readings(text):  # Such as 5e-1.
        return None
    if match := _ONWARDS.fullmatch(text):
        return " ".join(filter(None, match.groups())), ""
    if not (match := _RANGE.fullmatch(text)) or (match[5] or "").strip(" ?") not in ("", *ENDLESS):
        return None
    top, unit, bottom, last_unit, _ = match.groups("")
    return f"{top} {unit or last_unit}".strip(), bottom and f"{bottom} {last_unit or unit}".strip()


def in_numbers(columns: Iterable[TableColumn]) -> Iterator[TableColumn]:
    """With numbers for the words that stand for them, and a range of depths as two columns."""
    for column in columns:
        name, cells = column.heading.name, column.cells
        if name == DEPTH and any(ends := list(map(ends_of, cells))):
            pairs = [end or (cell, "") for end, cell in zip(ends, cells, strict=True)]
            yield from map(column.with_cells, (TOP, BOTTOM), zip(*pairs, strict=True))
        elif name == "spt_n60" and any("/" in text_of(c) and not is_blank(c) for c in cells):
            raise ValueError(
                "a blow count such as 50/3 is a refusal, and no N60: give that layer a velocity"
            )
        else:
            yield column.with_cells(name, [_NUMBERS.get(str(c).lower(), c) for c in cells])


def _numbers(cells: Sequence[Any], unit: str | None) -> list[float]:
    """In `unit`, with NaN for an empty cell."""
    depths = []
    for cell in cells:
        number, cell_unit = (math.nan, None) if cell is None else measure(cell)
        if np.ndim(number):
            raise ValueError("a depth must be one value; to sweep a layer, give its thickness")
        depths.append(float(number) * (factor(cell_unit, unit) if cell_unit and unit else 1))
    return depths


def _is_same(first: float, second: float) -> bool:
    return abs(first - second) <= _CLOSE * abs(second)


def _from_one_column(
    depths: list[float], rows: list[tuple[str, ...]]
) -> tuple[list[int], list[float], list[float]]:
    """The rows that are layers, and their tops and bottoms."""
    pairs = range(0, len(depths) - 1, 2)
    joins = all(depths[at - 1] == depths[at] for at in pairs[1:])
    if (
        len(depths) > 1
        and depths[0] == 0
        and joins
        and all(rows[at] == rows[at + 1] for at in pairs)
    ):
        return (
            list(range(0, len(depths), 2)),
            depths[::2],
            [*depths[1::2], math.nan][: len(depths[::2])],
        )
    if depths[0] == 0:
        return list(range(len(depths))), depths, [*depths[1:], math.nan]
    raise ValueError(
        "the depths of the layers do not begin at 0. If each is that of a layer's bottom, head "
        "the column 'bottom'"
    )


def _thicknesses(tops: list[float], bottoms: list[float]) -> list[float]:
    """The last layer goes on below the end of its borehole."""
    tops = [(0.0, *bottoms)[at] if math.isnan(top) else top for at, top in enumerate(tops)]
    if tops[0] != 0:
        raise ValueError(
            f"layer 1: its top is at {tops[0]:g}, but depths run down from 0 at the surface"
        )
    for number, ((top, below), bottom) in enumerate(zip(pairwise(tops), bottoms, strict=False), 1):
        if not below >= top:
            raise ValueError(
                f"layer {number + 1}: its top is missing, or lies above that of the layer before"
            )
        if math.isfinite(bottom) and not _is_same(bottom, below):
            raise ValueError(f"layer {number} ends at {bottom:g}, but the next begins at {below:g}")
    if bottoms[-1] < tops[-1]:
        raise ValueError(
            f"layer {len(tops)}: its bottom, {bottoms[-1]:g}, lies above its top, {tops[-1]:g}. "
            "Depths run down from 0 at the surface: if these are levels, give the thicknesses"
        )
    return [float(f"{below - top:.12g}") for top, below in pairwise(tops)] + [math.nan]


def _as_cell(thickness: float, unit: str | None) -> Any:
    if math.isnan(thickness):
        return None
    return thickness if unit is None else Measure(np.array(thickness), unit)


def _in_thicknesses(columns: Columns, profiles: Sequence[Any]) -> Columns:
    cells = [cell for name in DEPTHS for cell in columns.get(name, ()) if cell is not None]
    unit = max((measure(cell).unit for cell in cells), key=lambda key: (bool(key), key == ""))
    given = {name: _numbers(columns[name], unit) for name in DEPTHS if name in columns}
    rest = {name: cells for name, cells in columns.items() if name not in (*DEPTHS, "thickness")}
    kept, thicknesses, logged = list[int](), list[float](), list[float]()
    for _, run in groupby(range(len(profiles)), profiles.__getitem__):
        rows = list(run)
        tops, bottoms, depths = (
            [given[n][at] if n in given else math.nan for at in rows] for n in (TOP, BOTTOM, DEPTH)
        )
        if given.keys() == {DEPTH}:
            soils = [
                tuple(repr(cells[at]) for n, cells in rest.items() if n in LAYERS.column)
                for at in rows
            ]
            layers, tops, bottoms = _from_one_column(depths, soils)
            rows = [rows[at] for at in layers]
        kept += rows
        thicknesses += (of_profile := _thicknesses(tops, bottoms))
        logged += [math.nan] * (len(of_profile) - 1) + [bottoms[-1] - sum(of_profile[:-1])]
    kept_cells = {name: [cells[at] for at in kept] for name, cells in rest.items()}
    kept_cells["thickness"] = [_as_cell(thickness, unit) for thickness in thicknesses]
    seen = [_as_cell(column if 0 <= column < math.inf else math.nan, unit) for column in logged]
    return kept_cells | ({LOGGED: seen} if any(value is not None for value in seen) else {})


def profiles_of(columns: Mapping[str, list[Any]]) -> list[Any]:
    """Each row's profile. An empty cell goes on with the one above."""
    labels: list[Any] = []
    for label in columns.get("profile", [""] * max(map(len, columns.values()), default=0)):
        labels.append(labels[-1] if labels and label == "" else label)
    return labels


def as_layers(columns: Columns) -> Columns:
    """With thicknesses for depths, and no blow count beside a velocity."""
    counts = list(columns.get("spt_n60", ()))
    measured = [columns[name] for name in physical.STIFFNESSES if name in columns]
    idle = [
        at
        for at, count in enumerate(counts)
        if count is not None and any(cells[at] is not None for cells in measured)
    ]
    for at in idle:
        columns["spt_n60"][at] = None
    if idle:
        warn(
            "spt_n60 has no effect in the layers that have a velocity or a modulus too. To keep "
            "this quiet, pass it as ignore=."
        )
    return _with_thicknesses(columns, profiles_of(columns))


def _with_thicknesses(columns: Columns, profiles: Sequence[Any]) -> Columns:
    """Empty cells are None. If there are thicknesses too, they count, and should agree."""
    if all(cell is None for name in DEPTHS for cell in columns.get(name, ())):
        return {name: cells for name, cells in columns.items() if name not in DEPTHS}
    if all(cell is None for cell in columns.get("thickness", ())):
        return _in_thicknesses(columns, profiles)
    with suppress(ValueError), listening(quietly=True):
        layers = _in_thicknesses(columns, profiles)
        both = zip(*(_numbers(table["thickness"], "m") for table in (layers, columns)), strict=True)
        if all(math.isnan(a) or _is_same(a, b) for a, b in both):
            given = zip(layers["thickness"], columns["thickness"], strict=True)
            return layers | {"thickness": [None if end is None else cell for end, cell in given]}
    raise ValueError(
        "the depths of the layers do not agree with their thicknesses. Mend them, or pass one of "
        "the two as ignore="
    )
