"""A hash of a function and of everything that Numba would freeze into it."""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_TRUSTED = {"cmath", "math", "numba", "numpy", "sweep_kernels"}
"""Packages that change only with their versions."""


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _traits(thing: Any, names: set[str], seen: set[int]) -> Iterator[object]:
    thing = getattr(thing, "py_func", thing)
    if isinstance(thing, np.ndarray):
        yield thing.dtype.str, thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()
    elif isinstance(thing, tuple | list):
        yield len(thing)
        for item in thing:
            yield from _traits(item, names, seen)
    elif isinstance(thing, frozenset):
        yield sorted(map(repr, thing))
    elif isinstance(thing, CodeType):
        yield thing.co_code, thing.co_names, thing.co_varnames
        yield from _traits(thing.co_consts, names, seen)
    elif isinstance(thing, FunctionType | ModuleType):
        yield thing.__name__
        home = thing.__module__ if isinstance(thing, FunctionType) else thing.__name__
        if id(thing) not in seen and str(home).partition(".")[0] not in _TRUSTED:
            yield from _contents(thing, names, seen | {id(thing)})
    else:
        yield getattr(thing, "__qualname__", None) or repr(thing)


def _contents(
    thing: FunctionType | ModuleType, names: set[str], seen: set[int]
) -> Iterator[object]:
    scope = vars(thing)
    if isinstance(thing, FunctionType):
        names, scope = _names(thing.__code__), thing.__globals__
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        yield from _traits((thing.__code__, thing.__defaults__, cells), names, seen)
    for name in sorted(names & scope.keys()):
        yield from _traits(scope[name], names, seen)


def function_digest(function: Any) -> str:
    """Changes with the function's code, and with the constants and functions that it uses."""
    return hashlib.sha256(repr(list(_traits(function, set(), set()))).encode()).hexdigest()
