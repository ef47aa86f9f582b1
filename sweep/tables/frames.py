"""Tables that are held in Python, as the cells that a file of them would have."""

import datetime
import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import quote
from ..inputs.cases import IGNORED
from ..quantities.measures import measure
from .cells import MAX_CASES, Cell, Measured, Verbatim, too_many_cases
from .headings import Vocabulary


def cell_of(value: Any) -> Cell:
    if isinstance(value, Mapping | pd.DataFrame):
        return Verbatim(value)
    if hasattr(value, "dims") and not value.ndim and value.dtype.kind not in "iuf":
        value = value.values[()]
    if isinstance(value, Verbatim | Measured):
        return value
    if isinstance(value, str | bool | np.bool_):
        return str(value).strip()
    if pd.isna(value) is True:
        return ""
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return Measured(pd.Timedelta(value) / pd.Timedelta(seconds=1), "s")
    if isinstance(value, datetime.datetime | np.datetime64):
        return str(pd.Timestamp(value))
    if isinstance(value, Real) and type(value).__module__ in ("builtins", "numpy"):
        return math.inf if isinstance(value, int) and abs(value) > 10**308 else float(value)
    if hasattr(value, "ndim") and not value.ndim:
        number, unit = measure(value)
        return (
            cell_of(float(number))
            if unit is None or np.isnan(number)
            else Measured(float(number), unit)
        )
    if hasattr(value, "dims") and value.isnull().all():
        return ""
    return Verbatim(value)


def _cells(column: Any) -> list[Cell]:
    if not isinstance(column, list | tuple | range) and not np.shape(column):
        raise ValueError(f"its column {quote(column)} must be a list of values")
    if len(column) > MAX_CASES:
        raise too_many_cases()
    if hasattr(column, "dims") and column.ndim == 1 and column.dtype.kind in "iuf":
        numbers, unit = measure(column)  # Far quicker than xarray's own items.
        column = [
            array if unit is None or array != array else Measured(array, unit) for array in numbers
        ]
    return [cell_of(item) for item in column]


def _of_dataset(dataset: xr.Dataset, vocabulary: Vocabulary) -> Iterator[tuple[str, Any]]:
    dims = [dim for dim in (vocabulary.row, "case", "row") if dim in dataset.dims]
    if not dims and len(dataset.dims) != 1:
        raise ValueError(f"its rows must lie along a dimension named '{vocabulary.row}'")
    dim = dims[0] if dims else next(iter(dataset.dims))
    for name, column in dataset.coords.items():
        is_known = vocabulary.heading(str(name)).name in vocabulary.names
        if name == dim and column.dtype.kind in "OUT":
            labels = enumerate(column.values.tolist(), 1)
            yield (
                "name",
                [None if label == f"{vocabulary.row}{n}" else label for n, label in labels],
            )
        elif column.dims == (dim,) and name != "case" and is_known and IGNORED not in column.attrs:
            yield str(name), column.variable
    for name, column in dataset.items():
        bare = column.reset_coords(drop=True)
        yield (
            str(name),
            bare.transpose(dim, ...) if dim in bare.dims else [bare] * dataset.sizes[dim],
        )


def _of_frame(frame: pd.DataFrame) -> Iterator[tuple[str, Any]]:
    frame = frame.dropna(how="all")
    if any(frame.index.names):
        frame = frame.reset_index()
    elif frame.index.dtype.kind in "mMO":
        yield "" if frame.index.dtype.kind == "O" else "time", list(frame.index)
    for heading, column in frame.items():
        yield " ".join(map(str, heading)) if isinstance(heading, tuple) else str(heading), column


def _of_dicts(rows: list[Any] | tuple[Any, ...]) -> Iterator[tuple[str, Any]]:
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            raise ValueError(f"row {number}: {quote(row)} must be a dict of that row's cells")
    for key in dict.fromkeys(key for row in rows for key in row) or [""]:
        yield str(key), [row.get(key) for row in rows]


def headed_cells(given: Any, vocabulary: Vocabulary) -> list[tuple[str, list[Cell]]]:
    """Each column's heading and cells."""
    columns: Any
    if isinstance(given, xr.Dataset):
        columns = _of_dataset(given, vocabulary)
    elif isinstance(given, pd.DataFrame):
        columns = _of_frame(given)
    elif isinstance(given, list | tuple):
        columns = _of_dicts(given)
    elif isinstance(given, Mapping):
        columns = given.items()
    else:
        forms = "a list of dicts, a DataFrame, a Dataset or the path of a file"
        raise ValueError(f"{quote(given)} must be {forms}")
    headed = [(str(heading), _cells(column)) for heading, column in columns]
    if len({len(cells) for _, cells in headed}) > 1:
        raise ValueError("its columns differ in length")
    return headed
