import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import ROOT
from numpy.testing import assert_allclose

import sweep
from sweep.catalogue import MODELS

STUDY = """# Böschung
model = "karasudhi"
outputs = ["horizontal", "rocking"]

[parameters]
poisson_ratio = [0, 0.25, "1/3", 0.5]
mass_ratio = [0, 5, 10]
frequency_factor = { from = 0.01, to = 1.5, count = 150 }
height_ratio = 0.5
arm_ratio = 0.8
"""
CHART = '[[chart]]\noutput = "rocking"\nx = "frequency_factor"\nhue = "mass_ratio"\n'
BLOCKS = (
    (ROOT / "examples/jobs/lightest_block.toml")
    .read_text(encoding="utf-8")
    .partition("[[chart]]")[0]
)


def write(text, encoding="utf-8"):
    Path("study.toml").write_bytes(text.encode(encoding))
    return "study.toml"


def exact():
    grid = {
        "poisson_ratio": [0, 0.25, 1 / 3, 0.5],
        "mass_ratio": [0, 5, 10],
        "frequency_factor": np.arange(1, 151) / 100,
    }
    return sweep.run(
        "karasudhi", outputs=["horizontal", "rocking"], height_ratio=0.5, arm_ratio=0.8, **grid
    )


def test_a_study_is_run_saved_drawn_and_shown(command):
    Path("out").mkdir()
    status, output, _ = command(
        "run", write(STUDY + CHART + 'format = "pdf"'), "-o", "out/a.nc", "--workers", 2
    )
    assert status == 0
    assert "1,800 points" in output
    text = STUDY.replace("# Böschung\n", "") + CHART + 'format = "pdf"'
    xr.testing.assert_identical(sweep.open("out/a.nc"), exact().assign_attrs(study=text))
    assert Path("out/a_rocking.pdf").read_bytes().startswith(b"%PDF")
    assert output.startswith(command("show", "out/a.nc")[1])
    assert command("chart", "out/a.nc", "--format", "png")[0] == 0
    assert Path("out/a_rocking.png").read_bytes().startswith(b"\x89PNG")
    assert (
        command("chart", "out/a.nc", "horizontal", "--select", "poisson_ratio=1/3", "-o", "u.svg")[
            0
        ]
        == 0
    )
    assert "Poisson's\u00a0ratio\u00a01/3" in Path("u.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_studies_as_windows_saves_them(command, encoding):
    text = (
        STUDY.replace("\n", "\r\n")
        .replace("karasudhi", "Karasudhi")
        .replace("[parameters]", "[Parameters]")
    )
    assert command("run", write(text, encoding))[0] == 0
    xr.testing.assert_equal(sweep.open("study.nc"), exact())


@pytest.mark.parametrize(
    ("table", "values"),
    [
        ("{ from = 0, to = 1, step = 0.1 }", np.arange(11) / 10),
        ("{ from = 0, to = 1, step = 0.3 }", [0, 0.3, 0.6, 0.9]),
        ("{ from = 1, to = 0, step = -0.5 }", [1, 0.5, 0]),
        ('{ from = 0.01, to = 10, count = 4, spacing = "log" }', [0.01, 0.1, 1, 10]),
    ],
)
def test_generated_axes_can_be_selected_by_their_plain_values(command, table, values):
    command(
        "run",
        write(f'model = "oscillator"\n[parameters]\ndamping_ratio = 1\nfrequency_ratio = {table}'),
    )
    assert sweep.open("study.nc").frequency_ratio.values.tolist() == list(values)


def test_a_small_study_prints_its_values(command):
    output = command(
        "run",
        write('model = "oscillator"\n[parameters]\ndamping_ratio = 0.1\nfrequency_ratio = [0, 1]'),
    )[1]
    assert ["1", "5", "1.571", "5.099"] in [line.split() for line in output.splitlines()]


def test_limits_set_the_status_and_print_a_verdict(command):
    status, output, _ = command("run", write(BLOCKS))
    result = sweep.open("study.nc")
    lightest = float(result.total_mass.where(result.passes).min())
    assert status == 0
    assert all(
        text in output for text in ("[mm/s]", "[µm]", "governs", f"{lightest:.0f}", "designs pass")
    )
    status, output, _ = command("run", write(BLOCKS.replace('"12 µm"', '"0.1 µm"')))
    assert (status, "0 of" in output) == (1, True)


def test_cases_from_a_table_with_notes(command, block):
    Path("data").mkdir()
    Path("data/cases.csv").write_text("Name;Width [cm];Remarks\n[b]A;240;old\nB;300,5;\n")
    fixed = [
        line
        for line in BLOCKS.partition("[limits]")[0].splitlines()
        if not line.startswith(("width", "height"))
    ]
    output = command(
        "run", write("\n".join(['cases = "data\\\\cases.csv"', *fixed, 'height = "1 m"']))
    )[1]
    result = sweep.open("study.nc")
    assert_allclose(result.total_mass, 6000 + 9600 * np.array([2.4, 3.005]))
    assert result.remarks.values.tolist() == ["old", ""]
    assert "[b]A" in output
    assert "is an input" in command("run", "study.toml", "-o", "data/cases.csv")[2]


def test_a_dry_run_only_counts(command):
    huge = STUDY.replace("count = 150", "count = 1000000").replace(
        "[0, 5, 10]", "{ from = 0, to = 9, count = 250000 }"
    )
    status, output, _ = command("run", write(huge), "--dry-run")
    assert status == 0
    assert all(text in output for text in ("1,000,000,000,000", "16 TB"))
    assert 16e12 / 2**26 < int(output.split()[-1].replace(",", "")) < 16e12 / 2**25
    assert [path.name for path in Path().iterdir()] == ["study.toml"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STUDY.replace("karasudhi", "karasudi"), "Did you mean 'karasudhi'"),
        (STUDY.replace("outputs", "output"), "Did you mean 'outputs'"),
        (STUDY.replace("arm_ratio", "arm_ration"), "Did you mean 'arm_ratio'"),
        (STUDY.replace("count", "cuont"), "Did you mean 'count'"),
        (STUDY.replace("150", "1e12"), "count"),
        (STUDY.replace("count = 150", "step = 1e-300"), "at most 10,000,000"),
        (STUDY.replace("0.5]", "0.7]"), "poisson_ratio = 0.7"),
        (STUDY.replace("0.8", "nan"), "arm_ratio = nan"),
        (STUDY.replace("[0, 5, 10]", "[]"), "empty"),
        (STUDY.replace("[0, 5, 10]", "[0, 5, 5]"), "twice"),
        (STUDY.replace('"1/3"', '"1/3 + 1"'), "poisson_ratio"),
        (STUDY.replace("]\nmass", "\nmass"), "not valid TOML"),
        (STUDY + "x = " + "[" * 5000, "nested too deeply"),
        (STUDY + "a" + ".a" * 200_000 + " = 1", "nested too deeply"),
        (STUDY + "#" * 1_000_000, "larger than the limit"),
        (STUDY + CHART.replace("hue", "heu"), "Unknown key in [[chart]]"),
        (STUDY + CHART.replace("rocking", "vertical"), "Unknown output"),
        (STUDY + CHART + 'file = "../a.png"', "plain name"),
        (STUDY + "[limits]\npreset = 'rausch'", "needs the output peak_velocity"),
        (STUDY + "[peak]\ncount = 2", "needs over"),
        (BLOCKS.replace('"4 m"', "4"), "length = 4: it needs a unit"),
        (BLOCKS.replace('"2.5 mm/s"', "2.5"), "max_rms_velocity: it needs a unit"),
        (BLOCKS.replace('from = "50 MPa", to = "90 MPa"', "from = 50, to = 90"), "needs a unit"),
        ('cases = "none.csv"\n' + STUDY, "none.csv"),
        ("", "names no model"),
    ],
    ids=lambda value: str(len(value)),
)
def test_bad_studies_get_one_message_and_leave_the_earlier_file(command, text, message):
    Path("study.nc").write_text("earlier")
    status, output, errors = command("run", write(text))
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert Path("study.nc").read_text() == "earlier"
    assert len(list(Path().iterdir())) == 2


def test_bad_paths(command):
    assert "does not exist" in command("run", write(STUDY), "-o", "nowhere/a.nc")[2]
    assert "Cannot read none.toml" in command("run", "none.toml")[2]
    assert command("show", "none.nc")[0] == 2


def test_every_model_is_described(command):
    listing = command("models")[1]
    for name, model in MODELS.items():
        described = command("models", name)[1]
        assert name in listing
        assert all(value.name in described for value in (*model.parameters, *model.outputs))
    assert "half-space" in command("models", "block_foundation")[1]


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_and_nowhere_else():
    program = """
import time
from sweep.running.progress import ProgressBar
with ProgressBar(1000) as bar:
    for _ in range(4):
        time.sleep(0.4)
        bar(0.25)
"""
    reader, terminal = os.openpty()
    subprocess.run(
        [sys.executable, "-c", program],
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        check=True,
    )
    shown = os.read(reader, 65536)
    assert b"points/s" in shown
    assert b"left" in shown
    assert not subprocess.run(
        [sys.executable, "-c", program], capture_output=True, check=True
    ).stderr


def test_spaces_and_quotes_from_a_word_processor(command):
    assert command("run", write(STUDY.replace(" = ", "\u00a0=\u00a0")))[0] == 0
    xr.testing.assert_equal(sweep.open("study.nc"), exact())
    assert (
        "curly quotes"
        in command("run", write(STUDY.replace('"karasudhi"', "\u201ckarasudhi\u201d")))[2]
    )


def test_a_fault_in_the_program_is_not_taken_for_a_verdict(command, monkeypatch):
    monkeypatch.setattr("sweep.cli.running.print_result", lambda result: {}["missing"])
    status, _, errors = command("run", write(STUDY))
    assert status == 70
    assert "KeyError" in errors
