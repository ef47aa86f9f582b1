"""`sweep.run` and `sweep.peak`."""

from typing import Any

import xarray as xr

from ..importing import public
from .arguments import Chunks, ModelOrName, Names, Precision
from .dispatch import result_of
from .notices import recording
from .progress import showing
from .request import Request, own_keywords


@public
@recording
def run(
    model: ModelOrName,
    *,
    outputs: Names | None = None,
    chunks: Chunks = None,
    workers: int | None = None,
    dtype: Precision = None,
    progress: bool | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """Evaluate a model over a grid of parameters.

    Parameters
    ----------
    model
        A model's name, or a function decorated with `sweep.model`. For a real job, take
        "machine_foundation", or "block_foundation" for one machine on a uniform soil.
        `sweep.models()` describes them all.
    outputs
        The names of the outputs wanted; by default, all whose parameters were given.
    chunks
        "auto" or {dimension: size} for a lazy result, which Dask computes block by block.
    workers
        Threads for a run that is not lazy; by default, one for each core.
    dtype
        "float32" stores the outputs in single precision. They are still computed in double.
    progress
        Whether to show a bar, in a terminal or a notebook. By default one appears on a terminal
        once the run has taken a second.
    **parameters
        Text with a unit, such as "2.4 m"; a pint quantity; or a number in SI. A speed always needs
        its unit. A single value is fixed, and a sequence becomes a dimension. A DataArray keeps
        its own dimensions, so parameters that share one vary together. A table, such as `layers`,
        is a list of dicts, a DataFrame, a Dataset or a file's path. `interpolate=False` has every
        frequency of the ground solved, and none read from a fitted curve.

    Returns
    -------
    A Dataset in which each output has only the dimensions that it depends on. Outputs are in SI
    and zero-to-peak, with frequencies in Hz. Coordinates keep the units that you gave.

    Examples
    --------
    >>> import sweep
    >>> block = dict(
    ...     length="4 m", height="1.5 m", block_density="2400 kg/m^3", machine_mass="6000 kg",
    ...     shaft_height="1.9 m", shear_modulus="72 MPa", soil_density="1800 kg/m^3",
    ...     poisson_ratio=0.33, speed="900 rpm", unbalance="0.15 kg m",
    ... )
    >>> result = sweep.run("block_foundation", width=["2 m", "3 m"], **block)
    >>> result.total_mass.values, result.total_mass.units
    (array([34800., 49200.]), 'kg')
    """
    dtype, progress = own_keywords(model, parameters, dtype=dtype, progress=progress)
    with showing(progress):
        return result_of(Request(model, outputs, parameters, dtype), chunks, workers)


@public
@recording
def peak(
    model: ModelOrName,
    *,
    over: str,
    outputs: Names | None = None,
    count: int = 1,
    chunks: Chunks = None,
    workers: int | None = None,
    dtype: Precision = None,
    progress: bool | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """Find the maxima of a model's outputs along one parameter, which is never stored.

    Each local maximum on the grid of `over` is refined on the model itself. A foundation is also
    scanned between the values of its speed or its soil, so their two ends are enough. `count` above
    1 adds a dimension `peak`, with the highest maxima in order of position and NaN for those that
    do not exist. The other arguments are those of `run`.

    Returns
    -------
    For each output `y`: its maximum `y` in SI, the position `y_at` in the axis's own unit, and
    `y_at_end`, which is true where the maximum lies at an end of the range.

    Examples
    --------
    >>> import sweep
    >>> found = sweep.peak(
    ...     "oscillator", over="frequency_ratio", frequency_ratio=[0, 0.5, 1, 2], damping_ratio=0.1
    ... )
    >>> print(f"{found.amplitude:.3f} at {found.amplitude_at:.3f}")
    5.025 at 0.990
    """
    from .peaks import as_peaks

    dtype, progress = own_keywords(model, parameters, dtype=dtype, progress=progress)
    with showing(progress):
        request = Request(model, outputs, parameters, dtype)
        return result_of(as_peaks(request, over, outputs, count), chunks, workers)
