"""A real strip foundation: the dimensionless strip between two scalings."""

import math
from dataclasses import replace

from sweep_kernels.foundation import common, strip
from sweep_kernels.ground import sweeping
from sweep_kernels.half_space.impedance import beyond_tables

from ..engine.declaration import NOT_NEGATIVE, Model, Output, Parameter, Range, Stage, guard
from . import physical
from . import strip as dimensionless
from .common import BEYOND_TABLES, CONTACT
from .ground import Ground
from .layers import LAYERS
from .mistaken import MISTAKEN
from .tabled import Family, Tabled


def _declare(tabled: Tabled) -> Model:
    soil: tuple[Parameter, ...] = physical.SOIL
    modulus, density = "shear_modulus", "soil_density"
    support: tuple[Stage, ...] = (
        replace(dimensionless.SUPPORT, guards=(guard(beyond_tables, BEYOND_TABLES),)),
        *dimensionless.LOOK_UP,
        dimensionless.TRANSLATION_LOAD,
    )
    if layers := tabled.table("layers"):
        place = {"half_length": math.inf, "is_round": 0.0, "embedment": 0.0}
        ground = Ground(layers, **place, side_contact=1.0, backfill_ratio=1.0)
        soil, modulus, density = ground.parameters, ground.top_modulus, ground.top_density
        support = (
            *ground.stages,
            *ground.solved("answer"),
            Stage(sweeping.strip_support, dimensionless.SUPPORT.writes, {"shear_modulus": modulus}),
            Stage(sweeping.strip_translation_load, "translation_load"),
        )
    top = {"shear_modulus": "top_modulus", "soil_density": density, "radius": "half_width"}
    return Model(
        "strip_foundation",
        "A long block with a machine on it, in real units and per unit length",
        (
            physical.size("width", "2b"),
            physical.size("height", "2h"),
            Parameter("mass", "mass per length", "m", "kg/m", NOT_NEGATIVE, usual=Range(0, 1e7)),
            physical.SHAFT_HEIGHT,
            CONTACT,
            *soil,
            physical.MODULUS_FACTOR,
            *physical.machine(per="/m"),
        ),
        (
            Output("mass_ratio", "mass ratio", "m/ρb²"),
            Output("frequency_factor", "frequency factor", "η", is_response=False),
            Output("vertical", "vertical amplitude", "v", "m"),
            Output("horizontal", "horizontal amplitude", "u", "m"),
            Output("rocking", "rocking amplitude", "ψ", "rad"),
            Output("edge_vertical", "vertical amplitude of an edge", "v_edge", "m"),
            Output("top_horizontal", "horizontal amplitude of the top", "u_top", "m"),
            *physical.SEVERITY,
        ),
        (
            *physical.stages(carrier="mass"),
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
        physical.ALTERNATIVES,
        mixable=physical.LOADS,
        mistaken=MISTAKEN,
    )


FAMILIES = {"strip_foundation": Family((LAYERS,), _declare)}
MODELS = (_declare(Tabled("strip_foundation", ())),)
