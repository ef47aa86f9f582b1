"""`sweep.read_table`: a user's table of cases as a Dataset."""

import os
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue import MODELS
from ..catalogue.limits.rules import LIMITS
from ..errors import reading
from ..importing import public
from ..inputs.cases import IGNORED, SOURCE, way_to_ignore
from .cells import is_blank
from .columns import TableColumn, texts
from .headings import Vocabulary
from .sources import is_file
from .table import ParsedTable

MEASURED = {
    "frequency": ("frequency", "speed", "freq"),
    "amplitude": ("amplitude", "displacement", "peak_displacement", "ampl"),
    "eccentric_moment": ("eccentric_moment", "unbalance", "moment"),
}
"""The names that each column of a measured resonance curve may have."""
_LOADS = "force", "unbalance", "rotor_mass", "balance_grade"


@cache
def vocabulary_of_cases() -> Vocabulary:
    parameters = [p for model in MODELS.values() for p in model.parameters]
    parameters += [limit.parameter for limit in LIMITS.values()]
    measured = [name for names in MEASURED.values() for name in names]
    return Vocabulary.of(parameters, measured, amplitudes=MEASURED["amplitude"])


def _may_be_blank(table: ParsedTable, name: str) -> bool:
    """A row may leave out one kind of load, if it gives another."""
    loads = [column for column in table.columns if column.heading.name in _LOADS]
    if name not in (*_LOADS, "rated_speed") or len(loads) < 2:
        return False
    for index, cells in enumerate(zip(*(load.cells for load in loads), strict=True)):
        if all(map(is_blank, cells)):
            raise ValueError(f"{loads[0].place(index)}: the cell is empty, and the row has no load")
    return name != "rated_speed" or sum(load.heading.name in _LOADS[:3] for load in loads) > 1


def _values(column: TableColumn, vocabulary: Vocabulary, may_be_blank: bool) -> NDArray:
    try:
        return column.values(may_be_blank)
    except ValueError as error:
        if column.heading.name in vocabulary.names:
            raise
        raise ValueError(f"{error}. {way_to_ignore(column.heading.name)}") from None


def read_cases(
    given: Any, vocabulary: Vocabulary, *how: Any, gaps: Iterable[str] = ()
) -> xr.Dataset:
    """`how` goes on to `ParsedTable`. The columns in `gaps` may have blanks."""
    with reading(given if is_file(given) else "the table"):
        table, variables = ParsedTable(given, vocabulary, *how), {}
        source = {SOURCE: str(table.file)} if table.file else {}
        for column in (*table.columns, *table.settings.values()):
            if (name := column.heading.name) in variables:
                raise ValueError(f"the heading {name} repeats")
            values = _values(column, vocabulary, name in gaps or _may_be_blank(table, name))
            # An empty unit, unlike none, keeps a file's bare number from being taken as SI.
            units = {} if column.unit is None else {"units": column.unit}
            variable = xr.Variable("case", values, units, source)
            variables[name] = variable[0] if name in table.settings else variable
    names = np.arange(table.rows) if table.names is None else table.names
    labels: dict[str, Any] = {name: ("case", cells) for name, cells in table.labels.items()}
    for name in table.ignored.keys() - {"case", *variables, *labels}:
        labels[name] = "case", texts(table.ignored[name]), {IGNORED: 1}
    cases = xr.Dataset(variables, {"case": names, **labels})
    cases.variables["case"].encoding.update(source)
    cases.encoding["remarks"] = table.remarks
    return cases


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
        The headings of columns that are no parameters. They are kept as text labels, which are
        never saved or reported.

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
    return read_cases(path, vocabulary_of_cases(), ignore, sheet, encoding)
