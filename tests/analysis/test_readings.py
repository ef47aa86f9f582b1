"""A block test's readings, as analysers give them. The truth is 68 MN/m and 0.080."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sweep

HERTZ = np.arange(1.0, 51)
W = 2 * np.pi * HERTZ
X = 1000 / (68e6 * (1 + 0.16j) - 3000 * W**2)
G = -(W**2) * X / 9.80665


def fitted(columns, form="file", above="", **more):
    data = pd.DataFrame({"Frequency (Hz)": HERTZ, **columns})
    if form == "file":
        Path("test.csv").write_text(above + data.to_csv(index=False), encoding="utf-8")
    bed = {"name": "bed", "length": 1.5, "width": 1, "stiffness_x": 5e7, "stiffness_y": 5e7}
    return sweep.fit(
        "machine_foundation",
        {"file": "test.csv", "frame": data, "dicts": data.to_dict("records")}[form],
        vary={"bed_stiffness_z": ("10 MN/m", "300 MN/m"), "bed_material_damping": (0.01, 0.3)},
        **{"length": 1.5, "width": 1, "height": 0.8, "block_mass": 3000, "direction": "z"},
        springs=[bed],
        loads=[{"force_z": 1e3, "excitation": "constant"}],
        points=[{"name": "g", "above_top": 0}],
        **more,
    )


def assert_is_true(found, rtol=1e-5):
    assert_allclose([found.bed_stiffness_z, found.bed_material_damping], [68, 0.08], rtol=rtol)


@pytest.mark.parametrize("form", ["file", "frame", "dicts"])
@pytest.mark.parametrize(
    "columns",
    [
        {"Amplitude (mm/s rms)": abs(X) * W * 1e3 / 2**0.5},
        {"AMPLITUDE [\u039cM]": abs(X) * 1e6},
        {"Amplitude [UM]": np.where(HERTZ == 7, np.nan, abs(X) * 1e6)},
        {"Magnitude (g)": abs(G), "Phase (deg)": np.angle(G, deg=True)},
        {"Real (g)": G.real, "Imag (g)": G.imag, "Coherence": 0.99},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_the_unit_says_which_motion_it_is(columns, form):
    assert_is_true(fitted(columns, form, ignore="Coherence"))


def test_noise_belongs_to_what_was_measured():
    read = G * 9.80665 + 0.02 * np.exp(2.4j * HERTZ**2)
    found = fitted({"Acceleration (m/s2)": abs(read), "Phase (deg)": np.angle(read, deg=True)})
    assert_is_true(found, rtol=0.01)
    assert found.bed_material_damping_error < 6e-4


@pytest.mark.parametrize(
    ("columns", "more", "message"),
    [
        ({"Amplitude (um)": abs(X) * 1e6}, {"above": "Amplitude scaling: RMS\n"}, "RMS"),
        ({"Amplitude (m)": abs(X), "Point": ["g", "ground"] * 25}, {"point": "g"}, "given twice"),
        ({"Amplitude (m)": abs(X), "Direction": "y"}, {}, "given twice"),
        ({"Amplitude (m)": abs(X), "Phase (rad)": 0, "Coherence": 1}, {}, "coherence.*ignore="),
        ({"Real (m/N)": X.real, "Imag (m/N)": X.imag}, {}, "response per force"),
        ({"Magnitude (g/N)": abs(G), "Phase (deg)": 0}, {}, "response per force"),
    ],
)
def test_readings_that_could_mislead_are_refused(columns, more, message):
    with pytest.raises(ValueError, match=message):
        fitted(columns, **more)


@pytest.mark.parametrize("count", [6, 12])
def test_the_errors_of_a_few_readings_cover_the_truth(count):
    ratios = np.linspace(0.6, 1.4, count)
    exact = 1 / np.hypot(1 - ratios**2, 0.16 * ratios)
    misses = []
    for seed in range(120):
        noisy = exact * np.random.default_rng(seed).normal(1, 0.05, count)
        data = {"frequency_ratio": ratios, "amplitude": noisy}
        with sweep.errors.listening(quietly=True):
            found = sweep.fit("oscillator", data, vary={"damping_ratio": (0.01, 0.5)})
        misses.append(abs(found.damping_ratio - 0.08) / found.damping_ratio_error)
    # A normal law has 32% beyond one deviation, and 5% beyond two.
    assert 0.2 < np.mean(np.array(misses) > 1) < 0.44
    assert np.mean(np.array(misses) > 2) <= 0.1
