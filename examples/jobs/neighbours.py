"""How much an idle block moves beside a running one, against their gap and the frequency."""

from pathlib import Path

import numpy as np
import xarray as xr

import sweep

WIDTH = 2.6
MASS = 46_000

gaps = xr.DataArray([0.25, 1.0, 2.0, 5.0], dims="gap", attrs={"units": "m"})
hertz = np.linspace(1, 30, 59)
ground = sweep.run(
    "ground_matrix",
    layers=Path(__file__).with_name("site.csv"),
    blocks=[
        {"name": "duty", "length": 5, "width": WIDTH},
        {"name": "standby", "length": 5, "width": WIDTH},
    ],
    standby_y=(WIDTH + gaps).assign_attrs(units="m"),
    speed=hertz * sweep.units.Hz,
)

# Each block is taken to move only up and down. The standby's row of (K - w^2 M) q = f has no load.
standby = ground.impedance.sel(load="standby z")
inertia = MASS * (2 * np.pi * ground.speed) ** 2
share = abs(standby.sel(motion="duty z") / (standby.sel(motion="standby z") - inertia))
share.attrs = {"long_name": "idle block's motion over the running one's", "units": "1"}
coupling = xr.Dataset({"share": share.reset_coords(drop=True)}, {"gap": gaps})
sweep.chart(coupling, "share", x="speed", hue="gap").savefig("neighbours.png")
for gap, greatest in coupling.share.max("speed").to_series().items():
    print(f"{gap:g} m apart: up to {greatest:.0%}")
