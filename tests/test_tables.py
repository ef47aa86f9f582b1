from pathlib import Path

import openpyxl
import pytest
import xarray as xr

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


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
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


def test_another_code_page_is_noticed_and_can_be_named():
    with pytest.warns(sweep.SweepWarning, match="garbled"):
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
    ],
)
def test_numbers_that_have_one_reading(content, values):
    assert read(content).a.values.tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\nb;mass [kg]\n1,5;7\n2;40.560\n", r"row 4, column 2 \(mass\).*40\.56 or 40560"),
        ("a;b\n40.560;1\n", "row 2, column 1"),
        ('a,b\n1.5,"1,500"\n', "row 2, column 2"),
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
