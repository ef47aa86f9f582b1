"""A design to scale: a side view, an end view, a plan and the ground."""

from collections.abc import Iterator
from typing import NamedTuple

from .drawing import Drawing
from .geometry import Geometry, Item, Place, Stratum

_WIDTH = 340.0
_MARGIN = 52.0
_TALLEST = 170.0
_SOIL = 46.0
"""The pixels of ground below a view."""
_REACH = 20.0
"""The length of an axis's arrow."""
_COLUMN = 200.0
"""The height of the column of layers."""
_LABELS = 46.0
"""The room above a view."""
_VIEWS = {"Side view": (0, 2), "End view": (1, 2), "Plan": (0, 1)}
_LABEL_LENGTH = 44
_NAMED = 24
"""The most items that the key names."""
_LEGIBLE_RADIUS = 3.0
_SPRUNG = "springs", "mounts"


class Sketch(NamedTuple):
    views: list[Drawing]
    key: str


def _extents(geometry: Geometry) -> list[tuple[float, float]]:
    length, width, height = geometry.size
    x, y, _ = geometry.middle
    ends = [[x - length / 2, x + length / 2], [y - width / 2, y + width / 2]]
    ends.append([0, height, geometry.embedment])
    for item in geometry.items:
        for axis, end in enumerate(ends):
            end += [item.place[axis] + side * item.box[axis] / 2 for side in (-1, 1)]
    for pile in geometry.piles:
        ends[0], ends[1] = [*ends[0], pile.x], [*ends[1], pile.y]
    return [(min(end), max(end)) for end in ends]


def _strata(layers: list[Stratum], deepest: float) -> Iterator[tuple[str, Stratum, float, float]]:
    """Each layer's style, top and bottom, down to some depth."""
    top = 0.0
    for index, layer in enumerate(layers):
        bottom = min(top + (layer.thickness or deepest), deepest)
        if top < deepest:
            yield "rock" if layer.is_rock else f"soil{index % 3}", layer, top, bottom
        top = bottom


class _View:
    """Looks along one axis, with `across` to the right and `up` upwards."""

    def __init__(self, title: str, geometry: Geometry, scale: float) -> None:
        self.geometry = geometry
        self.scale = scale
        self.across, self.up = _VIEWS[title]
        extents = _extents(geometry)
        (left, right), (low, high) = extents[self.across], extents[self.up]
        self.origin = complex(_WIDTH / 2 - scale * (left + right) / 2, _LABELS + scale * high)
        self.drawing = Drawing(title, _WIDTH, _LABELS + scale * (high - low) + _SOIL)

    def at(self, place: Place) -> complex:
        return self.origin + self.scale * complex(place[self.across], -place[self.up])

    def _corners(self, centre: Place, box: Place) -> tuple[complex, complex]:
        """The lower left and the upper right."""
        half = (self.at(box) - self.origin) / 2
        return self.at(centre) - half, self.at(centre) + half

    def ground(self) -> None:
        surface = self.at((0, 0, self.geometry.embedment)).imag
        deepest = (self.drawing.height - surface) / self.scale
        for kind, _, top, bottom in _strata(self.geometry.layers, deepest):
            top, bottom = surface + self.scale * top, surface + self.scale * bottom
            self.drawing.box(kind, top * 1j, _WIDTH + bottom * 1j)

    def piles(self) -> None:
        """Their numbers on the plan, and their tops in the other views."""
        for pile in self.geometry.piles:
            at = self.at((pile.x, pile.y, 0))
            half = self.scale * pile.diameter / 2
            if self.up == 1:
                self.drawing.circle("pile", at, half)
                if half > _LEGIBLE_RADIUS:
                    self.drawing.text("small middle", at + 2.5j, str(pile.number))
            else:
                foot = min(at.imag + self.scale * pile.length, self.drawing.height)
                self.drawing.box("pile", at - half, complex(at.real + half, foot))

    def _several(self, boxes: list[tuple[complex, complex]]) -> None:
        """The highest go behind, and the plan has their tags."""
        for low, high in sorted(boxes, key=lambda box: box[1].imag):
            self.drawing.box("block", low, high)
        for block, (low, _) in zip(self.geometry.blocks, boxes, strict=True):
            if self.up == 1:
                self.drawing.text("tag", low + 3 - 4j, block.tag)

    def block(self) -> None:
        geometry, drawing, labels = self.geometry, self.drawing, self.geometry.labels
        low, high = self._corners(geometry.middle, geometry.size)
        right = complex(high.real, low.imag)
        boxes = [self._corners(block.place, block.box) for block in geometry.blocks]
        for near, far in (
            (boxes or [(low, high)]) if self.up == 2 and geometry.embedment > 0 else ()
        ):
            drawing.box(
                "pit", near, complex(far.real, self.at((0, 0, geometry.embedment)).imag - 1)
            )
        if boxes:
            self._several(boxes)
        elif geometry.is_round and self.up == 1:
            drawing.circle("block", self.origin, (high - low).real / 2)
        elif geometry.rings and self.up == 1:
            for at, ring in enumerate(geometry.rings):
                corners = (self.at((corner.real, corner.imag, 0)) for corner in ring)
                drawing.line("block pit" if at else "block", *corners, tag="polygon")
        else:
            drawing.box("block", low, high - 2j * (low.imag == high.imag))
        name = "radius" if geometry.is_round else ("length", "width")[self.across]
        start = complex(self.origin.real, low.imag) if geometry.is_round else low
        drawing.dimension(start + 24j, right + 24j, f"{name} {labels[name]}")
        if (name := "height" if self.up == 2 else "width") in labels:
            drawing.dimension(low - 14, complex(low.real, high.imag) - 14, f"{name} {labels[name]}")
        name = ("embedment", "shaft_height")[self.across]
        if self.up == 2 and name in labels:
            level = geometry.items[-1].place[2] if self.across else geometry.embedment
            top = complex(right.real, self.at((0, 0, level)).imag)
            drawing.dimension(right + 28, top + 28, f"{name.replace('_', ' ')} {labels[name]}")
        if (self.across, self.up) == (0, 2) and "shaft_offset" in labels:
            shaft = self.at(geometry.items[-1].place) + 24j
            words = f"shaft offset {labels['shaft_offset']}"
            drawing.dimension(complex(self.origin.real, shaft.imag), shaft, words)

    def axes(self) -> None:
        for axis, direction, nudge in ((self.across, 1, 6 - 4j), (self.up, -1j, 7 + 6j)):
            self.drawing.arrow("axis", self.origin, self.origin + 30 * direction)
            self.drawing.text("axis middle", self.origin + 30 * direction + nudge, "xyz"[axis])

    def _load(self, item: Item) -> None:
        at, normal = self.at(item.place), 3 - self.across - self.up
        turns = item.traits & {"forward", "reverse"}
        if (turns and not normal) or f"moment_{'xyz'[normal]}" in item.traits:
            self.drawing.turn("load", at, 13, clockwise="reverse" in turns and not normal)
        for axis, direction in ((self.across, _REACH), (self.up, _REACH * 1j)):
            if f"force_{'xyz'[axis]}" in item.traits or (turns and normal and axis):
                self.drawing.arrow("load", at - direction, at + direction, both=True)
        self.drawing.circle("load head", at, 2)

    def _item(self, item: Item) -> None:
        at, drawing = self.at(item.place), self.drawing
        if item.table in ("loads", "shocks"):
            self._load(item)
        elif item.table == "points":
            drawing.line("point", at - 5, at - 5j, at + 5, at + 5j, tag="polygon")
        elif item.table in _SPRUNG and item.box[self.across] and (self.up == 2 or item.box[1]):
            low, high = self._corners(item.place, item.box)
            drawing.box("spring pad", low + 2j * (self.up == 2), high - 2j * (self.up == 2))
        elif item.table == "mounts" and self.up == 2:
            coil = (at + complex(4 * (-1) ** step, 2 * step - 6) for step in range(1, 6))
            drawing.line("spring", at - 6j, *coil, at + 6j)
        elif item.table == "springs" and self.up == 2:
            coil = (at + complex(4 * (-1) ** step, 1 + 2 * step) for step in range(1, 6))
            drawing.line("spring", at, *coil, at + 14j, at + 14j - 6, at + 14j + 6)
        elif item.table in _SPRUNG:
            drawing.circle("spring", at, 4)
        else:
            kind = "part pocket" if "pocket" in item.traits else "part"
            if item.box[self.across] and item.box[self.up]:
                drawing.box(kind, *self._corners(item.place, item.box))
            drawing.circle(kind, at, 6 if not any(item.box) else 1.5)

    def items(self) -> None:
        """Things that lie at one spot share a label. Labels stand above, as far as they fit."""
        tags: dict[complex, list[str]] = {}
        for item in sorted(self.geometry.items, key=lambda item: item.table != "parts"):
            self._item(item)
            at = self.at(item.place)
            tags.setdefault(next((t for t in tags if abs(t - at) < 5), at), []).append(item.tag)
        ends = [0.0, 0.0]
        for index, at in enumerate(sorted(tags, key=lambda at: (round(at.real), at.imag))):
            words = " ".join(tags[at][:7]) + (" …" if len(tags[at]) > 7 else "")
            half, row = 3.3 * len(words) + 5, index % 2
            spot = complex(max(at.real + 14 * (2 * row - 1), ends[row] + half), 9 + 12 * row)
            if spot.real + half < _WIDTH:
                ends[row] = spot.real + half
                self.drawing.line("leader", spot + 2j, at)
                self.drawing.text("tag middle", spot, words)


def _profile(geometry: Geometry) -> Drawing:
    """The whole of the ground, at a scale of its own, with the block in it."""
    (_, width, height), layers = geometry.size, geometry.layers
    deepest = max(1.25 * sum(layer.thickness or 0 for layer in layers), 1.2 * geometry.embedment)
    deepest = max([deepest, *(1.1 * (geometry.embedment + pile.length) for pile in geometry.piles)])
    above = max(height - geometry.embedment, 0)
    scale = min(_COLUMN / (deepest + above), 80 / width)
    surface, written = 8 + scale * above, 0.0
    deepest = max(deepest, (14 * min(len(layers), 14)) / scale)
    drawing = Drawing("The ground, at a scale of its own", _WIDTH, surface + scale * deepest + 12)
    for kind, layer, top, bottom in _strata(layers, deepest):
        drawing.box(kind, (surface + scale * top) * 1j, 96 + (surface + scale * bottom) * 1j)
        middle = surface + scale * (top + bottom) / 2
        if (level := max(middle, written + 13)) < drawing.height - 4:
            drawing.line("measure", 96 + middle * 1j, 106 + level * 1j)
            label = layer.label[: max(_LABEL_LENGTH - len(layer.words), 8)]
            drawing.text("", 109 + (4 + (written := level)) * 1j, f"{label}: {layer.words}")
    base = complex(48, surface + scale * geometry.embedment)
    for y, diameter, length in dict.fromkeys(pile[2:] for pile in geometry.piles):
        drawing.box(
            "pile",
            base + scale * (y - diameter / 2),
            base + scale * complex(y + diameter / 2, length),
        )
    drawing.box("block", base - scale * width / 2, base + scale * complex(width / 2, -height) - 1j)
    return drawing


def sketch(geometry: Geometry) -> Sketch:
    x, y, z = (high - low for low, high in _extents(geometry))
    scale = min(
        (_WIDTH - 2 * _MARGIN) / max(x, y), _TALLEST / max(z, y if geometry.size[0] else 1e-9)
    )
    views, titles = [], list(_VIEWS) if geometry.size[0] else ["End view"]
    # A plan that a table gives belongs on the first page.
    for title in titles[::-1] if geometry.centroid else titles:
        view = _View(title, geometry, scale)
        if view.up == 2:
            view.ground()
            view.piles()
        view.block()
        if view.up == 1:
            view.piles()
        view.axes()
        view.items()
        views.append(view.drawing)
    if len(geometry.layers) > 1 or geometry.piles:
        views.append(_profile(geometry))
    items = [*geometry.blocks, *geometry.items]
    named = "; ".join(f"{item.tag}: {item.label}" for item in items[:_NAMED])
    if len(items) > _NAMED:
        named += "; the rest are numbered as in the inputs"
    key = "The origin is at the centre of the base, x is along the shaft, and z is up."
    if geometry.blocks:
        key = f"The axes are drawn at {geometry.centroid} on the site, and z is up."
    elif geometry.centroid:
        key += f" That centre is the outline's centroid, at {geometry.centroid} in the inputs."
    return Sketch(views, f"{key} {named}." if named else key)
