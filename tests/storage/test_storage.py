import csv
import os
import pickle
import shutil
import tracemalloc
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import ROOT, python, reference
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
    stored = sweep.open(ROOT / "tests" / "data" / "format_1" / "impedance.nc").compute()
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


RELEASED = ROOT / "tests" / "data" / "format_1"


def released(name):
    if name.endswith(".zarr"):
        shutil.unpack_archive(RELEASED / f"{name}.zip", name)
    return sweep.open(name if name.endswith(".zarr") else RELEASED / name).compute()


@pytest.mark.parametrize(
    "name", ["checked.nc", "checked.zarr", "checked.csv", "blocks.nc", "blocks.zarr"]
)
def test_released_verdicts_open_whole(name):
    stored = released(name)
    assert stored.case.values.tolist() == ["Süd", "=fan"]
    assert (stored.speed.units, stored.theory, stored.utilisation.min_separation) == (
        "Hz",
        "half-space",
        0.2,
    )
    assert_allclose(
        stored.peak_displacement[:, 0],
        [4.910546642361435e-05, 1.3050620499076192e-06, np.nan],
        1e-15,
    )
    assert_array_equal(stored.torsion, [[0, 0], [0, 0], [np.nan, np.nan]])
    assert stored.passes.values.tolist() == [[False] * 2, [True] * 2, [False] * 2]
    assert stored.governs.values[:, 1].tolist() == ["peak_displacement", "separation", "no_answer"]


@pytest.mark.parametrize("name", ["complex.nc", "complex.zarr", "complex.csv"])
def test_released_complex_results_open_whole(name):
    stored = released(name)
    given = {name: stored[name].values for name in ("frequency_factor", "poisson_ratio", "contact")}
    xr.testing.assert_allclose(
        stored, sweep.run("strip_impedance", outputs="coupling", **given), rtol=1e-12
    )
    assert stored.coupling.dtype == complex


SITES = pd.Index(["north", "south"], name="site")
JOIN = {"data_vars": "all", "coords": "different", "compat": "equals", "join": "outer"}
MADE = {
    "joined": lambda a, b: xr.concat([a, b], SITES, **JOIN),
    "joined without attributes": lambda a, b: xr.concat(
        [a, b], SITES, combine_attrs="drop", **JOIN
    ),
    "joined with gaps": lambda a, b: xr.concat([a.isel(speed=[0]), b], SITES, **JOIN),
    "stacked": lambda a, b: a.stack(design=["width", "speed"]),
    "stacked and filtered": lambda a, b: a.stack(design=["case", "width"]).isel(design=[3, 0]),
    "transposed": lambda a, b: a.transpose("speed", ...),
    "empty": lambda a, b: a.isel(width=[]),
    "bare": lambda a, b: a.drop_vars(list(a.variables)),
    "masked": lambda a, b: a.where(a.speed > 20),
    "reworded": lambda a, b: a.assign(governs=a.governs.where(a.passes, "see note 3")),
    "scaled": lambda a, b: a[["rocking", "vertical"]] / a[["rocking", "vertical"]].max(),
    "summed": lambda a, b: (a.rocking.cumsum("width") - a.rocking.mean("speed")).to_dataset(),
    "binned": lambda a, b: a.rocking.groupby_bins("width", [1, 2.5, 4]).max().to_dataset(),
    "renamed": lambda a, b: a.rename(rocking="tilt / rad", width="width [m] ", height="the height"),
    "unindexed": lambda a, b: a.drop_indexes("speed"),
    "odd types": lambda a, b: a.assign(
        half=a.rocking.astype("f2"),
        day=("case", pd.to_datetime(["2026-01-02", None])),
        wait=("case", pd.to_timedelta([1.5, None], "h")),
        raw=("case", np.array([b"a", b"\xff"])),
        kind=("case", pd.Categorical(["y", "x"], ["y", "x", "z"], ordered=True)),
        note=("case", np.array(["a\0b", None], object)),
    ),
}


@pytest.mark.parametrize("chunks", [None, {"width": 1, "speed": 1}], ids=["eager", "lazy"])
@pytest.mark.parametrize("path", FORMATS)
@pytest.mark.parametrize("how", MADE)
def test_whatever_xarray_makes_of_a_result_is_saved_whole(block, how, path, chunks):
    block |= {"width": [2.0, 3.0], "speed": ["15 Hz", "60 Hz"]}
    block |= {"force": xr.DataArray([3e3, 4e4], {"case": ["a", "b"]})}

    def made(chunks):
        outputs = ["rocking", "vertical", "peak_velocity", "separation"]
        result = sweep.run("block_foundation", chunks=chunks, outputs=outputs, **block)
        return MADE[how](
            sweep.check(result, max_velocity="2 mm/s"), sweep.check(result, min_separation=0.3)
        )

    sweep.save(made(chunks), path)
    opened, exact = sweep.open(path).compute(), made(None)
    if how == "summed":  # Sums round differently in blocks.
        xr.testing.assert_allclose(opened, exact, rtol=1e-14)
    elif how == "joined without attributes":  # The record travels with the values.
        assert "above 1.5" in opened.attrs["warnings"]
        xr.testing.assert_equal(opened, exact)
    else:
        xr.testing.assert_identical(opened, exact)


@pytest.mark.parametrize("path", FORMATS)
def test_python_objects_are_refused_with_the_reason(path):
    with pytest.raises(ValueError, match="Cannot save odd: it holds Python objects of type dict"):
        sweep.save(xr.Dataset({"odd": ("x", np.array([{}, 1], object))}), path)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("path", FORMATS[:2])
def test_what_many_blocks_share_is_computed_once(path):
    axes = {"mass_ratio": np.linspace(1, 9, 300), "frequency_factor": np.linspace(0.1, 2, 400)}
    exact = sweep.run("karasudhi", poisson_ratio=0.3, **axes).vertical
    lazy = sweep.run("karasudhi", poisson_ratio=0.3, chunks={"mass_ratio": 10}, **axes).vertical
    calls = []
    lazy.data = lazy.data.map_blocks(lambda block: calls.append(1) or block, meta=np.empty((0, 0)))
    for derive in (
        lambda r: r / r.max(),
        lambda r: r - r.min("mass_ratio") + r.max(),
        lambda r: r.chunk({"mass_ratio": -1, "frequency_factor": 10}),
        lambda r: r.T,
    ):
        calls.clear()
        sweep.save(derive(lazy), path)
        assert len(calls) <= 3 * 30
        xr.testing.assert_identical(sweep.open(path).vertical, derive(exact))


@pytest.mark.parametrize("lazy", [{}, {"chunks": {"width": 1}}], ids=["eager", "lazy"])
@pytest.mark.parametrize("piece", ["passes/0", "rocking/0", "width/0", "governs"])
def test_a_store_with_a_piece_missing_does_not_open(block, lazy, piece):
    result = sweep.run("block_foundation", **block | {"width": [2, 3]}, **lazy)
    sweep.save(sweep.check(result, "0.1 µm"), "result.zarr")
    before = sweep.open("result.zarr")
    assert Path("result.zarr/passes/0").exists()  # All False, and there for other readers too.
    (shutil.rmtree if piece == "governs" else os.remove)(f"result.zarr/{piece}")
    with pytest.raises(ValueError, match="not whole"):
        sweep.open("result.zarr")
    if piece != "width/0":
        with pytest.raises(OSError, match="damaged"):
            before.compute()


def test_a_csv_cut_anywhere_does_not_open():
    sweep.save(sweep.run("oscillator", frequency_ratio=[0.3, 2.1], damping_ratio=0.1), "a.csv")
    whole = Path("a.csv").read_bytes()
    for end in range(len(whole) - 200, len(whole) - 1):
        Path("cut.csv").write_bytes(whole[:end])
        with pytest.raises(ValueError, match="Cannot open"):
            sweep.open("cut.csv")


@pytest.mark.parametrize("path", FORMATS[:2])
def test_an_opened_result_never_reads_the_file_that_replaced_its_own(path):
    old, new = (
        sweep.run("oscillator", frequency_ratio=[0.5, 2], damping_ratio=d) for d in (0.1, 0.2)
    )
    sweep.save(old, path)
    opened = sweep.open(path)
    sent = pickle.dumps(opened)
    xr.testing.assert_identical(pickle.loads(sent), old)
    sweep.save(new, path)
    stays_open = path.endswith(".nc") and os.name != "nt"
    for stale in [pickle.loads(sent)] + [opened] * (not stays_open):
        with pytest.raises(OSError, match="replaced, changed or removed since it was opened"):
            stale.compute()
    if stays_open:
        xr.testing.assert_identical(opened, old)
    xr.testing.assert_identical(sweep.open(path), new)


def test_a_small_file_that_declares_a_huge_axis_is_refused_cheaply():
    for attributes in ({}, {"format_version": 1, "manifest": "{}"}):
        with netCDF4.Dataset("huge.nc", "w") as file:
            file.setncatts(attributes)
            file.createVariable("x", "f8", [file.createDimension("x", 10**8).name])
        tracemalloc.start()
        with pytest.raises(ValueError, match=r"not saved by|far more labels"):
            sweep.open("huge.nc")
        assert tracemalloc.get_traced_memory()[1] < 5e7
        tracemalloc.stop()


@pytest.mark.parametrize("path", FORMATS)
@pytest.mark.parametrize("chunks", [None, {"mass_ratio": 1}])
def test_all_is_on_the_disk_before_the_old_result_goes(strip, monkeypatch, path, chunks):
    sweep.save(sweep.run("karasudhi", **strip), path)
    old, synced, fsync = Path(path).stat().st_ino, [], os.fsync

    def noted(descriptor):
        is_replaced = Path(path).exists() and Path(path).stat().st_ino != old
        has_old = any(left.stat().st_ino == old for left in Path().glob("*.partial/*/*"))
        synced.append((os.fstat(descriptor).st_ino, is_replaced, has_old))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", noted)
    sweep.save(sweep.run("karasudhi", chunks=chunks, **strip), path)
    before = {inode for inode, is_replaced, _ in synced if not is_replaced}
    parts = [Path(path), *Path(path).rglob("*")]
    assert {part.stat().st_ino for part in parts if part.is_file()} <= before
    if os.name != "nt":  # Windows cannot be asked to put a folder on the disk.
        assert {part.stat().st_ino for part in parts} <= before
        assert (Path().stat().st_ino, True, path.endswith(".zarr")) in synced


def test_a_store_cut_off_between_two_renames_still_opens(strip):
    result = sweep.run("karasudhi", **strip)
    sweep.save(result, "result.zarr")
    Path("result.zarr.partial").mkdir()
    Path("result.zarr").rename("result.zarr.partial/previous")
    xr.testing.assert_identical(sweep.open("result.zarr"), result)


def test_a_file_with_text_may_be_open_many_times():
    program = """
import xarray, sweep
result = sweep.run("oscillator", frequency_ratio=[1, 2], damping_ratio=1).assign_coords(note="a")
sweep.save(result, "a.nc")
first, second = sweep.open("a.nc"), sweep.open("a.nc")
second.close()
assert sweep.open("a.nc").identical(first)

sweep.save(result, "b.nc")
theirs = xarray.open_dataset("b.nc")
try:
    sweep.save(result, "b.nc")
except PermissionError:  # On Windows.
    pass
assert theirs.note == "a"
"""
    python("-c", program)


def test_data_that_end_in_ctrl_z_lose_no_byte():
    result = xr.Dataset({"code": ("row", np.full(8, 0x1A, np.uint8))})
    sweep.save(result.chunk(), "a.zarr")
    xr.testing.assert_identical(sweep.open("a.zarr").compute(), result)
