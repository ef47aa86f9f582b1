"""Makes a stage's row function: one loop over unit-stride lanes, with the kernel inlined.

`row(places, slots, count)` finds its k-th value at the place of `slots[k]`, and returns how many
points it flags. A value that is `uniform` is read once, so it stays in a register, and LLVM lifts
whatever depends only on such values out of the loop.
"""

import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding, ir

from ..stages import Stage
from . import linking, numba_internals
from .disk_cache import announce, cache_folder, entry_name, load, package_of, shelf_for, store
from .linking import DOUBLE, FLOATS, WORD
from .numba_internals import cgutils, compiler_lock

_WORDS = numba.types.CPointer(numba.int64)
_SIGNATURE = (_WORDS, _WORDS, numba.int64), numba.int64

_rows: dict[Any, tuple[int, Any]] = {}
"""Each row function's address, and what keeps it alive."""


def _loop(module: ir.Module, reads: int, writes: int, uniform: frozenset[int]) -> ir.Function:
    loop = ir.Function(module, ir.FunctionType(WORD, [WORD, *[FLOATS] * (reads + writes)]), "loop")
    count, *lanes = loop.args
    for lane in lanes:
        lane.add_attribute("noalias")
    builder = ir.IRBuilder(loop.append_basic_block())
    source, target = (builder.alloca(DOUBLE, max(size, 1)) for size in (reads, writes))
    flagged = cgutils.alloca_once_value(builder, WORD(0))
    held = {lane: builder.load(lanes[lane]) for lane in uniform}
    with cgutils.for_range(builder, count) as each:
        for k, lane in enumerate(lanes[:reads]):
            value = held[k] if k in held else builder.load(builder.gep(lane, [each.index], True))
            builder.store(value, builder.gep(source, [WORD(k)]))
        flag = builder.call(ir.Function(module, linking.POINT, "point"), [source, target])
        builder.store(builder.add(builder.load(flagged), flag), flagged)
        for k, lane in enumerate(lanes[reads:]):
            value = builder.load(builder.gep(target, [WORD(k)]))
            builder.store(value, builder.gep(lane, [each.index], True))
    builder.ret(builder.load(flagged))
    return loop


def _row_module(stage: Stage, uniform: frozenset[int], name: str) -> ir.Module:
    module = numba_internals.target().create_module(name)
    row = ir.Function(module, linking.ROW, name)
    builder = ir.IRBuilder(row.append_basic_block())
    if stage.across or stage.takes_arrays:
        builder.ret(builder.call(ir.Function(module, linking.ROW, "tile"), row.args))
        return module
    places = linking.Places(builder, row)
    lanes = list[Any]()
    held = set[int]()
    for index, kind in enumerate(stage.kinds[0] + stage.kinds[1]):
        if index in uniform:
            held.update(range(len(lanes), len(lanes) + kind.lanes))
        lanes += places.lanes(index, kind.lanes)
    reads, writes = (sum(kind.lanes for kind in kinds) for kinds in stage.kinds)
    loop = _loop(module, reads, writes, frozenset(held))
    builder.ret(builder.call(loop, [places.count, *lanes]))
    return module


def _folder(stage: Stage) -> tuple[bool, Path | None]:
    """Whether a stage's code may be kept, and where."""
    home = str(stage.kernel.py_func.__module__)
    package = package_of(home)
    # No hash of a package's files can follow the callees of a user's function, or of a script's.
    is_users = stage.typed and not stage.takes_arrays
    if is_users or not hasattr(sys.modules.get(package), "__path__"):
        return False, None
    return True, cache_folder(package)


def _key(stage: Stage) -> tuple[Any, ...]:
    function = (stage.across or stage.kernel).py_func
    return function.__module__, function.__qualname__, not stage.across and len(stage.gives)


@compiler_lock
def compile_row(stage: Stage, uniform: frozenset[int] = frozenset(), name: str = "row") -> Any:
    """A library that holds the stage's row function."""
    is_kept, folder = _folder(stage)
    kernel = entry_name("kernel", *_key(stage))
    if (code := load(folder, kernel)) is None:
        if is_kept:
            announce(folder)
        store(folder, kernel, code := linking.bitcode(stage))
    module = binding.parse_bitcode(code)
    loop = binding.parse_assembly(str(_row_module(stage, uniform, name)))
    loop.data_layout = module.data_layout
    module.link_in(loop)
    # Numba joins up a recursive function by its name, so that must stay in sight.
    if not any(".numba.unresolved" in variable.name for variable in module.global_variables):
        for function in module.functions:
            if not function.is_declaration and function.name != name:
                # An internal one would keep its name, and so stand in for Numba's own in all later
                # code, though the optimiser has fitted it to its callers here.
                function.linkage = "private"
    return numba_internals.library_of(module, name)


def _load(stage: Stage, uniform: frozenset[int]) -> tuple[int, Any]:
    context = numba_internals.target()
    is_kept, folder = _folder(stage)
    label = stage.kernel.py_func.__name__ if is_kept else f"own_{uuid.uuid4().hex}"
    name = entry_name(f"row_{label}", *_key(stage), sorted(uniform))
    if (saved := load(folder, name)) is not None:
        library = context.codegen().unserialize_library(saved)
    else:
        library = compile_row(stage, uniform, name)
        if folder:
            store(folder, name, library.serialize_using_object_code())
    return library.get_pointer_to_function(name), library


def _address(key: Any, make: Callable[[], tuple[int, Any]]) -> int:
    if key not in _rows:
        numba_internals.require_compiler()
        with compiler_lock:
            if key not in _rows:
                _rows[key] = make()
    return _rows[key][0]


def row_address(stage: Stage, uniform: frozenset[int] = frozenset()) -> int:
    """Where the stage's row function is, compiled or loaded on first use."""
    key = stage.across or (stage.kernel, len(stage.gives), uniform)
    return _address(key, lambda: _load(stage, uniform))


def own_row_address(function: Callable[..., int]) -> int:
    """The same for one of the engine's own row functions, which is written out in full."""

    def make() -> tuple[int, Any]:
        row = numba_internals.callback(function, _SIGNATURE, shelf_for(function))
        return row.address, row

    return _address(function, make)
