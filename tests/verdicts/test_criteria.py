"""Limits that follow the frequency, a cap on each mode's damping, and the speeds to bar."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from jobs import BEARING, NO_SOIL, SOILS, TOP, block, isolated, machine, shaken
from numpy.testing import assert_allclose
from pages import page_of

import sweep

FIRST = {"force_z": 4e3, **TOP}
SECOND = {"force_z": 3e3, "harmonic": 2, **TOP}
WHOLE = {"radiation_share": 1}


def curve(limits, unit, hertz=(10, 40)):
    return xr.DataArray(limits, {"frequency": list(hertz)}, attrs={"units": unit})


def test_peaks_add_their_ratios_and_rms_values_their_squares():
    first, second = (machine(loads=[row], **WHOLE) for row in (FIRST, SECOND))
    both = machine(loads=[FIRST, SECOND], **WHOLE)
    # Each curve falls as 1 / f from 10 Hz, and the loads are at 15 Hz and 30 Hz.
    moved = first.peak_displacement / (40e-6 / 1.5) + second.peak_displacement / (40e-6 / 3)
    assert_allclose(sweep.check(both, curve([40, 10], "µm")).utilisation, moved, 2e-3)
    shaking = np.hypot(first.rms_velocity / (4e-3 / 1.5), second.rms_velocity / (4e-3 / 3))
    checked = sweep.check(both, max_rms_velocity=curve([4, 1], "mm/s"))
    assert_allclose(checked.utilisation, shaking, 2e-3)
    sweep.save(checked, "curved.nc")
    assert_allclose(sweep.check(sweep.open("curved.nc")).utilisation, shaking, 2e-3)
    assert "4 mm/s at 10 Hz and 1 mm/s at 40 Hz" in page_of(checked).section("Verdict").text


def test_every_form_of_curve_is_the_same_limit():
    Path("curve.csv").write_text("Frequency [cpm];Displacement [mm]\n2400;0,01\n600;0,04\n")
    forms = [
        "curve.csv",
        {"frequency": ["10 Hz", "40 Hz"], "limit": ["40 µm", "10 µm"]},
        [("10 Hz", "40 µm"), ("40 Hz", "10 µm")],
    ]
    result = block(**WHOLE)
    for form in [curve([40, 10], "µm"), *forms]:
        utilisation = sweep.check(result, form).utilisation
        assert_allclose(utilisation, result.peak_displacement / (40e-6 / 1.3), 1e-9)


def test_a_level_curve_is_its_one_value_at_places_and_over_ranges():
    result = machine(points=[BEARING], receivers=[{"x": 15}], shear_modulus=SOILS)
    level = {"max_velocity": {"b": curve([3, 3], "mm/s"), "block": "9 mm/s"}}
    plain = {"max_velocity": {"b": "3 mm/s", "block": "9 mm/s"}}
    for limits, ground in ((level, curve([9, 9], "mm/s")), (plain, curve([0.05, 0.05], "mm/s"))):
        found = sweep.check(result, **limits, at_most={"receiver_velocity": ground})
        wanted = sweep.check(result, **plain, at_most={"receiver_velocity": ground[0].item() / 1e3})
        assert_allclose(found.utilisation, wanted.utilisation, 1e-4)
    assert "Curve 1" in page_of(found).text


def test_a_curve_must_reach_every_harmonic_and_meets_no_shock():
    with pytest.raises(ValueError, match=r"10 to 20 Hz.*loads, row 2.*at 30 Hz"):
        sweep.check(machine(loads=[FIRST, SECOND]), curve([40, 10], "µm", (10, 20)))
    with pytest.raises(ValueError, match="a shock has no one frequency"):
        sweep.check(shaken(shocks=[{"force_z": 1e4, "duration": 0.01}]), curve([40, 10], "µm"))


def on_springs(damping, **more):
    """10 t on four springs whose vertical mode is at 20 rad/s."""
    rates = {"stiffness_z": 1e6, "horizontal_stiffness": 1e6, "dashpot_z": damping * 1e5}
    springs = [{"x": x, "y": y, **rates} for x in (-1, 1) for y in (-1, 1)]
    size = {"length": 2.5, "width": 2, "height": 1, "block_density": 2000, "parts": None}
    return NO_SOIL | size | {"springs": [row | {"material_damping": 0.0} for row in springs]} | more


def test_a_capped_mode_resonates_as_an_oscillator_with_that_damping():
    job = {"loads": [{"force_z": 1e3}], "speed": "20 rad/s"}
    capped = machine(**on_springs(0.5, **job, max_modal_damping=0.1))
    assert_allclose(capped.peak_displacement, 1e3 / 4e6 / (2 * 0.1), 1e-6)
    assert capped.modal_damping.max() <= 0.1 + 1e-9
    free = machine(**on_springs(0.5, **job, max_modal_damping=1))
    assert_allclose(free.peak_displacement, 1e3 / 4e6 / (2 * 0.5), 1e-6)
    blow = [{"force_z": -1e4, "duration": "10 ms"}]
    struck = shaken(**on_springs(0.5, shocks=blow, max_modal_damping=0.1))
    assert_allclose(
        struck.peak_displacement, shaken(**on_springs(0.1, shocks=blow)).peak_displacement, 5e-3
    )


def test_a_cap_on_soil_keeps_lighter_modes_and_the_damping_positive():
    whole, capped = machine(), machine(max_modal_damping=0.27)
    assert whole.modal_damping.min() < 0.27 < whole.modal_damping.max()
    assert_allclose(capped.modal_damping, np.minimum(whole.modal_damping, 0.27), 1e-6)
    assert np.linalg.eigvalsh(sweep.springs(capped).dashpot).min() > 0
    assert_allclose(isolated(max_modal_damping=0.02).modal_damping, 0.02, 1e-3)
    ignoring = machine(max_modal_damping=0.15, ignore_damped_above=0.2, speed="1500 rpm")
    assert ignoring.separation == machine(speed="1500 rpm").separation


def test_the_failing_range_of_an_oscillator_is_that_of_its_formula():
    ratios = sweep.run("oscillator", frequency_ratio=[0.1, 2], damping_ratio=[0.05, 0.4])
    ranges = sweep.failing_ranges(sweep.check(ratios, at_most={"amplitude": 2}), "frequency_ratio")
    ends = np.sqrt(np.sort(np.roots([1, 4 * 0.05**2 - 2, 1 - 1 / 4])))
    assert_allclose([ranges.low[0, 0], ranges.high[0, 0]], ends, 1e-4)
    assert ranges.low[1].isnull().all()


def test_barred_speeds_are_those_of_a_fine_grid(command):
    def checked(count, **how):
        speeds = np.linspace(300, 1500, count) * sweep.units.rpm
        return sweep.check(block(speed=speeds, shear_modulus=SOILS), "40 µm", **how)

    fine = checked(1201, across="shear_modulus", between={"speed": False})
    failing = fine.speed[~fine.passes]
    ranges = sweep.failing_ranges(coarse := checked(5), "speed")
    assert ranges.low.units == "rpm"
    assert_allclose([ranges.low[0], ranges.high[-1]], [failing.min(), failing.max()], atol=1.1)
    sweep.save(coarse, "run.nc")
    said = f"Barred speeds: {ranges.low[0].item():.4g} to"
    assert said in command("show", "run.nc")[1]
    assert said in page_of(coarse).section("Verdict").text
