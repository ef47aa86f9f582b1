"""Novak's (1960) empirical relations for square surface bases on one loess loam.

They were measured on areas F of 0.5 to 1.5 m^2, under 970 to 3770 kg.
"""

from .._compile import kernel


@kernel
def added_soil_mass(base_area: float) -> float:
    """The soil that vibrates with the base: 835 F^(4/3) kg, with F in m^2."""
    return 835 * base_area ** (4 / 3)


@kernel
def mass_factor(added_mass: float, mass: float) -> float:
    """The vibrating mass over that of foundation and machine."""
    return 1 + added_mass / mass


@kernel
def empirical_damping(base_area: float) -> float:
    """The damping ratio 0.106 F^(1/3), with F in m^2."""
    return 0.106 * base_area ** (1 / 3)
