"""`layered_impedance`: design charts of a rectangle on a layer, without units."""

from dataclasses import replace

from sweep_kernels.choices import Freedom
from sweep_kernels.ground import dimensionless, validity
from sweep_kernels.ground.impedance import MAX_FREQUENCY_FACTOR, MAX_STRETCH
from sweep_kernels.machine import stiffness

from ...engine.declaration import (
    NOT_NEGATIVE,
    POSITIVE,
    Costly,
    Doubt,
    Model,
    Output,
    Parameter,
    Range,
    Stage,
    guard,
)
from ...engine.stages import Column, Key
from ..common import CONTACT, POISSON_RATIO, choice
from . import site
from .layers import DAMPING

_UP_TO_ENDLESS = replace(POSITIVE, is_endless=True)
_ON_ROCK = guard(
    dimensionless.on_rock,
    "the base is on or below the rock: embedment_ratio must be less than depth_ratio",
)


_GROUND = Costly(dimensionless.LayerOnGround, cost=site.SOLVE_COST)


def _solved(frequency: Key, name: str) -> tuple[Stage, ...]:
    """The impedance of the chosen freedom. One solve serves all six."""
    at, matrix = f"{name}_frequency", f"{name}_matrix"
    bind: dict[str, Key | Column] = {"speed": frequency, "harmonic": (1.0,), "modulus_factor": 1.0}
    guards = _ON_ROCK, *site.convergence_guards(f"{matrix}%doubt")
    return (
        Stage(stiffness.frequencies, at, bind),
        site.solved(_GROUND, at, matrix, guards),
        Stage(dimensionless.of_freedom, name, {"matrix": matrix}),
    )


LAYERED = Model(
    "layered_impedance",
    "Stiffness and damping coefficients of a rigid rectangle, on or in a layer, without units",
    (
        choice("freedom", Freedom),
        Parameter("frequency_factor", "frequency factor", "a₀", range=NOT_NEGATIVE),
        Parameter(
            "aspect_ratio", "aspect ratio", "L/B", range=Range(1, 10 * MAX_STRETCH), default=1.0
        ),
        Parameter("depth_ratio", "depth ratio", "H/B", range=_UP_TO_ENDLESS),
        Parameter("velocity_ratio", "velocity ratio", "V₂/V₁", range=_UP_TO_ENDLESS),
        Parameter(
            "density_ratio",
            "density ratio",
            "ρ₂/ρ₁",
            range=POSITIVE,
            default=1.0,
            usual=Range(0.2, 5),
            advice="It is the density below over the layer's.",
        ),
        Parameter("embedment_ratio", "embedment ratio", "e/B", range=NOT_NEGATIVE, default=0.0),
        POISSON_RATIO,
        DAMPING,
        CONTACT,
    ),
    (
        Output("impedance", "impedance, over G B or G B³", "K"),
        Output("static_stiffness", "static stiffness, over G B or G B³", "K₀", is_response=False),
        Output("stiffness_coefficient", "stiffness coefficient", "k"),
        Output("damping_coefficient", "damping coefficient", "c"),
    ),
    (
        site.ALL_THE_RADIATION,
        Stage(dimensionless.slow_frequencies, "slow twice_slow"),
        *_solved("frequency_factor", "impedance"),
        *_solved(0.0, "at_rest"),
        *_solved("slow", "at_slow"),
        *_solved("twice_slow", "at_twice_slow"),
        Stage(dimensionless.static_stiffness, "static_stiffness"),
        Stage(dimensionless.coefficients, "stiffness_coefficient damping_coefficient"),
    ),
    doubts=(
        Doubt(
            dimensionless.too_fast,
            f"the frequency factor on the slower soil is above {MAX_FREQUENCY_FACTOR:g}: the "
            "impedance is in doubt, and past twice that NaN",
        ),
        Doubt(
            validity.too_long,
            site.TOO_LONG,
            bind={"half_length": "aspect_ratio", "half_width": 1.0},
        ),
    ),
)
