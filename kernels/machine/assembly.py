"""M and K(w) of a machine's bodies and supports, for kernels that scan over frequency. In SI."""

from typing import Annotated

import numpy as np

from ..arrays import Complexes, Reals, Spectrum
from ..supports import matrices_at, with_radiation

ByDesign = Annotated[Reals, "design"]


class Assembly:
    """Some designs on one ground, with K(w) = fixed + i w dashpots + the ground's matrix.

    Matrices are (design, freedom, freedom). The bodies on the ground have the first freedoms, which
    are the range `grounded`. The rest are `carried`: each is relative to the grounded freedom of
    the same component.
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
    ) -> None:
        """Each set of springs acts on the freedoms from its own first one on. There may be none."""
        self.ground = support and with_radiation(support, radiation_share)
        self.mass = mass
        self.count, self.size = mass.shape[:2]
        self.modulus_factor = modulus_factor
        self.damping_factor = damping_factor
        self.grounded = slice(0, int(grounded_freedoms))
        self.carried = slice(int(grounded_freedoms), self.size)
        self.has_springs = springs is not None
        self.fixed = np.zeros(mass.shape, complex)
        """k (1 + 2 i xi) of all the springs and mounts."""
        self.dashpots = np.zeros(mass.shape)
        for index in range(springs.shape[1] if self.has_springs else 0):
            first = int(first_freedoms[index])
            freedoms = slice(first, first + springs.shape[2])
            self.fixed[:, freedoms, freedoms] += springs[:, index]
            self.dashpots[:, freedoms, freedoms] += spring_dashpots[:, index]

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

    def grounded_mass(self) -> Reals:
        """M of the grounded bodies, without what they carry."""
        both = self.mass[:, self.grounded, self.grounded]
        return both - self.mass[:, self.carried, self.carried] if self.is_carrying else both

    def absolute(self, motions: Reals) -> Reals:
        """Motions (..., freedom), with each carried body's own in place of its relative one."""
        absolute = motions.copy()
        absolute[..., self.carried] += motions[..., : self.size - self.carried.start]
        return absolute

    def on_all_freedoms(self, levers: Reals) -> Reals:
        """T on the grounded freedoms, (..., component), with zeros for the carried ones."""
        return np.pad(levers, [*[(0, 0)] * (levers.ndim - 1), (0, self.size - levers.shape[-1])])
