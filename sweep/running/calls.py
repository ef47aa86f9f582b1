"""`sweep.run` and `sweep.peak`."""

from typing import Any

import xarray as xr

from ..engine.threads import worker_count
from .memory import require_memory
from .meter import Meter
from .request import Request, report, squeezed


def fulfil(request: Request, chunks: Any = None, workers: Any = None) -> xr.Dataset:
    """The result of a request: lazy if `chunks` is given, and otherwise computed on threads."""
    threads = worker_count(workers)
    if chunks is not None:
        from .lazy import lazy_dataset

        return lazy_dataset(request, chunks)
    require_memory(
        request.nbytes, 'Pass chunks="auto" for a lazy result, or ask for fewer outputs.'
    )
    with Meter(request.points) as meter:
        outcome = request.evaluation(request.plan, request.inputs(), threads, meter)
    report(outcome.tallies)
    fields = request.fields().items()
    return request.dataset(
        {name: squeezed(outcome.arrays[name], f, request.dims) for name, f in fields}
    )


def run(
    model: Any,
    *,
    outputs: Any = None,
    chunks: Any = None,
    workers: int | None = None,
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
    **parameters
        A scalar is fixed. A sequence becomes a dimension. A DataArray keeps its own dimensions,
        so parameters that share one are zipped.

    Returns
    -------
    A Dataset in which each output has only the dimensions that it depends on.
    """
    return fulfil(Request(model, outputs, parameters), chunks, workers)


def peak(
    model: Any,
    *,
    over: str,
    outputs: Any = None,
    count: int = 1,
    chunks: Any = None,
    workers: int | None = None,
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

    return fulfil(PeakRequest(model, over, outputs, count, parameters), chunks, workers)
