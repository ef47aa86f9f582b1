"""The vertical stiffness of nine piles against frequency and spacing, beside nine single piles.

Waves from each pile reach the others, in step or out of it. So a group can be far softer than the
sum of its piles, or far stiffer. The site is made up.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import sweep

SIDE = 3
job = {
    "layers": Path(__file__).with_name("soft_clay.csv"),
    "speed": np.linspace(0, 40, 81) * sweep.units.Hz,
    "pile_diameter": "0.6 m",
    "pile_length": "16 m",
    "pile_youngs_modulus": "30 GPa",
    "pile_density": "2400 kg/m^3",
    "outputs": "impedance",
}


def vertical_stiffness(**piles):
    impedance = sweep.run("pile_impedance", **job, **piles).impedance
    return impedance.sel(load="z", motion="z").real / 1e9


figure = Figure(figsize=(7, 4), layout="constrained")
axes = figure.subplots()
for spacing in (1.5, 3.0, 4.5):
    grid = {"piles_along": SIDE, "piles_across": SIDE}
    group = vertical_stiffness(**grid, pile_spacing_x=spacing, pile_spacing_y=spacing)
    axes.plot(group.speed, group, label=f"the group, {spacing:g} m apart")
single = vertical_stiffness(piles=[{"x": 0, "y": 0}])
axes.plot(single.speed, SIDE**2 * single, "k--", label="the sum of nine single piles")
axes.set(xlabel="frequency [Hz]", ylabel="vertical stiffness [GN/m]", xlim=(0, 40))
axes.legend()
figure.savefig("pile_group.png", dpi=150)
