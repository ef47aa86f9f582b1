"""The nonlinear resonance curves of Novak (1960)."""

from dataclasses import replace

from sweep_kernels import Excitation, Linearisation
from sweep_kernels.novak import across, balance, hyperbolic, laws, polynomial, soil

from ...engine.declaration import (
    NOT_NEGATIVE,
    POSITIVE,
    Model,
    Output,
    Parameter,
    Range,
    Stage,
    advisory,
)
from ..common import choice, excitation, phase
from ..limits.assumptions import UNRESOLVED

_LINEARISATION = choice("linearisation", Linearisation, Linearisation.HARMONIC)
_SOFTENING = Parameter("softening", "softening", "s", range=Range(0, 1))
_AMPLITUDE = Parameter("amplitude", "amplitude", "A/d", range=NOT_NEGATIVE)
_CURVE = (
    Parameter("frequency_ratio", "frequency ratio", "ω/ω₀", range=NOT_NEGATIVE),
    Parameter("damping_ratio", "damping ratio", "ζ", range=POSITIVE),
)
_OPTIONS = excitation(Excitation.ROTATING), _LINEARISATION
_POWERS = (
    Parameter("cubic", "cubic softening", "β"),
    Parameter("quintic", "quintic hardening", "γ", default=0.0),
    Parameter("septic", "septic softening", "δ", default=0.0),
)
_BRANCHES = (
    Output("up_sweep", "amplitude sweeping up", "A/d"),
    Output("down_sweep", "amplitude sweeping down", "A/d"),
    Output("unstable", "unstable amplitude", "A/d", is_response=False),
)
_BACKBONE = Output("frequency_ratio", "frequency ratio of free vibration", "Ω/ω₀")

_NOVAK = Model(
    "novak",
    "Resonance curves of the hyperbolic spring law: every branch, the jumps and the peak",
    (*_CURVE, _SOFTENING, Parameter("drive", "drive", "p", range=NOT_NEGATIVE), *_OPTIONS),
    (
        *_BRANCHES,
        *(
            phase(f"{b.name}_phase", b.long_name.replace("amplitude", "lag"), "φ")
            for b in _BRANCHES
        ),
        Output("jump_up", "frequency ratio of the jump up", "ω/ω₀"),
        Output("jump_down", "frequency ratio of the jump down", "ω/ω₀"),
        Output("hysteresis", "width of the hysteresis loop", "Δω/ω₀"),
        Output("peak_amplitude", "peak amplitude", "A/d"),
        Output("peak_frequency", "frequency ratio of the peak", "ω/ω₀"),
        Output("tangent", "line that every law's curve touches", "A/d", is_response=False),
    ),
    (
        Stage(hyperbolic.novak_folds, "jump_up jump_down lower_fold upper_fold"),
        Stage(hyperbolic.hysteresis_width, "hysteresis"),
        Stage(hyperbolic.novak_peak, "peak_amplitude peak_frequency"),
        Stage(
            hyperbolic.novak_amplitudes,
            "up_sweep down_sweep unstable",
            across=across.hyperbolic_across,
        ),
        *(
            Stage(hyperbolic.novak_phase, f"{b.name}_phase", {"amplitude": b.name})
            for b in _BRANCHES
        ),
        Stage(balance.resonance_line, "tangent"),
    ),
)

_STIFFNESS = Stage(laws.polynomial_stiffness, "stiffness")
_ESCAPES = advisory(
    polynomial.sweep_escapes,
    "a sweep lands on a root that is not physical, as the spring's force has reversed",
    UNRESOLVED,
)
_POLYNOMIAL = Model(
    "novak_polynomial",
    "Resonance curves of the polynomial spring law: up to seven roots, and both sweeps",
    (*_CURVE, *_POWERS, *_OPTIONS),
    (
        Output("roots", "amplitude", "A/ρ", dimension="root"),
        Output("stable", "root is stable", "stable", dimension="root"),
        Output("physical", "root is physical", "physical", dimension="root"),
        *(replace(branch, symbol="A/ρ") for branch in _BRANCHES[:2]),
    ),
    (
        _STIFFNESS,
        Stage(polynomial.escape_amplitude, "escape"),
        Stage(polynomial.polynomial_folds, "folds changes"),
        Stage(polynomial.polynomial_amplitudes, "roots", across=across.polynomial_across),
        Stage(polynomial.stable_roots, "stable"),
        Stage(polynomial.physical_roots, "physical"),
        Stage(polynomial.polynomial_sweeps, "up_sweep down_sweep", guards=(_ESCAPES,)),
    ),
)

_MEASURED = "Novak's relations were measured only within that range."

MODELS = (
    _NOVAK,
    _POLYNOMIAL,
    Model(
        "novak_backbone",
        "Frequency of free vibration against amplitude, for the hyperbolic law",
        (_AMPLITUDE, _SOFTENING, _LINEARISATION),
        (_BACKBONE, Output("spring_function", "equivalent nonlinear force", "K")),
        (
            Stage(laws.hyperbolic_backbone, "frequency_ratio"),
            Stage(laws.spring_function, "spring_function k"),
        ),
    ),
    Model(
        "polynomial_backbone",
        "Frequency of free vibration against amplitude, for the polynomial law",
        (replace(_AMPLITUDE, symbol="A/ρ"), *_POWERS, _LINEARISATION),
        (_BACKBONE,),
        (_STIFFNESS, Stage(laws.polynomial_backbone, "frequency_ratio")),
    ),
    Model(
        "lorenz_backbone",
        "Frequency of free vibration against amplitude, for Lorenz's asymmetric law",
        (_AMPLITUDE, _SOFTENING),
        (_BACKBONE, Output("centre_shift", "shift of the centre of the swing", "Δ/d")),
        (Stage(laws.lorenz_backbone, "frequency_ratio centre_shift"),),
    ),
    Model(
        "novak_soil",
        "Novak's empirical added soil mass and damping, for square bases on a loess loam",
        (
            Parameter(
                "base_area",
                "base area",
                "F",
                "m^2",
                POSITIVE,
                usual=Range(0.5, 1.5),
                advice=_MEASURED,
            ),
            Parameter(
                "mass", "mass", "m", "kg", POSITIVE, usual=Range(970, 3770), advice=_MEASURED
            ),
        ),
        (
            Output("added_mass", "added soil mass", "m_s", "kg"),
            Output("mass_factor", "mass factor", "α"),
            Output("damping_ratio", "damping ratio", "ζ"),
        ),
        (
            Stage(soil.added_soil_mass, "added_mass"),
            Stage(soil.mass_factor, "mass_factor"),
            Stage(soil.empirical_damping, "damping_ratio"),
        ),
    ),
)
