"""A mat on the sheet: a map of its motion, and its shape in a mode."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sweep_kernels.mats.mat import Mat
from sweep_kernels.plans.outline import contains, sides_of

from ..catalogue import FAMILIES
from ..catalogue.machines.machine import Machine
from ..display.sections import Section
from ..display.values import preferred_unit, pretty_unit
from .design import Design
from .drawing import Drawing
from .geometry import Geometry
from .section import Plot

_LEVELS = 10
_LINES = 9
"""Those along the longer side, in a drawing of a mode."""
_ALONG_A_LINE = 40
_DEPTH = 0.38 - 0.42j
"""Where a unit along y goes, in such a drawing. x goes to the right, and z up."""


def mat_of(design: Design) -> Mat | None:
    """As the model made it; None if it made none."""
    reference = design.replay.reference
    declared = Machine(reference, FAMILIES[reference.model].tables).mat
    arguments = design.bound(declared.bind) if declared else None
    return mat if arguments and (mat := Mat(**arguments)).shapes else None


def _lines(mat: Mat) -> list[NDArray]:
    """Places along the mat's edge, and along some lines across it."""
    steps = np.linspace(0, 1, _ALONG_A_LINE)
    lines = [start + (end - start) * steps for start, end in zip(*sides_of(mat.plan), strict=True)]
    outer = mat.plan[0]
    low = complex(outer.real.min(), outer.imag.min())
    extent = complex(np.ptp(outer.real), np.ptp(outer.imag))
    gap = max(extent.real, extent.imag) / _LINES
    for along, across in ((extent.real, 1j * extent.imag), (1j * extent.imag, extent.real)):
        for share in np.linspace(0, 1, max(round(abs(across) / gap), 2) + 1)[1:-1]:
            places = low + share * across + along * (1e-4 + 0.9998 * steps)
            is_on = contains(mat.plan, places)
            ends = np.flatnonzero(np.diff(np.r_[False, is_on, False]))
            lines += [places[first:end] for first, end in pairwise(ends) if is_on[first]]
    return lines


def draw_mode(drawing: Drawing, mat: Mat, shape: NDArray, swing: float) -> None:
    """The top face from above and to one side. A motion of 1 is drawn as so many pixels."""
    lines = _lines(mat)
    places = np.concatenate(lines)
    at_places = mat.shapes.elements.means(places[:, None], np.ones((len(places), 1)))
    x, y, z = (at_places @ (mat.shapes.face(1.0) @ shape[: mat.size]).T).T
    rest = places.real + _DEPTH * places.imag
    room = np.array([drawing.width, drawing.height]) - 2.4 * swing
    rest *= min(room / [np.ptp(rest.real), np.ptp(rest.imag)])
    middle = complex(rest.real.min() + rest.real.max(), rest.imag.min() + rest.imag.max()) / 2
    rest += complex(drawing.width, drawing.height) / 2 - middle
    ends, sides = np.cumsum(list(map(len, lines)))[:-1], len(sides_of(mat.plan)[0])
    for side in np.split(rest, ends)[:sides]:
        drawing.line("rest", side[0], side[-1])
    for at, line in enumerate(np.split(rest + swing * (x + _DEPTH * y - 1j * z), ends)):
        drawing.line("mat edge" if at < sides else "mat", *line)


def map_section(design: Design, geometry: Geometry) -> Iterator[Section]:
    motion = design.working(["motion"]).get("motion")
    if motion is None or not np.isfinite(motion).all() or not motion.any():
        return
    if (mat := mat_of(design)) is None:
        return
    from ..charts import style
    from ..charts.canvas import Chart

    elements, units = mat.shapes.elements, design.units
    unit, scale = preferred_unit(design.inputs, "m")
    x, y, z = scale * abs(mat.shapes.face(1.0) @ motion[:, : mat.size].T).sum(axis=2)

    def in_plan(places: NDArray) -> tuple[NDArray, NDArray]:
        return (places + design.centroid).real / units.metres, (
            places + design.centroid
        ).imag / units.metres

    aspect = min(max(geometry.size[1] / geometry.size[0], 0.25), 1.2)
    with style.drawing():
        figure = Chart((7, 1.5 + 3 * aspect), dpi=150, layout="constrained")
        panels = figure.subplots(1, 2, sharey=True)
        maps = {"vertical": z, "horizontal, along x or y": np.maximum(x, y)}
        for axes, (words, values) in zip(panels, maps.items(), strict=True):
            filled = axes.tricontourf(*in_plan(elements.places), elements.pieces, values, _LEVELS)
            for ring in (*mat.plan, *(patch.corners for patch in mat.patches)):
                axes.plot(*in_plan(np.r_[ring, ring[:1]]), color="black", lw=0.9)
            top = elements.places[[values.argmax()]]
            axes.plot(*in_plan(top), "o", mfc="white", mec="black", ms=5, clip_on=False)
            axes.set(aspect="equal", xlabel=f"x [{units.length}]")
            axes.grid(False)
            figure.colorbar(filled, ax=axes, location="top", label=f"{words} [{pretty_unit(unit)}]")
        panels[0].set_ylabel(f"y [{units.length}]")
    said = (
        "The maps give the zero-to-peak displacement of the top face under the steady loads, whose "
        "groups add in magnitude. A white dot marks where it is greatest."
    )
    if mat.patches:
        said += " The rectangles are the patches that parts make rigid."
    yield Section("Motion of the mat", [said, Plot.of(figure, "The displacement over the mat")])
