"""Springs and dashpots for a structural program, proved in one."""

import importlib.util
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, python
from jobs import NO_SOIL, SOILS, TOP, block, machine
from numpy.testing import assert_allclose
from pages import page_of

import sweep

AXES = "xyz"
NAMES = [f"{kind} {axis}" for kind in ("along", "about") for axis in AXES]


def matrix(table, column):
    """From the rows of an exported table."""
    whole = np.zeros((6, 6))
    for _, row in table.iterrows():
        i, j = (NAMES.index(row[side].split(maxsplit=1)[1]) for side in ("load", "motion"))
        whole[i, j] = whole[j, i] = row[column]
    return whole


def test_a_block_on_the_exported_values_moves_in_opensees_as_ours_does():
    if not (opensees := importlib.util.find_spec("openseespylinux")):
        pytest.skip("OpenSees is tested on Linux")
    place, force = {"x": 1, "y": 0.5, "z": 2}, {"force_x": 2e3, "force_y": 5e3, "force_z": 3e3}
    job = {"layers": ROOT / "examples/jobs/site.csv", "embedment": 0.6, "parts": None}
    job |= {"loads": [place | force | {"combine": "in-step"}], "points": [place]}
    result = machine(**NO_SOIL, **job)
    sweep.export(result, "springs.csv", springs=True)
    table = pd.read_csv("springs.csv")
    assert set(table["stiffness unit"]) == {"kN/m", "kN/rad", "kN·m/rad"}
    tonnes, squares = 2.4 * 4 * 2.5 * 1.2, np.array([4, 2.5, 1.2]) ** 2
    model = {
        "k": matrix(table, "stiffness").tolist(),
        "c": matrix(table, "dashpot").tolist(),
        "hertz": table["frequency [Hz]"][0].item(),
        "masses": [tonnes] * 3 + (tonnes * (squares.sum() - squares) / 12).tolist(),
        "height": 1.2,
        "place": list(place.values()),
        "force": [value / 1e3 for value in force.values()],
    }
    libraries = str(Path(opensees.origin).parent / "lib")
    script = Path(__file__).with_name("opensees_block.py")
    printed = python(script, json.dumps(model), LD_LIBRARY_PATH=libraries).stdout
    assert_allclose(json.loads(printed.splitlines()[0]), result.point_displacement[0], 0.01)


def test_they_are_the_impedance_at_each_harmonic_and_on_each_soil():
    loads = [{"force_z": 1e3, "harmonic": h, **TOP} for h in (2, 1, 2)]
    springs = sweep.springs(machine(loads=loads, shear_modulus=SOILS, height=[1, 2]))
    assert springs.stiffness.dims == ("shear_modulus", "harmonic", "load", "motion")
    soil = {"shear_modulus": SOILS, "soil_density": 1800, "poisson_ratio": 0.33}
    base = {"length": 4, "width": 2.5, "material_damping": 0.03}
    ground = sweep.run("ground_impedance", **soil, **base, speed=["15 Hz", "30 Hz"]).vertical
    vertical, speeds = springs.isel(load=2, motion=2), 2 * np.pi * np.array([15, 30])
    assert_allclose(vertical.stiffness + 1j * speeds * vertical.dashpot, ground, 3e-3)
    assert_allclose(vertical.static_stiffness - speeds**2 * vertical.added_mass, vertical.stiffness)


def test_a_job_in_feet_gets_kips_and_a_negative_spring_its_mass(command):
    soft = {"shear_modulus": "20 MPa", "poisson_ratio": 0.49, "speed": "2400 rpm"}
    result = machine(**soft, length="20 ft", width="14 ft")
    sweep.save(result, "job.nc")
    assert command("export", "job.nc", "--springs")[0] == 0
    row = pd.read_excel("job_springs.xlsx").iloc[2]
    in_si = sweep.springs(result).stiffness[0, 2, 2]
    assert row["stiffness unit"] == "kip/ft"
    assert_allclose(row["stiffness"], in_si * 0.3048 / 4448.2216)
    assert row["stiffness"] < 0 < row["added mass"]
    assert row["note"].startswith("negative")
    assert "A negative spring is no error" in page_of(result).section("Springs and dashpots").text
    with pytest.raises(ValueError, match="machine_foundation with a table of loads"):
        sweep.springs(block())
