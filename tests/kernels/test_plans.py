"""Bases of any plan, and several blocks: against independent values, and by identities."""

import json

import numpy as np
import pytest
from conftest import ROOT
from jobs import NO_SOIL, PILES, TOP, machine, of_machine, shaken
from numpy.testing import assert_allclose
from pages import page_of

import sweep

REFERENCE = json.loads((ROOT / "tests/data/plans.json").read_text())
ELL = np.array([0, 8, 8 + 3j, 3.5 + 3j, 3.5 + 6j, 6j])
BOX = np.array([-2 - 1.25j, 2 - 1.25j, 2 + 1.25j, -2 + 1.25j])
NO_SIDES = {"length": None, "width": None}
NAMED = {"axial": 0, "horizontal": 1, "vertical": 2, "rocking": 3, "pitching": 4, "torsion": 5}


def corners(places, **more):
    return [{"x": corner.real, "y": corner.imag, **more} for corner in places]


def site(seed):
    random = np.random.default_rng(seed)
    layers = [
        {
            "thickness": random.uniform(0.5, 5),
            "shear_wave_velocity": random.uniform(120, 220) * (1 + at / 2),
            "soil_density": 1850,
            "poisson_ratio": random.uniform(0.25, 0.47),
            "material_damping": random.uniform(0.02, 0.05),
        }
        for at in range(3)
    ]
    del layers[-1]["thickness"]
    return {"layers": layers, "speed": np.sort(random.uniform(2, 35, 3)) * sweep.units.Hz}


def misfit(found, wanted):
    sizes = np.sqrt(abs(np.diagonal(wanted, 0, -2, -1)))
    return (abs(found - wanted) / sizes[..., None] / sizes[..., None, :]).max()


@pytest.mark.parametrize("name", ["ell", "octagon_with_a_hole", "joint"])
def test_the_reference_matrices(name):
    wanted = REFERENCE[name]["expected"]["impedance"]
    found = sweep.run("ground_matrix", **REFERENCE[name]["given"]).impedance.values
    assert misfit(found, np.array(wanted["real"]) + 1j * np.array(wanted["imag"])) < 0.004


def test_the_reference_machine_on_a_tee():
    given = REFERENCE["tee"]["given"]
    wanted = np.array(REFERENCE["tee"]["expected"]["point_displacement"])
    found = sweep.run("machine_foundation", **given).point_displacement.values
    assert (abs(found - wanted) < 0.005 * np.maximum(wanted, wanted.max(1)[:, None] / 10)).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_rectangle_and_a_polygon_give_the_other_solvers_answers(seed):
    rim = 2 * np.exp(2j * np.pi * np.arange(32) / 32)
    radius = np.sqrt(16 * 4 * np.sin(2 * np.pi / 32) / np.pi)
    for ring, plan in ((BOX + 7j, {"length": 4, "width": 2.5}), (rim, {"radius": radius})):
        found = sweep.run("ground_matrix", outline=corners(ring), **site(seed)).impedance
        wanted = sweep.run("ground_impedance", **plan, **site(seed))
        for name, at in NAMED.items():
            assert_allclose(found[:, at, at], wanted[name], 0.006)


@pytest.mark.parametrize("seed", range(2))
def test_a_turned_outline_has_a_turned_matrix_that_only_absorbs(seed):
    angle = np.random.default_rng(seed).uniform(0, 6)
    plain, turned = (
        sweep.run("ground_matrix", outline=corners(ring), **site(seed)).impedance.values
        for ring in (ELL, (ELL * np.exp(1j * angle) + 40)[::-1])
    )
    cosine, sine = np.cos(angle), np.sin(angle)
    turn = np.kron(np.eye(2), [[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])
    assert misfit(turned, turn @ plain @ turn.T) < 0.003
    assert np.linalg.eigvalsh(plain.imag).min() > 0


def test_blocks_far_apart_stand_alone():
    blocks = [
        {"name": "a", "length": 4, "width": 2.5},
        {"name": "b", "x": 150, "length": 3, "width": 3},
    ]
    job = site(0) | {"speed": "10 Hz"}
    both = sweep.run("ground_matrix", blocks=blocks, **job).impedance
    alone = sweep.run("ground_matrix", outline=corners(BOX), **job).impedance
    assert both["load"].values[6:8].tolist() == ["b x", "b y"]
    assert misfit(both.values[:6, :6], alone.values) < 0.003


def test_a_machine_on_a_rectangular_outline_is_that_on_its_sides():
    def rows(x, y):
        place = {"x": 0.4 + x, "y": y - 0.2, **TOP}
        return {"parts": [{"mass": 6e3, **place}], "points": [place]}, place

    (plain, here), (moved, there) = rows(0, 0), rows(10, -5)
    moved |= NO_SIDES | {"outline": corners(BOX + 10 - 5j)}
    wanted = machine(**plain, loads=[{"unbalance": 0.15, **here}])
    found = machine(**moved, loads=[{"unbalance": 0.15, **there}])
    assert_allclose(found.centre_x - 10, wanted.centre_x)
    for name in wanted.keys() - {"centre_x", "centre_y", "separation"}:
        assert_allclose(found[name], wanted[name], 0.008)
    names = ["peak_displacement", "least_pressure", "greatest_pressure"]
    blow = {"force_y": 2e4, "duration": "20 ms"}
    wanted = shaken(**plain, shocks=[blow | here], outputs=names)
    found = shaken(**moved, shocks=[blow | there], outputs=names)
    assert_allclose(found.to_dataarray(), wanted.to_dataarray(), 0.008)


def test_the_weight_of_an_ell_presses_as_its_cells_say():
    part = {"mass": 2e4, "x": 6, "y": 1, **TOP}
    result = machine(**NO_SIDES, outline=corners(ELL), parts=[part], loads=None, speed=None)
    x, y = (
        grid.ravel() for grid in np.meshgrid(np.arange(0.005, 8, 0.01), np.arange(0.005, 6, 0.01))
    )
    basis = np.array([1 + 0 * x, x, y])[:, (x < 3.5) | (y < 3)]
    masses = 2400 * 1.2 * 1e-4 * basis.sum(axis=1) + 2e4 * np.array([1, 6, 1])
    assert_allclose([result.total_mass, result.centre_x], [masses[0], masses[1] / masses[0]])
    pressure = np.linalg.solve(1e-4 * basis @ basis.T, 9.80665 * masses)
    assert_allclose(
        result.bearing_pressure, (pressure @ [1 + 0 * ELL.real, ELL.real, ELL.imag]).max(), 1e-4
    )


def test_a_verdict_knows_where_an_outline_has_concrete():
    frame = corners(3 * BOX) + corners(BOX / 2, ring=2)
    job = NO_SIDES | {"height": 2.5, "parts": [{"mass": 6e3, **TOP}], "outline": frame}
    checked = sweep.check(machine(**job), "1 mm")
    assert checked.passes
    assert len(page_of(checked).section("The block").all("polygon", "block pit")) == 1
    job |= {"outline": corners(ELL), "loads": [{"unbalance": 0.15, "x": 2, "y": 2, **TOP}]}
    job |= {"parts": [{"mass": 3e3, "x": [2, 7.5], "y": 5.5, **TOP}]}
    with pytest.warns(sweep.SweepWarning, match="outside the (outline|block)"):
        assert sweep.check(machine(**job), "1 mm").passes.values.tolist() == [True, False]
    with pytest.raises(ValueError, match=r"parts, row 1.*outside the outline"):
        machine(**job, part1_x=3.7)


def test_a_part_may_bridge_a_wide_hole():
    frame = corners(4 * BOX) + corners(3.2 * BOX, ring=2)
    assert machine(**NO_SIDES, height=3, speed="120 rpm", outline=frame).peak_displacement > 0


@pytest.mark.parametrize("seed", range(3))
def test_a_corner_moves_the_matrix_smoothly(seed):
    """A mesh that changed at round sizes would give the two sides of one different slopes."""
    given = site(seed) | {"speed": "15 Hz", "outline": corners(ELL)}
    name, middle = [("corner2_x", 8), ("corner4_y", 3), ("corner5_x", 3.5)][seed]
    near = middle * (1 + 1e-5 * np.array([-1, 0, 1]))
    diagonal = sweep.run("ground_matrix", **given, **{name: near}).impedance.values.diagonal(
        0, 1, 2
    )
    below, above = np.diff(np.log(diagonal), axis=0) / 1e-5
    assert abs(below - above).max() < 0.02 * abs(above).max()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"outline": corners(BOX[[0, 2, 1, 3]])}, "cross or touch"),
        ({"outline": corners(BOX) + corners(BOX + 1, ring=2)}, "cross or touch"),
        ({"outline": corners(BOX) + corners(BOX + 9, ring=2)}, "outside the first"),
        ({"outline": corners(BOX[:2])}, "fewer than three corners"),
        ({"outline": corners(np.exp(0.05j * np.arange(101)))}, "more than 100 rows"),
        ({"outline": corners(BOX), "embedment": 1}, "side_contact = 0"),
        (
            {"blocks": [{"length": 4, "width": 2, "x": x} for x in (0, 4)]},
            "row 1.*row 2.*touch|touch.*row 1",
        ),
    ],
)
def test_what_is_no_plan_is_refused(change, said):
    with pytest.raises(ValueError, match=said):
        sweep.run("ground_matrix", **site(0) | {"speed": "10 Hz"} | change)


def test_an_outline_may_stand_on_springs_or_on_graded_ground():
    plan = NO_SIDES | {"outline": corners(BOX)}
    sand = {"stress_exponent": 0.5, "water_depth": "dry", "outputs": "peak_displacement"}
    assert_allclose(
        machine(**plan, **sand).peak_displacement, machine(**sand).peak_displacement, 0.01
    )
    rates = {"stiffness_z": 1e7, "horizontal_stiffness": 1e7, "material_damping": 0.05}
    sprung = NO_SOIL | {"springs": corners(BOX, **rates)}
    assert_allclose(
        machine(**plan, **sprung).peak_displacement, machine(**sprung).peak_displacement
    )


def test_an_outline_may_stand_on_a_table_of_piles():
    job = PILES | dict.fromkeys(["piles_along", "piles_across", "pile_edge_distance"])
    place = {"x": 9, "y": 4, **TOP}
    moved = NO_SIDES | {"outline": corners(BOX + 9 + 4j), "parts": [{"mass": 6e3, **place}]}
    moved |= {"loads": [{"unbalance": 0.15, **place}], "piles": corners(0.7 * BOX + 9 + 4j)}
    found, wanted = machine(**job | moved), machine(**job, piles=corners(0.7 * BOX))
    for name in ("peak_displacement", "max_pile_moment", "least_pile_load"):
        assert_allclose(found[name], wanted[name], 1e-6)
    checked = sweep.check(found, "1 mm")
    assert checked.passes
    assert page_of(checked).table("moments on each pile's head").rows
    with pytest.warns(sweep.SweepWarning, match="outside the block"):
        machine(**job | moved, pile1_x=6.5)


def test_an_optimiser_finds_the_corner_at_which_a_limit_is_just_met():
    job = of_machine(**NO_SIDES, outline=corners(BOX), speed="300 rpm")
    limits = {"max_displacement": 0.93 * machine(speed="300 rpm").peak_displacement.item()}
    best = sweep.optimise(
        "machine_foundation",
        minimise="total_mass",
        variables={"corner3_y": ("1.25 m", "2.5 m")},
        steps="10 cm",
        limits=limits,
        **job | {"radiation_share": 1},
    )
    lower = sweep.run("machine_foundation", **job, corner3_y=best.corner3_y.item() - 0.1)
    assert best.peak_displacement <= limits["max_displacement"] < lower.peak_displacement
