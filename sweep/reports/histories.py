"""A design's motion against time, under its shocks."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..display.sections import Section
from ..verdicts.findings import Finding
from . import neighbours
from .design import Design
from .geometry import Geometry
from .section import Plot

_SWINGS = 3.0
"""A history goes on for this many of the slowest swings after the last shock."""
_EVEN = 700
"""The times that are spread evenly over it."""
_IN_A_PULSE = 40
"""Those that are added within each pulse."""
_DECAYS = 2.0
"""A decaying force is followed for this many of its decay times."""
_MOST_POINTS = 3
_FAINT = 0.02
"""A direction that moves less than this share of the liveliest is left out."""


def _times(design: Design) -> np.ndarray:
    """Up to a few swings after the last shock, or over a period; and closely within each pulse."""
    given, pulses = design.given, []
    records = design.inputs.get("record_time")
    recorded = (0.0, 0.0) if records is None else (float(records.min()), float(records.max()))
    for row in design.acting("shocks"):
        decay = given(row.cell("decay_time")) or 0.0
        length = given(row.cell("duration")) or min(_DECAYS * decay, given("period") or math.inf)
        span = (0.0, length) if length else recorded
        pulses.append(given(row.cell("start")) + np.linspace(*span, _IN_A_PULSE))
    slowest = np.nanmin(design.working(["natural_frequency"])["natural_frequency"])
    begin, end = np.min(pulses), np.max(pulses) + _SWINGS / np.nan_to_num(slowest, nan=1.0)
    end = begin + given("period") if given("period") else end
    times = np.union1d(np.linspace(begin, end, _EVEN), pulses)
    return times[times <= end]


def histories_section(
    design: Design, geometry: Geometry, findings: Sequence[Finding]
) -> Iterator[Section]:
    from ..charts.figure import chart

    if "peak_displacement" not in design.outputs or design.outputs.peak_displacement.isnull():
        return
    reference, cells = None, dict[str, object]()
    if not design.table("points"):
        length, width, height = geometry.size
        corner: dict[str, object] = {"x": length / 2, "y": 0.0 if geometry.is_round else width / 2}
        corner["z"] = height
        if design.rings:
            farthest = design.rings[0][abs(geometry.rings[0]).argmax()]
            corner |= {"x": farthest.real, "y": farthest.imag}
        if geometry.blocks:
            struck = design.block_under(design.acting("shocks")[0])
            x, y, length, width, height = design.block_sizes[struck]
            on = design.table("blocks")[struck].label
            corner = {"x": x + length / 2, "y": y + width / 2, "z": height, "on": on}
        reference, cells = neighbours.with_places(
            design, "points", [{"name": "top corner", **corner}]
        )
    limited = " ".join(finding.rule.output for finding in findings)
    names = ["displacement", "velocity", *(["acceleration"] if "acceleration" in limited else [])]
    outputs = [f"{name}_history" for name in names]
    motion = neighbours.run(
        design, [*outputs, "shock_history"], cells | {"time": _times(design)}, reference
    )
    sizes = abs(motion.displacement_history).max("time")
    points = sizes.max("direction").argsort().values[::-1][:_MOST_POINTS]
    is_lively = sizes.max("point") >= _FAINT * sizes.max()
    motion = motion.isel(point=np.sort(points), direction=is_lively.values)
    pictures = [
        Plot.of(
            chart(
                motion,
                output,
                "time",
                "point",
                col="direction",
                caption=False,
                size=("175 mm", "65 mm"),
            ),
            f"The {name} against time",
        )
        for name, output in zip(names, outputs, strict=True)
    ]
    said = "These are the liveliest points and directions. The peaks above cover all time"
    said += ", and this is one period of the steady motion." if design.given("period") else "."
    if design.table("loads"):
        said += " The curves are of the shocks alone, and the steady motion adds to their peaks."
    yield Section("Motion against time", [said, *pictures])
