import math

import numpy as np
import pytest
import xarray as xr
from conftest import zipped
from numpy.testing import assert_allclose
from scipy import optimize

import sweep


def searched(model, output, over, low, high, **fixed):
    """A maximum's position and height, by SciPy."""

    def depth(x):
        return -float(sweep.run(model, outputs=output, **{over: low + x}, **fixed)[output])

    found = optimize.minimize_scalar(depth, bounds=(0, high - low), options={"xatol": 1e-11})
    return low + found.x, -found.fun


@pytest.mark.parametrize("count", [7, 40, 500])
def test_sharp_peaks_between_grid_points_meet_the_closed_form(count):
    given = {"mode": ["vertical", "rocking"], "mass_ratio": np.geomspace(0.8, 300, 50)}
    given["excitation"] = ["constant", "rotating"]
    exact = sweep.run("analog", **given)
    grid = np.linspace(0.01, 2.2, count)
    found = sweep.peak("analog", over="frequency_factor", frequency_factor=grid, **given)
    assert list(found) == ["amplitude", "amplitude_at", "amplitude_at_end"]
    assert "frequency_factor" not in found.variables
    assert not found.amplitude_at_end.any()
    assert exact.resonant_amplitude.max() > 1e4
    assert_allclose(found.amplitude_at, exact.resonant_frequency, rtol=1e-7)
    assert abs(found.amplitude / exact.resonant_amplitude - 1).max() < 1e-9


@sweep.model(outputs="y")
def ripples(x, waves):
    return 2 - math.cos(2 * math.pi * waves * x)


@pytest.mark.parametrize("count", [1, 3, 8, 17, 40])
def test_every_maximum_is_found_however_many_lie_close_together(count):
    x = np.linspace(0, 1, 1003)
    found = sweep.peak(ripples, over="x", count=count, x=x, waves=count)
    assert_allclose(found.y, 3)
    assert_allclose(found.y_at.values.ravel(), (np.arange(count) + 0.5) / count, rtol=1e-6)


def test_a_heavy_disks_rocking_peak():
    given = {"mode": "rocking", "mass_ratio": 40, "poisson_ratio": 0.3}
    found = sweep.peak(
        "disk", over="frequency_factor", frequency_factor=np.linspace(0, 2, 21), **given
    )
    exact = searched("disk", "amplitude", "frequency_factor", 0.15, 0.165, **given)
    assert_allclose([found.amplitude_at, found.amplitude], exact, rtol=1e-7)


def test_both_resonances_of_the_coupled_motion():
    given = {"mass_ratio": 20, "poisson_ratio": 0.3, "height_ratio": 0.5, "arm_ratio": 2}
    grid = np.linspace(0.05, 1.2, 60)[::-1]
    found = sweep.peak(
        "karasudhi", over="frequency_factor", frequency_factor=grid, count=2, **given
    )
    for peak, (low, high) in enumerate([(0.15, 0.35), (0.5, 0.8)]):
        exact = searched("karasudhi", "rocking", "frequency_factor", low, high, **given)
        assert_allclose([found.rocking_at[peak], found.rocking[peak]], exact, rtol=1e-6)
    assert found.vertical.isnull().values.tolist() == [False, True]


@pytest.mark.parametrize(
    ("grid", "at", "at_end"),
    [
        ([0.1, 0.4, 0.7], 0.7, True),
        ([1.3, 2, 3], 1.3, True),
        ([0.1, 0.5, 1], 0.98**0.5, False),
        ([0.98, 3], 0.98**0.5, False),
    ],
)
def test_a_maximum_at_an_end_is_flagged_but_one_near_it_is_found(grid, at, at_end):
    found = sweep.peak(
        "oscillator", over="frequency_ratio", frequency_ratio=grid, damping_ratio=0.1
    )
    assert_allclose(found.amplitude_at, at, rtol=1e-7)
    assert found.amplitude_at_end == at_end


def test_the_position_keeps_its_axiss_unit(block):
    speed = np.linspace(100, 3000, 30) * sweep.units.rpm
    found = sweep.peak(
        "block_foundation", over="speed", outputs="vertical", **block | {"speed": speed}
    )
    one = sweep.run("block_foundation", **block)
    assert found.vertical_at.units == "rpm"
    assert_allclose(
        found.vertical_at,
        60 * one.vertical_frequency * np.sqrt(1 - 2 * one.vertical_damping**2),
        rtol=1e-7,
    )


def test_a_jump_can_be_the_maximum():
    given = {"damping_ratio": 0.02, "softening": 0.6, "drive": 0.2}
    found = sweep.peak(
        "novak", over="frequency_ratio", frequency_ratio=np.linspace(0.5, 1.2, 71), **given
    )
    assert_allclose(
        [found.up_sweep_at, found.down_sweep], [0.781767807844, 3.70820198906], rtol=1e-8
    )


def test_where_a_model_ends_counts_as_an_end():
    given = {"mode": "vertical", "mass_ratio": np.linspace(0.1, 2, 20), "excitation": "rotating"}
    found = sweep.peak("analog", over="mass_ratio", outputs="resonant_frequency", **given)
    assert found.resonant_frequency_at_end
    assert_allclose(found.resonant_frequency_at, 0.4)


def test_batches_threads_and_blocks_change_nothing():
    given = {
        "arm_ratio": np.linspace(0, 2, 9),
        "frequency_factor": np.linspace(0.01, 1.5, 400),
        "mass_ratio": np.linspace(0, 20, 300),
        "poisson_ratio": [0.1, 0.4],
        "height_ratio": 0.4,
        "outputs": ["vertical", "rocking"],
        "over": "frequency_factor",
    }
    whole = sweep.peak("karasudhi", workers=1, **given)
    xr.testing.assert_identical(sweep.peak("karasudhi", workers=3, **given), whole)
    xr.testing.assert_identical(
        sweep.peak("karasudhi", chunks={"mass_ratio": 70, "arm_ratio": 4}, **given), whole
    )
    del given["over"]
    coarse = sweep.run("karasudhi", **given).max("frequency_factor")
    for name in coarse:
        assert_allclose(whole[name], coarse[name], rtol=2e-3)
        assert (whole[name] >= coarse[name]).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"over": "frequency"}, "Did you mean 'frequency_factor'"),
        ({"over": "height_ratio"}, "two or more"),
        ({"over": "contact"}, "real number"),
        ({"frequency_factor": zipped([0.1, 0.2])}, "two or more"),
        ({"count": 0}, "count = 0"),
        ({"over": "arm_ratio", "arm_ratio": [1, 2], "outputs": "vertical"}, "vertical has no peak"),
        ({"chunks": {"frequency_factor": 3}}, "cannot be cut"),
    ],
)
def test_bad_searches(strip, change, message):
    with pytest.raises(ValueError, match=message):
        sweep.peak("karasudhi", **{"over": "frequency_factor"} | strip | change)
