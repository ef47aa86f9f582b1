"""Figs 1-8 of Sridharan, Baidya & Raju (1990): the analogs' resonances beside the exact disk's."""

import numpy as np
import xarray as xr

import sweep

footings = {
    "mode": ["vertical", "horizontal", "rocking", "torsion"],
    "excitation": ["constant", "rotating"],
    "mass_ratio": np.geomspace(0.5, 10, 60),
    "poisson_ratio": 0.25,
}
figures = sweep.run(
    "analog", outputs=["resonant_frequency", "resonant_amplitude"], theory="sridharan", **footings
)
exact = sweep.peak(
    "disk", over="frequency_factor", frequency_factor=np.linspace(0, 6, 300), **footings
)
resonates = ~exact.amplitude_at_end

for name, disk in (
    ("resonant_frequency", exact.amplitude_at),
    ("resonant_amplitude", exact.amplitude),
):
    both = xr.concat(
        [figures[name].broadcast_like(disk), disk.where(resonates)], "source", coords="minimal"
    )
    both = both.assign_coords(source=["analog", "exact disk"]).assign_attrs(figures[name].attrs)
    figure = sweep.chart(
        both.to_dataset(name=name),
        name,
        x="mass_ratio",
        hue="source",
        row="mode",
        col="excitation",
        log="xy",
        title="Sridharan's analogs and the exact disk, at resonance",
    )
    figure.savefig(f"sridharan_{name}.png")
