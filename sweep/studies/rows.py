"""A study's tables of layers, parts, loads, springs and points."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..catalogue import FAMILIES
from ..catalogue.machines.tables import CANDIDATES
from ..catalogue.tabled import RECORD
from ..errors import listed
from ..tables.parameters import with_tables
from .cases import beside
from .document import TABLES, section


class StudyTables(NamedTuple):
    model: Any
    """What stands for the model with these rows."""
    cells: Mapping[str, Any]
    files: dict[str, Path]


def read_rows(
    path: Path, document: Mapping[str, Any], model: str, given: Collection[str]
) -> StudyTables:
    """`given` names the parameters that the study sets elsewhere, which override cells."""
    tables = {name: table for name, table in document.items() if name in TABLES}
    table_names = [table.name for table in FAMILIES[model].tables] if model in FAMILIES else []
    for name in tables:
        name = "mounts" if name == CANDIDATES.name else name
        if name not in table_names:
            takers = [
                m for m, family in FAMILIES.items() if name in (t.name for t in family.tables)
            ]
            raise ValueError(f"{model} takes no {name}: that table belongs to {listed(takers)}.")
    records: dict[str, Path] = {}
    files = {n: beside(path, n, table) for n, table in tables.items() if isinstance(table, str)}
    for name, rows in tables.items():
        if not isinstance(rows, list):
            continue
        for number, row in enumerate(rows, 1):
            if isinstance(row, dict) and isinstance(row.get(RECORD), str):
                row[RECORD] = records[f"{name} {number}"] = beside(path, RECORD, row[RECORD])
    ignore = {"ignore": document["ignore"]} if tables and "ignore" in document else {}
    known = section(document, "parameters")
    return StudyTables(*with_tables(model, tables | files | ignore, given, known), files | records)
