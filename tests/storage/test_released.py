"""What release 0.2.0 saved opens whole, and can be checked, reported, extended and compared."""

import shutil

import pytest
from conftest import ROOT
from numpy.testing import assert_allclose
from pages import read_page

import sweep

pytestmark = pytest.mark.parametrize("ending", ["nc", "zarr", "csv"])
SAVED = ROOT / "tests" / "data" / "release_0_2"
FIRST = {
    "machine": 2.4401387069688844e-05,
    "peaks": 2.90619798976907e-05,
    "reduction": 2.8949143083695615e-05,
}
"""The displacement of the narrow block on the soft soil, as that release printed it."""


def saved(name, ending):
    file = f"{name}.{ending}"
    if ending == "zarr":
        shutil.unpack_archive(SAVED / f"{file}.zip", file)
    return sweep.open(file if ending == "zarr" else SAVED / file).compute()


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
