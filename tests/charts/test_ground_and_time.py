"""Receivers by their places, and histories with their shocks."""

import numpy as np
import pytest
from conftest import BASE, SPRUNG, machine, without
from numpy.testing import assert_allclose

import sweep

OUTPUT = "receiver_velocity"


def heard(places):
    rows = [{"x": f"{x} ft", "y": f"{y} ft"} for x, y in places]
    return machine(**BASE | {"length": "10 ft", "width": "8 ft"}, receivers=rows, outputs=OUTPUT)


def test_motion_is_drawn_against_distance_in_the_users_unit():
    result = heard([(30, 40), (0, 20), (-80, 60)]).sel(direction="z")
    axes = sweep.chart(result, OUTPUT, x="distance", unit="m/s").axes[0]
    assert_allclose(axes.lines[0].get_xdata(), [20, 50, 100])
    assert_allclose(axes.lines[0].get_ydata(), result[OUTPUT][[1, 0, 2]])
    assert axes.get_xlabel().endswith("[ft]")


def test_a_maps_contour_passes_through_a_receiver_that_is_just_at_the_limit():
    side = np.linspace(-60, 60, 6)
    result = heard([(x, y) for x in side for y in side])
    limit = result[OUTPUT][4 * 6 + 4].max().item()
    axes = sweep.chart(sweep.check(result, at_most={OUTPUT: limit}), OUTPUT, "x", y="y").axes[0]
    (contour,) = [own for own in axes.collections if len(own.levels) == 1]
    assert np.hypot(*(contour.get_paths()[0].vertices - [36, 36]).T).min() < 1
    assert_allclose(axes.patches[-1].get_bbox().extents, [-5, -4, 5, 4])


def test_receivers_in_a_line_or_on_the_move_make_no_map():
    with pytest.raises(ValueError, match="one line"):
        sweep.chart(heard([(20, 0), (30, 0), (40, 0)]), OUTPUT, x="x", y="y")
    moving = machine(**BASE, receivers=[{"x": [10, 20]}, {"x": 30}], outputs=OUTPUT)
    with pytest.raises(ValueError, match="needs one place"):
        sweep.chart(moving, OUTPUT, x="distance")


def test_a_history_shows_when_its_shock_acts():
    result = sweep.run(
        "shock_foundation",
        **without(SPRUNG, "loads", "speed"),
        shocks=[{"force_z": 1e4, "start": 0.1, "duration": 0.05}],
        points=[{"above_top": 0}],
        time=np.linspace(0, 0.5, 501),
    )
    axes = sweep.chart(result, "displacement_history", "time", select={"direction": "z"}).axes[0]
    times, heights = axes.collections[0].get_paths()[0].vertices.T
    assert_allclose([times[heights > 1e-9].min(), times[heights > 1e-9].max()], [0.101, 0.149])
