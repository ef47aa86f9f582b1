"""Real processes, really killed."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import BASE, python, without

import sweep

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

# Each block notes that it ran, and waits while a file named `hold` exists.
PROGRAM = """
import pathlib, resource, sys, time
import numpy as np
import sweep

def noted(block, block_id=None):
    while block_id[0] >= 6 and pathlib.Path("hold").exists():
        time.sleep(0.02)
    with open("ran", "a") as file:
        print(block_id[0], file=file)
    return block

path, poisson_ratio, *more = sys.argv[1:]
for statement in more:
    exec(statement)
result = sweep.run(
    "karasudhi", mass_ratio=np.arange(200.0), frequency_factor=np.linspace(0, 2, 500),
    poisson_ratio=float(poisson_ratio), chunks={"mass_ratio": 10},
)
result.vertical.data = result.vertical.data.map_blocks(noted, meta=np.empty((0, 0)))
sweep.save(result, path)
"""
STUDY = """
model = "karasudhi"
outputs = ["rocking"]
[parameters]
mass_ratio = { from = 0, to = 10, count = 1500 }
height_ratio = { from = 0.1, to = 1, count = 600 }
frequency_factor = { from = 0.01, to = 1.5, count = 500 }
poisson_ratio = 0.3
arm_ratio = 1
[peak]
over = "frequency_factor"
"""


def exact(poisson_ratio=0.3):
    axes = {"mass_ratio": np.arange(200.0), "frequency_factor": np.linspace(0, 2, 500)}
    return sweep.run("karasudhi", poisson_ratio=poisson_ratio, **axes)


def recorded():
    return sum(journal.stat().st_size // 8 for journal in Path().glob("*.partial/*/journal"))


@contextlib.contextmanager
def started(*arguments, until):
    """A process that has recorded `until` blocks."""
    process = subprocess.Popen([sys.executable, *arguments], stderr=subprocess.PIPE, text=True)
    try:
        deadline = time.monotonic() + 200
        while recorded() < until:
            assert process.poll() is None, process.stderr.read()
            assert time.monotonic() < deadline
            time.sleep(0.005)
        yield process
    finally:
        process.kill()
        process.communicate()


def killed_after_six_blocks(path):
    Path("hold").touch()
    refused = pytest.raises(OSError, match="Another run is already writing")
    with started("-c", PROGRAM, path, "0.3", until=6), refused:
        sweep.save(exact(0.1), path)
    Path("hold").unlink()
    Path("ran").unlink()


def blocks_run():
    return sorted(map(int, Path("ran").read_text().split()))


@pytest.mark.parametrize("path", ["result.nc", "result.zarr"])
def test_a_killed_run_goes_on_from_its_finished_blocks(path):
    killed_after_six_blocks(path)
    with pytest.raises(FileNotFoundError, match="not finished"):
        sweep.open(path)
    (draft,) = Path().glob("*.partial/*/draft")
    with pytest.raises((OSError, ValueError)):
        xr.open_dataset(draft, engine="zarr" if draft.is_dir() else "netcdf4")
    with next(Path().glob("*.partial/*/journal")).open("ab") as journal:
        journal.write(b"\x09\0\0")  # As if the kill had come in the middle of an entry.
    python("-c", PROGRAM, path, "0.3")
    assert blocks_run() == list(range(6, 20))
    xr.testing.assert_identical(sweep.open(path), exact())
    assert not list(Path().glob("*.partial"))


@pytest.mark.parametrize("change", [["0.4"], ["0.3", "sweep._version.__version__ = '9.9'"]])
def test_other_parameters_or_another_version_start_afresh(change):
    sweep.save(exact(0.2), "result.nc")
    killed_after_six_blocks("result.nc")
    xr.testing.assert_identical(sweep.open("result.nc"), exact(0.2))
    python("-c", PROGRAM, "result.nc", *change)
    assert blocks_run() == list(range(20))
    xr.testing.assert_equal(sweep.open("result.nc"), exact(float(change[0])))


def test_a_disk_that_fills_up_loses_nothing():
    sweep.save(exact(0.2), "result.nc")
    full = [
        sys.executable,
        "-c",
        PROGRAM,
        "result.nc",
        "0.3",
        "resource.setrlimit(resource.RLIMIT_FSIZE, (10**6,) * 2)",
    ]
    for finished in (0, 6):
        if finished:
            killed_after_six_blocks("result.nc")
        failed = subprocess.run(full, capture_output=True, text=True)
        assert "Cannot write" in failed.stderr.splitlines()[-1]
        assert recorded() == finished
        xr.testing.assert_identical(sweep.open("result.nc"), exact(0.2))
    python("-c", PROGRAM, "result.nc", "0.3")
    xr.testing.assert_identical(sweep.open("result.nc"), exact())


def test_a_result_larger_than_the_disk_is_refused_at_once():
    axis = np.linspace(0.1, 0.5, 20_000)
    lazy = sweep.run(
        "karasudhi", chunks="auto", mass_ratio=axis, poisson_ratio=axis, frequency_factor=axis
    )
    with pytest.raises(OSError, match="needs 128 TB"):
        sweep.save(lazy, "result.nc")
    assert not list(Path().iterdir())


def test_the_command_survives_each_signal_in_turn(command):
    Path("study.toml").write_text(STUDY)
    assert command("run", "study.toml", "-o", "whole.nc")[0] == 0
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
        with started(
            "-m", "sweep", "run", "study.toml", "--workers", "1", until=recorded() + 1
        ) as process:
            process.send_signal(number)
            errors = process.stderr.read()
            if number != signal.SIGKILL:
                assert process.wait() == 128 + number
                assert "Finished blocks are kept" in errors
                assert "Traceback" not in errors
        assert not Path("study.nc").exists()
    assert command("run", "study.toml")[0] == 0
    xr.testing.assert_identical(sweep.open("study.nc"), sweep.open("whole.nc"))


def test_a_killed_sobol_study_goes_on_from_its_finished_pieces():
    given = without(BASE, "shear_wave_velocity", "height") | {
        "outputs": "peak_displacement",
        "n": 1024,
    }
    given["layers"] = [{"thickness": 2}, {"shear_wave_velocity": 300}]
    given["vary"] = {"layer1_shear_wave_velocity": (150, 220), "height": (0.8, 1.2)}
    program = f"""
import sweep, sweep.engine.solving.solve_cache
sweep.save(sweep.sensitivity("machine_foundation", chunks="auto", **{given}), "indices.nc")
print(sweep.engine.solving.solve_cache.solve_cache.solves)
"""
    with subprocess.Popen([sys.executable, "-c", program]) as process:
        while len(list(Path().glob("*.partial/*/pieces/[0-9a-f]*"))) < 4:
            assert process.poll() is None
            time.sleep(0.005)
        process.kill()
    assert int(python("-c", program).stdout) < 0.8 * 2 * 1024
    eager = sweep.sensitivity("machine_foundation", **given)
    xr.testing.assert_identical(sweep.open("indices.nc").compute(), eager)
