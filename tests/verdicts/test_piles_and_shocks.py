"""Verdicts over a range of soil, on piles and under shocks."""

import numpy as np
from blocks import CAP, GRID, GROUND, shaken
from conftest import doubtful, machine, without
from numpy.testing import assert_allclose

import sweep


@doubtful
def test_modes_and_verdicts_over_a_range_of_soil_are_those_of_each_soil():
    given = CAP | GRID | {"outputs": ["natural_frequency", "peak_displacement"]}
    ranged = machine(**given, modulus_factor=[0.7, 1.4])
    for factor in (0.7, 1.4):
        own = machine(**given | {"shear_wave_velocity": 120 * factor**0.5})
        assert_allclose(
            ranged.natural_frequency.sel(modulus_factor=factor), own.natural_frequency, rtol=5e-3
        )
        assert_allclose(
            ranged.peak_displacement.sel(modulus_factor=factor), own.peak_displacement, rtol=1e-6
        )
    checked = sweep.check(ranged, max_displacement="1 mm", across="modulus_factor")
    assert checked.worst_peak_displacement >= ranged.peak_displacement.max()


def test_limits_ranges_and_optimisers_work_on_the_peaks():
    blow = {
        "tup_mass": 300,
        "drop_height": 1,
        "restitution": 0.4,
        "duration": 0.005,
        "above_top": 0,
    }
    given = without(GROUND, "height", "points") | {"shocks": [blow], "modulus_factor": [0.7, 1.4]}
    grid = shaken(**given, height=np.arange(8, 21) / 10, outputs=["peak_velocity", "total_mass"])
    limits = {"max_velocity": "30 mm/s"}
    checked = sweep.check(grid, **limits, across="modulus_factor")
    best = sweep.optimise(
        "shock_foundation",
        minimise="total_mass",
        variables={"height": (0.8, 2)},
        steps=0.1,
        limits=limits,
        **given,
    )
    assert best.height == checked.height.where(checked.passes).min() > 0.8
    by_speed = shaken(
        **given | {"shocks": [without(blow, "drop_height") | {"velocity": np.sqrt(2 * 9.80665)}]},
        height=1,
    )
    assert_allclose(by_speed.peak_velocity, grid.peak_velocity.sel(height=1), rtol=1e-6)
