"""The cells of an xlsx workbook, as they are shown."""

import io
import math
import re
import warnings
import zipfile
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from itertools import islice, pairwise, product
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.text import InlineFont
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from ..errors import TooLargeError, byte_size, quote, unknown
from ..quantities.measures import is_unit
from .cells import MAX_COLUMNS, Address, Cell, Measured, NumberedRow, Sheet, collect, text_of

MAX_UNPACKED_BYTES = 100_000_000

_DAMAGE = (zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, EOFError, OSError, TypeError)
_CODES = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<sign>[^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].'
)
_DIGITS = re.compile(r"(?i)general|\.?[#0?](?:[#0?,./ '\0]*[#0?])?\.?(?:e[+-]0+)?,*|@")
_KEEP = "\uf8ff"
_MENDS = {
    rb"purl\.oclc\.org/ooxml/(\w+)": rb"schemas.openxmlformats.org/\1/2006",
    rb"x005F_": f"x005F{_KEEP}_".encode(),
    rb"(?s)<(\w+:)?definedNames>.*?</(\w+:)?definedNames>|<(\w+:)?family [^>]*/>": b"",
    rb"<(\w+:)?fill ?/>": rb"<\1fill><\1patternFill/></\1fill>",
    rb"<(\w+:)?calcPr (?![^>]*fullCalcOnLoad)": rb'\g<0>fullCalcOnLoad="0" ',
}
"""What openpyxl would refuse or misread, and Excel does not: a Strict workbook; an escaped
escape; names, fonts and fills that we never use; and a calculation that is not asked for."""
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


class _Unsure(Exception):
    """A cell has no sure meaning. The arguments are why, and what stands in its place."""


def _unsure(why: str, number: float) -> Cell:
    raise _Unsure(why, number)


def _styled(text: str, font: Any) -> str:
    if str(font.rFont if isinstance(font, InlineFont) else font.name).lower() == "symbol":
        text = "".join(chr(ord(c) % 0xF000) if "\uf020" <= c <= "\uf0ff" else c for c in text)
        text = text.translate(_SYMBOL)
    if font.vertAlign == "superscript":
        text = re.sub(r"[^\W\d]+", r"^\g<0>", text).translate(_RAISED)
    return text


def _text(value: Any, font: Any) -> Cell:
    """From plain text or its runs. Struck-out words are gone, and struck-out numbers in doubt."""
    text, struck = "", ""
    for run in [value] if isinstance(value, str) else value:
        words = unescape(getattr(run, "text", run).replace(_KEEP, ""))
        run_font = getattr(run, "font", font)
        if run_font.strike:
            struck += words
        else:
            is_index = run_font.vertAlign == "subscript" and text[-1:].isdigit()
            text += ("_" if is_index else "") + _styled(words, run_font)
    text = text.replace("\u00a0", " ").strip()
    if any(map(str.isdigit, struck)):
        raise _Unsure(f"{quote(struck)} is struck out; delete it, or restore it", text or struck)
    return text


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
        return lambda number: number and _unsure("its format hides the number", number)
    if re.search(r'"[^"]*[^"\s\'\u2019]"|\\[^\s\'\u2019]', code[slice(*digits.span())]):
        return partial(_unsure, f"its format, {quote(code)}, puts text among the digits")
    before, after = (
        _CODES.sub(lambda match: "".join(filter(None, match.groups())), part).strip(" ()$€£¥+")
        for part in (code[: digits.start()], code[digits.end() :])
    )
    size = 1000.0 ** (len(digits[0]) - len(digits[0].rstrip(",")))
    if "%" in bare:
        return lambda number: Measured(float(f"{100 * number / size:.15g}"), "%")
    if before:
        return lambda number: f"{before}{number / size:.15g} {after}".strip()
    if after and is_unit(after):
        return lambda number: Measured(number / size, after)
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
        return partial(_unsure, why)
    return sections[0]


class _Reading:
    """One sheet, as it is shown."""

    def __init__(self, sheet: Any) -> None:
        self._sheet, self._parser = sheet, _Parser(sheet)
        self._style = cache(self._style_of)
        self._queries: dict[Address, str] = {}
        self._zeros: list[Address] = []
        self._has_results = False

    def _style_of(self, number: int) -> tuple[Any, Callable[[float], Cell]]:
        sample = ReadOnlyCell(self._sheet, 1, 1, None, style_id=number)
        code = "d" if sample.style_array.numFmtId in _LOCAL_DATES else sample.number_format
        if sample.font.strike:
            return sample.font, lambda value: _text(f"{value:.15g}", sample.font)
        return sample.font, _format(code, self._sheet.parent.epoch)

    def _shown(self, cell: dict[str, Any]) -> Cell:
        value, is_number = cell["value"], cell["data_type"] == "n"
        if cell["is_formula"] and is_number and not value:
            # Programs that cannot work a formula out save 0 for it, and ask for a calculation.
            if value is None or getattr(self._sheet.parent.calculation, "fullCalcOnLoad", False):
                raise _Unsure(f"the formulas have no saved values; {_RECALCULATE}", math.nan)
            self._zeros.append((cell["row"], cell["column"]))
        if value is None:
            return ""
        font, formatted = self._style(cell["style_id"] or 0)
        if is_number:
            self._has_results |= cell["is_formula"] and value != 0
            return formatted(float(value))
        return _text(value if isinstance(value, list | tuple) else str(value), font)

    def _lines(self) -> Iterator[tuple[int, list[Cell]]]:
        hidden: set[int] = set()
        for number, parsed in self._parser.parse():
            while self._parser.column_dimensions:
                if _is_hidden(span := self._parser.column_dimensions.popitem()[1]):
                    hidden.update(range(int(span["min"]), min(int(span["max"]), MAX_COLUMNS) + 1))
            is_hidden = _is_hidden(self._parser.row_dimensions.pop(str(number), {}))
            cells: list[Cell] = []
            for parsed_cell in parsed:
                try:
                    cell = self._shown(parsed_cell)
                    if cell != "" and (is_hidden or parsed_cell["column"] in hidden):
                        what = "row" if is_hidden else "column"
                        raise _Unsure(f"the {what} is hidden: show it, or delete it", cell)
                except _Unsure as unsure:
                    self._queries[number, parsed_cell["column"]], cell = unsure.args
                if cell != "":
                    cells += [
                        *[""] * (min(parsed_cell["column"] - 1, MAX_COLUMNS) - len(cells)),
                        cell,
                    ]
            yield number, cells

    def read(self) -> Sheet:
        rows = {row.number: list(row.cells) for row in collect(self._lines(), is_text=False)}
        if not self._has_results:
            self._queries |= dict.fromkeys(self._zeros, f"every formula gives 0; {_RECALCULATE}")
        covered: dict[Address, Cell] = {}
        numbers = sorted(rows)
        for merge in getattr(self._parser.merged_cells, "mergeCell", ()):
            left, top, right, bottom = merge.bounds
            shown = NumberedRow(top, tuple(rows.get(top, ()))).cell(left - 1)
            downs = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
            for at in product(downs, range(left, min(right, MAX_COLUMNS) + 1)):
                if at != (top, left):
                    covered[at], self._queries[at] = shown, self._queries.get((top, left), "")
                    # A value may lie unseen under the merge.
                    rows[at[0]][at[1] - 1 : at[1]] = [""]
        queries = {at: why for at, why in self._queries.items() if why}
        return Sheet(list(collect(rows.items(), is_text=False)), ";", (), queries, covered)


def _is_hidden(dimension: Mapping[str, str]) -> bool:
    size = dimension.get("ht", dimension.get("width", "1"))
    return dimension.get("hidden") in ("1", "true") or float(size) == 0


def _opened(content: bytes) -> Any:
    archive, mended = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise TooLargeError(f"it unpacks to more than {byte_size(MAX_UNPACKED_BYTES)}, the limit")
    with zipfile.ZipFile(mended, "w") as copy:
        for name in dict.fromkeys(n for n in archive.namelist() if n.endswith((".xml", ".rels"))):
            if b"<!DOCTYPE" in (part := archive.read(name))[:4096]:
                raise SyntaxError("it declares a document type")
            for wrong, right in islice(_MENDS.items(), 2 if "worksheets/" in name else None):
                part = re.sub(wrong, right, part)
            copy.writestr(name, part)
    try:
        return openpyxl.load_workbook(mended, True, keep_links=False, rich_text=True)
    except ValueError as error:
        raise SyntaxError(error.__cause__ or error) from None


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
                    rows = (sheet_read := _Reading(sheet).read()).rows
                    if name or (len(rows) > 1 and any(row.numeric() for row in rows)):
                        return sheet_read
    except (*_DAMAGE, RuntimeError, AttributeError) as error:
        raise ValueError(f"it is not a readable xlsx workbook ({error})") from None
    return Sheet([], ";")
