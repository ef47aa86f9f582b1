"""`sweep.reduce`: statistics along dimensions that are never stored."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue import find_model, parameter_names, pinned
from ..catalogue.limits.limited import WORST_RATIO
from ..catalogue.limits.rules import is_rule
from ..engine.declaration import Stage
from ..engine.peaks.gaps import axis_of
from ..engine.planning.plan import Plan, planner
from ..engine.reductions.statistics import STATISTICS, State, folded, gathered, merged, statistic
from ..engine.shapes import Block, part
from ..engine.solving.costs import Work
from ..engine.solving.curve_spans import Curves
from ..engine.threads import Progress
from ..engine.tiling.evaluate import evaluate
from ..engine.tiling.schedule import Outcome, schedule
from ..errors import Notice, quote, unknown
from ..importing import public
from ..inputs.cases import IGNORED
from ..results.record import Consumed, Kind, Record
from ..running.arguments import Chunks, Limits, ModelOrName, Names, Precision, Statistic
from ..running.block_notices import late_tests
from ..running.dispatch import result_of
from ..running.notices import recording
from ..running.request import Evaluation, Field, Request, output_names, own_keyword, progress_of
from ..running.survey import cautions, surveyed
from ..tables.parameters import with_tables
from ..verdicts.bounds import read_limits
from ..verdicts.judging import judging
from ..verdicts.worst_ratio import WorstRatio

_VERDICT = "utilisation", "passes"
_WORDS = {"max": "maximum", "min": "minimum", "mean": "mean", "std": "standard deviation of"}
_PASSES = {
    "max": "all pass",
    "min": "all pass",
    "mean": "share that meets every limit",
    "std": "standard deviation of meets every limit",
}


def _verdict_source(
    worst: WorstRatio, plan: Plan, outcome: Outcome, block: Mapping[str, NDArray], workers: int
) -> tuple[Plan, Mapping[str, NDArray]]:
    if tests := late_tests(plan):  # A search keeps no tallies.
        tallies = evaluate(plan.leading_to([], also=tests), block, workers).tallies
        outcome.count({test: tallies[test] for test in tests})
    ratio = {WORST_RATIO: worst(block, workers)}
    return planner(find_model(worst.model), ratio).plan(plan.outputs), ratio


@dataclass(frozen=True)
class Reduction(Evaluation):
    statistics: tuple[str, ...]
    is_listed: bool
    """Whether the statistics have an axis."""
    worst: WorstRatio | None = None
    """What is reduced in place of the utilisation, if that takes more than the points given."""
    has_verdict: bool = False

    def _each(self, outputs: Iterable[str]) -> dict[str, tuple[str, ...]]:
        """The worst of `passes` is its least, so beside the maxima it says whether all pass."""
        of_passes = tuple("min" if how == "max" else how for how in self.statistics)
        return {
            n: of_passes if self.has_verdict and n == "passes" else self.statistics for n in outputs
        }

    @property
    def divisible(self) -> tuple[str, ...]:
        searched = (*self.worst.across, *self.whole) if self.worst else ()
        return tuple(dim for dim in self.inner if dim not in searched)

    def _states(
        self, plan: Plan, inputs: Mapping[str, NDArray], outcome: Outcome, *more: Any
    ) -> Iterator[tuple[Block, State]]:
        options: dict[str, Any] = {}
        if self.worst:
            source = functools.partial(_verdict_source, self.worst, plan, outcome)
            count = next(iter(inputs.values())).ndim
            kept = (axis_of(inputs[side.name]) for side in self.worst.kept[0])
            whole = [*kept, *range(count - len(self.worst.across), count)]
            options = {"source": source, "whole": whole}
        return folded(
            plan, inputs, len(self.inner), self._each(plan.outputs), outcome, *more, **options
        )

    def _shapes(self, plan: Plan, inputs: Mapping[str, NDArray]) -> dict[str, tuple[int, ...]]:
        shapes = schedule(plan, inputs).shapes
        return {n: (*shapes[n][: -len(self.inner)], plan.kinds[n].lanes) for n in plan.outputs}

    def _fitted(self, array: NDArray) -> NDArray:
        """Without the axes of members and of statistics, where a result has none."""
        array = array if array.shape[-2] > 1 else array[..., 0, :]
        return array if self.is_listed else array[..., 0]

    def __call__(
        self,
        plan: Plan,
        inputs: Mapping[str, NDArray],
        workers: int = 1,
        progress: Progress | None = None,
    ) -> Outcome:
        outcome = Outcome()
        dtype = np.dtype("f" if self.single else "d")
        states = self._states(plan, inputs, outcome, workers, progress)
        arrays = gathered(states, self._shapes(plan, inputs), self._each(plan.outputs), dtype)
        outcome.arrays = {name: self._fitted(array) for name, array in arrays.items()}
        return outcome

    def begin(self, plan: Plan, inputs: Mapping[str, NDArray], outcome: Outcome) -> State:
        shapes, whole = self._shapes(plan, inputs), State()
        for block, state in self._states(plan, inputs, outcome):
            for key, array in state.items():
                if key not in whole:
                    whole[key] = np.empty((*array.shape[:2], *shapes[key[0]][:-1]))
                part(whole[key], (slice(None), slice(None), *block))[...] = array
        return whole

    def finish(self, pieces: Sequence[State]) -> dict[str, NDArray]:
        state = functools.reduce(merged, pieces)
        return {
            name: self._fitted(np.stack([statistic(state, name, how) for how in own], -1))
            for name, own in self._each(name for name, _ in state).items()
        }


def _names(argument: str, given: Any, known: Any, what: str) -> tuple[str, ...]:
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not names:
        raise ValueError(f"{argument} = {quote(given)} must be a name, or a list of names.")
    for name in names:
        if not isinstance(name, str) or name not in known:
            raise unknown(f"{what} in {argument}", name, known)
    if len(set(names)) < len(names):
        raise ValueError(f"{argument} = {quote(given)} has a name twice.")
    return tuple(names)


class ReduceRequest(Request):
    """`limits` holds the arguments of `sweep.check`, or it is None. So is the default `how`."""

    def __init__(
        self,
        model: Any,
        over: Any,
        how: Any,
        outputs: Any,
        limits: Any,
        parameters: Mapping[str, Any],
        dtype: Any = None,
    ) -> None:
        named = output_names(outputs)
        self.limits = None
        bounds = dict[str, xr.DataArray]()
        if limits is not None:
            model, parameters = with_tables(pinned(model), parameters)
            self.limits = read_limits(limits, find_model(model).output)
            self.judged = judging(model, parameters, self.limits)
            model, bounds = self.judged.model, self.judged.bounds
            if named and set(named).isdisjoint(_VERDICT):
                named += _VERDICT
        super().__init__(model, named, {**parameters, **bounds}, dtype)
        how = "max" if how is None else how
        self.over = _names("over", over, self.grid.sizes, "dimension")
        statistics = _names("how", how, STATISTICS, "statistic")
        is_listed = not isinstance(how, str)
        if is_listed and "statistic" in {*self.grid.sizes, *self.grid.values, *self.model.output}:
            raise ValueError("The result needs the name 'statistic' for a dimension: rename yours.")
        real = [name for name in self.plan.outputs if self.plan.kinds[name].element is not complex]
        if not real or (named and len(real) < len(self.plan.outputs)):
            odd = next(name for name in self.plan.outputs if name not in real)
            raise ValueError(f"{odd} cannot be reduced: it is not a real number.")
        if bounds and not named:
            self.planner.choose_outputs(_VERDICT, ())  # It names what the limits lack.
        self.plan = self.planner.plan(real)
        self._reduction = Reduction(
            statistics,
            is_listed,
            has_verdict=bool(bounds),
            inner=self.over,
            single=self.evaluation.single,
        )
        self.evaluation = self._verdict = self._reduction
        if self.limits and not (worst := WorstRatio.of(self, self.judged.axes)).is_plain:
            inner = (*(dim for dim in self.over if dim not in worst.across), *worst.across)
            self._verdict = replace(self._reduction, worst=worst, inner=inner, whole=worst.whole)

    def sources(self, output: str) -> frozenset[str]:
        own = super().sources(output)
        if not self.limits or output not in _VERDICT:
            return own
        return own.union(self.judged.axes.ranges, self.judged.axes.kept)

    def work(
        self, sizes: Mapping[str, int], plan: Plan | None = None, curves: Curves | None = None
    ) -> Work:
        own = super().work(sizes, plan, curves)
        if plan or not self._verdict.worst:
            return own
        return own.plus(self._verdict.worst.work(self, sizes)[0])

    def whole_job(self, designs: Sequence[str]) -> "ReduceRequest":
        """A reduction that says whether the job passes. `designs` are the dimensions of those."""
        assert self.limits
        given = {name: value for name, value in self.grid.given.items() if not is_rule(name)}
        if not self.interpolates:
            given["interpolate"] = False
        asked, over, how = self.limits.asked, list(self.grid.sizes), "max"
        if asked.max_failure_probability is not None and "sample" in over:
            over, how, designs = ["sample"], "mean", [*designs, "sample"]
        elif not asked.requires_all:
            how = "mean"
        across = tuple(dim for dim in self.grid.sizes if dim not in designs)
        # The ranges stay as they were, though it looks across more.
        ranges = self.grid.dims_of([*self.judged.axes.ranges, *self.judged.axes.kept])
        between = {dim: dim in ranges for dim in across}
        limits = self.limits.looking(across=across, between=between)
        return ReduceRequest(self.reference.model, over, how, "passes", limits, given)

    def _long_name(self, name: str, what: str) -> str:
        (how,) = self._reduction.statistics
        if name == "passes" and self.limits:
            return _PASSES[how]
        return f"{_WORDS[how]} {what}"

    def make_fields(self) -> dict[str, Field]:
        fields, statistics = {}, self._reduction.statistics
        listed = {"statistic": len(statistics)} if self._reduction.is_listed else {}
        for name, field in super().make_fields().items():
            evaluation = self._verdict if name in _VERDICT and self.limits else self._reduction
            labels = dict(field.attributes)
            if not listed:
                labels["long_name"] = self._long_name(name, labels["long_name"])
            if name == "utilisation" and self.limits:
                labels |= {k: v for k, v in self.limits.attributes().items() if k != "across"}
            is_flag = field.dtype == bool and {"max", "min"}.issuperset(statistics)
            dims = tuple(dim for dim in field.dims if dim not in evaluation.inner)
            dtype = field.dtype if is_flag else self.real
            fields[name] = field._replace(
                dims=dims,
                extra=field.extra | listed,
                dtype=dtype,
                attributes=labels,
                evaluation=evaluation,
            )
        return fields

    def report(self, tallies: Mapping[Stage, tuple[int, int]], doubts: list[Notice]) -> None:
        if self._verdict is self._reduction:
            super().report(tallies, doubts)
        else:  # A search between values keeps no tallies but those that wait on solving.
            late = cautions({t: tallies[t] for t in late_tests(self.plan) if t in tallies})
            self.announce([*surveyed(self.plan, self.grid), *late, *doubts])

    def record(self) -> Record:
        every = [own for own in self.grid.coordinates().items() if IGNORED not in own[1].attrs]
        return replace(
            super().record(),
            kind=Kind.REDUCE,
            over=self.over,
            consumed={n: Consumed.of(own) for n, own in every if set(own.dims) & set(self.over)},
            statistics=self._reduction.statistics,
            checks=self.judged.checks if self.limits else None,
        )

    def coordinates(self) -> dict[str, xr.Variable]:
        labels = {"long_name": "statistic", "units": "1", "symbol": "statistic"}
        own = {"statistic": xr.Variable("statistic", list(self._reduction.statistics), labels)}
        kept = {n: c for n, c in super().coordinates().items() if not (self.limits and is_rule(n))}
        varying = self.limits.coordinates().items() if self.limits else ()
        kept |= {str(n): c for n, c in varying if set(c.dims).isdisjoint(self.over)}
        return kept | (own if self._reduction.is_listed else {})


@public
@recording
def reduce(
    model: ModelOrName,
    *,
    over: Names,
    how: Statistic | Sequence[Statistic] | None = None,
    outputs: Names | None = None,
    limits: Limits | None = None,
    chunks: Chunks = None,
    workers: int | None = None,
    dtype: Precision = None,
    progress: bool | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """Reduce a model's outputs along some dimensions of a grid, which are never stored.

    Parameters
    ----------
    over
        One or more dimensions: parameters given as lists, "sample", "case" and so on.
    how
        "max", "min", "mean" or "std" (over n). A list of them adds a dimension `statistic`. By
        default it is the maximum, beside which `passes` says whether all pass.
    limits
        The arguments of `sweep.check`. They make `utilisation` and `passes` outputs too, so that
        the mean of `passes` is the share that passes. The other arguments are those of `sweep.run`.

    Returns
    -------
    The outputs under their own names, in SI. A NaN point makes its answer NaN.

    Examples
    --------
    >>> import sweep
    >>> given = dict(frequency_ratio=[0, 1], damping_ratio=[0.1, 0.25])
    >>> sweep.reduce("oscillator", over="frequency_ratio", how="mean", **given).amplitude.values
    array([3. , 1.5])
    """
    dtype = own_keyword(model, "dtype", dtype, parameters)
    limits = own_keyword(model, "limits", limits, parameters)
    if "how" in parameter_names(model):
        raise ValueError("sweep.reduce takes `how` for itself: rename the model's parameter.")
    with progress_of(model, progress, parameters):
        request = ReduceRequest(model, over, how, outputs, limits, parameters, dtype)
        return result_of(request, chunks, workers)
