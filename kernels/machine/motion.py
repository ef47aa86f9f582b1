"""Solves (K - w^2 M) q = f, for any number of freedoms."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel, routine
from ..arrays import OUT, WORK, ByLoad, Complexes, Reals

TRACE = 1e-9
"""Undamped springs get this much loss, so that no pivot is ever 0."""
_TINY = 1e-100


@kernel
def factorise(matrix: NDArray) -> None:
    """A symmetric matrix as L D L', in place: L below the diagonal, and 1 / D on it.

    It takes no pivots. That is safe where the imaginary part is positive definite, as that of
    K - w^2 M is.
    """
    for i in range(len(matrix)):
        for j in range(1, i):
            entry = matrix[i, j]
            for k in range(j):
                entry -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = entry
        pivot = matrix[i, i]
        for j in range(i):
            factor = matrix[i, j] * matrix[j, j]
            pivot -= factor * matrix[i, j]
            matrix[i, j] = factor
        matrix[i, i] = 1 / (pivot + _TINY)


@kernel
def substitute(factors: NDArray, force: NDArray, motion: NDArray) -> None:
    """Fill `motion` with the solution of L D L' q = f. It may be the same array as `force`."""
    size = len(factors)
    for i in range(size):
        entry = force[i]
        for k in range(i):
            entry -= factors[i, k] * motion[k]
        motion[i] = entry
    for back in range(size):
        i = size - 1 - back
        entry = motion[i] * factors[i, i]
        for k in range(i + 1, size):
            entry -= factors[k, i] * motion[k]
        motion[i] = entry


@kernel
def factorise_dynamic(
    stiffness: Complexes, mass: Reals, frequency: float, factors: Complexes
) -> None:
    """Fill `factors` with those of K - w^2 M."""
    for i in range(len(mass)):
        for j in range(i):
            factors[i, j] = stiffness[i, j] - frequency * frequency * mass[i, j]
        diagonal = stiffness[i, i]
        loss = np.maximum(diagonal.imag, TRACE * diagonal.real)
        factors[i, i] = complex(diagonal.real - frequency * frequency * mass[i, i], loss)
    factorise(factors)


@kernel
def _comes_first(frequency: Reals, load: int) -> bool:
    """Whether no earlier load has the same frequency, and so the same matrix."""
    for earlier in range(load):  # noqa: SIM110 (Numba compiles no generator.)
        if np.all(frequency[earlier] == frequency[load]):
            return False
    return True


@routine
def steady_motion(
    stiffness: Annotated[Complexes, "load, freedom, freedom"],
    mass: Annotated[Reals, "freedom, freedom"],
    frequency: ByLoad,
    force: Annotated[Complexes, "load, freedom"],
    motion: Annotated[Complexes, "load, freedom", OUT],
    factors: Annotated[Complexes, "freedom, freedom", WORK],
) -> None:
    """q, in m and rad, under each load f, in N and N m, at its frequency w in rad/s."""
    for first in range(len(frequency)):
        if not _comes_first(frequency, first):
            continue
        factorise_dynamic(stiffness[first], mass, frequency[first], factors)
        for load in range(first, len(frequency)):
            if load == first or np.all(frequency[load] == frequency[first]):
                substitute(factors, force[load], motion[load])
