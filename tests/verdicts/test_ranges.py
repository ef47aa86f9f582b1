"""Along a soil, a speed or a period, nothing between the ends goes unjudged, by any path."""

import numpy as np
import pytest
import xarray as xr
from conftest import doubtful
from jobs import BLOCK, SOILS, SPEEDS, TOP, block, machine, moves, of_block, of_machine
from numpy.testing import assert_allclose

import sweep

ANALOG = {"theory": "richart", "damping_factor": 1}
LIMIT = {"max_displacement": "25 µm"}
RPM, MPA = sweep.units.rpm, sweep.units.MPa
G = 9.80665


@pytest.mark.parametrize("axis", [{"shear_modulus": SOILS}, {"speed": SPEEDS}])
def test_a_resonance_between_two_values_fails_the_nearer(axis):
    """A dense scan gives 48.4 µm, at 61 MPa and 780 rpm."""
    (name,) = axis
    result = block(**ANALOG, **axis)
    assert (result.peak_displacement < 25e-6).all()
    checked = moves(result, 25)
    assert checked.passes.values.tolist() == [False, True]
    assert_allclose(checked.utilisation, [1.94, result.peak_displacement[1] / 25e-6], atol=0.006)
    assert_allclose(moves(result, 25, across=name).utilisation, 1.94, atol=0.006)
    assert moves(result, 25, between={name: False}).passes.all()
    given = of_block(**ANALOG, **axis)
    assert not sweep.reduce("block_foundation", over=name, limits=LIMIT, **given).passes


@doubtful
def test_an_optimum_and_a_probability_are_for_the_whole_run_up():
    widths, speeds = np.arange(20, 51) / 10, np.linspace(0, 1500, 3000) * RPM
    dense = block(width=widths, speed=speeds).peak_displacement.max("speed")
    given = of_block(damping_factor=1, speed=["0 rpm", "1500 rpm"], width=None)
    best = sweep.optimise(
        "block_foundation",
        minimise="total_mass",
        variables={"width": (2, 5)},
        steps="10 cm",
        limits=LIMIT,
        **given,
    )
    assert best.passes
    assert_allclose(best.width, widths[dense <= 25e-6].min())
    given = of_block(**ANALOG, speed=["400 rpm", "1500 rpm"], shear_modulus=None)
    vary = {"shear_modulus": ("55 MPa", "65 MPa")}
    risk = sweep.reliability("block_foundation", vary=vary, limits=LIMIT, n=1000, **given)
    assert risk.failure_probability.max() == 1


def test_an_axis_of_another_name_is_a_range_and_what_is_zipped_follows_it():
    def along(*values):
        return xr.DataArray(np.linspace(*values), dims="soil")

    def run(count):
        soil = {"shear_modulus": along(4e7, 12e7, count), "soil_density": along(1700, 2000, count)}
        return block(**ANALOG, **soil)

    exact = run(4001).peak_displacement.max() / 25e-6
    assert_allclose(moves(run(2), 25, across="soil").utilisation, exact, rtol=1e-5)
    assert_allclose(moves(run(2), 25).utilisation.max(), exact, rtol=1e-5)


def test_two_speeds_kept_apart_leave_the_soil_a_range():
    given = {"length": 4, "width": 2, "height": 1, "shear_modulus": 1800 * 180**2}
    given |= {"parts": [{"mass": "12 t", **TOP}], "loads": [{"force_y": 1e4, **TOP}]}
    given |= {"speed": ["500 rpm", "1000 rpm"], "rated_speed": "1000 rpm", "damping_factor": 1}
    result = machine(**given, modulus_factor=[0.5, 2])
    checked = moves(result, 120, across=["speed", "modulus_factor"], between={"speed": False})
    assert_allclose(checked.utilisation, 1.10, atol=0.005)


def test_a_period_is_a_range():
    pad = {"length": 3, "width": 2, "stiffness_x": 2e7, "stiffness_y": 2e7, "stiffness_z": 2.2e7}
    given = BLOCK | {"springs": [pad | {"material_damping": 0.05}], "outputs": "peak_displacement"}
    given["shocks"] = [{"force_z": -1e5, "duration": 0.02, **TOP}]
    coarse, dense = (
        sweep.run("shock_foundation", **given, period=np.linspace(0.4, 0.62, count))
        for count in (2, 111)
    )
    assert dense.peak_displacement.max() > 1.4 * coarse.peak_displacement.max()
    found = moves(coarse, 2000).utilisation.max()
    assert_allclose(found, dense.peak_displacement.max() / 2e-3, rtol=0.01)


def random_machine(rng):
    """Many of them lift, and many resonate between their two soils or their two speeds."""
    spot = {"x": rng.uniform(-0.4, 0.4), "above_top": rng.uniform(0.5, 1.5)}
    slowest, softest = rng.uniform(200, 700), rng.uniform(30, 70)
    return of_machine(
        length=rng.uniform(3.5, 5),
        width=rng.uniform(1.8, 2.5) + np.array([0, 0.5, 1]),
        height=rng.uniform(1, 1.6),
        parts=[spot | {"mass": rng.uniform(2e3, 2e4)}],
        loads=[spot | {"force_y": 10 ** rng.uniform(3, 4.9), "excitation": "constant"}],
        speed=[slowest, slowest * rng.uniform(1.2, 2.2)] * RPM,
        shear_modulus=[softest, softest * rng.uniform(1.2, 3)] * MPA,
    )


def lifts(given, dense):
    """By statics, from the moment and the force that the ground carries."""
    length, width = given["length"], dense.width
    weight = G * dense.total_mass
    force, moment = (dense[f"support_{name}"] for name in ("force", "moment"))
    static = weight * (1 - 6 * abs(dense.centre_x) / length)
    rocking = 6 * moment.sel(direction="x", drop=True) / width
    return static < np.maximum(rocking, force.sel(direction="z", drop=True))


@doubtful
@pytest.mark.parametrize("seed", range(8))
def test_no_path_passes_a_design_that_a_dense_scan_or_statics_fails(seed):
    rng = np.random.default_rng(seed)
    given, ranges = random_machine(rng), ["speed", "shear_modulus"]
    fine = {name: np.linspace(*given[name].magnitude, 150) * given[name].units for name in ranges}
    wanted = ["peak_displacement", "total_mass", "centre_x", "support_force", "support_moment"]
    dense = sweep.run("machine_foundation", **given | fine, outputs=wanted)
    worst = dense.peak_displacement.max(ranges)
    limits = {"max_displacement": float(np.median(worst)) * rng.uniform(0.9, 3)}
    fails = ((worst > limits["max_displacement"]) | lifts(given, dense).any(ranges)).values
    outputs = rng.choice(["rms_velocity", "total_mass", "peak_displacement", "separation"], 1)
    result = sweep.run("machine_foundation", **given, outputs=list(outputs))
    fixed = {name: value for name, value in given.items() if name != "width"}
    objective = sweep.objective(
        "machine_foundation", "utilisation", ["width"], limits=limits, **fixed
    )
    paths = {
        "check": sweep.check(result, **limits).passes.all(ranges),
        "lazy": sweep.check(result.chunk(width=1), **limits).passes.all(ranges),
        "across": sweep.check(result, **limits, across=ranges).passes,
        "reduce": sweep.reduce("machine_foundation", over=ranges, limits=limits, **given).passes,
        "objective": objective([given["width"]]) <= 1,
    }
    for path, passes in paths.items():
        assert not (np.asarray(passes) & fails).any(), path
    assert np.array_equal(paths["check"], paths["lazy"])
    assert np.array_equal(paths["objective"], paths["across"])
    best = sweep.optimise(
        "machine_foundation",
        minimise="total_mass",
        variables={"width": (given["width"][0], given["width"][2])},
        steps="25 cm",
        limits=limits,
        **fixed,
    )
    if best.passes:
        given |= {"width": best.width.item()}
        dense = sweep.run("machine_foundation", **given | fine, outputs=wanted)
        assert dense.peak_displacement.max() <= 1.003 * limits["max_displacement"]
        assert not lifts(given, dense).any()
