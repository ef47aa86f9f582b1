"""A rigid block on a strip: vertical motion, and sliding coupled with rocking.

After Karasudhi, Son & Lee (1970), from their equations of motion; the expanded eqs 26-35 are
misprinted. With m the mass ratio, z1 the height ratio, z2 the arm ratio and w = m eta^2,

    (Kv - w) v = load

    | Khh - w       Khr - w z1               | | u   |        | 1       |
    | Khr - w z1    Krr - w (1 + 4 z1^2) / 3 | | Psi | = load | z1 + z2 |
"""

import math

from ._compile import kernel
from .arithmetic import (
    argument,
    cramer,
    larger_sum_squared,
    less,
    magnitude,
    multiply_add,
    quarter_late,
    reciprocal,
    scaled,
    squared,
    times,
)
from .choices import Excitation


@kernel
def strip_load(frequency_factor: float, excitation: int) -> float:
    """The right-hand side: eta^2 for a rotating mass and 1 for a constant force."""
    return frequency_factor**2 if excitation == Excitation.ROTATING else 1.0


@kernel
def translation_load(frequency_factor: float, load: float) -> float:
    """The load as translation feels it: at rest, the half-space lets a strip go without bound."""
    return math.inf if (frequency_factor == 0) & (load > 0) else load


@kernel
def _under(load: float, unit_amplitude: float) -> float:
    """No load gives no motion, even where nothing holds the block."""
    return load * unit_amplitude if load != 0 else 0.0


@kernel
def _vertical_stiffness(k_vertical: complex, mass_ratio: float, frequency_factor: float) -> complex:
    return less(k_vertical, mass_ratio, frequency_factor**2)


@kernel
def strip_vertical(
    k_vertical: complex, mass_ratio: float, frequency_factor: float, translation_load: float
) -> float:
    """|v| = load / |Kv - w|."""
    stiffness = _vertical_stiffness(k_vertical, mass_ratio, frequency_factor)
    return _under(translation_load, 1 / magnitude(stiffness))


@kernel
def strip_vertical_phase(k_vertical: complex, mass_ratio: float, frequency_factor: float) -> float:
    """The lag of v behind the vertical force: arg(Kv - w)."""
    return argument(_vertical_stiffness(k_vertical, mass_ratio, frequency_factor))


@kernel
def _gyration(height_ratio: float) -> float:
    """The square of the block's radius of gyration about its base, over b^2."""
    return (1 + 4 * height_ratio**2) * (1 / 3)


@kernel
def coupled_terms(
    k_horizontal: complex,
    k_coupling: complex,
    k_rocking: complex,
    mass_ratio: float,
    frequency_factor: float,
    height_ratio: float,
    arm_ratio: float,
) -> tuple[complex, complex, complex]:
    """Cramer's numerators of u and Psi under a unit force, and their determinant."""
    inertia = mass_ratio * frequency_factor**2
    return cramer(
        less(k_horizontal, inertia, 1.0),
        less(k_coupling, inertia, height_ratio),
        less(k_rocking, inertia, _gyration(height_ratio)),
        1.0,
        height_ratio + arm_ratio,
    )


Quadratic = tuple[float, float, float, float, float]
"""The determinant in powers of m: the real part's three coefficients, and the imaginary part's."""
Linear = tuple[float, float, float]
"""A numerator times its load: the real part's two coefficients, and the imaginary part squared."""


@kernel
def _loaded(load: float, constant: complex, slope: float) -> Linear:
    """An endless load comes only at rest, where the slope is 0."""
    imaginary = _under(constant.imag, load)
    return load * constant.real, _under(slope, load), imaginary * imaginary


@kernel
def strip_polynomials(
    k_horizontal: complex,
    k_coupling: complex,
    k_rocking: complex,
    frequency_factor: float,
    height_ratio: float,
    arm_ratio: float,
    load: float,
    translation_load: float,
) -> tuple[Quadratic, Linear, Linear]:
    """Cramer's determinant and the numerators of u and Psi, as polynomials in the mass ratio."""
    square = frequency_factor**2
    arm = height_ratio + arm_ratio
    gyration = _gyration(height_ratio)
    sliding, rocking, at_rest = cramer(k_horizontal, k_coupling, k_rocking, 1.0, arm)
    slope = scaled(2 * height_ratio, k_coupling) - k_rocking - scaled(gyration, k_horizontal)
    slope = scaled(square, slope)
    bend = (gyration - height_ratio**2) * square * square
    determinant = at_rest.real, slope.real, bend, at_rest.imag, slope.imag
    return (
        determinant if load != 0 else (1.0, 0.0, 0.0, 0.0, 0.0),
        _loaded(translation_load, sliding, (arm * height_ratio - gyration) * square),
        _loaded(load, rocking, -arm_ratio * square),
    )


@kernel
def _numerator_square(terms: Linear, mass_ratio: float) -> float:
    real = multiply_add(terms[1], mass_ratio, terms[0])
    return multiply_add(real, real, terms[2])


@kernel
def coupled_squares(
    determinant: Quadratic, sliding: Linear, tilting: Linear, mass_ratio: float
) -> tuple[float, float]:
    """|u|^2 and |Psi|^2, from `strip_polynomials`."""
    a, b, c, d, e = determinant
    real = multiply_add(multiply_add(c, mass_ratio, b), mass_ratio, a)
    scale = 1 / squared(complex(real, multiply_add(e, mass_ratio, d)))
    u, psi = _numerator_square(sliding, mass_ratio), _numerator_square(tilting, mass_ratio)
    return u * scale, psi * scale


@kernel
def coupled_amplitudes(
    determinant: Quadratic, sliding: Linear, tilting: Linear, mass_ratio: float
) -> tuple[float, float]:
    """|u| and |Psi|, from `strip_polynomials`."""
    u, psi = coupled_squares(determinant, sliding, tilting, mass_ratio)
    return math.sqrt(u), math.sqrt(psi)


@kernel
def strip_coupled(
    k_horizontal: complex,
    k_coupling: complex,
    k_rocking: complex,
    mass_ratio: float,
    frequency_factor: float,
    height_ratio: float,
    arm_ratio: float,
    load: float,
    translation_load: float,
) -> tuple[float, float]:
    """|u| and |Psi|, by Cramer's rule."""
    determinant, sliding, tilting = strip_polynomials(
        k_horizontal,
        k_coupling,
        k_rocking,
        frequency_factor,
        height_ratio,
        arm_ratio,
        load,
        translation_load,
    )
    return coupled_amplitudes(determinant, sliding, tilting, mass_ratio)


@kernel
def strip_coupled_phases(
    k_horizontal: complex,
    k_coupling: complex,
    k_rocking: complex,
    mass_ratio: float,
    frequency_factor: float,
    height_ratio: float,
    arm_ratio: float,
) -> tuple[float, float]:
    """The lags of u and Psi behind the horizontal force: -arg u and -arg Psi."""
    sliding, rocking, determinant = coupled_terms(
        k_horizontal, k_coupling, k_rocking, mass_ratio, frequency_factor, height_ratio, arm_ratio
    )
    return (
        argument(times(determinant, sliding.conjugate())),
        argument(times(determinant, rocking.conjugate())),
    )


@kernel
def strip_corners(
    k_vertical: complex,
    k_horizontal: complex,
    k_coupling: complex,
    k_rocking: complex,
    mass_ratio: float,
    frequency_factor: float,
    height_ratio: float,
    arm_ratio: float,
    translation_load: float,
) -> tuple[float, float]:
    """The larger vertical motion of the two edges, and the horizontal motion of the top.

    They are max |-i v +- Psi|, as the two forces are a quarter turn apart, and |u + 2 z1 Psi|.
    """
    sliding, rocking, determinant = coupled_terms(
        k_horizontal, k_coupling, k_rocking, mass_ratio, frequency_factor, height_ratio, arm_ratio
    )
    inverse = reciprocal(determinant)
    u, psi = times(sliding, inverse), times(rocking, inverse)
    v = reciprocal(_vertical_stiffness(k_vertical, mass_ratio, frequency_factor))
    edge = math.sqrt(larger_sum_squared(quarter_late(v), psi))
    top = magnitude(u + scaled(2 * height_ratio, psi))
    return _under(translation_load, edge), _under(translation_load, top)
