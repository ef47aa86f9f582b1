"""A real strip foundation: the dimensionless strip between two scalings."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sweep_kernels.assumptions import ratios
from sweep_kernels.foundation import common, strip
from sweep_kernels.ground import grading, named
from sweep_kernels.half_space.impedance import beyond_tables

from ...engine.declaration import (
    NOT_NEGATIVE,
    SIZE,
    Doubt,
    Model,
    Output,
    Parameter,
    Range,
    Stage,
    Unknown,
    guard,
)
from ...engine.stages import Key
from .. import physical
from ..common import BEYOND_TABLES, CONTACT
from ..ground import site
from ..ground.layers import GRADING, LAYERS
from ..limits.assumptions import LIFT_OFF, assumed
from ..misnomers import MISTAKEN
from ..papers import karasudhi
from ..tabled import Family, Tabled

_WHOLE = "whole_vertical whole_horizontal whole_coupling whole_rocking"
"""The impedances, with all of their damping."""


def _has_unrated_force(inputs: Mapping[str, Any]) -> bool:
    is_settled = physical.is_constant(inputs) or physical.is_at_rest(inputs)
    return "force" in inputs and "rated_speed" not in inputs and not is_settled


_GROWTH = Unknown(
    "rated_speed",
    "A verdict on a force at several speeds needs rated_speed, from which the force grows with the "
    'speed; or excitation = "constant".',
    _has_unrated_force,
)
_LIFTS = assumed(
    LIFT_OFF,
    ratios.as_it_is,
    "the loads would lift an edge of the base off the ground",
    physical.WEIGH_IT_DOWN,
    {"ratio": "lift"},
    warns=False,
)


def _declare(tabled: Tabled) -> Model:
    soil: tuple[Parameter, ...] = (*physical.SOIL, *GRADING, *site.OVERBURDEN)
    modulus: Key = "shear_modulus"
    density: Key = "soil_density"
    ground, doubts = site.Site(tabled), list[Doubt]()
    support: tuple[Stage, ...] = (
        replace(karasudhi.SUPPORT, writes=_WHOLE, guards=(guard(beyond_tables, BEYOND_TABLES),)),
        Stage(strip.counted_support, karasudhi.SUPPORT.writes),
        *karasudhi.LOOK_UP,
        karasudhi.TRANSLATION_LOAD,
    )
    if tabled.rows or tabled.options:
        place = {"half_length": math.inf, "is_round": 0.0, "embedment": 0.0, "wall_height": 0.0}
        base = site.Base(ground, True, None, **place, backfill_ratio=1.0)
        of_the_log, known = ground.known_below(0.0, half_length=math.inf)
        soil, doubts = ground.parameters, [*base.doubts((1.0,), "matrix"), *known]
        # The solver has taken the share of the radiation already.
        counted = {"free_rocking": 0.0, "material_damping": 0.0, "radiation_share": 1.0}
        modulus, density = ground.top["shear_modulus"], ground.top["soil_density"]
        support = (
            *ground.stages,
            site.AT_THE_SPEED,
            Stage(grading.own_pressure, "own_pressure", {"area": "width"}),
            *base.stages(),
            *of_the_log,
            *base.solved("reduced_frequency", "matrix"),
            Stage(named.strip_support, _WHOLE, {"shear_modulus": modulus}),
            Stage(strip.counted_support, karasudhi.SUPPORT.writes, counted),
            Stage(named.strip_translation_load, "translation_load"),
        )
    top = {"shear_modulus": "top_modulus", "soil_density": density, "radius": "half_width"}
    return Model(
        "strip_foundation",
        "A long block with a machine on it, in real units and per unit length",
        (
            physical.size("width", "2b"),
            physical.size("height", "2h"),
            Parameter(
                "mass", "mass per length", "m", "kg/m", NOT_NEGATIVE, usual=Range(0, 1e7), role=SIZE
            ),
            physical.SHAFT_HEIGHT,
            CONTACT,
            *soil,
            physical.MODULUS_FACTOR,
            *physical.DAMPINGS,
            *physical.machine(per="/m"),
        ),
        (
            Output("mass_ratio", "mass ratio", "m/ρb²"),
            Output("frequency_factor", "frequency factor", "η", is_response=False),
            physical.motion("vertical", "vertical amplitude", "v", "m"),
            physical.motion("horizontal", "horizontal amplitude", "u", "m"),
            physical.motion("rocking", "rocking amplitude", "ψ", "rad"),
            physical.motion("edge_vertical", "vertical amplitude of an edge", "v_edge", "m"),
            physical.motion("top_horizontal", "horizontal amplitude of the top", "u_top", "m"),
            *physical.SEVERITY,
            physical.SHAFT_VELOCITY,
        ),
        (
            *physical.STAGES,
            Stage(common.constant_load, "force_amplitude"),
            Stage(common.factored_modulus, "top_modulus", {"shear_modulus": modulus}),
            Stage(strip.half_width, "half_width"),
            Stage(common.wave_time, "wave_time", top),
            Stage(common.frequency_factor, "frequency_factor"),
            Stage(strip.strip_mass_ratio, "mass_ratio", top),
            Stage(strip.strip_proportions, "height_ratio arm_ratio"),
            Stage(strip.load_over_modulus, "load", top),
            *support,
            karasudhi.VERTICAL,
            karasudhi.POLYNOMIALS,
            replace(karasudhi.COUPLED, writes="horizontal edge_rocking"),
            karasudhi.CORNERS,
            Stage(strip.rocking_angle, "rocking"),
            Stage(strip.strip_peak, "peak_displacement"),
            Stage(strip.at_shaft_and_edge, f"{physical.SHAFT_VELOCITY.name} lift"),
        ),
        (site.STIFFNESSES, physical.LOADS),
        mixable=physical.LOADS,
        mistaken=MISTAKEN,
        doubts=(
            *doubts,
            physical.heavy_rotor("mass"),
            *physical.FACTORS,
            physical.UNRATED_CASE,
            _LIFTS,
        ),
        unknowns=(*ground.unknowns, _GROWTH),
        moduli=ground.moduli,
        rated=physical.RATED,
        sketch="strip",
        working="strip",
        least_damping=ground.least_damping,
    )


FAMILIES = {
    "strip_foundation": Family((LAYERS,), _declare, site.SWITCHES, check=site.require_water)
}
