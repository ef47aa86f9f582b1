"""Limits that vary with frequency, as stages.

A motion is linear in each load's. So if each load's motion is divided by the limit at its own
frequency, the model's own stages give the share of the curve that is used: peaks add their ratios,
and r.m.s. values their squares.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from sweep_kernels import limits

from ...engine.declaration import Model, Solving, Stage
from ...engine.stages import names_in

_MOTION = "%motion"
_FREQUENCY = "%frequency"
_SOLVING = Solving(point_cost=1e-4)


class LimitCurve(NamedTuple):
    """In SI, with the frequencies in rad/s and in order."""

    frequencies: tuple[float, ...]
    limits: tuple[float, ...]


def _on_the_way(model: Model, value: str) -> tuple[list[Stage], set[str]]:
    """The stages between the loads' motion and a value; and all that they write."""
    follows: dict[str, bool] = {_MOTION: True}
    stages: dict[Stage, None] = {}

    def visit(name: str) -> bool:
        if name not in follows:
            follows[name] = False
            for stage in (stage for stage in model.stages if name in stage.gives):
                read = names_in(tuple(binding for _, binding in stage.bound.values()))
                if any([*map(visit, read)]):
                    follows[name] = True
                    stages[stage] = None
        return follows[name]

    visit(value)
    return list(stages), {_MOTION, *(name for stage in stages for name in stage.gives)}


def stages(model: Model, value: str, curve: LimitCurve, ending: str) -> Iterator[Stage]:
    """They write the share of a curve that a value uses, under its name with an ending."""
    if _MOTION not in model.writers:
        bind = {"value": value, **curve._asdict()}
        yield Stage(limits.over_a_curve, value + ending, bind, solving=_SOLVING)
        return
    weights = f"%weights{ending}"
    bind = {"frequency": _FREQUENCY, **curve._asdict()}
    yield Stage(limits.curve_weights, weights, bind, solving=_SOLVING)
    bind = {"motion": _MOTION, "weight": weights}
    yield Stage(
        limits.weighted,
        _MOTION + ending,
        bind,
        dims={"freedom": model.kind_of(_MOTION).dims[-1][0]},
    )
    again, written = _on_the_way(model, value)
    for stage in again:
        yield replace(stage, guards=()).renamed(lambda n: n + ending if n in written else n)
