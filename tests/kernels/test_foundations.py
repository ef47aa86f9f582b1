import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import ROOT, doubtful, without
from numpy.testing import assert_allclose
from scipy import linalg

import sweep

FREEDOMS = ["axial", "horizontal", "vertical", "rocking", "pitching", "torsion"]
MODES = ["horizontal", "horizontal", "vertical", "rocking", "rocking", "torsion"]


def test_a_block_from_public_reports(block):
    found = sweep.run("block_foundation", **block)
    frequencies = [found[f"{name}_frequency"] for name in ("vertical", "rocking", "pitching")]
    assert_allclose(frequencies, [21.66, 20.65, 25.07], atol=0.005)
    assert_allclose(found.vertical, 0.693e-6, atol=5e-10)
    assert found.rocking > 0
    assert found.pitching == 0


def test_incompressible_soil_is_allowed_and_no_more(block):
    found = sweep.run("block_foundation", **block | {"poisson_ratio": 0.5})
    assert_allclose(found.vertical_frequency, 25.08, atol=0.005)
    with pytest.raises(ValueError, match=r"poisson_ratio = 0\.51 .* 0 to 0\.5"):
        sweep.run("block_foundation", **block | {"poisson_ratio": 0.51})


@pytest.mark.parametrize("load", ["constant", "rotating"])
@pytest.mark.parametrize("modulus", [50, 100, 200])
def test_the_lectures_block(modulus, load):
    table = pd.read_csv(ROOT / "tests/data/lecture_example.csv")
    table = table[table.shear_modulus_kgf_cm2 == modulus].set_index(["mode", "quantity"])
    inertias = {
        f"{m}_inertia": f"{table.exact[m, 'inertia']} kgf cm s^2" for m in ("rocking", "torsion")
    }
    found = sweep.run(
        "block_foundation",
        length="75 cm",
        width="90 cm",
        height="15 cm",
        block_mass="250 kgf",
        machine_mass="500 kgf",
        shaft_height="7.5 cm",
        shaft_offset="7.5 cm",
        shear_modulus=f"{modulus} kgf/cm^2",
        soil_density=f"{table.unit_weight_kgf_cm3.iloc[0]} kgf/cm^3",
        poisson_ratio=0.25,
        speed="1500 rpm",
        coupled=False,
        theory="richart",
        **inertias,
        **({"force": "188.64 kgf"} if load == "constant" else {"unbalance": "75 kgf mm"}),
    )
    for mode in ("vertical", "horizontal", "rocking", "torsion"):
        values = {
            "D": found[f"{mode}_damping"],
            "omega_n": found[f"{mode}_frequency"] * 2 * np.pi,
            f"amplitude_{load}": found[mode] * (1e3 if found[mode].units == "m" else 1),
        }
        for quantity, value in values.items():
            row = table.loc[mode, quantity]
            assert_allclose(value, row.exact, rtol=1e-9)
            assert np.isnan(row.printed) or abs(value / row.printed - 1) < 0.004


def six_by_six(p):
    """Motions, peak and natural frequencies of a rigid body, from its full matrices."""
    h, omega, nu = p["height"], p["speed"].m_as("rad/s"), p["poisson_ratio"]
    if "radius" in p:
        radii, area, xx = [p["radius"]] * 6, np.pi * p["radius"] ** 2, p["radius"] ** 2 / 4
        yy, angle = xx, np.linspace(0, 2 * np.pi, 20_001)
        outline = p["radius"] * np.transpose([np.cos(angle), np.sin(angle)])
    else:
        a, b = p["length"], p["width"]
        area, xx, yy = a * b, a**2 / 12, b**2 / 12
        tilting = np.array([a * b**3 / 3, b * a**3 / 3, a * b * (a**2 + b**2) / 6]) / np.pi
        radii = [np.sqrt(area / np.pi)] * 3 + list(tilting**0.25)
        outline = np.array(list(itertools.product([-a / 2, a / 2], [-b / 2, b / 2])))

    def motion_of(x, y, z):
        """Displacement for unit translations and right-handed rotations."""
        return np.array([[1, 0, 0, 0, z, -y], [0, 1, 0, -z, 0, x], [0, 0, 1, y, -x, 0]])

    solid = p["block_density"] * area * h
    centre, machine = motion_of(0, 0, h / 2), motion_of(0, 0, p["shaft_height"])
    mass = solid * centre.T @ centre + p["machine_mass"] * machine.T @ machine
    mass += solid * np.diag([0, 0, 0, yy + h**2 / 12, xx + h**2 / 12, xx + yy])
    mass = mass if p["coupled"] else np.diag(np.diag(mass))
    springs, impedances = [], []
    for mode, r, inertia in zip(MODES, radii, np.diag(mass), strict=True):
        size = r if mode in ("horizontal", "vertical") else r**3
        if p["theory"] == "half-space":
            a0 = omega * r * np.sqrt(p["soil_density"] / p["shear_modulus"])
            soil = {"poisson_ratio": nu, "material_damping": p["material_damping"]}
            k = sweep.run(
                "disk_impedance", mode=mode, frequency_factor=[0, a0], **soil
            ).impedance.values
            springs.append(k[0].real * p["shear_modulus"] * size)
            impedances.append(k[1] * p["shear_modulus"] * size)
            continue
        kappa = float(
            sweep.run("analog", mode=mode, theory=p["theory"], poisson_ratio=nu).stiffness
        )
        ratio = inertia / (p["soil_density"] * r**2 * size) / (1 if mode == "torsion" else kappa)
        damping = float(
            sweep.run("analog", mode=mode, theory=p["theory"], mass_ratio=ratio).damping_ratio
        )
        springs.append(k := kappa * p["shear_modulus"] * size)
        impedances.append(
            k * (1 + 2j * p["material_damping"]) + 2j * omega * damping * np.sqrt(k * inertia)
        )
    load = (
        motion_of(p["shaft_offset"], 0, p["shaft_height"]).T
        @ [0, 1, -1j]
        * p["unbalance"]
        * omega**2
    )
    motions = np.linalg.solve(np.diag(impedances) - omega**2 * mass, load)
    peak = max(abs(motion_of(x, y, z) @ motions).max() for x, y in outline for z in (0, h))
    return abs(motions), peak, np.sqrt(linalg.eigvalsh(np.diag(springs), mass)) / (2 * np.pi)


@pytest.mark.parametrize("shape", ["rectangle", "circle"])
@pytest.mark.parametrize("coupled", [True, False])
@pytest.mark.parametrize("theory", ["richart", "sridharan", "half-space"])
@doubtful
def test_the_block_agrees_with_a_six_by_six_solve(theory, coupled, shape):
    rng = np.random.default_rng(7)
    for _ in range(3):
        plan = {"length": rng.uniform(3, 6), "width": rng.uniform(1.6, 2.9)}
        p = ({"radius": rng.uniform(1, 3)} if shape == "circle" else plan) | {
            "height": rng.uniform(0.3, 2),
            "block_density": 2400,
            "machine_mass": rng.uniform(0, 2e4),
            "shaft_height": rng.uniform(0.2, 3),
            "shaft_offset": rng.uniform(-3, 3),
            "shear_modulus": rng.uniform(3e7, 2e8),
            "soil_density": 1850,
            "poisson_ratio": rng.uniform(0, 0.5),
            "material_damping": rng.uniform(0, 0.1),
            "speed": rng.uniform(30, 400) * sweep.units("rad/s"),
            "unbalance": 0.2,
            "theory": theory,
            "coupled": coupled,
        }
        found, (motions, peak, frequencies) = sweep.run("block_foundation", **p), six_by_six(p)
        omega = p["speed"].magnitude
        assert_allclose([found[name] for name in FREEDOMS], motions, rtol=1e-10)
        assert_allclose(
            np.sort([found[f"{name}_frequency"] for name in FREEDOMS]), frequencies, rtol=1e-10
        )
        severity = [
            found.peak_displacement,
            found.peak_velocity,
            found.rms_velocity,
            found.peak_acceleration,
        ]
        exact = peak * np.array([1, omega, omega / np.sqrt(2), omega**2])
        assert_allclose(severity, exact, rtol=1e-10 if shape == "rectangle" else 1e-7)


def test_the_farthest_point_of_a_rim_in_every_special_case():
    from sweep_kernels.foundation.corners import rim_peak

    angle, parts = np.linspace(0, 2 * np.pi, 20_001), [0j, 1 + 0j, 1j, 0.3 - 2j, 1e-9 + 0j]
    for vertical, rocking, pitching in itertools.product(parts, repeat=3):
        rim = -1j * (vertical + pitching * np.cos(angle)) + rocking * np.sin(angle)
        assert_allclose(rim_peak(0.0, vertical, rocking, pitching, 1.0), abs(rim).max(), rtol=1e-7)


def test_a_theory_gives_the_same_bits_alone_and_among_others(block):
    block |= {"speed": [f"{rpm} rpm" for rpm in range(0, 4000, 100)], "coupled": True}
    together = sweep.run("block_foundation", **block | {"theory": ["richart", "half-space"]})
    xr.testing.assert_identical(
        sweep.run("block_foundation", **block), together.sel(theory="richart")
    )


@doubtful
def test_the_lower_coupled_frequency_goes_to_the_softer_freedom(block):
    found = sweep.run(
        "block_foundation",
        **block | {"coupled": [False, True], "height": [0.3, 3], "shaft_height": 0.4},
    )
    softer = found.horizontal_frequency < found.rocking_frequency
    assert softer.transpose("coupled", "height").values.tolist() == [[True, False]] * 2


def test_separation_counts_only_driven_freedoms(block):
    block |= {
        "coupled": [False, True],
        "shaft_offset": [0, 0.5],
        "speed": ["15 Hz", "25 Hz", "34 Hz"],
    }
    found = sweep.run("block_foundation", **block)
    for coupled, offset in itertools.product([False, True], [0, 0.5]):
        one = found.sel(coupled=coupled, shaft_offset=offset)
        driven = ["vertical", "horizontal", "rocking"]
        driven += ["pitching", "torsion", *["axial"] * coupled] if offset else []
        gaps = [abs(one.speed / one[f"{name}_frequency"] - 1) for name in driven]
        assert_allclose(one.separation, np.min(gaps, axis=0), rtol=1e-12)


def test_half_space_damping_is_taken_at_the_natural_frequency(block):
    found = sweep.run("block_foundation", material_damping=0.1, **block | {"theory": "half-space"})
    a0 = 2 * np.pi * float(found.vertical_frequency) * np.sqrt(9.6 / np.pi) / 200
    k = sweep.run(
        "disk_impedance", mode="vertical", frequency_factor=a0, poisson_ratio=0.33
    ).impedance
    assert_allclose(found.vertical_damping, k.imag / (2 * 4 / 0.67), rtol=1e-10)


def test_outputs_have_only_the_dimensions_that_they_depend_on(block):
    swept = {"shear_modulus": [5e7, 9e7], "soil_density": [1700, 1900], "speed": ["10 Hz", "20 Hz"]}
    found = sweep.run("block_foundation", **block | swept)
    assert found.vertical_frequency.dims == ("shear_modulus",)
    assert found.vertical_damping.dims == ("soil_density",)
    assert found.vertical.dims == tuple(swept)


def test_the_three_loads_and_two_soils_agree(block):
    exact = sweep.run(
        "block_foundation", **block | {"force": 2 * 1600 * 6.3e-3 * 120 * np.pi}
    ).vertical
    rest = without(block, "force", "shear_modulus") | {
        "service_factor": 2,
        "shear_wave_velocity": 200,
    }
    for load in (
        {"unbalance": 1600 * 6.3e-3 / (120 * np.pi)},
        {"rotor_mass": 1600, "balance_grade": "G6.3"},
        {"rotor_mass": "1.6 t", "balance_grade": "6.3 mm/s", "rated_speed": "60 Hz"},
    ):
        assert_allclose(sweep.run("block_foundation", **rest, **load).vertical, exact, rtol=1e-12)


def test_a_rotor_does_not_change_as_it_runs_up(block):
    rest = without(block, "force") | {"speed": ["1800 rpm", "3600 rpm"]}
    rotor = {"rotor_mass": 1600, "balance_grade": "G6.3"}
    with pytest.raises(ValueError, match="rated_speed"):
        sweep.run("block_foundation", **rest, **rotor)
    found = sweep.run("block_foundation", rated_speed="3600 rpm", **rest, **rotor)
    exact = sweep.run("block_foundation", unbalance=1600 * 6.3e-3 / (120 * np.pi), **rest)
    assert_allclose(found.vertical, exact.vertical, rtol=1e-12)


@pytest.mark.parametrize(
    ("add", "drop", "message"),
    [
        ({"unbalance": 1}, [], "force or unbalance, not both"),
        ({"radius": 1}, [], "length or radius, not both"),
        ({"block_mass": 1e4}, [], "block_density or block_mass, not both"),
        ({"rotor_mass": 1e3}, ["force"], "rotor_mass .* needs balance_grade"),
        ({}, ["width"], "needs width"),
        ({}, ["shear_modulus"], r"needs shear_modulus \(or shear_wave_velocity\)"),
        ({"rotor_mass": 1e3, "balance_grade": 6.3}, ["force"], "G6.3"),
        ({"rocking_inertia": 100, "coupled": True}, [], "rocking_inertia is not above"),
    ],
)
def test_contradictions_and_gaps_are_named(block, add, drop, message):
    with pytest.raises(ValueError, match=message):
        sweep.run("block_foundation", **without(block, *drop) | add)


def test_a_slender_block_draws_a_warning_but_has_an_answer(block):
    with pytest.warns(sweep.SweepWarning, match="4 to 1"):
        found = sweep.run("block_foundation", **block | {"width": [0.9, 2.4]})
    assert found.vertical.notnull().all()


def test_beyond_the_tables_is_nan_with_one_warning(block):
    block |= {"theory": "half-space", "speed": ["60 Hz", "600 Hz"]}
    with pytest.warns(sweep.SweepWarning, match="above 20") as caught:
        found = sweep.run("block_foundation", **block)
    assert len(caught) == 1
    assert found.peak_velocity.isnull().values.tolist() == [False, True]
    with pytest.raises(ValueError, match="above 20"):
        sweep.run("block_foundation", **block | {"speed": "600 Hz"})


def test_karasudhis_design_example_in_its_own_units():
    found = sweep.run(
        "strip_foundation",
        width="10 ft",
        height="5 ft",
        shaft_height="6.5 ft",
        mass="4500 lb/ft",
        unbalance=f"{300 * 0.00788} lb in/ft",
        speed="1000 rpm",
        shear_wave_velocity="700 ft/s",
        soil_density="100 pcf",
        poisson_ratio="1/3",
    )
    assert_allclose([found.mass_ratio, found.frequency_factor], [1.8, 0.748], rtol=1e-5)
    unit = 300 * 0.00788 * 0.0254 / (100 * 25)
    motions = np.array([found.vertical, found.horizontal, found.rocking * 5 * 0.3048]) / unit
    assert_allclose(motions, [0.1934, 0.4856, 0.5413], atol=1e-4)
    assert found.peak_displacement == max(
        found.edge_vertical, found.top_horizontal, found.horizontal
    )
