"""A shock's record: a table of times, and of its force or of factors on its force."""

import re
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue.machines.shocks import MAX_RECORDED, SHOCKS
from ..catalogue.machines.tables import COMPONENTS
from ..catalogue.tabled import RECORD, Cells, Row
from ..engine.declaration import Parameter
from ..errors import TooLargeError, listed
from ..inputs.values import read_value
from .headings import Vocabulary
from .reader import read_cases

_TIME = Parameter("time", "time", "t", "s")
_VALUES = {"factor": Parameter("factor", "factor", "f")} | {n: SHOCKS.column[n] for n in COMPONENTS}
_TIMES = dict.fromkeys(["t", "timestamp", "time_stamp", "elapsed_time", "clock"], "time")
_VOCABULARY = Vocabulary({"time", *_VALUES}, aliases={**_TIMES, "f": "factor", **SHOCKS.aliases})
_TIME_OF_DAY = re.compile(r"(?:.*[ T])?(\d+):(\d\d):(\d\d(?:[.,]\d+)?)(?:Z|[+-]\d\d:\d\d)?")


class Recorded(NamedTuple):
    times: NDArray
    """In seconds, by the record's own clock."""
    factors: NDArray


def _seconds(column: xr.DataArray) -> NDArray:
    clocks = [_TIME_OF_DAY.fullmatch(cell) for cell in column.values if isinstance(cell, str)]
    if not clocks or not all(clocks):
        return read_value(_TIME, column).numbers
    parts = [[part.replace(",", ".") for part in clock.groups()] for clock in clocks if clock]
    return np.array(parts, float) @ [3600, 60, 1]


def _read(cells: Cells, ignore: Any) -> tuple[Recorded, Cells]:
    table = read_cases(cells[RECORD], _VOCABULARY, ignore)
    # A column of words is a remark.
    given = [n for n, column in table.items() if n in _VOCABULARY.names or column.dtype != object]
    values = [str(name) for name in given if name in _VALUES]
    if "time" not in given or len(values) != 1 or len(given) > 2 or not table[values[0]].ndim:
        raise ValueError(
            f"it has {listed(given)}, but needs the time and one more column: a factor on the "
            "row's force, or one of force_x to moment_z. Pass any others as ignore="
        )
    if table.sizes["case"] > MAX_RECORDED:
        raise TooLargeError(f"a record may have at most {MAX_RECORDED:,} rows")
    times = np.ravel(_seconds(table.time))
    factors = read_value(_VALUES[name := values[0]], table[name], doubt=False).numbers
    if len(times) < 2:
        raise ValueError("it needs two or more times")
    if (falls := np.flatnonzero(np.diff(times) <= 0)).size:
        raise ValueError(
            f"its times must ascend, but row {falls[0] + 2} is no later than the one before"
        )
    if name == "factor":
        return Recorded(times, factors), {}
    if rivals := [component for component in COMPONENTS if component in cells]:
        raise ValueError(f"it holds {name} itself, so the row cannot give {listed(rivals)} too")
    peak = factors[abs(factors).argmax()]
    force = xr.Variable((), peak, {"units": _VALUES[name].unit})
    return Recorded(times, factors / (peak or 1)), {name: force}


def read_record(row: Row, cells: Cells, ignore: Any) -> tuple[Recorded, Cells]:
    """A row's record; and, if that holds a force itself, its peak as a cell of the row."""
    try:
        return _read(cells, ignore)
    except ValueError as error:
        raise type(error)(str(row.refusal(RECORD, str(error).rstrip(".")))) from None
