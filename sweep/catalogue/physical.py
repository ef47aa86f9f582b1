"""The soil, the machine and the measures of vibration, as both real foundations declare them."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sweep_kernels import Excitation
from sweep_kernels.assumptions import bending, ratios, slips
from sweep_kernels.foundation import body, common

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
    Unknown,
)
from ..engine.stages import Key
from .common import MATERIAL_DAMPING, POISSON_RATIO, excitation
from .limits.assumptions import FLEXIBLE, IMPLAUSIBLE, STIFFEST, UNRESOLVED, USED_MOTION, assumed
from .limits.standards import LEAST_FOR_BEARINGS, VELOCITY_ALONE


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
DAMPING_FACTOR = Parameter(
    "damping_factor",
    "damping factor",
    "f_D",
    range=POSITIVE,
    default=1.0,
    usual=Range(0.05, 2),
    advice="It multiplies the imaginary part of the ground's impedance.",
)
RADIATION_SHARE = Parameter(
    "radiation_share",
    "share of the radiation damping",
    "s_r",
    range=Range(0, 1, above=True),
    default=1.0,
    implied=1.0,
)
DAMPINGS = replace(DAMPING_FACTOR, implied=1.0), RADIATION_SHARE
"""As the models on a uniform soil declare them."""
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
SHAPES = ("length width", "radius")
SOLIDS = ("block_density", "block_mass")
SHAFT_VELOCITY = motion(
    "shaft_rms_velocity", "RMS velocity at the turning loads", "v_s", "m/s", on_request=True
)
SEPARATION = Output("separation", "separation from resonance", "|N/f − 1|", is_response=False)
TOTAL_MASS = amount("total_mass", "mass of block and machine", "m", "kg")
SIDES = (
    Stage(body.half_sides, "half_length half_width is_round"),
    Stage(body.round_sides, "half_length half_width is_round"),
)
OUTLINE = "half_length", "half_width", "is_round"
"""A plan, as doubts take it."""
NO_SIDES = ((0.0,) * 4,)
"""What they take for the sides of a plan that is no outline."""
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
    growth = replace(excitation(Excitation.ROTATING), implied="rotating")
    return SPEED, *loads(per), RATED_SPEED, growth, SERVICE_FACTOR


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


def is_constant(inputs: Mapping[str, Any], name: str = "excitation") -> bool:
    """Whether a load is said not to grow with the speed."""
    return name in inputs and bool((inputs[name] == Excitation.CONSTANT).all())


def is_at_rest(inputs: Mapping[str, Any]) -> bool:
    return "speed" in inputs and "rated_speed" not in inputs and not np.any(inputs["speed"])


STAGES = (
    Stage(common.modulus_from_velocity, "shear_modulus"),
    Stage(common.graded_unbalance, "unbalance"),
    Stage(common.mixed_load, "force_amplitude", when=_loads_are_mixed),
    Stage(common.rated_load, "force_amplitude", {"rated_speed": 1.0}, when=is_constant),
    Stage(common.constant_load, "force_amplitude", when=is_at_rest),
    Stage(common.rated_load, "force_amplitude"),
    Stage(common.rotating_load, "force_amplitude"),
    Stage(common.severity, "peak_velocity rms_velocity peak_acceleration"),
)
"""The soil's modulus, the load and the severity."""
RATED = (("force", "unbalance", "rotor_mass", "balance_grade"),)
NEEDS_A_RATED_SPEED = (
    'a balance grade, or for a force, which grows with the speed unless excitation = "constant"'
)
MODULI = {"shear_modulus": 1.0, "shear_wave_velocity": 2.0}
"""Each way to give a soil's stiffness, with its power in the modulus."""


def half_the_radiation(may_be_uniform: Any = lambda inputs: True) -> Unknown:
    """Footings in the field move about three times as much as a uniform half-space says (Novak
    1960), and the French rule RCC-G halves its radiation damping."""
    words = (
        "With no damping_factor, a uniform half-space is judged at half its radiation damping too."
    )
    return Unknown(RADIATION_SHARE.name, words, may_be_uniform, (1.0, 0.5), (DAMPING_FACTOR.name,))


def heavy_rotor(carrier: str) -> Doubt:
    """`carrier` is the mass that holds the rotor."""
    caution = f"rotor_mass is above {carrier}, which it is a part of: check their units"
    return assumed(IMPLAUSIBLE, common.rotor_too_heavy, caution, bind={"machine_mass": carrier})


_AS_A_FACTOR = "It multiplies the loads: for a margin of 25%, write 1.25."
FACTORS = (
    Doubt(
        slips.is_a_margin,
        "service_factor takes away over half of every load",
        _AS_A_FACTOR,
        code=IMPLAUSIBLE,
    ),
    assumed(
        IMPLAUSIBLE,
        ratios.exceeds,
        "service_factor is under 1, so it takes away from the loads",
        _AS_A_FACTOR,
        {"value": 1.0, "limit": "service_factor"},
        warns=False,
    ),
    assumed(
        IMPLAUSIBLE,
        ratios.exceeds,
        "damping_factor is over 1, so it counts on more damping than the ground has",
        "It is the share that is counted on, such as 0.5.",
        {"value": "damping_factor", "limit": 1.0},
        warns=False,
    ),
)
"""The doubts of the factors on the loads and on the damping."""
UNRATED_CASE = Doubt(
    common.lacks_rated_speed,
    "a force has no rated_speed",
    'It grows with the speed: give rated_speed, or excitation = "constant".',
    refuses=True,
)


def tiny_forces(forces: tuple[Key, ...], harmonic: Key) -> Doubt:
    """For a job that has no other loads."""
    return assumed(
        IMPLAUSIBLE,
        slips.tiny_forces,
        "the loads are only some newtons, which no machine on such a block has",
        'A bare number is in newtons: write the unit, as in "22 kN".',
        {"forces": forces, "harmonic": harmonic},
        warns=False,
    )


SOLID_BLOCK = (
    assumed(
        IMPLAUSIBLE,
        body.implausible_density,
        "the block's mass over its volume lies outside 50 to 50,000 kg/m^3: check their units",
    ),
    assumed(
        FLEXIBLE,
        bending.block_as_column,
        "the block is so high and slender that it would bend as a column, and is not rigid",
        "Make it stouter, or use a structural model.",
    ),
)
_TOO_THIN = (
    "the block is too thin to be rigid: as a free beam it first bends at under "
    f"{bending.RIGID_MARGIN:g} times the highest frequency of its loads"
)
THICKEN = "Make it thicker or shorter, check block_modulus, or use a structural model."
LET_IT_BEND = "Make it thicker or shorter, check block_modulus, or let it bend with flexible=True."
BENDING = (
    Stage(bending.plate_rigidity, "rigidity"),
    Stage(bending.square_diagonal, "square_diagonal"),
    Stage(bending.spread_for_each_rad, "spread_for_each_rad"),
)


def thin_under(
    harmonic: Key, forces: tuple[Key, ...], unbalance: Key, advice: str = THICKEN
) -> Doubt:
    """A run's warning of one load, which has no limit to be held against."""
    bind: dict[str, Any] = {"harmonic": harmonic, "forces": forces, "unbalance": unbalance}
    return Doubt(bending.bends_under_a_load, _TOO_THIN, advice, bind, code=FLEXIBLE)


def too_slow(harmonic: Key) -> Doubt:
    """The test of one load, under a standard for bearings with no limit on displacement."""
    caution = (
        f"a load is below {LEAST_FOR_BEARINGS:g} Hz, where the standard limits displacement too"
    )
    advice = "Give max_displacement or max_peak_to_peak beside it, from the standard's own table."
    bind = {"harmonic": harmonic, "least": math.tau * LEAST_FOR_BEARINGS}
    test = ratios.under_the_least
    return assumed(UNRESOLVED, test, caution, advice, bind, warns=False, only_for=(VELOCITY_ALONE,))


def rigid(frequency: str, static_spread: Key, advice: str = THICKEN) -> tuple[Doubt, Doubt]:
    """The tests of a block under the highest `frequency` that matters to a limit."""
    gives = (
        f"the block is too thin to be rigid: its diagonal is over {bending.BENDING_LENGTHS:g} "
        "bending lengths, and what bending adds could take the motion past its limit"
    )
    bind = {"static_spread": static_spread, "frequency": frequency, "used_motion": USED_MOTION}
    held = {"static_spread": STIFFEST}
    return (
        assumed(FLEXIBLE, bending.bends, _TOO_THIN, advice, bind, warns=False),
        assumed(FLEXIBLE, bending.gives_under_loads, gives, advice, bind, warns=False, held=held),
    )


LIFTS = "the loads would lift a corner of the base off the ground"
WEIGH_IT_DOWN = "The model does not allow for that: make the block heavier or wider."
