"""Refuses a table that contradicts itself: a row of totals, or a load's name and its harmonic."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..catalogue.tabled import Cells, Table
from ..errors import listening, quote
from ..inputs.values import read_value

_TOTAL = re.compile(r"(?i)total|\bsum(?:me|ma)?\b|\boverall\b|\bcombined\b|\bgesamt|[Σ∑]")
_WHOLE = re.compile(
    r"(?i)\b(?:set|train|package|skid|assembly|unit|string|complete|whole|all|incl\w*)\b|[+&]"
)
"""Words for several things together. A part of its own may have them too."""
_SETTING = re.compile(r"(?i)(?:.*\bfactor|speed)\W*(?:[\[(].*)?")
_ROUNDED = 0.02
"""How near to the sum of the others a row must be, if its name says that it is one."""
_EQUAL = 1e-3
"""How near, under any other name."""
_FEW = 8
_ORDINALS = {
    **dict.fromkeys(["first", "primary", "fundamental"], 1.0),
    **dict.fromkeys(["second", "secondary", "twice", "double"], 2.0),
    **{"half": 0.5, "third": 3.0, "tertiary": 3.0, "fourth": 4.0, "fifth": 5.0, "sixth": 6.0},
}
_STATED = re.compile(
    r"(?i)(?<![\w.])(?:(?P<times>\d+(?:\.\d+)?)(?: ?[x×*](?! ?\d)(?:rpm)?|[npfωΩ]| ?(?:/|per )rev)"
    r"|(?:order|harmonic|(?<!\d )×) ?(?P<named>\d+(?:\.\d+)?)"
    rf"|(?P<counted>\d+)(?:st|nd|rd|th)|(?P<word>{'|'.join(_ORDINALS)}))(?![^\W_])"
)
_OF_LOADS = re.compile(
    r"(?i)(?:\W|order|harmonic|speed|running|rpm|(?:force|couple|moment|load)s?|unbalanced?|inertial?"
    r"|horizontal|vertical|axial|lateral|shaking|reciprocating|[fm]?[xyzhv]\b)*"
)
"""Words beside which 'second' is an order, as it is not in 'second pump'."""
_ABOVE_THE_SPEED = re.compile(r"(?i)(?:blade|vane|lobe)[\W_]*pass|gear[\W_]*mesh|\b[bv]pf\b")
_RATE = re.compile(r"(?i)(?<![\w.,])(\d+(?:\.\d+)?)[ _]?(rpm|cpm|hz)\b")


def stated_harmonic(text: Any) -> tuple[float, bool] | None:
    """The harmonic in words such as '2X' or 'second order', and whether they say nothing else."""
    words = text.replace("_", " ") if isinstance(text, str) else ""
    if not (match := _STATED.search(words)):
        return None
    is_all = bool(_OF_LOADS.fullmatch(words[: match.start()] + " " + words[match.end() :]))
    word = (match["word"] or "").lower()
    if words.strip().lower() == "half":  # Alone, it may as well be half of a load.
        return None
    stated = match["times"] or match["named"]
    if not (is_all or stated or word == "secondary" or "order" in words.lower()):
        return None
    return _ORDINALS.get(word) or float(stated or match["counted"]), is_all


def _in_si(table: Table, cells: Cells, column: str) -> float:
    """NaN for a cell that is absent, swept or unreadable."""
    with suppress(ValueError, KeyError, TypeError), listening(quietly=True):
        numbers = read_value(table.column[column], cells[column], doubt=False).numbers
        return math.nan if numbers.ndim else float(numbers)
    return math.nan


def _sums(values: np.ndarray, at: int) -> Iterator[np.ndarray]:
    """Those that a row could be: of all the others, and of each run of rows that it ends or
    heads."""
    for run in (values[:at][::-1], values[at + 1 :]):
        yield from np.cumsum(run, axis=0)[1:]
    if len(values) > 2:
        yield values.sum(axis=0) - values[at]


def _query_sums(table: Table, rows: Sequence[Cells], numbers: Sequence[int]) -> None:
    every = [[_in_si(table, cells, column) for column in table.summed] for cells in rows]
    values = np.nan_to_num(every)
    names = [cells["name"] for cells in rows]
    for at, (name, value) in enumerate(zip(names, values, strict=True)):
        is_called = bool(_TOTAL.search(name)) or (not name and all(names[:at] + names[at + 1 :]))
        sums = np.array([*_sums(values, at)]).reshape(-1, len(value))
        is_told = is_called or _WHOLE.search(name)
        if not is_told and len(rows) > _FEW and at < len(rows) - 1:
            sums = sums[-1:]  # Among many rows, some run would match by chance.
        near = abs(sums - value) <= (_ROUNDED if is_called else _EQUAL) * abs(value)
        is_sum = value.any() and (near | (value == 0)).all(axis=1).any()
        place = f"In {table.name}, row {numbers[at]}" + (f" ({quote(name)})" if name else "")
        if is_sum and (is_told or _is_no_chance(value, values)):
            raise ValueError(
                f"{place}: it is the sum of other rows, and so a summary: remove it. If it is a "
                f"{table.row} of its own, give it as two rows."
            )
        if name and is_called and len(rows) > 1:
            raise ValueError(
                f"{place}: its name is that of a total, so it would count twice: remove it, or "
                "give it another name."
            )


def _is_no_chance(total: np.ndarray, values: np.ndarray) -> bool:
    """Round numbers add up to one another by chance, and so do two halves. Others do not."""
    column = int(abs(total).argmax())
    is_round = float(f"{total[column]:.2g}") == float(f"{total[column]:.9g}")
    halves = np.isclose(2 * values[:, column], total[column]).sum()
    return not is_round and halves < 2


def _stated_rate(name: str) -> float:
    """In turns a minute, from words such as '1480 rpm' or '50 Hz'; or 0."""
    match = _RATE.search(name)
    return float(match[1]) * (60 if match[2].lower() == "hz" else 1) if match else 0.0


def _query_harmonics(table: Table, rows: Sequence[Cells], numbers: Sequence[int]) -> None:
    rates = [0.0 if "harmonic" in cells else _stated_rate(cells["name"]) for cells in rows]
    first_rate = next(filter(None, rates), 0.0)
    for number, cells, rate in zip(numbers, rows, rates, strict=True):
        name, is_given = cells["name"], "harmonic" in cells
        harmonic = _in_si(table, cells, "harmonic") if is_given else 1.0
        stated, is_all = stated_harmonic(name) or (harmonic, False)
        if abs(stated - harmonic) > 1e-9 and (is_all or not is_given):
            spoken = f"the harmonic {stated:g}"
        elif not is_given and _ABOVE_THE_SPEED.search(name):
            spoken = "a multiple of the speed"
        elif rate and abs(rate - first_rate) > _ROUNDED * rate:
            spoken = "another frequency than an earlier row's"
        else:
            continue
        raise ValueError(
            f"In {table.name}, row {number} ({quote(name)}): its name speaks of {spoken}, but it "
            f"runs at {harmonic:g} times the speed. Give it the right harmonic, or another name."
        )


def query_rows(table: Table, rows: Sequence[Cells], numbers: Sequence[int]) -> None:
    """For rows that act together, which have those numbers in their table."""
    for name in filter(_SETTING.fullmatch, (cells["name"] for cells in rows)):
        raise ValueError(f"In {table.name}, {quote(name)} is no {table.row}: give it to the model.")
    if table.summed and len(rows) > 1:
        _query_sums(table, rows, numbers)
    if "harmonic" in table.column:
        _query_harmonics(table, rows, numbers)
