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
from ..display.values import quantile_in_words
from ..engine.peaks.gaps import axis_of
from ..engine.planning.plan import Plan, planner
from ..engine.reductions.quantiles import share_of
from ..engine.reductions.statistics import (
    STATISTICS,
    State,
    folded,
    gathered,
    merged_in_pairs,
    statistic,
)
from ..engine.shapes import Block, part
from ..engine.solving.costs import Work
from ..engine.threads import Progress
from ..engine.tiling.evaluate import evaluate
from ..engine.tiling.schedule import Outcome, schedule
from ..errors import quote, unknown
from ..importing import public
from ..inputs.cases import IGNORED
from ..results.record import Call, Consumed
from ..running.arguments import Chunks, Limits, ModelOrName, Names, Precision, Statistic
from ..running.block_notices import late_tests
from ..running.dispatch import result_of
from ..running.notices import recording
from ..running.progress import showing
from ..running.request import Evaluation, Field, Request, output_names, own_keywords
from ..tables.parameters import with_tables
from ..verdicts import bounds
from ..verdicts.judging import Judging, judging
from ..verdicts.reading import read_limits
from ..verdicts.worst_ratio import WorstRatio

_VERDICT = "utilisation", "passes"
_WORDS = {"max": "maximum", "min": "minimum", "mean": "mean", "std": "standard deviation of"}
_USUAL_QUANTILES = "q05", "q50", "q95"
"""A message about an unknown statistic shows these."""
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

    @property
    def keeps_tallies(self) -> bool:
        return self.worst is None

    def work(self, request: Request, sizes: Mapping[str, int], plan: Plan) -> Work:
        plain = request.plain_work(sizes, plan)
        return plain.plus(self.worst.work(request, sizes)) if self.worst else plain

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
        state = merged_in_pairs(pieces)
        return {
            name: self._fitted(np.stack([statistic(state, name, how) for how in wanted], -1))
            for name, wanted in self._each(name for name, _ in state).items()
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


def _statistics(how: Any) -> tuple[str, ...]:
    given = how if isinstance(how, list | tuple) else [how]
    asked = [name for name in given if isinstance(name, str) and share_of(name)]
    return _names("how", how, dict.fromkeys([*STATISTICS, *_USUAL_QUANTILES, *asked]), "statistic")


def _in_words(how: str) -> str:
    return _WORDS.get(how) or f"{quantile_in_words(how)} of"


def _keep_real_outputs(request: Request, named: Any) -> None:
    plan = request.plan
    real = [name for name in plan.outputs if plan.kinds[name].element is not complex]
    if not real or (named and len(real) < len(plan.outputs)):
        odd = next(name for name in plan.outputs if name not in real)
        raise ValueError(f"{odd} cannot be reduced: it is not a real number.")
    request.plan = request.planner.plan(real)


def _reduced(request: Request, field: Field, reduction: Reduction, what: str = "") -> Field:
    """`what` is its long name, if the usual words do not serve."""
    statistics, labels = reduction.statistics, dict(field.attributes)
    if not reduction.is_listed:
        labels["long_name"] = what or f"{_in_words(statistics[0])} {labels['long_name']}"
    is_flag = field.dtype == bool and {"max", "min"}.issuperset(statistics)
    return field._replace(
        dims=tuple(dim for dim in field.dims if dim not in reduction.inner),
        extra=field.extra | ({"statistic": len(statistics)} if reduction.is_listed else {}),
        dtype=field.dtype if is_flag else request.real,
        attributes=labels,
        evaluation=reduction,
    )


def _add_verdict(request: Request, judged: Judging, reduction: Reduction) -> None:
    """The verdict's fields are reduced from the worst over its ranges."""
    over, limits = reduction.inner, judged.limits
    if not (worst := WorstRatio.of(request, judged.axes)).is_plain:
        inner = (*(dim for dim in over if dim not in worst.across), *worst.across)
        reduction = replace(reduction, worst=worst, inner=inner, whole=worst.whole)
    searched = frozenset([*judged.axes.ranges, *judged.axes.kept])
    for name in request.fields.keys() & _VERDICT:
        what = _PASSES.get(reduction.statistics[0], "") if name == "passes" else ""
        field = _reduced(request, request.fields[name], reduction, what)
        if name == "utilisation":
            field.attributes.update({k: v for k, v in limits.attributes().items() if k != "across"})
        request.fields[name] = field._replace(searched=searched)
    kept = {name: c for name, c in request.coordinates.items() if not is_rule(name)}
    varying = limits.coordinates().items()
    request.coordinates = kept | {str(n): c for n, c in varying if set(c.dims).isdisjoint(over)}


def reduction_request(
    model: Any,
    over: Any,
    how: Any,
    outputs: Any,
    limits: Any,
    parameters: Mapping[str, Any],
    dtype: Any = None,
) -> Request:
    """`limits` holds the arguments of `sweep.check`, or it is None. So is the default `how`."""
    named, judged = output_names(outputs), None
    if limits is None:
        request = Request(model, named, parameters, dtype)
    else:
        model, parameters = with_tables(pinned(model), parameters)
        judged = judging(model, parameters, read_limits(limits, find_model(model).output))
        if named and set(named).isdisjoint(_VERDICT):
            named += _VERDICT
        request = judged.request(named, dtype)
    grid, how = request.grid, "max" if how is None else how
    over = _names("over", over, grid.sizes, "dimension")
    statistics = _statistics(how)
    is_listed = not isinstance(how, str)
    if is_listed and "statistic" in {*grid.sizes, *grid.values, *request.model.output}:
        raise ValueError("The result needs the name 'statistic' for a dimension: rename yours.")
    _keep_real_outputs(request, named)
    if judged and not named:
        request.planner.choose_outputs(_VERDICT, ())  # It names what the limits lack.
    request.evaluation = reduction = Reduction(
        statistics,
        is_listed,
        has_verdict=bool(judged),
        inner=over,
        single=request.evaluation.single,
    )
    for name in request.fields.keys() - (_VERDICT if judged else ()):
        request.fields[name] = _reduced(request, request.fields[name], reduction)
    if judged:
        _add_verdict(request, judged, reduction)
    if is_listed:
        labels = {"long_name": "statistic", "units": "1", "symbol": "statistic"}
        request.coordinates["statistic"] = xr.Variable("statistic", list(statistics), labels)
    consumed = {
        name: Consumed.of(coordinate)
        for name, coordinate in grid.coordinates().items()
        if set(coordinate.dims) & set(over) and IGNORED not in coordinate.attrs
    }
    request.record = replace(
        request.record,
        kind=Call.REDUCE,
        over=over,
        consumed=consumed,
        statistics=statistics,
        checks=judged.checks if judged else None,
    )
    return request


def whole_job(request: Request, limits: bounds.Limits, designs: Sequence[str]) -> Request:
    """For a reduction with limits, one that says whether the job passes.

    `designs` are the dimensions along which its designs lie.
    """
    grid, asked = request.grid, limits.asked
    given = {name: value for name, value in grid.given.items() if not is_rule(name)}
    if not request.interpolates:
        given["interpolate"] = False
    over, how = list(grid.sizes), "max"
    if asked.max_failure_probability is not None and "sample" in over:
        over, how, designs = ["sample"], "mean", [*designs, "sample"]
    elif not asked.requires_all:
        how = "mean"
    across = tuple(dim for dim in grid.sizes if dim not in designs)
    # The ranges stay as they were, though it looks across more.
    ranges = grid.dims_of(name for field in request.fields.values() for name in field.searched)
    limits = limits.looking(across=across, between={dim: dim in ranges for dim in across})
    return reduction_request(request.reference.model, over, how, "passes", limits, given)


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
        "max", "min", "mean", "std" (over n), or a quantile in per cent, such as "q05" or "q99.9".
        A list of them adds a dimension `statistic`. By default it is the maximum, beside which
        `passes` says whether all pass.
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
    dtype, limits, progress = own_keywords(
        model, parameters, dtype=dtype, limits=limits, progress=progress
    )
    if "how" in parameter_names(model):
        raise ValueError("sweep.reduce takes `how` for itself: rename the model's parameter.")
    with showing(progress):
        request = reduction_request(model, over, how, outputs, limits, parameters, dtype)
        return result_of(request, chunks, workers)
