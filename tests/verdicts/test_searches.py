"""A search misses nothing, and every path gives the same verdict."""

import re

import numpy as np
import pytest
import xarray as xr
from conftest import (
    BASE,
    ROCK,
    SPRUNG,
    doubtful,
    four_springs,
    layer,
    machine,
    study,
    without,
)
from numpy.testing import assert_allclose
from pages import read_page

import sweep

RPM = sweep.units.rpm
WHOLE = {"across": "speed", "between": True}
MODEL = "machine_foundation"


def test_a_range_from_rest():
    result = machine(**SPRUNG, speed=[0, 3000] * RPM)
    checked = sweep.check(result, max_displacement="100 µm", **WHOLE)
    assert_allclose(checked.utilisation, 1.77, rtol=3e-3)
    assert_allclose(checked.worst_peak_displacement_at_speed, 73, atol=0.5)


@pytest.mark.parametrize("speeds", [[0, 3000], np.arange(50, 3001, 50), np.arange(10, 3001, 100)])
def test_a_peak_is_the_true_one_however_few_speeds_are_given(speeds):
    found = sweep.peak(
        MODEL, over="speed", speed=speeds * RPM, outputs="peak_displacement", **SPRUNG
    )
    assert_allclose(found.peak_displacement, 177e-6, rtol=3e-3)


def test_a_failure_between_two_speeds_is_charged_to_the_nearer():
    result = machine(**SPRUNG, speed=np.arange(50, 3001, 50) * RPM)
    checked = sweep.check(result, max_displacement="100 µm")
    assert checked.speed[~checked.passes].values.tolist() == [50]
    assert_allclose(checked.utilisation[0], 1.77, rtol=3e-3)
    assert_allclose(checked.worst_peak_displacement_at_speed[0], 73, atol=0.5)
    assert_allclose(checked.utilisation[4:], result.peak_displacement[4:] / 1e-4)
    assert sweep.check(result, max_displacement="100 µm", between=False).passes.all()


def test_a_maximum_over_coarse_speeds_is_judged_over_their_range():
    speeds = np.arange(50, 3001, 50) * RPM
    most = sweep.reduce(MODEL, over="speed", outputs="peak_displacement", speed=speeds, **SPRUNG)
    assert_allclose(sweep.check(most, max_displacement="100 µm").utilisation, 1.77, rtol=3e-3)
    assert sweep.check(most, max_displacement="200 µm").passes


def test_a_failure_between_passing_speeds_is_not_hidden_by_a_worse_one():
    result = machine(**SPRUNG, speed=[50, 100, 2000, 3000] * RPM)
    limit = xr.DataArray([1e-4, 1e-4, 1e-4, 1e-6], dims="speed")
    assert_allclose(sweep.check(result, max_displacement=limit).utilisation[0], 1.77, rtol=3e-3)


def test_an_objective_finds_a_resonance_between_two_speeds():
    given = without(SPRUNG, "width") | {"speed": [50, 100] * RPM}
    f = sweep.objective(
        MODEL, "utilisation", ["width"], limits={"max_displacement": "100 µm"}, **given
    )
    assert_allclose(f([2.0]), 1.77, rtol=3e-3)


def test_a_limit_along_the_speed_is_joined_by_straight_lines():
    speeds, limits = np.array([40.0, 100, 600]), np.array([300e-6, 250e-6, 20e-6])
    dense = machine(**SPRUNG, speed=np.linspace(40, 600, 200_001) * RPM).peak_displacement
    exact = (dense / np.interp(dense.speed, speeds, limits)).max()
    for order in ([0, 1, 2], [2, 0, 1]):
        given = SPRUNG | {"speed": speeds[order] * RPM}
        table = {"max_displacement": xr.DataArray(limits[order], dims="speed"), **WHOLE}
        assert_allclose(sweep.check(machine(**given), **table).utilisation, exact, rtol=1e-5)
        assert_allclose(
            sweep.reduce(MODEL, over="speed", limits=table, **given).utilisation, exact, rtol=1e-5
        )


def random_job(seed):
    """A machine, the parameter to search along, and its ends."""
    rng = np.random.default_rng(seed)
    damping = float(rng.choice([0.002, 0.005, 0.02]))
    spot = {
        "x": rng.uniform(-0.5, 0.5),
        "y": rng.uniform(-0.3, 0.3),
        "above_top": rng.uniform(0.2, 1),
    }
    given = {
        "length": rng.uniform(3, 5),
        "width": rng.uniform(2.5, 3),
        "height": 1.2,
        "block_density": 2400,
    }
    given["parts"] = [spot | {"mass": rng.uniform(2e3, 2e4)}]
    given["loads"] = [spot | {"unbalance": 0.1}, spot | {"unbalance": 0.02, "harmonic": 2}]
    if seed % 3:
        springs = four_springs(damping=damping)
        for spring in springs:
            spring |= {f"stiffness_{axis}": 10 ** rng.uniform(5.5, 7) for axis in "xyz"}
        return given | {"springs": springs}, "speed", [0, rng.uniform(100, 300)]
    given["layers"] = [layer(rng.uniform(120, 250), rng.uniform(4, 9), damping=damping), ROCK]
    if seed % 2:
        return given, "speed", [0, rng.uniform(60, 90)]
    return given | {"speed": f"{rng.uniform(30, 60)} rad/s"}, "modulus_factor", [0.5, 1.6]


@doubtful
@pytest.mark.parametrize("seed", range(15))
def test_every_path_gives_the_verdict_of_a_dense_scan(seed):
    given, name, ends = random_job(seed)
    unit = sweep.units("rad/s") if name == "speed" else 1
    values = np.geomspace(ends[0] or 0.5, ends[1], 60_000)
    dense = machine(**given, **{name: values * unit}, outputs=["peak_displacement", "rms_velocity"])
    exact = max(dense.peak_displacement.max() / 1e-4, dense.rms_velocity.max() / 2e-3)
    limits = {"max_displacement": 1e-4, "max_rms_velocity": 2e-3, "across": name, "between": True}
    given |= {name: ends * unit}
    outputs = ["peak_displacement", "rms_velocity"]
    checked = sweep.check(machine(**given, outputs=outputs), **limits).utilisation
    assert_allclose(checked, exact, rtol=3e-3)
    lazy = sweep.check(machine(**given, outputs=outputs, chunks="auto"), **limits).utilisation
    reduced = sweep.reduce(
        MODEL, over=name, outputs="utilisation", limits=limits, **given
    ).utilisation
    f = sweep.objective(MODEL, "utilisation", ["height"], limits=limits, **without(given, "height"))
    assert_allclose([lazy, reduced, f([1.2])], checked, rtol=1e-12)
    peaks = sweep.peak(MODEL, over=name, outputs=outputs, **given)
    assert_allclose(sweep.check(peaks, 1e-4, max_rms_velocity=2e-3).utilisation, checked, rtol=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_several_ranges_against_a_dense_grid(seed):
    given, _, ends = random_job(3 * seed + 1)
    given["springs"] = [spring | {"material_damping": 0.03} for spring in given["springs"]]
    ranges = {
        "speed": (ends[1] / 30, ends[1] / 10),
        "part1_mass": (2e3, 2e4),
        "spring1_stiffness_z": (3e5, 1e7),
    }

    def grid(*counts):
        axes = {
            n: np.geomspace(*own, count)
            for (n, own), count in zip(ranges.items(), counts, strict=True)
        }
        return machine(
            **given,
            **axes | {"speed": axes["speed"] * sweep.units("rad/s")},
            outputs="peak_displacement",
        )

    found = sweep.check(
        grid(2, 2, 2), 1e-4, across=list(ranges), between=True
    ).worst_peak_displacement
    dense = grid(400, 40, 40).peak_displacement.max()
    assert dense * (1 - 3e-3) < found < dense * 1.005


def test_reduce_says_whether_all_pass():
    given = SPRUNG | {
        "speed": [73, 500, 900] * RPM,
        "limits": {"max_displacement": "100 µm", "between": False},
    }
    default = sweep.reduce(MODEL, over="speed", **given)
    assert (default.passes.item(), default.passes.long_name, default.utilisation.item() > 1) == (
        False,
        "all pass",
        True,
    )
    assert not sweep.reduce(MODEL, over="speed", chunks={"speed": 1}, **given).passes
    most = sweep.reduce(MODEL, over="speed", how="max", **given)
    assert (most.passes.item(), most.passes.long_name) == (False, "all pass")
    assert sweep.reduce(MODEL, over="speed", how="mean", **given).passes == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    "asked",
    [
        'outputs = ["passes"]',
        'outputs = ["passes"]\nhow = "max"',
        'outputs = ["utilisation"]\nhow = "mean"',
    ],
)
def test_a_reduction_in_which_any_soil_fails_exits_with_1(asked, command):
    text = 'max_displacement = "{} µm"\n[reduce]\nover = "shear_modulus"\n' + asked
    assert command("run", study(text.format(1)))[0] == 1
    assert command("run", study(text.format(25)))[0] == 1
    assert command("run", study(text.format(100)))[0] == 0


@doubtful
@pytest.mark.parametrize("ending", ["nc", "zarr", "csv"])
def test_a_lazy_run_keeps_the_warnings_that_come_after_solving(ending, command):
    given = BASE | {"loads": [{"force_z": [1e4, 1e7]}], "outputs": "dynamic_pressure"}
    eager = machine(**given).attrs["warnings"]
    assert re.match("At some points the loads would lift", eager)
    lazy = machine(**given, chunks={"load1_force_z": 1})
    assert "warnings" not in lazy.attrs
    sweep.save(sweep.check(lazy, at_most={"dynamic_pressure": "1 MPa"}), f"r.{ending}")
    assert sweep.open(f"r.{ending}").attrs["warnings"] == eager
    assert eager in command("show", f"r.{ending}")[1]
    sweep.report(machine(**given | {"length": 4.1}, chunks="auto"), "r.html")
    assert eager in read_page("r.html").section("Warnings").text
