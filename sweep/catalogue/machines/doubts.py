"""The assumptions of a machine's models, each with the words for a design that breaks it."""

from collections.abc import Iterator, Sequence
from typing import Any

from sweep.catalogue.physical import FROM_THE_CENTRE
from sweep_kernels.foundation import common
from sweep_kernels.machine import doubts, loads, pressure

from ...engine.declaration import Doubt
from ...engine.stages import Column, Key
from .. import physical
from ..tabled import Row
from . import receivers
from .bodies import mass_of
from .job import Job
from .loads import growing, sizes_of
from .tables import AXES, BOX, COMPONENTS, LEVELS

_LONGEST_BLOW = 0.2
_FAR = "it lies far outside the block"
_FROM_THE_TOP = "z is measured from the base: use above_top, which follows the block's height."
_GIVE_A_HEIGHT = "Give its height as above_top or z, or write z = 0 if that is meant."


def _box(job: Job, part: Row) -> Column:
    return mass_of(job, part), job.several(part, AXES), job.several(part, BOX)


def _of_row(
    job: Job, row: Row, test: Any, caution: str, advice: str, **more: Key | Column
) -> Doubt:
    bind = {"place": job.several(row, AXES), "plan": physical.OUTLINE, **more}
    return Doubt(test, caution, advice, bind, row.place())


def _boxes(job: Job) -> Column:
    return tuple(_box(job, row) for row in job.parts if all(map(row.has, BOX)))


def _has_level(row: Row) -> bool:
    return any(map(row.has, LEVELS))


def _not_too_soft(job: Job, rows: Sequence[Row], mass: str) -> Doubt:
    """Softer springs isolate better, so a slip in their unit would pass."""
    caution = (
        f"the {rows[0].table} would sag by more than {doubts.GREATEST_SAG:g} m under the weight"
    )
    bind: dict[str, Any] = {"mass": mass, "stiffnesses": job.column(rows, "stiffness_z")}
    return Doubt(doubts.sags, caution, "Check the unit of their stiffness_z.", bind)


def _placed(job: Job, row: Row) -> Iterator[Doubt]:
    yield _of_row(job, row, doubts.is_far, _FAR, FROM_THE_CENTRE)
    yield from _at_a_sound_level(job, row)


def _pads(job: Job, rows: Sequence[Row]) -> Column:
    return tuple((job.several(row, AXES), job.several(row, BOX[:2])) for row in rows)


def _on_which(job: Job, row: Row) -> Iterator[Doubt]:
    if job.mounts and not row.has("on"):
        caution = "it lies over the mounts but does not say what it is on, so it is on the block"
        advice = 'Give it on = "mounts", or on = "block" if that is meant.'
        yield _of_row(job, row, doubts.is_over, caution, advice, springs=_pads(job, job.mounts))


def _at_a_sound_level(job: Job, row: Row) -> Iterator[Doubt]:
    if _has_level(row):
        caution = "it lies so far above the block that whatever carries it is not rigid"
        advice = "Check the unit of its height. A tower or a frame needs a structural model."
        yield _of_row(job, row, doubts.is_on_a_tower, caution, advice)
        advice = "z is measured upwards from the underside of the block."
        yield _of_row(
            job,
            row,
            doubts.is_above,
            "it lies below the base",
            advice,
            level=0.0,
            limit=job.value(row, "z"),
        )


def _parts(job: Job) -> Iterator[Doubt]:
    boxes = _boxes(job)
    for row in job.parts:
        box = _box(job, row)
        yield from _placed(job, row)
        caution = "its centre lies inside the block's concrete"
        advice = f"{_FROM_THE_TOP} A part that is set into the block needs a pocket around it."
        yield _of_row(job, row, doubts.part_inside, caution, advice, mass=box[0], boxes=boxes)
        if job.base:
            caution = "the pocket reaches the base, but the soil under it still bears"
            advice = (
                "The base is always a whole rectangle or circle: give one that the real base "
                "covers, or raise the pocket."
            )
            yield _of_row(job, row, doubts.reaches_base, caution, advice, box=box)
        caution = (
            "the pocket reaches outside the block, so it takes away concrete that is not there"
        )
        advice = "x, y and z are those of its centre: check them and its sides."
        yield _of_row(job, row, doubts.sticks_out, caution, advice, box=box, boxes=boxes)
        if all(map(row.has, BOX)):
            caution = "it is a column, which would bend, and is not rigid"
            advice = "A table-top foundation needs a structural model."
            yield _of_row(job, row, doubts.is_column, caution, advice, box=box)


def _springs(job: Job) -> Iterator[Doubt]:
    for row in job.springs + job.mounts:
        sides = job.several(row, BOX[:2])
        yield _of_row(job, row, doubts.pad_is_far, _FAR, FROM_THE_CENTRE, sides=sides)
    if job.springs and not job.site:
        yield _not_too_soft(job, job.springs, "total_mass")
    if job.mounts:
        yield _not_too_soft(job, job.mounts, "upper_mass")
    for row in job.springs:
        if job.site and _has_level(row):
            caution = (
                "springs join the block to fixed ground, but this one stands above the base of a "
                "block on soil"
            )
            advice = "Isolators between a machine and its block belong in the table mounts."
            level = job.value(row, "z")
            yield _of_row(job, row, doubts.is_above, caution, advice, level=level, limit=0.0)
    for row in job.mounts:
        if not _has_level(row):
            caution = "it has no z, so it acts at the underside of the block"
            advice = "Give above_top = 0 for a mount on the top."
            yield _of_row(job, row, doubts.holds, caution, advice, flag=1.0)
        else:
            caution = "the mount lies inside the block's concrete"
            yield _of_row(job, row, doubts.mount_inside, caution, _FROM_THE_TOP, boxes=_boxes(job))


def _balance(job: Job) -> Iterator[Doubt]:
    def beyond(rows: Sequence[Row], centre: Column, what: str) -> Doubt:
        places = _pads(job, rows)
        caution = (
            f"the centre of mass of {what} lies beyond all of the {rows[0].table}, which would lift"
        )
        return Doubt(
            doubts.overhangs, caution, FROM_THE_CENTRE, {"centre": centre, "springs": places}
        )

    if job.base and not job.springs:
        lifting = "the centre of mass lies so far out that the base would lift off under its weight"
        yield Doubt(pressure.lifts_off, lifting)
    if job.piles and not job.springs:
        yield job.piles.overhung(("centre_x", "centre_y"))
    if job.springs and not job.site:
        yield beyond(job.springs, ("centre_x", "centre_y"), "the block")
    if job.mounts:
        yield beyond(job.mounts, ("upper_x", "upper_y"), "the parts on the mounts")
        caution = (
            "the parts on the mounts are a point or a line, with no inertia about some axis, so "
            "their rocking is wrong"
        )
        advice = "Give them a length, a width and a height, or their moments of inertia."
        yield Doubt(doubts.holds, caution, advice, {"flag": "upper_is_flat"})


def _of_a_point(job: Job, row: Row) -> Iterator[Doubt]:
    caution = (
        "it lies off the block, so it moves as if on a rigid arm: this is not the ground's motion"
    )
    advice = "For the ground around the block, use the table receivers."
    level = "embedment" if job.site else 0.0
    yield _of_row(job, row, doubts.is_off_the_block, caution, advice, ground_level=level)
    if not _has_level(row):
        caution = "the point has no z, so it lies at the underside, where rocking moves it least"
        yield _of_row(job, row, doubts.holds, caution, _GIVE_A_HEIGHT, flag=1.0)
    elif row.has("z"):
        caution = "the block has grown up around the point, which now lies inside the concrete"
        yield _of_row(job, row, doubts.point_overtaken, caution, _FROM_THE_TOP, boxes=_boxes(job))
    yield from _on_which(job, row)
    yield from _at_a_sound_level(job, row)


def of_the_machine(job: Job, harmonics: Column) -> Iterator[Doubt]:
    """All but those of its loads."""
    yield from physical.block_doubts(harmonics)
    yield physical.MARGIN_AS_FACTOR
    if "reference_strain" in job.tabled.options:
        caution = "reference_strain is far larger than any soil's, so the soil hardly softens"
        advice = 'It is a ratio: write 0.035 per cent as 3.5e-4, or as "0.035 %".'
        yield Doubt(doubts.is_in_per_cent, caution, advice)
    if job.ground:
        yield from job.ground.doubts(harmonics)
    if job.site:
        caution = (
            "the block is buried: its base lies deeper than it is high, and the soil over it is "
            "left out"
        )
        advice = "Check embedment, or give top_above_ground, which follows the block's height."
        yield Doubt(doubts.is_above, caution, advice, {"level": "embedment", "limit": "height"})
    yield from _parts(job)
    yield from _springs(job)
    yield from _balance(job)
    yield from receivers.of_the_places(job)
    for row in job.points:
        yield from _of_a_point(job, row)


def of_a_force(job: Job, row: Row, sideways: Column) -> Iterator[Doubt]:
    """Where a load or a shock acts. `sideways` holds its components that have a moment in z."""
    yield from _placed(job, row)
    if sideways and not _has_level(row):
        caution = "a sideways or turning force has no z, so it acts at the underside of the block"
        yield _of_row(job, row, doubts.any_given, caution, _GIVE_A_HEIGHT, values=sideways)
    elif sideways:
        caution = "it acts inside the block's concrete"
        yield _of_row(
            job,
            row,
            doubts.load_inside,
            caution,
            _FROM_THE_TOP,
            sideways=sideways,
            boxes=_boxes(job),
        )
    yield from _on_which(job, row)


def of_a_shock(job: Job, row: Row) -> Iterator[Doubt]:
    yield from of_a_force(job, row, tuple(row.cell(c) for c in COMPONENTS[:2] if row.has(c)))
    if not row.has("duration"):
        return
    duration = row.cell("duration")
    if row.has("tup_mass"):
        caution = f"a blow of over {_LONGEST_BLOW:g} s is a slow push, and not an impact"
        advice = "A tup is in contact for some milliseconds: check the duration's unit."
        yield _of_row(
            job, row, doubts.exceeds, caution, advice, value=duration, limit=_LONGEST_BLOW
        )
    caution = "it lasts longer than the period, so its repeats overlap"
    advice = "Check the units of both."
    yield _of_row(job, row, doubts.exceeds, caution, advice, value=duration, limit="period")


def of_a_load(job: Job, row: Row) -> Iterator[Doubt]:
    sizes = sizes_of(row)
    sideways = (
        key for name, key in sizes.items() if name in ("force", "unbalance", "force_x", "force_y")
    )
    yield from of_a_force(job, row, tuple(sideways))
    if len(sizes) > 1 and not (row.has("combine") or row.has("phase") or row.group):
        caution = (
            "its components are taken to act in step, with the signs given, so they may cancel"
        )
        advice = (
            'Makers give maxima without signs: give it combine = "worst", or combine = "in-step" '
            "if the signs are known."
        )
        yield _of_row(job, row, doubts.several_given, caution, advice, values=tuple(sizes.values()))
    if not growing(row):
        caution = f"an unbalance grows with the speed, whatever is in {row.place('excitation')}"
        yield Doubt(loads.steady_unbalance, caution, bind=job.values(row, ["excitation"]))
    if row.has("rotor_mass") and job.parts:
        caution = "the rotor is heavier than all of the parts, which it is one of"
        bind = {"rotor_mass": row.cell("rotor_mass"), "machine_mass": "parts_mass"}
        yield Doubt(common.rotor_too_heavy, caution, "Check their units.", bind, row.place())
