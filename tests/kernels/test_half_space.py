import numpy as np
import pytest
from conftest import reference, zipped
from numpy.testing import assert_allclose

import sweep
from sweep_kernels import Contact, Mode, disk_impedance, disk_stiffness, strip_impedance
from sweep_kernels.half_space import rebuild, solver, spline

SOIL = ["frequency_factor", "poisson_ratio", "material_damping"]
MODES = ["vertical", "horizontal", "rocking", "torsion"]


def assert_impedance(found, exact):
    found, exact = np.asarray(found), np.asarray(exact)
    assert_allclose(found, exact, rtol=1e-4)
    assert_allclose(found.imag, exact.imag, rtol=5e-3)


def assert_strip(found, vertical, horizontal, coupling, rocking):
    assert_impedance(found.vertical, vertical)
    assert_impedance(found.horizontal, horizontal)
    assert_impedance(found.rocking, rocking)
    assert (abs(found.coupling - coupling) < 1e-4 * np.sqrt(abs(horizontal * rocking))).all()


def test_strip_meets_its_reference():
    table = reference("strip_impedance")
    found = sweep.run("strip_impedance", **table[["contact", *SOIL]])
    assert_strip(found, *(table[f"{k}_re"] + 1j * table[f"{k}_im"] for k in found.data_vars))


def test_disk_meets_its_reference():
    table = reference("disk_impedance")
    found = sweep.run("disk_impedance", **table[["mode", *SOIL]])
    assert_impedance(found.impedance, table.impedance_re + 1j * table.impedance_im)


@pytest.mark.parametrize("eta", [0.0004, 0.0031, 0.083, 2.77, 19.88, 20])
def test_tables_match_a_fresh_solve_between_their_nodes(eta):
    nu = np.repeat([0, 0.017, 0.31, 0.47, 0.4993, 0.5], 3)
    xi = np.tile([0, 0.006, 0.2], 6)
    soil = {"frequency_factor": eta, "poisson_ratio": zipped(nu), "material_damping": zipped(xi)}
    for contact in Contact:
        exact = np.array(solver.strip_stiffness(eta, nu, xi, contact)) * (1 + 2j * xi)
        assert_strip(sweep.run("strip_impedance", contact=contact, **soil), *exact)
    for mode, increment in solver.disk_increments(eta, nu, xi).items():
        static = np.array([disk_stiffness(mode, ratio) for ratio in nu])
        found = sweep.run("disk_impedance", mode=mode, **soil).impedance
        assert_impedance(found, static * (1 + increment) * (1 + 2j * xi))


def test_the_rebuild_command_makes_tables_that_meet_the_shipped_ones(monkeypatch, tmp_path):
    monkeypatch.setattr(rebuild, "AXES", [axis._replace(nodes=6) for axis in rebuild.AXES])
    monkeypatch.setattr(rebuild, "TABLES", {"disk": rebuild.TABLES["disk"]})
    monkeypatch.setattr("sys.argv", ["rebuild", str(tmp_path)])
    rebuild.main()
    weights = np.array([1, 4, 1]) / 6
    coarse, shipped = (np.load(folder / "disk.npy") for folder in (tmp_path, spline.FOLDER))
    last = [np.einsum("i,j,k,cijk", *[weights] * 3, t[:, -3:, -3:, -3:]) for t in (coarse, shipped)]
    assert_allclose(*last, rtol=1e-5)


def test_the_tables_stay_small():
    sizes = {path.stem: path.stat().st_size for path in spline.FOLDER.glob("*.npy")}
    assert sizes.pop("pressure") < 2e6
    assert sum(sizes.values()) < 10e6


def test_values_at_rest():
    nu = np.array([0, 0.3, 0.5])
    strip = sweep.run("strip_impedance", frequency_factor=0, poisson_ratio=nu, contact="relaxed")
    assert_allclose(strip.rocking, np.pi / (2 * (1 - nu)), rtol=1e-14)
    assert not (strip.vertical.any() or strip.horizontal.any() or strip.coupling.any())
    disk = sweep.run("disk_impedance", mode=MODES, frequency_factor=0, poisson_ratio=nu)
    static = [4 / (1 - nu), 8 / (2 - nu), 8 / (3 * (1 - nu)), 16 / 3 + 0 * nu]
    assert_allclose(disk.impedance, static, rtol=1e-14)


def test_torsion_radiates_as_the_cube_of_a_low_frequency():
    a0 = np.geomspace(1e-8, 1e-2, 13)
    found = sweep.run("disk_impedance", mode="torsion", frequency_factor=a0, poisson_ratio=0.3)
    assert_allclose(found.impedance.imag, 64 * a0**3 / (27 * np.pi), rtol=2e-3)


def test_high_frequencies_approach_the_plane_wave_dashpots():
    found = sweep.run("disk_impedance", mode=MODES, frequency_factor=20, poisson_ratio=0.25)
    compression = np.sqrt(3)
    dashpots = np.pi * np.array([compression, 1, compression / 4, 1 / 2])
    assert_allclose(found.impedance.imag / 20, dashpots, rtol=0.03)


def test_the_soil_only_absorbs_energy():
    rng = np.random.default_rng(0)
    eta, nu = 10 ** rng.uniform(-5, np.log10(20), 50_000), rng.uniform(0, 0.5, 50_000)
    soil = {"frequency_factor": zipped(eta), "poisson_ratio": zipped(nu)}
    k = sweep.run("strip_impedance", contact=["welded", "relaxed"], **soil)
    assert (k.vertical.imag > 0).all()
    assert (k.horizontal.imag > 0).all()
    assert (k.horizontal.imag * k.rocking.imag > k.coupling.imag**2).all()
    assert (sweep.run("disk_impedance", mode=MODES, **soil).impedance.imag > 0).all()


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("frequency_factor", 0.2, 20), ("poisson_ratio", 0, 0.45), ("material_damping", 0, 0.2)],
)
def test_slopes_have_no_steps(name, low, high):
    """A step in slope would not shrink when the grid is refined; curvature does."""
    soil = {"frequency_factor": 3.0, "poisson_ratio": 0.3, "material_damping": 0.02}

    def largest_change_of_slope(count):
        k = sweep.run("strip_impedance", **soil | {name: np.linspace(low, high, count)})
        return abs(np.diff(k.to_dataarray().values, 2)).max() * count

    assert largest_change_of_slope(40_000) < 0.15 * largest_change_of_slope(4_000)


def test_kernels_give_nan_outside_the_tables():
    assert np.isnan(strip_impedance(20.001, 0.3, 0.0, Contact.WELDED)).all()
    assert np.isnan(disk_impedance(Mode.ROCKING, 1.0, 0.3, -0.01))
    assert np.isnan(disk_impedance(Mode.ROCKING, np.nan, 0.3, 0.0))
