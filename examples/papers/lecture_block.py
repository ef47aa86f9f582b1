"""The worked block of Choudhury's NPTEL Soil Dynamics, lecture 32, with its unsolved yawing.

The lecture's moments of inertia are those of cylinders of soil, not of the foundation. They are
passed in here to match its results; the last column shows what the real block does.
"""

import numpy as np
import xarray as xr

import sweep


def per_soil(values, unit):
    return xr.DataArray(values, dims="soil", attrs={"units": unit})


weight = np.array([0.0017, 0.0018, 0.0020])  # kgf/cm^3
block = {
    "length": "75 cm",
    "width": "90 cm",
    "height": "15 cm",
    "block_mass": "250 kgf",
    "machine_mass": "500 kgf",
    "shaft_height": "7.5 cm",
    "shaft_offset": "7.5 cm",
    "shear_modulus": per_soil([50, 100, 200], "kgf/cm^2"),
    "soil_density": per_soil(weight, "kgf/cm^3"),
    "poisson_ratio": 0.25,
    "speed": "1500 rpm",
    "force": "188.64 kgf",
    "coupled": False,
}
rocking_radius = (75 * 90**3 / (3 * np.pi)) ** 0.25
torsion_radius = (75 * 90 * (75**2 + 90**2) / (6 * np.pi)) ** 0.25
cylinder = np.pi * 15 * weight
lecture = sweep.run(
    "block_foundation",
    rocking_inertia=per_soil(
        cylinder * rocking_radius**2 * (rocking_radius**2 / 4 + 15**2 / 3), "kgf cm^2"
    ),
    torsion_inertia=per_soil(cylinder * torsion_radius**4 / 2, "kgf cm^2"),
    **block,
)
real = sweep.run("block_foundation", **block)

print(f"{'amplitude':16}{'G = 50':>10}{'100':>10}{'200':>10}    real inertia, G = 50")
for mode in ("vertical", "horizontal", "rocking", "torsion"):
    values = "".join(f"{value:10.3e}" for value in lecture[mode].values)
    print(f"{f'{mode} [{lecture[mode].units}]':16}{values}{real[mode].values[0]:14.3e}")
