"""A machine's steady motion, and the motions and forces that follow from it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sweep_kernels.arithmetic import greater
from sweep_kernels.machine import crossings, heads, motion, pressure, recovery, springs, stiffness

from ...engine.declaration import Solving, Stage, advisory
from .. import physical
from ..limits.assumptions import LIFT_OFF, PILE_TENSION
from ..tabled import Row, summed
from . import loads, modes, receivers, softening, supports
from .footprints import FOOTPRINTS
from .job import Job
from .outputs import MEASURES, PEAKS

_HEADS_COST = 0.02
IN_TENSION = (
    "the weight puts a pile in tension: move the piles, or the mass, so that its centre lies well "
    "among them"
)
_ONE_BODY = {"freedom": "component"}
_LIFTS = f"{physical.LIFTS}, which the model does not allow for: make the block heavier or wider"


def _names(pattern: str) -> str:
    return " ".join(pattern.format(measure) for measure in MEASURES)


def moved(job: Job, lever: str, writes: str, is_one_body: bool, motion: str = "motion") -> Stage:
    some = "component" if is_one_body else job.assembly.dims.get("freedom", "freedom")
    return job.stage(
        recovery.moved, writes, {"lever": lever, "motion": motion}, dims={"some": some}
    )


def _severity(job: Job, shift: str, each: str, greatest: str) -> Stage:
    bind: dict[str, Any] = {"shift": shift, "harmonic": loads.harmonics(job.tabled.table("loads"))}
    return Stage(recovery.severity, f"{_names(each)} {_names(greatest)}", bind)


def _at_places(job: Job, name: str, greatest: str) -> Iterator[Stage]:
    """The motion of the places that the lever of this name holds."""
    yield moved(job, f"{name}_lever", f"{name}_shift", is_one_body=False)
    yield _severity(job, f"{name}_shift", f"each_{name}_{{}}", greatest)


def _greatest(names: Sequence[str], output: str) -> Iterator[Stage]:
    joined, joins = summed(greater, names[1:], f"{output}_of_parts") if names[1:] else (0.0, [])
    yield from joins
    yield Stage(greater, output, {"first": names[0], "second": joined})


def _motions(job: Job) -> Iterator[Stage]:
    for footprint in FOOTPRINTS:
        shift = f"{footprint.name}_shift"
        yield moved(job, footprint.lever, shift, is_one_body=True)
        yield _severity(
            job, shift, f"{footprint.name}_{{}}", "prism_{}" if job.piers else "block_{}"
        )
    places = ["block"]
    if job.piers:
        yield from _at_places(job, "pier", "pier_{}")
        for measure in MEASURES:
            yield from _greatest([f"prism_{measure}", f"pier_{measure}"], f"block_{measure}")
    if job.mounts:
        places.append("mounted")
        yield from _at_places(job, "mounted", "mounted_{}")
    if job.points:
        places.append("points")
        yield job.levers(job.points, "point_lever")
        yield moved(job, "point_lever", "point_shift", is_one_body=False)
        yield _severity(job, "point_shift", "point_{}", "points_{}")
    for measure, peak in PEAKS.items():
        yield from _greatest([f"{place}_{measure}" for place in places], peak.name)
    rows = job.tabled.table("loads")
    yield job.levers([row for row in rows if loads.turns(row)] or rows, "shaft_lever")
    yield from _at_places(job, "shaft", "shaft_{}")


def _each_rows_motion(job: Job, stiffness: str) -> Iterator[Stage]:
    rows = job.tabled.table("loads")
    bind = {"stiffness": stiffness, "mass": "mass_matrix", "force": loads.ungrouped(job)}
    yield job.stage(motion.steady_motion, "own_motion", bind)
    yield moved(job, "point_lever", "own_shift", is_one_body=False, motion="own_motion")
    row_of = tuple(load.row.number - 1.0 for load in loads.loads_of(rows))
    bind = {"shift": "own_shift", "row_of": row_of}
    yield Stage(recovery.by_row, "point_motion", bind, sizes={"row": len(rows)})


def _reactions(
    job: Job, name: str, stiffness: str, moves: str, dims: Mapping[str, str]
) -> Iterator[Stage]:
    bind = {"stiffness": stiffness, "motion": moves}
    yield Stage(recovery.reactions, f"{name}_forces {name}_moments", bind, dims=dims)
    for kind in ("force", "moment"):
        yield amplitudes(f"{name}_{kind}s", f"{name}_{kind}")


def _in_springs(job: Job, rows: Sequence[Row], at: str = "") -> Iterator[Stage]:
    """They end in `in_springs` or `in_mounts`, the force in each. `at` is as in
    `Assembly.stiffness`."""
    table, moves, dims = rows[0].table, f"{at}motion", job.assembly.dims
    if rows is job.mounts:
        yield Stage(recovery.relative, f"{at}stretch", {"motion": moves})
        moves, dims = f"{at}stretch", _ONE_BODY
    bind: dict[str, Any] = {"lever": f"{table}_lever", "motion": moves}
    yield Stage(recovery.moved, f"{at}{table}_stretch", bind, dims={**dims, "some": "component"})
    bind = supports.rates(job, rows) | {
        "stretch": f"{at}{table}_stretch",
        "frequency": f"{at}frequency",
    }
    yield Stage(springs.spring_forces, f"{at}in_{table}", bind, dims={"spring": "place"})


def amplitudes(values: str, output: str) -> Stage:
    return Stage(recovery.amplitudes, f"{output} greatest_{output}", {"values": values})


def at_the_heads(job: Job, kernel: Any, writes: str, at: str = "", *guards: Stage) -> Stage:
    assert job.piles
    bind = {
        "support": job.piles.costly,
        "frequency": f"{at}reduced_frequency",
        "motion": f"{at}motion",
    }
    sizes = {"pile": len(job.piles.rows)} if kernel in (heads.amplitudes, heads.weights) else {}
    solving = Solving(point_cost=_HEADS_COST, frequencies="frequency", solves_again=False)
    dims = {"rest": "load"}
    return job.stage(kernel, writes, bind, solving=solving, sizes=sizes, guards=guards, dims=dims)


def statics(job: Job) -> Iterator[Stage]:
    """The weight, as the supports share it at rest."""
    if not (job.springs or job.mounts or job.piles):
        return
    at_rest: dict[str, Any] = {"speed": 0.0, "harmonic": (1.0,), "modulus_factor": 1.0}
    for name in ("rest_frequency", "rest_reduced_frequency"):
        yield Stage(stiffness.frequencies, name, at_rest)
    matrices, assembled = job.assembly.stiffness("rest_")
    yield from assembled
    yield job.stage(pressure.weights, "weight", {"mass": "mass_matrix"})
    bind = {"stiffness": matrices["machine"], "mass": "mass_matrix", "force": "weight"}
    yield job.stage(motion.steady_motion, "rest_motion", bind | {"frequency": "rest_frequency"})
    if job.piles:
        pulled = advisory(
            heads.in_tension,
            IN_TENSION,
            PILE_TENSION,
            least="least_pile_load",
            greatest="max_pile_static_load",
        )
        yield at_the_heads(
            job, heads.extreme_weights, "least_pile_load max_pile_static_load", "rest_", pulled
        )
    if job.piles and job.piles.rows:
        yield at_the_heads(job, heads.weights, "pile_static_load", "rest_", pulled)
    for name, rows in (("spring", job.springs), ("mount", job.mounts)):
        if rows:
            yield from _in_springs(job, rows, "rest_")
            writes = f"{name}_static_load least_{name}_load greatest_{name}_load"
            yield Stage(pressure.compressions, writes, {"force": f"rest_in_{name}s"})


def _forces(job: Job, matrices: Mapping[str, str]) -> Iterator[Stage]:
    yield from _reactions(job, "support", matrices["support"], "motion", job.assembly.dims)
    if job.springs:
        yield from _in_springs(job, job.springs)
        yield amplitudes("in_springs", "spring_force")
    if job.mounts:
        yield from _in_springs(job, job.mounts)
        yield amplitudes("in_mounts", "each_mount_force")
        yield from _reactions(job, "mount", matrices["mounts"], "stretch", _ONE_BODY)
    if job.piles:
        yield at_the_heads(job, heads.greatest_amplitude, "max_pile_force")
    if job.piles and job.piles.rows:
        yield at_the_heads(job, heads.amplitudes, "pile_force")
    if job.base:
        yield from _reactions(job, "ground", matrices["ground"], "motion", job.assembly.dims)
        # Springs beside the soil may hold the base down.
        guards = () if job.springs else (advisory(pressure.lifts_in_motion, _LIFTS, LIFT_OFF),)
        for footprint in FOOTPRINTS:
            bind: dict[str, Any] = {
                "force": "ground_forces",
                "moment": "ground_moments",
                "corner": footprint.shares,
                "half_length": footprint.half_length,
            }
            writes = "dynamic_pressure least_pressure greatest_pressure"
            yield Stage(pressure.corner_pressures, writes, bind, guards=guards)


def stages(job: Job) -> Iterator[Stage]:
    """Assembly, the solve, and recovery."""
    softened = softening.FACTOR if softening.is_asked(job) else ""
    matrices, assembled = job.assembly.stiffness(softened=softened)
    yield from loads.stages(job, softened or job.assembly.factor)
    if softened:
        yield from softening.stages(job, loads.grouped(job))
    yield from assembled
    bind = {"stiffness": matrices["machine"], "mass": "mass_matrix", "force": loads.grouped(job)}
    yield job.stage(motion.steady_motion, "motion", bind)
    yield from _motions(job)
    if job.points:
        yield from _each_rows_motion(job, matrices["machine"])
    yield from _forces(job, matrices)
    if job.receivers:
        yield receivers.shifts(job, bool(softened))
        yield _severity(job, "receiver_shift", "receiver_{}", "receivers_{}")
        writes = " ".join(map(receivers.any_way, MEASURES[:3]))
        bind = {"shift": "receiver_shift", "harmonic": loads.harmonics(job.tabled.table("loads"))}
        yield Stage(recovery.severity_any_way, writes, bind)
    if softened:
        yield modes.softened(job, softened)
        yield Stage(crossings.separation_between, "separation")
    else:
        yield Stage(crossings.separation, "separation")
