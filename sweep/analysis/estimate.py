"""`sweep.estimate`: the size of a job and its time, from counts and a small trial run."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.planning.plan import Plan
from ..engine.shapes import at_most
from ..engine.solving import costs
from ..engine.solving.costs import Work
from ..engine.solving.curve_spans import CURVES, NEVER
from ..engine.solving.solve_cache import solve_cache
from ..engine.threads import worker_count
from ..engine.tiling.evaluate import evaluate
from ..errors import byte_size, listening
from ..importing import public
from ..running.arguments import Limits, ModelOrName, Names, Precision
from ..running.dispatch import Task
from ..running.request import Request, own_keywords
from ..verdicts import bounds
from ..verdicts.judging import judging
from ..verdicts.reading import read_limits
from ..verdicts.worst_values import WorstValues

_TRIAL_POINTS = 2**20
_TRIAL_BYTES = 2**26
_TRIAL_PROBLEMS = 3
"""The most frequencies that the trial run solves."""
_TELLING_POINTS = 500
"""The time of a smaller trial is that of starting it."""
_TIMED_DESIGNS = 1, 6, 36, 216
_TELLING_SECONDS = 0.05
"""So long a run of designs tells their cost."""
_SHARED = 0.8
"""What each thread after the first adds, as a share of the first."""
_FITTING = 6e-4
"""The seconds of fitting and searching that go with each solve of a curve or of a search."""
_LABELLING = 0.002
"""The seconds that even the smallest run takes."""
_SEARCHING = 0.03
"""The seconds that even the smallest search takes."""
_SEARCHED_POINT = 2.0
"""What a point of a search costs, in points of a sweep."""


@dataclass(frozen=True)
class Estimate(Mapping[str, float]):
    """What a job would take. Read its entries as attributes, or as those of a dict."""

    points: int
    """The runs of the model, with those of any searches."""
    solves: int
    """The frequencies at which the ground is solved."""
    bytes: int
    """The size of the outputs."""
    seconds: float
    """On this machine's threads, once the model is compiled."""

    def __getitem__(self, key: str) -> float:
        return asdict(self)[key]

    def __iter__(self) -> Iterator[str]:
        return iter(asdict(self))

    def __len__(self) -> int:
        return len(asdict(self))

    def __str__(self) -> str:
        counts = f"{self.points:,} points, {self.solves:,} solves"
        return f"{counts}, {byte_size(self.bytes)}, about {duration(self.seconds)}"


def duration(seconds: float) -> str:
    """To two digits, in the unit that suits it."""
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{float(f'{seconds / size:.2g}'):,g} {unit}"
    return f"{float(f'{seconds:.2g}'):g} s"


def _thinned(inputs: Mapping[str, NDArray], sizes: Sequence[int]) -> dict[str, NDArray]:
    """With so many values along each axis, each from the middle of its share of them."""
    thinned = dict(inputs)
    for axis, size in enumerate(sizes):
        for name, array in thinned.items():
            if array.shape[axis] > size:
                picks = (np.arange(size) + 0.5) * array.shape[axis] / size
                thinned[name] = array.take(picks.astype(int), axis)
    return thinned


def _trial_sizes(plan: Plan, inputs: Mapping[str, NDArray]) -> list[int]:
    """Small enough to take a moment, with only a few frequencies to solve."""
    sizes = list(np.broadcast_shapes(*(array.shape for array in inputs.values())))
    read = {name for stage in plan.solvers for name in plan.sources_of(stage)}
    solved = [a for a in range(len(sizes)) if any(inputs[name].shape[a] > 1 for name in read)]
    lanes = sum(plan.kinds[name].lanes for name in plan.outputs)
    points = min(_TRIAL_POINTS, _TRIAL_BYTES // (8 * max(lanes, 1)))
    few = at_most(_TRIAL_PROBLEMS, dict(enumerate(sizes)), solved)
    return list(at_most(points, few, range(len(sizes))).values())


def _seconds(plan: Plan, inputs: Mapping[str, NDArray], rounds: int = 3) -> float:
    times = []
    for _ in range(rounds):
        started = time.perf_counter()
        evaluate(plan, inputs)
        times.append(time.perf_counter() - started)
    return min(times)


def _excess(plan: Plan, inputs: Mapping[str, NDArray]) -> float:
    """By how many seconds a plan's solves exceed their declared cost, on average."""
    if not (
        declared := [costly.cost for stage in plan.solvers for costly in stage.costly.values()]
    ):
        return 0.0
    # The very first solve may compile, and a repeat may reuse work that the solver has kept.
    means = []
    for skipped in (1, 0):
        solve_cache.reset()
        solve_cache.durations.clear()
        evaluate(plan, inputs)
        means.append(_each_solve(plan, skipped))
    return (means[-1] if _sets_up(plan) else max(means)) - declared[0] / 1000


def _sets_up(plan: Plan) -> bool:
    return any(costly.set_up for stage in plan.solvers for costly in stage.costly.values())


def _each_solve(plan: Plan, skipped: int) -> float:
    """In seconds, from the latest solves but for so many. A set-up is counted apart from them."""
    durations = list(solve_cache.durations)[skipped:] or [0.0]
    return float(np.median(durations) if _sets_up(plan) else np.mean(durations))


def _without_curves(request: Request, outputs: list[str]) -> tuple[Plan, dict[str, NDArray]]:
    """A plan for some outputs alone, and inputs on which it solves every frequency."""
    plan = request.planner.plan(outputs).leading_to(outputs)
    inputs = request.grid.inputs(without=request.grid.values.keys() - plan.sources.keys())
    if CURVES in inputs:
        inputs[CURVES] = NEVER.as_input(inputs[CURVES].ndim)
    return plan, inputs


def _rates(request: Request) -> tuple[float, float]:
    """The seconds of compiled work at a point, and by how many a solve exceeds its declared
    cost."""
    scans = [stage for stage in request.plan.solvers if not costs.frequencies_of(stage)]
    direct = [
        name
        for name in request.plan.outputs
        if set(scans).isdisjoint(request.plan.leading_to([name]).solvers)
    ]
    # The solves of a scan are timed on a stage that takes single frequencies.
    timed = [s for s in request.model.costly_stages if costs.frequencies_of(s) and scans]
    direct += [s.gives[0] for s in timed if all(map(request.planner.can_give, s.needs))][:1]
    if not direct:
        return 0.0, 0.0
    plan, inputs = _without_curves(request, direct)
    sizes = _trial_sizes(plan, inputs)
    trial = _thinned(inputs, sizes)
    excess = _excess(plan, trial)
    least = _seconds(plan, _thinned(inputs, [1] * len(sizes)))
    compiled = 1e-9 * sum(stage.cost for stage in plan.stages if not stage.solving)
    if math.prod(sizes) > _TELLING_POINTS and (measured := _seconds(plan, trial) - least) > least:
        compiled = measured / math.prod(sizes)
    return compiled, excess


class _Timed(NamedTuple):
    """What some real designs took, of a model whose costs cannot be declared."""

    solves: float
    """Over those that were expected."""
    each_solve: float
    """In seconds, as the next is."""
    each_point: float


def _of_the_ground(plan: Plan) -> set[str]:
    """The parameters of which each value needs curves of its own."""
    pairs = ((stage, costly) for stage in plan.solvers for costly in stage.costly.values())
    return {name for pair in pairs for name in costs.unblended_sources(plan, *pair)}


def _timed(request: Request) -> _Timed | None:
    """It solves one ground, and then runs more and more designs on it until their time tells."""
    plan, inputs = request.plan, request.inputs()
    if not any(stage.solving and stage.solving.is_timed for stage in plan.solvers):
        return None
    apart = request.grid.dims_of(_of_the_ground(plan) & request.grid.values.keys())
    whole = {
        dim: 1 if dim in apart else request.sizes[dim] for dim in request.dims(request.evaluation)
    }
    expected = request.plain_work(whole, plan).solves
    solve_cache.reset()
    solve_cache.durations.clear()
    before = solve_cache.solves
    times: dict[int, float] = {}
    for most in _TIMED_DESIGNS:
        sizes = _spread(most, list(whole.values()))
        trial = _thinned(inputs, sizes)
        evaluate(plan, trial)
        times[math.prod(sizes)] = _seconds(plan, trial, 1)
        if sizes == list(whole.values()) or max(times.values()) > _TELLING_SECONDS:
            break
    # Each run has a cost of its own, which the smallest shows.
    each_point = max(times[max(times)] - times[1] / 2, times[max(times)] / 2) / max(times)
    # The very first solve may compile.
    each_solve = _each_solve(plan, 1)
    return _Timed((solve_cache.solves - before) / max(expected, 1), each_solve, each_point)


def _spread(most: int, sizes: Sequence[int]) -> list[int]:
    """Sizes within those given, as even as they can be, for no more than so many points."""
    chosen = [1] * len(sizes)
    while growing := [axis for axis, size in enumerate(sizes) if chosen[axis] < size]:
        axis = min(growing, key=chosen.__getitem__)
        if math.prod(chosen) // chosen[axis] * (chosen[axis] + 1) > most:
            break
        chosen[axis] += 1
    return chosen


def _check_of(request: Request, limits: bounds.Limits) -> WorstValues | None:
    """What a check of a request's result would search, if anything."""
    given = {**request.grid.given, **({} if request.interpolates else {"interpolate": False})}
    with listening(quietly=True):
        check = WorstValues(
            judging(request.reference, given, limits, always=request.evaluation.inner)
        )
    return check if check.request.plan.outputs else None


def estimate_of(task: Task, limits: bounds.Limits | None, workers: int | None) -> Estimate:
    """For a task, and for a check of its result."""
    request = task.request
    threads = 1 + _SHARED * (worker_count(workers) - 1)
    timed = _timed(request)
    compiled, excess = (0.0, 0.0) if timed else _rates(request)

    def seconds_for(work: Work, point_cost: float, fits: bool) -> float:
        if timed:
            solving = work.solves * timed.solves * (timed.each_solve / threads + _FITTING)
            return solving + work.points * timed.each_point / threads
        running = work.points * compiled * point_cost + work.milliseconds / 1000
        return (running + work.solves * excess) / threads + fits * work.solves * _FITTING

    work = task.work()
    seconds = _LABELLING + seconds_for(work, 1, bool(request.curves.spans))
    more = Work()
    if check := limits and _check_of(request, limits):
        more = check.request.work()
        sides = [side for sides in check.worst.kept + check.worst.sides for side in sides]
        curves = {side.curves or check.request.curves for side in sides}
        if request.curves.spans and curves == {request.curves} and not any(s.cost for s in sides):
            more = Work(points=more.points)  # The run has fitted all that the check reads.
        if timed and not any(side.cost for side in sides):
            more = Work(points=more.points)
        fits = bool(sides or check.request.curves.spans)
        seconds += _SEARCHING + seconds_for(more, _SEARCHED_POINT if sides else 1, fits)
    points = int(work.points + more.points)
    solves = round((work.solves + more.solves) * (timed.solves if timed else 1))
    return Estimate(points, solves, request.nbytes, seconds)


@public
def estimate(
    model: ModelOrName,
    *,
    outputs: Names | None = None,
    limits: Limits | None = None,
    workers: int | None = None,
    dtype: Precision = None,
    **parameters: Any,
) -> Estimate:
    """Say how large a run is and how long it would take, within a factor of about 3.

    Parameters
    ----------
    limits
        The arguments of `sweep.check`, whose searches are then counted too. The other arguments
        are those of `sweep.run`.

    Returns
    -------
    `points`, `solves`, `bytes` and `seconds`. The time comes from a small trial run, which
    compiles the model if that has not been done yet.

    Examples
    --------
    >>> import numpy as np, sweep
    >>> ratios = np.linspace(0.1, 3, 100_000)
    >>> job = sweep.estimate("oscillator", frequency_ratio=ratios, damping_ratio=ratios / 10)
    >>> job.points, job.seconds > 1
    (10000000000, True)
    """
    dtype, limits = own_keywords(model, parameters, dtype=dtype, limits=limits)
    request = Request(model, outputs, parameters, dtype)
    checks = None if limits is None else read_limits(limits, request.model.output)
    return estimate_of(request, checks, workers)
