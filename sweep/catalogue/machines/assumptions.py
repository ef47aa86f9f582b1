"""The tests of a machine's assumptions, and the stages that only they need."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from sweep_kernels.assumptions import bending, lifting, ratios, slips, soil
from sweep_kernels.foundation import common
from sweep_kernels.machine import blocks, softening, springs
from sweep_kernels.machine import loads as forces
from sweep_kernels.machine.levers import CORNERS_OF_A_BOX

from ...engine.declaration import Doubt, Stage
from ...engine.stages import Column
from .. import physical
from ..ground.site import ON_LAYERS
from ..limits.assumptions import (
    IMPLAUSIBLE,
    LEAST_SHARE,
    LIFT_OFF,
    MIDDLE,
    PILE_TENSION,
    SOIL_STRAIN,
    SUPPORTS,
    UNRESOLVED,
    USED_ACCELERATION,
    USED_DISPLACEMENT,
    USED_VELOCITY,
    assumed,
)
from ..tabled import RECORD, Row
from . import loads, mats, placement, reactions, receivers, response, solution, strays
from .blocks import DRIVING, each_own
from .machine import Machine
from .places import on_its_block
from .softening import TOO_SOFT, is_asked
from .tables import COMPONENTS

_OF_ITS_BLOCK = "block_mass", "area"
_TOO_LIMP = (
    f"the mat's diagonal is over {bending.MOST_LENGTHS:g} bending lengths, beyond which its mesh "
    "has not been checked"
)


def _known_ground(machine: Machine) -> tuple[list[Stage], list[Doubt]]:
    if not machine.site:
        return [], []
    return machine.piles.known_below() if machine.piles else machine.site.known_below("embedment")


def _sprung(machine: Machine) -> Iterator[Sequence[Row]]:
    """The springs and the mounts that alone hold a body down."""
    if machine.springs and not machine.site:
        yield machine.springs
    if machine.mounts:
        yield machine.mounts


def _at_pads(machine: Machine, rows: Sequence[Row], at: str) -> Iterator[Stage]:
    """The stretch at the corners of some springs. `at` is as in `Assembly.stiffness`."""
    table = rows[0].table
    return solution.stretched(machine, table, f"{table}_pads", f"{at}{table}_pads_stretch", at)


def _springs_lift(machine: Machine, rows: Sequence[Row], swing: str | Column, writes: str) -> Stage:
    # Forces lift a spring, so the weight is held against the swing on one stiffness.
    bind = {"at_rest": f"{machine.assembly.slowly}{rows[0].table}_pads_stretch", "swing": swing}
    return Stage(lifting.springs_lift, writes, bind, dims={"rest": "load"})


def stages(machine: Machine) -> Iterator[Stage]:
    """Those that both steady loads and shocks need."""
    if machine.outline:
        as_a_circle: dict[str, Any] = {"half_length": "half_diameter", "is_round": 1.0}
        yield Stage(bending.square_diagonal, "square_diagonal", as_a_circle)
    yield from machine.for_each_block([*physical.BENDING, *(ON_LAYERS if machine.base else ())])
    yield from strays.stages(machine)
    yield from _known_ground(machine)[0]
    for rows in _sprung(machine):
        table = rows[0].table
        yield machine.pad_levers(rows, f"{table}_pads")
        yield from _at_pads(machine, rows, machine.assembly.slowly)
        still = ((0.0,) * 3,) * (CORNERS_OF_A_BOX * len(rows))
        yield _springs_lift(machine, rows, still, f"{table}_lift_at_rest")


def _of_bending(machine: Machine) -> Iterator[Doubt]:
    spread = "static_spread" if machine.base else 0.0
    if not machine.mat:
        yield from physical.rigid(DRIVING, spread, _to_stiffen(machine))
        return
    for frequency in (0.0, DRIVING) if machine.base else (DRIVING,):
        bind: dict[str, Any] = {"static_spread": spread, "frequency": frequency}
        advice = "Make it thicker, or model only the part around the machine."
        yield assumed(UNRESOLVED, bending.too_limp, _TOO_LIMP, advice, bind, warns=not frequency)


def _to_stiffen(machine: Machine) -> str:
    return physical.THICKEN if machine.several else physical.LET_IT_BEND


def of_the_machine(machine: Machine, harmonics: Column, impedance: str = "") -> Iterator[Doubt]:
    """The tests that both steady loads and shocks have."""
    yield mats.mistaken_kind(bool(machine.mat))
    yield from machine.tabled_plan.doubts() if machine.tabled_plan else ()
    yield from strays.doubts(machine)
    yield from machine.of_each_block(physical.SOLID_BLOCK)
    yield from physical.FACTORS
    yield from machine.of_each_block(_of_bending(machine))
    if machine.ground:
        yield from machine.ground.doubts(harmonics, impedance)
    yield from _known_ground(machine)[1]
    yield from placement.of_the_rows(machine)
    yield from receivers.of_the_places(machine)
    for rows in _sprung(machine):
        caution = f"the weight would lift a corner off the {rows[0].table}"
        advice = "Set them about the centre of mass."
        yield as_worked_out(LIFT_OFF, f"{rows[0].table}_lift_at_rest", caution, advice)
    for name, rows in (("spring", machine.springs), ("mount", machine.mounts)):
        if any(row.has("rated_load") for row in rows):
            caution = f"a {name} carries over {springs.OVERLOAD - 1:.0%} more than its rated load"
            advice = f"Choose a larger {name}, or more of them."
            yield as_worked_out(SUPPORTS, f"{name}_overload", caution, advice)
    if machine.piles:
        bind = {"least": "least_pile_weight", "shared_by": "pile_count"}
        yield assumed(PILE_TENSION, lifting.pulled, reactions.IN_TENSION, bind=bind, warns=False)


def as_worked_out(name: str, ratio: str, caution: str, advice: str, **more: Any) -> Doubt:
    """The test whose ratio some stage writes."""
    return assumed(name, ratios.as_it_is, caution, advice, {"ratio": ratio}, warns=False, **more)


def _of_a_block(machine: Machine) -> Iterator[Stage]:
    used = {
        "used_displacement": USED_DISPLACEMENT,
        "used_velocity": USED_VELOCITY,
        "used_acceleration": USED_ACCELERATION,
    }
    harmonic = loads.harmonics(machine.tabled.table("loads"))
    for shift in response.corner_shifts(machine):
        bind: dict[str, Any] = {"shift": shift, "harmonic": harmonic, **used}
        yield Stage(bending.highest_that_matters, DRIVING, bind)
    if machine.mat:
        yield Stage(soil.base_strain, "linear_strain", {"shift": "mat_shift"})
        return
    for footprint in machine.footprints:
        shift = f"{footprint.name}_base_shift"
        yield from solution.moved(machine, footprint.base_lever, shift, first=0)
        yield Stage(soil.base_strain, "linear_strain", {"shift": shift})


def steady_stages(machine: Machine) -> Iterator[Stage]:
    yield from machine.for_each_block(_of_a_block(machine))
    for row in machine.tabled.table("loads") if machine.several else ():
        for name in _OF_ITS_BLOCK:
            bind: dict[str, Any] = {
                "values": each_own(machine.blocks, name),
                "number": row.own("block"),
            }
            yield Stage(blocks.picked, row.own(name), bind)
    for rows in _sprung(machine):
        table = rows[0].table
        yield from _at_pads(machine, rows, "")
        yield solution.amplitudes(f"{table}_pads_stretch", f"{table}_swing")
        yield _springs_lift(machine, rows, f"{table}_swing", f"{table}_lift")


def _of_a_load(machine: Machine, row: Row) -> Iterator[Doubt]:
    sizes = loads.sizes_of(row)
    sideways = (sizes[c] for c in ("force", "unbalance", "force_x", "force_y") if c in sizes)
    yield from placement.of_a_force(machine, row, tuple(sideways))
    rated = tuple(sizes[column] for column in loads.growing(row))
    yield physical.too_slow(row.cell("harmonic"))
    if not machine.mat:
        unbalance = sizes.get("unbalance", 0.0)
        thin = physical.thin_under(row.cell("harmonic"), rated, unbalance, _to_stiffen(machine))
        if machine.several:
            own = on_its_block(machine, row) | {name: row.own(name) for name in _OF_ITS_BLOCK}
            thin = replace(thin, bind=own | dict(thin.bind), place=row.place())
        yield thin
    if not rated:
        caution = f"an unbalance grows with the speed, whatever is in {row.place('excitation')}"
        bind = machine.values(row, ["excitation"])
        yield Doubt(forces.steady_unbalance, caution, bind=bind, code="no-effect")
    if row.has("rotor_mass") and machine.parts:
        caution = "the rotor is heavier than all of the parts, which it is one of"
        bind = {"rotor_mass": row.cell("rotor_mass"), "machine_mass": "parts_mass"}
        test = common.rotor_too_heavy
        yield assumed(IMPLAUSIBLE, test, caution, "Check their units.", bind, row.place())


def _of_the_strain(machine: Machine) -> Iterator[Doubt]:
    if not is_asked(machine):
        advice = f"Give its reference_strain, which is about {soil.SAND_STRAIN:g} for sand."
        if machine.mat or machine.several:
            advice = "Judge softer soil too, with a range of modulus_factor, or lessen the motion."
        yield assumed(
            SOIL_STRAIN,
            soil.softens,
            f"the soil is strained enough to lose over {1 - soil.LEAST_KEPT:.0%} of its modulus",
            advice,
            {"strain": "linear_strain", "least_share": LEAST_SHARE},
            warns=False,
            held={"strain": MIDDLE},
        )
        return
    caution = "reference_strain is far larger than any soil's, so the soil hardly softens"
    advice = 'It is a ratio: write 0.035 per cent as 3.5e-4, or as "0.035 %".'
    yield assumed(IMPLAUSIBLE, slips.in_per_cent, caution, advice)
    yield assumed(SOIL_STRAIN, softening.is_softest, TOO_SOFT, warns=False)


def under_steady_loads(machine: Machine) -> Iterator[Doubt]:
    rows = machine.tabled.table("loads")
    yield from of_the_machine(machine, loads.harmonics(rows), "ground_impedance" if rows else "")
    if machine.base:
        yield from machine.of_each_block(_of_the_strain(machine))
    if not rows:
        return
    yield from held_down(machine, "loads")
    for row in rows:
        yield from _of_a_load(machine, row)
    if not any("unbalance" in loads.sizes_of(row) for row in rows):
        sizes = tuple(size for row in rows for size in loads.sizes_of(row).values())
        yield physical.tiny_forces(sizes, rows[0].cell("harmonic"))


def held_down(machine: Machine, cause: str) -> Iterator[Doubt]:
    """The tests that the `cause`, which is the loads or the shocks, lifts no support."""
    # Springs beside the soil may hold the base down.
    if machine.base and not machine.springs:
        caution = (
            physical.LIFTS if cause == "loads" else "the shocks would lift a corner of the block"
        )
        bind = {"least": "least_pressure", "shared_by": "area"}
        test = assumed(LIFT_OFF, lifting.pulled, caution, physical.WEIGH_IT_DOWN, bind, warns=False)
        yield from machine.of_each_block([test])
    for support in _sprung(machine):
        caution = f"the weight and the {cause} would lift a corner off the {support[0].table}"
        yield as_worked_out(LIFT_OFF, f"{support[0].table}_lift", caution, physical.WEIGH_IT_DOWN)
    if machine.piles:
        caution = f"the {cause} would pull on a pile by more than its share of the weight"
        advice = "Spread the piles, or make the cap heavier."
        bind = {"least": "least_pile_load", "shared_by": "pile_count"}
        yield assumed(PILE_TENSION, lifting.pulled, caution, advice, bind, warns=False)


def of_a_shock(machine: Machine, row: Row) -> Iterator[Doubt]:
    sideways = tuple(row.cell(column) for column in COMPONENTS[:2] if row.has(column))
    yield from placement.of_a_force(machine, row, sideways)
    if not row.has("duration") and not row.has(RECORD):
        return
    lasts = row.own("length") if row.has(RECORD) else row.cell("duration")
    bind: dict[str, Any] = {"value": lasts, "limit": slips.LONGEST_BLOW}
    if row.has("tup_mass"):
        caution = f"a blow of over {slips.LONGEST_BLOW:g} s is a slow push, and not an impact"
        advice = "A tup is in contact for some milliseconds: check the duration's unit."
        yield assumed(IMPLAUSIBLE, ratios.exceeds, caution, advice, bind, row.place())
    caution = "it lasts longer than the period, so its repeats overlap"
    bind = bind | {"limit": "period"}
    yield assumed(
        IMPLAUSIBLE, ratios.exceeds, caution, "Check the units of both.", bind, row.place()
    )
