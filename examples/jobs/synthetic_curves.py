"""Writes synthetic_curves.csv: made-up resonance curves with 2% noise, for `sweep identify`."""

import numpy as np
import pandas as pd

import sweep

natural_frequency, d, mass = 25.0, 1e-4, 3300.0  # Hz, m, kg
hertz = np.arange(12, 40.1, 0.5)
rng, tables = np.random.default_rng(1), []
for moment in (0.04, 0.08, 0.16):  # kg m
    curves = sweep.run(
        "novak",
        frequency_ratio=hertz / natural_frequency,
        damping_ratio=0.04,
        softening=0.7,
        drive=moment / mass / d,
    )
    for direction in ("up", "down"):
        amplitude = curves[f"{direction}_sweep"].values * d * rng.normal(1, 0.02, len(hertz))
        columns = {"eccentric_moment [kg m]": moment, "sweep": direction, "frequency [Hz]": hertz}
        tables.append(pd.DataFrame(columns | {"amplitude [mm]": (1e3 * amplitude).round(5)}))
pd.concat(tables).to_csv("synthetic_curves.csv", index=False)
