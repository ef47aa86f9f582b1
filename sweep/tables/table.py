"""A file as named columns, settings and remarks."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import listed, quote, warn
from ..inputs.cases import way_to_ignore
from ..inputs.text import decode, read_limited
from .cells import Cell, Sheet, is_value, shown, text_of
from .columns import Column, counts_rows, texts
from .delimited import text_sheet
from .headings import NAMING, REMARKING, Heading, Vocabulary
from .layout import Layout, find_layout
from .settings import read_aside

MAX_BYTES = 20_000_000
SUMMARIES = {"total", "totals", "grand total", "sum", "average", "mean"}


@dataclass
class Table:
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

    def values(self, column: Column, may_be_blank: bool = False) -> NDArray:
        read = [*self.columns.values(), *self.settings.values()]
        marks = set().union(*(other.marks for other in read))
        return column.values(marks, self.separator, may_be_blank)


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
    if content.startswith(b"PK\x03\x04"):
        from .workbook import workbook_sheet

        return workbook_sheet(content, sheet, vocabulary.sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old or encrypted workbook; save it as plain xlsx or as CSV")
    return text_sheet(decode(content, encoding), vocabulary)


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


def _add_columns(
    table: Table, layout: Layout, vocabulary: Vocabulary, is_ignored: Callable[[str], bool]
) -> None:
    sheet, head, data, _ = layout

    def place(column: int, name: str, index: int) -> str:
        return sheet.place(data[index], column, name)

    for column, cells in enumerate(zip_longest(*(row.cells for row in data), fillvalue="")):
        if cells.count("") == len(cells):
            continue
        heading = head.headings.get(column, Heading())
        name, is_first = heading.name, not (table.columns or table.labels)
        if table.names is None and (
            name in NAMING or (is_first and _holds_names(heading, cells, vocabulary))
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
        if name in table.columns or name in table.labels:
            raise sheet.refusal(head.row, column, "the heading repeats", name)
        if name in NAMING or is_ignored(name):
            table.labels["case_label" if name == "case" else name] = texts(cells)
        else:
            is_text = name in REMARKING and not all(map(is_value, cells))
            table.columns[name] = Column(heading, cells, partial(place, column, name), is_text)


def _add_aside(
    table: Table, layout: Layout, vocabulary: Vocabulary, is_ignored: Callable[[str], bool]
) -> None:
    for sheet, row in layout.aside:
        settings, doubts = read_aside(sheet, row, vocabulary)
        if not layout.sheet.turned_from and row.number > layout.head.row.number:
            # Among the data, a setting might hold for some rows only.
            doubts += [(s.heading.name, f"{shown(s.cell)} in {s.place}") for s in settings]
            settings = []
        for heading, cell, place in settings:
            if heading.name in table.settings and table.settings[heading.name].cells != [cell]:
                raise ValueError(f"{place}: {heading.name} is set twice above the table")
            if heading.name in table.columns or is_ignored(heading.name):
                doubts.append((heading.name, f"{shown(cell)} in {place}"))
            else:
                table.settings[heading.name] = Column(heading, [cell], partial(_same, place))
        table.doubts += [(name, where) for name, where in doubts if not is_ignored(name)]
        table.remarks.append(" ".join(map(text_of, row.filled().values())))


def _same(place: str, index: int) -> str:
    return place


def parse_table(sheet: Sheet, vocabulary: Vocabulary, is_ignored: Callable[[str], bool]) -> Table:
    layout = find_layout(sheet, vocabulary)
    table = Table(len(layout.data), sheet.separator)
    _add_columns(table, layout, vocabulary, is_ignored)
    _add_aside(table, layout, vocabulary, is_ignored)
    return table


def warn_of_doubts(path: Path, table: Table) -> None:
    if table.doubts:
        places = listed(where for _, where in table.doubts[:5])
        more = f" and {len(table.doubts) - 5} more" if len(table.doubts) > 5 else ""
        name = next((name for name, _ in table.doubts if name), "")
        advice = f" {way_to_ignore(name)}" if name else ""
        warn(
            f"In {path}, what looks like data was taken as a remark, since it is neither in the "
            f"table nor a setting of a parameter that the table lacks: {places}{more}.{advice}"
        )
