"""What every analysis shares that chooses the values of some parameters itself."""

import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue import find_model, pinned
from ..catalogue.limits.rules import UTILISATION, is_rule
from ..catalogue.tabled import LOAD_CASE
from ..engine.declaration import Model, Parameter
from ..engine.peaks.gaps import axis_of
from ..engine.planning.plan import Plan, planner
from ..engine.solving.costs import Work, dearest
from ..engine.tiling.evaluate import evaluate
from ..errors import quote
from ..inputs.values import Value, read_value
from ..running.block_notices import late_tests
from ..running.chunking import BLOCK_COST
from ..running.code_version import build, require_build
from ..running.jobs import Jobs
from ..running.peaks import PeakSearch
from ..running.progress import ProgressBar
from ..running.request import TRIAL, Evaluation, Request
from ..running.survey import cautions
from ..tables.parameters import with_tables
from ..verdicts.judging import judging
from ..verdicts.load_cases import in_cases
from ..verdicts.reading import read_limits
from ..verdicts.worst_ratio import WorstRatio
from . import checkpoint
from .sample import Spread, medians_of, read_spread

_POINTS_TOGETHER = 2**19
_TIMED_TRIALS = 1000
"""The cost of a trial is the mean of so many, since the first has more to do."""


@dataclass(frozen=True, eq=False)
class Probe:
    """Runs a model at chosen values. It holds no code, and so can be sent to a worker."""

    model: Any
    outputs: tuple[str, ...]
    fixed: Mapping[str, NDArray]
    """The other inputs, with the axes (swept..., trial, searched...)."""
    swept: int
    search: PeakSearch | WorstRatio | None
    first: Work
    """What the first trial takes, with all that the trials share."""
    each: Work
    """What each further trial takes."""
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
        for axis, nearest_index in enumerate(near):
            fixed = {
                n: a.take(nearest_index, axis) if a.shape[axis] > 1 else a for n, a in fixed.items()
            }
        share = math.prod(map(len, near)) / math.prod(shape)
        each = Work(*(share * amount for amount in self.each))
        picked = tuple(kept.index(at) for kept, at in zip(near, index, strict=True))
        return replace(self, fixed=fixed, each=each, picked=picked)

    @property
    def points(self) -> int:
        return math.ceil(self.each.points)

    @property
    def milliseconds(self) -> float:
        return self.each.milliseconds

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
            outputs = {n: a.squeeze(gone) for n, a in self.search.each(inputs, workers).items()}
        else:
            plan = planner(find_model(self.model), inputs).plan(self.outputs)
            if self.search:
                outputs = self.search(plan, inputs, workers).arrays
            else:
                outputs = evaluate(plan, inputs, workers, keep_order=True).arrays
        return {name: _with_length(outputs[name], self.swept, count) for name in self.outputs}

    @cached_property
    def _job(self) -> bytes:
        """A hash of all that its outputs depend on, but for the trials."""
        revision = find_model(self.model).revision
        named = self.model, revision, self.outputs, self.swept, self.search, self.build
        return _hashed(repr(named).encode(), self.fixed)

    def _each(
        self, batches: Sequence[Mapping[str, NDArray]], jobs: Jobs
    ) -> Iterator[dict[str, NDArray]]:
        if jobs.client and batches:
            count = sum(len(next(iter(batch.values()))) for batch in batches)
            return jobs.map(self, batches, ProgressBar(count))
        return (self(batch, jobs.threads) for batch in batches)

    def _resumed(
        self, batches: Sequence[Mapping[str, NDArray]], jobs: Jobs, kept: checkpoint.Checkpoint
    ) -> list[Any]:
        """`_each`, but it runs only the batches that a checkpoint lacks, and keeps those."""
        keys = [_hashed(self._job, batch) for batch in batches]
        known = {key: kept.find(key) for key in keys}
        missing = {key: batch for key, batch in zip(keys, batches, strict=True) if not known[key]}
        for key, outputs in zip(missing, self._each([*missing.values()], jobs), strict=True):
            kept.keep(key, outputs)
            known[key] = outputs
        return [known[key] for key in keys]

    def many(self, trials: Mapping[str, NDArray], jobs: Jobs) -> dict[str, NDArray]:
        """The same in batches, on all threads or on the cluster."""
        count = len(next(iter(trials.values())))
        size = max(_POINTS_TOGETHER // self.points, 1)
        kept = checkpoint.current.get()
        if jobs.client or kept:
            # A checkpoint's batches are the same on any cluster, so that any can resume it.
            shared = math.ceil(count / jobs.width) if self.milliseconds and not kept else count
            size = max(min(size, shared, int(BLOCK_COST / max(self.milliseconds, 1e-9))), 1)
        batches = [
            {name: values[first : first + size] for name, values in trials.items()}
            for first in range(0, count, size)
        ]
        results = self._resumed(batches, jobs, kept) if kept else list(self._each(batches, jobs))
        whole = {
            n: np.concatenate([batch_outputs[n] for batch_outputs in results], self.swept)
            for n in self.outputs
        }
        if self.picked is None:
            return whole
        return {
            name: array[
                tuple(min(at, n - 1) for at, n in zip(self.picked, array.shape, strict=False))
            ]
            for name, array in whole.items()
        }


def _hashed(start: bytes, arrays: Mapping[str, NDArray]) -> bytes:
    digest = hashlib.sha256(start)
    for name, array in sorted(arrays.items()):
        digest.update(repr((name, array.shape)).encode() + array.tobytes())
    return digest.digest()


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


class Analysis:
    """Runs a model at values that it chooses of the `varied` parameters, about `trials` times.

    They have bounds. With a `tail` they have distributions instead, which are checked to within
    that share of their ends. `argument` is the keyword that names them, and `how` goes on to
    `judging`.
    """

    can_be_lazy = False
    reach = 1.0
    """The ratio by which its frequencies may lie beyond those at the ends of its parameters."""

    def __init__(
        self,
        model: Any,
        outputs: Any,
        varied: Any,
        limits: Any,
        parameters: Mapping[str, Any],
        trials: int,
        tail: float | None = None,
        argument: str = "vary",
        **how: Any,
    ) -> None:
        if not isinstance(varied, Mapping) or not varied:
            raise ValueError(f"{argument} must map one or more parameters to their ranges.")
        if isinstance(varied, xr.Dataset):
            raise ValueError(f"{argument} takes ranges, not samples.")
        if both := parameters.keys() & varied.keys():
            raise ValueError(f"{both.pop()} cannot vary, as it is also given a value.")
        self.plain, self.fixed = with_tables(pinned(model), parameters, varied)
        """The model without its limits, and the parameters that do not vary."""
        declared = find_model(self.plain)
        spelt = {name.lower(): name for name, cell in declared.parameter.items() if cell.place}
        self.varied: dict[str, Value] = {}
        self.spreads: dict[str, Spread] = {}
        for key, given in varied.items():
            parameter = can_vary(declared, spelt.get(str(key).lower(), key), argument)
            if tail is None:
                self.varied[parameter.name] = read_bounds(parameter, given)
            else:
                spread = self.spreads[parameter.name] = read_spread(parameter.name, given)
                self.varied[parameter.name] = spread.ends(parameter, tail)
        self.medians = medians_of(self.spreads, self.varied) if self.spreads else {}
        """Those of the parameters that are drawn, in the kernels' units."""
        self.limits = None if limits is None else read_limits(limits, declared.output)
        if self.limits:
            cases: Any = self.fixed.get(LOAD_CASE)
            self.limits = in_cases(self.limits, declared, cases)
            if tail is not None and np.ndim(getattr(cases, "labels", cases)):
                # A draw fails if any of its load cases does.
                across = dict.fromkeys([*self.limits.across, *getattr(cases, "dims", [LOAD_CASE])])
                self.limits = self.limits.looking(across=tuple(across))
        given = {**self.fixed, **self.varied}
        sizes: dict[str, Any] = {"varied": self.varied, "trials": trials, "reach": self.reach}
        if self.limits:
            self.judged = judging(
                self.plain, given, self.limits, varied=self.varied, medians=self.medians, **how
            )
            is_repeat = not how.get("is_verdict", True)
            request = self.judged.request(outputs, is_repeat=is_repeat, **sizes)
            request.record = replace(request.record, checks=self.judged.checks)
        else:
            request = Request(self.plain, outputs, given, **sizes)
        self.request, self.model, self.grid = request, request.model, request.grid
        self.swept = self.grid.dims_of(self.grid.values.keys() - self.varied.keys())
        if taken := self.varied.keys() & set(self.swept):
            raise ValueError(f"The study needs the name of the dimension {taken.pop()}: rename it.")

    @property
    def plan(self) -> Plan:
        return self.request.plan

    @property
    def trials(self) -> int:
        return self.request.trials

    @cached_property
    def probes(self) -> Sequence[Probe]:
        """All that a trial runs."""
        return [self.probe(self.plan.outputs)]

    def work(self) -> Work:
        """The probes share their solves."""
        further = self.trials - 1
        works = (
            probe.first.plus(Work(*(further * amount for amount in probe.each)))
            for probe in self.probes
        )
        points = self.trials * sum(probe.points for probe in self.probes)
        return dearest(works)._replace(points=points)

    def blank(self) -> xr.Dataset | None:
        """Its result's structure; or None, if only the work can tell."""
        return None

    def is_verdict(self, output: str) -> bool:
        return bool(self.limits) and output == UTILISATION.name

    def worst(self, each_apart: bool = False) -> WorstRatio:
        """For the limits, and for the assumptions together or each apart."""
        ratios = []
        if each_apart:
            groups = self.judged.model.groups(find_model(self.plain)).values()
            ratios = [rule.ratio_name for rule in self.judged.limits.rules]
            ratios += [name for group in groups for name in group]
        return WorstRatio.of(self.request, self.judged.axes, ratios)

    def probe(
        self,
        outputs: Sequence[str] = (),
        search: PeakSearch | WorstRatio | None = None,
        swept: Sequence[str] | None = None,
    ) -> Probe:
        """For some outputs; or, with a search for the worst, for its ratios."""
        request = self.request
        inner = search.inner if isinstance(search, PeakSearch) else ()
        leaders = list(inner)
        if isinstance(search, WorstRatio):
            outputs, inner, leaders = search.ratios, search.across, search.leaders
        outer = [dim for dim in (self.swept if swept is None else swept) if dim not in inner]
        plan = request.planner.plan(outputs)
        unread = (self.grid.values.keys() - {*plan.sources, *leaders}) | self.varied.keys()
        fixed = self.grid.inputs((*outer, TRIAL, *inner), without=unread)
        first, many = (
            (search or Evaluation()).work(request, self.grid.sizes | {TRIAL: count}, plan)
            for count in (1, 1 + _TIMED_TRIALS)
        )
        each = Work(
            (many.solves - first.solves) / _TIMED_TRIALS,
            (many.milliseconds - first.milliseconds) / _TIMED_TRIALS,
            math.ceil(many.points / (1 + _TIMED_TRIALS)),
        )
        return Probe(
            request.reference, tuple(outputs), fixed, len(outer), search, first, each, build()
        )

    def survey(self) -> None:
        """Tests that wait on solving are tried with all the parameters at either end."""
        late = []
        if tests := [test for test in late_tests(self.plan) if test.advisory]:
            shape = (*[1] * len(self.swept), -1)
            inputs = self.grid.inputs((*self.swept, TRIAL), without=self.varied)
            inputs |= {name: value.numbers.reshape(shape) for name, value in self.varied.items()}
            tallies = evaluate(self.plan.leading_to([], also=tests), inputs).tallies
            late = cautions({test: tallies[test] for test in tests})
        self.request.survey(only_advice=True, also=late)

    def fixed_coordinates(self, without: Iterable[str] = ()) -> dict[str, xr.Variable]:
        """The labels of all that does not vary, and of the limits that are arrays."""
        gone = {*self.varied, *without}
        fixed = {n: c for n, c in self.grid.coordinates(without=gone).items() if not is_rule(n)}
        bounds = self.limits.coordinates().items() if self.limits else ()
        return fixed | {str(name): c for name, c in bounds if gone.isdisjoint(c.dims)}
