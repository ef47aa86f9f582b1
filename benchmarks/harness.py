"""Timing in turns, so that a noisy machine slows every side alike, and the rows of the report."""

import multiprocessing
import os
import time
import tracemalloc
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

_SCALES = {"ns": 1e9, "µs": 1e6, "ms": 1e3, "s": 1.0, "MB": 1e-6, "": 1.0}


def use_one_core() -> None:
    """For peers that would otherwise start threads of their own."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def best_times(
    calls: dict[str, Callable[[], Any]], per: float = 1, rounds: int = 15
) -> dict[str, float]:
    """Each call's least time in seconds, over `per`, after a round to warm up."""
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds + 1):
        for name, call in calls.items():
            started = time.perf_counter()
            result = call()
            times[name].append(time.perf_counter() - started)
            del result
    return {name: min(seconds[1:]) / per for name, seconds in times.items()}


def agree(ours: Iterable[Any], theirs: Iterable[Any], tolerance: float = 1e-10) -> None:
    for mine, other in zip(ours, theirs, strict=True):
        floor = tolerance * 1e-2 * np.nanmax(np.abs(mine))
        np.testing.assert_allclose(np.asarray(other), np.asarray(mine), rtol=tolerance, atol=floor)


def peak_memory(call: Callable[[], Any]) -> float:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _peak_resident() -> float:
    """Not getrusage's, which a new process inherits from its parent."""
    status = Path("/proc/self/status").read_text()
    return 1024 * float(status.partition("VmHWM:")[2].split()[0])


def _measured(
    job: Callable[..., Any], small: tuple[Any, ...], full: tuple[Any, ...]
) -> tuple[float, float]:
    job(*small)
    started = time.perf_counter()
    job(*full)
    return time.perf_counter() - started, _peak_resident()


def alone(
    job: Callable[..., Any], small: tuple[Any, ...], full: tuple[Any, ...]
) -> tuple[float, float]:
    """Seconds and peak resident bytes, in a new process that has warmed up on a small job."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, job, small, full).result()


def _short(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def _row(
    what: str, ours: float, peer: float, unit: str, ratio: str, target: str, met: bool
) -> None:
    cells = [f"{_short(value * _SCALES[unit])} {unit}" for value in (ours, peer)]
    print(
        "|",
        " | ".join([what, *cells, ratio, target + ("" if met else " **missed**")]),
        "|",
        flush=True,
    )


def faster(what: str, ours: float, peer: float, at_least: float = 0, unit: str = "ns") -> None:
    target = f"≥ {at_least:g}" if at_least else ""
    _row(
        what, ours, peer, unit, f"{_short(peer / ours)} × as fast", target, peer >= at_least * ours
    )


def costs(what: str, ours: float, peer: float, at_most: float = np.inf, unit: str = "ns") -> None:
    target = f"≤ {at_most:g}" if at_most < np.inf else ""
    _row(
        what, ours, peer, unit, f"{_short(ours / peer)} × the cost", target, ours <= at_most * peer
    )


def share(what: str, part: float, whole: float, at_least: float) -> None:
    _row(
        what, part, whole, "", f"{part / whole:.0%}", f"≥ {at_least:.0%}", part >= at_least * whole
    )
