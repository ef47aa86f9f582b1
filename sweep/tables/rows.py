"""The rows of a table of layers, parts, loads, springs or points, in whatever form it comes."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import zip_longest
from typing import Any

import xarray as xr

from ..catalogue.ground.layers import LAYERS
from ..catalogue.tabled import RECORD, Cells, Table
from ..errors import TooLargeError, quote, unknown, warn
from ..quantities.measures import Measure
from ..suggestions import nearest
from . import depths, load_cases
from .cells import Verbatim, is_blank, is_value, shown
from .columns import TableColumn, texts
from .contradictions import query_rows, stated_harmonic
from .headings import NAMING, Vocabulary
from .table import SUMMARIES, ParsedTable

NAME = "name"
GROUP = "group"
PROFILE = "profile"
STRATUM = "stratum"
_ROW_NAME = "row_name"
_ROW_NUMBER = "row_number"
_NUMBERING = "no", "number", "id", "ref", "reference", "mark", "tag"
_CASE = "row_case"
_DESCRIBING = (
    *(STRATUM, "soil", "soil_type", "material", "description", "strata", "geology", "formation"),
    *("lithology", "component", "item"),
)
"""Headings whose words name the rows, if nothing else does and they all differ."""
_HOLES = (
    "borehole bore_hole boring bore hole bh loca site location station sounding well model profile "
    "test_hole drill_hole drillhole exploratory_hole cpt scpt"
)
_PROFILES = [
    f"{hole}{end}"
    for hole in _HOLES.split()
    for end in ("", "_id", "id", "_no", "_number", "_name", "_ref")
]
_BLOWS = re.compile(r"(?:spt_?)?n(?:_?(?:spt|value))?|spt|blow.*")
_OF_STRENGTH = re.compile(
    "pi|ip|ll|pl|li|wl|wp|w|wc|mc|su|cu|c|phi|ocr|ucs|rqd|uscs|fines|plasticity_index|cohesion"
    "|(liquid|plastic)_limit|(water|moisture)_content|friction_angle|undrained_strength"
    "|(undrained_)?shear_strength"
)
"""What a site report says of strength and of kind, which no stiffness here comes from."""
_DASH = re.compile(r"\W+")
_LONG_ENOUGH = 5
"""A shorter heading that is one letter from a known one is another property, and no slip."""


@cache
def vocabulary_of(table: Table) -> Vocabulary:
    labels = {_ROW_NAME, _ROW_NUMBER, table.row, *_DESCRIBING}
    if table.has_groups:
        labels.add(GROUP)
    if table is LAYERS:
        labels.add(PROFILE)
    if table.has_cases:
        labels.add(_CASE)
    aliases = {
        **dict.fromkeys(NAMING, _ROW_NUMBER),
        **dict.fromkeys(load_cases.HEADINGS if table.has_cases else (), _CASE),
        **dict.fromkeys([NAME, "label", f"{table.row}_name"], _ROW_NAME),
        **dict.fromkeys([f"{table.row}_{word}" for word in _NUMBERING], _ROW_NUMBER),
        **dict.fromkeys(["ref", "mark", "tag"], _ROW_NUMBER),
        **(dict.fromkeys(_PROFILES, PROFILE) | depths.ALIASES if table is LAYERS else {}),
    }
    return Vocabulary.of(
        table.columns,
        [*labels, *(depths.DEPTHS if table is LAYERS else ())],
        aliases=aliases | dict(table.aliases),
        row=table.row,
        labels=labels,
        is_closed=True,
    )


def _words(cells: Iterable[str]) -> list[str]:
    """A name may be one of the words that, in place of a number, mean nothing."""
    return [cell if cell.isalpha() or not is_blank(cell) else "" for cell in cells]


def row_names(table: Table, labels: Mapping[str, Iterable[Any]]) -> list[str] | None:
    """From the column of names or, failing that, from one of words that all differ."""
    for heading in (_ROW_NAME, table.row, *_DESCRIBING, _ROW_NUMBER):
        names = _words(labels.get(heading, ()))
        in_cases = set(zip_longest(names, labels.get(_CASE, ()) if names else ()))
        is_fit = all(names) and len(in_cases) == len(names) and not any(map(is_value, names))
        if any(names) and (heading == _ROW_NAME or is_fit):
            return ["" if table is LAYERS and names.count(name) > 1 else name for name in names]
    return None


def strata_of(labels: Mapping[str, Iterable[Any]]) -> list[str] | None:
    """The names that layers share, where a stratum is cut into several."""
    for heading in (STRATUM, _ROW_NAME, LAYERS.row, *_DESCRIBING):
        if any(names := _words(labels.get(heading, ()))) and not any(map(is_value, names)):
            return names
    return None


def _leave_out(table: Table, parsed: ParsedTable, name: str) -> None:
    """Site reports hold much that is no input. In any other table, a strange column is a slip."""
    source = parsed.file.name if parsed.file and table is LAYERS else table.name
    known = [heading for heading in (*table.column, *table.aliases) if len(heading) >= _LONG_ENOUGH]
    if table is LAYERS and _OF_STRENGTH.fullmatch(name):
        return
    if (
        table is not LAYERS
        or parsed.is_typed
        or (len(name) >= _LONG_ENOUGH and nearest(name, known))
    ):
        headings = [NAME, *table.column, *([GROUP] if table.has_groups else [])]
        headings += [load_cases.CASE] if table.has_cases else []
        advice = next((words for key, words in table.advice.items() if re.search(key, name)), "")
        refusal = unknown(f"column in {source}", name, headings, advice)
        raise ValueError(f"{refusal}{'' if advice else ' To leave it out, pass it as ignore=.'}")
    hint = " If its counts are N60, head it N60." if _BLOWS.fullmatch(name) else ""
    warn(
        f"The column {quote(name)} of {source} is no property of a layer here, so it has no "
        f"effect.{hint} To keep this quiet, pass it as ignore=."
    )


def _as_order(cell: Any) -> Any:
    """A harmonic, from words such as 'second' or '2X'."""
    stated = stated_harmonic(cell)
    return stated[0] if stated and stated[1] else cell


def _refuse_marks(table: Table, column: TableColumn, columns: Mapping[str, list[Any]]) -> None:
    """A mark such as n/a says that a value is not known, so no default may stand in for it.

    It may stand beside another way to give the value, and a dash may stand for no load. Layers
    are spared, since what one lacks must be given elsewhere.
    """
    declared = table.column[name := column.heading.name]
    has_default = declared.default is not None or declared.implied is not None
    rivals = [columns[rival] for rival in table.rivals(name) if rival in columns]
    for index, cell in enumerate(column.cells if has_default or name in table.summed else ()):
        if cell == "" or not is_blank(cell) or any(cells[index] is not None for cells in rivals):
            continue
        if has_default or not _DASH.fullmatch(str(cell)):
            why = f"{shown(cell)} is no value; write one, or leave the cell empty for the default"
            raise ValueError(f"{column.place(index)}: {why}")


def _values(column: TableColumn, parsed: ParsedTable) -> list[Any]:
    if column.heading.name == "harmonic":
        column = column.with_cells("harmonic", list(map(_as_order, column.cells)))
    if column.heading.name != RECORD:
        return column.each()
    cells = [
        c.value if isinstance(c, Verbatim) else None if is_blank(c) else c for c in column.cells
    ]
    return [parsed.file.parent / str(cell) if parsed.file and cell else cell for cell in cells]


def columns_in(table: Table, parsed: ParsedTable) -> dict[str, list[Any]]:
    """Labels as text, and values with their units or None. A setting fills a column."""
    for name in parsed.unknown:
        _leave_out(table, parsed, name)
    columns: dict[str, list[Any]] = {
        name: labels.tolist() for name, labels in parsed.labels.items()
    }
    orders = (texts(column.cells) for column in parsed.columns if column.heading.name == "harmonic")
    if (names := next(orders, None) if parsed.names is None else parsed.names) is not None:
        columns.setdefault(_DESCRIBING[-1], names.tolist())
    given = [*parsed.columns, *parsed.settings.values()]
    for column in depths.in_numbers(given) if table is LAYERS else given:
        values = _values(column, parsed) * (parsed.rows // len(column.cells))
        before = columns.get(column.heading.name, values)
        pairs = zip(before, values, strict=True)
        columns[column.heading.name] = [new if old is None else old for old, new in pairs]
    for column in parsed.columns:
        if column.heading.name in table.column and table is not LAYERS:
            _refuse_marks(table, column, columns)
    return columns


def require_few(table: Table, count: int) -> None:
    if count > table.max_rows:
        raise TooLargeError(f"{table.name} has more than {table.max_rows} rows, the limit.")


def rows_of(table: Table, columns: Mapping[str, list[Any]], count: int) -> list[Cells]:
    """Each row's cells that are not empty, with its name and perhaps its group, its cases or its
    stratum."""
    labels = {name: cells for name, cells in columns.items() if name not in table.column}
    names = row_names(table, labels) or [""] * count
    if names and names[-1].lower().rstrip(":") in SUMMARIES:
        raise ValueError(
            f"The last row of {table.name}, {quote(names[-1])}, looks like a summary: remove it."
        )
    rows: list[Cells] = [{NAME: name} for name in names]
    for column in (name for name in columns if name in table.column):
        for row, cell in zip(rows, columns[column], strict=True):
            if isinstance(cell, Measure):
                row[column] = xr.Variable((), cell.numbers, {"units": cell.unit})
            elif cell is not None:
                row[column] = cell
    groups = strata_of(labels) if table is LAYERS else _words(labels.get(GROUP, ()))
    for row, group in zip(rows, groups or (), strict=False):
        if group and not (table is LAYERS and row[NAME]):
            row[GROUP] = group
    for row, cell in zip(rows, _words(labels.get(_CASE, ())), strict=False):
        row[load_cases.CASE] = load_cases.cases_in(cell)
    for acting in load_cases.each_case(rows):
        query_rows(table, [rows[at] for at in acting], [at + 1 for at in acting])
    load_cases.tell_apart(rows)
    return rows
