"""A million designs of one machine on one ground, against batched solves in NumPy."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import sweep
from sweep.engine.solving import stage

from .ground import THREE_LAYERS
from .harness import agree, best_times, costs, faster, peak_memory

LENGTH = 5.5
WIDTH = 3.2
CONCRETE = 2400
SPEED = 50.0
SHAFT = (0.4, 0.1, 2.5)
HEIGHTS, MASSES = np.linspace(1, 2, 1000), np.linspace(2e3, 2e4, 1000)
UNBALANCE, SECONDARY = 0.4, 7e3
OUTPUTS = ["peak_displacement", "peak_velocity", "rms_velocity", "peak_acceleration"]
PLAN = {"length": LENGTH, "width": WIDTH, "layers": THREE_LAYERS}


def ours(heights: NDArray = HEIGHTS) -> Any:
    shaft = dict(zip("xyz", SHAFT, strict=True))
    result = sweep.run(
        "machine_foundation",
        outputs=OUTPUTS,
        workers=1,
        height=heights,
        block_density=CONCRETE,
        parts=[shaft | {"mass": MASSES}],
        loads=[shaft | {"unbalance": UNBALANCE}, shaft | {"force_y": SECONDARY, "harmonic": 2}],
        speed=f"{SPEED} rad/s",
        **PLAN,
    )
    return [result[name].values for name in OUTPUTS]


def lever(x: float, y: float, z: float) -> NDArray:
    return np.array([[1, 0, 0, 0, z, -y], [0, 1, 0, -z, 0, x], [0, 0, 1, y, -x, 0]])


def ground(speed: float) -> NDArray:
    k = sweep.run("ground_impedance", speed=f"{speed} rad/s", **PLAN)
    matrix = np.diag(
        [k[n].item() for n in ("axial", "horizontal", "vertical", "rocking", "pitching", "torsion")]
    )
    matrix[1, 3] = matrix[3, 1] = -k.horizontal_rocking.item()
    matrix[0, 4] = matrix[4, 0] = k.axial_pitching.item()
    return matrix


def block_matrix(height: float) -> NDArray:
    centre = lever(0, 0, height / 2)
    squares = np.array([LENGTH, WIDTH, height]) ** 2 / 12
    shape = centre.T @ centre + np.diag([0, 0, 0, *(squares.sum() - squares)])
    return CONCRETE * LENGTH * WIDTH * height * shape


def batched(grounds: list[NDArray], heights: NDArray) -> NDArray:
    """A row of masses at a time, which stays in the cache."""
    shaft = lever(*SHAFT)
    found = np.empty((4, len(heights), len(MASSES)))
    machine = MASSES[:, None, None] * (shaft.T @ shaft)
    loads = UNBALANCE * SPEED**2 * np.array([0, 1, -1j]) @ shaft, SECONDARY * shaft[1] + 0j
    for row, height in enumerate(heights):
        mass = machine + block_matrix(height)
        places = [
            (x * LENGTH, y * WIDTH, z)
            for x in (-0.5, 0.5)
            for y in (-0.5, 0.5)
            for z in (0, height)
        ]
        corners = np.unique(np.vstack([lever(*place) for place in places]), axis=0)
        first, second = (
            abs(corners @ np.linalg.solve(k - (h * SPEED) ** 2 * mass, load).T)
            for h, k, load in zip((1, 2), grounds, loads, strict=True)
        )
        found[0, row] = (first + second).max(0)
        found[1, row] = (first + 2 * second).max(0) * SPEED
        found[2, row] = np.sqrt((first**2 + 4 * second**2).max(0) / 2) * SPEED
        found[3, row] = (first + 4 * second).max(0) * SPEED**2
    return found


MOUNTS = [
    {"x": x, "y": y, "z": 2.0, "material_damping": 0.05}
    | {f"stiffness_{axis}": 2e6 for axis in "xyz"}
    for x in (-1, 1)
    for y in (-1, 1)
]
OWN_INERTIA = 4e3


def ours_on_mounts(heights: NDArray = HEIGHTS) -> NDArray:
    shaft = dict(zip("xyz", SHAFT, strict=True)) | {"on": "mounts"}
    return sweep.run(
        "machine_foundation",
        outputs="point_displacement",
        workers=1,
        height=heights,
        block_density=CONCRETE,
        parts=[shaft | {"mass": MASSES} | {f"inertia_{axis}": OWN_INERTIA for axis in "xyz"}],
        loads=[shaft | {"unbalance": UNBALANCE}],
        points=[shaft],
        mounts=MOUNTS,
        speed=f"{SPEED} rad/s",
        **PLAN,
    ).point_displacement.values[:, :, 0]


def batched_on_mounts(support: NDArray, heights: NDArray) -> NDArray:
    shaft = lever(*SHAFT)
    found = np.empty((len(heights), len(MASSES), 3))
    levers = [lever(mount["x"], mount["y"], mount["z"]) for mount in MOUNTS]
    mounts = sum(2e6 * (1 + 0.1j) * own.T @ own for own in levers)
    upper = MASSES[:, None, None] * (shaft.T @ shaft) + np.diag([0, 0, 0, *[OWN_INERTIA] * 3])
    matrix = np.tile(np.block([[mounts, -mounts], [-mounts, mounts]]), (len(MASSES), 1, 1))
    matrix[:, 6:, 6:] -= SPEED**2 * upper
    load = np.append(np.zeros(6), UNBALANCE * SPEED**2 * np.array([0, 1, -1j]) @ shaft)
    for row, height in enumerate(heights):
        matrix[:, :6, :6] = support + mounts - SPEED**2 * block_matrix(height)
        found[row] = abs(np.linalg.solve(matrix, load)[:, 6:] @ shaft.T)
    return found


def on_mounts() -> None:
    support, few = ground(SPEED), HEIGHTS[::20]
    agree([ours_on_mounts(few)], [batched_on_mounts(support, few)], 1e-8)
    calls = {"ours": ours_on_mounts, "peer": lambda: batched_on_mounts(support, few)}
    t = best_times(calls, MASSES.size, rounds=3)
    each, peer = t["ours"] / HEIGHTS.size, t["peer"] / few.size
    faster("a design on mounts, with twelve freedoms: batched `np.linalg.solve`", each, peer, 5)


def compressor() -> None:
    stage.forget()
    sweep.run_study(Path(__file__).parent.parent / "examples/jobs/compressor.toml")


def main() -> None:
    grounds = [ground(SPEED), ground(2 * SPEED)]
    few = HEIGHTS[::10]
    agree(ours(few), batched(grounds, few), 1e-9)
    t = best_times({"ours": ours, "peer": lambda: batched(grounds, few)}, MASSES.size, rounds=5)
    each = t["ours"] / HEIGHTS.size
    faster("a design under two harmonics: batched `np.linalg.solve`", each, t["peer"] / few.size, 8)
    on_mounts()
    points = math.prod((HEIGHTS.size, MASSES.size))
    costs("peak memory: the outputs", peak_memory(ours), 8 * len(OUTPUTS) * points, 2, "MB")
    t = best_times({"afresh": lambda: (stage.forget(), ours()), "kept": ours}, rounds=3)
    costs("a million designs with their solves: with those at hand", *t.values(), 1.1, "ms")
    whole = best_times({"": compressor}, rounds=2)[""]
    costs(
        "the compressor example and its verdict: a million designs", whole, each * points, unit="s"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", sweep.SweepWarning)
    main()
