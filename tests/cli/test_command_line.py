import os
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from conftest import python
from strip_study import BLOCKS, CHART, STUDY, exact, write

import sweep
from sweep.catalogue import MODELS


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


def test_a_dry_run_only_counts(command):
    huge = STUDY.replace("count = 150", "count = 1000000").replace(
        "[0, 5, 10]", "{ from = 0, to = 9, count = 250000 }"
    )
    status, output, _ = command("run", write(huge), "--dry-run")
    assert status == 0
    assert all(text in output for text in ("1,000,000,000,000", "16 TB"))
    assert 16e12 / 2**26 < int(output.split()[-1].replace(",", "")) < 16e12 / 2**25
    assert [path.name for path in Path().iterdir()] == ["study.toml"]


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


def test_a_fault_in_the_program_is_not_taken_for_a_verdict(command, monkeypatch):
    monkeypatch.setattr("sweep.cli.running.summary", lambda result: {}["missing"])
    status, _, errors = command("run", write(STUDY))
    assert status == 70
    assert "KeyError" in errors


def test_compiling_ahead_spares_a_first_run(command, tmp_path):
    home = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert "Compiling" in python("-m", "sweep", "compile", "Oscillator", **home).stderr
    program = "import sweep; sweep.run('oscillator', frequency_ratio=[1, 2], damping_ratio=0.1)"
    assert not python("-c", program, **home).stderr
    status, output, _ = command("compile")
    assert (status, len(output.splitlines())) == (0, len(MODELS) + 1)
    assert "Did you mean 'karasudhi'" in command("compile", "karasudi")[2]
