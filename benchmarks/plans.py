"""An L, two blocks and a mat, against the dense solve of `ground`; and load cases against one."""

from functools import partial
from typing import Any

import numpy as np

import sweep
from sweep.engine.solving import stage
from sweep_kernels.mats import mat
from sweep_kernels.plans import site

from .ground import CELLS, THREE_LAYERS
from .harness import best_times, costs

ELL = [{"x": x, "y": y} for x, y in ((0, 0), (8, 0), (8, 3), (3.5, 3), (3.5, 6), (0, 6))]
TWINS = [{"name": f"b{n}", "length": 5, "width": 2.6, "height": 1.6, "y": 3.6 * n} for n in (0, 1)]
PLACE = {"x": 2, "y": 1, "above_top": 0.8}
PART = {"mass": 9e3, "length": 2, "width": 1.5, "height": 1.6, **PLACE}
MACHINE = {"layers": THREE_LAYERS, "block_density": 2400, "rated_speed": "600 rpm"}
MAT = {"flexible": True, "length": 14, "width": 8, "height": 0.7}
PLANS = {
    "an L": ({"outline": ELL, "height": 1.6}, 0.05, 9),
    "two blocks": ({"blocks": TWINS}, 0.15, 55),
    "a mat": (MAT, 0.2, 18),
}
HERTZ = np.linspace(1, 14, 40) * sweep.units.Hz
"""These are within the reach of each plan's first set-up."""


def afresh() -> None:
    site.prepared_for.cache_clear()
    mat.shapes_of.cache_clear()


def run(plan: dict[str, Any], cases: int, harmonics: tuple[int, ...], **more: Any) -> Any:
    stage.forget()
    on = {"on": "b0"} if "blocks" in plan else {}
    loads = [
        {"case": f"case {n}", "force_y": 2e3 * n, "harmonic": harmonic, **PLACE, **on}
        for n in range(1, cases + 1)
        for harmonic in harmonics
    ]
    return sweep.run(
        "machine_foundation", parts=[PART | on], loads=loads, **MACHINE, **plan, **more
    )


def solved(plan: dict[str, Any], speed: Any, is_new: bool) -> None:
    if is_new:
        afresh()
    run(plan, 1, (1,), speed=speed, outputs="peak_displacement", interpolate=False, workers=1)


def checked(plan: dict[str, Any], cases: int, speed: Any, **more: Any) -> None:
    afresh()
    result = run(plan, cases, (1, 2), speed=speed, modulus_factor=[0.7, 1.4], **more)
    sweep.check(result, max_displacement="1 mm", across="modulus_factor")


def main() -> None:
    real, imaginary = np.random.default_rng(0).normal(size=(2, 3 * CELLS, 3 * CELLS))
    dense = partial(np.linalg.solve, real + 1j * imaginary, np.ones(3 * CELLS, complex))
    speeds = np.linspace(100, 600, 51) * sweep.units.rpm
    for name, (plan, each, set_up) in PLANS.items():
        new, further = partial(solved, plan, "10 Hz", True), partial(solved, plan, HERTZ, False)
        t = best_times({"new": new, "further": further, "dense": dense}, rounds=3)
        costs(f"the set-up of {name}: a dense solve", t["new"], t["dense"], set_up, "ms")
        costs("each further frequency", t["further"] / HERTZ.size, t["dense"], each, "ms")
        calls = {"motion": partial(checked, plan, 1, speeds, outputs="peak_displacement")}
        t = best_times(calls | {"all": partial(checked, plan, 1, speeds)}, rounds=2)
        costs(f"a checked run-up on {name}: 5 s", t["motion"], 5, 1, "s")
        costs("the same with the modes and all the usual outputs", t["all"], 5, 1, "s")
    block = {"length": 6, "width": 5, "height": 1.6}
    calls = {str(n): partial(checked, block, n, "600 rpm") for n in (5, 1)}
    costs("five load cases, checked: one", *best_times(calls, rounds=5).values(), 1.5, "ms")


if __name__ == "__main__":
    main()
