"""`sweep.reliability`: the probability that a design fails its limits."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import special

from ..catalogue import find_model
from ..catalogue.limits.limited import is_assumed, ratio_of_test
from ..catalogue.limits.rules import UTILISATION
from ..engine.threads import worker_count
from ..errors import TooLargeError, listed, warn, whole_number
from ..importing import public
from ..results.record import Call
from ..running.arguments import Limits, ModelOrName
from ..running.jobs import Jobs
from ..running.notices import recording
from ..running.progress import ProgressBar, showing
from ..running.request import Evaluation, Field, own_keywords
from ..running.survey import worded
from ..verdicts.worst_ratio import WorstRatio
from .checkpoint import checkpointing
from .cross_entropy import Chance, failure_chance
from .sample import MAX_SEED, copula, spread_labels
from .trials import Analysis, Probe

DEFAULT_RUNS = 20_000
MAX_POINTS = 10_000
_TAIL = 1e-3
"""A distribution with more than this outside its parameter's range is refused."""
_FARTHEST_SCORE = 8.0
_MUCH_UNANSWERED = 0.1
_LEAST_SCATTER = 1e-6
_OUTPUTS = {
    "failure_probability": ("probability of failure", "P_f"),
    "failure_probability_low": ("lower end of the 95% interval of the probability", "P_low"),
    "failure_probability_high": ("upper end of the 95% interval of the probability", "P_high"),
    "reliability_index": ("reliability index", "β"),
    "evaluations": ("runs of the model", "n"),
    "failures": ("failures among the runs that were counted", "n_f"),
    "importance": ("share in the failures", "α²"),
}


class _Nearness:
    """One number for a run, which is above 1 just where it fails, and rises towards any failure.

    An assumption's ratio may be near 1 and hardly vary, and would then hide the way to a limit. So
    it is raised to a power, which gives it the scatter of the limits' in the first runs.
    """

    def __init__(self) -> None:
        self._powers: dict[str, float] | None = None

    def __call__(self, ratios: Mapping[str, NDArray]) -> NDArray:
        of_limits = np.max(
            [ratio for name, ratio in ratios.items() if not is_assumed(name)], axis=0
        )
        assumed = {name: ratio for name, ratio in ratios.items() if is_assumed(name)}
        if self._powers is None:
            usual = _scatter(of_limits)
            self._powers = {name: usual / _scatter(array) for name, array in assumed.items()}
        with np.errstate(over="ignore"):
            raised = (array.clip(min=0) ** self._powers[name] for name, array in assumed.items())
            return np.max([of_limits, *raised], axis=0)


def _scatter(ratios: NDArray) -> float:
    """The standard deviation of some ratios' logarithms."""
    known = ratios[np.isfinite(ratios) & (ratios > 0)]
    return max(float(np.log(known).std()) if len(known) else 0.0, _LEAST_SCATTER)


class Reliability(Analysis):
    reach = 2.0

    def __init__(
        self,
        model: Any,
        vary: Any,
        limits: Any,
        correlation: Any,
        n: Any,
        seed: Any,
        parameters: Mapping[str, Any],
    ) -> None:
        if limits is None:
            raise ValueError("A probability of failure needs limits, the arguments of sweep.check.")
        trials = whole_number("n", DEFAULT_RUNS if n is None else n, 1000, 10**7)
        self.seed = whole_number("seed", seed, 0, MAX_SEED)
        super().__init__(model, UTILISATION.name, vary, limits, parameters, trials, _TAIL)
        assert self.limits
        self.grid.require_free(["parameter", *_OUTPUTS])
        if self.plan.sources[UTILISATION.name].isdisjoint(self.varied):
            raise ValueError(f"No limit depends on {listed(self.varied, 'or')}.")
        self._copula = copula(list(self.varied), correlation or {})
        read = self.grid.dims_of(self.plan.sources[UTILISATION.name])
        read += self.grid.dims_of(self.judged.axes.kept)
        self.outer = tuple(d for d in self.swept if d in read and d not in self.limits.across)
        self._shape = tuple(self.grid.sizes[dim] for dim in self.outer)
        if math.prod(self._shape) > MAX_POINTS:
            raise TooLargeError(f"A study of reliability may sweep at most {MAX_POINTS:,} points.")
        request = self.request
        request.fields = dict(self._fields())
        request.coordinates = self.fixed_coordinates() | spread_labels(self.spreads)
        request.record = replace(request.record, kind=Call.RELIABILITY)
        request.notes = {"samples": trials, "seed": self.seed}
        if correlation:
            pairs = (f"{a} and {b}, {rank:g}" for (a, b), rank in correlation.items())
            request.notes["correlation"] = "; ".join(pairs)

    @cached_property
    def probes(self) -> list[Probe]:
        return [self.probe(search=self.worst(each_apart=True), swept=self.outer)]

    def _fields(self) -> Iterator[tuple[str, Field]]:
        for name, (long_name, symbol) in _OUTPUTS.items():
            labels = {"long_name": long_name, "units": "1", "symbol": symbol}
            if name == "failure_probability":
                labels |= self.judged.limits.attributes()
            extra = {"parameter": len(self.varied)} if name == "importance" else {}
            dtype = np.dtype(int if name in ("evaluations", "failures") else float)
            yield name, Field(UTILISATION.name, self.outer, extra, dtype, labels, Evaluation())

    def blank(self) -> xr.Dataset | None:
        return self.request.blank()

    def _utilisation(
        self, probe: Probe, nearness: _Nearness, jobs: Jobs, bar: ProgressBar, scores: NDArray
    ) -> NDArray:
        """NaN where a value lies outside its parameter's range."""
        quantiles = special.ndtr(
            np.clip(scores @ self._copula.T, -_FARTHEST_SCORE, _FARTHEST_SCORE)
        )
        values, inside = {}, np.ones(len(scores), bool)
        for (name, value), quantile in zip(self.varied.items(), quantiles.T, strict=True):
            values[name] = self.spreads[name].drawn_for(value.parameter, quantile) * value.scale
            low, high = value.parameter.range.bounds
            inside &= (low <= values[name]) & (values[name] <= high)
        utilisation = np.full(len(scores), np.nan)
        if inside.any():
            ratios = probe.many({name: array[inside] for name, array in values.items()}, jobs)
            utilisation[inside] = nearness(ratios)
        bar(len(scores) / self.trials / math.prod(self._shape))
        return utilisation

    def _say_what_is_broken(self, jobs: Jobs) -> None:
        """A design that breaks an assumption at the medians is sure to fail, so it is told why."""
        medians = {name: np.array([value]) for name, value in self.medians.items()}
        ratios = self.probes[0].many(medians, jobs)
        if not any(is_assumed(name) and ratio.max() > 1 for name, ratio in ratios.items()):
            return
        limited = self.judged.model
        every = limited.tests(find_model(self.plain))
        tests = {ratio_of_test(at): every[at] for at in (*limited.still, *limited.moving)}
        each = WorstRatio.of(self.request, self.judged.axes, list(tests))
        for name, ratio in self.probe(search=each, swept=self.outer).many(medians, jobs).items():
            if ratio.max() > 1:
                why = worded([tests[name]], "", is_one_design=True)
                code = tests[name].code
                warn(f"At the medians, a design cannot be judged ({code}). {why}", code)

    def result(self, workers: int | None = None) -> xr.Dataset:
        jobs, chances = Jobs(worker_count(workers)), list[Chance]()
        self.survey()
        self._say_what_is_broken(jobs)
        with ProgressBar(self.work().points) as bar:
            for index in np.ndindex(self._shape):
                utilisation = partial(
                    self._utilisation, self.probes[0].at(index), _Nearness(), jobs, bar
                )
                chances.append(failure_chance(utilisation, self._copula, self.trials, self.seed))
        chance = Chance._make(
            np.reshape(column, (*self._shape, *np.shape(column[0])))
            for column in zip(*chances, strict=True)
        )
        if np.any(chance.unanswered > _MUCH_UNANSWERED):
            warn(
                f"Up to {100 * np.nanmax(chance.unanswered):.0f}% of the probability of failure "
                "comes from values for which the model has no answer. If they cannot occur, cut "
                "their distributions short with `from` and `to`.",
                "no-answer",
            )
        index = -special.ndtri(
            np.where(np.less(chance.probability, 1), chance.probability, chance.low)
        )
        values = *chance[:3], index, chance.runs, chance.failures, chance.importance
        return self.request.dataset(dict(zip(_OUTPUTS, map(np.asarray, values), strict=True)))


@public
@recording
def reliability(
    model: ModelOrName,
    *,
    vary: Mapping[str, object],
    limits: Limits,
    correlation: Mapping[tuple[str, str], float] | None = None,
    n: int | None = None,
    seed: int = 0,
    checkpoint: "str | os.PathLike[str] | None" = None,
    workers: int | None = None,
    progress: bool | None = None,
    **fixed: Any,
) -> xr.Dataset:
    """The probability that a design fails its limits, even where that is one in a million.

    Parameters
    ----------
    vary, correlation
        The uncertain inputs' ranges or distributions, and their rank correlations, as in
        `sweep.sample`.
    limits
        The arguments of `sweep.check`. A run with no answer counts as a failure.
    n
        The most runs of the model, at each point of the `fixed` parameters that are swept.
        It is 20,000 by default.
    checkpoint
        A file that keeps the model's runs. A call that was stopped resumes from it.

    Returns
    -------
    `failure_probability`, its 95% interval from `failure_probability_low` to `_high`,
    `reliability_index`, `evaluations`, and each `parameter`'s `importance`. Where `failures` is 0,
    none was found, and the probability given is an upper bound.

    Examples
    --------
    >>> import sweep
    >>> ratio = {"distribution": "normal", "mean": 0.5, "sd": 0.1}
    >>> found = sweep.reliability(
    ...     "oscillator", vary={"frequency_ratio": ratio}, damping_ratio=0.02,
    ...     limits={"at_most": {"amplitude": 4}},
    ... )
    >>> print(f"{found.reliability_index:.1f}")
    3.7
    """
    correlation, n, checkpoint, progress = own_keywords(
        model, fixed, correlation=correlation, n=n, checkpoint=checkpoint, progress=progress
    )
    with showing(progress), checkpointing(checkpoint):
        return Reliability(model, vary, limits, correlation, n, seed, fixed).result(workers)
