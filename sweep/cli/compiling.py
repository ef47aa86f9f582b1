"""`sweep compile`: fills the cache of compiled code, by running a small job of each model."""

import argparse
import time
import warnings
from collections.abc import Iterator
from typing import Any

from ..catalogue import MODELS, find_model
from ..engine.compiler.disk_cache import ENGINE, cache_folder
from ..running.calls import run
from ..verdicts.check import check

_SOIL = {"soil_density": 1800, "poisson_ratio": 0.3, "shear_modulus": 5e7}
_DAMPED_SOIL = _SOIL | {"material_damping": 0.05}
_SPEEDS = {"speed": ["14 Hz", "16 Hz"]}
_PLAN = {"length": 4, "width": 3}
_BLOCK = _PLAN | {"height": 1.2, "block_density": 2400}
_MACHINE = _BLOCK | _DAMPED_SOIL | {"parts": [{"mass": 3000, "z": 1.8}]}
_SIMPLE = _SOIL | _SPEEDS | {"width": 3, "height": 1.2, "shaft_height": 1.8, "unbalance": 0.1}
_PILE = {"diameter": 0.5, "length": 5, "youngs_modulus": 3e10, "density": 2400}
_JOBS: dict[str, dict[str, Any]] = {
    "novak_soil": {"base_area": [1, 2], "mass": 2000},
    "strip_foundation": _SIMPLE | {"mass": 9000},
    "block_foundation": _SIMPLE | _BLOCK | {"machine_mass": 3000},
    "ground_impedance": _PLAN | _DAMPED_SOIL | _SPEEDS,
    "ground_matrix": _DAMPED_SOIL | _SPEEDS | {"blocks": [{"length": 4, "width": 3}]},
    "pile_impedance": _DAMPED_SOIL | _SPEEDS | {"piles": [_PILE]},
    "machine_foundation": _MACHINE | _SPEEDS | {"loads": [{"unbalance": 0.1, "z": 1.8}]},
    "shock_foundation": _MACHINE | {"shocks": [{"force_z": -1e4, "duration": 0.02}]},
    "layered_impedance": {
        "freedom": "vertical",
        "frequency_factor": [0.5, 1],
        "depth_ratio": 4,
        "velocity_ratio": 2,
        "poisson_ratio": 0.3,
        "material_damping": 0.05,
    },
}
_CHECKED = "block_foundation", "machine_foundation", "shock_foundation"
_ANY_RATIO = 0.3
"""It lies in the range of every parameter of the models that have no job above."""


def _required(name: str) -> Iterator[tuple[str, Any]]:
    for parameter in MODELS[name].parameters:
        if parameter.default is None:
            yield parameter.name, list(parameter.choices) or _ANY_RATIO


def compile_models(options: argparse.Namespace) -> int:
    names = [find_model(name.lower()).name for name in options.models] or list(MODELS)
    if (folder := cache_folder(ENGINE)) is None:
        raise OSError("There is nowhere to keep compiled code: set NUMBA_CACHE_DIR to a folder.")
    for name in names:
        started = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            result = run(name, **_JOBS.get(name) or dict(_required(name)))
            if name in _CHECKED:
                check(result, max_displacement=1e-4, max_velocity=1e-2)
        print(f"{name}: {time.perf_counter() - started:.1f} s", flush=True)
    print(f"The compiled code is in {folder.parent}")
    return 0
