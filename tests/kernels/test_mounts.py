"""A second body on mounts, and the forces on supports, against plain 12 by 12 algebra."""

import json
import math

import numpy as np
import pytest
from conftest import BASE, ROOT, SPRUNG, doubtful, four_springs, machine, without
from numpy.testing import assert_allclose
from scipy import linalg

FAN = json.loads((ROOT / "tests/data/shocks.json").read_text())["fan_on_mounts"]
SIDES, SPEED = (4, 3, 1), 37.0


def test_the_reference_fan():
    found = machine(**FAN["given"], outputs=list(FAN["expected"]))
    for name, expected in FAN["expected"].items():
        assert_allclose(found[name], expected, rtol=0.005)


def lever(row):
    x, y, z = (row.get(axis, 0) for axis in "xyz")
    return np.array([[1, 0, 0, 0, z, -y], [0, 1, 0, -z, 0, x], [0, 0, 1, y, -x, 0]])


def on_its_body(row):
    return np.kron([0, 1] if row.get("on") == "mounts" else [1, 0], lever(row))


def along(row, name):
    return np.array([row.get(f"{name}_{axis}", 0) for axis in "xyz"])


def rates(row, speed):
    return along(row, "stiffness") * (1 + 2j * row["material_damping"]) + 1j * speed * along(
        row, "dashpot"
    )


def matrix(rows, speed):
    """A pad is four springs, at its Gauss points."""
    total = np.zeros((6, 6), complex)
    for row in rows:
        for dx, dy in np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]) / math.sqrt(12):
            t = lever(
                row
                | {
                    "x": row["x"] + dx * row.get("length", 0),
                    "y": row["y"] + dy * row.get("width", 0),
                }
            )
            total += t.T * rates(row, speed) @ t / 4
    return total


def random_machine(seed):
    rng = np.random.default_rng(seed)

    def place(**more):
        return (
            dict(zip("xyz", rng.uniform([-1.5, -1, 1], [1.5, 1, 2.5]).tolist(), strict=True)) | more
        )

    def drawn(name, scale):
        return {f"{name}_{axis}": scale * rng.uniform(0.2, 1) for axis in "xyz"}

    def springs(scale):
        rows = [
            place(material_damping=0.02) | drawn("stiffness", scale) | drawn("dashpot", 2e4)
            for _ in range(4)
        ]
        return [rows[0] | {"length": 0.8, "width": 0.5}, *rows[1:]]

    bodies = "mounts", "block", "mounts"
    return dict(zip(("length", "width", "height"), SIDES, strict=True)) | {
        "block_density": 2400,
        "speed": f"{SPEED} rad/s",
        "parts": [
            place(on=on, mass=rng.uniform(500, 5000)) | drawn("inertia", 900) for on in bodies
        ],
        "springs": springs(5e7),
        "mounts": springs(4e6),
        "loads": [
            place(on=on, harmonic=h, combine="in-step") | drawn("force", 900)
            for on, h in zip(bodies, (1, 2, 1), strict=True)
        ],
        "points": [place(on=on) for on in bodies],
    }


def mass_matrix(given):
    solid, squares = 2400 * math.prod(SIDES), np.square(SIDES) / 12
    own = dict(
        zip(("inertia_x", "inertia_y", "inertia_z"), solid * (squares.sum() - squares), strict=True)
    )
    mass = np.zeros((12, 12))
    for part in [{"mass": solid, "z": 0.5, **own}, *given["parts"]]:
        first = 9 if part.get("on") == "mounts" else 3
        mass += part["mass"] * on_its_body(part).T @ on_its_body(part)
        mass[first : first + 3, first : first + 3] += np.diag(along(part, "inertia"))
    return mass


def stiffness_matrix(given, speed):
    s = matrix(given["mounts"], speed)
    return np.block([[matrix(given["springs"], speed) + s, -s], [-s, s]])


@doubtful
@pytest.mark.parametrize("seed", range(6))
def test_a_random_machine_against_numpy(seed):
    given = random_machine(seed)
    mass, each = mass_matrix(given), []
    for load in given["loads"]:
        w = load["harmonic"] * SPEED
        q = np.linalg.solve(
            stiffness_matrix(given, w) - w * w * mass, on_its_body(load).T @ along(load, "force")
        )
        support, mounts = (
            matrix(given["springs"], w) @ q[:6],
            matrix(given["mounts"], w) @ (q[6:] - q[:6]),
        )
        moves = np.array([on_its_body(point) @ q for point in given["points"]])
        each.append(
            {
                "point_displacement": moves,
                "point_velocity": w * moves,
                "point_acceleration": w * w * moves,
                "support_force": support[:3],
                "support_moment": support[3:],
                "mount_force": mounts[:3],
                "mount_moment": mounts[3:],
                "spring_force": [rates(row, w) * (lever(row) @ q[:6]) for row in given["springs"]],
                "each_mount_force": [
                    rates(row, w) * (lever(row) @ (q[6:] - q[:6])) for row in given["mounts"]
                ],
            }
        )
    found = machine(**given, outputs=[*each[0], "point_motion", "natural_frequency", "mode_shape"])
    for name in each[0]:
        assert_allclose(
            found[name], sum(np.abs(own[name]) for own in each), rtol=1e-8, err_msg=name
        )
    assert_allclose(found.point_motion, [own["point_displacement"] for own in each], rtol=1e-8)
    squares, shapes = linalg.eigh(stiffness_matrix(given, 0).real, mass)
    assert_allclose(found.natural_frequency, np.sqrt(squares) / math.tau, rtol=1e-8)
    corners = [{"x": x, "y": y, "z": z} for x in (-2, 2) for y in (-1.5, 1.5) for z in (0, 1)]
    moves = np.vstack([on_its_body(row) for row in corners + given["parts"]]) @ shapes
    greatest = np.take_along_axis(moves, abs(moves).argmax(axis=0)[None], axis=0)
    assert_allclose(found.mode_shape, (shapes / greatest).T, rtol=1e-5, atol=1e-6)


def test_very_stiff_mounts_give_the_one_body():
    fan = {"mass": 6e3, "x": 0.3, "z": 1.8, "length": 2, "width": 1, "height": 1}
    rows = {
        "parts": [fan],
        "loads": [{"unbalance": 0.2, "x": 0.5, "z": 2}],
        "points": [{"y": 0.4, "z": 2.2}],
    }
    mounted = {name: [row | {"on": "mounts"} for row in own] for name, own in rows.items()}
    outputs = ["point_displacement", "support_force", "natural_frequency", "total_mass"]
    one = machine(**BASE | rows, outputs=outputs)
    two = machine(**BASE | mounted, mounts=four_springs(1e16, z=1), outputs=outputs)
    for name in outputs:
        assert_allclose(
            two[name].isel(mode_number=slice(6), missing_dims="ignore"), one[name], rtol=1e-5
        )


def test_the_ground_carries_the_load_less_the_inertia():
    given = BASE | {"loads": [{"force_z": 1e4}], "points": [{"z": 1}]}
    found = machine(
        **given,
        outputs=[
            "point_motion",
            "support_force",
            "dynamic_pressure",
            "least_pressure",
            "bearing_pressure",
        ],
    )
    carried = abs(1e4 + 28_800 * (20 * math.pi) ** 2 * found.point_motion.sel(direction="z").item())
    assert_allclose(found.support_force, [0, 0, carried], atol=1e-6)
    assert_allclose(found.dynamic_pressure, carried / 12)
    assert_allclose(found.least_pressure, found.bearing_pressure - carried / 12)
    rocked = machine(**BASE, outputs=["support_moment", "dynamic_pressure"])
    assert_allclose(rocked.dynamic_pressure, rocked.support_moment[0] / (4 * 3**2 / 6))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"parts": [{"mass": 1e3, "z": 2}]}, "parts, row 1.*say what it is on"),
        ({"parts": [{"mass": 1e3, "z": 2, "on": "block"}]}, "no part is on the mounts"),
        ({"mounts": None}, "no table of mounts"),
        (
            {"mounts": [without(row, "stiffness_x") for row in four_springs(z=1)]},
            "parts on them loose along x",
        ),
        ({"mounts": four_springs(z=1)[:2]}, "loose about y"),
    ],
)
def test_mounts_that_hold_nothing_or_not_enough_are_refused(change, words):
    fan = {"mass": 1e3, "z": 2, "on": "mounts", "length": 1, "width": 1, "height": 1}
    with pytest.raises(ValueError, match=words):
        loads = [{"force_y": 1e4, "z": 2, "on": "block"}]
        machine(**BASE | {"parts": [fan], "mounts": four_springs(z=1), "loads": loads} | change)


def test_springs_and_mounts_share_the_weight_by_statics():
    part = {"mass": 4e3, "x": 0.5, "z": 3, "length": 1, "width": 1, "height": 1, "on": "mounts"}
    given = without(SPRUNG, "loads") | {"mounts": four_springs(z=2.0), "parts": [part]}
    found = machine(**given, outputs=["spring_static_load", "mount_static_load"])
    on_mounts = 4e3 * 9.80665 * np.array([1, 1, 3, 3]) / 8
    assert_allclose(found.mount_static_load, on_mounts)
    assert_allclose(found.spring_static_load, on_mounts + 12 * 2400 * 9.80665 / 4)
