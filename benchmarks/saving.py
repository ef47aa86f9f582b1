"""Saves of derived results, on many threads, and on a cluster that grows."""

import tempfile
import threading
import time
from functools import partial
from pathlib import Path
from typing import Any

import dask
import numpy as np

import sweep

from .harness import alone, best_times, costs, share
from .scale import grid, save_sweep


def derived(folder: Path) -> None:
    for blocks, ending in ((b, e) for b in (50, 500) for e in ("nc", "zarr")):
        given = grid(500, 100) | {"outputs": "rocking", "chunks": {"mass_ratio": 500 // blocks}}
        r = sweep.run("karasudhi", **given).rocking
        forms = {"plain": r, "scaled": r / r.max(), "transposed": r.transpose()}
        path = folder / f"derived.{ending}"
        t = best_times({n: partial(sweep.save, form, path) for n, form in forms.items()}, rounds=3)
        for name, what in (("scaled", "`r / r.max()`"), ("transposed", "`r.T`")):
            costs(f"{what} in {blocks} blocks to .{ending}: `r`", t[name], t["plain"], 3, "s")


def on_twenty_threads(masses: int, path: Path) -> None:
    with dask.config.set(num_workers=20):
        save_sweep(masses, 500, path)


def growing(folder: Path) -> None:
    """Each block sleeps for a second, so that two cores can stand for 34."""
    from distributed import Client

    def slow(block: Any) -> Any:
        time.sleep(1)
        return block

    def join() -> None:
        time.sleep(2)
        client.cluster.scale(17)
        client.wait_for_workers(17)
        time.sleep(2)
        while not done.is_set() and len(busy) < 30:
            busy.append(
                sum(worker.state.executing_count for worker in client.cluster.workers.values())
            )
            time.sleep(0.1)

    r = sweep.run("karasudhi", chunks={"mass_ratio": 1}, **grid(500, 10)).rocking
    r.data = r.data.map_blocks(slow, meta=r.data._meta)
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    busy: list[int] = []
    done = threading.Event()
    with Client(n_workers=1, threads_per_worker=2, processes=False, **options) as client:
        threading.Thread(target=join).start()
        sweep.save(r, folder / "growing.nc")
        done.set()
    share("threads with work, once 32 have joined 2: all", float(np.mean(busy)), 34, 0.8)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        derived(folder := Path(name))
        memory = alone(on_twenty_threads, (8, folder / "small.nc"), (500, folder / "large.nc"))[1]
        costs("memory of a 2 GB save on 20 threads: 600 MB", memory, 6e8, 1, "MB")
        growing(folder)
