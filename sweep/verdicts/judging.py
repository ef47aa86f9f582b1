"""How some limits apply to one job: its ranges, what it leaves unknown, and its assumptions."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue import find_model
from ..catalogue.limits.assumptions import FROM_THE_LIMITS, IMPLAUSIBLE, MIDDLE, STIFFEST, TYPICAL
from ..catalogue.limits.curves import LimitCurve
from ..catalogue.limits.limited import Held, Limited
from ..catalogue.limits.rules import AT_POINTS, OF_BLOCK, OF_MOUNTS, PLACES, Rule, require_output
from ..catalogue.limits.standards import VELOCITY_ALONE
from ..catalogue.machines.receivers import LIMITED
from ..catalogue.physical import MODULUS_FACTOR
from ..catalogue.tabled import LOAD_CASE, Tabled
from ..engine.declaration import MOTION, SPEED, Doubt
from ..engine.planning.plan import planner
from ..engine.solving.curve_spans import CURVES
from ..errors import listening
from ..inputs.grid import Grid
from ..inputs.values import unusual
from ..results.record import Checks
from ..running.curves import INTERPOLATE
from ..running.request import Request
from .bounds import Limits
from .load_cases import each_case, in_cases, require_reach, require_shocks_judged
from .ranges import axes_of
from .reading import read_across
from .worst_ratio import Axes


@dataclass(frozen=True)
class Judging:
    limits: Limits
    model: Limited
    parameters: dict[str, Any]
    """That model's: those that are fixed, then the limits, and then those that vary."""
    axes: Axes

    def request(self, outputs: Any, dtype: Any = None, **how: Any) -> Request:
        return Request(self.model, outputs, self.parameters, dtype, **how)

    @property
    def checks(self) -> Checks:
        tried = dict(self.model.tried)
        searched = *self.axes.kept, *self.axes.ranges, *tried
        return self.limits.checks(searched=searched, tried=tried)


class _Unlimited:
    """A model without limits, on the grid of its parameters."""

    def __init__(self, reference: Any, parameters: Mapping[str, Any]) -> None:
        self.reference, self.model = reference, find_model(reference)
        given = {
            n: v for n, v in parameters.items() if n != INTERPOLATE or n in self.model.parameter
        }
        with listening(quietly=True):
            self.grid = Grid(self.model, given, doubt=False)
        self.inputs = self.grid.inputs()
        to_come = dict.fromkeys([CURVES, *FROM_THE_LIMITS])
        self.planner = planner(self.model, self.inputs | to_come)

    def is_given(self, name: str) -> bool:
        return name in self.grid.values and name not in self.grid.defaulted

    def tried(self) -> dict[str, tuple[float, ...]]:
        """The values that a verdict tries of what is not known. It refuses what must be known."""
        ranges = {}
        for unknown in self.model.unknowns:
            if any(map(self.is_given, (unknown.name, *unknown.unless))) or not unknown.applies(
                self.inputs
            ):
                continue
            if not unknown.tried:
                raise ValueError(unknown.words)
            ranges[unknown.name] = unknown.tried
        return ranges

    def sources(self, names: Iterable[str]) -> frozenset[str]:
        return frozenset().union(*map(self.planner.sources, names))

    def held(self, name: str, parameters: Mapping[str, float], needs: Sequence[str]) -> list[Held]:
        """What must be worked out again to give some values with some parameters held."""
        needs = [need for need in needs if not self.planner.sources(need).isdisjoint(parameters)]
        if not needs:
            return []
        sources = self.planner.plan(needs).leading_to(needs).sources
        values = (
            v for v, source in sources.items() if v not in parameters and source & parameters.keys()
        )
        return [Held(name, tuple(parameters.items()), tuple(values))]


def _named(limits: Limits) -> set[str]:
    """The limits that were given, if only as "none"."""
    return {*(rule.plain_name for rule in limits.rules), *limits.asked.unlimited}


def _require_receivers(job: _Unlimited, limits: Limits) -> None:
    if not isinstance(job.reference, Tabled) or not job.reference.table("receivers"):
        return
    named = _named(limits)
    if not any(name.endswith(LIMITED) for name in named):
        raise ValueError(
            "There is a table of receivers, but no limit on them. Give one, as in at_most="
            '{"receiver_velocity": "0.3 mm/s"}, or write "none" in place of its value.'
        )


def _at_points(bound: xr.DataArray, limits: Limits, points: list[str]) -> xr.DataArray:
    """A recorded bound has lost its labels, so they are taken from the output."""
    labels = limits.outputs["point_displacement"].axes[0][1]
    return bound.isel(point=[labels.index(point) for point in points], missing_dims="ignore")


def _require_mounts(job: _Unlimited, limits: Limits) -> None:
    """A limit that names its places must say what holds for a machine on mounts."""
    if not isinstance(job.reference, Tabled) or not job.reference.table("mounts"):
        return
    on_mounts = [
        row.label
        for row in job.reference.table("points")
        if row.has("on") and np.all(job.grid.values[row.cell("on")].labels == PLACES[OF_MOUNTS])
    ]
    named = _named(limits)
    for rule in limits.rules:
        name = rule.argument
        if rule.plain_name not in (name + OF_BLOCK, name + AT_POINTS) or named & {
            name,
            name + OF_MOUNTS,
        }:
            continue
        at_points = (
            limits.bounds[r.name] for r in limits.rules if r.plain_name == name + AT_POINTS
        )
        if all(_at_points(bound, limits, on_mounts).isnull().all() for bound in at_points):
            raise ValueError(
                f"{name} leaves out the machine on the mounts, which moves far more than its "
                'block. Give the place "mounts" a limit, or write "mounts": "none".'
            )


def _is_lenient(rule: Rule, bound: xr.DataArray) -> bool:
    usual = rule.parameter.usual
    return bool(np.any(bound.values < usual.low if rule.is_least else bound.values > usual.high))


def _slips(
    job: _Unlimited, limits: Limits, medians: Mapping[str, float]
) -> Iterator[tuple[str, bool]]:
    for name, value in job.grid.values.items():
        if name in medians:
            median = np.array(medians[name])
            value = replace(value, labels=median, numbers=median)
        if not value.parameter.along and unusual(value):
            yield name, name in medians
    for rule in limits.rules:
        if _is_lenient(rule, limits.bounds[rule.name]):
            yield rule.name, bool(limits.own_dims(rule))


def _moduli(
    job: _Unlimited, ends: Mapping[str, tuple[float, float]]
) -> tuple[dict[str, dict[str, float]], float]:
    """Where each range of modulus is `MIDDLE` and `STIFFEST`; and the least over the middle.

    Of several layers' ranges, the narrowest counts.
    """
    powers = {name: job.model.moduli[name] for name in ends if name in job.model.moduli}
    places = {
        MIDDLE: {name: math.sqrt(math.prod(ends[name])) for name in powers},
        STIFFEST: {name: ends[name][1] for name in powers},
    }
    shares = {
        name: (ends[name][0] / places[MIDDLE][name]) ** power for name, power in powers.items()
    }
    return places, shares.pop(MODULUS_FACTOR.name, 1.0) * max(shares.values(), default=1.0)


def _applies(job: _Unlimited, limits: Limits, test: Doubt) -> bool:
    if not test.fails or test.code in limits.asked.accept:
        return False
    limited = {rule.output for rule in limits.rules}
    if limits.for_bearings and not any(name.endswith("displacement") for name in limited):
        limited.add(VELOCITY_ALONE)
    if test.only_for and limited.isdisjoint(test.only_for):
        return False
    return all(name in limits.bounds or job.planner.can_give(name) for name in test.needs)


def _follows_the_speed(job: _Unlimited, rule: Rule) -> bool:
    """For a limit that is on no motion."""
    if job.model.output[rule.output].shown_as == MOTION and not rule.is_least:
        return False
    sources = job.planner.sources(job.model.output[rule.output].judged_as or rule.output)
    declared = (job.model.parameter.get(name) for name in sources)
    return any(parameter and parameter.role == SPEED for parameter in declared)


def _with_assumptions(
    job: _Unlimited, limits: Limits, limited: Limited, axes: Axes, medians: Mapping[str, float]
) -> Limited:
    tried = job.tried()
    drawn = (name for name, dims in job.grid.dims.items() if "sample" in dims)
    real = (name for name in drawn if job.grid.values[name].numbers.dtype.kind == "f")
    medians = {n: float(np.median(job.grid.values[n].numbers)) for n in real} | dict(medians)
    limited = replace(
        limited, slips=tuple(_slips(job, limits, medians)), tried=tuple(tried.items())
    )
    tests = {
        n: test for n, test in enumerate(limited.tests(job.model)) if _applies(job, limits, test)
    }
    ranges = {name: job.grid.values[name].numbers for name in axes.ranges} | tried
    places, least_share = _moduli(
        job, {n: (float(min(v)), float(max(v))) for n, v in ranges.items()}
    )
    held = []
    for where, parameters in places.items():
        needs = (
            test.bound[n] for test in tests.values() for n, at in test.held.items() if at == where
        )
        held += job.held(where, parameters, [need for need in needs if isinstance(need, str)])
    slips = (test for test in tests.values() if test.code == IMPLAUSIBLE)
    held += job.held(TYPICAL, medians, [need for test in slips for need in test.needs])
    searched = {*job.grid.dims_of([*axes.ranges, *axes.kept])}

    def moves(test: Doubt) -> bool:
        sources = job.sources(test.needs)
        dims = job.grid.dims_of(sources & job.grid.dims.keys())
        return bool(searched.intersection(dims) or sources & {*tried, *FROM_THE_LIMITS})

    return replace(
        limited,
        still=tuple(number for number, test in tests.items() if not moves(test)),
        moving=tuple(number for number, test in tests.items() if moves(test)),
        held=tuple(held),
        least_share=least_share,
        following=tuple(rule.name for rule in limits.rules if _follows_the_speed(job, rule)),
    )


def judging(
    reference: Any,
    parameters: Mapping[str, Any],
    limits: Limits,
    *,
    varied: Collection[str] = (),
    medians: Mapping[str, float] | None = None,
    always: Sequence[str] = (),
    across_all: bool = False,
    is_verdict: bool = True,
) -> Judging:
    """For a model without limits, and its parameters with their tables taken apart.

    An analysis will choose the values of the `varied` parameters, and draws those that have
    `medians`. The dimensions `always` are ranges that the verdict looks across, and with
    `across_all` it looks across every dimension. Unless it `is_verdict`, it has no assumptions.
    """
    job = _Unlimited(reference, parameters)
    limits = in_cases(limits, job.model, parameters.get(LOAD_CASE))
    for rule in limits.rules:
        require_output(job.model, rule)
    of_limits = (
        str(dim)
        for rule in limits.rules
        for dim in limits.bounds[rule.name].dims
        if dim not in limits.own_dims(rule)
    )
    dims = [dim for dim in dict.fromkeys([*job.grid.sizes, *of_limits]) if dim not in varied]
    across = read_across(limits.across, dims)
    across = dims if across_all else list(dict.fromkeys([*across, *always]))
    axes = axes_of(job.grid, across, limits.asked.between, always, varied)
    curves = tuple(LimitCurve(*curve) for curve in limits.asked.curves)
    limited = Limited(reference, tuple(limits.bounds), curves=curves)
    if job.model.is_foundation and is_verdict:
        _require_receivers(job, limits)
        for case, in_force in each_case(limits, job.grid):
            _require_mounts(job, in_force)
            require_shocks_judged(reference, job.planner, case, in_force)
            require_reach(reference, job.grid, case, in_force)
        limited = _with_assumptions(job, limits, limited, axes, medians or {})
    bounds = limits.as_parameters(find_model(limited).parameter)
    fixed = {name: value for name, value in parameters.items() if name not in varied}
    return Judging(limits, limited, fixed | bounds | {n: parameters[n] for n in varied}, axes)
