"""How the files beside this one were written, at commit 3f73e9a. Never run it again."""

import warnings

import xarray as xr

import sweep

warnings.simplefilter("ignore")
block = {
    "speed": ["13 Hz", "60 Hz", "600 Hz"],
    "width": xr.DataArray([2.4, 3.0], {"case": ["Süd", "=fan"]}),
    "length": "4 m",
    "height": 1.5,
    "block_density": 2400,
    "machine_mass": 6000,
    "shaft_height": 1.9,
    "shear_modulus": "72 MPa",
    "soil_density": 1800,
    "poisson_ratio": 0.33,
    "force": 3770,
    "theory": "half-space",
    "outputs": ["peak_displacement", "separation", "torsion"],
}
soil = {"frequency_factor": [0, 1], "poisson_ratio": 0.25, "contact": ["welded", "relaxed"]}


def checked(**lazy):
    return sweep.check(sweep.run("block_foundation", **block, **lazy), "12 µm", min_separation=0.2)


for ending in ("nc", "zarr", "csv"):
    sweep.save(checked(), f"checked.{ending}")
    sweep.save(sweep.run("strip_impedance", outputs=["coupling"], **soil), f"complex.{ending}")
for ending in ("nc", "zarr"):  # Zarr wrote no chunk for a block of all False, 0 or NaN.
    sweep.save(checked(chunks={"speed": 1}), f"blocks.{ending}")
