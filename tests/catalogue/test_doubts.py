"""The models question what they are given, and a sound job draws no warning."""

import warnings

import numpy as np
import pytest
import xarray as xr
from conftest import BASE, TALL, doubtful, four_springs, machine, without
from numpy.testing import assert_allclose

import sweep
from sweep import SweepWarning

PUSH = BASE["loads"][0]
BOX = {"length": 1, "width": 1, "height": 0.4}
FAN = {"mass": 3000, "above_top": 1, "length": 2, "width": 2, "height": 1, "on": "mounts"}
MOUNTED = {"parts": [FAN], "mounts": four_springs(above_top=0), "loads": [PUSH | {"on": "mounts"}]}
DOUBTFUL = {
    "buried": {"embedment": 3},
    "belong in the table mounts": {"springs": four_springs(z=1)},
    "centre lies inside the block.*height = 2.5": {
        "parts": [{"mass": 5e3, "z": 2}],
        "height": [1, 2.5],
    },
    "acts inside the block": {"height": 2.5},
    "not the ground's motion": {"points": [{"y": 30, "z": 0}]},
    "off the block": {"points": [{"y": 2.5, "z": 0}]},
    "grown up around the point.*height = 2.5": {
        "points": [{"z": 2}],
        "loads": [{"force_y": 1e4, "above_top": 1}],
        "height": [1, 2.5],
    },
    "parts.*so far above": {"parts": [{"mass": 5e3, "z": 20}]},
    "points.*so far above": {"points": [{"above_top": 15}]},
    "takes away over half": {"service_factor": 0.25},
    "hardly softens": {"reference_strain": 0.035},
    "reaches the base": {
        "parts": [{"density": -2400, "x": 1.5, "y": 1, "z": 0.5, **BOX, "height": 1}]
    },
    "reaches outside": {"parts": [{"density": -2400, "z": 1, **BOX}]},
    "too thin to be rigid": {"length": 12, "width": 8, "height": 0.15},
    "is a column": {
        "parts": [{"density": 2400, "z": 4.5, "length": 0.6, "width": 0.6, "height": 7}]
    },
    "bend as a column": {"height": 8, "width": 1, "loads": [{"force_z": 1e3}]},
    "lift off": {"parts": [{"mass": 5e4, "y": 3, "z": 2}]},
    "far outside": {"loads": [PUSH | {"x": 120}]},
    "below the base": {"loads": [PUSH | {"z": -1}]},
    "heavier than all": {
        "parts": [{"mass": 3, "z": 2}],
        "loads": [{"rotor_mass": 900, "balance_grade": "G6.3", "z": 2}],
    },
    "a point or a line": MOUNTED | {"parts": [without(FAN, *BOX)]},
    "beyond all of the mounts": MOUNTED | {"parts": [FAN | {"x": 1.5}]},
    "mount lies inside": MOUNTED | {"mounts": four_springs(z=0.1)},
    "mounts would sag": MOUNTED | {"mounts": four_springs(1e3, above_top=0)},
    "mounts.*far outside": MOUNTED | {"mounts": four_springs(above_top=0, length=20, width=1)},
    "water_depth has no effect": {"water_depth": 2},
}


@pytest.mark.parametrize("words", DOUBTFUL)
@pytest.mark.parametrize(
    "options", [{"outputs": "total_mass"}, {"outputs": "rms_velocity", "chunks": "auto"}]
)
def test_a_doubt_is_raised_whatever_is_asked_for(words, options):
    with pytest.warns(SweepWarning, match=words) as caught:
        found = machine(**BASE | DOUBTFUL[words], **options)
    assert len(caught) == 1
    assert str(caught[0].message) == found.attrs["warnings"]


@pytest.mark.parametrize(
    "change",
    [
        {},
        MOUNTED,
        {"embedment": 1},
        {"top_above_ground": 0.2, "height": [1, 1.5]},
        {"loads": [PUSH | {"z": 0}]},
        {"loads": [{"force_z": 1e3}, {"moment_z": 1e3}]},
        {"loads": [PUSH | {"moment_z": 1e4, "combine": "in-step"}]},
        {"loads": [PUSH | {"moment_z": 1e4, "group": "a"}]},
        {"loads": [PUSH | {"moment_z": 0, "force_x": 0}]},
        {"springs": four_springs()},
        {"points": [{"x": 2, "y": 1.5, "z": 0}, {"y": 2.5, "z": 2}]},
        {"points": [{"name": "middle", "z": 0.5}], "height": [1, 1.5]},
        {"service_factor": [0.25, 1, 4]},
        {"parts": [{"density": -2400, "above_top": -0.2, **BOX}, {"mass": 300, "above_top": -0.1}]},
    ],
)
def test_a_sound_job_draws_no_warning(change):
    assert "warnings" not in machine(**BASE | change, outputs="peak_displacement").attrs


@pytest.mark.parametrize(
    ("words", "change"),
    [
        ("shaft lies inside.*height = 3", {"height": ["1.4 m", "3 m"]}),
        ("too thin", {"length": "8 m", "height": "0.2 m"}),
        ("far beyond the end", {"shaft_offset": "40 m"}),
        ("4 to 1", {"length": "9 m"}),
        ("takes away over half", {"service_factor": 0.25}),
    ],
)
def test_the_simple_block_has_its_doubts_too(words, change):
    with pytest.warns(SweepWarning, match=words):
        sweep.run("block_foundation", outputs="total_mass", **TALL | change)


def test_rigidity_follows_the_beams_formula():
    hertz = 1.03 * 1 * np.sqrt(1e9 / 2400) / 4**2
    given = BASE | {"block_modulus": "1 GPa", "outputs": "total_mass"}
    machine(**given | {"speed": f"{0.499 * hertz} Hz"})
    with pytest.warns(SweepWarning, match="too thin"):
        machine(**given | {"speed": f"{0.501 * hertz} Hz"})


def test_one_doubtful_sample_in_many_is_found():
    height = np.ones(100_000)
    height[31_415] = 2.1
    with pytest.warns(SweepWarning, match="sample = 31415"):
        machine(**BASE | {"height": xr.DataArray(height, dims="sample")}, outputs="total_mass")


@doubtful
def test_the_wall_is_never_higher_than_the_block():
    found = machine(**BASE, embedment=[1, 3], outputs="peak_displacement").peak_displacement
    assert_allclose(found, 13.76e-6, rtol=2e-3)
    low = machine(**BASE | {"height": [1, 1.5]}, embedment=1.5, outputs="peak_displacement")
    assert_allclose(low.peak_displacement[0], found[0], rtol=1e-9)


def test_above_top_and_top_above_ground_follow_the_height():
    def placed(**level):
        return {
            "parts": [{"mass": 5e3, **level}],
            "loads": [{"force_y": 1e4, **level}],
            "outputs": "peak_displacement",
        }

    heights = [0.5, 1, 2.5]
    found = machine(**BASE | placed(above_top=1) | {"height": heights, "top_above_ground": 0.6})
    for height in heights:
        own = BASE | placed(z=height + 1) | {"height": height, "embedment": max(height - 0.6, 0)}
        assert_allclose(
            found.peak_displacement.sel(height=height), machine(**own).peak_displacement, rtol=1e-9
        )
    with pytest.raises(ValueError, match="not both"):
        machine(**BASE, embedment=1, top_above_ground=0)
    with pytest.raises(ValueError, match="not both"):
        machine(**BASE | {"loads": [PUSH | {"above_top": 1}]})


def test_components_without_signs_count_at_their_worst():
    row = PUSH | {"x": -1, "moment_z": 1e4, "combine": ["in-step", "worst"]}
    found = machine(**BASE | {"loads": [row]}).peak_displacement
    assert_allclose(found, [41.3e-6, 58.7e-6], rtol=2e-3)
    apart = machine(**BASE | {"loads": [PUSH | {"x": -1}, {"moment_z": 1e4}]})
    assert_allclose(found[1], apart.peak_displacement, rtol=1e-12)


@pytest.mark.parametrize(
    "name", ["side", "half", "centre of", "radius", "upper", "support", "block", "pile", "mount"]
)
@pytest.mark.parametrize("table", ["loads", "parts", "points", "springs"])
def test_a_rows_name_changes_nothing(table, name):
    rows = {
        "loads": [{"force": 1e3, "x": 0.5, "z": 2}],
        "parts": [{"mass": 4e3, "y": 0.2, "z": 2, **BOX}],
        "points": [{"x": 1, "z": 3}],
        "springs": [{"x": 1, "stiffness_z": 1e8, "length": 1}],
    }
    outputs = ["peak_displacement", "bearing_pressure"]
    named = rows | {table: [rows[table][0] | {"name": name}]}
    if (table, name) == ("parts", "block"):
        with pytest.raises(ValueError, match="block_mass"):
            machine(**BASE | named)
    else:
        found, plain = (machine(**BASE | own, outputs=outputs) for own in (named, rows))
        assert [found[n].item() for n in outputs] == [plain[n].item() for n in outputs]


def test_a_users_name_is_refused_where_it_would_hide_an_output():
    given = BASE | {"loads": [{"name": "support", "force": 1e3, "z": 2}]}
    assert machine(**given, outputs="rms_velocity").support_force == 1e3
    with pytest.raises(ValueError, match="rename that row"):
        machine(**given, outputs="support_force")
    given = BASE | {"height": xr.DataArray([1, 1.2], dims="block_volume"), "points": [{"z": 2}]}
    with pytest.raises(ValueError, match="rename the dimension"):
        machine(**given)


def test_the_summary_passes_over_a_design_that_cannot_be_judged(command, tmp_path):
    def summary(limit):
        with warnings.catch_warnings(action="ignore"):
            found = machine(
                **BASE | {"height": [0.6, 1, 1.4]},
                embedment=0.9,
                side_contact=1,
                outputs=["total_mass", "rms_velocity"],
            )
        sweep.save(sweep.check(found, at_least={"total_mass": limit}), "r.nc")
        return command("show", "r.nc")[1]

    text = summary("10 t")
    assert "The lightest design that passes: height 1 m" in text
    assert "2 of 3 designs pass" in text


def test_a_receiver_too_far_away_loses_only_its_own_answer():
    given = BASE | {"speed": "3000 rpm", "outputs": "receiver_velocity"}
    near = {"name": "near", "x": 10}
    with pytest.warns(sweep.SweepWarning, match="school.*wavelengths|wavelengths.*school"):
        both = machine(**given, receivers=[near, {"name": "school", "x": 1500}]).receiver_velocity
    alone = machine(**given, receivers=[near]).receiver_velocity
    assert both.sel(receiver="school").isnull().all()
    assert both.sel(receiver="near").values == pytest.approx(alone.values[0], rel=1e-3, abs=1e-12)


def test_a_base_past_a_hundred_to_one_is_refused_by_that_limit():
    with pytest.raises(ValueError, match="100 to 1"):
        machine(**BASE | {"length": 101, "width": 1})


@doubtful
def test_a_span_of_time_too_long_to_follow_is_not_blamed_on_the_damping():
    pulse = {"force_z": 1e4, "duration": 0.01}
    given = without(BASE, "speed", "loads") | {"outputs": "peak_displacement"}
    with pytest.raises(ValueError, match="too long a time"):
        sweep.run("shock_foundation", shocks=[pulse, pulse | {"start": 1e4}], **given)
    lone, hourly = (
        sweep.run("shock_foundation", shocks=[pulse], **given, **more).peak_displacement.item()
        for more in ({}, {"period": 3600})
    )
    assert hourly == pytest.approx(lone, rel=0.01)
