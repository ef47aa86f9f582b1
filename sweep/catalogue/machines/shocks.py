"""The table of shocks."""

import math
from dataclasses import replace

from sweep_kernels.choices import Shape

from ...engine.declaration import NOT_NEGATIVE, POSITIVE, Parameter, Range
from ..common import choice
from ..ground.layers import single_value
from ..tabled import RECORD, Cells, Row, Table
from .tables import COMBINE, COMPONENTS, LEVELS, LOADS, ON, PLACE, require_lever

MAX_RECORDED = 10_000
TIMING = "shape", "start", "duration", "decay_time", "frequency", "phase"
_BLOW = "tup_mass", "restitution", "velocity", "drop_height"
_OF_A_DECAY = "decay_time", "frequency", "phase"


def _tidy(row: Row, cells: Cells, is_last: bool) -> Cells:
    """Refuse a row that lacks what its shape needs, or has what its shape cannot use."""
    shape = str(single_value(cells.get("shape", "half-sine"))).replace("_", "-").replace(" ", "-")
    needed: tuple[str, ...] = ("duration",)
    idle: tuple[str, ...] = _OF_A_DECAY
    what = f"a {shape}"
    if RECORD in cells:
        needed = ()
        idle = ("shape", "duration", *_OF_A_DECAY, *_BLOW)
        what = "a record"
    elif not cells.keys().isdisjoint(_BLOW):
        needed += "tup_mass", "restitution", "drop_height" if "drop_height" in cells else "velocity"
        what = "a blow"
        idle += COMPONENTS if shape == "half-sine" else (*COMPONENTS, "shape")
    elif shape == "decaying":
        needed = ("decay_time",)
        idle = ("duration",)
        what = "a decaying force"
    elif shape == "None":  # Several shapes are swept.
        idle, what = (), "a pulse"
    for column in idle:
        if column in cells:
            raise row.refusal(column, f"it has no effect on {what}")
    for column in needed:
        if column not in cells:
            raise row.refusal(column, f"it is missing, and {what} needs it")
    if cells.keys().isdisjoint((*COMPONENTS, *_BLOW)):
        raise row.refusal(
            "force_z", "the shock has no size. Give it any of force_x to moment_z, or a tup_mass"
        )
    return require_lever(row, cells, is_last)


SHOCKS = Table(
    "shocks",
    "shock",
    (
        *PLACE,
        *(replace(LOADS.column[name], usual=Range(-1e10, 1e10)) for name in COMPONENTS),
        choice("shape", Shape, Shape.HALF_SINE),
        Parameter("duration", "duration", "t_d", "s", POSITIVE, usual=Range(0, 10), implied=1.0),
        Parameter("start", "start", "t₀", "s", NOT_NEGATIVE, 0.0, usual=Range(0, 60)),
        Parameter(
            "decay_time",
            "decay time",
            "τ",
            "s",
            replace(POSITIVE, is_endless=True),
            implied=math.inf,
        ),
        Parameter(
            "frequency", "frequency", "f", "rad/s", NOT_NEGATIVE, needs_unit=True, implied=0.0
        ),
        replace(LOADS.column["phase"], default=None, implied=0.0),
        Parameter(RECORD, "record", RECORD),
        Parameter("tup_mass", "mass of the tup", "m_t", "kg", POSITIVE, usual=Range(0, 2e5)),
        Parameter("restitution", "restitution", "e", range=Range(0, 1)),
        Parameter("velocity", "velocity of the tup", "v", "m/s", POSITIVE, usual=Range(0.05, 30)),
        Parameter("drop_height", "height of the drop", "h", "m", POSITIVE, usual=Range(0, 40)),
        COMBINE,
        ON,
    ),
    50,
    (LEVELS, ("velocity", "drop_height")),
    aliases={name: column for name, column in LOADS.aliases.items() if column in COMPONENTS},
    has_cases=True,
    tidy=_tidy,
)
