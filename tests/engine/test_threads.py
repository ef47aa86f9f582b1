"""Every public call, from several threads of a fresh process."""

from pathlib import Path

import pytest
from conftest import ROOT, python

from sweep.engine import machine_limits

PROGRAM = """
import sys, threading, warnings
import sweep

warnings.simplefilter("error", UserWarning)
warnings.simplefilter("ignore", DeprecationWarning)
block = dict(
    length="4 m", height="150 cm", block_density="150 pcf", machine_mass="6 t", speed="900 rpm",
    shaft_height="1.9 m", soil_density="1.8 t/m^3", poisson_ratio=0.3, force="3 kN",
)
soil = {"shear_modulus": ["50 MPa", "90 MPa"]}
start, failures = threading.Barrier(4), []

def files(n):
    result = sweep.run("block_foundation", width=[2.0 + n, 1.9], **block, **soil)
    for path in [f"{n}.nc"] * 12 + [f"{n}.zarr", f"{n}.csv"]:
        sweep.save(result.chunk() if n % 2 else result, path)
        assert sweep.open(path).identical(result)

def verdict(n):
    result = sweep.run("block_foundation", width=[2, 3], **block, **soil)
    checked = sweep.check(result, "50 µm", across="shear_modulus")
    assert sweep.chart(checked, "rocking").axes[0].xaxis.label.get_size() == 9

def inputs(n):
    assert sweep.sample(100 + n, width=("2 m", "9 ft")).width.max() < 2.75
    assert sweep.read_table(sys.argv[1]).speed[0] == 3600

def analysis(n):
    sweep.sensitivity("oscillator", vary={"damping_ratio": (0.1, 1)}, n=64, frequency_ratio=1)
    f = sweep.objective("oscillator", "amplitude", ["damping_ratio"], frequency_ratio=1)
    assert f([0.25]) == 2
    assert sweep.run(sweep.model(outputs="y")(lambda x: x + n), x=1).y == 1 + n

def work(n):
    start.wait()
    tasks = [files, verdict, inputs, analysis]
    for task in (tasks[n:] + tasks[:n] if sys.argv[2] == "apart" else tasks):
        task(n)

threading.excepthook = lambda failed: (failures.append(1), sys.excepthook(*failed[:3]))
threads = [threading.Thread(target=work, args=[n]) for n in range(4)]
[thread.start() for thread in threads]
[thread.join() for thread in threads]
assert not failures
assert ("ignore", None, Warning, None, 0) not in warnings.filters
"""


def test_the_same_calls_at_once():
    python("-c", PROGRAM, ROOT / "examples/jobs/pumps.csv", "together")


def test_different_calls_at_once():
    python("-c", PROGRAM, ROOT / "examples/jobs/pumps.csv", "apart")


def test_a_thread_may_outlive_the_main_one():
    program = """
import threading, time
import numpy as np
import sweep

def late():
    threading.main_thread().join()
    given = dict(frequency_ratio=np.linspace(0, 2, 3000), damping_ratio=np.linspace(0.1, 1, 3000))
    eager = sweep.peak("oscillator", over="frequency_ratio", workers=2, **given).amplitude
    lazy = sweep.run("oscillator", outputs="amplitude", chunks={"damping_ratio": 500}, **given)
    sweep.save(lazy / lazy.max(), "late.nc")
    highest = sweep.open("late.nc").amplitude.max().compute(scheduler="sync")
    print(float(eager[0]) > 5, float(highest))

threading.Thread(target=late).start()
"""
    done = python("-c", program)
    assert done.stdout == "True 1.0\n", done.stderr


@pytest.mark.parametrize("limit", ["memory.max", "memory.high"])
def test_shared_memory_counts_against_a_groups_limit(limit, monkeypatch):
    Path("groups").mkdir()
    Path("groups", limit).write_text("1000000000")
    Path("groups/memory.stat").write_text("anon 100000000\nfile 850000000\nshmem 800000000\n")
    Path("member").write_text("0::/\n")
    monkeypatch.setattr(machine_limits, "GROUPS", Path("groups"))
    monkeypatch.setattr(machine_limits, "MEMBERSHIP", Path("member"))
    assert machine_limits.available_memory() == 100_000_000
