"""`sweep.failing_ranges`: where along an axis a verdict changes, found by search."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..display.values import number, pretty_unit
from ..engine.threads import on_workers, worker_count
from ..errors import TooLargeError, listed, unknown
from ..importing import public
from ..running.replay import CannotReplayError, Replay
from .findings import Point, endured_dims, every_point, failing_runs, is_checked, recorded_limits
from .judging import judging
from .worst_ratio import WorstRatio

RANGE = "range"
MAX_DESIGNS = 2000
_WIDEST_STEP = 0.02
"""Of the first scan, as a share of the value; or the least damping ratio, if that is less."""
_MOST_STEPS = 2000
_PARTS = 8
"""A step in which the verdict changes is cut into so many parts, and then that part again."""
_CUTS = 3
Fails = Callable[[NDArray], NDArray]


def _tester(replay: Replay, along: str, point: Point) -> Fails:
    """Says whether a design fails at each of some values, on any soil and in any load case."""
    result = replay.result
    limits = recorded_limits(result).at(point)
    if any(along in bound.dims for bound in limits.bounds.values()):
        raise ValueError(f"A limit varies along {along}, so it has no value between those given.")
    given = replay.at(point)
    for name, value in given.items():
        if name != along and along in getattr(value, "dims", ()):
            raise ValueError(
                f"{name} varies along {along}, so it has no value between those given."
            )
    swept = (dim for value in given.values() for dim in getattr(value, "dims", ()))
    others = [str(dim) for dim in dict.fromkeys(swept) if dim in result.dims and dim != along]
    others = [dim for dim in others if dim in {*result.passes.dims, *limits.across}]
    between = limits.asked.between
    if not isinstance(between, dict):
        between = dict.fromkeys(others, False) if between is False else {}
    limits = limits.looking(across=tuple(others), between=between | {along: False})

    def fails(values: NDArray) -> NDArray:
        axis = xr.Variable(along, values, result[along].attrs)
        judged = judging(replay.reference, given | {along: axis}, limits)
        request = judged.request("utilisation", is_repeat=True)
        worst = WorstRatio.of(request, judged.axes)
        utilisation = worst(request.grid.inputs((along, *worst.across)), worker_count(None))
        return np.broadcast_to(~(utilisation.ravel() <= 1), values.shape)

    return fails


def _scanned(replay: Replay, along: str, point: Point) -> NDArray:
    """The values given, those at which the check found its worst, and steps between them."""
    result, model = replay.result, replay.model
    given = result[along].values.astype(float)
    low, high = given.min(), given.max()
    inputs = replay.request(None, point).grid.inputs()
    step = min(model.least_damping(inputs) if model.least_damping else math.inf, _WIDEST_STEP)
    first = max(low, _WIDEST_STEP * high) if low <= 0 else low
    count = math.log(high / first) / max(step, 1e-6) if high > 0 else _MOST_STEPS
    spaced = np.geomspace if low > 0 else np.linspace
    worst = [
        variable.isel(point, missing_dims="ignore").values.ravel()
        for name, variable in result.data_vars.items()
        if str(name).startswith("worst_") and str(name).endswith(f"_at_{along}")
    ]
    values = np.concatenate(
        [spaced(low, high, min(math.ceil(count), _MOST_STEPS) + 1), given, *worst]
    )
    return np.unique(values[(low <= values) & (values <= high)])


def _ranges(fails: Fails, values: NDArray) -> NDArray:
    """(range, end). An end that is found by search is the nearest value that passes."""
    runs = np.array(failing_runs(fails(values)), int).reshape(-1, 2)
    failing = values[runs].ravel()
    passing = values[(runs + np.array([-1, 1])).clip(0, len(values) - 1)].ravel()
    for _ in range(_CUTS if (failing != passing).any() else 0):
        tried = np.linspace(passing, failing, _PARTS + 1, axis=1)
        distinct, which = np.unique(tried, return_inverse=True)
        failed = fails(distinct)[which.reshape(tried.shape)]
        failed[:, 0], failed[:, -1] = False, True
        each, first = np.arange(len(tried)), failed.argmax(axis=1)
        passing, failing = tried[each, first - 1], tried[each, first]
    return passing.reshape(-1, 2)


def ranges_at(checked: xr.Dataset, along: str, point: Point) -> NDArray:
    """(range, end), for one design."""
    try:
        replay = Replay(checked)
    except CannotReplayError as why:
        raise ValueError(f"The model must be run again to search it, but {why}.") from None
    return _ranges(_tester(replay, along, point), _scanned(replay, along, point))


def separate_dims(checked: xr.Dataset, along: str) -> list[Hashable]:
    """The verdict's dimensions that have ranges of their own: designs and cases, but no soils."""
    return [dim for dim in checked.passes.dims if dim not in (along, *endured_dims(checked))]


def barred_speeds(checked: xr.Dataset, point: Point) -> Iterator[str]:
    """A sentence for the design at a point, if it fails in part of a range of speeds."""
    searched = recorded_limits(checked).asked.searched
    if "speed" not in checked.dims or "speed" not in searched or not is_checked(checked):
        return
    point = {dim: point[dim] for dim in separate_dims(checked, "speed")}
    if checked.passes.isel(point).all():
        return
    with suppress(ValueError):
        unit = pretty_unit(str(checked.speed.attrs.get("units", "")))
        ends = ranges_at(checked, "speed", point)
        if spans := [f"{number(low)} to {number(high)} {unit}" for low, high in ends]:
            yield f"Barred speeds: {listed(spans)}."


@public
def failing_ranges(
    checked: xr.Dataset, along: str = "speed", *, workers: int | None = None
) -> xr.Dataset:
    """Find where along an axis a checked result fails, such as the speeds to bar.

    The model is run again between the values given. A value is within a range if the design fails
    there on any soil, or in any load case.

    Parameters
    ----------
    checked
        A result of `sweep.check`.
    along
        The axis of a parameter. It is searched from its least value to its greatest.
    workers
        The threads that run the model; by default, one for each core.

    Returns
    -------
    `low` and `high` along `range`, in the axis's unit. Designs and cases each have their own, and
    those with fewer ranges end in NaN.

    Examples
    --------
    >>> import sweep
    >>> ratios = sweep.run("oscillator", frequency_ratio=[0.1, 2], damping_ratio=0.05)
    >>> checked = sweep.check(ratios, at_most={"amplitude": 2})
    >>> sweep.failing_ranges(checked, "frequency_ratio").low.values.round(2)
    array([0.71])
    """
    if not isinstance(checked, xr.Dataset) or not is_checked(checked):
        raise ValueError("sweep.failing_ranges takes a result of sweep.check.")
    axes = [dim for dim in checked.dims if checked[dim].dtype.kind == "f"]
    if along not in axes:
        raise unknown("axis", along, axes)
    dims = separate_dims(checked, along)
    shape = [checked.sizes[dim] for dim in dims]
    if math.prod(shape) > MAX_DESIGNS:
        raise TooLargeError(f"There are more than {MAX_DESIGNS:,} designs to search: select some.")
    with on_workers(workers):
        found = [ranges_at(checked, along, point) for point in every_point(checked, dims)]
    ends = np.full((len(found), max(map(len, found), default=0), 2), math.nan)
    for padded, ranges in zip(ends, found, strict=True):
        padded[: len(ranges)] = ranges
    ends = ends.reshape(*shape, *ends.shape[1:])
    labels = checked[along].attrs
    variables = {
        name: (
            (*dims, RANGE),
            ends[..., at],
            labels | {"long_name": f"{name} end of a failing range"},
        )
        for at, name in enumerate(("low", "high"))
    }
    return xr.Dataset(
        variables, {dim: checked[dim].variable for dim in dims if dim in checked.coords}
    )
