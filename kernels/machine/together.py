"""Steady loads and shocks that act together. A shock may come at any instant of a cycle, so their
peaks add."""

from typing import Annotated

import numpy as np

from .._compile import kernel
from ..arrays import OUT, Reals


@kernel
def added(steady: float, shock: float) -> float:
    """Two peaks."""
    return steady + shock


@kernel
def added_at_places(
    steady: Annotated[Reals, "row, direction=3"],
    shock: Annotated[Reals, "place, direction=3"],
    total: Annotated[Reals, "row, direction=3", OUT],
) -> None:
    """The peaks at some places, along each axis."""
    for row in range(len(total)):
        for direction in range(3):
            total[row, direction] = steady[row, direction] + shock[row, direction]


@kernel
def extremes(
    steady: Annotated[Reals, "extreme=3"], shock: Annotated[Reals, "extreme=3"]
) -> tuple[float, float, float]:
    """Of each, and then of both: the greatest amplitude over some supports, and the least and the
    greatest compression with the weight.

    Either's extreme with the other's greatest amplitude is a bound, and the closer one is taken.
    """
    least = np.maximum(steady[1] - shock[0], shock[1] - steady[0])
    greatest = np.minimum(steady[2] + shock[0], shock[2] + steady[0])
    return steady[0] + shock[0], least, greatest
