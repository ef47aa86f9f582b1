"""The table of layers."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.declaration import NOT_NEGATIVE, POSITIVE, Parameter, Range
from .. import physical
from ..common import MATERIAL_DAMPING
from ..tabled import Cells, Row, Table

MAX_LAYERS = 200
LOGGED = "logged_thickness"
"""The column that says how much of a last layer a log has seen."""
DAMPING = replace(
    MATERIAL_DAMPING,
    range=Range(0.002, MATERIAL_DAMPING.range.high),
    default=None,
    cure="A quality factor Qs stands for a damping of 1 / (2 Qs), so it must be from 2.5 to 250.",
)
SOIL = (*physical.SOIL[:-1], DAMPING)
GRADING = (
    Parameter(
        "stress_exponent", "stress exponent", "n", range=Range(0, 1), implied=0.0, spans=True
    ),
    Parameter(
        "reference_stress",
        "reference stress",
        "σ_ref",
        "Pa",
        POSITIVE,
        usual=Range(5e3, 5e6),
        implied=1e5,
        spans=True,
    ),
    Parameter(
        "spt_n60",
        "blow count",
        "N₆₀",
        range=POSITIVE,
        usual=Range(1, 100),
        advice="The law was fitted to counts from 1 to 100.",
        spans=True,
    ),
)
CONE = (
    Parameter("cone_resistance", "corrected cone resistance", "q_t", "Pa", needs_unit=True),
    Parameter("sleeve_friction", "sleeve friction", "f_s", "Pa", needs_unit=True),
)
"""A cone test. Its readings become layers with velocities as the table is read."""
FROM_A_CONE = CONE[0].name
"""The option of a model whose layers came from one."""
_UP_TO_ENDLESS = replace(NOT_NEGATIVE, is_endless=True)
ENDLESS = {"inf", "infinite", "infinity", "∞", "half-space", "halfspace", "half space"}
DAMPINGS = "damping damping_ratio material_damping_ratio xi ξ zeta ζ"
_HEADINGS = {
    "thickness": "h layer_thickness thk thick",
    "shear_wave_velocity": "vs v_s cs s_wave_velocity shear_velocity shear_wave_speed",
    "p_wave_velocity": "vp v_p cp compression_wave_velocity compressional_wave_velocity",
    "shear_modulus": "g g0 g_0 gmax g_max",
    "soil_density": "rho ρ density bulk_density mass_density unit_weight bulk_unit_weight "
    "total_unit_weight unit_wt uw gamma γ γt γ_t γsat γ_sat gamma_t gamma_sat ρt ρb",
    "poisson_ratio": "nu ν poisson poissons_ratio",
    "material_damping": DAMPINGS,
    "cone_resistance": "qt q_t qc q_c tip_resistance corrected_cone_resistance",
    "sleeve_friction": "fs f_s local_friction sleeve_resistance",
    "spt_n60": "n60 n_60 n₆₀ spt60 spt_n_60 spt_n₆₀ n60_spt blow_count_n60 n60_blow_count",
}


def single_value(value: Any) -> Any:
    """A cell's one number or word, without its unit; None if it has several."""
    value = getattr(value, "data", value) if hasattr(value, "dims") else value
    value = getattr(value, "magnitude", value)
    if isinstance(value, list | tuple | range | dict) or np.ndim(value):
        return None
    value = value.item() if hasattr(value, "item") else value
    if not isinstance(value, str):
        return value
    if (word := value.strip().lower()) in ENDLESS:
        return math.inf
    with suppress(ValueError, IndexError):
        return float(word.split()[0].rstrip("cfimnt"))
    return word


def _tidy(row: Row, cells: Cells, is_last: bool) -> Cells:
    single = {column: single_value(value) for column, value in cells.items()}
    is_never = hasattr(cells.get("rigid"), "dims") and not cells["rigid"].any()
    if is_never or single.get("rigid") in (False, "false", "no", "0"):
        del cells["rigid"]
    speeds = "shear_wave_velocity", "shear_modulus"
    endless = [column for column in speeds if single.get(column) in (math.inf, "rigid")]
    if (endless or "rigid" in cells) and not is_last:
        raise row.refusal([*endless, "rigid"][0], "only the last row can be rigid rock")
    if is_last and single.get("thickness") in (0, math.inf):
        del cells["thickness"]
    if endless or single.get("rigid") in (True, "true", "yes"):
        if row.number == 1:
            raise row.refusal("rigid", "the base is on rigid rock, with no soil above that")
        return {"rigid": True}
    if single.get("thickness") == math.inf and not is_last:
        raise row.refusal("thickness", "only the last row can be a half-space")
    return cells


def is_rock(row: Row) -> bool:
    """Whether a row is rigid rock and nothing else."""
    return row.given == ("rigid",)


def _check(row: Row, is_last: bool) -> None:
    if is_rock(row):
        return
    if "reference_stress" in row.given and row.has("spt_n60"):
        raise row.refusal("reference_stress", "a blow count gives the velocity at 100 kPa")
    if "reference_stress" in row.given and not row.has("stress_exponent"):
        raise row.refusal("reference_stress", "it has no effect without a stress_exponent")
    if is_last and row.has("thickness"):
        why = "the last row is a half-space, and has none. For rock under it, add a row with"
        raise row.refusal("thickness", f"{why} rigid = true")
    if not is_last and not row.has("thickness"):
        raise row.refusal("thickness", "it is missing, and only the last row can do without")
    for column in ("shear_wave_velocity", "soil_density", "poisson_ratio", "material_damping"):
        rivals = LAYERS.rivals(column)
        if not any(map(row.has, [column, *rivals])):
            either = "".join(f" or {rival}" for rival in rivals)
            why = f"it is missing. Give it{either} in the row, or give the model {column}"
            raise row.refusal(column, why)


LAYERS = Table(
    "layers",
    "layer",
    (
        Parameter(
            "thickness", "thickness", "h", "m", NOT_NEGATIVE, usual=Range(0, 2000), spans=True
        ),
        *SOIL,
        Parameter(
            "p_wave_velocity",
            "P-wave velocity",
            "V_p",
            "m/s",
            POSITIVE,
            usual=Range(30, 8000),
            spans=True,
        ),
        Parameter("rigid", "rigid rock in place", "rigid", choices=(False, True), implied=False),
        *GRADING,
        *CONE,
        Parameter(LOGGED, "thickness that was logged", "h_log", "m", _UP_TO_ENDLESS),
    ),
    MAX_LAYERS,
    ((*physical.STIFFNESSES[::-1], "spt_n60"), ("poisson_ratio", "p_wave_velocity")),
    lender="",
    aliases={alias: name for name, aliases in _HEADINGS.items() for alias in aliases.split()},
    tidy=_tidy,
    check=_check,
)
