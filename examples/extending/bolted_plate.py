"""A model with a table, a matrix and a solving stage: a rigid beam on bolts, in bounce and pitch.

It is declared as the built-in models are. To make it one of them, move its kernels to `kernels` and
its declaration to `sweep/catalogue`.
"""

from typing import Annotated

import numpy as np

import sweep
from sweep.catalogue import FAMILIES, MODELS
from sweep.catalogue.tabled import Family, Table, Tabled
from sweep.engine.declaration import POSITIVE, Model, Output, Parameter, Quantity, Solving, Stage
from sweep_kernels._compile import kernel
from sweep_kernels.arrays import OUT, Reals

ByBolt = Annotated[Reals, "bolt"]


@kernel
def bolt_matrix(
    x: ByBolt, rate: ByBolt, stiffness: Annotated[Reals, "freedom=2, freedom=2", OUT]
) -> None:
    """K, the sum over the bolts of k (1, x)' (1, x), in SI."""
    along = coupled = about = 0.0
    for bolt in range(len(x)):
        along += rate[bolt]
        coupled += rate[bolt] * x[bolt]
        about += rate[bolt] * x[bolt] * x[bolt]
    stiffness[0, 0], stiffness[1, 1] = along, about
    stiffness[0, 1] = stiffness[1, 0] = coupled


def frequencies(
    stiffness: Annotated[Reals, "freedom, freedom"], mass: float, inertia: float
) -> Annotated[Reals, "freedom"]:
    """The roots of det(K - w^2 M) = 0, in Hz. A solving stage is plain Python."""
    scale = np.sqrt([mass, inertia])
    return np.sqrt(np.linalg.eigvalsh(stiffness / np.outer(scale, scale))) / (2 * np.pi)


BOLTS = Table(
    "bolts",
    "bolt",
    (Parameter("x", "place", "x", "m"), Parameter("rate", "stiffness", "k", "N/m", POSITIVE)),
    max_rows=50,
)
MODE = Quantity("mode_number", "mode", "j"), (1, 2)


def declare(tabled: Tabled) -> Model:
    rows = tabled.table("bolts")
    columns = {name: tuple(row.cell(name) for row in rows) for name in BOLTS.column}
    stages = (
        Stage(bolt_matrix, "stiffness", columns),
        Stage(frequencies, "frequency", solving=Solving(0.05)),
    )
    return Model(
        "bolted_plate",
        "A rigid beam on bolts",
        (
            Parameter("mass", "mass", "m", "kg", POSITIVE),
            Parameter("inertia", "moment of inertia", "I", "kg*m^2", POSITIVE),
            *BOLTS.parameters(rows),
        ),
        (Output("frequency", "natural frequency", "f", "Hz", axes=(MODE,)),),
        stages if rows else (),
    )


FAMILIES["bolted_plate"] = Family((BOLTS,), declare)
MODELS["bolted_plate"] = declare(Tabled("bolted_plate"))

bolts = [{"x": "-1 m", "rate": "2 kN/mm"}, {"x": "1 m", "rate": ["2 kN/mm", "8 kN/mm"]}]
result = sweep.run("bolted_plate", bolts=bolts, mass="1 t", inertia="250 kg m^2")
print(result.frequency.to_pandas().round(2))
