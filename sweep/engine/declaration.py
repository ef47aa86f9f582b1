"""What a model is: parameters, outputs, and the compiled stages between them."""

import inspect
import math
import sys
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..errors import unknown

_LARGEST = sys.float_info.max


@dataclass(frozen=True)
class Range:
    """Finite numbers from `low` to `high`, without `low` itself if `above` is set."""

    low: float = -math.inf
    high: float = math.inf
    above: bool = False

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest float in the range."""
        low = math.nextafter(self.low, math.inf) if self.above else self.low
        return max(low, -_LARGEST), min(self.high, _LARGEST)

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

    def extra(self, length: int) -> dict[str, int]:
        """The sizes of its own dimensions, if it is a tuple of this length."""
        if self.axes:
            return {axis.name: len(labels) for axis, labels in self.axes}
        return {self.dimension: length} if length else {}


@dataclass(frozen=True)
class Kind:
    """The type of a value: a number, or a tuple of `length` numbers."""

    element: type = float
    length: int = 0

    @classmethod
    def of(cls, annotation: Any) -> "Kind":
        """From float, int, bool, complex, tuple[T, T] or Annotated[tuple[T, ...], length]."""
        parts = typing.get_args(annotation)
        if typing.get_origin(annotation) is typing.Annotated:
            return cls(typing.get_args(parts[0])[0], parts[1])
        return cls(parts[0], len(parts)) if parts else cls(annotation)

    @property
    def lanes(self) -> int:
        """Between stages, every value travels as this many arrays of floats."""
        return (self.length or 1) * (2 if self.element is complex else 1)


@dataclass(frozen=True)
class Solving:
    """Marks a costly stage, whose kernel is a Python function that lets go of the GIL as it works.

    `kernel(problem)` gets the lanes that the stage reads as one vector, and returns those that it
    writes. It is called once for each distinct problem, and only other stages may read its results.

    If the last `shared` lanes are cheap to vary, the call is `kernel(problem, points, each)`. The
    rows of `points` hold those lanes, and it returns a row for each. `each(function, problems)`
    lets it solve problems of its own on the same terms.
    """

    cost: float = 1.0
    """About how many milliseconds one problem takes."""
    shared: int = 0
    point_cost: float = 0.0


@dataclass(frozen=True, eq=False)
class Stage:
    """A compiled scalar function, run once over the axes of the values that it reads.

    It reads the values named by its arguments, unless `bind` gives an argument another name or a
    constant. The types come from its annotations. Where several stages write one value, the first
    whose inputs were given runs, and a parameter of that name overrides them all.
    """

    kernel: Any
    writes: str
    """Names, apart by spaces, for what the kernel returns."""
    bind: Mapping[str, str | float] = field(default_factory=dict)
    when: Callable[[Mapping[str, Any]], bool] | None = None
    """For a quicker special case: whether it applies to these inputs."""
    guards: tuple["Stage", ...] = ()
    """Made by `guard`; they run whenever this stage does, if their own inputs were given."""
    caution: str = ""
    """What to say of points where a guard is true, or where the kernel raises an exception."""
    advisory: bool = False
    """Whether the points that `caution` speaks of still have an answer."""
    across: Any = None
    """A compiled `(count, lanes)` that does the kernel's work on a whole tile of points at once."""
    typed: tuple[Mapping[str, Kind], tuple[Kind, ...]] | None = None
    """The types of the arguments and results, for a kernel that has no annotations."""
    solving: Solving | None = None

    @cached_property
    def reads(self) -> tuple[str | float, ...]:
        arguments = (
            self.typed[0] if self.typed else inspect.signature(self.kernel.py_func).parameters
        )
        return tuple(self.bind.get(argument, argument) for argument in arguments)

    @cached_property
    def needs(self) -> tuple[str, ...]:
        """The values that it reads, without the constants."""
        return tuple(name for name in self.reads if isinstance(name, str))

    @cached_property
    def problem(self) -> tuple[str, ...]:
        """The values that set a solving stage's problem."""
        lanes = [
            key
            for key, kind in zip(self.reads, self.kinds[0], strict=True)
            for _ in range(kind.lanes)
        ]
        own = lanes[: len(lanes) - self.solving.shared] if self.solving else []
        return tuple(dict.fromkeys(key for key in own if isinstance(key, str)))

    @cached_property
    def gives(self) -> tuple[str, ...]:
        return tuple(self.writes.split())

    @cached_property
    def kinds(self) -> tuple[tuple[Kind, ...], tuple[Kind, ...]]:
        """The types of `reads` and of `gives`."""
        if self.typed:
            return tuple(self.typed[0].values()), self.typed[1]
        hints = typing.get_type_hints(self.kernel.py_func, include_extras=True)
        result = hints.pop("return")
        results = typing.get_args(result) if len(self.gives) > 1 else [result][: len(self.gives)]
        return tuple(map(Kind.of, hints.values())), tuple(map(Kind.of, results))


Read = str | float | tuple[str, Kind]
"""A constant, the name of a real number, or the name and type of any other value."""


def over_lanes(
    kernel: Any, reads: Iterable[Read], gives: Mapping[str, Kind], **options: Any
) -> Stage:
    """A stage whose kernel takes any number of lanes: a solving one, or else one `across` a
    tile."""
    typed = {
        str(k): read if isinstance(read, tuple) else (read, Kind()) for k, read in enumerate(reads)
    }
    return Stage(
        kernel,
        " ".join(gives),
        {argument: key for argument, (key, _) in typed.items()},
        across=None if "solving" in options else kernel,
        typed=({argument: kind for argument, (_, kind) in typed.items()}, tuple(gives.values())),
        **options,
    )


def guard(kernel: Any, caution: str, advisory: bool = False, **bind: str | float) -> Stage:
    """A test that is true at points outside the model or, if `advisory`, at doubtful ones."""
    return Stage(kernel, "", bind, caution=caution, advisory=advisory)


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
    recorded: Mapping[str, str] = field(default_factory=dict)
    """What else a result must record for its model to be found again."""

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
    def mixable_names(self) -> list[str]:
        return " ".join(self.mixable).split()

    @cached_property
    def output(self) -> dict[str, Output]:
        return {output.name: output for output in self.outputs}

    @cached_property
    def writers(self) -> dict[str, list[Stage]]:
        writers: dict[str, list[Stage]] = {}
        for stage in self.stages:
            for name in stage.gives:
                writers.setdefault(name, []).append(stage)
        return writers
