"""An analysis that is killed resumes to the answer that it would have given."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import ROOT, python

import sweep
from sweep.analysis import checkpoint

RATIO = {"distribution": "normal", "mean": 0.5, "sd": 0.1}


def reliability(damping=0.02, **more):
    given = {"limits": {"at_most": {"amplitude": 4}}, "damping_ratio": damping}
    return sweep.reliability("oscillator", vary={"frequency_ratio": RATIO}, **given, **more)


def optimum(damping=0.02, **more):
    given = {"variables": {"frequency_ratio": (0.1, 3)}, "damping_ratio": damping}
    given["limits"] = {"at_most": {"transmissibility": 2}}
    return sweep.optimise("oscillator", minimise="amplitude", **given, **more)


def fit(damping=0.02, **more):
    test = sweep.run("oscillator", frequency_ratio=np.linspace(0.2, 2, 9), damping_ratio=damping)
    readings = test.amplitude.reset_coords(drop=True) * (1 + 0.01 * np.sin(np.arange(9)))
    return sweep.fit("oscillator", readings, vary={"damping_ratio": (0.01, 0.5)}, **more)


@pytest.mark.filterwarnings("ignore::sweep.SweepWarning")
@pytest.mark.parametrize("call", [reliability, optimum, fit])
def test_it_resumes_from_any_length_of_file_and_serves_no_other_job(call, monkeypatch):
    monkeypatch.setattr(checkpoint, "_SECONDS_AT_RISK", -1)
    runs, keep = [], checkpoint.Checkpoint.keep
    monkeypatch.setattr(checkpoint.Checkpoint, "keep", lambda *run: runs.append(keep(*run)))
    plain = call()
    xr.testing.assert_identical(call(checkpoint="kept"), plain)
    whole, counts = Path("kept").read_bytes(), []
    for length in (7, len(whole) - 50, len(whole)):
        Path("kept").write_bytes(whole[:length])
        runs.clear()
        xr.testing.assert_identical(call(checkpoint="kept"), plain)
        counts.append(len(runs))
    assert counts[0] > counts[1] > counts[2] == 0
    xr.testing.assert_identical(call(0.1, checkpoint="kept"), call(0.1))


def test_another_file_is_left_as_it_is():
    Path("notes.txt").write_text("mine")
    with pytest.raises(ValueError, match="no checkpoint"):
        reliability(checkpoint="notes.txt")
    assert Path("notes.txt").read_text() == "mine"
    with pytest.raises(ValueError, match="does not exist"):
        reliability(checkpoint="nowhere/kept")


def test_a_killed_study_resumes_by_itself():
    study = str(ROOT / "examples/jobs/block_test.toml")
    program = """
import sys, time
from sweep.analysis import trials
from sweep.cli.main import main
runs, run = [], trials.Probe.__call__
def slowly(*given):
    runs.append(time.sleep(float(sys.argv[1])))
    return run(*given)
trials.Probe.__call__ = slowly
main(["run", *sys.argv[2:]])
print(len(runs))
"""
    with subprocess.Popen([sys.executable, "-c", program, "0.1", study]) as process:
        while process.poll() is None and not Path("block_test.nc.checkpoint").exists():
            time.sleep(0.05)
        time.sleep(0.1)
        process.kill()
    resumed = int(python("-c", program, "0", study).stdout.split()[-1])
    afresh = int(python("-c", program, "0", study, "-o", "afresh.nc").stdout.split()[-1])
    assert resumed < afresh
    xr.testing.assert_equal(sweep.open("block_test.nc"), sweep.open("afresh.nc"))
    assert not list(Path().glob("*.checkpoint"))
