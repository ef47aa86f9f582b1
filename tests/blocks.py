"""Piled and shaken blocks that tests of several folders share."""

import numpy as np
from conftest import BASE, without

import sweep

CONCRETE = {
    "pile_diameter": 0.6,
    "pile_length": 12,
    "pile_youngs_modulus": 3e10,
    "pile_density": 2400,
}

GRID = {"piles_along": 3, "piles_across": 2, "pile_edge_distance": 0.5}

CAP = (
    BASE
    | CONCRETE
    | {"shear_wave_velocity": 120, "height": 2.5, "loads": [{"force_y": 1e4, "z": 3}]}
)

SIX = [{"x": x, "y": y} for x in (-1.5, 0, 1.5) for y in (-1, 1)]

MASS, RATE = 1e4, 4e7

NATURAL = np.sqrt(RATE / MASS)

GROUND = without(BASE, "speed", "loads") | {"points": [{"name": "top", "x": 1, "y": 1, "z": 1}]}


def shaken(**given):
    return sweep.run("shock_foundation", **given)


def oscillator(shock, ratio=0.05, **more):
    """One mass on a spring and a dashpot, and pushed along z."""
    rates = {f"stiffness_{a}": RATE for a in "xyz"} | {
        f"dashpot_{a}": 2 * ratio * MASS * NATURAL for a in "xyz"
    }
    given = {
        "length": 2,
        "width": 2,
        "height": 1,
        "block_mass": MASS,
        "points": [{"z": 1}],
        "shocks": [shock],
    }
    return shaken(**given, springs=[{"length": 2, "width": 2, **rates}], **more)
