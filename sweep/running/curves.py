"""Decides, for a whole request, where a costly function is read from a fitted curve."""

from typing import Any

import numpy as np

from ..engine.planning.plan import Plan, Planner
from ..engine.solving import costs
from ..engine.solving.curve_spans import FOR_SCANS, Blending, CurveSpans
from ..engine.stages import Costly, Stage
from ..engine.tiling.evaluate import evaluate
from ..errors import quote
from ..inputs.grid import Grid
from .survey import sampled

INTERPOLATE = "interpolate"
"""The keyword that, if it is false, has every frequency solved."""


def read_interpolate(value: Any) -> bool:
    if value is not None and not isinstance(value, bool | np.bool_):
        raise ValueError(f"interpolate = {quote(value)} must be true or false.")
    return value is None or bool(value)


def curves_for(planner: Planner, grid: Grid, size: costs.Size) -> CurveSpans:
    """The outputs that are wanted play no part, so that none depends on which others are there."""
    curves = _spans_for(planner, grid, size)
    if blended := _blended_stage(planner):
        plan, stage, costly = blended
        return curves._replace(blends=costs.blending_for(plan, stage, size, costly))
    return curves


def way_to_blend(planner: Planner, size: costs.Size) -> Blending:
    """For a search along an argument that has stand-ins, which always has problems enough."""
    if blended := _blended_stage(planner):
        plan, stage, costly = blended
        return costs.way_to_blend(plan, stage, size, costly)
    return Blending.NONE


def _blended_stage(planner: Planner) -> tuple[Plan, Stage, Costly] | None:
    """A stage that can run and whose costly function has stand-ins, with its plan. It is one that
    takes frequencies, if there is any."""
    for stage in sorted(planner.model.costly_stages, key=lambda s: not costs.frequencies_of(s)):
        blended = [costly for costly in stage.costly.values() if costly.blended_along]
        if blended and all(map(planner.can_give, stage.needs)):
            return planner.plan(stage.gives[:1]), stage, blended[0]
    return None


def _spans_for(planner: Planner, grid: Grid, size: costs.Size) -> CurveSpans:
    """A curve is used if each problem is asked for at many more frequencies than it would take."""
    for stage in planner.model.costly_stages:
        if (name := costs.frequencies_of(stage)) and all(map(planner.can_give, stage.needs)):
            plan = planner.plan(stage.gives[:1])
            if not costs.curve_could_pay(count := costs.frequencies_each(plan, stage, size)):
                break
            inputs = sampled(grid, [plan.sources[name]]).inputs
            asked = evaluate(plan.leading_to([name]), inputs).arrays[name]
            # Loads of one harmonic share their solves.
            loads = asked.reshape(-1, asked.shape[-1]).T
            distinct = np.array(list({load.tobytes(): load for load in loads}.values())).T
            if np.isnan(distinct).any():  # An optimiser will choose them.
                break
            curves = CurveSpans.over(distinct.min(axis=0), distinct.max(axis=0))
            if costs.curve_pays(count * distinct.shape[1] / asked.shape[-1], curves):
                return curves
            break
    return FOR_SCANS
