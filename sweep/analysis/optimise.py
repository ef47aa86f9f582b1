"""`sweep.optimise`: the lightest or cheapest design that meets every limit."""

import json
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue.limits.rules import AT_MOST, UTILISATION
from ..catalogue.machines.tables import CANDIDATES
from ..display.analyses import BOUNDS, MINIMISED, TRIED
from ..engine.declaration import POSITIVE
from ..engine.threads import worker_count
from ..errors import announce, listed, listening, quote, unknown, whole_number
from ..importing import public
from ..inputs.grid import evenly
from ..inputs.values import read_value
from ..results.reading import record_of, recorded
from ..results.record import Call
from ..running.arguments import Limits, ModelOrName, Names
from ..running.dispatch import Task
from ..running.jobs import Jobs
from ..running.notices import recording
from ..running.progress import ProgressBar, showing
from ..running.request import Request, output_names, own_keywords
from ..tables.parameters import with_tables
from ..verdicts import bounds
from ..verdicts.check import judge
from ..verdicts.worst_ratio import utilisation_of
from .candidates import AmongCandidates, candidates_in
from .checkpoint import checkpointing
from .design_search import DesignSearch, Space, Trials
from .sample import MAX_SEED
from .trials import Analysis, Probe

DESIGN = "design"
Prices = dict[str, float]
"""An objective: the sum of some outputs, each times its price for an SI unit."""

MAX_VARIABLES = 12
_CHEAP_POINTS = 2e7
"""The points that may be spent on trying designs blindly."""
_CHEAP_MILLISECONDS = 2000.0
"""The solving that may be spent so."""
_MOST_TRIALS = 30_000
_COSTLY_TRIALS = 70
"""For each variable and objective, where trials are too dear to try blindly."""
_FEWEST_TRIALS = 60
_SHARE_OF_A_GRID = 0.095
_SMOOTH_STEP = 1e-5
"""For differences, as a share of the box."""
_ROUGH_STEP = 3e-3
"""A solver's last digits are those of its quadrature, so it needs a longer step."""
_CONFIRMATIONS = 5
"""The best designs that are put to the ordinary check, until one passes it."""
_MOST_ON_A_FRONT = 200
_MOST_RECORDED = 400
"""Of the designs that were tried, those that the result keeps for its chart."""


def _objectives(minimise: Any) -> list[Prices]:
    several = list(minimise) if isinstance(minimise, list | tuple) else [minimise]
    objectives = [{weights: 1.0} if isinstance(weights, str) else weights for weights in several]
    if not 0 < len(objectives) <= 2 or not all(
        weights and isinstance(weights, Mapping) for weights in objectives
    ):
        raise ValueError(
            f"minimise = {quote(minimise)} must be an output, a mapping from outputs to their "
            "prices, or a list of two of those."
        )
    for prices in objectives:
        for name, price in prices.items():
            is_number = isinstance(price, int | float) and not isinstance(price, bool)
            if not is_number or not math.isfinite(price):
                raise ValueError(f"The price of {name} must be a plain number, for its SI unit.")
    return [dict(weights) for weights in objectives]


class Optimisation(Analysis):
    def __init__(
        self,
        model: Any,
        minimise: Any,
        variables: Any,
        limits: Any,
        steps: Any,
        seed: Any,
        outputs: Any,
        parameters: Mapping[str, Any],
    ) -> None:
        self.objectives = _objectives(minimise)
        self.seed = whole_number("seed", seed, 0, MAX_SEED)
        self._priced = list(dict.fromkeys(name for weights in self.objectives for name in weights))
        self._outputs = output_names(outputs)
        wanted = [*self._priced, *([UTILISATION.name] if limits is not None else [])]
        if isinstance(variables, Mapping) and len(variables) > MAX_VARIABLES:
            raise ValueError(f"There may be at most {MAX_VARIABLES} variables.")
        super().__init__(
            model,
            wanted,
            variables,
            limits,
            parameters,
            _FEWEST_TRIALS,
            argument="variables",
            across_all=True,
        )
        self.grid.require_free([DESIGN] if len(self.objectives) > 1 else [])
        self._require_effects()
        self.space = self._space({} if steps is None else steps)
        self._final(self.space.low)  # It checks the outputs.
        self.request.trials = self._budget

    def _require_effects(self) -> None:
        for prices in self.objectives:
            for name in prices:
                if self.plan.kinds[name].element is not float:
                    raise ValueError(f"{name} is not a real number, so it cannot be minimised.")
            if all(
                self.plan.sources[n].isdisjoint(self.varied) or not p for n, p in prices.items()
            ):
                raise ValueError(
                    f"No variable affects {listed(prices, 'or')}, so there is nothing to minimise: "
                    f"the variables are {listed(self.varied)}."
                )
        for name in self.varied:
            if name not in self.plan.sources:
                raise ValueError(
                    f"{name} affects neither the objective nor a limit: give it a value."
                )

    def _space(self, steps: Any) -> Space:
        if not isinstance(steps, Mapping):
            steps = {n: steps for n, value in self.varied.items() if not value.parameter.is_count}
        spelt = {name.lower(): name for name in self.varied}
        for name in steps:
            if str(name).lower() not in spelt:
                raise unknown("variable in steps", name, self.varied)
        steps = {spelt[name.lower()]: step for name, step in steps.items()}
        rows = []
        for name, value in self.varied.items():
            low, high = value.labels.tolist()
            step = float(value.parameter.is_count)
            if name in steps:
                declared = replace(
                    value.parameter, name=f"the step of {name}", range=POSITIVE, place=""
                )
                if (size := read_value(declared, steps[name], doubt=False).numbers).ndim:
                    raise ValueError(f"The step of {name} must be one value.")
                step = float(size) / value.scale
            if step:
                low = step * math.ceil(low / step - 1e-9)
                high = step * math.floor(high / step + 1e-9)
            if low > high:
                raise ValueError(
                    f"No multiple of the step of {name} lies between its bounds. Check its unit."
                )
            rows.append((low, high, step))
        return Space(*np.transpose(rows))

    @cached_property
    def _limit_probe(self) -> Probe | None:
        return self.probe(search=self.worst(each_apart=True)) if self.limits else None

    def _at_its_worst(self, output: str) -> Probe:
        """An output's greatest value over all that is swept, as its ratio to a limit of 1."""
        between = self.limits.asked.between if self.limits else None
        unit = {f"{AT_MOST}_{output}": xr.DataArray(1.0)}
        limits = bounds.Limits(self.model.output, unit).looking(between=between)
        given = self.plain, UTILISATION.name, self.varied, limits, self.fixed, self.trials
        search = Analysis(*given, across_all=True, is_verdict=False)
        return search.probe(search=search.worst())

    @cached_property
    def _cost_probes(self) -> dict[str, Probe]:
        probes = {}
        for name in self._priced:
            if self.is_verdict(name):
                continue
            if set(self.grid.dims_of(self.plan.sources[name])).isdisjoint(self.swept):
                probes[name] = self.probe([name], swept=())
            elif any(prices.get(name, 0) < 0 for prices in self.objectives):
                raise ValueError(
                    f"{name} is taken at its greatest over what is swept, so its price cannot be "
                    "negative."
                )
            else:
                probes[name] = self._at_its_worst(name)
        return probes

    def _is_free(self, output: str) -> bool:
        """Whether an output costs little beside the limits, as a mass or a volume does."""
        leading = self.plan.leading_to([output])
        work = sum(stage.cost for stage in leading.stages)
        is_less = bool(self.plan.solvers) or 2 * work < sum(
            stage.cost for stage in self.plan.stages
        )
        return is_less and not (
            leading.solvers or self.is_verdict(output) or self._cost_probes[output].search
        )

    @cached_property
    def probes(self) -> list[Probe]:
        return [*filter(None, [self._limit_probe]), *self._cost_probes.values()]

    @property
    def _blind_trials(self) -> float:
        points = sum(probe.points for probe in self.probes)
        milliseconds = max(1e-9, *(probe.milliseconds for probe in self.probes))
        return min(_MOST_TRIALS, _CHEAP_POINTS / points, _CHEAP_MILLISECONDS / milliseconds)

    @property
    def _budget(self) -> int:
        most = max(self._blind_trials, _COSTLY_TRIALS * len(self.varied) * len(self.objectives))
        if len(self.varied) > 2 and len(self.objectives) == 1:
            most = min(most, max(_SHARE_OF_A_GRID * self.space.size, _FEWEST_TRIALS))
        return int(min(most, self.space.size))

    def _in_si(self, designs: NDArray) -> dict[str, NDArray]:
        values = self.varied.items()
        return {
            n: _tidy(column) * v.scale for (n, v), column in zip(values, designs.T, strict=True)
        }

    def _costs(
        self, designs: NDArray, jobs: Jobs, known: Mapping[str, NDArray], names: Sequence[str]
    ) -> NDArray:
        """With NaN for an objective that needs more than the outputs `names` and those `known`."""
        values = dict(known)
        for name in names:
            probe = self._cost_probes[name]
            outputs = (
                probe.many(self._in_si(designs), jobs)
                if probe.milliseconds
                else probe(self._in_si(designs))
            )
            values[name] = next(iter(outputs.values())).reshape(len(designs), -1).max(axis=1)
        absent = np.full(len(designs), np.nan)
        return np.transpose(
            [
                sum(p * values.get(n, absent) for n, p in weights.items())
                for weights in self.objectives
            ]
        )

    def _utilisation(self, ratios: NDArray) -> NDArray:
        """From (design, ratio). An assumption is a constraint, but counts only if it is broken."""
        if not (probe := self._limit_probe):
            return np.zeros(len(ratios))
        return utilisation_of(dict(zip(probe.outputs, ratios.T, strict=True)))

    def _judge(
        self, jobs: Jobs, tell: Callable[[float], None], designs: NDArray
    ) -> tuple[NDArray, NDArray]:
        ratios, known = np.empty((len(designs), 0)), {}
        if probe := self._limit_probe:
            outputs = probe.many(self._in_si(designs), jobs)
            ratios = np.transpose(list(outputs.values()))
            known = {UTILISATION.name: self._utilisation(ratios)}
        tell(len(designs) / self.trials)
        return ratios, self._costs(designs, jobs, known, list(self._cost_probes))

    def search(self, workers: int | None) -> Trials:
        jobs = Jobs(worker_count(workers))
        free = [n for n in self._priced if self._is_free(n)]
        with ProgressBar(self.trials, "designs") as bar:
            search = DesignSearch(
                self.space,
                lambda designs: self._judge(jobs, bar, designs),
                lambda designs: self._costs(designs, jobs, {}, free),
                self.trials,
                self.seed,
            )
            search.explore(is_cheap=self._blind_trials >= self.trials)
            search.polish(_ROUGH_STEP if self.plan.solvers else _SMOOTH_STEP)
        return search.trials

    def _final(self, designs: NDArray) -> Request:
        """An ordinary run of one design, or of several along `design`."""
        by_design = {
            name: xr.Variable((DESIGN,) * (designs.ndim - 1), _tidy(values), {"units": value.unit})
            for (name, value), values in zip(self.varied.items(), designs.T, strict=True)
        }
        rules = [rule.output for rule in self.limits.rules] if self.limits else []
        needed = [name for name in (*self._priced, *rules) if not self.is_verdict(name)]
        with listening(quietly=True):
            usual = (
                self._outputs or Request(self.plain, None, {**self.fixed, **by_design}).plan.outputs
            )
            return Request(self.plain, [*usual, *needed], {**self.fixed, **by_design})

    def _checked(self, designs: NDArray, workers: int | None) -> xr.Dataset:
        request = self._final(designs)
        request.is_judged = bool(self.limits)
        result = request.result(workers)
        if designs.ndim > 1:
            labels = {
                "long_name": "design, in order of the first objective",
                "units": "1",
                "symbol": DESIGN,
            }
            result = result.assign_coords({DESIGN: (DESIGN, np.arange(len(designs)), labels)})
        if not self.limits:
            return result
        return judge(
            result, self.limits.looking(across=tuple(d for d in self.swept if d in result.dims))
        )

    def _confirmed(self, trials: Trials, workers: int | None) -> tuple[NDArray, xr.Dataset]:
        """The best of the trials that the ordinary check passes too; or else the nearest miss."""
        front, passing = trials.front(), trials.passing()
        nearest = np.lexsort([trials.costs[:, 0], trials.utilisation])[:1]
        if len(self.objectives) == 1:
            options = [*passing[:_CONFIRMATIONS], *nearest]
        else:
            picks = evenly(len(front), _MOST_ON_A_FRONT)
            options = [front[picks], nearest] if len(front) else [nearest]
        for chosen in options:
            with listening(quietly=True) as heard:
                result = self._checked(trials.designs[chosen], workers)
            if "passes" not in result or result.passes.any():
                break
        announce(heard)
        if np.ndim(chosen) and "passes" in result and result.passes.any():
            kept = np.flatnonzero(result.passes.broadcast_like(result[DESIGN]))
            result, chosen = result.isel({DESIGN: kept}), chosen[kept]
        return chosen, result

    def _cost_variables(self, result: xr.Dataset, costs: NDArray) -> dict[str, xr.Variable]:
        """What each objective is called, with its values unless the result has them already."""
        spans = {}
        for prices, name, values in zip(
            self.objectives, ("cost", "second_cost"), costs.T, strict=False
        ):
            first = next(iter(prices))
            if prices == {first: 1} and set(result[first].dims) <= {DESIGN}:
                spans[first] = result[first].variable
                continue
            words = " + ".join(f"{price:g} × {output}" for output, price in prices.items())
            labels = {"long_name": f"cost, {words}", "units": "1", "symbol": name}
            if prices == {first: 1}:
                name, attributes = f"greatest_{first}", result[first].attrs
                labels = attributes | {"long_name": f"greatest {attributes['long_name']}"}
            name = f"total_{name}" if name in result.variables else name
            spans[name] = xr.Variable((DESIGN,) * values.ndim, values, labels)
        return spans

    def result(self, workers: int | None = None) -> xr.Dataset:
        trials = self.search(workers)
        chosen, result = self._confirmed(trials, workers)
        costs = self._cost_variables(result, trials.costs[chosen])
        shown = evenly(len(trials.costs), _MOST_RECORDED)
        tried = np.column_stack([trials.costs[shown, 0], self._utilisation(trials.ratios[shown])])
        ranges = {
            name: [*value.labels.tolist(), float(f"{step:.12g}"), value.unit]
            for (name, value), step in zip(self.varied.items(), self.space.step, strict=True)
        }
        result = recorded(result, replace(record_of(result), kind=Call.OPTIMISE))
        return result.assign(costs).assign_attrs(
            {
                MINIMISED: ", ".join(costs),
                BOUNDS: json.dumps(ranges),
                "evaluations": len(trials.designs),
                "seed": self.seed,
                TRIED: " ".join(f"{value:.5g}" for value in tried.flat),
            }
        )


def _tidy(values: NDArray) -> NDArray:
    """Without the rounding of a multiple of a step, so that 2.45 is 2.45."""
    with np.errstate(all="ignore"):
        scale = 10 ** np.clip(12 - np.floor(np.log10(abs(values))), 0, 22)
    return np.round(values * scale) / scale


def optimisation(
    model: Any,
    minimise: Any,
    variables: Any,
    limits: Any,
    steps: Any,
    seed: Any,
    outputs: Any,
    parameters: Mapping[str, Any],
) -> Task:
    """One search; or, with a table of candidates, one for each."""
    if CANDIDATES.name in parameters:
        model, parameters = with_tables(model, parameters, variables)
    search = partial(Optimisation, model, minimise, variables, limits, steps, seed, outputs)
    if not candidates_in(parameters):
        return search(parameters)
    if len(_objectives(minimise)) > 1:
        raise ValueError("A front is for one candidate: give one objective, or one candidate.")
    return AmongCandidates(search, parameters)


@public
@recording
def optimise(
    model: ModelOrName,
    *,
    minimise: str | Mapping[str, float] | Sequence[str | Mapping[str, float]] | None = None,
    variables: Mapping[str, object],
    limits: Limits | None = None,
    steps: Mapping[str, object] | str | None = None,
    seed: int = 0,
    outputs: Names | None = None,
    checkpoint: "str | os.PathLike[str] | None" = None,
    workers: int | None = None,
    progress: bool | None = None,
    **fixed: Any,
) -> xr.Dataset:
    """Find the best design that meets every limit. It is also spelt `optimize`, with `minimize=`.

    Parameters
    ----------
    minimise
        An output such as "total_mass", or a mapping from outputs to their prices for an SI unit.
        A list of two of those gives the front between them.
    variables
        The bounds of each parameter to choose, as {"width": ("2 m", "5 m")}.
    limits
        The arguments of `sweep.check`.
    steps
        Sizes such as "5 cm", for each variable or for all, of which the answer is then a multiple.
    seed
        The same seed gives the same answer.
    **fixed
        The other parameters. Any that has several values is taken at its worst, as by `across`.
        Of a table of `candidates` the best is chosen, and the result names it as `candidate`.
    checkpoint
        A file that keeps the model's runs. A call that was stopped resumes from it.

    Returns
    -------
    The design as an ordinary checked result, with its variables in the units of their bounds; or a
    front of them along `design`. If nothing passes it is the nearest miss, with `passes` false.
    `attrs["evaluations"]` counts the designs that were held against the limits.

    Examples
    --------
    >>> import sweep
    >>> block = dict(
    ...     length="4 m", block_density="2400 kg/m^3", machine_mass="6000 kg", shaft_height="2.4 m",
    ...     shear_modulus=["50 MPa", "90 MPa"], soil_density="1800 kg/m^3", poisson_ratio=0.33,
    ...     speed="900 rpm", unbalance="0.15 kg m",
    ... )
    >>> best = sweep.optimise(
    ...     "block_foundation", minimise="total_mass", limits={"max_displacement": "15 µm"},
    ...     variables={"width": ("2 m", "6 m"), "height": ("0.8 m", "2 m")}, steps="10 cm", **block
    ... )
    >>> bool(best.passes), best.height.item()
    (True, 0.8)
    """
    if "minimize" in fixed and minimise is None:
        minimise = fixed.pop("minimize")
    limits, steps, checkpoint, progress = own_keywords(
        model, fixed, limits=limits, steps=steps, checkpoint=checkpoint, progress=progress
    )
    with showing(progress), checkpointing(checkpoint):
        task = optimisation(model, minimise, variables, limits, steps, seed, outputs, fixed)
        return task.result(workers)
