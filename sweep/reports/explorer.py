"""The data behind the explorer, as its script reads them."""

import base64
from collections.abc import Hashable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue.limits import Rule, check_in_words
from ..display.values import distinct_texts, is_remark, multiple_of, number, pretty_unit, shown_unit
from ..errors import listed
from ..quantities.measures import factor
from ..verdicts.bounds import Limits
from ..verdicts.findings import (
    CODE,
    RATIO,
    Point,
    checks_of,
    is_checked,
    recorded_limits,
    severity,
    worst_shown,
)
from .thinning import Envelope, Steps, bins, choose_steps, envelopes

_FAILS = "%fails"
_FIRST = "peak_displacement", "rms_velocity", "peak_velocity"
_NAMED_FAILURES = 10**6
"""Beyond this many points, a failure is shown without the check that governs it."""
_LABEL_LENGTH = 120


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
    for name, array in ((str(name), array) for name, array in result.data_vars.items()):
        if array.dtype.kind not in "biufc" or not array.size:
            continue
        unit, scale = shown_unit(result, name)
        unit, values = pretty_unit(unit) or multiple_of(result, name), array.variable
        parts = {"": values}
        if array.dtype.kind == "c":
            parts = {"real part": values.real, "imaginary part": values.imag, "size": abs(values)}
        for part, own in parts.items():
            tail = f", {part}" * bool(part)
            yield name + tail, Series(name, _title(array) + tail, unit, scale, own)


def _failures(result: xr.Dataset) -> dict[str, xr.Variable]:
    """0 where a point passes; otherwise 2 more than the governing check's code, or else 1."""
    if (ratio := severity(result)) is None or not ratio.size:
        return {}
    if ratio.size > _NAMED_FAILURES:
        return {_FAILS: ~result.passes.variable if is_checked(result) else ratio > 1}
    worst = worst_shown(result, ratio.dims)
    return {_FAILS: (worst[RATIO] > 1) * (worst[CODE] + 2)}


def _limits_of(result: xr.Dataset, series: Series, rules: Iterable[Rule]) -> Iterator[Any]:
    """The name of each limit on a series, and the factor from SI to the unit that is shown."""
    for rule in rules:
        if rule.applies_to(series.output):
            own = result[series.output].attrs.get("units") or rule.parameter.unit
            scale = series.scale / factor(own, rule.parameter.unit) / rule.times
            yield {"name": rule.name, "scale": scale, "side": "high" if rule.is_least else "low"}


def _packed(values: NDArray, dtype: str) -> str:
    with np.errstate(over="ignore"):
        return base64.b64encode(values.astype(dtype).tobytes()).decode()


def _axis(labels: xr.DataArray, step: int) -> dict[str, Any]:
    """Each bin's place and its label."""
    values, starts = labels.values, np.arange(0, labels.size, step)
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
    for dim in (
        dim for dim in result.dims if dim in result.coords and result[dim].dtype.kind in "iuf"
    ):
        if not ((rises := np.diff(result[dim].values) >= 0).all() or (~rises).all()):
            order[dim] = np.argsort(result[dim].values, kind="stable")
    return order


def _thinning(result: xr.Dataset, steps: Steps) -> str:
    joined = [
        f"{number(dim).replace('_', ' ')} from {result.sizes[dim]:,} values to "
        f"{bins(result.sizes[dim], step):,}"
        for dim, step in steps.items()
        if step > 1
    ]
    return (
        f"The result has been thinned to fit in this page: {listed(joined)}. Each point stands for "
        "several, and shows the greatest and the least of them. It fails if any of them does, so "
        "no peak and no failure is hidden."
    ) * bool(joined)


def explore(result: xr.Dataset, budget: int, start: Point) -> Explored:
    """`budget` is the most values that the page may hold, and the sliders begin at `start`."""
    result = result.drop_vars([name for name in result.coords if is_remark(result, name)])
    result = result.isel(order := _order(result))
    start = {d: int((order[d] == at).argmax()) if d in order else at for d, at in start.items()}
    series = dict(_series(result))
    limits = recorded_limits(result) if "utilisation" in result else Limits({})
    variables = {name: s.values for name, s in series.items()} | _failures(result)
    variables |= {f"%{name}": limit.variable for name, limit in limits.bounds.items() if limit.size}
    sizes = {dim: size for v in variables.values() for dim, size in v.sizes.items()}
    names: list[Hashable] = [dim for dim in sizes if result[dim].dtype.kind not in "iuf"]
    # A label takes about as much room as eight values do.
    shapes = [*(v.dims for v in variables.values()), *[(dim,) for dim in sizes] * 8]
    steps = choose_steps(sizes, shapes, budget, names)
    found = envelopes(variables, steps)
    dtype = "<f8" if 4 * sum(e.high.size for e in found.values()) < budget else "<f4"
    arrays = {}
    for name, (low, high, _) in found.items():
        dims, scale = variables[name].dims, series[name].scale if name in series else 1.0
        arrays[name] = {"dims": list(map(str, dims)), "high": _packed(high * scale, dtype)}
        if any(steps[dim] > 1 for dim in dims):
            arrays[name]["low"] = _packed(low * scale, dtype)
    outputs = [
        {"name": name, "title": s.title, "unit": s.unit}
        | {"limits": list(_limits_of(result, s, limits.rules))}
        for name, s in series.items()
        if s.values.ndim
    ]
    firsts = [*(rule.output for rule in limits.rules), *_FIRST]
    outputs.sort(key=lambda output: [*firsts, output["name"]].index(output["name"]))
    data: dict[str, Any] = {"axes": _axes(result, steps), "outputs": outputs, "arrays": arrays}
    data |= {"checks": ["", "", *map(check_in_words, checks_of(result))], "double": dtype == "<f8"}
    data["start"] = [[str(dim), at // steps[dim]] for dim, at in start.items() if dim in steps]
    return Explored(data, series, found, _thinning(result, steps))
