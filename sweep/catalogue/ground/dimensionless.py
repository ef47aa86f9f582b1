"""`layered_impedance`: design charts of a rectangle on a layer, without units."""

from dataclasses import replace

from sweep_kernels.choices import Freedom
from sweep_kernels.ground import dimensionless, validity
from sweep_kernels.ground.impedance import MAX_FREQUENCY_FACTOR, MAX_STRETCH

from ...engine.declaration import (
    NOT_NEGATIVE,
    POSITIVE,
    Doubt,
    Model,
    Output,
    Parameter,
    Range,
    Solving,
    Stage,
    guard,
)
from ...engine.stages import Key
from ..common import CONTACT, POISSON_RATIO, choice
from . import site
from .layers import DAMPING

_UP_TO_ENDLESS = replace(POSITIVE, is_endless=True)
_ON_ROCK = guard(
    dimensionless.on_rock,
    "the base is on or below the rock: embedment_ratio must be less than depth_ratio",
)


def _solved(frequency: Key, name: str) -> tuple[Stage, Stage]:
    """The impedance of the chosen freedom. One solve serves all six."""
    every, doubt = f"{name}_of_each", f"{name}_doubt"
    return (
        Stage(
            dimensionless.impedances,
            f"{every} {doubt}",
            {"frequency_factor": frequency},
            solving=Solving(site.SOLVE_COST),
            guards=(_ON_ROCK, *site.convergence_guards(doubt)),
        ),
        Stage(dimensionless.of_freedom, name, {"values": every}),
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
