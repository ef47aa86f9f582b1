"""The rows of a table of layers, parts, loads, springs or points, in whatever form it comes."""

import math
import os
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue.layers import ENDLESS, LAYERS
from ..catalogue.tabled import Cells, Table
from ..errors import TooLargeError, quote, unknown, warn
from ..inputs.values import hyphenated
from ..likeness import nearest
from .cells import MAX_HEAD_ROWS, Sheet, is_value, text_of
from .columns import BLANKS, Column
from .headings import NAMING, REMARKING, Heading, Vocabulary
from .table import SUMMARIES, parse_table, read_sheet, reading, warn_of_doubts

NAME, GROUP, PROFILE = "name", "group", "profile"
_ROW_NAME, _ROW_NUMBER = "row_name", "row_number"
_DESCRIBING = "stratum", "soil", "soil_type", "material", "description", "item"
"""Headings whose words name the rows, if nothing else does and they all differ."""
_PROFILES = "borehole", "boring", "site", "location", "model", "profile_name"


@cache
def vocabulary_of(table: Table) -> Vocabulary:
    labels = {_ROW_NAME, _ROW_NUMBER, table.row, *_DESCRIBING}
    labels |= {GROUP} if table.has_groups else {PROFILE} if table is LAYERS else set()
    aliases = {
        **dict.fromkeys(NAMING, _ROW_NUMBER),
        **dict.fromkeys([NAME, "label", f"{table.row}_name"], _ROW_NAME),
        **dict.fromkeys([f"{table.row}_no", f"{table.row}_number"], _ROW_NUMBER),
        **dict.fromkeys(_PROFILES * (table is LAYERS), PROFILE),
    }
    choices = {
        c.name: {hyphenated(str(word)) for word in c.choices} for c in table.columns if c.choices
    }
    amplitudes = {column.name for column in table.columns if column.basis}
    return Vocabulary(
        {*table.column, *labels}, amplitudes, choices, aliases | dict(table.aliases), table.name
    )


def is_empty(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip() in BLANKS
    if isinstance(cell, xr.Variable | xr.DataArray):
        return cell.dtype.kind in "fO" and all(map(is_empty, np.ravel(cell.data)[:1000].tolist()))
    is_missing = type(cell).__name__ == "NAType"
    return (
        cell is None or is_missing or (isinstance(cell, float | np.floating) and math.isnan(cell))
    )


def _in_unit(cell: Any, unit: str | None) -> Any:
    """A cell with the unit of its heading, unless it has its own."""
    if unit is None or (isinstance(cell, str) and not unit) or hasattr(cell, "dims"):
        return cell
    if isinstance(cell, str):
        try:
            cell = float(cell)
        except ValueError:
            return cell
    values = np.asarray(cell)
    return (
        xr.Variable((), values, {"units": unit})
        if not values.ndim
        else [_in_unit(v, unit) for v in cell]
    )


def row_names(table: Table, labels: Mapping[str, Iterable[Any]]) -> list[str] | None:
    """From the column of names or, failing that, from one of words that all differ."""
    for heading in (_ROW_NAME, table.row, *_DESCRIBING, _ROW_NUMBER):
        names = ["" if is_empty(cell) else str(cell).strip() for cell in labels.get(heading, ())]
        is_fit = all(names) and len(set(names)) == len(names) and not any(map(is_value, names))
        if any(names) and (heading == _ROW_NAME or is_fit):
            return names
    return None


def _require_few(table: Table, count: int) -> None:
    if count > table.max_rows:
        raise TooLargeError(f"{table.name} has more than {table.max_rows} rows, the limit.")


def _from_columns(table: Table, columns: Mapping[str, list[Any]], count: int) -> list[Cells]:
    _require_few(table, count)
    labels = {name: cells for name, cells in columns.items() if name not in table.column}
    names = row_names(table, labels) or [""] * count
    if names and names[-1].lower().rstrip(":") in SUMMARIES:
        raise ValueError(
            f"The last row of {table.name}, {quote(names[-1])}, looks like a summary: remove it."
        )
    kept = {name: cells for name, cells in columns.items() if name in table.column or name == GROUP}
    return [
        {NAME: name}
        | {column: cells[at] for column, cells in kept.items() if not is_empty(cells[at])}
        for at, name in enumerate(names)
    ]


def _heading(table: Table, key: Any, where: str) -> Heading | None:
    """None for a remark."""
    vocabulary = vocabulary_of(table)
    if (heading := vocabulary.heading(str(key))).name in vocabulary.names:
        return heading
    if heading.name in REMARKING:
        return None
    raise unknown(f"column in {where}", key, [NAME, *table.column, *[GROUP] * table.has_groups])


def _from_records(table: Table, records: list[Any]) -> list[Cells]:
    _require_few(table, len(records))
    columns: dict[str, list[Any]] = {}
    for at, record in enumerate(records):
        where = f"{table.name}, row {at + 1}"
        if not isinstance(record, Mapping):
            raise ValueError(f"In {where}: {quote(record)} must be a dict of that row's cells.")
        for key, cell in record.items():
            if heading := _heading(table, key, where):
                cells = columns.setdefault(heading.name, [None] * len(records))
                if not is_empty(cells[at]) and not is_empty(cell):
                    raise ValueError(f"In {where}: the column {heading.name} is given twice.")
                if not is_empty(cell):
                    has_unit = heading.unit is not None and heading.name in table.column
                    cells[at] = _in_unit(cell, heading.full_unit) if has_unit else cell
    if len({str(cell) for cell in columns.get(PROFILE, ())}) > 1:
        raise ValueError("layers holds several profiles: read them with sweep.read_profiles.")
    return _from_columns(table, columns, len(records))


def _from_frame(table: Table, frame: Any) -> list[Cells]:
    _require_few(table, len(frame))
    is_named = all(isinstance(label, str) for label in frame.index)
    has_names = any(vocabulary_of(table).heading(str(c)).name == _ROW_NAME for c in frame.columns)
    if frame.columns.has_duplicates:
        raise ValueError(
            f"{table.name} has a column twice: {quote(frame.columns.value_counts().idxmax())}."
        )
    records = frame.to_dict("records")
    if is_named and not has_names:
        records = [
            {NAME: label} | record for label, record in zip(frame.index, records, strict=True)
        ]
    return _from_records(table, records)


def _from_dataset(table: Table, dataset: xr.Dataset) -> list[Cells]:
    dims = [dim for dim in (table.row, "case", "row") if dim in dataset.dims] or [
        *map(str, dataset.dims)
    ]
    if len(dims) != 1:
        raise ValueError(
            f"The rows of {table.name} must lie along a dimension named '{table.row}'."
        )
    dim, records = dims[0], []
    _require_few(table, dataset.sizes[dim])
    labels = [
        n
        for n, c in dataset.coords.items()
        if c.dims == (dim,) and vocabulary_of(table).heading(str(n)).name == GROUP
    ]
    for at in range(dataset.sizes[dim]):
        row = dataset.isel({dim: at})
        record: dict[Any, Any] = {
            name: cell.item() if cell.dtype.kind in "OUTb" and not cell.ndim else cell
            for name, cell in (
                (name, row[name].reset_coords(drop=True)) for name in (*row.data_vars, *labels)
            )
        }
        if dim in dataset.coords and dataset[dim].dtype.kind in "OUT":
            record[NAME] = row[dim].item()
        records.append(record)
    return _from_records(table, records)


def _with_endless(column: Column) -> Column:
    """Words for "without end" become a number, so that the rest of the column can be read."""
    words = ENDLESS | {"rigid"}
    cells = [math.inf if text_of(cell).lower() in words else cell for cell in column.cells]
    return Column(column.heading, cells, column.place)


def columns_in(
    table: Table, path: Path, sheet: Sheet, ignored: Iterable[str] = ()
) -> dict[str, list[Any]]:
    """A file's columns, with each cell in its unit. A setting above the table fills a column."""
    vocabulary = vocabulary_of(table)
    labels = (set(vocabulary.names) - table.column.keys()) | {
        vocabulary.heading(h).name for h in ignored
    }
    found = parse_table(sheet, vocabulary, labels.__contains__)
    columns: dict[str, list[Any]] = {name: cells.tolist() for name, cells in found.labels.items()}
    if found.names is not None:
        columns.setdefault(_DESCRIBING[-1], found.names.tolist())
    if table is LAYERS:
        found.columns |= {
            n: _with_endless(c) for n, c in found.columns.items() if n in table.column
        }
    for name, column in (found.columns | found.settings).items():
        if name in table.column:
            is_words, unit = bool(table.column[name].choices), column.heading.full_unit
            values = map(text_of, column.cells) if is_words else found.values(column, True).tolist()
            cells = [v if is_words or is_empty(v) else _in_unit(v, unit) for v in values]
            columns[name] = cells * (found.rows if name in found.settings else 1)
        elif table is LAYERS and not nearest(name, [*table.column, *table.aliases]):
            if name not in REMARKING:  # Site reports hold much that is no input here.
                warn(
                    f"The column {quote(name)} of {path.name} is no property of a layer here, so "
                    "it has no effect. To keep this quiet, pass it to read_profiles as ignore=."
                )
        elif name not in REMARKING:
            raise unknown(f"column in {table.name}", name, table.column)
    warn_of_doubts(path, found)
    return columns


def _from_file(table: Table, path: Path) -> list[Cells]:
    with reading(path):
        sheet = read_sheet(path, None, None, vocabulary_of(table))
        _require_few(table, len(sheet.rows) - MAX_HEAD_ROWS)
        columns = columns_in(table, path, sheet)
    return _from_columns(table, columns, max(map(len, columns.values()), default=0))


def rows_of(table: Table, given: Any) -> list[Cells]:
    """Each row's cells that are not empty, with its name and perhaps its group."""
    if isinstance(given, str | os.PathLike):
        return _from_file(table, Path(given).expanduser())
    if isinstance(given, xr.Dataset):
        return _from_dataset(table, given)
    if isinstance(given, list | tuple | Mapping):
        return _from_records(table, [given] if isinstance(given, Mapping) else list(given))
    if hasattr(given, "columns") and hasattr(given, "to_dict"):
        return _from_frame(table, given)
    forms = "a list of dicts, a DataFrame, a Dataset or the path of a file"
    raise ValueError(f"{table.name} = {quote(given)} must be {forms}.")
