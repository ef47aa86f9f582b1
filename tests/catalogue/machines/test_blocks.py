"""Several blocks under a machine's model: against independent values, and by identities."""

import json

import numpy as np
import pytest
import xarray as xr
from conftest import ROOT
from jobs import FAN, ON, PILES, TOP, isolated, machine, mounts, of_machine, shaken
from numpy.testing import assert_allclose
from pages import page_of

import sweep

REFERENCE = json.loads((ROOT / "tests/data/plans.json").read_text())["idle_neighbours"]
NO_BLOCK = dict.fromkeys(["length", "width", "height"])
SIDES = {"length": 4, "width": 2.5, "height": 1.2}
LOW = {"name": "low pump", "length": 3, "width": 2, "height": 0.8}
KICK = {"force_z": -2e5, "force_y": 4e4, "moment_z": 3e4, "duration": 0.03, "x": 0.6, **TOP}


def twins(gap=1.0, x=0.0, **changes):
    """A running block, and an idle one beside it."""
    duty, standby = {"on": "duty", "x": x}, {"on": "standby", "x": x, "y": 2.5 + gap}
    job = {
        "blocks": [
            {"name": "duty", "x": x, **SIDES},
            {"name": "standby", "x": x, "y": 2.5 + gap, **SIDES},
        ],
        "parts": [{"mass": 6e3, **TOP, **place} for place in (duty, standby)],
        "loads": [{"unbalance": 0.15, **TOP, **duty}],
    }
    return NO_BLOCK | job | changes


def afar(**tables):
    """The rows of a lone block, on the second of two that are too far apart to feel each other."""
    moved = {
        name: [
            {"on": "far", **row, "x": row.get("x", 0) + 40, "y": row.get("y", 0) + 25}
            for row in rows
        ]
        for name, rows in tables.items()
    }
    return NO_BLOCK | moved | {"blocks": [LOW, {"name": "far", "x": 40, "y": 25, **SIDES}]}


def test_the_reference_neighbours():
    wanted = np.array(REFERENCE["expected"]["point_displacement"])
    found = sweep.run("machine_foundation", outputs="point_displacement", **REFERENCE["given"])
    allowed = 0.005 * np.maximum(wanted, wanted.max(1)[:, None] / 10)
    assert (abs(found.point_displacement.values - wanted) < allowed).all()


def assert_as_alone(found, wanted, names, tolerance=0.01):
    for name in names:
        own = found[name].sel(block="far") if "block" in found[name].dims else found[name]
        assert_allclose(
            own, wanted[name], atol=tolerance * abs(wanted[name]).max().item(), err_msg=name
        )


def test_a_distant_block_with_mounts_and_a_pier_moves_as_if_alone():
    pier = {"density": 2400, "length": 1, "width": 1, "height": 0.6, "x": -1, "above_top": 0.3}
    loads = [{"unbalance": 0.3, **TOP, **ON}, {"force_x": 900, "harmonic": 2, "y": 0.4, **TOP}]
    tables = {"parts": [FAN, pier], "loads": loads, "mounts": mounts(), "points": [{**TOP, **ON}]}
    names = ["peak_displacement", "block_velocity", "mounted_displacement", "point_displacement"]
    names += [
        "support_force",
        "support_moment",
        "mount_moment",
        "mount_static_load",
        "eccentricity",
    ]
    names += ["bearing_pressure", "dynamic_pressure", "isolation_efficiency", "shaft_rms_velocity"]
    found = machine(**afar(**tables), outputs=[*names, "natural_frequency", "mode_shape"])
    tables["parts"][1], loads[1] = pier | {"on": "block"}, loads[1] | {"on": "block"}
    wanted = machine(**tables, outputs=[*names, "natural_frequency", "mode_shape"])
    assert_as_alone(found, wanted, names)
    assert_allclose(found.natural_frequency[:6], wanted.natural_frequency[:6], 0.005)
    upper = [f"mounts_{name}" for name in ("x", "y", "z", "rx", "ry", "rz")]
    shapes = (abs(each.mode_shape.sel(freedom=upper)[:6]) for each in (found, wanted))
    assert_allclose(*shapes, 0.005, 0.005)


def test_a_distant_block_takes_a_shock_as_if_alone():
    tables = {"parts": [{"mass": 6e3, **TOP}], "shocks": [KICK], "points": [{"y": 1, **TOP}]}
    names = ["peak_velocity", "block_displacement", "point_acceleration", "support_force"]
    names += ["support_moment", "dynamic_pressure", "greatest_pressure"]
    found = shaken(**afar(**tables), outputs=names)
    assert_as_alone(found, shaken(**tables, outputs=names), names, 0.015)


def test_a_table_of_one_block_on_graded_ground_is_that_block():
    sand = {"stress_exponent": 0.5, "water_depth": "dry", "outputs": "peak_displacement"}
    found = machine(**NO_BLOCK, blocks=[SIDES], **sand)
    assert_allclose(found.peak_displacement, machine(**sand).peak_displacement, 0.01)


@pytest.mark.parametrize("seed", range(3))
def test_a_load_and_a_point_on_two_blocks_may_be_swapped(seed):
    random = np.random.default_rng(seed)
    places = [
        {"on": name, "x": random.uniform(-2, 2), "y": y + random.uniform(-1, 1), **TOP}
        for name, y in (("duty", 0), ("standby", 3.5))
    ]
    axes = random.choice(list("xyz"), 2)
    loads = [place | {f"force_{axis}": 1e3} for place, axis in zip(places, axes, strict=True)]
    speed = f"{random.uniform(5, 30)} Hz"
    job = twins(loads=loads, points=places, speed=speed, outputs="point_motion")
    moved = machine(**job).point_motion
    assert_allclose(moved[0, 1].sel(direction=axes[1]), moved[1, 0].sel(direction=axes[0]), 1e-8)


def test_the_order_of_the_blocks_and_the_origin_change_nothing():
    wanted, job = machine(**twins()), twins(x=150)
    found = machine(**job | {"blocks": job["blocks"][::-1]})
    assert_allclose(found.block_displacement[::-1], wanted.block_displacement, 1e-3)
    assert_allclose(found.centre_x, 150)
    assert_allclose(found.centre_y, 1.75)
    assert_allclose([found.total_mass, found.block_volume], [2 * (6e3 + 12 * 2400), 24])


def test_each_block_has_its_own_limit():
    result = machine(**twins())
    duty, standby = result.block_displacement.values
    assert standby > 0.1 * duty
    given = {"duty": 10 * duty, "Standby": 0.9 * standby}
    checked = sweep.check(result, max_displacement=given)
    assert not checked.passes
    assert checked.governs_at == "standby"
    assert sweep.check(result, max_displacement=given | {"Standby": "none"}).passes
    assert not sweep.check(result, {"block": 10 * duty, "standby": 0.9 * standby}).passes
    sweep.save(checked, "twins.nc")
    again = sweep.check(sweep.open("twins.nc"), max_velocity="0.1 m/s")
    assert_allclose(again.utilisation, checked.utilisation)
    with pytest.raises(ValueError, match="leaves out the block 'standby'"):
        sweep.check(result, max_displacement={"duty": "1 mm"})


def test_a_verdict_names_the_block_that_breaks_an_assumption():
    lifted = twins(parts=[{"mass": 6e4, "on": "standby", "x": 1.9, "y": 3.5, **TOP}])
    with pytest.warns(sweep.SweepWarning, match=r"standby.*lift off"):
        assert sweep.check(machine(**lifted), "1 mm").governs == "lift-off"
    limit = 2 * machine(**twins()).peak_displacement.item()
    assert sweep.check(machine(**twins()), limit).passes
    thin = sweep.check(machine(**twins(), standby_height=0.15), 1.5 * limit)
    assert thin.governs == "flexible"
    assert "standby" in page_of(thin).section("Verdict").text


def test_loads_and_shocks_add_on_each_block_and_the_sheet_sets_them_out():
    kick = KICK | {"on": "standby", "y": 3.5, "force_z": -5e4, "force_y": 5e3, "moment_z": 0}
    names = ["block_displacement", "support_force"]
    steady, both = (
        machine(**twins(), outputs=names),
        machine(**twins(), shocks=[kick], outputs=names),
    )
    alone = shaken(**twins(loads=None), shocks=[kick], outputs=names)
    for name in names:
        assert_allclose(both[name].isel(load_case=-1), steady[name] + alone[name], 2e-3)
    page = page_of(sweep.check(both, "1 mm"))
    assert len(page.section("The blocks").all("rect", "block")) == 4
    weight = page.section("Loads for the").numbers("weight on the ground under standby")
    assert_allclose(weight[2], -9.80665 * (6 + 12 * 2.4), 1e-3)
    assert len(page.section("Modes").all("svg")) == 12
    assert page.section("Motion against time").all("svg")


def test_the_springs_of_two_blocks_are_the_grounds_matrix():
    given = of_machine(**twins(loads=None, parts=None, block_density=None))
    wanted = sweep.run("ground_matrix", **given).impedance
    found = sweep.springs(machine(**twins())).stiffness.isel(harmonic=0)
    xr.testing.assert_allclose(
        found.reset_coords(drop=True), wanted.real.reset_coords(drop=True), 1e-3, 1e4
    )


def test_mounts_find_the_block_under_them():
    job = afar(parts=[FAN], loads=[{"unbalance": 0.3, **TOP, **ON}], mounts=mounts())
    job["mounts"] = [{k: cell for k, cell in row.items() if k != "on"} for row in job["mounts"]]
    checked = sweep.check(machine(**job), "1 mm")
    assert_allclose(checked.peak_displacement, isolated().peak_displacement, 0.005)
    assert "on the mounts: vertical" in page_of(checked).section("Modes").text
    with pytest.raises(ValueError, match=r"mounts, row 2.*first mount's block"):
        machine(**job, mount2_x=0, mount2_y=0)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"loads": [{"unbalance": 0.1, **TOP}]}, 'several blocks, so say.*on = "duty"'),
        ({"load1_on": "spare"}, "loads, row 1.*'spare'"),
        ({"load1_on": "standby"}, "loads, row 1.*over another block"),
        ({"load1_x": 9}, "loads, row 1.*far outside its block"),
        ({"standby_y": 2.5}, "touch"),
        ({"height": 1}, "gives each one's height"),
        (
            {
                "blocks": [
                    SIDES | {"name": "duty"},
                    {"name": "standby", "y": 4, "length": 4, "width": 2},
                ]
            },
            "column height",
        ),
        ({"flexible": True}, "mat cannot have blocks"),
        ({"reference_strain": 3e-4}, "blocks cannot have reference_strain"),
        ({"receivers": [{"x": 20}]}, "blocks cannot have receivers"),
        (PILES, "blocks cannot have piles"),
        ({"embedment": 0.5}, "side_contact = 0"),
    ],
)
def test_what_several_blocks_cannot_have_is_refused(change, said):
    with pytest.raises(ValueError, match=said):
        machine(**twins() | change)


def test_a_sweep_of_the_gap_must_take_the_machine_along():
    job = twins(outputs=["eccentricity"])
    with pytest.warns(sweep.SweepWarning, match=r"parts, row 2.*stays where it is"):
        machine(**job, standby_y=[3.5, 3.7])
    places = xr.DataArray([3.5, 6], dims="gap")
    assert not machine(**job, standby_y=places, part2_y=places).eccentricity.any()
