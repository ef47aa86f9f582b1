"""What every analysis shares that chooses the values of some parameters itself."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue import find_model, pinned
from ..catalogue.limits.rules import is_rule
from ..engine.declaration import Model, Parameter
from ..engine.peaks.gaps import axis_of
from ..engine.planning.plan import planner
from ..engine.solving.costs import Size, Work
from ..engine.tiling.evaluate import evaluate
from ..errors import quote
from ..inputs.values import Value, read_value
from ..results.record import Record
from ..running.block_notices import late_tests
from ..running.chunking import BLOCK_COST
from ..running.code_version import build, require_build
from ..running.jobs import Job, Jobs
from ..running.peaks import PeakSearch
from ..running.progress import Meter
from ..running.request import Request
from ..running.survey import cautions, doubts_of, surveyed
from ..tables.parameters import with_tables
from ..verdicts.bounds import read_limits
from ..verdicts.judging import judging
from ..verdicts.worst_ratio import WorstRatio

TRIAL = "trial "
"""The dimension along which the chosen values lie. Its space keeps it from any user's name."""
_POINTS_TOGETHER = 2**19


@dataclass(frozen=True, eq=False)
class Probe:
    """Runs a model at chosen values. It holds no code, and so can be sent to a worker."""

    model: Any
    outputs: tuple[str, ...]
    fixed: Mapping[str, NDArray]
    """The other inputs, with the axes (swept..., trial, searched...)."""
    swept: int
    search: PeakSearch | WorstRatio | None
    points: int
    milliseconds: float
    """About what one trial takes: the points that it runs, and its solving."""
    build: str
    picked: tuple[int, ...] | None = None
    """The one point of the swept axes that its outputs are for, if they are not for all."""

    @property
    def _searched(self) -> int:
        if isinstance(self.search, WorstRatio):
            return len(self.search.across)
        return int(self.search is not None)

    def at(self, index: Sequence[int]) -> "Probe":
        """For one point of the swept axes. Along a range it keeps the point's two neighbours."""
        shape = np.broadcast_shapes(*(array.shape[: self.swept] for array in self.fixed.values()))
        near = [[at] for at in index]
        for side in self.search.kept[0] if isinstance(self.search, WorstRatio) else ():
            axis = axis_of(self.fixed[side.name])
            order = np.argsort(self.fixed[side.name].ravel()).tolist()
            rank = order.index(index[axis])
            near[axis] = order[max(rank - 1, 0) : rank + 2]
        fixed = dict(self.fixed)
        for axis, own in enumerate(near):
            fixed = {n: a.take(own, axis) if a.shape[axis] > 1 else a for n, a in fixed.items()}
        share = math.prod(map(len, near)) / math.prod(shape)
        return replace(
            self,
            fixed=fixed,
            points=math.ceil(self.points * share),
            milliseconds=self.milliseconds * share,
            picked=tuple(own.index(at) for own, at in zip(near, index, strict=True)),
        )

    def inputs(self, trials: Mapping[str, NDArray]) -> dict[str, NDArray]:
        shape = (*[1] * self.swept, -1, *[1] * self._searched)
        return {**self.fixed, **{name: values.reshape(shape) for name, values in trials.items()}}

    def __call__(self, trials: Mapping[str, NDArray], workers: int = 1) -> dict[str, NDArray]:
        """Each output as (swept..., trial), and then its members if it has any.

        The trials are in the kernels' units. The outputs of a search for the worst are its ratios.
        """
        require_build(self.build)
        inputs = self.inputs(trials)
        count = len(next(iter(trials.values())))
        if isinstance(self.search, WorstRatio):
            gone = tuple(range(-self._searched, 0))
            found = {n: a.squeeze(gone) for n, a in self.search.each(inputs, workers).items()}
        else:
            plan = planner(find_model(self.model), inputs).plan(self.outputs)
            if self.search:
                found = self.search(plan, inputs, workers).arrays
            else:
                found = evaluate(plan, inputs, workers, keep_order=True).arrays
        return {name: _with_length(found[name], self.swept, count) for name in self.outputs}

    def many(self, trials: Mapping[str, NDArray], jobs: Jobs) -> dict[str, NDArray]:
        """The same in batches, on all threads or on the cluster."""
        count = len(next(iter(trials.values())))
        size = max(_POINTS_TOGETHER // self.points, 1)
        if jobs.client:
            shared = math.ceil(count / jobs.width) if self.milliseconds else count
            size = max(min(size, shared, int(BLOCK_COST / max(self.milliseconds, 1e-9))), 1)
        batches = [
            {name: values[first : first + size] for name, values in trials.items()}
            for first in range(0, count, size)
        ]
        if jobs.client:
            series = (Job.of(partial(self, batch)) for batch in batches)
            with closing(jobs.run(series, len(batches), Meter(count))) as results:
                found = list(results)
        else:
            found = [self(batch, jobs.threads) for batch in batches]
        whole = {n: np.concatenate([own[n] for own in found], self.swept) for n in self.outputs}
        if self.picked is None:
            return whole
        return {
            name: array[
                tuple(min(at, n - 1) for at, n in zip(self.picked, array.shape, strict=False))
            ]
            for name, array in whole.items()
        }


def _with_length(array: NDArray, axis: int, length: int) -> NDArray:
    return np.broadcast_to(array, (*array.shape[:axis], length, *array.shape[axis + 1 :]))


def can_vary(model: Model, name: Any, argument: str) -> Parameter:
    parameter = model.declared(name, argument)
    if parameter.choices:
        raise ValueError(f"{name} is a choice, so it can be swept but not varied.")
    if parameter.is_complex or parameter.along:
        raise ValueError(f"{name} is not one real number, so it cannot be varied.")
    return parameter


def read_bounds(parameter: Parameter, given: Any) -> Value:
    """From (low, high), or a dict of `from` and `to`."""
    if isinstance(given, Mapping) and given.keys() == {"from", "to"}:
        given = given["from"], given["to"]
    wanted = f"The bounds of {parameter.name} must be (low, high)"
    if isinstance(given, Mapping) or hasattr(given, "ppf"):
        raise ValueError(f"{wanted}, not {quote(given)}.")
    value = given if isinstance(given, Value) else read_value(parameter, given)
    if value.numbers.shape != (2,) or value.numbers[0] >= value.numbers[1]:
        raise ValueError(f"{wanted}, with low below high; they are {quote(value.labels.tolist())}.")
    return value


class TrialRequest(Request):
    """Each varied parameter stands in the grid as an axis that holds its two ends."""

    can_be_lazy = False
    argument = "vary"
    """The keyword that names the varied parameters."""
    trials: int
    """About how many values it will choose."""
    always_ranges: tuple[str, ...] = ()
    looks_across_all = False
    """How its verdict takes the swept dimensions, besides what the limits say."""
    is_verdict = True
    """False if its limits only serve to find an output's worst value."""

    def __init__(
        self, model: Any, outputs: Any, varied: Any, limits: Any, parameters: Mapping[str, Any]
    ) -> None:
        if not isinstance(varied, Mapping) or not varied:
            raise ValueError(f"{self.argument} must map one or more parameters to their ranges.")
        if isinstance(varied, xr.Dataset):
            raise ValueError(f"{self.argument} takes ranges, not samples.")
        if both := parameters.keys() & varied.keys():
            raise ValueError(f"{both.pop()} cannot vary, as it is also given a value.")
        self.plain, self.fixed = with_tables(pinned(model), parameters, varied)
        """The model without its limits, and the parameters that do not vary."""
        declared = find_model(self.plain)
        spelt = {
            name.lower(): name for name in declared.parameter if declared.parameter[name].place
        }
        named: dict[str, Any] = {
            spelt.get(str(name).lower()) or name: given for name, given in varied.items()
        }
        self.varied = {
            name: self.ends(can_vary(declared, name, self.argument), given)
            for name, given in named.items()
        }
        self.limits = None if limits is None else read_limits(limits, declared.output)
        reference, bounds = self.plain, {}
        if self.limits:
            self.judged = judging(
                self.plain,
                {**self.fixed, **self.varied},
                self.limits,
                varied=self.varied,
                medians=self.medians(),
                always=self.always_ranges,
                across_all=self.looks_across_all,
                is_verdict=self.is_verdict,
            )
            reference, bounds = self.judged.model, self.judged.bounds
        super().__init__(reference, outputs, {**self.fixed, **bounds, **self.varied})
        self.swept = self.grid.dims_of([*self.fixed, *bounds])
        if taken := self.varied.keys() & set(self.swept):
            raise ValueError(f"The study needs the name of the dimension {taken.pop()}: rename it.")

    def medians(self) -> dict[str, float]:
        """Those of the varied parameters that are drawn, in the kernels' units."""
        return {}

    def record(self) -> Record:
        return replace(super().record(), checks=self.judged.checks if self.limits else None)

    def ends(self, parameter: Parameter, given: Any) -> Value:
        """Read a varied parameter's range, and check about its least and its greatest value."""
        raise NotImplementedError

    @property
    def sizes(self) -> dict[str, int]:
        return self.grid.sizes | {TRIAL: self.trials}

    def spanned(self, sizes: Mapping[str, int]) -> Size:
        def size(names: Iterable[str]) -> int:
            dims = self.grid.dims_of(names)
            trials = 1 if self.varied.keys().isdisjoint(dims) else sizes.get(TRIAL, 1)
            return trials * math.prod(sizes[dim] for dim in dims if dim not in self.varied)

        return size

    def worst(self, each_apart: bool = False) -> WorstRatio:
        """For the limits, and for the assumptions together or each apart."""
        limited, ratios = self.judged.model, []
        if each_apart and self.limits:
            ratios = [rule.ratio_name for rule in self.limits.rules]
            ratios += [
                name for own in limited.groups(find_model(self.plain)).values() for name in own
            ]
        return WorstRatio.of(self, self.judged.axes, ratios)

    def search_work(
        self, outputs: Sequence[str], search: PeakSearch | WorstRatio | None, trials: int
    ) -> tuple[Work, int]:
        """The solving that some trials take, and the points that they run."""
        sizes = self.grid.sizes | {TRIAL: trials}
        plan = self.planner.plan(outputs)
        if isinstance(search, WorstRatio):
            work, points = search.work(self, sizes)
            return work, max(points, trials)
        curves = None
        if isinstance(search, PeakSearch) and search.side:
            scanned = search.side.scan(self.grid.values[search.side.name].numbers)
            sizes[search.side.name] = len(scanned)
            curves = search.side.curves
        points = self.spanned(sizes)(plan.sources.keys() & self.grid.values.keys())
        return Request.work(self, sizes, plan, curves), points

    def probe(
        self,
        outputs: Sequence[str] = (),
        search: PeakSearch | WorstRatio | None = None,
        swept: Sequence[str] | None = None,
    ) -> Probe:
        """For some outputs; or, with a search for the worst, for its ratios."""
        inner = search.inner if isinstance(search, PeakSearch) else ()
        leaders = list(inner)
        if isinstance(search, WorstRatio):
            outputs, inner, leaders = search.ratios, search.across, search.leaders
        outer = [dim for dim in (self.swept if swept is None else swept) if dim not in inner]
        read = set(self.planner.plan(outputs).sources) | set(leaders)
        unread = (self.grid.values.keys() - read) | self.varied.keys()
        fixed = self.grid.inputs((*outer, TRIAL, *inner), without=unread)
        (one, _), (more, points) = (self.search_work(outputs, search, n) for n in (1, 1001))
        cost = (more.milliseconds - one.milliseconds) / 1000
        each = math.ceil(points / 1001)
        return Probe(self.reference, tuple(outputs), fixed, len(outer), search, each, cost, build())

    def survey(self, only_advice: bool = True) -> None:
        """Tests that wait on solving are tried with all the parameters at either end."""
        late = []
        if tests := [test for test in late_tests(self.plan) if test.advisory]:
            ends = {name: value.numbers for name, value in self.varied.items()}
            shape = (*[1] * len(self.swept), -1)
            inputs = self.grid.inputs((*self.swept, TRIAL), without=self.varied)
            inputs |= {name: numbers.reshape(shape) for name, numbers in ends.items()}
            tallies = evaluate(self.plan.leading_to([], also=tests), inputs).tallies
            late = cautions({test: tallies[test] for test in tests})
        guarded = surveyed(self.plan, self.grid, only_advice)
        self.announce([*guarded, *late, *doubts_of(self.planner, self.grid)])

    def fixed_coordinates(self, without: Iterable[str] = ()) -> dict[str, xr.Variable]:
        """The labels of all that does not vary, and of the limits that are arrays."""
        gone = {*self.varied, *without}
        own = {n: c for n, c in self.grid.coordinates(without=gone).items() if not is_rule(n)}
        bounds = self.limits.coordinates().items() if self.limits else ()
        return own | {str(name): c for name, c in bounds if gone.isdisjoint(c.dims)}
