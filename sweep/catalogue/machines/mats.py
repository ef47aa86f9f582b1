"""A block that bends: its parameters, and the stages that take the place of a rigid block's."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sweep_kernels.assumptions import ratios
from sweep_kernels.mats import response, site
from sweep_kernels.mats.mat import MAX_BEARINGS
from sweep_kernels.mats.shapes import most_shapes
from sweep_kernels.supports import COMPONENTS

from ...engine.declaration import Doubt, Parameter, Range, Solving, Stage
from ...engine.stages import Column
from ..ground import plans
from ..ground.piles import Piled
from ..ground.site import Base, Plans, Site
from ..tabled import Row, Tabled

FLEXIBLE = Parameter("flexible", "flexible", "flexible", choices=(False, True), implied=False)
PARAMETERS = (
    FLEXIBLE,
    Parameter(
        "block_poisson_ratio",
        "Poisson's ratio of the block",
        "ν_b",
        range=Range(0, 0.45),
        default=0.2,
    ),
    Parameter(
        "block_damping",
        "material damping of the block",
        "ξ_b",
        range=Range(0, 1),
        default=0.02,
        usual=Range(0, 0.1),
        advice="It is a damping ratio, such as 0.02 for 2%.",
    ),
)
LISTED = FLEXIBLE, *(replace(p, default=None, implied=p.default) for p in PARAMETERS[1:])
"""The same for a rigid block, whose result records none of them."""
SWITCHES = tuple(parameter.name for parameter in PARAMETERS)
DIMS = {"freedom": "shape", "some": "shape"}
"""What the dimension of freedoms is called in a mat's motion."""
LISTED_MODES = 8
"""Those of the mat itself. A body on mounts adds six."""
TOO_MANY = f"a mat may have at most {MAX_BEARINGS} patches, loaded places and piles together"

_GROUND_COST = 4.0
"""About the milliseconds for the ground at one frequency."""
_SHAPES_COST = 250.0
"""Those for a mat's shapes. The ground under them takes twice as long again to prepare."""
_SOLVE_COST = 0.1
"""And those for one design's motion, if the mat has few shapes."""
_FEW_ROWS = 16
"""So many rows double the number of shapes."""
_USUAL_GRID = 36
_HEARD = 2.0 ** (np.arange(16, 52) / 4)
"""In rad/s: a scan for modes goes to the first of these that is clear of the loads."""


def is_asked(tabled: Tabled) -> bool:
    if FLEXIBLE.name in tabled.options:
        return True
    for name in SWITCHES:
        if name in tabled.options:
            raise ValueError(f"{name} has no effect without flexible=True.")
    return False


def mistaken_kind(is_mat: bool) -> Doubt:
    """A result cannot be extended from one kind of block to the other."""
    bind: dict[str, Any] = {"found": FLEXIBLE.name, "kind": float(not is_mat)}
    caution = "flexible has changed since the model was declared"
    return Doubt(ratios.is_of_kind, caution, "Run each kind apart.", bind, refuses=True)


class Mat:
    """How the kernels of a mat are bound."""

    def __init__(
        self, outline: Column, bearings: Column, piles: Piled | None, rows: Sequence[Row]
    ) -> None:
        """`rows` are those that the `bearings` stand for."""
        self.rows = rows
        columns = (
            (piles.columns[name] for name in ("x", "y", "diameter")) if piles else ((0.0,),) * 3
        )
        self.bind: dict[str, Any] = {
            "outline": outline or ((0.0,) * 3,),
            "plate": ("half_length", "half_width", "is_round", "height", "block_poisson_ratio"),
            "bearings": bearings or ((0.0, 0.0, 0.0, 0.0, 1.0),),
            "heads": tuple(zip(*columns, strict=True)),
            "grid": piles.grid if piles else (0.0,) * 4,
        }
        count = min(len(rows) + ((len(piles.rows) or _USUAL_GRID) if piles else 0), MAX_BEARINGS)
        self.cost = _SOLVE_COST * (1 + count / _FEW_ROWS) ** 2
        """About the milliseconds for one design at one frequency."""
        count = MAX_BEARINGS if piles and not piles.rows else count
        self.room = most_shapes(count) + COMPONENTS
        """The most freedoms that it could have, with a body on mounts."""

    def base(self, soil: Site) -> Base:
        kinds = site.GroundUnderMat, site.UniformUnderMat, site.WeighedUnderMat
        return Base(
            soil,
            True,
            Plans(kinds, self.bind | plans.WELDED, _GROUND_COST, set_up=3 * _SHAPES_COST),
        )

    def stand_on(self, piles: Piled) -> None:
        bind = {**piles.costly.bind, **self.bind}
        piles.costly = replace(
            piles.costly,
            source=site.PilesUnderMat,
            bind=bind,
            set_up=_SHAPES_COST,
            set_up_for=tuple(self.bind),
        )

    def concrete(self, has_mounts: bool) -> Stage:
        loose = "mounts_loose" if has_mounts else -1.0
        return Stage(response.concrete, "mat_modulus mat_density mat_damping", {"loose": loose})

    def sized(self, stage: Stage) -> Stage:
        """For one that writes an array along the mat's freedoms."""
        bind = {**stage.bind, "room": float(self.room)}
        return replace(stage, bind=bind, sizes={"shape": self.room})

    def stage(self, kernel: Any, writes: str, bind: Mapping[str, Any], **dims: str) -> Stage:
        """One that needs the mat's shapes, but nothing under it."""
        solving = Solving(point_cost=_SOLVE_COST / 4, uses_blas=True)
        return self.sized(Stage(kernel, writes, {**self.bind, **bind}, solving=solving, dims=dims))


def _is_within(heard: float, rows: Sequence[Row], inputs: Mapping[str, Any]) -> bool:
    """A value that an optimiser will choose is NaN, and may be anything."""
    harmonics = [np.max(inputs.get(row.cell("harmonic"), 0.0)) for row in rows]
    highest = np.max(inputs.get("speed", 0.0)) * np.max([0.0, *harmonics])
    return bool(response.CLEAR_OF_MODES * highest <= heard)


def heard(rows: Sequence[Row]) -> Iterator[Stage]:
    """They write how far the scan for modes must go, for all the speeds of some loads."""
    for frequency in _HEARD.tolist():
        is_within = partial(_is_within, frequency, rows)
        yield Stage(ratios.as_it_is, "heard", {"ratio": frequency}, when=is_within)
    yield Stage(ratios.as_it_is, "heard", {"ratio": math.inf})
