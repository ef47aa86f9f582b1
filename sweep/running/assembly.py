"""Builds a Dataset from variables that are known to agree, at the least cost."""

from typing import Any

import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex


def assemble(
    data: dict[str, xr.Variable], coordinates: dict[str, xr.Variable], attributes: dict[str, Any]
) -> xr.Dataset:
    # Left to make the indexes itself, xarray imports pint and Dask to ask if the values are theirs.
    indexes: dict[Any, Any] = {
        name: PandasIndex(pd.Index(c.values, name=name, copy=False), name, c.dtype, fastpath=True)
        for name, c in coordinates.items()
        if c.dims == (name,)
    }
    labels: dict[Any, xr.Variable] = dict(coordinates)
    for name, index in indexes.items():
        labels |= index.create_variables({name: coordinates[name]})
    # The public constructor aligns and copies for a tenth of the time of four million points.
    if direct := getattr(xr.Dataset, "_construct_direct", None):
        return direct(data | labels, set(labels), attrs=attributes, indexes=indexes)
    return xr.Dataset(data, xr.Coordinates(labels, indexes), attributes)
