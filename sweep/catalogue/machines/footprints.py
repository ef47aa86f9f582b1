"""The plans that a block may have."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sweep_kernels.foundation import body
from sweep_kernels.machine import levers
from sweep_kernels.plans import outline

from ...engine.declaration import Stage
from ...engine.stages import Column, Key
from ..ground.plans import Outline
from ..physical import OUTLINE
from ..tabled import Row

_RIM_POINTS = 16
_RIM = [
    (math.cos(t), math.sin(t)) for t in (math.tau * k / _RIM_POINTS for k in range(_RIM_POINTS))
]
_PROPERTIES = "area radius_t radius_x radius_y radius_z mean_x_square mean_y_square side_x side_y"


class Footprint(NamedTuple):
    """One kind of plan. A model has the stages of every kind that it may have, and runs those that
    it can."""

    name: str
    properties: tuple[Stage, ...]
    """They write its area, its second moments and its half-sides."""
    shares: Column
    """The corners that move most, as shares of the `scale` and of the block's height."""
    scale: Mapping[str, Key]
    pressed: Column = ()
    """If it has a product of inertia, the `pressure_place` of each corner."""

    @property
    def lever(self) -> str:
        """The value that holds T for its corners."""
        return f"{self.name}_lever"

    @property
    def base_lever(self) -> str:
        """The same for all of those in plan, at the underside."""
        return f"{self.name}_base_lever"

    @property
    def pressure_lever(self) -> str:
        """The same for the places at which a pressure is worked out."""
        return f"{self.name}_pressure_lever" if self.pressed else self.base_lever

    def stages(self, freedoms: int) -> Iterator[Stage]:
        """For so many on the ground."""
        sizes = {"component": freedoms}
        yield from self.properties
        bind = {"corner": self.shares, **self.scale}
        yield Stage(levers.corner_levers, self.lever, bind, sizes=sizes)
        underside = tuple(dict.fromkeys((x, y, 0.0) for x, y, _ in self.shares))
        on_the_base = {self.pressure_lever: self.pressed} | {self.base_lever: underside}
        for lever, corners in on_the_base.items():
            bind = {"corner": corners, **self.scale, "height": 0.0}
            yield Stage(levers.corner_levers, lever, bind, sizes=sizes)


def _symmetric(sides: Any, properties: Any) -> tuple[Stage, ...]:
    return Stage(sides, " ".join(OUTLINE)), Stage(properties, _PROPERTIES)


# The round block comes first, since its stages run only if there is a radius.
FOOTPRINTS = (
    Footprint(
        "rim",
        _symmetric(body.round_sides, body.circle),
        (*((x, y, 0.0) for x, y in _RIM), *((x, y, 1.0) for x, y in _RIM[::4])),
        {"half_length": "radius"},
    ),
    # A motion along one axis does not vary along it, so four corners stand for all eight.
    Footprint(
        "box",
        _symmetric(body.half_sides, body.rectangle),
        ((1.0, 1.0, 0.0), (-1.0, -1.0, 0.0), (1.0, -1.0, 1.0), (-1.0, 1.0, 1.0)),
        {},
    ),
)


def _place(row: Row) -> tuple[str, str]:
    return row.own("x"), row.own("y")


def sides_of(rings: Sequence[Sequence[Row]]) -> Column:
    """Where each side of an outline begins and ends, from its centroid."""
    return tuple(
        (*_place(ring[at - 1]), *_place(row)) for ring in rings for at, row in enumerate(ring)
    )


def of_an_outline(plan: Outline) -> Footprint:
    """The corners of a hole never move most, so only those of the outer ring count."""
    outer, stages = plan.rings[0], list(plan.stages())
    pressed = tuple((row.own("pressed_x"), row.own("pressed_y"), 0.0) for row in outer)
    for row, (x, y, _) in zip(outer, pressed, strict=True):
        stages.append(
            Stage(outline.pressure_place, f"{x} {y}", dict(zip("xy", _place(row), strict=True)))
        )
    corners = tuple((*_place(row), level) for row in outer for level in (0.0, 1.0))
    scale = {"half_length": 1.0, "half_width": 1.0}
    return Footprint("outline", tuple(stages), corners, scale, pressed)
