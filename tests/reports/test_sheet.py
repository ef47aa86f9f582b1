"""The calculation sheet. Its numbers are checked against the result, and by hand."""

import math
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import ROCK, ROOT, TALL, layer, study
from pages import page_of, read_page

import sweep
from sweep.catalogue import MODELS
from sweep.catalogue.glossary import meaning
from sweep.catalogue.methods import METHODS

JOBS = ROOT / "examples" / "jobs"
rpm = sweep.units.rpm


def by_hand(text):
    for sign, python in {"−": "-", "×": "*", "²": "**2", "√": "sqrt", "i": "j", "\n": " "}.items():
        text = text.replace(sign, python)
    return eval(text, {"sqrt": math.sqrt})


def first_number(cell):
    return float(re.search(r"\d[\d.]*", cell)[0])


def test_the_verdict_comes_first_and_names_the_worst_soil_between_those_given():
    result = sweep.run("block_foundation", **TALL)
    page = page_of(sweep.check(result, max_displacement="30 µm", across="shear_modulus"))
    dense = sweep.run(
        "block_foundation", **TALL | {"shear_modulus": np.linspace(40e6, 120e6, 8001)}
    )
    peak, at = 1e6 * float(dense.peak_displacement.max()), float(dense.peak_displacement.idxmax())
    assert page.titles[0] == "Verdict"
    assert page.titles.index("Inputs") < page.titles.index("Method")
    verdict = page.section("Verdict")
    assert verdict.all("p", "banner fails")[0].text.startswith("The design fails.")
    row = verdict.row("greatest displacement")
    assert (row["allowed"], row["verdict"]) == ("30 µm", "FAILS")
    assert row["worst case"].startswith("shear modulus") and row["worst case"].endswith("MPa")
    found = [first_number(row[column]) for column in ("found", "utilisation", "worst case")]
    assert found == pytest.approx([peak, peak / 30, at / 1e6], rel=3e-3)
    assert page.section("Outputs").row("peak displacement")["value"] == f"{peak:.4g} µm"
    inputs = page.section("Inputs")
    assert inputs.row("shear modulus")["value"] == "40, 120 MPa"
    assert inputs.row("speed")["value"] == "780 rpm"
    assert inputs.row("block modulus")["note"] == "default"
    assert "Richart" in page.section("Method").text
    assert sweep.__version__ in page.all("header")[0].text


@pytest.mark.parametrize("theory", ["richart", "half-space"])
def test_a_blocks_line_can_be_redone_by_hand(theory):
    result = sweep.run("block_foundation", **TALL | {"shear_modulus": "60 MPa", "theory": theory})
    _, working, answer = page_of(result).formulas[0].splitlines()
    assert by_hand(working[4:]) == pytest.approx(float(result.vertical), rel=3e-4)
    assert float(answer.split()[2]) == pytest.approx(float(result.vertical), rel=1e-4)


def test_a_strips_line_can_be_redone_by_hand():
    result = sweep.run_study(ROOT / "examples" / "papers" / "karasudhi_foundation.toml")
    page = page_of(result)
    working = page.formulas[0].splitlines()[1]
    shown = page.section("Outputs").row("vertical amplitude")["value"]
    assert shown.endswith(" mil")
    assert 12e3 * by_hand(working[4:]) == pytest.approx(first_number(shown), rel=1e-3)


@pytest.mark.parametrize("name", ["compressor", "fan_on_isolators", "motor_and_pump"])
def test_a_machines_lines_can_be_redone_by_hand(name):
    page = page_of(JOBS / f"{name}.toml")
    equation, total = (text.split("=") for text in page.formulas)
    assert by_hand(equation[0]) == pytest.approx(by_hand(equation[1]), rel=2e-3)
    peak = first_number(page.section("Outputs").row("peak displacement")["value"])
    assert 1e6 * by_hand(total[0]) == pytest.approx(peak, rel=1e-3)


def test_the_sketch_is_to_scale_and_a_round_block_is_solved_too():
    given = {"height": 1.5, "block_density": 2400, "speed": "900 rpm", "embedment": 0.5}
    given |= {"layers": [layer(thickness=3), ROCK], "loads": [{"force": 5e3, "z": 2}]}
    page = page_of(sweep.run("machine_foundation", length=6, width=2, **given))
    views = page.all("rect", "block")[:3]
    sizes = np.array(
        [[view.attributes[side] for side in ("width", "height")] for view in views], float
    )
    assert sizes / sizes[0, 0] * 6 == pytest.approx(
        np.array([[6, 1.5], [2, 1.5], [6, 2]]), abs=1e-3
    )
    assert "layer1: 3 m, Vs 200 m/s" in [label.text for label in page.all("text")]
    result = sweep.run("machine_foundation", radius=2, **given)
    total = page_of(result).formulas[1].split("=")[0]
    assert by_hand(total) == pytest.approx(float(result.peak_displacement), rel=1e-4)


def test_a_search_details_its_lightest_design_and_a_table_each_case():
    result = sweep.run_study(JOBS / "lightest_block.toml")
    mass = result.total_mass.where(result.passes)
    best = mass.isel(mass.argmin(...))
    design = page_of(result).section("The lightest design that passes")
    assert design.title.endswith(f"width {float(best.width):g} m, height {float(best.height):g} m")
    assert design.row("mass of block and machine")["value"] == f"{float(best):.0f} kg"
    pumps = sweep.run_study(JOBS / "pumps.toml")
    page = page_of(pumps)
    cases = [title.removeprefix("Case: ") for title in page.titles if title.startswith("Case: ")]
    assert cases == pumps.case.values.tolist()
    for case in cases:
        shown = page.section(f"Case: {case}").row("peak velocity")["value"]
        assert shown == f"{1e3 * float(pumps.worst_peak_velocity.sel(case=case)):.4g} mm/s"


def test_every_warning_of_the_run_survives_saving(command):
    path = study(
        'max_displacement = "1 mm"',
        'title = "Fan <1>"\nproject.Client = "A & B"',
        machine_mass="60 dt",
    )
    status, _, warned = command("run", path, "--report")
    assert (status, command("report", "study.nc", "-o", "again.html")[0]) == (0, 0)
    for page in map(read_page, ("study.html", "again.html")):
        listed = [entry.text for entry in page.section("Warnings").all("li")]
        assert warned.splitlines()[0].removeprefix("warning: ") in listed
        assert page.all("h1")[0].text == "Fan <1>"
        facts = {
            name.text: own.text for name, own in zip(page.all("dt"), page.all("dd"), strict=True)
        }
        assert facts["Client"] == "A & B"


def test_a_result_that_was_altered_gets_no_working():
    result = sweep.run("block_foundation", **TALL)
    result["peak_displacement"] = result.peak_displacement.copy(
        data=2 * result.peak_displacement.data
    )
    page = page_of(result)
    assert "no longer what its parameters give" in page.section("The point of greatest").text
    assert not page.formulas


def test_peaks_are_worked_at_their_own_speed():
    speeds = np.linspace(300, 2000, 50) * rpm
    peaks = sweep.peak("block_foundation", over="speed", **TALL | {"speed": speeds})
    for result in (peaks, sweep.check(peaks, max_displacement="20 µm")):
        shown = page_of(result).section("Outputs").row("peak displacement")["value"]
        assert shown == f"{1e6 * float(peaks.peak_displacement.max()):.4g} µm"


def test_a_reduction_gives_its_verdict_and_says_what_it_was_reduced_over():
    given = TALL | {"speed": np.linspace(300, 2000, 50) * rpm, "width": [2, 3, 5]}
    limits = {"max_displacement": "20 µm"}
    result = sweep.reduce(
        "block_foundation", over=["speed", "shear_modulus"], limits=limits, **given
    )
    page = page_of(result)
    assert (
        f"{int((result.utilisation <= 1).sum())} of 3 designs pass" in page.section("Verdict").text
    )
    assert "speed: 50 values, 300 to 2000 rpm" in [p.text for p in page.section("Inputs").all("p")]


def odd_results():
    plain = sweep.run("block_foundation", **TALL | {"width": [3, 2, 4]})
    checked = sweep.check(plain, max_velocity="2 mm/s", min_separation=0.2)
    own = sweep.model(outputs=["y"])(lambda x: 2 * x)
    yield from (plain.isel(width=[]), checked.isel(width=[]), checked.isel(width=0, drop=True))
    yield from (checked.stack(both=["width", "shear_modulus"]), plain * np.nan, plain.vertical)
    yield from (checked.drop_vars("width"), checked[["passes"]], xr.Dataset({"a": ("b", [1, 2])}))
    yield xr.concat([checked, checked], "run", data_vars="all")
    yield sweep.check(plain.where(plain.width > 2), max_velocity="2 mm/s")
    yield sweep.run("block_foundation", outputs="total_mass", dtype="float32", **TALL)
    yield sweep.run("disk_impedance", mode="vertical", poisson_ratio=0.3, frequency_factor=[0, 1])
    yield sweep.run("ground_impedance", radius=1, speed="9 Hz", layers=[layer(thickness=3), ROCK])
    yield sweep.run(own, x=[1, 2])
    yield sweep.peak(
        "block_foundation", over="speed", count=2, **TALL | {"speed": [300, 900, 2000] * rpm}
    )
    yield sweep.reduce(
        "block_foundation",
        over="shear_modulus",
        how=["max", "mean"],
        limits={"max_velocity": "2 mm/s"},
        **TALL,
    )
    yield sweep.sensitivity(
        "oscillator", vary={"frequency_ratio": (0, 0.8)}, damping_ratio=0.1, n=64
    )
    yield from map(sweep.open, sorted((ROOT / "tests" / "data").glob("*/*.nc")))


def test_any_result_has_a_report_and_an_export():
    for number, result in enumerate(odd_results()):
        first = (
            "The probability of failure"
            if "failure_probability" in getattr(result, "data_vars", ())
            else "Verdict"
        )
        assert page_of(result).titles[0] == first, number
        sweep.export(result, "table.xlsx")
        sweep.export(result, "table.csv")


def test_every_model_states_its_method_and_explains_its_parameters():
    assert METHODS.keys() == sweep.models().keys() == MODELS.keys()
    for name, model in sweep.models().items():
        scopes = {name: model.parameters} | model.tables
        assert [(s, p) for s, own in scopes.items() for p in own if not meaning(s, p)] == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("report", "r.nc", "-o", "r.pdf"), "must end in .html"),
        (("report", "r.nc", "-o", "no/r.html"), "does not exist"),
        (("report", "none.nc"), "does not exist"),
        (("export", "r.csv", "-o", "r.csv"), "would be lost"),
        (("export", "pumps.toml", "-o", "pumps.csv"), "would be lost"),
    ],
)
def test_bad_commands_lose_nothing(command, arguments, message):
    for name in ("pumps.toml", "pumps.csv"):
        Path(name).write_bytes((JOBS / name).read_bytes())
    for name in ("r.nc", "r.csv"):
        sweep.save(sweep.run("block_foundation", **TALL), name)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, errors = command(*arguments)
    assert (status, message in errors) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(("name", "stop"), [("t.csv", signal.SIGINT), ("t.xlsx", signal.SIGTERM)])
def test_an_interrupted_export_leaves_the_earlier_file(name, stop):
    sweep.save(
        sweep.run("oscillator", frequency_ratio=np.linspace(0, 2, 10**6), damping_ratio=0.1), "r.nc"
    )
    Path(name).write_text("earlier")
    Path("scratch").mkdir()
    command = [sys.executable, "-m", "sweep", "export", "r.nc", "-o", name, "--overwrite"]
    process = subprocess.Popen(
        command, env=os.environ | {"TMPDIR": "scratch"}, stderr=subprocess.PIPE
    )
    while process.poll() is None and not [
        *Path().glob(".*.partial"),
        *Path().glob("scratch/open*"),
    ]:
        time.sleep(0.02)
    time.sleep(0.3)
    process.send_signal(stop)
    assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == 128 + stop
    assert Path(name).read_text() == "earlier"
    assert {path.name for path in Path().rglob("*")} == {"r.nc", name, "scratch"}


def test_a_report_that_cannot_be_written_whole_leaves_the_earlier_one():
    sweep.save(sweep.run("block_foundation", **TALL), "r.nc")
    Path("r.html").write_text("earlier")
    code = (
        "import resource, sys; from sweep.cli.main import main\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_000,) * 2)\n"
        "sys.exit(main(['report', 'r.nc', '--overwrite']))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, "Cannot write r.html" in done.stderr) == (2, True)
    assert Path("r.html").read_text() == "earlier"
    assert len(list(Path().iterdir())) == 2


@pytest.mark.parametrize("chunks", [None, {"speed": 20}])
def test_each_limit_of_a_run_up_has_its_own_worst_point(chunks, monkeypatch):
    monkeypatch.setattr("sweep.verdicts.findings._AT_ONCE", 10)
    monkeypatch.setattr("sweep.reports.sheet._LOADED_BYTES", 10)
    given = TALL | {"speed": np.arange(300, 1500, 20) * rpm, "shear_modulus": "90 MPa"}
    result = sweep.run("block_foundation", chunks=chunks, **given)
    page = page_of(sweep.check(result, max_displacement="20 µm", min_separation=0.2, between=False))
    peak, nearest = result.peak_displacement.compute(), result.separation.compute()
    for limit, found, speed in (
        ("greatest displacement", f"{1e6 * peak.max():.4g} µm", peak.idxmax()),
        ("least separation", f"{nearest.min():.4g}", nearest.idxmin()),
    ):
        row = page.section("Verdict").row(limit)
        assert (row["found"], row["verdict"]) == (found, "FAILS")
        assert row["worst case"].startswith(f"speed {speed:.0f} rpm")


def test_each_borehole_is_listed_as_it_was_given():
    page = page_of(JOBS / "survey_block.toml")
    second, third = (
        [[cell for cell in row.values() if cell] for row in page.table(f"layers of BH{n}").rows]
        for n in (2, 3)
    )
    assert second[-2:] == [["gravel", "2", "420", "2100", "0.3", "0.03"], ["granite", "yes"]]
    assert third[0] == ["clay", "7", "230", "1900", "0.45", "0.03"]
    assert third[1][:2] == ["gravel", "480"]
