"""The stiffness of the top of a stack of layers, against a traction of one wavenumber.

With z down, u_x = U sin kx and u_z = W cos kx. This gives what the layer matrices of Kausel &
Roesset (1981) do, but by reflection coefficients, in which no exponential grows. Its two waves are
P and (S - P) / s2, so nothing cancels at rest, at nu = 0.5 or at large k.
"""

import math

from numpy.typing import NDArray

from .._compile import kernel, routine
from ..arithmetic import magnitude, reciprocal, scaled, squared, times

Matrix = tuple[complex, complex, complex, complex]
"""Two by two, row after row."""

THICKNESS, MODULUS, DENSITY, POISSON_RATIO, DAMPING = range(5)
"""The columns of an array of layers. An endless last thickness is a half-space; else, rock
follows."""
_OUT_OF_REACH = 12.0
"""Layers below a decay of exp(-12) are not felt."""


@kernel
def _root(z: complex) -> complex:
    """sqrt z, for z on or above the real axis."""
    larger = math.sqrt((magnitude(z) + abs(z.real)) / 2)
    smaller = abs(z.imag) / (2 * larger)
    return complex(larger, smaller) if z.real >= 0 else complex(smaller, larger)


@kernel
def _decay(rate: complex, thickness: float) -> complex:
    """exp(-rate thickness)."""
    angle = rate.imag * thickness
    return scaled(math.exp(-rate.real * thickness), complex(math.cos(angle), -math.sin(angle)))


@routine
def _product(a: Matrix, b: Matrix) -> Matrix:
    """a b."""
    return (
        times(a[0], b[0]) + times(a[1], b[2]),
        times(a[0], b[1]) + times(a[1], b[3]),
        times(a[2], b[0]) + times(a[3], b[2]),
        times(a[2], b[1]) + times(a[3], b[3]),
    )


@routine
def _minus_inverse(a: Matrix) -> Matrix:
    """-a^-1."""
    scale = reciprocal(times(a[0], a[3]) - times(a[1], a[2]))
    return -times(a[3], scale), times(a[1], scale), times(a[2], scale), -times(a[0], scale)


@kernel
def _sum(a: Matrix, b: Matrix) -> Matrix:
    """a + b."""
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


@kernel
def _last_negated(a: Matrix) -> Matrix:
    """J a, where J = diag(1, -1)."""
    return a[0], a[1], -a[2], -a[3]


@kernel
def _first_negated(a: Matrix) -> Matrix:
    """-J a."""
    return -a[0], -a[1], a[2], a[3]


@kernel
def _crossing(
    s2: complex, g: float, al: complex, be: complex, thickness: float
) -> tuple[complex, complex, complex]:
    """The P wave's decay, (S - P) / s2 and the S wave's decay, across a layer."""
    p, s = _decay(al, thickness), _decay(be, thickness)
    c = scaled(thickness * (1 - g), reciprocal(al + be))
    x = -times(s2, c)
    if squared(x) > 1e-4:
        return p, times(s - p, reciprocal(s2)), s
    series = complex(1, 0)  # (exp(x) - 1) / x
    for term in range(6, 1, -1):
        series = 1 + scaled(1 / term, times(x, series))
    return p, times(times(s, c), series), s


@routine
def top_stiffness(layers: NDArray, speed: float, k: float) -> tuple[Matrix, complex]:
    """Z, which ties the tractions to (U, W), and Zy for motion out of their plane.

    In a layer, g = (1 - 2 nu) / (2 - 2 nu), s2 = rho w^2 / mu, al^2 = k^2 - g s2, be^2 = k^2 - s2:

        L = | k    -1 / (k + be) |      M = mu | -2 k al      1 - 2 k g / (k + al) |
            | al    g / (k + al) |             | s2 - 2 k^2   s2 / (k + be)^2      |

    A half-space has Z = -M L^-1 and Zy = mu be. A layer reflects R = -(Z J L - J M)^-1 (M + Z L)
    at its foot, which is T R T at its top, where Z = -(M - J M R) (L + J L R)^-1.
    """
    last, decay = 0, 0.0
    while last < len(layers) - 1:
        shear_wave = layers[last, DENSITY] * speed**2 / layers[last, MODULUS]
        decay += math.sqrt(max(k * k - shear_wave, 1e-300)) * layers[last, THICKNESS]
        if decay > _OUT_OF_REACH:
            break
        last += 1
    is_rock = decay <= _OUT_OF_REACH and layers[last, THICKNESS] < math.inf
    z, zy = (0j, 0j, 0j, 0j), 0j
    for layer in range(last, -1, -1):
        nu = layers[layer, POISSON_RATIO]
        mu = scaled(layers[layer, MODULUS], complex(1, 2 * layers[layer, DAMPING]))
        g = (0.5 - nu) / (1 - nu)
        s2 = scaled(layers[layer, DENSITY] * speed**2, reciprocal(mu))
        al, be = _root(k * k - scaled(g, s2)), _root(k * k - s2)
        over_p = scaled(g, reciprocal(k + al))
        over_s = reciprocal(k + be)
        motion = (complex(k, 0), -over_s, al, over_p)
        shear = times(mu, be)
        stress = (
            times(mu, scaled(-2 * k, al)),
            times(mu, 1 - scaled(2 * k, over_p)),
            times(mu, s2 - 2 * k * k),
            times(times(mu, s2), times(over_s, over_s)),
        )
        if layer < last or is_rock:
            rising = _last_negated(motion)
            falling = motion
            r = complex(-1, 0)
            if layer < last:
                rising = _sum(_product(z, rising), _first_negated(stress))
                falling = _sum(stress, _product(z, motion))
                r = times(shear - zy, reciprocal(shear + zy))
            p, mixed, s = _crossing(s2, g, al, be, layers[layer, THICKNESS])
            across = (p, mixed, 0j, s)
            reflected = _product(_minus_inverse(rising), falling)
            reflected = _product(across, _product(reflected, across))
            r = times(r, times(s, s))
            stress = _sum(stress, _product(_first_negated(stress), reflected))
            motion = _sum(motion, _product(_last_negated(motion), reflected))
            shear = times(times(shear, 1 - r), reciprocal(1 + r))
        z, zy = _product(stress, _minus_inverse(motion)), shear
    return z, zy
