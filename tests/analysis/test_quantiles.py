"""Quantiles of outputs that are never stored, against those of the stored outputs."""

import numpy as np
import pytest
import xarray as xr
from conftest import BASE, study
from numpy.testing import assert_allclose

import sweep
from sweep.engine.reductions import quantiles
from sweep.engine.reductions.statistics import merged_in_pairs

HOW, SHARES = ["q05", "q50", "q95", "q99.9"], [0.05, 0.5, 0.95, 0.999]


def grid(count):
    return {"frequency_ratio": np.linspace(0, 3, count), "damping_ratio": [0.02, 0.1, 0.4]}


@pytest.mark.parametrize("chunks", [None, {"frequency_ratio": 37, "damping_ratio": 2}])
def test_those_of_a_few_thousand_values_are_exact(chunks):
    given = grid(1001) | {"outputs": "amplitude"}
    how = [*HOW, "mean", "max"]
    found = sweep.reduce("oscillator", over="frequency_ratio", how=how, chunks=chunks, **given)
    values = sweep.run("oscillator", **given).amplitude.values
    exact = [*np.quantile(values, SHARES, axis=0), values.mean(axis=0), values.max(axis=0)]
    assert_allclose(found.amplitude.transpose("statistic", ...), exact, rtol=1e-12)


@pytest.mark.parametrize("chunks", [None, {"frequency_ratio": 40_000}])
def test_those_of_millions_are_close_in_rank_and_the_same_on_any_workers(chunks):
    given = grid(1_500_000) | {"outputs": "amplitude"}
    asked = {"over": ["frequency_ratio", "damping_ratio"], "how": HOW, "chunks": chunks}
    one, two = (sweep.reduce("oscillator", workers=n, **asked, **given).compute() for n in (1, 2))
    values = sweep.run("oscillator", **given).amplitude.values
    assert_allclose([(values < value).mean() for value in one.amplitude.values], SHARES, atol=1e-3)
    xr.testing.assert_identical(one, two)


@pytest.mark.parametrize("seed", range(3))
def test_a_sketch_keeps_its_ranks_through_pieces_in_order_and_with_ties(seed):
    rng = np.random.default_rng(seed)
    values = np.sort(rng.lognormal(size=400_000).round(seed + 2))
    pieces = np.split(values, np.sort(rng.choice(len(values) - 1, 200, replace=False)) + 1)
    states = ({("y", "sketch"): quantiles.sketch_of(piece[None])} for piece in pieces)
    (sketch,) = merged_in_pairs(states).values()
    for share in SHARES:
        (value,) = quantiles.quantile(sketch, share)
        assert (values < value).mean() - 2e-3 <= share <= (values <= value).mean() + 2e-3


def test_a_point_with_no_answer_leaves_no_quantile():
    values = np.array([[1, np.nan, 2], [1, np.inf, 2]])
    sketch = quantiles.merged(quantiles.sketch_of(values), quantiles.sketch_of(np.ones((2, 5000))))
    assert_allclose(quantiles.quantile(sketch, 0.05), [np.nan, 1])
    assert_allclose(quantiles.quantile(quantiles.sketch_of(values), 0.95), [np.nan, np.inf])


@pytest.mark.parametrize("how", ["q5", "q00", "q100", "Q50"])
def test_a_name_that_could_be_misread_is_refused(how):
    with pytest.raises(ValueError, match="Unknown statistic"):
        sweep.reduce("oscillator", over="frequency_ratio", how=how, **grid(5))


def test_a_dataset_gives_each_point_a_profile_of_its_own():
    rng = np.random.default_rng(0)
    velocities = xr.DataArray(rng.uniform(140, 300, (12, 3)), dims=["sample", "layer"])
    layers = xr.Dataset(
        {
            "shear_wave_velocity": velocities.assign_attrs(units="m/s"),
            "thickness": ("layer", [2, 3, np.nan], {"units": "m"}),
        }
    )
    soil = {"soil_density": 1800, "poisson_ratio": 0.3, "material_damping": 0.04}
    given = {name: value for name, value in BASE.items() if not name.startswith("shear")}
    given |= soil | {"outputs": ["rms_velocity", "natural_frequency"]}
    found = sweep.reduce(
        "machine_foundation", over="sample", how="q50", **given | {"layers": layers}
    )
    each = [
        sweep.run("machine_foundation", **given | {"layers": layers.isel(sample=n)})
        for n in range(12)
    ]
    for name in given["outputs"]:
        assert_allclose(found[name], np.median([one[name] for one in each], axis=0), rtol=1e-9)


def test_a_low_quantile_does_not_pass_a_job_that_fails(command):
    path = study('max_displacement = "0.001 um"\n[reduce]\nover = "shear_modulus"\nhow = "q05"')
    assert command("run", path, "--report")[0] == 1
    assert "5% quantile" in sweep.open("study.nc").peak_displacement.long_name
