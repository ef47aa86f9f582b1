"""A model of your own: a machine on isolators, on a block, on the exact half-space."""

import math

import numpy as np

import sweep
import sweep_kernels
from sweep_kernels import Mode


@sweep.model(
    outputs=["machine", "block"],
    units={"speed": "rad/s", "isolator_frequency": "rad/s", "machine": "m", "block": "m"},
    ranges={"isolator_damping": (0, 1)},
)
def isolated_machine(speed, isolator_frequency, isolator_damping=0.05):
    """Vertical amplitudes of a 6 t machine with 0.1 kg m of unbalance, and of its 35 t block."""
    machine_mass, block_mass, radius, modulus, density = 6e3, 35e3, 1.75, 72e6, 1800.0
    a0 = speed * radius * math.sqrt(density / modulus)
    soil = modulus * radius * sweep_kernels.disk_impedance(Mode.VERTICAL, a0, 0.33, 0.0)
    spring = (
        machine_mass * isolator_frequency * (isolator_frequency + 2j * isolator_damping * speed)
    )
    share = spring / (spring + soil - block_mass * speed**2)
    machine = 0.1 * speed**2 / (spring * (1 - share) - machine_mass * speed**2)
    return abs(machine), abs(machine * share)


if __name__ == "__main__":
    grid = {
        "speed": np.linspace(30, 3600, 1200) * sweep.units.rpm,
        "isolator_frequency": ["3 Hz", "6 Hz", "12 Hz"],
    }
    result = sweep.run(isolated_machine, **grid)
    sweep.chart(result, "block", log="y", unit="µm", ylim=(1e-3, 100)).savefig("own_model.png")
    peaks = sweep.peak(isolated_machine, over="speed", outputs="block", **grid)
    print(peaks[["block", "block_at"]].reset_coords(drop=True).to_pandas())
