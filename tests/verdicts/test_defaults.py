"""What is not known is judged at its worse end, and nothing lenient is a default."""

import math
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import ROOT, doubtful
from jobs import (
    BEARING,
    BLOCK,
    FAN,
    NO_SOIL,
    ON,
    PILES,
    SOILS,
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
from numpy.testing import assert_allclose
from pages import page_of

import sweep

G = 9.80665
PUMP = {"speed": "1200 rpm", "loads": [{"force_z": "20 kN", **TOP}]}
SAND = {"stress_exponent": 0.5, "shear_modulus": "110 MPa", "soil_density": 1950}
LOG = NO_SOIL | {"layers": ROOT / "examples/jobs/sand_log.csv", "water_depth": "dry"}
SPRINGS = {"length": 3, "width": 2, "stiffness_x": 2e7, "stiffness_y": 2e7, "stiffness_z": 2.2e7}


def test_a_uniform_half_space_is_judged_with_half_of_its_radiation_damping_too():
    given = {"length": 4, "width": 2.5, "material_damping": 0.03, "poisson_ratio": 0.33}
    given |= {"shear_modulus": 6e7, "soil_density": 1800, "speed": ["0 Hz", "20 Hz"]}
    at_rest, k = sweep.run("ground_impedance", **given).vertical.values
    inertia = 34_800 * (40 * math.pi) ** 2
    halved = k.real + 1j * (k.imag + at_rest.imag) / 2
    checked = moves(machine(**PUMP), 40)
    assert_allclose(checked.peak_displacement, 2e4 / abs(k - inertia), rtol=1e-3)
    assert_allclose(checked.utilisation, 2e4 / abs(halved - inertia) / 40e-6, rtol=2e-3)
    assert not checked.passes
    assert "half its radiation damping" in page_of(checked).section("Verdict").text
    assert moves(machine(**PUMP, damping_factor=1), 40).passes


def test_layers_that_are_all_alike_are_a_uniform_half_space_and_others_are_not():
    def layered(lower):
        soil = {"soil_density": 1800, "poisson_ratio": 0.33, "material_damping": 0.03}
        layers = [soil | {"thickness": 3, "shear_modulus": 6e7}, soil | {"shear_modulus": lower}]
        return moves(machine(**PUMP, **NO_SOIL, layers=layers), 40)

    assert_allclose(layered(6e7).utilisation, moves(machine(**PUMP), 40).utilisation, rtol=3e-3)
    assert_allclose(layered(2e8).utilisation, layered(2e8).peak_displacement / 40e-6)


@pytest.mark.parametrize("theory", ["half-space", "richart"])
def test_the_simple_block_is_judged_so_too(theory):
    """With no material damping, half of the damping nearly doubles a resonance."""
    given = {"theory": theory, "speed": ["500 rpm", "1000 rpm"]}
    trusted, halved = (
        moves(block(**given, **more), 25, across="speed").utilisation
        for more in ({"damping_factor": 1}, {})
    )
    assert 1.8 < halved / trusted < 2


@doubtful
def test_velocities_from_blow_counts_are_judged_from_half_to_twice_their_modulus():
    given = LOG | {"speed": "700 rpm", "outputs": "peak_displacement"}
    dense = machine(**given, modulus_factor=np.geomspace(0.5, 2, 400)).peak_displacement
    assert_allclose(moves(machine(**given), 30).utilisation, dense.max() / 30e-6, rtol=3e-3)
    alone = machine(**given, modulus_factor=1)
    assert_allclose(moves(alone, 30).utilisation, alone.peak_displacement / 30e-6)


def test_a_rows_components_count_at_their_worst_unless_it_says_otherwise():
    def moved(**row):
        return float(machine(loads=[{"force_y": 5e3, **TOP} | row]).peak_displacement)

    signs = [moved(moment_x=size, combine="in-step") for size in (11e3, -11e3)]
    assert_allclose(np.divide(signs, 25e-6), [0.87, 4.02], rtol=5e-3)
    assert_allclose(moved(moment_x=11e3) / 25e-6, 4.02, atol=0.005)
    assert moved(moment_x=11e3, group="a") == moved(moment_x=11e3, phase="0 deg") == signs[0]


def test_so_do_those_of_a_shock():
    def moved(**row):
        shock = {"force_y": 2e4, "duration": 0.04, **TOP} | row
        return float(shaken(shocks=[shock]).peak_displacement)

    signs = [moved(moment_x=size, combine="in-step") for size in (4e4, -4e4)]
    assert signs[1] > 3 * signs[0]
    assert_allclose(moved(moment_x=4e4), signs[1], rtol=5e-3)


def test_a_repeating_shock_counts_from_its_first_blow():
    """An integration in time gives 1402 µm, and then a steady 813."""
    given = BLOCK | {"period": 0.625, "springs": [SPRINGS | {"material_damping": 0.02}]}
    given["shocks"] = [{"force_z": -1e5, "duration": 0.02, **TOP}]
    first, steady = (
        sweep.run("shock_foundation", **given, **more).peak_displacement
        for more in ({}, {"steady": True})
    )
    assert_allclose([first, steady], [1402e-6, 813e-6], rtol=0.01)


def test_a_machine_on_mounts_is_judged_without_a_point():
    checked = shakes(isolated(), 2.8)
    assert not checked.passes
    assert checked.utilisation >= shakes(isolated(points=[BEARING | ON]), 2.8).utilisation > 1.3


def test_a_concrete_part_is_judged_and_counted_as_block():
    up = {"above_top": 3.3}
    pier = {"density": 2400, "length": 3, "width": 1.5, "height": 2.5, "above_top": 1.25}
    given = {"length": 6, "width": 4.5, "height": 1, "shear_modulus": 1800 * 180**2}
    given |= {"speed": "450 rpm", "loads": [{"force_y": 1e4, **up}]}
    given["parts"] = [{"mass": "10 t", **up}, pier]
    outputs = ["peak_displacement", "mass_multiple", "block_volume"]
    found = machine(**given, outputs=outputs)
    top = machine(**given, points=[{"above_top": 2.5}]).point_displacement.max()
    assert_allclose([found.peak_displacement, top], 69e-6, rtol=0.01)
    assert_allclose([found.block_volume, found.mass_multiple], [38.25, 9.18])


def test_a_standard_for_bearings_is_held_against_the_shaft():
    loads, name = [{"unbalance": 0.35, **TOP}], "iso-10816-3 group 2 rigid B"
    bare, named = (
        sweep.check(machine(loads=loads, damping_factor=1, **more), preset=name)
        for more in ({}, {"points": [BEARING]})
    )
    assert_allclose([bare.utilisation, named.utilisation], 1.29, atol=0.005)


def test_the_weight_is_the_surcharge_on_graded_ground():
    given = SAND | {"speed": "1000 rpm", "water_depth": "dry", "outputs": "peak_displacement"}
    heights = np.array([1.0, 1.2, 1.5])
    own = xr.DataArray((2400 * heights + 600) * G, dims="height")
    found = machine(**given, height=heights).peak_displacement
    typed = machine(**given, height=heights, surcharge=own).peak_displacement
    assert_allclose(found, typed, rtol=0.01)
    assert_allclose(
        [found[1], machine(**given, surcharge=0).peak_displacement], [18.3e-6, 12.5e-6], rtol=0.01
    )


@pytest.mark.parametrize(
    "job",
    [
        lambda **more: machine(reference_strain=3.5e-4, **more).peak_displacement,
        lambda **more: machine(**more).natural_frequency,
        lambda **more: machine(receivers=[{"x": 9}], **more).receiver_velocity,
        lambda **more: (
            shaken(shocks=[{"force_z": -1e5, "duration": 0.03}], **more).peak_displacement
        ),
        lambda **more: moves(machine(modulus_factor=[0.7, 1.4], **more), 30).utilisation,
    ],
    ids=["softening", "modes", "receivers", "shocks", "verdict"],
)
def test_all_that_stands_on_graded_ground_has_that_surcharge(job):
    given = SAND | {"water_depth": 3}
    typed = job(**given, surcharge=3480 * G)
    assert_allclose(job(**given), typed, rtol=0.015, atol=1e-3 * float(typed.max()))


def test_dry_is_a_water_table_that_is_out_of_reach():
    found = machine(**SAND, water_depth=["0 m", "200 m", "dry"]).peak_displacement
    assert found[1] == found[2] != found[0]
    inputs = page_of(machine(**SAND, water_depth="dry")).section("Inputs")
    assert inputs.row("water depth")["value"] == "dry"


def test_a_receiver_is_judged_in_any_horizontal_direction():
    def judged(angle):
        place = {"x": 14 * math.cos(angle), "y": 14 * math.sin(angle)}
        given = {"length": None, "width": None, "radius": 1.8, "damping_factor": 1}
        result = machine(**given, loads=[{"moment_z": 1e4}], receivers=[place])
        return sweep.check(result, at_most={"receiver_velocity": "1 mm/s"}).utilisation

    assert_allclose(judged(math.pi / 4), judged(0), rtol=1e-3)


def test_the_simple_block_stands_on_the_half_space_and_its_force_grows():
    assert_allclose(block(speed="700 rpm").peak_displacement / 30e-6, 1.31, atol=0.005)
    given = {"unbalance": None, "force": "1 kN", "speed": ["1500 rpm", "1800 rpm"]}
    growing, constant = (
        block(**given, **more).rms_velocity[1]
        for more in ({"rated_speed": "1500 rpm"}, {"excitation": "constant"})
    )
    assert_allclose([growing, constant], [0.349e-3, 0.242e-3], rtol=3e-3)


def test_harmonics_that_beat_add_in_magnitude():
    def rms(*harmonics):
        loads = [{"force_z": 1e4, "harmonic": own} for own in harmonics]
        return float(machine(loads=loads).rms_velocity)

    assert_allclose(rms(1, 1485 / 1480), rms(1) + rms(1485 / 1480))
    assert_allclose(rms(1, 1.05), math.hypot(rms(1), rms(1.05)))


def test_a_limit_fetches_what_it_needs():
    result = machine(parts=[{"mass": 7200, "x": 1, **TOP}], outputs="total_mass")
    assert_allclose(sweep.check(result, max_eccentricity=0.1).utilisation, 0.5)


def test_the_greatest_of_a_reduction_passes_only_if_all_do():
    limits = {"max_displacement": "25 µm"}
    given = of_block(width=[2, 3])
    assert not sweep.reduce(
        "block_foundation", over="width", how="max", limits=limits, **given
    ).passes


CASES = xr.DataArray([600, 660], {"case": ["normal", "overspeed"]}, attrs={"units": "rpm"})
STEEL = {"pile_diameter": 0.324, "pile_youngs_modulus": "200 GPa", "pile_density": 7850}
PUSH = {"force_y": 5e3, **TOP}


def written(text):
    Path("table.csv").write_text(text)
    return "table.csv"


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (lambda: isolated(parts=[FAN, {"mass": "3 t", **TOP}]), "parts, row 2.*column on"),
        (lambda: isolated(loads=[WHEEL]), "loads, row 1.*column on"),
        (lambda: isolated(points=[BEARING]), "points, row 1.*column on"),
        (
            lambda: shaken(parts=[FAN], mounts=mounts(), shocks=[PUSH | {"duration": 0.1}]),
            "shocks, row 1.*column on",
        ),
        (lambda: machine(loads=[{"unbalance": 0.15}]), "loads, row 1.*above_top"),
        (lambda: machine(points=[{"x": 1}]), "points, row 1.*above_top"),
        (lambda: machine(parts=[{"mass": 6e3}]), "parts, row 1.*above_top"),
        (lambda: shaken(shocks=[{"force_x": 1e4, "duration": 0.1}]), "shocks, row 1.*above_top"),
        (
            lambda: isolated(mounts=[row | {"above_top": None} for row in mounts()]),
            "mounts, row 1.*above_top",
        ),
        (lambda: moves(machine(embedment=1), 10), "needs side_contact"),
        (lambda: moves(machine(top_above_ground=0.3), 10), "needs side_contact"),
        (lambda: machine(**SAND), "needs water_depth"),
        (lambda: machine(**LOG | {"water_depth": None}), "needs water_depth"),
        (lambda: block(unbalance=None, force=1e3, speed=["5 Hz", "6 Hz"]), "rated_speed"),
        (lambda: machine(speed=CASES, loads=[PUSH]), "rated_speed"),
        (lambda: machine(loads=[PUSH | {"name": "secondary"}]), "harmonic"),
        (lambda: machine(**PILES | STEEL), "wall"),
        (
            lambda: machine(
                parts=written("name,mass [t],z [m]\na,2,2\nb,1,2\nSubtotal,3,2\nc,4,2")
            ),
            "Subtotal",
        ),
        (
            lambda: sweep.check(
                isolated(points=[BEARING | ON]), max_rms_velocity={"block": "2.8 mm/s"}
            ),
            "leaves out the point 'b'",
        ),
        (lambda: sweep.check(isolated(), max_rms_velocity={"block": "2.8 mm/s"}), "mounts"),
        (lambda: moves(machine(receivers=[{"x": 9}]), 50), "receiver"),
        (
            lambda: moves(block(shear_modulus=SOILS, speed=["5 Hz", "6 Hz"]), 25, between=False),
            "could mean",
        ),
    ],
)
def test_a_refusal_names_what_to_add(job, words):
    with pytest.raises(ValueError, match=words):
        job()


def test_a_site_reports_other_columns_are_left_out_in_silence():
    clean = (
        "Thickness [m],Vs [m/s],rho [kg/m3],nu,damping [%]{}\n3,170,1800,0.3,3{}\n,250,1900,0.3,2{}"
    )
    found, exact = (
        float(machine(**NO_SOIL, layers=written(clean.format(*more))).peak_displacement)
        for more in ([",PI [%],Su [kPa]", ",20,45", ",15,90"], ["", "", ""])
    )
    assert found == exact
    assert sweep.run("machine_foundation", **of_machine()).attrs.get("warnings") is None
