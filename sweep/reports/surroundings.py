"""The ground's motion around a design: against distance, and as a map with the limit's contour."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue.limits.rules import Rule
from ..catalogue.machines.receivers import RECEIVERS
from ..display.sections import Section
from ..display.values import number
from ..verdicts import wording
from ..verdicts.check import check
from ..verdicts.findings import Finding, recorded_limits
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


def _met_beyond(
    motion: xr.DataArray, rows: list[dict[str, Any]], rule: Rule, design: Design
) -> Iterator[str]:
    """For each of a limit's values, the distance from the base's centre beyond which it is met."""
    distances = np.array([np.hypot(row["x"], row["y"]) for row in rows])
    x, y, z = motion.transpose("direction", "receiver").values
    sizes = rule.times * np.maximum(np.hypot(x, y), z).reshape(_SPOKES, _RINGS)
    bound = recorded_limits(design.stored).bounds[rule.name].values
    units = design.units
    for limit in np.unique(bound[np.isfinite(bound)]):
        allowed = wording.line(design.inputs, Finding(rule, limit, limit, 1.0, {}, {})).allowed
        # The motion may rise again further out, so each spoke is held to its greatest beyond.
        beyond = np.maximum.accumulate(sizes[:, ::-1], axis=1)
        if not (beyond[:, 0] <= limit).all():
            yield f"A limit of {allowed} is not met in every direction within the map."
            continue
        spokes = zip(beyond, distances.reshape(_SPOKES, _RINGS)[:, ::-1], strict=True)
        reach = max(np.interp(np.log(limit), np.log(size), distance) for size, distance in spokes)
        yield (
            f"On this soil, a limit of {allowed} is met in every direction beyond about "
            f"{number(reach / units.metres, 3)} {units.length} from the centre of the base."
        )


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
    if finding and not finding.rule.curve:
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
    met = []
    if finding and not finding.rule.curve:
        met = list(_met_beyond(motion[output], rows, finding.rule, design))
    pictures = (
        Plot.of(falling, "The ground's motion against distance"),
        Picture.of(mapped, "A map of the ground's motion around the base"),
    )
    yield Section("The ground around the block", [said, *met, *pictures])
