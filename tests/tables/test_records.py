"""A shock's record, as a table of times and factors."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from blocks import oscillator
from conftest import ROOT
from forms import FORMS, struck, text_file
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


def assert_is_the_triangle(result):
    assert_allclose([result.peak_displacement, result.peak_acceleration], [348e-6, 4.8], rtol=3e-3)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("time [10^-3 s],factor\n0,0\n5,1\n10,0", {"force_z": 1e5}),
        ("time [ms],factor (x1000)\n0,0\n5,0.001\n10,0", {"force_z": 1e5}),
        ("time [ms],factor\n-2,0\n0,0\n5,1\n10,0", {"force_z": 1e5}),
        ("Sample,time [ms],factor\n1,0,0\n2,5,1\n3,10,0", {"force_z": 1e5}),
        ("Time (ms),force_z (kN)\n0,0\n5,100\n10,0", {}),
        ("t (s),Fz (MN)\n1700000000,0\n1700000000.005,-0.1\n1700000000.01,0", {}),
        ("Time,Fz (kN)\n09:59:59.995,0\n10:00:00.000,100\n10:00:00.005,0", {}),
    ],
)
def test_records_as_loggers_write_them(form, text, row):
    assert_is_the_triangle(struck(row | {"record": form(text)}, ignore="Sample"))


@pytest.mark.parametrize(
    "times",
    [
        pd.to_timedelta([0, 5, 10], unit="ms"),
        list(np.array([0, 5, 10], "timedelta64[ms]").astype("timedelta64[ns]")),
        pd.date_range("2024-03-01 12:00", periods=3, freq="5ms"),
        np.array([0, 5, 10]) * sweep.units.ms,
    ],
)
def test_times_of_any_type(times):
    assert_is_the_triangle(struck({"force_z": 1e5, "record": {"time": times, "factor": [0, 1, 0]}}))


def triangle(at):
    return {"force_z": 1e5, "record": {"time": at + np.array([0, 5e-3, 1e-2]), "factor": [0, 1, 0]}}


@pytest.mark.parametrize("more", [{}, {"period": 0.5}, {"period": 0.5, "steady": True}])
def test_a_clock_may_start_anywhere(more):
    found = [struck(triangle(at), **more).peak_acceleration for at in (0, -3, 43200, 1.7e9)]
    assert_allclose(found, found[0], rtol=2e-4)


def test_records_keep_their_places_on_one_clock():
    gauge = {"points": [{"z": 1}], "outputs": ["peak_displacement", "displacement_history"]}
    times = np.linspace(-0.02, 0.2, 12)
    late = struck(triangle(3600), triangle(3600.05), time=3600 + times, **gauge)
    pulse = {"force_z": 1e5, "shape": "triangle", "duration": 0.01}
    early = struck(pulse, pulse | {"start": 0.05}, time=times, **gauge)
    assert_allclose(late.displacement_history, early.displacement_history, atol=1e-7)
    assert not late.displacement_history[0].any()
    with pytest.raises(ValueError, match="span too long a time"):
        struck(triangle(3600), pulse)


def test_the_sheet_follows_a_records_clock():
    sweep.report(struck(triangle(43200), outputs=None), "a.html")
    assert "Motion against time" in Path("a.html").read_text(encoding="utf-8")


def test_a_record_that_outlasts_its_period_cannot_be_judged():
    record = text_file("time [s],factor\n0,0\n5,1\n10,0")
    with pytest.warns(sweep.SweepWarning, match="longer than the period"):
        result = struck({"force_z": 1e4, "record": record}, period=0.5)
    assert not sweep.check(result, max_displacement="5 mm").passes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Scale factor: 2.5\ntime [ms],factor\n0,0\n5,1\n10,0", "Scale factor: 2.5"),
        ("Gain,10\ntime [ms],factor\n0,0\n5,1\n10,0", "Gain 10"),
        ("time [ms],Fz [kN]\n0,0\n5,1\n10,0", "cannot give force_z too"),
        ("time [ms],Force [kN]\n0,0\n5,1\n10,0", "one of force_x to moment_z"),
    ],
)
def test_a_record_that_could_mean_two_things(text, message):
    with pytest.raises(ValueError, match=message):
        struck({"force_z": 1e5, "record": text_file(text)})


def test_a_loggers_own_notes_pass_in_silence():
    head = "Sample rate: 200 Hz\nChannel: 1\nTrigger level: 5 %\nGain: 1\n"
    record = text_file(f"{head}time [ms],factor\n0,0\n5,1\n10,0")
    assert_is_the_triangle(struck({"force_z": 1e5, "record": record}))
