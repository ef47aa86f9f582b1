"""What a model is: parameters, outputs, and the compiled stages between them."""

import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..errors import unknown
from .doubts import Doubt as Doubt
from .kinds import Kind
from .planning.array_shapes import shaped
from .stages import Costly as Costly
from .stages import Solving as Solving
from .stages import Stage as Stage
from .stages import advisory as advisory
from .stages import guard as guard

_LARGEST = sys.float_info.max


@dataclass(frozen=True)
class Range:
    """Finite numbers from `low` to `high`, without `low` itself if `above` is set."""

    low: float = -math.inf
    high: float = math.inf
    above: bool = False
    is_endless: bool = False
    """Whether infinity is in it too."""

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest float in the range."""
        low = math.nextafter(self.low, math.inf) if self.above else self.low
        return max(low, -_LARGEST), self.high if self.is_endless else min(self.high, _LARGEST)

    def __str__(self) -> str:
        low = f"above {self.low:g}" if self.above else f"at least {self.low:g}"
        if self.high == math.inf:
            return "finite" if self.low == -math.inf else low
        if self.low == -math.inf:
            return f"at most {self.high:g}"
        return (
            f"{low}, up to {self.high:g}" if self.above else f"from {self.low:g} to {self.high:g}"
        )


ANY = Range()
POSITIVE = Range(0, above=True)
NOT_NEGATIVE = Range(0)
SIZE = "size"
"""The role of a parameter whose sweep is a search for a design."""
SPEED = "speed"
"""The role of one whose sweep may step over a resonance."""
MOTION = "motion"
"""What people read in µm or mm/s."""
AMOUNT = "amount"
"""What they read in kN, kPa or the like."""
DEFLECTION = "deflection"
"""What they read in mm or inches."""


@dataclass(frozen=True)
class Quantity:
    """A named value, with the labels that results and charts give it."""

    name: str
    long_name: str
    symbol: str
    unit: str = "1"

    @property
    def attributes(self) -> dict[str, str]:
        return {"long_name": self.long_name, "units": self.unit, "symbol": self.symbol}


@dataclass(frozen=True)
class Parameter(Quantity):
    """An input. Stages receive it in `unit`, or, for a choice, as its index in `choices`."""

    range: Range = ANY
    default: float | str | None = None
    """NaN makes a parameter optional: stages then receive NaN."""
    choices: tuple[str | bool, ...] = ()
    is_complex: bool = False
    usual: Range = ANY
    """Values outside this range are run, but draw a warning that ends with `advice`."""
    advice: str = "Check its unit."
    cure: str = ""
    """What to add when a value outside `range` is refused."""
    needs_unit: bool = False
    """Whether a bare number is too easily misread to be taken as `unit`."""
    prefix: str = ""
    """With `prefix_unit`, another way to write a value: 'G6.3' for 6.3 mm/s."""
    prefix_unit: str = ""
    fallback: str = ""
    """Another parameter, whose value this one takes by default, unless that one is swept."""
    place: str = ""
    """For a cell of a table, where it stands, as messages name it."""
    basis: str = ""
    """For an amplitude, how it is measured: zero-to-peak, peak-to-peak or r.m.s."""
    spans: bool = False
    """Whether several values stand for the whole range between them, unless the user says not."""
    role: str = ""
    """SIZE or SPEED, for the parameters that a summary or a search must tell from the rest."""
    implied: float | str | None = None
    """What a model takes if it is not given, for one that results record only when it is."""
    endless_word: str = ""
    """A word that may stand for infinity."""
    is_count: bool = False
    """Whether it takes whole numbers only."""
    along: tuple[str, int] | None = None
    """The name and the length of a dimension that is its own, and no axis of the sweep. Stages
    take its values along that dimension as one array."""

    @property
    def kind(self) -> Kind:
        return Kind(complex if self.is_complex else float, (self.along,) if self.along else ())


@dataclass(frozen=True)
class Output(Quantity):
    """A result."""

    dimension: str = ""
    """The extra dimension of an output that is a tuple at each point."""
    axes: tuple[tuple[Quantity, tuple[str | int, ...]], ...] = ()
    """In place of `dimension`: labelled dimensions that the tuple spans, the last one fastest."""
    is_response: bool = True
    """Whether peak searches and sensitivity studies include it when no outputs are named."""
    square: str = ""
    """A value that is its square. Extremes are found on that, which saves a root at each point."""
    is_working: bool = False
    """A step on the way to the others. Unless it is named, it is no reason to give a parameter."""
    on_request: bool = False
    """Whether it comes only when it is named."""
    shown_as: str = ""
    """MOTION, AMOUNT or DEFLECTION, if people read it in a unit other than the SI one."""
    basis: str = ""
    """For an amplitude, how it is measured."""
    judged_as: str = ""
    """A value of the same shape that its limits are held against in its place."""

    def extra(self, length: int) -> dict[str, int]:
        """The sizes of its own dimensions, if it is a tuple of this length."""
        if self.axes:
            return {axis.name: len(labels) for axis, labels in self.axes}
        return {self.dimension: length} if length else {}


@dataclass(frozen=True, eq=False)
class Unknown:
    """A parameter whose default is too hopeful for a verdict, so that it must be given or tried."""

    name: str
    words: str
    """What a verdict does about it; or, if there is nothing to try, why it refuses."""
    applies: Callable[[Mapping[str, Any]], bool]
    """Whether it matters for some inputs."""
    tried: tuple[float, ...] = ()
    """The values at whose worst a verdict is taken. They are a range if the parameter `spans`."""
    unless: tuple[str, ...] = ()
    """Other parameters that settle it by being given."""


@dataclass(frozen=True, eq=False)
class Model:
    """Everything that the package needs to know to check, run, label and describe a model."""

    name: str
    summary: str
    parameters: tuple[Parameter, ...]
    outputs: tuple[Output, ...]
    stages: tuple[Stage, ...]
    one_of: tuple[tuple[str, ...], ...] = ()
    """Groups of alternatives that exclude each other; each is one or more names apart by spaces."""
    mixable: tuple[str, ...] = ()
    """A group of `one_of` whose alternatives may each serve some cases, and be NaN in others."""
    mistaken: Mapping[str, str] = field(default_factory=dict)
    """Advice on names that users take for parameters."""
    revision: str = ""
    """Tells apart the versions of a model that the package's own version does not cover."""
    needed_by: Mapping[str, str] = field(default_factory=dict)
    """For a parameter that is not always needed, what needs it here; and for an output that no
    stage writes, what it lacks."""
    tables: str = ""
    """The rows that it was declared for, as a result records them."""
    doubts: tuple[Doubt, ...] = ()
    """Tests of the inputs, which run whatever outputs are asked for."""
    unknowns: tuple[Unknown, ...] = ()
    moduli: Mapping[str, float] = field(default_factory=dict)
    """The parameters that set the ground's modulus, each with its power in that."""
    rated: tuple[tuple[str, ...], ...] = ()
    """For each load whose size is that at the rated speed, the parameters that hold its size."""
    sketch: str = ""
    working: str = ""
    """Which kind of sketch, and which working, its calculation sheet has."""
    least_damping: Callable[[Mapping[str, Any]], float] | None = None
    """For some inputs, a damping ratio that no resonance falls far below. Searches step by it."""

    @property
    def is_foundation(self) -> bool:
        """Whether it is of a real foundation, whose soils and speeds are ranges."""
        return self.least_damping is not None

    @cached_property
    def parameter(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters}

    def declared(self, name: Any, argument: str = "", advice: str = "") -> Parameter:
        """The parameter that a user has named, perhaps within an `argument` such as "over"."""
        if not isinstance(name, str) or name not in self.parameter:
            where = f" in {argument}" if argument else ""
            hint = self.mistaken.get(str(name), "")
            error = unknown(f"parameter of {self.name}{where}", name, self.parameter, hint)
            raise ValueError(f"{error} {advice}".strip())
        return self.parameter[name]

    @cached_property
    def alternatives(self) -> dict[str, list[str]]:
        """For each parameter in a `one_of` group, the other alternatives."""
        return {
            name: [other for other in group if other != option]
            for group in self.one_of
            for option in group
            for name in option.split()
        }

    @cached_property
    def reserved(self) -> frozenset[str]:
        """The names that no dimension of a sweep may have, whatever is asked for."""
        usual = [output for output in self.outputs if not output.on_request]
        return frozenset(name for output in usual for name in (output.name, *output.extra(1)))

    @cached_property
    def costly_stages(self) -> tuple[Stage, ...]:
        return tuple(stage for stage in self.typed_stages if stage.costly)

    @cached_property
    def mixable_names(self) -> list[str]:
        return " ".join(self.mixable).split()

    @cached_property
    def output(self) -> dict[str, Output]:
        return {output.name: output for output in self.outputs}

    @cached_property
    def typed_stages(self) -> tuple[Stage, ...]:
        """The stages with the shapes of their arrays. It raises TypeError if those disagree."""
        return tuple(shaped(self.stages, {p.name: p.kind for p in self.parameters}))

    @cached_property
    def special_cases(self) -> tuple[Stage, ...]:
        return tuple(stage for stage in self.typed_stages if stage.when)

    @cached_property
    def writers(self) -> dict[str, list[Stage]]:
        writers: dict[str, list[Stage]] = {}
        for stage in self.typed_stages:
            for name in stage.gives:
                writers.setdefault(name, []).append(stage)
        return writers

    def kind_of(self, name: str) -> Kind:
        """The type of a value that some stage writes."""
        stage = self.writers[name][0]
        return stage.kinds[1][stage.gives.index(name)]
