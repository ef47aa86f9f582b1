"""Warnings for a request whose points are not all computed here and now."""

import numpy as np

from ..engine.evaluate import evaluate
from ..engine.schedule import schedule
from ..engine.shapes import broadcast, halved, size_within
from .request import Request, report

_SURVEY_POINTS = 2**16


def survey(request: Request, only_advice: bool = False) -> None:
    """Warn now of points outside the model, from a sample that includes the ends of every axis."""
    tests = [s for s in request.plan.stages if s.caution and (s.advisory or not only_advice)]
    # A test that waits on solving is left out; a solver gives NaN where it is far from an answer.
    tests = [test for test in tests if not request.plan.leading_to([], also=[test]).solvers]
    plan = request.plan.leading_to([], also=tests)
    if not plan.stages:
        return
    inputs = request.inputs()
    shapes = schedule(plan, inputs).stage_shapes.values()
    shape = thinned = broadcast(shapes, len(request.grid.sizes) or 1)
    while True:
        largest = max(shapes, key=lambda own: size_within(own, thinned))
        if size_within(largest, thinned) <= _SURVEY_POINTS:
            break
        thinned = halved(thinned, int(np.argmax(np.minimum(largest, thinned))))
    for axis, (size, kept) in enumerate(zip(shape, thinned, strict=True)):
        picks = np.linspace(0, size - 1, kept).round().astype(int)
        inputs = {k: v.take(picks, axis) if v.shape[axis] > 1 else v for k, v in inputs.items()}
    report({s: tally for s, tally in evaluate(plan, inputs).tallies.items() if s in tests})
