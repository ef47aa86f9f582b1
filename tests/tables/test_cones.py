"""Cone tests, against Robertson's worked values and against layers that are not gathered."""

from pathlib import Path

import numpy as np
import pytest
from jobs import NO_SOIL, machine
from numpy.testing import assert_allclose

import sweep
from sweep_kernels.ground import cone

SOIL = {"soil_density": 1900, "poisson_ratio": 0.35, "material_damping": 0.03, "water_depth": 2}
DEPTHS = np.arange(1, 1501) * 0.02


def test_the_worked_values():
    readings = 1e3 * np.array([[10000 - 150, 1000 - 90], [60, 30], [100, 60]])
    assert_allclose(cone.behaviour_index(*readings), [1.78597, 2.87832], 3e-6)
    assert_allclose(cone.cone_velocity(*readings), [212.745, 129.139], 5e-6)


def sounding(seed):
    """qt and fs in kPa: six strata, with scatter."""
    random = np.random.default_rng(seed)
    stratum = np.searchsorted(np.sort(random.uniform(0, 30, 5)), DEPTHS)
    resistance = 10 ** random.uniform(3.1, 4.2, 6)[stratum] + 30 * DEPTHS
    resistance *= np.exp(0.12 * random.normal(size=len(DEPTHS)))
    return resistance, resistance * random.uniform(0.006, 0.04, 6)[stratum]


def written(resistance, friction):
    rows = (f"{z:.2f},{q / 1e3},{f}" for z, q, f in zip(DEPTHS, resistance, friction, strict=True))
    Path("cone.csv").write_text("\n".join(["Depth [m],qt [MPa],fs [kPa]", *rows]))
    return "cone.csv"


@pytest.mark.parametrize("seed", range(3))
def test_gathered_layers_keep_the_travel_time_and_the_impedance(seed):
    resistance, friction = sounding(seed)
    total = 1900 * 9.80665 * DEPTHS
    effective = total - 9806.65 * np.maximum(DEPTHS - 2, 0)
    slowness = 1 / cone.cone_velocity(1e3 * resistance - total, 1e3 * friction, effective)
    # Each reading alone near the top, and then in ever larger bunches.
    firsts = np.unique(np.r_[:60, np.geomspace(60, 1490, 135).astype(int)])
    spans = np.diff(np.r_[0, DEPTHS[:-1] + 0.01, DEPTHS[-1]])
    thickness, times = np.add.reduceat(spans, firsts), np.add.reduceat(spans * slowness, firsts)
    fine = [
        {"thickness": h, "shear_wave_velocity": h / t}
        for h, t in zip(thickness, times, strict=True)
    ]
    del fine[-1]["thickness"]
    base = {"length": 5, "width": 3, "speed": [5, 15, 30] * sweep.units.Hz}
    found = sweep.run("ground_impedance", layers=written(resistance, friction), **SOIL, **base)
    dry = {name: value for name, value in SOIL.items() if name != "water_depth"}
    wanted = sweep.run("ground_impedance", layers=fine, **dry, **base)
    for name in ("vertical", "horizontal", "rocking"):
        assert_allclose(found[name], wanted[name], 0.01)
    layers = [name[:-10] for name in found.coords if name.endswith("_thickness")]
    layers = [name for name in layers if not name.endswith("logged")]
    depth = sum(found[f"{name}_thickness"] for name in layers)
    time = sum(found[f"{n}_thickness"] / found[f"{n}_shear_wave_velocity"] for n in layers)
    assert_allclose(time, np.interp(depth, spans.cumsum(), (spans * slowness).cumsum()), 1e-5)


def test_lost_readings_are_bridged_and_a_verdict_doubts_the_modulus():
    resistance, friction = sounding(0)
    whole = machine(**NO_SOIL | SOIL, layers=written(resistance, friction))
    resistance[[0, 1, 500]], friction[900] = 0, -3
    with pytest.warns(sweep.SweepWarning, match="4 of the cone's 1,500 readings"):
        result = machine(**NO_SOIL | SOIL, layers=written(resistance, friction))
    assert_allclose(result.peak_displacement, whole.peak_displacement, 0.01)
    checked = sweep.check(result, "1 mm")
    assert "worst_peak_displacement_at_modulus_factor" in checked
    assert_allclose(sweep.springs(checked).modulus_factor, [0.5, 2])


def test_strata_may_have_a_cone_or_a_velocity():
    sand = {"cone_resistance": "10 MPa", "sleeve_friction": "60 kPa"}
    rows = [{"thickness": 6, "shear_wave_velocity": 150}, {"thickness": 3, **sand}]
    rows += [{"shear_wave_velocity": 300}]
    site = SOIL | {"soil_density": 20e3 / 9.80665, "water_depth": 7.5 - 50 / 9.80665}
    result = machine(**NO_SOIL | site, layers=rows)
    assert_allclose(result.layer2_shear_wave_velocity, 212.745, 1e-5)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"water_depth": None}, "needs water_depth"),
        ({"water_depth": [1, 3]}, "the one water_depth"),
        ({"soil_density": None}, "needs soil_density"),
        ({"friction": 1e3}, "check their units"),
        ({"gap": 200}, "no sound reading for 4.* m, from row 1"),
    ],
)
def test_a_cone_that_cannot_be_read_is_refused(change, said):
    resistance, friction = sounding(0)
    change = dict(change)
    resistance[: change.pop("gap", 0)] = 0
    layers = written(resistance, friction * change.pop("friction", 1))
    with pytest.raises(ValueError, match=said):
        machine(**NO_SOIL | SOIL | change, layers=layers)


def test_a_depth_with_an_exponent_is_no_range_of_depths():
    def layers(depths):
        rows = (f"{depth},5,40" for depth in depths)
        Path("cone.csv").write_text("\n".join(["Depth [m],qt [MPa],fs [kPa]", *rows]))
        return machine(**NO_SOIL | SOIL, layers="cone.csv", outputs="peak_displacement")

    assert layers(["5.0E-01", "1.0E+00", "1.5E+00"]).identical(layers([0.5, 1.0, 1.5]))
