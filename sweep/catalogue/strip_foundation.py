"""A real strip foundation: the dimensionless strip between two scalings."""

from dataclasses import replace

from sweep_kernels.foundation import common, strip
from sweep_kernels.half_space.impedance import beyond_tables

from ..engine.declaration import NOT_NEGATIVE, Model, Output, Parameter, Range, Stage, guard
from . import physical
from . import strip as dimensionless
from .common import BEYOND_TABLES, CONTACT
from .mistaken import MISTAKEN

MODELS = (
    Model(
        "strip_foundation",
        "A long block with a machine on it, in real units and per unit length",
        (
            physical.size("width", "2b"),
            physical.size("height", "2h"),
            Parameter("mass", "mass per length", "m", "kg/m", NOT_NEGATIVE, usual=Range(0, 1e7)),
            physical.SHAFT_HEIGHT,
            CONTACT,
            *physical.SOIL,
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
            Stage(strip.half_width, "half_width"),
            Stage(common.wave_time, "wave_time", {"radius": "half_width"}),
            Stage(common.frequency_factor, "frequency_factor"),
            Stage(strip.strip_mass_ratio, "mass_ratio"),
            Stage(strip.strip_proportions, "height_ratio arm_ratio"),
            Stage(strip.load_over_modulus, "load"),
            replace(dimensionless.SUPPORT, guards=(guard(beyond_tables, BEYOND_TABLES),)),
            *dimensionless.LOOK_UP,
            dimensionless.TRANSLATION_LOAD,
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
    ),
)
