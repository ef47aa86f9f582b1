"""A coupled block over width, height, modulus and speed, on one thread."""

import warnings
from typing import Any

import numpy as np

import sweep

from .harness import agree, best_times, costs, faster, peak_memory

AXES = {
    "width": np.linspace(2, 4, 32),
    "height": np.linspace(1, 2, 32),
    "shear_modulus": np.linspace(5e7, 9e7, 16),
    "speed": np.linspace(10, 400, 256),
}
LENGTH = 4.0
CONCRETE = 2400
MACHINE = 6000
SHAFT = 1.9
OFFSET = 0.5
SOIL = 1800
NU = 0.33
UNBALANCE = 0.1
OUTPUTS = ["vertical", "horizontal", "axial", "rocking", "pitching", "torsion", "peak_displacement"]


def ours(width: Any = AXES["width"], modulus: Any = AXES["shear_modulus"]) -> Any:
    return sweep.run(
        "block_foundation",
        outputs=OUTPUTS,
        workers=1,
        **AXES
        | {"width": width, "shear_modulus": modulus, "speed": AXES["speed"] * sweep.units("rad/s")},
        length=LENGTH,
        block_density=CONCRETE,
        machine_mass=MACHINE,
        shaft_height=SHAFT,
        shaft_offset=OFFSET,
        theory="richart",
        soil_density=SOIL,
        poisson_ratio=NU,
        unbalance=UNBALANCE,
    ).values()


def with_numpy() -> list[np.ndarray]:
    b, h, modulus, speed = np.ix_(*AXES.values())
    solid, square = CONCRETE * LENGTH * b * h, speed**2
    mass, force = solid + MACHINE, UNBALANCE * square
    coupling = -(solid * h / 2 + MACHINE * SHAFT) * square

    def impedance(kappa: float, radius: Any, power: int, inertia: Any, damping: Any) -> Any:
        k = kappa * modulus * radius**power
        ratio = damping(inertia / (SOIL * radius ** (power + 2)))
        return (k - inertia * square) + 2j * ratio * np.sqrt(k * inertia) * speed

    def tilting(along: Any, across: Any) -> Any:
        kappa, inertia = 8 / (3 - 3 * NU), solid * (across**2 / 12 + h**2 / 3) + MACHINE * SHAFT**2
        radius = (along * across**3 / (3 * np.pi)) ** 0.25
        return impedance(
            kappa, radius, 3, inertia, lambda j: 0.15 / (1 + j / kappa) / np.sqrt(j / kappa)
        )

    def sliding(kappa: float, constant: float) -> Any:
        return impedance(
            kappa, np.sqrt(LENGTH * b / np.pi), 1, mass, lambda j: constant * np.sqrt(kappa / j)
        )

    polar = LENGTH**2 + b**2
    radius = (LENGTH * b * polar / (6 * np.pi)) ** 0.25
    twist = (
        force
        * OFFSET
        / impedance(16 / 3, radius, 3, solid * polar / 12, lambda j: 0.5 / (1 + 2 * j))
    )
    up = -1j * force / sliding(4 / (1 - NU), 0.425)
    kx = sliding(32 * (1 - NU) / (7 - 8 * NU), 0.288)
    kr = tilting(LENGTH, b)
    kp = tilting(b, LENGTH)
    scale = force / (kx * kr - coupling**2)
    side, roll = (kr - SHAFT * coupling) * scale, (SHAFT * kx - coupling) * scale
    scale = -1j * OFFSET * force / (kx * kp - coupling**2)
    along, pitch = -coupling * scale, kx * scale
    end = pitch * (LENGTH / 2)
    peak = np.zeros(up.shape)
    for swing, centres in (
        (twist * (LENGTH / 2), (side, side + h * roll)),
        (twist * (b / 2), (along, along + h * pitch)),
        (roll * (b / 2), (up + end, up - end)),
    ):
        for centre in centres:
            np.maximum(peak, abs(centre + swing), out=peak)
            np.maximum(peak, abs(centre - swing), out=peak)
    return [*map(abs, (up, side, along, roll, pitch, twist)), peak]


def main() -> None:
    warnings.filterwarnings("ignore", "At some points the frequency factor")
    points = np.prod([axis.size for axis in AXES.values()])
    in_units = (
        AXES["width"] / 0.3048 * sweep.units.ft,
        AXES["shear_modulus"] / 1e6 * sweep.units.MPa,
    )
    agree(ours(), with_numpy())
    agree(ours(), ours(*in_units))
    t = best_times(
        {"ours": ours, "units": lambda: ours(*in_units), "NumPy": with_numpy}, points, rounds=5
    )
    faster("`block_foundation`, six amplitudes and the peak: NumPy", t["ours"], t["NumPy"], 4)
    costs("given in feet and MPa: in SI", t["units"], t["ours"])
    costs("peak memory: the outputs", peak_memory(ours), 8 * len(OUTPUTS) * points, 2, "MB")


if __name__ == "__main__":
    main()
