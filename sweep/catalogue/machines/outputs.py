"""The motions and forces that a machine's models give."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...engine.declaration import DEFLECTION, Model, Output
from .. import physical
from .blocks import MEASURES
from .machine import DIRECTION, Axis, Machine

PEAKS = dict(zip(MEASURES, physical.SEVERITY, strict=True))
"""Each measure of motion, and the output that is its greatest anywhere."""
PRESSURES = "dynamic_pressure least_pressure greatest_pressure"
PILE_LOADS = "pile_swing least_pile_load greatest_pile_load"
"""Each names the greatest amplitude, and then the least and the greatest with the weight."""
_USUAL_AT_POINTS = "displacement", "rms_velocity"
"""The measures that limits most often name. The others come only on request."""


def in_words(measure: str) -> str:
    return measure.replace("rms_", "RMS ")


def each_block(machine: Machine) -> tuple[Axis, ...]:
    """The dimension that an output gains if the blocks are in a table."""
    return (machine.axis("blocks"),) if machine.several else ()


def motions(machine: Machine, measures: tuple[str, ...] = MEASURES) -> Iterator[Output]:
    """The greatest anywhere; that at each point; and the greatest of each body."""
    yield from (PEAKS[measure] for measure in measures)
    for measure in measures:
        name = f"point_{measure}"
        axes: tuple[Axis, ...] = (machine.axis("points"), DIRECTION)
        words = f"{in_words(measure)} at a point"
        on_request = measure not in _USUAL_AT_POINTS
        yield replace(PEAKS[measure], name=name, long_name=words, axes=axes, on_request=on_request)
    for measure in measures:
        where = "on the mat" if machine.mat else "at the block's corners"
        words = f"{in_words(measure)} {where}"
        name, axes = f"block_{measure}", each_block(machine)
        on_request = not machine.several or measure not in _USUAL_AT_POINTS
        yield replace(PEAKS[measure], name=name, long_name=words, axes=axes, on_request=on_request)
    for measure in measures:
        words = f"{in_words(measure)} of the parts on the mounts"
        yield replace(PEAKS[measure], name=f"mounted_{measure}", long_name=words, on_request=True)


def force(name: str, long_name: str, symbol: str, unit: str, *axes: Any) -> Output:
    directed = (*axes, DIRECTION)
    return physical.amount(
        name, long_name, symbol, unit, axes=directed, on_request=True, basis="zero-to-peak"
    )


def forces(machine: Machine) -> Iterator[Output]:
    yield force("support_force", "force on the support", "F_s", "N", *each_block(machine))
    yield force("support_moment", "moment on the support", "M_s", "N*m", *each_block(machine))
    yield force("mount_force", "force through the mounts", "F_m", "N")
    yield force("mount_moment", "moment through the mounts", "M_m", "N*m")
    yield force("spring_force", "force in a spring", "F_k", "N", machine.axis("springs"))
    yield force("each_mount_force", "force in a mount", "F_k", "N", machine.axis("mounts"))
    yield force("pile_force", "force on a pile's head", "F_p", "N", machine.axis("piles"))
    yield physical.amount(
        "max_pile_force",
        "greatest force on a pile's head",
        "F_p",
        "N",
        basis="zero-to-peak",
    )
    yield force("pile_moment", "moment on a pile's head", "M_p", "N*m", machine.axis("piles"))
    words = "greatest bending moment on a pile's head"
    yield physical.amount("max_pile_moment", words, "M_p", "N*m", basis="zero-to-peak")
    yield physical.amount(
        "least_pile_load", "least load on a pile", "P_min", "N", is_response=False
    )
    yield physical.amount(
        "greatest_pile_load", "greatest load on a pile", "P_max", "N", is_response=False
    )
    yield physical.amount(
        "max_pile_static_load",
        "greatest weight on a pile",
        "W_p",
        "N",
        is_response=False,
    )
    yield Output("pile_count", "number of piles", "n", is_response=False)
    for name in ("spring", "mount", "pile"):
        words, axes = f"weight on a {name}", (machine.axis(f"{name}s"),)
        yield physical.amount(
            f"{name}_static_load", words, "W", "N", axes=axes, on_request=True, is_response=False
        )
    for name in ("spring", "mount"):
        yield Output(
            f"{name}_deflection",
            f"deflection of a {name}",
            "δ",
            "m",
            axes=(machine.axis(f"{name}s"),),
            is_response=False,
            on_request=name == "spring" or not machine.mounts,
            shown_as=DEFLECTION,
        )


def pressures() -> Iterator[Output]:
    words = "amplitude of the bearing pressure"
    yield physical.amount(
        "dynamic_pressure", words, "Δq", "Pa", basis="zero-to-peak", is_response=False
    )
    for end, symbol in (("least", "q_min"), ("greatest", "q_max")):
        words = f"{end} pressure, with the loads"
        yield physical.amount(f"{end}_pressure", words, symbol, "Pa", on_request=True)


_LACKS = {
    "mass_multiple": "a table of parts, of which some have a mass",
    **{f"mounted_{measure}": "a table of mounts" for measure in MEASURES},
    **dict.fromkeys(
        [
            "mount_force",
            "mount_moment",
            "each_mount_force",
            "mount_static_load",
            "mount_deflection",
        ],
        "a table of mounts",
    ),
    **dict.fromkeys(
        ["spring_force", "spring_static_load", "spring_deflection"], "a table of springs"
    ),
    "isolation_efficiency": "a table of mounts, or a block on springs alone",
    **dict.fromkeys(
        ["pile_force", "pile_moment", "pile_static_load"],
        "a table of piles; a grid gives only the greatest of each",
    ),
    **dict.fromkeys(["max_pile_force", "max_pile_static_load", "pile_count"], "piles"),
    **dict.fromkeys(["max_pile_moment", "least_pile_load", "greatest_pile_load"], "piles"),
    **{f"receiver_{measure}": "a table of receivers" for measure in MEASURES},
    **dict.fromkeys(["strain", "modulus_reduction"], "a reference_strain"),
    **dict.fromkeys(
        [
            "bearing_pressure",
            "excavation_volume",
            "dynamic_pressure",
            "least_pressure",
            "greatest_pressure",
        ],
        "a base that bears on soil, which a piled cap does not",
    ),
    **{f"{measure}_history": "a table of points" for measure in (*MEASURES, "shock")},
    **{f"point_{measure}": "a table of points" for measure in (*MEASURES, "motion")},
}
"""What an output needs, besides the loads, if no stage writes it."""


def needs(model: Model, table: str, has_rows: bool) -> dict[str, str]:
    """What each output lacks if no stage writes it. `table` is the one that drives the machine."""
    static = "mass_multiple", "excavation_volume", "bearing_pressure", "pile_count"
    at_rest = (*static, "_static_load", "_deflection")
    lacking = {n: what for n, what in _LACKS.items() if has_rows or n.endswith(at_rest)}
    return dict.fromkeys(model.output, f"a table of {table}") | lacking
