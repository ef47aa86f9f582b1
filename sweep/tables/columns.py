"""Turns a column's cells into numbers or text."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..quantities.amplitudes import split_basis
from ..quantities.measures import Measure, factor, without_thousands
from . import decimals
from .cells import Cell, Measured, Verbatim, compound, is_blank, shown, split_quantity, text_of
from .frames import cell_of
from .headings import Heading

_PLAIN = {mark: re.compile(rf"[\d{mark}eE+\-\n]*", re.ASCII) for mark in ".,"}
_PROOF = {
    mark: re.compile(rf"[{mark}](?!\d{{3}}(?!\d))|^[+-]?(?:0\d*|\d{{4,}})?[{mark}]", re.MULTILINE)
    for mark in ".,"
}
"""Finds a mark that cannot be one between thousands."""
_GRADE = re.compile(r"(?i)(G ?\d+),(\d\d?)")


class TableColumn:
    """Read in two steps, since all of a table's columns together show its decimal mark."""

    def __init__(
        self,
        heading: Heading,
        cells: Sequence[Cell],
        place: Callable[[int], str],
        marks: decimals.Marks,
        bare_unit: str | None,
    ) -> None:
        """`bare_unit` is None where a bare number is in SI, and empty where it is a ratio."""
        self.heading, self.cells, self.place = heading, cells, place
        self._marks, self._bare_unit = marks, bare_unit
        kinds = set(map(type, cells))
        if heading.unit is None and Measured in kinds and float not in kinds:
            unit = next(cell.unit for cell in cells if isinstance(cell, Measured))
            self.heading = heading._replace(unit=None if unit == "%" else unit)
        self._plain = np.array(cells) if kinds == {float} else None
        self._assumed = ""
        """The decimal mark that the plain numbers were read with, if they do not prove it."""
        if kinds == {str}:
            self._read_plain()
        if self._plain is None:
            for parts in filter(None, (split_quantity(c) for c in {*cells} if isinstance(c, str))):
                if len(readings := decimals.readings(parts[0])) == 1:
                    marks.shown |= readings.keys()

    def with_cells(self, name: str, cells: Sequence[Cell]) -> "TableColumn":
        heading = self.heading._replace(name=name)
        return TableColumn(heading, cells, self.place, self._marks, self._bare_unit)

    @property
    def unit(self) -> str | None:
        return self._bare_unit if self.heading.unit is None else self.heading.full_unit

    def _read_plain(self) -> None:
        """Most columns hold bare numbers with one kind of mark, and can be read at one go."""
        text = "\n".join(self.cells)  # type: ignore[arg-type]
        mark = "," if "," in text else "."
        if _PLAIN[mark].fullmatch(text) and text.count("\n") == len(self.cells) - 1:
            with suppress(ValueError):
                self._plain = np.array(list(map(float, text.replace(",", ".").split("\n"))))
                if mark in text and _PROOF[mark].search(text):
                    self._marks.shown.add(mark)
                elif mark in text:
                    self._assumed = mark

    def _measure(self, cell: Cell) -> tuple[float, str] | None:
        if isinstance(cell, Measured):
            return float(cell), cell.unit
        if not isinstance(cell, str):
            return cell, ""
        if parts := split_quantity(without_thousands(cell)):
            return self._marks.number(parts[0]), parts[1]
        return compound(cell)

    def _require_no_multiplier(self, cell: Cell) -> None:
        if self.heading.scale != 1:
            raise ValueError(f"{shown(cell)} has its own unit, under a heading with a multiplier")

    def _number(self, cell: Cell) -> float:
        """In the heading's unit."""
        if not (measured := self._measure(cell)):
            raise ValueError(f"{shown(cell)} is not a number" if cell else "the cell is empty")
        (number, unit), column_unit = measured, self.heading.unit or "1"
        if not unit:
            return scaled(number, self.heading.scale)
        self._require_no_multiplier(cell)
        if unit == column_unit:
            return number
        if unit == "%" and column_unit == "1":
            return float(f"{number / 100:.15g}")
        try:
            return number * factor(unit, self.heading.full_unit or "1")
        except ValueError:
            where = f"is in {column_unit}" if self.heading.unit else "has no unit"
            raise ValueError(f"{shown(cell)} does not suit its column, which {where}") from None

    def _text(self, cell: Cell) -> str:
        """With a number in it rewritten as a study would have it."""
        text = without_thousands(text_of(cell))
        if not (parts := split_quantity(text)):
            return ".".join(grade.groups()) if (grade := _GRADE.fullmatch(text)) else text
        self._require_no_multiplier(cell)
        (digits, unit), number = parts, self._marks.number(parts[0])
        if self.heading.basis and not split_basis(unit)[1]:
            text, unit = f"{text} {self.heading.basis}", f"{unit} {self.heading.basis}"
        with suppress(ValueError):
            if float(digits) == number:
                return text
        return f"{number:.15g} {unit}"

    def _is_bare(self, cell: Cell) -> bool:
        """Whether a cell is a number that takes its unit from its column, or a per cent."""
        if isinstance(cell, float):
            return True
        return (parts := split_quantity(cell)) is not None and parts[1] in ("", "%")

    def _given(self, value: Any) -> Any:
        """A value from Python, with its heading's unit and multiplier."""
        if self.heading.scale == 1 and not self.unit:
            return value
        if isinstance(value, list | tuple | np.ndarray):
            return [self._value(cell_of(item)) for item in value]
        self._require_no_multiplier(cell_of(value))
        if hasattr(value, "dims") and "units" not in value.attrs:
            return value.assign_attrs(units=self.unit)
        return value

    def _value(self, cell: Cell) -> Any:
        if isinstance(cell, Verbatim):
            return self._given(cell.value)
        if isinstance(cell, Measured) and self.heading.scale == 1 and not self.heading.basis:
            return Measure(np.array(float(cell)), cell.unit)
        if self._is_bare(cell) and (self.heading.unit or not text_of(cell).endswith("%")):
            number = self._number(cell)
            return number if self.unit is None else Measure(np.array(number), self.unit)
        return self._text(cell)

    def _read(self, read: Callable[[Cell], Any], may_be_blank: bool, blank: Any) -> list[Any]:
        known: dict[tuple[object, Cell], Any] = {}
        values = []
        for index, cell in enumerate(self.cells):
            key = index if isinstance(cell, Verbatim) else getattr(cell, "unit", type(cell)), cell
            if key not in known:
                try:
                    known[key] = blank if may_be_blank and is_blank(cell) else read(cell)
                except ValueError as error:
                    raise ValueError(f"{self.place(index)}: {error}") from None
            values.append(known[key])
        return values

    def each(self) -> list[Any]:
        """Each cell as the value of a parameter of its own; None for a blank."""
        return self._read(self._value, True, None)

    def values(self, may_be_blank: bool = False) -> NDArray:
        """Numbers, or text if no cell is a bare number. A blank, if allowed, is NaN or empty."""
        if self._plain is not None and self._assumed in ("", self._marks.trusted):
            return scaled(self._plain, self.heading.scale)
        if any(self._read(self._is_bare, True, False)):
            return np.array(self._read(self._number, may_be_blank, np.nan))
        return np.array(self._read(self._text, may_be_blank, ""), object)


def scaled(numbers: Any, scale: float) -> Any:
    """Dividing by a thousand is exact where multiplying by a thousandth is not."""
    return numbers * scale if scale >= 1 else numbers / round(1 / scale)


def texts(cells: Sequence[Cell]) -> NDArray:
    return np.array([text_of(cell) for cell in cells], object)
