"""Layered ground under a rigid plan, and the model that gives its impedances."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sweep_kernels.foundation import common
from sweep_kernels.ground import sweeping
from sweep_kernels.ground.impedance import MAX_FREQUENCY_FACTOR, MAX_STRETCH, MAX_UNKNOWNS

from ..engine.declaration import (
    NOT_NEGATIVE,
    POSITIVE,
    Kind,
    Model,
    Output,
    Parameter,
    Range,
    Solving,
    Stage,
    guard,
    over_lanes,
)
from . import physical
from .common import CONTACT
from .layers import LAYERS, SOIL, is_rock
from .mistaken import MISTAKEN
from .tabled import Family, Row, Tabled, summed

SIDES = (
    Stage(sweeping.half_sides, "half_length half_width is_round"),
    Stage(sweeping.round_sides, "half_length half_width is_round"),
)
BESIDES_SOIL = (
    physical.MODULUS_FACTOR,
    Parameter("embedment", "depth of the base", "e", "m", NOT_NEGATIVE, 0.0, usual=Range(0, 50)),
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
    CONTACT,
)
ANSWER = Kind(complex, 8)
SOLVE_COST = 3.0
_UNIFORM = Row("layers", 1, "soil", "soil", (), tuple(parameter.name for parameter in SOIL))
_PLACE = (
    "half_length",
    "half_width",
    "is_round",
    "contact",
    "embedment",
    "side_contact",
    "backfill_ratio",
)


class Ground:
    """The stages that lead from some layers, or from a uniform soil, to a solver's problem.

    `place` gives constants for those of the plan's and the base's values that a model lacks.
    """

    def __init__(self, rows: Sequence[Row], **place: float) -> None:
        self.parameters = (*SOIL, *LAYERS.parameters(rows))
        self.stages: list[Stage] = []
        self._place, rows = place, rows or [_UNIFORM]
        layers = [self._layer(row) for row in rows if not is_rock(row)]
        self.top_modulus, self.top_density = map(str, layers[0][1:3])
        stacks = [f"stack%{number}" for number in range(len(layers))]
        for name, (thickness, modulus, density, *_) in zip(stacks, layers, strict=True):
            bind = {"thickness": thickness, "shear_modulus": modulus, "soil_density": density}
            self.stages.append(Stage(sweeping.stack, name, bind))
        # A lone layer has no thickness. It is stacked on itself, so a second compiles nothing.
        is_lone = len(rows) == 1
        self._stack, sums = summed(sweeping.stacked, stacks * (1 + is_lone), "stacks")
        self.stages += sums
        rigid = rows[-1].cell("rigid") if rows[-1].has("rigid") else 0.0
        cells = [cell for layer in layers for cell in layer] + [0.0] * 5 * is_rock(rows[-1])
        self.site = [*(place.get(name, name) for name in _PLACE), rigid, *cells]
        """What a `sweeping.Site` is made from."""
        self.guards = tuple(self._guards(rows[-1], rigid))

    def _layer(self, row: Row) -> list[str | float]:
        density, modulus, nu = map(row.cell, ("soil_density", "shear_modulus", "poisson_ratio"))
        if row.has("shear_wave_velocity"):
            modulus = modulus if row is _UNIFORM else row.own("modulus")
            bind = {"shear_wave_velocity": row.cell("shear_wave_velocity"), "soil_density": density}
            self.stages.append(Stage(common.modulus_from_velocity, modulus, bind))
        if row.has("p_wave_velocity"):
            nu, bind = row.own("nu"), {"shear_modulus": modulus, "soil_density": density}
            bind["p_wave_velocity"] = row.cell("p_wave_velocity")
            caution = f"Vp is below 1.414 Vs, which no soil's is, in {row.place('p_wave_velocity')}"
            slow = guard(sweeping.compression_too_slow, caution, False, **bind)
            self.stages.append(Stage(sweeping.poisson_from_velocity, nu, bind, guards=(slow,)))
        thickness = row.cell("thickness") if row.has("thickness") else 0.0
        return [thickness, modulus, density, nu, row.cell("material_damping")]

    def _guards(self, last: Row, rigid: str | float) -> list[Stage]:
        caution = (
            f"the base is on or below the rock of {last.place('rigid')}, where it has no "
            "impedance: embedment must be less than the thickness of the layers above"
        )
        # It is there without rock too, so that adding rock compiles nothing.
        bind = {"rigid": rigid, "layers": self._stack, **self._place}
        guards = [guard(sweeping.base_on_rock, caution, False, **bind)]
        if not self._place:
            long = f"the sides differ by more than the {MAX_STRETCH:g} to 1 that has been checked"
            welded = "contact is welded, since the base is embedded"
            guards += [
                guard(sweeping.too_long, long, True),
                guard(sweeping.relaxed_wall, welded, True),
            ]
        return guards

    def solved(self, answer: str, harmonic: str | float = 1.0) -> list[Stage]:
        """The stages that write `answer`, the impedances before the modulus factor, at a
        harmonic."""
        reduced, doubt = f"{answer}%speed", f"{answer}%doubt"
        fast = (
            f"the frequency factor, on the half-width and the slowest layer, is above "
            f"{MAX_FREQUENCY_FACTOR:g}: the ground's impedance is in doubt, and past twice that NaN"
        )
        rough = "the ground's impedance has not converged, and may be out by 1% or more"
        too_fine = (
            "the ground's impedance cannot be resolved: the frequency is too high for the size, "
            f"depth and layers (the limit is {MAX_UNKNOWNS} unknowns), or a layer is too thin"
        )
        bind: dict[str, Any] = {"reduced": reduced, "layers": self._stack, **self._place}
        guards = (
            *self.guards,
            guard(sweeping.too_fast, fast, True, **bind),
            guard(sweeping.in_doubt, rough, True, doubt=doubt),
            guard(sweeping.unresolved, too_fine, False, doubt=doubt),
        )
        gives = {answer: ANSWER, doubt: Kind()}
        solver = over_lanes(
            sweeping.solve, [*self.site, reduced], gives, solving=Solving(SOLVE_COST)
        )
        return [
            Stage(sweeping.reduced_speed, reduced, {"harmonic": harmonic}),
            replace(solver, guards=guards),
        ]


_IMPEDANCES = (
    Output("vertical", "vertical impedance", "K_z", "N/m"),
    Output("horizontal", "horizontal impedance", "K_y", "N/m"),
    Output("axial", "axial impedance", "K_x", "N/m"),
    Output("rocking", "rocking impedance", "K_ψ", "N*m/rad"),
    Output("pitching", "pitching impedance", "K_φ", "N*m/rad"),
    Output("torsion", "torsion impedance", "K_θ", "N*m/rad"),
    Output("horizontal_rocking", "impedance between horizontal and rocking", "K_yψ", "N/rad"),
    Output("axial_pitching", "impedance between axial and pitching", "K_xφ", "N/rad"),
)


def _declare(tabled: Tabled) -> Model:
    ground = Ground(tabled.table("layers"))
    return Model(
        "ground_impedance",
        "Complex impedances of a rigid rectangle or circle, on or in layered ground",
        (*physical.PLAN, *ground.parameters, *BESIDES_SOIL, physical.SPEED),
        _IMPEDANCES,
        (
            *SIDES,
            *ground.stages,
            *ground.solved("answer"),
            Stage(sweeping.impedances, " ".join(output.name for output in _IMPEDANCES)),
        ),
        (physical.STIFFNESSES, physical.SHAPES),
        mistaken=MISTAKEN,
    )


FAMILIES = {"ground_impedance": Family((LAYERS,), _declare)}
MODELS = (_declare(Tabled("ground_impedance", ())),)
