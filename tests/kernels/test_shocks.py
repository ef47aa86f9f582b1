"""Shocks, against independent values, closed forms and an integration in time."""

import json

import numpy as np
import pytest
from blocks import GROUND, MASS, NATURAL, RATE, oscillator, shaken
from conftest import ROOT, doubtful, four_springs, machine, without, zipped
from numpy.testing import assert_allclose
from scipy import signal

import sweep

CASES = json.loads((ROOT / "tests" / "data" / "shocks.json").read_text())


def with_units(given):
    units = {"frequency": "Hz", "phase": "deg"}
    shocks = [
        {k: f"{v} {units[k]}" if k in units else v for k, v in row.items()}
        for row in given["shocks"]
    ]
    return given | {"shocks": shocks}


@doubtful
@pytest.mark.parametrize("name", [name for name in CASES if "shocks" in CASES[name]["given"]])
def test_the_references(name):
    expected = CASES[name]["expected"]
    found = shaken(**with_units(CASES[name]["given"]), outputs=list(expected))
    for output, values in expected.items():
        assert_allclose(
            found[output], values, rtol=0.012, atol=1e-5 * np.max(values), err_msg=output
        )


@pytest.mark.parametrize("ratio", [0.003, 0.05, 0.4])
def test_an_impulse_has_its_closed_form(ratio):
    found = oscillator({"force_z": 1e6, "duration": 5e-4, "shape": "triangle"}, ratio)
    root = np.sqrt(1 - ratio**2)
    peak = 250 / (MASS * NATURAL) * np.exp(-ratio / root * np.arctan2(root, ratio))
    assert found.peak_displacement == pytest.approx(peak, rel=3e-3)
    assert found.peak_acceleration == pytest.approx(100, rel=0.015)


def test_a_rectangle_has_its_shock_spectrum_and_its_jump():
    durations = np.array([0.1, 0.25, 0.5, 1.3]) * 2 * np.pi / NATURAL
    found = oscillator(
        {"force_z": 1e4, "duration": durations, "shape": "rectangle"},
        0.002,
        outputs=["peak_displacement", "peak_acceleration", "spring_force"],
    )
    spectrum = 2 * np.sin(np.minimum(NATURAL * durations, np.pi) / 2)
    assert_allclose(found.peak_displacement, 1e4 / RATE * spectrum, rtol=8e-3)
    assert_allclose(found.spring_force.sel(direction="z").squeeze(), 1e4 * spectrum, rtol=8e-3)
    assert_allclose(found.peak_acceleration[:3], np.maximum(spectrum[:3], 1), rtol=0.012)


@doubtful
def test_two_bodies_with_dashpots_and_a_record_agree_with_an_integration_in_time():
    times, factors = [0, 0.01, 0.03, 0.2, 0.21], [0, 1, -0.4, 0.3, 0]
    pad = {
        "length": 2,
        "width": 2,
        **{f"stiffness_{a}": 6e6 for a in "xyz"},
        **{f"dashpot_{a}": 4e3 for a in "xyz"},
    }
    t = np.arange(0, 6, 2e-4)
    found = shaken(
        length=2,
        width=2,
        height=1,
        block_mass=2e4,
        springs=[pad | {"stiffness_z": 1.3e8, "dashpot_z": 3e4}],
        mounts=[pad | {"z": 1}],
        parts=[{"mass": 1e3, "z": 1.5, "length": 1, "width": 1, "height": 1, "on": "mounts"}],
        shocks=[
            {
                "force_z": 1e4,
                "on": "block",
                "start": 0.05,
                "record": {"time": times, "factor": factors},
            }
        ],
        points=[{"z": 2, "on": "mounts"}],
        time=t[:3000:7],
        outputs=[
            "point_displacement",
            "point_velocity",
            "point_acceleration",
            "mount_force",
            "support_force",
            "displacement_history",
            "acceleration_history",
        ],
    )
    joined, inverse = np.array([[1, -1], [-1, 1.0]]), np.diag([1 / 2e4, 1 / 1e3])
    k, c = 6e6 * joined + np.diag([1.3e8, 0]), 4e3 * joined + np.diag([3e4, 0])
    a = np.block([[np.zeros((2, 2)), np.eye(2)], [-inverse @ k, -inverse @ c]])
    force = 1e4 * np.interp(t - 0.05, times, factors, left=0, right=0)
    states = signal.lsim((a, [[0], [0], [1 / 2e4], [0]], np.eye(4), np.zeros((4, 1))), force, t)[
        1
    ].T
    histories = {
        "point_displacement": states[1],
        "point_velocity": states[3],
        "point_acceleration": a[3] @ states,
        "mount_force": 1e3 * a[3] @ states,
        "support_force": 1.3e8 * states[0] + 3e4 * states[2],
    }
    assert t[abs(states[1]).argmax()] > 0.15
    for name, history in histories.items():
        assert found[name].sel(direction="z").item() == pytest.approx(
            abs(history).max(), rel=5e-3
        ), name
    for name in ("displacement", "acceleration"):
        exact = histories[f"point_{name}"][:3000:7]
        assert_allclose(
            found[f"{name}_history"].sel(direction="z").squeeze(),
            exact,
            atol=5e-3 * abs(exact).max(),
        )
    sweep.save(found, "record.nc")
    assert sweep.open("record.nc").record_factor.values.tolist() == factors


@doubtful
def test_barkans_two_masses():
    def pad(rate):
        return {
            "length": 3,
            "width": 3,
            **{f"stiffness_{a}": rate for a in "xyz"},
            **{f"dashpot_{a}": 1e-5 * rate for a in "xyz"},
        }

    found = shaken(
        length=6,
        width=6,
        height=2,
        block_mass=3052e3 / 9.81,
        springs=[pad(7.32e9)],
        mounts=[pad(4.6e9) | {"z": 2}],
        parts=[
            {"mass": 1e6 / 9.81, "z": 2.5, "length": 2, "width": 2, "height": 1, "on": "mounts"}
        ],
        shocks=[
            {
                "tup_mass": 5e4 / 9.81,
                "velocity": 6.2,
                "restitution": 0.5,
                "duration": 5e-4,
                "z": 3,
                "on": "mounts",
            }
        ],
        points=[{"z": 3, "on": "mounts"}, {"z": 2, "on": "block"}],
        time=np.linspace(0, 2 * np.pi / 125.16, 400),
        outputs="displacement_history",
    )
    assert_allclose(
        abs(found.displacement_history.sel(direction="z")).max("time"),
        [2.317e-3, 1.326e-3],
        rtol=0.01,
    )


@pytest.mark.parametrize(
    "support",
    [
        {},
        {"modulus_factor": 0.7, "embedment": 0.5},
        {
            "piles": [{"x": x, "y": y} for x in (-1.5, 1.5) for y in (-1, 1)],
            "pile_diameter": 0.5,
            "pile_length": 6,
            "pile_youngs_modulus": 3e10,
            "pile_density": 2400,
        },
    ],
    ids=["surface", "embedded", "piles"],
)
@doubtful
def test_an_endless_swing_that_repeats_is_the_harmonic_answer(support):
    outputs = [
        "point_displacement",
        "point_acceleration",
        "support_force",
        "receiver_velocity",
        *["pile_force"] * ("piles" in support),
    ]
    given, place = (
        GROUND | support | {"receivers": [{"x": 9, "y": 4}], "outputs": outputs},
        {"force_y": 1e4, "x": 0.5, "z": 2},
    )
    swing = {"shape": "decaying", "decay_time": np.inf, "frequency": "10 Hz", "phase": "30 deg"}
    found, steady = (
        shaken(**given, shocks=[place | swing], period=0.2, steady=True),
        machine(**given, loads=[place], speed="10 Hz"),
    )
    for name in outputs:
        assert_allclose(
            found[name],
            steady[name],
            rtol=5e-3,
            atol=1e-3 * steady[name].max().item(),
            err_msg=name,
        )


@doubtful
def test_very_stiff_mounts_give_one_body():
    part, blow = (
        {"mass": 5e3, "z": 1.6, "length": 1, "width": 1, "height": 1},
        {"force_z": 1e5, "x": 0.3, "duration": 0.02, "z": 2},
    )
    one = shaken(**GROUND, parts=[part], shocks=[blow], outputs="point_velocity")
    on = {"on": "mounts"}
    two = shaken(
        **GROUND | {"points": [point | on for point in GROUND["points"]]},
        parts=[part | on],
        shocks=[blow | on],
        mounts=four_springs(1e11, z=1.0),
        outputs="point_velocity",
    )
    assert_allclose(two.point_velocity, one.point_velocity, rtol=5e-3, atol=1e-7)


def test_a_history_may_be_asked_for_long_after_the_motion_has_gone():
    times, ratio = np.array([0.02, 0.5, 1.5, 3, 500]), 0.05
    shock = {"force_z": 1e6, "duration": 2e-4, "shape": "rectangle"}
    found = oscillator(shock, ratio, time=times, outputs="displacement_history")
    damped, since = NATURAL * np.sqrt(1 - ratio**2), times - 1e-4
    exact = 200 / (MASS * damped) * np.exp(-ratio * NATURAL * since) * np.sin(damped * since)
    assert_allclose(found.displacement_history[:, 0, 2], exact, atol=1e-3 * exact[0])


@doubtful
@pytest.mark.parametrize("seed", range(3))
def test_the_peaks_after_a_blow_are_those_of_blows_a_long_time_apart(seed):
    """The one takes a short cut if it is well damped, and the other never does."""
    rng, count = np.random.default_rng(seed), 12

    def each(low, high):
        return zipped(np.exp(rng.uniform(np.log(low), np.log(high), count)))

    def pad(rate):
        rates = {f"stiffness_{a}": each(rate / 3, 3 * rate) for a in "xyz"}
        return {"length": 2.5, "width": 2, "material_damping": each(0.01, 0.3), **rates}

    blow = {"force_z": -1e6, "force_x": 2e5, "duration": each(2e-3, 6e-3), "x": 0.3, "y": 0.2}
    mounted = {"z": 2, "on": "mounts"}
    given = {
        **{"length": 4, "width": 3, "height": 1.5, "block_density": 2400},
        "springs": [pad(5e8)],
        "mounts": [pad(8e8) | {"z": 1.5}],
        "parts": [{"mass": each(1e4, 4e4), "length": 2, "width": 2, "height": 1, **mounted}],
        "shocks": [blow | mounted],
        "points": [{"x": 1, "y": -1, **mounted}, {"x": 2, "y": 1.5, "z": 1.5, "on": "block"}],
        "outputs": ["point_displacement", "point_velocity", "point_acceleration"],
    }
    once, apart = shaken(**given), shaken(**given, period="48 s")
    for name in given["outputs"]:
        assert_allclose(once[name], apart[name], rtol=0.012, err_msg=name)


def test_a_blow_on_springs_with_no_damping_never_dies_away():
    with pytest.raises(ValueError, match="never dies away"):
        oscillator({"force_z": 1e6, "duration": 3e-3}, ratio=0)


@doubtful
def test_an_embedded_base_is_followed_where_it_is_coarse():
    """At 70 Hz the frequency factor is over 6."""
    outputs = ["point_displacement", "support_force", "receiver_velocity"]
    given = without(GROUND, "length", "width") | {
        "radius": 2,
        "embedment": 1,
        "shear_wave_velocity": 140,
        "receivers": [{"x": 4, "y": 3}],
        "outputs": outputs,
    }
    place = {"force_y": 1e4, "force_z": 1e4, "x": 0.5, "z": 2, "combine": "in-step"}
    swing = {"shape": "decaying", "decay_time": np.inf, "frequency": "70 Hz"}
    found = shaken(**given, shocks=[place | swing], period=0.1, steady=True)
    steady = machine(**given, loads=[place], speed="70 Hz")
    for name in outputs:
        assert_allclose(found[name], steady[name], atol=0.02 * steady[name].max().item())
