"""`sweep.read_table`: a user's table of cases as a Dataset."""

import os
import re
from collections import Counter
from pathlib import Path

import numpy as np
import xarray as xr

from ..errors import quote
from . import decimals
from .measures import factor
from .sheets import MAX_BYTES, Cell, Row, csv_rows, looks_numeric, workbook_rows
from .text import read_limited

_NAME_HEADINGS = {"", "case", "case_id", "case_name", "case_no", "id", "label", "name", "no"}
_SUMMARIES = {"total", "totals", "grand total", "sum", "average", "mean"}
_BRACKETED = re.compile(r"([^\[(]*)(?:\[(.*)\]|\((.*)\))", re.DOTALL)


def _heading(cell: Cell) -> tuple[str, str]:
    """A name such as shear_modulus, and the unit, from 'Shear modulus [MPa]'."""
    match = _BRACKETED.fullmatch(str(cell))
    name, unit = (match[1], match[2] or match[3] or "") if match else (str(cell), "")
    words = re.findall(r"[^\W_]+", re.sub(r"['\u2019]s\b", "", name.lower()))
    return "_".join(words), unit.strip()


def _is_unit(cell: Cell) -> bool:
    name, unit = _heading(cell)
    if not name:
        return True
    try:
        return not unit and factor(f"{cell} ", str(cell)) > 0
    except ValueError:
        return False


def _split_head(rows: list[Row]) -> tuple[Row, Row | None, list[Row]]:
    """The headings, a row of units if one follows them, and the data. Title rows are dropped."""
    widths = Counter(len(row.cells) for row in rows if row.has_number)
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    needed = max(usual - 1, min(usual, 2)) or max(len(row.cells) for row in rows)
    wide: list[int] = []
    for index, row in enumerate(rows):
        if row.has_number and wide and len(row.cells) >= min(needed, 2):
            break
        if not row.has_number and len(row.cells) >= needed:
            wide.append(index)
    if not wide:
        raise ValueError("it has no row of headings, such as 'speed [rpm]', above the numbers")
    widest = max(len(rows[index].cells) for index in wide)
    wide = [index for index in wide if len(rows[index].cells) == widest]
    at = wide[-1] if usual else wide[0]
    if at - 1 in wide and widest > 1 and all(map(_is_unit, rows[at].cells.values())):
        at -= 1
    data = rows[at + 1 :]
    if len(data) > 1 and not data[0].has_number and all(map(_is_unit, data[0].cells.values())):
        return rows[at], data[0], data[1:]
    return rows[at], None, data


def _place(row: Row, column: int, name: str) -> str:
    return f"row {row.number}, column {column + 1}" + (f" ({name})" if name else "")


def _holds_names(name: str, cells: list[Cell], is_first: bool) -> bool:
    if name in _NAME_HEADINGS:
        return bool(name) or is_first
    from ..catalogue import MODELS

    distinct = len(set(cells)) == len(cells) and all(cells) and not any(map(looks_numeric, cells))
    return is_first and distinct and not any(name in model.parameter for model in MODELS.values())


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _column(
    data: list[Row], column: int, name: str, found: list[dict[str, float]], mark: str | None
) -> np.ndarray:
    """Numbers if any cell is one; otherwise text."""
    if not any(found):
        return np.array([_text(row.cells.get(column, "")) for row in data], object)
    numbers = np.empty(len(data))
    for index, (row, readings) in enumerate(zip(data, found, strict=True)):
        cell = row.cells.get(column, "")
        try:
            if not readings:
                raise ValueError(f"{quote(cell)} is not a number" if cell else "the cell is empty")
            numbers[index] = decimals.number(_text(cell), readings, mark)
        except ValueError as error:
            raise ValueError(f"{_place(row, column, name)}: {error}") from None
    return numbers


def _dataset(rows: list[Row], separator: str) -> xr.Dataset:
    if not rows:
        raise ValueError("it is empty")
    head, unit_row, data = _split_head(rows)
    if not data:
        raise ValueError("it has headings, but no rows under them")
    columns = sorted({column for row in data for column in row.cells})
    headings = {column: _heading(head.cells.get(column, "")) for column in columns}
    cells = {column: [row.cells.get(column, "") for row in data] for column in columns}
    naming = [c for c in columns if _holds_names(headings[c][0], cells[c], c == columns[0])]
    found = {
        column: [
            decimals.readings(c) if isinstance(c, str) else dict.fromkeys(".,", c)
            for c in cells[column]
        ]
        for column in columns
        if column not in naming
    }
    mark = decimals.trusted_mark((cell for column in found.values() for cell in column), separator)

    table = xr.Dataset(coords={"case": np.arange(len(data))})
    for column in naming:
        labels = np.array([_text(cell) for cell in cells[column]], object)
        if labels[-1].lower().rstrip(":") in _SUMMARIES:
            place = _place(data[-1], column, "")
            raise ValueError(
                f"{place}: {quote(labels[-1])} looks like a summary, not a case; remove it"
            )
        if column == naming[0]:
            if (twice := Counter(labels).most_common(1)[0])[1] > 1:
                row = [row for row, label in zip(data, labels, strict=True) if label == twice[0]][1]
                raise ValueError(
                    f"{_place(row, column, '')}: the case name {quote(twice[0])} repeats"
                )
            table.coords["case"] = labels
        elif headings[column][0] != "case":
            table.coords[headings[column][0]] = "case", labels
    for column, readings in found.items():
        name, unit = headings[column]
        if not name:
            row = next((row for row in data if column in row.cells), head)
            raise ValueError(f"{_place(row, column, '')}: the cell has no heading above it")
        if name in table.variables:
            raise ValueError(f"{_place(head, column, name)}: the heading repeats")
        if unit_row and not unit:
            below = unit_row.cells.get(column, "")
            unit = _heading(below)[1] if _BRACKETED.fullmatch(str(below)) else str(below)
        values = _column(data, column, name, readings, mark)
        # An empty unit, unlike none, keeps a file's bare number from being taken as SI.
        table[name] = "case", values, {"units": "" if unit == "-" else unit}
    return table


def read_table(
    path: str | os.PathLike[str], sheet: str | None = None, encoding: str | None = None
) -> xr.Dataset:
    """Read a CSV file or an xlsx workbook with headings such as `speed [rpm]`.

    Returns a Dataset along `case`, to pass to a model as `**table`. A column of names labels the
    cases. `sheet` picks a workbook's sheet; by default it is the first that has numbers.
    `encoding` names a CSV file's code page, if it is not Unicode or Windows-1252.
    """
    path = Path(path).expanduser()
    content = read_limited(path, MAX_BYTES)
    try:
        if content.startswith(b"PK\x03\x04"):
            return _dataset(workbook_rows(content, sheet), separator=";")
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise ValueError("it is an old or encrypted workbook; save it as plain xlsx or as CSV")
        return _dataset(*csv_rows(content, encoding))
    except ValueError as error:
        kind = type(error) if isinstance(error, MemoryError) else ValueError
        raise kind(f"Cannot read {path}: {str(error).rstrip('.')}.") from None
