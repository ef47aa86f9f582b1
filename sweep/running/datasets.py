"""Builds a Dataset from variables that are known to agree, at the least cost."""

from typing import Any

import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex


def assemble(
    data: dict[str, xr.Variable], coordinates: dict[str, xr.Variable], attributes: dict[str, Any]
) -> xr.Dataset:
    indexes: dict[Any, Any] = {}
    labels: dict[Any, xr.Variable] = dict(coordinates)
    for name, coordinate in coordinates.items():
        if coordinate.dims == (name,):
            # Left to make the index itself, xarray imports pint and Dask to ask if it is theirs.
            values = coordinate.values
            dtype = values.dtype if values.dtype.kind == "f" and values.itemsize > 2 else None
            index = pd.Index(values, dtype, name=name, copy=False)
            indexes[name] = PandasIndex(index, name, values.dtype, fastpath=True)
            labels |= indexes[name].create_variables({name: coordinate})
    # The public constructor aligns and copies for a tenth of the time of four million points.
    if direct := getattr(xr.Dataset, "_construct_direct", None):
        return direct(data | labels, set(labels), attrs=attributes, indexes=indexes)
    return xr.Dataset(data, xr.Coordinates(labels, indexes), attributes)
