"""The geometry of a plan, in metres. Places are complex numbers x + i y.

A plan is its rings: the outer one runs anticlockwise, and any holes clockwise.
"""

import math
from enum import IntEnum
from itertools import combinations, pairwise
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from ..arrays import Complexes, Reals
from ..ground.grading import GRAVITY

ByCorner = Annotated[Reals, "vertex"]
Rings = tuple[Complexes, ...]

TOUCHING = 1e-3
"""In metres. Sides that come nearer than this are taken to meet."""
_ISOTROPIC = 1e-9


class Fault(IntEnum):
    """Why some rings are no plan."""

    NONE = 0
    NO_AREA = 1
    CROSSES = 2
    STRAY_HOLE = 3


def signed_area(ring: Complexes) -> float:
    """It is positive for a ring that runs anticlockwise."""
    return float((ring.conj() * np.roll(ring, -1)).imag.sum() / 2)


def rings_of(x: Reals, y: Reals, ring: Reals) -> Rings:
    """From a table's corners, either way round. A corner that is given twice running counts
    once."""
    rings: list[Complexes] = []
    for number in dict.fromkeys(ring.tolist()):
        corners = (x + 1j * y)[ring == number]
        corners = corners[abs(corners - np.roll(corners, -1)) > TOUCHING]
        is_outer = not rings
        rings.append(corners if (signed_area(corners) > 0) == is_outer else corners[::-1])
    return tuple(rings)


def box_of(x: float, y: float, length: float, width: float) -> Rings:
    """A rectangle about a centre."""
    corners = np.array([-1, 1, 1, -1]) * length / 2 + 1j * np.array([-1, -1, 1, 1]) * width / 2
    return (complex(x, y) + corners,)


def sides_of(rings: Rings) -> tuple[Complexes, Complexes]:
    """Where each side begins and ends."""
    return np.concatenate(rings), np.concatenate([np.roll(ring, -1) for ring in rings])


def diameter_of(plans: list[Rings]) -> float:
    """That of them all together."""
    corners = np.concatenate([plan[0] for plan in plans])
    return float(abs(corners[:, None] - corners).max())


def nearest_on_sides(places: Complexes, rings: Rings) -> Complexes:
    """(place, side): the point of each side that is nearest to each place."""
    starts, ends = sides_of(rings)
    shares = ((places[:, None] - starts) / (ends - starts)).real.clip(0, 1)
    return starts + shares * (ends - starts)


def distances(places: Complexes, rings: Rings) -> Reals:
    """From the plan's edge."""
    return abs(nearest_on_sides(places, rings) - places[:, None]).min(axis=1)


def contains(rings: Rings, places: Complexes) -> NDArray:
    """Whether each place lies within the plan, by the turns that its edge makes round it."""
    starts, ends = sides_of(rings)
    turns = np.angle((ends - places[:, None]) * (starts - places[:, None]).conj()).sum(axis=1)
    return abs(turns) > math.pi


def clipped(corners: list[complex], centre: complex, sides: complex) -> list[complex]:
    """What is left of a polygon within a rectangle, whose length and width are the parts of
    `sides`. It is Sutherland and Hodgman's method."""
    for outward in (1, -1, 1j, -1j):
        reach = (sides.imag if outward.imag else sides.real) / 2
        beyond = [((corner - centre) / outward).real - reach for corner in corners]
        kept = []
        for at, (corner, gap) in enumerate(zip(corners, beyond, strict=True)):
            if gap * beyond[at - 1] < 0:
                kept.append(corner + (corners[at - 1] - corner) * gap / (gap - beyond[at - 1]))
            if gap <= 0:
                kept.append(corner)
        corners = kept
    return corners


def _meet(rings: Rings) -> bool:
    """Whether any two sides that do not follow one another cross or touch."""
    starts, ends = sides_of(rings)
    turned = [((place[:, None] - starts) / (ends - starts)).imag for place in (starts, ends)]
    straddles = turned[0] * turned[1] < 0
    is_own = np.eye(len(starts), dtype=bool)
    firsts = np.cumsum([0, *map(len, rings)])
    following = np.concatenate([np.roll(np.arange(*span), -1) for span in pairwise(firsts)])
    is_own[following, np.arange(len(starts))] = True
    touches = abs(nearest_on_sides(starts, rings) - starts[:, None]) < TOUCHING
    return bool((touches & ~is_own).any() or (straddles & straddles.T & ~(is_own | is_own.T)).any())


def fault_of(rings: Rings) -> Fault:
    """`Fault.NONE` for a sound plan."""
    if any(len(ring) < 3 for ring in rings):
        return Fault.NO_AREA
    if _meet(rings):
        return Fault.CROSSES
    outer, *holes = rings
    is_outside = any(not contains((outer,), hole[:1])[0] for hole in holes)
    is_nested = any(
        contains((a,), b[:1])[0] or contains((b,), a[:1])[0] for a, b in combinations(holes, 2)
    )
    return Fault.STRAY_HOLE if is_outside or is_nested else Fault.NONE


class Section(NamedTuple):
    """A plan's properties. The means are over its area, and about its centroid."""

    centroid_x: float
    centroid_y: float
    area: float
    mean_x_square: float
    mean_y_square: float
    mean_xy: float
    heading: float
    """The angle from x to a principal axis, in radians."""
    extent_along: float
    extent_across: float
    half_length: float
    half_width: float
    """Those of a rectangle of the same area, whose length is the plan's greater extent."""
    half_diameter: float


def section_of(rings: Rings) -> Section:
    """By Green's theorem, as sums over the sides."""
    origin = rings[0][0]
    starts, ends = (places - origin for places in sides_of(rings))
    doubled = (starts.conj() * ends).imag
    area = doubled.sum() / 2
    centroid = (doubled * (starts + ends)).sum() / (6 * area)
    starts, ends = starts - centroid, ends - centroid
    doubled = (starts.conj() * ends).imag
    polar = (doubled * (abs(starts) ** 2 + (starts * ends.conj()).real + abs(ends) ** 2)).sum()
    skew = (doubled * (starts**2 + starts * ends + ends**2)).sum()
    polar, skew = polar / (12 * area), skew / (12 * area)
    heading = float(np.angle(skew)) / 2 if abs(skew) > _ISOTROPIC * polar else 0.0
    turned = starts * np.exp(-1j * heading)
    along, across = float(np.ptp(turned.real)), float(np.ptp(turned.imag))
    longer = max(along, across)
    centroid += origin
    means = (polar + skew.real) / 2, (polar - skew.real) / 2, skew.imag / 2
    sides = along, across, longer / 2, area / longer / 2, abs(starts[:, None] - starts).max() / 2
    return Section(*map(float, (centroid.real, centroid.imag, area, *means, heading, *sides)))


def properties(
    x: ByCorner, y: ByCorner, ring: ByCorner
) -> tuple[
    float, float, float, float, float, float, float, float, float, float, float, float, float
]:
    """A `Section`, which is NaN for rings that are no plan; and their `Fault`. It is a solving
    kernel."""
    fault = fault_of(rings := rings_of(x, y, ring))
    section = (math.nan,) * len(Section._fields) if fault else section_of(rings)
    return *section, float(fault)  # type: ignore[return-value]


@kernel
def from_centroid(place: float, centroid: float) -> float:
    """A coordinate of the outline's, as the machine's freedoms have it."""
    return place - centroid


@kernel
def in_the_outline(place: float, centroid: float) -> float:
    """The other way."""
    return place + centroid


@kernel
def pressure_place(
    x: float, y: float, mean_x_square: float, mean_y_square: float, mean_xy: float
) -> tuple[float, float]:
    """Where a linear pressure would be the same as at (x, y), if the plan had no product of
    inertia."""
    determinant = mean_x_square * mean_y_square - mean_xy * mean_xy
    along = mean_x_square * (mean_y_square * x - mean_xy * y) / determinant
    return along, mean_y_square * (mean_x_square * y - mean_xy * x) / determinant


@kernel
def eccentricity(
    centre_x: float, centre_y: float, heading: float, extent_along: float, extent_across: float
) -> float:
    """The greater offset of the centre of mass along a principal axis, over the plan's extent."""
    along = centre_x * math.cos(heading) + centre_y * math.sin(heading)
    across = centre_y * math.cos(heading) - centre_x * math.sin(heading)
    return np.maximum(abs(along) / extent_along, abs(across) / extent_across)


@kernel
def pressures_at_rest(
    corner: Annotated[Reals, "corner, axis=3"],
    total_mass: float,
    centre_x: float,
    centre_y: float,
    area: float,
    mean_x_square: float,
    mean_y_square: float,
) -> tuple[float, float]:
    """The least and the greatest under the weight, in Pa. Each corner is a `pressure_place`."""
    least, greatest = math.inf, -math.inf
    for at in range(len(corner)):
        share = centre_x * corner[at, 0] / mean_x_square + centre_y * corner[at, 1] / mean_y_square
        pressure = total_mass * GRAVITY * (1 + share) / area
        least, greatest = np.minimum(least, pressure), np.maximum(greatest, pressure)
    return least, greatest
