"""A verdict in words and engineers' units, for the terminal and for reports."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..catalogue.limits.assumptions import ASSUMPTIONS
from ..catalogue.limits.rules import NO_ANSWER, Rule, check_in_words
from ..catalogue.tabled import LOAD_CASE
from ..display.values import number, pretty_unit, unit_of_output
from ..errors import listed
from ..results.reading import record_of
from .findings import (
    Finding,
    endured_dims,
    extreme,
    failing_runs,
    recorded_limits,
    reduced,
    sizing_dims,
)
from .intervals import counted

_NAMED = 40
"""Failures beyond this many are counted, and not named."""


class WordedFinding(NamedTuple):
    """A finding as people read it."""

    limit: str
    allowed: str
    found: str
    utilisation: str
    where: str


def amount(value: xr.DataArray) -> str:
    """Such as '61 MPa'."""
    return f"{number(value.values)} {pretty_unit(str(value.attrs.get('units', '')))}".strip()


def setting(name: Hashable, value: xr.DataArray) -> str:
    """Such as 'shear modulus 61 MPa', or a case's name."""
    is_name = name == "case" and value.dtype.kind in "OUT"
    return amount(value) if is_name else f"{number(name).replace('_', ' ')} {amount(value)}"


def place(result: xr.Dataset, point: Mapping[Hashable, int]) -> str:
    """A point by its labels, and a sample by the values that were drawn for it."""
    parts = [setting(dim, result[dim][index]) for dim, index in point.items()]
    drawn = [c for c in result.coords.values() if c.dims == ("sample",) and c.name != "sample"]
    if "sample" in point and drawn:
        parts.append(", ".join(setting(c.name, c[point["sample"]]) for c in drawn))
    return ", ".join(parts)


def _in_engineers_units(result: xr.Dataset, rule: Rule, value: float) -> str:
    if rule.curve:
        return f"curve {rule.curve}" if value == 1 else f"{number(100 * value, 3)}% of the curve"
    unit, scale = unit_of_output(result, rule.output, rule.parameter.unit)
    return f"{number(value * scale)} {pretty_unit(unit)}".strip()


def ratio(utilisation: Any) -> str:
    """Three digits, or as many as show that a failure is above 1."""
    texts = (number(utilisation, digits) for digits in range(3, 18))
    return next(text for text in texts if text != "1" or not utilisation > 1)


def failure_in_words(governs: str) -> str:
    """Such as 'fails on peak displacement'."""
    if governs in ASSUMPTIONS:
        return f"cannot be judged: {governs}"
    if governs == NO_ANSWER:
        return "fails: no answer"
    return f"fails on {check_in_words(governs)}" if governs else "fails"


def located(finding: Finding) -> str:
    """Such as 'bearing, along y, modulus factor 0.8'."""
    parts = (
        [finding.rule.place]
        if finding.rule.place and finding.rule.place not in finding.member
        else []
    )
    for dim, label in finding.member.items():
        if dim == "direction":
            parts.append(f"along {label}")
        elif isinstance(label, str):
            parts.append(number(label))
        else:
            parts.append(f"{dim.replace('_', ' ')} {label}")
    return ", ".join([*parts, *(setting(name, value) for name, value in finding.where.items())])


def line(result: xr.Dataset, finding: Finding) -> WordedFinding:
    rule = finding.rule
    allowed, reached = (
        _in_engineers_units(result, rule, v) for v in (finding.limit, finding.value)
    )
    reached = "no answer" if np.isnan(finding.value) else reached
    return WordedFinding(
        rule.argument, allowed, reached, ratio(finding.utilisation), located(finding)
    )


def limits_in_words(result: xr.Dataset) -> dict[Rule, str]:
    """Each limit's value, or the range of its values."""
    limits = recorded_limits(result)
    return {
        rule: " to ".join(
            dict.fromkeys(
                _in_engineers_units(result, rule, float(v)) for v in (bound.min(), bound.max())
            )
        )
        for rule, bound in zip(limits.rules, limits.bounds.values(), strict=True)
    }


def counted_as(result: xr.Dataset) -> str:
    """What the points of a verdict are."""
    dims = set(result.passes.dims)
    if sizing_dims(result) or not dims:
        return "designs"
    return {"case": "cases", LOAD_CASE: "load cases", "sample": "samples", "speed": "speeds"}.get(
        str(dims.pop()) if len(dims) == 1 else "", "points"
    )


def tally(result: xr.Dataset) -> str:
    passing, total = int(result.passes.sum()), result.passes.size
    if not result.passes.ndim:
        return "The design passes." if passing else "The design fails."
    if sizing_dims(result):
        if not (endured := endured_dims(result)):
            return f"{passing:,} of {total:,} designs pass."
        designs = result.passes.all(endured)
        where = listed(number(dim).replace("_", " ") for dim in endured)
        return f"{int(designs.sum()):,} of {designs.size:,} designs pass at every {where}."
    if passing == total:
        return f"All {total:,} {counted_as(result)} pass."
    return f"{total - passing:,} of {total:,} {counted_as(result)} fail."


def _failing_shares(result: xr.Dataset) -> tuple[xr.Variable, int] | None:
    """The share of the samples that fail, along the other dimensions; and how many there are."""
    if "passes" in result and "sample" in result.passes.dims and result.passes.size:
        return 1 - result.passes.variable.mean("sample").compute(), result.sizes["sample"]
    if (record := record_of(result)).statistics and record.over == ("sample",):
        share = reduced(result, "passes", "mean")
        drawn = {
            d: n
            for consumed in record.consumed.values()
            for d, n in zip(consumed.dims, consumed.shape, strict=True)
        }
        if share is not None and "sample" in drawn:
            return 1 - share.variable.compute(), drawn["sample"]
    return None


def chance(result: xr.Dataset) -> str:
    """For a verdict on samples, the probability of failure where it is greatest; or nothing."""
    if not (sampled := _failing_shares(result)):
        return ""
    shares, count = sampled
    failing = round(float(shares.max()) * count)
    low, high = (f"{100 * end:.3g}%" for end in counted(failing, count))
    where = f"At its greatest, for {place(result, extreme(shares))}, the" if shares.ndim else "The"
    value = f"{100 * failing / count:.3g}%" if failing else f"below {high}"
    return f"{where} probability of failure is {value}, with a 95% interval of {low} to {high}."


def failures(result: xr.Dataset) -> Iterator[str]:
    """For each of a verdict's dimensions, the names or the ranges at which some point fails."""
    for dim in result.passes.dims:
        others = [other for other in result.passes.dims if other != dim]
        labels, fails = result[dim], (~result.passes).any(others).values
        if dim == "sample" or not fails.any():
            continue
        if labels.dtype.kind == "f" and labels.size > 6:
            order = np.argsort(labels.values)
            labels, runs = labels[order], failing_runs(fails[order])
        else:
            runs = [(at, at) for at in np.flatnonzero(fails).tolist()]
        names = [
            amount(labels[last])
            if first == last
            else f"{number(labels[first].values)} to {amount(labels[last])}"
            for first, last in runs[:_NAMED]
        ]
        names += [f"{len(runs) - _NAMED:,} more"] if len(runs) > _NAMED else []
        words = number(dim).replace("_", " ")
        what = f"Failing {words}s" if dim in ("case", LOAD_CASE) else f"Fails at {words}"
        yield f"{what}: {listed(names)}."
