"""What a fresh process compiles, imports and computes."""

import os
import platform
import shutil
from pathlib import Path

import pytest
from conftest import ROOT, python

import sweep

RUN = """
import sys, numba.core.event, sweep
with numba.core.event.install_recorder("numba:compile") as compiled:
    result = sweep.run("oscillator", frequency_ratio=[0.5, 2.0], damping_ratio=0)
print(len(compiled.buffer) > 0, result.amplitude.values[0])
"""


@pytest.fixture
def copy():
    """The packages in a folder of their own, as the environment to run them in."""
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "sweep", "site/sweep", ignore=ignore)
    shutil.copytree(ROOT / "kernels", "site/sweep_kernels", ignore=ignore)
    return {
        "PYTHONPATH": str(Path("site").resolve()),
        "NUMBA_CACHE_DIR": str(Path("cache").resolve()),
    }


def test_only_the_first_process_compiles_and_an_edit_to_a_callee_is_noticed(copy):
    first = python("-c", RUN, **copy)
    assert "Compiling" in first.stderr
    assert first.stdout == f"True {4 / 3}\n"
    assert len(list(Path("cache").rglob("row_*"))) == 3  # The oscillator's, and no other model's.
    for number, entry in enumerate(path for path in Path("cache").rglob("*") if path.is_file()):
        entry.write_bytes(entry.read_bytes()[: number % 2 * 500])  # As a power cut leaves them.
    assert python("-c", RUN, **copy).stdout == first.stdout
    second = python("-c", RUN, **copy)
    assert (second.stdout, second.stderr) == (f"False {4 / 3}\n", "")
    with Path("site/sweep_kernels/arithmetic.py").open("a") as callee:
        callee.write("@kernel\ndef magnitude(z: complex) -> float:\n    return 2 * abs(z)\n")
    assert python("-c", RUN, **copy).stdout == f"True {2 / 3}\n"


def test_with_nowhere_to_write_it_still_runs(copy):
    Path("cache").touch()  # No folder can be made under a file, whoever asks.
    files = sorted(Path("site").rglob("*"))
    done = python("-B", "-c", RUN, **copy)
    assert done.stdout == f"True {4 / 3}\n"
    assert "NUMBA_CACHE_DIR" in done.stderr
    assert sorted(Path("site").rglob("*")) == files


def test_a_plain_study_imports_no_heavy_library():
    Path("a.toml").write_text(
        'model = "oscillator"\n[parameters]\nfrequency_ratio = [1, 2]\ndamping_ratio = 1'
    )
    program = """
import sys
from sweep.cli.main import main
main(["run", "a.toml"])
print(*sys.modules)
"""
    loaded = set(python("-c", program).stdout.splitlines()[-1].split())
    assert not loaded & {
        "matplotlib",
        "distributed",
        "scipy.stats",
        "scipy.optimize",
        "openpyxl",
        "zarr",
    }


@pytest.mark.skipif(
    platform.machine() != "x86_64" or os.name != "posix", reason="names x86 features"
)
def test_results_hold_with_no_vector_instructions(strip):
    scalar = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "", "NUMBA_LOOP_VECTORIZE": "0"}
    sweep.save(sweep.run("karasudhi", **strip), "vector.nc")
    program = f"""
import sweep, xarray as xr
scalar = sweep.run("karasudhi", **{strip})
xr.testing.assert_allclose(scalar, sweep.open("vector.nc"), rtol=1e-12, atol=1e-13)
"""
    assert "Compiling" in python("-c", program, NUMBA_CACHE_DIR="cache", **scalar).stderr
