"""Parts a sheet into the rows above its table, its head, its data and the remarks among them."""

import re
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from ..errors import TooLargeError
from .accounting import Text
from .cells import (
    MAX_CASES,
    MAX_COLUMNS,
    MAX_HEAD_ROWS,
    NumberedRow,
    Sheet,
    is_blank,
    is_value,
    shown,
    text_of,
    too_many_cases,
)
from .head import UNIT_LABELS, TableHead, candidates, is_unit_row, read_head
from .headings import NAMING, REMARKING, Vocabulary, plain_name

_NOTE = re.compile(r"(?i)\*|(?:notes?|remarks?|comments?|source|nb)\b.*:")
_UNCUT = re.compile(r"\d\s+[-+]?\d|\s\s\d")
_CORNERS = {"", "parameter", "parameters", "quantity", "item", "property", "variable", "machine"}
"""What may stand over the headings of a table on its side."""


class TableLayout(NamedTuple):
    sheet: Sheet
    head: TableHead
    data: list[NumberedRow]
    aside: list[tuple[Sheet, NumberedRow]]
    """Titles, settings and remarks."""


def _heading_column(rows: list[NumberedRow], vocabulary: Vocabulary) -> int | None:
    """The column that holds the headings, if the table lies on its side."""
    data = [(row, numeric) for row in rows[:MAX_HEAD_ROWS] if (numeric := row.numeric())]
    starts = sorted(min(numeric) for _, numeric in data) or [0]
    words = range(starts[len(starts) // 2])
    # A heading may take two columns, as in 'Shaft' beside 'height [m]'.
    for span, column in product((1, 2), range(starts[0])):
        cells = (" ".join(map(text_of, row.cells[column : column + span])) for row, _ in data)
        if column + span <= len(words) and 2 * sum(map(vocabulary.is_heading, cells)) >= len(data):
            return column
    return None


def _corner(row: NumberedRow, column: int) -> str:
    return " ".join(map(text_of, row.uncommented().cells[: column + 1]))


def _turned(sheet: Sheet, column: int, vocabulary: Vocabulary) -> tuple[Sheet, list[NumberedRow]]:
    """A table on its side, set upright; and the rows that are no part of it."""
    rows = [row for row in sheet.rows if len(row.cells) > column + 1]
    last_column = max(max(row.numeric(), default=0) for row in rows[-MAX_COLUMNS:])
    first = next(i for i, row in enumerate(rows) if max(row.numeric(), default=0) == last_column)
    # Rows above the row of names are settings. So are narrower ones, if there is no such row.
    wide = [at for at, row in enumerate(rows) if row.cell(last_column) != ""]
    corners = {
        at: vocabulary.heading(_corner(rows[at], column)).name for at in wide[:MAX_HEAD_ROWS]
    }
    naming = [
        at
        for at, corner in corners.items()
        if corner in _CORNERS | NAMING
        and (not rows[at].numeric() or (at <= first and corner != "machine"))
        and (corner or at <= first)
    ]
    unknown = (at for at in wide if at < first and corners[at] not in vocabulary.names)
    if naming := naming[:1] or list(unknown)[-1:]:
        row = rows[first := naming[0]]
        rows[first] = NumberedRow(row.number, (*[""] * column, "case", *row.cells[column + 1 :]))
    else:
        known = next((at for at in wide if vocabulary.is_heading(rows[at].cell(column))), wide[0])
        gaps = [at for at in wide[1:] if at <= known and rows[at].number > rows[at - 1].number + 1]
        first = max(gaps, default=wide[0])
    rows = rows[first:]
    if len(rows) > MAX_COLUMNS:
        raise TooLargeError(f"it lies on its side and has more than {MAX_COLUMNS} rows, the limit")
    numbers = [row.number for row in rows]
    width = max(len(row.cells) for row in rows)
    turned = [NumberedRow(at + 1, tuple(row.cell(at) for row in rows)) for at in range(width)]
    is_named = plain_name(text_of(turned[column].cell(0))) in NAMING

    def label(row: NumberedRow) -> str:
        return plain_name(text_of(row.cell(0))) if is_named else ""

    later = [row for row in turned[column + 1 :] if row.filled() and label(row) not in REMARKING]
    units = [r for r in later if label(r) in UNIT_LABELS or (not label(r) and is_unit_row(r))]
    upright = [r for r in turned[: column + 1] if r.filled()] + units
    upright += [row for row in later if row not in units]
    inside = set(numbers)
    rest = [row for row in sheet.rows if row.number not in inside]
    return replace(sheet, rows=upright, turned_from=numbers), rest


def _text_head(sheet: Sheet, vocabulary: Vocabulary) -> TableHead:
    """The head of a table that has no numbers: its first widest row."""
    rows = sheet.rows[:MAX_HEAD_ROWS]
    at = max(range(len(rows)), key=lambda index: len(rows[index].filled()))
    for row in rows:
        is_uncut = len(rows[at].cells) == 1 and _UNCUT.search(text_of(row.cells[0]))
        if row.numeric() or is_uncut:
            why = "it has no row of headings, such as 'speed [rpm]', that fits the numbers"
            raise sheet.refusal(row, min(row.numeric(), default=0), why)
    cells = rows[at].uncommented().filled()
    headings = {column: vocabulary.heading(cell) for column, cell in cells.items()}
    return TableHead(
        at, at + 1, rows[at], headings, {i: [Text(text_of(c))] for i, c in cells.items()}
    )


def _is_remark(row: NumberedRow, before: NumberedRow, width: int) -> bool:
    """Whether a row among the data is a comment or a note, and no case."""
    if all(map(is_blank, row.cells)) and "---" in row.cells[-1]:  # type: ignore[operator]
        return True
    if row.is_comment:
        return len(row.cells) < width or len(row.cells) == 1 or not row.numeric()
    cells = list(row.filled().values())
    if len(cells) > 1 or is_value(cells[0]) or width == 1:
        return False
    is_apart = row.number > before.number + 1 and len(str(cells[0]).split()) > 3
    return is_apart or bool(_NOTE.match(str(cells[0])))


def _refuse_data_above(sheet: Sheet, head: TableHead, data: NumberedRow) -> None:
    numeric = data.numeric()
    for row in sheet.rows[: head.first]:
        number_count, cells = row.numeric(), row.filled()
        counts = [text_of(cell) for cell in cells.values()] == [
            str(n + 1) for n in range(len(cells))
        ]
        is_setting = len(number_count) == 1 and min(number_count) > min(cells)
        if (
            number_count
            and number_count >= numeric
            and len(cells) > 1
            and not counts
            and not is_setting
        ):
            why = f"{shown(cells[min(number_count)])} looks like data, but lies above the headings"
            raise sheet.refusal(row, min(number_count), f"{why} in row {head.row.number}")


def _without_comments(sheet: Sheet) -> tuple[Sheet, list[tuple[Sheet, NumberedRow]]]:
    """Takes out the comments near the top, which may stand even between rows of headings."""
    top, rest = sheet.rows[:MAX_HEAD_ROWS], sheet.rows[MAX_HEAD_ROWS:]
    if all(len(row.filled()) == 1 for row in top):
        return sheet, []
    comments = {row.number: row for row in top if len(row.filled()) == 1 and row.is_comment}
    rows = [row for row in top if row.number not in comments] + rest
    return replace(sheet, rows=rows), [(sheet, row) for row in comments.values()]


def find_layout(sheet: Sheet, vocabulary: Vocabulary) -> TableLayout:
    if not sheet.rows:
        raise ValueError("it is empty")
    sheet, aside = _without_comments(sheet)
    tables = list(candidates(sheet.rows, vocabulary))
    is_upright = any(candidate.sure_headings for candidate in tables)
    if not is_upright and (column := _heading_column(sheet.rows, vocabulary)) is not None:
        upright, rest = _turned(sheet, column, vocabulary)
        aside = aside + [(sheet, row) for row in rest]
        sheet = upright
        tables = list(candidates(sheet.rows, vocabulary))
    if tables:
        # A second table is refused as data under the first, so one that is sure comes first.
        sure = (c for c in tables if c.sure_headings > 1 or (c.sure_headings and c.naming))
        best = next(sure, None) or max(tables, key=lambda c: (*c[:3], -c.at))
        head = read_head(sheet, best, vocabulary)
        _refuse_data_above(sheet, head, best.data)
    else:
        head = _text_head(sheet, vocabulary)
    aside += [(sheet, row) for row in sheet.rows[: head.first]]
    width = len(best.data.cells) if tables else len(head.row.cells)
    data, before = [], head.row
    for row in sheet.rows[head.last :]:
        first = row.cells[0]
        is_plain = len(row.cells) >= width > 1 and str(first)[:1] not in "#%/!-"
        if is_plain or not _is_remark(row, before, width):
            data.append(before := row)
        else:
            aside.append((sheet, row))
    if not data:
        raise ValueError("it has headings, but no rows under them")
    if len(data) > MAX_CASES:
        raise too_many_cases()
    return TableLayout(sheet, head, data, sorted(aside, key=lambda pair: pair[1].number))
