"""`sweep.check`: a verdict on each design."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue.limits import GOVERNS, LIMITS
from ..errors import listed, listening, warn
from ..importing import public
from ..quantities.measures import in_unit
from ..running.arguments import Limit
from ..running.recording import as_attribute
from ..running.worst import worst_name
from ..storage.codes import words
from .between import worst_between
from .bounds import read_across, read_limits
from .findings import VERDICT, looked_across, recorded_limits


def _ratio(name: str, limit: xr.DataArray, values: xr.Variable) -> xr.Variable:
    # Dask would make even a scalar array a root of the graph, and list every block to fuse it.
    bound = (limit.variable if limit.ndim else float(limit)) / LIMITS[name].times
    with np.errstate(divide="ignore"):
        return bound / values if LIMITS[name].is_least else values / bound


def _unchecked(result: xr.Dataset, limits: Mapping[str, Any], across: list[str]) -> xr.Dataset:
    """A result without its earlier verdict, with a warning if that asked more than the new one."""
    if not all(name in result for name in VERDICT):
        return result
    earlier = recorded_limits(result)
    lost = [name for name in earlier if name not in limits]
    lost += [
        f"across = '{d}'" for d in looked_across(result) if d in result.dims and d not in across
    ]
    if lost:
        warn(
            f"The result had been checked with {listed(lost)}, which this check lacks. The new "
            "verdict replaces the old one: give all the limits in one call to keep them."
        )
    searched = tuple(worst_name(limit.output) for limit in LIMITS.values())
    stale = [name for name in result.data_vars if str(name).startswith(searched)]
    return result.drop_vars([*VERDICT, *stale, *earlier], errors="ignore")


def _require_outputs(result: xr.Dataset, limits: Mapping[str, xr.DataArray]) -> None:
    for name in limits:
        if (output := LIMITS[name].output) not in result.data_vars:
            raise ValueError(f"{name} needs the output {output}, which this result does not have.")
        if LIMITS[name].is_least and "peak_over" in result.attrs:
            raise ValueError(f"{name} cannot be checked on peaks, which hold its largest value.")
        wanted = "min" if LIMITS[name].is_least else "max"
        if (held := result.attrs.get("reduced_by", wanted)) != wanted:
            raise ValueError(
                f"{name} needs the {wanted} of {output}, but this result holds its {held}. Give "
                "the limits to sweep.reduce instead."
            )
    xr.align(result, *limits.values(), join="exact", copy=False)


def judge(
    result: xr.Dataset, limits: Mapping[str, xr.DataArray], across: list[str], between: bool | None
) -> xr.Dataset:
    """`check`, for limits that have been read."""
    read_across(across, between, result.dims)
    result = _unchecked(result, limits, across)
    _require_outputs(result, limits)
    outputs = {LIMITS[name].output: LIMITS[name].is_least for name in limits}
    worst = worst_between(result, outputs, across, between)
    ratios: dict[str, xr.Variable] = {}
    for name, limit in limits.items():
        output = LIMITS[name].output
        values = worst.get(worst_name(output))
        if values is None:
            values = in_unit(result[output], LIMITS[name].parameter.unit)
        ratio = _ratio(name, limit, values)
        ratio = ratio.max([dim for dim in across if dim in ratio.dims], skipna=False)
        ratios[output] = xr.ufuncs.maximum(ratios[output], ratio) if output in ratios else ratio
    utilisation = reduce(xr.ufuncs.maximum, ratios.values())
    codes = xr.Variable((), np.int8(GOVERNS.index("no_answer")))
    for output, ratio in reversed(ratios.items()):
        codes = xr.where(utilisation == ratio, np.int8(GOVERNS.index(output)), codes)

    def labelled(values: Any, name: str, symbol: str, **more: Any) -> xr.Variable:
        return xr.Variable(
            utilisation.dims, values, {"long_name": name, "units": "1", "symbol": symbol, **more}
        )

    recorded: dict[str, Any] = {name: float(v) for name, v in limits.items() if not v.ndim}
    recorded |= {"across": ", ".join(across)} if across else {}
    varying = {
        name: xr.Variable(limit.dims, limit.values, LIMITS[name].parameter.attributes)
        for name, limit in limits.items()
        if limit.ndim
    }
    return (
        result.assign_coords(varying)
        .assign(worst)
        .assign(
            passes=labelled((utilisation <= 1).data, "meets every limit", "passes"),
            utilisation=labelled(utilisation.data, "utilisation", "utilisation", **recorded),
            governs=labelled(
                words(codes.transpose(*utilisation.dims).data, GOVERNS),
                "governing check",
                "governs",
                flag_meanings=" ".join(GOVERNS),
            ),
        )
    )


@public
def check(
    result: xr.Dataset,
    max_displacement: Limit | None = None,
    max_velocity: Limit | None = None,
    max_rms_velocity: Limit | None = None,
    max_acceleration: Limit | None = None,
    min_separation: Limit | None = None,
    *,
    max_peak_to_peak: Limit | None = None,
    max_eccentricity: Limit | None = None,
    max_bearing_pressure: Limit | None = None,
    preset: str | None = None,
    across: str | Sequence[str] = (),
    between: bool | None = None,
) -> xr.Dataset:
    """Check a foundation's result against limits.

    Parameters
    ----------
    max_displacement, max_velocity, max_acceleration
        Zero-to-peak limits: a value with its unit, a number in SI, a preset's name, or a DataArray
        such as a column of a table of cases.
    max_peak_to_peak, max_rms_velocity
        The same for the peak-to-peak displacement and the root mean square velocity.
    min_separation
        The least |speed / natural frequency - 1| allowed, such as 0.2.
    max_eccentricity, max_bearing_pressure
        The greatest offset of the centre of mass, as a share of the side, such as 0.05; and the
        greatest pressure on the ground under the weight, such as "100 kPa".
    preset
        "rausch", "reiher-meister-troublesome" or "reiher-meister-noticeable": all of its limits.
    across
        Dimensions, such as an uncertain modulus, along which a design must pass throughout.
    between
        Whether the worst point between the values of an `across` axis counts too. By default it
        does for the soil's parameters, and the values of any other are separate points.

    Returns
    -------
    The result with `utilisation` (the largest ratio to a limit), `governs` (the output that gives
    it) and `passes`. A point with no answer never passes. Where a range was searched, `worst_y`
    holds the worst value of each limited output `y`, and `worst_y_at_x` its place along `x`.

    Examples
    --------
    >>> import sweep
    >>> block = dict(
    ...     length="4 m", height="1.5 m", block_density="2400 kg/m^3", machine_mass="6000 kg",
    ...     shaft_height="1.9 m", shear_modulus="72 MPa", soil_density="1800 kg/m^3",
    ...     poisson_ratio=0.33, speed="900 rpm", unbalance="0.15 kg m",
    ... )
    >>> result = sweep.run("block_foundation", width=["2 m", "4 m"], **block)
    >>> sweep.check(result, max_displacement="10 µm").passes.values
    array([False,  True])
    """
    if not isinstance(result, xr.Dataset):
        raise ValueError(f"sweep.check takes a Dataset, not {type(result).__name__}.")
    values = {
        "max_displacement": max_displacement,
        "max_peak_to_peak": max_peak_to_peak,
        "max_velocity": max_velocity,
        "max_rms_velocity": max_rms_velocity,
        "max_acceleration": max_acceleration,
        "min_separation": min_separation,
        "max_eccentricity": max_eccentricity,
        "max_bearing_pressure": max_bearing_pressure,
    }
    with listening() as heard:
        limits = read_limits(values, preset)
        worst_along = read_across(across, between)
        checked = judge(result, limits, worst_along, None if between is None else bool(between))
    checked.variables["utilisation"].attrs.update(as_attribute(heard))
    return checked
