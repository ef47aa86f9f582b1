"""The few shapes in which a bare mat moves, with its patches rigid.

Its mid-plane shifts by u, v and w, and its section turns by rx and ry, so that a place at the
height s above that plane moves by (u + s ry, v - s rx, w). Stretching and bending are apart until
something is fixed to the mat. Each keeps its lowest modes, and its static response to a load on
each patch and each square. Lengths are in metres, and the modulus and the density are 1.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Reals
from ..plans.cells import Size
from ..plans.outline import TOUCHING, Rings, distances
from ..plans.shapes import polynomials_at
from ..supports import COMPONENTS, rigid_motions
from .elements import Elements, Integrals
from .mesh import Box, mesh_of

_SHEAR_FACTOR = 5 / 6
_PER_DIAMETER = 16
"""The triangles across the plan, where nothing calls for smaller ones."""
_STRETCHING_MODES = 20
_BENDING_MODES = 72
_STRETCHING_DEGREE = 5
_BENDING_DEGREE = 13
"""The modes are sought among the responses to polynomial loads, up to these degrees."""
_WATCHED = 48
"""The nodes across the plan at which the top is watched."""
_NOT_ROUND = 0.137
_NO_WORK = 1e-14
"""On a mat that is all patch, some loads do less than this share of the work of others."""
_DEPENDENT = 1e-10
"""A shape is left out if less than this share of its energy is new."""


class Plate(NamedTuple):
    """All that the shapes depend on."""

    rings: tuple[tuple[complex, ...], ...]
    thickness: float
    poisson_ratio: float
    patches: tuple[Box, ...]
    squares: tuple[Box, ...]

    @property
    def plan(self) -> Rings:
        return tuple(map(np.array, self.rings))


def _plane_stress(of: Integrals, poisson_ratio: float) -> list[list[Any]]:
    """The stiffness of a sheet of unit thickness, for its shifts along x and along y."""
    along, shear = 1 / (1 - poisson_ratio**2), 1 / (2 + 2 * poisson_ratio)
    coupled = along * poisson_ratio * of.xy + shear * of.xy.T
    return [[along * of.xx + shear * of.yy, coupled], [coupled.T, along * of.yy + shear * of.xx]]


def _bending(of: Integrals, thickness: float, poisson_ratio: float) -> list[list[Any]]:
    """The stiffness for w, rx and ry. The section bends as a sheet does that shifts by (ry,
    -rx)."""
    (xx, xy), (yx, yy) = _plane_stress(of, poisson_ratio)
    inertia, shear = thickness**3 / 12, _SHEAR_FACTOR * thickness / (2 + 2 * poisson_ratio)
    return [
        [shear * (of.xx + of.yy), -shear * of.y, shear * of.x],
        [-shear * of.y.T, inertia * yy + shear * of.plain, -inertia * yx],
        [shear * of.x.T, -inertia * xy, inertia * xx + shear * of.plain],
    ]


def _bodies(elements: Elements, patches: Sequence[Box]) -> NDArray:
    """For each node, the number of a patch that it moves with, or -1. Those that meet are one."""
    bodies = np.full(len(elements.places), -1)
    for number, patch in enumerate(patches):
        nodes = elements.numbers[patch.holds(elements.centres, 0.0)]
        met = bodies[nodes]
        bodies[np.isin(bodies, met[met >= 0])] = bodies[nodes] = number
    return bodies


def _watched(plate: Plate, elements: Elements, diameter: float) -> NDArray:
    """The nodes, less most of those that crowd where the triangles are small."""
    places, plan = elements.places, plate.plan
    marks: list[Any] = [
        *plan,
        *(patch.corners for patch in plate.patches),
        [box.centre for box in plate.squares],
    ]
    marked = abs(places[:, None] - np.concatenate(marks)).argmin(axis=0)
    cells = np.floor(np.c_[places.real, places.imag] * _WATCHED / diameter + _NOT_ROUND)
    is_edge = distances(places, plan) < TOUCHING
    return np.union1d(marked, np.unique(np.c_[cells, is_edge], axis=0, return_index=True)[1])


def most_shapes(bearings: int) -> int:
    """For so many patches and squares."""
    return _STRETCHING_MODES + _BENDING_MODES + COMPONENTS * (1 + bearings)


class _Problem:
    """Stretching or bending. A vector holds each of its fields in turn, at every node."""

    def __init__(
        self, stiffness: Any, mass: Any, rigid: Reals, bodies: NDArray, softest: float
    ) -> None:
        """`rigid` holds its three rigid motions, and `softest` is about its first w^2."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        owners = np.tile(bodies, len(rigid) // len(bodies))
        free = sparse.eye_array(len(rigid), format="csc")[:, np.flatnonzero(owners < 0)]
        tied = [sparse.csc_array(rigid * (owners == body)[:, None]) for body in set(bodies) - {-1}]
        self.ties = sparse.hstack([free, *tied], format="csr")
        self.mass, self._rigid, self._softest = mass, rigid, softest
        self._energy = stiffness + softest * mass
        reduced = (self.ties.T @ self._energy @ self.ties).tocsc()
        self._factors = splu(reduced, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})

    def responses(self, loads: Reals) -> Reals:
        """(vector, load): on a slight bedding, and less any rigid motion."""
        shapes = self.ties @ self._factors.solve(self.ties.T @ loads)
        works = (shapes * loads).sum(axis=0)
        shapes /= np.sqrt(np.maximum(works, _NO_WORK * works.max()))
        momenta = self.mass @ self._rigid
        return shapes - self._rigid @ np.linalg.solve(momenta.T @ self._rigid, momenta.T @ shapes)

    def modes_among(self, shapes: Reals) -> tuple[Reals, Reals]:
        """Rayleigh and Ritz's w^2, from the lowest up, and their shapes of unit mass."""
        energies, mixtures = np.linalg.eigh(shapes.T @ (self._energy @ shapes))
        is_new = energies > _DEPENDENT
        shapes = shapes @ (mixtures[:, is_new] / np.sqrt(energies[is_new]))
        masses, mixtures = np.linalg.eigh(shapes.T @ (self.mass @ shapes))
        return 1 / masses[::-1] - self._softest, shapes @ (mixtures / np.sqrt(masses))[:, ::-1]

    def shapes(self, spread: NDArray, count: int, loads: NDArray) -> tuple[Reals, Reals]:
        """Those of so many modes, as they show under some `spread` motions, and of some loads."""
        responses = self.responses(np.hstack([self.mass @ spread, loads]))
        values, modes = self.modes_among(responses[:, : spread.shape[1]])
        modes = modes[:, :count] / np.sqrt(values[:count] + self._softest)
        return self.modes_among(np.hstack([modes, responses[:, spread.shape[1] :]]))


class Shapes:
    """The first six are the rigid motions about the origin, which lies in the underside. Those of
    bending follow, and then those of stretching."""

    def __init__(self, plate: Plate, elements: Elements) -> None:
        from scipy import sparse

        self.plate, self.elements = plate, elements
        self._frames: dict[Box, Reals] = {}
        self._bodies = _bodies(elements, plate.patches)
        h, count, of = plate.thickness, len(elements.places), elements.integrals()
        diameter = Size.of(plate.plan).diameter
        rigid = rigid_motions(elements.places, h / 2)[:, :5].swapaxes(0, 1)
        masses = [share * of.plain for share in (h, h, h, h**3 / 12, h**3 / 12)]
        sheet = h * sparse.block_array(_plane_stress(of, plate.poisson_ratio))
        stretching = _Problem(
            sheet,
            sparse.block_diag(masses[:2], "csr"),
            rigid[:2, :, [0, 1, 5]].reshape(-1, 3),
            self._bodies,
            1 / diameter**2,
        )
        bending = _Problem(
            sparse.block_array(_bending(of, h, plate.poisson_ratio)),
            sparse.block_diag(masses[2:], "csr"),
            rigid[2:, :, 2:5].reshape(-1, 3),
            self._bodies,
            10 * h**2 / diameter**4,
        )
        means = np.array([elements.mean_over(box) for box in (*plate.patches, *plate.squares)])
        value, along_x, along_y = means.reshape(-1, 3, count).transpose(1, 2, 0)
        spread = np.kron(np.eye(2), polynomials_at(elements.places, _STRETCHING_DEGREE))
        loads = np.hstack([np.kron(np.eye(2), value), np.vstack([-along_y, along_x])])
        stiffer, stretched = stretching.shapes(spread, _STRETCHING_MODES, loads)
        spread = np.kron(np.eye(3, 1), polynomials_at(elements.places, _BENDING_DEGREE))
        softer, bent = bending.shapes(spread, _BENDING_MODES, np.kron(np.eye(3), value))

        self.stiffness = np.r_[np.zeros(COMPONENTS), softer, stiffer]
        """Its diagonal, which is all that it has."""
        self.size = len(self.stiffness)
        self.bent = slice(COMPONENTS, COMPONENTS + len(softer))
        self.fields = np.zeros((5, count, self.size))
        """([u, v, w, rx, ry], node, shape)."""
        self.fields[..., :COMPONENTS] = rigid
        self.fields[2:, :, self.bent] = bent.reshape(3, count, -1)
        self.fields[:2, :, self.bent.stop :] = stretched.reshape(2, count, -1)
        self.mass = np.eye(self.size)
        self.mass[:COMPONENTS, :COMPONENTS] = sum(
            field.T @ (mass @ field) for field, mass in zip(rigid, masses, strict=True)
        )
        nodes = _watched(plate, elements, diameter)
        self.top = np.ascontiguousarray(self.face(1.0)[:, nodes].swapaxes(0, 1))
        """(node, direction, shape), at the nodes that the peaks cover."""
        self.single_top = self.top.reshape(-1, self.size).T.astype(np.float32, order="C")

    @classmethod
    def of(cls, plate: Plate) -> "Shapes | None":
        """None if it cannot be cut into triangles."""
        size = Size.of(plate.plan)
        spacing = size.spacing(size.diameter / _PER_DIAMETER)
        mesh = mesh_of(plate.plan, plate.patches, plate.squares, spacing)
        return cls(plate, Elements(*mesh)) if mesh else None

    @property
    def nbytes(self) -> int:
        return self.fields.nbytes + self.top.nbytes

    def face(self, side: float) -> Reals:
        """(direction, node, shape): the motion of the top, for a side of 1, or the underside, for
        -1."""
        (u, v, w, about_x, about_y), arm = self.fields, side * self.plate.thickness / 2
        return np.array([u + arm * about_y, v - arm * about_x, w])

    def frame(self, box: Box) -> Reals:
        """(component, shape): the rigid motion about the origin that follows the mat's mean over a
        box; or, if its centre lies in a patch, that patch."""
        box = next((patch for patch in self.plate.patches if patch.holds(box.centre)), box)
        if box not in self._frames:
            value, along_x, along_y = self.elements.mean_over(box)
            half_curl = (along_x @ self.fields[1] - along_y @ self.fields[0]) / 2
            centroid = np.array([value @ self.elements.places])
            back = rigid_motions(-centroid, -self.plate.thickness / 2)[0]
            self._frames[box] = back @ np.vstack([value @ self.fields, half_curl])
        return self._frames[box]
