"""`sweep.check`: a verdict on each design."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, Literal

import numpy as np
import xarray as xr

from ..catalogue import SPANNING
from ..catalogue.limits.assumptions import ASSUMPTIONS
from ..catalogue.limits.rules import GOVERNS, LIMITS, NO_ANSWER, NO_LIMIT, Rule
from ..catalogue.tabled import LOAD_CASE
from ..engine.threads import on_workers
from ..errors import listed, listening
from ..importing import public
from ..quantities.measures import in_unit
from ..results.reading import record_of, recorded
from ..results.record import Call, Checks, Record
from ..running.arguments import Limit, PlacedLimit
from ..running.dispatch import result_of
from ..running.progress import showing
from ..running.replay import CannotReplayError, Replay
from ..storage.codes import WORDS, words
from .bounds import Limits
from .findings import PLACE, VERDICT, compared, is_checked, outputs_of, recorded_limits
from .judging import Judging, judging
from .load_cases import in_cases
from .ranges import POINTS, cannot_search
from .reading import read_across, read_limits, require_some
from .worst_values import BROKEN, LIMIT, MEMBER, NONE_BROKEN, WorstValues, stems, worst_name


def without_verdict(result: xr.Dataset) -> xr.Dataset:
    record = record_of(result)
    if not record.checks or (record.kind == Call.REDUCE and not is_checked(result)):
        return result
    earlier = recorded_limits(result)
    endings = "", LIMIT, MEMBER, *(f"_at_{name}" for name in record.checks.searched)
    stale = [worst_name(stem) + end for stem in stems(earlier.rules).values() for end in endings]
    result = result.drop_vars([*VERDICT, PLACE, *stale, *earlier.bounds], errors="ignore")
    return recorded(result, replace(record, checks=None))


def _require_fit(result: xr.Dataset, record: Record, rule: Rule, bound: xr.DataArray) -> None:
    if rule.name in LIMITS and rule.output not in outputs_of(result):
        raise ValueError(
            f"{rule.name} needs the output {rule.output}, which this result does not have."
        )
    if rule.is_least and record.peak_over and (rule.name in LIMITS or rule.output in result):
        raise ValueError(f"{rule.name} cannot be checked on peaks, which hold its largest value.")
    wanted = "min" if rule.is_least else "max"
    if record.kind == Call.REDUCE and record.statistics != (wanted,):
        raise ValueError(
            f"{rule.name} needs the {wanted} of {rule.output}, but this result holds its "
            f"{', '.join(record.statistics)}. Give the limits to sweep.reduce instead."
        )
    for dim in bound.dims:
        if dim in record.over:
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


def require_fit(result: xr.Dataset, limits: Limits) -> None:
    """Refuse limits that cannot be held against a result."""
    for rule in limits.rules:
        _require_fit(result, record_of(result), rule, limits.bounds[rule.name])


def _with_outputs(result: xr.Dataset, limits: Limits) -> xr.Dataset:
    """With the outputs that a limit needs, and that were not asked for."""
    missing = {
        rule.output: rule.name for rule in limits.rules if rule.output not in result.data_vars
    }
    if not missing:
        return result
    try:
        added = Replay(result).added(list(missing))
    except CannotReplayError as why:
        needs = (
            f"{listed(missing.values())} needs {listed(missing)}, which this result does not have"
        )
        raise ValueError(f"{needs}, and the model cannot be run for it: {why}.") from None
    coordinates = {dim: added[dim].variable for dim in added.dims if dim not in result.dims}
    return result.assign_coords(coordinates).assign(
        {name: added[name].variable for name in missing}
    )


def judging_of(replay: Replay, limits: Limits, at: Mapping[Any, Any] | None = None) -> Judging:
    """For a result, or a part of it. Its verdict looks across whatever it has consumed."""
    record = replay.record
    limits = limits.at(at or {})
    bounds = {
        r.name: limits.bounds[r.name] for r in limits.rules if r.output in replay.model.output
    }
    looked = replace(limits, bounds=bounds).looking(across=(*limits.across, *record.over))
    always = [record.peak_over] if record.peak_over else []
    return judging(replay.reference, replay.at(at or {}), looked, always=always)


def _refuse_ranges(result: xr.Dataset, limits: Limits, reason: str) -> None:
    """For a result whose model cannot be run: refuse it, if it seems to have a range."""
    between = limits.asked.between
    for dim in limits.across:
        is_axis = dim in result.variables and result[dim].dtype.kind == "f" and dim not in POINTS
        is_asked = between.get(dim) if isinstance(between, Mapping) else between
        is_usual = dim == "speed" or bool(SPANNING.fullmatch(dim))
        if is_axis and result.sizes[dim] > 1 and (is_usual if is_asked is None else is_asked):
            raise cannot_search(dim, reason)


def _require_searchable(result: xr.Dataset, limits: Limits, search: WorstValues) -> None:
    """Refuse a limit on a variable of the user's own, if that varies along a range."""
    for rule in limits.rules:
        if rule.output not in search.request.model.output:
            for dim in {*search.worst.across, *search.worst.whole} & set(result[rule.output].dims):
                raise cannot_search(str(dim), f"the model does not give {rule.output}")


def _proved(replay: Replay, search: WorstValues) -> None:
    """Prove that the stored outputs are the model's, before searched ones take their place."""
    for output in dict.fromkeys(rule.output for rule in search.rules):
        try:
            replay.require_same(output)
        except CannotReplayError as why:
            if dims := (*search.worst.across, *search.worst.whole):
                raise cannot_search(dims[0], str(why)) from None
            raise


def _at_least_as_stored(
    result: xr.Dataset, limits: Limits, search: WorstValues, variables: dict[str, xr.Variable]
) -> None:
    """Only some of a large output is proved, so one that was raised past its limit, or masked,
    still fails."""
    named = stems(search.worst.rules)
    for rule in search.rules:
        name, stored = worst_name(named[rule.name]), result[rule.output]
        is_simple = not (rule.is_least or rule.curve or name + LIMIT in variables)
        if is_simple and stored.chunks is None and set(stored.dims) <= set(variables[name].dims):
            converted = in_unit(stored, rule.parameter.unit)
            if (
                not rule.ratio(converted.data.max(initial=0), float(limits.bounds[rule.name].min()))
                <= 1
            ):
                greater = xr.ufuncs.maximum(variables[name], converted)
                variables[name] = xr.Variable(greater.dims, greater.data, variables[name].attrs)


def _searched(result: xr.Dataset, limits: Limits) -> tuple[dict[str, xr.Variable], Checks]:
    """The worst values of the limited outputs, and what the assumptions' tests have found."""
    record = record_of(result)
    is_foundation = bool(record.model and record.model.is_foundation)
    try:
        if not (is_foundation or limits.across or limits.asked.between):
            return {}, limits.checks()
        replay = Replay(result, record)
        replay.request([o for o in replay.model.output if o in result.data_vars] or None)
        judged = judging_of(replay, limits)
        search = WorstValues(judged)
        _require_searchable(result, limits, search)
        _proved(replay, search)
    except CannotReplayError as why:
        if is_foundation:
            raise ValueError(
                "A verdict tests the model's assumptions, so the model must be run again, and it "
                f"cannot be: {why}. Check the result as the run gave it, or give limits= to the "
                "call that made it."
            ) from None
        _refuse_ranges(result, limits, str(why))
        return {}, limits.checks()
    checks = limits.checks(searched=judged.checks.searched, tried=judged.checks.tried)
    if not search.request.plan.outputs:
        return {}, checks
    worst = result_of(search.request, replay.chunks(search.request))
    variables = {str(name): worst.variables[name] for name in worst.data_vars}
    _at_least_as_stored(result, limits, search, variables)
    return _at_the_worst_point(variables, search, record.over), checks


def _at_the_worst_point(
    variables: dict[str, xr.Variable], search: WorstValues, gone: Sequence[str]
) -> dict[str, xr.Variable]:
    """Without the dimensions of points that a reduction has consumed."""
    named = stems(search.worst.rules)
    for rule in search.rules:
        name = worst_name(named[rule.name])
        if dims := [dim for dim in gone if dim in variables[name].dims]:
            ratio = (
                rule.ratio(variables[name], variables.get(name + LIMIT, 1.0))
                .fillna(np.inf)
                .compute()
            )
            at = ratio.argmax(dims)
            others = (
                other
                for other, field in search.request.fields.items()
                if field.output == rule.ratio_name
            )
            variables |= {other: variables[other].isel(at) for other in others}
    return variables


def _first_equal(
    target: xr.Variable, options: Sequence[tuple[xr.Variable, Any]], otherwise: int
) -> xr.Variable:
    """The code of the first option whose values are the target's."""
    codes = xr.Variable((), np.int16(otherwise))
    for values, code in reversed(options):
        codes = xr.where(target == values, code, codes)
    return codes


def _places(result: xr.Dataset, limits: Limits, rule: Rule) -> list[tuple[str, xr.Variable]]:
    """A limit's ratio at each place that it names, at its worst along all that a verdict lacks."""
    comparison = compared(result, limits, rule)
    rule_dims, ratio = limits.own_dims(rule), comparison.ratio
    labels = (
        limits.outputs[rule.output].axes[0][1]
        if rule_dims and limits.outputs[rule.output].axes
        else ()
    )
    if comparison.member is not None and labels:
        each = int(np.prod(list(limits.outputs[rule.output].extra(1).values())[1:]))
        parts = [ratio.where(comparison.member // each == at, 0.0) for at in range(len(labels))]
    elif labels and rule_dims[0] in ratio.dims:
        parts = [ratio.isel({rule_dims[0]: at}) for at in range(len(labels))]
    else:
        labels = (rule.place,)
        parts = [ratio]
    gone = [dim for dim in (*limits.across, *rule_dims) if dim in parts[0].dims]
    return [
        (str(label), part.max(gone, skipna=False) if gone else part)
        for label, part in zip(labels, parts, strict=True)
    ]


def _assumed(
    variables: Mapping[str, xr.Variable], gone: Sequence[str]
) -> tuple[xr.Variable, xr.Variable]:
    """The greatest ratio of the assumptions that are broken, and the first of those."""
    ratio, first = xr.Variable((), 0.0), xr.Variable((), np.int8(NONE_BROKEN))
    for group in (name for name in variables if name + BROKEN in variables):
        tested, broken = variables[group], variables[group + BROKEN]
        if tested.chunks is None and not any(tested.data.strides) and tested.size:
            tested, broken = (xr.Variable((), v.data.flat[0]) for v in (tested, broken))
        dims = [dim for dim in gone if dim in tested.dims]
        ratio = xr.ufuncs.maximum(ratio, tested.max(dims, skipna=False) if dims else tested)
        first = xr.ufuncs.minimum(first, broken.min(dims) if dims else broken)
    return ratio, first


def _has_no_limit(limits: Limits, kept: Collection[Any]) -> xr.Variable:
    """Where, along the dimensions that a verdict has kept, no limit holds."""
    free = (bound.variable.isnull() for bound in limits.bounds.values())
    return reduce(
        xr.ufuncs.logical_and, (f.all([d for d in f.dims if d not in kept]) for f in free)
    )


def _verdict(
    result: xr.Dataset, limits: Limits, variables: Mapping[str, xr.Variable]
) -> dict[str, xr.Variable]:
    ratios = [(rule, *place) for rule in limits.rules for place in _places(result, limits, rule)]
    of_limits = reduce(xr.ufuncs.maximum, (ratio for *_, ratio in ratios))
    gone = *limits.across, *record_of(result).over
    assumed, broken = _assumed(variables, gone)
    is_sound = not assumed.ndim and assumed.chunks is None and assumed == 0
    utilisation = of_limits if is_sound else xr.ufuncs.maximum(of_limits, assumed)
    sizes = dict(utilisation.sizes)
    sizes |= {
        d: n for variable in variables.values() for d, n in variable.sizes.items() if d not in gone
    }
    sizes = {dim: sizes[dim] for dim in dict.fromkeys([*utilisation.dims, *sizes])}
    is_free = _has_no_limit(limits, sizes)
    own = [*(rule.check for rule in limits.rules), *([NO_LIMIT] if is_free.any() else [])]
    checks = list(dict.fromkeys([*GOVERNS, *own, *ASSUMPTIONS]))
    places = list(dict.fromkeys(["", *(place for _, place, _ in ratios)]))

    def labelled(values: Any, name: str, symbol: str, **more: Any) -> xr.Variable:
        labels = {"long_name": name, "units": "1", "symbol": symbol, **more}
        return xr.Variable(tuple(sizes), values, labels, fastpath=True)

    def spread(values: xr.Variable) -> Any:
        whole = values.set_dims(sizes).data
        return whole if values.chunks is not None or whole.flags.writeable else whole.copy()

    by_check = [(ratio, np.int16(checks.index(rule.check))) for rule, _, ratio in ratios]
    codes = _first_equal(of_limits, by_check, checks.index(NO_ANSWER))
    if is_free.any():
        codes = xr.where(is_free & (of_limits == 0), np.int16(checks.index(NO_LIMIT)), codes)
    if not is_sound:
        named = broken.astype(np.int16) + np.int16(len(checks) - len(ASSUMPTIONS))
        codes = xr.where(broken == NONE_BROKEN, codes, named)
        codes = xr.where(utilisation.isnull(), np.int16(checks.index(NO_ANSWER)), codes)
    # A maximum would skip NaN, so a point with no answer is endlessly over its limit.
    if utilisation.chunks is not None or np.isnan(utilisation.data).any():
        utilisation = utilisation.fillna(np.inf)
    governs = words(spread(codes), checks)
    verdict = {
        "passes": labelled(spread(utilisation <= 1), "meets every limit", "passes"),
        "utilisation": labelled(
            spread(utilisation), "utilisation", "utilisation", **limits.attributes()
        ),
        "governs": labelled(governs, "governing check", "governs", flag_meanings=" ".join(checks)),
    }
    if any(places):
        by_place = [(r, np.int16(places.index(place))) for _, place, r in ratios]
        where = xr.where(broken == NONE_BROKEN, _first_equal(of_limits, by_place, 0), np.int16(0))
        named_places = words(spread(where), places)
        verdict[PLACE] = labelled(named_places, "place that governs", PLACE, **{WORDS: places})
    return verdict


def with_verdict(
    result: xr.Dataset, limits: Limits, variables: Mapping[str, xr.Variable], checks: Checks
) -> xr.Dataset:
    """From the stored outputs, and from the `variables` that a search has found."""
    worst = {
        name: variable for name, variable in variables.items() if name.startswith(worst_name(""))
    }
    result = result.assign_coords(limits.coordinates()).assign(worst)
    result = result.assign(_verdict(result, limits, variables))
    return recorded(result, replace(record_of(result), checks=checks))


def judge(result: xr.Dataset, limits: Limits, replaces: bool = True) -> xr.Dataset:
    """`check`, for limits that have been read."""
    read_across(limits.across, result.dims)
    limits = in_cases(limits, record_of(result).model, result.coords.get(LOAD_CASE))
    if not replaces and is_checked(result):
        earlier = recorded_limits(result)
        across = tuple(dim for dim in earlier.across if dim in result.dims)
        limits = limits.added_to(earlier.looking(across=across))
    require_some(limits)
    result = without_verdict(result)
    require_fit(result, limits)
    result = _with_outputs(result, limits)
    for rule in limits.rules:
        if result[rule.output].dtype.kind == "c":
            raise ValueError(f"{rule.output} is complex, so it cannot take a limit.")
    return with_verdict(result, limits, *_searched(result, limits))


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
    for_case: Mapping[str, Mapping[str, Any] | str] | None = None,
    preset: str | None = None,
    across: str | Sequence[str] = (),
    between: bool | Mapping[str, bool] | None = None,
    accept: str | Sequence[str] = (),
    require: Literal["any", "all"] | None = None,
    max_failure_probability: float | str | None = None,
    replace: bool = False,
    workers: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Check a foundation's result against limits.

    Parameters
    ----------
    max_displacement, max_velocity, max_acceleration
        Zero-to-peak limits: a value with its unit, a number in SI, a preset's name, or a DataArray
        such as a column of a table of cases. A dict gives each named point its own limit, as in
        {"bearing": "2 mm/s", "block": "1 mm/s"}, where "block" is the block's corners and "mounts"
        the parts on any mounts. It must name every point, if only as "none". A DataArray along
        `frequency`, or a table of frequency and limit, holds each harmonic to its own value.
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
    for_case
        The limits of some load cases, in place of the general ones, such as
        {"upset": {"max_displacement": "200 µm"}}. A case that is given {} only gives reactions.
    preset
        The name of a standard, such as "rausch" or "iso-10816-3 group 2 rigid B": all of its
        limits.
    across
        Dimensions, such as an uncertain modulus, along which a design must pass throughout.
    between
        Soils and speeds are ranges, and the worst between their values counts too. {"speed": False}
        keeps one axis as separate values, and True makes a range of every axis in `across`.
    accept
        The assumptions to waive, such as ["lift-off"]. Any other that is broken fails the design.
    require, max_failure_probability
        The job passes if some design passes at every speed, soil, case and sample. "all" asks that
        of every design, and the probability is the share of the samples that may fail.
    replace
        Whether to drop the limits of an earlier check. By default these are added to them.
    workers
        The threads that run the model again; by default, one for each core.
    progress
        Whether to show a bar while ranges are searched; by default, only on a terminal.

    Returns
    -------
    The result with `utilisation` (the largest ratio to a limit), `governs` (the output that gives
    it, or a broken assumption) and `passes`; and `governs_at` if limits name places. A point with
    no answer never passes. Where a range was searched, `worst_y` holds the worst value of each
    limited output `y`, and `worst_y_at_x` its place along `x`.

    Examples
    --------
    >>> import sweep
    >>> block = dict(
    ...     length="4 m", height="1.5 m", block_density="2400 kg/m^3", machine_mass="6000 kg",
    ...     shaft_height="1.9 m", shear_modulus="72 MPa", soil_density="1800 kg/m^3",
    ...     poisson_ratio=0.33, speed="900 rpm", unbalance="0.15 kg m",
    ... )
    >>> result = sweep.run("block_foundation", width=["2 m", "4 m"], **block)
    >>> sweep.check(result, max_displacement="15 µm").passes.values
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
        "for_case": for_case,
    }
    options = {
        "preset": preset,
        "across": across,
        "between": between,
        "accept": accept,
        "require": require,
        "max_failure_probability": max_failure_probability,
    }
    with listening() as heard, showing(progress), on_workers(workers):
        limits = read_limits(values | options, outputs_of(result), may_be_empty=True)
        checked = judge(result, limits, replace)
    return recorded(checked, record_of(checked), heard) if heard else checked
