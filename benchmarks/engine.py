"""Threads, the order of axes, zipped axes and memory."""

from functools import partial

import numpy as np
import xarray as xr

from .harness import best_times, costs, faster, peak_memory
from .strip_case import GRID, POINTS, impedances, run, with_numpy


def main() -> None:
    k, rng = impedances(), np.random.default_rng(0)
    ends = {"frequency_factor": 20, "poisson_ratio": 0.5, "material_damping": 0.2, "mass_ratio": 10}
    own = {
        name: xr.DataArray(rng.uniform(0, end, POINTS), dims="point") for name, end in ends.items()
    }
    calls = {
        "one": run,
        "two": lambda: run(workers=2),
        "short last": lambda: run(**dict(reversed(GRID.items()))),
        "NumPy": lambda: with_numpy(GRID["mass_ratio"][:, None], GRID["frequency_factor"], *k),
    }
    t = best_times(calls, POINTS, rounds=25) | best_times(
        {"own": lambda: run(**own)}, POINTS, rounds=3
    )
    faster("two threads: one", t["two"], t["one"], 1.5)
    large = GRID | {"mass_ratio": np.linspace(0, 10, 4096)}
    pair = best_times({str(n): partial(run, workers=n, **large) for n in (2, 1)}, 4 * POINTS)
    faster("the same on four times the points", *pair.values())
    costs("a short axis last: first", t["short last"], t["one"], 1.3)
    costs("η, ν and ξ of its own at each point: NumPy on the grid", t["own"], t["NumPy"], 10)
    costs("peak memory: the outputs", peak_memory(run), 16 * POINTS, 1.1, "MB")


if __name__ == "__main__":
    main()
