"""`sweep.check`: a verdict on each design."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue import recall
from ..catalogue.limits import GOVERNS, LIMITS, OF_BLOCK, Rule
from ..catalogue.tabled import Tabled
from ..errors import listed, listening, warn
from ..importing import public
from ..running.arguments import Limit, PlacedLimit
from ..running.meter import showing
from ..running.recording import as_attribute
from ..running.worst import stems, worst_name
from ..storage.codes import WORDS, words
from .between import ranges_of, worst_between
from .bounds import BLOCK, Limits, read_across, read_limits
from .findings import PLACE, VERDICT, compared, outputs_of, recorded_limits
from .gaps import query_gaps
from .rerun import CannotRerunError, Rerun


def _unchecked(result: xr.Dataset, limits: Limits) -> xr.Dataset:
    """A result without its earlier verdict, with a warning if that asked more than the new one."""
    if not all(name in result for name in VERDICT):
        return result
    earlier = recorded_limits(result)
    lost = [name for name in earlier.bounds if name not in limits.bounds]
    lost += [
        f"across = '{d}'" for d in earlier.across if d in result.dims and d not in limits.across
    ]
    if lost:
        warn(
            f"The result had been checked with {listed(lost)}, which this check lacks. The new "
            "verdict replaces the old one: give all the limits in one call to keep them."
        )
    return without_verdict(result)


def without_verdict(result: xr.Dataset) -> xr.Dataset:
    earlier = recorded_limits(result)
    searched = tuple(map(worst_name, stems(earlier.rules).values()))
    stale = [name for name in result.data_vars if str(name).startswith(searched)]
    return result.drop_vars([*VERDICT, PLACE, *stale, *earlier.bounds], errors="ignore")


def _require_fit(result: xr.Dataset, rule: Rule, bound: xr.DataArray) -> None:
    if rule.name in LIMITS and rule.output not in result.data_vars:
        raise ValueError(
            f"{rule.name} needs the output {rule.output}, which this result does not have."
        )
    if (
        rule.is_least
        and "peak_over" in result.attrs
        and (rule.name in LIMITS or rule.output in result)
    ):
        raise ValueError(f"{rule.name} cannot be checked on peaks, which hold its largest value.")
    wanted = "min" if rule.is_least else "max"
    if (held := result.attrs.get("reduced_by", wanted)) != wanted:
        raise ValueError(
            f"{rule.name} needs the {wanted} of {rule.output}, but this result holds its {held}. "
            "Give the limits to sweep.reduce instead."
        )
    gone = {result.attrs.get("peak_over"), *str(result.attrs.get("reduced_over")).split(", ")}
    for dim in bound.dims:
        if dim in gone:
            raise ValueError(
                f"{rule.name} varies along {dim}, which this result no longer has: check a run."
            )
    try:
        xr.align(result, bound, join="exact", copy=False)
    except ValueError:
        shared = listed(dim for dim in bound.dims if dim in result.dims)
        raise ValueError(
            f"Cannot align {rule.name} with the result: give it the same values of {shared}."
        ) from None


def _query_bearings(result: xr.Dataset, limits: Limits) -> None:
    """A limit on bearings that is held against an isolated block passes almost any machine."""
    if not (name := limits.for_bearings) or not isinstance(model := recall(result.attrs), Tabled):
        return
    if model.table("mounts") and not any(row.has("on") for row in model.table("points")):
        warn(
            f"{name} is a limit on a machine's bearings, but no point is on the mounts, so "
            'only the block is judged. Give each bearing as a row of points, with on = "mounts".'
        )


def _with_outputs(result: xr.Dataset, limits: Limits) -> xr.Dataset:
    """With the outputs that come only when a limit names them."""
    missing = {
        rule.output: rule.name for rule in limits.rules if rule.output not in result.data_vars
    }
    if not missing:
        return result
    try:
        added = Rerun(result).added(list(missing))
    except CannotRerunError as why:
        needs = (
            f"{listed(missing.values())} needs {listed(missing)}, which this result does not have"
        )
        raise ValueError(f"{needs}, and the model cannot be run for it: {why}.") from None
    own = {dim: added[dim].variable for dim in added.dims if dim not in result.dims}
    return result.assign_coords(own).assign({name: added[name].variable for name in missing})


def _first_equal(
    target: xr.Variable, options: Sequence[tuple[xr.Variable, Any]], otherwise: int
) -> xr.Variable:
    """The code of the first option whose values are the target's."""
    codes = xr.Variable((), np.int16(otherwise))
    for values, code in reversed(options):
        codes = xr.where(target == values, code, codes)
    return codes.set_dims(target.sizes).transpose(*target.dims)


def _places(result: xr.Dataset, limits: Limits, rule: Rule) -> list[tuple[str, xr.Variable]]:
    """A limit's ratio at each place that it names, at its worst along all that a verdict lacks."""
    found = compared(result, limits, rule)
    own, ratio = limits.own_dims(rule), found.ratio
    labels = (
        limits.outputs[rule.output].axes[0][1] if own and limits.outputs[rule.output].axes else ()
    )
    if found.member is not None and labels:
        each = int(np.prod(list(limits.outputs[rule.output].extra(1).values())[1:]))
        parts = [ratio.where(found.member // each == at, 0.0) for at in range(len(labels))]
    elif labels and own[0] in ratio.dims:
        parts = [ratio.isel({own[0]: at}) for at in range(len(labels))]
    else:
        labels = (BLOCK if rule.name.endswith(OF_BLOCK) else "",)
        parts = [ratio]
    gone = [dim for dim in (*limits.across, *own) if dim in parts[0].dims]
    return [
        (str(label), part.max(gone, skipna=False))
        for label, part in zip(labels, parts, strict=True)
    ]


def _verdict(result: xr.Dataset, limits: Limits) -> dict[str, xr.Variable]:
    ratios = [(rule, *place) for rule in limits.rules for place in _places(result, limits, rule)]
    utilisation = reduce(xr.ufuncs.maximum, (ratio for *_, ratio in ratios))
    checks = list(dict.fromkeys([*GOVERNS, *(rule.check for rule in limits.rules)]))
    places = list(dict.fromkeys(["", *(place for _, place, _ in ratios)]))

    def labelled(values: Any, name: str, symbol: str, **more: Any) -> xr.Variable:
        return xr.Variable(
            utilisation.dims, values, {"long_name": name, "units": "1", "symbol": symbol, **more}
        )

    by_check = [(ratio, np.int16(checks.index(rule.check))) for rule, _, ratio in ratios]
    governs = words(_first_equal(utilisation, by_check, checks.index("no_answer")).data, checks)
    verdict = {
        "passes": labelled((utilisation <= 1).data, "meets every limit", "passes"),
        "utilisation": labelled(
            utilisation.data, "utilisation", "utilisation", **limits.attributes()
        ),
        "governs": labelled(governs, "governing check", "governs", flag_meanings=" ".join(checks)),
    }
    if any(places):
        by_place = [(r, np.int16(places.index(place))) for _, place, r in ratios]
        where = words(_first_equal(utilisation, by_place, 0).data, places)
        verdict[PLACE] = labelled(where, "place that governs", PLACE, **{WORDS: places})
    return verdict


def judge(result: xr.Dataset, limits: Limits) -> xr.Dataset:
    """`check`, for limits that have been read."""
    read_across(limits.across, limits.between, result.dims)
    result = _unchecked(result, limits)
    for rule in limits.rules:
        _require_fit(result, rule, limits.bounds[rule.name])
    _query_bearings(result, limits)
    result = _with_outputs(result, limits)
    for rule in limits.rules:
        if result[rule.output].dtype.kind == "c":
            raise ValueError(f"{rule.output} is complex, so it cannot take a limit.")
    ranges = ranges_of(result, limits.across, limits.between)
    result = result.assign_coords(limits.coordinates()).assign(
        worst_between(result, limits, ranges)
    )
    query_gaps(result, limits, ranges)
    return result.assign(_verdict(result, limits))


@public
def check(
    result: xr.Dataset,
    max_displacement: PlacedLimit | None = None,
    max_velocity: PlacedLimit | None = None,
    max_rms_velocity: PlacedLimit | None = None,
    max_acceleration: PlacedLimit | None = None,
    min_separation: Limit | None = None,
    *,
    max_peak_to_peak: PlacedLimit | None = None,
    max_eccentricity: Limit | None = None,
    max_bearing_pressure: Limit | None = None,
    at_most: Mapping[str, PlacedLimit] | None = None,
    at_least: Mapping[str, PlacedLimit] | None = None,
    preset: str | None = None,
    across: str | Sequence[str] = (),
    between: bool | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Check a foundation's result against limits.

    Parameters
    ----------
    max_displacement, max_velocity, max_acceleration
        Zero-to-peak limits: a value with its unit, a number in SI, a preset's name, or a DataArray
        such as a column of a table of cases. A dict gives each named point its own limit, as in
        {"bearing": "2 mm/s", "block": "1 mm/s"}, where "block" is the block's corners.
    max_peak_to_peak, max_rms_velocity
        The same for the peak-to-peak displacement and the root mean square velocity.
    min_separation
        The least |speed / natural frequency - 1| allowed, such as 0.2.
    max_eccentricity, max_bearing_pressure
        The greatest offset of the centre of mass, as a share of the side, such as 0.05; and the
        greatest pressure on the ground under the weight, such as "100 kPa".
    at_most, at_least
        Limits on any real outputs, such as {"mass_multiple": 3}. An output with dimensions of its
        own is taken at the worst of its members, or a dict names those that have limits.
    preset
        The name of a standard, such as "rausch" or "iso-10816-3 group 2 rigid B": all of its
        limits.
    across
        Dimensions, such as an uncertain modulus, along which a design must pass throughout.
    between
        Whether the worst point between the values of an `across` axis counts too. By default it
        does for the soil's parameters, and the values of any other are separate points.
    progress
        Whether to show a bar while ranges are searched; by default, only on a terminal.

    Returns
    -------
    The result with `utilisation` (the largest ratio to a limit), `governs` (the output that gives
    it) and `passes`; and `governs_at` if limits name places. A point with no answer never passes.
    Where a range was searched, `worst_y` holds the worst value of each limited output `y`, and
    `worst_y_at_x` its place along `x`.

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
        "at_most": at_most,
        "at_least": at_least,
    }
    options = {"preset": preset, "across": across, "between": between}
    with listening() as heard, showing(progress):
        checked = judge(result, read_limits(values | options, outputs_of(result)))
    checked.variables["utilisation"].attrs.update(as_attribute(heard))
    return checked
