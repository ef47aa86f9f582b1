import numpy as np
import pytest
from conftest import reference, without, zipped
from numpy.testing import assert_allclose

import sweep
from sweep_kernels.arithmetic import argument

MOTIONS = ["vertical", "horizontal", "rocking"]


def test_responses_and_phases_meet_their_reference():
    table = reference("karasudhi")
    found = sweep.run("karasudhi", **table[list(table)[:7]])
    for name in [*MOTIONS, "edge_vertical", "top_horizontal"]:
        assert_allclose(found[name], table[name], rtol=1e-4)
    for name in MOTIONS:
        assert_allclose(found[f"{name}_phase"], table[f"{name}_phase"], atol=1e-4)


def test_the_papers_design_example():
    design = {
        "frequency_factor": 0.748,
        "poisson_ratio": 1 / 3,
        "height_ratio": 0.5,
        "arm_ratio": 0.8,
    }
    found = sweep.run("karasudhi", outputs=MOTIONS, mass_ratio=[0, 5, 10, 1.8], **design)
    found = found.to_dataarray().values
    readings = [[0.175, 0.182, 0.115], [0.280, 0.340, 0.215], [0.385, 0.325, 0.260]]
    assert_allclose(found[:, :3], readings, rtol=0.07)
    assert_allclose(found[:, 3], [0.1934, 0.4856, 0.5413], atol=1e-4)


@pytest.mark.parametrize("excitation", ["constant", "rotating"])
def test_coupled_agrees_with_a_plain_complex_solve(excitation):
    rng = np.random.default_rng(1)
    kv, kh, kc, kr = rng.normal(size=(4, 5000)) + 1j * rng.normal(size=(4, 5000))
    m, eta, z1, z2 = rng.uniform(0, 3, (4, 5000))
    w, load = m * eta**2, eta**2 if excitation == "rotating" else np.ones_like(eta)
    matrix = np.array([[kh - w, kc - w * z1], [kc - w * z1, kr - w * (1 + 4 * z1**2) / 3]])
    u, psi = np.linalg.solve(matrix.T, np.transpose([load, load * (z1 + z2)])[..., None])[..., 0].T
    v = load / (kv - w)
    names = "k_vertical k_horizontal k_coupling k_rocking "
    names += "mass_ratio frequency_factor height_ratio arm_ratio"
    given = dict(zip(names.split(), map(zipped, (kv, kh, kc, kr, m, eta, z1, z2)), strict=True))
    found = sweep.run("coupled", excitation=excitation, **given)
    for name, motion in zip(MOTIONS, (v, u, psi), strict=True):
        assert_allclose(found[name], abs(motion), rtol=1e-11)
        assert_allclose(found[f"{name}_phase"], -np.angle(motion), rtol=0, atol=1e-12)
    assert_allclose(
        found.edge_vertical, np.maximum(abs(psi - 1j * v), abs(psi + 1j * v)), rtol=1e-11
    )
    assert_allclose(found.top_horizontal, abs(u + 2 * z1 * psi), rtol=1e-10)


def test_coupled_on_the_soils_impedances_is_karasudhi(strip):
    strip["frequency_factor"] = strip["frequency_factor"][1:]
    soil = sweep.run(
        "strip_impedance", **{k: strip[k] for k in ("frequency_factor", "poisson_ratio")}
    )
    own = {f"k_{name}": values for name, values in soil.items()}
    found = sweep.run("coupled", **own, **without(strip, "poisson_ratio"))
    exact = sweep.run("karasudhi", **strip)
    for name in exact:
        assert_allclose(found[name].transpose(*exact[name].dims), exact[name], rtol=1e-13)


def test_at_rest(strip):
    strip |= {"frequency_factor": 0, "contact": "relaxed"}
    rotating = sweep.run("karasudhi", **strip)
    assert not rotating[[*MOTIONS, "edge_vertical", "top_horizontal"]].to_dataarray().any()
    constant = sweep.run("karasudhi", excitation="constant", **strip).sel(poisson_ratio=0.25)
    assert np.isposinf(constant[["vertical", "horizontal", "top_horizontal"]].to_dataarray()).all()
    assert_allclose(constant.rocking, 1.3 * 1.5 / np.pi, rtol=1e-12)


def test_an_undamped_resonance_is_infinite_and_harms_no_neighbour():
    found = sweep.run("coupled", k_vertical=4, mass_ratio=1, frequency_factor=[1, 2, 3])
    assert_allclose(found.vertical, [1 / 3, np.inf, 9 / 5])
    assert_allclose(found.vertical_phase[[0, 2]], [0, np.pi])


def test_the_polynomial_arctangent():
    rng = np.random.default_rng(2)
    points = np.exp(rng.uniform(-300, 300, 3000) + 1j * rng.uniform(-np.pi, np.pi, 3000))
    points = [*points, 1, 1j, -1j, 1 + 1j, -1 - 1j, 0]
    assert_allclose([argument(complex(z)) for z in points], np.angle(points), rtol=0, atol=2e-15)
    assert argument(complex(-1, -0.0)) == argument(complex(-1, 0.0)) == np.pi
    assert np.isnan([argument(complex(np.nan, 0)), argument(complex(0, np.nan))]).all()
