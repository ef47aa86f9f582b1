"""The ground's motion around a design: against distance, and as a map with the limit's contour."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue.machines.receivers import RECEIVERS
from ..display.sections import Section
from ..verdicts.check import check
from ..verdicts.findings import Finding
from . import neighbours
from .design import Design
from .geometry import Geometry
from .section import Picture, Plot

_SPOKES = 24
_RINGS = 16
_BEYOND = 1.25
"""The map reaches this many times as far as the farthest receiver."""
_CLEAR = 1.08
"""It starts at this many times the foundation's reach."""
_FAINT = 1e-3
_PREFIX = "receiver_"


def _rings(design: Design, geometry: Geometry) -> tuple[list[dict[str, Any]], list[str]]:
    """Places on spokes from the base, and the names of those towards the farthest receiver."""
    given = [
        complex(*(design.given(row.cell(axis)) for axis in "xy"))
        for row in design.table(RECEIVERS.name)
    ]
    farthest = max(given, key=abs)
    reaches = [(abs(p.x) + p.diameter, abs(p.y) + p.diameter) for p in geometry.piles]
    half_x, half_y = np.max([np.array(geometry.size[:2]) / 2, *reaches], axis=0)
    places = []
    for spoke in farthest / abs(farthest) * np.exp(2j * np.pi * np.arange(_SPOKES) / _SPOKES):
        edge = _CLEAR / max(abs(spoke.real) / half_x, abs(spoke.imag) / half_y)
        end = max(_BEYOND * abs(farthest), 2 * np.hypot(half_x, half_y))
        places += list(spoke * (edge + (end - edge) * np.linspace(0, 1, _RINGS) ** 1.5))
    rows = [{"name": f"map place {n}", "x": z.real, "y": z.imag} for n, z in enumerate(places)]
    return rows, [str(row["name"]) for row in rows[:_RINGS]]


def surroundings_section(
    design: Design, geometry: Geometry, findings: Sequence[Finding]
) -> Iterator[Section]:
    from ..charts.figure import chart

    if not design.table(RECEIVERS.name) or f"{_PREFIX}velocity" not in design.outputs:
        return
    limited = (f for f in findings if f.rule.output.startswith(_PREFIX) and np.isfinite(f.limit))
    finding = max(limited, key=lambda f: np.nan_to_num(f.utilisation, nan=np.inf), default=None)
    output = finding.rule.output if finding else f"{_PREFIX}velocity"
    rows, spoke = _rings(design, geometry)
    reference, cells = neighbours.with_places(design, RECEIVERS.name, rows)
    motion: xr.Dataset = neighbours.run(design, [output], cells, reference)
    if finding:
        motion = check(motion, at_most={output: finding.limit / finding.rule.times})
    look: dict[str, Any] = {"caption": False, "size": ("170 mm", "90 mm")}
    along = motion.sel(receiver=spoke)
    sizes = along[output].max("receiver")
    along = along.isel(direction=~(sizes < _FAINT * sizes.max()).values)
    falling = chart(along, output, x="distance", log="y", **look)
    mapped = chart(motion, output, x="x", y="y", caption=False, size=("150 mm", "125 mm"))
    said = (
        "The first picture follows the line from the base to the farthest receiver. The map shows "
        "the greatest of the three directions, between the places that were solved. Both are of "
        "open ground, with no buildings on it."
    )
    pictures = (
        Plot.of(falling, "The ground's motion against distance"),
        Picture.of(mapped, "A map of the ground's motion around the base"),
    )
    yield Section("The ground around the block", [said, *pictures])
