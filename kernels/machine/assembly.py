"""Joins the supports' matrices into the machine's stiffness K, at each load's frequency. In SI."""

import math
from typing import Annotated

from .._compile import kernel
from ..arrays import OUT, ByLoad, Complexes, Reals

Matrices = Annotated[Complexes, "load, component=6, component=6"]
NewMatrices = Annotated[Complexes, "load, component=6, component=6", OUT]


@kernel
def frequencies(
    speed: float, harmonic: ByLoad, modulus_factor: float, frequency: Annotated[Reals, "load", OUT]
) -> None:
    """w = harmonic x speed / sqrt(f), in rad/s.

    With a modulus factor f, the ground as it was given is solved there: K(w; f G) = f K(w; G).
    """
    for load in range(len(harmonic)):
        frequency[load] = speed * harmonic[load] / math.sqrt(modulus_factor)


@kernel
def ground_stiffness(
    impedance: Matrices, modulus_factor: float, damping_factor: float, stiffness: NewMatrices
) -> None:
    """f (Re K + i damping_factor Im K), from the impedance K of the ground as it was given."""
    for load in range(len(impedance)):
        for i in range(6):
            for j in range(6):
                own = modulus_factor * impedance[load, i, j]
                stiffness[load, i, j] = complex(own.real, damping_factor * own.imag)


@kernel
def between(lower: Matrices, upper: Matrices, share: float, impedance: NewMatrices) -> None:
    """The ground between two that were solved, of which the upper has some share."""
    for load in range(len(lower)):
        for i in range(6):
            for j in range(6):
                below = lower[load, i, j]
                impedance[load, i, j] = below + share * (upper[load, i, j] - below)


@kernel
def spring_stiffness(
    matrix: Annotated[Complexes, "component=6, component=6"],
    dashpots: Annotated[Reals, "component=6, component=6"],
    frequency: ByLoad,
    stiffness: NewMatrices,
) -> None:
    """k (1 + 2 i xi) + i w c, from the two matrices of `springs.spring_matrices`."""
    for load in range(len(frequency)):
        for i in range(6):
            for j in range(6):
                stiffness[load, i, j] = matrix[i, j] + complex(
                    0.0, frequency[load] * dashpots[i, j]
                )


@kernel
def in_parallel(first: Matrices, second: Matrices, stiffness: NewMatrices) -> None:
    """Two supports of the same body."""
    for load in range(len(first)):
        for i in range(6):
            for j in range(6):
                stiffness[load, i, j] = first[load, i, j] + second[load, i, j]


@kernel
def with_mounts(
    support: Matrices,
    mounts: Matrices,
    stiffness: Annotated[Complexes, "load, freedom=12, freedom=12", OUT],
) -> None:
    """diag(K_support, K_mounts), since the upper body's freedoms are relative to the block."""
    stiffness[:] = 0.0
    for load in range(len(support)):
        for i in range(6):
            for j in range(6):
                stiffness[load, i, j] = support[load, i, j]
                stiffness[load, 6 + i, 6 + j] = mounts[load, i, j]
