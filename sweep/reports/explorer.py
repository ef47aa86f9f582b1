"""The data behind the explorer, as its script reads them."""

import base64
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue.limits.rules import Rule, check_in_words
from ..display.values import (
    MAIN_MOTIONS,
    distinct_texts,
    is_remark,
    multiple_of,
    number,
    pretty_unit,
    shown_unit,
)
from ..errors import listed
from ..quantities.measures import factor
from ..verdicts.bounds import Limits
from ..verdicts.findings import (
    CODE,
    RATIO,
    Compared,
    Finding,
    Point,
    checks_of,
    compared,
    extreme,
    is_checked,
    recorded_limits,
    severity,
    sizing_dims,
    worst_first,
    worst_shown,
)
from .thinning import Envelope, Steps, bins, choose_steps, envelopes

_FAILS = "%fails"
_NAMED_FAILURES = 10**6
"""Beyond this many points, a failure is shown without the check that governs it."""
_EACH_LIMIT = 10**5
"""Beyond this many, a failure is shown without the other limits that it breaks, or its soil."""
_LABEL_LENGTH = 120
_BRANCHES = "up_sweep", "down_sweep", "unstable"


class Series(NamedTuple):
    """One real output, or one part of a complex one, with the factor to the unit that is shown."""

    output: str
    title: str
    unit: str
    scale: float
    values: xr.Variable


class Explored(NamedTuple):
    data: dict[str, Any]
    series: dict[str, Series]
    found: dict[str, Envelope]
    thinning: str
    """What was thinned, in words; empty if nothing was."""


def _title(array: xr.DataArray) -> str:
    return number(array.attrs.get("long_name", str(array.name).replace("_", " ")))


def _series(result: xr.Dataset) -> Iterator[tuple[str, Series]]:
    for name in map(str, result.data_vars):
        array = result[name]
        if array.dtype.kind not in "biufc" or not array.size:
            continue
        unit, scale = shown_unit(result, name)
        unit = pretty_unit(unit) or multiple_of(result, name)
        values = array.variable
        parts = {"": values}
        if array.dtype.kind == "c":
            parts = {"real part": values.real, "imaginary part": values.imag, "size": abs(values)}
        for part, content in parts.items():
            tail = f", {part}" if part else ""
            yield name + tail, Series(name, _title(array) + tail, unit, scale, content)


def _with_branches(result: xr.Dataset) -> xr.Dataset:
    """With the branches of a nonlinear response as one output too, to be drawn together."""
    names = [name for name in _BRANCHES if name in result]
    if len(names) < 2 or {"branch", "branches"} & {*result.variables, *result.dims}:
        return result
    together = result[names].to_dataarray("branch").assign_attrs(result[names[0]].attrs)
    labels = [name.replace("_", " ") for name in names]
    together = together.assign_coords(branch=labels).assign_attrs(long_name="amplitude, by branch")
    return result.assign(branches=together)


def _failures(result: xr.Dataset) -> dict[str, xr.Variable]:
    """0 where a point passes; otherwise 2 more than the governing check's code, or else 1."""
    if (ratio := severity(result)) is None or not ratio.size:
        return {}
    if ratio.size > _NAMED_FAILURES:
        return {_FAILS: ~result.passes.variable if is_checked(result) else ratio > 1}
    worst = worst_shown(result, ratio.dims)
    return {_FAILS: (worst[RATIO] > 1) * (worst[CODE] + 2)}


def _worst_at(result: xr.Dataset, comparison: Compared, dim: str) -> xr.Variable | None:
    """Where along a dimension a limit is worst: a number's value, or a name's index."""
    if (name := f"{comparison.held}_at_{dim}") in result:
        return result[name].variable if set(result[name].dims) <= set(result.passes.dims) else None
    if dim not in comparison.ratio.dims:
        return None
    others = [
        dim_compared
        for dim_compared in comparison.ratio.dims
        if dim_compared != dim and dim_compared not in result.passes.dims
    ]
    index: Any = comparison.ratio.fillna(np.inf).max(others).compute().argmax(dim)
    is_number = result[dim].dtype.kind in "iuf"
    return index.copy(data=result[dim].values[index.values]) if is_number else index


def _each_limit(result: xr.Dataset, limits: Limits) -> tuple[list[Any], dict[str, xr.Variable]]:
    """For each limit, where it fails and on which soil; or nothing, for a very large verdict."""
    if not is_checked(result) or not 0 < result.passes.size <= _EACH_LIMIT:
        return [], {}
    rules, arrays = list[Any](), {}
    for index, rule in enumerate(limits.rules):
        if rule.output not in result or result[rule.output].size > _NAMED_FAILURES:
            return [], {}
        comparison = compared(result, limits, rule)
        ratio = comparison.ratio.fillna(np.inf)
        arrays[f"%fails{index}"] = ratio.max(set(ratio.dims) - set(result.passes.dims)) > 1
        places = {
            dim: _worst_at(result, comparison, dim) for dim in limits.across if dim in result.dims
        }
        where = {dim: f"%at{index} {dim}" for dim, place in places.items() if place is not None}
        arrays |= {name: place for dim, name in where.items() if (place := places[dim]) is not None}
        rules.append(
            {"flags": f"%fails{index}", "words": check_in_words(rule.check), "where": where}
        )
    return rules, arrays


def _governing(
    result: xr.Dataset, point: Point, findings: Sequence[Finding]
) -> tuple[Point, list[str]]:
    """The point with the soil and the place that govern; and the outputs in order of
    utilisation."""
    ranked = worst_first(findings)
    start = dict(point)
    for finding in ranked:
        held = result.get(finding.rule.output)
        there = finding.member | {dim: at.values for dim, at in finding.where.items()}
        for dim, label in there.items():
            if dim in result.dims and dim not in start:
                labels = result[dim].values
                misses = abs(labels - label) if labels.dtype.kind == "f" else labels != label
                start[dim] = int(np.argmin(misses))
        if (
            held is not None
            and finding is ranked[0]
            and (soils := finding.where.keys() & set(held.dims))
        ):
            # Of the soils given, the nearest to the one that governs need not be the worst.
            at_start = held.variable.isel(
                {d: at for d, at in start.items() if d not in soils}, missing_dims="ignore"
            )
            start |= extreme(at_start.compute(), finding.rule.is_least)
    return start, [finding.rule.output for finding in ranked]


def _limits_of(result: xr.Dataset, series: Series, rules: Iterable[Rule]) -> Iterator[Any]:
    """The name of each limit on a series, and the factor from SI to the unit that is shown."""
    for rule in rules:
        if rule.applies_to(series.output):
            shown_unit = result[series.output].attrs.get("units") or rule.parameter.unit
            scale = series.scale / factor(shown_unit, rule.parameter.unit) / rule.times
            yield {"name": rule.name, "scale": scale, "side": "high" if rule.is_least else "low"}


def _packed(values: NDArray, dtype: str) -> str:
    with np.errstate(over="ignore"):
        return base64.b64encode(values.astype(dtype).tobytes()).decode()


def _axis(labels: xr.DataArray, step: int) -> dict[str, Any]:
    """Each bin's place and its label."""
    values = labels.values
    starts = np.arange(0, labels.size, step)
    unit = pretty_unit(str(labels.attrs.get("units", "")))
    axis: dict[str, Any] = {"title": _title(labels), "unit": unit, "dim": str(labels.dims[0])}
    ends = values[starts], values[np.minimum(starts + step, labels.size) - 1]
    if values.dtype.kind in "iuf" and np.isfinite(values).all():
        ends = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        axis["places"] = (ends[0] / 2 + ends[1] / 2).tolist()
    texts = [text[:_LABEL_LENGTH] for text in distinct_texts(np.concatenate(ends))]
    pairs = zip(texts[: len(starts)], texts[len(starts) :], strict=True)
    return axis | {"labels": [" to ".join(dict.fromkeys(pair)) for pair in pairs]}


def _axes(result: xr.Dataset, steps: Steps) -> dict[str, Any]:
    """The dimensions, and the drawn values of samples, which make better axes than their count."""
    names = [name for name, c in result.coords.items() if c.dims == ("sample",)]
    names = [*steps, *(names[:12] if steps.get("sample") == 1 else ())]
    return {str(name): _axis(result[name], steps[result[name].dims[0]]) for name in names}


def _order(result: xr.Dataset) -> dict[Hashable, NDArray]:
    """So that a bin holds neighbouring values."""
    order = {}
    for dim in result.dims:
        if dim not in result.coords or result[dim].dtype.kind not in "iuf":
            continue
        rises = np.diff(result[dim].values) >= 0
        if rises.any() and not rises.all():
            order[dim] = np.argsort(result[dim].values, kind="stable")
    return order


def _thinning(result: xr.Dataset, steps: Steps) -> str:
    joined = [
        f"{number(dim).replace('_', ' ')} from {result.sizes[dim]:,} values to "
        f"{bins(result.sizes[dim], step):,}"
        for dim, step in steps.items()
        if step > 1
    ]
    if not joined:
        return ""
    return (
        f"The result has been thinned to fit in this page: {listed(joined)}. Each point stands for "
        "several, and shows the greatest and the least of them. It fails if any of them does, so "
        "no peak and no failure is hidden."
    )


def explore(result: xr.Dataset, budget: int, point: Point, findings: Sequence[Finding]) -> Explored:
    """`budget` is the most values that the page may hold. It opens on a point, where it is
    worst."""
    start, firsts = _governing(result, point, findings)
    result = result.drop_vars([name for name in result.coords if is_remark(result, name)])
    result = result.isel(order := _order(result))
    start = {d: int((order[d] == at).argmax()) if d in order else at for d, at in start.items()}
    series = dict(_series(result := _with_branches(result)))
    limits = recorded_limits(result) if "utilisation" in result else Limits({})
    variables = {name: s.values for name, s in series.items()} | _failures(result)
    rules, of_rules = _each_limit(result, limits)
    variables |= of_rules
    variables |= {f"%{name}": limit.variable for name, limit in limits.bounds.items() if limit.size}
    sizes = {dim: size for v in variables.values() for dim, size in v.sizes.items()}
    names: list[Hashable] = [dim for dim in sizes if result[dim].dtype.kind not in "iuf"]
    # A label takes about as much room as eight values do.
    shapes = [*(v.dims for v in variables.values()), *[(dim,) for dim in sizes] * 8]
    steps = choose_steps(sizes, shapes, budget, names)
    thinned = envelopes(variables, steps)
    dtype = "<f8" if 4 * sum(e.high.size for e in thinned.values()) < budget else "<f4"
    arrays = {}
    for name, (low, high, _) in thinned.items():
        dims = variables[name].dims
        scale = series[name].scale if name in series else 1.0
        arrays[name] = {"dims": list(map(str, dims)), "high": _packed(high * scale, dtype)}
        if any(steps[dim] > 1 for dim in dims):
            arrays[name]["low"] = _packed(low * scale, dtype)
    outputs = [
        {
            "name": name,
            "title": s.title,
            "unit": s.unit,
            "limits": list(_limits_of(result, s, limits.rules)),
            "isFlag": s.values.dtype.kind == "b",
            "lowIsUnsafe": s.output.removeprefix("worst_") in ("passes", "separation"),
        }
        for name, s in series.items()
        if s.values.ndim
    ]
    firsts += [*(rule.output for rule in limits.rules), *MAIN_MOTIONS]
    outputs.sort(key=lambda output: [*firsts, output["name"]].index(output["name"]))
    data: dict[str, Any] = {"axes": _axes(result, steps), "outputs": outputs, "arrays": arrays}
    data |= {"checks": ["", "", *map(check_in_words, checks_of(result))], "double": dtype == "<f8"}
    data["start"] = [[str(dim), at // steps[dim]] for dim, at in start.items() if dim in steps]
    is_search = is_checked(result) and result.passes.size and sizing_dims(result)
    data["chosen"] = [pair for pair in data["start"] if pair[0] in point] if is_search else []
    data["rules"] = rules
    data["verdictDims"] = list(map(str, result.passes.dims if rules else ()))
    return Explored(data, series, thinned, _thinning(result, steps))
