"""How far the equivalent circle is out, against the ratio of a rectangle's sides."""

import numpy as np
import xarray as xr

import sweep

ratio = xr.DataArray(np.geomspace(1, 10, 21), dims="ratio")
length, width = 2 * ratio, 2.0
ground = {
    "shear_wave_velocity": "200 m/s",
    "soil_density": "1800 kg/m^3",
    "poisson_ratio": 0.33,
    "material_damping": 0.02,
    "speed": ["0 Hz", "25 Hz"],
}
# Circles of equal area, of equal second moment about each axis, and of equal polar moment.
area = length * width
radii = {
    "vertical": (area / np.pi) ** 0.5,
    "horizontal": (area / np.pi) ** 0.5,
    "axial": (area / np.pi) ** 0.5,
    "rocking": (area * width**2 / (3 * np.pi)) ** 0.25,
    "pitching": (area * length**2 / (3 * np.pi)) ** 0.25,
    "torsion": (area * (length**2 + width**2) / (6 * np.pi)) ** 0.25,
}

rectangle = sweep.run("ground_impedance", length=length, width=width, **ground)
errors = []
for freedom, radius in radii.items():
    circle = sweep.run("ground_impedance", outputs=freedom, radius=radius, **ground)
    errors.append(100 * (abs(circle[freedom]) / abs(rectangle[freedom]) - 1).drop_vars("radius"))

error = xr.concat(errors, "freedom").assign_coords(freedom=list(radii), ratio=ratio.values)
error.attrs = {"long_name": "error of the circle in the size of K", "units": "%"}
error.ratio.attrs = {"long_name": "length over width"}
result = xr.Dataset({"error": error}, attrs=rectangle.attrs)
figure = sweep.chart(result, "error", x="ratio", hue="freedom", col="speed", log="x")
figure.savefig("equivalent_circle.png")
print(f"At 10 to 1 and at rest, the circle is out by up to {abs(error[:, -1, 0]).max():.0f}%.")
