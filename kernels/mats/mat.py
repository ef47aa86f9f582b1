"""A mat with a machine on it. All is in SI, and from the centroid of its underside.

A part with a length and a width makes that patch rigid, and whatever lies in a patch moves with it.
Anything else follows the mat's mean over a square as wide as the mat is thick, or as the pile is.
Whatever a rigid block's kernels give on its six freedoms, a `frame` F turns into the mat's: T F for
a motion, F' f for a force and F' M F for a mass.
"""

import math
import threading
from functools import cached_property
from typing import Annotated, Any

import cachetools
import numpy as np

from ..arrays import Complexes, Reals, takes
from ..piles.site import grid_places
from ..plans.outline import TOUCHING, Rings, box_of, clipped, fault_of, rings_of, signed_area
from ..supports import COMPONENTS
from .mesh import Box
from .shapes import Plate, Shapes

MAX_BEARINGS = 80
"""The most patches, loaded squares and piles together."""
_KEPT_BYTES = 2**29
_RIM_CORNERS = 32

shapes_of = cachetools.cached(
    cachetools.LRUCache(_KEPT_BYTES, lambda shapes: shapes.nbytes if shapes else 1),
    condition=threading.Condition(),
)(Shapes.of)


def _plan(outline: Reals, half_length: float, half_width: float, is_round: float) -> Rings:
    if len(outline) > 1:
        return rings_of(*outline.T)
    if not is_round:
        return box_of(0.0, 0.0, 2 * half_length, 2 * half_width)
    turn = math.tau / _RIM_CORNERS
    radius = half_length * math.sqrt(turn / math.sin(turn))  # The area is the circle's.
    return (radius * np.exp(1j * turn * np.arange(_RIM_CORNERS)),)


class Mat:
    """Nothing costly is done until its `shapes` are asked for."""

    def __init__(
        self,
        outline: Annotated[Reals, "vertex, of_a_vertex=3"],
        plate: Annotated[Reals, "of_the_plate=5"],
        bearings: Annotated[Reals, "bearing, of_a_bearing=5"],
        heads: Annotated[Reals, "head, of_a_head=3"],
        grid: Annotated[Reals, "size=4"],
    ) -> None:
        """`outline` holds x, y and the ring of each corner, or else one row that means nothing.

        `plate` holds the half-length, the half-width, whether it is round, the thickness and
        Poisson's ratio. `bearings` holds x, y, the length, the width and whether it
        is on mounts, for each part, then each mount, and then each load. `heads` holds x, y and the
        diameter of each pile, which is 0 if there is none; and `grid` is as in `PileGroup`.
        """
        *sides, self.thickness, self._poisson_ratio = plate.tolist()
        self._is_known = all(np.isfinite(a).all() for a in (outline, plate, bearings, heads, grid))
        self.plan = _plan(outline, *sides) if self._is_known else ()
        self.bearings = [
            None if on_mounts else self.bearing(complex(x, y), complex(length, width))
            for x, y, length, width, on_mounts in bearings.tolist()
        ]
        self.patches = [
            box for box, row in zip(self.bearings, bearings, strict=True) if box and row[2:4].all()
        ]
        if grid.any() and self._is_known:
            heads = np.column_stack(np.broadcast_arrays(*grid_places(*grid), heads[0, 2]))
        self.heads = [Box(complex(x, y), complex(d, d)) for x, y, d in heads.tolist() if d]

    def bearing(self, centre: complex, sides: complex = 0j) -> Box:
        return Box(centre, sides if sides.real and sides.imag else self.thickness * (1 + 1j))

    def _is_in_a_patch(self, box: Box) -> bool:
        return any(patch.holds(box.centre) for patch in self.patches)

    def misses(self, box: Box) -> bool:
        """Whether a patch or a square has nothing of the mat to follow."""
        if box not in self.patches and self._is_in_a_patch(box):
            return False
        area = sum(signed_area(np.array(clipped(ring.tolist(), *box))) for ring in self.plan)
        return area < TOUCHING * abs(box.sides)

    @cached_property
    def plate(self) -> Plate | None:
        """None if something bears on no part of it, or it is no plan."""
        boxes = dict.fromkeys(filter(None, (*self.bearings, *self.heads)))
        if not self._is_known or fault_of(self.plan) or any(map(self.misses, boxes)):
            return None
        return Plate(
            tuple(map(tuple, self.plan)),
            self.thickness,
            self._poisson_ratio,
            tuple(dict.fromkeys(self.patches)),
            tuple(box for box in boxes if not self._is_in_a_patch(box)),
        )

    @property
    def crowding(self) -> float:
        """Its patches and squares, over the most that it may have."""
        return len(self.plate.patches + self.plate.squares) / MAX_BEARINGS if self.plate else 0.0

    @property
    def is_sound(self) -> bool:
        return bool(self.plate) and self.crowding <= 1

    @cached_property
    def shapes(self) -> Any:
        """Its `Shapes`, or None."""
        return shapes_of(self.plate) if self.plate and self.is_sound else None

    @property
    def size(self) -> int:
        return self.shapes.size

    @property
    def top(self) -> Reals:
        """(node, direction, freedom): T for its top face."""
        return self.shapes.top

    def frame(self, x: float, y: float) -> Reals:
        """(component, freedom), for what lies at a place."""
        return self.shapes.frame(self.bearing(complex(x, y)))

    def carried_over(self, rigid: Any, x: Reals, y: Reals) -> Any:
        """(..., row, freedom), from rows on the freedoms of a rigid block and of any body on
        mounts, for places (...) in plan. That body's freedoms are relative to the mat's rigid
        motions."""
        upper = rigid[..., COMPONENTS:]
        own = rigid[..., :COMPONENTS] - (upper if upper.size else 0.0)
        over = np.zeros((*rigid.shape[:-1], self.size + upper.shape[-1]), rigid.dtype)
        over[..., :COMPONENTS], over[..., self.size :] = rigid[..., :COMPONENTS], upper
        places, is_on_it = np.broadcast_to(x + 1j * y, own.shape[:-2]), own.any(axis=(-2, -1))
        for place in np.unique(places[is_on_it]).tolist():
            here = is_on_it & (places == place)
            if here.any():
                frame = self.frame(place.real, place.imag)
                over[here, :, COMPONENTS : self.size] = own[here] @ frame[:, COMPONENTS:]
        return over

    def levers(self, rigid: Reals) -> Reals:
        """`carried_over`, for T, which holds its own place."""
        last = rigid[..., -COMPONENTS:]
        either = np.where(rigid[..., :1, :1] != 0, rigid[..., :COMPONENTS], last)
        return self.carried_over(rigid, either[..., 1, 5], either[..., 2, 3])

    def matrices(
        self,
        concrete: Reals,
        part_masses: Reals | None,
        rigid_mass: Reals,
        mounts: Complexes | None,
        dashpots: Reals,
    ) -> tuple[Reals, Complexes, Reals]:
        """M, k (1 + 2 i xi) and c, of some designs.

        `concrete` holds each one's modulus, density and damping ratio. `part_masses` and `mounts`
        hold a matrix for each, about the origin. A part on the mounts has zeros there.
        """
        given = concrete, part_masses, rigid_mass, mounts, dashpots
        if len(concrete) > 1 and all(a is None or (a == a[0]).all() for a in given):
            firsts: Any = (a if a is None else a[:1] for a in given)
            shared = (
                np.broadcast_to(m, (len(concrete), *m.shape[1:])) for m in self.matrices(*firsts)
            )
            return tuple(shared)  # type: ignore[return-value]
        modulus, density, damping = concrete.T
        size, upper = self.size, rigid_mass.shape[1] - COMPONENTS
        parts = 0 if part_masses is None else part_masses.shape[1]
        frames = np.zeros(
            (parts + (0 if mounts is None else mounts.shape[1]), COMPONENTS, size + upper)
        )
        for frame, box in zip(frames, self.bearings, strict=False):
            frame[:, :size] = self.shapes.frame(box) if box else 0.0

        def summed(matrices: Any, levers: Reals) -> Any:
            rows = (matrices @ levers).reshape(len(matrices), -1, size + upper)
            return levers.reshape(-1, size + upper).T @ rows

        mass = np.zeros((len(concrete), size + upper, size + upper))
        fixed, viscous = np.zeros(mass.shape, complex), np.zeros(mass.shape)
        mass[:, :size, :size] = density[:, None, None] * self.shapes.mass
        own = np.arange(size)
        fixed[:, own, own] = np.outer(modulus * (1 + 2j * damping), self.shapes.stiffness)
        if parts:
            mass += summed(part_masses, frames[:parts])
        if mounts is not None:
            body = np.eye(COMPONENTS, size + upper) + np.eye(COMPONENTS, size + upper, size)
            mass += summed(rigid_mass[:, None, COMPONENTS:, COMPONENTS:], body[None])
            fixed += summed(mounts, body - frames[parts:])
            viscous += summed(dashpots, body - frames[parts:])
        return mass, fixed, viscous


@takes(Mat)
def faults(points: Annotated[Reals, "point, of_a_point=3"], **mat: Any) -> tuple[float, float]:
    """1 + the place of the first among the bearings, the points and the heads that misses the mat,
    or 0; and its `crowding`. A point is its x, its y and whether it is on mounts. It is a solving
    kernel."""
    whole = Mat(**mat)
    if not whole.plan or fault_of(whole.plan):
        return 0.0, 0.0
    boxes = [
        *whole.bearings,
        *(None if on else whole.bearing(complex(x, y)) for x, y, on in points),
    ]
    missing = (at for at, box in enumerate([*boxes, *whole.heads], 1) if box and whole.misses(box))
    return float(next(missing, 0)), whole.crowding
