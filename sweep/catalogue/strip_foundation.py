"""A real strip foundation: the dimensionless strip between two scalings."""

import math
from dataclasses import replace

from sweep_kernels.foundation import common, strip
from sweep_kernels.ground import named
from sweep_kernels.half_space.impedance import beyond_tables

from ..engine.declaration import (
    NOT_NEGATIVE,
    SIZE,
    Doubt,
    Model,
    Output,
    Parameter,
    Range,
    Stage,
    guard,
)
from ..engine.stages import Key
from . import physical, site
from . import strip as dimensionless
from .common import BEYOND_TABLES, CONTACT
from .layers import GRADING, LAYERS
from .mistaken import MISTAKEN
from .tabled import Family, Tabled


def _declare(tabled: Tabled) -> Model:
    soil: tuple[Parameter, ...] = (*physical.SOIL, *GRADING, *site.OVERBURDEN)
    modulus: Key = "shear_modulus"
    density: Key = "soil_density"
    ground, doubts = site.Site(tabled), list[Doubt]()
    support: tuple[Stage, ...] = (
        replace(dimensionless.SUPPORT, guards=(guard(beyond_tables, BEYOND_TABLES),)),
        *dimensionless.LOOK_UP,
        dimensionless.TRANSLATION_LOAD,
    )
    if tabled.rows or tabled.options:
        place = {"half_length": math.inf, "is_round": 0.0, "embedment": 0.0, "wall_height": 0.0}
        base = site.Base(ground, **place, backfill_ratio=1.0)
        soil, doubts = ground.parameters, base.doubts((1.0,))
        modulus, density = ground.top["shear_modulus"], ground.top["soil_density"]
        support = (
            *ground.stages,
            site.AT_THE_SPEED,
            base.solved("reduced_frequency", "matrix"),
            Stage(named.strip_support, dimensionless.SUPPORT.writes, {"shear_modulus": modulus}),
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
        ),
        (
            *physical.STAGES,
            Stage(common.factored_modulus, "top_modulus", {"shear_modulus": modulus}),
            Stage(strip.half_width, "half_width"),
            Stage(common.wave_time, "wave_time", top),
            Stage(common.frequency_factor, "frequency_factor"),
            Stage(strip.strip_mass_ratio, "mass_ratio", top),
            Stage(strip.strip_proportions, "height_ratio arm_ratio"),
            Stage(strip.load_over_modulus, "load", top),
            *support,
            dimensionless.VERTICAL,
            dimensionless.POLYNOMIALS,
            replace(dimensionless.COUPLED, writes="horizontal edge_rocking"),
            dimensionless.CORNERS,
            Stage(strip.rocking_angle, "rocking"),
            Stage(strip.strip_peak, "peak_displacement"),
        ),
        (site.STIFFNESSES, physical.LOADS),
        mixable=physical.LOADS,
        mistaken=MISTAKEN,
        doubts=(*doubts, physical.heavy_rotor("mass"), physical.MARGIN_AS_FACTOR),
        sketch="strip",
        working="strip",
        least_damping=ground.least_damping,
    )


FAMILIES = {"strip_foundation": Family((LAYERS,), _declare, site.SWITCHES)}
