"""Layered ground, against independent values and physical identities."""

import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import ROCK, ROOT, layer, profile, reference
from numpy.testing import assert_allclose
from scipy import special

import sweep
from sweep_kernels import arithmetic
from sweep_kernels.ground import bessel, layers, matrices

DIAGONAL = ["vertical", "horizontal", "axial", "rocking", "pitching", "torsion"]
COUPLED = {"horizontal_rocking": (1, 3), "axial_pitching": (2, 4)}
NAMES = [*DIAGONAL, *COUPLED]
G = 1800 * 200.0**2


def table(name):
    return pd.read_csv(ROOT / "tests" / "data" / f"{name}.csv")


def hertz(values):
    return xr.DataArray(values, dims=["speed"][: np.ndim(values)], attrs={"units": "Hz"})


def solved(soil, hz, **given):
    """The eight impedances along a last axis."""
    result = sweep.run("ground_impedance", layers=soil, speed=hertz(hz), **given)
    return np.stack([result[name].values for name in NAMES], axis=-1)


def error(found, exact):
    """A coupling term counts against the diagonal terms that it joins."""
    pairs = [np.sqrt(abs(exact[..., i] * exact[..., j]))[..., None] for i, j in COUPLED.values()]
    return (abs(found - exact) / np.concatenate([abs(exact[..., :6]), *pairs], axis=-1)).max()


def site(rng):
    count = rng.integers(1, 4)
    soil = [
        layer(
            rng.uniform(100, 500),
            rng.uniform(0.3, 5),
            rng.choice([0, 0.3, 0.495]),
            rng.uniform(0.01, 0.06),
        )
        for _ in range(count)
    ]
    return [*soil, ROCK if rng.random() < 0.4 else layer(rng.uniform(150, 600))]


@pytest.mark.parametrize("name", table("ground_impedance").profile.unique())
def test_the_reference_impedances(name):
    for row in table("ground_impedance").query("profile == @name").to_dict("records"):
        given = {
            k: row[k]
            for k in ("length", "width", "radius", "embedment", "contact")
            if row[k] == row[k]
        }
        found = solved(profile(name), row["hz"], **given)
        exact = np.array([complex(row[f"{n}_real"], row[f"{n}_imag"]) for n in NAMES])
        assert error(found, exact) < (1e-2 if row["embedment"] else 2e-3), given
        assert_allclose(found.imag[:6], exact.imag[:6], rtol=2e-2)


def test_the_reference_flexibilities():
    for row in table("ground_flexibility").to_dict("records"):
        soil = profile(row["profile"]).query("shear_wave_velocity < inf").to_numpy(copy=True)
        soil[:, 1] = soil[:, 2] * soil[:, 1] ** 2
        z, zy = layers.top_stiffness(
            np.ascontiguousarray(soil), math.tau * row["hz"], row["wavenumber"]
        )
        (fx, c), (_, fz) = np.linalg.inv(np.reshape(z, (2, 2)))
        exact = [complex(row[f"{n}_real"], row[f"{n}_imag"]) for n in ("fz", "fx", "c", "fy")]
        assert_allclose([fz, fx, c, 1 / zy], exact, atol=2e-5 * max(map(abs, exact)))


def test_a_strip_on_layers_moves_as_the_reference_impedances_say():
    mass, height, shaft, force = 9000, 1.5, 2.0, 1000
    for row in table("ground_strip").to_dict("records"):
        kv, kh, kc, kr = (
            complex(row[f"{n}_real"], row[f"{n}_imag"])
            for n in ("vertical", "horizontal", "coupling", "rocking")
        )
        w2, width = (math.tau * row["hz"]) ** 2, row["width"]
        inertia = mass * np.array([[1, height / 2], [height / 2, width**2 / 12 + height**2 / 3]])
        sway = np.linalg.solve(
            np.array([[kh, kc], [kc, kr]]) - w2 * inertia, [force, force * shaft]
        )
        given = {
            "width": width,
            "height": height,
            "mass": mass,
            "shaft_height": shaft,
            "force": force,
        }
        soil = profile(row["profile"])
        found = sweep.run(
            "strip_foundation", layers=soil, speed=hertz(row["hz"]), contact=row["contact"], **given
        )
        exact = [force / abs(kv - w2 * mass), *abs(sway)]
        assert_allclose([found.vertical, found.horizontal, found.rocking], exact, rtol=2e-3)
        assert_allclose(found.mass_ratio, mass / soil.soil_density.iloc[0] / (width / 2) ** 2)


@pytest.mark.parametrize("contact", ["welded", "relaxed"])
def test_one_layer_gives_the_tabulated_strip(contact):
    given = {"width": 3, "height": 1.5, "mass": 9000, "shaft_height": 2, "force": 1000}
    given |= {"speed": hertz([0, 1e-3, 5, 40, 300]), "contact": contact, "modulus_factor": [0.6, 1]}
    uniform = {name: value for name, value in layer().items() if value is not None}
    tabulated = sweep.run("strip_foundation", **uniform, **given)
    xr.testing.assert_allclose(
        sweep.run("strip_foundation", layers=[layer()], **given).reset_coords(drop=True),
        tabulated.reset_coords(drop=True),
        rtol=1e-3,
        atol=0,
    )


def test_rock_holds_a_strip_at_rest():
    given = {"width": 20, "height": 1, "mass": 0, "shaft_height": 0, "force": 1000, "speed": "0 Hz"}
    found = sweep.run("strip_foundation", layers=[layer(thickness=0.1), ROCK], **given)
    # So thin a layer is in simple shear.
    assert found.horizontal == pytest.approx(1000 * 0.1 / (G * 20), rel=0.02)


def test_closed_forms_at_rest():
    nu, damped = 0.33, G * (1 + 0.04j)
    square = solved([layer()], 0, length=4, width=4, contact="relaxed")[0]
    assert square * (1 - nu) / (damped * 2) == pytest.approx(4.60919, rel=3e-4)  # Read (1997)
    disk = solved([layer()], 0, radius=2)[0]
    assert disk == pytest.approx(8 * damped * math.log(3 - 4 * nu) / (1 - 2 * nu), rel=1e-4)
    cylinder = solved([layer()], 0, radius=2, embedment=2)[5]
    assert cylinder / (8 * damped) == pytest.approx(19.89, rel=5e-3)  # Luco (1976)


def test_equal_layers_give_the_tabulated_disk():
    a0 = np.array([0.01, 1, 4, 10, 20])
    soil = [layer(thickness=1, density=1800.001), layer(thickness=2), layer(density=1800.001)]
    found = solved(soil, a0 * 100 / math.tau, radius=2, contact="relaxed")
    modes = ["vertical", "horizontal", "rocking", "torsion"]
    disk = sweep.run(
        "disk_impedance", frequency_factor=a0, mode=modes, poisson_ratio=0.33, material_damping=0.02
    )
    assert_allclose(found[:, [0, 1, 3, 5]], disk.impedance * G * [2, 2, 8, 8], rtol=5e-4)


@pytest.mark.parametrize("seed", range(8))
def test_identities_on_random_sites(seed):
    rng = np.random.default_rng(seed)
    soil, hz = site(rng), rng.uniform(0, 40, 3)
    length, width = rng.uniform(2, 6, 2)
    given = {"embedment": seed % 2 * rng.uniform(0.1, 0.9) * min(soil[0]["thickness"], 2)}
    found = solved(soil, hz, length=length, width=width, **given)

    swapped = solved(soil, hz, length=width, width=length, **given)
    assert_allclose(swapped[:, [0, 2, 1, 4, 3, 5, 7, 6]], found, rtol=1e-12)
    # The halves differ a little, or they would simply be joined again.
    top, share = soil[0], rng.uniform(0.1, 0.9)
    halves = [top | {"thickness": share * top["thickness"], "soil_density": 1800.0001}]
    halves += [top | {"thickness": (1 - share) * top["thickness"]}]
    assert error(solved(halves + soil[1:], hz, length=length, width=width, **given), found) < 1e-5
    stiffer = [
        row if row is ROCK else row | {"shear_wave_velocity": 1.5 * row["shear_wave_velocity"]}
        for row in soil
    ]
    factored = solved(soil, hz, length=length, width=width, modulus_factor=2.25, **given)
    assert error(factored, solved(stiffer, hz, length=length, width=width, **given)) < 1e-5
    lost = found.imag
    assert (lost[:, :6] > 0).all()
    for column, (i, j) in enumerate(COUPLED.values(), 6):
        assert (lost[:, i] * lost[:, j] > lost[:, column] ** 2).all()


@pytest.mark.parametrize("embedment", [0, 1])
def test_nothing_radiates_below_a_layers_first_frequency(embedment):
    found = solved(
        [layer(thickness=4, damping=0.01), ROCK], [1, 4], length=4, width=3, embedment=embedment
    )
    assert_allclose(found.imag[:, :6] / found.real[:, :6], 0.02, rtol=0.08)


def test_each_added_metre_of_a_long_rectangle_adds_the_strip():
    soil, hz = [layer(damping=0.1)], 30
    short, long = solved(soil, hz, length=[16, 20], width=2)
    strip = sweep.run(
        "strip_impedance",
        frequency_factor=math.tau * hz / 200,
        poisson_ratio=0.33,
        material_damping=0.1,
    )
    exact = [G * strip[name].item() for name in ("vertical", "horizontal", "rocking")]
    assert_allclose((long - short)[[0, 1, 3]] / 4, exact, rtol=0.01)


def test_embedment_tends_to_the_surface_as_e_log_e():
    depths = np.array([1e-8, 1e-5, 1e-3, 1e-2, 3e-2])
    found = solved([layer()], 10, length=4, width=3, embedment=[0, *depths])[:, 1]
    gains = abs(found[1:] / found[0] - 1) / (depths * np.log(1 / depths))
    assert_allclose(gains, gains[-2], rtol=0.2)


def test_the_soil_above_the_contact_is_left_out_and_backfill_is_softer():
    plan, under = {"length": 4, "width": 3}, layer(300)
    found = solved(
        [layer(thickness=3), under],
        20,
        embedment=2,
        side_contact=[0, 0.5],
        backfill_ratio=0.25,
        **plan,
    )
    assert error(found[0], solved([layer(thickness=1), under], 20, **plan)) < 1e-9
    assert (
        error(found[1], solved([layer(100, 1), layer(thickness=1), under], 20, embedment=1, **plan))
        < 1e-9
    )


@pytest.mark.parametrize(
    ("name", "values", "depth"),
    [
        ("speed", np.linspace(20, 24, 81), 0),
        ("speed", np.linspace(8, 20, 121), 1),
        ("length", np.linspace(4, 8, 81), 1),
        ("embedment", np.linspace(1.6, 2.0, 81), None),
    ],
)
def test_a_change_in_the_terms_or_elements_shows_as_no_step(name, values, depth):
    given = {"speed": 15, "length": 5.5, "width": 3.2, "embedment": depth} | {name: values}
    found = solved([layer(140, 1.5, damping=0.1), layer(damping=0.1)], given.pop("speed"), **given)
    # A step of the size of the discretisation's error, 3e-3 where embedded, would show in full.
    assert abs(np.diff(found[:, :6], 3, axis=0) / found[3:, :6]).max() < (
        1e-3 if depth != 0 else 5e-5
    )


def test_a_hundred_layers_give_the_soil_that_they_sample():
    def graded(count):
        depths = (np.arange(count) + 0.5) * 10 / count
        return [*(layer(150 + 15 * z, 10 / count) for z in depths), layer(300)]

    given = {"length": 5, "width": 3, "embedment": [0, 2]}
    assert error(solved(graded(100), 25, **given), solved(graded(50), 25, **given)) < 4e-3


def test_at_a_frequency_factor_of_40_the_base_is_a_dashpot():
    found = solved([layer(nu=0.25, damping=0.002)], 40 * 200 / math.tau, length=2, width=2)
    assert_allclose(found.imag[:2] / (40 * 200 * 1800 * 200 * 4), [math.sqrt(3), 1], rtol=0.02)


def test_past_what_it_can_resolve_it_says_so():
    plan = {"layers": [layer()], "radius": 1}
    with pytest.warns(sweep.SweepWarning, match="frequency factor.*above 40"):
        found = sweep.run("ground_impedance", speed=hertz([10, 1500, 3000]), **plan)
    assert np.isnan(found.vertical).values.tolist() == [False, False, True]
    with pytest.raises(ValueError, match="cannot be resolved"):
        solved([layer()], 1000, length=20, width=2, embedment=2)
    with pytest.warns(sweep.SweepWarning, match="10 to 1"):
        solved([layer()], 1, length=30, width=2)
    with pytest.warns(sweep.SweepWarning, match="contact is welded"):
        solved([layer()], 1, radius=2, embedment=1, contact="relaxed")
    with pytest.warns(sweep.SweepWarning, match="At some points the base is on or below the rock"):
        found = solved([layer(thickness=[1, 3]), ROCK], 1, radius=2, embedment=1)
    assert np.isnan(found[:, 0]).tolist() == [True, False]


def test_bessel_functions_against_scipy():
    orders, values = np.arange(30), np.empty(30, complex)
    for x in np.geomspace(1e-4, 1e4, 60):
        assert_allclose(bessel.first_three(x), special.jv([0, 1, 2], x), atol=2e-7)
        for is_spherical, exact in ((False, special.jv), (True, special.spherical_jn)):
            bessel.ladder(x, is_spherical, values)
            assert_allclose(values.real, exact(orders, x), atol=1e-8)


@pytest.mark.parametrize("size", [1, 7, 53, 150])
def test_elimination_against_numpy(size):
    rng = np.random.default_rng(size)
    half = rng.normal(size=(size, size))
    full, load = half + half.T + 1j * (half @ half.T + np.eye(size)), rng.normal(size=size)
    matrix = np.zeros((size, 2, (size + 8) // 8 * 8))
    matrix[:, 0, :size], matrix[:, 1, :size], matrix[:, 0, size] = full.real, full.imag, load
    matrices.eliminate(matrix, size)
    upper = matrix[:, 0] + 1j * matrix[:, 1]
    assert (upper[:, size] ** 2 / upper.diagonal()).sum() == pytest.approx(
        load @ np.linalg.solve(full, load)
    )


def test_pressures_of_fixed_shape():
    rows = reference("disk_pressure")
    given = rows.drop_vars(["impedance_real", "impedance_imag"])
    exact = rows.impedance_real + 1j * rows.impedance_imag
    assert_allclose(sweep.run("disk_impedance", **given).impedance, exact, rtol=1e-3)

    rows, exact = (own.where(rows.material_damping == 0, drop=True) for own in (given, exact))
    given = rows.drop_vars("material_damping")
    kappa = sweep.run(
        "analog", outputs="stiffness", theory="sridharan", **given.drop_vars("frequency_factor")
    ).stiffness
    dynamic = abs(exact - 3 * rows.frequency_factor**2)
    is_torsion = rows.mode == "torsion"
    mass_ratio = xr.where(is_torsion, 3, 3 / kappa).reset_coords(drop=True)
    assert_allclose(
        sweep.run("disk", mass_ratio=mass_ratio, **given).amplitude, kappa / dynamic, rtol=1e-3
    )
    analog = sweep.run("analog", theory="sridharan", mass_ratio=mass_ratio, **given).amplitude
    found = sweep.run(
        "analog_error", theory="sridharan", inertia_ratio=3, against="same-pressure", **given
    )
    assert_allclose(1 + found.error / 100, analog / kappa * dynamic, rtol=1e-3)


def test_a_pressure_with_no_solution_is_refused():
    with pytest.raises(ValueError, match="not defined"):
        sweep.run(
            "disk_impedance",
            mode="torsion",
            pressure="uniform",
            frequency_factor=1,
            poisson_ratio=0.3,
        )


def test_the_exponential_in_plain_arithmetic():
    rng = np.random.default_rng(0)
    for z in 10 ** rng.uniform(-9, 3, 500) + 1j * rng.normal(size=500) * 10 ** rng.uniform(
        -9, 2, 500
    ):
        assert abs(arithmetic.decayed(z) - np.exp(-z)) < 1e-13
