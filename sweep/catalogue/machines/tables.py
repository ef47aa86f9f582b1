"""The tables that describe a machine: its parts, its loads, its springs and mounts, its points."""

from dataclasses import replace
from itertools import permutations

from sweep_kernels import Excitation
from sweep_kernels.choices import Body, Combine, Rotation

from ...engine.declaration import ANY, NOT_NEGATIVE, POSITIVE, Parameter, Range
from .. import physical
from ..common import ON_THE_BASE, choice, excitation
from ..ground.layers import DAMPINGS, single_value
from ..tabled import Cells, Row, Table

AXES = "x", "y", "z"
BOX = "length", "width", "height"
COMPONENTS = tuple(f"{kind}_{axis}" for kind in ("force", "moment") for axis in AXES)
_TURNING = "force", "unbalance", "rotor_mass", "balance_grade"
PLACE = (
    *(Parameter(a, a, a, "m", default=0.0, usual=Range(-200, 200)) for a in AXES),
    Parameter("above_top", "height above the top", "z − H", "m", usual=Range(-200, 200)),
)
LEVELS = "z", "above_top"


ON = replace(choice("on", Body), implied="block")
COMBINE = replace(choice("combine", Combine), implied="worst")
_SIDEWAYS = "force", "unbalance", "rotor_mass", "force_x", "force_y"


def _require_level(row: Row, what: str, advice: str = "") -> None:
    """The underside of the block is where rocking matters least, so it is no default."""
    if not any(map(row.has, LEVELS)):
        why = f"{what} needs its height. Give above_top, or z from the base{advice}"
        raise row.refusal("above_top", why)


def require_lever(row: Row, cells: Cells, is_last: bool) -> Cells:
    """Refuse a sideways force that has no height."""
    if any(single_value(cells.get(column, 0)) != 0 for column in _SIDEWAYS):
        _require_level(row._replace(given=tuple(cells)), "a sideways or turning force")
    return cells


def is_unsigned(row: Row) -> bool:
    """Whether a row's components count at their worst, since nothing says that they are in step."""
    return not (row.has("combine") or row.has("phase") or row.group)


def _along_axes(name: str, words: str, symbol: str, unit: str, allowed: Range) -> list[Parameter]:
    return [
        Parameter(f"{name}_{a}", f"{words} {a}", f"{symbol}_{a}", unit, allowed, 0.0) for a in AXES
    ]


def _check_part(row: Row, is_last: bool) -> None:
    if not row.has("mass") and not row.has("density"):
        raise row.refusal("mass", "a part needs a mass, or a density with its box")
    if row.has("density"):
        for side in BOX:
            if not row.has(side):
                raise row.refusal(side, "a part with a density needs its length, width and height")
    _require_level(row, "a part", ", for its centre of mass")


def _check_load(row: Row, is_last: bool) -> None:
    for column, partner in permutations(("rotor_mass", "balance_grade")):
        if row.has(partner) and not row.has(column):
            raise row.refusal(column, f"it is missing, and {partner} needs it")
    if not any(map(row.has, (*_TURNING, *COMPONENTS))):
        sizes = "force, unbalance, rotor_mass with balance_grade, or any of force_x to moment_z"
        raise row.refusal("force", f"the load has no size. Give it {sizes}")


def _check_spring(row: Row, is_last: bool) -> None:
    if row.has("static_deflection") and not row.has("rated_load"):
        why = "it is missing, and a static_deflection gives no stiffness without its load"
        raise row.refusal("rated_load", why)
    if row.has("rated_load") and not (row.has("static_deflection") or row.has("stiffness_z")):
        raise row.refusal("static_deflection", "it is missing, and rated_load needs it")
    if not any(word in column for column in row.given for word in ("stiffness", "dashpot", "load")):
        raise row.refusal("stiffness_z", f"a {row.table[:-1]} needs a stiffness or a dashpot")
    if row.table == "mounts":
        _require_level(row, "a mount", ". One on the top has above_top = 0")


def _check_point(row: Row, is_last: bool) -> None:
    _require_level(row, "a point")


PARTS = Table(
    "parts",
    "part",
    (
        Parameter("mass", "mass", "m", "kg", usual=Range(-1e8, 1e8)),
        Parameter("density", "density", "ρ", "kg/m^3", usual=Range(-25000, 25000)),
        *PLACE,
        *(
            Parameter(side, side, side[0], "m", NOT_NEGATIVE, 0.0, usual=Range(0, 200))
            for side in BOX
        ),
        *_along_axes("inertia", "own inertia about", "I", "kg*m^2", ANY),
        ON,
    ),
    500,
    (("mass", "density"), LEVELS),
    aliases={
        **dict.fromkeys(["weight", "wt"], "mass"),
        **{
            f"{word}{gap}{a * n}": f"inertia_{a}"
            for word in "ij"
            for gap in ("", "_")
            for a in AXES
            for n in (1, 2)
        },
    },
    advice=ON_THE_BASE,
    summed=("mass",),
    check=_check_part,
)
LOADS = Table(
    "loads",
    "load",
    (
        Parameter(
            "harmonic",
            "harmonic",
            "h",
            range=POSITIVE,
            default=1.0,
            usual=Range(0.01, 100),
            advice="It multiplies the speed.",
        ),
        *PLACE,
        *physical.loads(),
        choice("rotation", Rotation, Rotation.FORWARD),
        *(
            Parameter(
                name,
                name.replace("force_", "force along ").replace("moment_", "moment about "),
                f"{name[0].upper()}_{name[-1]}",
                "N" if name.startswith("force") else "N*m",
                usual=Range(-1e9, 1e9),
                basis="zero-to-peak",
            )
            for name in COMPONENTS
        ),
        excitation(Excitation.ROTATING),
        Parameter("phase", "phase lag", "φ", "rad", default="0 rad", needs_unit=True),
        COMBINE,
        ON,
    ),
    100,
    (physical.LOADS, LEVELS),
    has_groups=True,
    has_cases=True,
    aliases={
        **{f"{name[0]}{gap}{name[-1]}": name for name in COMPONENTS for gap in ("", "_")},
        **dict.fromkeys(
            ["order", "harmonic_order", "engine_order", "harmonic_no", "order_no"], "harmonic"
        ),
        **{"axial_force": "force_x", "lateral_force": "force_y", "vertical_force": "force_z"},
    },
    summed=("force", "unbalance", "rotor_mass", *COMPONENTS),
    tidy=require_lever,
    check=_check_load,
)
SPRINGS = Table(
    "springs",
    "spring",
    (
        *PLACE,
        *_along_axes("stiffness", "stiffness along", "k", "N/m", NOT_NEGATIVE),
        Parameter("horizontal_stiffness", "horizontal stiffness", "k_h", "N/m", NOT_NEGATIVE),
        Parameter("rated_load", "rated load", "W_r", "N", POSITIVE, usual=Range(1, 1e8)),
        Parameter(
            "static_deflection",
            "deflection under the rated load",
            "δ_r",
            "m",
            POSITIVE,
            usual=Range(1e-5, 0.5),
        ),
        Parameter(
            "dynamic_factor",
            "dynamic factor",
            "k_d/k",
            range=POSITIVE,
            usual=Range(1, 5),
            advice="It is the dynamic stiffness over the static one.",
            implied=1.0,
        ),
        *_along_axes("dashpot", "dashpot along", "c", "N*s/m", NOT_NEGATIVE),
        Parameter("material_damping", "material damping", "ξ", range=Range(0, 1), default=0.0),
        *(
            Parameter(
                side,
                f"{side} of the pad",
                side[0],
                "m",
                NOT_NEGATIVE,
                usual=Range(0, 200),
                implied=0.0,
            )
            for side in BOX[:2]
        ),
    ),
    500,
    (
        LEVELS,
        ("stiffness_x stiffness_y", "horizontal_stiffness"),
        ("stiffness_z", "static_deflection"),
    ),
    aliases={
        **{f"k{axis}": f"stiffness_{axis}" for axis in AXES},
        **{f"c{axis}": f"dashpot_{axis}" for axis in AXES},
        **dict.fromkeys(["vertical_stiffness", "stiffness_vertical", "kv"], "stiffness_z"),
        **dict.fromkeys(
            ["lateral_stiffness", "stiffness_horizontal", "kh"], "horizontal_stiffness"
        ),
        **dict.fromkeys(["deflection", "rated_deflection"], "static_deflection"),
        **dict.fromkeys(["dynamic_stiffness_ratio", "dynamic_to_static"], "dynamic_factor"),
        **dict.fromkeys(DAMPINGS.split(), "material_damping"),
    },
    advice={
        **ON_THE_BASE,
        "loss": "Give material_damping, which is half of the loss factor.",
    },
    shorthands=dict.fromkeys(["stiffness_x", "stiffness_y"], "horizontal_stiffness"),
    summed=tuple(f"stiffness_{axis}" for axis in AXES),
    check=_check_spring,
    is_design=True,
)
MOUNTS = replace(SPRINGS, name="mounts", row="mount", columns=(*SPRINGS.columns, ON))
CANDIDATES = Table(
    "candidates",
    "candidate",
    SPRINGS.columns[len(PLACE) :],
    500,
    aliases={**SPRINGS.aliases, **dict.fromkeys(["model", "type", "product"], "row_name")},
    advice={"loss": SPRINGS.advice["loss"]},
)
"""Isolators to choose among. Its rows are no part of a model, but values of the mounts' cells."""
POINTS = Table(
    "points", "point", (*PLACE, ON), 200, (LEVELS,), advice=ON_THE_BASE, check=_check_point
)
