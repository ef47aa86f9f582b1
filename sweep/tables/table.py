"""A file as named columns, settings and remarks."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import listed, quote, warn
from ..inputs.cases import way_to_ignore
from ..inputs.text import decode, read_limited
from .accounting import Text, account
from .cells import Cell, Doubted, Sheet, Unreadable, is_value, shown, text_of
from .columns import Column, counts_rows, texts
from .delimited import text_sheet
from .head import Head
from .headings import (
    BRACKETS,
    HARMLESS,
    NAMING,
    REMARKING,
    Heading,
    Vocabulary,
    names_a_unit,
    plain_name,
)
from .layout import Layout, find_layout
from .settings import read_aside

MAX_BYTES = 20_000_000
XLSX_MARK = b"PK\x03\x04"
XLS_MARK = b"\xd0\xcf\x11\xe0"
_AGS = re.compile(r'\s*"(?:GROUP"\s*,\s*"|\*\*)[A-Z]{4}"')
SUMMARIES = {"total", "totals", "grand total", "sum", "average", "mean"}


@dataclass
class ParsedTable:
    """Where every cell of a file has ended."""

    rows: int
    separator: str
    names: NDArray | None = None
    columns: dict[str, Column] = field(default_factory=dict)
    settings: dict[str, Column] = field(default_factory=dict)
    """Single values from above the table, each as a column of one cell."""
    labels: dict[str, NDArray] = field(default_factory=dict)
    """Columns kept as text, since they hold more names or were to be ignored."""
    remarks: list[str] = field(default_factory=list)
    doubts: list[tuple[str, str]] = field(default_factory=list)
    """The label and the place of each remark that looks like data."""
    ignored: set[str] = field(default_factory=set)
    """The labels that come from columns that were to be ignored."""

    def values(self, column: Column, may_be_blank: bool = False) -> NDArray:
        read = [*self.columns.values(), *self.settings.values()]
        marks = set().union(*(other.marks for other in read))
        return column.values(marks, self.separator, may_be_blank)


def _spelling(text: str) -> str:
    """A heading's own words and marks, without its unit."""
    words = BRACKETS.sub(lambda match: "" if names_a_unit(match[0]) else match[0], text)
    return re.sub(r"[\s_]+", "_", words.strip().lower())


class Ignoring:
    """The headings that a user wants no notice taken of."""

    def __init__(self, given: Any, vocabulary: Vocabulary) -> None:
        texts = [given] if isinstance(given, str) else given
        if not isinstance(texts, Iterable) or isinstance(texts, Mapping):
            raise ValueError(f"ignore = {quote(given)} must be a list of headings.")
        self._names = {_spelling(str(t)): vocabulary.heading(str(t)).name for t in texts}

    def among(self, headings: Mapping[Any, tuple[str, str]]) -> set[Any]:
        """Of some headings' texts and names: those spelt as one of these; or else, so named."""
        spelt = {key: _spelling(text) for key, (text, _) in headings.items()}
        names = {name for own, name in self._names.items() if own not in spelt.values()}
        return {k for k, (_, name) in headings.items() if spelt[k] in self._names or name in names}

    def __call__(self, name: str) -> bool:
        return name in self._names.values()


@contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[None]:
    """Names the file in any refusal."""
    try:
        yield
    except ValueError as error:
        if str(error).startswith("Cannot read "):
            raise
        kind = type(error) if isinstance(error, MemoryError) else ValueError
        raise kind(f"Cannot read {path}: {str(error).rstrip('.')}.") from None


def read_sheet(
    path: Path, sheet: str | None, encoding: str | None, vocabulary: Vocabulary
) -> Sheet:
    content = read_limited(path, MAX_BYTES)
    if content.startswith(XLSX_MARK):
        from .workbook import workbook_sheet

        return workbook_sheet(content, sheet, vocabulary.sheet)
    if content.startswith(XLS_MARK):
        raise ValueError("it is an old or encrypted workbook; save it as plain xlsx or as CSV")
    if _AGS.match(text := decode(content, encoding)):
        raise ValueError(
            "it is an AGS file, which holds many tables; copy the layers into a table of their own"
        )
    return text_sheet(text, vocabulary)


def _holds_names(heading: Heading, cells: Sequence[Cell], vocabulary: Vocabulary) -> bool:
    """For the first column, under a heading that does not say so."""
    if not heading.name:
        return counts_rows(cells)
    if heading.name in vocabulary.names or heading.unit or "" in cells:
        return False
    return not any(map(is_value, cells)) and len(set(cells)) == len(cells)


def _case_names(cells: Sequence[Cell], place: Callable[[int], str]) -> NDArray:
    names = texts(cells)
    if names[-1].lower().rstrip(":") in SUMMARIES:
        why = f"{quote(names[-1])} looks like a summary, not a case; remove it"
        raise ValueError(f"{place(len(names) - 1)}: {why}")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        second = np.flatnonzero(names == name)[1]
        raise ValueError(f"{place(second)}: the case name {quote(name)} repeats")
    return names


def _left_out(
    layout: Layout, vocabulary: Vocabulary, is_ignored: Callable[[str], bool]
) -> set[int]:
    """The columns that are to be ignored."""
    head = layout.head
    if isinstance(is_ignored, Ignoring):
        texts = {c: head.texts[c][0].words if head.texts.get(c) else "" for c in head.headings}
        return is_ignored.among({c: (texts[c], own.name) for c, own in head.headings.items()})
    return {column for column, heading in head.headings.items() if is_ignored(heading.name)}


def _rivals_renamed(head: Head, vocabulary: Vocabulary, ignored: set[int]) -> dict[int, Heading]:
    """A site report may have γ beside γ', or Vs beside Cs. The plainer one is the input."""

    def rank(column: int) -> tuple[bool, ...]:
        own = head.headings[column]
        texts = head.texts.get(column) or [Text("")]
        is_plain = not account(own, texts, vocabulary).left
        return is_plain, HARMLESS.isdisjoint(plain_name(texts[0].words).split("_")), bool(own.unit)

    headings = dict(head.headings)
    if vocabulary.is_closed:
        for column, own in head.headings.items():
            rivals = [
                c for c, h in head.headings.items() if h.name == own.name and c not in ignored
            ]
            if column in rivals and len(rivals) > 1:
                is_input = own.name in vocabulary.names
                if not is_input or rank(column) < max(map(rank, rivals)):
                    headings[column] = own._replace(
                        name=f"{_spelling(head.texts[column][0].words)} ({column + 1})"
                    )
    return headings


def _add_columns(
    table: ParsedTable, layout: Layout, vocabulary: Vocabulary, ignored: set[int]
) -> Iterator[Sequence[Cell]]:
    """It gives the cells of each column that is no input."""
    sheet, head, data, _ = layout
    headings = _rivals_renamed(head, vocabulary, ignored)

    def place(column: int, name: str, index: int) -> str:
        return sheet.place(data[index], column, name)

    for column, cells in enumerate(zip_longest(*(row.cells for row in data), fillvalue="")):
        if cells.count("") == len(cells):
            continue
        heading = headings.get(column, Heading())
        name, is_first = heading.name, not (table.columns or table.labels)
        if (
            table.names is None
            and not (vocabulary.is_closed and column in ignored)
            and (name in NAMING or (is_first and _holds_names(heading, cells, vocabulary)))
        ):
            table.names = _case_names(cells, partial(place, column, ""))
            if cells[0] == "" and set(map(text_of, data[0].filled().values())) == {"1"}:
                why = "this row has no name and only ones; if it holds units, call it 'Units'"
                raise sheet.refusal(data[0], column, why)
            continue
        if not name:
            index = next(index for index, cell in enumerate(cells) if cell != "")
            why = f"{shown(cells[index])} has no heading above it"
            raise sheet.refusal(data[index], column, why)
        if column in ignored:
            is_taken = any(h.name == name for c, h in headings.items() if c not in ignored)
            if not (vocabulary.is_closed or is_taken):
                table.labels[name := "case_label" if name == "case" else name] = texts(cells)
                table.ignored.add(name)
            yield cells
            continue
        if name in table.columns or name in table.labels:
            raise sheet.refusal(head.row, column, "the heading repeats", name)
        is_known = name in vocabulary.names
        if name in NAMING or name in vocabulary.labels:
            table.labels["case_label" if name == "case" else name] = texts(cells)
            continue
        is_text = name in REMARKING and not all(map(is_value, cells))
        if is_text or (vocabulary.is_closed and not is_known):
            is_text = True
            yield cells
        elif is_known or any(map(is_value, cells[:100])):
            own = account(heading, head.texts.get(column, ()), vocabulary)
            heading = own.settled(heading, sheet.place(head.row, column, name))
        table.columns[name] = Column(heading, cells, partial(place, column, name), is_text)


def _add_aside(
    table: ParsedTable, layout: Layout, vocabulary: Vocabulary, is_ignored: Callable[[str], bool]
) -> None:
    for sheet, row in layout.aside:
        settings, doubts = read_aside(sheet, row, vocabulary)
        if not layout.sheet.turned_from and row.number > layout.head.row.number:
            # Among the data, a setting might hold for some rows only.
            doubts += [(s.heading.name, f"{shown(s.cell)} in {s.place}") for s in settings]
            settings = []
        for heading, cell, place, label in settings:
            if heading.name in table.settings and table.settings[heading.name].cells != [cell]:
                raise ValueError(f"{place}: {heading.name} is set twice above the table")
            if heading.name in table.columns or is_ignored(heading.name):
                doubts.append((heading.name, f"{shown(cell)} in {place}"))
            elif heading.name not in vocabulary.labels:
                heading = account(heading, [Text(label)], vocabulary).settled(heading, place)
                table.settings[heading.name] = Column(heading, [cell], partial(_same, place))
        table.doubts += [
            (n, where) for n, where in doubts if not (is_ignored(n) or n in vocabulary.labels)
        ]
        table.remarks.append(" ".join(map(text_of, row.filled().values())))


def _same(place: str, index: int) -> str:
    return place


def _query_cells(sheet: Sheet, unused: Iterable[Sequence[Cell]]) -> None:
    spared = {id(cell) for cells in unused for cell in cells} if sheet.queried else set()
    for row, column in sheet.queried:
        if id(cell := row.cells[column]) not in spared and isinstance(cell, Unreadable | Doubted):
            raise sheet.refusal(row, column, cell.why)


def parse_table(
    sheet: Sheet, vocabulary: Vocabulary, is_ignored: Callable[[str], bool]
) -> ParsedTable:
    try:
        layout = find_layout(sheet, vocabulary)
    except ValueError:
        _query_cells(sheet, ())
        raise
    table = ParsedTable(len(layout.data), sheet.separator)
    ignored = _left_out(layout, vocabulary, is_ignored)
    _query_cells(sheet, list(_add_columns(table, layout, vocabulary, ignored)))
    _add_aside(table, layout, vocabulary, is_ignored)
    return table


def warn_of_doubts(path: Path, table: ParsedTable) -> None:
    if table.doubts:
        places = listed(where for _, where in table.doubts[:5])
        more = f" and {len(table.doubts) - 5} more" if len(table.doubts) > 5 else ""
        name = next((name for name, _ in table.doubts if name), "")
        advice = f" {way_to_ignore(name)}" if name else ""
        warn(
            f"In {path}, what looks like data was taken as a remark, since it is neither in the "
            f"table nor a setting of a parameter that the table lacks: {places}{more}.{advice}"
        )
