"""The physics of foundation-sweep: scalar formulas to call from Python or from Numba code.

They check nothing and know no units. A choice is a member of one of the enumerations.
"""

from .analog import analog_damping, analog_mass_ratio, analog_stiffness, inertia_over_stiffness
from .choices import (
    Comparison,
    Contact,
    Displacement,
    Excitation,
    Linearisation,
    Mode,
    Pressure,
    Theory,
)
from .disk import disk_amplitude, disk_phase
from .half_space.impedance import disk_factor, disk_impedance, disk_stiffness, strip_impedance
from .kaniraj import amplitude_ratio, footing_pair, ratio_landmarks, resonant_ratios
from .novak.hyperbolic import novak_amplitudes, novak_folds, novak_peak, novak_phase
from .novak.laws import (
    hyperbolic_backbone,
    lorenz_backbone,
    polynomial_backbone,
    polynomial_stiffness,
    spring_function,
)
from .novak.polynomial import polynomial_amplitudes
from .oscillator import (
    oscillator_amplitude,
    oscillator_phase,
    resonant_amplitude,
    resonant_ratio,
    transmissibility,
)
from .strip import (
    strip_corners,
    strip_coupled,
    strip_coupled_phases,
    strip_load,
    strip_vertical,
    strip_vertical_phase,
)

__all__ = [
    "Comparison",
    "Contact",
    "Displacement",
    "Excitation",
    "Linearisation",
    "Mode",
    "Pressure",
    "Theory",
    "amplitude_ratio",
    "analog_damping",
    "analog_mass_ratio",
    "analog_stiffness",
    "disk_amplitude",
    "disk_factor",
    "disk_impedance",
    "disk_phase",
    "disk_stiffness",
    "footing_pair",
    "hyperbolic_backbone",
    "inertia_over_stiffness",
    "lorenz_backbone",
    "novak_amplitudes",
    "novak_folds",
    "novak_peak",
    "novak_phase",
    "oscillator_amplitude",
    "oscillator_phase",
    "polynomial_amplitudes",
    "polynomial_backbone",
    "polynomial_stiffness",
    "ratio_landmarks",
    "resonant_amplitude",
    "resonant_ratio",
    "resonant_ratios",
    "spring_function",
    "strip_corners",
    "strip_coupled",
    "strip_coupled_phases",
    "strip_impedance",
    "strip_load",
    "strip_vertical",
    "strip_vertical_phase",
    "transmissibility",
]
