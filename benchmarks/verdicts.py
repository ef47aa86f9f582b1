"""A check of a large grid with nothing near a limit, against the run that it checks."""

from typing import Any

import numpy as np

import sweep
from sweep.engine.solving import stage

from .ground import THREE_LAYERS
from .harness import best_times, costs

RPM = sweep.units.rpm
LIMITS = {"max_displacement": "1 mm", "max_rms_velocity": "45 mm/s"}
TOP = {"above_top": 1}
SOIL = {"soil_density": 1800, "poisson_ratio": 0.33, "material_damping": 0.03}
BLOCK = {"length": 4.5, "block_density": 2400, "machine_mass": 6000, "shaft_height": 2.6, **SOIL}
MACHINE = {"length": 4.5, "width": 3, "block_density": 2400, "layers": THREE_LAYERS}


def sizes(count: int) -> dict[str, Any]:
    return {"width": np.linspace(2.5, 4, count), "height": np.linspace(1, 2, count)}


def machines(count: int) -> dict[str, Any]:
    return {
        "height": np.linspace(1, 2, count),
        "parts": [{"mass": np.linspace(3e3, 9e3, count), **TOP}],
        "loads": [{"unbalance": 0.05, **TOP}],
    }


ONE = {"speed": "900 rpm"}
SPEEDS = {"speed": np.linspace(300, 1500, 100) * RPM}
SOILS = {"shear_modulus": np.linspace(5e7, 1e8, 10)}
FAN = BLOCK | {"unbalance": 0.05}
GRIDS = {
    "4 million simple blocks": (
        "block_foundation",
        FAN | sizes(2000) | ONE | {"shear_modulus": 7e7},
    ),
    "4096 simple blocks at 100 speeds on 10 soils": (
        "block_foundation",
        FAN | sizes(64) | SOILS | SPEEDS,
    ),
    "a million machines on layers": ("machine_foundation", MACHINE | machines(1000) | ONE),
    "10,000 machines on layers at 100 speeds": (
        "machine_foundation",
        MACHINE | machines(100) | SPEEDS,
    ),
}


def compare(what: str, model: str, given: dict[str, Any], outputs: list[str] | None) -> None:
    def run() -> Any:
        stage.forget()
        return sweep.run(model, outputs=outputs, **given)

    result = run()
    assert sweep.check(result, **LIMITS).passes.all()
    t = best_times({"check": lambda: sweep.check(result, **LIMITS), "run": run}, rounds=3)
    costs(f"a check of {what}: its run", t["check"], t["run"], 3, "ms")


if __name__ == "__main__":
    for what, (model, given) in GRIDS.items():
        compare(what, model, given, ["peak_displacement", "rms_velocity"])
        if model == "block_foundation":
            compare(f"{what}, with all outputs", model, given, None)
