"""Groups of piles, against one dense complex solve of 768 unknowns."""

from functools import partial
from typing import Any

import numpy as np

import sweep
from sweep.engine.solving import stage
from sweep_kernels.piles.single import piles_in

from .ground import COLUMNS
from .harness import best_times, costs

LAYERS = [
    dict(zip(COLUMNS, row, strict=True))
    for row in ((3, 110, 1700, 0.4, 0.04), (11, 150, 1750, 0.49, 0.03), (0, 380, 2000, 0.3, 0.02))
]
PILE = {"pile_diameter": 0.6, "pile_length": 16, "pile_youngs_modulus": 3e10, "pile_density": 2400}
BANDS = {"up to 12 Hz": np.linspace(1, 12, 8), "from 26 to 33 Hz": np.linspace(26, 33, 8)}


def group(hertz: Any, along: int, across: int, is_first: bool = True, spacing: float = 2.2) -> Any:
    stage.forget()
    if is_first:
        piles_in.cache_clear()
    grid = {
        "piles_along": along,
        "piles_across": across,
        "pile_spacing_x": spacing,
        "pile_spacing_y": 1.9,
    }
    speed = hertz * sweep.units.Hz
    return sweep.run(
        "pile_impedance", layers=LAYERS, embedment=0.8, speed=speed, workers=1, **PILE, **grid
    )


def main() -> None:
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(768, 768)) + 1j * rng.normal(size=(768, 768))
    dense = partial(np.linalg.solve, matrix, np.ones(768, complex))
    for band, hertz in BANDS.items():
        calls = {
            "twelve piles": partial(group, hertz, 4, 3),
            "another layout of them": partial(group, hertz, 4, 3, False, 2.5),
            "10 by 10 piles": partial(group, hertz, 10, 10),
        }
        t = best_times(calls | {"dense": dense}, rounds=4)
        for what, target in zip(calls, (0.75, 0.15, 3), strict=True):
            label = f"{what}, for each frequency {band}: a complex solve of 768 unknowns"
            costs(label, t[what] / len(hertz), t["dense"], target, "ms")


if __name__ == "__main__":
    main()
