"""Layered ground, as every model that stands on it declares it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sweep_kernels import supports
from sweep_kernels.arithmetic import greater
from sweep_kernels.assumptions import bending, ratios, slips
from sweep_kernels.assumptions import soil as soil_tests
from sweep_kernels.foundation import common
from sweep_kernels.ground import grading, soil, validity
from sweep_kernels.ground.impedance import MAX_FREQUENCY_FACTOR, MAX_STRETCH, MAX_UNKNOWNS
from sweep_kernels.ground.site import Ground, GroundUnderWeight, UniformGround
from sweep_kernels.machine import stiffness

from ...engine.declaration import (
    NOT_NEGATIVE,
    POSITIVE,
    SIZE,
    Costly,
    Doubt,
    Parameter,
    Range,
    Solving,
    Stage,
    Unknown,
    advisory,
    guard,
)
from ...engine.stages import Column, Key
from ...errors import listed
from .. import physical
from ..common import CONTACT
from ..limits.assumptions import IMPLAUSIBLE, UNRESOLVED, assumed
from ..tabled import Row, Tabled, summed
from .layers import FROM_A_CONE, GRADING, LAYERS, LOGGED, SOIL, is_rock

EMBEDMENT = Parameter(
    "embedment", "depth of the base", "e", "m", NOT_NEGATIVE, 0.0, usual=Range(0, 50), role=SIZE
)
WALL = (
    Parameter(
        "side_contact", "share of the wall held", "s", range=Range(0, 1), default=1.0, spans=True
    ),
    Parameter(
        "backfill_ratio",
        "backfill ratio",
        "G_b/G",
        range=POSITIVE,
        default=1.0,
        usual=Range(0.01, 10),
        advice="It multiplies G above the base.",
        spans=True,
    ),
)
BESIDES_SOIL = physical.MODULUS_FACTOR, EMBEDMENT, *WALL, CONTACT
OVERBURDEN = (
    Parameter(
        "water_depth",
        "depth of the water table",
        "z_w",
        "m",
        replace(NOT_NEGATIVE, is_endless=True),
        usual=Range(0, 500),
        endless_word="dry",
        spans=True,
    ),
    Parameter(
        "surcharge",
        "surcharge",
        "q₀",
        "Pa",
        NOT_NEGATIVE,
        usual=Range(0, 5e6),
        spans=True,
    ),
)
SWITCHES = tuple(parameter.name for parameter in (*GRADING, *OVERBURDEN))
STIFFNESSES = *physical.STIFFNESSES, "spt_n60"
SOLVE_COST = 1.0
"""About the milliseconds that one frequency takes: less on the surface, and more if embedded."""
_TABLE_COST = 0.2
"""About the milliseconds that a site's table of bending lengths takes."""
_ROUGH = "the ground's impedance has not converged, and may be out by 1% or more"
TOO_LONG = f"the sides differ by more than the {MAX_STRETCH:g} to 1 that has been checked"
_COLUMNS = (
    *("thickness", "shear_modulus", "soil_density", "poisson_ratio", "material_damping"),
    *("stress_exponent", "reference_stress"),
)


def _is_graded(row: Row) -> bool:
    return row.has("stress_exponent") or row.has("spt_n60")


class Site:
    """The stages that lead from some layers, or from a uniform soil, to the columns of a
    profile."""

    def __init__(self, tabled: Tabled) -> None:
        soil_names = (
            *(p.name for p in SOIL),
            *(p.name for p in GRADING if p.name in tabled.options),
        )
        self._uniform = Row(LAYERS.name, 1, "soil", "soil", (), soil_names)
        self.rows = rows = tabled.table(LAYERS.name) or [self._uniform]
        self.parameters = (*SOIL, *GRADING, *OVERBURDEN, *LAYERS.parameters(tabled.table("layers")))
        self.stages: list[Stage] = []
        self.guards: list[Stage] = []
        """Tests for ground that has no answer."""
        self._options = tabled.options
        self._water = "water_depth" if "water_depth" in tabled.options else math.inf
        self.rigid = LAYERS.value(rows[-1], "rigid")
        soils = [row for row in rows if not is_rock(row)]
        self._layers = [self._layer(row) for row in soils]
        self.top = self._layers[0]
        self.stack = self._stacked(soils)
        """The thickness of all the layers, and their least Vs."""
        self.stages.append(
            Stage(validity.slowest_velocity, "slowest_velocity", {"layers": self.stack})
        )

    def _layer(self, row: Row) -> dict[str, Key]:
        cells = LAYERS.values(row, _COLUMNS)
        if row.has("spt_n60"):
            velocity: Key = row.own("velocity")
            self.stages.append(
                Stage(grading.spt_velocity, row.own("velocity"), LAYERS.values(row, ["spt_n60"]))
            )
            cells["reference_stress"] = grading.SPT_STRESS
            if not row.has("stress_exponent"):
                cells["stress_exponent"] = grading.SPT_EXPONENT
        else:
            velocity = LAYERS.value(row, "shear_wave_velocity")
        if isinstance(velocity, str):
            cells["shear_modulus"] = "shear_modulus" if row is self._uniform else row.own("modulus")
            bind = cells | {"shear_wave_velocity": velocity}
            self.stages.append(Stage(common.modulus_from_velocity, cells["shear_modulus"], bind))
        if row.has("p_wave_velocity"):
            bind = cells | LAYERS.values(row, ["p_wave_velocity"])
            caution = f"Vp is below 1.414 Vs, which no soil's is, in {row.place('p_wave_velocity')}"
            slow = guard(validity.compression_too_slow, caution, **bind)
            self.stages.append(
                Stage(soil.poisson_from_velocity, row.own("nu"), bind, guards=(slow,))
            )
            cells["poisson_ratio"] = row.own("nu")
        return cells

    def _stacked(self, soils: Sequence[Row]) -> str:
        level: dict[str, Any] = {"depth": 0.0, "weight": 0.0, "water_depth": self._water}
        for row, cells in zip(soils, self._layers, strict=True):
            bind = cells | level
            if _is_graded(row):
                self.stages.append(Stage(grading.modulus_at_top, row.own("least"), bind))
                bind = bind | {"shear_modulus": row.own("least")}
            self.stages.append(Stage(soil.stack, row.own("stack"), bind))
            if self.is_graded:
                self._require_sinks(row, cells | level)
                below = {"depth": row.own("foot"), "weight": row.own("weight")}
                self.stages.append(
                    Stage(grading.next_level, " ".join(below.values()), cells | level)
                )
                level |= below
        # A lone layer has no thickness. It is stacked on itself, so a second compiles nothing.
        stacks = [row.own("stack") for row in soils] * (2 if len(self.rows) == 1 else 1)
        total, sums = summed(soil.stacked, stacks, "stacks")
        self.stages += sums
        return total

    def _require_sinks(self, row: Row, bind: dict[str, Any]) -> None:
        if isinstance(self._water, str):
            caution = (
                "soil below the water table is lighter than water, in "
                f"{row.place('soil_density')}: give its total unit weight"
            )
            endless = {} if row.has("thickness") else {"thickness": math.inf}
            self.guards.append(guard(grading.floats, caution, **bind | endless))

    @property
    def is_graded(self) -> bool:
        return any(map(_is_graded, self.rows))

    @property
    def is_uniform(self) -> bool:
        """Whether it is one soil that does not follow the stress, given with no table."""
        return self.rows == [self._uniform] and not self.is_graded

    @property
    def profile(self) -> dict[str, Key | Column]:
        """The arguments that a costly function takes for its soil."""
        rock: list[Mapping[str, Key]] = (
            [dict.fromkeys(_COLUMNS, 0.0)] if is_rock(self.rows[-1]) else []
        )
        columns = {
            name: tuple(layer[name] for layer in [*self._layers, *rock]) for name in _COLUMNS
        }
        surcharge = "surcharge" if "surcharge" in self._options else 0.0
        return {**columns, "rigid": self.rigid, "water_depth": self._water, "surcharge": surcharge}

    def on_rock(self, embedment: Key) -> Stage:
        caution = (
            f"the base is on or below the rock of {self.rows[-1].place('rigid')}, where it has no "
            "impedance: embedment must be less than the thickness of the layers above"
        )
        # It is there without rock too, so that adding rock compiles nothing.
        bind = {"rigid": self.rigid, "layers": self.stack, "embedment": embedment}
        return guard(validity.base_on_rock, caution, **bind)

    def least_damping(self, inputs: Mapping[str, Any]) -> float:
        names = (str(layer["material_damping"]) for layer in self._layers)
        return min((float(np.min(inputs[name])) for name in names if name in inputs), default=0.0)

    @property
    def has_surcharge(self) -> bool:
        return "surcharge" in self._options

    @property
    def moduli(self) -> dict[str, float]:
        """The parameters that set a modulus, each with its power in that."""
        cells = {
            row.cell(column): power
            for row in self.rows
            for column, power in physical.MODULI.items()
            if row.has(column)
        }
        return {physical.MODULUS_FACTOR.name: 1.0, **cells}

    def _may_be_uniform(self, inputs: Mapping[str, Any]) -> bool:
        """Whether any design may stand on one uniform half-space. The solver looks at each."""
        *upper, last = self.rows
        if is_rock(last):
            return False

        def cell(row: Row, column: str) -> Any:
            return inputs.get(row.cell(column), math.nan) if row.has(column) else 0.0

        def may_match(row: Row) -> bool:
            for column in physical.STIFFNESSES:
                above, below = (np.ravel(cell(each, column)) for each in (row, last))
                if above.any() and below.any() and not np.isnan([above[0], below[0]]).any():
                    return bool(np.isin(above, below).any())
            return True

        def may_be_even(row: Row) -> bool:
            return not np.all(cell(row, "stress_exponent") > 0) and not row.has("spt_n60")

        layers = [row for row in upper if not np.any(cell(row, "thickness") == 0)]
        is_on_rock = np.all(cell(last, "rigid") == 1)
        return not is_on_rock and all(may_be_even(r) and may_match(r) for r in (*layers, last))

    @property
    def unknowns(self) -> tuple[Unknown, ...]:
        radiation = physical.half_the_radiation(self._may_be_uniform)
        sources = ["blow counts"] * any(row.has("spt_n60") for row in self.rows)
        sources += ["a cone test"] * (FROM_A_CONE in self._options)
        if not sources:
            return (radiation,)
        words = (
            f"No modulus_factor was given, so velocities from {listed(sources)} are judged on "
            "every modulus from half to twice theirs. A measured velocity would narrow that."
        )
        return radiation, Unknown(physical.MODULUS_FACTOR.name, words, lambda _: True, (0.5, 2.0))

    @property
    def doubts(self) -> list[Doubt]:
        idle = [p.name for p in OVERBURDEN if p.name in self._options and not self.is_graded]
        if FROM_A_CONE in self._options:  # The water has set the stresses of the test.
            idle = [name for name in idle if name != "water_depth"]
        if "reference_stress" in self._options and not self.is_graded:
            idle.append("reference_stress")
        return [
            Doubt(
                ratios.flagged,
                f"{name} has no effect, since no layer's modulus follows the stress",
                "Give the layers a stress_exponent, such as 0.5 for sand, or leave it out.",
                {"flag": 1.0},
                code="no-effect",
            )
            for name in idle
        ]

    def known_below(self, base: Key, **plan: Key) -> tuple[list[Stage], list[Doubt]]:
        """The test of a log whose last layer ends, for a load that bears at the depth `base`."""
        last = self.rows[-1]
        if not last.has(LOGGED):
            return [], []
        caution = (
            f"the log ends within {soil_tests.KNOWN_WIDTHS:g} widths of the base, and its last "
            "layer is taken to go on for ever"
        )
        advice = "Add a rigid row for rock. If that layer does go on, leave its bottom empty."
        bind = {"top": "last_top", "logged": last.cell(LOGGED), "base": base, **plan}
        if len(self.rows) == 1:
            stages = [Stage(ratios.as_it_is, "last_top", {"ratio": 0.0})]
        else:
            stages = [Stage(soil_tests.depth_of, "last_top", {"layers": self.stack})]
        test = assumed(
            UNRESOLVED, soil_tests.log_ends, caution, advice, bind, last.place(), warns=False
        )
        return stages, [test]


def require_water(tabled: Tabled) -> None:
    """Water halves the stress in the ground, so dry ground is the stiffer and the hopeful one."""
    graded = [row for row in tabled.table(LAYERS.name) if _is_graded(row)]
    is_graded = graded or not {"stress_exponent", "spt_n60"}.isdisjoint(tabled.options)
    if is_graded and "water_depth" not in tabled.options:
        what = f"The modulus in {graded[0].place()}" if graded else "The soil's modulus"
        raise ValueError(
            f'{what} follows the stress, so it needs water_depth: give that depth, or "dry".'
        )


class Plans(NamedTuple):
    """How the ground is solved under some kind of plan."""

    sources: tuple[type, ...] = Ground, UniformGround, GroundUnderWeight
    """For layers, for a uniform soil, and for graded ground under a design's own weight."""
    bind: Mapping[str, Key | Column] = {}
    cost: float = SOLVE_COST
    freedoms: int = supports.COMPONENTS
    set_up: float = 0.0
    """About the milliseconds for each new plan, which is what `bind` gives."""

    def costly(self, kind: int, bind: Mapping[str, Key | Column]) -> Costly:
        return Costly(self.sources[kind], bind, self.cost, self.set_up, tuple(self.bind))


class Base:
    """A rigid plan on or in a site. `place` gives constants for the values that a model lacks.

    A model that `has_weight` gives `own_pressure`, which is then the surcharge unless one is given.
    """

    def __init__(
        self, site: Site, has_weight: bool = False, plans: Plans | None = None, **place: Key
    ) -> None:
        self.site, self._place, self._has_weight = site, place, has_weight
        self._plans = plans = plans or Plans()
        bind = {**site.profile, **plans.bind, **place}
        self.costly = plans.costly(site.is_uniform, bind)
        self._is_weighed = has_weight and site.is_graded and not site.has_surcharge
        if self._is_weighed:
            self.costly = self._under("own_pressure")
        self.guards = site.on_rock(place.get("embedment", "embedment")), *site.guards

    def _under(self, pressure: str) -> Costly:
        bind = {**self.costly.bind, "surcharge": pressure}
        return self._plans.costly(2, bind)

    def stages(self) -> list[Stage]:
        """Those that do not depend on the frequency."""
        if not self._is_weighed:
            return []
        writes = "lower_pressure upper_pressure upper_share"
        return [Stage(grading.solved_pressures, writes, {"surcharge": "own_pressure"})]

    def rigidities(self) -> Stage:
        """It writes the table from which `ON_LAYERS` reads a plate's bending length."""
        ground = self._under("upper_pressure") if self._is_weighed else self.costly
        solving = Solving(_TABLE_COST)
        return Stage(bending.rigidities_on_layers, "rigidities", ground.bind, solving=solving)

    def guards_of(self, doubt: str) -> tuple[Stage, ...]:
        """Those of a stage that solves, and writes its `doubt`."""
        return *self.guards, *convergence_guards(doubt)

    def solved(self, frequency: str, impedance: str, is_scanned: bool = False) -> list[Stage]:
        """The matrix at some frequencies, before the modulus factor. They may be ones that a scan
        has already covered."""

        def one(ground: Costly, name: str) -> Stage:
            guards = self.guards_of(f"{name}%doubt")
            stage = solved(ground, frequency, name, guards, self._plans.freedoms)
            if is_scanned:
                return replace(stage, kernel=supports.scanned_impedance, solving=Solving())
            return stage

        if not self._is_weighed:
            return [one(self.costly, impedance)]
        # Each design's own ground would be a call of its own, where these two serve them all.
        both = {end: f"{impedance}%{end}" for end in ("lower", "upper")}
        doubts = {"first": f"{impedance}%lower%doubt", "second": f"{impedance}%upper%doubt"}
        return [
            *(one(self._under(f"{end}_pressure"), name) for end, name in both.items()),
            Stage(stiffness.between, impedance, {**both, "share": "upper_share"}),
            Stage(greater, f"{impedance}%doubt", doubts),
        ]

    def doubts(self, harmonics: Column, impedance: str = "") -> list[Doubt]:
        """`impedance` names the matrix that is solved for at those harmonics of the speed."""
        site_doubts = self.site.doubts
        fast = (
            f"the frequency factor, on the half-width and the slowest layer, is above "
            f"{MAX_FREQUENCY_FACTOR:g}: the ground's impedance is in doubt, and past twice "
            "that NaN"
        )
        for harmonic in dict.fromkeys(harmonics):
            bind = {"harmonic": harmonic, **self._place}
            site_doubts.append(assumed(UNRESOLVED, validity.too_fast, fast, bind=bind))
        if impedance:
            bind = {"doubt": f"{impedance}%doubt"}
            site_doubts.append(
                assumed(UNRESOLVED, validity.in_doubt, _ROUGH, bind=bind, warns=False)
            )
        if "half_length" not in self._place:
            welded = "contact is welded, since the base is embedded"
            endless = f"the sides differ by more than {10 * MAX_STRETCH:g} to 1, which is the limit"
            advice = "A strip has a model of its own."
            site_doubts.append(Doubt(validity.far_too_long, endless, advice, refuses=True))
            site_doubts.append(assumed(UNRESOLVED, validity.too_long, TOO_LONG))
            site_doubts.append(Doubt(validity.relaxed_wall, welded, code="no-effect"))
        if self._has_weight and self.site.is_graded and self.site.has_surcharge:
            caution = f"surcharge is over {slips.MOST_SURCHARGE:g} times the block's own pressure"
            advice = "It is the pressure that acts, and not the one allowed: leave it out."
            site_doubts.append(
                assumed(IMPLAUSIBLE, slips.surcharge_over_weight, caution, advice, warns=False)
            )
        return site_doubts


def convergence_guards(doubt: str) -> tuple[Stage, Stage]:
    """Tests of the value that holds a solve's doubt."""
    too_fine = (
        "the ground's impedance cannot be resolved: the frequency is too high for the size, "
        f"depth and layers (the limit is {MAX_UNKNOWNS} unknowns), or a layer is too thin"
    )
    return (
        advisory(validity.in_doubt, _ROUGH, UNRESOLVED, doubt=doubt),
        guard(validity.unresolved, too_fine, doubt=doubt),
    )


def solved(
    support: Costly,
    frequency: str,
    impedance: str,
    guards: tuple[Stage, ...],
    freedoms: int = supports.COMPONENTS,
) -> Stage:
    """A support's matrix at some frequencies, and the doubt of it."""
    return Stage(
        supports.impedance_at,
        f"{impedance} {impedance}%doubt",
        {"support": support, "frequency": frequency},
        solving=Solving(frequencies="frequency"),
        guards=guards,
        sizes={"component": freedoms},
    )


ON_LAYERS = Stage(bending.cube_on_layers, "cube"), Stage(bending.static_spread, "static_spread")
"""They end in the spread of a plate on layered ground."""
AT_THE_SPEED = Stage(stiffness.frequencies, "reduced_frequency", {"harmonic": (1.0,)})
"""The one frequency of a model that has no table of loads."""
ALL_THE_RADIATION = Stage(ratios.as_it_is, physical.RADIATION_SHARE.name, {"ratio": 1.0})
"""For a model that gives the ground's impedance as it is."""
