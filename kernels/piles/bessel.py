"""Modified Bessel functions of a complex argument in the right half-plane, scaled to stay
finite."""

import cmath
import math

import numpy as np

from .._compile import entry, routine
from ..arithmetic import reciprocal, scaled, squared, times
from ..arrays import Complexes, Reals

_EULER = 0.5772156649015329
_FAR = 9.0
"""From this size on, the asymptotic series is the better, at about 1e-8."""
_FAR_DISK = 12.0
"""The same for a disk's functions, at about 1e-6."""
_NEGLIGIBLE = 1e-32
_FADED = 30.0
"""A wave that has decayed by exp(-30) is not felt."""


@routine
def _expansions(z: complex) -> tuple[complex, complex]:
    """Hankel's series of K0 and K1, without their factor sqrt(pi / 2 z) exp(-z)."""
    over = reciprocal(scaled(8.0, z))
    size = math.sqrt(squared(z))
    zeroth = first = zeroth_sum = first_sum = complex(1, 0)
    for n in range(1, int(min(2 * size, 4 + 110 / size))):
        odd = (2 * n - 1) ** 2
        zeroth = scaled(-odd / n, times(zeroth, over))
        first = scaled((4 - odd) / n, times(first, over))
        zeroth_sum, first_sum = zeroth_sum + zeroth, first_sum + first
    return zeroth_sum, first_sum


@routine
def _series(z: complex) -> tuple[complex, complex, complex, complex]:
    """I0, I1, K0 and K1, from their power series."""
    quarter = scaled(0.25, times(z, z))
    term = complex(1, 0)
    harmonic = 0.0
    n = 0
    i0 = i1 = k0 = k1 = 0j
    while squared(term) > _NEGLIGIBLE:
        n += 1
        i0, i1 = i0 + term, i1 + scaled(1 / n, term)
        k0, k1 = k0 + scaled(harmonic, term), k1 + scaled((2 * harmonic + 1 / n) / n, term)
        term = scaled(1 / (n * n), times(term, quarter))
        harmonic = harmonic + 1 / n
    logarithm = cmath.log(z / 2) + _EULER
    i1 = times(i1, scaled(0.5, z))
    k1 = reciprocal(z) + times(logarithm, i1) - times(scaled(0.25, z), k1)
    return i0, i1, k0 - times(logarithm, i0), k1


@routine
def _disk_on_itself(x: complex) -> complex:
    """The integral over k of k (sin ka / ka)^2 / (k^2 + q^2), where x = 2 q a.

    It is (2 ln x + 2 gamma + exp(x) E1(x) - exp(-x) Ei(x)) / x^2.
    """
    logarithm, square = cmath.log(x) + _EULER, times(x, x)
    if squared(x) > _FAR_DISK**2:
        term = total = over = reciprocal(square)
        for n in range(2, 12, 2):
            term = scaled(n * (n + 1.0), times(term, over))
            total += term
        jump = complex(0, math.copysign(math.pi, x.imag)) * cmath.exp(-x)
        return times(2 * (logarithm - total) - jump, over)
    term, sine, cosine, n = x, 0j, 0j, 1
    while squared(term) > _NEGLIGIBLE * min(squared(square), 1.0):
        sine += scaled(1 / n, term)
        term = scaled(1 / (n + 1), times(term, x))
        cosine += scaled(1 / (n + 1), term)
        term, n = scaled(1 / (n + 2), times(term, x)), n + 2
    half = cmath.sinh(x / 2)
    less_one = 2 * times(half, half)
    whole = times(cmath.sinh(x), sine) - times(1 + less_one, cosine) - times(less_one, logarithm)
    return 2 * times(whole, reciprocal(square))


@entry
def at_the_pile(z: Complexes, into: Complexes) -> None:
    """Fill `into`, (6, mode), for each z = q a of a pile of radius a.

    Its rows are the transforms of a ring and of a disk, I0 and sinh(z) / z, times exp(-z); and then
    the integrals within one pile of a ring on a ring, a ring on the disk, the disk on itself, and a
    twisting ring on itself.
    """
    for mode in range(len(z)):
        argument = z[mode]
        twice = cmath.exp(-2 * argument)
        if squared(argument) < _FAR**2:
            i0, i1, k0, k1 = _series(argument)
            fall = cmath.exp(-argument)
            twist, i0, k0 = times(i1, k1), times(i0, fall), times(k0, reciprocal(fall))
            disk = times(times(cmath.sinh(argument), fall), reciprocal(argument))
        else:
            (k0, k1), (i0, i1) = _expansions(argument), _expansions(-argument)
            root = reciprocal(cmath.sqrt(2 * math.pi * argument))
            stray = complex(0, math.copysign(1.0, argument.imag)) * twice
            i0, i1 = times(root, i0 + times(stray, k0)), times(root, i1 - times(stray, k1))
            k0, twist = math.pi * times(root, k0), math.pi * times(i1, times(root, k1))
            disk = times(1 - twice, reciprocal(2 * argument))
        into[0, mode], into[1, mode] = i0, disk
        into[2, mode], into[3, mode] = times(i0, k0), times(disk, k0)
        into[4, mode] = _disk_on_itself(2 * argument)
        into[5, mode] = twist


@entry
def between_piles(q: Complexes, distances: Reals, radii: float, into: Complexes) -> None:
    """Fill `into`, (3, distance, mode), with K0, K1 and K2 of q r, times exp(q `radii`)."""
    for at in range(len(distances)):
        for mode in range(len(q)):
            z = scaled(distances[at], q[mode])
            if q[mode].real * (distances[at] - radii) > _FADED:
                k0 = k1 = 0j
            elif squared(z) < _FAR**2:
                _, _, k0, k1 = _series(z)
                rise = cmath.exp(scaled(radii, q[mode]))
                k0, k1 = times(k0, rise), times(k1, rise)
            else:
                k0, k1 = _expansions(z)
                size = cmath.exp(scaled(radii - distances[at], q[mode])) * cmath.sqrt(
                    np.pi / 2 * reciprocal(z)
                )
                k0, k1 = times(k0, size), times(k1, size)
            into[0, at, mode], into[1, at, mode] = k0, k1
            into[2, at, mode] = k0 + 2 * times(k1, reciprocal(z))
