"""Each assumption is a limit of every verdict, whatever outputs were asked for."""

import math
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import BASE, doubtful
from jobs import (
    BEARING,
    FAN,
    NO_SOIL,
    ON,
    PILES,
    TOP,
    WHEEL,
    block,
    isolated,
    machine,
    mounts,
    moves,
    of_block,
    of_machine,
    shaken,
    shakes,
)

import sweep

G = 9.80665
LIFTING = {"speed": "120 rpm", "shear_modulus": "600 MPa", "loads": [{"force_y": 8e4, **TOP}]}
HARD = {"speed": "660 rpm", "loads": [{"unbalance": 6, **TOP}], "damping_factor": 1}
PAD = {"length": 4, "width": 2.5, "material_damping": 0.05}
PAD |= {"stiffness_x": 4e7, "stiffness_y": 4e7, "stiffness_z": 1.6e8}
BLOW = {"tup_mass": 1000, "velocity": 3, "restitution": 0.5, **TOP}
LOG = "Depth [m],Vs [m/s],rho [kg/m3],nu,damping [%]\n0-2,170,1800,0.33,3\n2-{},190,1800,0.33,3\n"
SLAB = {"length": 12, "width": 8, "height": 0.45, "shear_modulus": "162 MPa", "speed": "300 rpm"}
SLAB |= {"loads": [{"force_z": 4e4, **TOP}]}


def logged(bottom):
    Path("log.csv").write_text(LOG.format(bottom))
    return machine(**NO_SOIL, layers="log.csv")


def strip(**changes):
    given = {"width": 2, "height": 1, "mass": 6000, "shaft_height": 1.5, "speed": "120 rpm"}
    given |= {"shear_modulus": 6e8, "soil_density": 1800, "poisson_ratio": 0.3}
    return sweep.run("strip_foundation", **given | changes)


BROKEN = {
    "lift-off": [
        lambda: machine(**LIFTING, outputs="rms_velocity"),
        lambda: machine(parts=[{"mass": "40 t", "x": 1.5, **TOP}]),
        lambda: block(unbalance=None, force=9e4, speed="120 rpm", shear_modulus="600 MPa"),
        lambda: block(length=None, width=None, radius=1.2, unbalance=None, force=9e4),
        lambda: strip(force=2e4),
        lambda: shaken(shocks=[{"force_z": "800 kN", "duration": 0.06, **TOP}]),
        lambda: shaken(**NO_SOIL, springs=[PAD], shocks=[{"force_z": 8e5, "duration": 0.06}]),
        lambda: isolated(parts=[FAN | {"y": 0.9}]),
        lambda: isolated(speed="60 rpm", loads=[{"force_y": 7e4, **TOP, **ON}]),
    ],
    "pile-tension": [
        lambda: machine(**PILES, parts=[{"mass": "40 t", "x": 1.8, "y": 1.1, **TOP}]),
        lambda: machine(**PILES, loads=[{"force_z": 4e5, **TOP}]),
        lambda: shaken(**PILES | {"speed": None}, shocks=[{"force_z": 8e5, "duration": 0.06}]),
    ],
    "flexible": [
        lambda: block(length=6, height=0.2, speed="1500 rpm", shaft_height=1),
        lambda: machine(**SLAB),
        lambda: machine(parts=[{"mass": 900, "length": 0.5, "width": 0.5, "height": 4, **TOP}]),
        lambda: shaken(
            length=12, width=6, height=0.3, shocks=[{"force_z": -5e4, "duration": 5e-3}]
        ),
    ],
    "misplaced": [
        lambda: block(height=3.7),
        lambda: machine(parts=[{"mass": "6 t", "z": 0.6}]),
        lambda: machine(points=[{"z": 0.6}]),
        lambda: machine(loads=[WHEEL | {"x": 9}]),
        lambda: machine(embedment=2, side_contact=0),
    ],
    "supports": [
        lambda: machine(springs=[PAD]),
        lambda: isolated(1.5e3),
    ],
    "soil-strain": [
        lambda: machine(**HARD),
        lambda: machine(
            speed="100 rpm", shear_modulus=1e6, reference_strain=1e-5, loads=[{"force_z": 5e4}]
        ),
    ],
    "implausible": [
        lambda: block(service_factor="50 %"),
        lambda: block(unbalance=None, force=22),
        lambda: machine(damping_factor=1.5),
        lambda: machine(reference_strain=0.035),
        lambda: machine(soil_density=18),
        lambda: machine(stress_exponent=0.5, water_depth="dry", surcharge="200 kPa"),
        lambda: shaken(shocks=[BLOW | {"duration": "3 s"}]),
    ],
    "unresolved": [
        lambda: block(theory="richart", speed="3000 rpm"),
        lambda: block(length=9, height=2, shaft_height=3),
        lambda: logged(4),
        lambda: isolated(parts=[{"mass": "6 t", **TOP, **ON}]),
    ],
}


@doubtful
@pytest.mark.parametrize(
    ("name", "job"), [(name, job) for name, jobs in BROKEN.items() for job in jobs]
)
def test_a_broken_assumption_fails_the_design_and_governs(name, job):
    result = job()
    limit = 10 if result.sizes == machine().sizes and result.get("length") == 12 else 5000
    checked = moves(result, limit if name != "flexible" or limit == 10 else 200)
    assert not checked.passes
    assert checked.utilisation > 1
    assert checked.governs == name
    assert moves(result, 5000, accept=name).governs != name


@pytest.mark.parametrize(
    "job",
    [
        lambda: machine(speed="3000 rpm", loads=[WHEEL, {"force_z": 10, "harmonic": 7}]),
        lambda: machine(loads=[{"force_z": 2e3, "moment_z": 1e3}]),
        lambda: machine(parts=[{"mass": mass, **TOP} for mass in ("2 t", "1 t", "3 t")]),
        lambda: machine(points=[BEARING]),
        lambda: logged(9),
        lambda: logged(""),
        lambda: machine(**PILES),
        lambda: isolated(),
        lambda: block(),
        lambda: strip(force=2e3),
        lambda: shaken(shocks=[BLOW | {"duration": 0.02, "velocity": 0.5}]),
    ],
)
def test_a_sound_job_passes_in_silence_with_the_ratio_of_its_limit(job):
    checked = moves(job(), 500)
    worst = checked.get("worst_peak_displacement", checked.peak_displacement)
    assert checked.passes
    assert checked.utilisation == pytest.approx(float(worst) / 500e-6)


@pytest.mark.parametrize("changes", [{}, {"embedment": 1, "side_contact": 0.5}])
def test_a_far_receiver_is_judged_in_silence(changes):
    result = machine(speed="1500 rpm", receivers=[{"x": 6}, {"x": 400}], **changes)
    assert sweep.check(result, at_most={"receiver_velocity": "5 mm/s"}).passes


def test_the_ratio_of_lift_off_is_that_of_the_pressures():
    """So slow that it is static: the moment's pressure at an edge, over the weight's."""
    slow = LIFTING | {"speed": "6 rpm", "outputs": "rms_velocity"}
    weight = (2400 * 4 * 2.5 * 1.2 + 6000) * G
    expected = 6 * 8e4 * 2.2 / 2.5 / weight
    assert shakes(machine(**slow), 2.8).utilisation == pytest.approx(expected, rel=1e-3)
    turning = block(unbalance=None, force=9e4, speed="6 rpm")
    expected = 9e4 * math.hypot(1, 6 * 2.6 / 2) / ((2400 * 4 * 2 * 1.4 + 6000) * G)
    assert shakes(turning, 2.8).utilisation == pytest.approx(expected, rel=1e-3)
    expected = 2e4 * math.hypot(1, 6 * 1.5 / 2) / (6000 * G)
    assert shakes(strip(force=2e4, speed="6 rpm"), 2.8).utilisation == pytest.approx(expected, 1e-3)


def test_a_blow_downwards_lifts_nothing_but_one_upwards_does():
    down, up = (
        moves(shaken(shocks=[{"force_z": force, "duration": 0.3}]), 5000) for force in (-6e5, 6e5)
    )
    assert down.passes
    assert up.governs == "lift-off"


def test_a_slab_bends_by_its_length_on_the_soil():
    rigidity = 30e9 * 0.45**3 / (12 * 0.96)
    spread = (math.hypot(12, 8) / (4 * (rigidity * 0.67 / 162e6) ** (1 / 3))) ** 2
    result = machine(**SLAB, damping_factor=1)
    used = float(result.peak_displacement) / 20e-6
    assert moves(result, 20).utilisation == pytest.approx(spread * used, rel=0.01)
    assert moves(result, 20 * spread).passes


@doubtful
def test_a_range_of_soil_that_reaches_the_softened_modulus_needs_no_reference_strain():
    assert moves(machine(**HARD), 900).governs == "soil-strain"
    result = machine(**HARD, modulus_factor=[0.5, 2])
    assert moves(result, 900, across="modulus_factor", accept="lift-off").passes


@doubtful
def test_an_answer_that_may_be_too_low_is_unresolved():
    shock = {"force_z": -4e5, "duration": 0.003, **TOP}
    result = shaken(material_damping=0.01, shocks=[shock], receivers=[{"x": 4}])
    checked = sweep.check(result, at_most={"receiver_velocity": "20 mm/s"})
    assert checked.governs == "unresolved"


@doubtful
def test_a_limit_that_is_a_likely_slip_fails_or_is_refused():
    assert sweep.check(block(), max_rms_velocity=0.1).governs == "implausible"
    with pytest.raises(ValueError, match="25 m, which no vibration is"):
        sweep.check(block(), max_displacement=25)
    for slip in ({"shear_modulus": "60 mPa"}, {"unbalance": None, "force": "0.022 mN"}):
        with pytest.raises(ValueError, match=r"is a milli\w+: write 'M"):
            block(**slip)


@doubtful
def test_a_slip_is_sought_in_a_distributions_median_and_not_in_its_draws():
    for middle, expected in ((1.2, "peak_displacement"), (0.8, "implausible")):
        drawn = sweep.sample(16, seed=1, service_factor=(middle - 0.3, middle + 0.3))
        assert (moves(block(**drawn), 500).governs == expected).all()
    found = sweep.reliability(
        "block_foundation",
        vary={"service_factor": (0.9, 1.5)},
        limits={"max_displacement": "500 µm"},
        n=1000,
        **of_block(),
    )
    assert found.failures == 0


@doubtful
def test_a_point_with_no_answer_fails_and_so_does_a_peak_over_it():
    speeds = np.linspace(100, 6000, 30) * sweep.units.rpm
    given = of_block(shear_modulus="10 MPa", length=10, width=8, height=3, shaft_height=4)
    peak = sweep.peak("block_foundation", over="speed", **given | {"speed": speeds})
    assert peak.peak_displacement.isnull()
    assert moves(peak, 25).governs == "no_answer"
    checked = moves(sweep.run("block_foundation", **given | {"speed": speeds}), 25)
    assert checked.utilisation.max() == np.inf
    assert (checked.passes == checked.peak_displacement.notnull()).all()


@doubtful
def test_every_analysis_has_the_assumptions():
    limits = {"max_rms_velocity": "2.8 mm/s"}
    given = of_machine(**LIFTING, width=None)
    best = sweep.optimise(
        "machine_foundation",
        minimise="total_mass",
        variables={"width": (1.5, 5)},
        steps="10 cm",
        limits=limits,
        **given,
    )
    assert best.passes
    assert best.width == pytest.approx(2.9)  # The kern's moment is then 187 kN m, for 176.
    utilisation = sweep.objective(
        "machine_foundation", "utilisation", ["width"], limits=limits, **given
    )
    assert utilisation([2.8]) > 1 > utilisation([2.9])
    given |= {"width": [2.8, 2.9]}
    reduced = sweep.reduce("machine_foundation", over="width", how="mean", limits=limits, **given)
    assert reduced.passes == 0.5
    chance = sweep.reliability(
        "machine_foundation", vary={"modulus_factor": (0.9, 1.1)}, limits=limits, n=1000, **given
    )
    assert chance.failures[1] == 0
    assert chance.failure_probability[0] == 1


def test_a_rare_lift_off_is_found_beside_a_limit_that_is_far_off():
    """The corner lifts where the factor passes the weight's share of the moment."""
    slow = of_block(unbalance=None, force=2e4, speed="6 rpm")
    lifts_at = (2400 * 4 * 2 * 1.4 + 6000) * G / (2e4 * math.hypot(1, 6 * 2.6 / 2))
    law = {"distribution": "normal", "mean": 1.2, "sd": (lifts_at - 1.2) / 4.5}
    soil = {"shear_modulus": ("50 MPa", "70 MPa")}
    slow.pop("shear_modulus")
    limits = {"max_displacement": "2 mm"}
    found = sweep.reliability(
        "block_foundation", vary={"service_factor": law, **soil}, limits=limits, **slow
    )
    assert found.reliability_index == pytest.approx(4.5, abs=0.1)


def test_an_optimum_is_neither_a_thin_slab_nor_a_buried_shaft():
    given = of_block(length=6, speed="1500 rpm", width=None, height=None)
    best = sweep.optimise(
        "block_foundation",
        minimise="total_mass",
        variables={"width": (2, 6), "height": (0.2, 4)},
        steps="10 cm",
        limits={"max_displacement": "15 µm"},
        **given,
    )
    assert best.passes
    assert 1.03 * best.height * math.sqrt(30e9 / 2400) / 6**2 >= 2 * 25
    assert best.height <= 2.6


@doubtful
def test_the_summary_and_the_sheet_give_the_reason_and_the_cure(command):
    sweep.save(checked := shakes(machine(**LIFTING), 2.8), "lifts.nc")
    lines = command("show", "lifts.nc")[1].splitlines()
    assert lines[0] == "The design fails."
    assert "cannot be judged (lift-off)" in lines[1]
    assert "heavier or wider" in lines[1]
    sweep.report(checked, "lifts.html")
    assert "cannot be judged (lift-off)" in Path("lifts.html").read_text(encoding="utf-8")
    sweep.report(shakes(checked, 2.8, accept=["Lift off"]), "waived.html")
    assert "Waived, and so not tested: lift-off" in Path("waived.html").read_text(encoding="utf-8")
    with pytest.raises(ValueError, match="Unknown assumption in accept"):
        shakes(checked, 2.8, accept=["liftof"])


def test_a_result_whose_model_cannot_be_run_again_is_refused():
    with pytest.raises(ValueError, match="must be run again"):
        moves(block().drop_vars("width"), 500)
    doubled = block().assign(peak_displacement=lambda r: r.peak_displacement * 2)
    with pytest.raises(ValueError, match="no longer what its parameters give"):
        moves(doubled, 500)


def test_separation_is_the_least_on_the_way_to_the_softened_modulus():
    for more in (
        {},
        {"parts": [FAN], "mounts": mounts(), "loads": [HARD["loads"][0] | {"on": "block"}]},
    ):
        soft = machine(**HARD | more, reference_strain=3.5e-4)
        factors = xr.DataArray(np.linspace(float(soft.modulus_reduction), 1, 60), dims="case")
        linear = machine(**HARD | more, modulus_factor=factors, outputs="separation")
        assert soft.separation == pytest.approx(float(linear.separation.min()), abs=3e-3)


def test_a_probability_of_one_says_which_assumption_is_broken():
    given = {"vary": {"service_factor": (0.5, 1.2)}, "limits": {"max_displacement": "1 mm"}}
    with pytest.warns(sweep.SweepWarning, match=r"cannot be judged \(implausible\)"):
        found = sweep.reliability("block_foundation", n=1000, **given, **of_block())
    assert found.failure_probability == 1


def test_a_bearings_standard_cannot_judge_velocity_alone_below_ten_hertz():
    given = BASE | {"loads": [{"force_y": 2e3, "z": 2}], "points": [{"name": "bearing", "z": 2}]}
    standard = {"max_rms_velocity": "iso-10816-3 group 2 rigid B"}
    slow, fast = (
        sweep.run("machine_foundation", **given | {"speed": speed})
        for speed in ("300 rpm", "900 rpm")
    )
    assert sweep.check(slow, **standard).governs == "unresolved"
    assert sweep.check(slow, **standard, max_displacement="60 µm").passes
    assert sweep.check(fast, **standard).passes
