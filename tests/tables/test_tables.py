import math
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xarray as xr
from conftest import without

import sweep

ROWS = [
    ["case", "speed [rpm]", "width [m]", "poisson_ratio", "theory"],
    ["Pumpe Süd", "1500", "2.4", "0.33", "richart"],
    ["fan, no. 2", "980", "3.25", "0.4", "sridharan"],
]
CLEAN = xr.Dataset(
    {
        "speed": ("case", [1500.0, 980.0], {"units": "rpm"}),
        "width": ("case", [2.4, 3.25], {"units": "m"}),
        "poisson_ratio": ("case", [0.33, 0.4], {"units": ""}),
        "theory": ("case", ["richart", "sridharan"], {"units": ""}),
    },
    {"case": ["Pumpe Süd", "fan, no. 2"]},
)


def text(rows=ROWS, separator=",", decimal=".", newline="\r\n"):
    def cell(value):
        value = value.replace(".", decimal) if value[:1].isdigit() else value
        return f'"{value}"' if separator in value else value

    return "".join(separator.join(map(cell, row)) + newline for row in rows)


def read(content, encoding="utf-8"):
    Path("cases.csv").write_bytes(content.encode(encoding))
    return sweep.read_table("cases.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize(("separator", "decimal"), [",.", ";,", ";.", "\t.", "\t,", ",,", "|."])
def test_encodings_separators_and_decimal_marks(encoding, separator, decimal):
    xr.testing.assert_identical(read(text(ROWS, separator, decimal), encoding), CLEAN)


@pytest.mark.parametrize(
    "content",
    [
        text(newline="\r"),
        text().replace("Pumpe Süd", "Pumpe\u00a0Süd"),
        text([[*ROWS[0], "material_damping"], *ROWS[1:]]),
        text([["Foundations, stage 2"], [], *ROWS, [], [""] * 5]),
        text(
            [
                ["Site B", "", "", "", ""],
                ["Revision", "3", "", "", ""],
                ROWS[0],
                [""] * 5,
                *ROWS[1:],
            ]
        ),
        text([["", *row, ""] for row in ROWS]),
        text([[f" {cell} " for cell in row] for row in ROWS], ";"),
        "sep=;\r\n" + text(separator=";", decimal=","),
        "# exported\n" + text(),
        text([["Name", "SPEED (rpm)", "Width[m]", "Poisson's ratio [-]", "Theory"], *ROWS[1:]]),
        text([["", *ROWS[0][1:]], *ROWS[1:]]),
        text([["Machine", *ROWS[0][1:]], *ROWS[1:]]),
        text(
            [
                ["case", "speed", "width", "poisson_ratio", "theory"],
                ["", "rpm", "[m]", "-", ""],
                *ROWS[1:],
            ]
        ),
        text([ROWS[0], ["Pumpe Süd", "1 500", "24E-1", "+.33", "richart"], ROWS[2]]),
    ],
)
def test_layouts_as_people_make_them(content):
    xr.testing.assert_identical(read(content), CLEAN)


@pytest.mark.parametrize("name", ["机प", "ö∞ป", "γñ泵µ", "ρ×ξ"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_utf8_is_never_taken_for_western_text(name, encoding):
    assert read(f"case,a\n{name},1\n", encoding).case == name


def test_another_code_page_gives_the_same_numbers_and_can_be_named():
    assert read("case,a\nНасос,1.5\n", "cp1251").a == 1.5  # noqa: RUF001
    assert sweep.read_table("cases.csv", encoding="cp1251").case == "Насос"  # noqa: RUF001


def test_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Cases")
    for row in [
        ["Stage 2"],
        [],
        ROWS[0],
        ["Pumpe Süd", 1500, 2.4, "0,33", "richart"],
        [],
        ["fan, no. 2", 980, 3.25, 0.4, "sridharan"],
    ]:
        sheet.append(row)
    book.save("cases.xlsx")
    xr.testing.assert_identical(sweep.read_table("cases.xlsx"), CLEAN)
    with pytest.raises(ValueError, match="Did you mean 'Cases'"):
        sweep.read_table("cases.xlsx", sheet="case")
    Path("cut.xlsx").write_bytes(Path("cases.xlsx").read_bytes()[:900])
    with pytest.raises(ValueError, match="not a readable xlsx"):
        sweep.read_table("cut.xlsx")


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("a,b\n40.560,1\n", [40.56]),
        ("a;b\n40,560;1,5\n", [40.56]),
        ("a;b\n40.560;1.5\n", [40.56]),
        ("a;b\n1.040,56;1\n0,125;2\n", [1040.56, 0.125]),
        ('a,b\n"1,040.56",1\n', [1040.56]),
        ("Title\na\n1,5\n2\n", [1.5, 2]),
        ('a,b,c\n"6,000",4.0,2.4\n', [6000]),
        ("a;b\n6.000;2,4\n", [6000]),
        ("a,b\n5%,1\n2.5 %,1\n", [0.05, 0.025]),
        ("a [%];b\n5%;1\n2,5;1\n", [5, 2.5]),
        ("a,b\n1/4,1\n0.3,1\n", [0.25, 0.3]),
        ("a [m],b\n150 cm,1\n2,1\n", [1.5, 2]),
        ("a;b\n1,5 m;1\n6.000 mm;2\n", ["1.5 m", "6000 mm"]),
        ("a,b\n1,2\n# a comment, with a comma\n3,4\n\nThese are made-up values.\n", [1, 3]),
        ("#\ta\tb\n1\t2\n3\t4\n", [1, 3]),
        ("#\ta\n1\t2\n2\t4\n", [2, 4]),
        ("1,2,3\na,b,c\n5,6,7\n", [5]),
    ],
)
def test_numbers_that_have_one_reading(content, values):
    assert read(content).a.values.tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\nb;mass [kg]\n1;7\n2;40.560\n", r"row 4, column 2 \(mass\).*40\.56 or 40560"),
        ("a;b;c\n1,5;2.5;40.560\n", "row 2, column 3"),
        ("a;b\n40.560;1\n", "row 2, column 1"),
        ('a,b\n1,"1,500"\n', "row 2, column 2"),
        ("a,b\n1,2\n# 3,4\n", "row 3, column 1.*not a number"),
        ("a,b\n1,2\n#N/A,#N/A\n", "row 3, column 1.*not a number"),
        ("case,a,b\nx,n/a,n/a\ny,1,2\n", "row 2, column 2.*not a number"),
        ("case,a\nx,1\ny\n", "row 3, column 2.*empty"),
        ("7,2\na,b\n3,4\n", "row 1, column 1.*above the headings"),
        (",a\n1.5,2\n", "row 2, column 1.*no heading"),
        ("case,a,b\n,1,1\nx,2,3\n", "row 2, column 1.*Units"),
        ("case,width [m]\nUnits,mm\nx,2\n", "row 2, column 2.*contradicts"),
        ("width [m],speed [rpm]\n1,rpm\n2,3\n", "row 2, column 1.*contradicts"),
        ("width [m]\n2\n3 kg\n", "row 3, column 1.*does not suit"),
        ("width [m]\n5%\n", "row 2, column 1.*does not suit"),
        ("case,width [m]\nx,1\n\ncase,height [m],mass [kg]\ny,2,3\n", "row 4"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", "row 3, column 3.*apart by spaces"),
        ("Parameter,A,B\nwidth [m],1,x\nheight [m],2,3\n", "row 2, column 3.*not a number"),
        ("force [N],unbalance [kg m]\n1,\n-,-\n,2\n", "row 3, column 1.*no load"),
        ("force [N],width [m]\n1,2\n,3\n", "row 3, column 1.*empty"),
        ("width [m],1\nwidth [m],2\ncase,height [m]\nx,1\n", "row 2, column 2.*twice"),
        ("width [m],tag\n1,7\n2,P-1\n", r"row 3, column 2.*ignore=\[.tag.\]"),
        ("a,b\n1,2\n3,\n", r"row 3, column 2 \(b\).*empty"),
        ("a,b\n1,2\n3,#DIV/0!\n", "row 3, column 2.*not a number"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "row 3, column 3.*no heading"),
        ("a,A\n1,2\n", "repeats"),
        ("case,a\nx,1\nx,2\n", "row 3.*'x' repeats"),
        ("case,a\nx,1\nTotal,1\n", "row 3.*summary"),
        ("1,2\n3,4\n", "no row of headings"),
        ("a,b\n", "no rows"),
        ("", "empty"),
        ("a,b\n" + "1,2\n" * 200_001, "200,000 rows"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_ambiguous_or_wrong_gets_its_place_named(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_table_feeds_a_model_but_needs_its_units(block):
    result = sweep.run("block_foundation", **{**block, **read(text())})
    alone = sweep.run("block_foundation", **block | {"speed": "1500 rpm"})
    assert result.rocking.sel(case="Pumpe Süd") == alone.rocking
    with pytest.raises(ValueError, match=r"width.* needs a unit"):
        sweep.run("block_foundation", **{**block, **read("width\n2.4\n")})


def workbook(rows, formats=None, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for place, code in (formats or {}).items():
        book.active[place].number_format = code
    for cells in merged:
        book.active.merge_cells(cells)
    book.save("cases.xlsx")
    return "cases.xlsx"


@pytest.mark.parametrize(
    ("heading", "value", "code"),
    [
        ("material damping [%]", 0.05, "0%"),
        ("material damping", 0.05, "0.0%"),
        ("material damping [%]", 5, "General"),
        ("material damping", 5, '0"%"'),
    ],
)
def test_a_cell_that_shows_5_per_cent_is_5_per_cent(block, heading, value, code):
    cases = sweep.read_table(workbook([["case", heading], ["A", value]], {"B2": code}))
    block |= {"speed": "900 rpm", "coupled": True}
    found = sweep.run("block_foundation", **block, **cases).peak_displacement.item()
    assert found == pytest.approx(40.8e-6, abs=0.05e-6)


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        ([["a", "b"], [1, "=1+1"], [2, "=2+2"]], "row 2, column 2"),
        ([["a", "b"], [1, 2], ["=A2+1", "=B2+1"]], "row 3, column 1"),
        ([["a", "b"], ["=1", "=2"]], "row 2, column 1"),
    ],
)
def test_formulas_that_were_never_worked_out_are_refused(rows, place):
    with pytest.raises(ValueError, match=f"{place}: the formulas have no saved values"):
        sweep.read_table(workbook(rows))


def with_sheet(change):
    """cases.xlsx again, with its sheet's XML changed."""
    with zipfile.ZipFile("cases.xlsx") as old, zipfile.ZipFile("changed.xlsx", "w") as new:
        for name in old.namelist():
            part = old.read(name).decode()
            new.writestr(name, change(part) if name.endswith("sheet1.xml") else part)
    return "changed.xlsx"


def test_a_formulas_saved_value_counts_but_not_a_scripts_zero():
    workbook([["a", "b"], [1, "=1+1"]])

    def saved(value):
        return with_sheet(lambda xml: re.sub("<v ?/>|<v></v>", f"<v>{value}</v>", xml))

    assert sweep.read_table(saved(2)).b == 2
    with pytest.raises(ValueError, match="no saved values"):
        sweep.read_table(saved(0))


def test_sheets_as_other_programs_write_them():
    clean = sweep.read_table(workbook([["name", "a"], ["x & y", 1.5], ["z", 2]]))
    for change in (
        lambda xml: re.sub(r' r="[A-Z]*\d+"', "", xml),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: xml.replace("<c ", "\n  <c ").replace("</v>", "</v>\n"),
    ):
        xr.testing.assert_identical(sweep.read_table(with_sheet(change)), clean)


def test_headings_merged_across_and_downwards():
    rows = [
        ["Case", "Shaft", None, "Machine", None, "Poisson's ratio"],
        [None, "height [m]", "offset [m]", "mass [t]", "speed [rpm]", None],
        ["A", 1.9, 0.2, 6, 900, 0.3],
    ]
    table = sweep.read_table(workbook(rows, merged=["A1:A2", "B1:C1", "D1:E1", "F1:F2"]))
    assert {name: (column.item(), column.units) for name, column in table.items()} == {
        "shaft_height": (1.9, "m"),
        "shaft_offset": (0.2, "m"),
        "machine_mass": (6, "t"),
        "speed": (900, "rpm"),
        "poisson_ratio": (0.3, ""),
    }


def test_the_limit_counts_rows_of_data():
    assert sweep.read_table(workbook([["a"], [1], [2]], {"A1048576": "0.00"})).a.size == 2
    assert read("Title\n\na,b\nm,m\n" + "1,2\n\n" * 200_000).sizes["case"] == 200_000


def test_cases_that_look_like_comments_are_kept():
    table = read("case,a\n# 1 pump,4\n# the spare\n#2,5\n")
    assert table.case.values.tolist() == ["# 1 pump", "#2"]
    assert table.encoding["remarks"] == ["# the spare"]


def test_settings_above_a_table_hold_for_every_case():
    table = read(
        "Site B\nRevision,3\nShear modulus [MPa],72\nsoil density,1800,kg/m3\n"
        "# Poisson's ratio = 0.33\nTheory: half-space\ncase,width [m]\nA,2\nB,3\n"
    )
    assert {name: (v.values.tolist(), v.units) for name, v in table.items()} == {
        "width": ([2, 3], "m"),
        "shear_modulus": (72, "MPa"),
        "soil_density": (1800, "kg/m3"),
        "poisson_ratio": (0.33, ""),
        "theory": ("half-space", ""),
    }


@pytest.mark.parametrize(
    "line", ["Load offset,1.5 m", "damping: 0.05", "Poison ratio,0.3", "width,3 m", "Dämpfung: 5%"]
)
def test_an_input_beside_a_table_is_applied_or_refused(line):
    with pytest.raises(ValueError, match=r"row 1, column.*no effect"):
        read(f"{line}\ncase,width [m]\nA,2\n")


@pytest.mark.parametrize("line", ["Crane: 20 t", "400"])
def test_a_value_that_names_no_input_is_queried(line):
    with pytest.warns(sweep.SweepWarning, match="row 1, column"):
        assert read(f"{line}\ncase,width [m]\nA,2\n").width == 2


def test_a_column_that_is_no_parameter_can_be_ignored(block):
    table = read("case,Power [kW],Tag,width [m]\nA,55,101,2\nB,7,102,3\n")
    with pytest.raises(ValueError, match=r"cases\.csv.*ignore=\[.power.\]"):
        sweep.run("block_foundation", **{**block, **table})
    table = sweep.read_table("cases.csv", ignore=["Power [kW]", "tag"])
    assert sweep.run("block_foundation", **{**block, **table}).tag.values.tolist() == ["101", "102"]


def test_arithmetic_that_loses_a_columns_unit_is_refused(block):
    table = read("case,rotor_mass [kg],eccentricity [mm]\nA,1600,0.02\n")
    given, unbalance = without(block, "force"), table.rotor_mass * table.eccentricity
    with pytest.raises(ValueError, match=r"unbalance .*cases\.csv.* no unit"):
        sweep.run("block_foundation", unbalance=unbalance, **given)
    labelled = unbalance.assign_attrs(units="kg mm")
    force = sweep.run("block_foundation", unbalance=labelled, **given).force_amplitude
    assert force.item() == pytest.approx(0.032 * (120 * math.pi) ** 2)


MIXED = """\
case,speed [rpm],rated speed [rpm],force [kN],unbalance [kg m],rotor mass [kg],balance grade
press,600,,3,,,
fan,900,,-,0.2,-,-
pump,1200,,,,1600,G6.3
mill,600,1200,,,1600,G6.3
"""


@pytest.mark.parametrize("chunks", [None, {"case": 1}])
def test_each_case_has_its_own_kind_of_load_and_its_own_rated_speed(block, chunks):
    given = without(block, "force", "speed")
    force = sweep.run("block_foundation", chunks=chunks, **given, **read(MIXED)).force_amplitude
    w = math.pi / 30
    exact = [3000, 0.2 * (900 * w) ** 2, 1600 * 6.3e-3 * 1200 * w, 1600 * 6.3e-3 * 300 * w]
    assert force.values == pytest.approx(exact)
    graded = read("speed [rpm],rotor mass [kg],balance grade\n600,100,G1\n900,200,G1\n")
    force = sweep.run("block_foundation", chunks=chunks, **given, **graded).force_amplitude
    assert force.values == pytest.approx([60 * w, 180 * w])


@pytest.mark.parametrize(("old", "new"), [("3,,", "3,1,"), ("1600,G6.3\nmill", "1600,\nmill")])
def test_a_case_with_two_loads_or_half_of_one_is_named(block, old, new):
    with pytest.raises(ValueError, match=r"exactly one of .* case '(press|pump)' has"):
        sweep.run(
            "block_foundation", **without(block, "force", "speed"), **read(MIXED.replace(old, new))
        )
