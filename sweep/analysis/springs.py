"""`sweep.springs`: the supports of a block, as springs and dashpots for a structural program."""

import math
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue.ground.plans import freedom_names
from ..catalogue.machines import loads, mats
from ..catalogue.machines.reactions import SUPPORT_AT_REST
from ..catalogue.machines.response import SUPPORT_MATRIX
from ..catalogue.tabled import Tabled
from ..engine.threads import worker_count
from ..engine.tiling.evaluate import evaluate
from ..importing import public
from ..results.reading import record_of
from ..running.memory import within_memory
from ..running.replay import CannotReplayError, Replay
from ..running.request import Request

HARMONIC = "harmonic"
MATRIX = "load", "motion"
_NAMES = f"%{SUPPORT_MATRIX}", f"%{SUPPORT_AT_REST}", "%frequency"
_BYTES_EACH = 4000
"""About those that a point takes for each load, with its working."""
_MEANINGS = {
    "stiffness": ("stiffness, Re K", "N/m, N/rad or N*m/rad"),
    "dashpot": ("dashpot, Im K over the circular frequency", "N*s/m, N*s/rad or N*m*s/rad"),
    "static_stiffness": ("stiffness at rest", "N/m, N/rad or N*m/rad"),
    "added_mass": ("mass that gives Re K with the stiffness at rest", "kg, kg*m or kg*m^2"),
}


def _harmonics(request: Request) -> dict[float, int]:
    """Each harmonic, in order, with the first load that has it."""
    firsts: dict[float, int] = {}
    for at, load in enumerate(loads.loads_of(request.reference.table("loads"))):
        harmonic = request.grid.values[load.row.cell("harmonic")].numbers
        if harmonic.ndim:
            raise ValueError(
                f"The harmonic of {load.row.place()} is swept: select one value of it."
            )
        firsts.setdefault(float(harmonic), at)
    return dict(sorted(firsts.items()))


def _request(result: xr.Dataset) -> Request:
    """With an axis for each range that a verdict tried, since it was not known."""
    record = record_of(result)
    tabled = record.reference
    if record.name != "machine_foundation" or not (
        isinstance(tabled, Tabled) and tabled.table("loads")
    ):
        raise ValueError(
            "Springs depend on the frequency, so they need a result of machine_foundation with a "
            "table of loads."
        )
    if mats.is_asked(tabled):
        raise ValueError(
            "A flexible mat has no one spring for each motion. Leave out flexible for the springs "
            "of a rigid base."
        )
    if tabled.table("mounts") and "max_modal_damping" in tabled.options:
        raise ValueError(
            "max_modal_damping acts on the block and the mounts together, so the block's own "
            "dashpots cannot hold it. Leave it out here, and cap the damping in the other program."
        )
    try:
        request = Replay(result, record).request(["peak_displacement"])
    except CannotReplayError as why:
        raise ValueError(f"The model must be run again for its springs, but {why}.") from None
    return request.widened(record.checks.tried if record.checks else {})


@public
def springs(result: xr.Dataset, *, workers: int | None = None) -> xr.Dataset:
    """Give the supports of a machine's block as springs and dashpots, for a structural program.

    They act at the centre of the base, with x along the shaft and z up, and hold all that carries
    the block: the soil or the piles, and any springs. Each is for its own frequency alone.
    Several blocks have six rows and columns each, about their own centres.

    Parameters
    ----------
    result
        A result of `machine_foundation`. If its verdict tried a range of soil that was not given,
        the ends of that range are an axis too.
    workers
        The threads that run the model; by default, one for each core.

    Returns
    -------
    `stiffness`, which is Re K, and `dashpot`, which is Im K over the circular frequency. They lie
    along the result's axes, `harmonic`, `load` and `motion`, and are in N, m, s and rad. Where a
    stiffness is negative, `static_stiffness` with `added_mass` gives the same Re K.

    Examples
    --------
    >>> import sweep
    >>> result = sweep.run_study("examples/jobs/compressor.toml")
    >>> sweep.springs(result).stiffness.dims[-3:]
    ('harmonic', 'load', 'motion')
    """
    if not isinstance(result, xr.Dataset):
        raise ValueError(f"sweep.springs takes a Dataset, not {type(result).__name__}.")
    request = _request(result)
    grid, plan, harmonics = request.grid, request.planner.plan(_NAMES), _harmonics(request)
    dims = grid.dims_of(frozenset().union(*(plan.sources[name] for name in _NAMES)))
    shape = [grid.sizes[dim] for dim in dims]
    inputs = grid.inputs(dims, without=grid.values.keys() - plan.sources.keys())
    size = _BYTES_EACH * math.prod(shape) * plan.kinds[_NAMES[2]].length
    with within_memory(size, "Select a part of the result."):
        arrays = evaluate(plan, inputs, worker_count(workers)).arrays

    def spread(name: str) -> Any:
        own = plan.kinds[name].shape
        values = arrays[name].reshape(*arrays[name].shape[: len(dims)], *own)
        return np.broadcast_to(values, (*shape, *own))

    firsts = list(harmonics.values())
    matrices, frequency = spread(_NAMES[0])[..., firsts, :, :], spread(_NAMES[2])[..., firsts]
    at_rest, circular = spread(_NAMES[1]).real, frequency[..., None, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        values = {
            "stiffness": matrices.real,
            "dashpot": matrices.imag / circular,
            "static_stiffness": np.broadcast_to(at_rest, matrices.shape).copy(),
            "added_mass": (at_rest - matrices.real) / circular**2,
        }
    variables = {
        name: ((*dims, HARMONIC, *MATRIX), values[name], {"long_name": f"{words}, in {units}"})
        for name, (words, units) in _MEANINGS.items()
    }
    coordinates: dict[str, Any] = {
        name: labels
        for name, labels in grid.coordinates().items()
        if labels.ndim and set(labels.dims) <= set(dims)
    }
    coordinates |= {
        HARMONIC: list(harmonics),
        "frequency": ((*dims, HARMONIC), frequency / math.tau, {"units": "Hz"}),
        **{dim: list(freedom_names(request.reference)) for dim in MATRIX},
    }
    return xr.Dataset(variables, coordinates)
