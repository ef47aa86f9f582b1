"""Tricubic B-spline tables over frequency factor, Poisson's ratio and material damping.

A table holds four complex channels at each node, in single precision. Its nodes are evenly spaced
in the square root of each variable plus an offset, which crowds them where impedances bend most.
"""

import itertools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .._compile import kernel
from ..arithmetic import emit_multiply_add

FOLDER = Path(__file__).with_name("tables")
MAX_FREQUENCY_FACTOR = 20.0
MAX_MATERIAL_DAMPING = 0.2


class Axis(NamedTuple):
    """A variable that runs from 0 to `end`, tabulated evenly in sqrt(variable + offset)."""

    end: float
    offset: float


FREQUENCY = Axis(MAX_FREQUENCY_FACTOR, 0.01)
SPEED_RATIO = Axis(math.sqrt(0.5), 0.035)
"""Shear over compression wave speed, in which impedances are smooth up to nu = 0.5."""
DAMPING = Axis(MAX_MATERIAL_DAMPING, 0.05)

Channels = tuple[complex, complex, complex, complex]


@kernel
def _locate(value: float, axis: Axis, cells: int) -> tuple[int, tuple[float, ...]]:
    """The cell that holds a value, and the weights of its four coefficients."""
    start = math.sqrt(axis.offset)
    scale = cells / (math.sqrt(axis.end + axis.offset) - start)
    position = (math.sqrt(value + axis.offset) - start) * scale
    cell = min(int(position), cells - 1)
    t = position - cell
    s = 1 - t
    inner = 2 / 3 - t * t * (1 - t / 2), 2 / 3 - s * s * (1 - s / 2)
    return cell, (s * s * s * (1 / 6), inner[0], inner[1], t * t * t * (1 / 6))


_mapped_tables: dict[str, np.ndarray] = {}


def _blender(symbol: str, shape: tuple[int, ...]) -> Any:
    """The weighted sum of 4 x 4 x 4 nodes, with a node's eight numbers as one vector.

    The table is reached through a linker symbol: as a global array it would be copied into
    every caller, and keep them out of Numba's disk cache.
    """
    stored, node = ir.VectorType(ir.FloatType(), 8), ir.VectorType(ir.DoubleType(), 8)
    strides = shape[1] * shape[2], shape[2], 1

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table = builder.module.globals.get(symbol)
        if table is None:
            table = ir.GlobalVariable(builder.module, stored, symbol)
        corner = builder.gep(table, [arguments[0]])
        weights = [
            [_splat(builder, node, weight) for weight in cgutils.unpack_tuple(builder, axis)]
            for axis in arguments[1:]
        ]
        addresses = [
            builder.gep(corner, [ir.IntType(64)(int(np.dot(at, strides)))])
            for at in itertools.product(range(4), repeat=3)
        ]
        terms = [builder.fpext(builder.load(address, align=4), node) for address in addresses]
        for axis in reversed(weights):
            terms = [_weigh(builder, axis, terms[i : i + 4]) for i in range(0, len(terms), 4)]
        parts = [builder.extract_element(terms[0], ir.IntType(32)(i)) for i in range(8)]
        return context.make_tuple(builder, signature.return_type, parts)

    @intrinsic
    def blend(typing_context: Any, corner: Any, first: Any, second: Any, third: Any) -> Any:
        return types.UniTuple(types.float64, 8)(types.int64, first, second, third), generate

    return blend


def _splat(builder: Any, vector: Any, number: Any) -> Any:
    single = builder.insert_element(vector(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), 8)([0] * 8))


def _weigh(builder: Any, weights: list[Any], terms: list[Any]) -> Any:
    total = builder.fmul(weights[0], terms[0])
    for weight, term in zip(weights[1:], terms[1:], strict=True):
        total = emit_multiply_add(builder, "v8f64", weight, term, total)
    return total


def interpolator(name: str) -> Callable[[float, float, float], Channels]:
    """A compiled look-up in the named table, which gives NaN outside the table."""
    table = _mapped_tables[name] = np.load(FOLDER / f"{name}.npy", mmap_mode="r")
    symbol = f"sweep_kernels_table_{name}"
    binding.add_symbol(symbol, table.ctypes.data)
    blend, (rows, columns, layers, _) = _blender(symbol, table.shape), table.shape

    def look_up(frequency_factor: float, poisson_ratio: float, material_damping: float) -> Channels:
        if not (
            0 <= frequency_factor <= MAX_FREQUENCY_FACTOR
            and 0 <= poisson_ratio <= 0.5
            and 0 <= material_damping <= MAX_MATERIAL_DAMPING
        ):
            missing = complex(math.nan, math.nan)
            return missing, missing, missing, missing
        speed_ratio = math.sqrt((0.5 - poisson_ratio) / (1 - poisson_ratio))
        i, first = _locate(frequency_factor, FREQUENCY, rows - 3)
        j, second = _locate(speed_ratio, SPEED_RATIO, columns - 3)
        k, third = _locate(material_damping, DAMPING, layers - 3)
        a, b, c, d, e, f, g, h = blend((i * columns + j) * layers + k, first, second, third)
        return complex(a, b), complex(c, d), complex(e, f), complex(g, h)

    look_up.__qualname__ = f"look_up_{name}"  # Numba names compiled functions after it.
    return kernel(look_up)
