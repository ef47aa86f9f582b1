"""Limits for each point, on any output, and by the name of a standard."""

import numpy as np
import pytest
import xarray as xr
from conftest import BASE, ROOT, four_springs, machine, without
from numpy.testing import assert_allclose
from pages import read_page

import sweep

JOB = BASE | {
    "parts": [{"mass": 4e3, "z": 2}],
    "points": [{"name": "Main bearing", "z": 2.5}, {"name": "foot", "x": 1, "z": 1}],
    "modulus_factor": [0.3, 2],
    "damping_factor": 1,
}
MODEL = "machine_foundation"


@pytest.fixture(scope="module")
def result():
    return machine(**JOB, outputs=["peak_displacement", "point_displacement"])


def test_each_point_meets_its_own_limit(result):
    own = result.point_displacement.max("direction")
    limits = xr.DataArray([1e-3, 1e-4], {"point": own.point.values})
    for given in (limits, {"main bearing": "1 mm", "foot": "100 µm"}):
        checked = sweep.check(result, max_displacement=given, between=False)
        assert checked.utilisation.dims == ("modulus_factor",)
        assert_allclose(checked.utilisation, (own / limits).max("point"))
        assert set(checked.governs_at.values) == {"foot"}
        assert set(checked.governs.values) == {"peak_displacement"}
    alone = sweep.check(
        result, max_peak_to_peak={"Main bearing": "1 mm", "foot": None}, between=False
    )
    assert_allclose(alone.utilisation, 2e3 * own[:, 0])


def test_the_block_is_a_place_and_missing_outputs_are_computed(result):
    limits = {"block": "1 mm/s", "foot": "50 mm/s", "Main bearing": "none"}
    checked = sweep.check(result, max_velocity=limits, between=False)
    bare = machine(**without(JOB, "points"), outputs="peak_velocity")
    assert_allclose(checked.utilisation, 1e3 * bare.peak_velocity)
    assert set(checked.governs_at.values) == {"block"}
    assert_allclose(checked.point_velocity, 20 * np.pi * result.point_displacement)


@pytest.mark.parametrize("chunks", [None, "auto"])
def test_limits_at_places_are_searched_saved_and_reported(chunks, command):
    limits = {
        "max_displacement": {"Main bearing": "100 µm", "block": "90 µm", "foot": "none"},
        "at_most": {"support_force": {"y": "40 kN"}},
    }
    limits |= {
        "at_least": {"mass_multiple": 3, "natural_frequency": {1: "2 Hz"}},
        "across": "modulus_factor",
    }
    checked = sweep.check(machine(**JOB, outputs="total_mass", chunks=chunks), **limits)
    outputs = ["point_displacement", "block_displacement", "support_force"]
    dense = machine(**JOB | {"modulus_factor": np.geomspace(0.3, 2, 3000)}, outputs=outputs)
    worst = dense.point_displacement.sel(point="Main bearing").max()
    assert_allclose(checked.worst_point_displacement, worst, rtol=1e-4)
    assert_allclose(
        checked.worst_support_force, dense.support_force.sel(direction="y").max(), rtol=1e-4
    )
    assert_allclose(checked.utilisation, 1e4 * worst, rtol=1e-4)
    assert (checked.utilisation.dims, checked.governs_at.values.item()) == ((), "Main bearing")
    reduced = sweep.reduce(
        MODEL, over="modulus_factor", outputs="utilisation", limits=limits, **JOB
    )
    assert_allclose(reduced.utilisation, checked.utilisation, rtol=1e-12)
    for ending in ("nc", "zarr"):
        sweep.save(checked, f"r.{ending}")
        xr.testing.assert_identical(sweep.open(f"r.{ending}").compute(), checked.compute())
    assert "Main bearing, along y, modulus factor" in command("show", "r.nc")[1]
    sweep.report("r.nc", "r.html")
    assert "least mass of the block" in read_page("r.html").section("Verdict").text
    again = sweep.check(checked, at_most={"total_mass": "100 t"}, replace=True)
    assert not [
        name for name in again.variables if name.startswith(("worst", "governs_at", "max_"))
    ]


def test_any_output_of_any_model_takes_a_limit():
    result = sweep.run("oscillator", frequency_ratio=[0, 0.5, 2], damping_ratio=0.1)
    checked = sweep.check(result, at_most={"amplitude": 1.2}, at_least={"amplitude": 0.5})
    assert checked.passes.values.tolist() == [True, False, False]
    assert set(checked.governs.values) == {"amplitude"}
    whole = sweep.check(result, at_most={"amplitude": 1}, across="frequency_ratio", between=True)
    assert_allclose(whole.utilisation, 1 / (0.2 * np.sqrt(0.99)))


def test_a_value_below_zero_never_meets_a_least_value():
    result = machine(**JOB | {"parts": [{"mass": 4e3, "x": [-1, 1], "z": 2}]}, outputs="centre_x")
    checked = sweep.check(result, at_least={"centre_x": "1 cm"}, across="modulus_factor")
    assert checked.passes.values.tolist() == [False, True]


@pytest.mark.parametrize(
    ("argument", "name", "speed"),
    [
        ("max_rms_velocity", "iso-10816-3 group 2 rigid B", 2.8),
        ("max_rms_velocity", "ISO 20816-3 Group 1 Flexible C", 11),
        ("max_rms_velocity", "iso10816-3 group 1 rigid zone a", 2.3),
        ("max_rms_velocity", "VC-C", 0.0125),
        ("max_rms_velocity", "operating theatre", 0.1),
        ("max_velocity", "DIN 4150-3 sensitive long-term", 2.5),
        ("max_velocity", "din-4150-3 industrial short term", 20),
    ],
)
def test_a_standard_by_its_name(argument, name, speed):
    loads = [{"force_z": 1e4, "z": 1}]  # It moves the whole block alike.
    result = machine(
        **BASE | {"loads": loads}, damping_factor=1, outputs=["peak_velocity", "rms_velocity"]
    )
    output = "rms_velocity" if "rms" in argument else "peak_velocity"
    for limits in ({argument: name}, {"preset": name}, {"at_most": {output: name}}):
        assert_allclose(sweep.check(result, **limits).utilisation, result[output] / (speed / 1e3))
    other = "max_velocity" if "rms" in argument else "max_rms_velocity"
    with pytest.raises(ValueError, match=r"r\.m\.s\..*zero-to-peak|zero-to-peak.*r\.m\.s\."):
        sweep.check(result, **{other: name})


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"max_displacement": {"baering": "1 mm"}}, "Known: Main bearing, foot, block"),
        ({"max_rms_velocity": "iso-10816-3 group 3 rigid B"}, "Known: rausch.*vc-a to vc-e"),
        ({"at_most": {"suport_force": "1 kN"}}, "Did you mean 'support_force'"),
        ({"at_most": {"support_force": "1 mm"}}, "support_force"),
        ({"at_most": {"support_force": {"w": "1 kN"}}}, "Known: x, y and z"),
        ({"at_most": {"mount_force": "1 kN"}}, "a table of mounts"),
        ({"at_most": {"point_motion": "1 mm"}}, "complex"),
        ({"at_least": {"mass_multiple": 0}}, "above 0"),
    ],
)
def test_bad_limits_are_refused_with_the_choices(result, limits, words):
    with pytest.raises(ValueError, match=words):
        sweep.check(result, **limits)
    with pytest.raises(ValueError, match=words):
        sweep.reduce(MODEL, over="modulus_factor", limits=limits, **JOB)


def test_a_well_damped_resonance_need_not_count():
    found = machine(**BASE | {"speed": "27 Hz"}, ignore_damped_above=[0.1, 0.2, 0.99])
    modes = found.isel(ignore_damped_above=0)
    for limit in found.ignore_damped_above.values:
        counted = modes.natural_frequency.where(modes.modal_damping <= limit, drop=True)
        nearest = abs(27 / counted.values - 1).min(initial=np.inf)
        assert_allclose(found.separation.sel(ignore_damped_above=limit), nearest, rtol=1e-9)


def test_the_command_line_takes_limits_for_places(command):
    sweep.save(sweep.run_study(ROOT / "examples/jobs/fan_on_isolators.toml"), "r.nc")
    limits = "--max-rms-velocity", "bearing=2 mm/s", "--at-least", "mass_multiple=3"
    status, output, _ = command("chart", "r.nc", "utilisation", *limits)
    assert (status, "Wrote" in output) == (0, True)


def test_a_limit_for_bearings_is_not_held_against_an_isolated_block():
    fan = {"mass": 3e3, "above_top": 1, "length": 2, "width": 2, "height": 1, "on": "mounts"}
    given = BASE | {"parts": [fan], "mounts": four_springs(above_top=0)}
    given["loads"] = [{"unbalance": 0.5, "above_top": 1, "on": "mounts"}]
    limit = {"max_rms_velocity": "iso-10816-3 group 2 flexible B"}
    assert not sweep.check(machine(**given), **limit).passes
    bearing = {"above_top": 1, "on": "mounts"}
    assert not sweep.check(machine(**given, points=[bearing]), **limit).passes
