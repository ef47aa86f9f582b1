"""Solves (K - w^2 M) q = f for each harmonic and group of loads, at many points side by side.

The loads of a group add with their phases, and the groups of a harmonic in magnitude. With A_h the
sum for harmonic h at one place along one axis, the displacement is the sum of A_h, the velocity
that of w_h A_h, the acceleration that of w_h^2 A_h, and the r.m.s. velocity sqrt(sum (w_h A_h)^2 /
2). Every innermost loop runs along the points, so that it vectorises.
"""

import math
from typing import Any

import numpy as np

from .._compile import kernel, routine
from ..arithmetic import larger, multiply_add
from ..vectors import offset, row_products
from . import springs
from .matrices import ENTRIES, FROM_GROUND, FROM_INERTIA, GROUND_SIGNS, INERTIA_SIGNS, at

LOADS, POINTS, IS_ROUND, SPEED, MODULUS_FACTOR, DAMPING_FACTOR, SIZES = range(7)
INERTIA = SIZES + 3
SPRINGS = INERTIA + 10
FIRST_LOAD = SPRINGS + springs.LANES
"""The lanes. SIZES are the half-length, the half-width and the height. After the loads come x, y
and z of each point; then the four peak values; the points' displacements; and their r.m.s.
velocities."""
GROUP, HARMONIC, FORCES, GROUND, LOAD_LANES = 0, 1, 2, 14, 30
"""A load's lanes. GROUP is the number of its group's first load."""

_SIDE = 32
"""Points side by side: so few that their matrices stay in the nearest cache."""
_MOTION, _SPEED, _LEADS, _SHARES, _SPARE, _SUMS = (
    _SIDE * (2 * ENTRIES + k) for k in (0, 12, 13, 14, 15, 17)
)
_multiply, _take_product = row_products(_SIDE)
_TRACE = 1e-9
"""Undamped springs get this much loss, so that no pivot is ever 0."""


def _probes(plan: list[tuple[float, float]]) -> list[tuple[float, ...]]:
    """An axis, and a corner over the sizes. Corners that move alike along that axis count once."""
    corners = [(round(x, 15) + 0.0, round(y, 15) + 0.0, z) for x, y in plan for z in (0, 1)]
    return sorted(
        {(d, *(c * (k != d) for k, c in enumerate(own))) for own in corners for d in range(3)}
    )


_BOX = _probes([(x, y) for x in (-1, 1) for y in (-1, 1)])
_RIM = _probes([(math.cos(k * math.pi / 8), math.sin(k * math.pi / 8)) for k in range(16)])
_PROBES, _BOX_PROBES = np.array(_BOX + _RIM, float), len(_BOX)


@kernel
def _number(work: Any, index: int) -> Any:
    """One complex number at each point: the real parts, and then the imaginary ones."""
    return offset(work, 2 * _SIDE * index)


@routine
def _factorise(lanes: Any, load: int, first: int, count: int, work: Any) -> None:
    """K - w^2 M as L D L', with 1 / D on the diagonal and L D below it.

    It needs no pivots, since Im K is positive definite.
    """
    speed, spare = offset(work, _SPEED), offset(work, _MOTION)
    factor, damping = offset(lanes[MODULUS_FACTOR], first), offset(lanes[DAMPING_FACTOR], first)
    for i in range(6):
        for j in range(i + 1):
            entry = at(i, j)
            own, mass = _number(work, entry), offset(lanes[INERTIA + FROM_INERTIA[entry]], first)
            stiffness, ground = (
                offset(lanes[SPRINGS + entry], first),
                load + GROUND + 2 * FROM_GROUND[entry],
            )
            real, imaginary = offset(lanes[ground], first), offset(lanes[ground + 1], first)
            loss = offset(lanes[SPRINGS + ENTRIES + entry], first)
            dashpot = offset(lanes[SPRINGS + 2 * ENTRIES + entry], first)
            sign, weight = GROUND_SIGNS[entry], INERTIA_SIGNS[entry]
            for p in range(count):
                held = multiply_add(sign * factor[p], real[p], stiffness[p])
                own[p] = multiply_add(-weight * speed[p] * speed[p], mass[p], held)
            for p in range(count):
                lost = multiply_add(speed[p], dashpot[p], loss[p])
                own[_SIDE + p] = multiply_add(sign * factor[p] * damping[p], imaginary[p], lost)
            for p in range(count if i == j else 0):
                own[_SIDE + p] = larger(own[_SIDE + p], _TRACE * stiffness[p])
    for k in range(6):
        pivot = _number(work, at(k, k))
        for p in range(count):
            over = 1 / multiply_add(pivot[p], pivot[p], pivot[_SIDE + p] * pivot[_SIDE + p])
            pivot[p], pivot[_SIDE + p] = pivot[p] * over, -pivot[_SIDE + p] * over
        for i in range(k + 1, 6):
            _multiply(_number(spare, i), _number(work, at(i, k)), pivot)
            for j in range(k + 1, i + 1):
                _take_product(_number(work, at(i, j)), _number(work, at(i, k)), _number(spare, j))


@routine
def _solve(work: Any) -> None:
    motion, spare = offset(work, _MOTION), offset(work, _SPARE)
    for i in range(6):
        for k in range(i):
            _take_product(_number(motion, i), _number(work, at(i, k)), _number(motion, k))
        _multiply(_number(motion, i), _number(motion, i), _number(work, at(i, i)))
    for k in range(5, 0, -1):
        for i in range(k):
            _multiply(spare, _number(work, at(k, i)), _number(work, at(i, i)))
            _take_product(_number(motion, i), spare, _number(motion, k))


@routine
def _leads(lanes: Any, load: int, first: int, count: int, work: Any) -> bool:
    """Mark the points at which a load is the first of its harmonic; whether there are any."""
    leads, speed = offset(work, _LEADS), offset(work, _SPEED)
    own, turning = offset(lanes[load + HARMONIC], first), offset(lanes[SPEED], first)
    for p in range(count):
        leads[p], speed[p] = 1.0, own[p] * turning[p]
    for earlier in range(FIRST_LOAD, load, LOAD_LANES):
        other = offset(lanes[earlier + HARMONIC], first)
        for p in range(count):
            leads[p] = 0.0 if _is_same(own[p], other[p]) else leads[p]
    found = False
    for p in range(count):
        found |= leads[p] != 0
    return found


@kernel
def _is_same(harmonic: float, other: float) -> bool:
    return abs(harmonic - other) <= 1e-12 * harmonic


@routine
def _gather(lanes: Any, leader: int, group: int, first: int, count: int, work: Any) -> bool:
    """Sum a group's loads at the leader's harmonic; whether it has any."""
    motion, leads, shares = offset(work, _MOTION), offset(work, _LEADS), offset(work, _SHARES)
    harmonic, has_any = offset(lanes[leader + HARMONIC], first), False
    for load in range(leader, FIRST_LOAD + int(lanes[LOADS][0]) * LOAD_LANES, LOAD_LANES):
        own, found = offset(lanes[load + HARMONIC], first), False
        for p in range(count if lanes[load + GROUP][0] == group else 0):
            shares[p] = leads[p] if _is_same(harmonic[p], own[p]) else 0.0
            found |= shares[p] != 0
        for p in range(12 * _SIDE if found and not has_any else 0):
            motion[p] = 0.0
        for part in range(12 if found else 0):
            force, total = offset(lanes[load + FORCES + part], first), offset(motion, part * _SIDE)
            for p in range(count):
                total[p] = multiply_add(shares[p], force[p], total[p])
        has_any |= found
    return has_any


@routine
def _add_amplitudes(
    lanes: Any, probes: tuple[int, int, int], first: int, count: int, work: Any
) -> None:
    """|T q| at each corner, and then at each of the user's points."""
    (first_corner, corners, total), motion = probes, offset(work, _MOTION)
    for probe in range(total):
        if probe < corners:
            row = first_corner + probe
            axis, place = int(_PROBES[row, 0]), int(SIZES)
            scales = _PROBES[row, 1 + (axis + 1) % 3], _PROBES[row, 1 + (axis + 2) % 3]
        else:
            axis, scales = (probe - corners) % 3, (1.0, 1.0)
            place = FIRST_LOAD + int(lanes[LOADS][0]) * LOAD_LANES + probe - corners - axis
        after, last = (axis + 1) % 3, (axis + 2) % 3
        arm, other_arm = offset(lanes[place + last], first), offset(lanes[place + after], first)
        shift, turn, other = (
            _number(motion, axis),
            _number(motion, 3 + after),
            _number(motion, 3 + last),
        )
        amplitude = offset(work, _SUMS + 5 * _SIDE * probe)
        for p in range(count):
            a, b, q = scales[1] * arm[p], -scales[0] * other_arm[p], _SIDE + p
            real = multiply_add(a, turn[p], multiply_add(b, other[p], shift[p]))
            imaginary = multiply_add(a, turn[q], multiply_add(b, other[q], shift[q]))
            amplitude[p] += math.sqrt(multiply_add(real, real, imaginary * imaginary))


@routine
def _add_harmonic(probes: int, count: int, work: Any) -> None:
    speed, leads = offset(work, _SPEED), offset(work, _LEADS)
    for probe in range(probes):
        sums = offset(work, _SUMS + 5 * _SIDE * probe)
        for p in range(count):
            amplitude = sums[p] if leads[p] else 0.0
            sums[p], velocity = 0.0, amplitude * speed[p]
            sums[_SIDE + p] += amplitude
            sums[2 * _SIDE + p] += velocity
            sums[3 * _SIDE + p] += velocity * velocity / 2
            sums[4 * _SIDE + p] += velocity * speed[p]


@routine
def _report(lanes: Any, probes: tuple[int, int, int], first: int, count: int, work: Any) -> None:
    _, corners, total = probes
    out = FIRST_LOAD + int(lanes[LOADS][0]) * LOAD_LANES + total - corners
    for measure in range(4):
        peak = offset(lanes[out + measure], first)
        for p in range(count):
            peak[p] = 0.0
        for probe in range(total):
            sums = offset(work, _SUMS + _SIDE * (5 * probe + 1 + measure))
            for p in range(count):
                peak[p] = larger(peak[p], sums[p])
        for p in range(count if measure == 2 else 0):
            peak[p] = math.sqrt(peak[p])
    for own in range(total - corners):
        sums = offset(work, _SUMS + 5 * _SIDE * (corners + own))
        moved, rms = (
            offset(lanes[out + 4 + own], first),
            offset(lanes[out + 4 + total - corners + own], first),
        )
        for p in range(count):
            moved[p], rms[p] = sums[_SIDE + p], math.sqrt(sums[3 * _SIDE + p])


@routine
def response(count: int, lanes: Any) -> None:
    """The peak displacement, velocity, r.m.s. velocity and acceleration, and the points'
    motions."""
    loads, is_round = int(lanes[LOADS][0]), lanes[IS_ROUND][0] != 0
    corners = len(_PROBES) - _BOX_PROBES if is_round else _BOX_PROBES
    probes = _BOX_PROBES * is_round, corners, corners + 3 * int(lanes[POINTS][0])
    room = np.zeros(_SUMS + 5 * _SIDE * probes[2] + 8)
    work = offset(room, -np.int64(room.ctypes.data) % 64 // 8)
    for first in range(0, count, _SIDE):
        side = min(_SIDE, count - first)
        for leader in range(FIRST_LOAD, FIRST_LOAD + loads * LOAD_LANES, LOAD_LANES):
            if _leads(lanes, leader, first, side, work):
                _factorise(lanes, leader, first, side, work)
                for group in range(loads):
                    if _gather(lanes, leader, group, first, side, work):
                        _solve(work)
                        _add_amplitudes(lanes, probes, first, side, work)
                _add_harmonic(probes[2], side, work)
        _report(lanes, probes, first, side, work)
        room[_SUMS:] = 0.0
