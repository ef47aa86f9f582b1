"""The cells of a CSV file or a workbook, row by row."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from ..errors import TooLargeError, byte_size, unknown
from .text import decode

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 200

Cell = str | float
_STARTS_AS_NUMBER = re.compile(r"[+\-\u2212]?[.,]?\d[\d.,'\s]*(?:[eE][+-]?\d+)?(?:$|[\s%/])")


class Row(NamedTuple):
    number: int
    cells: dict[int, Cell]
    """Those that are not blank, by column."""

    @property
    def has_number(self) -> bool:
        return any(map(looks_numeric, self.cells.values()))


def looks_numeric(cell: Cell) -> bool:
    """Whether a cell is a number, perhaps with a unit."""
    return not isinstance(cell, str) or bool(_STARTS_AS_NUMBER.match(cell[:100]))


def _rows(lines: Iterable[Iterable[Any]]) -> list[Row]:
    rows = []
    for number, line in enumerate(lines, 1):
        if number > MAX_ROWS:
            raise TooLargeError(f"it has more than {MAX_ROWS:,} rows, the limit")
        cells: dict[int, Cell] = {}
        for column, cell in enumerate(line):
            if type(cell) in (int, float):
                cells[column] = float(cell)
            elif cell is not None and (text := str(cell).replace("\u00a0", " ").strip()):
                cells[column] = text
        if max(cells, default=0) >= MAX_COLUMNS:
            raise TooLargeError(f"row {number} has more than {MAX_COLUMNS} columns, the limit")
        if cells and not str(next(iter(cells.values()))).startswith("# "):
            rows.append(Row(number, cells))
    return rows


def _split(text: str, separator: str) -> Iterable[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The one that cuts a heading, and the most rows, into equally many cells; '\\0' if none."""

    def agreement(separator: str) -> int:
        lines = [line for line in islice(_split(text, separator), 200) if len(line) > 1]
        headed = {len(line) for line in lines if not any(map(looks_numeric, line))}
        widths = Counter(len(line) for line in lines)
        return widths.most_common(1)[0][1] if headed else 0

    return max("\0\t;|,", key=agreement)


def csv_rows(content: bytes, encoding: str | None) -> tuple[list[Row], str]:
    """The rows that are not blank, and the separator."""
    text = decode(content, encoding)
    try:
        if hint := re.match(r'"?sep=([,;|\t])"?(?=\s)', text, re.IGNORECASE):
            text = text[hint.end() :]
        separator = hint[1] if hint else _separator(text)
        return _rows(_split(text, separator)), separator
    except csv.Error as error:
        raise ValueError(f"it is not a CSV table ({error})") from None


def workbook_rows(content: bytes, sheet: str | None) -> list[Row]:
    """The rows of the named sheet, or of the first visible one that has numbers."""
    import openpyxl

    try:
        unpacked = sum(
            member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()
        )
        if unpacked > MAX_UNPACKED_BYTES:
            raise TooLargeError(
                f"it unpacks to more than {byte_size(MAX_UNPACKED_BYTES)}, the limit"
            )
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for page in book.worksheets:
                if page.title == sheet or (sheet is None and page.sheet_state == "visible"):
                    page.reset_dimensions()
                    rows = _rows(page.iter_rows(values_only=True))
                    if sheet or (len(rows) > 1 and any(row.has_number for row in rows)):
                        return rows
    except TooLargeError:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part happens to cause.
        raise ValueError(f"it is not a readable xlsx workbook ({error})") from None
    if sheet:
        raise unknown("sheet", sheet, book.sheetnames)
    return []
