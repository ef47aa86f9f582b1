import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import sweep

# The arithmetic of limits alone: at the values given, and whatever the model assumes.
ALONE = {"between": {"speed": False, "shear_modulus": False}, "accept": ["unresolved", "lift-off"]}


@pytest.fixture
def designs(block):
    return block | {
        "speed": np.linspace(5, 80, 76) * sweep.units.Hz,
        "shear_modulus": [5e7, 9e7],
        "force": 2.5e4,
        "damping_factor": 1,
    }


def test_utilisation_is_the_largest_ratio_and_governs_names_it(designs):
    result = sweep.run("block_foundation", **designs)
    checked = sweep.check(
        result,
        "4 mils",
        max_rms_velocity="20 mm/s",
        max_acceleration="0.5 g",
        min_separation="10 %",
        **ALONE,
    )
    ratios = {
        "peak_displacement": result.peak_displacement / 101.6e-6,
        "rms_velocity": result.peak_velocity / np.sqrt(2) / 0.02,
        "peak_acceleration": result.peak_acceleration / 4.903325,
        "separation": 0.1 / result.separation,
    }
    stack = np.array(list(ratios.values()))
    assert_allclose(checked.utilisation, stack.max(axis=0))
    assert_array_equal(checked.governs, np.array(list(ratios))[stack.argmax(axis=0)])
    assert_array_equal(checked.passes, stack.max(axis=0) <= 1)
    assert checked.passes.any()
    assert len(set(checked.governs.values.ravel())) >= 3
    assert "passes" not in result


@pytest.mark.parametrize(
    ("named", "plain"),
    [
        ({"preset": "Rausch"}, {"max_velocity": 0.0254, "max_acceleration": 4.903325}),
        ({"max_velocity": "reiher-meister-troublesome"}, {"max_velocity": 0.00254}),
        ({"preset": "reiher_meister_noticeable", "max_velocity": 0.01}, {"max_velocity": 0.000254}),
    ],
)
def test_limits_by_name(designs, named, plain):
    result = sweep.run("block_foundation", **designs)
    assert_allclose(
        sweep.check(result, **named).utilisation, sweep.check(result, **plain).utilisation
    )


def test_a_design_must_pass_across_an_uncertain_input(designs):
    result = sweep.run("block_foundation", **designs)
    each = sweep.check(result, min_separation=0.2, **ALONE)
    assert_array_equal(
        sweep.check(result, min_separation=0.2, across="shear_modulus", **ALONE).passes,
        each.passes.all("shear_modulus"),
    )


@pytest.mark.filterwarnings("ignore:.*above 20")
@pytest.mark.parametrize("chunks", [None, "auto"])
def test_a_point_with_no_answer_never_passes(block, chunks):
    block |= {"theory": "half-space", "speed": ["60 Hz", "600 Hz"]}
    result = sweep.run("block_foundation", chunks=chunks, **block)
    checked = sweep.check(result, max_velocity=0.1, min_separation=0.01)
    assert checked.passes.values.tolist() == [True, False]
    assert checked.governs.values[1] == "no_answer"
    assert not sweep.check(result, max_velocity=0.1, across="speed", between=False).passes
    assert (checked.passes.chunks is None) == (chunks is None)


def test_a_limit_may_vary_with_a_dimension(designs):
    result = sweep.run("block_foundation", **designs)
    limit = xr.DataArray(0.001 / result.speed.values, {"speed": result.speed.values})
    assert_allclose(
        sweep.check(result, limit, **ALONE).utilisation, result.peak_displacement / limit
    )


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({}, "at least one"),
        ({"preset": "iso"}, "Unknown preset"),
        ({"max_rms_velocity": "rausch"}, "has no max_rms_velocity"),
        ({"max_velocity": "2 mm"}, "unit like m/s"),
        ({"max_velocity": -1}, "above 0"),
        ({"max_velocity": 0.1, "across": "soil"}, "Unknown dimension"),
    ],
)
def test_bad_limits(designs, limits, message):
    result = sweep.run("block_foundation", outputs=["peak_velocity"], **designs)
    with pytest.raises(ValueError, match=message):
        sweep.check(result, **limits)
