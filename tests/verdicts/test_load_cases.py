"""Load cases, steady and shock, each against the same loads run alone."""

from pathlib import Path

import numpy as np
import pytest
from jobs import BEARING, FAN, ON, PILES, SOILS, TOP, machine, mounts, of_machine, shaken
from numpy.testing import assert_allclose
from pages import page_of

import sweep

WEIGHT = {"name": "rotor", "unbalance": 0.1, **TOP}
NORMAL = {"name": "gas", "force_y": 2e3, **TOP}
UPSET = {"name": "gas", "force_y": 9e3, "harmonic": 2, **TOP}
LOADS = [WEIGHT, NORMAL | {"case": "normal"}, UPSET | {"case": "Upset"}]
JOLT = {"force_y": 2e4, "duration": "20 ms", **TOP}
FAULT = [JOLT | {"case": "fault"}]
OUTPUTS = ["peak_displacement", "rms_velocity", "separation", "support_moment"]
REACTIONS = ["peak_displacement", "point_velocity", "support_force", "support_moment"]


def test_each_case_is_its_own_rows_and_those_with_none():
    both = machine(loads=LOADS, outputs=OUTPUTS)
    assert both.load_case.values.tolist() == ["normal", "Upset"]
    for case, row in (("normal", NORMAL), ("Upset", UPSET)):
        alone = machine(loads=[WEIGHT, row], outputs=OUTPUTS)
        for name in OUTPUTS:
            assert_allclose(both[name].sel(load_case=case), alone[name], 1e-9, 1e-9)
    one = machine(loads=LOADS, load_case="upset", outputs=OUTPUTS)
    assert one.peak_displacement == both.peak_displacement[1]


def test_a_makers_table_is_read_as_it_is_issued():
    Path("loads.csv").write_text(
        "Unbalanced forces\nLoad case;Load;Order;Fy [kN];Above top [m]\n"
        'ALL;rotor;1;1;1\nNormal;gas;1;2;1\n"upset, trip";gas;2;9;1\nUPSET.;surge;1;3;1\n'
    )
    result = machine(loads="loads.csv", outputs=OUTPUTS)
    assert result.load_case.values.tolist() == ["Normal", "upset", "trip"]
    rows = [{"force_y": 1e3, **TOP}, UPSET, {"force_y": 3e3, **TOP}]
    assert_allclose(result.rms_velocity[1], machine(loads=rows).rms_velocity, 1e-9)


@pytest.mark.parametrize(
    ("support", "more"),
    [({}, ["dynamic_pressure"]), (PILES, ["max_pile_moment", "max_pile_force"])],
)
def test_a_shock_adds_its_peaks_to_those_of_the_steady_loads(support, more):
    job = {**support, "points": [BEARING], "outputs": REACTIONS + more}
    both = machine(loads=LOADS, shocks=FAULT, **job)
    steady = machine(loads=[WEIGHT], **job)
    shock = shaken(shocks=[JOLT], **job | {"speed": None})
    normal = machine(loads=[WEIGHT, NORMAL], **job)
    for name in job["outputs"]:
        small = 1e-4 * both[name].max().item()
        assert_allclose(both[name].sel(load_case="fault"), steady[name] + shock[name], 3e-3, small)
        assert_allclose(both[name].sel(load_case="normal"), normal[name], 3e-3, small)


def test_shocks_have_cases_of_their_own():
    other = {"force_z": -5e4, "duration": "10 ms", "start": "2 s"}
    both = shaken(shocks=[JOLT | {"case": "a"}, other | {"case": "b"}])
    alone = [shaken(shocks=[row]).peak_displacement for row in (JOLT, other)]
    assert_allclose(both.peak_displacement, alone, 1e-6)


def test_loads_with_no_case_also_act_alone_beside_shocks():
    result = machine(loads=[WEIGHT], shocks=[JOLT], outputs="peak_displacement")
    assert result.load_case.values.tolist() == ["running", "shocks"]
    assert_allclose(result.peak_displacement[0], machine(loads=[WEIGHT]).peak_displacement, 1e-3)


def test_loads_that_each_leave_a_corner_down_may_lift_it_together():
    load, jolt = {"force_y": 3.2e4, **TOP}, JOLT | {"force_y": 4.5e4, "duration": "0.2 s"}
    slow = {"speed": "240 rpm", "max_displacement": "10 mm"}
    limit = {"max_displacement": slow.pop("max_displacement"), "accept": "soil-strain"}
    assert sweep.check(machine(loads=[load], **slow), **limit).passes
    assert sweep.check(shaken(shocks=[jolt]), **limit).passes
    both = sweep.check(machine(loads=[load], shocks=[jolt], **slow), **limit)
    assert both.passes.values.tolist() == [True, False]
    assert both.governs[1] == "lift-off"


@pytest.fixture(scope="module")
def three():
    return machine(loads=LOADS, shocks=FAULT, shear_modulus=SOILS)


OWN = {"UPSET": {"max_displacement": "20 µm"}, "fault": {}}


def test_each_case_has_its_own_limits(three):
    general = {"max_rms_velocity": "5 mm/s", "across": "shear_modulus"}
    checked = sweep.check(three, **general, for_case=OWN)
    normal = sweep.check(machine(loads=[WEIGHT, NORMAL], shear_modulus=SOILS), **general)
    upset = machine(loads=[WEIGHT, UPSET], shear_modulus=SOILS)
    upset = sweep.check(upset, **OWN["UPSET"], across="shear_modulus")
    assert_allclose(checked.utilisation, [normal.utilisation, upset.utilisation, 0], 3e-3)
    assert checked.governs.values.tolist() == ["rms_velocity", "peak_displacement", "no_limit"]
    assert (checked.worst_peak_displacement >= three.peak_displacement * (1 - 3e-3)).all()
    for suffix in ("nc", "csv"):
        sweep.save(checked, f"three.{suffix}")
        again = sweep.check(sweep.open(f"three.{suffix}"))
        assert_allclose(again.utilisation, checked.utilisation, 1e-6)


def test_an_analysis_takes_the_worst_case(three):
    limits = {"max_rms_velocity": "5 mm/s", "for_case": OWN}
    job = of_machine(loads=LOADS, shocks=FAULT, shear_modulus=SOILS)
    worst = sweep.check(three, **limits).utilisation.max()
    both = ["load_case", "shear_modulus"]
    reduced = sweep.reduce("machine_foundation", over=both, limits=limits, **job)
    assert_allclose(reduced.utilisation, worst, 3e-3)
    job = of_machine(loads=LOADS, height=None)
    limits = {"max_displacement": "40 µm", "for_case": {"upset": {"max_displacement": "60 µm"}}}
    best = sweep.optimise(
        "machine_foundation",
        minimise="total_mass",
        variables={"height": ("0.8 m", "4 m")},
        limits=limits,
        **job,
    )
    again = sweep.check(machine(loads=LOADS, height=best.height.item()), **limits)
    assert_allclose(best.utilisation, again.utilisation.max(), 3e-3)


@pytest.mark.parametrize(
    ("limits", "said"),
    [
        ({"max_displacement": 1e-4, "for_case": {"upsett": {}}}, "load case in for_case.*upsett"),
        ({"max_rms_velocity": 5e-3}, "nothing limits the motion under the shocks of 'fault'"),
        ({"max_velocity": 1e-2, "for_case": OWN | {"normal": {}}}, "holds in no load case"),
        ({"for_case": {"upset": {"across": "speed"}}}, "across"),
    ],
)
def test_limits_that_cannot_hold_are_refused(three, limits, said):
    with pytest.raises(ValueError, match=said):
        sweep.check(three, **limits)


def test_a_case_cannot_leave_out_the_machine_on_its_mounts():
    loads = [row | ON for row in LOADS]
    result = machine(parts=[FAN], loads=loads, mounts=mounts())
    own = {"upset": {"max_displacement": {"block": "50 µm"}}}
    with pytest.raises(ValueError, match="leaves out the machine on the mounts"):
        sweep.check(result, max_displacement="1 mm", for_case=own)


def test_the_envelope_names_the_case_behind_each_value(three):
    page = page_of(sweep.check(three, max_rms_velocity="5 mm/s", for_case=OWN))
    assert len(page.all("p", "banner fails") + page.all("p", "banner passes")) == 1
    assert page.section("Verdict").row("fault")["limit"] == "none: it gives reactions only"
    assert "Motion against time: fault" in page.titles
    loads = page.section("Loads for the structural engineer")
    each = {case: loads.numbers(f"{case}, ±")[1] for case in three.load_case.values}
    value, case = loads.row("dynamic load on the ground, ±")["force along y [kN]"].split()
    assert (float(value), case) == (max(each.values()), f"({max(each, key=each.get)})")


def test_two_results_share_one_sheet():
    steady = sweep.check(machine(), max_displacement="1 mm")
    shock = sweep.check(shaken(shocks=[JOLT], radiation_share=1), max_displacement="1 µm")
    page = page_of([steady, shock])
    assert [banner.text for banner in page.all("p", "banner fails")] == ["The job FAILS."]
    assert not page.all("p", "banner passes")
    assert page.titles.count("Loads for the structural engineer") == 1
    loads = page.section("Loads for the structural engineer")
    force = shaken(shocks=[JOLT], outputs="support_force").support_force.sel(direction="y")
    assert_allclose(loads.numbers("shocks, ±")[1], force / 1e3, 1e-3)
    assert "(shocks)" in loads.row("dynamic load on the ground, ±")["force along y [kN]"]
    with pytest.raises(ValueError, match="different foundations: width differs"):
        sweep.report([steady, shaken(shocks=[JOLT], width=3)], "page.html")


def test_cases_share_the_grounds_solves():
    five = [NORMAL | {"case": f"case {n}", "force_y": 1e3 * n} for n in range(1, 6)]
    job = {"speed": np.linspace(60, 120, 200) * sweep.units("rad/s"), "rated_speed": "900 rpm"}
    counts = [
        sweep.estimate("machine_foundation", **of_machine(loads=loads, **job)).solves
        for loads in (five[:1], five)
    ]
    assert counts[1] <= 1.1 * counts[0]
