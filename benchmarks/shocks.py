"""Hammers against NumPy's batched solve and inverse FFT, and what a map of receivers costs."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

import sweep
from sweep.engine.solving import stage

from .ground import THREE_LAYERS
from .harness import agree, best_times, costs, faster, peak_memory

BASE = {"layers": THREE_LAYERS, "length": 7.5, "width": 6.5}
HEIGHT, DENSITY, PAD, DAMPING = 2.6, 2400, 2.4, 0.05
TUP = 5000
VELOCITY = 6.2
RESTITUTION = 0.5
DURATION = 0.003
STRUCK = (0.2, 0.05, 3.8)
POINTS = (1, 0, 3.8), (3.75, 3.25, HEIGHT)
ANVILS = np.linspace(60e3, 155e3, 20)
PADS = 4.6e9 * np.linspace(0.5, 1.7, 10)
PEAKS = ["point_displacement", "point_velocity", "point_acceleration"]
HARMONICS, PERIOD = 8192, 4.0
FOLLOWED = 20 * 140 / 3.25
"""The ground is followed up to a frequency factor of 20."""


def hammers(**more: Any) -> Any:
    pads = xr.DataArray(PADS, dims="pad")
    rates = {"stiffness_x": pads / 3, "stiffness_y": pads / 3, "stiffness_z": pads}
    square = {"length": PAD, "width": PAD}
    blow = {"tup_mass": TUP, "velocity": VELOCITY, "restitution": RESTITUTION}
    places = [dict(zip("xyz", place, strict=True)) for place in (STRUCK, *POINTS)]
    return sweep.run(
        "shock_foundation",
        **BASE,
        height=HEIGHT,
        block_density=DENSITY,
        parts=[{"mass": ANVILS, "z": 3.2, **square, "height": 1.2, "on": "mounts"}],
        mounts=[{"z": HEIGHT, **square, "material_damping": DAMPING, **rates}],
        shocks=[{**blow, "duration": DURATION, **places[0], "on": "mounts"}],
        points=[places[1] | {"on": "mounts"}, places[2] | {"on": "block"}],
        outputs=PEAKS,
        workers=1,
        **more,
    )


def lever(x: float, y: float, z: float) -> NDArray:
    return np.array([[1, 0, 0, 0, z, -y], [0, 1, 0, -z, 0, x], [0, 0, 1, y, -x, 0]], float)


def box(mass: float, z: float, sides: NDArray) -> NDArray:
    matrix = mass * lever(0, 0, z).T @ lever(0, 0, z)
    matrix[3:, 3:] += mass * np.diag(sides @ sides - sides**2) / 12
    return matrix


def ground(w: NDArray) -> NDArray:
    """(frequency, 6, 6), with Re K and Im K / w held past the last that is followed."""
    solved = np.linspace(0, FOLLOWED, 400)
    found = sweep.run("ground_impedance", **BASE, speed=solved * sweep.units("rad/s"))
    entries = {(0, 0): "axial", (1, 1): "horizontal", (2, 2): "vertical", (3, 3): "rocking"}
    entries |= {(4, 4): "pitching", (5, 5): "torsion"}
    entries |= {(1, 3): "horizontal_rocking", (0, 4): "axial_pitching"}
    matrices = np.zeros((len(w), 6, 6), complex)
    for (i, j), name in entries.items():
        own = CubicSpline(solved, found[name].values)(np.minimum(w, FOLLOWED))
        matrices[:, i, j] = matrices[:, j, i] = own.real + 1j * own.imag * np.maximum(
            w / FOLLOWED, 1
        )
    return matrices


def with_numpy(w: NDArray, support: NDArray, anvil: float, pad: float) -> NDArray:
    """One design's peaks: (measure, point, direction)."""
    sides = np.array([BASE["length"], BASE["width"], HEIGHT])
    mass = np.zeros((12, 12))
    upper = box(anvil, 3.2, np.array([PAD, PAD, 1.2]))
    mass[:6, :6] = box(DENSITY * sides.prod(), HEIGHT / 2, sides)
    mass[6:, 6:] = upper
    spread = PAD / np.sqrt(12)
    feet = [lever(x, y, HEIGHT) for x in (-spread, spread) for y in (-spread, spread)]
    mounts = sum(t.T @ np.diag([pad / 3, pad / 3, pad]) @ t for t in feet) / 4
    matrices = (
        np.kron([[1, -1], [-1, 1]], mounts) * (1 + 2j * DAMPING) - w[:, None, None] ** 2 * mass
    )
    matrices[:, :6, :6] += support
    matrices[0] = matrices[0].real
    down = lever(*STRUCK)[2]
    impulse = (1 + RESTITUTION) * VELOCITY / (1 / TUP + down @ np.linalg.solve(upper, down))
    turns = w * DURATION / (2 * np.pi)
    shape = np.pi / 4 * (np.sinc(turns - 0.5) + np.sinc(turns + 0.5)) * np.exp(-1j * np.pi * turns)
    forces = -impulse / PERIOD * shape[:, None] * np.r_[np.zeros(6), down]
    motion = np.linalg.solve(matrices, forces[..., None])[..., 0]
    moved = np.array([lever(*POINTS[0]) @ motion[:, 6:].T, lever(*POINTS[1]) @ motion[:, :6].T])
    spectra = np.array([moved, 1j * w * moved, -(w**2) * moved])
    return abs(np.fft.irfft(spectra, 2 * len(w), norm="forward")).max(axis=-1)


def around(count: int) -> Any:
    """A solve at each of eight speeds, with a square map of so many receivers."""
    stage.forget()
    side = np.linspace(-38, 38, int(count**0.5)) if count else []
    places = [{"x": x + 0.1, "y": y + 6 * np.sign(y)} for x in side for y in side]
    return sweep.run(
        "machine_foundation",
        **BASE,
        height=HEIGHT,
        block_density=DENSITY,
        loads=[{"unbalance": 0.3, "z": 3}],
        speed=np.linspace(5, 30, 8) * sweep.units.Hz,
        **({"receivers": places} if count else {}),
        outputs="receiver_velocity" if count else "peak_velocity",
        workers=1,
    )


def main() -> None:
    w = 2 * np.pi / PERIOD * np.arange(HARMONICS)
    support, found = ground(w), hammers()
    some = [(0, 0), (7, 9), (19, 4), (19, 9)]
    for anvil, pad in some:
        ours = found.isel(part1_mass=anvil, pad=pad)
        theirs = with_numpy(w, support, ANVILS[anvil], PADS[pad])
        agree([ours[name].values for name in PEAKS], theirs, 0.02)
    calls = {
        "ours": hammers,
        "repeating": partial(hammers, period=PERIOD),
        "numpy": lambda: [with_numpy(w, support, ANVILS[a], PADS[p]) for a, p in some],
    }
    t = best_times(calls, rounds=4)
    count = ANVILS.size * PADS.size
    label = "one of 200 hammers, with the ground given: NumPy's solve at 8192 frequencies and irfft"
    faster(label, t["ours"] / count, t["numpy"] / len(some), 50, "ms")
    label = "the same with no short cut, as when they repeat or are lightly damped"
    faster(label, t["repeating"] / count, t["numpy"] / len(some), unit="ms")
    costs(
        "their memory: 100 MB over the outputs", peak_memory(hammers), found.nbytes + 1e8, 1, "MB"
    )
    t = best_times({"map": partial(around, 400), "alone": partial(around, 0)}, 8, rounds=3)
    costs("a frequency with a map of 400 receivers: without them", t["map"], t["alone"], 20, "ms")


if __name__ == "__main__":
    main()
