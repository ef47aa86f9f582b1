"""Reads a checked result: its limits, its worst point, its failures and its best designs."""

import math
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..catalogue import SIZING
from ..catalogue.limits import GOVERNS, LIMITS
from ..quantities.measures import in_unit
from ..running.worst import worst_name

VERDICT = "utilisation", "governs", "passes"
RATIO, CODE = "%ratio", "%code"
"""Names that no output can have, for the worst utilisation and the check that gives it."""
_SEARCHES = 40
_AT_ONCE = 2**22
"""The most values of a lazy result that are loaded together."""

Point = dict[Hashable, int]
"""An index along each of some dimensions."""


def is_checked(result: xr.Dataset) -> bool:
    return all(name in result for name in VERDICT)


def recorded_limits(result: xr.Dataset) -> dict[str, xr.Variable]:
    """The limits of a result's verdict, in SI."""
    attributes = result.utilisation.attrs
    return {
        name: xr.Variable((), attributes[name])
        if name in attributes
        else in_unit(result[name], limit.parameter.unit)
        for name, limit in LIMITS.items()
        if name in attributes or name in result.coords
    }


def looked_across(result: xr.Dataset) -> list[str]:
    return [dim for dim in str(result.utilisation.attrs.get("across", "")).split(", ") if dim]


def sizing_dims(result: xr.Dataset) -> list[Hashable]:
    """The verdict's dimensions along which it is a search for the best design."""
    return [dim for dim in result.passes.dims if SIZING.fullmatch(str(dim))]


def every_point(result: xr.Dataset, dims: Sequence[Hashable]) -> list[Point]:
    sizes = (result.sizes[dim] for dim in dims)
    return [dict(zip(dims, at, strict=True)) for at in np.ndindex(*sizes)]


def searched_at(result: xr.Dataset) -> list[Point]:
    """If a verdict is a few searches for a design, such as one for each case: where each lies."""
    others = [dim for dim in result.passes.dims if dim not in sizing_dims(result)]
    is_few = math.prod(result.sizes[dim] for dim in others) <= _SEARCHES
    return every_point(result, others) if sizing_dims(result) and is_few else []


def extreme(values: xr.Variable, is_least: bool = False) -> Point:
    """Where the worst value lies. No answer is worse than any."""
    if not values.ndim:
        return {}
    ranked = (-values if is_least else values).fillna(np.inf)
    at = np.unravel_index(int(ranked.data.argmax()), values.shape)
    return dict(zip(values.dims, map(int, at), strict=True))


def worst_point(result: xr.Dataset) -> Point:
    return extreme(result.utilisation.variable)


def ranks_by_mass(result: xr.Dataset) -> bool:
    mass = result.get("total_mass")
    return mass is not None and bool(set(mass.dims) & set(sizing_dims(result)))


def best_points(result: xr.Dataset, count: int) -> list[Point]:
    """The lightest designs that pass or, if mass cannot rank them, the least utilised."""
    rank = result.utilisation.variable
    if passing := int(result.passes.sum()):
        count = min(count, passing)
        if ranks_by_mass(result):
            mass = result.total_mass.variable
            mass = mass.max([dim for dim in mass.dims if dim not in rank.dims])
            rank = xr.where(result.passes.variable, mass, np.inf).transpose(*rank.dims)
    # Infinity sorts before NaN, and a design that has an answer before one that has none.
    if rank.size > _AT_ONCE and (rank.chunks or count == 1):
        order = [int(rank.fillna(np.inf).data.argmin())]
    else:
        order = np.argsort(rank.values.ravel(), kind="stable")[:count].tolist()
    return [
        dict(zip(rank.dims, map(int, np.unravel_index(i, rank.shape)), strict=True)) for i in order
    ]


class Finding(NamedTuple):
    """One limit at one design, in SI."""

    name: str
    output: str
    limit: float
    value: float
    """On the limit's own basis, so doubled for peak-to-peak."""
    utilisation: float
    where: dict[str, xr.DataArray]
    """The values that make it worst, of the parameters that the verdict looks across."""


def findings(result: xr.Dataset, point: Mapping[Hashable, int]) -> Iterator[Finding]:
    """Each limit's worst case, along the dimensions that `point` leaves open."""
    design = result.isel(point)
    for name, limit in recorded_limits(design).items():
        rule, output = LIMITS[name], LIMITS[name].output
        held = worst_name(output) if worst_name(output) in design else output
        if held not in design:
            continue
        values = in_unit(design[held], rule.parameter.unit)
        values = (values if values.size > _AT_ONCE else values.compute()) * rule.times
        with np.errstate(divide="ignore"):
            bound: Any = limit if limit.ndim else float(limit)  # Dask fuses a plain number.
            ratios = bound / values if rule.is_least else values / bound
        at = extreme(ratios)
        there = design.isel(at)
        where = {str(dim): there[dim] if dim in there.coords else _count(dim, at) for dim in at}
        prefix = worst_name(output, "x")[:-1]
        for variable in (str(v) for v in there.data_vars if str(v).startswith(prefix)):
            where[variable.removeprefix(prefix)] = there[variable].compute()
        if f"{output}_at" in there and "peak_over" in result.attrs:
            where.setdefault(result.attrs["peak_over"], there[f"{output}_at"].compute())

        def number(variable: xr.Variable, at: Point = at) -> float:
            return float(variable.isel(at, missing_dims="ignore").values)

        yield Finding(name, output, number(limit), number(values), number(ratios), where)


def _count(dim: Hashable, at: Point) -> xr.DataArray:
    return xr.DataArray(at[dim], name=dim)


def failing_runs(fails: Any) -> list[tuple[int, int]]:
    """The first and last index of each unbroken run of failures along one axis."""
    edges = np.flatnonzero(np.diff(np.asarray(fails, int), prepend=0, append=0))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))


def meets_limits(result: xr.Dataset, everywhere: bool) -> bool:
    """Whether any design passes, or all do. A reduction is read by its severest statistic."""
    statistics = str(result.attrs.get("reduced_by", "")).split(", ")
    if statistics == [""]:
        return bool(result.passes.all() if everywhere else result.passes.any())

    def held(name: str, how: str) -> xr.DataArray:
        return result[name].sel(statistic=how) if "statistic" in result.dims else result[name]

    if "max" in statistics and "utilisation" in result:
        passes = held("utilisation", "max") <= 1
    elif "passes" in result and (how := next((s for s in ("min", "mean") if s in statistics), "")):
        passes = held("passes", how) == 1 if everywhere else held("passes", how) > 0
    else:
        return True
    return bool(passes.all() if everywhere else passes.any())


def severity(result: xr.Dataset) -> xr.Variable | None:
    """The utilisation, which is above 1 wherever a point fails; None if no point is judged.

    Of a reduction, only the greatest utilisation or the least of `passes` says that.
    """
    held = {name: result[name] for name in ("utilisation", "passes") if name in result}
    if statistics := str(result.attrs.get("reduced_by", "")):
        has = result.statistic.values.ravel() if "statistic" in result.coords else [statistics]
        held = {
            name: held[name].sel(statistic=how) if "statistic" in held[name].dims else held[name]
            for name, how in (("utilisation", "max"), ("passes", "min"))
            if name in held and how in list(has)
        }
    elif "passes" not in held:
        return None
    if not held:
        return None
    ratio = in_unit(held["utilisation"], "1").fillna(np.inf) if "utilisation" in held else None
    if "passes" not in held:
        return ratio
    passes = held["passes"].variable == 1
    if ratio is None:
        return xr.where(passes, 0.0, 2.0)
    return xr.where(passes, ratio.clip(max=1), ratio.clip(min=1 + 1e-6))


def worst_shown(result: xr.Dataset, shown: Collection[Hashable]) -> dict[str, xr.Variable]:
    """The verdict along the dimensions that are shown, at its worst along the others."""
    if (ratio := severity(result)) is None:
        return {}
    worst, code = ratio.max([dim for dim in ratio.dims if dim not in shown]), xr.Variable((), -1)
    for index, word in enumerate(GOVERNS if "governs" in result else ()):
        governs = (result.governs.variable == word) & (ratio == worst)
        code = xr.where(governs.any([d for d in governs.dims if d not in shown]), index, code)
    return {RATIO: worst, CODE: code}
