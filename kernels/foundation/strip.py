"""The scaling between a real strip block and that of Karasudhi, Son & Lee (1970)."""

from .._compile import kernel
from ..arithmetic import larger


@kernel
def half_width(width: float) -> float:
    """b."""
    return width / 2


@kernel
def strip_mass_ratio(mass: float, soil_density: float, half_width: float) -> float:
    """m = mass / (rho b^2)."""
    return mass / (soil_density * half_width**2)


@kernel
def strip_proportions(height: float, shaft_height: float, half_width: float) -> tuple[float, float]:
    """z1 and z2: the centroid's height above the base, and the shaft's above it, over b."""
    return height / 2 / half_width, (shaft_height - height / 2) / half_width


@kernel
def load_over_modulus(force_amplitude: float, shear_modulus: float) -> float:
    """F / G: as the right-hand side of the strip's equations, it gives motions in metres."""
    return force_amplitude / shear_modulus


@kernel
def rocking_angle(edge_rocking: float, half_width: float) -> float:
    """psi = Psi / b."""
    return edge_rocking / half_width


@kernel
def strip_peak(edge_vertical: float, horizontal: float, top_horizontal: float) -> float:
    """The largest component at any corner: vertical at an edge, or horizontal at base or top."""
    return larger(edge_vertical, larger(horizontal, top_horizontal))
