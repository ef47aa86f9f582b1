"""The model that gives the impedances of layered ground."""

import math

from sweep_kernels.ground import named, soil

from ...engine.declaration import Model, Output, Stage
from .. import physical
from ..misnomers import MISTAKEN
from ..tabled import Family, Tabled
from . import site
from .layers import LAYERS

IMPEDANCES = (
    Output("vertical", "vertical impedance", "K_z", "N/m"),
    Output("horizontal", "horizontal impedance", "K_y", "N/m"),
    Output("axial", "axial impedance", "K_x", "N/m"),
    Output("rocking", "rocking impedance", "K_ψ", "N*m/rad"),
    Output("pitching", "pitching impedance", "K_φ", "N*m/rad"),
    Output("torsion", "torsion impedance", "K_θ", "N*m/rad"),
    Output("horizontal_rocking", "impedance between horizontal and rocking", "K_yψ", "N/rad"),
    Output("axial_pitching", "impedance between axial and pitching", "K_xφ", "N/rad"),
)
NAMED = Stage(
    named.impedances, " ".join(output.name for output in IMPEDANCES), {"matrix": "matrix"}
)


def _declare(tabled: Tabled) -> Model:
    ground = site.Site(tabled)
    base = site.Base(ground)
    of_the_log, known = ground.known_below("embedment")
    return Model(
        "ground_impedance",
        "Complex impedances of a rigid rectangle or circle, on or in layered ground",
        (*physical.PLAN, *ground.parameters, *site.BESIDES_SOIL, physical.SPEED),
        IMPEDANCES,
        (
            *physical.SIDES,
            *ground.stages,
            *of_the_log,
            Stage(soil.wall_height, "wall_height", {"height": math.inf}),
            site.AT_THE_SPEED,
            site.ALL_THE_RADIATION,
            *base.solved("reduced_frequency", "matrix"),
            NAMED,
        ),
        (site.STIFFNESSES, physical.SHAPES),
        mistaken=MISTAKEN,
        doubts=(*base.doubts((1.0,)), *known),
        sketch="base",
        least_damping=ground.least_damping,
    )


FAMILIES = {
    "ground_impedance": Family((LAYERS,), _declare, site.SWITCHES, check=site.require_water)
}
