"""The peaks of a well damped motion after short blows, from a few hundred frequencies.

Such a motion dies away within so many of its own swings, whatever its frequency. So the frequencies
may spread out as they rise, as w0 sinh(u) for even u, and so may the times. The inverse transform
is then the trapezoidal rule in u, which is one matrix for all designs. A frequency is faded out of
the sum at times that are too late for its spacing. Each design is tested, and one that this does
not resolve is left to `transient`. All is in SI.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import entry
from ..arrays import Reals
from ..choices import Shape
from .harmonics import solve_harmonics
from .lanes import TOGETHER
from .transient import ROUNDING, UNHEARD, Shared, ShockedMachine

_SPREAD = 0.022
"""The share by which a high frequency exceeds the one before."""
_TIME_SPREAD = 0.02
"""The share by which a late time exceeds the one before."""
_IN_THE_BLOWS = 32
"""About the times that lie within the blows."""
_ABOVE_BLOWS = 12.0
"""The top frequency, over that of the shortest blow."""
_SHORT = 4.0
"""The most that the highest mode may turn while the blows last, in radians."""
_FADING = 2.2, 4.0
"""A frequency fades out as its spacing times the time goes from the one to the other."""
_UNRESOLVED = 0.012
"""Of a history's own peak: the most that may be left of it when it is faded out."""
_DIFFERENCE = np.array([(-1) ** k * math.comb(10, k) / 2**10 for k in range(11)], np.float32)
"""Along the frequencies, it keeps what is late for their spacing."""
_BLOCKS = 4


class _Transform(NamedTuple):
    frequencies: Reals
    weights: NDArray
    times: Reals
    blocks: list[NDArray]
    """For some of the times in turn, their matrix over the real and imaginary parts that have not
    faded."""


@lru_cache(maxsize=16)
def _rule(lowest: float, top: float, end: float) -> _Transform:
    """For modes above `lowest`, and blows that are over at `end` and have little above `top`."""
    count = TOGETHER * math.ceil(math.asinh(top / lowest) / _SPREAD / TOGETHER)
    u = _SPREAD * np.arange(count)
    frequencies, spacings = lowest * np.sinh(u), lowest * _SPREAD * np.cosh(u)
    weights = np.r_[spacings[0] / 2, spacings[1:]] / math.pi
    first = end / (_IN_THE_BLOWS * _TIME_SPREAD)
    times = first * np.sinh(
        np.arange(0, math.asinh(_FADING[0] / spacings[0] / first), _TIME_SPREAD)
    )
    late = ((np.outer(spacings, times) - _FADING[0]) / (_FADING[1] - _FADING[0])).clip(0, 1)
    shares = weights[:, None] * np.cos(math.pi / 2 * late) ** 2
    turns = np.outer(frequencies, times)
    matrix = np.stack([shares * np.cos(turns), -shares * np.sin(turns)], axis=1).astype(np.float32)
    blocks = []
    for block in np.array_split(np.arange(len(times)), _BLOCKS):
        heard = int((late[:, block[0]] < 1).sum())
        blocks.append(np.ascontiguousarray(matrix[:heard, :, block].reshape(2 * heard, -1)))
    return _Transform(frequencies, np.repeat(weights, 2).astype(np.float32), times, blocks)


@entry
def _differentiate(spectra: NDArray, frequencies: Reals, direct: Reals, shapes: NDArray) -> None:
    """From the displacement in `spectra[0]`, fill the velocity, and the acceleration less M^-1
    f."""
    for freedom in range(spectra.shape[1]):
        for at in range(len(frequencies)):
            w, moved = frequencies[at], spectra[0, freedom, at]
            spectra[1, freedom, at] = complex(-w * moved.imag, w * moved.real)
            real, imaginary = -w * w * moved.real, -w * w * moved.imag
            for row in range(len(shapes)):
                real -= direct[freedom, row] * shapes[row, at].real
                imaginary -= direct[freedom, row] * shapes[row, at].imag
            spectra[2, freedom, at] = complex(real, imaginary)


@entry
def _late_parts(parts: NDArray, magnitudes: NDArray) -> None:
    """Fill `magnitudes` with the size of each row's tenth difference. Both alternate Re and Im."""
    reach = len(_DIFFERENCE) - 1
    for row in range(len(parts)):
        part, sizes = parts[row], magnitudes[row, reach:]
        for at in range(len(part) - 2 * reach):
            total = np.float32(0)
            for k in range(len(_DIFFERENCE)):
                total += _DIFFERENCE[k] * part[at + 2 * k]
            sizes[at] = abs(total)


@entry
def _crests(sizes: NDArray, highest: NDArray, magnitudes: Reals) -> None:
    """Fill `magnitudes` with the top of a parabola through each row's highest crests."""
    for row in range(len(sizes)):
        size = sizes[row]
        peak = float(highest[row])
        least = np.float32(0.9) * highest[row]
        for at in range(len(size) - 2):
            if size[at + 1] > least and size[at] <= size[at + 1] > size[at + 2]:
                before, here, after = float(size[at]), float(size[at + 1]), float(size[at + 2])
                peak = max(peak, here + (after - before) ** 2 / (8 * (2 * here - before - after)))
        magnitudes[row] = peak


def _rule_for(machine: ShockedMachine) -> _Transform | None:
    """None unless the shocks are short half-sines, all at about one time, that do not repeat, and
    the block is rigid."""
    pulses = machine.pulses
    slowest, fastest = machine.modes.tolist()
    if machine.mat_modes:
        return None
    if machine.period < math.inf or any(p.shape != Shape.HALF_SINE or p.record[0] for p in pulses):
        return None
    end = max(p.start + p.duration for p in pulses)
    shortest = min(p.duration for p in pulses)
    if end > 2 * shortest or not 0 < end * fastest < _SHORT or slowest < ROUNDING * fastest:
        return None
    return _rule(2.0 ** math.floor(math.log2(slowest)), _ABOVE_BLOWS * math.pi / shortest, end)


def peaks_after_blows(machine: ShockedMachine, shared: Shared, levers: Reals) -> Reals | None:
    """What `Transient.peaks` gives, or None if the design is not resolved."""
    if (rule := _rule_for(machine)) is None:
        return None
    w = rule.frequencies
    size = len(machine.mass)
    pulses = machine.pulses
    key = w[1], len(w), pulses
    shapes = shared.kept(("blows", *key), lambda: np.array([p.transform_at(w) for p in pulses]))
    acting = shared.kept(("acting", *key), lambda: np.array([p.at(rule.times) for p in pulses]))
    ground = shared.ground_at(machine, w, key[:2])
    spectra = np.empty((3, size, len(w)), np.complex64)
    matrices = machine.mass, machine.fixed, machine.dashpots, ground
    solve_harmonics(*matrices, w, machine.forces, shapes, 0, spectra[0])
    direct: NDArray = machine.direct()
    _differentiate(spectra, w, direct, shapes)

    parts = spectra.reshape(3 * size, -1).view(np.float32)
    histories = np.hstack([parts[:, : len(matrix)] @ matrix for matrix in rule.blocks])
    histories[2 * size :] += direct @ acting
    _late_parts(parts, late := np.zeros_like(parts))
    octave = 2 * round(math.log(2) / _SPREAD)
    unheard = abs(parts[:, -octave:]) @ rule.weights[-octave:]
    scales = np.sqrt(machine.mass.diagonal())
    peak = abs(histories).max(axis=1).reshape(3, size) * scales
    peak = (np.maximum(peak, ROUNDING * peak.max(axis=1, keepdims=True)) / scales).ravel()
    if not ((late @ rule.weights <= _UNRESOLVED * peak) & (unheard <= UNHEARD * peak)).all():
        return None

    moved = abs(levers.astype(np.float32) @ histories.reshape(3, size, -1))
    moved = moved.reshape(3 * len(levers), -1)
    _crests(moved, moved.max(axis=1), greatest := np.empty(len(moved)))
    return greatest.reshape(3, -1)
