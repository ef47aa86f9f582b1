"""Raw addresses in compiled code, which let one driver serve every kernel and array layout."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from .disk_cache import helper

FIRST, STEP, SPREAD, PLACE = range(4)
"""A value's place is three words: the address of its first lane, the bytes from one lane to the
next, and those from one point to the next. The last is 0 if one number serves every point."""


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
def _call_row(typing_context: Any, row: Any, places: Any, slots: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        row_type = ir.FunctionType(word, [word.as_pointer(), word.as_pointer(), word])
        places, slots = (builder.inttoptr(at, word.as_pointer()) for at in arguments[1:3])
        function = builder.inttoptr(arguments[0], row_type.as_pointer())
        return builder.call(function, [places, slots, arguments[3]])

    return types.int64(types.int64, types.int64, types.int64, types.int64), generate


@helper
def call_step(steps: NDArray, step: int, places: NDArray, count: int) -> int:
    """Run one stage on `count` points, and return how many of them it flags.

    A row of `steps` holds the address of the stage's row function, and then its slots.
    """
    slots = steps.ctypes.data + step * steps.strides[0] + 8
    return _call_row(steps[step, 0], places.ctypes.data, slots, count)


@helper
def lane_at(places: Any, slot: int, lane: int) -> Any:
    """The floats of one lane of the value in a slot."""
    return floats_at(places[PLACE * slot + FIRST] + lane * places[PLACE * slot + STEP])


@helper
def places_in(values: NDArray, first_lanes: NDArray) -> NDArray:
    """The places of values whose lanes are the rows of an array. They do not keep it alive."""
    places = np.empty(PLACE * len(first_lanes), np.int64)
    for slot in range(len(first_lanes)):
        places[PLACE * slot + FIRST] = values.ctypes.data + first_lanes[slot] * values.strides[0]
        places[PLACE * slot + STEP] = values.strides[0]
        places[PLACE * slot + SPREAD] = values.itemsize
    return places
