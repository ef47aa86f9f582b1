import csv
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from conftest import ROOT, TALL
from numpy.testing import assert_allclose

import sweep
from sweep.reports import spreadsheet

READERS = {"t.csv": pd.read_csv, "t.xlsx": pd.read_excel}


@pytest.mark.parametrize("name", READERS)
@pytest.mark.parametrize("chunks", [None, {"width": 2}])
def test_a_row_for_each_point_in_engineers_units(name, chunks, monkeypatch):
    monkeypatch.setattr(spreadsheet, "_PIECE_CELLS", 100)
    result = sweep.run("block_foundation", chunks=chunks, **TALL | {"width": [2, 3, 4]})
    result = sweep.check(result, max_velocity="1 mm/s", min_separation=0.2)
    sweep.export(result, name)
    table = READERS[name](name)
    assert len(table) == 6
    at = {"width": table["width [m]"], "shear_modulus": table["shear_modulus [MPa]"]}
    own = result.compute().sel({dim: xr.DataArray(v.values) for dim, v in at.items()})
    assert_allclose(table["peak_displacement [µm]"], 1e6 * own.peak_displacement, 1e-14)
    assert_allclose(table["total_mass [kg]"], own.total_mass, 1e-14)
    assert list(table["governs"]) == list(own.governs.values)
    assert list(table["passes"]) == ["yes" if passes else "no" for passes in own.passes]


def test_members_and_complex_parts_have_columns_and_the_inputs_a_sheet(command):
    path = ROOT / "examples" / "jobs" / "compressor.toml"
    assert command("export", path, "-o", "t.xlsx")[0] == 0
    table, result = pd.read_excel("t.xlsx"), sweep.run_study(path)
    assert_allclose(table["natural_frequency 6 [Hz]"], result.natural_frequency.sel(mode_number=6))
    head = result.point_displacement.sel(point="cylinder head", direction="z")
    assert_allclose(table["point_displacement cylinder head z [µm]"], 1e6 * head)
    inputs = [row[:3] for row in openpyxl.load_workbook("t.xlsx")["inputs"].values]
    assert {("speed", 300, "rpm"), ("max_displacement", "30 µm", None), ("clay", "5", "260")} < {
        *inputs
    }
    disk = sweep.run("disk_impedance", mode="vertical", poisson_ratio=0.3, frequency_factor=[0, 1])
    sweep.export(disk, "t.csv")
    assert_allclose(pd.read_csv("t.csv")["impedance imaginary"], disk.impedance.imag)


def test_no_text_becomes_a_formula():
    names = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "#N/A", " =cmd", "a\x07b"]
    result = xr.Dataset({"=y": ("case", [-1, np.nan, np.inf, -np.inf, 0, 1, 2])}, {"case": names})
    result = result.assign_coords({"=note": "=2"}).assign_attrs(model="=3")
    for name in READERS:
        sweep.export(result, name)
    book = openpyxl.load_workbook("t.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [row[0] for row in book["results"].values][1:7] == names[:6]
    with Path("t.csv").open(encoding="utf-8-sig") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert [cell for cell in cells if cell.strip().startswith(tuple("=+-@"))] == ["-1"]


@pytest.mark.parametrize("name", READERS)
def test_a_result_too_large_for_a_sheet_is_refused_before_it_is_computed(name):
    axis = np.linspace(0.1, 1, 10**6)
    result = sweep.run("oscillator", frequency_ratio=axis, damping_ratio=axis, chunks="auto")
    with pytest.raises(sweep.TooLargeError, match=r"1,000,000,000,000 rows.*sweep\.reduce"):
        sweep.export(result, name)
    assert not list(Path().iterdir())
