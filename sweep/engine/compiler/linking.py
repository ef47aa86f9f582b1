"""Compiles a stage's kernel into LLVM code that takes plain floats, and knows no more of Numba.

For a scalar kernel the code defines `point(reads, writes)`, which runs it on one array of floats,
fills another and returns 1 if the point is flagged. For any other it defines `tile(places, slots,
count)`, which is a whole row function.
"""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numba
from llvmlite import binding, ir

from ..kinds import OUT, READ, WORK, Kind
from ..stages import Stage
from ..tiling.driver import PACK
from . import numba_internals
from .addresses import FIRST, PLACE, SPREAD, STEP
from .numba_internals import cgutils

DOUBLE = ir.DoubleType()
WORD = ir.IntType(64)
FLOATS = DOUBLE.as_pointer()
BYTES = ir.IntType(8).as_pointer()
POINT = ir.FunctionType(WORD, [FLOATS, FLOATS])
ROW = ir.FunctionType(WORD, [WORD.as_pointer(), WORD.as_pointer(), WORD])

# AVX2 converts vectors of floats to 32-bit integers only.
_READ_AS = {float: numba.float64, complex: numba.complex128}


def _numba_type(kind: Kind) -> Any:
    element = _READ_AS.get(kind.element, numba.int32)
    return numba.types.UniTuple(element, kind.length) if kind.length else element


class Places:
    """Writes the code with which a row function finds its values."""

    def __init__(self, builder: Any, row: Any) -> None:
        self._builder, (self._places, self._slots, self.count) = builder, row.args

    def slot(self, index: int) -> Any:
        return self._builder.load(self._builder.gep(self._slots, [WORD(index)]))

    def word(self, index: int, column: int) -> Any:
        """A word of the place of the row's value of this index."""
        at = self._builder.add(self._builder.mul(self.slot(index), WORD(PLACE)), WORD(column))
        return self._builder.load(self._builder.gep(self._places, [at]))

    def lanes(self, index: int, lanes: int) -> list[Any]:
        builder = self._builder
        first = self.word(index, FIRST)
        step = self.word(index, STEP)
        starts = (builder.add(first, builder.mul(step, WORD(lane))) for lane in range(lanes))
        return [builder.inttoptr(start, FLOATS) for start in starts]


def row_dims(stage: Stage) -> list[str]:
    """The dimensions whose sizes follow the slots, in the row of a kernel that takes arrays."""
    dims = (dim for argument in stage.arguments.values() for dim in argument.dims)
    return list(dict.fromkeys(name for name, size in dims if size is None))


class _Caller:
    """Writes a function that calls a kernel."""

    def __init__(self, kernel: Any, arguments: tuple[Any, ...], name: str, shape: Any) -> None:
        self._compiled = numba_internals.compiled_for(kernel, arguments)
        self.context = numba_internals.target()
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
            for part, part_kind in zip(cgutils.unpack_tuple(builder, value), kind, strict=True):
                yield from self.floats(part, part_kind, wanted)
        elif next(wanted) is complex:
            value = context.cast(builder, value, kind, numba.complex128)
            number = context.make_complex(builder, numba.complex128, value)
            yield from (number.real, number.imag)
        else:
            yield context.cast(builder, value, kind, numba.float64)

    def linked(self) -> bytes:
        module = binding.parse_assembly(str(self._module))
        kernel = numba_internals.module_of(self._compiled)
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


def _across(stage: Stage) -> bytes:
    """Each value reaches the kernel as its floats along the tile, and a tuple as a tuple of
    them."""
    floats = numba.types.CPointer(numba.float64)
    every = stage.kinds[0] + stage.kinds[1]
    kinds = [numba.types.UniTuple(floats, kind.lanes) if kind.dims else floats for kind in every]
    caller = _Caller(stage.across, (numba.int64, *kinds), "tile", ROW)
    builder, values = caller.builder, []
    places = Places(builder, caller.function)
    for index, kind in enumerate(every):
        lanes = places.lanes(index, kind.lanes)
        values.append(cgutils.pack_array(builder, lanes) if kind.dims else lanes[0])
    caller.call([places.count, *values])
    builder.ret(WORD(0))
    return caller.linked()


def _in_packs(stage: Stage) -> bytes:
    """A loop over the tile's packs, in which the kernel's arrays are views of the buffers."""
    from . import simd

    arguments = list(stage.arguments.values())
    elements = [
        simd.COMPLEX if argument.element is complex else simd.REAL for argument in arguments
    ]
    kinds = [
        simd.PackArray(element, len(argument.dims)) if argument.dims else element
        for argument, element in zip(arguments, elements, strict=True)
    ]
    caller = _Caller(stage.kernel, tuple(kinds), "tile", ROW)
    builder = caller.builder
    context = caller.context
    values = len(stage.reads + stage.gives)
    places = Places(builder, caller.function)
    pack_bytes = WORD(8 * PACK)
    sizes = {dim: places.slot(values + k) for k, dim in enumerate(row_dims(stage))}
    shapes = [
        [sizes[dim] if n is None else WORD(n) for dim, n in argument.dims] for argument in arguments
    ]
    indices = {READ: count(), OUT: count(len(stage.reads))}

    def place(index: int) -> tuple[Any, ...]:
        first = builder.inttoptr(places.word(index, FIRST), BYTES)
        return first, places.word(index, STEP), builder.mul(places.word(index, SPREAD), WORD(PACK))

    def room(shape: list[Any], element: Any) -> tuple[Any, ...]:
        lanes = WORD(1 + element.is_complex)
        for size in shape:
            lanes = builder.mul(lanes, size)
        return builder.bitcast(builder.alloca(simd.VECTOR, lanes), BYTES), pack_bytes, WORD(0)

    held = [
        room(shape, element) if argument.use == WORK else place(next(indices[argument.use]))
        for argument, shape, element in zip(arguments, shapes, elements, strict=True)
    ]
    returned = [place(index) for index in range(next(indices[OUT]), values)]
    with cgutils.for_range_slice(builder, WORD(0), places.count, WORD(PACK)) as (_, pack):

        def at(first: Any, step: Any, spread: Any) -> tuple[Any, Any]:
            return builder.gep(first, [builder.mul(pack, spread)]), step

        given = [
            simd.make_array(context, builder, kind, *at(*pointer), *shape)
            if shape
            else simd.load(builder, *at(*pointer), kind)
            for pointer, kind, shape in zip(held, kinds, shapes, strict=True)
        ]
        results = [(caller.call(given)[1], caller.returns)]
        if len(returned) > 1:
            parts = cgutils.unpack_tuple(builder, results[0][0])
            results = list(zip(parts, caller.returns, strict=True))
        for value, result, kind in zip(
            returned, results, stage.kinds[1][-len(returned) :], strict=False
        ):
            element = simd.COMPLEX if kind.element is complex else simd.REAL
            simd.store(builder, *at(*value), element, simd.parts_of(context, builder, *result))
    builder.ret(WORD(0))
    return caller.linked()


def bitcode(stage: Stage) -> bytes:
    if stage.takes_arrays:
        return _in_packs(stage)
    return _across(stage) if stage.across else _point(stage)
