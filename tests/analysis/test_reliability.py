from pathlib import Path

import numpy as np
import pytest
from conftest import TALL, doubtful, without
from distributed import Client
from jobs import of_block
from pages import read_page
from scipy import stats

import sweep
from sweep.analysis.cross_entropy import failure_chance


@sweep.model(outputs=["excess"])
def margin(load, strength):
    return 10 + load - strength


def normal(mean, sd):
    return {"distribution": "normal", "mean": mean, "sd": sd}


def resonance(limit, **more):
    """An oscillator fails in a band of frequencies, whose edges have a closed form."""
    given = {"vary": {"frequency_ratio": normal(0.6, 0.08)}, "damping_ratio": 0.02}
    return sweep.reliability("oscillator", limits={"at_most": {"amplitude": limit}}, **given | more)


@pytest.mark.parametrize("rank", [0, 0.6, -0.5])
@pytest.mark.parametrize("index", [1.0, 3.719, 4.75])
def test_correlated_normals_have_their_closed_form(rank, index):
    spread = np.sqrt(1 + 4 - 2 * 2 * 2 * np.sin(np.pi * rank / 6))
    found = sweep.reliability(
        margin,
        vary={"load": normal(0, 1), "strength": normal(index * spread, 2)},
        correlation={("load", "strength"): rank},
        limits={"at_most": {"excess": 10}},
    )
    assert found.failure_probability.item() == pytest.approx(stats.norm.cdf(-index), rel=0.12)
    assert found.reliability_index.item() == pytest.approx(index, abs=0.05)
    assert (
        found.failure_probability_low < found.failure_probability < found.failure_probability_high
    )
    assert found.evaluations <= 20_000
    assert rank or found.importance.values == pytest.approx([0.2, 0.8], abs=0.05)


def test_it_is_found_at_each_point_of_the_other_axes():
    dampings = np.array([0.01, 0.05])
    found = resonance(5, damping_ratio=dampings)
    middle = 1 - 2 * dampings**2
    edges = np.sqrt(middle + np.outer([-1, 1], np.sqrt(middle**2 - 1 + 1 / 5**2)))
    truth = np.diff(stats.norm.cdf(edges, 0.6, 0.08), axis=0)[0]
    np.testing.assert_allclose(found.failure_probability, truth, rtol=0.1)
    assert found.failure_probability.dims == ("damping_ratio",)


@doubtful
def test_two_resonances_make_two_regions_and_both_are_found():
    fixed = without(TALL, "shear_modulus", "unbalance") | {"speed": "1150 rpm"}
    vary = {
        "shear_modulus": (stats.lognorm(0.4, scale=70), "MPa"),
        "unbalance": (stats.lognorm(0.05, scale=0.15), "kg m"),
    }
    brute = sweep.run(
        "block_foundation", outputs="separation", **fixed, **sweep.sample(2**21, **vary)
    )
    fails = brute.separation < 0.005
    assert 0 < (brute.shear_modulus[fails] > 70).mean() < 1
    limits = {"min_separation": 0.005, "accept": ["implausible", "unresolved"]}
    found = sweep.reliability("block_foundation", vary=vary, limits=limits, **fixed)
    assert found.failure_probability.item() == pytest.approx(fails.mean().item(), rel=0.15)


def two_sides(scores):
    """Unequal regions, the nearer of them a thin band."""
    band = 1.02 - abs(scores[:, 0] - 3.6) / 5
    return np.maximum(band, -(scores[:, 0] + scores[:, 1]) / np.sqrt(2) / 4)


def test_the_interval_covers_the_truth_about_as_often_as_it_says():
    truth = stats.norm.cdf(-4) + stats.norm.cdf(3.7) - stats.norm.cdf(3.5)
    chances = [failure_chance(two_sides, np.eye(3), 20_000, seed) for seed in range(40)]
    assert all(1 / 1.5 < chance.probability / truth < 1.5 for chance in chances)
    assert sum(chance.low <= truth <= chance.high for chance in chances) >= 35


def test_with_no_failure_it_gives_a_bound_and_never_zero():
    found = resonance(30)
    assert found.failures == 0 and found.failure_probability_low == 0
    assert 0 < found.failure_probability == found.failure_probability_high < 1e-3
    assert np.isfinite(found.reliability_index)


def test_it_is_seeded_and_the_same_on_a_cluster(cluster):
    here = resonance(5, seed=4)
    with Client(cluster.address):
        assert resonance(5, seed=4).identical(here)
    assert resonance(5, seed=5).failure_probability != here.failure_probability


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"vary": {"frequency_ratio": (1, 0.5)}}, "low below high"),
        ({"vary": {"frequency_ratio": normal(0.1, 0.2)}}, "cut that short"),
        ({"vary": {"damping_ratio": (0.1, 0.2)}}, "also given a value"),
        ({"correlation": {("frequency_ratio", "mass"): 0.5}}, "Unknown name in correlation"),
    ],
)
def test_a_bad_request_is_refused(change, words):
    with pytest.raises(ValueError, match=words):
        resonance(5, **change)


def test_a_study_gives_a_summary_a_chart_and_a_report(command):
    Path("study.toml").write_text(
        'model = "oscillator"\n[parameters]\ndamping_ratio = '
        "0.02\n[limits]\nmax_failure_probability = 0.01\n[limits.at_most]\namplitude = 5\n"
        '[reliability]\nfrequency_ratio = { distribution = "normal", mean = 0.6, sd = 0.08 }'
    )
    assert "seconds" in command("run", "study.toml", "--dry-run")[1]
    status, output, _ = command("run", "study.toml", "--report")
    assert status == 0 and "95% interval" in output and Path("study_chart.png").exists()
    assert sweep.open("study.nc").failure_probability == resonance(5).failure_probability
    assert "95% interval" in read_page("study.html").section("The probability").rows[0]


@pytest.mark.parametrize("reduction", ["", '[reduce]\nover = "sample"\nhow = "mean"'])
def test_a_plain_sample_gets_an_interval(command, reduction):
    Path("study.toml").write_text(
        'model = "oscillator"\n[parameters]\nfrequency_ratio = 1\n[limits.at_most]\namplitude = 4\n'
        f"[sample]\nn = 128\ndamping_ratio = [0.1, 0.2]\n{reduction}"
    )
    low, high = (f"{100 * end:.3g}%" for end in stats.binomtest(32, 128).proportion_ci())
    assert f"is 25%, with a 95% interval of {low} to {high}" in command("run", "study.toml")[1]


def test_a_slip_at_the_medians_is_named():
    wear = {"service_factor": {"distribution": "lognormal", "mean": 1, "sd": 0.2}}
    with pytest.warns(sweep.SweepWarning, match=r"medians.*implausible.*service_factor"):
        sweep.reliability(
            "block_foundation", vary=wear, limits={"max_displacement": "1 mm"}, **of_block()
        )
