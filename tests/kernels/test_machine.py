"""`machine_foundation`, against independent values, plain linear algebra and identities."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import ROCK, ROOT, doubtful, layer, profile, without
from distributed import Client
from numpy.testing import assert_allclose
from scipy import linalg, optimize

import sweep
from sweep.engine.solving.solve_cache import solve_cache

CASES = json.loads((ROOT / "tests" / "data" / "machine.json").read_text())
MOTIONS = [
    "peak_displacement",
    "peak_velocity",
    "rms_velocity",
    "peak_acceleration",
    "point_displacement",
    "point_rms_velocity",
]
BLOCK = {"length": 4, "width": 2.4, "height": 1.2, "block_density": 2400}
FAN = BLOCK | {
    "layers": [layer(160, 4, name="clay"), ROCK],
    "parts": [{"name": "fan", "mass": 6000, "z": 2}],
    "loads": [{"name": "wheel", "unbalance": 0.15, "z": 2}],
    "points": [{"name": "bearing", "z": 2}],
    "speed": "900 rpm",
}


def run(**given):
    return sweep.run("machine_foundation", **given)


@pytest.mark.parametrize("name", CASES)
def test_the_reference_machines(name):
    given, expected = dict(CASES[name]["given"]), dict(CASES[name]["expected"])
    given |= {"layers": profile(given.pop("profile"))} if "profile" in given else {}
    given |= {"speed": f"{given.pop('rpm')} rpm", "rated_speed": f"{given.pop('rated_rpm')} rpm"}
    given["loads"] = [row | {"phase": f"{row.get('phase', 0)} deg"} for row in given["loads"]]
    found = run(**given)
    assert_allclose(found.natural_frequency, expected.pop("natural_frequency"), rtol=0.01)
    for output in ("modal_damping", "separation"):
        assert_allclose(found[output], expected.pop(output), atol=0.01)
    for output, value in expected.items():
        assert_allclose(found[output], value, rtol=0.02 if "embedment" in given else 0.005)


def anywhere(rng):
    return dict(zip("xyz", rng.uniform([-1.5, -1, 0.5], [1.5, 1, 2.5]).tolist(), strict=True))


def machine(rng):
    """On springs, for which NumPy can give every answer."""

    def drawn(name, scale):
        return {f"{name}_{axis}": scale * rng.uniform(0.2, 1) for axis in "xyz"}

    return BLOCK | {
        "speed": f"{rng.uniform(10, 60)} rad/s",
        "rated_speed": "40 rad/s",
        "parts": [
            anywhere(rng) | {"mass": rng.uniform(500, 5000)} | drawn("inertia", 900)
            for _ in range(2)
        ],
        "springs": [
            anywhere(rng)
            | drawn("stiffness", 2e7)
            | drawn("dashpot", 3e4)
            | {"material_damping": 0.02}
            for _ in range(4)
        ],
        "loads": [
            anywhere(rng)
            | drawn("force", 900)
            | drawn("moment", 900)
            | {"harmonic": rng.choice([1, 2]), "group": rng.choice(["a", "b", ""]).item()}
            | {"unbalance": rng.random(), "rotation": rng.choice(["forward", "reverse"]).item()}
            | {"phase": f"{rng.uniform(0, 6)} rad"}
            for _ in range(5)
        ],
        "points": [anywhere(rng) for _ in range(2)],
    }


def lever(x, y, z, **_):
    return np.array([[1, 0, 0, 0, z, -y], [0, 1, 0, -z, 0, x], [0, 0, 1, y, -x, 0]])


def along(row, name):
    return np.array([row.get(f"{name}_{axis}", 0) for axis in "xyz"])


def by_numpy(given):
    speed, solid = float(given["speed"].split()[0]), 2400 * 4 * 2.4 * 1.2
    box = solid * np.array([2.4**2 + 1.2**2, 4**2 + 1.2**2, 4**2 + 2.4**2]) / 12
    mass = solid * lever(0, 0, 0.6).T @ lever(0, 0, 0.6) + np.diag([0, 0, 0, *box])
    for part in given["parts"]:
        mass += part["mass"] * lever(**part).T @ lever(**part) + np.diag(
            [0, 0, 0, *along(part, "inertia")]
        )
    k, c = (
        sum(lever(**s).T * along(s, name) @ lever(**s) for s in given["springs"])
        for name in ("stiffness", "dashpot")
    )
    groups = {}
    for number, load in enumerate(given["loads"]):
        turning = np.array([0, 1, 1j if load["rotation"] == "reverse" else -1j])
        force = (
            along(load, "force") * (speed / 40) ** 2
            + load["unbalance"] * (load["harmonic"] * speed) ** 2 * turning
        )
        forces = lever(**load).T @ force + np.r_[0, 0, 0, along(load, "moment")] * (speed / 40) ** 2
        key = load["harmonic"] * speed, load["group"] or number
        groups[key] = groups.get(key, 0) + forces * np.exp(-1j * float(load["phase"].split()[0]))
    corners = [lever(x, y, z) for x in (-2, 2) for y in (-1.2, 1.2) for z in (0, 1.2)]
    places, sums = np.array([lever(**point) for point in given["points"]] + corners), {}
    for (w, _), forces in groups.items():
        sums[w] = sums.get(w, 0) + abs(
            places @ np.linalg.solve(k * (1 + 0.04j) + 1j * w * c - w**2 * mass, forces)
        )
    moved, fast, jolted = (sum(w**power * a for w, a in sums.items()) for power in range(3))
    rms = np.sqrt(sum((w * a) ** 2 / 2 for w, a in sums.items()))
    squares, shapes = linalg.eigh(k, mass)
    own = np.sqrt(squares)
    return dict(
        zip(
            MOTIONS,
            [moved.max(), fast.max(), rms.max(), jolted.max(), moved[:2], rms[:2]],
            strict=True,
        )
    ) | {
        "natural_frequency": own / math.tau,
        "modal_damping": 0.02 + np.diag(shapes.T @ c @ shapes) / (2 * own),
        "separation": min(abs(w / own - 1).min() for w in sums),
    }


def assert_same(first, second, outputs=(*MOTIONS, "natural_frequency", "modal_damping")):
    for output in outputs:
        assert_allclose(first[output], second[output], rtol=1e-7, err_msg=output)


@doubtful
@pytest.mark.parametrize("seed", range(8))
def test_random_machines_against_numpy(seed):
    given = machine(np.random.default_rng(seed))
    assert_same(run(**given), exact := by_numpy(given), exact)


@doubtful
def test_swept_cells_give_each_points_own_answer():
    given = machine(np.random.default_rng(1))
    harmonics, masses = [0.5, 1, 2], np.linspace(100, 9000, 700)
    found = run(**given, part1_mass=masses, load2_harmonic=harmonics)
    for at, harmonic in zip((0, 333, 699), harmonics, strict=True):
        given["parts"][0]["mass"], given["loads"][1]["harmonic"] = masses[at], harmonic
        assert_same(
            found.sel(part1_mass=masses[at], load2_harmonic=harmonic),
            exact := by_numpy(given),
            exact,
        )


@doubtful
@pytest.mark.parametrize("seed", range(4))
def test_identities_on_the_ground(seed):
    rng = np.random.default_rng(seed)
    given = without(machine(rng), *["springs"] * (seed % 2)) | {"layers": profile("three_layers")}
    box = anywhere(rng) | {"density": 2400, "length": 1, "width": 0.6, "height": 0.5}
    halves = [box | {"length": 0.5, "x": box["x"] + side} for side in (-0.25, 0.25)]
    assert_same(run(**given | {"parts": [box]}), run(**given | {"parts": halves}))

    push = anywhere(rng) | {f"force_{axis}": rng.normal(0, 900) for axis in "xyz"}
    push["combine"] = "in-step"
    slid = push | {axis: push[axis] + 1e-3 * push[f"force_{axis}"] for axis in "xyz"}
    alone = run(**given | {"loads": [push]})
    assert_same(alone, run(**given | {"loads": [slid]}))
    pull = push | {f"force_{axis}": -push[f"force_{axis}"] for axis in "xyz"}
    cancelled = run(**given | {"loads": [push | {"group": 1}, pull | {"group": 1}]})
    assert cancelled.peak_displacement < 1e-14 * alone.peak_displacement
    assert_same(run(**given | {"loads": [push, pull]}), 2 * alone, MOTIONS)

    def mirrored(row):
        """In the plane x = 0, in which a load turns."""
        return {
            k: -v if k in ("x", "force_x", "moment_y", "moment_z") else v for k, v in row.items()
        }

    tables = [name for name in ("parts", "loads", "springs", "points") if name in given]
    mirror, original = run(**given | {n: [*map(mirrored, given[n])] for n in tables}), run(**given)
    assert_same(mirror, original)
    assert_allclose(mirror.centre_x, -original.centre_x)


def test_a_round_block_on_uniform_soil_is_the_released_disk():
    shared = without(layer(), "thickness") | {"radius": 2, "height": 1.2, "block_density": 2400}
    shared["speed"] = [f"{rpm} rpm" for rpm in (200, 900, 1500, 4000)]
    found = run(
        **shared,
        contact="relaxed",
        parts=[{"mass": 6000, "z": 2}],
        loads=[{"unbalance": 0.1, "x": 0.5, "z": 2}],
    )
    disk = sweep.run(
        "block_foundation",
        **shared,
        theory="half-space",
        machine_mass=6000,
        shaft_height=2,
        shaft_offset=0.5,
        unbalance=0.1,
    )
    # The rims are sampled at 16 points, which can miss their greatest motion by 1 - cos(pi / 16).
    assert (found.peak_displacement <= 1.001 * disk.peak_displacement).all()
    assert_allclose(found.peak_displacement, disk.peak_displacement, rtol=0.01)


@doubtful
def test_kinds_of_load():
    def moved(speed="900 rpm", **load):
        return run(
            **FAN | {"loads": [load | {"z": 0}], "speed": speed},
            rated_speed="1200 rpm",
            outputs="peak_displacement",
        ).peak_displacement

    w = 1200 * math.tau / 60
    unbalance = moved(unbalance=0.1, harmonic=2)
    assert_allclose(moved(force=0.1 * (2 * w) ** 2, harmonic=2), unbalance)
    assert_allclose(
        moved(rotor_mass=0.1 * 2 * w / 6.3e-3, balance_grade="G6.3", harmonic=2), unbalance
    )
    assert_allclose(moved(force=0.1 * (1.5 * w) ** 2, excitation="constant", harmonic=2), unbalance)
    steady = FAN | {
        "loads": [{"force_z": 1000, "excitation": "constant"}],
        "speed": ["0 rpm", "9 rpm"],
    }
    stiffness = sweep.run(
        "ground_impedance", layers=FAN["layers"], length=4, width=2.4, speed="0 Hz"
    ).vertical
    assert_allclose(run(**steady, service_factor=2).peak_displacement[0], 2000 / abs(stiffness))


def test_statics_and_their_limits():
    found = run(**BLOCK, parts=[{"mass": 2352, "x": 1, "y": -0.3, "z": 2}])
    assert_allclose([found.total_mass, found.eccentricity], [30000, 0.0784 / 4])
    assert_allclose(
        found.bearing_pressure, 30000 * 9.80665 / 9.6 * (1 + 6 * 0.0784 / 4 + 6 * 0.02352 / 2.4)
    )
    checked = sweep.check(found, max_eccentricity="1%", max_bearing_pressure="50 kPa")
    assert (checked.governs, checked.passes) == ("eccentricity", False)
    assert (
        sweep.check(found, max_eccentricity=0.05, max_bearing_pressure="50 kPa").governs
        == "bearing_pressure"
    )


@doubtful
def test_undamped_springs_at_the_pivots_own_frequency():
    springs = [
        {"x": x, "y": y, "stiffness_x": 1e6, "stiffness_y": 2e6, "stiffness_z": 3e6}
        for x in (-1, 1)
        for y in (-1, 1)
    ]
    given = without(BLOCK, "block_density") | {"block_mass": 10000, "springs": springs}
    found = run(**given, speed="20 rad/s", loads=[{"force_x": 1000, "z": 0}], points=[{"z": 0}])
    # The sliding pivot is 0, so the first equation gives the tilt, and the second the sliding.
    tilt = 1000 / (400 * 6000)
    sliding = tilt * (12e6 - 400 * 10000 * (16 / 12 + 1.44 / 3)) / (400 * 6000)
    assert_allclose(found.point_displacement[0, 0], sliding, rtol=1e-5)


def test_only_what_is_asked_for_is_solved():
    given = FAN | {
        "length": 4.01,
        "height": np.linspace(1, 2, 300),
        "fan_mass": np.linspace(1e3, 9e3, 300),
    }
    before = solve_cache.solves
    run(**given, outputs=["total_mass", "bearing_pressure"])
    assert solve_cache.solves == before
    run(**given, outputs="rms_velocity")
    assert solve_cache.solves == before + 1


@pytest.mark.parametrize("ending", ["nc", "zarr", "csv"])
@pytest.mark.parametrize("name", ["modulus_factor", "clay_thickness"])
def test_a_verdict_finds_the_resonance_between_two_soils(name, ending):
    ends = {"modulus_factor": [0.3, 2], "clay_thickness": [1.5, 8]}[name]
    sweep.save(run(**FAN, **{name: ends}, outputs="peak_displacement"), f"fan.{ending}")
    checked = sweep.check(sweep.open(f"fan.{ending}"), max_displacement="1 mm", across=name)
    dense = run(
        **FAN, **{name: np.geomspace(*ends, 300)}, outputs="peak_displacement"
    ).peak_displacement
    assert (
        1.1 * checked.peak_displacement.max()
        < dense.max()
        <= checked.worst_peak_displacement * 1.00001
    )
    assert_allclose(checked.worst_peak_displacement, dense.max(), rtol=3e-3)


def test_separation_across_a_range_of_soil_and_across_profiles():
    found = run(**FAN, modulus_factor=[0.2, 4], outputs="separation")
    assert found.separation.min() > 0.05
    assert sweep.check(found, min_separation=0.05, across="modulus_factor").worst_separation < 1e-6
    survey = run(
        **FAN | {"layers": ROOT / "examples/jobs/survey.csv"},
        material_damping=0.03,
        outputs="rms_velocity",
    )
    checked = sweep.check(survey, max_rms_velocity="1 mm/s", across="profile")
    assert_allclose(checked.utilisation, survey.rms_velocity.max() * 1000)


def test_lazy_runs_and_clusters_give_the_same_bits(cluster):
    given = FAN | {"fan_mass": [3000, 6000, 9000], "clay_thickness": [3, 4]}
    eager = run(**given, workers=1)
    with Client(cluster.address):
        sweep.save(run(**given, chunks={"fan_mass": 2, "clay_thickness": 1}), "fan.nc")
    xr.testing.assert_identical(sweep.open("fan.nc").compute(), eager)


def test_peaks_and_reductions_over_a_run_up():
    def speeds(count):
        return xr.DataArray(np.linspace(300, 1500, count), dims="speed", attrs={"units": "rpm"})

    outputs = ["peak_displacement", "point_displacement"]
    peaks = sweep.peak(
        "machine_foundation", over="speed", outputs=outputs, **FAN | {"speed": speeds(40)}
    )
    dense = sweep.reduce(
        "machine_foundation",
        over="speed",
        how=["max", "min"],
        outputs=outputs,
        **FAN | {"speed": speeds(400)},
    )
    assert peaks.point_displacement_at.dims == ("point", "direction")
    assert dense.point_displacement.dims == ("point", "direction", "statistic")
    for output in outputs:
        assert_allclose(peaks[output], dense[output].sel(statistic="max"), rtol=2e-3)


def test_sobol_indices_of_cells():
    vary = {"wheel_unbalance": [0.1, 0.3], "bearing_y": [0, 1]}
    found = sweep.sensitivity(
        "machine_foundation", vary=vary, outputs="point_displacement", n=256, **FAN
    )
    across = found.point_displacement_total.sel(point="bearing", direction="y")
    assert_allclose(across, [1, 0], atol=0.02)  # Motion across the shaft is the same at any y.


def test_objectives_and_gradients_of_cells():
    fixed = without(FAN, "width") | {"embedment": 0.8}
    f = sweep.objective(
        "machine_foundation",
        "rms_velocity",
        ["width", "clay_thickness", "fan_mass"],
        unit="mm/s",
        **fixed,
    )
    x = np.array([2.4, 4, 6000])
    assert (
        f(x)
        == pickle.loads(pickle.dumps(f))(x)
        == pytest.approx(
            1000 * run(**FAN, embedment=0.8, outputs="rms_velocity").rms_velocity.item()
        )
    )
    steps = np.diag(0.005 * x)
    assert_allclose(
        f.gradient(x), (f(x[:, None] + steps) - f(x[:, None] - steps)) / (0.01 * x), rtol=0.03
    )
    first = sweep.objective(
        "machine_foundation", "natural_frequency", "fan_mass", mode_number=2, **FAN
    )
    assert first([6000]) == run(**FAN).natural_frequency.sel(mode_number=2)

    fast = without(FAN, "height") | {"speed": "3000 rpm", "modulus_factor": [0.8, 1.2]}
    used = sweep.objective(
        "machine_foundation", "utilisation", "height", limits={"max_displacement": "8 µm"}, **fast
    )
    best = optimize.minimize(
        lambda x: x[0], [2.5], bounds=[(0.5, 3)], constraints=used.at_most(1), method="SLSQP"
    )
    assert (best.success, used(best.x)) == (True, pytest.approx(1, abs=1e-4))


def test_tables_from_spreadsheets():
    Path("loads.csv").write_text(
        (
            "Load;Fy [kN];Unbalance [kg m];z [m];Phase [°];Group;Rotation\n"
            "crank;2,5;;2;90;A;\nwheel;;0,15;2;;A;reverse\n"
        ),
        encoding="utf-8",
    )
    loads = [
        {"force_y": 2500, "z": 2, "phase": "90 deg", "group": 1},
        {"unbalance": 0.15, "z": 2, "rotation": "reverse", "group": 1},
    ]
    found = run(**FAN | {"loads": "loads.csv"}, outputs=MOTIONS)
    assert_same(found, run(**FAN | {"loads": loads}, outputs=MOTIONS), MOTIONS)
    assert found.crank_force_y == 2.5


UPRIGHT = [{"x": x, "y": y, "stiffness_z": 1e6} for x in (-1, 1) for y in (-1, 1)]
IN_LINE = [{"x": x, "stiffness_x": 1e6, "stiffness_y": 1e6, "stiffness_z": 1e6} for x in (-1, 1)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"parts": [{"name": "pit", "mass": -30000, "z": 0}]},
            r"not positive definite.*parts, row 1 \('pit'\), column mass",
        ),
        ({"parts": [{"mass": -9000, "x": 9, "z": 0}]}, "not positive definite.*row 1"),
        ({"parts": [{"density": 2400, "length": 1}]}, "parts, row 1.*column width"),
        ({"parts": [{"x": 1}]}, "parts, row 1.*column mass"),
        ({"parts": [{"name": "block", "mass": 1}]}, "block_mass, and the model has that"),
        (
            {"layers": None, "springs": UPRIGHT},
            "springs leave the block loose along x.*stiffness_x",
        ),
        ({"layers": None, "springs": IN_LINE}, "loose about x"),
        ({"springs": [{"x": 1}]}, "springs, row 1.*needs a stiffness"),
        ({"loads": [{"z": 2}]}, "loads, row 1.*no size"),
        ({"loads": [{"rotor_mass": 2, "z": 2}]}, "loads, row 1.*column balance_grade"),
        ({"loads": [{"force": 2, "unbalance": 1}]}, "loads, row 1.*not both"),
        (
            {"loads": [{"force": 2, "phase": 90, "z": 2}]},
            "loads, row 1.*column phase.*needs a unit",
        ),
        (
            {
                "loads": [{"rotor_mass": 2, "balance_grade": "G2.5", "z": 2}],
                "speed": ["1 Hz", "2 Hz"],
            },
            "rated_speed.*loads, row 1.*column balance_grade",
        ),
        (
            {"loads": [{"force_x": 2, "z": 2}], "speed": ["1 Hz", "2 Hz"]},
            "rated_speed.*row 1.*force_x",
        ),
        ({"points": [{"name": "fan"}]}, "points, row 1.*the name is used twice"),
        ({"points": None, "outputs": "point_displacement"}, "needs a table of points"),
        ({"machine_mass": 1}, "row of parts"),
    ],
)
def test_bad_input_is_refused_with_its_place(change, message):
    with pytest.raises(ValueError, match=message):
        run(**FAN | change)
