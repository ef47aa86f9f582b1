"""Piles, as a table or as a grid; and `pile_impedance`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from sweep_kernels.assumptions import lifting, placement, ratios
from sweep_kernels.assumptions.soil import depth_of_tips
from sweep_kernels.choices import Head
from sweep_kernels.ground import named, validity
from sweep_kernels.ground.soil import free_length
from sweep_kernels.machine import stiffness
from sweep_kernels.piles import faults
from sweep_kernels.piles import site as group
from sweep_kernels.piles.group import MAX_UNKNOWNS

from ...engine.declaration import (
    NOT_NEGATIVE,
    POSITIVE,
    SIZE,
    Costly,
    Doubt,
    Model,
    Output,
    Parameter,
    Quantity,
    Range,
    Stage,
    guard,
)
from ...engine.stages import Column, Key
from .. import physical
from ..common import ON_THE_BASE, choice
from ..limits.assumptions import MISPLACED, PILE_TENSION, UNRESOLVED, assumed
from ..misnomers import MISTAKEN
from ..tabled import Family, Row, Table, Tabled
from . import impedance, site
from .layers import DAMPINGS, LAYERS

SOLVE_COST = 12.0
"""About the milliseconds that one frequency takes."""
_COST_EACH = 0.4
"""And those that each pile adds."""
_USUAL_GRID = 16
_NEEDED = "diameter", "length", "youngs_modulus", "density"
_HEAD = choice("head", Head)
_PROPERTIES = (
    Parameter("diameter", "diameter", "d", "m", POSITIVE, usual=Range(0.05, 5)),
    Parameter("length", "length", "L_p", "m", POSITIVE, usual=Range(0.5, 150)),
    Parameter("youngs_modulus", "Young's modulus", "E_p", "Pa", POSITIVE, usual=Range(1e9, 1e12)),
    Parameter("density", "density", "ρ_p", "kg/m^3", POSITIVE, usual=Range(300, 12000)),
    Parameter("material_damping", "material damping", "ξ_p", range=Range(0, 0.2), implied=0.0),
    Parameter(
        "wall_thickness", "wall thickness", "t", "m", NOT_NEGATIVE, usual=Range(0, 1), implied=0.0
    ),
    replace(_HEAD, implied=_HEAD.choices[0]),
)


def _check(row: Row, is_last: bool) -> None:
    for column in _NEEDED:
        if not row.has(column):
            raise row.refusal(
                column, f"it is missing. Give it in the row, or give the model pile_{column}"
            )


PILES = Table(
    "piles",
    "pile",
    (*(Parameter(a, a, a, "m", default=0.0, usual=Range(-200, 200)) for a in "xy"), *_PROPERTIES),
    faults.MAX_PILES,
    lender="pile_",
    is_design=True,
    aliases={
        **dict.fromkeys(
            ["d", "dia", "pile_diameter", "outer_diameter", "od", "ø", "diam"], "diameter"
        ),
        **dict.fromkeys(["l", "pile_length"], "length"),
        **dict.fromkeys(
            ["e", "ep", "young_modulus", "elastic_modulus", "modulus_of_elasticity"],
            "youngs_modulus",
        ),
        **dict.fromkeys(["rho", "ρ", "unit_weight"], "density"),
        **dict.fromkeys(["t", "wall"], "wall_thickness"),
        **dict.fromkeys(DAMPINGS.split(), "material_damping"),
    },
    advice=ON_THE_BASE | {"level|toe|tip|cut_?off": "Give the length, from the cap to the toe."},
    check=_check,
)
_SHARED = tuple(
    replace(
        p,
        name=f"pile_{p.name}",
        long_name=f"{p.long_name} of the piles",
        role=SIZE,
    )
    for p in _PROPERTIES
)
_COUNTS = tuple(
    Parameter(
        f"piles_{side}",
        f"piles {side} the shaft",
        f"n_{axis}",
        range=Range(1, faults.MAX_PILES),
        is_count=True,
        role=SIZE,
    )
    for side, axis in (("along", "x"), ("across", "y"))
)
_SPACINGS = tuple(
    Parameter(
        f"pile_spacing_{a}",
        f"spacing of the piles along {a}",
        f"s_{a}",
        "m",
        POSITIVE,
        usual=Range(0.1, 50),
        role=SIZE,
    )
    for a in "xy"
)
EDGE = Parameter(
    "pile_edge_distance",
    "distance from a side to the outer piles' centres",
    "c",
    "m",
    NOT_NEGATIVE,
    usual=Range(0, 10),
    role=SIZE,
)
FREE_LENGTH = Parameter(
    "pile_free_length",
    "free length of the piles",
    "L_f",
    "m",
    NOT_NEGATIVE,
    usual=Range(0, 30),
    role=SIZE,
    implied=0.0,
)
PARAMETERS = (*_COUNTS, *_SPACINGS, *_SHARED, FREE_LENGTH)
SWITCHES = tuple(parameter.name for parameter in (*_COUNTS, *_SPACINGS, *_SHARED, EDGE))
_NO_FREE_LENGTH = Stage(ratios.as_it_is, FREE_LENGTH.name, {"ratio": 0.0})
NOT_ON_PILES = {
    **dict.fromkeys(["side_contact", "backfill_ratio", "contact"], "A piled cap touches no soil."),
    "surcharge": "Piles carry the weight, so none of it stiffens the soil under the cap.",
}
_UNRESOLVED = (
    "the piles cannot be resolved: the frequency is too high for their diameter or for the depth "
    f"of the layers, or they need more than {MAX_UNKNOWNS} unknowns, as over 200 with no mirror "
    "plane do"
)


def are_given(tabled: Tabled) -> bool:
    return bool(tabled.table(PILES.name)) or not set(SWITCHES).isdisjoint(tabled.options)


class Piled:
    """A group of piles in a site. `plan` holds the half-sides of the block, if there is one.

    If that has several `sides`, it is an outline, and the piles are placed from its centroid.
    """

    def __init__(
        self, tabled: Tabled, soil: site.Site, plan: Column = (), sides: Column = ()
    ) -> None:
        self.site, self._plan, self._options = soil, plan, tabled.options
        self.rows = tabled.table(PILES.name)
        self._require_one_form()
        shared = tuple(p.name for p in _PROPERTIES if f"pile_{p.name}" in tabled.options)
        self._each = self.rows or [Row(PILES.name, 1, "pile", "pile", (), shared, lender="pile_")]
        self.columns = {
            name: tuple(
                PILES.value(row, name) if self.rows or name not in "xy" else 0.0
                for row in self._each
            )
            for name in PILES.column
        }
        self._sides = sides
        if len(sides) > 1:
            self.columns |= {axis: tuple(row.own(axis) for row in self.rows) for axis in "xy"}
        spaced = (p.name if {p.name, EDGE.name} & set(self._options) else 0.0 for p in _SPACINGS)
        self.grid: tuple[Key, ...] = (
            (0.0,) * 4 if self.rows else (*(p.name for p in _COUNTS), *spaced)
        )
        bind = {**self.columns, **soil.profile, "grid": self.grid}
        bind["pile_damping"] = self.columns["material_damping"]  # The soil's takes that name.
        del bind["surcharge"]
        self.costly = Costly(
            group.PileGroup, bind, SOLVE_COST + _COST_EACH * (len(self.rows) or _USUAL_GRID)
        )
        self.guards = tuple(soil.guards)

    def _require_one_form(self) -> None:
        of_a_grid = [p.name for p in (*_COUNTS, *_SPACINGS, EDGE) if p.name in self._options]
        if self.rows and of_a_grid:
            raise ValueError(f"{of_a_grid[0]} is for a grid of piles, but these are in a table.")
        for column, shared in zip(_PROPERTIES, _SHARED, strict=True):
            is_borrowed = any(column.name in row.borrowed for row in self.rows)
            if self.rows and shared.name in self._options and not is_borrowed:
                raise ValueError(
                    f"{shared.name} has no effect, since every row of piles has its own. Take that "
                    "column out of the table."
                )
        if not self.rows and self._options:
            needed = [*(p.name for p in _COUNTS), *(f"pile_{name}" for name in _NEEDED)]
            for name in needed:
                if name not in self._options:
                    raise ValueError(
                        f"A grid of piles needs {name}. Or give the piles as a table, with their x "
                        "and y."
                    )
        if {EDGE.name, *(p.name for p in _SPACINGS)} <= set(self._options):
            raise ValueError(f"{EDGE.name} has no effect beside both spacings: leave one out.")

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(PILES.parameters(self.rows))

    def stages(self) -> Iterator[Stage]:
        for count, spacing, half in zip(_COUNTS, _SPACINGS, self._plan, strict=False):
            if EDGE.name in self._options:
                bind = {"half_side": half, "edge_distance": EDGE.name, "count": count.name}
                yield Stage(group.even_spacing, spacing.name, bind)
        counts = {"piles_along": float(len(self.rows)), "piles_across": 1.0} if self.rows else {}
        yield Stage(group.grid_count, "pile_count", counts)
        yield Stage(free_length, FREE_LENGTH.name)
        yield _NO_FREE_LENGTH

    def guards_of(self, doubt: str) -> tuple[Stage, ...]:
        """Those of a stage that solves, and writes its `doubt`."""
        return *self.guards, guard(validity.unresolved, _UNRESOLVED, doubt=doubt)

    def solved(self, frequency: str, impedance: str, is_scanned: bool = False) -> list[Stage]:
        """The matrix at some frequencies."""
        guards = self.guards_of(f"{impedance}%doubt")
        return [site.solved(self.costly, frequency, impedance, guards)]

    def _named(self, column: str, number: int) -> str:
        return self.rows[number - 1].place(column) if self.rows else f"pile_{column}"

    def _pair(self, number: int) -> str:
        first, second = divmod(number - 1, len(self.rows))
        return f"{self.rows[first].place()} and {self.rows[second].place().removeprefix('piles, ')}"

    def _of_the_layout(self) -> Iterator[Doubt]:
        overlap, apart = "the piles overlap", "Set them at least a diameter apart."
        loose = "every head is pinned and they lie in one row, which leaves the cap loose"
        fix, off = "Fix their heads, or add a row.", "a pile stands outside the block"
        if self.rows:
            yield Doubt(
                faults.overlap, overlap, apart, self.columns, naming=self._pair, refuses=True
            )
            yield Doubt(faults.loose, loose, fix, self.columns, refuses=True)
            for at, row in enumerate(self.rows if self._plan else ()):
                place = {axis: self.columns[axis][at] for axis in "xy"} | {"sides": self._sides}
                test = placement.off_the_outline if len(self._sides) > 1 else faults.outside
                yield assumed(MISPLACED, test, off, physical.FROM_THE_CENTRE, place, row.place())
            return
        many = f"a grid may have at most {faults.MAX_PILES} piles"
        yield Doubt(faults.too_many, many, "Lower piles_along or piles_across.", refuses=True)
        for count, spacing, key in zip(_COUNTS, _SPACINGS, self.grid[2:], strict=True):
            bind = {"count": count.name, "spacing": key, "diameter": "pile_diameter"}
            other = f" or {EDGE.name}" if self._plan else ""
            advice = f"{apart} Check {count.name}, and {spacing.name}{other}."
            yield Doubt(
                faults.crowded,
                f"{overlap} {count.name.removeprefix('piles_')} the shaft",
                advice,
                bind,
                refuses=True,
            )
        yield Doubt(faults.loose_grid, loose, fix, {"head": self.columns["head"][0]}, refuses=True)
        if self._plan:
            advice = "Make the block larger, or the grid smaller."
            yield assumed(MISPLACED, faults.grid_outside, off, advice, self._spacings)

    @property
    def _spacings(self) -> dict[str, Key]:
        return {"spacing_x": self.grid[2], "spacing_y": self.grid[3]}

    @property
    def overhung(self) -> Doubt:
        """The doubt that the piles lie all to one side of the centre of mass."""
        words = "the centre of mass lies beyond all of the piles, so the weight pulls or bends them"
        advice = physical.FROM_THE_CENTRE
        if not self.rows:
            return assumed(PILE_TENSION, lifting.overhangs_grid, words, advice, self._spacings)
        points = (0.0,) * len(self.rows)
        bind = {**self.columns, "length": points, "width": points}
        return assumed(PILE_TENSION, lifting.overhangs, words, advice, bind)

    def _of_a_pile(self, number: int, row: Row, harmonics: Column) -> Iterator[Doubt]:
        cells = PILES.values(row, _NEEDED)
        yield assumed(
            UNRESOLVED,
            faults.stubby,
            "the pile is under three diameters long in the ground, so it is no slender beam",
            "Take such a pier as an embedded block.",
            cells,
            self._named("length", number),
        )
        if not row.has("wall_thickness"):
            yield Doubt(
                faults.solid_steel,
                "a pile of steel has no wall",
                "Give its wall thickness, or write 0 for a solid bar.",
                cells,
                self._named("wall_thickness", number),
                refuses=True,
            )
        fast = (
            "half a shear wavelength is less than a pile's diameter: the piles' impedance is in "
            "doubt, and past twice that frequency NaN"
        )
        for harmonic in dict.fromkeys(harmonics):
            yield assumed(UNRESOLVED, faults.too_fast, fast, bind={**cells, "harmonic": harmonic})

    def known_below(self) -> tuple[list[Stage], list[Doubt]]:
        """`Site.known_below`, for the tips."""
        tips = Stage(depth_of_tips, "tips", {"length": self.columns["length"]})
        stages, doubts = self.site.known_below("tips")
        return [tips, *stages], doubts

    def doubts(self, harmonics: Column, impedance: str = "") -> Iterator[Doubt]:
        bind = {
            **self.columns,
            "layers": self.site.stack,
            "rigid": self.site.rigid,
        }
        yield from self._of_the_layout()
        yield Doubt(
            faults.in_rock,
            "the pile enters rigid rock",
            "Its length runs from the base, and its tip may only stand on the rock.",
            bind,
            naming=partial(self._named, "length"),
            refuses=True,
        )
        yield Doubt(
            faults.in_the_air,
            "the pile does not reach the ground",
            "Its length runs from the cap, and so includes its free length.",
            bind,
            naming=partial(self._named, "length"),
            refuses=True,
        )
        yield Doubt(
            faults.sunk_and_free,
            "the cap has both an embedment and a pile_free_length",
            "It lies either below the ground or above it: leave one of them out.",
            refuses=True,
        )
        yield Doubt(
            faults.thick_wall,
            "the wall is thicker than the pile's radius",
            "Check its unit, or leave it out for a solid pile.",
            bind,
            naming=partial(self._named, "wall_thickness"),
            refuses=True,
        )
        # Piles that borrow all of their cells are tested once.
        kinds = {(*PILES.values(row, _NEEDED).values(), row.given): row for row in self._each}
        for row in kinds.values():
            yield from self._of_a_pile(row.number, row, harmonics)
        yield from self.site.doubts


_MATRIX = Output(
    "impedance",
    "impedance matrix, in SI",
    "K",
    axes=(
        (Quantity("load", "force or moment", "load"), physical.COMPONENT_NAMES),
        (Quantity("motion", "motion", "motion"), physical.COMPONENT_NAMES),
    ),
)


def _declare(tabled: Tabled) -> Model:
    soil = site.Site(tabled)
    if tabled.options and not are_given(tabled):
        raise ValueError("pile_impedance needs a table of piles, or a grid of them.")
    piles = Piled(tabled, soil)
    model = Model(
        "pile_impedance",
        "The impedance matrix of a group of vertical piles under a rigid cap, in layered ground",
        (
            *(p for p in soil.parameters if p.name not in NOT_ON_PILES),
            physical.MODULUS_FACTOR,
            site.EMBEDMENT,
            physical.SPEED,
            *PARAMETERS,
            *piles.parameters,
        ),
        (_MATRIX, *impedance.IMPEDANCES),
        (),
        (site.STIFFNESSES,),
        mistaken={
            **MISTAKEN,
            **NOT_ON_PILES,
            EDGE.name: "There is no block here: give the spacings.",
        },
        least_damping=soil.least_damping,
    )
    if not are_given(tabled):
        return replace(
            model, needed_by=dict.fromkeys(model.output, "piles, as a table or as a grid")
        )
    stages = (
        *soil.stages,
        Stage(stiffness.frequencies, "frequency", {"harmonic": (1.0,), "modulus_factor": 1.0}),
        site.ALL_THE_RADIATION,
        _NO_FREE_LENGTH,
        *piles.solved("frequency", "matrix"),
        Stage(named.whole_matrix, "impedance"),
        replace(impedance.NAMED, bind={"matrix": "matrix", "modulus_factor": 1.0}),
    )
    return replace(model, stages=stages, doubts=(*piles.doubts((1.0,)), *piles.known_below()[1]))


FAMILIES = {
    "pile_impedance": Family(
        (LAYERS, PILES), _declare, site.SWITCHES + SWITCHES, check=site.require_water
    )
}
