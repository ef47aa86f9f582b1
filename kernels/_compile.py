"""The one place for the kernels' compile options.

A kernel that compiled code calls is only ever linked into its caller and optimised there. Numba
would also optimise it alone, make machine code of it and wrap it for Python, which takes as long
again. So compiled callers get a lean twin that skips those steps.

This is the one file of the kernels that uses Numba's private names. Their versions are bounded, and
tests/engine/compiler/test_internals.py fails if any hook here stops taking effect.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

from numba import types
from numba.core import cgutils as cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.np.unsafe.ndarray import to_fixed_tuple as to_fixed_tuple

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: it would drop the NaN checks, and let a loop's vector body and scalar remainder
# round differently. No disk cache: Numba's would miss an edit to a callee.
_OPTIONS: dict[str, Any] = {
    "nopython": True,
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
}


class _Unoptimised(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Remembering:
    """A typing context for one function. Inference goes round until nothing changes, and would try
    every overload of every operator again each time."""

    def __init__(self, context: Any) -> None:
        self._context, self._known = context, dict[Any, Any]()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        key = function, tuple(arguments), tuple(dict(keywords).items())
        if self._known.get(key) is None:
            self._known[key] = self._context.resolve_function_type(function, arguments, keywords)
        return self._known[key]


class _LeanCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        state, key = self.state, object()
        state.flags.no_compile = True
        state.typingctx = _Remembering(state.typingctx)
        state.library = _Unoptimised(state.targetctx.codegen(), function.__qualname__)
        result = super().compile_extra(function)
        result.target_context.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)


class _Lean(CPUDispatcher):
    def add_overload(self, result: Any) -> None:
        self.overloads[tuple(result.signature.args)] = result


class _Kernel(CPUDispatcher):
    @cached_property
    def _lean(self) -> _Lean:
        options = self.targetoptions | {"no_cpython_wrapper": True}
        return _Lean(self.py_func, targetoptions=options, pipeline_class=_LeanCompiler)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._lean)


class _ArrayFormula(_Kernel):
    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)


def kernel(function: Function) -> Function:
    """Compile a short formula, to be inlined so that the caller's loop can vectorise."""
    return cast(Function, _Kernel(function, targetoptions=_OPTIONS | {"forceinline": True}))


def formula(function: Function) -> Function:
    """A kernel with no `if` on a value, which Python runs on NumPy arrays with no compiling."""
    return cast(Function, _ArrayFormula(function, targetoptions=_OPTIONS | {"forceinline": True}))


def routine(function: Function) -> Function:
    """Compile a table look-up or an iteration, which inlining would not speed up."""
    return cast(Function, _Kernel(function, targetoptions=dict(_OPTIONS)))


ENTRIES: list[Any] = []


def entry(function: Function) -> Function:
    """Compile a long routine that Python calls. It is listed, so that a program can cache it."""
    ENTRIES.append(routine(function))
    return ENTRIES[-1]
