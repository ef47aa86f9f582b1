"""What a heading says: a name and a unit."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from ..engine.declaration import Parameter
from ..inputs.values import hyphenated
from ..quantities.amplitudes import split_basis
from ..quantities.measures import is_unit
from .cells import Cell, text_of

NAMING = {"case", "case_id", "case_name", "case_no", "id", "label", "name", "no"}
REMARKING = {
    *("remark", "remarks", "note", "notes", "comment", "comments"),
    *("description", "symbol", "source", "reference"),
}
_HARMLESS = """
    a adopted and applied approx assumed average avg bulk centre center cg cog coordinate
    coordinates data design details dimension dimensions dynamic estimated for general geometry
    given gravity in information input inputs installed layer measured moist natural nominal of
    operating own parameter parameters position properties property sat saturated size small soil
    strain the total typical value values wet
"""
HARMLESS = frozenset(_HARMLESS.split())
"""Words that leave a quantity what it is."""
BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_NO_UNIT = re.compile(
    r"(?i)[-\u2013\u2014]+|1|none|dimensionless|bpf|blows(?: ?(?:/|per) ?(?:ft|foot|30 ?cm|"
    r"300 ?mm|0\.3 ?m))?"
)
_BEFORE_A_UNIT = re.compile(r"\s*[,/]\s*|\s+in\s+|\s+|(?=%)")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻−", "0123456789+--")
_MULTIPLIER = re.compile(
    r"""(?ix) (?:in\s+)? (?P<times>[x×*·]\s*)? (?:
        (?: 10\s*(?:\^|\*\*|(?=[⁰¹²³⁴-⁹⁺⁻])) | 1e ) (?P<power>[+\-−⁺⁻]?[\d⁰¹²³⁴-⁹]{1,2})
        | (?P<word>thousand|million)s? (?:\s+of)?
        | (?P<digits>1(?:[, ']?0)+) (?(times)|(?=\s+[^\W\d]))
    ) (?:\s+|$)"""
)


class Heading(NamedTuple):
    name: str = ""
    unit: str | None = None
    """Empty for a ratio, and None if the heading does not say."""
    basis: str | None = None
    scale: float = 1.0
    """What its numbers are to be multiplied by."""

    @property
    def full_unit(self) -> str:
        """Such as 'mm peak-to-peak'."""
        return " ".join(filter(None, (self.unit, self.basis)))


def plain_name(text: str) -> str:
    """Such as poisson_ratio, from "Poisson's Ratio"."""
    words = re.sub(r"['\u2019]s\b", "", text.lower().replace("⌀", "ø").replace("∅", "ø"))
    return "_".join(re.findall(r"[^\W_]+", words))


def split_multiplier(text: str) -> tuple[float, str]:
    """(1000, 'N') from 'x1000 N', '10³ N' or 'thousands of N'; 1 and the text if it has none."""
    if not (match := _MULTIPLIER.match(text)):
        return 1.0, text
    if match["word"]:
        power = 3 if match["word"].lower() == "thousand" else 6
    else:
        power = (
            int(match["power"].translate(_RAISED)) if match["power"] else match["digits"].count("0")
        )
    return 10.0**power, text[match.end() :]


def _bare(cell: Cell) -> str:
    """Without its brackets or its multiplier."""
    text = text_of(cell).strip()
    match = BRACKETS.fullmatch(text) if len(text) < 100 else None
    return split_multiplier((match[1] or match[2] or "").strip() if match else text)[1]


def says_no_unit(cell: Cell) -> bool:
    return bool(_NO_UNIT.fullmatch(_bare(cell)))


def names_a_unit(cell: Cell) -> bool:
    unit, basis = split_basis(_bare(cell))
    return is_unit(unit) if unit else bool(basis)


def unit_cell(cell: Cell) -> Heading:
    """The unit that a cell of a row of units gives."""
    unit, basis = split_basis(_bare(cell))
    return Heading("", "" if says_no_unit(unit) else _bare(unit) or None, basis)


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The names that a kind of table is expected to hold. They tell headings from other text."""

    names: Collection[str]
    amplitudes: Collection[str] = ()
    """Names beside which 'peak' or 'rms' says how they are measured."""
    choices: Mapping[str, Collection[str]] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    row: str = "case"
    """What one row is. A workbook's sheet of that name, in the plural, is read first."""
    symbols: Mapping[str, str] = field(default_factory=dict)
    labels: Collection[str] = ()
    """The names of columns that hold text."""
    is_closed: bool = False
    """Whether no other name can be an input, so that harmless words may stand beside one."""
    is_unread: Callable[[str], bool] = lambda name: False
    """Whether a name is one of an instrument's many columns and settings that are not needed."""

    @classmethod
    def of(cls, parameters: Collection[Parameter], others: Iterable[str], **more: Any) -> Self:
        """For some parameters, and some other names."""
        choices: dict[str, set[str]] = {}
        for parameter in parameters:
            for choice in (
                *parameter.choices,
                *(("yes", "no") if True in parameter.choices else ()),
            ):
                choices.setdefault(parameter.name, set()).add(hyphenated(str(choice)))
        amplitudes = {parameter.name for parameter in parameters if parameter.basis}.union(
            more.pop("amplitudes", ())
        )
        symbols = {parameter.name: parameter.symbol for parameter in parameters}
        return cls({*symbols, *others}, amplitudes, choices, symbols=symbols, **more)

    @property
    def is_site(self) -> bool:
        return self.row == "layer"

    def spellings(self, name: str) -> set[str]:
        """The words of a name, of its other headings and of its symbol."""
        spellings = [
            name,
            self.symbols.get(name, ""),
            *(a for a, n in self.aliases.items() if n == name),
        ]
        plain = [plain_name(text) for text in spellings]
        return {word for text in plain for word in (*text.split("_"), text.replace("_", ""))}

    def _known(self, words: str) -> Heading | None:
        rest, basis = split_basis(words)
        for text, own_basis in ((words, None), (rest, basis)):
            spelt = [plain_name(text)]
            if self.is_closed:
                spelt.append("_".join(w for w in spelt[0].split("_") if w not in HARMLESS))
            for spelling in spelt:
                name = self.aliases.get(spelling, spelling)
                if name in (self.amplitudes if own_basis else self.names):
                    return Heading(name, None, own_basis)
        return None

    def heading(self, cell: Cell) -> Heading:
        """From 'Shear modulus [MPa]', 'Amplitude (mm) p-p', 'Frequency, Hz' and the like."""
        if cell in self.names and cell not in self.aliases:
            return Heading(str(cell))
        text = " ".join(text_of(cell)[:200].split())
        brackets = [unit_cell(match[0]) for match in BRACKETS.finditer(text)]
        words = BRACKETS.sub(" ", text).strip()
        units = [part.unit for part in brackets if part.unit is not None]
        basis = next((part.basis for part in brackets if part.basis), None)
        sure = [unit for unit in units if not unit or is_unit(unit)]
        known = None if words.endswith("%") and not sure else self._known(words)
        known = known or (None if sure else self._with_bare_unit(words))
        name, unit, own_basis, _ = known or Heading(plain_name(words))
        if unit is None and units:  # As in 'Shear modulus (G) [MPa]', or 'Damping (assumed)'.
            told = HARMLESS | self.spellings(name)
            others = [unit for unit in units if not told.issuperset(plain_name(unit).split("_"))]
            likely = [name_meant for name_meant in sure if name_meant] or sure or others
            unit = likely[-1] if likely else None
        return Heading(name, unit, basis or own_basis)

    def _with_bare_unit(self, words: str) -> Heading | None:
        for gap in reversed(list(_BEFORE_A_UNIT.finditer(words))):
            known = self._known(words[: gap.start()])
            rest = words[gap.end() :]
            if known and names_a_unit(rest) and not rest.startswith("in "):
                stated = unit_cell(rest)
                return Heading(known.name, stated.unit, stated.basis or known.basis)
        return None

    def is_heading(self, cell: Cell) -> bool:
        """Whether a cell can hardly be anything but the heading of numbers."""
        if not isinstance(cell, str) or not cell:
            return False
        name, unit, *_ = self.heading(cell)
        return name in self.names or bool(name and unit is not None and (not unit or is_unit(unit)))
