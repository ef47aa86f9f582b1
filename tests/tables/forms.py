"""One table, in each of the forms that a user may give it in."""

import io
from pathlib import Path

import openpyxl
import pandas as pd

import sweep

BLOCK = {"length": 3, "width": 2, "height": 1, "block_mass": 20_000}
PAD = {"length": 3, "width": 2} | {f"stiffness_{axis}": 80e6 for axis in "xyz"}
SPRINGS = "x (mm),y (mm),kx (N/mm),ky (N/mm),kz (N/mm)"
CORNERS = [f"{x},{y}" for x in (-1200, 1200) for y in (-800, 800)]


def text_file(text):
    Path("table.csv").write_text(text, encoding="utf-8")
    return "table.csv"


def workbook(text, merged=(), change=lambda sheet: None):
    def cell(words):
        try:
            return float(words)
        except ValueError:
            return words or None

    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([cell(words) for words in line.split(",")])
    for cells in merged:
        book.active.merge_cells(cells)
    change(book.active)
    book.save("table.xlsx")
    return "table.xlsx"


def frame(text):
    return pd.read_csv(io.StringIO(text), keep_default_na=False, na_values=[""])


def dicts(text):
    return frame(text).to_dict("records")


def dataset(text):
    return frame(text).rename_axis("row").to_xarray()


FORMS = [text_file, workbook, frame, dicts, dataset]


def sprung(springs, **more):
    """With 5% of damping, the closed form is 2.263 mm."""
    block = BLOCK | {"height": 0.6, "block_mass": 9000, "loads": [{"force_z": 2e3}]}
    given = block | {"speed": "300 rpm", "springs": springs, "outputs": "peak_displacement"}
    return sweep.run("machine_foundation", **given, **more).peak_displacement


def on_a_pad(loads, **more):
    given = BLOCK | {"speed": "300 rpm", "springs": [PAD | {"material_damping": 0.05}]}
    return sweep.run("machine_foundation", loads=loads, **given, **more).peak_displacement


def struck(*shocks, **more):
    """A triangle of 100 kN and 10 ms gives 348 µm and 4.80 m/s², by an integration in time."""
    pad = PAD | {f"dashpot_{axis}": 2e5 for axis in "xyz"}
    more.setdefault("outputs", ["peak_displacement", "peak_acceleration"])
    return sweep.run("shock_foundation", **BLOCK, springs=[pad], shocks=list(shocks), **more)


def springs_table(heading="", cell="", head=SPRINGS, rates="1500,1500,2200"):
    return "\n".join([head + heading, *(f"{place},{rates}{cell}" for place in CORNERS)])
