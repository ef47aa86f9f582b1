from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, zipped
from numpy.testing import assert_allclose

import sweep

HERTZ, MASS, D = 25.0, 3300.0, 1e-4


def synthetic(moments, sweeps=("up", "down"), z=0.04, s=0.7, noise=0.0, seed=0, span=(12, 40)):
    """Made-up measurements, and the true values behind them."""
    hertz, rng, parts = np.linspace(*span, 57), np.random.default_rng(seed), []
    for moment in moments:
        given = {"damping_ratio": z, "softening": s, "drive": moment / MASS / D}
        curves = sweep.run("novak", frequency_ratio=hertz / HERTZ, **given)
        for direction in sweeps:
            amplitude = (
                D * curves[f"{direction}_sweep"].values * rng.lognormal(0, noise, len(hertz))
            )
            parts.append([hertz, amplitude, np.full(len(hertz), moment)])
    columns = np.concatenate(parts, axis=1)
    units = {"frequency": "Hz", "amplitude": "m", "eccentric_moment": "kg m"}
    w0 = 2 * np.pi * HERTZ
    truth = {"a": (1 - s) * w0**2, "b": s * D * w0**2, "d": D, "damping": z * w0, "mass": MASS}
    return {
        name: zipped(values, units[name]) for name, values in zip(units, columns, strict=True)
    }, truth


@pytest.mark.parametrize("sweeps", [["up"], ["down"], ["up", "down"]])
@pytest.mark.parametrize(
    ("moments", "z", "s"),
    [
        ([0.08], 0.1, 0.5),
        ([0.08], 0.02, 0.6),
        ([0.04, 0.08, 0.16], 0.04, 0.7),
        ([0.02, 0.3], 0.2, 0.3),
    ],
)
def test_noise_free_parameters_are_recovered(moments, z, s, sweeps):
    table, truth = synthetic(moments, sweeps, z, s)
    fit = sweep.identify(table)
    assert_allclose([fit[name] for name in truth], list(truth.values()), rtol=1e-4)
    assert fit.residual < 1e-6


def test_standard_errors_cover_the_truth_as_often_as_they_should():
    scores = []
    for seed in range(40):
        table, truth = synthetic([0.05, 0.16], noise=0.02, seed=seed)
        fit = sweep.identify(table)
        scores.append([(fit[name] - value) / fit.errors[name] for name, value in truth.items()])
    assert 0.55 < np.mean(np.abs(scores) < 1) < 0.8
    assert np.mean(np.abs(scores) < 2) > 0.88
    assert np.abs(scores).max() < 4


def test_the_fit_feeds_novak():
    table, _ = synthetic([0.04, 0.16], ["down"])
    fit = sweep.identify(table)
    curves = sweep.run(
        "novak", frequency_ratio=table["frequency"].values[:57] / fit.natural_frequency, **fit
    )
    assert_allclose(fit.d * curves.down_sweep.T.values.ravel(), table["amplitude"], rtol=1e-6)


@pytest.mark.parametrize("noise", [0, 0.02])
def test_linear_data_get_no_d(noise):
    table, truth = synthetic([0.04, 0.16], s=0, noise=noise)
    with pytest.warns(sweep.SweepWarning, match="linear"):
        fit = sweep.identify(table)
    assert fit.linear
    assert np.isnan([fit.b, fit.d]).all()
    assert_allclose([fit.a, fit.mass], [truth["a"], MASS], rtol=0.01)


@pytest.mark.parametrize("span", [(3, 14), (28, 60)])
def test_data_that_miss_the_resonance_are_refused(span):
    with pytest.raises(ValueError, match="miss the resonance"):
        sweep.identify(synthetic([0.08], noise=0.02, span=span)[0])


def test_without_a_moment_there_is_no_mass():
    table, truth = synthetic([0.08])
    del table["eccentric_moment"]
    fit = sweep.identify(table)
    assert np.isnan(fit.mass)
    assert_allclose(fit.d, truth["d"], rtol=1e-4)


def test_bad_tables_are_explained():
    table, _ = synthetic([0.08])
    with pytest.raises(ValueError, match="rpm, Hz or rad/s"):
        sweep.identify(table | {"frequency": table["frequency"].values})
    with pytest.raises(ValueError, match="column named amplitude"):
        sweep.identify({"frequency": table["frequency"]})
    with pytest.raises(ValueError, match="8 or more"):
        sweep.identify({name: values[:5] for name, values in table.items()})


def test_the_command_reads_a_spreadsheets_file(command, tmp_path):
    table = pd.read_csv(ROOT / "examples/jobs/synthetic_curves.csv")
    table.rename(columns=str.capitalize).to_csv(
        "site.csv", sep=";", decimal=",", encoding="utf-16", index=False
    )
    status, output, _ = command("identify", "site.csv")
    assert status == 0
    mass, error = next(line.split()[1:3] for line in output.splitlines() if line.startswith("mass"))
    assert abs(float(mass) - MASS) < 3 * float(error)
    assert (tmp_path / "site_fit.png").read_bytes().startswith(b"\x89PNG")


def export(heading, scale=1.0, above="", separator=",", moment=True):
    """An analyser's file for 3000 kg at 24 Hz, with D = 0.12 and 0.05 kg m, from 0 Hz on."""
    hertz = np.arange(0, 60.5, 0.5)
    u = hertz / 24
    millimetres = scale * 1e3 * 0.05 / 3000 * u**2 / np.hypot(1 - u**2, 0.24 * u)
    rows = np.transpose([hertz, millimetres, np.full(len(u), 0.05)][: 2 + moment])
    lines = [separator.join(f"{value:.8g}" for value in row) for row in rows]
    Path("curve.txt").write_text("\n".join([above, heading, *lines]))
    return "curve.txt"


@pytest.mark.parametrize(
    "layout",
    [
        (
            "Frequency [Hz],Amplitude [mm pk],Unbalance [kg m]",
            1,
            "Operator,JB\nLines,400\nRate,2560 Hz",
        ),
        ("Frequency [Hz],Amplitude [mm pk-pk],Unbalance [kg m]", 2),
        ("Frequency (Hz),Amplitude (mm) p-p,Unbalance (kg m)", 2),
        ("Frequency,RMS amplitude,Unbalance\nHz,mm,kg m", 0.5**0.5),
        ("# frequency [Hz] amplitude [mm] eccentric moment [kg m]", 1, "# run 3", " "),
        ("frequency_Hz amplitude_mm unbalance_kgm", 1, "", " "),
        ("frequency   amplitude\nHz   mm", 1, "Unbalance: 0.05 kg m\nSpeed: 20 Hz", "   ", False),
    ],
)
def test_analysers_and_scripts_exports_are_ordinary_files(layout):
    with pytest.warns(sweep.SweepWarning, match="linear"):
        fit = sweep.identify(export(*layout))
    assert (fit.natural_frequency, fit.mass) == pytest.approx((24, 3000), rel=1e-5)
    assert "0 Hz" in fit.note


def test_a_basis_that_only_a_setting_names_is_refused():
    path = export("Frequency [Hz],Amplitude [mm],Unbalance [kg m]", 2, "Scaling,Peak-Peak")
    with pytest.raises(ValueError, match="peak-to-peak"):
        sweep.identify(path)
