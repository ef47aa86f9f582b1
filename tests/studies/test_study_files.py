"""Study files as people write them, well and badly."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from strip_study import BLOCKS, CHART, STUDY, exact, write

import sweep


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_studies_as_windows_saves_them(command, encoding):
    text = (
        STUDY.replace("\n", "\r\n")
        .replace("karasudhi", "Karasudhi")
        .replace("[parameters]", "[Parameters]")
    )
    assert command("run", write(text, encoding))[0] == 0
    xr.testing.assert_equal(sweep.open("study.nc"), exact())


def test_cases_from_a_table_with_notes(command, block):
    Path("data").mkdir()
    Path("data/cases.csv").write_text("Name;Width [cm];Remarks\n[b]A;240;old\nB;300,5;\n")
    fixed = [
        line
        for line in BLOCKS.partition("[limits]")[0].splitlines()
        if not line.startswith(("width", "height"))
    ]
    output = command(
        "run", write("\n".join(['cases = "data\\\\cases.csv"', *fixed, 'height = "1 m"']))
    )[1]
    result = sweep.open("study.nc")
    assert_allclose(result.total_mass, 6000 + 9600 * np.array([2.4, 3.005]))
    assert result.remarks.values.tolist() == ["old", ""]
    assert "[b]A" in output
    assert "is an input" in command("run", "study.toml", "-o", "data/cases.csv")[2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STUDY.replace("karasudhi", "karasudi"), "Did you mean 'karasudhi'"),
        (STUDY.replace("outputs", "output"), "Did you mean 'outputs'"),
        (STUDY.replace("arm_ratio", "arm_ration"), "Did you mean 'arm_ratio'"),
        (STUDY.replace("count", "cuont"), "Did you mean 'count'"),
        (STUDY.replace("150", "1e12"), "count"),
        (STUDY.replace("count = 150", "step = 1e-300"), "at most 10,000,000"),
        (STUDY.replace("0.5]", "0.7]"), "poisson_ratio = 0.7"),
        (STUDY.replace("0.8", "nan"), "arm_ratio = nan"),
        (STUDY.replace("[0, 5, 10]", "[]"), "empty"),
        (STUDY.replace("[0, 5, 10]", "[0, 5, 5]"), "twice"),
        (STUDY.replace('"1/3"', '"1/3 + 1"'), "poisson_ratio"),
        (STUDY.replace("]\nmass", "\nmass"), "not valid TOML"),
        (STUDY + "x = " + "[" * 5000, "nested too deeply"),
        (STUDY + "a" + ".a" * 200_000 + " = 1", "nested too deeply"),
        (STUDY + "#" * 1_000_000, "larger than the limit"),
        (STUDY + CHART.replace("hue", "heu"), "Unknown key in [[chart]]"),
        (STUDY + CHART.replace("rocking", "vertical"), "Unknown output"),
        (STUDY + CHART + 'file = "../a.png"', "plain name"),
        (STUDY + "[limits]\npreset = 'rausch'", "needs the output peak_velocity"),
        (STUDY + "[peak]\ncount = 2", "needs over"),
        (BLOCKS.replace('"4 m"', "4"), "length = 4: it needs a unit"),
        (BLOCKS.replace('"2.5 mm/s"', "2.5"), "max_rms_velocity: it needs a unit"),
        (BLOCKS.replace('from = "50 MPa", to = "90 MPa"', "from = 50, to = 90"), "needs a unit"),
        ('cases = "none.csv"\n' + STUDY, "none.csv"),
        ("", "names no model"),
    ],
    ids=lambda value: str(len(value)),
)
def test_bad_studies_get_one_message_and_leave_the_earlier_file(command, text, message):
    Path("study.nc").write_text("earlier")
    status, output, errors = command("run", write(text))
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert Path("study.nc").read_text() == "earlier"
    assert len(list(Path().iterdir())) == 2


def test_spaces_and_quotes_from_a_word_processor(command):
    assert command("run", write(STUDY.replace(" = ", "\u00a0=\u00a0")))[0] == 0
    xr.testing.assert_equal(sweep.open("study.nc"), exact())
    assert (
        "curly quotes"
        in command("run", write(STUDY.replace('"karasudhi"', "\u201ckarasudhi\u201d")))[2]
    )
