"""A few SVG shapes, in pixels from the top left. The page's template writes and escapes them."""

import cmath
from dataclasses import dataclass, field
from typing import Any, NamedTuple

_HEAD = 7.0


class SvgElement(NamedTuple):
    tag: str
    attributes: dict[str, Any]
    text: str


@dataclass
class Drawing:
    """Points are complex numbers, which makes turning them easy."""

    title: str
    width: float
    height: float
    shapes: list[SvgElement] = field(default_factory=list)

    def add(self, tag: str, kind: str, text: str = "", **attributes: Any) -> None:
        rounded = {k: round(v, 2) if isinstance(v, float) else v for k, v in attributes.items()}
        self.shapes.append(SvgElement(tag, {"class": kind, **rounded}, text))

    def line(self, kind: str, *points: complex, tag: str = "polyline") -> None:
        self.add(tag, kind, points=" ".join(f"{p.real:.1f},{p.imag:.1f}" for p in points))

    def box(self, kind: str, corner: complex, opposite: complex) -> None:
        x = min(corner.real, opposite.real)
        y = min(corner.imag, opposite.imag)
        size = opposite - corner
        self.add("rect", kind, x=x, y=y, width=abs(size.real), height=abs(size.imag))

    def circle(self, kind: str, centre: complex, radius: float) -> None:
        self.add("circle", kind, cx=centre.real, cy=centre.imag, r=radius)

    def text(self, kind: str, at: complex, words: str, upright: bool = False) -> None:
        turn = {"transform": f"rotate(-90 {at.real:.1f} {at.imag:.1f})"} if upright else {}
        self.add("text", kind, words, x=at.real, y=at.imag, **turn)

    def _head(self, kind: str, tip: complex, direction: complex) -> None:
        back = _HEAD * direction / abs(direction)
        corners = tip, tip - back * (1 + 0.35j), tip - back * (1 - 0.35j)
        self.line(f"{kind} head", *corners, tag="polygon")

    def arrow(self, kind: str, start: complex, end: complex, both: bool = False) -> None:
        self.line(kind, start, end)
        if abs(end - start) > 2 * _HEAD:
            self._head(kind, end, end - start)
            if both:
                self._head(kind, start, start - end)

    def turn(self, kind: str, centre: complex, radius: float, clockwise: bool) -> None:
        sign = 1 if clockwise else -1
        arc = [centre + cmath.rect(radius, sign * (0.6 + 0.25 * step)) for step in range(20)]
        self.line(kind, *arc)
        self._head(kind, arc[-1] + (arc[-1] - arc[-2]), arc[-1] - arc[-2])

    def dimension(self, start: complex, end: complex, words: str) -> None:
        """A level or an upright measure, with its words below it or to its left."""
        self.arrow("measure", start, end, both=True)
        upright = start.real == end.real
        for at in (start, end):
            self.line("measure", at - (4 if upright else 4j), at + (4 if upright else 4j))
        self.text("middle", (start + end) / 2 + (-6 if upright else 13j), words, upright)
