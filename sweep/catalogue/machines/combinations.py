"""What cannot stand together in one machine."""

from ..ground import piles
from ..ground.plans import BLOCKS, OUTLINE
from ..tabled import Tabled
from . import mats

_NOT_SOFTENING = "Lower modulus_factor instead, or give it a range."
_REFUSED = {
    BLOCKS.name: {
        "springs": "For isolators between a machine and its block, use mounts.",
        "piles": "Run each piled cap alone, or join them as one cap.",
        "receivers": "Run each block alone for the ground around it.",
        "reference_strain": _NOT_SOFTENING,
    },
    mats.FLEXIBLE.name: {
        BLOCKS.name: "A mat is one body: give its plinths as parts.",
        "springs": "A mat stands on the ground or on piles. For isolators on it, use mounts.",
        "receivers": "Run it as a rigid block for the ground around it.",
        "reference_strain": _NOT_SOFTENING,
        "max_modal_damping": "Lower damping_factor instead.",
    },
    OUTLINE.name: {"receivers": "Give a length and a width, or a radius."},
}
_IN_WORDS = {
    BLOCKS.name: "A table of blocks",
    mats.FLEXIBLE.name: "A flexible mat",
    OUTLINE.name: "An outline",
}


def _require_rows(tabled: Tabled) -> None:
    for row in tabled.table(BLOCKS.name):
        if not row.has("height"):
            raise row.refusal("height", "it is missing")
        if row.label.lower() in ("block", "mounts"):
            raise row.refusal("name", "that word names a place in the limits: choose another")
    for row in tabled.table("mounts") if mats.is_asked(tabled) else ():
        for side in filter(row.has, ("length", "width")):
            raise row.refusal(side, "a pad cannot lie on a flexible mat. Give it as several mounts")
    if tabled.table("mounts") and not any(row.has("on") for row in tabled.table("parts")):
        raise ValueError('No part is on the mounts: give the parts that they carry on = "mounts".')


def require_a_known_kind(tabled: Tabled) -> None:
    has_piles = piles.are_given(tabled)
    given = {*(row.table for row in tabled.rows), *tabled.options, *["piles"] * has_piles}
    for kind, refused in _REFUSED.items():
        for name, advice in refused.items():
            if {kind, name} <= given:
                raise ValueError(f"{_IN_WORDS[kind]} cannot have {name}. {advice}")
    if OUTLINE.name in given and has_piles and not tabled.table("piles"):
        raise ValueError("Under an outline, give the piles as a table, with their x and y.")
    if has_piles and not tabled.on_ground:
        raise ValueError("Piles need a soil to stand in: give layers, or a uniform soil.")
    _require_rows(tabled)
