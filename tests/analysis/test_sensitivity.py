import math

import numpy as np
import pytest
import xarray as xr
from conftest import SPRUNG, without, zipped
from numpy.testing import assert_allclose, assert_array_equal
from SALib.analyze import sobol as salib_analysis
from SALib.sample import sobol as salib_sample
from scipy import stats

import sweep

METHODS = ["sobol", "latin-hypercube", "random"]
TURN = (-math.pi, math.pi)


@sweep.model(outputs=["y"])
def ishigami(x1, x2, x3, b=0.1):
    return math.sin(x1) + 7 * math.sin(x2) ** 2 + b * x3**4 * math.sin(x1)


def ishigami_indices(b):
    first, second, joint = (1 + b * np.pi**4 / 5) ** 2 / 2, 49 / 8, 8 * b**2 * np.pi**8 / 225
    return np.array([[first, second, 0], [first + joint, second, joint]]) / (first + second + joint)


@pytest.mark.parametrize("method", METHODS)
def test_samples_are_seeded_and_follow_their_distributions(method):
    ranges = {
        "g": ("50 MPa", "0.09 GPa"),
        "rho": (stats.norm(1800, 90), "kg/m^3"),
        "nu": stats.beta(2, 5),
    }
    samples = sweep.sample(1000, seed=1, method=method, **ranges)
    xr.testing.assert_identical(samples, sweep.sample(1000, seed=1, method=method, **ranges))
    assert not samples.equals(sweep.sample(1000, seed=2, method=method, **ranges))
    assert (samples.g.units, samples.rho.units) == ("MPa", "kg/m^3")
    for name, law in zip(
        ranges, (stats.uniform(50, 40), stats.norm(1800, 90), stats.beta(2, 5)), strict=True
    ):
        assert stats.kstest(samples[name], law.cdf).statistic < (
            0.05 if method == "random" else 0.005
        )


@pytest.mark.parametrize("method", METHODS)
def test_a_rank_correlation_leaves_the_margins_alone(method):
    ranges = {"a": stats.lognorm(0.5), "b": (0, 1), "c": (5, 6)}
    plain = sweep.sample(4096, method=method, **ranges)
    tied = sweep.sample(
        4096, method=method, correlation={("a", "b"): 0.7, ("c", "b"): -0.4}, **ranges
    )
    ranks = stats.spearmanr(tied.to_dataarray().T).statistic
    assert_allclose(ranks[[0, 1, 0], [1, 2, 2]], [0.7, -0.4, 0], atol=0.04)
    assert_array_equal(np.sort(tied.to_dataarray()), np.sort(plain.to_dataarray()))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"n": 0}, "n = 0"),
        ({"n": 10**12}, "whole number"),
        ({"a": (2, 1)}, "low below high"),
        ({"a": (1, 2, 3)}, r"\(low, high\)"),
        ({"a": ("1 m", "2 kg")}, "unit like m"),
        ({"a": stats.lognorm}, "frozen"),
        ({"method": "sobel"}, "Did you mean 'sobol'"),
        ({"correlation": {("a", "z"): 0.5}}, "Unknown name"),
        ({"correlation": {("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}}, "contradict"),
    ],
)
def test_bad_samples(given, message):
    with pytest.raises(ValueError, match=message):
        sweep.sample(**{"n": 8, "a": (0, 1), "b": (0, 1), "c": (0, 1)} | given)


def test_the_chance_of_breaking_a_limit_at_each_speed(block):
    soils = sweep.sample(2048, shear_modulus=("50 MPa", "90 MPa"))
    result = sweep.run("block_foundation", **{**block, **soils, "speed": ["5 Hz", "6 Hz"]})
    limit = sweep.run(
        "block_foundation", **block | {"shear_modulus": 60e6, "speed": "5 Hz"}
    ).vertical
    assert_allclose((result.vertical > float(limit)).mean("sample").sel(speed=5), 0.25, atol=0.001)


def test_the_ishigami_function_along_a_swept_axis():
    found = sweep.sensitivity(
        ishigami, vary=dict.fromkeys(["x1", "x2", "x3"], TURN), n=2**15, b=[0.1, 0.05]
    )
    assert found.y_first.dims == ("b", "parameter")
    for b in (0.1, 0.05):
        assert_allclose(
            found[["y_first", "y_total"]].sel(b=b).to_dataarray(), ishigami_indices(b), atol=0.01
        )


def test_the_intervals_hold_the_truth():
    inside = []
    for seed in range(30):
        found = sweep.sensitivity(
            ishigami, vary=dict.fromkeys(["x1", "x2", "x3"], TURN), n=1024, seed=seed
        )
        widths = np.array([found.y_first_ci, found.y_total_ci])
        inside.append(abs([found.y_first, found.y_total] - ishigami_indices(0.1)) < widths)
        assert widths.max() < 0.2
    assert np.mean(inside) > 0.93


def test_karasudhi_agrees_with_salib():
    vary = {
        "mass_ratio": (1, 10),
        "poisson_ratio": (0, 0.5),
        "height_ratio": (0.1, 0.5),
        "arm_ratio": (0.8, 2),
    }
    problem = {"num_vars": 4, "names": list(vary), "bounds": list(vary.values())}
    points = salib_sample.sample(problem, 4096, calc_second_order=False, seed=1)
    values = sweep.run(
        "karasudhi", frequency_factor=0.7, **dict(zip(vary, map(zipped, points.T), strict=True))
    )
    found = sweep.sensitivity(
        "karasudhi", outputs=["vertical", "rocking"], vary=vary, frequency_factor=0.7
    )
    for output in ("vertical", "rocking"):
        theirs = salib_analysis.analyze(
            problem, values[output].values, calc_second_order=False, seed=1
        )
        for ours, name in (("first", "S1"), ("total", "ST")):
            assert (abs(found[f"{output}_{ours}"] - theirs[name]) <= theirs[f"{name}_conf"]).all()
    assert found.vertical_total.sel(parameter="arm_ratio") == 0


def test_workers_change_nothing_and_blocks_only_rounding():
    given = {"vary": dict.fromkeys(["x1", "x2", "x3"], TURN), "n": 2**14, "seed": 5}
    many = sweep.sensitivity(ishigami, b=np.linspace(0.1, 0.2, 300), workers=1, **given)
    xr.testing.assert_identical(
        sweep.sensitivity(ishigami, b=many.b.values, workers=3, **given), many
    )
    xr.testing.assert_allclose(
        sweep.sensitivity(ishigami, b=0.1, **given), many.sel(b=0.1), atol=1e-12
    )


def test_ranges_take_units(block):
    rest = without(block, "shear_modulus", "speed") | {"outputs": "vertical", "n": 512}
    si = sweep.sensitivity(
        "block_foundation", vary={"shear_modulus": (5e7, 9e7), "speed": ("10 Hz", "30 Hz")}, **rest
    )
    vary = {"shear_modulus": (stats.uniform(50, 40), "MPa"), "speed": ("600 rpm", "1800 rpm")}
    assert_allclose(
        sweep.sensitivity("block_foundation", vary=vary, **rest).vertical_total, si.vertical_total
    )


def test_nan_outputs_are_reported_and_never_dropped():
    given = {
        "vary": {"mass_ratio": (0.1, 1.1)},
        "mode": ["vertical", "torsion"],
        "outputs": "resonant_amplitude",
    }
    with pytest.warns(sweep.SweepWarning, match=r"resonant_amplitude \(up to 26"):
        found = sweep.sensitivity("analog", **given)
    assert_allclose(found.resonant_amplitude_missing, [0.26125, 0], atol=0.001)
    assert_allclose(found.resonant_amplitude_first[:, 0], [np.nan, 1], atol=0.01)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"correlation": {("mass_ratio", "poisson_ratio"): 0.5}}, "independent"),
        ({"vary": sweep.sample(8, mass_ratio=(1, 2))}, "independent"),
        (
            {"vary": {"mass_ratio": (1, 2), "poisson_ratio": stats.norm(0.4, 0.1)}},
            "poisson_ratio = .* not allowed",
        ),
        ({"vary": {"mass": (1, 2)}}, "Did you mean 'mass_ratio'"),
        ({"mass_ratio": 2}, "also given a value"),
    ],
)
def test_bad_studies(given, message):
    with pytest.raises(ValueError, match=message):
        sweep.sensitivity(
            "karasudhi",
            **{"vary": {"mass_ratio": (1, 2), "poisson_ratio": (0, 0.5)}, "frequency_factor": 1}
            | given,
        )


def test_a_distribution_can_be_cut(block):
    normal = {"distribution": "normal", "mean": 0.35, "sd": 0.05}
    given = {name: value for name, value in block.items() if name != "poisson_ratio"}
    with pytest.raises(ValueError, match=r"not allowed.*`from` and `to`"):
        sweep.run("block_foundation", **given, **sweep.sample(4096, poisson_ratio=normal))
    with pytest.raises(ValueError, match=r"not allowed.*`from` and `to`"):
        sweep.sensitivity("block_foundation", vary={"poisson_ratio": normal}, **given)
    drawn = sweep.sample(4096, poisson_ratio=normal | {"from": 0.3, "to": 0.5}).poisson_ratio
    assert stats.kstest(drawn, stats.truncnorm(-1, 3, 0.35, 0.05).cdf).statistic < 1e-3
    with pytest.raises(ValueError, match="leave nothing"):
        sweep.sample(4, poisson_ratio=normal | {"from": 0.5, "to": 0.3})


def test_a_range_of_speeds_may_mix_its_units():
    speed = sweep.sample(64, speed=("600 rpm", "60 Hz")).speed
    assert speed.units == "rpm"
    assert 600 < speed.min() < 700 < 3500 < speed.max() < 3600


def test_the_indices_of_a_utilisation_are_those_of_the_output_that_governs():
    vary = {"frequency_ratio": (0.2, 0.8), "damping_ratio": (0.1, 0.4)}
    limits = {"at_most": {"amplitude": 2}}
    found = sweep.sensitivity(
        "oscillator", vary=vary, limits=limits, outputs=["amplitude", "utilisation"]
    )
    np.testing.assert_allclose(found.utilisation_total, found.amplitude_total, rtol=1e-9)


def test_the_indices_of_a_run_ups_peak_have_their_closed_form():
    @sweep.model(outputs=["motion"])
    def run_up(speed, height, place, lift):
        return height / (1 + 400 * (speed - place) ** 2) + 2 * lift

    vary = {"height": (1, 2), "place": (0.3, 0.7), "lift": (0, 1)}
    found = sweep.sensitivity(run_up, vary=vary, over="speed", speed=np.linspace(0, 1, 21), n=1024)
    np.testing.assert_allclose(found.motion_total, [0.2, 0, 0.8], atol=0.01)


def test_sensitivity_finds_what_a_peak_depends_on():
    given = without(SPRUNG, "speed", "loads") | {"shocks": [{"force_z": 1e4, "duration": 0.05}]}
    vary = {"service_factor": (1, 2), "shock1_start": (0, 0.1)}
    found = sweep.sensitivity("shock_foundation", vary=vary, outputs="peak_velocity", n=64, **given)
    assert_allclose(found.peak_velocity_total, [1, 0], atol=0.05)
