"""A study's table of cases: its parameters, its limits and its remarks."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from ..catalogue.limits.rules import LIMITS, is_rule
from ..engine.declaration import Model
from ..errors import quote
from ..inputs.cases import way_to_ignore, without_ignored
from ..inputs.values import hyphenated
from ..suggestions import nearest
from .document import BACKSLASHES


class Cases(NamedTuple):
    parameters: dict[str, xr.DataArray]
    limits: dict[str, xr.DataArray]
    remarks: dict[str, xr.Variable]


def beside(study: Path, key: str, name: Any) -> Path:
    """The file that a study names."""
    if not isinstance(name, str) or "\0" in name:
        raise ValueError(f"{key} = {quote(name)} must be the name of a CSV or xlsx file.")
    if re.search(r"[\b\t\n\f\r]", name):
        raise ValueError(f"{key} = {quote(name)} is no file's name: {BACKSLASHES}.")
    return (study.parent / name.replace("\\", "/")).resolve()


def _query_remark(model: Model, path: Path, name: str, cells: xr.DataArray) -> None:
    from ..tables.headings import REMARKING
    from ..tables.settings import is_quantity

    choices = {hyphenated(c) for p in model.parameters for c in p.choices if isinstance(c, str)}
    if name in REMARKING:
        return
    for cell in dict.fromkeys(cells.values.tolist()):
        if is_quantity(cell) or hyphenated(cell) in choices:
            raise ValueError(
                f"The column {quote(name)} of {path.name} holds values such as {quote(cell)}, but "
                f"{model.name} has no parameter of that name, so they would have no effect. "
                + way_to_ignore(name)
            )


def read_cases(path: Path, document: Mapping[str, Any]) -> xr.Dataset:
    from ..tables.reader import read_table

    ignore, sheet = document.get("ignore", []), document.get("sheet")
    return without_ignored(read_table(path, None if sheet is None else str(sheet), ignore=ignore))


def sorted_cases(model: Model, path: Path, table: xr.Dataset) -> Cases:
    spelt = {name.lower(): name for name in model.parameter}
    labels = {str(n): c.variable for n, c in table.coords.items() if n != "case"}
    cases = Cases({}, {}, labels)
    for column, cells in table.data_vars.items():
        name = spelt.get(str(column), str(column))
        is_meant = name in model.output or nearest(name, [*model.parameter, *LIMITS])
        if is_rule(name):
            cases.limits[name] = cells
        elif cells.dtype == object and cells.ndim and not is_meant and name not in model.mistaken:
            _query_remark(model, path, name, cells)
            cases.remarks[name] = xr.Variable(cells.dims, cells.values)
        else:
            cases.parameters[name] = cells
    return cases
