import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from sweep.cli.main import main

ROOT = Path(__file__).parent.parent


@pytest.fixture(autouse=True)
def _in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def reference(name):
    """A table of independent values, along the dimension `row`."""
    table = pd.read_csv(ROOT / "tests" / "data" / f"{name}.csv")
    return xr.Dataset({column: ("row", values.to_numpy()) for column, values in table.items()})


def zipped(values, unit=None):
    return xr.DataArray(values, dims="row", attrs={"units": unit} if unit else {})


def python(*arguments, **environment):
    """Run a fresh interpreter, which must succeed."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def command(capsys):
    """Run the command line in this process; gives the status, the output and the errors."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def strip():
    return {
        "poisson_ratio": [0, 0.25, 0.5],
        "mass_ratio": [0, 2, 5, 10],
        "frequency_factor": [step / 20 for step in range(31)],
        "height_ratio": 0.5,
        "arm_ratio": 0.8,
    }


@pytest.fixture
def block():
    return {
        "length": 4.0,
        "width": 2.4,
        "height": 1.5,
        "block_density": 2400,
        "machine_mass": 6000,
        "shaft_height": 1.9,
        "shear_modulus": 72e6,
        "soil_density": 1800,
        "poisson_ratio": 0.33,
        "force": 3770,
        "speed": "3600 rpm",
        "coupled": False,
    }


def without(parameters, *names):
    return {name: value for name, value in parameters.items() if name not in names}
