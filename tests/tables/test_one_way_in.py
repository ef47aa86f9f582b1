"""A table means the same in every form, and nothing in or beside it is dropped."""

import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from forms import (
    FORMS,
    dicts,
    frame,
    on_a_pad,
    springs_table,
    sprung,
    text_file,
    workbook,
)
from numpy.testing import assert_allclose

import sweep

SOIL = {"soil_density": 1800, "poisson_ratio": 0.4, "material_damping": 0.04}
CONCRETE = {"pile_youngs_modulus": "30 GPa", "pile_density": 2400}
every_form = pytest.mark.parametrize("form", FORMS)


def on_piles(piles, **more):
    given = SOIL | CONCRETE | {"shear_wave_velocity": 160, "speed": "8 Hz"} | more
    return sweep.run("pile_impedance", piles=piles, outputs="vertical", **given).vertical


def ground(layers, **more):
    given = SOIL | {"radius": 1.5, "speed": "10 Hz", "outputs": "vertical"}
    return sweep.run("ground_impedance", layers=layers, **given, **more).vertical


@every_form
@pytest.mark.parametrize(
    "text",
    [
        springs_table(",Damping ratio", ",0.05"),
        springs_table(",Damping (%),Price", ",5,99"),
        springs_table(",ξ", ",5%", "x (mm),y (mm),kx (x1000 N/m),ky [kN/m],kz (10^3 N/m)"),
        springs_table(
            ",zeta",
            ",0.05",
            "x (mm),y (mm),Horizontal stiffness (N/mm),Vertical stiffness (N/mm)",
            "1500,2200",
        ),
    ],
)
def test_springs_as_makers_list_them(form, text):
    assert_allclose(sprung(form(text), ignore="Price"), 2.263e-3, rtol=3e-4)


def test_a_horizontal_stiffness_is_one_parameter_for_both_directions():
    def pushed(**rates):
        pad = {"length": 3, "width": 2, "stiffness_z": 8e7, "material_damping": 0.05} | rates
        given = {"length": 3, "width": 2, "height": 1, "block_mass": 2e4, "speed": "5 Hz"}
        loads = [{"force": 1e3, "z": 1}, {"force_x": 1e3, "z": 1}]
        return sweep.run("machine_foundation", springs=[pad], loads=loads, **given)

    swept = pushed(horizontal_stiffness=[4e7, 6e7]).peak_displacement
    assert_allclose(swept[1], pushed(stiffness_x=6e7, stiffness_y=6e7).peak_displacement)
    with pytest.raises(ValueError, match="not both"):
        pushed(horizontal_stiffness=4e7, stiffness_x=4e7)


@every_form
@pytest.mark.parametrize("mark", ["n/a", "-", "N.A.", "none"])
def test_a_mark_for_nothing_never_becomes_a_default(form, mark):
    with pytest.raises(ValueError, match=r"row \d, column \d \(stiffness_z\).*is no value"):
        sprung(form(springs_table().replace("2200", mark, 1)))
    with pytest.raises(ValueError, match=r"\(x\).*is no value"):
        on_piles(form(f"x (m),y (m),Dia (mm),Length (m)\n{mark},0,600,12\n-1,0,600,12"))


@every_form
def test_a_dash_is_no_load_and_an_unknown_load_is_refused(form):
    text = "Load,Fz (kN),Mz (kN m)\nA,7,{}"
    assert on_a_pad(form(text.format("-"))) == on_a_pad([{"force_z": 7e3}])
    with pytest.raises(ValueError, match="is no value"):
        on_a_pad(form(text.format("n/a")))


@every_form
@pytest.mark.parametrize("head", ["Pile Ref,x (m),y (m),Dia (mm)", "No.,x (m),y (m),Ø (mm)"])
def test_a_pile_schedule(form, head):
    plain = [{"x": x, "diameter": 0.6, "length": 12} for x in (1, -1)]
    text = f"{head},Length (m)\n101,1,0,600,12\n102,-1,0,600,12"
    assert_allclose(on_piles(form(text)), on_piles(plain))


@pytest.mark.parametrize(
    ("head", "advice"),
    [
        ("x (m),y (m),Cut-off level (mOD),Toe level (mOD)", "Give the length"),
        ("Easting (m),Northing (m),Dia (mm),Length (m)", "centre of the base"),
        ("E (m),N (m),Dia (mm),Length (m)", "centre of the base"),
    ],
)
def test_a_surveyors_columns_get_advice(head, advice):
    with pytest.raises(ValueError, match=advice) as caught:
        on_piles(text_file(f"Pile,{head}\nP1,1,0,600,12\nP2,-1,0,600,12"))
    assert "ignore" not in str(caught.value)


@every_form
@pytest.mark.parametrize("unit", ["m bgl", "mbgl", "m bgs", "m b.g.l."])
def test_depths_below_the_ground(form, unit):
    text = f"Top ({unit}),Base ({unit}),Vs (m/s)\n0,3,150\n3,9,250"
    assert_allclose(ground(form(text)), ground([{"h": 3, "vs": 150}, {"vs": 250}]))


@every_form
def test_several_boreholes(form):
    text = "Borehole,h [m],Vs [m/s]\nA,3,150\nA,,250\nB,,200"
    each = [ground([{"h": 3, "vs": 150}, {"vs": 250}]), ground([{"vs": 200}])]
    assert_allclose(ground(form(text)), each, rtol=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "Ground level: 42.5 mAOD\nStratum,Base (m),Vs (m/s)\nclay,39,150\nsand,30,250",
        "Top (m),Base (m),Vs (m/s)\n0,12,150\n12,8,250",
    ],
)
def test_levels_are_not_taken_for_depths(text):
    with pytest.raises(ValueError, match="lies above its top"):
        ground(text_file(text))


def test_rows_may_spell_a_column_differently():
    rows = [{"Fz [kN]": 4}, {"force_z": 3e3}]
    assert_allclose(on_a_pad(rows), on_a_pad([{"force_z": 7e3}]))
    with pytest.raises(ValueError, match="repeats"):
        on_a_pad([rows[0] | rows[1]])


@pytest.mark.parametrize("form", [text_file, frame, dicts])
def test_a_misspelt_first_column_of_choices_is_not_taken_for_names(form):
    with pytest.raises(ValueError, match="Did you mean 'rotation'"):
        on_a_pad(form("rotaton,force [kN],z [m]\nreverse,1,1"))


def test_names_keep_their_marks():
    names = ["पंप का", "पंप की", "ปั๊ม", "ปุ่ม", "Lee\u0308"]
    loads = [{"name": name, "force_z": 1e3} for name in names]
    assert_allclose(on_a_pad(loads, Leë_force_z=3e3), on_a_pad([{"force_z": 7e3}]))


@pytest.mark.parametrize("form", [text_file, workbook])
def test_a_setting_above_a_table_is_applied(form):
    assert_allclose(sprung(form(f"Damping ratio: 0.05\n{springs_table()}")), 2.263e-3, rtol=3e-4)


@pytest.mark.parametrize("form", [text_file, workbook])
@pytest.mark.parametrize("is_above", [True, False])
@pytest.mark.parametrize(
    "line",
    [
        "Service factor: 2.5",
        "Service factor,2",
        "Dynamic factor = 1.4",
        "Note: apply a load factor of 2",
        "Note: all values x1000",
        "Multiplier: 3",
        "Speed: 900 rpm",
        "Note: forces are RMS",
        "All forces are peak-to-peak",
        "# amplitudes pk-pk",
    ],
)
def test_a_line_that_would_change_the_answer_is_refused(form, is_above, line):
    table = "Load,Fz (kN)\nA,7"
    with pytest.raises(ValueError, match=r"row \d|is no load"):
        on_a_pad(form(f"{line}\n{table}" if is_above else f"{table}\n\n{line}"))


@pytest.mark.parametrize(
    "line",
    [
        *("Revision,3", "Job no: 24017", "Version: 2.1", "Date: 2024-03-01", "Fan loads,2024"),
        *("Motor power: 55 kW", "Scale factor: 1.0", "Block 3 x 2 m", "Forces are zero-to-peak"),
        *("Factory 2", "Sheet 1 of 2"),
    ],
)
def test_paperwork_above_a_table_passes_in_silence(line):
    assert on_a_pad(text_file(f"{line}\nLoad,Fz (kN)\nA,7")) == on_a_pad([{"force_z": 7e3}])


def test_a_refused_line_can_be_answered():
    plain = on_a_pad([{"force_z": 3.5e3}])
    assert on_a_pad(text_file("All forces are peak-to-peak\nLoad,Fz (kN p-p)\nA,7")) == plain
    loads = text_file("Service factor: 2.5\nLoad,Fz (kN)\nA,3.5")
    assert on_a_pad(loads, ignore="Service factor") == plain


def test_a_basis_among_the_remarks_is_refused():
    with pytest.raises(ValueError, match=r"r\.m\.s\. values"):
        on_a_pad(frame("Load,Fz (kN),Remarks\nA,7,rms value"))


def test_a_merge_holds_in_every_cell_that_it_covers():
    loads = workbook("Load,Order,Fz (kN)\nA,1,4\nB,,3\nC,2,2\nD,,1.5", ["B2:B3", "B4:B5"])
    assert_allclose(on_a_pad(loads), 549e-6, rtol=1e-3)
    text = springs_table(",Material damping", ",0.05").replace("1500,1500", "1500,")
    merged = ["F2:F5", *(f"C{row}:D{row}" for row in range(2, 6))]
    assert_allclose(sprung(workbook(text, merged)), 2.263e-3, rtol=3e-4)


def test_a_merge_in_a_table_on_its_side():
    book = workbook("Case,A,B\nwidth [m],2,\nspeed [rpm],900,1200", ["B2:C2"])
    assert sweep.read_table(book).width.values.tolist() == [2, 2]


def test_merges_that_only_widen_and_heighten_cells():
    text = "Loads\nLoad,,Fz (kN),\nA,,7,\n\n\nNote: these values are made up"
    merged = ["A1:D1", "A2:B2", "C2:D2", "A3:B4", "C3:D4", "A6:D6"]
    assert on_a_pad(workbook(text, merged)) == on_a_pad([{"force_z": 7e3}])


def edited(*changes):
    with zipfile.ZipFile("table.xlsx") as old, zipfile.ZipFile("edited.xlsx", "w") as new:
        parts = {name: old.read(name).decode() for name in old.namelist()}
        for pattern, text in changes:
            assert any(re.search(pattern, part) for part in parts.values())
            parts = {name: re.sub(pattern, text, part) for name, part in parts.items()}
        for name, part in parts.items():
            new.writestr(name, part)
    return "edited.xlsx"


def test_a_value_that_lies_unseen_under_a_merge_is_not_read():
    workbook("case,speed [rpm]\nA,1500\nB,750")
    merge = '</sheetData><mergeCells><mergeCell ref="B2:B3"/></mergeCells>'
    assert sweep.read_table(edited(("</sheetData>", merge))).speed.values.tolist() == [1500, 1500]


@pytest.mark.parametrize(
    "change",
    [
        (
            r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006",
            r"purl.oclc.org/ooxml/\1",
        ),
        (r'<family val="2" ?/>', '<family val="34"/>'),
        (r"<fill><patternFill ?/></fill>", "<fill/>"),
        (
            r"<definedNames ?/>",
            '<definedNames><definedName name="_xlnm.Print_Titles" localSheetId="0">#N/A'
            "</definedName></definedNames>",
        ),
    ],
)
def test_workbooks_that_excel_opens(change):
    workbook("case,width [m]\nA,2")
    assert sweep.read_table(edited(change)).width == 2


@pytest.mark.parametrize(
    "hide",
    [
        lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True),
        lambda sheet: setattr(sheet.column_dimensions["C"], "hidden", True),
    ],
)
@pytest.mark.parametrize("cell", ["99", "99 kN"])
def test_what_is_hidden_is_refused(hide, cell):
    with pytest.raises(ValueError, match="is hidden"):
        on_a_pad(workbook(f"Load,Mz (kN m),Fz (kN)\nA,1,7\nB,,{cell}", change=hide))


def test_a_row_of_no_height_is_hidden():
    workbook("Load,Fz (kN)\nA,7\nB,99")
    with pytest.raises(ValueError, match="is hidden"):
        on_a_pad(edited(('<row r="3"', '<row r="3" ht="0"')))


def test_a_hidden_column_may_be_ignored():
    def hide(sheet):
        sheet.column_dimensions["C"].hidden = True

    loads = workbook("Load,Fz (kN),Mz (kN m)\nA,7,99", change=hide)
    assert on_a_pad(loads, ignore="Mz") == on_a_pad([{"force_z": 7e3}])


@pytest.mark.parametrize("code", [r"0\ 000", r"#\ ##0", r"#\'##0", r'#\ ###\ ##0.0" N"', "#,##0."])
def test_spaces_among_a_formats_digits(code):
    def formatted(sheet):
        sheet["B2"].number_format = code

    assert sweep.read_table(workbook("case,force [N]\nA,250", change=formatted)).force == 250


@pytest.mark.parametrize("name", ["_x0041_", "a_x005F_x000D_b", "_x005F_"])
def test_a_label_that_looks_like_an_escape_survives_an_export(name):
    cases = sweep.read_table(text_file(f"case,frequency_ratio\n{name},1"))
    sweep.export(sweep.run("oscillator", damping_ratio=0.1, **cases), "out.xlsx")
    assert sweep.read_table("out.xlsx").case.item() == name


@pytest.mark.parametrize(
    ("start", "name"),
    [
        ("PEER NGA\nA quake\nACCELERATION\nNPTS=    7, DT=   .0050 SEC,\n 1 2 3 4 5\n", "PEER"),
        ("    -1\n    58\nNONE\n", "Universal File"),
        ("    -1\r\n   151\r\nmodel\r\n", "Universal File"),
    ],
)
def test_another_trades_format_is_refused_by_name(start, name):
    Path("data.txt").write_text(start)
    with pytest.raises(ValueError, match=name):
        sweep.read_table("data.txt")


def test_a_frames_blank_rows_and_index():
    rows = pd.DataFrame({"Fz [kN]": [7, None]}, index=["fan", "spare"])
    assert on_a_pad(rows, fan_force_z=1e3) == on_a_pad([{"force_z": 1e3}])
