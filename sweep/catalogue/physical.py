"""The soil, the machine and the measures of vibration, as both real foundations declare them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sweep_kernels.foundation import body, common
from sweep_kernels.machine import doubts

from ..engine import declaration
from ..engine.declaration import (
    AMOUNT,
    MOTION,
    NOT_NEGATIVE,
    POSITIVE,
    SIZE,
    Doubt,
    Output,
    Parameter,
    Range,
    Stage,
)
from .common import MATERIAL_DAMPING, POISSON_RATIO


def size(name: str, symbol: str, long_name: str = "") -> Parameter:
    usual = Range(0.05, 200)
    return Parameter(name, long_name or name, symbol, "m", POSITIVE, usual=usual, role=SIZE)


def motion(name: str, long_name: str, symbol: str, unit: str, **more: Any) -> Output:
    basis = "r.m.s." if "rms" in name.split("_") else "zero-to-peak"
    return Output(name, long_name, symbol, unit, shown_as=MOTION, basis=basis, **more)


def amount(name: str, long_name: str, symbol: str, unit: str, **more: Any) -> Output:
    return Output(name, long_name, symbol, unit, shown_as=AMOUNT, **more)


def _soil(name: str, symbol: str, unit: str, usual: Range) -> Parameter:
    words = name.replace("_", " ")
    return Parameter(name, words, symbol, unit, POSITIVE, usual=usual, spans=True)


SOIL = (
    _soil("shear_modulus", "G", "Pa", Range(5e5, 5e10)),
    _soil("shear_wave_velocity", "V_s", "m/s", Range(20, 4000)),
    _soil("soil_density", "ρ", "kg/m^3", Range(800, 3200)),
    POISSON_RATIO,
    MATERIAL_DAMPING,
)
MODULUS_FACTOR = Parameter(
    "modulus_factor",
    "modulus factor",
    "f_G",
    range=POSITIVE,
    default=1.0,
    usual=Range(0.05, 20),
    advice="It multiplies G.",
    spans=True,
)
SPANNING = re.compile("|".join(parameter.name for parameter in (*SOIL, MODULUS_FACTOR)))
"""The names of the soil's parameters, for models that do not declare them."""
SHAFT_HEIGHT = Parameter(
    "shaft_height", "shaft height above the base", "h_s", "m", NOT_NEGATIVE, usual=Range(0, 200)
)
BLOCK = (
    size("height", "H"),
    Parameter(
        "block_density",
        "block density",
        "ρ_b",
        "kg/m^3",
        POSITIVE,
        usual=Range(500, 12000),
        role=SIZE,
    ),
    Parameter("block_mass", "block mass", "m_b", "kg", POSITIVE, usual=Range(0, 1e8), role=SIZE),
    Parameter(
        "block_modulus",
        "Young's modulus of the block",
        "E_b",
        "Pa",
        POSITIVE,
        "30 GPa",
        usual=Range(1e9, 1e15),
    ),
)
PLAN = size("length", "L", "length along the shaft"), size("width", "W"), size("radius", "r")
SHAPES, SOLIDS = ("length width", "radius"), ("block_density", "block_mass")
SEPARATION = Output("separation", "separation from resonance", "|N/f − 1|", is_response=False)
TOTAL_MASS = amount("total_mass", "mass of block and machine", "m", "kg")
SIDES = (
    Stage(body.half_sides, "half_length half_width is_round"),
    Stage(body.round_sides, "half_length half_width is_round"),
)
OUTLINE = "half_length", "half_width", "is_round"
"""A plan, as doubts take it."""
FROM_THE_CENTRE = "x and y are measured from the centre of the base: check them and their unit."
COMPONENT_NAMES = "x", "y", "z", "rx", "ry", "rz"
"""A body's motions along the axes, and about them."""
MACHINE_MASSES = Range(0, 1e7)
SPEED = Parameter(
    "speed",
    "speed",
    "N",
    "rad/s",
    NOT_NEGATIVE,
    needs_unit=True,
    usual=Range(0, 3e4),
    role=declaration.SPEED,
)
RATED_SPEED = replace(
    SPEED,
    name="rated_speed",
    long_name="rated speed",
    symbol="N_r",
    range=POSITIVE,
    fallback="speed",
    role="",
)
SERVICE_FACTOR = Parameter(
    "service_factor",
    "service factor",
    "S_f",
    range=POSITIVE,
    default=1.0,
    usual=Range(0.1, 20),
    advice="It multiplies the load.",
)


def loads(per: str = "") -> tuple[Parameter, ...]:
    """The ways to give a turning load; `per` is '/m' for loads per length."""
    return (
        Parameter(
            "force",
            "force amplitude",
            "F",
            f"N{per}",
            NOT_NEGATIVE,
            usual=Range(0, 1e8),
            basis="zero-to-peak",
        ),
        Parameter("unbalance", "unbalance", "U", f"kg*m{per}", NOT_NEGATIVE, usual=Range(0, 1e4)),
        Parameter("rotor_mass", "rotor mass", "m_r", f"kg{per}", NOT_NEGATIVE, usual=Range(0, 1e6)),
        Parameter(
            "balance_grade",
            "balance grade",
            "eω",
            "m/s",
            NOT_NEGATIVE,
            usual=Range(0, 4),
            advice="The grades run from G0.4 to G4000, in mm/s.",
            needs_unit=True,
            prefix="G",
            prefix_unit="mm/s",
        ),
    )


def machine(per: str = "") -> tuple[Parameter, ...]:
    return SPEED, *loads(per), RATED_SPEED, SERVICE_FACTOR


LOADS = "force", "unbalance", "rotor_mass balance_grade"
STIFFNESSES = "shear_modulus", "shear_wave_velocity"
ALTERNATIVES = STIFFNESSES, LOADS
SEVERITY = (
    motion("peak_displacement", "peak displacement", "x", "m"),
    motion("peak_velocity", "peak velocity", "v", "m/s"),
    motion("rms_velocity", "RMS velocity", "v_rms", "m/s"),
    motion("peak_acceleration", "peak acceleration", "a", "m/s^2"),
)


def _loads_are_mixed(inputs: Mapping[str, Any]) -> bool:
    return "force" in inputs and "unbalance" in inputs


STAGES = (
    Stage(common.modulus_from_velocity, "shear_modulus"),
    Stage(common.graded_unbalance, "unbalance"),
    Stage(common.mixed_load, "force_amplitude", when=_loads_are_mixed),
    Stage(common.constant_load, "force_amplitude"),
    Stage(common.rotating_load, "force_amplitude"),
    Stage(common.severity, "peak_velocity rms_velocity peak_acceleration"),
)
"""The soil's modulus, the load and the severity."""


SHAFT_INSIDE = Doubt(
    doubts.shaft_inside,
    "the shaft lies inside the block",
    "shaft_height is measured from the base, so it must grow with height.",
)


def heavy_rotor(carrier: str) -> Doubt:
    """`carrier` is the mass that holds the rotor."""
    caution = f"rotor_mass is above {carrier}, which it is a part of: check their units"
    return Doubt(common.rotor_too_heavy, caution, bind={"machine_mass": carrier})


MARGIN_AS_FACTOR = Doubt(
    doubts.is_a_margin,
    "service_factor takes away over half of every load",
    "It multiplies the loads: for a margin of 25%, write 1.25.",
)


def block_doubts(harmonics: tuple[Any, ...], outline: tuple[Any, ...] = OUTLINE) -> list[Doubt]:
    """Whether the block is solid, and rigid at some harmonics of the speed."""
    implausible = "the block's mass over its volume lies outside 50 to 50,000 kg/m^3"
    found = [
        Doubt(body.implausible_density, f"{implausible}: check their units"),
        Doubt(
            doubts.block_is_column,
            "the block is so high and slender that it would bend as a column, and is not rigid",
            "Make it stouter, or use a structural model.",
            {"plan": outline},
        ),
    ]
    if harmonics:
        caution = (
            "the block is too thin to be rigid: as a free beam it first bends at under "
            f"{doubts.RIGID_MARGIN:g} times the highest frequency of its loads"
        )
        advice = "Make it thicker or shorter, check block_modulus, or use a structural model."
        found.append(
            Doubt(doubts.bends, caution, advice, {"harmonics": harmonics, "plan": outline})
        )
    return found
