"""The one place for the kernels' compile options.

A kernel that compiled code calls is only ever linked into its caller and optimised there. Numba
would also optimise it alone, make machine code of it and wrap it for Python, which takes as long
again. So compiled callers get a lean twin that skips those steps.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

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


class _LeanCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        state, key = self.state, object()
        state.flags.no_compile = True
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


def kernel(function: Function) -> Function:
    """Compile a short formula, to be inlined so that the caller's loop can vectorise."""
    return cast(Function, _Kernel(function, targetoptions=_OPTIONS | {"forceinline": True}))


def routine(function: Function) -> Function:
    """Compile a table look-up or an iteration, which inlining would not speed up."""
    return cast(Function, _Kernel(function, targetoptions=dict(_OPTIONS)))


ENTRIES: list[Any] = []


def entry(function: Function) -> Function:
    """Compile a long routine that Python calls. It is listed, so that a program can cache it."""
    ENTRIES.append(routine(function))
    return ENTRIES[-1]
