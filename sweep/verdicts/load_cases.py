"""Limits that differ between load cases; and what a limit must cover in each."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue.limits.curves import LimitCurve
from ..catalogue.limits.rules import Rule, rule_named
from ..catalogue.tabled import LOAD_CASE, Row, Tabled
from ..engine.declaration import MOTION, Model
from ..engine.planning.plan import Planner
from ..errors import listed, quote, unknown
from ..inputs.grid import Grid
from ..inputs.values import Value, hyphenated, read_value
from ..tables.limit_curves import span_in_words
from .bounds import Bounds, Limits
from .reading import FOR_CASE

_ROUNDING = 1e-9


def _by_declared_case(limits: Limits, declared: tuple[Any, ...]) -> dict[str, Bounds]:
    spelt = {hyphenated(case): case for case in declared}
    named: dict[str, Bounds] = {}
    for key, bounds in limits.by_case.items():
        if (case := spelt.get(hyphenated(key.strip()))) is None:
            advice = "" if declared else "The loads have no column of cases."
            raise unknown(f"load case in {FOR_CASE}", key, declared, advice)
        if case in named:
            raise ValueError(f"{FOR_CASE} names the load case {quote(case)} twice.")
        named[case] = bounds
    every = {case: named.get(case, limits.bounds) for case in declared}
    for name, bound in limits.bounds.items():
        if not any(own.get(name) is bound for own in every.values()):
            raise ValueError(
                f"{rule_named(name, limits.outputs).argument} holds in no load case, since "
                f"{FOR_CASE} replaces it in {listed(map(quote, declared))}. If the rows with no "
                "case also act alone, name that case in one of them."
            )
    return every


def in_cases(limits: Limits, model: Model | None, given: Any) -> Limits:
    """With the bounds laid out along the load cases that are `given`, and NaN where none holds."""
    if not limits.by_case:
        return limits
    declared = model.parameter.get(LOAD_CASE) if model else None
    every = _by_declared_case(limits, declared.choices if declared else ())
    assert declared
    labels = (given if isinstance(given, Value) else read_value(declared, given)).labels
    dims = getattr(given, "dims", (LOAD_CASE,) * labels.ndim)
    cases = xr.DataArray(labels, {LOAD_CASE: labels} if dims == (LOAD_CASE,) else None, dims)
    bounds: Bounds = {}
    for case, own in every.items():
        for name, bound in own.items():
            if (cases == case).any():
                bounds[name] = xr.where(cases == case, bound, bounds.get(name, np.nan))
    return replace(limits, bounds=bounds, by_case={})


def each_case(limits: Limits, grid: Grid) -> Iterator[tuple[str, Limits]]:
    """The load cases that are run, with the limits in force. A job with none has one, of no
    name."""
    if LOAD_CASE not in grid.values or not grid.model.parameter[LOAD_CASE].choices:
        yield "", limits
        return
    labels = grid.values[LOAD_CASE].labels
    for at in np.ndindex(labels.shape):
        yield (
            str(labels[at]),
            limits.at(dict(zip(grid.dims[LOAD_CASE], at, strict=True))).in_force(),
        )


def _acting(reference: Any, table: str, case: str) -> list[Row]:
    rows = reference.table(table) if isinstance(reference, Tabled) else []
    return [row for row in rows if row.acts_in(case)]


def _advice(case: str) -> str:
    return (
        f"Give that case its own limits, as in {FOR_CASE}={{{quote(case)}: "
        f'{{"max_displacement": ...}}}}, or {{}} if it is only to give reactions.'
    )


def require_shocks_judged(reference: Any, planner: Planner, case: str, limits: Limits) -> None:
    """Refuse a case whose only limits on motion, such as on an r.m.s. value, cannot see a shock."""
    if not (shocks := _acting(reference, "shocks", case)):
        return
    for rule in limits.rules:
        if rule.curve:
            raise ValueError(
                f"{rule.argument} varies with frequency, but a shock has no one frequency. "
                + (_advice(case) if case else "Give it one value.")
            )
    motions = [rule for rule in limits.rules if limits.outputs[rule.output].shown_as == MOTION]
    cell = shocks[0].cell("x")
    if motions and not any(cell in planner.sources(rule.output) for rule in motions):
        raise ValueError(
            f"{motions[0].argument} is of the steady motion alone, so nothing limits the motion "
            f"under the shocks of {quote(case)}. {_advice(case)}"
        )


def require_reach(reference: Any, grid: Grid, case: str, limits: Limits) -> None:
    """Refuse a curve of limits that does not reach the frequency of some load."""
    for rule in limits.rules:
        if rule.curve and "speed" in grid.values:
            curve = LimitCurve(*limits.asked.curves[rule.curve - 1])
            inputs = grid.inputs()
            for row in _acting(reference, "loads", case):
                frequency = inputs["speed"] * inputs[row.cell("harmonic")]
                _require_within(rule, curve, frequency, row.place())
            if not isinstance(reference, Tabled) or not reference.table("loads"):
                _require_within(rule, curve, inputs["speed"], "the load")


def _require_within(rule: Rule, curve: LimitCurve, frequency: Any, what: str) -> None:
    low, high = curve.frequencies[0] * (1 - _ROUNDING), curve.frequencies[-1] * (1 + _ROUNDING)
    for end in (np.min(frequency), np.max(frequency)):
        if not low <= end <= high:
            raise ValueError(
                f"The curve of {rule.argument} runs from {span_in_words(curve)}, so it does not "
                f"reach the harmonic of {what}, at {end / math.tau:.4g} Hz. Extend the curve."
            )
