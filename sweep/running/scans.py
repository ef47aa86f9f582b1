"""How closely a model's ranges are scanned, so that no resonance hides between two values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..catalogue.physical import RADIATION_SHARE
from ..engine.declaration import SPEED
from ..engine.peaks.sides import Side
from ..engine.planning.plan import Plan
from ..engine.solving.costs import blended_value, unblended_sources
from ..engine.solving.curve_spans import FOR_SCANS, Blending, CurveSpans
from .curves import curves_for, way_to_blend
from .request import Request

_WIDEST_STEP = 0.015
"""Of a scan, as a share of the value."""
_FINEST_STEP = 5e-4
_STEPS_PER_DAMPING = 3
"""A resonance is twice its damping ratio wide, so this many steps span half of it."""
_COSTLY_STEPS_PER_DAMPING = 2
_FROM_REST = 1e-4
"""A speed from rest is scanned in proportion down to this share of its top."""
_COSTLY_FLOOR = 0.25
"""Any other range from 0 that needs solving, such as a depth's, is scanned almost evenly."""
_SURE_RADIATION = 0.1
"""A very tall block radiates only this share of what a model expects at the least."""
_CLIMBING = 12
_DEAR = 0.1
"""In milliseconds for each point."""
_LINES_ACROSS = 5
"""About how many values of each other range a scan that needs solving takes."""


def _has_stand_ins(plan: Plan, name: str) -> bool:
    """Whether every costly function can be blended from others along a parameter."""
    pairs = [(stage, costly) for stage in plan.solvers for costly in stage.costly.values()]
    return bool(pairs) and all(
        name in plan.sources.get(blended_value(stage, costly), ())
        and name not in unblended_sources(plan, stage, costly)
        for stage, costly in pairs
    )


def _costly_curves(
    request: Request, name: str, plan: Plan, ranges: Sequence[str]
) -> CurveSpans | None:
    """For a scan in which each value is a new problem, if the request's own would waste solves."""
    if request.interpolates and _has_stand_ins(plan, name):
        is_run_up = any(request.model.parameter[other].role == SPEED for other in ranges)
        way = way_to_blend(request.planner, request.spanned(request.sizes))
        return request.curves._replace(blends=Blending.CURVES if is_run_up else way)
    if not ranges or not request.curves.spans:
        return None
    others = request.grid.dims_of(other for other in ranges if other != name)
    lines = request.sizes | dict.fromkeys(others, _LINES_ACROSS)
    if curves_for(request.planner, request.grid, request.spanned(lines)).spans:
        return None
    return FOR_SCANS._replace(blends=request.curves.blends)


def side_of(
    request: Request, name: str, plan: Plan | None = None, ranges: Sequence[str] = ()
) -> Side:
    """For a parameter along one axis of the request's grid, and what a plan needs along it.

    `ranges` are all those that a verdict searches together.
    """
    plan = plan or request.plan
    grid = request.grid
    model = request.model
    problems = (plan.sources[value] for stage in plan.solvers for value in stage.problem)
    (dim,) = grid.dims[name]
    is_costly = any(dim in grid.dims_of(sources) for sources in problems)
    solving = (stage.solving for stage in plan.solvers if stage.solving)
    is_dear = any(each.frequencies and each.point_cost > _DEAR for each in solving)
    step, surest = _WIDEST_STEP, 0.0
    if model.least_damping:
        numbers = {n: value.numbers for n, value in grid.values.items()}
        damping = model.least_damping(numbers)
        surest = model.least_damping(numbers | {RADIATION_SHARE.name: np.array(_SURE_RADIATION)})
        wanted = np.nan_to_num(damping) / (
            _COSTLY_STEPS_PER_DAMPING if is_costly or is_dear else _STEPS_PER_DAMPING
        )
        step = min(max(_FINEST_STEP, wanted), _WIDEST_STEP)
    is_speed = model.parameter[name].role == SPEED
    side = Side(
        name,
        step,
        _COSTLY_FLOOR if is_costly and not is_speed else _FROM_REST,
        damping=float(np.nan_to_num(surest)),
        is_dear=is_dear,
    )
    if is_costly:
        each = dict.fromkeys(grid.sizes, 1)
        curves = _costly_curves(request, name, plan, ranges)
        return replace(side, cost=request.plain_work(each, plan).milliseconds, curves=curves)
    sizes = request.sizes | {dim: len(side.scan(grid.values[name].numbers)) + _CLIMBING}
    if plan.solvers and request.interpolates:
        curves = curves_for(request.planner, grid, request.spanned(sizes))
        return replace(side, curves=curves if curves.spans else None)
    return side


def sides_of(request: Request, names: Sequence[str], plan: Plan) -> tuple[Side, ...]:
    """If a scan along one blends, those along the others do, since they stand on its values."""
    sides = [side_of(request, name, plan, names) for name in names]
    ways = {side.curves.blends for side in sides if side.curves} - {Blending.NONE}
    if not ways:
        return tuple(sides)
    blends = Blending.CURVES if Blending.CURVES in ways else Blending.SECTIONS
    return tuple(
        replace(side, curves=(side.curves or request.curves)._replace(blends=blends))
        for side in sides
    )
