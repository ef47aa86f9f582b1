"""A few sets of forces on the cells of some plans, and all of their work that no ground changes.

The sets are those that would settle a static half-space in simple patterns, so they have the
singularity at the edge. With A the static matrix of 1 / r, they are A^-1 times polynomials, and
some more for welded contact, for a thin top layer and for a close neighbour.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ..arrays import Complexes, Reals, in_slices
from ..supports import COMPONENTS
from .cells import Size, cells_of, gap_between, pieces_in
from .outline import Rings, diameter_of, section_of
from .weights import BEARINGS, PARITIES, Cells, Knots, weigh

MAX_CELLS = 9000
MAX_WEIGHTS = 3 * 2**27
_BEDDINGS = 0.1, 2.0
"""In breadths, the thicknesses of soft top layers whose tractions are among the sets."""
_NEIGHBOUR = 2.0
"""In breadths, the gap within which a neighbour changes the tractions."""
_ROWS_TOGETHER = 64
_STATIC = Knots(0.0, 0.0, 1)
_NEW = 0.03
"""A motion of a mat gets a set of forces if more than this share of it lies outside the others'."""

Moving = Callable[[Cells], tuple[Reals, Reals]]
"""For a plan that is not rigid: its cells' mean motions, (direction, cell, freedom); and those
patterns among them, (cell, pattern), that may need sets of forces of their own."""


class Prepared(NamedTuple):
    """Some plans, ready for any ground up to some wavenumber. Lengths are in metres."""

    radii: Reals
    fitting: Reals
    """From r g at those radii to the splines' coefficients."""
    weights: Reals
    """(bearing, spline, pair of shapes). Only a triangle is kept, since reading it is half of the
    cost of a frequency."""
    pairs: NDArray
    """(shape, shape): the place of each pair."""
    works: Reals
    """(direction x shape, freedom): in each plan's rigid motions, about its own centroid; or in a
    mat's shapes."""

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self)


def _static(cells: Cells, wavenumber: float) -> Reals:
    """(bearing, cell, cell): the matrices of H / r."""
    count = len(cells.areas)
    half = np.zeros((count, 1, BEARINGS, count))
    weigh(cells, _STATIC, wavenumber, 0, np.empty((0, 0)), half)
    half = half[:, 0].swapaxes(0, 1)
    return half + PARITIES[:, None, None] * half.mT


def polynomials_at(places: Complexes, degree: int) -> Reals:
    """(..., polynomial): Legendre's, over the box that some places span. The first three are 1, and
    are linear in x and in y."""
    x, y = (
        legendre.legvander(2 * (part - part.min()) / np.ptp(part) - 1, degree)
        for part in (places.real, places.imag)
    )
    i, j = np.transpose([(i, n - i) for n in range(degree + 1) for i in range(n + 1)])
    return x[..., i] * y[..., j]


def _polynomials(cells: Cells, degree: int) -> Reals:
    """(cell, polynomial): their means."""
    return (cells.shares[:, -1, -1, None] @ polynomials_at(cells.points[:, -1, -1], degree))[:, 0]


def _from_neighbours(
    plans: list[Rings], own: list[Cells], statics: list[Reals], wavenumber: float
) -> Iterator[Reals]:
    """For each plan, its share of the forces that settle each close neighbour and hold the rest."""
    from scipy import linalg

    close = [
        [
            at
            for at, other in enumerate(plans)
            if other is not plan and gap_between(plan, other) < reach
        ]
        for plan, reach in ((plan, _NEIGHBOUR * Size.of(plan).breadth) for plan in plans)
    ]
    if not any(close):
        yield from (np.empty((len(static), 0)) for static in statics)
        return
    every = Cells(*map(np.concatenate, zip(*own, strict=True)))
    joint = np.zeros((len(every.areas),) * 2)
    for first in range(0, len(joint), _ROWS_TOGETHER):
        rows = joint[first : first + _ROWS_TOGETHER]
        sums = np.zeros((len(rows), 1, BEARINGS, len(joint)))
        weigh(every, _STATIC, wavenumber, first, np.empty((0, 0)), sums)
        rows[:] = sums[:, 0, 0]
    joint[np.diag_indices(len(joint))] *= 2
    settled = linalg.block_diag(*(_polynomials(cells, 1) for cells in own))
    forces = linalg.solve(joint.T, settled, assume_a="sym", overwrite_a=True, check_finite=False)
    ends = np.cumsum([len(static) for static in statics])[:-1]
    for near, part in zip(close, np.split(forces, ends), strict=True):
        yield part.reshape(len(part), len(plans), -1)[:, near].reshape(len(part), -1)


def _shapes(
    size: Size, cells: Cells, static: Reals, more: Reals, wavenumber: float, bent: Reals | None
) -> Reals:
    """(cell, shape), orthonormal in A. They hold the forces `more`, and the motions `bent`."""
    from scipy import linalg

    degree = 3 + pieces_in(size.diameter * (wavenumber / 4 + 1 / (12 * size.breadth)), 1.0)
    polynomials = _polynomials(cells, degree)
    linear = polynomials[:, :3]
    upper = linalg.cholesky(static[0], check_finite=False)
    settled = linalg.cho_solve((upper, False), linear)
    welded = np.hstack(list(static[1:] @ settled))
    bedded = (
        linalg.solve(
            static[0] + np.diag(depth * size.breadth / cells.areas), linear, assume_a="pos"
        )
        for depth in _BEDDINGS
    )
    # They are nearly dependent, so they are made orthogonal as U times the forces, where A = U' U.
    motions = linalg.solve_triangular(upper, np.hstack([polynomials, welded]), trans="T")
    basis = np.linalg.qr(np.hstack([motions, upper @ np.hstack([*bedded, more])]))[0]
    if bent is not None and bent.size:
        motions = linalg.solve_triangular(upper, bent, trans="T")
        motions /= np.linalg.norm(motions, axis=0)
        new, sizes, _ = np.linalg.svd(motions - basis @ (basis.T @ motions), full_matrices=False)
        basis = np.hstack([basis, new[:, sizes > _NEW]])
    return linalg.solve_triangular(upper, basis)


def _works(plan: Rings, cells: Cells, shapes: Reals) -> Reals:
    """(direction, shape, component)."""
    section = section_of(plan)
    arms = cells.centres - complex(section.centroid_x, section.centroid_y)
    total, x, y = np.array([np.ones(len(arms)), arms.real, arms.imag]) @ shapes
    works = np.zeros((3, len(total), COMPONENTS))
    works[0, :, 0] = works[1, :, 1] = works[2, :, 2] = total
    works[0, :, 5], works[1, :, 5] = -y, x
    works[2, :, 3], works[2, :, 4] = y, -x
    return works


def _summed(own: list[Cells], shapes: list[Reals], knots: Knots, wavenumber: float) -> Reals:
    """The `weights` of `Prepared`. Each plan adds its pairs with itself and with those before
    it."""
    from scipy import linalg

    cells, count = Cells(*map(np.concatenate, zip(*own, strict=True))), 0
    weights = np.empty((BEARINGS, knots.splines, _pairs_among(sum(s.shape[1] for s in shapes))))
    for at, of_plan in enumerate(shapes):
        so_far = linalg.block_diag(*shapes[: at + 1])
        first, before, count = len(so_far) - len(of_plan), count, so_far.shape[1]
        half = np.zeros((count - before, knots.splines * BEARINGS * count))
        for some in in_slices(len(of_plan), _ROWS_TOGETHER):
            sums = np.zeros((len(of_plan[some]), knots.splines, BEARINGS, count))
            weigh(cells, knots, wavenumber, first + some.start, so_far, sums)
            half += of_plan[some].T @ sums.reshape(len(sums), -1)
        halves = half.reshape(-1, knots.splines, BEARINGS, count).transpose(2, 1, 0, 3)
        is_kept = np.tri(count - before, count, before, bool)
        for bearing, spline in np.ndindex(weights.shape[:2]):
            whole = PARITIES[bearing] * halves[bearing, spline]
            whole[:, before:] += halves[bearing, spline, :, before:].T
            weights[bearing, spline, _pairs_among(before) : _pairs_among(count)] = whole[is_kept]
    return weights


def _pairs_among(count: int) -> int:
    return count * (count + 1) // 2


def prepared(
    plans: list[Rings], wavenumber: float, moving: Moving | None = None
) -> Prepared | None:
    """For shear waves up to a wavenumber in rad/m. None if the plans need too many cells or
    weights."""
    from scipy import linalg

    cut = [cells_of(plan, [p for p in plans if p is not plan], wavenumber) for plan in plans]
    corners: list[Complexes] = [cells for cells in cut if cells is not None]
    if len(corners) < len(plans) or sum(map(len, corners)) > MAX_CELLS:
        return None
    own, sizes = list(map(Cells.of, corners)), list(map(Size.of, plans))
    statics = [_static(cells, wavenumber) for cells in own]
    more = _from_neighbours(plans, own, [static[0] for static in statics], wavenumber)
    motions, bent = moving(own[0]) if moving else (None, None)
    each = zip(sizes, own, statics, more, strict=True)
    shapes = [_shapes(*plan, wavenumber, bent) for plan in each]
    knots = Knots.of(min(size.breadth for size in sizes), diameter_of(plans), wavenumber)
    count = sum(each.shape[1] for each in shapes)
    if BEARINGS * knots.splines * _pairs_among(count) > MAX_WEIGHTS:
        return None
    weights = _summed(own, shapes, knots, wavenumber)
    if motions is None:
        works = [_works(*plan) for plan in zip(plans, own, shapes, strict=True)]
    else:
        works = [shapes[0].T @ motions]
    stacked = np.vstack([linalg.block_diag(*(work[axis] for work in works)) for axis in range(3)])
    rows, columns = np.tril_indices(count)
    pairs = np.empty((count, count), int)
    pairs[rows, columns] = pairs[columns, rows] = np.arange(len(rows))
    return Prepared(*knots.fitting(), weights, pairs, stacked)
