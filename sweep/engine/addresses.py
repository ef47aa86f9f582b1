"""Raw addresses in compiled code, which let one driver serve every kernel and array layout."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from .cache import helper


def _pointer_to(element: Any) -> Any:
    @intrinsic
    def pointer(typing_context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

        return types.CPointer(element)(types.int64), generate

    return pointer


floats_at = _pointer_to(types.float64)
singles_at = _pointer_to(types.float32)
words_at = _pointer_to(types.int64)
bytes_at = _pointer_to(types.uint8)


@intrinsic
def _call_row(typing_context: Any, row: Any, lanes: Any, slots: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        row_type = ir.FunctionType(word, [word.as_pointer(), word.as_pointer(), word])
        lanes, slots = (builder.inttoptr(at, word.as_pointer()) for at in arguments[1:3])
        function = builder.inttoptr(arguments[0], row_type.as_pointer())
        return builder.call(function, [lanes, slots, arguments[3]])

    return types.int64(types.int64, types.int64, types.int64, types.int64), generate


@helper
def call_step(steps: NDArray, step: int, lanes: NDArray, count: int) -> int:
    """Run one stage on `count` points, and return how many of them it flags.

    A row of `steps` holds the address of the stage's row function, a count, and that many slots.
    `lanes` holds the address of each slot's numbers.
    """
    slots = steps.ctypes.data + step * steps.strides[0] + 16
    return _call_row(steps[step, 0], lanes.ctypes.data, slots, count)


@helper
def lane_addresses(values: NDArray) -> NDArray:
    """The address of each slot along the first axis. An address does not keep `values` alive."""
    lanes = np.empty(len(values), np.int64)
    for slot in range(len(values)):
        lanes[slot] = values.ctypes.data + slot * values.strides[0]
    return lanes
