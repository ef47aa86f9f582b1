"""Soil that stiffens with depth, that is known from blow counts, and that softens."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import BASE, ROCK, ROOT, doubtful, four_springs, layer, machine, without
from numpy.testing import assert_allclose

import sweep

CASES = json.loads((ROOT / "tests" / "data" / "soil.json").read_text())
PLAN = {"length": 4.5, "width": 3, "speed": "12 Hz"}
RPM = sweep.units.rpm
DRY = {"water_depth": "dry"}


def ground(**given):
    return sweep.run("ground_impedance", **PLAN | given)


@pytest.mark.parametrize("name", CASES)
def test_graded_layers_meet_the_reference(name):
    found = ground(**CASES[name]["given"])
    for output, parts in CASES[name]["expected"].items():
        assert found[output].item() == pytest.approx(complex(*parts), rel=5e-3)


@pytest.mark.parametrize("embedment", [0, 0.8])
def test_an_exponent_of_zero_is_the_plain_layer_and_no_slice_shows_as_a_step(embedment):
    plain = ground(layers=[layer(150, 3), layer(300)], embedment=embedment)
    graded = ground(
        layers=[layer(150, 3, stress_exponent=[0, 0.5]), layer(300)], embedment=embedment, **DRY
    )
    assert graded.vertical[0] == plain.vertical and graded.rocking[0] == plain.rocking
    depths = np.linspace(2, 3, 21)
    swept = ground(
        layers=[layer(150, depths, stress_exponent=0.5), layer(300)], embedment=embedment, **DRY
    )
    assert abs(np.diff(swept.rocking.values, 3)).max() < 1e-3 * abs(swept.rocking).max()


def test_a_blow_count_is_a_velocity():
    by_count = without(layer(), "shear_wave_velocity") | {"spt_n60": 20}
    counted = ground(layers=[by_count], **DRY)
    assert_allclose(
        counted.vertical,
        ground(layers=[layer(202.7, stress_exponent=0.55)], **DRY).vertical,
        rtol=1e-3,
    )
    with pytest.warns(sweep.SweepWarning, match="spt_n60 has no effect"):
        assert ground(layers=[layer(spt_n60=5)]).vertical == ground(layers=[layer()]).vertical


@pytest.mark.parametrize(
    ("heading", "is_read"),
    [("N60", True), ("SPT N60 [blows/ft]", True), ("N", False), ("SPT N", False)],
)
def test_only_a_corrected_count_is_read_from_a_log(heading, is_read):
    Path("log.csv").write_text(
        f"Depth [m],{heading},Unit weight [kN/m3]\n0-3,9,18\n3-10,24,19\n10+,40,20\n"
    )
    given = {
        "layers": "log.csv",
        "poisson_ratio": 0.3,
        "material_damping": 0.02,
        "modulus_factor": [0.5, 1.7],
        **DRY,
    }
    if is_read:
        assert ground(**given).layer2_spt_n60 == 24
    else:
        with pytest.raises((ValueError, sweep.SweepWarning), match=r"(?i)N60"):
            ground(**given)


def test_impossible_soil_is_refused_with_its_layer_and_its_column():
    with pytest.raises(ValueError, match=r"row 1.*stress_exponent"):
        ground(layers=[layer(stress_exponent=1.5)], **DRY)
    with pytest.raises(ValueError, match=r"lighter than water.*row 2.*soil_density"):
        ground(layers=[layer(200, 2, stress_exponent=0.5), layer(density=900)], water_depth=1)


@pytest.mark.parametrize(
    ("area", "mass", "uniform"),
    [(0.5, 970, 1.36), (0.5, 2410, 2.03), (1, 1870, 1.14), (1, 2770, 1.36), (1.5, 2770, 1.04)],
)
def test_the_comparison_with_novaks_field_laws(area, mass, uniform):
    """The table on the verification page. Nothing is tuned to it."""
    damping, apparent = 0.106 * area ** (1 / 3), 1 + 0.835 * area ** (4 / 3) / (mass / 1000)
    field = 1 / (2 * apparent * damping * np.sqrt(1 - damping**2))
    soil = layer(150, nu=0.35, damping=0.03, density=1750, stress_exponent=[0, 0.5])
    hertz = np.geomspace(4, 120, 400)
    vertical = ground(
        layers=[soil], length=area**0.5, width=area**0.5, speed=hertz * sweep.units.Hz, **DRY
    ).vertical
    inertia = mass * (2 * np.pi * vertical.speed) ** 2
    found = abs(inertia / (vertical - inertia)).max("speed").values
    assert found[0] == pytest.approx(uniform, abs=0.01) and 2.5 < field / found[0] < 3.4
    row = f"| {area:g} | {mass} | {field:.2f} | {found[0]:.2f} | {found[1]:.2f} |"
    assert row in (ROOT / "docs" / "verification.md").read_text(encoding="utf-8")


CORNERS = [{"x": x, "y": y, "z": 0} for x in (-2, 2) for y in (-1.5, 1.5)]
SOIL = "shear_wave_velocity", "soil_density", "poisson_ratio", "material_damping"
SHAKEN = without(BASE, "speed", *SOIL) | {
    "height": 2,
    "layers": [layer(160, 4, damping=0.02), ROCK],
    "loads": [{"unbalance": 6, "z": 2.5}],
    "points": CORNERS,
}
OTHERS = {
    "plain": {},
    "two harmonics": {
        "loads": [{"unbalance": 5, "z": 2.5}, {"unbalance": 0.5, "harmonic": 2, "z": 2.5}],
        "softening": 0.7,
    },
    "half-space": {"layers": [layer(160)], "damping_factor": 0.5},
    "mounts": {
        "mounts": four_springs(4e7, 0.03, z=2.0),
        "parts": [{"mass": 8e3, "z": 2.8, "length": 2, "width": 2, "height": 1, "on": "mounts"}],
        "loads": [{"unbalance": 1.5, "z": 2.8, "on": "mounts"}],
        "points": [point | {"on": "block"} for point in CORNERS],
    },
}


@doubtful
@pytest.mark.parametrize("name", OTHERS)
def test_softening_gives_the_softest_soil_that_agrees_with_itself(name):
    given, speeds = SHAKEN | OTHERS[name], np.linspace(250, 1000, 31) * RPM
    found = machine(
        **given,
        speed=speeds,
        reference_strain=3.5e-4,
        outputs=["strain", "modulus_reduction", "peak_displacement"],
    )
    share, factors = given.get("softening", 1), np.geomspace(0.05, 1, 3000)
    linear = without(given, "softening") | {"speed": speeds}
    dense = machine(**linear, modulus_factor=factors, outputs="point_displacement")
    strains = dense.point_displacement.max(["point", "direction"]) / 3
    is_stiff_enough = 1 - share + share / (1 + strains / 3.5e-4) <= strains.modulus_factor
    assert_allclose(found.modulus_reduction, is_stiff_enough.idxmax("modulus_factor"), rtol=2e-3)
    assert (
        name != "plain"
        or (abs((1 * is_stiff_enough).diff("modulus_factor")).sum("modulus_factor") == 3).any()
    )
    again = machine(
        **linear,
        modulus_factor=found.modulus_reduction.variable,
        outputs=["peak_displacement", "point_displacement"],
    )
    assert_allclose(found.peak_displacement, again.peak_displacement, rtol=3e-3)
    assert_allclose(
        found.strain, again.point_displacement.max(["point", "direction"]) / 3, rtol=3e-3
    )


@doubtful
def test_a_huge_reference_strain_is_linear_and_modes_stay_those_of_small_strain():
    linear = machine(**SHAKEN, speed="600 rpm")
    found = machine(**SHAKEN, speed="600 rpm", reference_strain=[1e6, 3e-4])
    assert_allclose(found.peak_displacement[0], linear.peak_displacement, rtol=1e-3)
    assert (found.natural_frequency == linear.natural_frequency).all()
    assert "softening" not in linear.coords


@doubtful
def test_peaks_and_verdicts_find_the_top_of_the_jump_which_falls_as_the_load_grows():
    given = SHAKEN | {
        "reference_strain": 3.5e-4,
        "service_factor": [0.1, 0.5, 1],
        "damping_factor": 1,
        "outputs": "peak_displacement",
    }
    dense = machine(**given, speed=np.linspace(200, 1100, 9001) * RPM).peak_displacement.max(
        "speed"
    )
    peaks = sweep.peak("machine_foundation", over="speed", speed=[200, 1100] * RPM, **given)
    checked = sweep.check(
        machine(**given, speed=[200, 1100] * RPM), "1 mm", across="speed", accept="implausible"
    )
    assert_allclose(peaks.peak_displacement, dense, rtol=3e-3)
    assert_allclose(1e-3 * checked.utilisation, dense, rtol=3e-3)
    assert (peaks.peak_displacement_at.diff("service_factor") < 0).all()


def test_soil_that_fails_draws_a_warning_and_softening_needs_a_strain():
    with pytest.warns(sweep.SweepWarning, match="soften below 5%"):
        machine(**BASE | {"loads": [{"force_z": 1e5}], "speed": "60 rpm"}, reference_strain=1e-5)
    with pytest.raises(ValueError, match="without a reference_strain"):
        machine(**BASE, softening=0.5)
