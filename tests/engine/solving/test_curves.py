"""The fitted curve of a costly matrix, against direct solves."""

import threading

import numpy as np
import pytest
import xarray as xr
from blocks import CAP, GRID
from conftest import ROCK, counted, layer, machine, study, without
from numpy.testing import assert_allclose

import sweep
from sweep.engine.solving import stage
from sweep.engine.solving.curve_spans import CurveSpans
from sweep.engine.solving.pool import Helpers
from sweep.engine.solving.spectrum import SolvedSpectrum
from sweep_kernels.supports import Support

RPM = sweep.units.rpm
DIAGONAL = "vertical", "horizontal", "axial", "rocking", "pitching", "torsion"
JOB = {
    "length": 5.5,
    "width": 3.2,
    "height": 1.4,
    "block_density": 2400,
    "layers": [layer(140, 1.5), layer(210, 4, 0.49), layer(520)],
    "rated_speed": "900 rpm",
    "parts": [{"mass": 9000, "z": 2.4}],
    "loads": [{"unbalance": 0.4, "z": 2.4}, {"force_y": 7e3, "harmonic": 2, "z": 2.4}],
}
LIMITS = {"max_displacement": "40 µm", "max_rms_velocity": "2.5 mm/s"}


@pytest.mark.parametrize("seed", range(10))
def test_the_curve_is_within_its_error_on_random_sites(seed):
    rng = np.random.default_rng(seed)
    damping, count = [0.002, 0.005, 0.02, 0.05][seed % 4], rng.integers(1, 4)
    soils = [
        layer(rng.uniform(100, 400), rng.uniform(1, 9), rng.choice([0.3, 0.49]), damping)
        for _ in range(count)
    ]
    site = {"layers": [*soils, ROCK if seed % 2 else layer(450)], "length": 4, "width": 3}
    speeds = np.sort(rng.uniform(30, 2400, 600))
    fitted, solves = counted(lambda: sweep.run("ground_impedance", speed=speeds * RPM, **site))
    exact = sweep.run("ground_impedance", speed=speeds[::5] * RPM, interpolate=False, **site)
    assert solves < 450
    for name in DIAGONAL:
        assert_allclose(fitted[name][::5], exact[name], rtol=1e-3)
        assert_allclose(fitted[name][::5].imag, exact[name].imag, rtol=5e-3)


def test_a_step_in_the_solves_costs_a_curve_only_the_frequencies_beside_it():
    class Stepped(Support):
        highest, widest_band, first_band = 1e3, 100.0, 100.0

        def solve(self, frequency):
            return np.array([(1 + 0.01 * (frequency > 137)) / (frequency - 90 - 20j)]), 0.0

        def judged(self, values):
            return values, 1e-3 * abs(values)

    source, frequencies = Stepped(), np.linspace(100, 200, 5001)
    helpers = Helpers(1, threading.Event(), lambda share: None)
    spectrum = SolvedSpectrum(source, (Stepped, b""), CurveSpans(True, ((100.0, 200.0),)), helpers)
    (values, _), solves = counted(lambda: spectrum.at(frequencies))
    assert_allclose(values, [source.solve(own)[0] for own in frequencies], rtol=1e-3)
    assert solves < len(frequencies) / 4


def test_the_slight_kinks_of_an_embedded_base_do_not_defeat_its_curve():
    soils = (140, 1.5, 0.3, 0.03, 1750), (210, 4, 0.45, 0.025, 1900), (500, None, 0.33, 0.015, 2100)
    site = {"layers": [layer(*soil) for soil in soils], "length": 5.5, "width": 3.2, "embedment": 1}
    speeds = np.linspace(8.55, 378.69, 1000) * sweep.units("rad/s")
    fitted, solves = counted(lambda: sweep.run("ground_impedance", speed=speeds, **site))
    exact = sweep.run("ground_impedance", speed=speeds[::25], interpolate=False, **site)
    assert solves < 200
    for name in DIAGONAL:
        assert_allclose(fitted[name][::25], exact[name], rtol=1e-3)


def test_a_curve_is_used_only_where_it_saves_work():
    def solves(count, **more):
        speeds = np.linspace(100, 1500, count) * RPM
        return counted(lambda: machine(outputs="rms_velocity", speed=speeds, **JOB, **more))[1]

    assert solves(3) == 6
    assert solves(500) < 80
    assert solves(60, interpolate=False) > 100


def test_workers_and_chunks_change_no_bit():
    given = JOB | {"speed": np.linspace(100, 1500, 90) * RPM, "modulus_factor": [0.7, 1, 1.4]}
    whole = machine(**given, workers=2)
    for options in ({"workers": 1}, {"chunks": {"speed": 7, "modulus_factor": 1}}):
        stage.forget()
        xr.testing.assert_identical(machine(**given, **options).compute(), whole)


def test_the_gradient_at_the_worst_soil_is_that_of_the_utilisation():
    given = without(JOB, "width", "height") | {"speed": "900 rpm", "modulus_factor": [0.5, 1.5]}
    f = sweep.objective(
        "machine_foundation",
        "utilisation",
        ["width", "height"],
        limits=LIMITS,
        interpolate=False,
        **given,
    )
    x, steps = np.array([3.2, 1.4]), 0.01 * np.eye(2)
    assert_allclose(f.gradient(x), [(f(x + h) - f(x - h)) / 0.02 for h in steps], rtol=5e-3)


def test_three_ranges_of_soil_against_brute_force():
    ranges = {
        "layer1_shear_wave_velocity": [120, 170],
        "layer2_shear_wave_velocity": [150, 260],
        "layer2_thickness": [3, 6],
    }
    given = JOB | {"speed": "900 rpm", "outputs": "rms_velocity", "loads": JOB["loads"][:1]}
    verdict = sweep.check(machine(**given, **ranges), max_rms_velocity=1e-3, across=list(ranges))
    dense = machine(**given, **{name: np.linspace(*ends, 11) for name, ends in ranges.items()})
    assert 0.999 < verdict.utilisation / (1e3 * dense.rms_velocity.max()) < 1.01


@pytest.mark.parametrize(
    "swept",
    [
        {"speed": np.linspace(100, 1480, 70) * RPM},
        {"speed": "900 rpm", "width": [2.5, 3, 3.5]},
        {"speed": "900 rpm", "interpolate": False},
    ],
)
def test_an_estimate_counts_the_solves_of_a_run_and_of_its_searches(swept):
    given = (
        JOB
        | swept
        | {"modulus_factor": [0.67, 1.5], "outputs": ["peak_displacement", "rms_velocity"]}
    )
    limits = LIMITS | {"across": "modulus_factor"}
    job = sweep.estimate("machine_foundation", limits=limits, **given)
    result, solves = counted(lambda: sweep.check(machine(**given), **limits))
    assert solves / 3 < job.solves < 3 * solves
    assert job["bytes"] == result.peak_displacement.nbytes + result.rms_velocity.nbytes
    assert job.points > sweep.estimate("machine_foundation", **given).points


def test_an_estimate_counts_exactly_the_work_of_a_plain_run():
    given = JOB | {"outputs": "rms_velocity", "interpolate": False}
    given |= {"speed": [600, 700, 900] * RPM, "height": [1.2, 1.4], "width": [3, 3.2]}
    job = sweep.estimate("machine_foundation", **given)
    _, solves = counted(lambda: machine(**given))
    # Two plans at three speeds and two harmonics. The ground does not know the height.
    assert job.solves == solves == 2 * 3 * 2
    assert job.points == 3 * 2 * 2


def test_a_run_up_over_a_layers_velocity_fits_no_curve_for_a_single_speed():
    given = JOB | {"speed": np.linspace(100, 1480, 40) * RPM, "outputs": "rms_velocity"}
    name, ends = "layer1_shear_wave_velocity", (130, 150)
    result = machine(**given, **{name: ends})
    limits = {"max_rms_velocity": 1e-3, "across": name, "between": {"speed": False}}
    checked, solves = counted(lambda: sweep.check(result, **limits))
    assert solves < 2000
    some = {"speed": given["speed"][7::8], name: np.linspace(*ends, 41), "interpolate": False}
    dense = machine(**given | some).rms_velocity.max(name)
    assert_allclose(checked.worst_rms_velocity[7::8], dense, rtol=1e-3)


def test_an_estimate_of_shocks_on_piles_counts_the_curves_that_are_blended():
    given = without(CAP, "loads", "speed") | GRID | {"modulus_factor": [0.67, 1.5]}
    given |= {"shocks": [{"force_z": -3e5, "duration": 0.02}], "outputs": "peak_displacement"}
    limits = {"max_displacement": "1 mm", "across": "modulus_factor"}
    job = sweep.estimate("shock_foundation", limits=limits, **given)
    _, solves = counted(lambda: sweep.check(sweep.run("shock_foundation", **given), **limits))
    assert solves / 3 < job.solves < 3 * solves


def test_a_dry_run_counts_its_search(command, capsys):
    plain = command("run", study('max_displacement = "20 um"\nbetween = false'), "--dry-run")[1]
    searched = study('max_displacement = "20 um"\nacross = "shear_modulus"')
    assert "points: 4\n" in plain  # Each soil with all of its radiation damping, and half.
    assert "seconds" in plain
    assert "points: 4\n" not in command("run", searched, "--dry-run")[1]
    capsys.readouterr()
    sweep.run_study(searched, progress=True)
    assert "100%" in capsys.readouterr().err
