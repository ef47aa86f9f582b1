"""Tricubic B-spline tables over frequency factor, Poisson's ratio and material damping.

A table holds four complex channels at each node, in single precision. Its nodes are evenly spaced
in the square root of each variable plus an offset, which crowds them where impedances bend most.
"""

import itertools
import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic

from .._compile import cgutils, kernel
from ..arithmetic import smaller
from ..vectors import emit_multiply_add, emit_splat

FOLDER = Path(__file__).with_name("tables")
MAX_FREQUENCY_FACTOR = 20.0
MAX_MATERIAL_DAMPING = 0.2


class Axis(NamedTuple):
    """A variable that runs from 0 to `end`, tabulated evenly in sqrt(variable + offset)."""

    end: float
    offset: float
    nodes: int


FREQUENCY = Axis(MAX_FREQUENCY_FACTOR, 0.01, 152)
SPEED_RATIO = Axis(math.sqrt(0.5), 0.035, 70)
"""Shear over compression wave speed, in which impedances are smooth up to nu = 0.5."""
DAMPING = Axis(MAX_MATERIAL_DAMPING, 0.05, 7)
AXES = FREQUENCY, SPEED_RATIO, DAMPING
SHAPE = FREQUENCY.nodes + 2, SPEED_RATIO.nodes + 2, DAMPING.nodes + 2
PRESSURE_AXES = (
    Axis(FREQUENCY.end, 30, 52),
    Axis(SPEED_RATIO.end, 0.05, 34),
    DAMPING._replace(nodes=6),
)
"""Coarser, for the many channels of the pressures of fixed shape."""

Channels = tuple[complex, complex, complex, complex]


Place = tuple[float, float, float, float, float]
"""A cell along one axis, and the weights of its four coefficients; they are NaN off the axis."""


@kernel
def locate(value: float, inside: bool, axis: Axis) -> Place:
    start = math.sqrt(axis.offset)
    scale = (axis.nodes - 1) / (math.sqrt(axis.end + axis.offset) - start)
    position = (math.sqrt(value + axis.offset) - start) * scale
    cell = smaller(np.floor(position), axis.nodes - 2.0) if inside else 0.0
    t = position - cell if inside else math.nan
    s = 1 - t
    inner = 2 / 3 - t * t * (1 - t / 2), 2 / 3 - s * s * (1 - s / 2)
    return cell, s * s * s * (1 / 6), inner[0], inner[1], t * t * t * (1 / 6)


@kernel
def frequency_place(frequency_factor: float) -> Place:
    inside = (frequency_factor >= 0) & (frequency_factor <= MAX_FREQUENCY_FACTOR)
    return locate(frequency_factor, inside, FREQUENCY)


@kernel
def soil_place(poisson_ratio: float) -> Place:
    speed_ratio = math.sqrt((0.5 - poisson_ratio) / (1 - poisson_ratio))
    return locate(speed_ratio, (poisson_ratio >= 0) & (poisson_ratio <= 0.5), SPEED_RATIO)


@kernel
def damping_place(material_damping: float) -> Place:
    inside = (material_damping >= 0) & (material_damping <= MAX_MATERIAL_DAMPING)
    return locate(material_damping, inside, DAMPING)


_mapped_tables: dict[str, np.ndarray] = {}


def _blender(name: str, shape: tuple[int, ...], strides: tuple[int, ...]) -> Any:
    """A compiled weighted sum of runs of four complex numbers, over four steps of each stride.

    The table is reached through a linker symbol: as a global array it would be copied into
    every caller, and keep them out of Numba's disk cache.
    """
    table = np.load(FOLDER / f"{name}.npy", mmap_mode="r")
    if table.shape != shape:
        warnings.warn(f"The table {name} does not fit its axes: rebuild it.", stacklevel=1)
        table = np.full(shape, np.nan, np.complex64)
    symbol = f"sweep_kernels_table_{name}"
    _mapped_tables[name] = table
    binding.add_symbol(symbol, table.ctypes.data)
    word = ir.IntType(64)
    stored = ir.VectorType(ir.FloatType(), 8)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = builder.module.globals.get(symbol) or ir.GlobalVariable(
            builder.module, word, symbol
        )
        terms = []
        for at in itertools.product(range(4), repeat=len(strides)):
            index = builder.add(arguments[0], word(int(np.dot(at, strides))))
            address = builder.bitcast(builder.gep(start, [index]), stored.as_pointer())
            terms.append(
                builder.fpext(builder.load(address, align=4), ir.VectorType(ir.DoubleType(), 8))
            )
        for axis in reversed(cgutils.unpack_tuple(builder, arguments[1])):
            weights = [emit_splat(builder, w, 8) for w in cgutils.unpack_tuple(builder, axis)]
            terms = [_weigh(builder, weights, terms[i : i + 4]) for i in range(0, len(terms), 4)]
        parts = [builder.extract_element(terms[0], ir.IntType(32)(i)) for i in range(8)]
        return context.make_tuple(builder, signature.return_type, parts)

    @intrinsic
    def blend(typing_context: Any, corner: Any, weights: Any) -> Any:
        return types.UniTuple(types.float64, 8)(types.int64, weights), generate

    return blend


def _weigh(builder: Any, weights: list[Any], terms: list[Any]) -> Any:
    total = builder.fmul(weights[0], terms[0])
    for weight, term in zip(weights[1:], terms[1:], strict=True):
        total = emit_multiply_add(builder, weight, term, total)
    return total


@kernel
def _corner(frequency: Place, soil: Place, damping: Place, shape: tuple[int, ...]) -> int:
    return int((frequency[0] * shape[1] + soil[0]) * shape[2] + damping[0])


def all_channels(name: str) -> Callable[[Place, Place, Place], Channels]:
    """A compiled look-up in a table whose last axis is the channel."""
    blend = _blender(name, (*SHAPE, 4), (4 * SHAPE[1] * SHAPE[2], 4 * SHAPE[2], 4))

    def look_up(frequency: Place, soil: Place, damping: Place) -> Channels:
        weights = frequency[1:], soil[1:], damping[1:]
        a, b, c, d, e, f, g, h = blend(4 * _corner(frequency, soil, damping, SHAPE), weights)
        return complex(a, b), complex(c, d), complex(e, f), complex(g, h)

    look_up.__qualname__ = f"look_up_{name}"  # Numba names compiled functions after it.
    return kernel(look_up)


def one_channel(
    name: str, channels: int = 4, axes: tuple[Axis, ...] = AXES
) -> Callable[[int, Place, Place, Place], complex]:
    """A compiled look-up in a table whose first axis is the channel, at a quarter of the loads."""
    shape = tuple(axis.nodes + 2 for axis in axes)
    blend = _blender(name, (channels, *shape), (shape[1] * shape[2], shape[2]))
    size = math.prod(shape)

    def look_up(channel: int, frequency: Place, soil: Place, damping: Place) -> complex:
        corner = channel * size + _corner(frequency, soil, damping, shape)
        a, b, c, d, e, f, g, h = blend(corner, (frequency[1:], soil[1:]))
        _, w1, w2, w3, w4 = damping
        return complex(w1 * a + w2 * c + (w3 * e + w4 * g), w1 * b + w2 * d + (w3 * f + w4 * h))

    look_up.__qualname__ = f"look_up_{name}"
    return kernel(look_up)
