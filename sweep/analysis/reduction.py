"""`sweep.reduce`: statistics along dimensions that are never stored."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue import find_model, parameter_names, pinned
from ..catalogue.limits import WORST_RATIO, Limited
from ..display.inputs import unit_of, values_in_words
from ..engine.declaration import Stage
from ..engine.plan import Plan, planner
from ..engine.reductions.statistics import STATISTICS, State, folded, gathered, merged, statistic
from ..engine.schedule import Outcome, schedule
from ..engine.shapes import Block, part
from ..engine.threads import Progress
from ..errors import quote, unknown
from ..importing import public
from ..running.arguments import Chunks, Limits, ModelOrName, Names, Precision, Statistic
from ..running.dispatch import result_of
from ..running.recording import recording
from ..running.request import Evaluation, Field, Request, output_names, own_keyword
from ..running.survey import survey
from ..running.worst import WorstRatio
from ..verdicts.between import worst_ratio
from ..verdicts.bounds import limits_table, read_across

_VERDICT = "utilisation", "passes"
_WORDS = {"max": "maximum", "min": "minimum", "mean": "mean", "std": "standard deviation of"}


def _verdict_source(
    worst: WorstRatio, outputs: Sequence[str], block: Mapping[str, NDArray], workers: int
) -> tuple[Plan, Mapping[str, NDArray]]:
    ratio = {WORST_RATIO: worst(block, workers)}
    return planner(find_model(worst.model), ratio).plan(outputs), ratio


@dataclass(frozen=True)
class Reduction(Evaluation):
    statistics: tuple[str, ...]
    is_listed: bool
    """Whether the statistics have an axis."""
    worst: WorstRatio | None = None
    """What is reduced in place of the utilisation, if the limits look across some dimensions."""

    @property
    def divisible(self) -> tuple[str, ...]:
        return self.inner[: len(self.inner) - len(self.worst.across if self.worst else ())]

    def _states(
        self, plan: Plan, inputs: Mapping[str, NDArray], outcome: Outcome, *more: Any
    ) -> Iterator[tuple[Block, State]]:
        options: dict[str, Any] = {}
        if self.worst:
            source = functools.partial(_verdict_source, self.worst, plan.outputs)
            options = {"source": source, "consumed": len(self.worst.across)}
        return folded(plan, inputs, len(self.inner), self.statistics, outcome, *more, **options)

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
        outcome, dtype = Outcome(), np.dtype("f" if self.single else "d")
        states = self._states(plan, inputs, outcome, workers, progress)
        arrays = gathered(states, self._shapes(plan, inputs), self.statistics, dtype)
        outcome.arrays = {name: self._fitted(array) for name, array in arrays.items()}
        return outcome

    def begin(self, plan: Plan, inputs: Mapping[str, NDArray]) -> State:
        shapes, whole = self._shapes(plan, inputs), State()
        for block, state in self._states(plan, inputs, Outcome()):
            for key, array in state.items():
                if key not in whole:
                    whole[key] = np.empty((*array.shape[:2], *shapes[key[0]][:-1]))
                part(whole[key], (slice(None), slice(None), *block))[...] = array
        return whole

    def finish(self, pieces: Sequence[State]) -> dict[str, NDArray]:
        state = functools.reduce(merged, pieces)
        return {
            name: self._fitted(
                np.stack([statistic(state, name, how) for how in self.statistics], -1)
            )
            for name, _ in state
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
    """`limits` holds the limits that have been read, `across` and `between`; or it is None."""

    def __init__(
        self,
        model: Any,
        over: Any,
        how: Any,
        outputs: Any,
        limits: tuple[dict[str, xr.DataArray], Any, Any] | None,
        parameters: Mapping[str, Any],
        dtype: Any = None,
    ) -> None:
        bounds, across, between = limits or ({}, (), None)
        named = output_names(outputs)
        if bounds and named and set(named).isdisjoint(_VERDICT):
            named += _VERDICT
        self._limits = bounds
        reference = Limited(pinned(model), tuple(bounds)) if bounds else model
        super().__init__(reference, named, {**parameters, **bounds}, dtype)
        self.over = _names("over", over, self.grid.sizes, "dimension")
        statistics, is_listed = (
            _names("how", how, STATISTICS, "statistic"),
            not isinstance(how, str),
        )
        if is_listed and "statistic" in {*self.grid.sizes, *self.grid.values, *self.model.output}:
            raise ValueError("The result needs the name 'statistic' for a dimension: rename yours.")
        real = [name for name in self.plan.outputs if self.plan.kinds[name].element is not complex]
        if not real or (named and len(real) < len(self.plan.outputs)):
            odd = next(name for name in self.plan.outputs if name not in real)
            raise ValueError(f"{odd} cannot be reduced: it is not a real number.")
        if bounds and not named:
            self.planner.choose_outputs(_VERDICT, ())  # It names what the limits lack.
        self.plan = self.planner.plan(real)
        single = self.evaluation.single
        self._reduction = Reduction(statistics, is_listed, inner=self.over, single=single)
        self.evaluation = self._verdict = self._reduction
        if across := read_across(across, between, self.grid.sizes):
            worst = worst_ratio(self, across, between)
            inner = (*(dim for dim in self.over if dim not in across), *worst.across)
            self._verdict = Reduction(statistics, is_listed, worst, inner=inner, single=single)

    def make_fields(self) -> dict[str, Field]:
        fields, statistics = {}, self._reduction.statistics
        listed = {"statistic": len(statistics)} if self._reduction.is_listed else {}
        for name, field in super().make_fields().items():
            evaluation = self._verdict if name in _VERDICT and self._limits else self._reduction
            labels = dict(field.attributes)
            if not listed:
                is_share = name == "passes" and statistics == ("mean",)
                worded = f"{_WORDS[statistics[0]]} {labels['long_name']}"
                labels["long_name"] = "share that meets every limit" if is_share else worded
            if name == "utilisation":
                labels |= {n: float(limit) for n, limit in self._limits.items() if not limit.ndim}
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

    def report(self, tallies: Mapping[Stage, tuple[int, int]]) -> None:
        if self._verdict is self._reduction:
            super().report(tallies)
        else:  # A search between values keeps no tallies.
            survey(self)

    def attributes(self) -> dict[str, Any]:
        how = ", ".join(self._reduction.statistics)
        gone = (
            f"{name}: {values_in_words(values)} {unit_of(values)}".strip()
            for name, variable in self.grid.coordinates().items()
            if set(variable.dims) & set(self.over) and (values := xr.DataArray(variable)).size
        )
        own = {"reduced_over": ", ".join(self.over), "reduced_by": how}
        return super().attributes() | own | {"reduced_values": "\n".join(gone)}

    def coordinates(self) -> dict[str, xr.Variable]:
        labels = {"long_name": "statistic", "units": "1", "symbol": "statistic"}
        own = {"statistic": xr.Variable("statistic", list(self._reduction.statistics), labels)}
        kept = {n: c for n, c in super().coordinates().items() if c.ndim or n not in self._limits}
        return kept | (own if self._reduction.is_listed else {})


@public
@recording
def reduce(
    model: ModelOrName,
    *,
    over: Names,
    how: Statistic | Sequence[Statistic] = "max",
    outputs: Names | None = None,
    limits: Limits | None = None,
    chunks: Chunks = None,
    workers: int | None = None,
    dtype: Precision = None,
    **parameters: Any,
) -> xr.Dataset:
    """Reduce a model's outputs along some dimensions of a grid, which are never stored.

    Parameters
    ----------
    over
        One or more dimensions: parameters given as lists, "sample", "case" and so on.
    how
        "max", "min", "mean" or "std" (over n). A list of them adds a dimension `statistic`.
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
    checking = None if limits is None else limits_table(limits)
    request = ReduceRequest(model, over, how, outputs, checking, parameters, dtype)
    return result_of(request, chunks, workers)
