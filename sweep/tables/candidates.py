"""A table of candidate isolators, which becomes an axis along which the mounts' cells vary."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from ..catalogue.machines.tables import CANDIDATES
from ..catalogue.tabled import Cells
from ..errors import quote
from ..inputs.values import read_value

CANDIDATE = CANDIDATES.row


def _column(name: str, rows: Sequence[Cells], labels: list[str]) -> xr.DataArray:
    declared = CANDIDATES.column[name]
    usual = declared.implied if declared.default is None else declared.default
    cells: list[Any] = []
    for cells_of_row, label in zip(rows, labels, strict=True):
        if name not in cells_of_row and (usual is None or "stiffness" in name):
            raise ValueError(f"The candidate {quote(label)} has no {name}, but others do.")
        cells.append(cells_of_row.get(name, xr.Variable((), usual, {"units": declared.unit})))
    try:
        value = read_value(declared, cells, doubt=False)
    except ValueError as error:
        raise ValueError(f"In candidates: {error}") from None
    return xr.DataArray(value.labels, {CANDIDATE: labels}, CANDIDATE, attrs={"units": value.unit})


def with_candidates(springs: Sequence[Cells], candidates: Sequence[Cells]) -> list[Cells]:
    """The rows of some springs or mounts. Those that have no stiffness take each candidate's."""
    labels = [row["name"] or f"{CANDIDATE}{n}" for n, row in enumerate(candidates, 1)]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise ValueError(f"The table of candidates has {quote(twice[0])} twice.")
    given = [name for name in CANDIDATES.column if any(name in row for row in candidates)]
    columns = {name: _column(name, candidates, labels) for name in given}
    is_open = [row.keys().isdisjoint(["stiffness_z", "static_deflection"]) for row in springs]
    if not any(is_open):
        raise ValueError(
            "The candidates have no effect: they need rows of mounts, or of springs, that give a "
            "place but no vertical stiffness."
        )
    for row, takes in zip(springs, is_open, strict=True):
        if takes and (both := row.keys() & columns):
            raise ValueError(f"{both.pop()} is given both by the candidates and where they stand.")
    return [row | columns if takes else row for row, takes in zip(springs, is_open, strict=True)]
