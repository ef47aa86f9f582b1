"""Ratios that serve many assumptions."""

import math

import numpy as np

from .._compile import formula, kernel

BROKEN = 2.0
"""The ratio of a fault that has no size."""
SLACK = 0.005
"""In metres. Places that are this close are the same on a building site."""


@formula
def flagged(flag: float) -> float:
    """For a test that is only true or false."""
    return BROKEN * (flag != 0)


@formula
def exceeds(value: float, limit: float) -> float:
    """value / limit, or 0 if either was not given."""
    return np.fmax(value / limit, 0.0)


@formula
def outside_range(value: float, low: float, high: float) -> float:
    """`BROKEN` for a value that lies outside a range."""
    return BROKEN * ((value < low) | (value > high))


@formula
def lies_above(level: float, limit: float) -> float:
    """1 plus the metres by which one level lies clearly above another; otherwise 0."""
    return (level > limit + SLACK) * (1 + abs(level - limit))


@formula
def as_it_is(ratio: float) -> float:
    """For a ratio that a stage has worked out."""
    return ratio


@formula
def under_the_least(speed: float, harmonic: float, least: float) -> float:
    """From 1 to 2, as a load's frequency falls from `least` towards rest. In rad/s."""
    share = speed * harmonic / least
    return (2 - share) * (share > 0) * (share < 1 - 1e-9)


def numbered(number: float) -> int:
    """For a stage that writes the number of the row at fault, or 0."""
    return np.nan_to_num(number)


@kernel
def is_of_kind(found: float, kind: float) -> bool:
    """Whether what a stage found wrong, which it writes as a number, is of one kind."""
    return found == kind


@kernel
def unless_broken(value: float, ratio: float) -> float:
    """A value, or NaN where a test's ratio is above 1."""
    return math.nan if ratio > 1 else value
