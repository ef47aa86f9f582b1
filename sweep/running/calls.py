"""`sweep.run` and `sweep.peak`."""

from typing import Any

import xarray as xr

from ..importing import public
from .dispatch import result_of
from .recording import recording
from .request import Request, own_keyword


@public
@recording
def run(
    model: Any,
    *,
    outputs: Any = None,
    chunks: Any = None,
    workers: int | None = None,
    dtype: Any = None,
    **parameters: Any,
) -> xr.Dataset:
    """Evaluate a model over a grid of parameters.

    Parameters
    ----------
    model
        A model's name, or a function decorated with `sweep.model`.
    outputs
        The names of the outputs wanted; by default, all whose parameters were given.
    chunks
        "auto" or {dimension: size} for a lazy result, which Dask computes block by block.
    workers
        Threads for a run that is not lazy; by default, one for each core.
    dtype
        "float32" stores the outputs in single precision. They are still computed in double.
    **parameters
        A scalar is fixed. A sequence becomes a dimension. A DataArray keeps its own dimensions,
        so parameters that share one are zipped.

    Returns
    -------
    A Dataset in which each output has only the dimensions that it depends on.
    """
    dtype = own_keyword(model, "dtype", dtype, parameters)
    return result_of(Request(model, outputs, parameters, dtype), chunks, workers)


@public
@recording
def peak(
    model: Any,
    *,
    over: str,
    outputs: Any = None,
    count: int = 1,
    chunks: Any = None,
    workers: int | None = None,
    dtype: Any = None,
    **parameters: Any,
) -> xr.Dataset:
    """Find the maxima of a model's outputs along one parameter, which is never stored.

    Each local maximum on the grid of `over` is refined on the model itself. `count` above 1 adds a
    dimension `peak`, with the highest maxima in order of position and NaN for those that do not
    exist. The other arguments are those of `run`.

    Returns
    -------
    For each output `y`: its maximum `y`, the position `y_at` in the axis's own unit, and
    `y_at_end`, which is true where the maximum lies at an end of the range.
    """
    from .peaks import PeakRequest

    dtype = own_keyword(model, "dtype", dtype, parameters)
    return result_of(PeakRequest(model, over, outputs, count, parameters, dtype), chunks, workers)
