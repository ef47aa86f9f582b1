"""The one way in: a table in any form, as a head over rows of cells."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..inputs.text import decode, read_limited
from .accounting import NEARBY, Text
from .cells import MAX_HEAD_ROWS, Cell, NumberedRow, Sheet
from .delimited import text_sheet
from .frames import headed_cells
from .geopsy import geopsy_columns, is_geopsy
from .head import TableHead
from .headings import Vocabulary
from .layout import TableLayout, find_layout

MAX_BYTES = 20_000_000
_XLSX_MARK = b"PK\x03\x04"
_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted workbook; save it as plain xlsx or as CSV",
    rb'\W*"(?:GROUP"\s*,\s*"|\*\*)[A-Z]{4}"': (
        "an AGS file, which holds many tables; copy the layers into a table of their own"
    ),
    rb"\W*-1\s*[\r\n]\s*\d{2,4}b?\s": (
        "a Universal File (UFF); read it with the pyuff package, or export it as CSV"
    ),
    rb"(?is).{0,600}\bNPTS\b\W{1,9}\d*\W{1,9}DT\b": (
        "a PEER record of the ground's motion; give a column of times beside one of values"
    ),
    rb"TDSm": "a TDMS file; read it with the npTDMS package, or export it as CSV",
    rb"MATLAB \d": "a MATLAB file; read it with scipy.io.loadmat, or export it as CSV",
}
"""How other trades' formats begin."""
_BELOW_GROUND = re.compile(
    r"(?i)\s*(?<![a-ln-su-z])(?:b\.?g\.?[ls]\b\.?|below ground(?: level| surface)?)"
)


def is_file(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def _of_columns(given: Any, vocabulary: Vocabulary) -> TableLayout:
    columns = headed_cells(given, vocabulary)
    texts = [_plain(heading, vocabulary) for heading, _ in columns]
    rows = zip(*(cells for _, cells in columns), strict=True)
    data = [NumberedRow(number, cells) for number, cells in enumerate(rows, 1)]
    headings = dict(enumerate(map(vocabulary.heading, texts)))
    over = {column: [Text(text)] for column, text in enumerate(texts)}
    return TableLayout(
        Sheet(data, ","), TableHead(0, 0, NumberedRow(0, ()), headings, over), data, []
    )


def _plain(cell: Cell, vocabulary: Vocabulary) -> Any:
    """Depths run down from the ground, whether or not they say so."""
    return _BELOW_GROUND.sub("", cell) if vocabulary.is_site and type(cell) is str else cell


def layout_of(
    given: Any, vocabulary: Vocabulary, sheet_name: str | None, encoding: str | None
) -> TableLayout:
    if not is_file(given):
        return _of_columns(given, vocabulary)
    content = read_limited(Path(given).expanduser(), MAX_BYTES)
    for start, what in _FOREIGN.items():
        if re.match(start, content):
            raise ValueError(f"it is {what}")
    if content.startswith(_XLSX_MARK):
        from .workbook import workbook_sheet

        sheet = workbook_sheet(content, sheet_name, f"{vocabulary.row}s")
    elif is_geopsy(text := decode(content, encoding)) and vocabulary.is_site:
        layout = _of_columns(geopsy_columns(text), vocabulary)
        layout.head.texts[4] = [Text("Qs", NEARBY)]  # What a user would ignore its damping by.
        return layout
    else:
        sheet = text_sheet(text, vocabulary)
    top = [
        NumberedRow(row.number, tuple(_plain(cell, vocabulary) for cell in row.cells))
        for row in sheet.rows[:MAX_HEAD_ROWS]
    ]
    try:
        return find_layout(replace(sheet, rows=top + sheet.rows[MAX_HEAD_ROWS:]), vocabulary)
    except ValueError:
        for (row, column), why in sheet.queries.items():
            raise ValueError(f"row {row}, column {column}: {why}") from None
        raise
