"""A support's matrix as the impedances that engineers name, and as a strip's model takes them."""

import math
from typing import Annotated

from .._compile import kernel
from ..arithmetic import squared
from ..arrays import OUT, Complexes

Matrices = Annotated[Complexes, "load=1, component=6, component=6"]
Impedances = tuple[complex, complex, complex, complex, complex, complex, complex, complex]

_FREE = 1e-100
"""|K / G|^2 below which nothing holds a strip."""


@kernel
def impedances(matrix: Matrices, modulus_factor: float) -> Impedances:
    """The eight named entries of a support's matrix, times the modulus factor f, in SI. They are
    vertical, horizontal, axial, rocking, pitching, torsion, and the couplings of horizontal with
    rocking and of axial with pitching. A tilt moves points above the base along +y or +x."""
    f, k = modulus_factor, matrix[0]
    translations = f * k[2, 2], f * k[1, 1], f * k[0, 0]
    return *translations, f * k[3, 3], f * k[4, 4], f * k[5, 5], -f * k[3, 1], f * k[4, 0]


@kernel
def whole_matrix(
    matrix: Matrices, impedance: Annotated[Complexes, "component=6, component=6", OUT]
) -> None:
    """The one matrix that was solved for."""
    for i in range(6):
        for j in range(6):
            impedance[i, j] = matrix[0, i, j]


@kernel
def strip_support(
    matrix: Matrices, shear_modulus: float
) -> tuple[complex, complex, complex, complex]:
    """Kv, Khh, Khr and Krr of a strip, over a layer's G; the modulus factor cancels."""
    over, k = 1 / shear_modulus, matrix[0]
    return over * k[2, 2], over * k[1, 1], -over * k[3, 1], over * k[3, 3]


@kernel
def strip_translation_load(k_vertical: complex, load: float) -> float:
    """The load as translation feels it: at rest, only rock keeps a strip from going without
    bound."""
    return math.inf if (squared(k_vertical) < _FREE) & (load > 0) else load
