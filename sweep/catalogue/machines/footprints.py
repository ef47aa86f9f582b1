"""The plans that a block may have."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from sweep_kernels.foundation import body
from sweep_kernels.machine import levers

from ...engine.declaration import Stage
from ...engine.stages import Column
from ..physical import OUTLINE

_RIM_POINTS = 16
_RIM = [
    (math.cos(t), math.sin(t)) for t in (math.tau * k / _RIM_POINTS for k in range(_RIM_POINTS))
]
_PROPERTIES = "area radius_t radius_x radius_y radius_z mean_x_square mean_y_square side_x side_y"


class Footprint(NamedTuple):
    """One kind of plan. A model has the stages of every kind, and runs those that it can."""

    name: str
    properties: Callable[..., Any]
    """The kernel of its area, its equivalent radii and its second moments."""
    outline: Callable[..., Any]
    """The kernel of the values by which the tests of placement know what it contains."""
    shares: Column
    """The corners that move most, as shares of its half-sides and of the block's height."""
    half_length: str

    @property
    def lever(self) -> str:
        """The value that holds T for its corners."""
        return f"{self.name}_lever"

    @property
    def base_lever(self) -> str:
        """The same for all of those in plan, at the underside."""
        return f"{self.name}_base_lever"

    def stages(self) -> Iterator[Stage]:
        yield Stage(self.outline, " ".join(OUTLINE))
        yield Stage(self.properties, _PROPERTIES)
        bind: dict[str, Any] = {"corner": self.shares, "half_length": self.half_length}
        yield Stage(levers.corner_levers, self.lever, bind)
        underside = tuple(dict.fromkeys((x, y, 0.0) for x, y, _ in self.shares))
        yield Stage(
            levers.corner_levers, self.base_lever, bind | {"corner": underside, "height": 0.0}
        )


# The round block comes first, since its stages run only if there is a radius.
FOOTPRINTS = (
    Footprint(
        "rim",
        body.circle,
        body.round_sides,
        (*((x, y, 0.0) for x, y in _RIM), *((x, y, 1.0) for x, y in _RIM[::4])),
        "radius",
    ),
    # A motion along one axis does not vary along it, so four corners stand for all eight.
    Footprint(
        "box",
        body.rectangle,
        body.half_sides,
        ((1.0, 1.0, 0.0), (-1.0, -1.0, 0.0), (1.0, -1.0, 1.0), (-1.0, 1.0, 1.0)),
        "half_length",
    ),
)
