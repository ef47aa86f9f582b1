"""The supports' matrices at each load's frequency, and the machine's K from them. In SI."""

import math
from typing import Annotated

from .._compile import kernel, routine
from ..arrays import OUT, WORK, ByLoad, Complexes, Reals

Matrices = Annotated[Complexes, "load, component, component"]
NewMatrices = Annotated[Complexes, "load, component, component", OUT]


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
def of_the_ground(
    impedance: Matrices, modulus_factor: float, damping_factor: float, stiffness: NewMatrices
) -> None:
    """f (Re K + i damping_factor Im K), from the impedance K of the ground as it was given."""
    for load in range(len(impedance)):
        for i in range(impedance.shape[1]):
            for j in range(impedance.shape[2]):
                scaled = modulus_factor * impedance[load, i, j]
                stiffness[load, i, j] = complex(scaled.real, damping_factor * scaled.imag)


@kernel
def between(lower: Matrices, upper: Matrices, share: float, impedance: NewMatrices) -> None:
    """The ground between two that were solved, of which the upper has some share."""
    for load in range(len(lower)):
        for i in range(lower.shape[1]):
            for j in range(lower.shape[2]):
                below = lower[load, i, j]
                impedance[load, i, j] = below + share * (upper[load, i, j] - below)


@kernel
def of_springs(
    matrix: Annotated[Complexes, "component, component"],
    dashpots: Annotated[Reals, "component, component"],
    frequency: ByLoad,
    stiffness: NewMatrices,
) -> None:
    """k (1 + 2 i xi) + i w c, from the two matrices of `springs.spring_matrices`."""
    for load in range(len(frequency)):
        for i in range(len(matrix)):
            for j in range(len(matrix)):
                viscous = frequency[load] * dashpots[i, j]
                stiffness[load, i, j] = matrix[i, j] + complex(0.0, viscous)


@kernel
def in_parallel(first: Matrices, second: Matrices, stiffness: NewMatrices) -> None:
    """Two supports of the same body."""
    for load in range(len(first)):
        for i in range(first.shape[1]):
            for j in range(first.shape[2]):
                stiffness[load, i, j] = first[load, i, j] + second[load, i, j]


@kernel
def with_body(
    earlier: Annotated[Complexes, "load, earlier, earlier"],
    support: Matrices,
    stiffness: Annotated[Complexes, "load, freedom, freedom", OUT],
) -> None:
    """diag(K of the earlier bodies, K of one more body's support).

    Nothing couples them, since a body's freedoms are relative to the one that carries it.
    """
    first = earlier.shape[1]
    stiffness[:] = 0.0
    for load in range(len(support)):
        for i in range(first):
            for j in range(first):
                stiffness[load, i, j] = earlier[load, i, j]
        for i in range(support.shape[1]):
            for j in range(support.shape[2]):
                stiffness[load, first + i, first + j] = support[load, i, j]


@kernel
def copied(matrix: Matrices, stiffness: NewMatrices) -> None:
    """The same matrices, under another name."""
    for load in range(len(matrix)):
        for i in range(matrix.shape[1]):
            for j in range(matrix.shape[2]):
                stiffness[load, i, j] = matrix[load, i, j]


@routine
def less_damped(
    stiffness: Annotated[Complexes, "load, freedom, freedom"],
    damping_cap: Annotated[Reals, "freedom, freedom"],
    capped: Annotated[Complexes, "load, freedom, freedom", OUT],
    row: Annotated[Reals, "freedom", WORK],
) -> None:
    """Re K + i T' Im K T, with the T of `modes.damping_cap`. Its damping stays positive."""
    size = len(damping_cap)
    for load in range(len(stiffness)):
        for i in range(size):
            for j in range(size):
                total = 0.0
                for k in range(size):
                    total += damping_cap[k, i] * stiffness[load, k, j].imag
                row[j] = total
            for j in range(size):
                total = 0.0
                for k in range(size):
                    total += row[k] * damping_cap[k, j]
                capped[load, i, j] = complex(stiffness[load, i, j].real, total)
