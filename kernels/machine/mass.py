"""The mass of a block and its parts, about the centre of the base, in SI."""

import math
from typing import Annotated

import numpy as np

from .._compile import kernel
from ..arrays import OUT, Reals
from ..supports import COMPONENTS

Inertia = Annotated[tuple[float, ...], 10]
"""The sums of m; of m x, m y and m z; of the moments of inertia about x, y and z; and of m x y,
m x z and m y z."""
InertiaArray = Annotated[Reals, "sum=10"]

_FLAT = 1e-12
"""A body lacks inertia about some axis if that is under this share of its inertia about another."""
_LEAST_GYRATION = 1e-3
"""In metres. Such a body is given this radius of gyration, so that it has modes at all."""


@kernel
def box_mass(density: float, length: float, width: float, height: float) -> float:
    """The density times the volume."""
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
    block_mass: float, mean_x_square: float, mean_y_square: float, mean_xy: float, height: float
) -> Inertia:
    """A solid prism that stands on the base, from the means of x^2, y^2 and x y over its plan."""
    m = block_mass
    xx = mean_x_square
    yy = mean_y_square
    zz = height**2 / 3
    return (
        m,
        0.0,
        0.0,
        m * height / 2,
        m * (yy + zz),
        m * (xx + zz),
        m * (xx + yy),
        m * mean_xy,
        0.0,
        0.0,
    )


@kernel
def joined(first: Inertia, second: Inertia) -> Inertia:
    """Two bodies as one."""
    a, b = first, second
    low = a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4]
    return *low, a[5] + b[5], a[6] + b[6], a[7] + b[7], a[8] + b[8], a[9] + b[9]


@kernel
def if_on(inertia: Inertia, on: int, body: int) -> Inertia:
    """A part's inertia if it is on this body, and otherwise none."""
    return inertia if on == body else (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@kernel
def _minors(summed: Inertia) -> tuple[float, float, float, float]:
    """The leading minors of m times the inertia about the centroid, and the trace of that."""
    m, sx, sy, sz, about_x, about_y, about_z, xy, xz, yz = summed
    a, b = about_x * m - sy * sy - sz * sz, about_y * m - sx * sx - sz * sz
    c = about_z * m - sx * sx - sy * sy
    d, e, f = sx * sy - xy * m, sx * sz - xz * m, sy * sz - yz * m
    minor = a * b - d * d
    return a, minor, c * minor - a * f * f - b * e * e + 2 * d * e * f, a + b + c


@kernel
def is_no_body(summed: Inertia) -> bool:
    """Whether the mass matrix is not positive definite, by Sylvester's test about the centroid."""
    first, second, third, _ = _minors(summed)
    return not ((summed[0] > 0) & (first > 0) & (second > 0) & (third > 0))


@kernel
def is_flat(summed: Inertia) -> bool:
    """Whether a body is a point or a line: it has mass, but no inertia about some axis."""
    _, _, determinant, trace = _minors(summed)
    about_origin = summed[0] * (summed[4] + summed[5] + summed[6])
    is_point = abs(trace) <= _FLAT * about_origin
    is_line = abs(determinant) <= _FLAT * about_origin * trace * trace
    return (summed[0] > 0) & (is_point | is_line)


@kernel
def thickened(summed: Inertia) -> Inertia:
    """A body that `is_flat`, with a trace of inertia about every axis; any other as it is."""
    least = summed[0] * _LEAST_GYRATION**2 if is_flat(summed) else 0.0
    return joined(summed, (0.0, 0.0, 0.0, 0.0, least, least, least, 0.0, 0.0, 0.0))


@kernel
def is_massless(summed: Inertia) -> bool:
    """Whether a body has no part at all."""
    return summed[0] == 0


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
def _fill_mass(inertia: Reals, mass: Reals, row: int, column: int) -> None:
    """Fill 6 by 6 of a matrix, from a row and a column on, with the sum of m T' T."""
    m, sx, sy, sz = inertia[0], inertia[1], inertia[2], inertia[3]
    for axis in range(3):
        mass[row + axis, column + axis] = m
        mass[row + 3 + axis, column + 3 + axis] = inertia[4 + axis]
    couplings = (3, 1, -sz), (3, 2, sy), (4, 0, sz), (4, 2, -sx), (5, 0, -sy), (5, 1, sx)
    products = (4, 3, -inertia[7]), (5, 3, -inertia[8]), (5, 4, -inertia[9])
    for i, j, value in couplings + products:
        mass[row + i, column + j] = mass[row + j, column + i] = value


@kernel
def mass_matrix(
    inertia: InertiaArray, mass: Annotated[Reals, "component=6, component=6", OUT]
) -> None:
    """M of one body."""
    mass[:] = 0.0
    _fill_mass(inertia, mass, 0, 0)


@kernel
def mass_of_bodies(
    inertia: Annotated[Reals, "block, sum=10"],
    upper: InertiaArray,
    carrier: float,
    mass: Annotated[Reals, "freedom, freedom", OUT],
) -> None:
    """M of some blocks, each with all that it carries; and then of any `upper` body, whose mounts
    stand on the block numbered `carrier`."""
    mass[:] = 0.0
    last = COMPONENTS * len(inertia)
    if len(mass) > last:
        _fill_mass(upper, mass, last, last)
    for block in range(len(inertia)):
        first = COMPONENTS * block
        _fill_mass(inertia[block], mass, first, first)
        for i in range(len(mass) - last):
            for j in range(COMPONENTS):
                shared = (carrier == block) * mass[last + i, last + j]
                mass[last + i, first + j] = mass[first + j, last + i] = shared


@kernel
def carried(mass: Annotated[Reals, "part"]) -> float:
    """The mass of those of some parts that are no pockets."""
    total = 0.0
    for part in range(len(mass)):
        total += np.maximum(mass[part], 0.0)
    return total


@kernel
def mass_multiple(total_mass: float, parts_mass: float) -> float:
    """The mass of the block, with its piers and less its pockets, over that of the machine."""
    return (total_mass - parts_mass) / parts_mass


@kernel
def concrete_volume(area: float, height: float, box: Annotated[Reals, "box, property=7"]) -> float:
    """That of the block, with the boxes of some parts of concrete, and less those of pockets."""
    total = area * height
    for index in range(len(box)):
        sign = (box[index, 0] > 0) - (box[index, 0] < 0)
        total += sign * box[index, 4] * box[index, 5] * box[index, 6]
    return total


@kernel
def volume(area: float, depth: float) -> float:
    """That of a prism on the block's plan."""
    return area * depth
