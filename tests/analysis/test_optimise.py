import json
from pathlib import Path

import numpy as np
import pytest
from blocks import CAP
from conftest import BASE, TALL, doubtful, layer, machine, without
from distributed import Client
from pages import read_page

import sweep

BOX = {"width": (1.5, 6), "height": (0.6, 2.4), "length": (2.5, 7)}
OPEN = without(TALL, "width", "height")
SIZES = {"width": ("2 m", "6 m"), "height": ("0.8 m", "2 m")}


def lightest(**more):
    given = {"minimise": "total_mass", "variables": SIZES, "limits": {"max_displacement": "15 µm"}}
    return sweep.optimise("block_foundation", **given | OPEN | more)


def seeded_job(seed, variables, step):
    """A job, its limits, and the verdict on every design of a full grid."""
    rng = np.random.default_rng(seed)
    modulus = rng.uniform(30e6, 120e6)
    fixed = without(TALL, *variables) | {
        "machine_mass": rng.uniform(3e3, 12e3),
        "shear_modulus": [modulus, modulus * rng.uniform(1.1, 1.6)],
        "speed": f"{rng.uniform(400, 1500):.0f} rpm",
        "theory": "half-space",
    }
    axes = {
        name: step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)
        for name, (low, high) in variables.items()
    }
    grid = sweep.run("block_foundation", **fixed, **axes)
    motions = grid.peak_displacement.max("shear_modulus")
    limits = {"max_displacement": float(motions.quantile(rng.uniform(0.1, 0.7)))}
    limits |= {"min_separation": rng.uniform(0.05, 0.2)} if seed % 2 else {}
    return fixed, limits, sweep.check(grid, across="shear_modulus", **limits)


@doubtful
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("count", "step"), [(2, 0.05), (3, 0.2)])
def test_it_finds_the_best_of_a_full_grid(seed, count, step):
    variables = dict(list(BOX.items())[:count])
    fixed, limits, grid = seeded_job(seed, variables, step)
    best = sweep.optimise(
        "block_foundation",
        minimise="total_mass",
        variables=variables,
        steps=step,
        limits=limits,
        seed=seed,
        **fixed,
    )
    assert best.passes
    assert best.total_mass <= 1.01 * grid.total_mass.where(grid.passes).min()
    assert all(
        abs(best[name] / step - round(best[name].item() / step)) < 1e-9 for name in variables
    )
    assert count == 2 or best.attrs["evaluations"] < grid.passes.size / 10


@doubtful
def test_without_steps_it_ends_on_the_limit_and_beats_a_fine_grid():
    best, stepped = lightest(), lightest(steps="2 cm")
    assert best.passes and best.utilisation == pytest.approx(1, abs=1e-3)
    assert 0.99 * stepped.total_mass < best.total_mass <= stepped.total_mass


def test_a_users_model_has_its_known_optimum():
    @sweep.model(
        outputs=["area", "volume"],
        units={"radius": "m", "tall": "m", "area": "m^2", "volume": "m^3"},
    )
    def can(radius, tall):
        return 2 * np.pi * radius * (radius + tall), np.pi * radius**2 * tall

    best = sweep.optimize(
        can,
        minimize="area",
        variables={"radius": ("10 cm", "200 cm"), "tall": ("0.1 m", "3 m")},
        limits={"at_least": {"volume": "1 m^3"}},
    )
    assert best.radius.item() == pytest.approx(100 * (2 * np.pi) ** (-1 / 3), rel=2e-3)
    assert best.radius.units == "cm" and best.passes


@doubtful
def test_prices_and_a_front_agree_with_a_full_grid():
    fixed = without(BASE, "width", "height") | {"embedment": 0.5, "side_contact": 1}
    fixed |= {"damping_factor": 1, "loads": [{"force_y": 1e4, "above_top": 0.5}]}
    axes = {"width": np.arange(2, 5.1, 0.5), "height": np.arange(0.75, 2.1, 0.25)}
    outputs = ["block_volume", "excavation_volume", "peak_displacement"]
    grid = sweep.run("machine_foundation", outputs=outputs, **fixed, **axes)
    np.testing.assert_allclose(grid.excavation_volume, 4 * 0.5 * grid.width)
    common = {
        "variables": {"width": (2, 5), "height": (0.75, 2)},
        "steps": {"width": "50 cm", "height": 0.25},
        "limits": {"max_displacement": "20 µm"},
    }
    passes = grid.peak_displacement <= 20e-6
    prices = {"block_volume": 300, "excavation_volume": 2000}
    cheapest = sweep.optimise("machine_foundation", minimise=prices, **common, **fixed)
    costs = 300 * grid.block_volume + 2000 * grid.excavation_volume
    assert cheapest.cost.item() == pytest.approx(costs.where(passes).min().item())

    both = ["block_volume", "peak_displacement"]
    front = sweep.optimise("machine_foundation", minimise=both, **common, **fixed)
    pairs = grid[both].where(passes).to_dataframe()[both].dropna().to_numpy()
    unbeaten = [p for p in pairs if not ((pairs <= p).all(axis=1) & (pairs < p).any(axis=1)).any()]
    found = np.transpose([front[name] for name in both])
    np.testing.assert_allclose(found, sorted(map(tuple, unbeaten)), rtol=3e-3)
    assert front.passes.all() and front.passes.dims == ("design",)


@doubtful
def test_a_motion_is_minimised_on_its_worst_soil():
    best = lightest(
        minimise="peak_displacement", limits={"at_most": {"total_mass": "50 t"}}, steps=0.2
    )
    axes = {"width": np.arange(10, 31) / 5, "height": np.arange(4, 11) / 5}
    soils = {"shear_modulus": np.geomspace(40e6, 120e6, 400)}
    grid = sweep.run("block_foundation", **OPEN | soils, **axes)
    least = grid.peak_displacement.max("shear_modulus").where(grid.total_mass <= 50e3).min()
    assert best.greatest_peak_displacement.item() == pytest.approx(least.item(), rel=1e-3)


@doubtful
def test_if_nothing_passes_it_gives_the_nearest_miss():
    miss = lightest(limits={"max_displacement": "0.01 µm"}, steps="40 cm")
    axes = {"width": np.arange(5, 16) * 0.4, "height": np.arange(2, 6) * 0.4}
    grid = sweep.run("block_foundation", **OPEN, **axes)
    grid = sweep.check(grid, max_displacement="0.01 µm", across="shear_modulus")
    assert not miss.passes
    assert miss.utilisation.item() == pytest.approx(grid.utilisation.min().item())


@doubtful
def test_the_answer_is_seeded_and_is_an_ordinary_checked_result():
    best = lightest(seed=3)
    assert best.identical(lightest(seed=3))
    sweep.save(best, "best.nc")
    again = sweep.check(sweep.open("best.nc"), max_displacement="15 µm", across="shear_modulus")
    assert again.utilisation == best.utilisation


@doubtful
def test_a_cluster_gives_the_same_design(cluster):
    given = without(BASE, "width", "shear_wave_velocity", "soil_density", "poisson_ratio")
    given = without(given, "material_damping") | {"layers": [layer(150, 4), layer(300)]}
    given |= {"variables": {"width": (2, 5)}, "steps": 0.25, "minimise": "total_mass"}
    here = sweep.optimise("machine_foundation", limits={"max_displacement": 1e-4}, **given)
    with Client(cluster.address):
        there = sweep.optimise("machine_foundation", limits={"max_displacement": 1e-4}, **given)
    assert here.passes and there.width == here.width


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"variables": SIZES | {"width": ("6 m", "2 m")}}, "low below high"),
        ({"variables": SIZES | {"width": ("-1 m", "2 m")}}, "width = -1 m is not allowed"),
        ({"variables": SIZES | {"width": ("2 kg", "6 kg")}}, "a unit like m"),
        ({"variables": SIZES | {"length": (3, 5)}}, "also given a value"),
        ({"variables": SIZES | {"wdith": (3, 5)}}, "Did you mean 'width'"),
        ({"minimise": "total_mas"}, "Did you mean 'total_mass'"),
        ({"minimise": {"total_mass": "3 EUR"}}, "plain number"),
        ({"minimise": None}, "must be an output"),
        ({"steps": "50 m"}, "No multiple of the step"),
        ({"steps": {"depth": "5 cm"}}, "Unknown variable in steps"),
        ({"steps": "0 cm"}, "must be"),
        (
            {"variables": {"material_damping": (0, 0.1)}, "width": 3, "height": 1},
            "No variable affects total_mass",
        ),
    ],
)
def test_a_bad_request_is_refused(change, words):
    with pytest.raises(ValueError, match=words):
        lightest(**change)


@pytest.mark.parametrize("aim", ['"total_mass"', '["total_mass", "peak_velocity"]'])
@pytest.mark.parametrize(("limit", "status"), [("15 µm", 0), ("0.5 µm", 1)])
def test_a_study_gives_a_summary_a_chart_and_a_report(command, aim, limit, status):
    parameters = "\n".join(f"{name} = {json.dumps(value)}" for name, value in OPEN.items())
    Path("study.toml").write_text(
        f'model = "block_foundation"\n[parameters]\n{parameters}\n[limits]\nmax_displacement = '
        f'"{limit}"\n'
        f'[optimize]\nminimize = {aim}\nsteps = "20 cm"\nwidth = ["2 m", "6 m"]\nheight = ["0.8 '
        'm", "2 m"]',
        encoding="utf-8",
    )
    assert "seconds" in command("run", "study.toml", "--dry-run")[1]
    found, output, _ = command("run", "study.toml", "--report")
    assert found == status and Path("study_chart.png").exists()
    assert ("nearest miss" in output) == bool(status)
    title = "The front" if aim.startswith("[") else "The best design"
    assert "designs were tried" in read_page("study.html").section(title).text
    assert command("export", "study.nc")[0] == 0


@doubtful
def test_optimise_chooses_the_fewest_piles_that_pass():
    fixed = CAP | {"pile_edge_distance": 0.5}
    limits = {"at_most": {"max_pile_static_load": "110 kN"}, "max_displacement": "100 µm"}
    counts = {"piles_along": range(2, 8), "piles_across": range(2, 5)}
    grid = sweep.check(
        machine(**fixed, **counts, outputs=["peak_displacement", "pile_count"]), **limits
    )
    variables = {"piles_along": (2, 7), "piles_across": (2, 4)}
    best = sweep.optimise(
        "machine_foundation", minimise="pile_count", variables=variables, limits=limits, **fixed
    )
    assert best.passes and best.pile_count == grid.pile_count.where(grid.passes).min() > 4
    assert not grid.passes.sel(piles_along=7).any()  # They would overlap.


def test_too_many_variables_are_refused_by_their_own_limit():
    parts = [{"mass": 100, "z": 2} for _ in range(40)]
    variables = {f"part{number}_mass": (50, 200) for number in range(1, 41)}
    with pytest.raises(ValueError, match="12"):
        sweep.optimise(
            "machine_foundation",
            minimise="peak_displacement",
            variables=variables,
            parts=parts,
            **BASE,
        )
