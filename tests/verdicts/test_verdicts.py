"""A verdict across a range is that of its worst point, and whatever is doubtful is said."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import TALL, study, without
from numpy.testing import assert_allclose

import sweep
from sweep import SweepWarning

MPa, rpm = sweep.units.MPa, sweep.units.rpm
SOIL = {"across": "shear_modulus"}


def tall(**change):
    return sweep.run("block_foundation", **TALL | change)


def test_a_resonance_between_two_soils_fails_on_either_limit():
    assert_allclose(tall().peak_displacement.max(), 21.8e-6, atol=0.05e-6)
    moved = sweep.check(tall(), max_displacement="25 µm", **SOIL)
    assert not moved.passes
    assert_allclose(moved.utilisation, 1.94, atol=0.005)
    assert_allclose(moved.worst_peak_displacement, 48.4e-6, atol=0.05e-6)
    assert_allclose(moved.worst_peak_displacement_at_shear_modulus, 61, atol=0.5)
    near = sweep.check(tall(), min_separation=0.2, **SOIL)
    assert (near.worst_separation, near.passes, near.governs) == (0, False, "separation")
    assert sweep.check(tall(), "25 µm", min_separation=0.2, between=False, **SOIL).passes


@pytest.mark.parametrize("path", ["result.nc", "result.zarr", "result.csv"])
@pytest.mark.parametrize("chunks", [None, {"width": 1}])
def test_it_holds_for_few_outputs_lazily_and_from_a_file(path, chunks):
    given = {"outputs": "rms_velocity", "width": ["2 m", "3 m"]}
    exact = tall(**given, shear_modulus=np.linspace(40, 120, 20_001) * MPa).rms_velocity
    result = tall(chunks=chunks, **given)
    sweep.save(result, path)
    for source in (result, sweep.open(path)):
        checked = sweep.check(source, max_rms_velocity="1 mm/s", **SOIL)
        assert_allclose(checked.utilisation, 1e3 * exact.max("shear_modulus"), rtol=1e-6)
        assert (checked.passes.chunks is None) == (source.rms_velocity.chunks is None)


@pytest.mark.parametrize("seed", range(8))
def test_no_point_of_a_box_of_soils_is_worse_than_the_verdict(seed):
    rng = np.random.default_rng(seed)
    ends = {
        "shear_wave_velocity": np.sort(rng.uniform(100, 300, 2)),
        "soil_density": [1600.0, 2100.0],
        "poisson_ratio": [0.2, 0.45],
    }
    ends = dict(itertools.islice(ends.items(), 1 + seed % 3))
    given = without(TALL, "shear_modulus") | {
        "width": rng.uniform(1.5, 3, 3),
        "speed": rng.uniform(500, 1500) * rpm,
        "shaft_offset": 0.4,
        "theory": "half-space",
    }
    coarse = sweep.run("block_foundation", **given | ends)
    checked = sweep.check(coarse, "20 µm", min_separation=0.2, across=list(ends))
    counts = [(4001,), (1001, 41), (2001, 11, 11)][len(ends) - 1]
    fine = {name: np.linspace(*ends[name], count) for name, count in zip(ends, counts, strict=True)}
    dense = sweep.run("block_foundation", **given | fine)
    for _, design in checked.groupby("width"):
        at = {name: design[f"worst_peak_displacement_at_{name}"].item() for name in ends}
        there = sweep.run("block_foundation", **given | at | {"width": design.width.item()})
        assert_allclose(design.worst_peak_displacement, there.peak_displacement, 1e-9)
    assert (
        checked.worst_peak_displacement >= dense.peak_displacement.max(list(ends)) * 0.9999
    ).all()
    assert (checked.worst_separation <= dense.separation.min(list(ends)) + 1e-9).all()
    assert_allclose(checked.worst_separation, dense.separation.min(list(ends)), atol=1e-3)


def test_a_run_up_over_a_range_of_soil():
    given = TALL | {"speed": np.linspace(100, 790, 30) * rpm, "outputs": "peak_displacement"}
    peaks = sweep.peak("block_foundation", over="speed", **given)
    given |= {"shear_modulus": np.linspace(40, 120, 801) * MPa}
    dense = sweep.peak("block_foundation", over="speed", **given).peak_displacement.max()
    assert_allclose(sweep.check(peaks, "1 mm", **SOIL).utilisation, 1e3 * dense, rtol=1e-4)


def test_a_strip_is_searched_too():
    given = {"width": 2, "height": 2, "mass": 3e4, "shaft_height": 3, "unbalance": 0.1}
    given |= {"soil_density": 1800, "poisson_ratio": 0.3, "speed": "400 rpm", "damping_factor": 1}
    coarse = sweep.run("strip_foundation", shear_modulus=[2e7, 2e8], **given)
    dense = sweep.run("strip_foundation", shear_modulus=np.linspace(2e7, 2e8, 20_001), **given)
    found = sweep.check(coarse, "1 mm", **SOIL).worst_peak_displacement
    assert_allclose(found, dense.peak_displacement.max(), rtol=1e-5)
    assert found > 2 * coarse.peak_displacement.max()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda result: result.drop_attrs(deep=False),
        lambda result: result.drop_vars("width"),
        lambda result: result.assign(peak_displacement=1.1 * result.peak_displacement),
    ],
)
def test_a_range_that_cannot_be_searched_is_refused(spoil):
    with pytest.raises(ValueError, match=r"cannot be searched|must be run again|no longer"):
        sweep.check(spoil(tall()), "25 µm", **SOIL)


def test_two_speeds_are_a_range_unless_they_are_said_not_to_be():
    result = tall(shear_modulus="61 MPa", speed=["400 rpm", "1100 rpm"])
    assert not sweep.check(result, "25 µm", across="speed").passes
    assert sweep.check(result, "25 µm", across="speed", between=False).passes
    assert sweep.check(tall(speed=["200 rpm", "300 rpm"]), "25 µm", across="speed").passes.all()


@pytest.mark.parametrize("dim", ["case", "sample"])
def test_cases_and_samples_are_separate_points(dim):
    result = tall(shear_modulus=xr.DataArray([4e7, 12e7], dims=dim))
    assert sweep.check(result, "25 µm", across=dim, between=True).passes


@pytest.mark.filterwarnings("error")
def test_an_analog_warns_past_its_range_and_only_there(block):
    with pytest.warns(SweepWarning, match=r'above 1\.5.*theory = "half-space"'):
        assert_allclose(sweep.run("block_foundation", **block).frequency_factor, 3.295, atol=1e-3)
    with pytest.warns(SweepWarning, match=r"some points.*above 1\.5.*disk"):
        sweep.run("analog", mode="vertical", mass_ratio=1, frequency_factor=[1, 2], chunks="auto")
    with pytest.warns(SweepWarning, match=r"above 1\.5"):
        sweep.sensitivity(
            "block_foundation", vary={"width": (2, 3)}, n=64, **without(block, "width")
        )
    with pytest.warns(SweepWarning, match=r"above 1\.5"):
        sweep.objective("block_foundation", "vertical", ["height"], **without(block, "height"))
    sweep.run("block_foundation", **block | {"speed": "1630 rpm"})
    sweep.run("block_foundation", **block | {"theory": "half-space"})
    with pytest.warns(SweepWarning, match=r"above 1\.5"):
        sweep.run("block_foundation", outputs="vertical_frequency", **block)


def test_the_blocks_working_values(block):
    result, radius = sweep.run("block_foundation", service_factor=2, **block), np.sqrt(9.6 / np.pi)
    assert_allclose(result.vertical_stiffness, 4 * 72e6 * radius / 0.67)
    assert_allclose(result.rocking_stiffness, 8 * 72e6 / 2.01 * (4 * 2.4**3 / 3 / np.pi) ** 0.75)
    assert (result.force_amplitude, result.torsion_stiffness.units) == (7540, "N*m/rad")
    with pytest.raises(ValueError, match="needs speed"):
        sweep.run("block_foundation", **without(block, "speed"))


@pytest.mark.parametrize(
    "limits",
    [
        {"max_rms_velocity": 2.5},
        {"min_separation": 20},
    ],
)
def test_an_implausible_limit_draws_a_warning_and_fails(limits):
    with pytest.warns(SweepWarning, match=f"{next(iter(limits))} = .* usual"):
        assert not sweep.check(tall(), **limits).passes.any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rotor_mass": "1560 t", "balance_grade": "G6.3"}, "rotor_mass"),
        ({"rotor_mass": "7 t", "balance_grade": "G6.3"}, "above machine_mass"),
        ({"rotor_mass": "1 t", "balance_grade": "6.3 m/s"}, "balance_grade"),
        ({"force": 1, "machine_mass": 4e9}, "machine_mass"),
        ({"force": 1, "block_mass": "27 kg"}, "mass over its volume"),
    ],
)
def test_an_implausible_machine_draws_a_warning(change, message):
    given = without(TALL, "unbalance", *["block_density"] * ("block_mass" in change))
    with pytest.warns(SweepWarning, match=message):
        sweep.run("block_foundation", **given | change)


def test_whatever_reads_a_result_honours_its_units(command):
    result, limit = tall(), {"max_velocity": "2.5 mm/s", **SOIL}
    labelled = (1e3 * result.peak_velocity).assign_attrs(units="mm/s")
    converted = sweep.check(result.assign(peak_velocity=labelled), **limit)
    assert_allclose(converted.utilisation, sweep.check(result, **limit).utilisation)
    lines = sweep.chart(converted, "peak_velocity").axes[0].lines
    (drawn,) = (line for line in lines if line.get_label() == "limit, 2.5 mm/s")
    assert_allclose(drawn.get_ydata(), 2.5)
    shown = []
    for checked in (converted, sweep.check(result, **limit)):
        sweep.save(checked, "result.nc")
        shown.append(command("show", "result.nc")[1])
    assert shown[0] == shown[1]
    with pytest.raises(ValueError, match="peak_velocity, in 'mm'"):
        sweep.check(result.assign(peak_velocity=labelled.assign_attrs(units="mm")), **limit)


def test_a_second_check_adds_its_limits_unless_it_replaces_them():
    first = sweep.check(tall(), "25 µm", **SOIL)
    both = sweep.check(first, max_velocity="10 mm/s")
    assert_allclose(both.utilisation, 1.94, atol=0.005)
    xr.testing.assert_identical(both, sweep.check(tall(), "25 µm", max_velocity="10 mm/s", **SOIL))
    alone = sweep.check(first, min_separation=0.1, replace=True)
    xr.testing.assert_identical(alone, sweep.check(tall(), min_separation=0.1))
    assert not sweep.check(first, "50 µm").passes
    assert sweep.check(first, "50 µm", replace=True, **SOIL).passes


def test_limits_that_say_how_they_are_measured():
    result = tall(shear_modulus="40 MPa")
    half = sweep.check(result, max_displacement="1 mil pk").utilisation
    for limits in (
        {"max_peak_to_peak": "2 mils p-p"},
        {"max_peak_to_peak": "50.8 µm", "max_displacement": "1 mm"},
    ):
        assert_allclose(sweep.check(result, **limits).utilisation, half)
    rms = sweep.check(result, max_rms_velocity="2.5 mm/s RMS").utilisation
    assert_allclose(rms, result.rms_velocity / 2.5e-3)
    with pytest.raises(ValueError, match="give it as max_peak_to_peak"):
        sweep.check(result, max_displacement="2 mils p-p")
    with pytest.raises(ValueError, match="give it as max_rms_velocity"):
        sweep.check(result, max_velocity="2.5 mm/s r.m.s.")


def test_the_command_shows_the_worst_point_of_a_range(command):
    status, output, errors = command(
        "run", study('max_displacement = "25 µm"\nacross = "shear_modulus"')
    )
    assert (status, errors) == (1, "")
    assert "48.4" in output
    assert "shear modulus 6" in output
    assert "An output with no limit is the worst at the values given" in output


def test_a_run_up_names_its_worst_point_and_where_it_fails(command):
    speeds = '{ from = "100 rpm", to = "1200 rpm", step = "10 rpm" }'
    limit = 'max_displacement = "25 µm"'
    status, output, _ = command("run", study(limit, speed=speeds, shear_modulus="61 MPa"))
    failing = sweep.open("study.nc").speed[~sweep.open("study.nc").passes.values].values
    assert status == 1
    assert "worst point: speed 780 rpm" in output
    assert f"{failing[0]:g} to {failing[-1]:g} rpm" in output
    assert "max_displacement 25 µm" in output
    assert "lightest" not in output


def test_a_table_of_machines_has_its_own_limits_and_names_its_failures(command):
    rows = "".join(f"M{n},{400 + 10 * n},{1000 if n % 20 else 0.1}\n" for n in range(50))
    Path("cases.csv").write_text(
        f"case,speed [rpm],max displacement [µm]\n{rows}", encoding="utf-8"
    )
    status, output, errors = command(
        "run", study("", 'cases = "cases.csv"', speed=None, shear_modulus="61 MPa")
    )
    assert (status, errors) == (1, "")
    assert "3 of 50 cases fail" in output
    assert "M0, M20 and M40" in output
    assert "worst point: M40" in output


def test_a_studys_unknown_columns_are_never_passed_over(command):
    Path("cases.csv").write_text("case,Load offset,damping,Tag\nA,1.5 m,5%,P\n")
    limit, top = 'max_displacement = "1 mm"', 'cases = "cases.csv"'
    for ignored, named in (("Load offset", "'damping'"), ("damping", "load_offset")):
        status, _, errors = command("run", study(limit, f'{top}\nignore = ["{ignored}"]'))
        assert status == 2
        assert all(text in errors for text in (named, "cases.csv", "ignore"))
    status, output, errors = command(
        "run", study(limit, top + '\nignore = ["Load offset", "damping"]')
    )
    assert (status, errors) == (0, "")
    assert "load_offset" not in output
