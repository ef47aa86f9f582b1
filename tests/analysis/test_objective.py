import pickle

import numpy as np
import pytest
from conftest import without, zipped
from numpy.testing import assert_allclose, assert_array_equal
from scipy import differentiate, optimize

import sweep

VARIABLES = ["mass_ratio", "frequency_factor", "poisson_ratio", "material_damping"]


@pytest.fixture
def rocking():
    return sweep.objective(
        "karasudhi", "rocking", variables=VARIABLES, height_ratio=0.5, arm_ratio=0.8
    )


def test_points_and_populations_equal_a_run(rocking):
    x = np.random.default_rng(0).uniform(0, [10, 3, 0.5, 0.2], (700, 4)).T
    exact = sweep.run(
        "karasudhi",
        height_ratio=0.5,
        arm_ratio=0.8,
        **dict(zip(VARIABLES, map(zipped, x), strict=True)),
    )
    assert_array_equal(rocking(x), exact.rocking)
    assert_array_equal(pickle.loads(pickle.dumps(rocking))(x), exact.rocking)
    assert rocking(list(x[:, 3])) == exact.rocking[3]
    assert isinstance(rocking(x[:, 3]), float)


def test_outside_the_model_is_nan(rocking, block):
    x = np.transpose(
        [[1, 1, 0.3, 0], [-1, 1, 0.3, 0], [1, 21, 0.3, 0], [1, 1, np.nan, 0], [np.inf, 1, 0.3, 0]]
    )
    assert np.isnan(rocking(x)).tolist() == [False, True, True, True, True]
    assert np.isnan(rocking.gradient(x[:, 1])).all()
    f = sweep.objective(
        "block_foundation",
        "vertical",
        {"speed": "Hz"},
        **without(block, "speed") | {"theory": "half-space"},
    )
    assert np.isnan(f([[60, 600]])).tolist() == [False, True]


@pytest.mark.parametrize("seed", range(12))
def test_gradients_against_an_independent_difference(rocking, seed):
    rng = np.random.default_rng(seed)
    x, sides = rng.uniform([0.1, 0.05, 0.02, 0.01], [15, 4, 0.48, 0.19]), np.zeros(4)
    if seed >= 6:
        edge, value, side = [
            (0, 0, 1),
            (1, 20, -1),
            (2, 0, 1),
            (3, 0, 1),
            (3, 0.2, -1),
            (2, 1e-9, 1),
        ][seed - 6]
        x[edge], sides[edge] = value, side
    exact = differentiate.jacobian(
        lambda points: rocking(points.reshape(4, -1)).reshape(points.shape[1:]),
        x,
        order=6,
        initial_step=3e-4 * np.where(x < 20, 1, 20),  # Rounding would swamp a smaller step there.
        maxiter=1,
        step_direction=sides,
    ).df
    assert_allclose(rocking.gradient(x), exact, rtol=1e-6)


def test_gradients_against_the_oscillators_own():
    u, d = np.array([[0.3, 0.999, 1.00001, 1e-3, 40, 2], [0.2, 1e-3, 1e-5, 0.1, 0.5, 0]])
    f = sweep.objective("oscillator", "amplitude", ["frequency_ratio", "damping_ratio"])
    cube = ((1 - u**2) ** 2 + (2 * d * u) ** 2) ** -1.5
    exact = [cube * 2 * u * (1 - u**2 - 2 * d**2), -cube * 4 * d * u**2]
    assert_allclose(f.gradient([u, d]), exact, rtol=1e-6, atol=1e-10)


def test_variables_take_units_and_gradients_are_in_them(block):
    rest = without(block, "speed", "shear_modulus")
    f = sweep.objective(
        "block_foundation", "vertical_frequency", {"speed": "rpm", "shear_modulus": "MPa"}, **rest
    )
    assert_allclose(f([3600, 72]), 21.66, atol=0.005)
    assert_allclose(f.gradient([3600, 72]), [0, f([3600, 72]) / 144], rtol=1e-8)
    with pytest.raises(ValueError, match="rpm, Hz or rad/s"):
        sweep.objective("block_foundation", "vertical", ["speed", "shear_modulus"], **rest)


def test_scipy_finds_a_resonance():
    f = sweep.objective("oscillator", "amplitude", ["frequency_ratio"], damping_ratio=0.3)
    found = optimize.minimize(
        lambda x: -f(x), [0.5], jac=lambda x: -f.gradient(x), bounds=[(0, 3)], tol=1e-12
    )
    assert_allclose(found.x, np.sqrt(0.82), rtol=1e-7)


def test_bad_objectives(rocking):
    with pytest.raises(ValueError, match=r"shape \(4,\)"):
        rocking([1, 2])
    with pytest.raises(ValueError, match="one value each: damping_ratio"):
        sweep.objective("oscillator", "amplitude", ["frequency_ratio"], damping_ratio=[0.1, 0.2])
    with pytest.raises(ValueError, match="not a single real number"):
        sweep.objective("strip_impedance", "rocking", ["frequency_factor"], poisson_ratio=0.3)
    with pytest.raises(ValueError, match="Did you mean 'frequency_ratio'"):
        sweep.objective("oscillator", "amplitude", ["frequency"], damping_ratio=0.1)


@pytest.fixture
def plan(block):
    return without(block, "width", "height") | {"speed": "1500 rpm", "coupled": True}


def test_an_objective_in_a_unit_of_its_own_size_moves_slsqp(plan):
    f = sweep.objective(
        "block_foundation", "peak_displacement", ["width", "height"], unit="µm", **plan
    )
    found = optimize.minimize(
        f, [2.4, 1.5], jac=f.gradient, bounds=[(2, 4), (0.8, 2)], method="SLSQP"
    )
    assert_allclose([f([2.4, 1.5]), found.fun, *found.x], [10.19, 3.88, 4, 2], atol=0.005)
    assert pickle.loads(pickle.dumps(f))({"height": "200 cm", "width": 4}) == f([4, 2])
    with pytest.raises(ValueError, match="Cannot give peak_displacement in 'mm/s'"):
        sweep.objective(
            "block_foundation", "peak_displacement", ["width", "height"], unit="mm/s", **plan
        )
    with pytest.raises(ValueError, match="must have the keys width and height"):
        f({"width": 2})


@pytest.mark.parametrize("limit", [6, "0.006 mm", "12 µm p-p"])
def test_a_constraint_suits_gradients_and_whole_populations(plan, limit):
    names, bounds = ["width", "height"], [(2, 4), (0.8, 2)]
    mass = sweep.objective("block_foundation", "total_mass", names, unit="t", **plan)
    motion = sweep.objective("block_foundation", "peak_displacement", names, unit="µm", **plan)
    bound = pickle.loads(pickle.dumps(motion.at_most(limit)))
    slsqp = optimize.minimize(
        mass, [3.9, 1.9], jac=mass.gradient, bounds=bounds, constraints=bound, method="SLSQP"
    )
    options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-6, "rng": 0}
    evolved = optimize.differential_evolution(mass, bounds, constraints=bound, **options)
    assert_allclose([motion(slsqp.x), motion(evolved.x)], 6, rtol=1e-4)
    assert_allclose(slsqp.fun, evolved.fun, rtol=1e-4)
    assert bound.fun([-1, 1]) > bound.ub


def test_a_models_own_parameter_named_unit_still_gets_its_value():
    model = sweep.model(outputs="y")(lambda x, unit: x * unit)
    assert sweep.objective(model, "y", ["x"], unit=3)([2]) == 6
