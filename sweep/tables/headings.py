"""What a heading says: a name and a unit."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..quantities.amplitudes import split_basis
from ..quantities.measures import is_unit
from .cells import Cell, text_of

NAMING = {"case", "case_id", "case_name", "case_no", "id", "label", "name", "no"}
REMARKING = {
    *("remark", "remarks", "note", "notes", "comment", "comments"),
    *("description", "symbol", "source", "reference"),
}
_NO_UNIT = {"-", "\u2013", "\u2014", "--", "1", "none", "dimensionless"}
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_BEFORE_A_UNIT = re.compile(r"\s*[,/]\s*|\s+in\s+|\s+")


class Heading(NamedTuple):
    name: str = ""
    unit: str | None = None
    """Empty for a ratio, and None if the heading does not say."""
    basis: str | None = None

    @property
    def full_unit(self) -> str:
        """Such as 'mm peak-to-peak'."""
        return " ".join(filter(None, (self.unit, self.basis)))


def plain_name(text: str) -> str:
    """Such as poisson_ratio, from "Poisson's Ratio"."""
    return "_".join(re.findall(r"[^\W_]+", re.sub(r"['\u2019]s\b", "", text.lower())))


def _bare(cell: Cell) -> str:
    text = text_of(cell).strip()
    match = _BRACKETS.fullmatch(text) if len(text) < 100 else None
    return (match[1] or match[2] or "").strip() if match else text


def says_no_unit(cell: Cell) -> bool:
    return _bare(cell).lower() in _NO_UNIT


def names_a_unit(cell: Cell) -> bool:
    unit, basis = split_basis(_bare(cell))
    return is_unit(unit) if unit else bool(basis)


def unit_cell(cell: Cell) -> Heading:
    """The unit that a cell of a row of units gives."""
    unit, basis = split_basis(_bare(cell))
    return Heading("", "" if says_no_unit(unit) else _bare(unit) or None, basis)


@dataclass(frozen=True)
class Vocabulary:
    """The names that a kind of table is expected to hold. They tell headings from other text."""

    names: Collection[str]
    amplitudes: Collection[str] = ()
    """Names beside which 'peak' or 'rms' says how they are measured."""
    choices: Mapping[str, Collection[str]] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    sheet: str = ""
    """The name of the sheet that such a table is likely to be on."""

    def _known(self, words: str) -> Heading | None:
        name = plain_name(words)
        if (name := self.aliases.get(name, name)) in self.names:
            return Heading(name)
        rest, basis = split_basis(words)
        name = self.aliases.get(plain_name(rest), plain_name(rest))
        return Heading(name, None, basis) if basis and name in self.amplitudes else None

    def heading(self, cell: Cell) -> Heading:
        """From 'Shear modulus [MPa]', 'Amplitude (mm) p-p', 'Frequency, Hz' and the like."""
        text = " ".join(text_of(cell)[:200].split())
        brackets = [unit_cell(match[0]) for match in _BRACKETS.finditer(text)]
        words = _BRACKETS.sub(" ", text).strip()
        units = [part.unit for part in brackets if part.unit is not None]
        basis = next((part.basis for part in brackets if part.basis), None)
        if len(units) > 1:  # As in 'Shear modulus (G) [MPa]'.
            units = [unit for unit in units if is_unit(unit)] or units
        known = self._known(words) or (None if units else self._with_bare_unit(words))
        name, unit, own_basis = known or Heading(plain_name(words))
        return Heading(name, units[-1] if units else unit, basis or own_basis)

    def _with_bare_unit(self, words: str) -> Heading | None:
        for gap in reversed(list(_BEFORE_A_UNIT.finditer(words))):
            known, rest = self._known(words[: gap.start()]), words[gap.end() :]
            if known and names_a_unit(rest) and not rest.startswith("in "):
                _, unit, basis = unit_cell(rest)
                return Heading(known.name, unit, basis or known.basis)
        return None

    def is_heading(self, cell: Cell) -> bool:
        """Whether a cell can hardly be anything but the heading of numbers."""
        if not isinstance(cell, str) or not cell:
            return False
        name, unit, _ = self.heading(cell)
        return name in self.names or bool(name and unit is not None and (not unit or is_unit(unit)))
