"""The oscillator, the analogs, the exact disk that they imitate, and Kaniraj's ratios."""

import math
from collections.abc import Mapping
from dataclasses import replace

from numpy.typing import NDArray

from sweep_kernels import (
    Comparison,
    Displacement,
    Excitation,
    Pressure,
    Theory,
    analog,
    disk,
    kaniraj,
    oscillator,
)
from sweep_kernels.choices import Against
from sweep_kernels.half_space import impedance, pressure

from ...engine.declaration import (
    NOT_NEGATIVE,
    POSITIVE,
    Model,
    Output,
    Parameter,
    Stage,
    advisory,
    guard,
)
from ..common import (
    MATERIAL_DAMPING,
    MODE,
    PLACES,
    POISSON_RATIO,
    TABULATED,
    beyond_analogs,
    choice,
    excitation,
    phase,
)
from ..limits.assumptions import UNRESOLVED

_CONSTANT = excitation(Excitation.CONSTANT)
_MASS = Parameter("mass_ratio", "mass ratio", "B", range=POSITIVE)
_FREQUENCY = Parameter("frequency_factor", "frequency factor", "a₀", range=NOT_NEGATIVE)
_TABULATED_FREQUENCY = replace(_FREQUENCY, range=TABULATED)
_RESPONSE = Output("amplitude", "magnification", "M"), phase("phase", "phase lag", "φ")

_OSCILLATOR = Model(
    "oscillator",
    "A mass on a spring and a dashpot",
    (
        Parameter("frequency_ratio", "frequency ratio", "ω/ω_n", range=NOT_NEGATIVE),
        Parameter("damping_ratio", "damping ratio", "D", range=NOT_NEGATIVE),
        _CONSTANT,
    ),
    (*_RESPONSE, Output("transmissibility", "transmissibility", "T")),
    (
        Stage(oscillator.oscillator_amplitude, "amplitude"),
        Stage(oscillator.oscillator_phase, "phase"),
        Stage(oscillator.transmissibility, "transmissibility"),
    ),
)

_DEFINED = guard(
    analog.analog_undefined,
    "the combination of mode, theory, pressure and displacement is not defined (richart, and "
    "torsion, take only rigid pressure and weighted displacement; rocking only weighted)",
)
_ANALOG_PARAMETERS = (
    MODE,
    _MASS,
    _FREQUENCY,
    POISSON_RATIO,
    _CONSTANT,
    choice("theory", [Theory.RICHART, Theory.SRIDHARAN], Theory.RICHART),
    choice("pressure", Pressure, Pressure.RIGID),
    choice("displacement", Displacement, Displacement.WEIGHTED),
)
_STIFFNESS = Stage(analog.analog_stiffness, "stiffness", guards=(_DEFINED,))
_CONSTANTS = Stage(
    analog.analog_constants, "damping_ratio natural_frequency period", guards=(_DEFINED,)
)
_IN_RANGE = (
    advisory(analog.beyond_analogs, beyond_analogs("the half-space model disk"), UNRESOLVED),
)
_ANALOG = Model(
    "analog",
    "A circular footing on the springs and dashpots of Richart or Sridharan",
    _ANALOG_PARAMETERS,
    (
        *_RESPONSE,
        Output("damping_ratio", "damping ratio", "D"),
        Output("natural_frequency", "natural frequency factor", "a_0n"),
        Output("resonant_frequency", "resonant frequency factor", "a_0m"),
        Output("resonant_amplitude", "magnification at resonance", "M_m"),
        Output("stiffness", "static stiffness factor", "κ"),
    ),
    (
        _STIFFNESS,
        _CONSTANTS,
        Stage(analog.analog_amplitude, "amplitude", guards=_IN_RANGE),
        Stage(analog.analog_phase, "phase", guards=_IN_RANGE),
        Stage(analog.analog_resonance, "resonant_frequency"),
        Stage(oscillator.resonant_amplitude, "resonant_amplitude"),
    ),
)


def _rigid_only(inputs: Mapping[str, NDArray]) -> bool:
    return "pressure" not in inputs or bool(
        (inputs["pressure"] == Pressure.RIGID).all()
        and (inputs["displacement"] == Displacement.WEIGHTED).all()
    )


_SHAPE = _ANALOG_PARAMETERS[-2:]
_SOLVED = guard(
    pressure.pressure_undefined,
    "the combination of mode, pressure and displacement is not defined (torsion takes only rigid "
    "pressure and weighted displacement; rocking only weighted)",
)
_FACTOR = (
    *PLACES,
    Stage(pressure.rigid_mode, "rigid_mode"),
    Stage(impedance.disk_channel, "channel"),
    Stage(impedance.factor_from_channel, "factor", {"mode": "rigid_mode"}, when=_rigid_only),
    Stage(pressure.pressure_factor, "factor", guards=(_SOLVED,)),
)
_DISK = Model(
    "disk",
    "A circular footing on the exact half-space, scaled as the analogs are",
    (
        MODE,
        replace(_MASS, range=NOT_NEGATIVE),
        _TABULATED_FREQUENCY,
        POISSON_RATIO,
        MATERIAL_DAMPING,
        _CONSTANT,
        *_SHAPE,
    ),
    _RESPONSE,
    (
        *_FACTOR,
        Stage(analog.inertia_over_stiffness, "inertia"),
        Stage(disk.disk_amplitude, "amplitude"),
        Stage(disk.disk_phase, "phase"),
    ),
)
_DISK_IMPEDANCE = Model(
    "disk_impedance",
    "Complex impedance of a rigid disk on the half-space",
    (MODE, _TABULATED_FREQUENCY, POISSON_RATIO, MATERIAL_DAMPING, *_SHAPE),
    (Output("impedance", "impedance", "K"),),
    (*_FACTOR, Stage(pressure.pressure_impedance, "impedance")),
)
_EXACT = {"pressure": "exact_pressure", "displacement": "exact_displacement"}
_ANALOG_ERROR = Model(
    "analog_error",
    "An analog's displacement against the exact disk's, for one and the same footing",
    (
        MODE,
        Parameter("inertia_ratio", "inertia ratio", "b", range=POSITIVE),
        _TABULATED_FREQUENCY,
        POISSON_RATIO,
        *_ANALOG_PARAMETERS[-3:],
        choice("against", Against, Against.RIGID_DISK),
    ),
    (Output("error", "analog's error in displacement", "ε", "%"),),
    (
        _STIFFNESS,
        Stage(analog.analog_mass_ratio, "mass_ratio"),
        _CONSTANTS,
        Stage(analog.analog_amplitude, "amplitude", {"excitation": Excitation.CONSTANT}),
        Stage(pressure.judged_against, "exact_pressure exact_displacement"),
        Stage(pressure.pressure_factor, "factor", {"material_damping": 0.0, **_EXACT}),
        Stage(pressure.pressure_impedance, "impedance", _EXACT),
        Stage(disk.analog_error, "error"),
    ),
)

_KANIRAJ = Model(
    "kaniraj",
    "Amplitudes and resonant frequencies of one footing relative to another",
    (
        MODE,
        choice("comparison", Comparison),
        Parameter("mass_ratio_1", "mass ratio of footing 1", "B₁", range=POSITIVE),
        Parameter("mass_ratio_2", "mass ratio of footing 2", "B₂", range=POSITIVE),
        Parameter("frequency_ratio", "frequency ratio", "ω/ω_n1", range=NOT_NEGATIVE),
        Parameter("radius_ratio", "radius ratio", "r₁/r₂", range=POSITIVE, default=math.nan),
    ),
    (
        Output("resonant_amplitude_ratio", "ratio of resonant amplitudes", "R₁"),
        Output("amplitude_ratio", "ratio of amplitudes", "R₂"),
        Output("resonant_frequency_ratio", "ratio of resonant frequencies", "R₃"),
        Output("peak_ratio", "peak of the amplitude ratio", "R_2max"),
        Output("peak_ratio_at", "frequency ratio of that peak", "ω/ω_n1"),
        Output("unity_low", "first frequency ratio of equal amplitudes", "ω/ω_n1"),
        Output("unity_high", "second frequency ratio of equal amplitudes", "ω/ω_n1"),
        Output("straight_line_ratio", "straight-line fit, eq 39", "R₁"),
    ),
    (
        Stage(
            kaniraj.footing_pair,
            "pair",
            guards=(
                advisory(
                    kaniraj.radius_ratio_ignored,
                    "radius_ratio is ignored, since it is free only for rocking in cases A and B",
                    UNRESOLVED,
                ),
            ),
        ),
        Stage(kaniraj.resonant_ratios, "resonant_amplitude_ratio resonant_frequency_ratio"),
        Stage(kaniraj.amplitude_ratio, "amplitude_ratio"),
        Stage(kaniraj.ratio_landmarks, "peak_ratio peak_ratio_at unity_low unity_high"),
        Stage(kaniraj.straight_line_ratio, "straight_line_ratio"),
    ),
)

MODELS = _OSCILLATOR, _ANALOG, _DISK, _DISK_IMPEDANCE, _ANALOG_ERROR, _KANIRAJ
