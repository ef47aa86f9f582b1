"""The types of the values between stages, and how a kernel's annotations state them."""

import inspect
import math
import typing
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

DESIGN = "design"
"""A solving kernel gets an array whose first dimension has this name for many points at once."""
READ = "read"
"""The use of an argument that a kernel reads."""
OUT = "out"
"""That of one that it fills."""
WORK = "work"
"""That of one that it has as room to work in."""


@dataclass(frozen=True)
class Kind:
    """The type of a value at one point: a number, or an array with named dimensions."""

    element: type = float
    dims: tuple[tuple[str, int], ...] = ()
    """Each dimension's name and size. A tuple's has no name, and so suits any."""

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(size for _, size in self.dims)

    @property
    def length(self) -> int:
        """How many members an array has; 0 for a number."""
        return math.prod(self.shape) if self.dims else 0

    @cached_property
    def lanes(self) -> int:
        """Between stages, every value travels as this many arrays of floats."""
        return math.prod(self.shape) * (2 if self.element is complex else 1)

    def __str__(self) -> str:
        dims = ", ".join(f"{name}={size}" if name else str(size) for name, size in self.dims)
        return self.element.__name__ + (f"[{dims}]" if dims else "")


class Argument(NamedTuple):
    """What a kernel says of an argument or a result."""

    element: type
    dims: tuple[tuple[str, int | None], ...] = ()
    """A size is None where the values that are bound decide it."""
    use: str = READ
    is_array: bool = False
    for_designs: bool = False

    @classmethod
    def of(cls, annotation: Any) -> "Argument":
        """From a number's type, `tuple[T, T]`, `Annotated[tuple[T, ...], length]`, or an array.

        An array is `Annotated[NDArray[T], "load, axis=3"]`, perhaps with OUT or WORK after that.
        """
        parts = typing.get_args(annotation)
        if typing.get_origin(annotation) is tuple:
            return cls(parts[0], (("", len(parts)),))
        if typing.get_origin(annotation) is not typing.Annotated:
            return cls(annotation)
        if isinstance(parts[1], int):
            return cls(typing.get_args(parts[0])[0], (("", parts[1]),))
        pairs = (dim.strip().partition("=") for dim in parts[1].split(","))
        dims = tuple((name, int(size) if size else None) for name, _, size in pairs)
        for_designs = dims[0][0] == DESIGN
        element = complex if "complex" in str(parts[0]) else float
        use = parts[2] if len(parts) > 2 else READ
        return cls(element, dims[1:] if for_designs else dims, use, True, for_designs)

    @property
    def kind(self) -> Kind:
        """For an argument whose sizes are all fixed."""
        return Kind(self.element, tuple((name, size or 0) for name, size in self.dims))


@cache
def annotations(function: Callable[..., Any]) -> tuple[dict[str, Argument], Any]:
    """The arguments of a function or a class, and the annotation of what it returns.

    Its `**` stands for the arguments of the classes that it `takes`.
    """
    holder = function.__init__ if isinstance(function, type) else function  # type: ignore[misc]
    hints = typing.get_type_hints(holder, include_extras=True)
    arguments: dict[str, Argument] = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind != parameter.VAR_KEYWORD:
            arguments[name] = Argument.of(hints[name])
            continue
        for other in holder.takes:  # type: ignore[union-attr]
            arguments |= annotations(other)[0]
    return arguments, hints.get("return")


def results_of(annotation: Any, count: int) -> tuple[Argument, ...]:
    """What a kernel returns, as so many values."""
    parts = typing.get_args(annotation) if count > 1 else [annotation][:count]
    return tuple(map(Argument.of, parts))
