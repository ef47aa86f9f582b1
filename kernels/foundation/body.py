"""A block's plan and mass. x runs along the shaft, y across it, and z up from the base centre."""

import math

from .._compile import kernel

Plan = tuple[float, float, float, float, float, float, float, float, float]
"""Area; equivalent radii in translation, rocking, pitching and torsion; the means of x^2 and y^2
over the plan; and the half-sides along x and y."""


@kernel
def rectangle(length: float, width: float) -> Plan:
    """A rectangle p by q, with circles of equal area, second moment and polar moment.

    Their radii are sqrt(p q / pi), (p q^3 / (3 pi))^(1/4) about the side p, and
    (p q (p^2 + q^2) / (6 pi))^(1/4), as in Sridharan, Baidya & Raju (1990).
    """
    area, along, across = length * width, length**2 / 12, width**2 / 12
    return (
        area,
        math.sqrt(area / math.pi),
        math.sqrt(math.sqrt(4 * area * across / math.pi)),
        math.sqrt(math.sqrt(4 * area * along / math.pi)),
        math.sqrt(math.sqrt(2 * area * (along + across) / math.pi)),
        along,
        across,
        length / 2,
        width / 2,
    )


@kernel
def circle(radius: float) -> Plan:
    """A circle, which is its own equivalent in every mode."""
    mean = radius**2 / 4
    return math.pi * radius**2, radius, radius, radius, radius, mean, mean, radius, radius


@kernel
def half_sides(length: float, width: float) -> tuple[float, float, float]:
    """A rectangle's half-length and half-width, and that it is not round."""
    return length / 2, width / 2, 0.0


@kernel
def round_sides(radius: float) -> tuple[float, float, float]:
    """A circle's radius for both half-sides, and that it is round."""
    return radius, radius, 1.0


@kernel
def too_slender(length: float, width: float) -> bool:
    """Whether the sides differ by more than 4 to 1, where a circle is a poor stand-in."""
    return (length > 4 * width) | (width > 4 * length)


@kernel
def solid_mass(block_density: float, area: float, height: float) -> float:
    """The mass of a solid prism."""
    return block_density * area * height


@kernel
def implausible_density(block_mass: float, area: float, height: float) -> bool:
    """Whether a block's mass over its volume lies outside 50 to 50,000 kg/m^3."""
    density = block_mass / (area * height)
    return (density < 50) | (density > 5e4)


@kernel
def total_mass(block_mass: float, machine_mass: float) -> float:
    """The mass of block and machine."""
    return block_mass + machine_mass


@kernel
def mass_moment(
    block_mass: float, height: float, machine_mass: float, shaft_height: float
) -> float:
    """m hc: the total mass times the height of the joint centroid."""
    return block_mass * height / 2 + machine_mass * shaft_height


@kernel
def tilting_inertia(
    block_mass: float, mean_square: float, height: float, machine_mass: float, shaft_height: float
) -> float:
    """The moment of inertia about an axis in the base; the machine is a point mass."""
    return block_mass * (mean_square + height**2 / 3) + machine_mass * shaft_height**2


@kernel
def polar_inertia(block_mass: float, mean_x_square: float, mean_y_square: float) -> float:
    """The moment of inertia about the vertical axis, on which the machine lies."""
    return block_mass * (mean_x_square + mean_y_square)


@kernel
def inertia_too_small(coupled: int, mass_moment: float, total_mass: float, inertia: float) -> bool:
    """Whether a coupled pair has I <= m hc^2, which no real body has about its base."""
    return (coupled != 0) & (inertia * total_mass <= mass_moment**2)


@kernel
def mass_coupling(coupled: int, mass_moment: float, total_mass: float, inertia: float) -> float:
    """The off-diagonal term of the mass matrix [[m, m hc], [m hc, I]]; 0 if it is dropped."""
    if inertia_too_small(coupled, mass_moment, total_mass, inertia):
        return math.nan
    return mass_moment if coupled else 0.0
