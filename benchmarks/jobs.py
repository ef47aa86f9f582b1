"""Everyday jobs on three layers, against the same calls with every frequency solved."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import sweep
from sweep.engine.solving import stage
from sweep.engine.solving.solve_cache import solve_cache

from .ground import THREE_LAYERS
from .harness import agree, best_times, costs, faster

MODEL, RPM = "machine_foundation", sweep.units.rpm
PLAN = {"length": 5.5, "width": 3.2}
MACHINE = {
    "height": 1.4,
    "block_density": 2400,
    "layers": THREE_LAYERS,
    "rated_speed": "900 rpm",
    "parts": [{"mass": 9000, "z": 2.4}],
    "loads": [{"unbalance": 0.4, "x": 0.4, "z": 2.4}, {"force_y": 7e3, "harmonic": 2, "z": 2.4}],
}
OUTPUTS = ["peak_displacement", "rms_velocity"]
LIMITS = {"max_displacement": "40 µm", "max_rms_velocity": "2.5 mm/s", "across": "modulus_factor"}
RANGE = {"modulus_factor": [0.67, 1, 1.5]}
FIVE_RANGES = {
    "layer1_shear_wave_velocity": [120, 170],
    "layer2_shear_wave_velocity": [170, 250],
    "layer3_shear_wave_velocity": [420, 600],
    "layer1_thickness": [1, 2],
    "layer2_thickness": [3, 5],
}
PILES = {
    "piles_along": 4,
    "piles_across": 3,
    "pile_edge_distance": 0.5,
    "pile_diameter": 0.5,
    "pile_length": 12,
    "pile_youngs_modulus": 3e10,
    "pile_density": 2400,
}


def run(**given: Any) -> Any:
    return sweep.run(MODEL, **{"outputs": OUTPUTS, "speed": "900 rpm", **PLAN, **MACHINE, **given})


def response(**more: Any) -> Any:
    return run(speed=np.linspace(60, 1800, 1024) * RPM, **more).rms_velocity


def run_up(between: Any = None, **more: Any) -> Any:
    result = run(speed=np.linspace(100, 1480, 70) * RPM, **RANGE, **more)
    return sweep.check(result, **LIMITS, between=between).utilisation


def separate_speeds(**more: Any) -> Any:
    """A peer that solves every frequency would take minutes to search between the speeds too."""
    return run_up({"speed": False}, **more)


def modes(**more: Any) -> Any:
    return run(outputs="natural_frequency", embedment=1, **more).natural_frequency


def plans(**more: Any) -> Any:
    sizes = {"length": np.linspace(4, 6.5, 6), "width": np.linspace(2.5, 4, 6)}
    return sweep.check(run(**sizes, **RANGE, **more), **LIMITS).utilisation


def gradient(**more: Any) -> Any:
    given = {"limits": LIMITS, "speed": "900 rpm", **RANGE, **MACHINE, **more}
    return sweep.objective(MODEL, "utilisation", list(PLAN), **given).gradient(list(PLAN.values()))


def soils(**more: Any) -> Any:
    velocities = dict(list(FIVE_RANGES.items())[:2])
    return run(**sweep.sample(256, **velocities), **more).rms_velocity


def velocities(**more: Any) -> Any:
    soil = {"soil_density": 1800, "poisson_ratio": 0.33, "material_damping": 0.03}
    drawn = sweep.sample(2048, shear_wave_velocity=[130, 300])
    return run(layers=None, **soil, **drawn, **more).rms_velocity


def pile_moduli(**more: Any) -> Any:
    return run(**PILES, **sweep.sample(400, modulus_factor=[0.6, 1.6]), **more).rms_velocity


def design_chart(**more: Any) -> Any:
    given = {"aspect_ratio": 1.5, "depth_ratio": 3, "velocity_ratio": 2, "embedment_ratio": 0.5}
    given |= {"poisson_ratio": 0.33, "material_damping": 0.03, **more}
    frequencies = np.linspace(0, 4, 201)
    chart = sweep.run("layered_impedance", freedom="rocking", frequency_factor=frequencies, **given)
    return abs(chart.impedance)


JOBS: dict[str, Callable[..., Any]] = {
    "a response at 1024 speeds": response,
    "70 separate speeds, checked over a range of modulus": separate_speeds,
    "the modes of an embedded block": modes,
    "36 plans, checked over a range of modulus": plans,
    "the gradient of the utilisation over that range": gradient,
    "256 sampled soils at one speed": soils,
    "2048 sampled velocities of a uniform soil": velocities,
    "400 sampled modulus factors under twelve piles": pile_moduli,
    "an embedded design chart at 201 frequencies": design_chart,
}


def afresh(job: Callable[..., Any], **more: Any) -> tuple[Any, int]:
    """A job's answer, and the frequencies that it solves."""
    stage.forget()
    before = solve_cache.solves
    return job(**more), solve_cache.solves - before


def main() -> None:
    for what, job in JOBS.items():
        (ours, solves), (exact, every) = afresh(job), afresh(job, interpolate=False)
        agree([ours], [exact], 5e-3)
        calls = {
            "ours": lambda job=job: afresh(job),
            "peer": lambda job=job: afresh(job, interpolate=False),
        }
        t = best_times(calls, rounds=2)
        faster(f"{what}: {solves:,} solves, against {every:,}", *t.values(), unit="ms")

    def softened(**more: Any) -> Any:
        return run(speed=np.linspace(100, 1480, 70) * RPM, service_factor=5, **more)

    for what, job in (
        ("a run-up", softened),
        ("a checked run-up", partial(run_up, service_factor=5)),
    ):
        t = best_times(
            {"ours": partial(afresh, job, reference_strain=3.5e-4), "peer": partial(afresh, job)},
            rounds=3,
        )
        costs(f"{what} that softens the soil by 13%: the linear one", *t.values(), 3, "ms")

    for what, more in (
        ("embedded 1 m", {"embedment": 1, "side_contact": 1}),
        ("on twelve piles", PILES),
    ):
        t = best_times({"ours": partial(afresh, run_up, **more), "": partial(afresh, run_up)}, 1, 1)
        costs(f"the checked run-up, {what}: on the surface", *t.values(), unit="s")

    def five() -> Any:
        return sweep.check(run(**FIVE_RANGES), **LIMITS | {"across": list(FIVE_RANGES)})

    seconds = best_times({"": lambda: afresh(five)}, rounds=1)[""]
    costs("a verdict over five ranges of soil: a minute", seconds, 60, 1, "s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", sweep.SweepWarning)
    main()
