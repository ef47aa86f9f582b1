"""Reads a checked result: its limits, its worst point, its failures and its best designs."""

import math
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..catalogue import ROLES
from ..catalogue.limits.rules import GOVERNS, Rule, rule_named
from ..catalogue.tabled import LOAD_CASE
from ..engine.declaration import SIZE, SPEED, Output, Parameter
from ..quantities.measures import in_unit
from ..results.reading import record_of
from ..results.record import Call, Checks
from .bounds import Limits
from .ranges import POINTS
from .worst_values import LIMIT, MEMBER, stems, worst_name

VERDICT = "utilisation", "governs", "passes"
PLACE = "governs_at"
RATIO = "%ratio"
"""A name that no output can have, for the worst utilisation."""
CODE = "%code"
"""Another, for the check that gives it."""
_SEARCHES = 40
_AT_ONCE = 2**22
"""The most values of a lazy result that are loaded together."""

Point = dict[Hashable, int]
"""An index along each of some dimensions."""


def is_checked(result: xr.Dataset) -> bool:
    return all(name in result for name in VERDICT)


def outputs_of(result: xr.Dataset) -> dict[str, Output]:
    """What can be limited: the outputs of its model, and whatever else it holds."""
    declared = model.output if (model := record_of(result).model) else {}
    return declared | {
        str(name): Output(
            str(name),
            variable.attrs.get("long_name", name),
            str(name),
            variable.attrs.get("units") or "1",
        )
        for name, variable in result.variables.items()
        if name in result.data_vars
        and name not in declared
        and name not in VERDICT
        and variable.dtype.kind in "fiu"
    }


def recorded_limits(result: xr.Dataset) -> Limits:
    """The limits of a result's verdict."""
    checks, outputs = record_of(result).checks or Checks({}), outputs_of(result)
    bounds = {}
    for name, bound in checks.bounds.items():
        try:
            unit = rule_named(name, outputs).parameter.unit
        except ValueError:  # Its output has been dropped.
            continue
        if bound is not None:
            bounds[name] = xr.DataArray(bound)
        elif name in result.coords:
            bounds[name] = xr.DataArray(in_unit(result[name], unit))
    return Limits(outputs, bounds, checks)


class Compared(NamedTuple):
    """What a limit is held against, in SI."""

    held: str
    """The variable: the output itself, or its worst values if ranges were searched."""
    values: xr.Variable
    limit: xr.Variable
    ratio: xr.Variable
    member: xr.Variable | None


def _quietly(rule: Rule, values: Any, limit: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return rule.ratio(values, limit)


def compared(result: xr.Dataset, limits: Limits, rule: Rule) -> Compared:
    """A member that has no limit has a ratio of 0."""
    names = worst_name(stems(limits.rules)[rule.name]), worst_name(rule.output), rule.output
    held = next(name for name in names if name in result)
    limit = result.variables.get(held + LIMIT, limits.bounds[rule.name].variable)
    values = in_unit(result[held], rule.parameter.unit)
    # Dask would make even a scalar array a root of the graph, and list every block to fuse it.
    bound = limit if limit.ndim or limit.chunks is not None else float(limit)
    ratio = xr.apply_ufunc(partial(_quietly, rule), values, bound, dask="parallelized")
    if limit.chunks is not None or limit.isnull().any():
        ratio = ratio.where(limit.notnull(), 0.0)
    return Compared(held, values, limit, ratio, result.variables.get(held + MEMBER))


def looked_across(result: xr.Dataset) -> list[str]:
    checks = record_of(result).checks
    return list(checks.across) if checks else []


def _roles(result: xr.Dataset) -> Mapping[str, Parameter]:
    """A user's model declares no roles, so its parameters have those of their names."""
    declared = model.parameter if (model := record_of(result).model) else {}
    return declared if any(parameter.role for parameter in declared.values()) else ROLES


def design_dims(result: xr.Dataset, dims: Iterable[Hashable]) -> list[Hashable]:
    """Those of some dimensions that run along designs: the axes of sizes, and tables of them."""
    declared, record = _roles(result), record_of(result)
    every = {
        name: values.dims for name, values in (*result.coords.items(), *record.consumed.items())
    }

    def is_design(dim: Hashable) -> bool:
        if dim in declared or dim in POINTS:
            return dim == "design" or (dim in declared and declared[str(dim)].role == SIZE)
        along = [declared[str(n)] for n, place in every.items() if dim in place and n in declared]
        is_of_the_site = any(dim_along.spans or dim_along.role == SPEED for dim_along in along)
        return any(dim_along.role == SIZE for dim_along in along) and not is_of_the_site

    return list(filter(is_design, dims))


def sizing_dims(result: xr.Dataset) -> list[Hashable]:
    """The verdict's dimensions along which it is a search for the best design."""
    return [dim for dim in design_dims(result, result.passes.dims) if dim != "design"]


def endured_dims(result: xr.Dataset) -> list[Hashable]:
    """The verdict's soils, speeds, samples and load cases, all of which one design must pass."""
    declared = _roles(result)
    searched = (name for name in recorded_limits(result).asked.searched if name in result.coords)
    ranges = {"sample", LOAD_CASE, *(dim for name in searched for dim in result[name].dims)}
    ranges |= {
        name for name, parameter in declared.items() if parameter.spans or parameter.role == SPEED
    }
    return [dim for dim in result.passes.dims if dim in ranges]


def every_point(result: xr.Dataset, dims: Sequence[Hashable]) -> list[Point]:
    sizes = (result.sizes[dim] for dim in dims)
    return [dict(zip(dims, at, strict=True)) for at in np.ndindex(*sizes)]


def searched_at(result: xr.Dataset) -> list[Point]:
    """If a verdict is a few searches for a design, such as one for each case: where each lies."""
    within = {*sizing_dims(result), *endured_dims(result)}
    others = [dim for dim in result.passes.dims if dim not in within]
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
    """The lightest designs that pass or, if mass cannot rank them, the least utilised.

    Each is at its worst soil, speed and sample.
    """
    whole = rank = result.utilisation.variable
    passes, endured = result.passes.variable, endured_dims(result)
    if endured:
        rank, passes = rank.fillna(np.inf).max(endured), passes.all(endured)
    if passing := int(passes.sum()):
        count = min(count, passing)
        if ranks_by_mass(result):
            mass = result.total_mass.variable
            mass = mass.max([dim for dim in mass.dims if dim not in rank.dims])
            rank = xr.where(passes, mass, np.inf).transpose(*rank.dims)
    # Infinity sorts before NaN, and a design that has an answer before one that has none.
    if rank.size > _AT_ONCE and (rank.chunks or count == 1):
        order = [int(rank.fillna(np.inf).data.argmin())]
    else:
        order = np.argsort(rank.values.ravel(), kind="stable")[:count].tolist()
    points = [
        dict(zip(rank.dims, map(int, np.unravel_index(i, rank.shape)), strict=True)) for i in order
    ]
    return [point | extreme(whole.isel(point)) for point in points]


class Finding(NamedTuple):
    """One limit at one design, in SI."""

    rule: Rule
    limit: float
    value: float
    """On the limit's own basis, so doubled for peak-to-peak."""
    utilisation: float
    where: dict[str, xr.DataArray]
    """The values that make it worst, of the parameters that the verdict looks across."""
    member: dict[str, Any]
    """Its label along each of the output's own dimensions, such as the point and the direction."""

    @property
    def place(self) -> str:
        """The name of the point, or of whatever else the output's rows are."""
        if self.member:
            return str(next(iter(self.member.values())))
        return self.rule.place


def _member(output: Output | None, comparison: Compared, at: Point) -> dict[str, Any]:
    axes = output.axes if output else ()
    if comparison.member is not None:
        flat = int(comparison.member.isel(at, missing_dims="ignore").values)
        indices = np.unravel_index(flat, [len(labels) for _, labels in axes]) if axes else ()
        at = {axis.name: int(index) for (axis, _), index in zip(axes, indices, strict=True)}
    return {axis.name: labels[at[axis.name]] for axis, labels in axes if axis.name in at}


def _is_own(design: xr.Dataset, parameter: str, variable: str) -> bool:
    """Whether a design is at its worst on the very value that it has of a parameter."""
    coordinate = design.coords.get(parameter)
    is_single = (
        coordinate is not None
        and not coordinate.ndim
        and parameter not in recorded_limits(design).asked.tried
    )
    return is_single and math.isclose(float(design[parameter]), float(design[variable]))


def findings(result: xr.Dataset, point: Mapping[Hashable, int]) -> Iterator[Finding]:
    """Each limit's worst case, along the dimensions that `point` leaves open."""
    limits = recorded_limits(design := result.isel(point))
    for rule in limits.in_force().rules:
        if rule.output not in design and worst_name(rule.output) not in design:
            continue
        comparison = compared(design, limits, rule)
        ranked = comparison.ratio.where(comparison.limit.notnull(), -1.0)
        at = extreme(ranked if ranked.size > _AT_ONCE else ranked.compute())
        there, rule_dims = design.isel(at), limits.own_dims(rule)
        where = {
            str(d): there[d] if d in there.coords else _count(d, at)
            for d in at
            if d not in rule_dims
        }
        for name in limits.asked.searched if comparison.held != rule.output else ():
            if (variable := f"{comparison.held}_at_{name}") in there and not _is_own(
                there, name, variable
            ):
                where[name] = there[variable].compute()
        if f"{rule.output}_at" in there and (over := record_of(result).peak_over):
            where.setdefault(over, there[f"{rule.output}_at"].compute())
        limit, value, ratio = (
            float(variable.isel(at, missing_dims="ignore").values)
            for variable in (comparison.limit, comparison.values, comparison.ratio)
        )
        member = _member(limits.outputs.get(rule.output), comparison, at)
        yield Finding(rule, limit, value * rule.times, ratio, where, member)


def worst_first(findings: Iterable[Finding]) -> list[Finding]:
    """In order of utilisation. One with no answer comes first."""
    return sorted(findings, key=lambda finding: -np.nan_to_num(finding.utilisation, nan=np.inf))


def governing(result: xr.Dataset, point: Mapping[Hashable, int]) -> Finding | None:
    """The finding of the limit that governs."""
    return next(iter(worst_first(findings(result, point))), None)


def _count(dim: Hashable, at: Point) -> xr.DataArray:
    return xr.DataArray(at[dim], name=dim)


def failing_runs(fails: Any) -> list[tuple[int, int]]:
    """The first and last index of each unbroken run of failures along one axis."""
    edges = np.flatnonzero(np.diff(np.asarray(fails, int), prepend=0, append=0))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))


def reduced(result: xr.Dataset, name: str, how: str) -> xr.DataArray | None:
    """One statistic of a variable of a reduction, if it has that."""
    if name not in result:
        return None
    record = record_of(result)
    # The maximum of `passes` is its least, so that it too says whether all pass.
    alike = {how, "max"} if (name, how) == ("passes", "min") and not record.some_pass else {how}
    if "statistic" in result[name].dims:
        held = [statistic for statistic in result.statistic.values.tolist() if statistic in alike]
        return result[name].sel(statistic=held[0]) if held else None
    statistic = result.statistic.item() if "statistic" in result.coords else record.statistics[0]
    return result[name] if statistic in alike else None


def severity(result: xr.Dataset) -> xr.Variable | None:
    """The utilisation, which is above 1 wherever a point fails; None if no point is judged.

    Of a reduction, only the greatest utilisation or the least of `passes` says that.
    """
    held = {name: result[name] for name in ("utilisation", "passes") if name in result}
    if record_of(result).kind == Call.REDUCE and not is_checked(result):
        both = {
            "utilisation": reduced(result, "utilisation", "max"),
            "passes": reduced(result, "passes", "min"),
        }
        held = {name: values for name, values in both.items() if values is not None}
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


def checks_of(result: xr.Dataset) -> list[str]:
    """The words that `governs` can hold, in the order of their codes."""
    meanings = (
        str(result.governs.attrs.get("flag_meanings", "")).split() if "governs" in result else []
    )
    return list(dict.fromkeys([*GOVERNS, *meanings]))


def worst_shown(result: xr.Dataset, shown: Collection[Hashable]) -> dict[str, xr.Variable]:
    """The verdict along the dimensions that are shown, at its worst along the others."""
    if (ratio := severity(result)) is None:
        return {}
    worst = ratio.max([dim for dim in ratio.dims if dim not in shown])
    code = xr.Variable((), -1)
    if "governs" in result:
        for index, word in enumerate(checks_of(result)):
            governs = (result.governs.variable == word) & (ratio == worst)
            code = xr.where(governs.any([d for d in governs.dims if d not in shown]), index, code)
    code.attrs = {"checks": checks_of(result)}
    return {RATIO: worst, CODE: code}
