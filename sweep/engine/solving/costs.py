"""How much solving a plan needs, and whether a fitted curve would save some of it."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ..planning.plan import Plan
from ..stages import Costly, Stage, key_of
from .curve_spans import Blending, CurveSpans
from .spectrum import SOLVES_PER_BAND

Size = Callable[[Iterable[str]], int]
"""The number of points that some parameters span."""

_USUAL_BANDS = 5
_SOLVES_WITHOUT_CURVE = 80
"""About what a scan takes, with and without a curve."""
_CURVE = _USUAL_BANDS * SOLVES_PER_BAND
_SECTION = 16
"""About the solves that a section takes."""
_WORTH_A_BLEND = 4
"""A request blends if it has this many problems for each stand-in."""
_BLENDING = 0.2
"""The milliseconds that each stand-in adds to a problem."""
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
    for costly in stage.costly.values():
        if getattr(costly.source, "is_blended", False):  # Its few stand-ins get the frequencies.
            problem = unblended_sources(plan, stage, costly)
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


def blended_value(stage: Stage, costly: Costly) -> str:
    """The value along which one of a stage's costly functions has stand-ins, if any."""
    if not costly.blended_along:
        return ""
    name = next(name for name, bound in stage.costly.items() if bound is costly)
    return str(key_of(stage.bound[f"{name}.{costly.blended_along}"][1]))


def unblended_sources(plan: Plan, stage: Stage, costly: Costly) -> frozenset[str]:
    """The parameters that set a stage's problem, and that its stand-ins do not spare."""
    blended = blended_value(stage, costly)
    return _sources(plan, (value for value in stage.problem if value != blended))


def _problems_blended(plan: Plan, stage: Stage, size: Size, costly: Costly) -> float:
    """How many problems share one set of stand-ins."""
    return size(_sources(plan, stage.problem)) / size(unblended_sources(plan, stage, costly))


def _stand_in_count(costly: Costly) -> int:
    return getattr(costly.source, "stand_in_count", 1)


def way_to_blend(plan: Plan, stage: Stage, size: Size, costly: Costly) -> Blending:
    """The cheaper for a stage's frequencies, if it has many problems."""
    if not (frequencies_of(stage) and getattr(costly.source, "has_sections", False)):
        return Blending.CURVES
    by_sections = _SECTION * frequencies_each(plan, stage, size)
    return Blending.SECTIONS if by_sections < _stand_in_count(costly) * _CURVE else Blending.CURVES


def blending_for(plan: Plan, stage: Stage, size: Size, costly: Costly) -> Blending:
    """`way_to_blend`, if that pays."""
    problems = _problems_blended(plan, stage, size, costly)
    if (way := way_to_blend(plan, stage, size, costly)) == Blending.SECTIONS:
        return way if problems >= _WORTH_A_CURVE * _SECTION else Blending.NONE
    problems /= _stand_in_count(costly)
    each = frequencies_each(plan, stage, size) if frequencies_of(stage) else _CURVE
    pays = problems >= _WORTH_A_BLEND and problems * each >= _WORTH_A_CURVE * _CURVE
    return way if pays else Blending.NONE


def _solves_each(
    plan: Plan, stage: Stage, size: Size, costly: Costly, curves: CurveSpans, is_fitted: bool
) -> float:
    """For each of a stage's problems. An earlier scan may have `is_fitted` the same curves."""
    if curves.blends == Blending.SECTIONS and costly.blended_along and frequencies_of(stage):
        each = _SECTION * frequencies_each(plan, stage, size)
        return each / _problems_blended(plan, stage, size, costly)
    if curves.blends and costly.blended_along:
        shared = _problems_blended(plan, stage, size, costly)
        return 0 if is_fitted else _stand_in_count(costly) * _CURVE / shared
    if frequencies_of(stage):
        return solves_for(curves) if curves.spans else frequencies_each(plan, stage, size)
    if not curves.for_scans:
        return _SOLVES_WITHOUT_CURVE
    if is_fitted:
        return 0
    return _CURVE


def _set_ups(plan: Plan, size: Size) -> float:
    """The milliseconds of them all. Stages with the same source share theirs."""
    each = {}
    for stage in plan.solvers:
        for name, costly in stage.costly.items():
            keys = (key_of(stage.bound[f"{name}.{argument}"][1]) for argument in costly.set_up_for)
            each[costly.source] = costly.set_up * size(_sources(plan, keys))
    return sum(each.values())


def work_of(plan: Plan, size: Size, curves: CurveSpans) -> Work:
    """Stages that scan the same source share their solves."""
    solves, milliseconds, scanned = 0.0, _set_ups(plan, size), set()
    for stage in plan.solvers:
        assert stage.solving
        problems = size(_sources(plan, stage.problem))
        milliseconds += stage.solving.cost * problems
        milliseconds += stage.solving.point_cost * size(plan.sources_of(stage))
        for costly in stage.costly.values() if stage.solving.solves_again else ():
            each = _solves_each(plan, stage, size, costly, curves, costly.source in scanned)
            if is_blended := curves.blends and costly.blended_along:
                milliseconds += problems * _BLENDING * _stand_in_count(costly)
            if (is_blended and curves.blends == Blending.CURVES) or not frequencies_of(stage):
                scanned.add(costly.source)
            solves += problems * each
            milliseconds += problems * each * costly.cost
    return Work(solves, milliseconds)
