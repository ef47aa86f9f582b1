"""How much solving a plan needs, and whether a fitted curve would save some of it."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ..planning.plan import Plan
from ..stages import Costly, Stage, key_of
from .curve_spans import CurveSpans
from .spectrum import SOLVES_PER_BAND

Size = Callable[[Iterable[str]], int]
"""The number of points that some parameters span."""

TIMED_SOLVES = "%trial"
"""A model whose scans go far above any load may have a stage that writes this. It solves a few such
frequencies, for an estimate to time."""

_USUAL_BANDS = 5
_SOLVES_WITHOUT_CURVE = 80
"""About what a scan takes, with and without a curve."""
_STAND_INS = 3
"""About how many curves serve all the problems that are blended from them."""
_WORTH_A_CURVE = 1.4
"""A curve is used for this many times the frequencies that it is likely to take itself."""
_OCTAVES_TOLD_APART = 5
"""Frequencies further below the highest than this are likely to share the first band."""


class Work(NamedTuple):
    """What a job takes."""

    solves: float = 0.0
    """The frequencies at which a costly function is solved."""
    milliseconds: float = 0.0
    """About how long all of the solving takes."""
    points: float = 0
    """The points of the largest grid that the model is run on."""

    def plus(self, other: "Work") -> "Work":
        milliseconds = self.milliseconds + other.milliseconds
        return Work(self.solves + other.solves, milliseconds, max(self.points, other.points))


def dearest(works: Iterable[Work]) -> Work:
    return max(works, key=lambda work: work.milliseconds)


def _sources(plan: Plan, names: Iterable[object]) -> frozenset[str]:
    return frozenset().union(*(plan.sources[name] for name in names if isinstance(name, str)))


def frequencies_of(stage: Stage) -> str:
    """The value that holds the frequencies at which a stage solves; none, if it scans."""
    if not stage.solving or not stage.solving.frequencies:
        return ""
    return str(key_of(stage.bound[stage.solving.frequencies][1]))


def frequencies_each(plan: Plan, stage: Stage, size: Size) -> float:
    """At most how many frequencies a stage asks of each of its problems."""
    problem = _sources(plan, stage.problem)
    name = frequencies_of(stage)
    return plan.kinds[name].lanes * size(problem | plan.sources[name]) / size(problem)


def curve_could_pay(count: float) -> bool:
    return count >= _WORTH_A_CURVE * SOLVES_PER_BAND


def solves_for(curves: CurveSpans) -> float:
    """About how many solves the curves of some spans take."""
    octaves = (
        math.log2(high / max(low, high / 2**_OCTAVES_TOLD_APART)) for low, high in curves.spans
    )
    return SOLVES_PER_BAND * sum(max(1, min(octave, _OCTAVES_TOLD_APART)) for octave in octaves)


def curve_pays(count: float, curves: CurveSpans) -> bool:
    """For so many frequencies of each problem."""
    return bool(curves.spans) and count >= _WORTH_A_CURVE * solves_for(curves)


def _share_fitted(stage: Stage, plan: Plan, size: Size, costly: Costly) -> float:
    """The share of a scan's problems that have curves of their own, and blend no others."""
    problem = _sources(plan, stage.problem)
    blended = size(problem) / size(problem - {costly.blended_along})
    return min(_STAND_INS / blended, 1.0)


def work_of(plan: Plan, size: Size, curves: CurveSpans) -> Work:
    """Stages that scan the same source share their solves."""
    solves, milliseconds, scanned = 0.0, 0.0, set()
    for stage in plan.solvers:
        assert stage.solving
        problems = size(_sources(plan, stage.problem))
        milliseconds += stage.solving.cost * problems
        milliseconds += stage.solving.point_cost * size(plan.sources_of(stage))
        if stage.solving.solves_again:
            for costly in stage.costly.values():
                each = frequencies_each(plan, stage, size) if frequencies_of(stage) else math.inf
                if frequencies_of(stage) and curves.spans:
                    each = solves_for(curves)
                elif not frequencies_of(stage) and curves.for_scans:
                    each = 0 if costly.source in scanned else _USUAL_BANDS * SOLVES_PER_BAND
                    each *= _share_fitted(stage, plan, size, costly)
                    scanned.add(costly.source)
                elif each == math.inf:
                    each = _SOLVES_WITHOUT_CURVE
                solves += problems * each
                milliseconds += problems * each * costly.cost
    return Work(solves, milliseconds)
