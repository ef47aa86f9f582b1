"""A machine's modes: each one's frequency, its damping, its name in words and its shape."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep_kernels.mats.mat import Mat
from sweep_kernels.supports import COMPONENTS

from ..catalogue.machines.blocks import each_own
from ..display.sections import Listing, Section
from ..display.values import number
from .design import Design
from .drawing import Drawing
from .figures import figure
from .geometry import Geometry, Item
from .mats import draw_mode, mat_of
from .section import Gallery

_NAMES = (
    "sliding along x",
    "sliding along y",
    "vertical",
    "rocking about x",
    "pitching about y",
    "twisting about z",
    "bending",
    "stretching",
)
_VIEWS = ((0, 2), (1, 2), (1, 2), (1, 2), (0, 2), (0, 1))
"""For each freedom, the axes across and up of the view that shows it."""
_VIEW_NAMES = {(0, 2): "side view", (1, 2): "end view", (0, 1): "plan"}
_WORTH_NAMING = 0.12
_WIDTH = 150.0
_HEIGHT = 96.0
_SWING = 11.0
"""The pixels by which the liveliest corner is drawn to move."""


class DrawnBody(NamedTuple):
    name: str
    inertia: NDArray
    """As `kernels.machine.mass.Inertia` holds it."""
    low: NDArray
    high: NDArray
    """The corners of a box around it."""
    origin: NDArray = np.zeros(3)
    """That of its freedoms and its inertia."""
    kind: str = "block moved"

    def energies(self, shape: NDArray) -> NDArray:
        """In proportion to the kinetic energy of each of its centroid's six motions."""
        mass = self.inertia[0]
        centre = self.inertia[1:4] / self.inertia[0]
        about = self.inertia[4:7] - mass * (centre @ centre - centre**2)
        return np.r_[mass * (shape[:3] + np.cross(shape[3:], centre)) ** 2, about * shape[3:] ** 2]


def _blocks(design: Design, geometry: Geometry) -> Iterator[DrawnBody]:
    inertia = "lower" if design.table("mounts") else "inertia"
    known = design.working(each_own(design.blocks, inertia)).values()
    whole = Item(
        "", "", "the mat" if design.is_mat else "the block", geometry.middle, geometry.size
    )
    for drawn, own in zip(geometry.blocks or [whole], known, strict=True):
        centre, half = np.array(drawn.place), np.array(drawn.box) / 2
        origin = centre * [1, 1, 0] if geometry.blocks else np.zeros(3)
        yield DrawnBody(drawn.label, own, centre - half, centre + half, origin)


def _bodies(design: Design, geometry: Geometry) -> list[DrawnBody]:
    blocks, upper = list(_blocks(design, geometry)), design.working(["upper"]).get("upper")
    carried = [
        item for item in geometry.items if item.table == "parts" and "mounted" in item.traits
    ]
    if upper is None or not carried:
        return blocks
    carrier = blocks[design.block_under(design.table("mounts")[0])]
    places = np.array([item.place for item in carried])
    halves = np.maximum([item.box for item in carried], (carrier.high - carrier.low).min() / 4) / 2
    low, high = (places - halves).min(axis=0), (places + halves).max(axis=0)
    return [*blocks, DrawnBody("on the mounts", upper, low, high, carrier.origin, "part")]


def _named(
    bodies: list[DrawnBody], shapes: NDArray, elastic: tuple[float, float] = (0.0, 0.0)
) -> tuple[str, int]:
    """A mode's name, and the motion that has most of its energy. A mat has some `elastic` energy
    too, in bending and in stretching."""
    energies = np.zeros((len(bodies), len(_NAMES)))
    energies[:, :COMPONENTS] = [b.energies(shape) for b, shape in zip(bodies, shapes, strict=True)]
    energies[0, COMPONENTS:] = elastic
    body = int(energies.sum(axis=1).argmax())
    first, second = np.argsort(-energies[body])[:2]
    name = _NAMES[first]
    if energies[body, second] > _WORTH_NAMING * energies[body].sum():
        name += (
            ", with vertical motion" if _NAMES[second] == "vertical" else f", with {_NAMES[second]}"
        )
    return (f"{bodies[body].name}: {name}" if len(bodies) > 1 else name), int(first)


def _drawing(
    title: str, bodies: list[DrawnBody], shapes: NDArray, axes: tuple[int, int]
) -> Drawing:
    """Each body at rest and moved, in the plane through the origin."""
    low = np.min([b.low for b in bodies], axis=0)
    high = np.max([b.high for b in bodies], axis=0)
    scale = min((np.array([_WIDTH, _HEIGHT]) - 2.6 * _SWING) / (high - low)[list(axes)])
    middle, outlines = (low + high) / 2, []
    for body, shape in zip(bodies, shapes, strict=True):
        corners = np.zeros((4, 3))
        corners[:, axes[0]] = np.array([body.low, body.high])[[0, 1, 1, 0], axes[0]]
        corners[:, axes[1]] = np.array([body.low, body.high])[[0, 0, 1, 1], axes[1]]
        moves = shape[:3] + np.cross(shape[3:], corners - body.origin)
        outlines.append(
            [place[:, axes[0]] - 1j * place[:, axes[1]] for place in (corners - middle, moves)]
        )
    swing = _SWING / (max(abs(moves).max() for _, moves in outlines) or math.inf)
    drawing = Drawing(title, _WIDTH, _HEIGHT)
    centre = complex(_WIDTH, _HEIGHT) / 2
    for (places, moves), body in zip(outlines, bodies, strict=True):
        drawing.line("rest", *(centre + scale * places), tag="polygon")
        drawing.line(body.kind, *(centre + scale * places + swing * moves), tag="polygon")
    return drawing


def _of_rigid_bodies(
    title: str, bodies: list[DrawnBody], shape: NDArray
) -> tuple[Drawing, str, str]:
    """A mode's drawing, its name and the name of the view."""
    shapes = shape.reshape(len(bodies), -1)
    name, freedom = _named(bodies, shapes)
    axes = _VIEWS[freedom]
    return _drawing(f"{title}: {name}", bodies, shapes, axes), name, _VIEW_NAMES[axes]


def _of_a_mat(
    mat: Mat, density: float, title: str, bodies: list[DrawnBody], shape: NDArray
) -> tuple[Drawing, str, str]:
    """The same. A mode of the body on the mounts is drawn as on a rigid block."""
    rigid = np.r_[shape[:COMPONENTS], shape[mat.size :][: COMPONENTS * (len(bodies) - 1)]]
    bent, stretched = np.split(shape[COMPONENTS : mat.size], [mat.shapes.bent.stop - COMPONENTS])
    elastic = density * bent @ bent, density * stretched @ stretched
    name, _ = _named(bodies, rigid.reshape(len(bodies), -1), elastic)
    if len(bodies) > 1 and name.startswith(bodies[-1].name):
        return _of_rigid_bodies(title, bodies, rigid)
    draw_mode(drawing := Drawing(f"{title}: {name}", _WIDTH, _HEIGHT), mat, shape, _SWING)
    return drawing, name, "from above and aside"


def _ignored_above(design: Design) -> float | None:
    counted = design.working(["counted_damping"]).get("counted_damping")
    if counted is None:
        return design.given("ignore_damped_above")
    return None if math.isnan(counted) else counted


def _nearest(design: Design, hertz: NDArray, damping: NDArray, names: list[str]) -> Listing:
    """For each harmonic, of those that count for the separation.

    The layers can make a mode resonate again, at a higher frequency.
    """
    known = design.working(["acting_frequency", "crossings"])
    further = np.ravel(known.get("crossings", [])) / math.tau
    further = further[
        [np.isfinite(mode) and not np.isclose(mode, hertz, 1e-6).any() for mode in further]
    ]
    is_ignored = damping > (_ignored_above(design) or math.inf)
    every, rows = np.r_[np.where(is_ignored, math.nan, hertz), further], []
    labels = [f"mode {at}, {name}" for at, name in enumerate(names, 1)]
    labels += ["a further resonance" if design.is_mat else "a mode's second resonance"] * len(
        further
    )
    if design.given("speed") and np.isfinite(every).any():
        for frequency in filter(None, np.unique(known.get("acting_frequency", []))):
            gaps = frequency / math.tau / every - 1
            at = int(np.nanargmin(abs(gaps)))
            side = f"{abs(gaps[at]):.0%} {'above' if gaps[at] > 0 else 'below'} it"
            load = number(frequency / design.given("speed")), figure(frequency / math.tau, 4)
            rows.append([*load, labels[at], figure(every[at], 4), side])
    headings = [
        "harmonic",
        "frequency [Hz]",
        "nearest resonance",
        "its frequency [Hz]",
        "the load lies",
    ]
    return Listing("", headings, rows)


def modes_section(design: Design, geometry: Geometry) -> Iterator[Section]:
    known = design.working(["natural_frequency", "modal_damping", "mode_shape"])
    if len(known) < 3 or np.isnan(known["natural_frequency"]).all():
        return
    bodies, drawings, names = _bodies(design, geometry), [], []
    drawn: Any = _of_rigid_bodies
    if design.is_mat and (mat := mat_of(design)):
        drawn = partial(_of_a_mat, mat, design.working(["mat_density"])["mat_density"])
    for at, (hertz, damping, shape) in enumerate(zip(*known.values(), strict=True), 1):
        if not np.isfinite(shape).all():
            names.append("not found")
            drawings.append((Drawing(f"Mode {at}", _WIDTH, _HEIGHT), [f"Mode {at} was not found."]))
            continue
        drawing, name, view = drawn(f"Mode {at}", bodies, shape)
        names.append(name)
        heading = f"Mode {at}: {figure(hertz, 4)} Hz, damping {figure(100 * damping, 3)}%"
        drawings.append((drawing, [heading, f"{name} ({view})"]))
    said = (
        "Each mode is named after the motion that has most of its energy. The dashed outline is "
        "the rest position."
    )
    if design.is_mat:
        said += " A mat has more modes than these, and the higher ones count for separation too."
    if design.given("reference_strain"):
        said += " These are the modes at small strain, and strong shaking lowers them."
    if most := _ignored_above(design):
        said += f" Those with over {figure(100 * most, 3)}% of damping do not count as resonances."
    if cap := design.given("max_modal_damping"):
        said += f" No mode is credited with more than {figure(100 * cap, 3)}% of damping."
    elif (known["modal_damping"] > 1).any():
        said += (
            " A mode with over 100% of damping sends its energy into the ground within a swing, "
            "and shows no peak."
        )
        said += "" if design.is_mat else " To credit less, give max_modal_damping."
    nearest = _nearest(design, known["natural_frequency"], known["modal_damping"], names)
    yield Section("Modes", [said, Gallery(drawings), nearest])
