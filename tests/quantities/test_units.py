import numpy as np
import pytest
import xarray as xr
from conftest import python, zipped
from numpy.testing import assert_allclose

import sweep

units = sweep.units
POUND, FOOT, INCH, G = 0.45359237, 0.3048, 0.0254, 9.80665


def amplitude(block, **change):
    return sweep.run("block_foundation", outputs="rocking", **block | change).rocking.values


@pytest.mark.parametrize(
    ("name", "si", "spellings"),
    [
        (
            "speed",
            "3600 rpm",
            ["60 Hz", "376.99111843 rad/s", "3600 RPM", "60hz", "3600 r/min", "3600 cpm"],
        ),
        ("speed", "3600 rpm", [60 * units.Hz, 3600 * units.rpm, zipped([0.06], "kHz")]),
        (
            "machine_mass",
            6000,
            ["6000 kg", "58.8399 kN", "6000 kgf", "6 t", "6 tonf", "58.8399 KN"],
        ),
        (
            "machine_mass",
            6000 * POUND,
            ["6000 lb", "6000 lbf", "6 kips", "3 short_ton", 6000 * units.lbf],
        ),
        ("shear_modulus", 72e6, ["72 MPa", "72 N/mm²", "7.2e4 kN/m2", "72 MPA", "0.072 GN·m^-2"]),
        ("shear_modulus", 500e4 * G, ["500 kgf/cm^2", "5000 tonf/m**2", "500 kp/(cm cm)"]),
        (
            "shear_modulus",
            1e4 * POUND * G / INCH**2,
            ["10000 psi", "1440 ksf", "1.44e6 psf", "10 ksi"],
        ),
        ("soil_density", 110 * POUND / FOOT**3, ["110 pcf", "110 lb/ft^3", "110 lbf/ft³"]),
        (
            "soil_density",
            1800,
            ["1.8 tonf/m^3", "17.65197 kN/m^3", "1.8 g/cm3", 1.8 * units("g/cm^3")],
        ),
        (
            "height",
            60 * INCH,
            ["5 ft", "60 in", "60000 mils", "120/2 in", "1524 MM", 60 * units.inch],
        ),
        (
            "height",
            66.5 * INCH,
            ["5 ft 6.5 in", "5'-6 1/2\"", "66 1/2 in", "5\u202fft 6.5\u00a0in"],
        ),
        ("speed", "3600 rpm", ["3600 U/min", "3600 r.p.m.", "60 c/s", "3600 rev per min"]),
        ("machine_mass", 6000, ["6 tonnes", "6 Mg", "6 metric tons", "6000 kgs", "6 T"]),
        ("soil_density", 110 * POUND / FOOT**3, ["110 lb/cu ft", "110 lbs per cubic foot"]),
        ("force", 4000, ["8 kN p-p", "4 kN pk", "2.828427124746 kN rms", "400 daN"]),
        ("poisson_ratio", 0.25, ["1/4", "25 %", "0.25", 25 * units.percent]),
    ],
)
def test_every_spelling_gives_one_answer(block, name, si, spellings):
    for spelling in spellings:
        assert_allclose(
            amplitude(block, **{name: spelling}), amplitude(block, **{name: si}), rtol=1e-9
        )


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("speed", 3600, "rpm, Hz or rad/s"),
        ("speed", "3600", "rpm, Hz or rad/s"),
        ("speed", [1500, 3000], "rpm, Hz or rad/s"),
        ("speed", "60 1/s", "rpm, Hz or rad/s"),
        ("speed", 60 / units.second, "rpm, Hz or rad/s"),
        ("speed", ["50 Hz", 3000], "every value"),
        ("machine_mass", "6 ton", "1000 kg or 2000 lb"),
        ("machine_mass", "6 Tons", "1000 kg or 2000 lb"),
        ("machine_mass", 6 * units.ton, "1000 kg or 2000 lb"),
        ("machine_mass", "6 mt", "write t"),
        ("machine_mass", "4 Mt", "write t"),
        ("machine_mass", "4 MT", "write t"),
        ("machine_mass", "6 mtons", "1000 kg or 2000 lb"),
        ("machine_mass", "13 Mlb", "thousand or a million"),
        ("machine_mass", "600 gr", "gram or a grain"),
        ("height", "2 m rms", "not an amplitude"),
        ("shear_modulus", "700 tsf", "1000 kg or 2000 lb"),
        ("shear_modulus", "500 kg/cm^2", "write kgf"),
        ("force", "188 kg", "write kgf"),
        ("force", "12 x 104 kN", "one plain number"),
        ("force", "12 104 kN", "one plain number"),
        ("force", "1,500 N", "comma"),
        ("force", "9**9**9 N", "one plain number"),
        ("force", "1 N**9**9**9", "one plain number"),
        ("force", "1 __import__('os').getcwd()", "one plain number"),
        ("force", "1 " + "(" * 500, "at most"),
        ("force", "1/0 N", "zero"),
        ("force", "1e999 N", "not allowed"),
        ("force", "3 furlongs", "unit like N"),
        ("force", "3 newtones", "not known"),
        ("height", "20 degC", "unit like m"),
        ("height", 2 * units.mil, "angle"),
    ],
)
def test_what_is_ambiguous_or_malformed_is_refused(block, name, value, message):
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        amplitude(block, **{name: value})


@pytest.mark.parametrize(
    "slip", [{"soil_density": "18 kg/m^3"}, {"shear_modulus": "72 Pa"}, {"shear_modulus": 72}]
)
def test_a_likely_slip_draws_a_warning(block, slip):
    with pytest.warns(sweep.SweepWarning, match=f"{next(iter(slip))} = .* usual"):
        amplitude(block, **slip)


def test_coordinates_keep_the_users_unit(block):
    given = {"speed": ["1500 rpm", "50 Hz"], "shear_modulus": [500, 700] * units("kgf/cm^2")}
    result = sweep.run("block_foundation", **block | given)
    assert_allclose(result.speed, [1500, 3000])
    assert (result.speed.units, result.vertical.units, result.vertical_frequency.units) == (
        "rpm",
        "m",
        "Hz",
    )
    assert result.vertical.sel(speed=1500, shear_modulus=700) > 0
    again = sweep.run(
        "block_foundation", **{name: result[name].reset_coords(drop=True) for name in block}
    )
    xr.testing.assert_allclose(again.vertical, result.vertical)


def test_the_shared_registry_is_left_alone(block):
    amplitude(block, soil_density="110 pcf", height="60000 mil")
    assert "pcf" not in units
    assert units.Quantity(1, "mil").dimensionless
    assert np.isclose(units.Quantity(60, "rpm").m_as("Hz"), 2 * np.pi)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        ({"machine_mass": "60 dt"}, "decimetric ton.*Check"),
        ({"poisson_ratio": "0.1 pi"}, "'pi'"),
    ],
)
def test_a_unit_that_only_pint_knows_is_queried_every_time(block, slip, message):
    for _ in range(2):
        with pytest.warns(sweep.SweepWarning, match=message):
            amplitude(block, **slip)


@pytest.mark.parametrize(
    "name",
    [
        "youngs_modulus",
        "unit_weight",
        "max_velocity",
        "weight",
        "rock_density",
        "rotor_speed",
        "depth",
    ],
)
def test_another_quantity_is_never_suggested(block, name):
    with pytest.raises(ValueError, match=f"Unknown parameter.*{name}") as refusal:
        amplitude(block, **{name: 1})
    assert "Did you mean" not in str(refusal.value)


@pytest.mark.parametrize(
    "slip", ["shear_modulas", "ShearModulus", "modulus_shear", "sheer_modulus"]
)
def test_a_slip_of_typing_is(block, slip):
    with pytest.raises(ValueError, match="Did you mean 'shear_modulus'"):
        amplitude(block, **{slip: 1})


def test_a_second_process_converts_the_same_units_without_pint():
    script = (
        "import sys, sweep;"
        "r = sweep.run('strip_foundation', outputs='mass_ratio', width='10 ft', mass='3 t/m',"
        " soil_density='1.8 g/cm^3');"
        "print(float(r.mass_ratio), 'pint' in sys.modules)"
    )
    first, second = (python("-c", script).stdout.split() for _ in range(2))
    assert float(first[0]) == pytest.approx(3000 / 1800 / 1.524**2, rel=1e-12)
    assert second == [first[0], "False"]


def test_a_programs_own_registry_changes_no_unit():
    program = """
import pint
units = pint.UnitRegistry(case_sensitive=False)
pint.set_application_registry(units)
from sweep.quantities.conversion import text_factor
from sweep.quantities.measures import measure
print(text_factor("kN", "N")[0], text_factor("MPa", "Pa")[0], measure(2 * units.kilonewton).unit)
"""
    assert python("-c", program).stdout.split() == ["1000.0", "1000000.0", "kN"]
