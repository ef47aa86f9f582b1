"""The page in a real browser."""

import itertools
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import ROOT, TALL
from jobs import TOP, machine, moves
from numpy.testing import assert_allclose

import sweep

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [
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


@pytest.mark.parametrize(
    "study", sorted(ROOT.glob("examples/*/*.toml")), ids=lambda path: path.stem
)
def test_every_view_draws_on_a_phone_and_the_sheet_fits_a4(visit, study):
    page = visit(study, width=390)
    for index in range(page.locator("#output option").count()):
        page.select_option("#output", index=index)
        assert traces(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    widths = page.evaluate("[...document.querySelectorAll('.plot svg')].map(s => s.clientWidth)")
    assert all(width > 500 for width in widths)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": round(182 / 25.4 * 96), "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def point_at(page, x, y):
    """Move the pointer to a place on the axes, and give what is read out."""
    page.locator("#plot").scroll_into_view_if_needed()
    place = page.evaluate(
        """([x, y]) => {
            const plot = document.getElementById('plot'), box = plot.getBoundingClientRect();
            const { xaxis, yaxis } = plot._fullLayout;
            return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
        }""",
        [x, y],
    )
    page.mouse.move(*place)
    page.wait_for_timeout(120)
    return page.locator("#plot .hovertext").text_content()


@pytest.fixture(scope="module")
def search():
    sizes = {"width": [2, 2.1, 2.6, 3.4], "height": [0.8, 1.1, 1.4]}
    result = sweep.run("block_foundation", **TALL | sizes)
    return sweep.check(result, max_displacement="25 µm", across="shear_modulus")


def test_every_cell_of_a_map_reads_out_itself_and_the_chosen_one_is_marked(visit, search):
    page = visit(search)
    page.select_option("#output", label="utilisation")
    page.select_option("#y", "height")
    best = search.isel(search.total_mass.where(search.passes).argmin(...))
    assert 0 < search.passes.mean() < 1
    for width, height in itertools.product(search.width.values, search.height.values):
        own, said = search.sel(width=width, height=height), point_at(page, width, height)
        assert said.startswith(
            f"{own.utilisation.item():.5g}width: {width:g} mheight: {height:g} m"
        )
        assert ("fails" in said) != own.passes.item()
        assert ("chosen" in said) == ((width, height) == (best.width, best.height))
        soil = f"at shear modulus {own.worst_peak_displacement_at_shear_modulus.item():.4g} MPa"
        assert own.passes or soil in said
    assert traces(page)["chosen design"][0] == [best.width]
    page.select_option("#output", label="meets every limit")
    assert page.evaluate("document.getElementById('plot').data[0].reversescale")


def test_it_opens_on_the_soil_that_governs_and_keeps_the_view(visit):
    result = run_up(shear_modulus=["20 MPa", "40 MPa", "70 MPa"], speed="830 rpm", width=[2, 2.05])
    checked = sweep.check(result, max_displacement="1 µm", across="shear_modulus", between=False)
    page = visit(checked)
    page.select_option("#x", "width")
    worst = result.peak_displacement.isel(width=int(checked.utilisation.argmin("width"))).idxmax()
    slider = page.locator("input[name=shear_modulus]")
    assert slider.get_attribute("aria-valuetext") == f"{worst.item():g} MPa" != "20 MPa"
    assert f"shear modulus: {worst.item():g} MPa" in page.locator("#plot .gtitle").text_content()
    page.select_option("#hue", "shear_modulus")
    for output in ("mass of block and machine [kg]", "peak displacement [µm]"):
        page.select_option("#output", label=output)
    assert page.input_value("#hue") == "shear_modulus"
    assert page.locator("#plot .legendtitletext").text_content() == "shear modulus"


def test_after_going_back_the_controls_and_the_plot_agree(visit):
    page = visit(run_up())
    page.select_option("#output", label="RMS velocity [mm/s]")
    page.check("#logy")
    page.goto("about:blank")
    page.go_back()
    page.wait_for_timeout(300)
    assert (
        page.locator("#output option:checked").text_content()
        == page.locator("#plot .ytitle").text_content()
    )
    assert page.is_checked("#logy") == page.evaluate("plot.layout.yaxis.type === 'log'")


def test_the_keyboard_reaches_a_table_that_names_every_limit_that_fails(visit):
    names = ["a narrow block under the first of the boiler feed pumps", "wide"]
    result = run_up(
        width=xr.DataArray([2, 5], {"case": names}), speed="780 rpm", shear_modulus="60 MPa"
    )
    page = visit(sweep.check(result, max_displacement="20 µm", max_velocity="2 mm/s"), width=390)
    page.focus("#logy")
    page.keyboard.press("Tab")
    while not page.evaluate("document.activeElement.tagName === 'SUMMARY'"):
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    rows = page.locator("#values tbody tr")
    rows.first.wait_for()
    name, value, remark = rows.first.locator("td").all_text_contents()
    assert name == names[0] and remark.count("fails on") == 2
    assert float(value) == pytest.approx(1e6 * result.peak_displacement[0].item(), rel=1e-4)
    assert "fails" not in rows.nth(1).text_content()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.evaluate(
        "[...document.querySelectorAll('#front .scroll')].every(s => s.scrollWidth <= "
        "s.clientWidth)"
    )


def test_log_axes_lose_no_failure_and_no_column(visit):
    coords = {"speed": [0.0, 1, 10, 100], "width": [1.0, 2]}
    values = np.array([[1, 1], [2, 2], [np.nan, np.nan], [4, 4]]) * 1e-6
    result = xr.Dataset({"peak_displacement": (tuple(coords), values, {"units": "m"})}, coords)
    page = visit(sweep.check(result, max_displacement="20 µm"))
    page.check("#logy")
    assert traces(page)["fails"][0] == [10] and traces(page)["fails"][1] > 0
    page.select_option("#y", "width")
    page.check("#logx")
    assert point_at(page, 1, 2).startswith("0.000002 mspeed: 1")
    assert "no answer" in point_at(page, 10, 1)


@pytest.mark.parametrize("name", ["compressor", "fan_on_isolators"])
def test_the_first_page_fits_one_sheet_of_a4_and_a_phone(visit, name):
    page = visit(ROOT / "examples" / "jobs" / f"{name}.toml", width=390)
    assert page.evaluate(
        "[...document.querySelectorAll('#front .scroll')].every(s => s.scrollWidth <= "
        "s.clientWidth)"
    )
    page.emulate_media(media="print")
    page.set_viewport_size({"width": round(182 / 25.4 * 96), "height": 1000})
    assert page.evaluate("front.getBoundingClientRect().bottom + scrollY") < 263 / 25.4 * 96


def test_failing_load_cases_stand_out_and_are_marked_in_the_explorer(visit):
    loads = [{"case": case, "force_y": force, **TOP} for case, force in (("a", 1e3), ("b", 1.2e4))]
    page = visit(moves(machine(loads=loads), 30), width=390)
    assert page.inner_text(".banner.fails") == "The job FAILS. 1 of 2 load cases fail."
    assert page.locator("#front tr.fails td:first-child").all_inner_texts() == ["b"]
    assert traces(page)["fails"][0] == [1]
    assert_allclose(traces(page)["limit, 30 µm"][1], 30)


def test_each_receiver_shows_its_own_limit_and_a_zoom_outlasts_a_slider(visit):
    receivers = [{"name": "lab", "x": 30}, {"name": "office", "x": 15}, {"name": "yard", "x": 9}]
    limits = {"lab": "0.05 mm/s", "office": "0.4 mm/s", "yard": "none"}
    result = machine(receivers=receivers, outputs="receiver_velocity")
    page = visit(sweep.check(result, at_most={"receiver_velocity": limits}))
    assert "office 0.4 mm/s" in " ".join(page.inner_text("main").split())
    assert "is met in every direction beyond about" in page.inner_text("main")
    page.select_option("#x", "receiver")
    assert_allclose(traces(page)["limit"][1], [0.05, 0.4, np.nan])
    page.locator("#plot").scroll_into_view_if_needed()
    box = page.locator("#plot .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 50, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 400, box["y"] + 200, steps=4)
    page.mouse.up()
    shown = "document.getElementById('plot').layout.xaxis.range"
    zoomed = page.evaluate(shown)
    page.locator("input[name=direction]").fill("0")
    page.locator("input[name=direction]").fill("1")
    assert page.evaluate(shown) == zoomed
    assert zoomed[1] < 1


def test_novaks_branches_are_drawn_together(visit):
    page = visit(ROOT / "examples" / "papers" / "novak_fig8.toml")
    page.select_option("#output", label="amplitude, by branch")
    assert {"up sweep", "down sweep", "unstable"} <= traces(page).keys()
