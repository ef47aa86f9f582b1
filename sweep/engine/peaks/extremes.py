"""The greatest or least value of each output over a box, whose sides are the last few axes."""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..cache import helper
from ..declaration import Stage
from ..plan import Plan
from ..schedule import Outcome
from ..shapes import blocks, broadcast, halved, part
from ..threads import Progress
from .search import evaluate_peaks

_CURVES = 2**20
_ZERO = 1e-14
"""A least value whose square is below this is a zero, found to the search's precision."""


@helper
def _height(value: float) -> float:
    """A point with no answer is the worst of all."""
    return value if value == value else math.inf


@helper
def _depth(value: float) -> float:
    """Squared, so that a value that touches zero in a kink does so in a parabola."""
    return -value * abs(value) if value == value else math.inf


@lru_cache(maxsize=256)
def _scored(plan: Plan, output: str, is_least: bool) -> Plan:
    stage = Stage(_depth if is_least else _height, "%score", {"value": output})
    own = plan.leading_to([output])
    return Plan((*own.stages, stage), ("%score",), {**plan.sources, "%score": plan.sources[output]})


def _thinned(axis: NDArray, step: int) -> NDArray:
    along = int(np.argmax(axis.shape))
    return axis.take(np.unique([*range(0, axis.size, step), axis.size - 1]), along)


def _along(
    plan: Plan, inputs: Mapping[str, NDArray], sides: Sequence[str], side: str, workers: int
) -> NDArray:
    """The highest point of the curves along one side, as (..., [height, place on each side])."""
    others = [name for name in sides if name != side]
    outer = inputs[side].ndim - len(sides)
    order = [*range(outer), *(outer + sides.index(name) for name in (*others, side))]
    local = {name: array.transpose(order) for name, array in inputs.items()}
    if sum(inputs[name].size > 1 for name in sides) > 2:
        local |= {name: _thinned(local[name], 4) for name in others}
    found = evaluate_peaks(plan, local, side, 1, workers).arrays["%score"][..., 0, :]
    places = {name: local[name][..., 0] for name in others} | {side: found[..., 1]}
    columns = np.broadcast_arrays(found[..., 0], *(places[name] for name in sides))
    return _highest(np.stack(columns, -1).reshape(*found.shape[:outer], -1, len(columns)))


def _highest(points: NDArray) -> NDArray:
    best = points[..., :1].argmax(-2, keepdims=True)
    return np.take_along_axis(points, best, -2)[..., 0, :]


def evaluate_extremes(
    plan: Plan,
    inputs: Mapping[str, NDArray],
    sides: Sequence[str],
    least: Collection[str] = (),
    workers: int = 1,
    progress: Progress | None = None,
) -> Outcome:
    """Each output's extreme, as an array whose last axis is [value, place on each side].

    The inputs `sides` ascend along the last axes, one each, and every output depends on one at
    least. Peaks are refined along each side in turn, at the grid's values of the other sides.
    """
    outcome, outer = Outcome(), inputs[sides[0]].ndim - len(sides)
    for output in plan.outputs:
        scored, read = _scored(plan, output, output in least), plan.sources[output]
        own = {name: array for name, array in inputs.items() if name in read}
        own |= {name: np.full((1,) * inputs[name].ndim, np.nan) for name in set(sides) - read}
        whole = broadcast((array.shape for array in own.values()), outer + len(sides))
        shape = block_shape = whole[:outer]
        curves = math.prod(whole[outer:]) // min(own[name].size for name in read & set(sides))
        while math.prod(block_shape) * curves > _CURVES and math.prod(block_shape) > 1:
            block_shape = halved(block_shape, int(np.argmax(block_shape)))
        found = outcome.arrays[output] = np.empty((*shape, 1 + len(sides)))
        for block in blocks(shape, block_shape):
            local = {name: part(array, block) for name, array in own.items()}
            tops = [_along(scored, local, sides, side, workers) for side in sides if side in read]
            found[block] = _highest(np.stack(tops, -2))
            if progress:
                progress(found[block].size / found.size / len(plan.outputs))
        score = value = found[..., 0]
        if output in least:
            value = np.where(abs(score) < _ZERO, 0.0, -np.sign(score) * np.sqrt(abs(score)))
        found[..., 0] = np.where(score == np.inf, np.nan, value)
    return outcome
