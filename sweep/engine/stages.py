"""A stage binds a kernel's arguments and results to the names of a model's values."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from .kinds import OUT, READ, Argument, Kind, annotations, results_of
from .solving.curve_spans import CURVES, LANES

Key = str | float
"""A value's name, or a constant."""
Column = tuple[Any, ...]
"""Keys, or columns of them, that a kernel takes as one array: a member for each row of a table."""

_LANE_COST = 0.15
"""About the nanoseconds for each float that a stage reads or writes."""
_ROUTINE_COST = 20.0
"""Those that a stage adds if its kernel is called, and not inlined."""


@dataclass(frozen=True, eq=False)
class Costly:
    """Binds an argument of a solving kernel to a costly function of frequency.

    `source` is a class, made from named values as a kernel is called with them. The kernel gets a
    `SolvedSpectrum` of it, which shares solves between stages, threads and calls.
    """

    source: type
    bind: Mapping[str, Key | Column] = field(default_factory=dict)
    cost: float = 1.0
    """About how many milliseconds one frequency takes."""
    set_up: float = 0.0
    set_up_for: tuple[str, ...] = ()
    """And those that it takes once for each distinct set of these arguments."""

    @property
    def blended_along(self) -> str:
        """The argument along which the source has stand-ins, if any."""
        return getattr(self.source, "blended_along", "")


Binding = Key | Column | Costly | None


@dataclass(frozen=True)
class Solving:
    """Marks a costly stage, whose kernel is a Python function that lets go of the GIL as it works.

    It is called once for each distinct set of its arguments, which is a problem. Arrays along
    `kinds.DESIGN` are no part of the problem: it gets them for many points at once, and returns
    its results along that dimension too.
    """

    cost: float = 0.0
    """About how many milliseconds one problem takes, besides its `Costly` arguments."""
    point_cost: float = 0.0
    frequencies: str = ""
    """The argument that holds the frequencies to solve at. Without one, the kernel scans."""
    uses_blas: bool = False
    """Whether its kernel calls a library that would start threads of its own."""
    is_timed: bool = False
    """Whether its cost so depends on the design that an estimate must run some designs."""
    solves_again: bool = True
    """False if an earlier stage has solved the same function at those frequencies."""


@dataclass(frozen=True, eq=False)
class Stage:
    """A kernel, run once over the axes of the values that it reads.

    It reads the values named by its arguments, unless `bind` gives an argument another name, a
    constant or a column. The types come from its annotations. Where several stages write one value,
    the first whose inputs were given runs, and a parameter of that name overrides them all.
    """

    kernel: Any
    writes: str
    """Names, apart by spaces, for the arrays that the kernel fills, and then what it returns."""
    bind: Mapping[str, Binding] = field(default_factory=dict)
    when: Callable[[Mapping[str, Any]], bool] | None = None
    """For a quicker special case: whether it applies to these inputs."""
    guards: tuple["Stage", ...] = ()
    """Made by `guard`; they run whenever this stage does, if their own inputs were given."""
    caution: str = ""
    """What to say of points where a guard is true, or where the kernel raises an exception."""
    advisory: bool = False
    """Whether the points that `caution` speaks of still have an answer."""
    code: str = "no-answer"
    """That of the notice that gives its caution."""
    across: Any = None
    """A compiled `(count, *arguments, *results)` that does the kernel's work on a whole tile."""
    typed: tuple[Mapping[str, Kind], tuple[Kind, ...]] | None = None
    """The types of the arguments and results, where the annotations do not fix them."""
    solving: Solving | None = None
    sizes: Mapping[str, int] = field(default_factory=dict)
    """The sizes of the kernel's dimensions. Those of the values that it reads need not be given."""
    dims: Mapping[str, str] = field(default_factory=dict)
    """For a dimension of the kernel, the name that it has among these values, if that differs."""
    first_lane: int = 0
    """A stage with no kernel copies its reads one after another, each from this lane on."""

    @property
    def words(self) -> str:
        """Its caution, and what becomes of the points."""
        return self.caution if self.advisory else f"{self.caution}; they are NaN"

    @property
    def function(self) -> Any:
        return getattr(self.kernel, "py_func", self.kernel)

    @cached_property
    def arguments(self) -> dict[str, Argument]:
        """All of the kernel's own, in order."""
        if self.kernel is None or (self.typed and not self.sizes and not self.solving):
            kinds = self.typed[0] if self.typed else dict.fromkeys(self.bind, Kind())
            return {name: Argument(kind.element, kind.dims) for name, kind in kinds.items()}
        return annotations(self.function)[0]

    @cached_property
    def results(self) -> tuple[Argument, ...]:
        """What the kernel says of the values that it gives."""
        filled = tuple(argument for argument in self.arguments.values() if argument.use == OUT)
        return filled + results_of(annotations(self.function)[1], len(self.gives) - len(filled))

    def _bound(self) -> Iterator[tuple[str, Argument, Key | Column]]:
        for name, argument in self.arguments.items():
            binding = self.bind.get(name, name)
            if isinstance(binding, Costly):
                for inner, annotation in annotations(binding.source)[0].items():
                    yield f"{name}.{inner}", annotation, binding.bind.get(inner, inner)
                yield f"{name}.", Argument(float, (("curves", LANES),)), CURVES
            elif argument.use == READ and binding is not None:
                yield name, argument, binding

    @cached_property
    def bound(self) -> dict[str, tuple[Argument, Key | Column]]:
        """Each argument that is read, with those of a `Costly` one under dotted names."""
        return {name: (argument, binding) for name, argument, binding in self._bound()}

    @cached_property
    def reads(self) -> tuple[Key, ...]:
        return tuple(key_of(binding) for _, binding in self.bound.values())

    @cached_property
    def needs(self) -> tuple[str, ...]:
        """The values that it reads, without the constants."""
        return tuple(name for name in self.reads if isinstance(name, str))

    @cached_property
    def problem(self) -> tuple[str, ...]:
        """The values that set a solving stage's problem."""
        keys = (key_of(key) for argument, key in self.bound.values() if not argument.for_designs)
        return tuple(dict.fromkeys(key for key in keys if isinstance(key, str)))

    @cached_property
    def costly(self) -> dict[str, Costly]:
        return {name: binding for name, binding in self.bind.items() if isinstance(binding, Costly)}

    @cached_property
    def gives(self) -> tuple[str, ...]:
        return tuple(self.writes.split())

    @cached_property
    def takes_arrays(self) -> bool:
        """Whether it is compiled, and runs on packs of points."""
        return not self.solving and any(binding.is_array for binding in self.arguments.values())

    @cached_property
    def kinds(self) -> tuple[tuple[Kind, ...], tuple[Kind, ...]]:
        """The types of `reads` and of `gives`."""
        if self.typed:
            return tuple(self.typed[0].values()), self.typed[1]
        reads = tuple(argument.kind for argument, _ in self.bound.values())
        return reads, tuple(result.kind for result in self.results)

    @cached_property
    def cost(self) -> float:
        """Roughly the nanoseconds that a compiled stage takes at a point."""
        lanes = sum(kind.lanes for kinds in self.kinds for kind in kinds)
        is_inlined = getattr(self.kernel, "targetoptions", {"forceinline": True}).get("forceinline")
        return _LANE_COST * lanes + (0.0 if is_inlined else _ROUTINE_COST)

    def renamed(self, rename: Callable[[str], Any]) -> "Stage":
        """With other names for the values that it reads and writes."""

        def moved(binding: Binding) -> Any:
            if isinstance(binding, Costly):
                inner = {n: moved(binding.bind.get(n, n)) for n in annotations(binding.source)[0]}
                return replace(binding, bind=inner)
            if isinstance(binding, tuple):
                return tuple(map(moved, binding))
            return rename(binding) if isinstance(binding, str) else binding

        return replace(
            self,
            writes=" ".join(map(rename, self.gives)),
            bind={name: moved(self.bind.get(name, name)) for name in self.arguments},
            guards=tuple(test.renamed(rename) for test in self.guards),
        )


def names_in(binding: Key | Column) -> Iterator[str]:
    """Those of the values in it, with the members of any column."""
    if isinstance(binding, tuple):
        for member in binding:
            yield from names_in(member)
    elif isinstance(binding, str):
        yield binding


def key_of(binding: Key | Column) -> Key:
    """A column is a value too, named after its members."""
    if isinstance(binding, tuple):
        return f"[{','.join(str(key_of(member)) for member in binding)}]"
    return binding if isinstance(binding, str) else float(binding)


def guard(kernel: Any, caution: str, **bind: Binding) -> Stage:
    """A test that is true at points outside the model."""
    return Stage(kernel, "", bind, caution=caution)


def advisory(kernel: Any, caution: str, code: str, **bind: Binding) -> Stage:
    """A guard whose points still have an answer, though a doubtful one."""
    return Stage(kernel, "", bind, caution=caution, advisory=True, code=code)
