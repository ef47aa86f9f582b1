"""The moments on piles' heads, by equilibrium; and a free length, against a beam in closed form."""

import numpy as np
import pytest
from conftest import ROOT
from jobs import PILES, TOP, machine, shaken
from numpy.testing import assert_allclose

import sweep
from sweep_kernels.machine.heads import head_matrices
from sweep_kernels.piles.site import PileGroup

CLAY = ROOT / "examples/jobs/soft_clay.csv"
PILE = {"diameter": 0.6, "youngs_modulus": 30e9, "density": 2400}
AREA, SECOND = np.pi * 0.3**2, np.pi * 0.3**4 / 4


@pytest.mark.parametrize("seed", range(3))
def test_the_heads_forces_and_moments_balance_the_caps(seed):
    random = np.random.default_rng(seed)
    x, y = np.array([[0, 2.5, 5, 1], [0, 0, 1, 3]]) + random.uniform(-0.5, 0.5, (2, 4))
    each = np.ones(4)
    piles = (0.6 * each, 12 * each, 30e9 * each, 2400 * each, 0 * each, 0 * each, np.eye(4)[0])
    soil = (np.array([value]) for value in (np.inf, 4e7, 1800, 0.35, 0.03, 0, 1e5))
    group = PileGroup(np.zeros(4), x, y, *piles, 0, seed, 1, np.inf, False, *soil)
    values = group.solve(random.uniform(5, 80))[0]
    heads, cap = head_matrices(values, 6), values[:36].reshape(6, 6)
    levers = np.c_[x, y, 0 * x][:, :, None]
    moments = heads[:, 3:] + np.cross(levers, heads[:, :3], axis=1)
    total = np.r_[heads[:, :3].sum(axis=0), moments.sum(axis=0)]
    assert_allclose(total, cap, atol=1e-8 * abs(cap).max())
    assert not heads[0, 3:].any()


def one_pile(length, **more):
    job = {"layers": CLAY, "piles": [{"length": length, **PILE}], "speed": "8 Hz"}
    return sweep.run("pile_impedance", **job, **more).impedance.values


@pytest.mark.parametrize("free", [1e-6, 0.8, 4.0])
def test_a_free_length_is_a_bar_and_a_beam_on_the_buried_pile(free):
    buried, raised = one_pile(12), one_pile(12 + free, pile_free_length=free)
    speed = 16 * np.pi
    wave = speed * np.sqrt(2400 / 30e9)
    rate, turn = 30e9 * AREA * wave, np.tan(wave * free)
    assert_allclose(
        raised[2, 2], rate * (buried[2, 2] - rate * turn) / (rate + buried[2, 2] * turn)
    )
    # w = sum of exp(r z) over the four roots, with z up from the ground.
    roots = (2400 * AREA * speed**2 / (30e9 * SECOND)) ** 0.25 * 1j ** np.arange(4)

    def state(z):
        shapes = np.exp(roots * z) * roots ** np.arange(4)[:, None]
        return shapes[:2], 30e9 * SECOND * np.array([-shapes[3], shapes[2]])

    (motion, force), (top_motion, top_force) = state(0), state(free)
    plane = np.ix_([0, 4], [0, 4])
    shapes = np.linalg.solve(np.r_[top_motion, force - buried[plane] @ motion], np.eye(4)[:, :2])
    assert_allclose(raised[plane], top_force @ shapes, 1e-6)


def test_a_cap_above_the_ground_stands_on_a_free_length():
    raised = machine(**PILES, top_above_ground="2.2 m")
    assert_allclose(
        raised.natural_frequency, machine(**PILES, pile_free_length=1).natural_frequency
    )
    assert raised.natural_frequency[0] < machine(**PILES).natural_frequency[0]
    with pytest.raises(ValueError, match="does not reach the ground"):
        machine(**PILES, pile_free_length=13)
    with pytest.raises(ValueError, match="both an embedment and a pile_free_length"):
        machine(**PILES, pile_free_length=1, embedment=0.5)


def test_a_slow_shock_loads_the_heads_as_a_slow_steady_load_does():
    table = dict.fromkeys(["piles_along", "piles_across", "pile_edge_distance"])
    job = PILES | table | {"piles": [{"x": x, "y": y} for x in (-1.4, 1.4) for y in (-0.8, 0.8)]}
    names = ["pile_moment", "max_pile_moment", "least_pile_load", "pile_force", "pile_static_load"]
    job |= {"outputs": names}
    steady = machine(**job | {"speed": "0.25 Hz"}, loads=[{"force_y": 2e4, **TOP}])
    shock = shaken(**job | {"speed": None}, shocks=[{"force_y": 2e4, "duration": "2 s", **TOP}])
    least = (steady.pile_static_load - steady.pile_force.sel(direction="z")).min()
    assert_allclose(steady.least_pile_load, least)
    bending = np.hypot(*steady.pile_moment.sel(direction=["x", "y"]).values.T).max()
    assert_allclose(steady.max_pile_moment, bending, 2e-3)
    for name in ("max_pile_moment", "least_pile_load"):
        assert_allclose(shock[name], steady[name], 0.04)


def test_each_listed_mode_has_a_shape_of_its_own():
    cap = {"length": 8.4, "width": 5.6, "height": 1.4, "pile_length": 16, "pile_edge_distance": 0.7}
    parts = [{"mass": "24 t", "above_top": 0.9, "length": 4, "width": 2.5, "height": 1.6}]
    job = PILES | cap | {"piles_along": 4, "piles_across": 3, "parts": parts}
    shapes = machine(**job, modulus_factor=[0.8, 1, 1.25], outputs="mode_shape").mode_shape
    sizes = np.array([1, 1, 1, 3, 4, 4])
    assert (np.linalg.svd(shapes.values * sizes, compute_uv=False)[:, -1] > 0.1).all()
