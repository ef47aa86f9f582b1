"""What a checker needs of a sheet, read from its structure and checked against statics."""

import re
from pathlib import Path

import numpy as np
import pytest
from blocks import CAP, GRID, SIX
from conftest import (
    BASE,
    ROOT,
    SPRUNG,
    doubtful,
    four_springs,
    machine,
    without,
)
from pages import page_of

import sweep

JOBS = ROOT / "examples" / "jobs"


def test_the_first_page_stands_alone_and_a_named_limit_has_its_source():
    page = page_of(JOBS / "fan_on_isolators.toml")
    assert page.titles[:4] == ["Verdict", "The block", "Warnings", "Inputs"]
    assert "mass of the block over that of the machine governs" in page.section("Verdict").text
    assert (
        "ISO 10816-3" in page.section("Verdict").text
        and "15 to 300 kW" in page.section("Verdict").text
    )
    assert "Length 4 m, width 3 m, height 0.9 m" in page.section("The block").text
    (boxes,) = page.all("div", "signatures")
    assert [role.text for role in boxes.all("strong")] == ["Prepared by", "Checked by"]
    assert not [text for text in (*page.titles, *(th.text for th in page.all("th"))) if "_" in text]
    assert len(re.findall(r"Mode \d+: \S+ Hz, damping", page.section("Modes").text)) == 12
    assert "limit, 4.5 mm/s" in page.section("Response curve").text
    assert page.numbers("weight on the ground")[2] == pytest.approx(-9.80665 * 32.92, rel=1e-3)
    assert page.numbers("weight on all of the mounts")[2] == pytest.approx(-9.80665 * 7, rel=1e-3)


def test_modes_are_named_and_a_slow_load_goes_straight_to_the_ground():
    page = page_of(machine(**SPRUNG, speed="700 rpm"))
    vertical = np.sqrt(4e6 / (12 * 2400)) / (2 * np.pi)
    assert f"{vertical:.4g} Hz, damping 2% vertical" in page.section("Modes").text
    page = page_of(machine(**BASE | {"speed": "1 rpm"}))
    assert page.numbers("dynamic load on the ground, ±") == pytest.approx(
        [0, 10, 0, 20, 0, 0], rel=1e-3
    )
    weight, swing = 2.4 * 9.80665, 20 / (4 * 3**2 / 6)
    assert page.numbers("least, under both [kPa]") == pytest.approx([weight - swing], rel=1e-3)


def test_the_nearest_resonance_is_the_one_that_gives_the_separation():
    result = machine(**BASE | {"speed": "1500 rpm", "ignore_damped_above": 0.4})
    (row,) = [row for row in page_of(result).section("Modes").rows if "the load lies" in row]
    assert row["the load lies"].startswith(f"{result.separation:.0%}")
    assert result.separation > abs(25 / result.natural_frequency - 1).min()


@pytest.mark.parametrize("points", [{}, {"points": [{"name": "bearing", "z": 2}]}])
def test_a_sheet_says_where_a_standard_for_bearings_was_judged(points):
    checked = sweep.check(machine(**BASE, **points), preset="iso-10816-3 group 1 rigid C")
    assert ("at the shaft governs" in page_of(checked).section("Verdict").text) == (not points)


def test_a_table_with_a_swept_cell_is_listed_once():
    result = machine(**BASE | {"loads": [{"force_y": [1e4, 2e4], "z": 2}]})
    page = page_of(sweep.check(result, max_displacement="100 µm"))
    assert [table.title for table in page.all("table")].count("loads") == 1


def test_a_job_in_feet_has_its_working_in_feet():
    page = page_of(JOBS / "pump_in_feet.toml")
    working = " ".join(
        [
            *(th.text for th in page.all("th")),
            *(page.section(h).text for h in ("Stiffnesses", "Loads and motions")),
        ]
    )
    assert not re.search(r"\b(kg|kN|kPa|µm|mm/s)\b|\[m\]", working)
    assert page.row("block modulus")["value"] == "4351 ksi"
    assert "limit, 1.5 mil peak-to-peak" in page.section("Response curve").text
    assert page.numbers("the block")[0] == pytest.approx(14 * 12 * 4 * 0.150 / 32.174, rel=1e-4)
    assert not re.search(r"\de[+-]\d\d\d|\dj\b|e\+", page.text)


@doubtful
def test_the_soil_has_its_notes_its_profile_and_its_strain():
    assert (
        "uniform half-space"
        in page_of(machine(**BASE | {"speed": "1200 rpm"})).section("Warnings").text
    )
    assert (
        "uniform half-space"
        not in page_of(machine(**BASE | {"speed": "300 rpm"})).section("Warnings").text
    )
    graded = BASE | {"speed": "1200 rpm", "stress_exponent": 0.5, "reference_strain": 1e-4}
    graded["water_depth"] = "dry"
    page = page_of(result := machine(**graded))
    assert "uniform half-space" not in page.section("Warnings").text
    assert "as used" in page.section("The soil's profile").text
    assert f"modulus is {result.modulus_reduction.item():.1%}" in page.section("Stiffnesses").text


def test_no_chart_is_dropped_in_silence_and_no_section_is_empty():
    charts = "[[chart]]\noutput = 'amplitude'\neach = 'damping_ratio'"
    ratios = "frequency_ratio = [0, 1, 2]\ndamping_ratio = { from = 0.1, to = 1, count = 10 }"
    Path("s.toml").write_text(f"model = 'oscillator'\n[parameters]\n{ratios}\n{charts}")
    assert len(page_of("s.toml").section("Charts").all("img")) == 10
    for section in page_of(JOBS / "block_sensitivity.toml").all("section"):
        assert section.text != section.title or section.all("img")


def test_a_sheet_of_shocks_has_histories_modes_loads_and_the_ground_around():
    Path("stroke.csv").write_text("time [ms],factor\n0,0\n20,1\n60,0\n")
    given = without(BASE, "speed", "loads") | {"receivers": [{"name": "yard", "x": 12}]}
    given["damping_factor"] = 1
    shocks = [{"force_z": "-50 kN", "above_top": 0, "record": "stroke.csv"}]
    result = sweep.run(
        "shock_foundation", **given, shocks=shocks, outputs=["support_force", "receiver_velocity"]
    )
    sweep.save(sweep.check(result, at_most={"receiver_velocity": "5 mm/s"}), "press.nc")
    Path("stroke.csv").unlink()
    page = page_of("press.nc")
    assert "cannot be shown" not in page.text
    assert {"Motion against time", "Modes", "The ground around the block"} <= set(page.titles)
    forces = page.numbers("dynamic load on the ground, ±")
    assert forces[2] == pytest.approx(result.support_force[2].item() / 1e3, rel=1e-3)


def test_a_machine_on_mounts_on_piles_is_saved_and_reported():
    fan = {"mass": 4e3, "above_top": 0.8, "length": 2, "width": 2, "height": 1, "on": "mounts"}
    given = CAP | {
        "mounts": four_springs(above_top=0.1),
        "parts": [fan],
        "loads": [{"force": 1e3, "above_top": 1, "on": "mounts"}],
    }
    for piles in ({"piles": SIX}, GRID):
        sweep.save(machine(**given | piles), "piled.nc")
        page = page_of("piled.nc")
        assert len(page.table("loads on each pile").rows) == 6
        assert len(page.all("rect", "pile") + page.all("circle", "pile")) >= 6


def test_a_hammers_sheet_gives_the_pressure_under_its_blow():
    loads = page_of(JOBS / "hammer.toml").section("Loads for the structural engineer")
    weight, swing, greatest = (
        loads.numbers(f"{words} [kPa]")[0]
        for words in (
            "greatest, under the weight alone",
            "amplitude, under the dynamic loads",
            "greatest, under both",
        )
    )
    assert 1.3 * weight < greatest <= 1.001 * (weight + swing)


def test_an_analysis_says_on_its_first_page_what_it_found():
    sobol = page_of(JOBS / "block_sensitivity.toml")
    assert sobol.section("Verdict").section("What matters most").rows
    assert not [row for row in sobol.table("parameters").rows if "parameter" in row["parameter"]]
    assert "of mean 1 and standard deviation 0.25" in page_of(JOBS / "reliability.toml").text
    assert "The cost" in page_of(JOBS / "cheapest_block.toml").section("Verdict").text
    lightest = page_of(JOBS / "lightest_block.toml")
    assert len(lightest.section("The lightest designs that pass").rows) > 1
    assert "do not count for the separation" in lightest.text


def test_pounds_are_read_as_their_users_write_them():
    load = {"force_y": "1,200 lbs", "moment_z": "500 ft-lb", "z": 1}
    in_si = {"force_y": 1200 * 4.4482216, "moment_z": 500 * 1.3558179, "z": 1}
    result = machine(**BASE | {"loads": [load], "parts": [{"mass": "42,000 lb", "z": 2}]})
    same = machine(**BASE | {"loads": [in_si], "parts": [{"mass": 42000 * 0.45359237, "z": 2}]})
    assert result.peak_displacement.item() == pytest.approx(same.peak_displacement.item())
