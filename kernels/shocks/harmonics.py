"""Solves (K - w^2 M) q = f at many harmonics, side by side so that the processor's vectors are
full."""

import numpy as np
from numpy.typing import NDArray

from sweep_kernels.machine.motion import TRACE

from .._compile import entry
from ..arrays import Complexes, Reals
from ..vectors import offset
from .lanes import SPAN, TOGETHER, assemble, divide, take_product


@entry
def solve_harmonics(
    mass: Reals,
    fixed: Complexes,
    dashpots: Reals,
    ground: Reals,
    frequencies: Reals,
    forces: Reals,
    spectra: Complexes,
    first: int,
    motion: NDArray,
) -> None:
    """Fill `motion`, (freedom, harmonic), from the harmonic `first` on, by L D L' with no pivots.

    `frequencies` start from 0. `fixed` holds the springs and the mounts. `ground` is (freedom,
    freedom, [real, imaginary], harmonic), on the first freedoms; past its end Re K and Im K / w
    stay as they are. `forces` is (row, freedom), and `spectra` is (row, harmonic). At rest, only
    the real part of K counts.
    """
    size, last = len(mass), ground.shape[3] - 1
    loads, spare = size * size, size * size + size
    powers = spare + 1
    work = np.zeros((powers + 1) * SPAN)
    for start in range(first, motion.shape[1], TOGETHER):
        for k in range(TOGETHER):
            w = frequencies[start + k]
            work[powers * SPAN + k] = w * w
            work[powers * SPAN + TOGETHER + k] = w
        for i in range(size):
            for j in range(i + 1):
                lanes = offset(work, (i * size + j) * SPAN)
                stiff = fixed[i, j].real
                loss = fixed[i, j].imag + TRACE * fixed[i, j].real
                inertia, viscous = mass[i, j], dashpots[i, j]
                if i < len(ground) and start > last:
                    stiff = stiff + ground[i, j, 0, last]
                    viscous = viscous + ground[i, j, 1, last] / frequencies[last]
                assemble(work, i * size + j, powers, (stiff, inertia, loss, viscous))
                if i < len(ground) and start <= last:
                    for k in range(TOGETHER):
                        lanes[k] += ground[i, j, 0, start + k]
                        lanes[TOGETHER + k] += ground[i, j, 1, start + k]
                if start == 0:
                    lanes[TOGETHER] = 0.0
            lanes = offset(work, (loads + i) * SPAN)
            for k in range(SPAN):
                lanes[k] = 0.0
            for row in range(len(forces)):
                for k in range(TOGETHER):
                    lanes[k] += forces[row, i] * spectra[row, start + k].real
                    lanes[TOGETHER + k] += forces[row, i] * spectra[row, start + k].imag
        for pivot in range(size):
            for back in range(size - 1 - pivot):
                i = size - 1 - back
                divide(work, spare, i * size + pivot, pivot * size + pivot)
                for j in range(pivot + 1, i + 1):
                    take_product(work, i * size + j, spare, j * size + pivot)
                take_product(work, loads + i, spare, loads + pivot)
        for back in range(size):
            i = size - 1 - back
            for j in range(i + 1, size):
                take_product(work, loads + i, j * size + i, loads + j)
            divide(work, loads + i, loads + i, i * size + i)
            for k in range(TOGETHER):
                at = (loads + i) * SPAN + k
                motion[i, start + k] = complex(work[at], work[at + TOGETHER])
