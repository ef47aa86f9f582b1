"""Refines the peaks that `vertex` leaves, on the model itself, and keeps each curve's highest."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..compiler.addresses import call_step, places_in
from ..compiler.disk_cache import compiled
from .climb import advance, begin

SIDE_BY_SIDE = 128
MAX_STEPS = 300


@compiled
def refine(
    searches: NDArray,
    inputs: NDArray,
    lanes: NDArray,
    steps: NDArray,
    values: NDArray,
    first_lanes: NDArray,
    active: NDArray,
) -> None:
    """Finish the searches, many at a time, so that the model's stages run on vectors.

    `inputs` is (search, lane). `lanes` holds those lanes' rows in `values`, then the abscissa's and
    the ordinate's. `first_lanes` holds each slot's first row, and `active` is room for indices.
    """
    places = places_in(values, first_lanes)
    for first in range(0, len(searches), SIDE_BY_SIDE):
        going = 0
        for k in range(first, min(first + SIDE_BY_SIDE, len(searches))):
            if begin(searches[k]):
                active[going], going = k, going + 1
        for _ in range(MAX_STEPS):
            if not going:
                break
            for point in range(going):
                for lane in range(inputs.shape[1]):
                    values[lanes[lane], point] = inputs[active[point], lane]
                values[lanes[-2], point] = searches[active[point]].trial
            for step in range(len(steps)):
                call_step(steps, step, places, going)
            evaluated, going = going, 0
            for point in range(evaluated):
                if advance(searches[active[point]], values[lanes[-1], point]):
                    active[going], going = active[point], going + 1


@compiled
def _step_all(searches: NDArray, active: NDArray, heights: NDArray) -> NDArray:
    """Take the heights of the active searches, or with none begin them; returns those that go
    on."""
    going = 0
    for point in range(len(active)):
        search = searches[active[point]]
        if advance(search, heights[point]) if len(heights) else begin(search):
            active[going], going = active[point], going + 1
    return active[:going]


def climb_in_rounds(
    searches: NDArray,
    active: NDArray,
    heights_at: Callable[[NDArray], NDArray],
    steps: int = MAX_STEPS,
) -> None:
    """`refine`, for a model that compiled code cannot run alone: all take each step together.

    `heights_at` is given the indices of some searches, and gives the heights at their trials.
    """
    active = _step_all(searches, active, np.empty(0))
    for _ in range(steps):
        if not len(active):
            break
        active = _step_all(searches, active, heights_at(active))


@compiled
def keep_highest(
    curves: NDArray, heights: NDArray, places: NDArray, at_end: NDArray, peaks: NDArray
) -> None:
    """Fill `peaks`, which is all NaN, as (curve, peak, [height, place, at end]).

    A curve's maxima come in order of place, and stay in it; the lowest go if there is no room.
    """
    for k in range(len(curves)):
        row, room, lowest = curves[k], peaks.shape[1], 0
        for index in range(room):
            if np.isnan(peaks[row, index, 0]):
                lowest, room = index, index + 1
                break
            lowest = index if peaks[row, index, 0] < peaks[row, lowest, 0] else lowest
        if not peaks[row, lowest, 0] >= heights[k]:
            for index in range(lowest, room - 1):
                for column in range(3):
                    peaks[row, index, column] = peaks[row, index + 1, column]
            peaks[row, room - 1, 0], peaks[row, room - 1, 1] = heights[k], places[k]
            peaks[row, room - 1, 2] = at_end[k]
