"""The lightest block that meets its limits: by SLSQP, by differential evolution, and by a sweep."""

import numpy as np
from scipy import optimize

import sweep

fixed = {
    "length": "4 m",
    "block_density": "2400 kg/m^3",
    "machine_mass": "6000 kg",
    "shaft_height": "2.6 m",
    "shear_modulus": "90 MPa",
    "soil_density": "1800 kg/m^3",
    "poisson_ratio": 0.33,
    "theory": "half-space",
    "speed": "3000 rpm",
    "unbalance": "0.15 kg m",
}
bounds = [(2.0, 5.0), (0.7, 2.4)]
limits = {"max_rms_velocity": "2.5 mm/s", "min_separation": 0.2}
sizes = ["width", "height"]

# Optimisers want everything of a size near 1: hence tonnes. The utilisation holds every limit, and
# the model's assumptions too.
mass = sweep.objective("block_foundation", "total_mass", sizes, unit="t", **fixed)
utilisation = sweep.objective("block_foundation", "utilisation", sizes, limits=limits, **fixed)
constraints = [utilisation.at_most(1)]

slsqp = optimize.minimize(
    mass, x0=[2.2, 2.0], jac=mass.gradient, bounds=bounds, constraints=constraints, method="SLSQP"
)
evolution = optimize.differential_evolution(
    mass,
    bounds,
    constraints=constraints,
    vectorized=True,
    updating="deferred",
    polish=False,
    tol=1e-6,
    rng=1,
)

grid = sweep.run(
    "block_foundation",
    outputs=["total_mass", "rms_velocity", "separation"],
    width=np.linspace(*bounds[0], 601),
    height=np.linspace(*bounds[1], 341),
    **fixed,
)
grid = sweep.check(grid, **limits)
best = grid.isel(grid.total_mass.where(grid.passes).argmin(...))

found = {
    "SLSQP": slsqp.x,
    "differential evolution": evolution.x,
    "sweep": np.array([best.width, best.height]),
}
for method, x in found.items():
    print(f"{method:23} width {x[0]:.3f} m, height {x[1]:.3f} m, {1000 * mass(x):.0f} kg")
