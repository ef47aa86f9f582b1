import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import BASE, ROOT, TALL, layer, machine, without
from numpy.testing import assert_allclose
from pages import read_page

import sweep

RATIOS = np.linspace(0.3, 2, 60)
HERTZ = np.linspace(5, 40, 15)
TEST_BLOCK = BASE | {"rated_speed": "40 Hz", "points": [{"name": "top", "above_top": 0}]}
OPEN = without(TEST_BLOCK, "speed", "shear_wave_velocity")
VELOCITY = {"shear_wave_velocity": ("80 m/s", "400 m/s")}


@sweep.model(outputs=["motion"], units={"hertz": "Hz", "natural": "Hz", "motion": "m"})
def shaken(hertz, natural, damping, static=1e-5):
    ratio = hertz / natural
    return static / complex(1 - ratio**2, 2 * damping * ratio)


def curve(natural=20.0, damping=0.04):
    return 1e-5 / (1 - (20 * RATIOS / natural) ** 2 + 2j * damping * 20 * RATIOS / natural)


def fitted(values, unit="m", **more):
    data = xr.Dataset({"motion": ("hertz", values, {"units": unit})}, {"hertz": 20 * RATIOS})
    vary = {"natural": (2, 200), "damping": (0.002, 0.5)}
    return sweep.fit(shaken, data, **{"vary": vary} | more)


@pytest.mark.parametrize("natural", [7, 20, 37])
def test_a_sharp_resonance_is_found_anywhere_in_wide_bounds(natural):
    found = fitted(1e6 * abs(curve(natural, 0.01)), "µm")
    assert_allclose([found.natural, found.damping], [natural, 0.01], rtol=1e-5)
    assert_allclose(found.fitted_motion, found.measured_motion, rtol=1e-5)


@pytest.mark.parametrize("kind", ["share", "fixed", "complex"])
def test_the_errors_agree_with_the_scatter_of_the_estimates(kind):
    estimates, errors = [], []
    for seed in range(40):
        first, second = np.random.default_rng(seed).normal(size=(2, len(RATIOS)))
        noisy = {
            "share": abs(curve()) * (1 + 0.04 * first),
            "fixed": abs(curve()) + 6e-7 * first,
            "complex": curve() + 6e-7 * (first + 1j * second),
        }
        found = fitted(noisy[kind], workers=1)
        estimates.append([found.natural, found.damping])
        errors.append([found.natural_error, found.damping_error])
    scatter = np.sqrt(np.mean((np.array(estimates) - [20, 0.04]) ** 2, axis=0))
    assert_allclose(np.mean(errors, axis=0), scatter, rtol=0.3)


def test_it_warns_of_what_the_data_cannot_tell_apart():
    fixed = without(TALL, "speed", "shear_modulus", "unbalance") | {"theory": "half-space"}
    speed = HERTZ * sweep.units.Hz
    data = sweep.run("block_foundation", speed=speed, shear_modulus=7e7, unbalance=0.1, **fixed)
    vary = {"shear_modulus": (2e7, 2e8), "unbalance": (0.02, 0.5), "service_factor": (0.5, 3)}
    with pytest.warns(sweep.SweepWarning, match="cannot tell unbalance and service_factor apart"):
        found = sweep.fit("block_foundation", data.peak_displacement, vary=vary)
    assert found.shear_modulus == pytest.approx(7e7, rel=1e-4)
    assert found.unbalance_error == np.inf
    with pytest.warns(sweep.SweepWarning, match="damping has ended on a bound"):
        fitted(abs(curve()), vary={"natural": (2, 200), "damping": (0.045, 0.5)})


@pytest.fixture(scope="module")
def motion():
    whole = machine(**TEST_BLOCK | {"speed": HERTZ * sweep.units.Hz}, outputs="point_motion")
    return whole.point_motion.sel(direction="y").squeeze().values


@pytest.mark.parametrize("form", ["amplitude", "peak to peak", "phase", "lag", "parts", "velocity"])
def test_an_analysers_table(motion, form):
    velocity = 1j * 2 * np.pi * HERTZ * motion
    columns = {
        "amplitude": {"Amplitude (µm)": 1e6 * abs(motion)},
        "peak to peak": {"Displacement [mm p-p]": 2e3 * abs(motion)},
        "phase": {"Amplitude [µm]": 1e6 * abs(motion), "Phase [deg]": np.angle(motion, True)},
        "lag": {"Amplitude [µm]": 1e6 * abs(motion), "Phase lag [rad]": -np.angle(motion)},
        "parts": {"Real [mm]": 1e3 * motion.real, "Imaginary [mm]": 1e3 * motion.imag},
        "velocity": {"Velocity [mm/s]": 1e3 * abs(velocity), "Phase [rad]": np.angle(velocity)},
    }
    table = pd.DataFrame({"Frequency [Hz]": HERTZ, **columns[form]})
    table.to_csv("test.csv", index=False, sep=";", decimal=",")
    data = table if form == "parts" else "test.csv"
    found = sweep.fit("machine_foundation", data, vary=VELOCITY, direction="y", **OPEN)
    assert found.shear_wave_velocity == pytest.approx(180, rel=1e-3)


def test_two_cells_of_a_layer_are_found():
    soil = "shear_wave_velocity", "soil_density", "poisson_ratio", "material_damping"
    layers = [layer(130, 2.5) | {"name": "Fill"}, layer(300)]
    given = without(TEST_BLOCK, "speed", *soil) | {"layers": layers}
    data = machine(**given, speed=HERTZ * sweep.units.Hz).point_displacement.sel(direction="y")
    vary = {"Fill_shear_wave_velocity": (80, 250), "Fill_thickness": ("3 ft", "20 ft")}
    found = sweep.fit("machine_foundation", data, vary=vary, **given)
    assert found.Fill_shear_wave_velocity == pytest.approx(130, rel=1e-3)
    assert found.Fill_thickness == pytest.approx(2.5 / 0.3048, rel=1e-3)


def test_a_study_is_saved_charted_and_reported(command):
    status, output, _ = command("run", ROOT / "examples/jobs/block_test.toml", "--report")
    found = sweep.open("block_test.nc")
    assert abs(found.shear_wave_velocity - 140) < 3 * found.shear_wave_velocity_error < 2
    assert status == 0 and "standard error" in output
    assert "standard error" in read_page("block_test.html").section("The fit").rows[0]
    marks = sweep.chart(found).axes[0].lines[0]
    assert_allclose(marks.get_ydata(), 1e6 * found.measured_point_displacement.sel(direction="y"))


@pytest.mark.parametrize(
    ("unit", "more", "words"),
    [
        ("m/s", {}, "Cannot read motion in the data"),
        ("km", {}, "Check the data's unit"),
        ("m", {"vary": {"natural": (30, 10)}, "damping": 0.04}, "low below high"),
        ("m", {"hertz": 5}, "given twice"),
        ("m", {"static": [1e-5, 2e-5]}, "static has several values"),
    ],
)
def test_a_bad_fit_is_refused(unit, more, words):
    with pytest.raises(ValueError, match=words):
        fitted(abs(curve()), unit, **more)


def test_a_direction_that_is_not_given_is_asked_for(motion):
    table = pd.DataFrame({"Frequency [Hz]": HERTZ, "Amplitude [m]": abs(motion)})
    with pytest.raises(ValueError, match="Say which direction"):
        sweep.fit("machine_foundation", table, vary=VELOCITY, **OPEN)
