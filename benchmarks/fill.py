"""Each model, with all its outputs and on one thread, against filling arrays of their size."""

import warnings
from typing import Any

import numpy as np

import sweep

from .harness import best_times, costs

ROWS, COLUMNS = np.linspace(0.1, 1, 4096), np.linspace(0.01, 1.5, 2048)
"""Each output takes 64 MB, so the allocator cannot hand back pages that are already mapped."""
_REAL = {
    "shear_modulus": 1e8 * ROWS,
    "speed": 200 * COLUMNS * sweep.units("rad/s"),
    "width": 2.4,
    "height": 1.5,
    "shaft_height": 1.9,
    "soil_density": 1800,
    "poisson_ratio": 0.33,
    "unbalance": 0.1,
}
_FOOTING = {
    "mode": "rocking",
    "mass_ratio": ROWS,
    "frequency_factor": COLUMNS,
    "poisson_ratio": 0.3,
}
_CURVE = {"damping_ratio": ROWS / 10, "frequency_ratio": COLUMNS}
CASES: dict[str, dict[str, Any]] = {
    "oscillator": _CURVE,
    "analog": _FOOTING,
    "disk": _FOOTING,
    "kaniraj": {
        "mode": "rocking",
        "comparison": "A",
        "mass_ratio_1": 1,
        "mass_ratio_2": ROWS,
        "frequency_ratio": COLUMNS,
    },
    "karasudhi": {
        "mass_ratio": ROWS,
        "frequency_factor": COLUMNS,
        "poisson_ratio": 0.3,
        "height_ratio": 0.5,
        "arm_ratio": 0.8,
    },
    "block_foundation": _REAL | {"length": 4, "block_density": 2400, "machine_mass": 6000},
    "strip_foundation": _REAL | {"mass": 1e4},
    "strip_impedance": {"poisson_ratio": ROWS / 2, "frequency_factor": COLUMNS},
    "disk_impedance": {"mode": "rocking", "poisson_ratio": ROWS / 2, "frequency_factor": COLUMNS},
    "novak_backbone": {"softening": ROWS, "amplitude": 3 * COLUMNS},
    "novak": _CURVE | {"softening": 0.6, "drive": 0.2},
    "novak_polynomial": _CURVE | {"cubic": 0.002, "quintic": 3e-6},
}


def compare(model: str) -> None:
    def ours() -> Any:
        return sweep.run(model, workers=1, **CASES[model])

    sizes = [output.nbytes // 8 for output in ours().values()]
    calls = {"ours": ours, "fill": lambda: [np.full(size, 1.0) for size in sizes]}
    t = best_times(calls, ROWS.size * COLUMNS.size, rounds=1 if "novak" in model else 4)
    costs(f"`{model}`: filling its outputs", t["ours"], t["fill"])


if __name__ == "__main__":
    import sys

    warnings.simplefilter("ignore", sweep.SweepWarning)
    for name in sys.argv[1:] or CASES:
        compare(name)
