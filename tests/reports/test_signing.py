"""What a checker needs of a sheet, read from its structure and checked against statics."""

import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from conftest import BASE, ROOT, SPRUNG, doubtful, machine, steps_over, without

import sweep

pytestmark = steps_over
JOBS = ROOT / "examples" / "jobs"


class Page(HTMLParser):
    """A report's rows, its headings, and the text under each heading."""

    def __init__(self, result):
        super().__init__()
        self.rows, self.headings, self.under, self._tags = [], [], {"": ""}, [""]
        sweep.report(result, "page.html")
        self.feed(Path("page.html").read_text(encoding="utf-8"))
        self.text = " ".join(self.under.values())

    def handle_starttag(self, tag, attributes):
        self._tags.append(tag)
        self.rows += [[]] * (tag == "tr")

    def handle_data(self, data):
        tag, text = self._tags[-1], " ".join(data.split())
        if not text or tag in ("script", "style", "pre"):
            return
        if tag in ("h2", "h3"):
            self.under[text] = self.under.pop(text, "")
        else:
            self.under[next(reversed(self.under))] += f"{text} "
        if tag in ("h2", "h3", "th"):
            self.headings.append(text)
        if tag == "td":
            self.rows[-1].append(text)

    def row(self, first):
        return [float(cell) for cell in next(row for row in self.rows if row[:1] == [first])[1:]]


def test_the_first_page_stands_alone_and_a_named_limit_has_its_source():
    page = Page(JOBS / "fan_on_isolators.toml")
    assert list(page.under)[1:5] == ["Verdict", "The block", "Warnings", "Inputs"]
    assert "mass of the block over that of its parts governs" in page.under["Verdict"]
    assert "ISO 10816-3" in page.under["Verdict"] and "15 to 300 kW" in page.under["Verdict"]
    assert "Length 4 m, width 3 m, height 0.9 m" in page.under["The block"]
    assert "Prepared by" in page.under["Warnings"] and "Checked by" in page.under["Warnings"]
    assert not [heading for heading in page.headings if "_" in heading]
    assert len(re.findall(r"Mode \d+: \S+ Hz, damping", page.under["Modes"])) == 12
    assert "limit, 4.5 mm/s" in page.under["Response curve"]
    assert page.row("weight on the ground")[2] == pytest.approx(-9.80665 * 32.92, rel=1e-3)
    assert page.row("weight on all of the mounts")[2] == pytest.approx(-9.80665 * 7, rel=1e-3)


def test_modes_are_named_and_a_slow_load_goes_straight_to_the_ground():
    page = Page(machine(**SPRUNG, speed="700 rpm"))
    vertical = np.sqrt(4e6 / (12 * 2400)) / (2 * np.pi)
    assert f"{vertical:.4g} Hz, damping 2% vertical" in page.under["Modes"]
    page = Page(machine(**BASE | {"speed": "1 rpm"}))
    assert page.row("dynamic load on the ground, ±") == pytest.approx(
        [0, 10, 0, 20, 0, 0], rel=1e-3
    )
    weight, swing = 2.4 * 9.80665, 20 / (4 * 3**2 / 6)
    assert page.row("least, under both") == pytest.approx([weight - swing], rel=1e-3)


def test_a_job_in_feet_has_its_working_in_feet():
    page = Page(JOBS / "pump_in_feet.toml")
    working = " ".join(
        [*page.headings, *(page.under[h] for h in ("Stiffnesses", "Loads and motions"))]
    )
    assert not re.search(r"\b(kg|kN|kPa|µm|mm/s)\b|\[m\]", working)
    assert page.row("the block")[0] == pytest.approx(14 * 9 * 4 * 0.150 / 32.174, rel=1e-4)
    assert not re.search(r"\de[+-]\d\d\d|\dj\b|e\+", page.text)


@doubtful
def test_the_soil_has_its_notes_its_profile_and_its_strain():
    assert "uniform half-space" in Page(machine(**BASE | {"speed": "1200 rpm"})).under["Warnings"]
    assert (
        "uniform half-space" not in Page(machine(**BASE | {"speed": "300 rpm"})).under["Warnings"]
    )
    graded = BASE | {"speed": "1200 rpm", "stress_exponent": 0.5, "reference_strain": 1e-4}
    page = Page(result := machine(**graded))
    assert "uniform half-space" not in page.under["Warnings"]
    assert "as used" in page.under["The soil's profile"]
    assert f"modulus is {result.modulus_reduction.item():.1%}" in page.under["Stiffnesses"]


def test_no_chart_is_dropped_in_silence_and_no_section_is_empty():
    charts = "[[chart]]\noutput = 'amplitude'\neach = 'damping_ratio'"
    ratios = "frequency_ratio = [0, 1, 2]\ndamping_ratio = { from = 0.1, to = 1, count = 10 }"
    Path("s.toml").write_text(f"model = 'oscillator'\n[parameters]\n{ratios}\n{charts}")
    sweep.report("s.toml", "page.html")
    assert Path("page.html").read_text().count('<img src="data:image/png') == 10
    page = Page(JOBS / "block_sensitivity.toml")
    assert [title for title, text in page.under.items() if not text] == ["Charts"]


def test_a_sheet_of_shocks_has_histories_modes_loads_and_the_ground_around():
    Path("stroke.csv").write_text("time [ms],factor\n0,0\n20,1\n60,0\n")
    given = without(BASE, "speed", "loads") | {"receivers": [{"name": "yard", "x": 12}]}
    shocks = [{"force_z": "-50 kN", "above_top": 0, "record": "stroke.csv"}]
    result = sweep.run(
        "shock_foundation", **given, shocks=shocks, outputs=["support_force", "receiver_velocity"]
    )
    sweep.save(sweep.check(result, at_most={"receiver_velocity": "5 mm/s"}), "press.nc")
    Path("stroke.csv").unlink()
    page = Page("press.nc")
    assert "cannot be shown" not in page.text
    assert {"Motion against time", "Modes", "The ground around the block"} <= set(page.headings)
    (row,) = [row for row in page.rows if row and row[0].startswith("dynamic load on")]
    assert float(row[3]) == pytest.approx(result.support_force[2].item() / 1e3, rel=1e-3)
