"""The mass of a block and its parts, and what its weight does to the ground."""

import math
from typing import Annotated

from .._compile import kernel
from ..arithmetic import larger

GRAVITY = 9.80665
Inertia = Annotated[tuple[float, ...], 10]
"""The sums of m; m x, m y and m z; the moments of inertia about x, y and z; m x y, m x z and m y
z."""


@kernel
def box_mass(density: float, length: float, width: float, height: float) -> float:
    return density * length * width * height


@kernel
def part_inertia(
    mass: float,
    x: float,
    y: float,
    z: float,
    length: float,
    width: float,
    height: float,
    inertia_x: float,
    inertia_y: float,
    inertia_z: float,
) -> Inertia:
    """A box at its centroid, with m (width^2 + height^2) / 12 and so on, plus any inertia given."""
    xx, yy, zz = x * x + length**2 / 12, y * y + width**2 / 12, z * z + height**2 / 12
    about = mass * (yy + zz) + inertia_x, mass * (xx + zz) + inertia_y, mass * (xx + yy) + inertia_z
    return mass, mass * x, mass * y, mass * z, *about, mass * x * y, mass * x * z, mass * y * z


@kernel
def block_inertia(
    block_mass: float, mean_x_square: float, mean_y_square: float, height: float
) -> Inertia:
    """A solid prism that stands on the base."""
    m, xx, yy, zz = block_mass, mean_x_square, mean_y_square, height**2 / 3
    return m, 0.0, 0.0, m * height / 2, m * (yy + zz), m * (xx + zz), m * (xx + yy), 0.0, 0.0, 0.0


@kernel
def joined(first: Inertia, second: Inertia) -> Inertia:
    a, b = first, second
    low = a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4]
    return *low, a[5] + b[5], a[6] + b[6], a[7] + b[7], a[8] + b[8], a[9] + b[9]


@kernel
def is_no_body(summed: Inertia) -> bool:
    """Whether the mass matrix is not positive definite, by Sylvester's test about the centroid."""
    m, sx, sy, sz, about_x, about_y, about_z, xy, xz, yz = summed
    a, b = about_x * m - sy * sy - sz * sz, about_y * m - sx * sx - sz * sz
    c = about_z * m - sx * sx - sy * sy
    d, e, f = sx * sy - xy * m, sx * sz - xz * m, sy * sz - yz * m
    minor = a * b - d * d
    determinant = c * minor - a * f * f - b * e * e + 2 * d * e * f
    return not ((m > 0) & (a > 0) & (minor > 0) & (determinant > 0))


@kernel
def spoils(summed: Inertia, cell: float) -> bool:
    """Whether a cell is negative where the mass matrix is not positive definite."""
    return is_no_body(summed) & (cell < 0)


@kernel
def body(summed: Inertia) -> Inertia:
    """The sums, or NaN if no body has them."""
    gap = math.nan if is_no_body(summed) else 0.0
    return joined(summed, (gap, gap, gap, gap, gap, gap, gap, gap, gap, gap))


@kernel
def centroid(inertia: Inertia) -> tuple[float, float, float, float]:
    """The total mass, and where its centre lies."""
    return inertia[0], inertia[1] / inertia[0], inertia[2] / inertia[0], inertia[3] / inertia[0]


@kernel
def under_weight(
    total_mass: float,
    centre_x: float,
    centre_y: float,
    area: float,
    half_length: float,
    half_width: float,
    is_round: float,
) -> tuple[float, float]:
    """The eccentricity, and the greatest pressure under the weight alone, taken as linear.

    With ex = |x| / length and ey = |y| / width, they are max(ex, ey) and W (1 + 6 ex + 6 ey) / A,
    at a corner. For a circle, e is the offset over the diameter, and the pressure W (1 + 8 e) / A.
    """
    along, across = abs(centre_x) / (2 * half_length), abs(centre_y) / (2 * half_width)
    radial, mean = math.sqrt(along**2 + across**2), total_mass * GRAVITY / area
    if is_round:
        return radial, mean * (1 + 8 * radial)
    return larger(along, across), mean * (1 + 6 * (along + across))


@kernel
def lifts_off(bearing_pressure: float, total_mass: float, area: float) -> bool:
    """Whether the linear pressure is negative on the far side."""
    return bearing_pressure * area > 2.000001 * total_mass * GRAVITY
