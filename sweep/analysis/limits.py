"""`sweep.check`: a verdict on each design."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from ..engine.declaration import POSITIVE, Parameter
from ..errors import listed, quote, unknown
from ..inputs.values import hyphenated, read_value
from ..storage.layout import words

LIMITS = {
    "max_displacement": ("peak_displacement", "m"),
    "max_velocity": ("peak_velocity", "m/s"),
    "max_rms_velocity": ("rms_velocity", "m/s"),
    "max_acceleration": ("peak_acceleration", "m/s^2"),
    "min_separation": ("separation", "1"),
}
"""The output that each limit applies to, and its unit."""

# Zero-to-peak values, as Karasudhi, Son & Lee (1970) quote them.
PRESETS = {
    "rausch": {"max_velocity": "1 in/s", "max_acceleration": "0.5 g"},
    "reiher-meister-troublesome": {"max_velocity": "0.1 in/s"},
    "reiher-meister-noticeable": {"max_velocity": "0.01 in/s"},
}
NO_ANSWER = "no_answer"


def names_a_preset(limit: Any) -> bool:
    """Whether a limit is a word, rather than a number with its unit."""
    return isinstance(limit, str) and limit.strip()[:1].isalpha()


def _preset(name: Any) -> dict[str, str]:
    key = hyphenated(str(name).strip())
    if key not in PRESETS:
        raise unknown("preset", name, PRESETS)
    return PRESETS[key]


def _limit(name: str, value: Any) -> xr.DataArray:
    if names_a_preset(value):
        if name not in (preset := _preset(value)):
            raise ValueError(f"The preset {quote(value)} has no {name}, only {listed(preset)}.")
        value = preset[name]
    numbers = read_value(Parameter(name, name, name, LIMITS[name][1], POSITIVE), value).numbers
    if isinstance(value, xr.DataArray):
        return value.copy(data=numbers)
    if numbers.ndim:
        raise ValueError(f"{name} must be one value, or a DataArray with named dimensions.")
    return xr.DataArray(numbers)


def _utilisation(result: xr.Dataset, name: str, limit: xr.DataArray) -> xr.DataArray:
    output = LIMITS[name][0]
    if output not in result.data_vars:
        raise ValueError(f"{name} needs the output {output}, which this result does not have.")
    # Dask would make even a scalar array a root of the graph, and list every block to fuse it.
    bound = limit if limit.ndim else float(limit)
    if name != "min_separation":
        return result[output] / bound
    if "peak_over" in result.attrs:
        raise ValueError("min_separation cannot be checked on peaks, which hold its largest value.")
    with np.errstate(divide="ignore"):
        return bound / result[output]


def check(
    result: xr.Dataset,
    max_displacement: Any = None,
    max_velocity: Any = None,
    max_rms_velocity: Any = None,
    max_acceleration: Any = None,
    min_separation: Any = None,
    *,
    preset: str | None = None,
    across: str | Sequence[str] = (),
) -> xr.Dataset:
    """Check a foundation's result against limits.

    Parameters
    ----------
    max_displacement, max_velocity, max_acceleration
        Zero-to-peak limits: a value with its unit, a number in SI, or a preset's name.
    max_rms_velocity
        The same for the root mean square velocity.
    min_separation
        The least |speed / natural frequency - 1| allowed, such as 0.2.
    preset
        "rausch", "reiher-meister-troublesome" or "reiher-meister-noticeable": all of its limits.
    across
        Dimensions, such as an uncertain modulus, along which a design must pass throughout.

    Returns
    -------
    The result with `utilisation` (the largest ratio to a limit), `governs` (the output that gives
    it) and `passes`. A point with no answer never passes.
    """
    values = max_displacement, max_velocity, max_rms_velocity, max_acceleration, min_separation
    given = [(name, value) for name, value in zip(LIMITS, values, strict=True) if value is not None]
    limits: dict[str, xr.DataArray] = {}
    for name, value in [*given, *(_preset(preset).items() if preset is not None else ())]:
        limit = _limit(name, value)
        limits[name] = limit.clip(max=limits[name]) if name in limits else limit
    if not limits:
        raise ValueError(f"Give a preset, or at least one of {listed(LIMITS, 'or')}.")
    worst_along = list(across) if isinstance(across, list | tuple) else [across]
    for dim in worst_along:
        if not isinstance(dim, str) or dim not in result.dims:
            raise unknown("dimension in across", dim, result.dims)

    xr.align(result, *limits.values(), join="exact", copy=False)
    ratios = [_utilisation(result, name, limit).variable for name, limit in limits.items()]
    ratios = [r.max([dim for dim in worst_along if dim in r.dims], skipna=False) for r in ratios]
    utilisation = reduce(xr.ufuncs.maximum, ratios)
    meanings = [*(LIMITS[name][0] for name in limits), NO_ANSWER]
    codes = xr.Variable((), np.int8(len(ratios)))
    for code, ratio in reversed(list(enumerate(ratios))):
        codes = xr.where(utilisation == ratio, np.int8(code), codes)

    def labelled(values: Any, name: str, symbol: str, **more: Any) -> xr.Variable:
        return xr.Variable(
            utilisation.dims, values, {"long_name": name, "units": "1", "symbol": symbol, **more}
        )

    recorded = {name: float(limit) for name, limit in limits.items() if not limit.ndim}
    return result.assign(
        passes=labelled((utilisation <= 1).data, "meets every limit", "passes"),
        utilisation=labelled(utilisation.data, "utilisation", "U", **recorded),
        governs=labelled(
            words(codes.transpose(*utilisation.dims).data, meanings),
            "governing check",
            "governs",
            flag_meanings=" ".join(meanings),
        ),
    )
