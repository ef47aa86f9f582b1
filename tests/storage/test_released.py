"""What earlier releases saved opens whole, and can be checked, reported, extended and compared."""

import shutil

import pytest
from conftest import ROOT
from numpy.testing import assert_allclose
from pages import read_page

import sweep

pytestmark = pytest.mark.parametrize("ending", ["nc", "zarr", "csv"])
FIRST = {
    "machine": 2.4401387069688844e-05,
    "peaks": 2.90619798976907e-05,
    "reduction": 2.8949143083695615e-05,
}
"""The displacement of the narrow block on the soft soil, as that release printed it."""
PRINTED = {
    "piles": ("peak_displacement", [1.0473730690463994e-05, 6.708702655712373e-06]),
    "shock": ("peak_displacement", [0.00022045314567338816, 0.00017347784035450845]),
    "optimum": ("peak_displacement", 1.171987878328221e-05),
    "reliability": ("failure_probability", 0.50125),
}
"""As release 0.3.0 printed them."""


def saved(name, ending, release="0_2"):
    file, folder = f"{name}.{ending}", ROOT / "tests" / "data" / f"release_{release}"
    if ending == "zarr":
        shutil.unpack_archive(folder / f"{file}.zip", file)
    return sweep.open(file if ending == "zarr" else folder / file).compute()


@pytest.mark.parametrize("name", FIRST)
def test_it_opens_whole_and_can_be_reported_and_extended(name, ending):
    old = saved(name, ending)
    assert old.peak_displacement.sel(width=3, modulus_factor=0.7) == FIRST[name]
    assert (old.fan_mass.item(), old.fan_mass.units, old.version) == (6, "t", "0.2.0")
    sweep.report(old, "old.html")
    assert read_page("old.html").table("layers").row("gravel")
    wider = sweep.extend(old, width=["5 m"])
    assert wider.width.values.tolist() == [3, 4, 5]
    assert_allclose(wider.peak_displacement.sel(width=[3, 4]), old.peak_displacement, rtol=0)
    assert wider.peak_displacement.sel(width=5).notnull().all()
    assert "width" in sweep.compare(old, wider)


def test_its_verdict_stands_and_can_be_given_again(ending):
    old = saved("machine", ending)
    assert not old.passes.any()
    again = sweep.check(old, max_displacement="25 µm", across="modulus_factor", replace=True)
    assert again.passes.values.tolist() == [False, True]
    assert_allclose(again.utilisation, old.utilisation * 10 / 25, rtol=1e-3)


@pytest.mark.parametrize("name", ["peaks", "reduction"])
def test_its_maxima_can_be_checked(name, ending):
    checked = sweep.check(saved(name, ending), max_displacement="25 µm")
    assert checked.passes.all("modulus_factor").values.tolist() == [False, True]


@pytest.mark.parametrize("name", PRINTED)
def test_each_kind_of_result_opens_whole_and_can_be_reported(name, ending):
    old, (output, printed) = saved(name, ending, "0_3"), PRINTED[name]
    assert old[output].values.tolist() == printed
    assert (old.fan_mass.item(), old.fan_mass.units, old.version) == (6, "t", "0.3.0")
    assert set(old.variables) == set(saved(name, "nc", "0_3").variables)
    sweep.report(old, "old.html")
    page = read_page("old.html")
    assert page.table("layers").row("gravel")
    assert "cannot be shown" not in page.text
    assert "fan_mass" in sweep.compare(old, old.assign_coords(fan_mass=old.fan_mass.copy(data=7)))


@pytest.mark.parametrize(("name", "limit"), [("piles", 12), ("shock", 130), ("optimum", 12)])
def test_a_design_can_be_checked_again(name, limit, ending):
    old = saved(name, ending, "0_3")
    again = sweep.check(old, max_displacement=f"{limit / 2} µm", replace=True)
    assert_allclose(again.utilisation, 2 * old.utilisation, rtol=2e-3)


@pytest.mark.parametrize("name", ["piles", "shock"])
def test_piles_and_shocks_can_be_extended(name, ending):
    old = saved(name, ending, "0_3")
    wider = sweep.extend(old, width=["5 m"])
    assert_allclose(wider.peak_displacement[:2], old.peak_displacement, rtol=0)
    assert wider.peak_displacement[2] < wider.peak_displacement[1]
    assert "width" in sweep.compare(old, wider)


@pytest.mark.parametrize("name", ["optimum", "reliability"])
def test_a_search_says_why_it_cannot_be_extended(name, ending):
    with pytest.raises(ValueError, match="extended"):
        sweep.extend(saved(name, ending, "0_3"), length=["5 m"])
