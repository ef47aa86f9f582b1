"""Many grounds from the curves of a few, against direct solves."""

import numpy as np
import pytest
from blocks import CAP, GRID
from conftest import counted, layer, machine, without
from numpy.testing import assert_allclose, assert_array_equal

import sweep
from sweep.engine.solving import blend, stage

BLOCK = {
    "length": 5,
    "width": 3,
    "height": 1.4,
    "block_density": 2400,
    "speed": "900 rpm",
    "loads": [{"unbalance": 0.4, "z": 2.4}, {"force_y": 7e3, "harmonic": 2, "z": 2.4}],
    "outputs": "rms_velocity",
}
UNIFORM = BLOCK | {"soil_density": 1800, "poisson_ratio": 0.33, "material_damping": 0.03}
ON_PILES = CAP | GRID | {"outputs": "rms_velocity", "rated_speed": "900 rpm"}


@pytest.mark.parametrize("embedment", [0, 0.8])
def test_one_curve_serves_every_velocity_of_a_uniform_soil(embedment):
    given = UNIFORM | {"embedment": embedment, "shear_wave_velocity": np.linspace(130, 300, 400)}
    found, solves = counted(lambda: machine(**given).rms_velocity)
    assert solves < 60
    assert solves / 3 < sweep.estimate("machine_foundation", **given).solves < 3 * solves
    some = given | {"shear_wave_velocity": given["shear_wave_velocity"][::57], "interpolate": False}
    assert_allclose(found[::57], machine(**some).rms_velocity, rtol=3e-3)
    stage.forget()
    assert_array_equal(found, machine(**given, chunks={"shear_wave_velocity": 90}).rms_velocity)


@pytest.mark.parametrize(("speeds", "most"), [([900], 70), (np.linspace(700, 900, 20), 300)])
def test_a_few_curves_serve_every_modulus_factor_of_piles(speeds, most):
    """One along the modulus for each of a few frequencies, or else five along the frequency."""
    given = ON_PILES | {"speed": speeds * sweep.units.rpm}
    factors = np.geomspace(0.55, 1.9, 600)
    found, solves = counted(lambda: machine(**given, modulus_factor=factors).rms_velocity)
    assert solves < most
    given |= {"speed": "900 rpm", "modulus_factor": factors[::85], "interpolate": False}
    assert_allclose(found.isel(speed=-1)[::85], machine(**given).rms_velocity, rtol=5e-3)


def test_a_blend_that_fails_its_test_is_solved(monkeypatch):
    monkeypatch.setattr(blend, "_ROUGHER", 0)
    factors = np.geomspace(0.55, 1.9, 600)
    given = ON_PILES | {"speed": np.linspace(890, 900, 20) * sweep.units.rpm}
    lazy = machine(**given, modulus_factor=factors, chunks={"modulus_factor": 2}).rms_velocity
    exact = machine(**given, modulus_factor=factors[:2])
    assert_array_equal(lazy.isel(modulus_factor=[0, 1]), exact.rms_velocity)


@pytest.mark.parametrize("velocity_ratio", [0.7, 2, np.inf])
def test_a_design_chart_is_read_from_a_curve(velocity_ratio):
    given = {"freedom": ["vertical", "rocking", "torsion"], "frequency_factor": np.arange(241) / 80}
    given |= {"depth_ratio": 3, "velocity_ratio": velocity_ratio, "aspect_ratio": 1.5}
    given |= {"poisson_ratio": 0.33, "material_damping": 0.05}
    found, solves = counted(lambda: sweep.run("layered_impedance", **given))
    exact = sweep.run("layered_impedance", interpolate=False, **given)
    assert solves < 100
    assert_allclose(found.impedance, exact.impedance, rtol=1e-3)
    for name in ("stiffness_coefficient", "damping_coefficient"):
        assert_allclose(found[name], exact[name], atol=1e-3, rtol=1e-3)


def test_a_probability_far_in_the_tail_is_read_from_the_curve():
    given = BLOCK | {"layers": [layer(150, 2, damping=0.04), layer(300)]}
    limit = 4 * float(machine(**given).rms_velocity.max())
    vary = {"modulus_factor": {"distribution": "lognormal", "mean": 1, "sd": 0.1}}
    asked = {"vary": vary, "limits": {"at_most": {"rms_velocity": limit}}, "n": 3000}
    _, solves = counted(
        lambda: sweep.reliability("machine_foundation", **asked, **without(given, "outputs"))
    )
    assert solves < 200


def test_samples_of_weight_and_modulus_on_graded_ground_share_their_curves():
    sand = [layer(190, stress_exponent=0.5, reference_stress=1e5)]
    given = {"layers": sand, "water_depth": "dry", "speed": "900 rpm"}
    drawn = sweep.sample(512, height=[1.2, 1.5], modulus_factor=[0.7, 1.4])
    given = without(BLOCK, "height", "outputs") | given
    found, solves = counted(
        lambda: sweep.run("machine_foundation", outputs="rms_velocity", **given, **drawn)
    )
    assert solves < 200
    exact = sweep.run(
        "machine_foundation", interpolate=False, **given, **drawn.isel(sample=[0, 1, 2])
    )
    assert_allclose(found.rms_velocity[:3], exact.rms_velocity, rtol=3e-3)
