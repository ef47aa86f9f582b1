"""`sweep.read_table`: a user's table of cases as a Dataset."""

import os
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..importing import public
from ..inputs.cases import IGNORED, SOURCE, way_to_ignore
from ..inputs.values import hyphenated
from .cells import is_blank
from .columns import Column
from .headings import Vocabulary
from .table import Ignoring, ParsedTable, parse_table, read_sheet, reading, warn_of_doubts

MEASURED = {
    "frequency": ("frequency", "speed", "freq"),
    "amplitude": ("amplitude", "displacement", "peak_displacement", "ampl"),
    "eccentric_moment": ("eccentric_moment", "unbalance", "moment"),
}
"""The names that each column of a measured resonance curve may have."""
_LOADS = "force", "unbalance", "rotor_mass", "balance_grade"


@cache
def _vocabulary() -> Vocabulary:
    from ..catalogue import MODELS
    from ..catalogue.limits import LIMITS

    parameters = [p for model in MODELS.values() for p in model.parameters]
    parameters += [limit.parameter for limit in LIMITS.values()]
    choices: dict[str, set[str]] = {"coupled": {"yes", "no"}}
    for parameter in parameters:
        for choice in parameter.choices:
            choices.setdefault(parameter.name, set()).add(hyphenated(str(choice)))
    return Vocabulary(
        {p.name for p in parameters}.union(*MEASURED.values()),
        {p.name for p in parameters if p.basis}.union(MEASURED["amplitude"]),
        choices,
        symbols={p.name: p.symbol for p in parameters},
    )


def _may_be_blank(table: ParsedTable, name: str) -> bool:
    """A row may leave out one kind of load, if it gives another."""
    loads = [table.columns[load].cells for load in _LOADS if load in table.columns]
    if name not in (*_LOADS, "rated_speed") or len(loads) < 2:
        return False
    for index, cells in enumerate(zip(*loads, strict=True)):
        if all(map(is_blank, cells)):
            first = next(table.columns[load] for load in _LOADS if load in table.columns)
            raise ValueError(f"{first.place(index)}: the cell is empty, and the row has no load")
    return name != "rated_speed" or sum(load in table.columns for load in _LOADS[:3]) > 1


def _values(table: ParsedTable, column: Column, vocabulary: Vocabulary) -> NDArray:
    name = column.heading.name
    try:
        return table.values(column, name in table.columns and _may_be_blank(table, name))
    except ValueError as error:
        if name in vocabulary.names:
            raise
        raise ValueError(f"{error}. {way_to_ignore(name)}") from None


def read_cases(
    path: Path,
    sheet: str | None,
    encoding: str | None,
    is_ignored: Callable[[str], bool],
    vocabulary: Vocabulary | None = None,
) -> tuple[xr.Dataset, ParsedTable]:
    vocabulary = vocabulary or _vocabulary()
    with reading(path):
        table = parse_table(read_sheet(path, sheet, encoding, vocabulary), vocabulary, is_ignored)
        # An empty unit, unlike none, keeps a file's bare number from being taken as SI.
        variables = {
            name: xr.Variable(
                "case",
                _values(table, column, vocabulary),
                {"units": column.heading.full_unit},
                {SOURCE: str(path)},
            )
            for name, column in (table.columns | table.settings).items()
        }
    variables |= {name: variables[name][0] for name in table.settings}
    names = np.arange(table.rows) if table.names is None else table.names
    coordinates = {
        name: xr.Variable("case", cells, encoding={IGNORED: True} if name in table.ignored else {})
        for name, cells in table.labels.items()
    }
    cases = xr.Dataset(variables, {"case": names, **coordinates})
    cases.variables["case"].encoding[SOURCE] = str(path)
    cases.encoding["remarks"] = table.remarks
    return cases, table


@public
def read_table(
    path: str | os.PathLike[str],
    sheet: str | None = None,
    encoding: str | None = None,
    ignore: str | Iterable[str] = (),
) -> xr.Dataset:
    """Read a CSV file, a text file or an xlsx workbook with headings such as `speed [rpm]`.

    Parameters
    ----------
    sheet
        A workbook's sheet; by default it is the first that has numbers.
    encoding
        A text file's code page, if it is not Unicode or Windows-1252.
    ignore
        The headings of columns that are no parameters. They are kept as text labels.

    Returns
    -------
    A Dataset along `case`, to pass to a model as `**table`. Each variable keeps the unit of its
    heading. A column of names labels the cases, and a setting above the table is a single value.

    Examples
    --------
    >>> import sweep
    >>> sweep.read_table("examples/jobs/pumps.csv").speed.units
    'rpm'
    """
    path = Path(path).expanduser()
    cases, table = read_cases(path, sheet, encoding, Ignoring(ignore, _vocabulary()))
    warn_of_doubts(path, table)
    return cases
