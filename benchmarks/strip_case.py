"""The strip's grid of 4.2 million points, and its formula in NumPy."""

from typing import Any

import numpy as np

import sweep

Z1, Z2 = 0.5, 0.8
AMPLITUDES = ["horizontal", "rocking"]
WITH_PHASES = [*AMPLITUDES, "horizontal_phase", "rocking_phase"]
GRID = {
    "poisson_ratio": np.array([0, 1 / 4, 1 / 3, 1 / 2]),
    "mass_ratio": np.linspace(0, 10, 1024),
    "frequency_factor": np.linspace(0.01, 1.5, 1024),
}
POINTS = 4 * 1024 * 1024


def shaped(masses: int) -> dict[str, np.ndarray]:
    """A grid of the same number of points, in another shape."""
    return GRID | {
        "mass_ratio": np.linspace(0, 10, masses),
        "frequency_factor": np.linspace(0.01, 1.5, POINTS // 4 // masses),
    }


def run(outputs: list[str] = AMPLITUDES, workers: int = 1, **grid: Any) -> Any:
    given = grid or GRID
    return sweep.run(
        "karasudhi", outputs=outputs, workers=workers, height_ratio=Z1, arm_ratio=Z2, **given
    )


def impedances(grid: dict[str, np.ndarray] = GRID) -> list[np.ndarray]:
    """Khh, Khr and Krr as (soil, 1, frequency). Peers get them for nothing."""
    k = sweep.run(
        "strip_impedance",
        poisson_ratio=grid["poisson_ratio"],
        frequency_factor=grid["frequency_factor"],
    )
    return [k[name].values[:, None, :].copy() for name in ("horizontal", "coupling", "rocking")]


def with_numpy(m: Any, eta: Any, kh: Any, kc: Any, kr: Any, phases: bool = False) -> list[Any]:
    """Each numerator and the determinant as a polynomial in w, so most work is on small arrays."""
    load, arm, gyration = eta * eta, Z1 + Z2, (1 + 4 * Z1**2) / 3
    w = m * load
    determinant = w * (2 * Z1 * kc - kr - gyration * kh)
    determinant += (gyration - Z1**2) * w * w
    determinant += kh * kr - kc * kc
    u = (kr - arm * kc) + (arm * Z1 - gyration) * w
    psi = (arm * kh - kc) + (Z1 - arm) * w
    if phases:
        inverse = load / determinant
        u *= inverse
        psi *= inverse
        return [abs(u), abs(psi), -np.angle(u), -np.angle(psi)]
    scale = load / abs(determinant)
    return [abs(u) * scale, abs(psi) * scale]
