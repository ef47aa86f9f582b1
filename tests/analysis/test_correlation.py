"""Samples have the correlations asked for, and nothing depends on the order of the inputs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import sweep

UNIT = dict.fromkeys("abc", (0, 1))


@pytest.mark.parametrize("method", ["latin-hypercube", "sobol", "random"])
@pytest.mark.parametrize("count", [20, 50, 500])
def test_a_small_sample_has_the_correlations_asked_for(method, count):
    for seed in range(20):
        drawn = sweep.sample(count, seed=seed, method=method, correlation={("a", "b"): 0.6}, **UNIT)
        ranks = stats.spearmanr(drawn.to_dataarray().T).statistic
        assert_allclose(ranks[np.triu_indices(3, 1)], [0.6, 0, 0], atol=2.5 / count + 0.005)


@pytest.mark.parametrize("count", [1, 2, 4, 5])
def test_the_smallest_samples_keep_their_values(count):
    plain, tied = (sweep.sample(count, correlation=c, **UNIT) for c in (None, {("a", "b"): 0.9}))
    assert sorted(plain.b.values) == sorted(tied.b.values)


def test_a_pair_that_is_given_twice_is_refused():
    with pytest.raises(ValueError, match="given twice"):
        sweep.sample(8, correlation={("a", "b"): 0.7, ("b", "a"): -0.2}, **UNIT)


def test_importance_does_not_depend_on_the_order():
    vary = {"damping_ratio": (0.0199, 0.0201), "frequency_ratio": stats.norm(0.6, 0.1)}
    for order in (list(vary), list(vary)[::-1]):
        found = sweep.reliability(
            "oscillator",
            vary={name: vary[name] for name in order},
            correlation={("frequency_ratio", "damping_ratio"): 0.8},
            limits={"at_most": {"amplitude": 4}},
        )
        assert found.importance.sel(parameter="frequency_ratio") > 0.95


def test_a_count_is_drawn_in_whole_numbers():
    assert sorted(sweep.sample(4, piles_along=(2, 3)).piles_along.values) == [2, 2, 3, 3]


def test_scipys_newer_distributions():
    new, old = (
        sweep.sample(8, shear_modulus=(law, "MPa")).shear_modulus
        for law in (stats.Normal(mu=70, sigma=5), stats.norm(70, 5))
    )
    assert_allclose(new, old)
    for family in (stats.norm, stats.Normal):
        with pytest.raises(ValueError, match="frozen"):
            sweep.sample(8, a=family)
