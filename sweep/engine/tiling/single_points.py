"""Runs a plan at points that are chosen one after another, as optimisers do."""

import numpy as np
from numpy.typing import NDArray

from ..compiler.addresses import call_step, places_in
from ..compiler.disk_cache import compiled
from .driver import PACK, TILE


@compiled
def run_once(steps: NDArray, first_lanes: NDArray, values: NDArray) -> None:
    """Run steps at one point, in place. `values` is (lane, the points of one pack)."""
    places = places_in(values, first_lanes)
    for step in range(len(steps)):
        call_step(steps, step, places, 1)


@compiled
def run_population(
    steps: NDArray,
    first_lanes: NDArray,
    fixed: NDArray,
    variables: NDArray,
    output: int,
    points: NDArray,
) -> NDArray:
    """The output at each column of `points`, or NaN where a variable is out of its range.

    `fixed` holds every lane's starting value. A row of `variables` holds a variable's lane, the
    factor that scales it, and its least and greatest scaled value.
    """
    total = points.shape[1]
    values = np.empty((len(fixed), min(total, TILE) // PACK * PACK + PACK))
    for lane in range(len(fixed)):
        for point in range(values.shape[1]):
            values[lane, point] = fixed[lane]
    places = places_in(values, first_lanes)
    results = np.zeros(total)
    for first in range(0, total, TILE):
        count = min(TILE, total - first)
        for row in range(len(variables)):
            held, scale, low, high = variables[row]
            for point in range(count):
                value = points[row, first + point] * scale
                inside = low <= value <= high
                # Kernels check nothing, so they get a value that is in range instead.
                values[int(held), point] = value if inside else min(max(1.0, low), high)
                results[first + point] += 0.0 if inside else np.nan
        for step in range(len(steps)):
            call_step(steps, step, places, count)
        for point in range(count):
            results[first + point] += values[output, point]
    return results


@compiled
def run_point(
    steps: NDArray,
    first_lanes: NDArray,
    fixed: NDArray,
    variables: NDArray,
    output: int,
    point: NDArray,
) -> float:
    """`run_population` for a single point."""
    return run_population(steps, first_lanes, fixed, variables, output, point.reshape(-1, 1))[0]
