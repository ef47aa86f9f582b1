"""Piles that cannot be built are refused, and doubtful ones draw a warning."""

import pytest
from blocks import CAP, GRID, SIX
from conftest import ROCK, doubtful, layer, machine, without

import sweep
from sweep.engine.solving.solve_cache import solve_cache


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"piles": [*SIX, {"name": "extra", "x": 0.3, "y": 1}]},
            r"row 4.*row 7 \('extra'\).*overlap",
        ),
        ({"piles": SIX, "layers": [layer(120, 11), ROCK]}, r"row 1.*enters rigid rock"),
        ({"piles": SIX[::2], "pile_head": "pinned"}, "leaves the cap loose"),
        ({"piles": SIX, "pile_wall_thickness": 12}, "thicker than the pile's radius"),
        ({"piles": [{"x": n} for n in range(401)]}, "more than 400"),
        (GRID | {"piles_along": 21, "piles_across": 20}, "at most 400"),
        (GRID | {"piles_along": 9}, "overlap along the shaft"),
        (GRID | {"piles_along": 2.5}, "whole number"),
        (without(GRID, "pile_edge_distance"), "pile_spacing_x"),
        (without(GRID, "piles_across"), "needs piles_across"),
        (GRID | {"piles": SIX}, "these are in a table"),
        ({"piles": [pile | {"length": 9} for pile in SIX]}, "pile_length has no effect"),
        (GRID | {"side_contact": 0.5}, "touches no soil"),
        (GRID | {"surcharge": 1e4}, "Piles carry the weight"),
        (GRID | {"reference_strain": 1e-4}, "none bears"),
        (GRID | {"outputs": "bearing_pressure"}, "piled cap"),
    ],
)
@doubtful
def test_what_cannot_be_built_or_has_no_effect_is_refused(change, words):
    soil = ("shear_wave_velocity", "soil_density", "poisson_ratio", "material_damping") * (
        "layers" in change
    )
    with pytest.raises(ValueError, match=words):
        machine(**without(CAP, *soil) | {"outputs": "peak_displacement"} | change)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"piles": [*SIX, {"x": 3}]}, "row 7.*outside the block"),
        ({"piles": SIX, "parts": [{"mass": 2e5, "x": 1.9, "z": 3}]}, "in tension"),
        (GRID | {"parts": [{"mass": 9e5, "x": 2.2, "z": 3}]}, "beyond all of the piles"),
        ({"piles": SIX, "speed": "7000 rpm"}, "half a shear wavelength"),
    ],
)
def test_doubtful_piles_draw_a_warning(change, words):
    with pytest.warns(sweep.SweepWarning, match=words):
        machine(**CAP | change, outputs=["peak_displacement", "max_pile_static_load"])


def test_piles_that_overlap_are_refused_before_any_solve():
    solves = solve_cache.solves
    with pytest.raises(ValueError, match="overlap"):
        machine(**CAP | GRID | {"pile_edge_distance": 5.5})
    assert solve_cache.solves == solves
