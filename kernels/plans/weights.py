"""The mean motion of one cell under a uniform load on another, in a form that serves every ground.

A point load moves the ground by g(r) H(t), where H is one of `BEARINGS`. The running mean

    m(r) = (1 / r) x the integral of r g dr, from 0 to r

is bounded and smooth, and is taken as a cubic B-spline. So a pair of cells has one weight for each
spline and each H, whatever the ground is. Far apart, g = (m + r dm/dr) / r is summed over Gauss
points. Close by, the integral over a cell is the sum over its sides of d times that of m H dv,
where d is the distance inside a side, and r = |d| cosh v. Lengths are in metres.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from .._compile import entry, kernel, routine
from ..arithmetic import squared
from ..arrays import Complexes, Reals
from .cells import gauss_points

EVEN, COSINE, SINE, DOUBLE_COSINE, DOUBLE_SINE = range(BEARINGS := 5)
"""1, cos t, sin t, cos 2t and sin 2t, where t points from the load to the motion."""
PARITIES = np.array([1.0, -1.0, -1.0, 1.0, 1.0])
"""How each changes when the load and the motion are swapped."""

_PER_BREADTH = 50.0
_RADIANS = 0.7
_NEAR = 0.3037
"""Cells are near if their gap is under this share of their longest side. It is no round share,
since the slices are."""
_LONGER = 1.0137
"""Many cells have equal sides, and rounding must not choose between them."""
_ONE_POINT = 0.07
_MOST_POINTS = 4
_MOST_ON_A_SIDE = 40
_SAMPLES = 4
"""The Gauss points between two knots, from which m is integrated."""
_NEWTON_STEPS = 60
_SIDE_RULES = np.zeros((_MOST_ON_A_SIDE + 1, 2, _MOST_ON_A_SIDE))
for _count in range(1, _MOST_ON_A_SIDE + 1):
    _SIDE_RULES[_count, :, :_count] = legendre.leggauss(_count)


class Knots(NamedTuple):
    """They lie at the whole values of u = 2 ln(1 + near r) + far r."""

    near: float
    far: float
    splines: int

    @classmethod
    def of(cls, breadth: float, diameter: float, wavenumber: float) -> "Knots":
        near, far = _PER_BREADTH / breadth, max(wavenumber, 3 / diameter) / _RADIANS
        return cls(near, far, math.floor(2 * math.log1p(near * diameter) + far * diameter) + 4)

    def radii(self, places: Reals) -> Reals:
        """The r at some values of u, by Newton's method from below."""
        r = np.zeros(places.shape)
        for _ in range(_NEWTON_STEPS):
            rate = 2 * self.near / (1 + self.near * r) + self.far
            r -= (2 * np.log1p(self.near * r) + self.far * r - places) / rate
        return r

    def fitting(self) -> tuple[Reals, Reals]:
        """Some radii, and the matrix that turns r g at those into the splines' coefficients."""
        spans = self.splines - 3
        places = np.r_[0, 0.5, 1:spans, spans - 0.5, spans]
        ends = self.radii(places)
        nodes, shares = legendre.leggauss(_SAMPLES)
        radii = ends[:-1, None] + np.diff(ends)[:, None] * (nodes + 1) / 2
        pieces = np.kron(np.diag(np.diff(ends)), shares / 2)
        means = np.zeros((len(places), 1 + radii.size))
        means[0, 0], means[1:, 1:] = 1.0, pieces.cumsum(axis=0) / ends[1:, None]
        gaps = abs(places[:, None] - np.arange(-1, spans + 2))
        splines = ((2 - gaps).clip(0) ** 3 - 4 * (1 - gaps).clip(0) ** 3) / 6
        return np.r_[1e-6 * ends[1], radii.ravel()], np.linalg.solve(splines, means)


class Cells(NamedTuple):
    """Each array's first axis runs along the cells."""

    corners: Complexes
    centres: Complexes
    reaches: Reals
    """From the centre to the farthest corner."""
    areas: Reals
    sides: Reals
    """(cell, way): the length from the first corner to the second, and the other way."""
    points: Complexes
    shares: Reals
    """(cell, points along - 1, points across - 1, point): Gauss rules for a mean."""

    @classmethod
    def of(cls, corners: Complexes) -> "Cells":
        shape = len(corners), _MOST_POINTS, _MOST_POINTS, _MOST_POINTS**2
        points, shares = np.zeros(shape, complex), np.zeros(shape)
        for along, across in np.ndindex(shape[1:3]):
            places, areas = gauss_points(corners, along + 1, across + 1)
            points[:, along, across, : places.shape[1]] = places
            shares[:, along, across, : places.shape[1]] = areas / areas.sum(axis=1, keepdims=True)
        centres = points[:, 0, 0, 0] = (points[:, -1, -1] * shares[:, -1, -1]).sum(axis=1)
        lengths = abs(corners - np.roll(corners, -1, axis=1))
        sides = np.maximum(lengths[:, :2], lengths[:, 2:])
        reaches = abs(corners - centres[:, None]).max(axis=1)
        return cls(corners, centres, reaches, areas.sum(axis=1), sides, points, shares)


@kernel
def _gap_square(corners: Complexes, i: int, j: int) -> float:
    """That of the least distance from a corner of one cell to a side of another."""
    least = math.inf
    for side in range(4):
        start = corners[j, side]
        along = corners[j, (side + 1) % 4] - start
        inverse = 1 / (squared(along) + 1e-300)
        for corner in range(4):
            arm = corners[i, corner] - start
            share = min(max((arm.real * along.real + arm.imag * along.imag) * inverse, 0.0), 1.0)
            least = min(least, squared(arm - share * along))
    return least


@kernel
def _add(
    knots: Knots, arm: complex, r: float, of_mean: float, of_slope: float, weights: Reals
) -> int:
    """Add (of_mean m + of_slope dm/dr) H, for the motion `arm` away from the load. It returns the
    first of the four splines that it adds to. With only one spline, m is 1."""
    cosine, sine = arm.real / r, arm.imag / r
    bearings = 1.0, cosine, sine, cosine * cosine - sine * sine, 2 * cosine * sine
    if knots.splines == 1:
        for bearing in range(BEARINGS):
            weights[0, bearing] += of_mean * bearings[bearing]
        return 0
    u = 2 * math.log(1 + knots.near * r) + knots.far * r
    first = min(int(u), knots.splines - 4)
    t = u - first
    s, slope = 1 - t, of_slope * (2 * knots.near / (1 + knots.near * r) + knots.far)
    splines = (
        s * s * (of_mean * s / 6 - slope / 2),
        of_mean * (2 / 3 - t * t * (1 - t / 2)) + slope * t * (1.5 * t - 2),
        of_mean * (2 / 3 - s * s * (1 - s / 2)) - slope * s * (1.5 * s - 2),
        t * t * (of_mean * t / 6 + slope / 2),
    )
    for step in range(4):
        for bearing in range(BEARINGS):
            weights[first + step, bearing] += splines[step] * bearings[bearing]
    return first


@kernel
def _order(side: float, rate: float) -> int:
    """The Gauss points along a side, less 1."""
    return 0 if side * rate < _ONE_POINT else min(_MOST_POINTS, int(2.2 + 0.8 * side * rate)) - 1


@kernel
def _far(
    cells: Cells, knots: Knots, i: int, j: int, rate: float, weights: Reals
) -> tuple[int, int]:
    """`rate` is 1 / gap + k / 2. It returns the least and the greatest that `_add` did."""
    a, b = _order(cells.sides[i, 0], rate), _order(cells.sides[i, 1], rate)
    c, d = _order(cells.sides[j, 0], rate), _order(cells.sides[j, 1], rate)
    low, high = knots.splines, 0
    for p in range((a + 1) * (b + 1)):
        for q in range((c + 1) * (d + 1)):
            arm = cells.points[i, a, b, p] - cells.points[j, c, d, q]
            r, share = math.sqrt(squared(arm)), cells.shares[i, a, b, p] * cells.shares[j, c, d, q]
            first = _add(knots, arm, r, share / r, share, weights)
            low, high = min(low, first), max(high, first)
    return low, high


@routine
def _near(
    cells: Cells, knots: Knots, i: int, j: int, sign: float, weights: Reals, work: Reals
) -> int:
    """Add half of the mean over the cell i of the integral over j. A `sign` of -1 swaps the load
    and the motion. It returns the greatest that `_add` did."""
    a, b = (2, 1) if cells.sides[i, 0] > _LONGER * cells.sides[i, 1] else (1, 2)
    high = 0
    for p in range(6):
        widest = 0.0
        for side in range(4):
            start = cells.corners[j, side] - cells.points[i, a, b, p]
            along = cells.corners[j, (side + 1) % 4] - cells.corners[j, side]
            length = math.sqrt(squared(along))
            along = along * (1 / (length + 1e-300))
            inside = start.real * along.imag - start.imag * along.real
            work[side, 0] = inside if abs(inside) > 1e-12 * length else 0.0
            if work[side, 0]:
                begins = start.real * along.real + start.imag * along.imag
                work[side, 1] = math.asinh(begins / abs(inside))
                work[side, 2] = math.asinh((begins + length) / abs(inside)) - work[side, 1]
                work[side, 3], work[side, 4] = along.real, along.imag
                widest = max(widest, work[side, 2])
        # One rule for all four sides lets their errors cancel on a thin cell.
        count = min(int(2.5 + 1.1 * widest), _MOST_ON_A_SIDE)
        for side in range(4):
            inside, span = work[side, 0], work[side, 2]
            if not inside:
                continue
            along = complex(work[side, 3], work[side, 4])
            scale = cells.shares[i, a, b, p] * inside * span / (4 * cells.areas[j])
            for node in range(count):
                grown = math.exp(work[side, 1] + span * (_SIDE_RULES[count, 0, node] + 1) / 2)
                r = abs(inside) * (grown + 1 / grown) / 2
                arm = along * complex(abs(inside) * (grown - 1 / grown) / 2, -inside)
                share = scale * _SIDE_RULES[count, 1, node]
                high = max(high, _add(knots, -sign * arm, r, share, 0.0, weights))
    return high


@routine
def _spans(shapes: Reals) -> NDArray:
    """(cell, end): the range of the shapes that are not 0 there, which are its own block's."""
    spans = np.zeros((len(shapes), 2), np.int64)
    for cell in range(len(shapes)):
        for shape in range(shapes.shape[1]):
            if shapes[cell, shape]:
                spans[cell, 0] = spans[cell, 0] if spans[cell, 1] else shape
                spans[cell, 1] = shape + 1
    return spans


@entry
def weigh(
    cells: Cells, knots: Knots, wavenumber: float, first: int, shapes: Reals, sums: Reals
) -> None:
    """Add to `sums`, (cell, spline, bearing, shape), the weights of some cells from the `first` on.

    Each has those of the loads on the cells before it, times their `shapes`, which is (cell,
    shape); and half of its own. If there are no shapes, each load is a shape of its own.
    """
    weights, work = np.zeros((knots.splines, BEARINGS)), np.zeros((4, 5))
    spans = _spans(shapes)
    for row in range(len(sums)):
        i = first + row
        for j in range(i + 1):
            longest = max(
                cells.sides[i, 0], cells.sides[i, 1], cells.sides[j, 0], cells.sides[j, 1]
            )
            gap = math.sqrt(squared(cells.centres[i] - cells.centres[j]))
            gap -= cells.reaches[i] + cells.reaches[j]
            if gap < longest:
                gap = math.sqrt(
                    min(_gap_square(cells.corners, i, j), _gap_square(cells.corners, j, i))
                )
            if gap > _NEAR * longest:
                low, high = _far(cells, knots, i, j, 1 / gap + wavenumber / 2, weights)
            else:
                low, high = 0, _near(cells, knots, i, j, 1.0, weights, work)
                if i != j:
                    high = max(high, _near(cells, knots, j, i, -1.0, weights, work))
            begin = spans[j, 0] if len(shapes) else 0
            own = shapes[j, begin : spans[j, 1]] if len(shapes) else work[0]
            for spline in range(low, min(high + 4, knots.splines)):
                for bearing in range(BEARINGS):
                    weight = weights[spline, bearing]
                    weights[spline, bearing] = 0.0
                    if not len(shapes):
                        sums[row, spline, bearing, j] = weight
                        continue
                    summed = sums[row, spline, bearing, begin:]
                    for shape in range(len(own)):
                        summed[shape] += weight * own[shape]
