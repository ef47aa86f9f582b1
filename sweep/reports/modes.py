"""A machine's modes: each one's frequency, its damping, its name in words and its shape."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..display.sections import Listing, Section
from ..display.values import number
from .design import Design
from .drawing import Drawing
from .figures import figure
from .geometry import Geometry
from .section import Gallery

_NAMES = (
    "sliding along x",
    "sliding along y",
    "vertical",
    "rocking about x",
    "pitching about y",
    "twisting about z",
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

    def energies(self, shape: NDArray) -> NDArray:
        """In proportion to the kinetic energy of each of its centroid's six motions."""
        mass = self.inertia[0]
        centre = self.inertia[1:4] / self.inertia[0]
        about = self.inertia[4:7] - mass * (centre @ centre - centre**2)
        return np.r_[mass * (shape[:3] + np.cross(shape[3:], centre)) ** 2, about * shape[3:] ** 2]


def _bodies(design: Design, geometry: Geometry) -> list[DrawnBody]:
    known = design.working(["inertia", "lower", "upper"])
    half = np.array(geometry.size) / 2
    inertia = known.get("lower", known["inertia"])
    block = DrawnBody("the block", inertia, geometry.middle - half, geometry.middle + half)
    carried = [
        item for item in geometry.items if item.table == "parts" and "mounted" in item.traits
    ]
    if "upper" not in known or not carried:
        return [block]
    places = np.array([item.place for item in carried])
    halves = np.maximum([item.box for item in carried], half.min() / 2) / 2
    return [
        block,
        DrawnBody(
            "on the mounts", known["upper"], (places - halves).min(0), (places + halves).max(0)
        ),
    ]


def _named(bodies: list[DrawnBody], shapes: NDArray) -> tuple[str, int]:
    """A mode's name, and the freedom that has most of its energy."""
    energies = np.array([body.energies(shape) for body, shape in zip(bodies, shapes, strict=True)])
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
        moves = shape[:3] + np.cross(shape[3:], corners)
        outlines.append(
            [place[:, axes[0]] - 1j * place[:, axes[1]] for place in (corners - middle, moves)]
        )
    swing = _SWING / (max(abs(moves).max() for _, moves in outlines) or math.inf)
    drawing = Drawing(title, _WIDTH, _HEIGHT)
    centre = complex(_WIDTH, _HEIGHT) / 2
    for (places, moves), kind in zip(outlines, ("block moved", "part"), strict=False):
        drawing.line("rest", *(centre + scale * places), tag="polygon")
        drawing.line(kind, *(centre + scale * places + swing * moves), tag="polygon")
    return drawing


def _ignored_above(design: Design) -> float | None:
    most, cap = map(design.given, ("ignore_damped_above", "max_modal_damping"))
    return None if most and cap and cap <= most else most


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
    labels += ["a mode's second resonance"] * len(further)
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
    for at, (hertz, damping, shape) in enumerate(zip(*known.values(), strict=True), 1):
        if not np.isfinite(shape).all():
            names.append("not found")
            drawings.append((Drawing(f"Mode {at}", _WIDTH, _HEIGHT), [f"Mode {at} was not found."]))
            continue
        shapes = shape.reshape(len(bodies), -1)
        name, freedom = _named(bodies, shapes)
        names.append(name)
        lines = [f"Mode {at}: {figure(hertz, 4)} Hz, damping {figure(100 * damping, 3)}%"]
        lines.append(f"{name} ({_VIEW_NAMES[_VIEWS[freedom]]})")
        drawings.append((_drawing(f"Mode {at}: {name}", bodies, shapes, _VIEWS[freedom]), lines))
    said = (
        "Each mode is named after the motion that has most of its energy. The dashed outline is "
        "the rest position."
    )
    if design.given("reference_strain"):
        said += " These are the modes at small strain, and strong shaking lowers them."
    if most := _ignored_above(design):
        said += f" Those with over {figure(100 * most, 3)}% of damping do not count as resonances."
    if cap := design.given("max_modal_damping"):
        said += f" No mode is credited with more than {figure(100 * cap, 3)}% of damping."
    elif (known["modal_damping"] > 1).any():
        said += (
            " A mode with over 100% of damping sends its energy into the ground within a swing, "
            "and shows no peak. To credit less, give max_modal_damping."
        )
    nearest = _nearest(design, known["natural_frequency"], known["modal_damping"], names)
    yield Section("Modes", [said, Gallery(drawings), nearest])
