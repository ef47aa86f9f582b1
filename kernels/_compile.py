"""The one place for the kernels' compile options."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: it would drop the NaN checks, and let a loop's vector body and scalar remainder
# round differently. No disk cache: Numba's would miss an edit to a callee.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a short formula, to be inlined so that the caller's loop can vectorise."""
    return cast(Function, njit(forceinline=True, **_OPTIONS)(function))


def routine(function: Function) -> Function:
    """Compile a table look-up or an iteration, which inlining would not speed up."""
    return cast(Function, njit(**_OPTIONS)(function))
