"""The analog family on one thread."""

from typing import Any

import numba
import numpy as np

import sweep

from .harness import agree, best_times, costs, faster

B, A0 = np.linspace(0.5, 10, 2048), np.linspace(0.01, 1.5, 2048)


@numba.njit(error_model="numpy", fastmath=True)
def by_hand(mass_ratios: np.ndarray, a0: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
    for row, b in enumerate(mass_ratios):
        root, twice_damping = np.sqrt(b), 0.22 / ((1 + b) * b**0.4)
        for column in range(len(a0)):
            u = a0[column] * root
            amplitude[row, column] = 1 / np.sqrt((1 - u * u) ** 2 + (twice_damping * u) ** 2)
    return amplitude


def analog_in_numpy() -> list[np.ndarray]:
    b = B[:, None]
    real, imaginary = 1 - b * A0**2, 0.22 / (1 + b) * b**0.1 * A0
    return [1 / np.sqrt(real * real + imaginary * imaginary), np.arctan2(imaginary, real)]


def disk_in_numpy(factor: np.ndarray) -> list[np.ndarray]:
    real = factor.real - B[:, None] * A0**2
    return [1 / np.sqrt(real * real + factor.imag**2), np.arctan2(factor.imag, real)]


def kaniraj_in_numpy() -> list[np.ndarray]:
    y, b = A0**2, B[:, None]
    first = (1 - y) ** 2 + 0.7225 * y
    return [np.sqrt(first / ((1 - b * y) ** 2 + 0.7225 * y))]


def against_a_loop(b: np.ndarray, a0: np.ndarray) -> None:
    given = {"mode": "rocking", "theory": "sridharan", "mass_ratio": b, "frequency_factor": a0}
    calls = {
        "ours": lambda: sweep.run("analog", outputs="amplitude", workers=1, **given).values(),
        "peer": lambda: [by_hand(b, a0, np.empty((len(b), len(a0))))],
    }
    agree(*(call() for call in calls.values()))
    what = f"`analog`, {len(b)} × {len(a0)}: a hand-written Numba loop"
    costs(what, *best_times(calls, b.size * a0.size).values(), 1.1)


def main() -> None:
    def run(model: str, *outputs: str, **given: Any) -> Any:
        return lambda: sweep.run(model, outputs=outputs, workers=1, **given).values()

    grid = {"mode": "rocking", "mass_ratio": B, "frequency_factor": A0}
    k = sweep.run(
        "disk_impedance", mode="rocking", frequency_factor=A0, poisson_ratio=0.25
    ).impedance.values
    footings = {
        "mode": "vertical",
        "comparison": "C",
        "mass_ratio_1": 1,
        "mass_ratio_2": B,
        "frequency_ratio": A0,
    }
    pairs = {
        "`analog` with phase: NumPy": (
            run("analog", "amplitude", "phase", theory="sridharan", **grid),
            analog_in_numpy,
            faster,
            2,
        ),
        "`disk` with phase: NumPy": (
            run("disk", "amplitude", "phase", poisson_ratio=0.25, **grid),
            lambda: disk_in_numpy(k * 9 / 32),
            faster,
            0,
        ),
        "`kaniraj`: NumPy": (
            run("kaniraj", "amplitude_ratio", **footings),
            kaniraj_in_numpy,
            faster,
            0,
        ),
    }
    for what, (ours, peer, report, target) in pairs.items():
        agree(ours(), peer())
        t = best_times({"ours": ours, "peer": peer}, B.size * A0.size)
        report(what, t["ours"], t["peer"], target)
    for masses in (2048, 256, 16384):
        against_a_loop(np.linspace(0.5, 10, masses), np.linspace(0.01, 1.5, 2048**2 // masses))


if __name__ == "__main__":
    main()
