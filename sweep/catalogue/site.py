"""Layered ground, as every model that stands on it declares it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sweep_kernels import supports
from sweep_kernels.foundation import common
from sweep_kernels.ground import grading, soil, validity
from sweep_kernels.ground.impedance import MAX_FREQUENCY_FACTOR, MAX_STRETCH, MAX_UNKNOWNS
from sweep_kernels.ground.site import Ground
from sweep_kernels.machine import assembly, doubts

from ..engine.declaration import (
    NOT_NEGATIVE,
    POSITIVE,
    SIZE,
    Costly,
    Doubt,
    Parameter,
    Range,
    Solving,
    Stage,
    guard,
)
from ..engine.stages import Column, Key
from . import physical
from .common import CONTACT
from .layers import GRADING, LAYERS, SOIL, is_rock
from .tabled import Row, Tabled, summed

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
        NOT_NEGATIVE,
        usual=Range(0, 500),
        implied="dry",
        spans=True,
    ),
    Parameter(
        "surcharge",
        "surcharge",
        "q₀",
        "Pa",
        NOT_NEGATIVE,
        usual=Range(0, 5e6),
        implied=0.0,
        spans=True,
    ),
)
SWITCHES = tuple(parameter.name for parameter in (*GRADING, *OVERBURDEN))
STIFFNESSES = *physical.STIFFNESSES, "spt_n60"
SOLVE_COST = 3.0
"""About the milliseconds that one frequency of a surface base takes."""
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
        own = (*(p.name for p in SOIL), *(p.name for p in GRADING if p.name in tabled.options))
        self._uniform = Row(LAYERS.name, 1, "soil", "soil", (), own)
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
            slow = guard(validity.compression_too_slow, caution, False, **bind)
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
            self.guards.append(guard(grading.floats, caution, False, **bind | endless))

    @property
    def is_graded(self) -> bool:
        return any(map(_is_graded, self.rows))

    @property
    def profile(self) -> dict[str, Key | Column]:
        """The arguments that a costly function takes for its soil."""
        rock: list[Mapping[str, Key]] = (
            [dict.fromkeys(_COLUMNS, 0.0)] if is_rock(self.rows[-1]) else []
        )
        columns = {name: tuple(own[name] for own in [*self._layers, *rock]) for name in _COLUMNS}
        surcharge = "surcharge" if "surcharge" in self._options else 0.0
        return {**columns, "rigid": self.rigid, "water_depth": self._water, "surcharge": surcharge}

    def on_rock(self, embedment: Key) -> Stage:
        caution = (
            f"the base is on or below the rock of {self.rows[-1].place('rigid')}, where it has no "
            "impedance: embedment must be less than the thickness of the layers above"
        )
        # It is there without rock too, so that adding rock compiles nothing.
        bind = {"rigid": self.rigid, "layers": self.stack, "embedment": embedment}
        return guard(validity.base_on_rock, caution, False, **bind)

    def least_damping(self, inputs: Mapping[str, Any]) -> float:
        names = (str(layer["material_damping"]) for layer in self._layers)
        return min((float(np.min(inputs[name])) for name in names if name in inputs), default=0.0)

    def _scatter(self) -> list[Doubt]:
        caution = "a velocity from a blow count may be out by 30%, but only one soil is tried"
        advice = "Sweep modulus_factor from 0.5 to 1.7, and check across it."
        counted = (row for row in self.rows if row.has("spt_n60"))
        places = ("" if row is self._uniform else row.place("spt_n60") for row in counted)
        bind = {"values": "modulus_factor"}
        return [Doubt(doubts.is_one_value, caution, advice, bind, place) for place in places]

    @property
    def doubts(self) -> list[Doubt]:
        idle = [p.name for p in OVERBURDEN if p.name in self._options and not self.is_graded]
        if "reference_stress" in self._options and not self.is_graded:
            idle.append("reference_stress")
        return self._scatter() + [
            Doubt(
                doubts.holds,
                f"{name} has no effect, since no layer's modulus follows the stress",
                "Give the layers a stress_exponent, such as 0.5 for sand, or leave it out.",
                {"flag": 1.0},
            )
            for name in idle
        ]


class Base:
    """A rigid plan on or in a site. `place` gives constants for the values that a model lacks."""

    def __init__(self, site: Site, **place: Key) -> None:
        self.site, self._place = site, place
        self.costly = Costly(Ground, {**site.profile, **place}, SOLVE_COST)
        self.guards = site.on_rock(place.get("embedment", "embedment")), *site.guards

    def solved(self, frequency: str, impedance: str) -> Stage:
        """The matrix at some frequencies, before the modulus factor."""
        guards = *self.guards, *convergence_guards(f"{impedance}%doubt")
        return solved(self.costly, frequency, impedance, guards)

    def scanned(self, frequency: str, impedance: str) -> Stage:
        """The same, at frequencies that a scan has already covered."""
        stage = self.solved(frequency, impedance)
        return replace(stage, kernel=supports.scanned_impedance, solving=Solving())

    def doubts(self, harmonics: Column) -> list[Doubt]:
        found = self.site.doubts
        if harmonics:
            fast = (
                f"the frequency factor, on the half-width and the slowest layer, is above "
                f"{MAX_FREQUENCY_FACTOR:g}: the ground's impedance is in doubt, and past twice "
                "that NaN"
            )
            bind = {"harmonics": harmonics, "layers": self.site.stack, **self._place}
            found.append(Doubt(validity.too_fast, fast, bind=bind))
        if "half_length" not in self._place:
            welded = "contact is welded, since the base is embedded"
            found += [Doubt(validity.too_long, TOO_LONG), Doubt(validity.relaxed_wall, welded)]
        return found


def convergence_guards(doubt: str) -> tuple[Stage, Stage]:
    """Tests of the value that holds a solve's doubt."""
    rough = "the ground's impedance has not converged, and may be out by 1% or more"
    too_fine = (
        "the ground's impedance cannot be resolved: the frequency is too high for the size, "
        f"depth and layers (the limit is {MAX_UNKNOWNS} unknowns), or a layer is too thin"
    )
    return (
        guard(validity.in_doubt, rough, True, doubt=doubt),
        guard(validity.unresolved, too_fine, False, doubt=doubt),
    )


def solved(support: Costly, frequency: str, impedance: str, guards: tuple[Stage, ...]) -> Stage:
    """A support's matrix at some frequencies, and the doubt of it."""
    return Stage(
        supports.impedance_at,
        f"{impedance} {impedance}%doubt",
        {"support": support, "frequency": frequency},
        solving=Solving(frequencies="frequency"),
        guards=guards,
    )


AT_THE_SPEED = Stage(assembly.frequencies, "reduced_frequency", {"harmonic": (1.0,)})
"""The one frequency of a model that has no table of loads."""
