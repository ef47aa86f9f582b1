"""Turns a column's cells into numbers or text."""

import re
from collections.abc import Callable, Sequence, Set
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..quantities.amplitudes import split_basis
from ..quantities.measures import factor
from . import decimals
from .cells import (
    Cell,
    Measured,
    Percent,
    compound,
    is_blank,
    is_number,
    shown,
    split_quantity,
    text_of,
)
from .headings import Heading

_PLAIN = {mark: re.compile(rf"[\d{mark}eE+\-\n]*", re.ASCII) for mark in ".,"}
_PROOF = {
    mark: re.compile(rf"[{mark}](?!\d{{3}}(?!\d))|^[+-]?(?:0\d*|\d{{4,}})?[{mark}]", re.MULTILINE)
    for mark in ".,"
}
"""Finds a mark that cannot be one between thousands."""
_GRADE = re.compile(r"(?i)(G ?\d+),(\d\d?)")


class Column:
    """Read in two steps, since all of a file's columns together show its decimal mark."""

    def __init__(
        self,
        heading: Heading,
        cells: Sequence[Cell],
        place: Callable[[int], str],
        is_text: bool = False,
    ) -> None:
        self.heading, self.cells, self.place = heading, cells, place
        self.marks: set[str] = set()
        """The decimal marks that its numbers prove."""
        self._plain: NDArray | None = None
        self._assumed = ""
        self._parts: dict[str, tuple[str, str, dict[str, float]]] = {}
        kinds = set(map(type, cells))
        if Measured in kinds and heading.unit is None:
            unit = next(cell.unit for cell in cells if isinstance(cell, Measured))
            if float not in kinds:
                self.heading = heading._replace(unit=unit)
        if is_text:
            self._plain = texts(cells)
        elif kinds == {float}:
            self._plain = np.array(cells)
        elif kinds != {str} or not self._read_plain():
            self._read_each()

    def _read_plain(self) -> bool:
        """Most columns hold bare numbers with one kind of mark, and can be read at one go."""
        text = "\n".join(self.cells)  # type: ignore[arg-type]
        mark = "," if "," in text else "."
        if _PLAIN[mark].fullmatch(text) and text.count("\n") == len(self.cells) - 1:
            with suppress(ValueError):
                cells = self.cells if mark == "." else text.replace(",", ".").split("\n")
                self._plain = np.fromiter(map(float, cells), float, len(cells))
                if mark in text and _PROOF[mark].search(text):
                    self.marks = {mark}
                elif mark in text:
                    self._assumed = mark
                return True
        return False

    def _read_each(self) -> None:
        for cell in set(self.cells):
            if isinstance(cell, str) and (parts := split_quantity(cell)):
                found = decimals.readings(parts[0])
                self._parts[cell] = *parts, found
                self.marks |= found.keys() if len(found) == 1 else set()

    def _measure(self, cell: Cell, marks: Set[str], separator: str) -> tuple[float, str] | None:
        if isinstance(cell, Measured):
            return float(cell), cell.unit
        if not isinstance(cell, str):
            return (float(f"{100 * cell:.15g}"), "%") if isinstance(cell, Percent) else (cell, "")
        if cell not in self._parts:
            return compound(cell)
        digits, unit, found = self._parts[cell]
        return decimals.number(digits, found, marks, separator), unit

    def _number(self, cell: Cell, marks: Set[str], separator: str) -> float:
        """In the heading's unit."""
        if not (measured := self._measure(cell, marks, separator)):
            raise ValueError(f"{shown(cell)} is not a number" if cell else "the cell is empty")
        (number, unit), own = measured, self.heading.unit or "1"
        if unit and self.heading.scale != 1:
            raise ValueError(f"{shown(cell)} has its own unit, under a heading with a multiplier")
        if not unit or unit == own:
            return scaled(number, self.heading.scale)
        if unit == "%" and own == "1":
            return float(cell) if isinstance(cell, Percent) else number / 100
        try:
            return number * factor(unit, self.heading.full_unit or "1")
        except ValueError:
            where = f"is in {own}" if self.heading.unit else "has no unit"
            raise ValueError(f"{shown(cell)} does not suit its column, which {where}") from None

    def _text(self, cell: Cell, marks: Set[str], separator: str) -> str:
        """With a number in it rewritten as a study would have it."""
        if cell not in self._parts:
            return ".".join(grade.groups()) if (grade := _GRADE.fullmatch(str(cell))) else str(cell)
        digits, unit, found = self._parts[str(cell)]
        if self.heading.scale != 1:
            self._number(cell, marks, separator)  # It refuses.
        if self.heading.basis and not split_basis(unit)[1]:
            cell, unit = f"{cell} {self.heading.basis}", f"{unit} {self.heading.basis}"
        number = decimals.number(digits, found, marks, separator)
        with suppress(ValueError):
            if float(digits) == number:
                return str(cell)
        return f"{number:.15g} {unit}"

    @property
    def is_numeric(self) -> bool:
        """Whether any cell is a bare number, or a per cent. Other columns are left as text."""
        bare = any(unit in ("", "%") for _, unit, _ in self._parts.values())
        return self._plain is not None or bare or not all(isinstance(c, str) for c in self.cells)

    def values(self, marks: Set[str], separator: str, may_be_blank: bool = False) -> NDArray:
        """`marks` are those that the whole file proves. A blank, if allowed, is NaN or empty."""
        if self._plain is not None:
            trusted = "." if decimals.assumes_point(marks, separator) else "".join(marks)
            if self._assumed in ("", trusted):
                is_scaled = self.heading.scale != 1 and self._plain.dtype != object
                return scaled(self._plain, self.heading.scale) if is_scaled else self._plain
            self._read_each()
        read = self._number if self.is_numeric else self._text
        blank = np.nan if self.is_numeric else ""
        known: dict[tuple[object, Cell], float | str] = {}
        values = np.empty(len(self.cells), float if self.is_numeric else object)
        for index, cell in enumerate(self.cells):
            if (key := (getattr(cell, "unit", type(cell)), cell)) not in known:
                try:
                    is_gap = may_be_blank and is_blank(cell)
                    known[key] = blank if is_gap else read(cell, marks, separator)
                except ValueError as error:
                    raise ValueError(f"{self.place(index)}: {error}") from None
            values[index] = known[key]
        return values


def scaled(numbers: Any, scale: float) -> Any:
    """Dividing by a thousand is exact where multiplying by a thousandth is not."""
    return numbers * scale if scale >= 1 else numbers / round(1 / scale)


def texts(cells: Sequence[Cell]) -> NDArray:
    return np.array([text_of(cell) for cell in cells], object)


def counts_rows(cells: Sequence[Cell]) -> bool:
    """Whether a column could be an index: it holds no number but whole ones."""
    return all(text_of(cell).isdigit() or not is_number(cell) for cell in cells)
