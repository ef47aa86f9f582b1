"""Many grounds go to the solver together, and each gets the answer that it has alone."""

import numpy as np
import pytest
import xarray as xr
from conftest import ROCK, layer
from numpy.testing import assert_array_equal

import sweep
from sweep.engine import threads
from sweep.engine.solving import stage
from sweep.engine.solving.solve_cache import solve_cache

PLAN = {"length": 5.0, "width": 3.0}
SPEEDS = ["9 Hz", "31 Hz"]


def afresh(**given):
    stage.forget()
    before = solve_cache.solves
    return sweep.run("ground_impedance", **PLAN | given), solve_cache.solves - before


@pytest.mark.parametrize("last", [layer(400), ROCK])
@pytest.mark.parametrize("workers", [1, 2])
def test_a_site_among_many_has_the_bits_that_it_has_alone(last, workers):
    rng = np.random.default_rng(3)
    columns = {
        "layer1_shear_wave_velocity": rng.uniform(90, 260, 48),
        "layer1_thickness": rng.choice([0.05, 0.4, 2.0, 5.0], 48),
    }
    columns["layer1_shear_wave_velocity"][7] = 220  # Its two layers are then one.
    given = {"layers": [layer(150, 2), layer(220, 4), last], "speed": SPEEDS}
    sites = {name: xr.DataArray(values, dims="site") for name, values in columns.items()}
    together, solves = afresh(workers=workers, **given, **sites)
    assert solves == 48 * 2
    for site in (0, 7, 20, 47):
        alone, _ = afresh(**given, **{name: values[site] for name, values in columns.items()})
        for name in alone.data_vars:
            assert_array_equal(together[name].isel(site=site), alone[name])


def test_a_frequency_among_many_has_the_bits_that_it_has_alone():
    speeds = np.linspace(0, 400, 300) * sweep.units("rad/s")
    given = {"layers": [layer(150, 2), layer(300)], "interpolate": False}
    together, solves = afresh(speed=speeds, **given)
    assert solves == 300
    for at in (0, 131, 299):
        assert together.rocking[at] == afresh(speed=speeds[at], **given)[0].rocking


def test_a_check_keeps_to_its_workers(monkeypatch):
    given = {"height": 1.2, "block_density": 2400, "layers": [layer(150, 2), layer(300)], **PLAN}
    given |= {"loads": [{"unbalance": 0.2, "z": 2}], "speed": SPEEDS, "modulus_factor": [0.7, 1.4]}
    result = sweep.run("machine_foundation", **given)
    asked = []
    monkeypatch.setattr(threads, "usable_cores", lambda: asked.append(1) or 2)
    sweep.check(result, max_displacement="1 mm", workers=1)
    assert not asked
    with pytest.raises(ValueError, match="workers"):
        sweep.check(result, max_displacement="1 mm", workers=0)
