"""Tests of a model's inputs, which run apart from its outputs, and so whatever is asked for."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

from .stages import Column, Key, names_in


@cache
def _argument_names(test: Callable[..., Any]) -> tuple[str, ...]:
    return tuple(inspect.signature(test).parameters)


def _mapped(binding: Key | Column, function: Callable[[str], Any]) -> Any:
    if isinstance(binding, tuple):
        return tuple(_mapped(member, function) for member in binding)
    return function(binding) if isinstance(binding, str) else binding


@dataclass(frozen=True, eq=False)
class Doubt:
    """A test of a design. It gives true, or a ratio above 1, where the answer is doubtful.

    Its arguments are bound as a stage's are. A run's warnings call it in NumPy, where a column is a
    tuple, and a verdict compiles it.
    """

    test: Any
    caution: str
    """What is doubtful, as a clause."""
    advice: str = ""
    """What to do about it, as sentences."""
    bind: Mapping[str, Key | Column] = field(default_factory=dict)
    place: str = ""
    """The row of a table that it speaks of."""
    naming: Callable[[int], str] | None = None
    """In place of `place`, for a test of many rows: the place that the test's number stands for."""
    refuses: bool = False
    """Whether such a design has no answer at all, so that a request with no other is refused."""
    code: str = "input"
    """That of its notice."""
    warns: bool = True
    """Whether a run warns of it."""
    fails: bool = False
    """Whether it fails a verdict."""
    only_for: tuple[str, ...] = ()
    """If it fails only some verdicts, the outputs that they limit."""
    held: Mapping[str, str] = field(default_factory=dict)
    """For an argument that is not taken on each soil that a verdict judges, which one it is on."""

    @cached_property
    def is_flag(self) -> bool:
        """Whether the test gives true or false, and no ratio."""
        return self._function.__annotations__.get("return") is not float

    @property
    def _function(self) -> Callable[..., Any]:
        return getattr(self.test, "py_func", self.test)

    @cached_property
    def bound(self) -> dict[str, Key | Column]:
        return {name: self.bind.get(name, name) for name in _argument_names(self._function)}

    @cached_property
    def needs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(names_in(tuple(self.bound.values()))))

    def renamed(self, rename: Callable[[str], Any]) -> "Doubt":
        return replace(
            self, bind={n: _mapped(name_read, rename) for n, name_read in self.bound.items()}
        )

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """Not 0 where the answer is doubtful."""
        answer = self._function(*_mapped(tuple(self.bound.values()), values.__getitem__))
        return answer if self.is_flag else answer > 1
