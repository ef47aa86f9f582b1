"""Places on the ground around a foundation."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sweep_kernels import receivers
from sweep_kernels.assumptions import ratios, soil
from sweep_kernels.ground import validity

from ...engine.declaration import Costly, Doubt, Output, Solving, Stage, advisory, guard
from ...engine.stages import Key
from ...errors import quote
from .. import physical
from ..limits.assumptions import UNRESOLVED, assumed
from ..tabled import Table
from .blocks import MEASURES
from .machine import DIRECTION, Machine
from .outputs import PEAKS, in_words
from .tables import PLACE

RECEIVERS = Table(
    "receivers",
    "receiver",
    tuple(replace(p, usual=replace(p.usual, low=-2000, high=2000)) for p in PLACE[:2]),
    receivers.MAX_RECEIVERS,
)
_COST = 2.0
"""A solve costs this many times the support's own."""
_COST_EACH = 0.05
"""The milliseconds that each receiver adds to a solve."""
_POINT_COST = 0.005
"""The milliseconds for each design."""
_TOO_FAR = f"more than {receivers.MAX_PHASE / math.tau:.0f} wavelengths away"
_TOO_FINE = (
    "the receivers' motion cannot be resolved: the frequency is too high for the base, or all of "
    f"them lie {_TOO_FAR}"
)
_NAMED = 12
"""A warning names any of the first so many receivers."""
LIMITED = tuple(f"receiver_{measure}" for measure in MEASURES)


def any_way(measure: str) -> str:
    """The value that has the greatest in any horizontal direction, for both x and y."""
    return f"receiver_{measure}%any"


def outputs(machine: Machine, measures: tuple[str, ...]) -> Iterator[Output]:
    for measure in measures:
        words = f"{in_words(measure)} of the ground"
        axes = (machine.axis(RECEIVERS.name), DIRECTION)
        yield replace(
            PEAKS[measure],
            name=f"receiver_{measure}",
            long_name=words,
            axes=axes,
            on_request=not machine.receivers,
            judged_as=any_way(measure),
        )


def waves(machine: Machine) -> Costly:
    """The receivers' motion for each motion of the block."""
    if not machine.ground:
        raise ValueError(
            "receivers lie on the ground, but this block stands on springs alone: give it a soil."
        )
    support = machine.ground.costly
    places = {f"receiver_{axis}": machine.column(machine.receivers, axis) for axis in "xy"}
    source = receivers.AroundPiles if machine.piles else receivers.AroundBase
    return Costly(
        source,
        {**support.bind, **places},
        _COST * support.cost + _COST_EACH * len(machine.receivers),
    )


def shifts(machine: Machine, is_softened: bool) -> Stage:
    """Writes `receiver_shift`, each one's complex motion under each load."""
    guards = [guard(validity.unresolved, _TOO_FINE, doubt="receiver_doubt")]
    for row in machine.receivers[: _NAMED + 1]:
        is_named = row.number <= _NAMED
        which = f"the receiver {quote(row.label)}" if is_named else "a receiver"
        words = f"{which} lies {_TOO_FAR}, so it has no answer, and nor has any beyond it"
        last = float(row.number) if is_named else math.inf
        bind: dict[str, Any] = {"doubt": "receiver_doubt", "first": float(row.number), "last": last}
        guards.append(advisory(receivers.is_too_far, words, "no-answer", **bind))
    return machine.stage(
        receivers.scanned_shifts if is_softened else receivers.shifts,
        "receiver_shift receiver_doubt",
        {"waves": waves(machine), "frequency": "reduced_frequency"},
        solving=Solving(point_cost=_POINT_COST, frequencies=("" if is_softened else "frequency")),
        sizes={"place": len(machine.receivers)},
        guards=tuple(guards),
    )


def of_the_places(machine: Machine) -> Iterator[Doubt]:
    if not machine.receivers:
        return
    places = {axis: machine.column(machine.receivers, axis) for axis in "xy"}

    def named(number: int) -> str:
        return machine.receivers[number - 1].place()

    advice = (
        "x and y are measured from the centre of the base. For a place on the block, use points."
    )
    yield Doubt(
        receivers.under_the_base,
        "the receiver lies under the base",
        advice,
        {**places, "plan": physical.OUTLINE},
        naming=named,
        refuses=True,
    )
    altered = (
        "the soil beside the block is left out or changed out to any distance, so the receivers' "
        "motion is in doubt"
    )
    if machine.base:
        advice = "Check it with a backfill_ratio of 1 too."
        yield assumed(UNRESOLVED, soil.is_altered, altered, advice, only_for=LIMITED)
    if machine.piles:
        advice = (
            "Above the piles' heads there is no soil in the model, so the receivers lie at their "
            "level."
        )
        bind: dict[str, Key] = {"level": "embedment", "limit": 0.0}
        yield assumed(UNRESOLVED, ratios.lies_above, altered, advice, bind, only_for=LIMITED)
    if machine.piles and machine.piles.rows:
        cells = {
            "pile_x": machine.piles.columns["x"],
            "pile_y": machine.piles.columns["y"],
            "diameter": machine.piles.columns["diameter"],
        }
        yield Doubt(
            receivers.in_a_pile,
            "the receiver lies within a pile",
            "Move it.",
            places | cells,
            naming=named,
            refuses=True,
        )
