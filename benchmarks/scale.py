"""Sweeps larger than memory. It writes 4 GB to the temporary folder, and starts a local cluster."""

import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import sweep

from .harness import agree, alone, best_times, costs, faster
from .strip_case import AMPLITUDES, POINTS, run

GIGABYTE = 1e9


def grid(masses: int, heights: int) -> dict[str, Any]:
    return {
        "outputs": AMPLITUDES,
        "mass_ratio": np.linspace(0, 10, masses),
        "height_ratio": np.linspace(0.1, 1, heights),
        "frequency_factor": np.linspace(0.01, 1.5, 500),
        "poisson_ratio": 0.3,
        "arm_ratio": 0.8,
    }


def save_peaks(masses: int, heights: int, path: Path) -> None:
    sweep.save(
        sweep.peak("karasudhi", over="frequency_factor", chunks="auto", **grid(masses, heights)),
        path,
    )


def save_maxima(masses: int, heights: int, path: Path) -> None:
    over = ["frequency_factor", "height_ratio"]
    sweep.save(sweep.reduce("karasudhi", over=over, chunks="auto", **grid(masses, heights)), path)


def save_sweep(masses: int, heights: int, path: Path) -> None:
    sweep.save(sweep.run("karasudhi", chunks="auto", **grid(masses, heights)), path)


def write_plainly(megabytes: int, path: Path) -> None:
    """To the disk, as a result is: not just to the system's cache."""
    piece = np.random.default_rng(0).bytes(8_000_000)
    with path.open("wb") as file:
        for _ in range(megabytes // 8):
            file.write(piece)
        os.fsync(file.fileno())


def files(folder: Path) -> None:
    def measure(job: Callable[..., Any], *sizes: int) -> tuple[float, float]:
        small, full = folder / "small.nc", folder / "full.nc"
        figures = alone(job, (*[8] * len(sizes), small), (*sizes, full))
        small.unlink()
        full.unlink()
        return figures

    seconds, memory = measure(save_peaks, 5000, 4000)
    in_memory = best_times({"": lambda: run(workers=os.cpu_count() or 1)}, POINTS)[""]
    costs(
        "a peak map of 1e10 points: a sweep in memory, both on every core",
        seconds / 1e10,
        in_memory,
        1,
    )
    costs("its memory: 1 GB", memory, GIGABYTE, 1, "MB")
    seconds, memory = measure(save_maxima, 50_000, 4000)
    costs("maxima of 1e11 points: a sweep in memory", seconds / 1e11, in_memory)
    costs("their memory: 500 MB", memory, GIGABYTE / 2, 1, "MB")
    rounds = [
        [
            measure(save_sweep, 100, 500),
            measure(save_sweep, 1000, 500),
            measure(write_plainly, 4000),
        ]
        for _ in range(3)
    ]
    (tenth, tenth_memory), (whole, memory), (plain, _) = np.median(rounds, axis=0)
    costs("4 GB to netCDF: to a plain file", whole, plain, 3, "s")
    costs("its memory: 1 GB", memory, GIGABYTE, 1, "MB")
    costs("its time: that of a tenth of the points", whole, tenth, 11, "s")
    costs("its memory: that of a tenth of the points", memory, tenth_memory, 1.1, "MB")


def threads() -> None:
    given = grid(200, 250)

    def lazy() -> Any:
        return sweep.run("karasudhi", chunks="auto", **given)

    calls = {
        "eager": lambda: sweep.run("karasudhi", **given),
        "persist": lambda: lazy().persist(),
        "compute": lambda: lazy().compute(),
    }
    agree(calls["eager"]().values(), calls["compute"]().values())
    t = best_times(calls, 200 * 250 * 500, rounds=7)
    costs("lazy on Dask's threads, kept as blocks: eager", t["persist"], t["eager"])
    costs("lazy on Dask's threads, joined into one array: eager", t["compute"], t["eager"])

    def one_curve() -> Any:
        huge = grid(1000, 1000) | {"arm_ratio": np.linspace(0, 2, 2000)}
        curves = sweep.run("karasudhi", chunks="auto", **huge).rocking
        return curves.isel(mass_ratio=7, height_ratio=500, arm_ratio=1999).values

    costs(
        "1e12 points set up, and one curve read: a second",
        best_times({"": one_curve}, rounds=3)[""],
        1,
        1,
        "s",
    )


def processes() -> None:
    from distributed import Client

    peaks = sweep.peak("karasudhi", over="frequency_factor", chunks="auto", **grid(2000, 1000))
    tiny = sweep.run("karasudhi", chunks={"mass_ratio": 1}, **grid(1000, 2))
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=1, **options) as one, Client(n_workers=2, **options) as two:
        calls = {"one": one, "two": two}
        calls = {n: partial(peaks.max().compute, scheduler=c) for n, c in calls.items()}
        t = best_times(calls, rounds=5)
        started = time.process_time()  # The scheduler runs in this process.
        tiny.compute(scheduler=two)
        overhead = (time.process_time() - started) / 1000
    faster("two worker processes: one", t["two"], t["one"], 1.6, "s")
    work = t["one"] / peaks.rocking.data.npartitions
    costs("a block of a peak map: scheduling and gathering a block", work, overhead, unit="ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        files(Path(folder))
    threads()
    processes()
