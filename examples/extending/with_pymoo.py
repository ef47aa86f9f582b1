"""pymoo's NSGA-II drives two objectives: a block's mass against its motion. It needs pymoo."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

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
mass, velocity, separation = (
    sweep.objective("block_foundation", output, ["width", "height"], unit=unit, **fixed)
    for output, unit in (("total_mass", "t"), ("rms_velocity", "mm/s"), ("separation", None))
)


class Block(Problem):
    def _evaluate(self, x, out):
        # pymoo has a row for each design, and an objective takes a column for each.
        out["F"] = np.column_stack([mass(x.T), velocity(x.T)])
        out["G"] = 1 - separation(x.T) / 0.2


problem = Block(n_var=2, n_obj=2, n_ieq_constr=1, xl=[2.0, 0.7], xu=[5.0, 2.4])
front = minimize(problem, NSGA2(pop_size=40), ("n_gen", 40), seed=1)

print(velocity)
for at in np.argsort(front.F[:, 0])[::8]:
    (width, height), (tonnes, motion) = front.X[at], front.F[at]
    print(f"width {width:.2f} m, height {height:.2f} m: {tonnes:.1f} t, {motion:.2f} mm/s")
