"""Isolators as a catalogue gives them, against an oscillator's formulas."""

from pathlib import Path

import numpy as np
import pytest
from jobs import FAN, NO_SOIL, ON, TOP, machine, of_machine
from numpy.testing import assert_allclose
from pages import page_of

import sweep

PLACES = [{"x": x, "y": y, "above_top": 0.2} for x in (-1.2, 1.2) for y in (-0.8, 0.8)]
RATED = {"rated_load": "20 kN", "static_deflection": "25 mm", "horizontal_stiffness": "0.6 kN/mm"}
RATED |= {"material_damping": 0.03}
WEIGHT = 6000 * 9.80665 / 4
ON_MOUNTS = {"parts": [FAN], "loads": [{"force_z": 2e3, **TOP, **ON}]}


def test_the_sag_is_static_and_the_isolation_dynamic():
    rows = [place | RATED | {"dynamic_factor": 1.4} for place in PLACES]
    result = machine(**ON_MOUNTS, mounts=rows)
    assert_allclose(result.mount_deflection, 0.025 * WEIGHT / 20e3)
    same = {"stiffness_z": 1.4 * 8e5, "horizontal_stiffness": 1.4 * 6e5, "material_damping": 0.03}
    plain = machine(**ON_MOUNTS, mounts=[place | same for place in PLACES])
    assert_allclose(result.natural_frequency, plain.natural_frequency)
    size = {"length": 2.5, "width": 2, "height": 0.5, "parts": None}
    springs = [row | {"above_top": -0.5} for row in rows]
    alone = machine(**NO_SOIL, **size, springs=springs, loads=[{"force_z": 2e3}])
    rate = 4 * 1.4 * 8e5 * (1 + 0.06j)
    assert_allclose(alone.isolation_efficiency, 1 - abs(rate / (rate - 6000 * (30 * np.pi) ** 2)))
    assert_allclose(result.isolation_efficiency, alone.isolation_efficiency, 0.01)
    mounts = page_of(result).table("loads on each mount")
    assert float(mounts.rows[0]["deflection [mm]"]) == pytest.approx(25 * WEIGHT / 20e3, 1e-3)


def test_an_overloaded_isolator_fails():
    rows = [place | RATED | {"rated_load": "12 kN"} for place in PLACES]
    assert sweep.check(machine(**ON_MOUNTS, mounts=rows), "1 mm").governs == "supports"


@pytest.mark.parametrize("left_out", ["rated_load", "static_deflection"])
def test_a_load_and_its_deflection_need_each_other(left_out):
    row = {name: cell for name, cell in RATED.items() if name != left_out}
    with pytest.raises(ValueError, match=f"mounts, row 1.*column {left_out}: it is missing"):
        machine(**ON_MOUNTS, mounts=[place | row for place in PLACES])


CATALOGUE = """Model,Rated load [kN],Deflection [mm],Horizontal stiffness [kN/mm],Damping
S1,10,25,0.3,0.03
S2,16,25,0.5,0.03
R3,20,3,5,0.05
"""
LIMITS = {"max_displacement": "1 mm", "at_least": {"isolation_efficiency": 0.9}}


def test_a_check_or_a_search_chooses_among_candidates():
    Path("catalogue.csv").write_text(CATALOGUE)
    job = ON_MOUNTS | {"mounts": PLACES, "candidates": "catalogue.csv"}
    checked = sweep.check(machine(**job), **LIMITS)
    assert checked.candidate.values.tolist() == ["S1", "S2", "R3"]
    assert checked.passes.values.tolist() == [False, True, False]
    assert checked.governs.values[[0, 2]].tolist() == ["supports", "isolation_efficiency"]
    assert "candidate S2" in page_of(checked).section("Verdict").text
    best = sweep.optimise(
        "machine_foundation",
        minimise="total_mass",
        variables={"height": ("0.8 m", "1.5 m")},
        steps="10 cm",
        limits=LIMITS,
        **of_machine(**job, height=None),
    )
    assert (best.candidate.item(), bool(best.passes)) == ("S2", True)
    assert page_of(best).section("The best design").row("candidate")["value"] == "S2"
