"""Objectives, Sobol studies and users' own models, on one core."""

from typing import Any

import numpy as np
import xarray as xr
from SALib.analyze import sobol as salib_analysis
from SALib.sample import sobol as salib_sample
from scipy.interpolate import CubicSpline

import sweep
import sweep_kernels

from .harness import agree, best_times, costs, faster, use_one_core
from .strip_case import Z1, Z2, with_numpy


def zipped(points: np.ndarray, names: Any) -> dict[str, xr.DataArray]:
    return {name: xr.DataArray(row, dims="point") for name, row in zip(names, points, strict=True)}


def objectives() -> None:
    names = ["mass_ratio", "frequency_factor"]
    fixed = {"poisson_ratio": 0.3, "height_ratio": Z1, "arm_ratio": Z2}
    f = sweep.objective("karasudhi", "rocking", names, **fixed)
    eta = np.linspace(0.01, 3, 600)
    k = sweep.run("strip_impedance", frequency_factor=eta, poisson_ratio=0.3)
    spline = CubicSpline(eta, np.transpose([k.horizontal, k.coupling, k.rocking]))

    def peer(x: np.ndarray) -> float:
        return with_numpy(x[0], x[1], *spline(x[1]))[1]

    population = np.random.default_rng(0).uniform(0.1, 3, (2, 10_000))
    points = list(population.T[:2000].copy())
    axes = zipped(population, names)
    calls = {"ours": lambda: list(map(f, points)), "peer": lambda: list(map(peer, points))}
    agree([calls["ours"]()], [calls["peer"]()], 1e-6)
    t = best_times(calls, len(points))
    faster("one objective call: NumPy scalars and a SciPy spline", t["ours"], t["peer"], 3, "µs")

    def run() -> Any:
        return sweep.run("karasudhi", outputs="rocking", workers=1, **axes, **fixed).rocking

    agree([f(population)], [run()])
    t = best_times({"ours": lambda: f(population), "run": run}, 10_000)
    costs("a population of 10,000: a run on zipped axes", t["ours"], t["run"], 2)


def sobol_study(n: int = 2**15) -> None:
    """SALib evaluates through this engine, its quickest way."""
    vary = {
        "mass_ratio": (1, 10),
        "frequency_factor": (0.2, 1.5),
        "poisson_ratio": (0, 0.5),
        "height_ratio": (0.1, 0.5),
        "arm_ratio": (0.8, 2),
    }
    problem = {"num_vars": len(vary), "names": list(vary), "bounds": list(vary.values())}

    def ours() -> Any:
        return sweep.sensitivity("karasudhi", outputs="rocking", vary=vary, n=n, workers=1)

    def peer() -> Any:
        points = salib_sample.sample(problem, n, calc_second_order=False, seed=1)
        values = sweep.run("karasudhi", outputs="rocking", workers=1, **zipped(points.T, vary))
        return salib_analysis.analyze(
            problem, values.rocking.values, calc_second_order=False, seed=1
        )

    theirs = peer()
    assert (abs(ours().rocking_total - theirs["ST"]) < theirs["ST_conf"]).all()
    t = best_times({"ours": ours, "peer": peer}, rounds=5)
    faster(f"a Sobol study of 5 inputs, n = {n:,}: SALib", t["ours"], t["peer"], 5, "ms")


@sweep.model(outputs=["amplitude", "phase"])
def own_oscillator(damping_ratio: float, frequency_ratio: float) -> tuple[float, float]:
    return (
        sweep_kernels.oscillator_amplitude(frequency_ratio, damping_ratio, 0),
        sweep_kernels.oscillator_phase(frequency_ratio, damping_ratio),
    )


def own_model() -> None:
    grid = {"damping_ratio": np.linspace(0.01, 1, 2048), "frequency_ratio": np.linspace(0, 3, 2048)}
    calls = {
        model: lambda model=model: sweep.run(
            model, outputs=["amplitude", "phase"], workers=1, **grid
        ).values()
        for model in (own_oscillator, "oscillator")
    }
    agree(*(call() for call in calls.values()))
    costs("a user's model: the same formula built in", *best_times(calls, 2048**2).values(), 1.2)


if __name__ == "__main__":
    use_one_core()
    objectives()
    sobol_study()
    own_model()
