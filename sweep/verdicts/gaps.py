"""Warns of what lies between values that were judged as separate points."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue.limits import LIMITS
from ..display.values import number, pretty_unit
from ..engine.declaration import SPEED
from ..engine.peaks.extremes import GATE
from ..engine.threads import worker_count
from ..errors import warn
from ..running.meter import Meter
from ..running.worst import WorstRatio, WorstRequest
from .bounds import Limits
from .rerun import CannotRerunError, Rerun

_SURVEYED_DESIGNS, _SURVEYED_POINTS, _SURVEYED_SOLVING = 2**14, 2**25, 2e4
"""A large result's designs are thinned, until the search takes no more points or milliseconds."""
_CLOSE, _SAME = 0.02, 0.003
"""Given values within the first share of the worst have not stepped over a resonance; and within
the second, they have the worst point itself."""
_TELLING = {"max_displacement": 1.0, "min_separation": 1.0}
"""Limits whose ratios show a resonance, whether or not the verdict has them."""


def _rough(worst: WorstRatio) -> WorstRatio:
    sides = (tuple(replace(side, is_rough=True) for side in own) for own in worst.sides)
    return replace(worst, sides=tuple(sides))


class _Survey:
    """The ratios at a dimension's given values and between them, each at its worst on the
    ranges."""

    def __init__(self, rerun: Rerun, limits: Limits, ranges: Sequence[str], dim: str) -> None:
        self.request = _within_budget(rerun, limits, [dim, *ranges])
        self.dim = dim
        self.worst, self.inputs = _rough(self.request.worst), self.request.inputs()
        self.plan = self.worst.plan(self.inputs, self.request.rules)
        self._workers = worker_count(None)

    def given(self) -> dict[str, NDArray]:
        """With the dimension last."""
        apart = _rough(WorstRatio.of(self.request, [self.dim], self.worst.ranges[1:]))
        return {
            n: top.height for n, top in apart.tops(self.plan, self.inputs, self._workers).items()
        }

    def between(self, gate: NDArray | None = None) -> dict[str, tuple[NDArray, NDArray]]:
        """Each ratio at its worst, and where along the dimension that is."""
        ranges = len(self.worst.ranges) - 1
        inputs = (
            self.inputs if gate is None else self.inputs | {GATE: gate[(..., *[None] * ranges)]}
        )
        with Meter(self.request.points) as meter:
            tops = self.worst.tops(self.plan, inputs, self._workers, meter)
        return {name: (top.height, top.places[..., 0]) for name, top in tops.items()}

    def _worded(self, found: dict[str, tuple[NDArray, NDArray]], floor: NDArray) -> str:
        """The worst point that is above a floor, or nothing."""
        above = {n: np.where(height > floor, height, 0) for n, (height, _) in found.items()}
        name = max(above, key=lambda name: above[name].max())
        if not (height := above[name].max()):
            return ""
        place = np.broadcast_to(found[name][1], above[name].shape).flat[above[name].argmax()]
        axis = self.request.grid.values[self.dim]
        value = (
            f"{number(place / axis.scale, 3 if place < 100 * axis.scale else 4)} "
            f"{pretty_unit(axis.unit)}"
        )
        ratio = f"a utilisation of {height:.3g}" if height < np.inf else "an endless utilisation"
        which = "some of the designs fail" if above[name].size > 1 else "the design fails"
        return f"At {self.dim} = {value.strip()} {which}, with {ratio}."

    def failure(self) -> str:
        """Words for a point between the values that fails, and of which they give no sign."""
        between = self.between()
        if not self._worded(between, np.array(1.0)):
            return ""
        given = reduce(np.maximum, self.given().values())
        if not (words := self._worded(between, np.fmax(1, (1 + _SAME) * given.max(-1)))):
            passes = given <= 1
            if passes.any() and not passes.all():
                words = self._worded(self.between(passes * 1.0), np.array(1.0))
        return words

    def false_pass(self) -> str:
        """Words for a point between the values that fails, in a design that passes at them all."""
        all_pass = reduce(np.maximum, self.given().values()).max(-1) <= 1
        return self._worded(self.between(), np.where(all_pass, 1, np.inf)) if all_pass.any() else ""

    def has_resonance(self) -> bool:
        given, between = self.given(), self.between()
        for rule in self.request.rules:
            worst = between[rule.ratio_name][0]
            known = given[rule.ratio_name].max(-1)
            if rule.is_least:
                is_hidden = (worst == np.inf) & (known < 1 / _CLOSE)
            else:
                is_hidden = worst > (1 + _CLOSE) * known
            if is_hidden.any():
                return True
        return False


def _within_budget(rerun: Rerun, limits: Limits, ranges: Sequence[str]) -> WorstRequest:
    designs = float(_SURVEYED_DESIGNS)
    while True:
        request = rerun.search(limits, ranges, rerun.sampled(ranges, designs))
        solving = request.solving_cost(request.grid.sizes)
        excess = max(request.points / _SURVEYED_POINTS, solving / _SURVEYED_SOLVING)
        if excess <= 1 or designs <= 1:
            return request
        designs /= max(excess, 2)


def _varies(rerun: Rerun, limits: Limits, dim: str) -> Limits:
    """The limits whose outputs the model can give, and which depend on a dimension."""
    kept = {}
    for rule in limits.rules:
        with suppress(CannotRerunError):
            if dim in rerun.sources(rule.output):
                kept[rule.name] = limits.bounds[rule.name]
    return limits.only(kept)


def _hides_resonance(rerun: Rerun, limits: Limits, dim: str) -> bool:
    names = [name for name in _TELLING if not (rerun.over and LIMITS[name].is_least)]
    bounds = limits.bounds | {name: xr.DataArray(_TELLING[name]) for name in names}
    telling = _varies(rerun, replace(limits, outputs=rerun.model.output, bounds=bounds), dim)
    return bool(telling.bounds) and _Survey(rerun, telling, [], dim).has_resonance()


def _gap(rerun: Rerun, limits: Limits, ranges: Sequence[str], dim: str) -> str:
    """The warning for one dimension, or nothing."""
    own = _varies(rerun, limits, dim)
    is_reduced = dim not in rerun.result.dims
    query = _Survey.false_pass if is_reduced else _Survey.failure
    failure = query(_Survey(rerun, own, ranges, dim)) if own.bounds else ""
    if not failure and not (dim in limits.across and _hides_resonance(rerun, own, dim)):
        return ""
    if dim in limits.across:
        cure = "Pass between=True"
    elif is_reduced:
        cure = f'Give sweep.reduce the limits, with across="{dim}" and between=True,'
    else:
        cure = f'Pass across="{dim}" and between=True'
    sentences = (
        f"A resonance lies between the values of {dim}, which were judged as separate points.",
        failure,
        f"{cure} to judge the whole range, or between=False if only these values occur.",
    )
    return " ".join(filter(None, sentences))


def _with_gaps(rerun: Rerun, limits: Limits, ranges: Sequence[str]) -> list[str]:
    """The speed, and whatever else is in `across`, where those are judged as separate points."""
    if limits.between is False:
        return []
    speeds = [name for name, parameter in rerun.model.parameter.items() if parameter.role == SPEED]
    dims = {*limits.across, *speeds} - {*ranges, rerun.over}
    return sorted(dim for dim in dims if rerun.is_axis(dim) and rerun.parameters[dim].size > 1)


def gap_searches(rerun: Rerun, limits: Limits, ranges: Sequence[str]) -> list[WorstRequest]:
    """What `query_gaps` would search."""
    own = {dim: _varies(rerun, limits, dim) for dim in _with_gaps(rerun, limits, ranges)}
    return [_within_budget(rerun, own[dim], [dim, *ranges]) for dim in own if own[dim].bounds]


def query_gaps(result: xr.Dataset, limits: Limits, ranges: Sequence[str]) -> bool:
    """Warn of failures and resonances between the values given. It says whether it warned."""
    try:
        rerun = Rerun(result)
        if "reduced_over" in result.attrs:
            rerun.restore_consumed()
    except CannotRerunError:
        return False
    has_warned = False
    for dim in _with_gaps(rerun, limits, ranges):
        with suppress(CannotRerunError):
            if message := _gap(rerun, limits, ranges, dim):
                warn(message)
                has_warned = True
    return has_warned
