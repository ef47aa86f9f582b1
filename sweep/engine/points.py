"""Runs a plan at points that are chosen one after another, as optimisers do."""

import numpy as np
from numpy.typing import NDArray

from .addresses import call_step, lane_addresses
from .cache import compiled
from .tiles import BUFFER, TILE


@compiled
def run_once(steps: NDArray, values: NDArray) -> None:
    """Run steps at one point, in place."""
    lanes = lane_addresses(values)
    for step in range(len(steps)):
        call_step(steps, step, lanes, 1)


@compiled
def run_population(
    steps: NDArray, fixed: NDArray, variables: NDArray, output: int, points: NDArray
) -> NDArray:
    """The output at each column of `points`, or NaN where a variable is out of its range.

    `fixed` holds every slot's starting value. A row of `variables` holds a variable's slot, the
    factor that scales it, and its least and greatest scaled value.
    """
    total = points.shape[1]
    values = np.empty((len(fixed), min(total, BUFFER)))
    for slot in range(len(fixed)):
        values[slot, :] = fixed[slot]
    lanes, results = lane_addresses(values), np.zeros(total)
    for first in range(0, total, TILE):
        count = min(TILE, total - first)
        for row in range(len(variables)):
            slot, scale, low, high = variables[row]
            for point in range(count):
                value = points[row, first + point] * scale
                inside = low <= value <= high
                # Kernels check nothing, so they get a value that is in range instead.
                values[int(slot), point] = value if inside else min(max(1.0, low), high)
                results[first + point] += 0.0 if inside else np.nan
        for step in range(len(steps)):
            call_step(steps, step, lanes, count)
        for point in range(count):
            results[first + point] += values[output, point]
    return results


@compiled
def run_point(
    steps: NDArray, fixed: NDArray, variables: NDArray, output: int, point: NDArray
) -> float:
    """`run_population` for a single point."""
    return run_population(steps, fixed, variables, output, point.reshape(-1, 1))[0]
