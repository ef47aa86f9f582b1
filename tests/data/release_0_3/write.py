"""How the files beside this one were written, at commit aa9541f. Never run it again."""

import sweep

block = {
    "layers": [
        {"name": "clay", "thickness": "5 m", "shear_wave_velocity": "140 m/s"},
        {"name": "gravel", "shear_wave_velocity": "350 m/s"},
    ],
    "soil_density": "1800 kg/m^3",
    "poisson_ratio": 0.35,
    "material_damping": 0.04,
    "length": "4.5 m",
    "height": "1.4 m",
    "block_density": "2400 kg/m^3",
    "parts": [{"name": "fan", "mass": "6 t", "above_top": "1 m"}],
}
fan = block | {
    "speed": "600 rpm",
    "loads": [{"name": "wheel", "unbalance": "0.4 kg m", "above_top": "1 m"}],
}
piles = {"piles_along": 2, "piles_across": 2, "pile_edge_distance": "0.6 m", "pile_length": "10 m"}
piles |= {"pile_diameter": "0.5 m", "pile_youngs_modulus": "30 GPa", "pile_density": "2400 kg/m^3"}
blow = {"name": "blow", "force_z": "-200 kN", "duration": "20 ms", "above_top": "0 m"}
widths = ["3 m", "4 m"]
limits = {"max_displacement": "12 µm"}
results = {
    "piles": sweep.check(sweep.run("machine_foundation", width=widths, **fan, **piles), **limits),
    "shock": sweep.check(
        sweep.run("shock_foundation", width=widths, shocks=[blow], **block),
        max_displacement="130 µm",
    ),
    "optimum": sweep.optimise(
        "machine_foundation",
        minimise="total_mass",
        variables={"width": ("2.5 m", "6 m")},
        steps="10 cm",
        limits=limits,
        **fan,
    ),
    "reliability": sweep.reliability(
        "machine_foundation",
        vary={"modulus_factor": [0.6, 1.6]},
        limits=limits,
        width="4 m",
        **fan,
    ),
}
for name, result in results.items():
    for ending in ("nc", "zarr", "csv"):
        sweep.save(result, f"{name}.{ending}")
