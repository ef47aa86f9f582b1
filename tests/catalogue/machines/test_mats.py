"""Mats that bend: against independent values, and by identities."""

import json

import numpy as np
import pytest
from conftest import ROOT
from jobs import FAN, ON, PILES, TOP, changed, machine, mounts, shaken
from numpy.testing import assert_allclose
from pages import page_of
from scipy import integrate, special

import sweep
from sweep_kernels.mats.mat import Mat

REFERENCE = json.loads((ROOT / "tests/data/plans.json").read_text())
STIFF = {"flexible": True, "block_modulus": 3e14}
BOX = {"length": 2, "width": 1.5, "height": 1}
ELL = [{"x": x, "y": y} for x, y in ((-3, -2), (5, -2), (5, 1), (1, 1), (1, 4), (-3, 4))]
NO_SIDES = {"length": None, "width": None}
SLAB = {"flexible": True, "length": 10, "width": 6, "height": 0.5, "speed": "600 rpm"}
SLAB |= {"parts": [{"mass": 9e3, **BOX, **TOP}]}


def bare(length, width, thickness, bearings=((0, 0, 0, 0, 1),), poisson_ratio=0.2):
    plate = np.array([length / 2, width / 2, 0, thickness, poisson_ratio])
    return Mat(np.zeros((1, 3)), plate, np.array(bearings, float), np.zeros((1, 3)), np.zeros(4))


def assert_alike(found, wanted, tolerance=0.01):
    for name in wanted.data_vars:
        allowed = tolerance * abs(wanted[name]).max().item()
        assert_allclose(found[name], wanted[name], atol=allowed, err_msg=name)


@pytest.mark.parametrize("name", ["mat", "piled_mat"])
def test_the_reference_mats(name):
    wanted = np.array(REFERENCE[name]["expected"]["point_displacement"])
    found = sweep.run(
        "machine_foundation", outputs="point_displacement", **REFERENCE[name]["given"]
    )
    allowed = 0.005 * np.maximum(wanted, wanted.max(1)[:, None] / 10)
    assert (abs(found.point_displacement.values - wanted) < allowed).all()


def test_a_thin_free_square_has_the_classical_frequencies():
    thickness = 0.004
    squares = bare(1, 1, thickness, poisson_ratio=0.3).shapes.stiffness[6:10]
    rigidity = thickness**3 / (12 * (1 - 0.3**2))
    assert_allclose(np.sqrt(squares * thickness / rigidity), [13.468, 19.596, 24.270, 34.801], 1e-3)


def test_a_limp_mat_settles_as_an_endless_plate_does():
    """The mean over a square, which is taken as the circle of the same area."""
    height, shear_modulus, young, force = 0.3, 6e7, 3e10, 1e4
    rigidity, shear = young * height**3 / (12 * 0.96), 5 / 6 * young / 2.4 * height
    radius = height / np.sqrt(np.pi)

    def settlement(k):
        plate = 1 / (1 / (rigidity * k**4) + 1 / (shear * k**2))
        ground = 2 * shear_modulus * k  # It cannot change its volume, so welding changes nothing.
        return (2 * special.j1(k * radius) / (k * radius)) ** 2 * k / (plate + ground) / (2 * np.pi)

    wanted = force * integrate.quad(settlement, 1e-9, 300, epsabs=0, limit=500)[0]
    job = SLAB | {"length": 11, "width": 11, "height": height, "parts": None, "speed": "0.01 Hz"}
    job |= {"loads": [{"force_z": force, **TOP}], "points": [TOP], "poisson_ratio": 0.499}
    found = machine(**job, material_damping=2e-3, block_damping=0, outputs="point_displacement")
    assert_allclose(found.point_displacement[0, 2], wanted, 0.01)


@pytest.mark.parametrize(
    "plan", [{}, NO_SIDES | {"radius": 2}, NO_SIDES | {"outline": ELL}], ids=["box", "round", "ell"]
)
def test_a_very_stiff_mat_is_rigid(plan):
    loads = [
        {"unbalance": 0.15, "x": 0.7, **TOP},
        {"force_x": 2e3, "moment_z": 900, "harmonic": 2, **TOP},
    ]
    names = ["peak_displacement", "rms_velocity", "peak_acceleration", "point_motion", "separation"]
    names += ["support_force", "support_moment", "dynamic_pressure", "least_pressure"]
    job = plan | {"loads": loads, "points": [{"x": -1, "y": 0.5, **TOP}], "speed": "500 rpm"}
    job["outputs"] = [*names, "natural_frequency"]
    found, wanted = machine(**job, **STIFF), machine(**job)
    # A mat's peaks cover its top face, and a block's its underside too.
    assert_alike(found, wanted[names], 0.012)
    assert_allclose(found.natural_frequency[:6], wanted.natural_frequency, 0.004)


def test_a_very_stiff_mat_is_rigid_under_mounts_and_shocks():
    kick = {"force_z": -1e5, "force_y": 1e4, "duration": 0.04, "x": 0.6, **TOP}
    stiffer = [row | {"dynamic_factor": 1.4, "material_damping": 0.15} for row in mounts()]
    job = {"parts": [FAN], "mounts": stiffer, "points": [{**TOP, **ON}, {"on": "block", **TOP}]}
    names = ["peak_displacement", "block_velocity", "point_displacement", "each_mount_force"]
    names += ["mount_force", "mount_moment", "support_force", "mount_static_load", "least_pressure"]
    steady = job | {"loads": [{"unbalance": 0.3, "x": 0.5, **TOP, **ON}], "outputs": names}
    assert_alike(machine(**steady, **STIFF), machine(**steady))
    struck = job | {"shocks": [kick | {"on": "block"}, kick | ON], "outputs": names}
    assert_alike(shaken(**struck, **STIFF | {"block_modulus": 1e13}), shaken(**struck), 0.02)


def test_a_very_stiff_cap_is_rigid():
    names = ["peak_displacement", "max_pile_force", "max_pile_moment", "least_pile_load"]
    job = PILES | {"outputs": [*names, "support_moment"], "load1_x": 0.5}
    assert_alike(machine(**job, **STIFF), machine(**job), 0.005)
    heads = [{"x": x, "y": y, "head": "pinned"} for x, y in ((-1.4, -0.7), (1.5, -0.6), (0, 0.8))]
    job |= dict.fromkeys(["piles_along", "piles_across", "pile_edge_distance"])
    job |= {"piles": heads, "outputs": ["peak_displacement", "pile_force", "pile_static_load"]}
    assert_alike(machine(**job, **STIFF), machine(**job), 0.005)


def test_a_cap_that_bends_loads_the_pile_under_the_machine_more():
    heads = [{"x": x, "y": y} for x in (-4, 0, 4) for y in (-2, 0, 2)]
    job = PILES | dict.fromkeys(["piles_along", "piles_across", "pile_edge_distance"]) | SLAB
    job |= {"piles": heads, "speed": "200 rpm", "outputs": ["pile_static_load", "total_mass"]}
    result = machine(**job)
    assert_allclose(result.pile_static_load.sum(), 9.80665 * result.total_mass)
    assert (
        result.pile_static_load[4] > 1.5 * machine(**job | {"flexible": False}).pile_static_load[4]
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_load_and_a_point_on_a_mat_may_be_swapped(seed):
    random = np.random.default_rng(seed)
    places = [{"x": random.uniform(-5, 5), "y": random.uniform(-3, 3), **TOP} for _ in range(2)]
    axes, speed = random.choice(list("xyz"), 2), f"{random.uniform(5, 20)} Hz"
    moved = []
    for place, axis, other, along in zip(places, axes, places[::-1], axes[::-1], strict=True):
        job = {"loads": [place | {f"force_{axis}": 1e3}], "points": [other], "speed": speed}
        motion = machine(**SLAB | job, outputs="point_motion").point_motion
        moved.append((motion.sel(direction=along).item(), abs(motion).max().item()))
    assert abs(moved[0][0] - moved[1][0]) < 0.01 * min(moved[0][1], moved[1][1])


@pytest.mark.parametrize("seed", range(12))
def test_any_patches_keep_the_mats_mass_and_move_rigidly(seed):
    """They overlap, touch, and overhang, at round places and at others."""
    random = np.random.default_rng(seed)
    boxes = random.uniform([-5, -3, 0.3, 0.3], [5, 3, 4, 3], (4, 4))
    boxes = np.round(2 * boxes) / 2 if seed % 2 else boxes
    boxes[-1, 2:] = 0
    mat = bare(10, 6, 0.5, np.c_[boxes, np.zeros(4)])
    assert_allclose(mat.shapes.mass[2, 2], 10 * 6 * 0.5)
    assert (mat.shapes.stiffness[6:] > 0).all()
    places, lifts = mat.shapes.elements.places, mat.shapes.fields[2]
    for patch in mat.patches:
        frame, within = mat.shapes.frame(patch), patch.holds(places)
        wanted = frame[2] + np.outer(places.imag, frame[3]) - np.outer(places.real, frame[4])
        assert_allclose(lifts[within], wanted[within], atol=1e-7)


def test_a_part_that_covers_the_mat_makes_it_rigid():
    job = {
        "parts": [{"mass": 6e3, "length": 4, "width": 2.5, **TOP}],
        "outputs": "peak_displacement",
    }
    assert_alike(machine(**job, flexible=True), machine(**job))


def test_a_thin_block_is_told_to_bend_and_is_then_judged():
    job = SLAB | {"modulus_factor": [0.7, 1.4], "radiation_share": 1}
    job |= {"points": [{"x": 4.9, "y": 2.9, "above_top": 0}]}
    limits = {"max_displacement": 1.5 * machine(**job).peak_displacement.max().item()}
    with pytest.warns(sweep.SweepWarning, match="let it bend with flexible=True"):
        rigid = sweep.check(machine(**job | {"flexible": False}), **limits, across="modulus_factor")
    assert rigid.governs == "flexible"
    assert "flexible=True" in page_of(rigid).section("Verdict").text
    checked = sweep.check(machine(**job), **limits, across="modulus_factor")
    assert checked.passes
    assert (checked.peak_displacement >= checked.point_displacement.max("direction")).all()
    sweep.save(checked, "mat.nc")
    page = page_of(sweep.open("mat.nc"))
    assert page.section("Motion of the mat").all("svg")
    assert len(page.section("Modes").all("svg")) == 8
    assert "bending" in page.section("Modes").text
    assert_allclose(
        page.section("The plate").numbers("rigidity E h³ / 12 (1 − ν²) [kN·m]"), 325500, 1e-3
    )


def test_a_curve_of_limits_and_load_cases_hold_on_a_mat():
    loads = [
        {"case": "near", "force_z": 4e3, **TOP},
        {"case": "far", "force_z": 4e3, "x": 4, **TOP},
    ]
    result = machine(**SLAB, loads=loads, radiation_share=1)
    alone = machine(**SLAB, loads=[changed(loads[1], {"case": None})])
    assert_allclose(result.peak_displacement.sel(load_case="far"), alone.peak_displacement, 1e-6)
    curve = [{"frequency": "5 Hz", "limit": "80 µm"}, {"frequency": "20 Hz", "limit": "20 µm"}]
    assert_allclose(sweep.check(result, curve).utilisation, result.peak_displacement / 40e-6, 1e-6)


def test_separation_sees_a_mode_above_those_that_are_listed():
    job = SLAB | {"height": 0.35, "outputs": ["separation", "natural_frequency"]}
    last = machine(**job).natural_frequency.values[-1]
    speeds = last * np.linspace(1.05, 1.6, 56)
    result = machine(**job | {"speed": speeds * sweep.units.Hz}, rated_speed="600 rpm")
    assert result.separation.min() < 0.006
    one = machine(**job | {"speed": speeds[0] * sweep.units.Hz})
    assert_allclose(one.separation, result.separation[0], 1e-3)


def test_a_mat_past_its_range_cannot_be_judged():
    with pytest.warns(sweep.SweepWarning, match="over 22 bending lengths"):
        result = machine(**SLAB | {"height": 0.1}, outputs="peak_displacement")
    assert sweep.check(result, "1 mm").governs == "unresolved"


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"load1_x": 5.3}, "loads, row 1.*off the mat"),
        ({"points": [{"y": 3.4, **TOP}]}, "points, row 1.*off the mat"),
        ({"parts": [{"mass": -200, "z": 0.4, "length": 1, "width": 1, "height": 0.2}]}, "pocket"),
        ({"springs": [{"stiffness_z": 1e6}]}, "mat cannot have springs"),
        ({"receivers": [{"x": 20}]}, "mat cannot have receivers"),
        ({"reference_strain": 3e-4}, "mat cannot have reference_strain"),
        ({"max_modal_damping": 0.2}, "mat cannot have max_modal_damping"),
        ({"embedment": 0.3}, "side_contact = 0"),
        ({"flexible": [False, True]}, "takes one value"),
        ({"flexible": False, "block_damping": 0.05}, "no effect without flexible"),
        ({"loads": [{"force_z": 9, "x": 2 + n / 50, **TOP} for n in range(81)]}, "at most 80"),
    ],
)
def test_what_a_mat_cannot_have_is_refused(change, said):
    with pytest.raises(ValueError, match=said):
        machine(**SLAB | change)


def test_a_place_off_the_mat_in_a_sweep_has_no_answer():
    with pytest.warns(sweep.SweepWarning, match="off the mat"):
        result = machine(**SLAB, load1_x=[0, 5.3])
    assert result.peak_displacement.isnull().values.tolist() == [False, True]
    with pytest.raises(ValueError, match="no one spring"):
        sweep.springs(result)
