"""The scatter of a block's motion, where the soil's velocity is a random field over depth.

Each site has twelve layers. The logarithm of the velocity is normal about a trend, and its values
at two depths are correlated by exp(-distance / CORRELATION_LENGTH). The site is made up.
"""

import numpy as np
import xarray as xr

import sweep

SITES = 1000
LAYERS = 12
THICKNESS = 1.0
CORRELATION_LENGTH = 3.0
SCATTER = 0.15

depths = THICKNESS * (np.arange(LAYERS) + 0.5)
correlations = np.exp(-abs(depths - depths[:, None]) / CORRELATION_LENGTH)
scores = np.random.default_rng(0).multivariate_normal(np.zeros(LAYERS), correlations, SITES)
velocities = (150 + 12 * depths) * np.exp(SCATTER * scores)
layers = xr.Dataset(
    {
        "shear_wave_velocity": (["sample", "layer"], velocities, {"units": "m/s"}),
        "thickness": ("layer", [*[THICKNESS] * (LAYERS - 1), np.nan], {"units": "m"}),
    }
)
result = sweep.reduce(
    "machine_foundation",
    over="sample",
    how=["q05", "q50", "q95"],
    outputs="rms_velocity",
    layers=layers,
    soil_density="1850 kg/m^3",
    poisson_ratio=0.35,
    material_damping=0.03,
    length="6 m",
    width="4 m",
    height="1.5 m",
    block_density="2400 kg/m^3",
    speed="900 rpm",
    parts=[{"mass": "9 t", "above_top": "0.9 m"}],
    loads=[{"unbalance": "0.4 kg m", "above_top": "0.9 m"}],
)
for statistic, velocity in result.rms_velocity.to_series().items():
    print(f"{statistic}: {1000 * velocity:.3f} mm/s")
