"""Resonance curves of the polynomial law f = y - cubic y^3 + quintic y^5 - septic y^7 (eq 18).

Amplitudes x are scaled so that the drive is 1. In X = x^2 the amplitude equation is a polynomial
F of degree up to 7, whose sorted roots are stable and unstable in turn.
"""

import math
from typing import Annotated, Any

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem
from numpy.typing import NDArray

from .._compile import kernel, routine, to_fixed_tuple
from ..choices import Excitation
from ..roots import degree_of, newton, piecewise, polynomial, polynomial_roots
from ..vectors import offset
from .balance import balance, forcing
from .laws import Terms

MAX_ROOTS = 7
_MAX_FOLDS = 11
_LARGEST = 1e24
"""The search for X ends here, at 1e12 times the drive, so that no power overflows."""
_NO_FLAGS = (False,) * MAX_ROOTS

LAST_STEP = 1e-11
"""Two roots can lie very close."""

Point = tuple[Terms, float, float, float]
"""W's polynomial, u, 4 z^2 u and P."""
Roots = Annotated[tuple[float, ...], MAX_ROOTS]
Flags = Annotated[tuple[bool, ...], MAX_ROOTS]
Folds = Annotated[tuple[float, ...], _MAX_FOLDS]


@routine
def _add_product(total: NDArray, factor: float, a: NDArray, b: NDArray) -> NDArray:
    """Add factor a b to `total`: polynomials of one length, which the product does not exceed."""
    for i in range(len(total)):
        for j in range(len(total) - i):
            total[i + j] += factor * a[i] * b[j]
    return total


@kernel
def point_of(u: float, z: float, force: float, stiffness: Terms) -> Point:
    return stiffness, u, 4 * z * z * u, force


@kernel
def excess(square: float, point: Point) -> tuple[float, float]:
    """F and dF/dX, unexpanded: the expansion loses the digits that part two close roots."""
    stiffness, u, loss, force = point
    w, slope = polynomial(square, stiffness)
    modulus, stability = balance(w, -2 * square * slope, u, loss)
    return square * modulus - force * force, stability


solve_square = newton(excess, LAST_STEP)
_search = piecewise(excess, solve_square)


@kernel
def expand(point: Point, terms: Any) -> tuple[int, float]:
    """Put F into `terms`, without its constant, which moves no turning point.

    Returns its degree, which is 0 if nothing drives the mass, and a bound on its roots.
    """
    stiffness, u, loss, force = point
    detuning = stiffness[0] - u, stiffness[1], stiffness[2], stiffness[3]
    for power in range(MAX_ROOTS + 1):
        terms[power] = 0.0
    for i in range(4):
        for j in range(4):
            terms[1 + i + j] += detuning[i] * detuning[j]
    terms[1] += loss
    degree = max(degree_of(terms, MAX_ROOTS + 1), 1) if force * force != 0 else 0
    return degree, min(2 * force * force / loss, _LARGEST)


@routine
def _squared_roots(u: float, z: float, force: float, stiffness: Terms, roots: NDArray) -> int:
    point = point_of(u, z, force, stiffness)
    expanded = np.empty(MAX_ROOTS + 1)
    degree, end = expand(point, offset(expanded, 0))
    if not degree:
        roots[0] = 0.0
        return 1
    return _search(point, offset(roots, 0), polynomial_roots(expanded, 1, end, roots), end)


@routine
def polynomial_amplitudes(
    frequency_ratio: float, damping_ratio: float, stiffness: Terms, excitation: int
) -> Roots:
    """Every root of eq 11, ascending and padded with NaN. `stiffness` is W's polynomial."""
    roots = np.empty(MAX_ROOTS)
    force = forcing(frequency_ratio, 1.0, excitation)
    count = _squared_roots(frequency_ratio**2, damping_ratio, force, stiffness, roots)
    for index in range(MAX_ROOTS):
        roots[index] = math.sqrt(roots[index]) if index < count else math.nan
    return to_fixed_tuple(roots, MAX_ROOTS)


@kernel
def stable_roots(roots: Roots) -> Flags:
    """Which roots are stable: the first, third, fifth and seventh, where they exist."""
    return roots[0] >= 0, False, roots[2] >= 0, False, roots[4] >= 0, False, roots[6] >= 0


@routine
def escape_amplitude(cubic: float, quintic: float, septic: float) -> float:
    """The first positive zero of the spring force, past which the mass can escape; or infinity."""
    zeros = np.empty(3)
    count = polynomial_roots(np.array((1.0, -cubic, quintic, -septic)), 0, _LARGEST, zeros)
    return math.sqrt(zeros[0]) if count else math.inf


@kernel
def _physical(amplitude: float, stiffness: Terms, escape: float) -> bool:
    return amplitude < escape and polynomial(amplitude**2, stiffness)[0] > 0


@routine
def physical_roots(roots: Roots, stiffness: Terms, escape: float) -> Flags:
    """Which roots have a positive equivalent stiffness and stay below the escape amplitude."""
    flags = _NO_FLAGS
    for index in range(MAX_ROOTS):
        flags = tuple_setitem(flags, index, _physical(roots[index], stiffness, escape))
    return flags


@routine
def _fold_polynomial(damping: float, stiffness: Terms, rotating: bool) -> NDArray:
    """The polynomial in X whose roots are the folds, for damping Z = 4 z^2.

    With E = -2 X dW/dX, V = W - E and B = X E, it is Z B (B W - 1) + 1 - B E for a constant force,
    and W V (V + 2 B) - B (W + V - Z) (W - Z) + Z B^2 for a rotating mass.
    """
    parts = np.zeros((9, _MAX_FOLDS + 1))
    one, w, e, v, b = parts[0], parts[1], parts[2], parts[3], parts[4]
    first, second, third, total = parts[5], parts[6], parts[7], parts[8]
    one[0] = 1.0
    for power in range(4):
        w[power] = stiffness[power]
        v[power] = (1 + 2 * power) * stiffness[power]
        e[power] = b[power + 1] = -2 * power * stiffness[power]
    if not rotating:
        first[0], total[0] = -1.0, 1.0
        _add_product(total, damping, b, _add_product(first, 1.0, b, w))
        return _add_product(total, -1.0, b, e)
    _add_product(first, 1.0, v, v)
    _add_product(total, 1.0, w, _add_product(first, 2.0, v, b))
    w[0] -= damping
    _add_product(_add_product(second, 1.0, one, w), 1.0, one, v)
    _add_product(total, -1.0, b, _add_product(third, 1.0, second, w))
    return _add_product(total, damping, b, b)


@routine
def polynomial_folds(
    damping_ratio: float, stiffness: Terms, excitation: int
) -> tuple[Folds, Folds]:
    """The folds' frequency ratios, ascending and padded with NaN, and what each does.

    A change of +n means that, as the frequency rises, roots n and n + 1 (counted from 1) appear;
    -n means that they vanish.
    """
    rotating = excitation == Excitation.ROTATING
    damping = 4 * damping_ratio**2
    squares, roots = np.empty(_MAX_FOLDS), np.empty(MAX_ROOTS)
    frequencies = np.full(_MAX_FOLDS, math.nan)
    changes = np.zeros(_MAX_FOLDS)
    count = 0
    equation = _fold_polynomial(damping, stiffness, rotating)
    for square in squares[: polynomial_roots(equation, 0, _LARGEST, squares)]:
        w, slope = polynomial(square, stiffness)
        e = -2 * square * slope
        v, b = w - e, square * e
        u = w * (v + b) / (b + w + v - damping) if rotating else w - 1 / b
        if not 0 < u < math.inf:
            continue
        position = 1
        force = u if rotating else 1.0
        for root in roots[: _squared_roots(u, damping_ratio, force, stiffness, roots)]:
            position += root < square * (1 - 1e-6)
        # F has a maximum in X at an odd position, so there roots appear if F rises with u.
        rises = square * (damping - 2 * (w - u)) > (2 * u if rotating else 0.0)
        place = count
        while place > 0 and frequencies[place - 1] > math.sqrt(u):
            frequencies[place], changes[place] = frequencies[place - 1], changes[place - 1]
            place -= 1
        frequencies[place] = math.sqrt(u)
        changes[place] = position if rises == (position % 2 == 1) else -position
        count += 1
    return to_fixed_tuple(frequencies, _MAX_FOLDS), to_fixed_tuple(changes, _MAX_FOLDS)


@kernel
def _past_fold(position: int, change: int) -> int:
    """Where the followed root stands after a fold; if it vanishes, the next stable one beyond."""
    if change > 0:
        return position + 2 if position >= change else position
    return position - 2 if position > -change else position


@kernel
def _root_at(roots: Roots, position: int) -> float:
    # Within rounding of a fold, the roots found may be two fewer than the folds say.
    index = min(max(position, 1), MAX_ROOTS) - 1
    while index > 0 and math.isnan(roots[index]):
        index -= 1
    return roots[index]


@routine
def polynomial_sweeps(
    frequency_ratio: float, roots: Roots, folds: Folds, changes: Folds
) -> tuple[float, float]:
    """The amplitudes reached sweeping up from rest, and down from above the last fold.

    Each starts on the lowest root and follows its branch. At a fold it takes the next stable
    root beyond the unstable one: a convention, since the true landing depends on the transient.
    """
    up = down = 1
    for fold in range(_MAX_FOLDS):
        if folds[fold] < frequency_ratio:
            up = _past_fold(up, int(changes[fold]))
        if folds[-1 - fold] > frequency_ratio:
            down = _past_fold(down, -int(changes[-1 - fold]))
    return _root_at(roots, up), _root_at(roots, down)


@kernel
def sweep_escapes(up_sweep: float, down_sweep: float, stiffness: Terms, escape: float) -> bool:
    """Whether either sweep has followed its branch onto a root that is not physical."""
    return not (_physical(up_sweep, stiffness, escape) and _physical(down_sweep, stiffness, escape))
