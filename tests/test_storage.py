import csv
import os
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import ROOT, reference
from numpy.testing import assert_allclose, assert_array_equal

import sweep

FORMATS = ["result.nc", "result.zarr", "result.csv"]
HOSTILE = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "'quoted", 'a,"=b";=c\nd', "", "NA", "007", "Süd #1"]


@pytest.fixture(params=["strip", "complex", "complex axis", "roots", "peaks", "checked", "single"])
def make(request, strip, block):
    """Makes one kind of result, lazily or not."""
    cases = xr.DataArray(np.linspace(2, 3, len(HOSTILE)), {"case": HOSTILE})
    soil = {
        "frequency_factor": [0, 1, 2],
        "poisson_ratio": [0.1, 0.3],
        "contact": ["welded", "relaxed"],
    }
    law = {"frequency_ratio": [0.8, 1.0], "damping_ratio": 0.02, "cubic": [0, 0.002]}
    designs = block | {"width": cases, "coupled": [True, False], "speed": ["15 Hz", "60 Hz"]}
    return {
        "strip": lambda **lazy: sweep.run(
            "karasudhi", excitation=["constant", "rotating"], **strip, **lazy
        ),
        "complex": lambda **lazy: sweep.run("strip_impedance", **soil, **lazy),
        "complex axis": lambda **lazy: sweep.run(
            "coupled", k_vertical=[1 + 2j, 3], mass_ratio=1, frequency_factor=1, **lazy
        ),
        "roots": lambda **lazy: sweep.run("novak_polynomial", **law, **lazy),
        "peaks": lambda **lazy: sweep.peak(
            "karasudhi", over="frequency_factor", count=2, **strip, **lazy
        ),
        "checked": lambda **lazy: sweep.check(
            sweep.run("block_foundation", **designs, **lazy), preset="rausch", min_separation=0.3
        ),
        "single": lambda **lazy: sweep.check(
            sweep.run("block_foundation", **block, **lazy), preset="rausch"
        ),
    }[request.param]


@pytest.mark.parametrize("lazy", [{}, {"chunks": "auto"}], ids=["eager", "lazy"])
@pytest.mark.parametrize("path", FORMATS)
def test_open_gives_back_exactly_what_was_saved(make, path, lazy):
    sweep.save(make(**lazy), path)
    exact, opened = make(), sweep.open(path)
    xr.testing.assert_identical(opened, exact)
    assert list(opened) == list(exact)
    assert {n: v.dtype for n, v in opened.variables.items()} == {
        n: v.dtype for n, v in exact.variables.items()
    }
    assert [entry.name for entry in Path().iterdir()] == [path]


@pytest.mark.parametrize("path", FORMATS)
def test_awkward_attributes_survive(strip, path):
    extra = {
        "flag": True,
        "nothing": None,
        "one": ["a"],
        "tree": {"a": [1.5]},
        "source": "mine",
        "a b": 1,
    }
    result = sweep.run("karasudhi", **strip).assign_attrs(extra)
    result.rocking.attrs |= {"scale_factor": 2.0}
    sweep.save(result, path)
    xr.testing.assert_identical(sweep.open(path), result)


@pytest.mark.parametrize("chunks", [None, {"frequency_factor": 1}])
def test_plain_readers_need_no_flags(chunks):
    given = {"frequency_factor": [1, 2], "poisson_ratio": 0.3, "mode": ["vertical", "torsion"]}
    exact = sweep.run("disk_impedance", **given).impedance
    sweep.save(sweep.run("disk_impedance", chunks=chunks, **given), "k.nc")
    with xr.open_dataset("k.nc") as plain:
        assert_array_equal(plain.impedance_real + 1j * plain.impedance_imag, exact)
        assert plain.impedance_real.poisson_ratio == 0.3
    with netCDF4.Dataset("k.nc") as file:
        assert (file.format_version, file.model, file.version) == (
            1,
            "disk_impedance",
            sweep.__version__,
        )
        assert_array_equal(file["impedance_imag"][:], exact.imag)
        assert list(file["mode"][:]) == given["mode"]


def test_a_csv_is_a_plain_table_with_no_formula(block):
    cases = xr.DataArray(np.linspace(2, 3, len(HOSTILE)), {"=case": HOSTILE})
    result = sweep.run("block_foundation", **block | {"width": cases}).assign_attrs(
        note="a,=1+1;@x,-y"
    )
    sweep.save(result, "result.csv")
    assert_allclose(pd.read_csv("result.csv", skiprows=1)["vertical [m]"], result.vertical)
    with Path("result.csv").open(newline="", encoding="utf-8") as file:
        cells = [cell.strip(' "') for row in csv.reader(file) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_an_edited_csv_is_not_passed_off_as_the_result(strip):
    sweep.save(sweep.run("karasudhi", **strip), "result.csv")
    lines = Path("result.csv").read_text().splitlines()
    for changed in (lines[:-1], [*lines[:2], lines[-1], *lines[3:-1], lines[2]]):
        Path("result.csv").write_text("\n".join(changed))
        with pytest.raises(ValueError, match="since it was saved"):
            sweep.open("result.csv")


@pytest.mark.parametrize("path", FORMATS[:2])
def test_open_is_lazy_and_its_result_can_be_saved_over_its_file(strip, path):
    exact = sweep.run("karasudhi", **strip)
    sweep.save(exact, path)
    opened = sweep.open(path)
    assert opened.rocking.chunks
    sweep.save(opened.isel(mass_ratio=slice(1, None)), path)
    xr.testing.assert_identical(sweep.open(path), exact.isel(mass_ratio=slice(1, None)))


@pytest.mark.parametrize("path", FORMATS)
def test_a_failed_save_leaves_the_earlier_file(strip, path):
    def fail(block):
        raise ZeroDivisionError

    exact, lazy = sweep.run("karasudhi", **strip), sweep.run("karasudhi", chunks="auto", **strip)
    sweep.save(exact, path)
    lazy["rocking"] = lazy.rocking.copy(
        data=lazy.rocking.data.map_blocks(fail, meta=np.empty((0, 0, 0)))
    )
    with pytest.raises(ZeroDivisionError):
        sweep.save(lazy, path)
    xr.testing.assert_identical(sweep.open(path), exact)


def test_paths_that_cannot_be_written(strip):
    result = sweep.run("karasudhi", **strip)
    Path("folder.nc").mkdir()
    Path("mine.zarr").mkdir()
    Path("mine.zarr/thesis.tex").touch()
    for path, message in [
        ("result.txt", "must end in .nc"),
        ("nowhere/result.nc", "does not exist"),
        ("folder.nc", "not a file"),
        ("mine.zarr", "not a Zarr store"),
    ]:
        with pytest.raises((ValueError, OSError), match=message):
            sweep.save(result, path)
    assert sorted(os.listdir()) == ["folder.nc", "mine.zarr"]  # noqa: PTH208


def test_files_that_cannot_be_opened(strip):
    sweep.save(sweep.run("karasudhi", **strip), "new.nc")
    Path("cut.nc").write_bytes(Path("new.nc").read_bytes()[:3000])
    with netCDF4.Dataset("new.nc", "a") as file:
        file.format_version = 2
    xr.Dataset({"a": 1}).to_netcdf("other.nc")
    Path("other.csv").write_text("a,b\n1,2\n")
    for path, message in [
        ("none.nc", "does not exist"),
        ("cut.nc", "damaged"),
        ("new.nc", "format version 2"),
        ("other.nc", "not saved by"),
        ("other.csv", "read_table"),
    ]:
        with pytest.raises((ValueError, OSError), match=message):
            sweep.open(path)


def test_a_stored_file_of_format_version_1_opens_whole():
    stored = sweep.open(ROOT / "tests" / "data" / "format_1.nc").compute()
    table = reference("strip_impedance").isel(row=slice(6))
    assert stored.attrs == {"model": "strip_impedance", "version": "0.1.0", "checked": True}
    assert_array_equal(stored.contact, table.contact)
    assert_array_equal(stored.frequency_factor, table.frequency_factor)
    assert_allclose(stored.rocking, table.rocking_re + 1j * table.rocking_im, rtol=1e-4)
    assert stored.rocking.attrs == {
        "long_name": "rocking impedance",
        "units": "1",
        "symbol": "K_rr",
    }
    assert stored.passes.values.tolist() == [True, False] * 3
    assert stored.governs.values.tolist() == ["separation", "no_answer"] * 3
