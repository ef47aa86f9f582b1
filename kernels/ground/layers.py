"""The stiffness of the top of a stack of layers, against a traction of one wavenumber.

With z down, u_x = U sin kx and u_z = W cos kx. This gives what the layer matrices of Kausel &
Roesset (1981) do, but by reflection coefficients, in which no exponential grows. Its two waves are
P and (S - P) / s2, so nothing cancels at rest, at nu = 0.5 or at large k.
"""

import math

from numpy.typing import NDArray

from .._compile import kernel, routine
from ..arithmetic import decayed, magnitude, reciprocal, scaled, squared, times
from ..vectors import Pointer, scratch
from .lanes import FLOATS, LANES, lane_of, set_lane

Matrix = tuple[complex, complex, complex, complex]
"""Two by two, row after row."""

THICKNESS, MODULUS, DENSITY, POISSON_RATIO, DAMPING = range(5)
"""The columns of an array of layers. An endless last thickness is a half-space; else, rock
follows."""
_OUT_OF_REACH = 12.0
"""Layers below a decay of exp(-12) are not felt."""
_CLOSE_RATES = 1e-4
"""Below this square of the difference of its two decays, a layer takes the series for it."""
ACROSS = 4
"""Among the numbers of a stack, Zy follows the four of Z."""
WAVENUMBERS = 5 * FLOATS
"""Where a stack's wavenumbers begin, after those numbers."""
STACK = WAVENUMBERS + LANES
"""The floats in a stack."""


@kernel
def _root(z: complex) -> complex:
    """sqrt z, for z on or above the real axis."""
    larger = math.sqrt((magnitude(z) + abs(z.real)) / 2)
    smaller = abs(z.imag) / (2 * larger)
    return complex(larger, smaller) if z.real >= 0 else complex(smaller, larger)


@kernel
def _product(a: Matrix, b: Matrix) -> Matrix:
    """a b."""
    return (
        times(a[0], b[0]) + times(a[1], b[2]),
        times(a[0], b[1]) + times(a[1], b[3]),
        times(a[2], b[0]) + times(a[3], b[2]),
        times(a[2], b[1]) + times(a[3], b[3]),
    )


@kernel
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
    p, s = decayed(scaled(thickness, al)), decayed(scaled(thickness, be))
    c = scaled(thickness * (1 - g), reciprocal(al + be))
    x = -times(s2, c)
    series = complex(1, 0)  # (exp(x) - 1) / x
    for term in range(6, 1, -1):
        series = 1 + scaled(1 / term, times(x, series))
    far, near = times(s - p, reciprocal(s2)), times(times(s, c), series)
    return p, far if squared(x) > _CLOSE_RATES else near, s


@kernel
def _waves(k: float, mu: complex, s2: complex, g: float) -> tuple[Matrix, Matrix, complex]:
    """L, M and be, as in `top_stiffnesses`."""
    al, be = _root(k * k - scaled(g, s2)), _root(k * k - s2)
    over_p = scaled(g, reciprocal(k + al))
    over_s = reciprocal(k + be)
    stress = (
        times(mu, scaled(-2 * k, al)),
        times(mu, 1 - scaled(2 * k, over_p)),
        times(mu, s2 - 2 * k * k),
        times(times(mu, s2), times(over_s, over_s)),
    )
    return (complex(k, 0), -over_s, al, over_p), stress, be


@kernel
def _set_top(stack: Pointer, lane: int, z: Matrix, zy: complex) -> None:
    set_lane(stack, 0, lane, z[0])
    set_lane(stack, 1, lane, z[1])
    set_lane(stack, 2, lane, z[2])
    set_lane(stack, 3, lane, z[3])
    set_lane(stack, ACROSS, lane, zy)


@kernel
def _top_of(stack: Pointer, lane: int) -> tuple[Matrix, complex]:
    first, second = lane_of(stack, 0, lane), lane_of(stack, 1, lane)
    third, fourth = lane_of(stack, 2, lane), lane_of(stack, 3, lane)
    return (first, second, third, fourth), lane_of(stack, ACROSS, lane)


@routine
def _begin_with_half_space(stack: Pointer, mu: complex, s2: complex, g: float) -> None:
    for lane in range(LANES):
        motion, stress, be = _waves(stack[WAVENUMBERS + lane], mu, s2, g)
        _set_top(stack, lane, _product(stress, _minus_inverse(motion)), times(mu, be))


@routine
def _add_layer(
    stack: Pointer, mu: complex, s2: complex, g: float, thickness: float, give: float
) -> None:
    """The stiffness at its foot is the stack's over `give`, which is 0 for rock and else 1."""
    for lane in range(LANES):
        z, zy = _top_of(stack, lane)
        motion, stress, be = _waves(stack[WAVENUMBERS + lane], mu, s2, g)
        shear = times(mu, be)
        given = (
            scaled(give, stress[0]),
            scaled(give, stress[1]),
            scaled(give, stress[2]),
            scaled(give, stress[3]),
        )
        rising = _sum(_product(z, _last_negated(motion)), _first_negated(given))
        falling = _sum(given, _product(z, motion))
        r = times(scaled(give, shear) - zy, reciprocal(scaled(give, shear) + zy))
        p, mixed, s = _crossing(s2, g, motion[2], be, thickness)
        across = (p, mixed, 0j, s)
        reflected = _product(_minus_inverse(rising), falling)
        reflected = _product(across, _product(reflected, across))
        r = times(r, times(s, s))
        stress = _sum(stress, _product(_first_negated(stress), reflected))
        motion = _sum(motion, _product(_last_negated(motion), reflected))
        shear = times(times(shear, 1 - r), reciprocal(1 + r))
        _set_top(stack, lane, _product(stress, _minus_inverse(motion)), shear)


@routine
def top_stiffnesses(layers: NDArray, speed: float, stack: Pointer) -> None:
    """Fill a stack with Z, which ties the tractions to (U, W), and Zy for motion out of their
    plane.

    Both are in N/m^3, and the stack's wavenumbers k, in rad/m, ascend. In a layer,
    g = (1 - 2 nu) / (2 - 2 nu), s2 = rho w^2 / mu, al^2 = k^2 - g s2 and be^2 = k^2 - s2:

        L = | k    -1 / (k + be) |      M = mu | -2 k al      1 - 2 k g / (k + al) |
            | al    g / (k + al) |             | s2 - 2 k^2   s2 / (k + be)^2      |

    A half-space has Z = -M L^-1 and Zy = mu be. A layer reflects R = -(Z J L - J M)^-1 (M + Z L)
    at its foot, which is T R T at its top, where Z = -(M - J M R) (L + J L R)^-1.
    """
    last, decay, least = 0, 0.0, stack[WAVENUMBERS]
    while last < len(layers) - 1:
        shear_wave = layers[last, DENSITY] * speed**2 / layers[last, MODULUS]
        decay += math.sqrt(max(least * least - shear_wave, 1e-300)) * layers[last, THICKNESS]
        if decay > _OUT_OF_REACH:
            break
        last += 1
    is_rock = decay <= _OUT_OF_REACH and layers[last, THICKNESS] < math.inf
    for lane in range(LANES if is_rock else 0):
        _set_top(stack, lane, (1 + 0j, 0j, 0j, 1 + 0j), 1 + 0j)
    for layer in range(last, -1, -1):
        nu = layers[layer, POISSON_RATIO]
        mu = scaled(layers[layer, MODULUS], complex(1, 2 * layers[layer, DAMPING]))
        g = (0.5 - nu) / (1 - nu)
        s2 = scaled(layers[layer, DENSITY] * speed**2, reciprocal(mu))
        if layer < last or is_rock:
            _add_layer(stack, mu, s2, g, layers[layer, THICKNESS], 1.0 if layer < last else 0.0)
        else:
            _begin_with_half_space(stack, mu, s2, g)


@routine
def top_stiffness(layers: NDArray, speed: float, k: float) -> tuple[Matrix, complex]:
    """`top_stiffnesses`, at one wavenumber."""
    stack = scratch(STACK)
    for lane in range(LANES):
        stack[WAVENUMBERS + lane] = k
    top_stiffnesses(layers, speed, stack)
    return _top_of(stack, 0)
