"""Plain jobs with no optional arguments, for the tests of what a verdict does by default."""

from pathlib import Path

from conftest import ROOT

import sweep

SOIL = {"shear_modulus": "60 MPa", "soil_density": "1800 kg/m^3", "poisson_ratio": 0.33}
NO_SOIL = dict.fromkeys([*SOIL, "material_damping"])
TOP = {"above_top": 1}
ON = {"on": "mounts"}
WHEEL = {"unbalance": 0.15, **TOP}
BEARING = {"name": "b", **TOP}
FAN = {"mass": "6 t", "length": 3, "width": 2, "height": 1.2, **TOP, **ON}
BLOCK = {"length": "4 m", "width": "2.5 m", "height": "1.2 m", "block_density": "2400 kg/m^3"}
BLOCK |= {"parts": [{"mass": "6 t", **TOP}]}
PILES = NO_SOIL | {
    "layers": ROOT / "examples/jobs/soft_clay.csv",
    "piles_along": 2,
    "piles_across": 2,
    "pile_edge_distance": 0.5,
    "pile_diameter": 0.6,
    "pile_length": 12,
    "pile_youngs_modulus": "30 GPa",
    "pile_density": 2400,
    "speed": "300 rpm",
}
SOILS = ["40 MPa", "120 MPa"]
SPEEDS = ["500 rpm", "1500 rpm"]


def changed(base, changes):
    return {name: value for name, value in (base | changes).items() if value is not None}


def of_machine(**changes):
    usual = {"material_damping": 0.03, "speed": "900 rpm", "loads": [WHEEL]}
    return changed(SOIL | BLOCK | usual, changes)


def of_block(**changes):
    usual = {"length": "4 m", "width": "2 m", "height": "1.4 m", "block_density": "2400 kg/m^3"}
    usual |= {"machine_mass": "6 t", "shaft_height": "2.6 m", "unbalance": "0.15 kg m"}
    return changed(SOIL | usual | {"speed": "780 rpm"}, changes)


def machine(**changes):
    return sweep.run("machine_foundation", **of_machine(**changes))


def block(**changes):
    return sweep.run("block_foundation", **of_block(**changes))


def shaken(**changes):
    usual = SOIL | BLOCK | {"material_damping": 0.03}
    return sweep.run("shock_foundation", **changed(usual, changes))


def mounts(stiffness=1.5e6):
    rates = {f"stiffness_{axis}": stiffness for axis in "xyz"}
    row = {"above_top": 0.2, "material_damping": 0.03, **rates}
    return [{"x": x, "y": y, **row} for x in (-1.2, 1.2) for y in (-0.8, 0.8)]


def isolated(stiffness=1.5e6, **changes):
    loads = [{"unbalance": 0.3, **TOP, **ON}]
    return machine(**{"parts": [FAN], "loads": loads, "mounts": mounts(stiffness)} | changes)


def moves(result, micrometres, **more):
    return sweep.check(result, max_displacement=f"{micrometres} µm", **more)


def shakes(result, millimetres_a_second, **more):
    return sweep.check(result, max_rms_velocity=f"{millimetres_a_second} mm/s", **more)


def block_study(more="", limits="", name="job.toml", **changes):
    """A study of `block`, which fails its limit as it stands."""
    given = of_block(**changes).items()
    lines = [f"{key} = {value!r}".replace("'{", "{").replace("}'", "}") for key, value in given]
    head = 'model = "block_foundation"\n[parameters]\n'
    tail = f'\n[limits]\nmax_displacement = "25 µm"\n{limits}\n{more}'
    Path(name).write_text(head + "\n".join(lines) + tail, encoding="utf-8")
    return name
