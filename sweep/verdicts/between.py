"""Which of the dimensions that a verdict looks across are whole ranges, and what lies on them."""

import itertools
from collections.abc import Sequence

import xarray as xr

from ..catalogue import SPANNING
from ..catalogue.limits import is_rule
from ..errors import listed, warn
from ..running.assembly import assemble
from ..running.dispatch import result_of
from ..running.request import Request
from ..running.worst import WorstRatio
from .bounds import Limits
from .rerun import CannotRerunError, Rerun


def ranges_of(result: xr.Dataset, across: Sequence[str], between: bool | None) -> list[str]:
    """Cases, samples and choices are no axes of numbers with a parameter's name."""
    if between is False:
        return []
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


def worst_between(
    result: xr.Dataset, limits: Limits, ranges: Sequence[str]
) -> dict[str, xr.Variable]:
    """Each limited output's value where its ratio is worst on the ranges, and where that is."""
    if not ranges:
        return {}
    try:
        rerun = Rerun(result)
        for output in dict.fromkeys(rule.output for rule in limits.rules):
            rerun.require_same(output)
        request = rerun.search(limits, ranges)
    except CannotRerunError as why:
        _warn_of_given_values(ranges, str(why))
        return {}
    if not request.rules:
        return {}
    found = result_of(request, rerun.chunks(request))
    return {str(name): found.variables[name] for name in found.data_vars}


def _warn_of_given_values(ranges: Sequence[str], reason: str) -> None:
    warn(
        f"The verdict is that of the given values of {listed(ranges)} only, and a resonance "
        f"between them would be missed. The model cannot be run between them: {reason}."
    )


def labels_of(request: Request) -> xr.Dataset:
    """A result with no outputs, from which a request's model can be run again."""
    own = {name: c for name, c in request.grid.coordinates().items() if not is_rule(name)}
    return assemble({}, own, Request.attributes(request))


def worst_ratio(
    request: Request, across: Sequence[str], between: bool | None, always: Sequence[str] = ()
) -> WorstRatio:
    """How a request for a limited model takes its utilisation, by the rules of `sweep.check`.

    The dimensions `always` are ranges, whatever `between` says.
    """
    grid = request.grid
    read = request.planner.sources("utilisation")
    ranges = list(dict.fromkeys([*ranges_of(labels_of(request), across, between), *always]))
    ranges = [dim for dim in ranges if dim in grid.dims_of(read)]
    for dim, name in itertools.product(list(ranges), read):
        if name != dim and not is_rule(name) and dim in grid.dims[name] and dim in ranges:
            ranges.remove(dim)
            _warn_of_given_values([dim], f"{name} is zipped with {dim}, so it is unknown there")
    return WorstRatio.of(request, [dim for dim in across if dim not in ranges], ranges)
