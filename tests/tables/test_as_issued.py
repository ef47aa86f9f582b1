"""Site reports, makers' tables and workbooks, as they are issued."""

import io
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xarray as xr
from conftest import BASE, ROCK, layer, machine, without
from numpy.testing import assert_allclose
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from openpyxl.utils.datetime import MAC_EPOCH
from pages import read_page

import sweep
from sweep import SweepWarning

COMMON = {"soil_density": 1800, "poisson_ratio": 0.33, "material_damping": 0.02}
THREE = [layer(150, 3), layer(220, 5), layer(400)]


def written(text, name="table.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def vertical(layers, **more):
    given = {"radius": 2, "speed": "15 Hz", "outputs": "vertical", "layers": layers}
    return sweep.run("ground_impedance", **given, **more).vertical


def assert_is_three(layers, **more):
    assert_allclose(vertical(layers, **COMMON | more), vertical(THREE), rtol=1e-9)


@pytest.mark.parametrize(
    "head",
    [
        "h [m],Vs [m/s],γ' [kN/m3]",
        "h [m],Vs [m/s],gamma' [kN/m3]",
        "h [m],Vs [m/s],Unit weight (effective) [kN/m3]",
        "h [m],Vs [m/s],Unit weight [kN/m3] (dry)",
        "h [m],Vs [m/s],Unit weight (γd) [kN/m3]",
        ",,Submerged\nh [m],Vs [m/s],Unit weight [kN/m3]",
        "Layer,Shear wave,Buoyant\nthickness [m],velocity [m/s],unit weight [kN/m3]",
        "h,Vs,Unit weight\n,,buoyant\nm,m/s,kN/m3",
        "h,Vs,Unit weight (submerged)\nm,m/s,kN/m3",
    ],
)
def test_a_unit_weight_that_is_not_the_mass_is_never_taken_for_it(head):
    with pytest.raises(ValueError, match=r"changes what the numbers mean|soil_density.* missing"):
        vertical(written(f"{head}\n2,150,9.2\n,300,10.7"), **without(COMMON, "soil_density"))


def test_a_buoyant_weight_beside_the_total_one_is_left_out():
    path = written(
        "h [m],Vs [m/s],γ' [kN/m3],rho [t/m3],Cs\n3,150,9,1.8,1\n5,220,9,1.8,1\n,400,9,1.8,1"
    )
    with pytest.warns(SweepWarning, match="no effect"):
        found = sweep.read_profiles(path)
    xr.testing.assert_identical(sweep.read_profiles(path, ignore=["γ'", "Cs"]), found)
    assert found.soil_density.values.tolist() == [1.8] * 3


@pytest.mark.parametrize(
    ("head", "cell"),
    [
        ("Fy (x1000) [N]", 10),
        ("Fy (×10³) [N]", 10),
        ("Fy (thousands) [N]", 10),
        ("Fy [10^3 N]", 10),
        ("Fy (x 10⁻³) [MN]", 10),
        ("Lateral force (design) [kN]", 10),
    ],
)
def test_a_multiplier_is_applied(head, cell):
    text, clean = f"{head},z [m]\n{cell},2", machine(**BASE).peak_displacement
    for loads in (written(text), pd.read_csv(io.StringIO(text)), [{head: cell, "z": 2}]):
        assert_allclose(machine(**BASE | {"loads": loads}).peak_displacement, clean)


def test_a_makers_table_of_weights():
    text = "Item,Operating weight [kN],z [m],inertia_x (GD²) [kgm2]\nfan,49.03325,2,4000"
    result = machine(**BASE, parts=written(text))
    assert_allclose([result.total_mass, result.fan_inertia_x], [28800 + 5000, 1000])
    with pytest.raises(ValueError, match="needs a unit"):
        machine(**BASE, parts=[{"weight": 5000, "z": 2}])


@pytest.mark.parametrize("name", ["Total weight", "Package total", "Subtotal", "", "Σ"])
def test_a_row_of_totals_is_refused(name):
    text = f"name,mass [t],z [m]\nfan,2.5,2\nmotor,1.2,2\nskid,0.8,2\n{name},4.5,2\n"
    with pytest.raises(ValueError, match=r"row 4.*summary"):
        machine(**BASE, parts=written(text))


def test_a_part_that_only_happens_to_be_a_sum_counts():
    parts = [
        {"name": name, "mass": mass, "z": 2}
        for name, mass in zip("abc", ("2 t", "2 t", 4e3), strict=True)
    ]
    assert machine(**BASE, parts=parts).total_mass == 28800 + 8000


@pytest.mark.parametrize(
    "orders",
    [
        *(("first", "second"), ("1X", "2X"), ("1st", "2nd"), (1, 2), ("Primary", "Secondary")),
        *(("1N", "2N"), ("1P", "2P"), ("1f", "2f"), ("×1", "×2"), ("1/rev", "2/rev")),
    ],
)
def test_loads_by_order(orders):
    loads = [{"force_y": 1e4, "z": 2}, {"force_y": 4e3, "z": 2, "harmonic": 2}]
    clean, text = machine(**BASE | {"loads": loads}), "{},Fy [kN],z [m]\n{},10,2\n{},4,2"
    found = machine(**BASE | {"loads": written(text.format("Order", *orders))})
    assert found.peak_velocity == clean.peak_velocity
    if orders[0] != 1:
        with pytest.raises(ValueError, match=r"row 2.*harmonic 2, but it runs at 1"):
            machine(**BASE | {"loads": written(text.format("Name", *orders))})


@pytest.mark.parametrize("names", [("shaft", "blade pass"), ("motor 600 rpm", "pump 20 Hz")])
def test_a_name_that_speaks_of_another_frequency_needs_its_harmonic(names):
    loads = [{"name": name, "force_z": 1e3} for name in names]
    with pytest.raises(ValueError, match=r"row 2.*but it runs at 1"):
        machine(**BASE | {"loads": loads})
    assert (
        "warnings" not in machine(**BASE | {"loads": [loads[0], loads[1] | {"harmonic": 2}]}).attrs
    )


@pytest.mark.parametrize("name", ["second pump", "pump 2", "2 fans", "motor 600 rpm", "3 × 4 skid"])
def test_a_name_that_only_counts_is_no_harmonic(name):
    assert "warnings" not in machine(**BASE | {"loads": [{"name": name, "force_z": 1e3}]}).attrs


@pytest.mark.parametrize("heading", ["damping", "G", "nu", "rho"])
def test_an_ignored_column_has_no_effect(heading):
    path = written(f"h [m],Vs [m/s],{heading}\n3,150,see text\n5,220,9\n,400,1.500")
    assert_is_three(sweep.read_profiles(path, ignore=[heading]))
    assert_is_three(path, ignore=heading)
    assert_is_three(pd.read_csv(path), ignore=[heading])
    study = f"""model = "ground_impedance"
layers = "{path}"
ignore = ["{heading}"]
[parameters]
radius = "2 m"
speed = "15 Hz"
soil_density = "1.8 t/m^3"
poisson_ratio = 0.33
material_damping = 0.02"""
    assert_allclose(sweep.run_study(written(study, "a.toml")).vertical, vertical(THREE), rtol=1e-9)


def test_an_ignored_column_of_cases_is_not_read_back_as_an_input(block):
    path = written("case,width [m],unbalance [kg m],max velocity [mm/s]\nA,2,1,0.001\nB,3,1,0.001")
    cases = sweep.read_table(path, ignore=["unbalance", "max velocity"])
    given = without(block, "width") | {"shear_modulus": [5e7, 9e7], "theory": "half-space"}
    result = sweep.run("block_foundation", **given, **cases)
    assert sweep.check(result, max_displacement="1 mm", across="shear_modulus").passes.all()
    assert not {"unbalance", "max_velocity"} & set(result.coords)


@pytest.mark.parametrize(
    "text",
    [
        "Top [m],Bottom [m],Vs [m/s]\n0,3,150\n3,8,220\n8,20,400",
        "Depth from (cm);Depth to (cm);Vs (m/s)\n0;300;150\n300;800;220\n800;n/a;400",
        ",Depth [m],,\nSoil,from,to,Vs [m/s]\nclay,0,3,150\nclay,3,8,220\nsand,8,,400",
        "Depth [m],Vs [m/s]\n0-3,150\n3 \u2013 8,220\n>8,400",
        "Depth;Vs [m/s]\n0,0 to 3,0 m;150\n3,0 to 8,0 m;220\n8,0 to 15,5 m;400",
        "Depth [m],Vs [m/s]\n0,150\n3,150\n3,220\n8,220\n8,400\n30,400",
        "Vs [m/s] z [m]\n150 0\n150 3\n220 3\n220 8\n400 8",
        "Depth [m],Vs [m/s]\n0,150\n3,220\n8,400",
        "Base depth [m],Vs [m/s]\n3,150\n8,220\n12,400",
        "Top [m],Bottom [m],h [m],Vs [m/s]\n0,3,3,150\n3,8,5,220\n8,20,12,400",
        "name,h [m],Vs [m/s]\nclay,3,150\nclay,5,220\nsand,--,400",
        "h [m],Vs [m/s]\n3,150\n5,220\nN/A,400",
        "| h [m] | Vs [m/s] |\n|---|---|\n| 3 | 150 |\n| 5 | 220 |\n| ------ | 400 |",
        "h [m] Vs [m/s]\n3,150\n5,220\n0,400",
        "Thickness(m)   Vs(m/s)\n3, 150\n5, 220\n0, 400",
        "h [m],Vs [m/s]\n3,150\n0,90\n5,220\n,400",
        "Hole ID,h [m],Vs (measured) [m/s]\nB1,3,150\nB1,5,220\nB1,,400",
    ],
)
def test_site_reports_as_they_are_issued(text):
    assert_is_three(written(text))


def test_layers_by_depth_from_python():
    assert_is_three(
        pd.DataFrame({"Depth [m]": ["0-3", "3-8", "8-20"], "Vs [m/s]": [150, 220, 400]})
    )
    tops = zip((0, "3 m", "800 cm"), (150, 220, 400), strict=True)
    assert_is_three([{"top": top, "vs": velocity} for top, velocity in tops])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Top [m],Bottom [m],Vs [m/s]\n0,3,150\n4,8,220", "ends at 3, but the next begins at 4"),
        ("Top [m],Bottom [m],Vs [m/s]\n101,98,150\n98,90,220", "depths run down from 0"),
        ("Top,Bottom,Vs [m/s]\n0,3,150\n3,8,220", "needs a unit"),
        ('"GROUP","PROJ"\n"HEADING","PROJ_ID"\n"DATA","1"', "an AGS file"),
        (
            "2\n3 400 150 1800 50 25\n0 900 400 1800 900 500",
            "Qs.*give the model layer2_material_damping",
        ),
    ],
)
def test_a_site_report_that_cannot_be_read_says_why(text, message):
    with pytest.raises(ValueError, match=message):
        vertical(written(text), **({} if "Qs" in message else COMMON))


def test_one_column_of_depths_that_could_be_read_two_ways():
    with pytest.raises(ValueError, match="head the column 'bottom'"):
        assert_is_three(written("Depth [m],Vs [m/s]\n3,150\n8,220\n12,400"))
    assert_is_three(written("Bottom [m],Vs [m/s]\n3,150\n8,220\n,400"))


def test_a_stratum_labels_its_layers():
    path = written("Stratum,h [m],Vs [m/s]\nclay,3,150\nclay,5,220\nsand,,400")
    given = {"radius": 2, "speed": "1 Hz", "layer2_thickness": 4}
    sweep.report(sweep.run("ground_impedance", layers=path, **given, **COMMON), "a.html")
    assert [row["stratum"] for row in read_page("a.html").table("layers").rows].count("clay") == 2


@pytest.mark.parametrize("heading", ["K0", "N", "e", "Qs"])
def test_a_column_of_another_property_is_left_out(heading):
    with pytest.warns(SweepWarning, match="no effect"):
        assert_is_three(written(f"h [m],Vs [m/s],{heading}\n3,150,1\n5,220,NP\n,400,3"))


@pytest.mark.parametrize("heading", ["Borehole ID", "Hole", "LOCA_ID", "Station", "BH No."])
def test_boreholes_under_any_usual_heading(heading):
    text = f"{heading},Top [m],Vs [m/s]\n1,0,150\n1,3,220\n1,8,400\n2,0,180\n2,4,rigid"
    found = vertical(written(text), **COMMON)
    assert_allclose(found, [vertical(THREE), vertical([layer(180, 4), ROCK])], rtol=1e-9)


def test_a_keyword_replaces_a_cell_that_is_out_of_range():
    path = written("h [m],Vs [m/s],damping\n3,150,0.02\n5,220,0.02\n,400,0.00075")
    soil = without(COMMON, "material_damping") | {"layer3_material_damping": 0.02}
    for layers in (path, sweep.read_profiles(path)):
        assert_allclose(vertical(layers, **soil), vertical(THREE), rtol=1e-9)


def test_geopsys_last_thickness_counts_for_nothing():
    first, second = (
        vertical(written(f"1\n{h} 400 200 1800 900 500"), ignore="Qs", material_damping=0.02)
        for h in (0, 25)
    )
    assert first == second


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('[project]\nclient = "A"\nparts = "parts.csv"', r"below \[project\].*Move it above"),
        ('[project]\noutputs = ["total_mass"]', r"below \[project\]"),
        (r'parts = "tables\new.csv"', "forward slashes"),
        (r'parts = "C:\Users\parts.csv"', "forward slashes"),
    ],
)
def test_a_studys_slips(lines, message):
    with pytest.raises(ValueError, match=message):
        sweep.run_study(written(f'model = "machine_foundation"\n{lines}', "a.toml"))


def test_a_parameter_below_project_is_refused():
    text = """model = "disk"
[parameters]
mode = "vertical"
mass_ratio = 1
frequency_factor = 1
poisson_ratio = 0.3
[project]
Model = "KX-200"
material_damping = 0.05"""
    with pytest.raises(ValueError, match=r"material_damping.*Move it below \[parameters\]"):
        sweep.run_study(written(text, "a.toml"))


def book(heading, value, code="General", font=None, epoch=None, **options):
    own = openpyxl.Workbook()
    own.epoch = epoch or own.epoch
    for row in (["case", heading, "speed [rpm]"], ["A", value, 900]):
        own.active.append(row)
    own.active["B2"].number_format, own.active["B2"].font = code, font or Font()
    own.save("book.xlsx")
    return sweep.read_table("book.xlsx", **options)


def runs(*parts):
    return CellRichText(
        [p if isinstance(p, str) else TextBlock(InlineFont(**p[1]), p[0]) for p in parts]
    )


RAISED = {"vertAlign": "superscript"}


@pytest.mark.parametrize(
    ("heading", "value", "code", "shown"),
    [
        ("force [kN]", 5, '0.0" MN"', (5000, "kN")),
        ("force", 5, "0.0\\ \\k\\N", (5, "kN")),
        ("force [kN]", 5432, "#,##0,", (5.432, "kN")),
        ("force [kN]", 5e6, '0.0,," MN"', (5000, "kN")),
        ("force [kN]", -5, '_(* #,##0_);_(* (#,##0);_(* "-"_)', (-5, "kN")),
        ("force [kN]", 5e3, "0.00E+00", (5e3, "kN")),
        ("force_x0020_[kN]", 5, "[Red]General", (5, "kN")),
        (runs("force [", ("m", {"rFont": "Symbol"}), "N]"), 5, "0", (5, "µN")),
        (runs("force [10", ("3", RAISED), " N]"), 5, "0", (5000, "N")),
    ],
)
def test_a_workbooks_cell_means_what_it_shows(heading, value, code, shown):
    force = book(heading, value, code).force
    assert (force.item(), force.units) == shown


@pytest.mark.parametrize(
    "cell",
    [
        {"value": runs("10", ("5", RAISED))},
        {"value": runs("250", ("1", RAISED))},
        {"value": runs(("180", {"strike": True}), "150")},
        {"value": 180, "font": Font(strike=True)},
        {"value": 5, "code": ";;;"},
        {"value": 5, "code": '[>=1000]0.0,"k";0'},
        {"value": 45662, "code": "d-mmm"},
        {"value": "=1+1"},
    ],
)
def test_a_cell_that_shows_no_plain_number_is_refused_unless_it_is_ignored(cell, block):
    with pytest.raises(ValueError, match=r"force|row 2, column 2"):
        sweep.run(
            "block_foundation", **without(block, "force", "speed"), **book("force [N]", **cell)
        )
    assert book("force [N]", **cell, ignore="force").speed == 900


def rewritten(member, old, new):
    with (
        zipfile.ZipFile(io.BytesIO(Path("book.xlsx").read_bytes())) as before,
        zipfile.ZipFile("book.xlsx", "w") as after,
    ):
        for name in before.namelist():
            part = before.read(name)
            assert old in part or member not in name
            after.writestr(name, part.replace(old, new) if member in name else part)


def test_dates_are_shown_as_dates():
    assert book("tested", 1, "yyyy-mm-dd", epoch=MAC_EPOCH).tested.item().startswith("1904-01-02")
    book("tested", 45662, "mm-dd-yy")
    rewritten("styles", b'numFmtId="14"', b'numFmtId="31"')
    assert sweep.read_table("book.xlsx").tested.item().startswith("2025-01-05")


def test_formulas_that_are_all_zero_are_queried():
    with pytest.raises(ValueError, match="recalculate all of it"):
        book("force [N]", "=2*3")
    rewritten("sheet1", b"<v />", b"<v>0</v>")
    rewritten("xl/workbook.xml", b' fullCalcOnLoad="1"', b"")
    with pytest.raises(ValueError, match="every formula gives 0"):
        sweep.read_table("book.xlsx")


def test_a_hidden_row_of_numbers_is_refused():
    book = openpyxl.Workbook()
    for row in (["case", "width [m]"], ["A", 2.5], ["B", 3.5]):
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    book.save("hidden.xlsx")
    with pytest.raises(ValueError, match=r"row 3.*hidden"):
        sweep.read_table("hidden.xlsx")
