"""The rows of a table of layers, parts, loads, springs or points, in whatever form it comes."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue import physical
from ..catalogue.layers import ENDLESS, LAYERS
from ..catalogue.machines.tables import WEIGHTS
from ..catalogue.tabled import RECORD, Cells, Table
from ..errors import TooLargeError, listed, quote, unknown, warn
from ..inputs.cases import IGNORED
from ..inputs.values import hyphenated
from ..likeness import nearest
from . import depths
from .accounting import Text, account
from .cells import MAX_HEAD_ROWS, Sheet, is_blank, is_value, text_of
from .columns import Column, scaled, texts
from .contradictions import query_rows, stated_harmonic
from .headings import NAMING, REMARKING, Vocabulary, plain_name
from .table import SUMMARIES, Ignoring, parse_table, read_sheet, reading, warn_of_doubts

NAME, GROUP, PROFILE, STRATUM = "name", "group", "profile", "stratum"
_ROW_NAME, _ROW_NUMBER = "row_name", "row_number"
_CASE = "row_case"
_CASES = (
    *("case", "case_id", "case_name", "case_no", "load_case", "loadcase", "lc", "condition"),
    *("operating_case", "operating_condition", "scenario", "combination"),
)
_OF_ONE_CASE = "loads", "shocks"
"""The tables whose rows all act together."""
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
_REFUSAL = "a blow count such as 50/3 is a refusal, and no N60: give that layer a velocity"
_OF_STRENGTH = frozenset(
    [
        "pi",
        "ip",
        "ll",
        "pl",
        "li",
        "wl",
        "wp",
        "w",
        "wc",
        "mc",
        "su",
        "cu",
        "c",
        "phi",
        "ocr",
        "ucs",
        "rqd",
        "uscs",
        "fines",
        "plasticity_index",
        "liquid_limit",
        "plastic_limit",
        "water_content",
        "moisture_content",
        "cohesion",
        "friction_angle",
        "undrained_shear_strength",
        "undrained_strength",
        "shear_strength",
    ]
)
"""What a site report says of strength and of kind, which no stiffness here comes from."""
_LONG_ENOUGH = 5
"""A shorter heading that is one letter from a known one is another property, and no slip."""


@cache
def vocabulary_of(table: Table) -> Vocabulary:
    labels = {_ROW_NAME, _ROW_NUMBER, table.row, *_DESCRIBING}
    if table.has_groups:
        labels.add(GROUP)
    if table is LAYERS:
        labels.add(PROFILE)
    if table.name in _OF_ONE_CASE:
        labels.add(_CASE)
    aliases = {
        **dict.fromkeys(NAMING, _ROW_NUMBER),
        **dict.fromkeys(_CASES if table.name in _OF_ONE_CASE else (), _CASE),
        **dict.fromkeys([NAME, "label", f"{table.row}_name"], _ROW_NAME),
        **dict.fromkeys([f"{table.row}_no", f"{table.row}_number"], _ROW_NUMBER),
        **(dict.fromkeys(_PROFILES, PROFILE) | depths.ALIASES if table is LAYERS else {}),
    }
    choices = {
        c.name: {hyphenated(str(word)) for word in c.choices} for c in table.columns if c.choices
    }
    return Vocabulary(
        {*table.column, *labels, *(depths.DEPTHS if table is LAYERS else ())},
        {column.name for column in table.columns if column.basis},
        choices,
        aliases | dict(table.aliases),
        table.name,
        {column.name: column.symbol for column in table.columns},
        labels,
        is_closed=True,
    )


def is_empty(cell: Any) -> bool:
    if isinstance(cell, str):
        return is_blank(cell)
    if isinstance(cell, xr.Variable | xr.DataArray):
        return cell.dtype.kind in "fO" and all(map(is_empty, np.ravel(cell.data)[:1000].tolist()))
    is_missing = type(cell).__name__ == "NAType"
    return (
        cell is None or is_missing or (isinstance(cell, float | np.floating) and math.isnan(cell))
    )


def _in_unit(cell: Any, unit: str | None, scale: float = 1.0) -> Any:
    """A cell with the unit and the multiplier of its heading, unless it has a unit of its own."""
    if unit is None or (isinstance(cell, str) and not unit and scale == 1):
        return cell
    if isinstance(cell, str):
        with suppress(ValueError):
            cell = float(cell)
    if isinstance(cell, str) or hasattr(cell, "dims") or hasattr(cell, "magnitude"):
        if scale != 1:
            raise ValueError(f"{quote(cell)} has its own unit, under a heading with a multiplier.")
        return cell
    if np.ndim(cell):
        return [_in_unit(value, unit, scale) for value in cell]
    return xr.Variable((), np.asarray(cell if scale == 1 else scaled(cell, scale)), {"units": unit})


def _words(cells: Iterable[Any]) -> list[str]:
    """A name may be one of the words that, in place of a number, mean nothing."""
    is_word = (isinstance(cell, str) and cell.strip().isalpha() for cell in cells)
    pairs = zip(cells, is_word, strict=True)
    return [str(cell).strip() if kept or not is_empty(cell) else "" for cell, kept in pairs]


def row_names(table: Table, labels: Mapping[str, Iterable[Any]]) -> list[str] | None:
    """From the column of names or, failing that, from one of words that all differ."""
    for heading in (_ROW_NAME, table.row, *_DESCRIBING, _ROW_NUMBER):
        names = _words(labels.get(heading, ()))
        is_fit = all(names) and len(set(names)) == len(names) and not any(map(is_value, names))
        if any(names) and (heading == _ROW_NAME or is_fit):
            return ["" if table is LAYERS and names.count(name) > 1 else name for name in names]
    return None


def strata_of(labels: Mapping[str, Iterable[Any]]) -> list[str] | None:
    """The names that layers share, where a stratum is cut into several."""
    for heading in (_ROW_NAME, LAYERS.row, *_DESCRIBING):
        if any(names := _words(labels.get(heading, ()))) and not any(map(is_value, names)):
            return names
    return None


def profiles_of(columns: Mapping[str, list[Any]]) -> list[Any]:
    """Each row's profile. An empty cell goes on with the one above."""
    labels: list[Any] = []
    for label in columns.get(PROFILE, [""] * max(map(len, columns.values()), default=0)):
        labels.append(labels[-1] if labels and label in ("", None) else label)
    return labels


def as_layers(columns: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    """A site's columns, with thicknesses for depths, and no blow count beside a velocity."""
    inputs = {*LAYERS.column, *depths.DEPTHS}
    own = {
        n: [None if n in inputs and is_empty(c) else c for c in cells]
        for n, cells in columns.items()
    }
    has_both = False
    for name in physical.STIFFNESSES:
        for at, (stiffness, count) in enumerate(
            zip(own.get(name, ()), own.get("spt_n60", ()), strict=False)
        ):
            if stiffness is not None and count is not None:
                own["spt_n60"][at], has_both = None, True
    if has_both:
        warn(
            "spt_n60 has no effect in the layers that have a velocity or a modulus too. To keep "
            "this quiet, pass it as ignore=."
        )
    if any(isinstance(count, str) and "/" in count for count in own.get("spt_n60", ())):
        raise ValueError(_REFUSAL)
    return depths.with_thicknesses(own, profiles_of(own))


def _require_few(table: Table, count: int) -> None:
    if count > table.max_rows:
        raise TooLargeError(f"{table.name} has more than {table.max_rows} rows, the limit.")


def _from_columns(table: Table, columns: Mapping[str, list[Any]]) -> list[Cells]:
    _require_few(table, count := max(map(len, columns.values()), default=0))
    labels = {name: cells for name, cells in columns.items() if name not in table.column}
    if len(cases := set(filter(None, _words(labels.get(_CASE, ()))))) > 1:
        raise ValueError(
            f"{table.name} has a column of cases, {listed(map(quote, sorted(cases)[:5]))}, but all "
            "of its rows act together. Run each case with its own rows; or, if they do act "
            "together, head that column 'name'."
        )
    names = row_names(table, labels) or [""] * count
    if names and names[-1].lower().rstrip(":") in SUMMARIES:
        raise ValueError(
            f"The last row of {table.name}, {quote(names[-1])}, looks like a summary: remove it."
        )
    rows: list[Cells] = [{NAME: name} for name in names]
    for column in columns:
        if column not in table.column and column != GROUP:
            continue
        for row, cell in zip(rows, columns[column], strict=True):
            if (
                (column == RECORD and not isinstance(cell, str | float | None))
                or not is_empty(cell)
                or (column == GROUP and _words([cell])[0])
            ):
                row[column] = cell
    if table is LAYERS and (strata := strata_of(labels)):
        for row, stratum in zip(rows, strata, strict=False):
            if stratum and not row[NAME]:
                row[STRATUM] = stratum
    query_rows(table, rows)
    return rows


def _as_order(cell: Any) -> Any:
    """A harmonic, from words such as 'second' or '2X'."""
    stated = stated_harmonic(cell)
    return stated[0] if stated and stated[1] else cell


def _headings_of(table: Table) -> list[str]:
    return [NAME, *table.column, *([GROUP] if table.has_groups else [])]


def _leave_out(table: Table, name: str, source: str) -> None:
    """Site reports hold much that is no input here. In any other table, a strange column is a
    slip."""
    known = [own for own in (*table.column, *table.aliases) if len(own) >= _LONG_ENOUGH]
    if table is LAYERS and name in _OF_STRENGTH:
        return
    if table is not LAYERS or (len(name) >= _LONG_ENOUGH and nearest(name, known)):
        headings = _headings_of(table)
        raise ValueError(
            f"{unknown(f'column in {source}', name, headings)} To leave it out, pass it as ignore=."
        )
    hint = " If its counts are N60, head it N60." if _BLOWS.fullmatch(name) else ""
    warn(
        f"The column {quote(name)} of {source} is no property of a layer here, so it has no "
        f"effect.{hint} To keep this quiet, pass it as ignore=."
    )


def _from_records(
    table: Table, records: list[Any], ignore: Any, is_frame: bool = False
) -> list[Cells]:
    _require_few(table, len(records))
    vocabulary, places = vocabulary_of(table), dict[Any, str]()
    for at, record in enumerate(records):
        if not isinstance(record, Mapping):
            raise ValueError(
                f"In {table.name}, row {at + 1}: {quote(record)} must be a dict of that row's "
                "cells."
            )
        places = dict.fromkeys(record, f"{table.name}, row {at + 1}") | places
    headings = {key: vocabulary.heading(str(key)) for key in places}
    ignored = Ignoring(ignore, vocabulary).among({k: (str(k), h.name) for k, h in headings.items()})
    columns: dict[str, list[Any]] = {NAME: [None] * len(records)}
    for key in dict.fromkeys(key for record in records for key in record if key not in ignored):
        heading = headings[key]
        is_input = headings[key].name not in vocabulary.labels
        if heading.name not in vocabulary.names:
            if heading.name in REMARKING:
                continue
            if not is_frame:
                raise unknown(
                    f"column in {places[key]}",
                    key,
                    _headings_of(table),
                )
            _leave_out(table, heading.name, table.name)
            continue
        if is_input and key != heading.name:
            own = account(heading, [Text(str(key))], vocabulary)
            heading = own.settled(heading, f"{table.name}, column {quote(key)}")
        is_unsure = heading.scale != 1 or (
            plain_name(str(key)).rpartition("_")[2] in WEIGHTS and table is not LAYERS
        )
        unit = heading.full_unit if is_input and (heading.unit is not None or is_unsure) else None
        cells = columns.setdefault(heading.name, [None] * len(records))
        for at, cell in enumerate(record.get(key) for record in records):
            if heading.name == RECORD and not isinstance(cell, str | float):
                cells[at] = cell
                continue
            if is_empty(cell) and (is_input or not isinstance(cell, str)):
                continue
            if cells[at] is not None:
                raise ValueError(
                    f"In {table.name}, row {at + 1}: the column {heading.name} is given twice."
                )
            if (
                heading.name == depths.DEPTH
                and unit
                and depths.ends_of(cell)
                and cell[-1].isdigit()
            ):
                cell = f"{cell} {unit}"
            cells[at] = _in_unit(
                _as_order(cell) if heading.name == "harmonic" else cell, unit, heading.scale
            )
    if len({str(cell) for cell in profiles_of(columns)}) > 1:
        raise ValueError("layers holds several profiles: read them with sweep.read_profiles.")
    with reading(table.name):
        columns = as_layers(columns) if table is LAYERS else columns
    return _from_columns(table, columns)


def _from_frame(table: Table, frame: Any, ignore: Any) -> list[Cells]:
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
    return _from_records(table, records, ignore, is_frame=True)


def _from_dataset(table: Table, dataset: xr.Dataset, ignore: Any) -> list[Cells]:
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
        if c.dims == (dim,) and not c.encoding.get(IGNORED)
        if vocabulary_of(table).heading(str(n)).name in (GROUP, STRATUM)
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
            is_numbered = STRATUM in record and row[dim].item() == f"{table.row}{at + 1}"
            record[NAME] = record.pop(STRATUM) if is_numbered else row[dim].item()
        records.append(record)
    return _from_records(table, records, ignore, is_frame=True)


def _numeric(column: Column) -> dict[str, Column]:
    """With numbers for the words that stand for them, and a range of depths as two columns."""
    name, cells = column.heading.name, list(column.cells)
    ends = [depths.ends_of(cell) for cell in cells] if name == depths.DEPTH else []
    if any(ends):
        pairs = [own or (cell, "") for own, cell in zip(ends, cells, strict=True)]
        both = zip(depths.DEPTHS[1:], zip(*pairs, strict=True), strict=True)
        return {n: Column(column.heading, own, column.place) for n, own in both}
    if name == "spt_n60" and any("/" in text_of(cell) and not is_blank(cell) for cell in cells):
        raise ValueError(_REFUSAL)
    if name == "harmonic":
        cells = list(map(_as_order, cells))
    elif name in (*LAYERS.column, *depths.DEPTHS):
        cells = ["" if text_of(cell).lower() == "nan" else cell for cell in cells]
        cells = [math.inf if text_of(c).lower() in (*ENDLESS, "rigid") else c for c in cells]
    return {name: Column(column.heading, cells, column.place)}


def columns_in(table: Table, path: Path, sheet: Sheet, ignore: Any = ()) -> dict[str, list[Any]]:
    """A file's columns, with each cell in its unit. A setting above the table fills a column."""
    vocabulary = vocabulary_of(table)
    found = parse_table(sheet, vocabulary, Ignoring(ignore, vocabulary))
    columns: dict[str, list[Any]] = {name: cells.tolist() for name, cells in found.labels.items()}
    if found.names is not None:
        columns.setdefault(_DESCRIBING[-1], texts(list(found.names)).tolist())
    elif orders := found.columns.get("harmonic"):
        columns.setdefault(_DESCRIBING[-1], texts(list(orders.cells)).tolist())
    for name in [name for name in found.columns if name in vocabulary.names]:
        found.columns |= _numeric(found.columns.pop(name))
    for name, column in (found.columns | found.settings).items():
        if name in vocabulary.names:
            is_words = name in (*vocabulary.choices, RECORD)
            unit = column.heading.full_unit
            values = map(text_of, column.cells) if is_words else found.values(column, True).tolist()
            cells = [v if is_words or is_empty(v) else _in_unit(v, unit) for v in values]
            columns[name] = cells * (found.rows if name in found.settings else 1)
        elif name not in REMARKING:
            _leave_out(table, name, path.name if table is LAYERS else table.name)
    warn_of_doubts(path, found)
    return columns


def _from_file(table: Table, path: Path, ignore: Any) -> list[Cells]:
    with reading(path):
        sheet = read_sheet(path, None, None, vocabulary_of(table))
        _require_few(table, len(sheet.rows) - MAX_HEAD_ROWS)
        columns = columns_in(table, path, sheet, ignore)
    if RECORD in columns:
        columns[RECORD] = [
            None if is_empty(name) else path.parent / name for name in columns[RECORD]
        ]
    return _from_columns(table, columns)


def rows_of(table: Table, given: Any, ignore: Any = ()) -> list[Cells]:
    """Each row's cells that are not empty, with its name and perhaps its group or its stratum."""
    if isinstance(given, str | os.PathLike):
        return _from_file(table, Path(given).expanduser(), ignore)
    if isinstance(given, xr.Dataset):
        return _from_dataset(table, given, ignore)
    if isinstance(given, list | tuple | Mapping):
        return _from_records(table, [given] if isinstance(given, Mapping) else list(given), ignore)
    if hasattr(given, "columns") and hasattr(given, "to_dict"):
        return _from_frame(table, given, ignore)
    forms = "a list of dicts, a DataFrame, a Dataset or the path of a file"
    raise ValueError(f"{table.name} = {quote(given)} must be {forms}.")
