import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from distributed import Client

import sweep
from sweep.cli.main import main
from sweep.engine.solving import stage
from sweep.engine.solving.solve_cache import solve_cache

ROOT = Path(__file__).parent.parent

# A shell's background job ignores Ctrl-C, and so would the processes that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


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
        "excitation": "constant",
        "theory": "richart",
        "speed": "3600 rpm",
        "coupled": False,
    }


def without(parameters, *names):
    """A force takes its excitation with it."""
    gone = {*names, *(["excitation"] if "force" in names else [])}
    return {name: value for name, value in parameters.items() if name not in gone}


class Cluster:
    """A real scheduler and two worker processes, on loopback."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self._start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0")
        self.workers = [self.add_worker(), self.add_worker()]
        with Client(scheduler_file=str(folder / "scheduler.json"), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        self.address = json.loads((folder / "scheduler.json").read_text())["address"]

    def _start(self, role, *options):
        shared = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", "scheduler.json"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        command = [sys.executable, "-m", "dask", role, *shared, *options]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, **quiet))
        return self.processes[-1]

    def add_worker(self):
        return self._start(
            "worker", "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0"
        )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def profile(name):
    """One of the reference profiles, as a DataFrame in SI."""
    table = pd.read_csv(ROOT / "tests" / "data" / "ground_profiles.csv")
    return table[table.profile == name].drop(columns="profile")


def layer(velocity=200, thickness=None, nu=0.33, damping=0.02, density=1800, **more):
    cells = {"shear_wave_velocity": velocity, "soil_density": density, "poisson_ratio": nu}
    return cells | {"thickness": thickness, "material_damping": damping} | more


doubtful = pytest.mark.filterwarnings("ignore::sweep.SweepWarning")
"""For a test of arithmetic, on designs that no engineer would build."""
ROCK = {"name": "rock", "rigid": True}
TALL = {
    "length": "4 m",
    "width": "2 m",
    "height": "1.4 m",
    "block_density": "2400 kg/m^3",
    "machine_mass": "6000 kg",
    "shaft_height": "2.6 m",
    "shear_modulus": ["40 MPa", "120 MPa"],
    "soil_density": "1800 kg/m^3",
    "poisson_ratio": 0.33,
    "speed": "780 rpm",
    "unbalance": "0.15 kg m",
    "theory": "richart",
    "damping_factor": 1,
}
"""A block whose resonance lies between its two soils."""


def study(limits, top="", **change):
    given = {name: value for name, value in (TALL | change).items() if value is not None}
    lines = [
        f"{name} = {value!r}".replace("'{", "{").replace("}'", "}") for name, value in given.items()
    ]
    text = [top, 'model = "block_foundation"', "[parameters]", *lines, "[limits]", limits]
    Path("study.toml").write_text("\n".join(text), encoding="utf-8")
    return "study.toml"


BASE = {
    "length": 4,
    "width": 3,
    "height": 1,
    "block_density": 2400,
    "speed": "600 rpm",
    "shear_wave_velocity": 180,
    "soil_density": 1800,
    "poisson_ratio": 0.33,
    "material_damping": 0.03,
    "loads": [{"force_y": 1e4, "z": 2}],
}
"""A plain block on a uniform soil, which moves 41 µm."""


def counted(call):
    """A call's result with no solve remembered, and the frequencies that it solves."""
    stage.forget()
    before = solve_cache.solves
    return call(), solve_cache.solves - before


def machine(**given):
    return sweep.run("machine_foundation", **given)


def four_springs(stiffness=1e6, damping=0.02, **more):
    rates = {f"stiffness_{axis}": stiffness for axis in "xyz"} | {"material_damping": damping}
    return [{"x": x, "y": y} | rates | more for x in (-1, 1) for y in (-1, 1)]


SPRUNG = {
    "length": 3,
    "width": 2,
    "height": 2,
    "block_density": 2400,
    "springs": four_springs(),
    "loads": [{"unbalance": 0.1, "z": 2}],
}
"""A block on springs, whose greatest motion at any speed is 177 µm, at 73 rpm."""
