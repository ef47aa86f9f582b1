"""A shock's record: a table of times and of factors on its force."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..catalogue.machines.shocks import MAX_RECORDED
from ..engine.declaration import NOT_NEGATIVE, Parameter
from ..errors import TooLargeError, listed, quote
from ..inputs.values import read_value
from .headings import Vocabulary
from .reader import read_cases
from .table import Ignoring, warn_of_doubts

_COLUMNS = Parameter("time", "time", "t", "s", NOT_NEGATIVE), Parameter("factor", "factor", "f")
_VOCABULARY = Vocabulary({"time", "factor"}, aliases={"t": "time", "f": "factor"})


def _is_text(column: Any) -> bool:
    return any(isinstance(cell, str) for cell in np.ravel(getattr(column, "magnitude", column)))


def _columns(given: Any) -> tuple[dict[str, Any], dict[str, str | None]]:
    """Its values, and the units that their headings give."""
    if isinstance(given, str | os.PathLike):
        path = Path(given).expanduser()
        given, table = read_cases(path, None, None, Ignoring((), _VOCABULARY), _VOCABULARY)
        warn_of_doubts(path, table)
    if hasattr(given, "data_vars"):
        given = {name: given[name] for name in (*given.data_vars, *given.coords.keys() & {"time"})}
    elif hasattr(given, "columns"):
        given = {name: given[name].to_numpy() for name in given.columns}
    elif isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given):
        given = {
            name: [row.get(name) for row in given]
            for name in dict.fromkeys(k for row in given for k in row)
        }
    if not isinstance(given, Mapping):
        raise ValueError(f"{quote(given)} must be a table of time and factor, or the path of one")
    headings = {name: _VOCABULARY.heading(str(name)) for name in given}
    headings = {  # A column of words is a remark.
        name: heading
        for name, heading in headings.items()
        if heading.name in ("time", "factor") or not _is_text(given[name])
    }
    if sorted(heading.name for heading in headings.values()) != ["factor", "time"]:
        raise ValueError(
            f"it must have the columns time and factor, and it has {listed(given) or 'none'}. The "
            "factor multiplies the row's force"
        )
    return {h.name: given[name] for name, h in headings.items()}, {
        h.name: h.unit for h in headings.values()
    }


def read_record(given: Any) -> tuple[NDArray, NDArray]:
    """The times in seconds, and the factors."""
    columns, units = _columns(given)
    if np.size(columns["time"]) > MAX_RECORDED:
        raise TooLargeError(f"a record may have at most {MAX_RECORDED:,} rows")
    times, factors = (
        np.ravel(read_value(p, columns[p.name], units[p.name]).numbers) for p in _COLUMNS
    )
    if len(times) < 2 or len(times) != len(factors):
        raise ValueError("it needs two or more times, and a factor for each")
    if (falls := np.flatnonzero(np.diff(times) <= 0)).size:
        raise ValueError(
            f"its times must ascend, but row {falls[0] + 2} is no later than the one before"
        )
    return times, factors
