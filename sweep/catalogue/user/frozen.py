"""A private copy of a user's function and of all that it uses, and a hash of their content.

Numba freezes a helper's globals when it first compiles it, and Python looks them up at each call.
A copy that no one else can reach gives the same answer whenever and wherever it is compiled.
"""

import builtins
import enum
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, cast

import numba
import numpy as np

from ...engine.compiler.numba_internals import COMPILED, Overload, overload_of, recipe_of

_TRUSTED = {"builtins", "cmath", "math", "numba", "numpy", "operator", "_operator", "sweep_kernels"}
"""Packages that change only with their versions."""
_PLAIN = type(None), type(...), bool, int, float, complex, str, bytes, range, slice


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _home(thing: Any) -> str:
    thing = getattr(thing, "py_func", thing)
    if isinstance(thing, ModuleType):
        return thing.__name__
    if isinstance(thing, FunctionType):  # Its own `__module__` may be absent, or borrowed.
        return str(thing.__globals__.get("__name__"))
    return str(getattr(thing, "__module__", None) or type(thing).__module__)


def _library_name(thing: Any) -> str:
    """The name under which a trusted package offers this very thing; or else nothing.

    What such a package makes from a user's code, as it does a jitclass, has no such name.
    """
    if isinstance(thing, numba.types.Array):
        return str(thing) if _library_name(thing.dtype) else ""
    if isinstance(thing, numba.types.Number | numba.types.Boolean):
        return str(thing)
    if (home := _home(thing)).partition(".")[0] not in _TRUSTED:
        return ""
    if isinstance(thing, ModuleType):
        return home if sys.modules.get(home) is thing else ""
    name = getattr(thing, "__name__", None)
    offered = getattr(sys.modules.get(home), name, None) if isinstance(name, str) else None
    is_offered = offered is thing
    if isinstance(thing, COMPILED) and isinstance(offered, COMPILED):  # A worker gets a copy.
        is_offered = recipe_of(thing).function.__code__ == recipe_of(offered).function.__code__
    return f"{home}.{name}" if is_offered else ""


def _cells(function: FunctionType) -> Iterator[tuple[int, Any]]:
    for index, cell in enumerate(function.__closure__ or ()):
        with suppress(ValueError):  # It is empty.
            yield index, cell.cell_contents


class Frozen:
    """`function` is the copy. If not `is_hashed`, it uses something that `digest` cannot follow."""

    def __init__(self, function: FunctionType) -> None:
        self.is_hashed, self.overloads = True, list[Overload]()
        self._traits: list[object] = []
        self._copies: dict[Any, Any] = {}
        self._later: list[Callable[[], Any]] = []
        self.function = self._copy(function, set())
        self.digest = hashlib.sha256(repr(self._traits).encode()).hexdigest()

    def prepare(self) -> None:
        """Make the copies ready to compile, which may take some compiling itself."""
        register(self.overloads)
        while self._later:
            self._later.pop(0)()

    def _copy(self, thing: Any, names: set[str]) -> Any:
        """`names` are those that the code at hand may look up in a module."""
        note = self._traits.append
        if type(thing) in _PLAIN or isinstance(thing, enum.Enum | np.dtype):
            note(repr(thing))
        elif isinstance(thing, np.generic):
            note((thing.dtype.descr, thing.tobytes()))
        elif name := _library_name(thing):
            note(name)
        elif type(thing) is np.ndarray and thing.dtype != object:
            note((thing.dtype.descr, thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()))
            return thing.copy(order="K")
        elif isinstance(thing, tuple) or type(thing) is list:
            note((len(thing), getattr(thing, "_fields", ())))
            items = [self._copy(item, names) for item in thing]
            return thing._make(items) if hasattr(thing, "_make") else type(thing)(items)
        elif isinstance(thing, frozenset):
            note(sorted(map(repr, thing)))
        elif isinstance(thing, CodeType):
            note((thing.co_code, thing.co_names, thing.co_varnames, thing.co_exceptiontable))
            self._copy(thing.co_consts, names)
        elif isinstance(thing, enum.EnumType):
            note(repr(dict(thing.__members__)))
        elif isinstance(thing, type) and issubclass(thing, tuple) and hasattr(thing, "_fields"):
            note((thing._fields, getattr(thing, "_field_defaults", {})))
        elif isinstance(thing, ModuleType):
            return self._module(thing, names)
        elif isinstance(thing, (FunctionType, *COMPILED)):
            if id(thing) in self._copies:
                note(list(self._copies).index(id(thing)))
            else:
                (self._function if isinstance(thing, FunctionType) else self._compiled)(thing)
            return self._copies[id(thing)]
        else:
            self._unknown(thing)
        return thing

    def _unknown(self, thing: Any) -> None:
        """Its name and its module's source still show whether a worker has another version."""
        self.is_hashed = False
        self._traits.append(getattr(thing, "__name__", type(thing).__name__))
        if (home := _home(thing)) != "__main__":
            with suppress(OSError, AttributeError, KeyError, TypeError):
                source = Path(sys.modules[home].__file__).read_bytes()  # type: ignore[arg-type]
                self._traits.append(hashlib.sha256(source).hexdigest())

    def _module(self, module: ModuleType, names: set[str]) -> ModuleType:
        key = id(module), frozenset(names)
        if key not in self._copies:
            # Under a name that cannot be imported, so that it goes to workers whole.
            copy = self._copies[key] = ModuleType(f"{module.__name__.partition(' ')[0]} (copy)")
            for name in sorted(names & vars(module).keys()):
                self._traits.append(name)
                setattr(copy, name, self._copy(vars(module)[name], names))
        return self._copies[key]

    def _blank(self, function: FunctionType) -> FunctionType:
        scope = {"__builtins__": vars(builtins), "__name__": function.__globals__.get("__name__")}
        cells = tuple(CellType() for _ in function.__closure__ or ())
        copy = FunctionType(function.__code__, scope, function.__name__, None, cells)
        copy.__qualname__, copy.__doc__ = function.__qualname__, function.__doc__
        return copy

    def _fill(self, copy: FunctionType, function: FunctionType) -> None:
        names = _names(function.__code__)
        self._copy(function.__code__, names)
        copy.__defaults__ = self._copy(function.__defaults__, names)
        for index, value in _cells(function):
            copy.__closure__[index].cell_contents = self._copy(value, names)  # type: ignore[index]
        for name in sorted(names & function.__globals__.keys()):
            self._traits.append(name)
            copy.__globals__[name] = self._copy(function.__globals__[name], names)

    def _function(self, function: FunctionType) -> None:
        copy = self._copies[id(function)] = self._blank(function)
        self._fill(copy, function)
        if overload := overload_of(function):
            # What gives its compiled form is plain Python, and may read anything at all.
            self.is_hashed, traits = False, self._traits
            plain = cast(FunctionType, overload.maker)
            self._traits, maker = [], self._blank(plain)
            self._fill(maker, plain)
            self._traits = traits
            self.overloads.append(Overload(copy, maker, overload.options))

    def _compiled(self, compiled: Any) -> None:
        original, is_ufunc, options, local_types, signatures = recipe_of(compiled)
        function = self._blank(original)
        self._traits.append((repr(sorted(options.items())), repr(signatures), repr(local_types)))
        if is_ufunc:
            copy = numba.vectorize(**options)(function)
            add = copy.add
        else:
            copy = numba.njit(locals=local_types, **options)(function)
            add = copy.compile
        self._copies[id(compiled)] = copy
        self._fill(function, original)
        if signatures:
            self._later.append(lambda: (list(map(add, signatures)), copy.disable_compile()))


def register(overloads: list[Overload]) -> None:
    for stub, maker, options in overloads:
        numba.extending.overload(stub, **options)(maker)
