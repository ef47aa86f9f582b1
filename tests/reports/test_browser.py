"""The page in a real browser."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import ROOT, TALL, steps_over
from numpy.testing import assert_allclose

import sweep

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [
    steps_over,
    pytest.mark.skipif(not CHROMIUM, reason="these tests need chromium to be installed"),
]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])


@pytest.fixture
def visit(browser):
    """Opens a result's report. No page may complain, open a dialog or ask the network."""
    context, trouble = browser.new_context(offline=True), []

    def open_report(result, width=1100, **options):
        sweep.report(result, "page.html", **options)
        page, address = context.new_page(), Path("page.html").resolve().as_uri()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda said: said.type == "error" and trouble.append(said.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog.message) or dialog.dismiss())
        page.on(
            "request", lambda r: r.url == address or r.url[:5] == "data:" or trouble.append(r.url)
        )
        page.goto(address)
        return page

    yield open_report
    context.close()
    assert trouble == []


def traces(page):
    found = page.evaluate(
        "document.getElementById('plot').data.map(t => [t.name, t.x, t.z ?? t.y])"
    )
    return {name: (x, np.array(y, float)) for name, x, y in found}


def run_up(**more):
    speeds = np.linspace(400, 1500, 56) * sweep.units.rpm
    return sweep.run("block_foundation", **TALL | {"speed": speeds} | more)


def test_sliders_and_choices_show_the_results_own_values(visit):
    result = sweep.check(run_up(width=[3, 2, 2.5]), max_displacement="20 µm")
    page = visit(result)
    for index, width in enumerate([2, 2.5, 3]):
        page.locator("input[name=width]").fill(str(index))
        page.locator("input[name=shear_modulus]").fill("1")
        own, shown = result.sel(width=width, shear_modulus=120), traces(page)
        assert_allclose(shown["peak displacement"][0], result.speed)
        assert_allclose(shown["peak displacement"][1], 1e6 * own.peak_displacement)
        assert_allclose(shown["limit, 20 µm"][1], 20)
        assert_allclose(shown.get("fails", [[]])[0], own.speed[~own.passes])
    page.select_option("#output", label="RMS velocity [mm/s]")
    page.select_option("#hue", "shear_modulus")
    assert_allclose(traces(page)["40 MPa"][1], 1e3 * result.rms_velocity.sel(width=3)[0].T)
    page.select_option("#y", "width")
    mapped = result.rms_velocity.sel(shear_modulus=120).sortby("width").transpose("width", "speed")
    assert_allclose(traces(page)[None][1], 1e3 * mapped)


def test_the_pointer_reads_a_value(visit):
    result = sweep.run("oscillator", frequency_ratio=[0, 1, 2], damping_ratio=0.04)
    page = visit(result)
    page.locator("#plot .points path").nth(1).hover(force=True)
    assert "12.5" in page.locator("#plot .hovertext").text_content()


def test_names_like_markup_show_as_typed(visit):
    names = ["<b>bold</b>", "</script><script>alert(1)</script>", '<img src=x onerror="alert(2)">']
    names += ["&amp; %{y} $x$", "<!--<script>", "{{ 7 * 7 }}"]
    width = xr.DataArray(np.linspace(2, 3, len(names)), {"case": names})
    result = sweep.check(run_up(width=width), max_displacement="20 µm")
    page = visit(result, title=names[1], project={names[0]: names[2]})
    assert page.title() == page.inner_text("h1") == names[1]
    assert page.locator("body b, body img").count() == 0
    assert all(f"Case: {name}" in page.inner_text("main") for name in names)
    page.select_option("#hue", "case")
    assert page.locator("#plot .legendtext").all_text_contents()[: len(names)] == names
    page.select_option("#x", "case")
    assert page.locator("#plot .xtick text").all_text_contents() == names


def test_a_thinned_page_keeps_a_needle_of_a_peak_and_its_failure(visit):
    values = np.full((60, 100_000), 1e-6)
    values[37, 54_321] = 5e-5
    coords = {"width": np.linspace(2, 5, 60), "speed": np.arange(100_000.0)}
    result = xr.Dataset({"peak_displacement": (tuple(coords), values, {"units": "m"})}, coords)
    page = visit(sweep.check(result.chunk(width=7, speed=30_000), max_displacement="20 µm"))
    assert Path("page.html").stat().st_size < 20e6
    assert "thinned" in page.inner_text("#explorer")
    page.locator("input[name=width]").fill("37")
    shown = traces(page)
    assert shown["peak displacement"][1].max() == pytest.approx(5e-5)
    assert shown["fails"][0] == [pytest.approx(54_321, abs=30)]


@pytest.mark.parametrize("name", ["compressor", "uncertain_soil", "pumps"])
def test_every_view_draws_on_a_phone_and_the_sheet_fits_a4(visit, name):
    page = visit(ROOT / "examples" / "jobs" / f"{name}.toml", width=380)
    for index in range(page.locator("#output option").count()):
        page.select_option("#output", index=index)
        assert np.isfinite(next(iter(traces(page).values()))[1]).any()
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.emulate_media(media="print")
    page.set_viewport_size({"width": round(182 / 25.4 * 96), "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
