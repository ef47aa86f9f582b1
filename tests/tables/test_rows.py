"""Tables as parameters, and soil profiles from files."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from conftest import ROCK, ROOT, layer
from numpy.testing import assert_allclose

import sweep
from sweep.engine.compiler import row_functions

PLAN = {"radius": 2, "speed": "15 Hz", "outputs": "vertical"}
SOIL = [layer(150, 2, 0.3, 0.04, 1700, name="Soft clay"), layer(300, None, 0.45, 0.02, 2000)]
CSV = (
    "name,h [m],Vs [m/s],rho [kg/m3],nu,damping\n"
    "Soft clay,2,150,1700,0.3,0.04\nsand,,300,2000,0.45,0.02\n"
)


def vertical(layers, **more):
    return sweep.run("ground_impedance", layers=layers, **PLAN, **more).vertical


def written(text, name="site.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def test_a_table_may_come_in_any_form():
    frame = pd.DataFrame(SOIL)
    book = openpyxl.Workbook()
    book.active.append(["Revision", 3])
    book.active.append(["Pages", 4])
    sheet = book.create_sheet("Layers")
    for row in (
        ["h [cm]", "Vs (m/s)", "Density [t/m3]", "ν", "ξ [%]"],
        [200, 150, 1.7, 0.3, 4],
        ["∞", 300, 2, 0.45, 2],
    ):
        sheet.append(row)
    book.save("site.xlsx")
    forms = [
        frame,
        frame.drop(columns="name").set_axis(["a", "b"]),
        pd.read_csv(written(CSV)),
        Path("site.csv"),
        sweep.read_profiles("site.csv"),
        sweep.read_table(written(CSV.replace("sand,,", "sand,0,"), "cases.csv")),
        "site.xlsx",
        [
            SOIL[0]
            | {"thickness": "200 cm", "shear_wave_velocity": None, "shear_modulus": "38.25 MPa"},
            SOIL[1],
        ],
        [
            SOIL[0],
            SOIL[1]
            | {"poisson_ratio": None, "p_wave_velocity": 300 * 11**0.5, "thickness": np.inf},
        ],
    ]
    assert_allclose([vertical(form) for form in forms], vertical(SOIL).item(), rtol=1e-9)


def test_a_cell_is_an_ordinary_parameter():
    swept = vertical([SOIL[0] | {"thickness": ["1 m", "2 m"]}, SOIL[1]])
    assert swept.dims == ("Soft_clay_thickness",)
    assert swept[1] == vertical(SOIL)
    assert (
        vertical(SOIL, soft_clay_thickness=1) == vertical(SOIL, Soft_clay_thickness=1) == swept[0]
    )
    assert_allclose(vertical(SOIL, layer2_shear_modulus=2000 * 300**2), swept[1], rtol=1e-9)
    samples = sweep.sample(4, Soft_clay_thickness=["1 m", "2 m"])
    assert vertical(SOIL, **samples).dims == ("sample",)
    # A layer that is swept down to nothing is gone.
    assert_allclose(vertical(SOIL, Soft_clay_thickness=[0, 1])[0], vertical(SOIL[1:]), rtol=1e-9)


def test_another_number_of_rows_compiles_nothing():
    vertical(SOIL[1:])
    before = len(row_functions._rows)
    vertical([*(layer(100 + 20 * n, 0.5) for n in range(9)), ROCK])
    assert len(row_functions._rows) == before


@pytest.mark.parametrize(
    ("layers", "more", "message"),
    [
        ([layer(), layer()], {}, r"row 1 \('layer1'\), column thickness: it is missing"),
        ([layer(thickness="inf"), layer()], {}, "row 1.*thickness: only the last"),
        ([layer(thickness=2)], {}, "row 1.*thickness: the last row is a half-space"),
        ([layer(thickness=-2), ROCK], {}, "row 1.*column thickness.*not allowed"),
        ([layer(thickness=2), ROCK, layer()], {}, r"row 2 \('rock'\), column rigid: only the last"),
        ([ROCK], {}, "row 1.*rigid: the base is on rigid rock"),
        ([layer(thickness=2), ROCK], {"embedment": 2}, "on or below the rock of layers, row 2"),
        ([layer(nu=None, p_wave_velocity=250)], {}, "Vp is below.*row 1.*column p_wave_velocity"),
        ([layer(p_wave_velocity=500)], {}, "row 1.*not both"),
        ([layer(damping=0)], {}, "row 1.*column material_damping.*from 0.002"),
        ([layer(damping=None)], {}, "row 1.*column material_damping: it is missing"),
        ([layer(thikness=1)], {}, "layers 'thikness'. Did you mean 'thickness'"),
        ([layer(thickness=1, name="a b"), layer(name="A-b")], {}, "row 2.*the name is used twice"),
        ([layer()], {"shear_modulus": 5e7}, "shear_modulus"),
        ([layer(thickness=1)] * 201, {}, "more than 200 rows"),
        ([], {}, "no rows"),
        ([3], {}, "row 1: 3 must be a dict"),
        (3, {}, "must be a list of dicts"),
    ],
)
def test_a_bad_profile_is_refused_with_its_place(layers, more, message):
    with pytest.raises(ValueError, match=message):
        vertical(layers, **more)


def test_a_site_report_with_nu_in_some_rows_and_vp_in_others():
    ratio = (1500 / 200) ** 2
    soil = [
        layer(150, 1.5, 0.3, 0.04, 17e3 / 9.80665),
        layer(200, 4, (ratio - 2) / (2 * ratio - 2), 0.025, 18.5e3 / 9.80665),
        layer(480, None, 0.28, 0.01, 21e3 / 9.80665),
    ]
    found = vertical(ROOT / "examples/jobs/site.csv")
    assert_allclose(found, vertical(soil), rtol=1e-9)
    assert found.saturated_clay_p_wave_velocity == 1500


def test_profiles_that_differ_in_their_layers_and_in_ending_on_rock():
    survey = sweep.read_profiles(ROOT / "examples/jobs/survey.csv")
    assert dict(survey.sizes) == {"profile": 3, "layer": 4}
    together = vertical(survey, material_damping=0.03)
    second = [
        layer(140, 1.5, 0.3, 0.03, 1750),
        layer(190, 2.5, 0.45, 0.03, 1900),
        layer(420, 2, 0.3, 0.03, 2100),
        ROCK,
    ]
    third = [layer(230, 7, 0.45, 0.03, 1900), layer(480, None, 0.3, 0.03, 2100)]
    assert_allclose(
        together.sel(profile=["BH2", "BH3"]), [vertical(second), vertical(third)], rtol=1e-9
    )
    for name in survey.profile.values:
        assert_allclose(
            vertical(survey.sel(profile=name), material_damping=0.03),
            together.sel(profile=name),
            rtol=1e-9,
        )


def test_profiles_that_mix_nu_and_vp():
    text = "profile,h [m],Vs [m/s],Vp [m/s],nu\nA,2,150,,0.25\n,,300,600,\nB,,150,300,\n"
    found = vertical(written(text), material_damping=0.02, soil_density=1800)
    soils = [layer(150, 2, 0.25), layer(300, None, 1 / 3)], [layer(150, None, 1 / 3)]
    assert_allclose(found, [vertical(soil) for soil in soils], rtol=1e-9)


def test_geopsys_layered_models():
    text = (
        "# Layered model 7: value=0.03\n2\n2 300 150 1800\n"
        "0\t600 300 1800\n\n# Another\n1\n0 4e2 200 1800\n"
    )
    found = vertical(written(text, "best.model"), material_damping=0.02)
    soils = [layer(150, 2, 1 / 3), layer(300, None, 1 / 3)], [layer(200, None, 1 / 3)]
    assert found.dims == ("profile",)
    assert_allclose(found, [vertical(soil) for soil in soils], rtol=1e-9)
    assert_allclose(vertical(written("1\r\n0 400 200 1800 50 25\r\n")), found[1], rtol=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "3\n2 300 150 1800\n0 600 300 1800\n1\n0 400 200 1800\n",
            "line 1: the model has fewer layers",
        ),
        ("1\n0 400 200 1800\n0 400 200 1800\n", "line 3.*number of layers"),
        ("1\n0 400 200\n", "line 2.*thickness, Vp, Vs and density"),
        ("1\n0 400 200 1800\n1\n0 210 200 1800\n", "profile 1, layer 1, column p_wave_velocity"),
        ("h [m],Vs [m/s]\n,150\n,300\n", "layer 1, column thickness: it is missing"),
        ("h [m],Vs [m/s]\n2,150\n5,300\n", "layer 2, column thickness: the last layer"),
        ("h [m],Vs [m/s]\n2,150\n3,inf\n,300\n", "layer 2, column rigid"),
        ("h,Vs\n2,150\n0,300\n", "layer 1, column thickness.*needs a unit"),
        ("h [m],Vs [m/s],nu\n2,150,0.3\n,300,0.7\n", "layer 2, column poisson_ratio"),
        ("h [m],Vs [m/s],dampng\n2,150,0.03\n,300,0.02\n", "dampng"),
        ("profile,h [m],Vs [m/s]\nA,0,150\nB,0,300\nA,0,200\n", "do not stand together"),
    ],
)
def test_a_bad_file_of_profiles(text, message):
    with pytest.raises(ValueError, match=message):
        sweep.read_profiles(written(text))


def test_a_column_that_has_no_effect_is_named():
    path = written("h [m],Vs [m/s],SPT N\n2,150,8\n,300,30\n")
    with pytest.warns(sweep.SweepWarning, match="spt_n.*no effect"):
        found = sweep.read_profiles(path)
    xr.testing.assert_identical(sweep.read_profiles(path, ignore="SPT N"), found)


def test_rows_in_a_study(command):
    written(CSV)
    study = (
        'model = "ground_impedance"\noutputs = ["vertical"]\n'
        '{}[parameters]\nradius = "2 m"\nspeed = "15 Hz"\n'
    )
    chart = (
        'Soft_clay_thickness = ["1 m", "2 m"]\n[[chart]]\n'
        'output = "vertical"\nx = "Soft_clay_thickness"\n'
    )
    assert command("run", written(study.format('layers = "site.csv"\n') + chart, "a.toml"))[0] == 0
    assert_allclose(sweep.open("a.nc").vertical[1], vertical(SOIL), rtol=1e-9)
    assert command("chart", "a.nc")[0] == 0
    rows = (
        '[[layers]]\nthickness = 2\nVs = "150 m/s"\nrho = "1.7 t/m^3"\n'
        "nu = 0.3\ndamping = 0.04\n[[layers]]\nrigid = true\n"
    )
    status, _, errors = command("run", written(study.format("") + rows, "b.toml"))
    assert (status, "row 1 ('layer1'), column thickness" in errors, "needs a unit" in errors) == (
        2,
        True,
        True,
    )
    status, _, errors = command(
        "run", written(study.format("") + '[[loads]]\nforce = "1 kN"\n', "c.toml")
    )
    assert (status, "belongs to machine_foundation" in errors) == (2, True)
