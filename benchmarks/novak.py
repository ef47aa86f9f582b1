"""Both sweeps of the hyperbolic law, on one thread. Peers are handed the folds for nothing."""

import math
from typing import Any

import numpy as np
from scipy import optimize

import sweep

from .harness import agree, best_times, faster

Z, S = 0.02, 0.6
_HALVINGS = 36
"""Enough for 1e-9 on brackets that span a factor of 100."""


def excess(x: Any, u: Any, force: Any) -> Any:
    root = np.sqrt(abs(x * x - 1))
    j = np.where(x < 1, np.arccos(np.minimum(x, 1)), np.log(x + root)) / root
    w = 1 - S + S * 4 / np.pi * (1 + (j - np.pi / 2) / x) / x
    return x * x * ((w - u) ** 2 + 4 * Z * Z * u) - force * force


def scalar_excess(x: float, u: float, force: float) -> float:
    j = (math.acos(x) if x < 1 else math.acosh(x)) / math.sqrt(abs(x * x - 1))
    w = 1 - S + S * 4 / math.pi * (1 + (j - math.pi / 2) / x) / x
    return x * x * ((w - u) ** 2 + 4 * Z * Z * u) - force * force


def brackets(exact: Any) -> tuple[np.ndarray, np.ndarray]:
    """(low, high, u, P) for each lowest root, then for each highest that differs from it."""
    ratio = exact.frequency_ratio.values
    u = np.broadcast_to(ratio**2, exact.unstable.shape)
    force = exact.drive.values[:, None] * u
    between = exact.unstable.values
    low, high = force / np.sqrt((1 + u) ** 2 + 4 * Z * Z * u), force / (Z * ratio)
    three = np.isfinite(between)
    lowest = np.array([low, np.where(three, between * (1 - 1e-6), high), u, force]).reshape(4, -1)
    highest = np.array([between * (1 + 1e-6), high, u, force])[:, three]
    return np.hstack([lowest, highest]), np.append(exact.up_sweep, exact.down_sweep.values[three])


def bisection(problems: np.ndarray) -> np.ndarray:
    """In pieces that stay in the cache."""
    roots = []
    for low, high, u, force in np.array_split(problems, 32, axis=1):
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            below = excess(middle, u, force) < 0
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        roots.append(np.sqrt(low * high))
    return np.concatenate(roots)


def brent(problems: np.ndarray) -> list[float]:
    rows = problems.T.tolist()
    return [
        optimize.brentq(scalar_excess, a, b, (u, force), 1e-300, 1e-9) for a, b, u, force in rows
    ]


def compare(drives: int, ratios: int) -> None:
    drive, ratio = np.linspace(0.05, 0.5, drives), np.linspace(0.4, 1.4, ratios)

    def ours() -> Any:
        given = {"drive": drive, "frequency_ratio": ratio, "damping_ratio": Z, "softening": S}
        return sweep.run(
            "novak", outputs=["up_sweep", "down_sweep", "unstable"], workers=1, **given
        )

    problems, roots = brackets(ours())
    agree([roots, roots[::16]], [bisection(problems), brent(problems[:, ::16])], 1e-9)
    calls = {
        "ours": ours,
        "bisection": lambda: bisection(problems),
        "brentq": lambda: brent(problems[:, ::16]),
    }
    t = best_times(calls, drives * ratios, rounds=7)
    faster(f"`novak`, {drives} × {ratios}: vectorised bisection", t["ours"], t["bisection"], 12)
    faster("the same: `brentq` at each point", t["ours"], 16 * t["brentq"], 100)


if __name__ == "__main__":
    compare(64, 2048)
    compare(512, 256)
