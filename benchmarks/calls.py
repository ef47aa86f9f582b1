"""Every call on every kind of support, in seconds on all cores, with nothing solved before."""

import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import sweep
from sweep.engine.solving import stage

from .jobs import PILES

MODEL = "machine_foundation"
RPM = sweep.units.rpm
SOIL = {"soil_density": 1850, "poisson_ratio": 0.35, "material_damping": 0.03}
LAYERS = [
    {"thickness": 2.6, "shear_wave_velocity": 165, **SOIL},
    {"thickness": 5.2, "shear_wave_velocity": 245, **SOIL},
    {"shear_wave_velocity": 410, **SOIL},
]
SAND = [{"shear_wave_velocity": 190, "stress_exponent": 0.5, "reference_stress": 1e5, **SOIL}]
SPRING = {"horizontal_stiffness": 6e6, "stiffness_z": 9e6, "material_damping": 0.05}
SUPPORTS: dict[str, dict[str, Any]] = {
    "springs": {"springs": [{"x": x, "y": y, **SPRING} for x in (-2, 2) for y in (-1.4, 1.4)]},
    "uniform soil": {"shear_wave_velocity": 195, **SOIL},
    "layers": {"layers": LAYERS},
    "graded": {"layers": SAND, "water_depth": 2.5},
    "embedded": {"layers": LAYERS, "embedment": 0.9, "side_contact": 1},
    "piles": {"layers": LAYERS, **PILES},
}
BLOCK = {"length": 6.2, "width": 3.7, "block_density": 2400, "parts": [{"mass": 11e3, "z": 2.3}]}
LOADS = [{"unbalance": 0.5, "x": 0.3, "z": 2.3}, {"force_y": 5e3, "harmonic": 2, "z": 2.3}]
OUTPUTS = ["peak_displacement", "rms_velocity"]
LIMITS = {"max_displacement": "45 µm", "max_rms_velocity": "2.8 mm/s"}
HEIGHT = {"height": 1.35}
HEIGHTS = 1.0, 1.9


def calls(support: dict[str, Any], folder: Path) -> dict[str, Callable[[], Any]]:
    job = BLOCK | support | {"loads": LOADS, "rated_speed": "740 rpm", "speed": "740 rpm"}
    soils = {} if "springs" in support else {"modulus_factor": [0.7, 1.4]}
    across = LIMITS | {"across": list(soils)}
    run_up = job | HEIGHT | {"speed": np.linspace(80, 1100, 60) * RPM, "outputs": OUTPUTS}
    grid = run_up | {"height": np.linspace(*HEIGHTS, 130), "part1_mass": np.linspace(5e3, 2e4, 130)}
    blow = {"shocks": [{"force_z": -6e5, "duration": 0.012, "x": 0.2, "z": 2}]}
    scatter = {"part1_mass": (8e3, 14e3)} | {name: tuple(ends) for name, ends in soils.items()}

    def checked() -> Any:
        return sweep.check(sweep.run(MODEL, **job | HEIGHT | soils), **across)

    def fitted() -> Any:
        given = job | HEIGHT
        readings = sweep.run(MODEL, **run_up | {"outputs": "rms_velocity"}).rms_velocity
        del given["speed"]
        return sweep.fit(MODEL, readings.reset_coords(drop=True), vary=scatter, **given)

    return {
        "`run`, one design with its modes": lambda: sweep.run(MODEL, **job | HEIGHT),
        "`run`, a million points": lambda: sweep.run(MODEL, **grid),
        "`run`, a hammer": lambda: sweep.run("shock_foundation", **BLOCK | support | HEIGHT | blow),
        "`peak` over speed": lambda: sweep.peak(MODEL, over="speed", **run_up),
        "`reduce`, a million points": lambda: sweep.reduce(MODEL, over="speed", **grid),
        "`check` over the soil's range": checked,
        "`check` of a run-up": lambda: sweep.check(sweep.run(MODEL, **run_up | soils), **across),
        "`optimise` of the height": lambda: sweep.optimise(
            MODEL, minimise="total_mass", variables={"height": HEIGHTS}, limits=LIMITS, **job
        ),
        "`sensitivity`": lambda: sweep.sensitivity(
            MODEL, outputs="rms_velocity", vary=scatter, n=256, **job | HEIGHT
        ),
        "`reliability`": lambda: sweep.reliability(
            MODEL, vary=scatter, limits=LIMITS, n=1000, **job | HEIGHT
        ),
        "`fit`": fitted,
        "`check` and `report`": lambda: sweep.report(checked(), folder / "sheet.html"),
    }


def seconds(call: Callable[[], Any]) -> float:
    """The better of two runs, since the first may compile."""
    times = []
    for _ in range(2):
        stage.forget()
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return min(times)


def main() -> None:
    chosen = [name for name in sys.argv[1:] if name in SUPPORTS] or list(SUPPORTS)
    with tempfile.TemporaryDirectory() as folder:
        each = [calls(SUPPORTS[name], Path(folder)) for name in chosen]
        print("| call |", " | ".join(chosen), "|\n" + "|---" * (1 + len(chosen)) + "|")
        for what in each[0]:
            cells = (f"{seconds(of_support[what]):.2g}" for of_support in each)
            print("|", what, "|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sweep.SweepWarning)
    main()
