"""The ratio of a value to its limit, which is above 1 where a design fails. NaN stays NaN.

The first two kernels are the only place where that ratio is written. Their Python functions take
NumPy and xarray arrays too.
"""

from typing import Annotated

import numpy as np

from ._compile import formula, kernel
from .arrays import OUT, ByLoad, Complexes, Reals

Members = Annotated[Reals, "member"]
Corners = Annotated[Reals, "corner"]


@kernel
def over_greatest(value: float, times: float, limit: float) -> float:
    """For a limit that `times` the value must not exceed."""
    return np.maximum(value, 0.0) / (limit / times)


@kernel
def under_least(value: float, times: float, limit: float) -> float:
    """For a limit that `times` the value must reach. It is endless if the value is not above 0,
    unless the limit is 0, which is none."""
    return limit / times / (abs(np.maximum(value, 0.0)) + (limit == 0))


@kernel
def any_over_greatest(value: Members, times: float, limit: Members) -> float:
    """The worst of an output's members. One whose limit is 0 has none."""
    worst = 0.0
    for member in range(len(value)):
        if np.any(limit[member] > 0):
            worst = np.maximum(worst, over_greatest(value[member], times, limit[member]))
    return worst


@kernel
def any_under_least(value: Members, times: float, limit: Members) -> float:
    """The same for least values."""
    worst = 0.0
    for member in range(len(value)):
        if np.any(limit[member] > 0):
            worst = np.maximum(worst, under_least(value[member], times, limit[member]))
    return worst


@kernel
def verdict(ratio: float) -> tuple[float, bool]:
    """The utilisation, and whether the design passes."""
    return ratio, ratio <= 1


@formula
def if_broken(ratio: float) -> float:
    """An assumption's part in the utilisation: its ratio if that is above 1, and otherwise 0."""
    return ratio * (1 - (ratio <= 1))


def on_the_curve(frequency: Reals, frequencies: Reals, limits: Reals) -> Reals:
    """A limit that runs in straight lines in logarithms, and is level beyond its ends."""
    logarithms = np.log(np.maximum(frequency, frequencies[0]))
    return np.exp(np.interp(logarithms, np.log(frequencies), np.log(limits)))


def over_a_curve(
    value: Annotated[Reals, "design"],
    speed: Annotated[Reals, "design"],
    frequencies: Corners,
    limits: Corners,
) -> Annotated[Reals, "design"]:
    """A value that has one frequency, over the limit there. It is a solving kernel."""
    return value / on_the_curve(speed, frequencies, limits)


def curve_weights(
    frequency: Annotated[Reals, "design, load"], frequencies: Corners, limits: Corners
) -> Annotated[Reals, "design, load"]:
    """1 over the limit at each load's frequency. It is a solving kernel."""
    return 1 / on_the_curve(frequency, frequencies, limits)


@kernel
def weighted(
    motion: Annotated[Complexes, "load, freedom"],
    weight: ByLoad,
    scaled: Annotated[Complexes, "load, freedom", OUT],
) -> None:
    """Each load's motion times its weight. What follows from it is then a share of the curve."""
    for load in range(len(motion)):
        for freedom in range(motion.shape[1]):
            scaled[load, freedom] = weight[load] * motion[load, freedom]
