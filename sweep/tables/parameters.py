"""Turns the tables among a call's parameters into a model with those rows, and their cells."""

import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr

from ..catalogue import FAMILIES, MODELS, find_model
from ..catalogue.ground import piles
from ..catalogue.ground.layers import FROM_A_CONE, LAYERS, SOIL, is_rock
from ..catalogue.limits.rules import LIMITS
from ..catalogue.machines.tables import CANDIDATES
from ..catalogue.tabled import LOAD_CASE, RECORD, RECORDED, Cells, Row, Table, Tabled
from ..engine.declaration import Parameter
from ..errors import reading
from ..inputs.values import Value, read_value
from . import load_cases

if TYPE_CHECKING:
    from .records import Recorded

_MAX_NAME = 100
_LATER = object()
"""Stands for a cell that is to be varied, and so has no value yet."""


class ReadRows(NamedTuple):
    rows: list[Cells]
    has_cone: bool = False
    """Whether they are layers from a cone test."""
    strata: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """As `Tabled.strata`."""


def read_rows(
    table: Table, given: Any, ignore: Any, site: Mapping[str, Any] | None = None
) -> ReadRows:
    """A cone test takes its stresses from the `site`'s parameters."""
    from .cones import from_cones, has_cone
    from .depths import as_layers, profiles_of
    from .profiles import as_dataset, evened, strata_by_profile
    from .rows import columns_in, require_few, rows_of, vocabulary_of
    from .sources import is_file
    from .table import ParsedTable

    if table is LAYERS and isinstance(given, xr.Dataset):
        given = evened(given)
    with reading(given if is_file(given) else table.name):
        is_one_row = isinstance(given, Mapping) and not isinstance(given, xr.Dataset)
        parsed = ParsedTable([given] if is_one_row else given, vocabulary_of(table), ignore)
        is_cone = False
        strata: Any = ()
        if table is not LAYERS:
            require_few(table, parsed.rows)
            columns = columns_in(table, parsed)
        else:
            columns = columns_in(table, parsed)
            if site is not None and (is_cone := has_cone(columns)):
                columns = from_cones(columns, site)
            if not (columns := as_layers(columns)):
                raise ValueError("it has no rows")
            strata = strata_by_profile(columns)
            if parsed.file or len(set(profiles_of(columns))) > 1:
                rows = read_rows(table, as_dataset(columns, is_strict=False), ()).rows
                return ReadRows(rows, is_cone, strata)
    require_few(table, count := max(map(len, columns.values()), default=parsed.rows))
    return ReadRows(rows_of(table, columns, count), is_cone, strata)


def _blank_row(table: Table, number: int, cells: Cells) -> Row:
    label = unicodedata.normalize("NFC", cells.pop("name") or f"{table.row}{number}")
    # Many scripts tell words apart by their combining marks, which are not letters.
    kept = (
        c if c.isalnum() or c == "_" or unicodedata.category(c)[0] == "M" else " " for c in label
    )
    prefix = "_".join("".join(kept).split())
    if prefix[:1].isdigit():
        prefix = table.row + prefix
    group = cells.pop("group", "")[:_MAX_NAME]
    row = Row(
        table.name, number, label, prefix, (), (), group if table is LAYERS else group.lower()
    )
    row = row._replace(cases=cells.pop(load_cases.CASE, ()))
    if not prefix or len(label) > _MAX_NAME:
        why = f"it needs a letter or a digit, and at most {_MAX_NAME} characters"
        raise row.refusal("name", why)
    return row


def _claim(table: Table, row: Row, owners: dict[str, Row | None]) -> None:
    """Reserve the names of all the cells that a row could have."""
    for column in table.column:
        if (owner := owners.setdefault(row.cell(column).lower(), row)) is not row:
            other = f"{owner.place()} makes that too" if owner else "the model has that already"
            why = f"the name is used twice: it makes the parameter {row.cell(column)}, and {other}"
            raise row.refusal("name", why)


def _overridden(table: Table, row: Row, cells: Cells, keywords: Mapping[str, Any]) -> Cells:
    columns = {c: keywords[name] for c in table.column if (name := row.cell(c).lower()) in keywords}
    cells = {
        c: cell for c, cell in cells.items() if columns.keys().isdisjoint(table.rivals(c))
    } | columns
    for column in cells:
        if rivals := [rival for rival in table.rivals(column) if rival in cells]:
            raise row.refusal(rivals[0], f"give it or {column}, not both")
    return cells


def with_tables(
    model: Any,
    parameters: Mapping[str, Any],
    varied: Collection[Any] = (),
    known: Mapping[str, Any] | None = None,
) -> tuple[Any, Mapping[str, Any]]:
    """What stands for a model with the tables in `parameters`, and those with cells in their place.

    A keyword overrides the cell of its name. The parameters in `varied` get their values later,
    and some of those may be `known` already.
    """
    model, parameters = _with_rows(model, parameters, varied, known)
    name = model.model if isinstance(model, Tabled) else model
    if isinstance(name, str) and name in FAMILIES:
        for listed in FAMILIES[name].lists:
            if listed in parameters and listed in find_model(model).parameter:
                tabled = model if isinstance(model, Tabled) else Tabled(model)
                model, value = _with_list(tabled, listed, parameters[listed])
                parameters = {**parameters, listed: value}
    return model, parameters


def _with_list(model: Tabled, name: str, value: Any) -> tuple[Tabled, Value]:
    """For a parameter, such as the times of a history, whose values are one list and no sweep."""
    if not isinstance(value, Value):
        value = read_value(find_model(model).parameter[name], value)
    labels = np.ravel(value.labels)
    lengths = dict(model.lengths) | {name: len(labels)}
    model = replace(model, lengths=tuple(lengths.items()))
    parameter = find_model(model).parameter[name]
    return model, replace(
        value, parameter=parameter, labels=labels, numbers=np.ravel(value.numbers)
    )


def _recorded(
    records: Mapping[Row, "Recorded"],
) -> tuple[tuple[tuple[str, int], ...], dict[str, xr.Variable]]:
    """The length of each row's record, and the parameters that hold them all."""
    columns = (np.concatenate(column) for column in zip(*records.values(), strict=True))
    held = {
        name: xr.Variable("record_instant", column, {"units": unit})
        for name, column, unit in zip(RECORDED, columns, "s1", strict=True)
    }
    return tuple((row.own(RECORD), len(record.times)) for row, record in records.items()), held


def _is_on(switch: Parameter | None, value: Any) -> bool:
    """A switch that is true or false changes the model only if it is true."""
    if switch is None or True not in switch.choices:
        return True
    is_one = value is not _LATER and not isinstance(value, Mapping)
    if not is_one or len(truths := np.unique(read_value(switch, value).numbers)) != 1:
        raise ValueError(f"{switch.name} chooses the model, so it takes one value: run each apart.")
    return bool(truths[0])


def _with_rows(
    model: Any,
    parameters: Mapping[str, Any],
    varied: Collection[Any],
    known: Mapping[str, Any] | None,
) -> tuple[Any, Mapping[str, Any]]:
    if not isinstance(model, str) or model not in FAMILIES:
        return model, parameters
    tables, switches = FAMILIES[model].tables, FAMILIES[model].switches
    if {*parameters, *varied}.isdisjoint([*(table.name for table in tables), *switches]):
        return model, parameters
    ignore = (parameters := dict(parameters)).pop("ignore", ())
    keywords = {str(name).lower(): _LATER for name in varied} | {
        n.lower(): v for n, v in parameters.items()
    }
    usual = (output.name for output in MODELS[model].outputs if not output.on_request)
    owners: dict[str, Row | None] = dict.fromkeys([*MODELS[model].parameter, *usual, *LIMITS])
    if keywords.keys().isdisjoint(["piles", "piles_along"]):  # A released row may be named "pile".
        owners = {name: None for name in owners if name not in piles.SWITCHES}
    site = dict(known or {}) | parameters
    chosen_for = ""
    if CANDIDATES.name in parameters:
        chosen_for = "mounts" if parameters.get("mounts") is not None else "springs"
    rows = []
    by_table = dict[str, dict[str, Any]]()
    recorded, read = dict[Row, Any](), dict[str, ReadRows]()
    for table in tables:
        given = parameters.get(table.name)
        read[table.name] = ReadRows([]) if given is None else read_rows(table, given, ignore, site)
        records = read[table.name].rows
        if table.name == chosen_for:
            from .candidates import with_candidates

            candidates = read_rows(CANDIDATES, parameters.pop(CANDIDATES.name), ignore).rows
            records = with_candidates(records, candidates)
        by_table[table.name] = {}
        for number, cells in enumerate(records, 1):
            row = _blank_row(table, number, cells)
            is_last = number == len(records)
            _claim(table, row, owners)
            cells = _overridden(table, row, cells, keywords)
            if RECORD in cells:
                from .records import read_record

                cells[RECORD], force = read_record(row, cells, ignore)
                cells |= force
            cells = table.tidy(row, cells, is_last)
            row = row._replace(given=tuple(column for column in table.column if column in cells))
            if table.lender is not None and not is_rock(row):
                lacks = (c for c in table.column if cells.keys().isdisjoint([c, *table.rivals(c)]))
                lent = (
                    c
                    for c in lacks
                    if table.lender + c in keywords.keys() & MODELS[model].parameter.keys()
                )
                row = row._replace(borrowed=tuple(lent), lender=table.lender)
            table.check(row, is_last)
            rows.append(row)
            if RECORD in cells:
                recorded[row] = cells.pop(RECORD)
                parameters = {
                    n: v for n, v in parameters.items() if n.lower() != row.cell(RECORD).lower()
                }
            by_table[table.name] |= {
                row.cell(c): cell for c, cell in cells.items() if cell is not _LATER
            }
    # Cells take their table's place, which sets the order of the dimensions.
    spelt = {name.lower(): name for columns in by_table.values() for name in columns}
    expanded: dict[str, Any] = {}
    for name, value in parameters.items():
        if name in by_table:
            expanded |= {n: cell for n, cell in by_table[name].items() if n.lower() not in keywords}
        else:
            expanded[spelt.get(name.lower(), name)] = value
    has_soil = any(row.table == LAYERS.name for row in rows) or any(
        p.name in keywords for p in SOIL
    )
    given = (name for name in switches if name in keywords and not owners.get(name))
    options = tuple(n for n in given if _is_on(MODELS[model].parameter.get(n), site.get(n, _LATER)))
    layers = read.get(LAYERS.name, ReadRows([]))
    options += (FROM_A_CONE,) * layers.has_cone
    on_ground = (
        has_soil
        or "spt_n60" in options
        or bool(by_table.get("piles"))
        or not by_table.get("springs")
    )
    lengths, held = _recorded(recorded) if recorded else ((), {})
    tabled = Tabled(
        model, tuple(load_cases.settled(rows)), on_ground, options, lengths, layers.strata
    )
    if (cases := tabled.load_cases) and LOAD_CASE not in keywords:
        expanded[LOAD_CASE] = list(cases) if len(cases) > 1 else cases[0]
    FAMILIES[model].check(tabled)
    return tabled, expanded | held
