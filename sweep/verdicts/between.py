"""What lies between the values of the dimensions that a verdict looks across."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

import xarray as xr

from ..catalogue import SPANNING
from ..catalogue.limits import LIMITS
from ..errors import listed, warn
from ..quantities.measures import in_unit
from ..running.assembly import assemble
from ..running.request import Request
from ..running.worst import WorstRatio, worst_name
from .rerun import CannotRerunError, Rerun

_SURVEYED_DESIGNS = 2**14
_CLOSE = 0.02
"""Given values that come within this share of the worst have not stepped over it."""


def _ranges(result: xr.Dataset, across: Sequence[str], between: bool | None) -> list[str]:
    """Cases, samples and choices are no axes of numbers with a parameter's name."""
    axes = [
        dim
        for dim in across
        if dim in result.variables and result[dim].dtype.kind == "f" and result.sizes[dim] > 1
    ]
    try:
        rerun = Rerun(result)
    except CannotRerunError:
        named = [dim for dim in axes if dim not in ("case", "sample", "profile")]
        return named if between else [dim for dim in axes if SPANNING.fullmatch(dim)]
    return [d for d in axes if rerun.is_axis(d) and (between or rerun.model.parameter[d].spans)]


def _search(rerun: Rerun, output: str, is_least: bool, ranges: list[str]) -> dict[str, xr.Variable]:
    rerun.require_same(output)
    stored = in_unit(rerun.result[output], rerun.model.output[output].unit)
    if not (sides := [dim for dim in ranges if dim in rerun.sources(output)]):
        return {}
    chunks = stored.chunks and {str(dim): sizes[0] for dim, sizes in stored.chunksizes.items()}
    found = rerun.worst(output, sides, [output] * is_least, chunks=chunks)
    searched = found[worst_name(output)]
    given = (stored.min if is_least else stored.max)(sides, skipna=False)
    worst = (xr.ufuncs.minimum if is_least else xr.ufuncs.maximum)(given, searched)
    worst.attrs = searched.attrs
    return found | {worst_name(output): worst}


def _steps_over(rerun: Rerun, output: str, is_least: bool, dim: str) -> bool:
    """Whether an output is clearly worse between a parameter's values than at any of them."""
    if dim not in rerun.sources(output):
        return False
    at = rerun.sampled([dim], _SURVEYED_DESIGNS)
    given = rerun.given(output, at)
    worst = rerun.worst(output, [dim], [output] * is_least, at)[worst_name(output)]
    if is_least:
        return bool(((worst == 0) & (given.min(dim) > _CLOSE)).any())
    return bool((worst > (1 + _CLOSE) * given.max(dim)).any())


def _query_gaps(result: xr.Dataset, outputs: Mapping[str, bool], dims: Sequence[str]) -> None:
    try:
        rerun = Rerun(result)
    except CannotRerunError:
        return
    telling = {"peak_displacement": False} | dict(outputs)
    telling |= {} if rerun.peak_axis else {"separation": True}
    for dim in (dim for dim in dims if rerun.is_axis(dim) and result.sizes[dim] > 1):
        for output, is_least in reversed(telling.items()):
            with suppress(CannotRerunError):
                if _steps_over(rerun, output, is_least, dim):
                    warn(
                        f"A resonance lies between the values of {dim}, which were judged as "
                        "separate points. Pass between=True to judge the whole range, or "
                        "between=False if only these values occur."
                    )
                    break


def worst_between(
    result: xr.Dataset, outputs: Mapping[str, bool], across: Sequence[str], between: bool | None
) -> dict[str, xr.Variable]:
    """The worst of each output over the ranges among `across`, and where on them it lies.

    `outputs` says of each whether its least value is its worst.
    """
    if between is False or not across:
        return {}
    ranges, found = _ranges(result, across, between), dict[str, xr.Variable]()
    if between is None:
        _query_gaps(result, outputs, [dim for dim in across if dim not in ranges])
    reasons = []
    for output, is_least in outputs.items() if ranges else ():
        try:
            found |= _search(Rerun(result), output, is_least, ranges)
        except CannotRerunError as why:
            reasons.append(str(why))
    if reasons:
        _warn_of_given_values(ranges, reasons[0])
    return found


def _warn_of_given_values(ranges: Sequence[str], reason: str) -> None:
    warn(
        f"The verdict is that of the given values of {listed(ranges)} only, and a resonance "
        f"between them would be missed. The model cannot be run between them: {reason}."
    )


def worst_ratio(
    request: Request, across: Sequence[str], between: bool | None, unknown: Collection[str] = ()
) -> WorstRatio:
    """How a request for a limited model takes its utilisation, by the rules of `sweep.check`.

    While some parameters are `unknown`, so is whether a resonance lies between separate points.
    """
    model, grid = request.reference, request.grid
    read, ranges = request.planner.plan(["utilisation"]).sources["utilisation"], []
    if between is not False:
        labels = assemble({}, grid.coordinates(), Request.attributes(request))
        ranges = [dim for dim in _ranges(labels, across, between) if dim in read]
        if between is None and not unknown:
            outputs = {LIMITS[name].output: LIMITS[name].is_least for name in model.names}
            _query_gaps(labels, outputs, [dim for dim in across if dim not in ranges])
    for dim, name in itertools.product(list(ranges), read - LIMITS.keys()):
        if name != dim and dim in grid.dims[name] and dim in ranges:
            ranges.remove(dim)
            _warn_of_given_values([dim], f"{name} is zipped with {dim}, so it is unknown there")
    return WorstRatio(
        model, (*(dim for dim in across if dim not in ranges), *ranges), tuple(ranges)
    )
