"""A command exits with 0 only if some design passes at every speed, soil, case and sample."""

import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT
from jobs import block_study

import sweep

RUN_UP = {"speed": '{ from = "0 rpm", to = "900 rpm", count = 31 }'}
SAMPLES = '[sample]\nn = 256\nshear_modulus = ["45 MPa", "85 MPa"]'
RISK = '[reliability]\nn = 1000\n[reliability.vary]\nshear_modulus = ["55 MPa", "65 MPa"]'
DRAWN = {"shear_modulus": None}
ALLOWED = "max_failure_probability = {}".format
WIDTHS = {"width": ["2 m", "3.5 m"]}


@pytest.mark.parametrize(
    ("study", "status"),
    [
        ({}, 1),
        ({"width": "3.5 m"}, 0),
        (RUN_UP, 1),
        (RUN_UP | WIDTHS, 0),
        (RUN_UP | WIDTHS | {"limits": 'require = "all"'}, 1),
        ({"unbalance": ["0.01 kg m", "0.15 kg m"]}, 1),
        ({"shear_modulus": ["60 MPa", "400 MPa"]}, 1),
        (DRAWN | {"more": SAMPLES}, 1),
        (DRAWN | WIDTHS | {"more": SAMPLES}, 0),
        (DRAWN | {"more": SAMPLES, "limits": ALLOWED(0.5)}, 1),
        (DRAWN | {"more": SAMPLES, "limits": ALLOWED(0.99)}, 0),
        (DRAWN | {"more": RISK}, 2),
        (DRAWN | {"more": RISK, "limits": ALLOWED(0.01)}, 1),
        (DRAWN | WIDTHS | {"more": RISK, "limits": ALLOWED(0.01)}, 0),
        (RUN_UP | {"more": '[reduce]\nover = "speed"\nhow = "min"'}, 1),
        (WIDTHS | {"more": '[reduce]\nover = "width"\nhow = "max"'}, 0),
        (RUN_UP | {"more": '[peak]\nover = "speed"'}, 1),
    ],
)
def test_the_status_of_a_study(study, status, command):
    found, output, errors = command("run", block_study(**study))
    assert found == status, errors
    if status < 2:
        assert ("passes" in output.splitlines()[0]) == (status == 0)


@pytest.mark.parametrize(("changes", "status"), [({}, 1), ({"width": "3.5 m"}, 0)])
@pytest.mark.parametrize("name", ["report", "export"])
def test_every_command_that_runs_a_study_gives_its_verdict(name, changes, status, command):
    found, output, _ = command(name, block_study(**changes))
    assert found == status
    assert output.startswith("The design fails." if status else "The design passes.")


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_reader_that_leaves_early_does_not_change_the_status(unbuffered):
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    command = [sys.executable, "-m", "sweep", "run", block_study()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        process.stdout.close()
    assert process.returncode == 1
    assert Path("job.nc").exists()


def test_a_study_whose_tables_have_changed_is_not_extended(command):
    def study(width, group):
        given = 'length = "4 m"\nheight = "1.2 m"\nblock_density = "2400 kg/m^3"\nspeed = "900 rpm"'
        given += '\nshear_modulus = "60 MPa"\nsoil_density = "1800 kg/m^3"\npoisson_ratio = 0.33'
        row = '[[loads]]\nabove_top = "1 m"\nforce_y = "{} kN"\n' + group
        Path("job.toml").write_text(
            f'model = "machine_foundation"\n[parameters]\n{given}\nmaterial_damping = 0.03\n'
            f"width = {width}\n{row.format(10)}\n{row.format(-9)}"
        )
        return "job.toml"

    assert command("run", study('["2.5 m"]', 'group = "a"'))[0] == 0
    status, _, errors = command("run", study('["2.5 m", "3 m"]', ""), "--extend")
    assert status == 2
    assert "cannot be extended" in errors


def test_a_fit_on_its_bound_has_failed_and_has_no_finite_error(command):
    jobs = ROOT / "examples" / "jobs"
    shutil.copy(jobs / "block_test.csv", ".")
    study = (jobs / "block_test.toml").read_text(encoding="utf-8")
    Path("fit.toml").write_text(study.replace('"60 m/s"', '"160 m/s"'), encoding="utf-8")
    status, output, _ = command("run", "fit.toml")
    assert (status, output.startswith("The fit FAILED")) == (1, True)
    assert sweep.open("fit.nc").shear_wave_velocity_error == math.inf
