"""The share of the machine that this process may use, as a batch job or a container sets it."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

GROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")
_MEMORY_LIMITS = "memory.max", "memory.high", "memory.limit_in_bytes"
"""Past the second, the system slows a process almost to a halt."""


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's control groups and of all above them, in either version."""
    try:
        lines = MEMBERSHIP.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            relative = Path(group.lstrip("/"))
            for mount in dict.fromkeys((controllers, controllers and controller)):
                yield from (GROUPS / mount / folder for folder in (relative, *relative.parents))


def _numbers(folder: Path, *names: str) -> list[int]:
    """The numbers in some files; none if one is absent, or says 'max'."""
    try:
        return [int(word) for name in names for word in (folder / name).read_text().split()]
    except (OSError, ValueError):
        return []


@cache
def _cpu_quota() -> float:
    quotas = [math.inf]
    for folder in _groups("cpu"):
        numbers = _numbers(folder, "cpu.max") or _numbers(
            folder, "cpu.cfs_quota_us", "cpu.cfs_period_us"
        )
        if len(numbers) == 2 and min(numbers) > 0:
            quotas.append(math.ceil(numbers[0] / numbers[1]))
    return min(quotas)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(min(cores or 1, _cpu_quota()))


def _held(folder: Path) -> int:
    """The bytes that a group holds and cannot give back: not its cache of files, but what is in
    shared memory, or in a file system that has no disk."""
    with suppress(OSError, ValueError):
        stat = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        kinds = (
            ("anon", "shmem", "slab_unreclaimable")
            if "anon" in stat
            else ("total_rss", "total_shmem")
        )
        return sum(int(stat.get(kind, "0")) for kind in kinds)
    return 0


def available_memory() -> int:
    """Free bytes, or what is left under the tightest of this process's limits."""
    import psutil

    room = [psutil.virtual_memory().available]
    for folder in _groups("memory"):
        limits = [limit for name in _MEMORY_LIMITS for limit in _numbers(folder, name)]
        room += [limit - _held(folder) for limit in limits]
    with suppress(ImportError):
        import resource

        used = psutil.Process().memory_info()
        for kind, held in (
            (resource.RLIMIT_AS, used.vms),
            (resource.RLIMIT_DATA, getattr(used, "data", 0)),
        ):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                room.append(limit - held)
    return max(min(room), 0)
