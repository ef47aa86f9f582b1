"""Groups of piles, against independent values and identities."""

import json

import numpy as np
import pandas as pd
import pytest
from blocks import CAP, CONCRETE, GRID, SIX
from conftest import ROCK, ROOT, doubtful, layer, machine, without
from numpy.testing import assert_allclose

import sweep
from sweep.engine.solving.solve_cache import solve_cache
from sweep_kernels.piles.site import PileGroup

CASES = json.loads((ROOT / "tests" / "data" / "piles.json").read_text())
OUTSIDE = pd.read_csv(ROOT / "tests" / "data" / "piles_outside.csv")


def matrix(**given):
    return sweep.run("pile_impedance", outputs="impedance", **given).impedance.values


def miss(found, expected):
    sizes = abs(expected.diagonal())
    return (abs(found - expected) / np.sqrt(np.outer(sizes, sizes))).max()


@pytest.mark.parametrize("name", [name for name in CASES if "real" in CASES[name]["expected"]])
def test_the_reference_matrices(name):
    expected = np.array(CASES[name]["expected"]["real"]) + 1j * np.array(
        CASES[name]["expected"]["imag"]
    )
    found = matrix(**CASES[name]["given"])
    assert miss(found, expected) < 3e-3
    assert_allclose(found.diagonal().imag, expected.diagonal().imag, rtol=0.01)


@doubtful
def test_the_reference_machine():
    expected = CASES["compressor"]["expected"]
    found = machine(**CASES["compressor"]["given"], outputs=list(expected))
    for name, values in expected.items():
        assert_allclose(found[name], values, rtol=0.02, atol=1e-3 * np.max(values))


def outside_group(row):
    soil = layer(row.vs, nu=row.nu, damping=row.damping, density=row.density)
    return {
        "layers": [soil],
        "speed": f"{row.omega} rad/s",
        "pile_diameter": row.diameter,
        "pile_length": row.length,
        "pile_youngs_modulus": row.pile_youngs_modulus,
        "pile_density": row.pile_density,
        "pile_material_damping": row.pile_damping,
        **dict.fromkeys(["piles_along", "piles_across"], row.piles_per_side),
        **dict.fromkeys(["pile_spacing_x", "pile_spacing_y"], row.spacing or 1),
    }


@pytest.mark.parametrize(
    "row",
    list(OUTSIDE[OUTSIDE.quantity.str.startswith("K_")].itertuples()),
    ids=lambda row: row.quantity,
)
def test_published_and_outside_values(row):
    given, axes = outside_group(row), ["x", "y", "z", "rx", "ry", "rz"]
    found = matrix(**given)[tuple(map(axes.index, row.quantity.split("_")[1:3]))]
    if row.quantity.endswith("less_twist"):
        found -= (
            row.piles_per_side**2 * matrix(**given | {"piles_along": 1, "piles_across": 1})[5, 5]
        )
    expected = complex(row.outside_real, np.nan_to_num(row.outside_imag))
    assert (found.real if np.isnan(row.outside_imag) else found) == pytest.approx(
        expected, rel=row.tolerance
    )


def random_group(seed):
    rng = np.random.default_rng(seed)
    soils = [
        layer(rng.uniform(80, 300), h, rng.choice([0.3, 0.5]), rng.choice([0.005, 0.04]))
        for h in (rng.uniform(1, 9), None)
    ]
    places = 2.5 * np.array(np.divmod(rng.choice(9, 4, replace=False), 3)).T + rng.uniform(
        0, 1, (4, 2)
    )
    piles = [
        {
            "x": x,
            "y": y,
            "length": rng.choice([6, 20]),
            "head": rng.choice(["fixed", "fixed", "pinned"]),
        }
        for x, y in places
    ]
    return without(CONCRETE, "pile_length") | {
        "layers": soils,
        "piles": piles,
        "speed": f"{rng.choice([0, 4, 25])} Hz",
    }


@pytest.mark.parametrize("seed", range(6))
def test_identities_on_random_groups(seed):
    given = random_group(seed)
    found, (top, below) = matrix(**given), given["layers"]
    scales = abs(found.diagonal()) ** -0.5
    assert_allclose(found, found.T, atol=1e-9 * abs(found).max())
    assert np.linalg.eigvalsh(found.imag * np.outer(scales, scales)).min() > 0
    halves = [top | {"thickness": top["thickness"] / 2}] * 2
    assert miss(matrix(**given | {"layers": [*halves, below]}), found) < 1e-6
    cosine, sine, shift = np.cos(0.7), np.sin(0.7), np.array([3.0, -2, 0])
    turn = np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])
    moved = [
        pile | dict(zip("xy", turn @ [pile["x"], pile["y"], 0] + shift, strict=False))
        for pile in given["piles"]
    ]
    lever = np.block([[turn.T, turn.T @ np.cross(np.eye(3), shift).T], [np.zeros((3, 3)), turn.T]])
    assert miss(matrix(**given | {"piles": moved}), lever.T @ found @ lever) < 1e-6


@pytest.mark.parametrize(("along", "across"), [(3, 3), (4, 1), (2, 3)])
def test_mirror_planes_change_nothing_and_a_grid_is_its_table(along, across):
    given = CONCRETE | {"layers": [layer(130)], "speed": "20 Hz"}
    grid = matrix(
        **given, piles_along=along, piles_across=across, pile_spacing_x=2, pile_spacing_y=1.5
    )
    piles = [
        {"x": 2 * i - along + 1, "y": 1.5 * (j - (across - 1) / 2)}
        for i in range(along)
        for j in range(across)
    ]
    piles[0]["x"] += 1e-7
    piles[-1]["y"] += 2e-7
    assert miss(matrix(**given, piles=piles), grid) < 1e-5


def test_far_piles_act_alone_and_nothing_radiates_below_a_layers_first_frequency():
    given = CONCRETE | {"layers": [layer(100, damping=0.1)], "speed": "20 Hz"}
    pair, one = (matrix(**given, piles=[{"y": y} for y in own]) for own in ((-60, 60), (0,)))
    assert_allclose(pair.diagonal()[:3], 2 * one.diagonal()[:3], rtol=1e-4)
    on_rock = given | {
        "layers": [layer(100, 15, damping=0.01), ROCK],
        "speed": "1 Hz",
        "pile_material_damping": 0.01,
    }
    found = matrix(**on_rock, piles=SIX).diagonal()
    assert_allclose(found.imag / found.real, 0.02, rtol=0.15)


def test_it_is_smooth_in_the_length():
    given = CONCRETE | {"layers": [layer(110, 10), layer(200)], "speed": "12 Hz", "piles": SIX}
    found = matrix(**given | {"pile_length": np.linspace(10.1, 15.1, 101)}).diagonal(0, 1, 2)
    assert (abs(np.diff(found, 2, axis=0)) < 2e-3 * abs(found[1:-1])).all()


SIX_IN_A_GRID = {
    "piles_along": 3,
    "piles_across": 2,
    "pile_spacing_x": 2,
    "pile_spacing_y": 2.2,
    "pile_diameter": 0.5,
    "pile_youngs_modulus": 3e10,
    "pile_density": 2400,
}


def test_it_is_smooth_in_frequency_where_two_waves_of_a_buried_soft_layer_meet():
    soils = (315.01, 4.3123, 0.49), (189.06, 4.8405, 0.3), (146.65, 5.9105, 0.49)
    layers = [layer(*soil, damping=0.03, density=1850) for soil in soils]
    layers.append(layer(500, nu=0.3, damping=0.015, density=2100))
    speeds = np.linspace(217, 221, 13) * sweep.units("rad/s")
    found = matrix(layers=layers, speed=speeds, pile_length=10.583, **SIX_IN_A_GRID)[:, 2, 2]
    assert abs(np.diff(found, 2)).max() < 1e-3 * abs(found).min()


def test_piles_socketed_under_soft_soil_need_no_finer_mesh(monkeypatch):
    given = {"layers": [layer(92, 3.2), layer(595)], "pile_length": 11, "speed": "10 Hz"}
    found = matrix(**given, **SIX_IN_A_GRID)
    monkeypatch.setattr(PileGroup, "fineness", 3.0)
    solve_cache.reset()
    finer = matrix(**given, **SIX_IN_A_GRID)
    solve_cache.reset()
    assert 0 < miss(found, finer) < 5e-3


def test_a_curve_serves_a_run_up_and_any_workers_give_the_same_bits():
    given = CONCRETE | {
        "layers": [layer(110, 6), layer(250)],
        "piles": SIX,
        "speed": np.linspace(1, 30, 400) * sweep.units.Hz,
    }
    before = solve_cache.solves
    found = matrix(**given)
    assert solve_cache.solves - before < 150
    some = given | {"speed": given["speed"][5::37]}
    exact = matrix(**some, interpolate=False, workers=1)
    assert max(map(miss, found[5::37], exact)) < 3e-3
    solve_cache.reset()
    assert (matrix(**some, interpolate=False, workers=2) == exact).all()


def test_the_heads_carry_the_load_and_the_weight():
    outputs = [
        "pile_force",
        "support_force",
        "pile_static_load",
        "total_mass",
        "max_pile_force",
        "max_pile_static_load",
    ]
    found = machine(
        **CAP | {"loads": [{"force_z": 1e4}]},
        piles=[{"x": x, "y": y} for x in (-1, 1) for y in (-1, 1)],
        damping_factor=0.7,
        outputs=outputs,
    )
    assert_allclose(found.pile_force.sel(direction="z").sum(), found.support_force[2])
    assert_allclose(found.pile_static_load, 9.80665 * found.total_mass.item() / 4)
    assert found.max_pile_force == found.pile_force.max()
    table, grid = machine(**CAP, piles=SIX), machine(**CAP, **GRID)
    for name in (
        "peak_displacement",
        "max_pile_force",
        "max_pile_static_load",
        "pile_count",
        "natural_frequency",
    ):
        assert_allclose(grid[name], table[name], rtol=1e-6)
    assert "bearing_pressure" not in grid and "dynamic_pressure" not in grid
