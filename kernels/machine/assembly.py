"""M and K(w) of a machine's bodies and supports, for kernels that scan over frequency. In SI."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complexes, Reals, Spectrum
from ..ground.grading import GRAVITY
from ..supports import COMPONENTS, as_felt, matrices_at

ByDesign = Annotated[Reals, "design"]


def _of_springs(
    shape: tuple[int, ...], springs: Complexes | None, viscous: Reals, first_freedoms: Reals
) -> tuple[Complexes, Reals]:
    fixed, dashpots = np.zeros(shape, complex), np.zeros(shape)
    if springs is not None:
        for index, first in enumerate(first_freedoms.astype(int)):
            freedoms = slice(first, first + COMPONENTS)
            fixed[:, freedoms, freedoms] += springs[:, index]
            dashpots[:, freedoms, freedoms] += viscous[:, index]
    return fixed, dashpots


class Assembly:
    """Some designs on one ground, with K(w) = fixed + i w dashpots + the ground's matrix.

    Matrices are (design, freedom, freedom). The bodies on the ground have the first freedoms, which
    are the range `grounded`. That begins with their `rigid` motions, and ends with any shapes of a
    mat. The rest are `carried`, and are relative to the rigid motions of the body beneath.
    """

    def __init__(
        self,
        support: Spectrum | None,
        mass: Annotated[Reals, "design, freedom, freedom"],
        springs: Annotated[Complexes, "design, sprung, component, component"],
        spring_dashpots: Annotated[Reals, "design, sprung, component, component"],
        first_freedoms: Annotated[Reals, "sprung"],
        grounded_freedoms: float,
        modulus_factor: ByDesign,
        damping_factor: ByDesign,
        radiation_share: float,
        concrete: Annotated[Reals, "design, property=3"],
        part_masses: Annotated[Reals, "design, part, component, component"],
    ) -> None:
        """Each set of springs acts on the freedoms from its own first one on. There may be none.

        Only a mat has `concrete` and `part_masses`, as `Mat.matrices` takes them. Its `mass` is
        that which it would have if it were rigid, and each of its mounts is a set of springs.
        """
        self.ground = support and as_felt(support, radiation_share)
        self.mat = support.source.mat if support else None
        self.modulus_factor = modulus_factor
        self.damping_factor = damping_factor
        self.has_springs = springs is not None
        if self.mat:
            matrices = self.mat.matrices(concrete, part_masses, mass, springs, spring_dashpots)
        else:
            matrices = mass, *_of_springs(mass.shape, springs, spring_dashpots, first_freedoms)
        self.mass: Reals = matrices[0]
        self.fixed: Complexes = matrices[1]
        """k (1 + 2 i xi) of all the springs and mounts, and of any mat."""
        self.dashpots: Reals = matrices[2]
        self.count, self.size = self.mass.shape[:2]
        self.rigid = slice(0, int(grounded_freedoms))
        self.grounded = slice(0, self.mat.size if self.mat else self.rigid.stop)
        self.carried = slice(self.grounded.stop, self.size)

    @property
    def is_carrying(self) -> bool:
        """Whether there is a body on mounts."""
        return self.carried.start < self.size

    def ground_at_rest(self) -> Complexes:
        """The ground's matrix as it was given, on the grounded freedoms; or 0 if there is none."""
        if not self.ground:
            return np.zeros((self.grounded.stop,) * 2, complex)
        return matrices_at(self.ground, np.zeros(1))[0][0]

    def stiffness_at_rest(self) -> Reals:
        """Re K(0)."""
        stiffness = self.fixed.real.copy()
        ground = self.modulus_factor[:, None, None] * self.ground_at_rest().real
        stiffness[:, self.grounded, self.grounded] += ground
        return stiffness

    def stiffness_at(self, frequency: Reals, ground: Complexes | None) -> Complexes:
        """K at some frequencies, (design, load) in rad/s, from the ground's matrices as they were
        given, at the reduced ones."""
        matrices = self.fixed[:, None] + 1j * frequency[..., None, None] * self.dashpots[:, None]
        if ground is not None:
            ground = ground * self.modulus_factor[:, None, None, None]
            ground.imag *= self.damping_factor[:, None, None, None]
            matrices[..., self.grounded, self.grounded] += ground
        return matrices

    def weights(self) -> Reals:
        """(design, freedom): the load of gravity."""
        return -GRAVITY * self.mass[:, :, 2 : self.rigid.stop : COMPONENTS].sum(axis=2)

    def _following(self) -> NDArray:
        """(design, carried, grounded): how the grounded freedoms move the carried body."""
        coupled = self.mass[:, self.carried, self.grounded]
        return np.linalg.solve(self.mass[:, self.carried, self.carried], coupled).round()

    def grounded_mass(self) -> Reals:
        """M of the grounded bodies, without what they carry."""
        both = self.mass[:, self.grounded, self.grounded]
        if not self.is_carrying:
            return both
        return both - self._following().mT @ self.mass[:, self.carried, self.grounded]

    def absolute(self, motions: Reals) -> Reals:
        """Motions (design, mode, freedom), with a carried body's own in place of its relative
        one."""
        absolute = motions.copy()
        if self.is_carrying:
            absolute[..., self.carried] += motions[..., self.grounded] @ self._following().mT
        return absolute

    def on_all_freedoms(self, levers: Reals) -> Reals:
        """From T on the first freedoms of rigid bodies, (..., direction, freedom)."""
        rigid = self.rigid.stop + self.size - self.grounded.stop
        levers = np.pad(levers, [*[(0, 0)] * (levers.ndim - 1), (0, rigid - levers.shape[-1])])
        return self.mat.levers(levers) if self.mat else levers

    def at_the_corners(self, corners: Reals | None) -> Reals:
        """(design, block, place, direction, freedom): T for each block's `corners`, or for all of a
        mat's top."""
        if corners is not None:
            return self.on_all_freedoms(corners)
        top = self.mat.top if self.mat else np.full((1, 3, COMPONENTS), np.nan)
        top = np.pad(top, [(0, 0), (0, 0), (0, self.size - top.shape[-1])])
        return np.broadcast_to(top, (self.count, 1, *top.shape))
