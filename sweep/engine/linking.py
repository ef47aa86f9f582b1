"""Compiles a stage's kernel into LLVM code that takes plain floats, and knows no more of Numba.

The code defines `point(reads, writes)`, which runs the kernel on one array of floats, fills another
and returns 1 if the point is flagged. For a stage with a kernel `across` a tile, it defines
`tile(count, lanes)` instead.
"""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import cgutils
from numba.core.registry import cpu_target

from .declaration import Kind, Stage

DOUBLE, WORD = ir.DoubleType(), ir.IntType(64)
FLOATS = DOUBLE.as_pointer()
POINT = ir.FunctionType(WORD, [FLOATS, FLOATS])
TILE = ir.FunctionType(WORD, [WORD, FLOATS.as_pointer()])

# AVX2 converts vectors of floats to 32-bit integers only.
_READ_AS = {float: numba.float64, complex: numba.complex128}


def _numba_type(kind: Kind) -> Any:
    element = _READ_AS.get(kind.element, numba.int32)
    return numba.types.UniTuple(element, kind.length) if kind.length else element


class _Caller:
    """Writes a function that calls a kernel."""

    def __init__(self, kernel: Any, arguments: tuple[Any, ...], name: str, shape: Any) -> None:
        dispatcher = numba.typeof(kernel).dispatcher
        dispatcher.compile(arguments)
        self._compiled, self.context = dispatcher.overloads[arguments], cpu_target.target_context
        self._module = self.context.create_module(name)
        self.function = ir.Function(self._module, shape, name)
        self.function.attributes.add("alwaysinline")
        self.builder = ir.IRBuilder(self.function.append_basic_block())
        self.returns = self._compiled.signature.return_type

    def call(self, values: list[Any]) -> tuple[Any, Any]:
        """Whether the kernel raised an exception, and what it returned."""
        compiled = self._compiled
        status, result = self.context.call_internal_no_propagate(
            self.builder, compiled.fndesc, compiled.signature, values
        )
        return status.is_error, result

    def read(self, kind: Any, floats: Iterator[Any]) -> Any:
        context, builder = self.context, self.builder
        if isinstance(kind, numba.types.BaseTuple):
            return context.make_tuple(builder, kind, [self.read(part, floats) for part in kind])
        if kind == numba.complex128:
            number = context.make_complex(builder, kind)
            number.real, number.imag = next(floats), next(floats)
            return number._getvalue()
        return context.cast(builder, next(floats), numba.float64, kind)

    def floats(self, value: Any, kind: Any, wanted: Iterator[type]) -> Iterator[Any]:
        """A value's lanes. `wanted` says of each number in it whether it is to be complex."""
        context, builder = self.context, self.builder
        if isinstance(kind, numba.types.BaseTuple):
            for part, own in zip(cgutils.unpack_tuple(builder, value), kind, strict=True):
                yield from self.floats(part, own, wanted)
        elif next(wanted) is complex:
            value = context.cast(builder, value, kind, numba.complex128)
            number = context.make_complex(builder, numba.complex128, value)
            yield from (number.real, number.imag)
        else:
            yield context.cast(builder, value, kind, numba.float64)

    def linked(self) -> bytes:
        module = binding.parse_assembly(str(self._module))
        kernel = binding.parse_bitcode(
            self._compiled.library._get_module_for_linking().as_bitcode()
        )
        module.data_layout = kernel.data_layout
        module.link_in(kernel)
        return module.as_bitcode()


def _point(stage: Stage) -> bytes:
    reads, writes = stage.kinds
    kinds = tuple(map(_numba_type, reads))
    caller = _Caller(stage.kernel, kinds, "point", POINT)
    builder, (source, target) = caller.builder, caller.function.args
    floats = (builder.load(builder.gep(source, [WORD(lane)])) for lane in count())
    failed, result = caller.call([caller.read(kind, floats) for kind in kinds])
    if not writes:
        flagged = caller.context.cast(builder, result, caller.returns, numba.boolean)
    else:
        elements = (kind.element for kind in writes for _ in range(kind.length or 1))
        for lane, value in enumerate(caller.floats(result, caller.returns, elements)):
            value = builder.select(failed, DOUBLE(float("nan")), value)
            builder.store(value, builder.gep(target, [WORD(lane)]))
        flagged = failed
    builder.ret(builder.zext(flagged, WORD))
    return caller.linked()


def _tile(stage: Stage) -> bytes:
    kind = numba.types.CPointer(numba.types.CPointer(numba.float64))
    caller = _Caller(stage.across, (numba.int64, kind), "tile", TILE)
    caller.call(list(caller.function.args))
    caller.builder.ret(WORD(0))
    return caller.linked()


def bitcode(stage: Stage) -> bytes:
    return _tile(stage) if stage.across else _point(stage)
