"""Moves a rigid block on some springs and dashpots in OpenSees, and prints its steady motion.

It reads a job as JSON, and knows nothing of this package. Each term of a matrix is an element of
its own, so OpenSees builds the block's mass and all of the couplings.
"""

import json
import math
import sys

import openseespy.opensees as ops

STEPS, SWINGS = 200, 60
BASE, CENTRE, LOADED = 1, 2, 3
job = json.loads(sys.argv[1])
ops.model("basic", "-ndm", 3, "-ndf", 6)
ops.node(BASE, 0, 0, 0)
ops.node(CENTRE, 0, 0, job["height"] / 2)
ops.node(LOADED, *job["place"])
ops.mass(CENTRE, *job["masses"])
for node in (CENTRE, LOADED):
    ops.rigidLink("beam", BASE, node)
tags = iter(range(10, 1000))


def support(height, direction, stiffness, dashpot):
    ground, material = next(tags), next(tags)
    ops.node(ground, 0, 0, height)
    ops.fix(ground, *[1] * 6)
    ops.node(held := next(tags), 0, 0, height)
    ops.rigidLink("beam", BASE, held)
    ops.uniaxialMaterial("Elastic", material, stiffness, dashpot)
    ops.element("zeroLength", next(tags), ground, held, "-mat", material, "-dir", direction + 1)


pairs = [
    [[k, c] for k, c in zip(*rows, strict=True)] for rows in zip(job["k"], job["c"], strict=True)
]
diagonal = [pairs[i][i] for i in range(6)]
# A spring 1 m above the base couples its sliding with its tilting.
for slide, tilt, sign in ((0, 4, 1), (1, 3, -1)):
    coupling = [sign * value for value in pairs[slide][tilt]]
    support(1, slide, *coupling)
    for i in (slide, tilt):
        diagonal[i] = [whole - part for whole, part in zip(diagonal[i], coupling, strict=True)]
for direction, values in enumerate(diagonal):
    support(0, direction, *values)
period = 1 / job["hertz"]
ops.timeSeries("Trig", 1, 0, 2 * SWINGS * period, period)
ops.pattern("Plain", 1, 1)
ops.load(LOADED, *job["force"], 0, 0, 0)
ops.constraints("Transformation")
ops.numberer("Plain")
ops.system("FullGeneral")
ops.algorithm("Linear")
ops.integrator("Newmark", 0.5, 0.25)
ops.analysis("Transient")
ops.analyze(STEPS * SWINGS, period / STEPS)
history = []
for _ in range(STEPS):
    ops.analyze(1, period / STEPS)
    history.append(ops.nodeDisp(LOADED)[:3])
print(
    json.dumps(
        [math.sqrt(2 * sum(u * u for u in axis) / STEPS) for axis in zip(*history, strict=True)]
    )
)
