"""The cells of an xlsx workbook, as they are shown."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import pairwise
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.text import InlineFont
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape
from openpyxl.workbook.properties import CalcProperties
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from ..errors import TooLargeError, byte_size, quote, unknown
from ..quantities.measures import is_unit
from .cells import (
    MAX_COLUMNS,
    Cell,
    Doubted,
    Measured,
    NumberedRow,
    Percent,
    Sheet,
    Unreadable,
    collect,
    text_of,
)

MAX_UNPACKED_BYTES = 100_000_000

_DAMAGE = (zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, EOFError, OSError, TypeError)
_CODES = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<sign>[^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].'
)
_DIGITS = re.compile(r"(?i)general|[#0?][#0?,./ ]*(?:e[+-]0+)?,*|\.[#0?]+,*|@")
_LOCAL_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}
"""Built-in formats of dates in East Asia, which a workbook names by number alone."""
_RAISED = str.maketrans("0123456789+-\u2212", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻")
_SYMBOL = str.maketrans(
    "abcdefghiklmnopqrstuwxyzDFGLPQSWY\xa2\xa5\xb4", "αβχδεφγηικλµνοπθρστυωξψζΔΦΓΛΠΘΣΩΨ\u2032∞×"
)
"""What the Symbol font shows for each letter."""
_RECALCULATE = (
    "open the workbook in a spreadsheet program, recalculate all of it (Ctrl+Shift+F9 in "
    "LibreOffice, Ctrl+Alt+F9 in Excel) and save it, or write plain numbers"
)


class _Parser(WorkSheetParser):
    """openpyxl's own, with what its quick reader leaves out: fonts within a cell, and whether a
    saved value is a formula's. That class is private, so openpyxl's version is bounded."""

    def __init__(self, sheet: Any) -> None:
        super().__init__(sheet._get_source(), sheet._shared_strings, True, rich_text=True)

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        cell["is_formula"] = len(element) > 0 and element[0].tag == FORMULA_TAG
        return cell


def _marked(kind: type, value: Any, **traits: str) -> Any:
    vars(cell := kind(value)).update(traits)
    return cell


def _styled(text: str, font: Any) -> str:
    if str(font.rFont if isinstance(font, InlineFont) else font.name).lower() == "symbol":
        text = "".join(chr(ord(c) % 0xF000) if "\uf020" <= c <= "\uf0ff" else c for c in text)
        text = text.translate(_SYMBOL)
    if font.vertAlign == "superscript":
        text = re.sub(r"[^\W\d]+", r"^\g<0>", text).translate(_RAISED)
    return text


def _text(value: Any, font: Any) -> Cell:
    """From plain text or its runs. Struck-out words are gone, and struck-out numbers in doubt."""
    text = ""
    for run in [value] if isinstance(value, str) else value:
        words = unescape(getattr(run, "text", run))
        own = getattr(run, "font", font)
        if not own.strike:
            is_index = own.vertAlign == "subscript" and text[-1:].isdigit()
            text += ("_" if is_index else "") + _styled(words, own)
        elif any(map(str.isdigit, words)):
            return _marked(
                Unreadable, words, why=f"{quote(words)} is struck out; delete it, or restore it"
            )
    return text.replace("\u00a0", " ").strip()


def _date(epoch: Any, serial: float) -> str:
    try:
        return str(from_excel(serial, epoch))
    except (OverflowError, ValueError):
        return "#VALUE!"


def _shown_by(code: str, epoch: Any) -> Callable[[float], Cell]:
    """For one section of a number's format: what the user sees, without its rounding."""
    bare = _CODES.sub(lambda match: "\0" * len(match[0]), code)
    digits = _DIGITS.search(bare)
    if re.search("(?i)[dmyhs]", bare) and not (
        digits and re.search("[#?]|^[^:]*0", digits[0]) and "ss" not in bare.lower()
    ):
        return partial(_date, epoch)
    if not digits:
        return lambda number: (
            _marked(Unreadable, number, why="its format hides the number") if number else 0.0
        )
    before, after = (
        _CODES.sub(lambda match: "".join(filter(None, match.groups())), part).strip(" ()$€£¥+")
        for part in (code[: digits.start()], code[digits.end() :])
    )
    size = 1000.0 ** (len(digits[0].strip()) - len(digits[0].strip().rstrip(",")))
    if "%" in bare:
        return lambda number: Percent(number / size)
    if after == "%":
        return lambda number: Percent(number / size / 100)
    if before:
        return lambda number: f"{before}{number / size:.15g} {after}".strip()
    if after and is_unit(after):
        return lambda number: _marked(Measured, number / size, unit=after)
    if after not in ("", "-"):
        return lambda number: f"{number / size:.15g} {after}"
    return float if size == 1 else lambda number: number / size


def _format(code: str, epoch: Any) -> Callable[[float], Cell]:
    """The first section serves every number, unless conditions choose among unlike sections."""
    marks = _CODES.sub(lambda match: " " * len(match[0]), code)
    ends = [-1, *(at for at, mark in enumerate(marks) if mark == ";"), len(code)]
    sections = [_shown_by(code[a + 1 : b], epoch) for a, b in pairwise(ends)]
    if re.search(r"\[[<>=]", code) and len({text_of(shown(1.0)) for shown in sections[:3]}) > 1:
        why = f"its format, {quote(code)}, shows some numbers otherwise than others"
        return lambda number: _marked(Unreadable, number, why=why)
    return sections[0]


def _lines(sheet: Any) -> Iterator[tuple[int, list[Cell]]]:
    book, parser = sheet.parent, _Parser(sheet)
    # Programs that cannot work a formula out save 0 for it, and ask for a full calculation.
    zero_is_unsaved = getattr(book.calculation, "fullCalcOnLoad", False)
    zeros: list[Doubted] = []
    has_results = False

    @cache
    def style(number: int) -> tuple[Any, Callable[[float], Cell]]:
        sample = ReadOnlyCell(sheet, 1, 1, None, style_id=number)
        code = "d" if sample.style_array.numFmtId in _LOCAL_DATES else sample.number_format
        if sample.font.strike:
            return sample.font, lambda value: _text(f"{value:.15g}", sample.font)
        return sample.font, _format(code, book.epoch)

    def shown(cell: dict[str, Any]) -> Cell:
        nonlocal has_results
        value = cell["value"]
        font, formatted = style(cell["style_id"] or 0)
        if cell["is_formula"] and cell["data_type"] == "n" and not value:
            if value is None or zero_is_unsaved:
                why = f"the formulas have no saved values; {_RECALCULATE}"
                return _marked(Unreadable, "=", why=why)
            zeros.append(zero := Doubted(0.0))
            return zero
        if cell["data_type"] == "n" and value is not None:
            has_results |= cell["is_formula"]
            return formatted(float(value))
        if value is None:
            return ""
        return _text(value if isinstance(value, list | tuple) else str(value), font)

    for number, found in parser.parse():
        cells: list[Cell] = []
        is_hidden = parser.row_dimensions.pop(str(number), {}).get("hidden") in ("1", "true")
        for own in found:
            if (cell := shown(own)) != "":
                if is_hidden and type(cell) is float:
                    cell = _marked(Doubted, cell, why="the row is hidden: show it or delete it")
                cells += [*[""] * (min(own["column"] - 1, MAX_COLUMNS) - len(cells)), cell]
        yield number, cells
    for zero in zeros:
        zero.why = "" if has_results else f"every formula gives 0; {_RECALCULATE}"


def _queried(rows: list[NumberedRow]) -> Iterator[tuple[NumberedRow, int]]:
    """A cell that stands alone at the top is a title; any other could be data."""
    is_title = True
    for row in rows:
        is_title = is_title and len(row.filled()) == 1 and isinstance(row.cells[-1], str)
        if not is_title and not {Unreadable, Doubted}.isdisjoint(map(type, row.cells)):
            yield from ((row, at) for at, cell in enumerate(row.cells) if getattr(cell, "why", ""))


def _opened(content: bytes) -> Any:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise TooLargeError(f"it unpacks to more than {byte_size(MAX_UNPACKED_BYTES)}, the limit")
    if any(
        b"<!DOCTYPE" in archive.open(n).read(4096) for n in archive.namelist() if n.endswith(".xml")
    ):
        raise SyntaxError("it declares a document type")
    book = openpyxl.load_workbook(io.BytesIO(content), True, keep_links=False, rich_text=True)
    # openpyxl takes a full calculation to be asked for unless a workbook says that it is not.
    names = (name for name in archive.namelist() if name.endswith("workbook.xml"))
    is_asked = any(re.search(rb'fullCalcOnLoad="(?:1|true)"', archive.read(n)) for n in names)
    book.calculation = CalcProperties(fullCalcOnLoad=is_asked)
    return book


def workbook_sheet(content: bytes, name: str | None, likely: str = "") -> Sheet:
    """The named sheet; or else the `likely` one, or the first visible one that has numbers."""
    try:
        with warnings.catch_warnings():
            # Its warnings speak of what it would not save.
            warnings.filterwarnings("ignore", module="openpyxl")
            sheets = {sheet.title: sheet for sheet in _opened(content).worksheets}
            if name is None:
                name = next((title for title in sheets if title.lower() == likely), None)
            if name is not None and name not in sheets:
                raise unknown("sheet", name, sheets)
            for title, sheet in sheets.items():
                if title == name or (name is None and sheet.sheet_state == "visible"):
                    rows = list(collect(_lines(sheet), is_text=False))
                    if name or (len(rows) > 1 and any(row.numeric() for row in rows)):
                        return Sheet(rows, ";", queried=list(_queried(rows)))
    except (*_DAMAGE, RuntimeError, AttributeError) as error:
        raise ValueError(f"it is not a readable xlsx workbook ({error})") from None
    return Sheet([], ";")
