"""A file's cells, row by row, and what a single cell can be."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from ..errors import TooLargeError, quote
from ..quantities.measures import is_unit, parse
from . import decimals

MAX_CASES = 200_000
MAX_COLUMNS = 200
MAX_HEAD_ROWS = 2_000
"""Titles, settings and headings lie within this many rows."""

Cell = str | float
"""Text, which is empty for a blank; or a number that was stored as one."""
Address = tuple[int, int]
"""A cell's row and column in its file, each from 1."""

_NUMBER_FIRST = re.compile(
    r"([+\-\u2212]?[.,]?\d(?:[\d.,'\u2019]|\s\d{3}(?!\d))*(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL
)
_COMMENT = re.compile(r"(?!#(?:N/A|[A-Z/0]+[!?]))(?:#+|//|%+(?=\s*\w)|!(?=\s))\s*")
"""A spreadsheet's errors, such as #N/A, are no comments."""
_NOTHING = re.compile(
    r"(?i)[-\u2010-\u2015\u2212_\u2026/ ]*|\.{2,}|n[./]?[ad]\.?|none|null|not (?:applicable|given|"
    r"measured)"
)


class Measured(float):
    """A number that its cell shows with a unit."""

    unit: str

    def __new__(cls, number: float, unit: str) -> Self:
        cell = super().__new__(cls, number)
        cell.unit = unit
        return cell


class Verbatim(str):
    """Stands for a value from Python that is no single number or word, such as a list to sweep."""

    value: Any

    def __new__(cls, value: Any) -> Self:
        cell = super().__new__(cls, quote(value))
        cell.value = value
        return cell


class TextLine(str):
    """A whole line that could not be cut into its table's columns."""


class NumberedRow(NamedTuple):
    number: int
    cells: tuple[Cell, ...]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self) -> dict[int, Cell]:
        return {column: cell for column, cell in enumerate(self.cells) if cell != ""}

    def numeric(self) -> set[int]:
        """The columns that hold a number, with or without a unit."""
        return {column for column, cell in enumerate(self.cells) if is_value(cell)}

    def uncommented(self) -> "NumberedRow":
        """The row without the mark that makes it a comment, if it has one."""
        column, first = next(iter(self.filled().items()), (0, ""))
        if not isinstance(first, str) or not (mark := _COMMENT.match(first)):
            return self
        cells = *self.cells[:column], first[mark.end() :], *self.cells[column + 1 :]
        return NumberedRow(self.number, cells)

    @property
    def is_comment(self) -> bool:
        return self.uncommented() is not self


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank."""

    rows: list[NumberedRow]
    separator: str
    turned_from: Sequence[int] = ()
    """For a table that lay on its side: the file's row that each column here came from."""
    queries: Mapping[Address, str] = field(default_factory=dict)
    """Why each of some cells has no sure meaning. It is refused, unless it is not used."""
    covered: Mapping[Address, Cell] = field(default_factory=dict)
    """What a merge shows in each cell that it covers. In `rows` those cells are blank."""

    def address(self, row: NumberedRow, column: int) -> Address:
        if self.turned_from:
            return self.turned_from[column], row.number
        return row.number, column + 1

    def place(self, row: NumberedRow, column: int, name: str = "") -> str:
        down, along = self.address(row, column)
        place = f"row {down}, column {along}" if down else f"column {along}"
        return f"{place} ({name})" if name else place

    def refusal(self, row: NumberedRow, column: int, why: str, name: str = "") -> ValueError:
        return ValueError(f"{self.place(row, column, name)}: {why}")

    def require_sure(self, rows: Iterable[NumberedRow], column: int) -> None:
        for row in rows if self.queries else ():
            if why := self.queries.get(self.address(row, column)):
                raise self.refusal(row, column, why)


def too_many_cases() -> TooLargeError:
    return TooLargeError(f"it has more than {MAX_CASES:,} rows of data, the limit")


def collect(lines: Iterable[tuple[int, list[Cell]]], is_text: bool = True) -> Iterator[NumberedRow]:
    """Numbered lines as rows, without blank ones, and within the limits of size."""
    count, seen = 0, dict[Cell, Cell]()
    for number, cells in lines:
        while cells and cells[-1] == "":
            cells.pop()
        if not cells:
            continue
        if (count := count + 1) > MAX_CASES + MAX_HEAD_ROWS:
            raise too_many_cases()
        if len(cells) > MAX_COLUMNS:
            raise TooLargeError(f"row {number} has more than {MAX_COLUMNS} columns, the limit")
        if len(seen) > 100_000:
            seen.clear()
        # Equal texts share one object: millions of short ones would take most of the memory.
        share = is_text and len(str(cells[-1])) < 6
        yield NumberedRow(number, tuple(map(seen.setdefault, cells, cells) if share else cells))


def text_of(cell: Cell) -> str:
    if isinstance(cell, Measured):
        return f"{cell:.15g} {cell.unit}".replace(" %", "%")
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_blank(cell: object) -> bool:
    """Whether a cell is empty, or holds one of the usual marks for nothing."""
    return isinstance(cell, str) and bool(_NOTHING.fullmatch(cell.strip()))


def shown(cell: Cell) -> str:
    return quote(text_of(cell))


def split_quantity(text: str) -> tuple[str, str] | None:
    """The digits and the unit of a cell such as '1,5 m' or '5%'; None for any other text."""
    if len(text) > 100 or not (match := _NUMBER_FIRST.fullmatch(text)):
        return None
    digits, unit = match.groups()
    return (digits, unit) if decimals.readings(digits) and (not unit or is_unit(unit)) else None


def compound(text: str) -> tuple[float, str] | None:
    """The number and the unit of a cell such as '1/3' or '12 ft 6 in'; None for any other text."""
    try:
        number, unit = parse(text)
    except ValueError:
        return None
    return (number, unit or "") if not unit or is_unit(unit) else None


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(decimals.readings(cell))


def is_value(cell: Cell) -> bool:
    """Whether a cell is a number, perhaps with a unit."""
    if isinstance(cell, float):
        return True
    return bool(_NUMBER_FIRST.match(cell[:20]) and (split_quantity(cell) or compound(cell)))
