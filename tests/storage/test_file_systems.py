"""File systems without locks or fallocate, and jobs under limits."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from conftest import python

import sweep
from sweep import durable
from sweep.engine import machine_limits
from sweep.storage import destination

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's loader and limits")

BARE = """
#include <errno.h>
int flock(int file, int how) { errno = ENOLCK; return -1; }
int posix_fallocate(int file, long at, long size) { return EINVAL; }
int posix_fallocate64(int file, long at, long size) { return EINVAL; }
int renameat2(int a, char *b, int c, char *d, int how) { errno = EINVAL; return -1; }
"""
CONTEND = """
import os, pathlib, time
from sweep.storage.authorship import Author
from sweep.storage.destination import Destination

held = 0
while held < 100:
    try:
        with Destination(pathlib.Path("a.nc"), Author()):
            pathlib.Path("inside").touch(exist_ok=False)
            time.sleep(0.0005)
            os.remove("inside")
    except BlockingIOError:
        continue
    held += 1
"""
STALLED = """
import pathlib, socket, sys
socket.gethostname = lambda: "other-node"
from sweep.storage import destination
from sweep.storage.authorship import Author

destination.LEASE_SECONDS = 2.0
with destination.Destination(pathlib.Path("a.nc"), Author()) as claimed:
    print(flush=True)
    sys.stdin.readline()
    pathlib.Path("draft").write_text("the stalled run's")
    try:
        claimed.publish(pathlib.Path("draft"))
    except BlockingIOError as error:
        print(error)
"""


@pytest.fixture
def bare():
    """The environment of a process whose file system is like a cluster's."""
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    Path("bare.c").write_text(BARE)
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "bare.so", "bare.c"], check=True)
    return {"LD_PRELOAD": str(Path("bare.so").resolve())}


def test_results_are_saved_and_opened_without_flock_or_fallocate(bare, monkeypatch):
    monkeypatch.delenv("HDF5_USE_FILE_LOCKING", raising=False)
    program = """
import xarray, sweep
for chunks in None, {"frequency_ratio": 1}:
    result = sweep.run("oscillator", frequency_ratio=[1, 2], damping_ratio=1, chunks=chunks)
    for path in "a.nc", "a.zarr", "a.csv":
        sweep.save(result, path)
        assert sweep.open(path).identical(result)
"""
    python("-c", program, LD_PRELOAD=bare["LD_PRELOAD"])
    assert not list(Path().glob("*.partial"))


@pytest.mark.parametrize("has_flock", [True, False])
def test_there_are_never_two_writers(has_flock, request):
    preload = {} if has_flock else {"LD_PRELOAD": request.getfixturevalue("bare")["LD_PRELOAD"]}
    command = [sys.executable, "-c", CONTEND]
    runs = [subprocess.Popen(command, env=os.environ | preload) for _ in range(3)]
    assert [run.wait(200) for run in runs] == [0, 0, 0]


def test_another_nodes_lock_holds_only_while_that_node_is_alive(monkeypatch):
    result = sweep.run("oscillator", frequency_ratio=1, damping_ratio=1)
    monkeypatch.setattr(destination, "LEASE_SECONDS", 2.0)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    other = subprocess.Popen([sys.executable, "-c", STALLED], **pipes)
    try:
        other.stdout.readline()
        with pytest.raises(OSError, match="Another run"):
            sweep.save(result, "a.nc")
        other.send_signal(signal.SIGSTOP)
        sweep.save(result, "a.nc")
        other.send_signal(signal.SIGCONT)
        assert "another took its place" in other.communicate("\n", timeout=60)[0]
    finally:
        other.kill()
    assert sweep.open("a.nc").identical(result)
    assert not list(Path().glob("*.partial"))


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/job/step",
            {
                "job/memory.max": "300000000",
                "job/memory.stat": "anon 100000000\nfile 150000000",
                "job/step/memory.max": "max",
                "job/cpu.max": "100000 100000",
                "job/step/cpu.max": "max 100000",
            },
        ),
        (
            "4:memory:/job/step\n3:cpu,cpuacct:/job",
            {
                "memory/job/memory.limit_in_bytes": "200000000",
                "cpu,cpuacct/job/cpu.cfs_quota_us": "50000",
                "cpu,cpuacct/job/cpu.cfs_period_us": "100000",
            },
        ),
    ],
)
def test_the_limits_of_a_group_above_this_one_count(monkeypatch, membership, files):
    for name, text in {"membership": membership, **files}.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    monkeypatch.setattr(machine_limits, "GROUPS", Path())
    monkeypatch.setattr(machine_limits, "MEMBERSHIP", Path("membership"))
    monkeypatch.setattr(machine_limits, "_cpu_quota", machine_limits._cpu_quota.__wrapped__)
    assert (machine_limits.available_memory(), machine_limits.usable_cores()) == (200_000_000, 1)


def test_a_limit_on_the_address_space_gives_a_clear_refusal():
    program = """
import resource, numpy as np, psutil, sweep
sweep.run("oscillator", frequency_ratio=1, damping_ratio=1)
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 10**8,) * 2)
for count in 2200, 9000:
    try:
        sweep.run("oscillator", frequency_ratio=np.arange(count), damping_ratio=np.arange(count))
    except sweep.TooLargeError as error:
        print("chunks" in str(error))
"""
    assert python("-c", program).stdout.split() == ["True", "True"]


@pytest.mark.parametrize("path", ["a.nc", "a.zarr", "a.csv"])
def test_names_that_netcdf_would_normalise_come_back_as_they_were(path):
    ohm, accent = "R_\u2126", "e\u0301"
    result = xr.Dataset({ohm: (accent, [1.0, 2.0], {ohm: "x"}), "R_\u03a9": 3.0}, {accent: [5, 6]})
    sweep.save(result, path)
    xr.testing.assert_identical(sweep.open(path).compute(), result)


def test_the_next_good_write_removes_the_draft_of_a_killed_one():
    program = """
import os, pathlib, signal, sweep.durable as durable
with durable.replacing(pathlib.Path("table.csv")) as draft:
    draft.write_text("half")
    os.kill(os.getpid(), signal.SIGKILL)
"""
    subprocess.run([sys.executable, "-c", program])
    assert len(list(Path().iterdir())) == 1
    with durable.replacing(Path("table.csv")) as live:
        live.write_text("another writer's")
        sweep.export(sweep.run("oscillator", frequency_ratio=1, damping_ratio=1), "table.csv")
        assert set(Path().iterdir()) == {Path(live.name), Path("table.csv")}
