"""A shock's record, as a table of times and factors."""

from pathlib import Path

import pandas as pd
from blocks import oscillator
from conftest import ROOT
from numpy.testing import assert_allclose

import sweep


def test_a_record_is_read_from_any_table():
    Path("force.csv").write_text("Press trial\nTime [ms];Factor\n0;0\n10;1,0\n20;0\n")
    triangle = oscillator({"force_z": 1e4, "shape": "triangle", "duration": 0.02}).peak_velocity
    frame = pd.DataFrame({"time [ms]": [0, 10, 20], "factor": [0, 1, 0]})
    for record in ("force.csv", frame, [{"time": f"{t} ms", "factor": f} for t, f in frame.values]):
        assert_allclose(
            oscillator({"force_z": 1e4, "record": record}).peak_velocity, triangle, rtol=3e-3
        )


def test_a_study_finds_a_record_beside_itself():
    Path("job").mkdir()
    Path("job/stroke.csv").write_text("Time [ms];Factor\n0;0\n12,5;1\n25;0\n")
    text = (ROOT / "examples" / "jobs" / "inertia_block.toml").read_text(encoding="utf-8")
    springs = text[text.index("[[springs]]") : text.index("[limits]")]
    block = 'length = "3 m"\nwidth = "2 m"\nheight = "1 m"\nblock_mass = "9 t"\n'
    peaks = []
    for shape in ('record = "stroke.csv"', 'shape = "triangle"\nduration = "25 ms"'):
        shock = f'[[shocks]]\nforce_z = "10 kN"\n{shape}\n'
        study = f'model = "shock_foundation"\n[parameters]\n{block}{shock}{springs}'
        Path("job/press.toml").write_text(study)
        peaks.append(sweep.run_study("job/press.toml").peak_velocity)
    assert_allclose(*peaks, rtol=3e-3)


def test_a_record_may_have_capitals_and_remarks():
    Path("r.csv").write_text("TIME [MS],FACTOR,REMARKS\n0,0,start\n10,1,the top\n20,0,end\n")
    triangle = oscillator({"force_z": 1e4, "duration": 0.02, "shape": "triangle"})
    recorded = oscillator({"force_z": 1e4, "record": "r.csv"})
    assert_allclose(recorded.peak_velocity, triangle.peak_velocity, rtol=3e-3)
