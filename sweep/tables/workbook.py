"""The cells of an xlsx workbook.

Its sheets are parsed here, since openpyxl takes ten times as long over a large one, and shows a
formula that has no saved value as an empty cell.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from ..errors import TooLargeError, byte_size, unknown
from .cells import MAX_COLUMNS, Cell, Percent, Row, Sheet, collect

MAX_UNPACKED_BYTES = 100_000_000

_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].')
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, SyntaxError, LookupError, EOFError)


class _Unsaved(str):
    """A formula that has never been worked out."""


class _Names(dict[str, str]):
    """XML names without their prefixes."""

    def __missing__(self, name: str) -> str:
        return self.setdefault(name, name.rpartition(":")[2])


class _Columns(dict[str, int]):
    """Columns from 0, by their letters."""

    def __missing__(self, letters: str) -> int:
        places = enumerate(reversed(letters[:4].upper()))
        return self.setdefault(letters, sum((ord(c) - 64) * 26**i for i, c in places) - 1)


def _text(raw: str) -> str:
    text = re.sub(r"_x(00[01][0-9A-Fa-f])_", lambda match: chr(int(match[1], 16)), raw)
    return text.replace("\u00a0", " ").strip()


def _flattened(cells: bytes) -> bytes:
    """Whole cells, with each plain value as an attribute `v`, which halves the parser's events."""
    is_plain = cells.count(b'"><v>') == cells.count(b"<v") == cells.count(b"</v></c>")
    if is_plain and b't="str"' not in cells and b"<!" not in cells:
        return cells.replace(b'"><v>', b'" v="').replace(b"</v></c>", b'"/>')
    return cells


def _refuse_doctype(*declaration: object) -> None:
    raise expat.ExpatError("it declares a document type")


class _Workbook:
    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in self._archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = byte_size(MAX_UNPACKED_BYTES)
            raise TooLargeError(f"it unpacks to more than {limit}, the limit")
        main = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        self._parts, book = self._links(main), self._tree(main)
        self.sheets = {
            sheet.attrib["name"]: (sheet.get("state", "visible"), self._parts[link][1])
            for sheet in book.iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and self._parts[link][0] == "worksheet"
        }
        # Programs that cannot work a formula out save 0 for it, and ask for a full calculation.
        self._zero_is_unsaved = any(
            element.get("fullCalcOnLoad") in ("1", "true") for element in book.iterfind("{*}calcPr")
        )

    def _tree(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(path))

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that a part refers to."""
        folder, name = posixpath.split(path)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._tree(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def _paths(self, wanted: str) -> list[str]:
        return [path for kind, path in self._parts.values() if kind == wanted]

    def _parse(self, path: str, start: Any, pieces: list[str]) -> Iterator[None]:
        """Pauses after each stretch. The text since the last tag began gathers in `pieces`."""
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler = start, pieces.append
        parser.StartDoctypeDeclHandler, parser.buffer_text = _refuse_doctype, True
        with self._archive.open(path) as part:
            while stretch := part.read(2**18):
                head, end, tail = stretch.rpartition(b"</c>")
                before, begin, rest = head.partition(b"<c ")
                parser.Parse(before + _flattened(begin + rest + end) + tail)
                yield
        parser.Parse(b"", True)
        start("end", {})
        yield

    @cached_property
    def _strings(self) -> list[str]:
        strings: list[str] = []
        pieces: list[str] = []
        names, inside, is_phonetic = _Names(), "", False

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal inside, is_phonetic
            if inside == "t" and not is_phonetic:
                strings[-1] += "".join(pieces)
            pieces.clear()
            inside = names[tag]
            if inside == "si":
                strings.append("")
            is_phonetic = inside == "rPh" or (is_phonetic and inside != "si")

        for path in self._paths("sharedStrings"):
            list(self._parse(path, start, pieces))
        return list(map(_text, strings))

    @cached_property
    def _formats(self) -> dict[str | None, Callable[[float], Cell]]:
        """For each style that shows a number as something else, what the user sees."""
        formats: dict[str | None, Callable[[float], Cell]] = {}
        for styles in map(self._tree, self._paths("styles")):
            codes = {"9": "%", "10": "%"} | {str(n): "d" for n in (*range(14, 23), 45, 46, 47)}
            for own in styles.iterfind("{*}numFmts/{*}numFmt"):
                codes[own.attrib["numFmtId"]] = own.attrib["formatCode"].partition(";")[0]
            for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
                code = codes.get(style.get("numFmtId", ""), "")
                if "%" in (bare := _LITERAL.sub("", code)):
                    formats[str(index)] = Percent
                elif "%" in code:
                    formats[str(index)] = lambda number: Percent(number / 100)
                elif re.search("[dmyhs]", bare, re.IGNORECASE):
                    formats[str(index)] = _date
        return formats

    def _cell(self, attributes: dict[str, str], text: str | None, is_formula: bool) -> Cell:
        kind = attributes.get("t", "n")
        if is_formula and (
            text is None or (kind == "n" and (not text or (text == "0" and self._zero_is_unsaved)))
        ):
            return _Unsaved("=")
        if not text or kind not in ("n", "s", "b"):
            return _text(text or "")
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return str(text.strip() == "1")
        return self._formats.get(attributes.get("s"), float)(float(text))

    def lines(self, path: str) -> Iterator[tuple[int, list[Cell]]]:
        lines: list[tuple[int, list[Cell]]] = []
        pieces: list[str] = []
        names, columns, formats = _Names(), _Columns(), self._formats
        cells: list[Cell] = []
        own: dict[str, str] | None = None
        text: str | None = None
        number, column, is_formula, in_value, is_phonetic = 0, -1, False, False, False

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal cells, own, text, number, column, is_formula, in_value, is_phonetic
            name = names[tag]
            if in_value:
                text, in_value = (text or "") + "".join(pieces), False
            pieces.clear()
            if name == "v" or name == "t":
                in_value = own is not None and not is_phonetic
                return
            if name != "c" and name != "row" and name != "end":
                # After the last cell, xm:f is a formula of a validation or a format.
                is_formula = is_formula or (name == "f" and tag != "xm:f")
                is_phonetic = is_phonetic or name == "rPh"
                return
            if own is not None:
                if text and not is_formula and own.get("t", "n") == "n":
                    cell = formats.get(own.get("s"), float)(float(text))
                else:
                    cell = self._cell(own, text, is_formula)
                if cell != "":
                    if column != len(cells):
                        cells += [""] * (min(column, MAX_COLUMNS) - len(cells))
                    cells.append(cell)
                own = None
            if name == "c":
                place = attributes.get("r")
                column = columns[place.rstrip("0123456789")] if place else column + 1
                own, text, is_formula, is_phonetic = attributes, attributes.get("v"), False, False
            else:
                lines.append((number, cells))
                number, column, cells = int(attributes.get("r", number + 1)), -1, []

        for _ in self._parse(path, start, pieces):
            yield from lines
            lines.clear()


def _date(serial: float) -> str:
    from openpyxl.utils.datetime import from_excel

    try:
        return str(from_excel(serial))
    except (OverflowError, ValueError):
        return "#VALUE!"


def _refuse_unsaved(rows: list[Row]) -> None:
    """A formula alone at the top is a title; any other could be data."""
    is_title = True
    for row in rows:
        is_title = is_title and len(row.filled()) == 1 and not row.numeric()
        if not is_title and _Unsaved in map(type, row.cells):
            column = list(map(type, row.cells)).index(_Unsaved)
            raise ValueError(
                f"row {row.number}, column {column + 1}: the formulas have no saved values; open "
                "the workbook in a spreadsheet program and save it, or write plain numbers"
            )


def workbook_sheet(content: bytes, name: str | None, likely: str = "") -> Sheet:
    """The named sheet; or else the `likely` one, or the first visible one that has numbers."""
    try:
        book = _Workbook(content)
        if name is None:
            name = next((title for title in book.sheets if title.lower() == likely), None)
        if name is not None and name not in book.sheets:
            raise unknown("sheet", name, book.sheets)
        for title, (state, path) in book.sheets.items():
            if title == name or (name is None and state == "visible"):
                rows = list(collect(book.lines(path), is_text=False))
                _refuse_unsaved(rows)
                if name or (len(rows) > 1 and any(row.numeric() for row in rows)):
                    return Sheet(rows, ";")
    except (*_DAMAGE, StopIteration, RuntimeError) as error:
        raise ValueError(f"it is not a readable xlsx workbook ({error})") from None
    return Sheet([], ";")
