"""An L and two blocks, against the dense solve of `ground`; and five load cases against one."""

from functools import partial
from typing import Any

import numpy as np

import sweep
from sweep.engine.solving import stage
from sweep_kernels.plans import site

from .ground import CELLS, THREE_LAYERS
from .harness import best_times, costs

ELL = [{"x": x, "y": y} for x, y in ((0, 0), (8, 0), (8, 3), (3.5, 3), (3.5, 6), (0, 6))]
TWINS = [{"length": 5, "width": 2.6, "y": y} for y in (0, 3.6)]
PLANS = {"an L": ({"outline": ELL}, 0.05, 9), "two blocks": ({"blocks": TWINS}, 0.15, 55)}
HERTZ = np.linspace(1, 20, 40) * sweep.units.Hz
PLACE = {"x": 2, "y": 2, "above_top": 0.8}
MACHINE = {"layers": THREE_LAYERS, "height": 1.6, "block_density": 2400, "rated_speed": "600 rpm"}
MACHINE |= {"parts": [{"mass": 9e3, **PLACE}], "modulus_factor": [0.7, 1.4]}


def matrix(plan: dict[str, Any], speed: Any, is_new: bool) -> None:
    stage.forget()
    if is_new:
        site.prepared_for.cache_clear()
    sweep.run(
        "ground_matrix", layers=THREE_LAYERS, speed=speed, interpolate=False, workers=1, **plan
    )


def checked(cases: int, speed: Any, **plan: Any) -> None:
    stage.forget()
    site.prepared_for.cache_clear()
    loads = [
        {"case": f"case {n}", "force_y": 2e3 * n, "harmonic": harmonic, **PLACE}
        for n in range(1, cases + 1)
        for harmonic in (1, 2)
    ]
    result = sweep.run("machine_foundation", loads=loads, speed=speed, **MACHINE, **plan)
    sweep.check(result, max_displacement="1 mm", across="modulus_factor")


def main() -> None:
    real, imaginary = np.random.default_rng(0).normal(size=(2, 3 * CELLS, 3 * CELLS))
    dense = partial(np.linalg.solve, real + 1j * imaginary, np.ones(3 * CELLS, complex))
    for name, (plan, each, set_up) in PLANS.items():
        new, further = partial(matrix, plan, "10 Hz", True), partial(matrix, plan, HERTZ, False)
        t = best_times({"new": new, "further": further, "dense": dense}, rounds=3)
        costs(f"the set-up of {name}: a dense solve", t["new"], t["dense"], set_up, "ms")
        costs("each further frequency", t["further"] / HERTZ.size, t["dense"], each, "ms")
    run_up = partial(checked, 1, np.linspace(100, 600, 51) * sweep.units.rpm, outline=ELL)
    costs("a checked run-up on the L: 5 s", best_times({"L": run_up}, rounds=2)["L"], 5, 1, "s")
    calls = {str(n): partial(checked, n, "600 rpm", length=6, width=5) for n in (5, 1)}
    costs("five load cases, checked: one", *best_times(calls, rounds=5).values(), 1.5, "ms")


if __name__ == "__main__":
    main()
