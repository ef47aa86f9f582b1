"""Layered ground, against the one dense solve that a boundary-element program cannot avoid."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import sweep
from sweep.engine.solving import stage
from sweep_kernels.ground.wall import wall_of

from .harness import best_times, costs, faster

COLUMNS = "thickness", "shear_wave_velocity", "soil_density", "poisson_ratio", "material_damping"
THREE_LAYERS = [
    dict(zip(COLUMNS, row, strict=True))
    for row in (
        (1.5, 140, 1700, 0.3, 0.04),
        (4, 210, 1900, 0.49, 0.025),
        (0, 520, 2150, 0.28, 0.01),
    )
]
HERTZ = xr.DataArray(np.linspace(1, 50, 40), dims="speed", attrs={"units": "Hz"})
CELLS = 16 * 16


def ours(
    embedment: float = 0, workers: int = 1, layers: Any = THREE_LAYERS, **more: Any
) -> xr.Dataset:
    """With nothing kept from an earlier call but what depends on the plan alone."""
    stage.forget()
    wall_of.cache_clear()
    given = {"length": 5.5, "width": 3.2, "embedment": embedment, "speed": HERTZ}
    return sweep.run("ground_impedance", layers=layers, workers=workers, **given, **more)


def graded(count: int) -> list[dict[str, float]]:
    """The same ground, with its second layer cut into many that differ a little."""
    top, middle, last = THREE_LAYERS
    steps = [{"thickness": 4 / count, "shear_wave_velocity": 210 + n / count} for n in range(count)]
    return [top, *(middle | step for step in steps), last]


def main() -> None:
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(3 * CELLS, 3 * CELLS)) + 1j * rng.normal(size=(3 * CELLS, 3 * CELLS))
    dense = partial(np.linalg.solve, matrix, np.ones(3 * CELLS, complex))
    for what, depth, target in (("on the surface", 0, 200), ("embedded 1 m", 1, 25)):
        calls = {"one": partial(ours, depth), "two": partial(ours, depth, 2), "dense": dense}
        t = best_times(calls, rounds=10)
        label = f"one frequency, {what}: a complex solve of 768 unknowns"
        faster(label, t["one"] / HERTZ.size, t["dense"], target, "ms")
        faster(f"40 frequencies, {what}, on two threads: on one", t["two"], t["one"], 1.7, "ms")
    t = best_times({str(n): partial(ours, layers=graded(n)) for n in (96, 24)}, HERTZ.size, 3)
    costs("one frequency on 96 layers: on 24", *t.values(), 4, "ms")
    sand = [THREE_LAYERS[0] | {"thickness": 0, "stress_exponent": 0.5, "reference_stress": 2e4}]
    t = best_times(
        {"graded": partial(ours, layers=sand, water_depth="dry"), "plain": ours}, HERTZ.size, 3
    )
    costs("one frequency on a graded half-space: on three layers", *t.values(), 5, "ms")


if __name__ == "__main__":
    main()
