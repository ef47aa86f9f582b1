"""All that the package takes from inside Numba, besides the kernels' own `_compile`.

Numba does not promise to keep these names. So the versions of Numba and llvmlite are bounded, and
tests/engine/compiler/test_internals.py fails if any hook here stops taking effect.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any, NamedTuple

import numba
from llvmlite import binding
from numba.core import cgutils as cgutils
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.typeconv import Conversion as Conversion
from numba.core.typing.templates import AttributeTemplate as AttributeTemplate
from numba.core.typing.templates import builtin_registry
from numba.core.typing.templates import infer_getattr as infer_getattr
from numba.np.ufunc.dufunc import DUFunc

CANNOT_COMPILE = NumbaError, UnsupportedBytecodeError
COMPILED = Dispatcher, DUFunc
compiler_lock = global_compiler_lock
pickled = serialize.dumps


def require_compiler() -> None:
    if numba.config.DISABLE_JIT:
        raise ValueError(
            "NUMBA_DISABLE_JIT is set, but foundation-sweep links its kernels as machine code, and "
            "cannot run a model without compiling: unset it. To step through one kernel in Python, "
            "call its .py_func."
        )


def target() -> Any:
    """What writes LLVM code for this processor, with Numba's run time ready."""
    rtsys.initialize(cpu_target.target_context)
    return cpu_target.target_context


class Shelf(NullCache):
    """In place of Numba's cache, which loads the whole compiler before it loads a function."""

    def __init__(self, load: Callable[[str], Any], store: Callable[[str, Any], None]) -> None:
        self._load, self._store = load, store

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (parts := self._load(str(signature))) is None:
            return None
        rtsys.initialize(context)
        return CompileResult._rebuild(context, *parts)

    def save_overload(self, signature: Any, result: Any) -> None:
        self._store(str(signature), result._reduce())

    def serve(self, compiled: Any) -> None:
        """Hold whatever a Numba function is compiled to."""
        compiled._cache = self


def callback(function: Callable[..., Any], signature: Any, shelf: Shelf) -> Any:
    """A function compiled as C would call it. It has an `address`."""
    compiled = CFunc(function, signature, {}, {"error_model": "numpy"})
    shelf.serve(compiled)
    compiled.compile()
    return compiled


def compiled_for(kernel: Any, arguments: tuple[Any, ...]) -> Any:
    """A kernel as other compiled code calls it, with its `fndesc` and its `signature`."""
    dispatcher = numba.typeof(kernel).dispatcher
    dispatcher.compile(arguments)
    return dispatcher.overloads[arguments]


def module_of(compiled: Any) -> Any:
    """A copy of the LLVM module that holds a compiled kernel and all that it calls."""
    return binding.parse_bitcode(compiled.library._get_module_for_linking().as_bitcode())


@compiler_lock
def library_of(module: Any, name: str) -> Any:
    """Optimised machine code for an LLVM module, which can be saved."""
    library = target().codegen().create_library(name)
    library.enable_object_caching()
    # The passes over the whole module do all that those over each function would.
    library._optimize_functions = lambda module: None
    library.add_llvm_module(module)
    library.finalize()
    return library


class Overload(NamedTuple):
    """A plain function, the one that gives its compiled form, and the options for `overload`."""

    stub: FunctionType
    maker: FunctionType
    options: dict[str, Any]


def overload_of(stub: FunctionType) -> Overload | None:
    """The one that was last registered."""
    for registered, kind in reversed(builtin_registry.globals):
        if registered is stub:
            for template in getattr(kind, "templates", ()):
                if hasattr(template, "_overload_func"):
                    options = {"jit_options": template._jit_options, "strict": template._strict}
                    return Overload(stub, template._overload_func, options)
    return None


class Recipe(NamedTuple):
    """How a user had a function compiled."""

    function: FunctionType
    is_ufunc: bool
    options: dict[str, Any]
    local_types: dict[str, Any]
    signatures: list[Any]
    """Those that the user fixed. They may round otherwise than the ones that Numba would choose."""


def recipe_of(compiled: Any) -> Recipe:
    if is_ufunc := isinstance(compiled, DUFunc):
        inner = compiled._dispatcher
        signatures = list(inner.overloads) if compiled._frozen else []
    else:
        inner = compiled
        signatures = [] if compiled._can_compile else compiled.nopython_signatures
    options = {k: v for k, v in inner.targetoptions.items() if k != "nopython" and v is not None}
    return Recipe(inner.py_func, is_ufunc, options, dict(inner.locals), signatures)
