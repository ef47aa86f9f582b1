"""How the files beside this one were written, at commit 902a1d5. Never run it again."""

import sweep

job = {
    "layers": [
        {"name": "fill", "thickness": "1.5 m", "shear_wave_velocity": "150 m/s"},
        {"name": "gravel", "shear_wave_velocity": "400 m/s"},
    ],
    "soil_density": "1800 kg/m^3",
    "poisson_ratio": 0.3,
    "material_damping": 0.03,
    "length": "4.5 m",
    "width": ["3 m", "4 m"],
    "height": "0.8 m",
    "block_density": "2400 kg/m^3",
    "modulus_factor": [0.7, 1.4],
    "parts": [{"name": "fan", "mass": "6 t", "z": "2 m"}],
    "loads": [{"name": "wheel", "unbalance": "0.15 kg m", "z": "2 m"}],
    "points": [{"name": "bearing", "x": "0.9 m", "z": "2 m"}],
    "outputs": ["peak_displacement", "rms_velocity"],
}
speeds = [f"{rpm} rpm" for rpm in range(600, 1501, 30)]
run = sweep.run("machine_foundation", speed="1480 rpm", **job)
results = {
    "machine": sweep.check(run, max_displacement="10 µm", across="modulus_factor"),
    "peaks": sweep.peak("machine_foundation", over="speed", speed=speeds, **job),
    "reduction": sweep.reduce("machine_foundation", over="speed", speed=speeds, **job),
}
for name, result in results.items():
    for ending in ("nc", "zarr", "csv"):
        sweep.save(result, f"{name}.{ending}")
