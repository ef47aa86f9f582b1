"""Threads, the order of axes, zipped axes, memory and start-up."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from .harness import best_times, costs, faster, peak_memory
from .strip_case import GRID, POINTS, impedances, run, with_numpy


def start_up() -> None:
    study = (Path(__file__).parent.parent / "examples" / "karasudhi_design.toml").read_text()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(study.partition("[[chart]]")[0])

        def process(*arguments: str) -> None:
            subprocess.run(
                [sys.executable, *arguments], cwd=folder, check=True, capture_output=True
            )

        calls = {
            "study": lambda: process("-m", "sweep", "run", "study.toml"),
            "imports": lambda: process("-c", "import numba, xarray"),
        }
        t = best_times(calls, rounds=7)
    costs(
        "a small study in a new process: importing numba and xarray",
        t["study"],
        t["imports"],
        2,
        "s",
    )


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
    start_up()


if __name__ == "__main__":
    main()
