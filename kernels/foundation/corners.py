"""The largest displacement along an axis, anywhere on a block.

The point (x, y, z) moves by -(a + p z) - t y, h + r z + t x and v + p x - r y, where v, h, a, r,
p and t are the vertical, horizontal, axial, rocking, pitching and torsional motions. The vertical
force, which drives v, a and p, comes a quarter turn after the horizontal one.
"""

import math

from .._compile import kernel, routine
from ..arithmetic import dot, larger, larger_sum_squared, quarter_late, scaled, squared


@kernel
def _sway(sliding: complex, tilting: complex, twist: complex, height: float) -> float:
    top = sliding + scaled(height, tilting)
    return larger(larger_sum_squared(sliding, twist), larger_sum_squared(top, twist))


@kernel
def lateral_peak(
    horizontal_motion: complex,
    rocking_motion: complex,
    axial_motion: complex,
    pitching_motion: complex,
    torsion_motion: complex,
    half_length: float,
    half_width: float,
    height: float,
) -> float:
    """The square of the largest displacement along x or y, for a rectangle or a circle."""
    across = _sway(horizontal_motion, rocking_motion, scaled(half_length, torsion_motion), height)
    axial, pitching = quarter_late(axial_motion), quarter_late(pitching_motion)
    return larger(across, _sway(axial, pitching, scaled(half_width, torsion_motion), height))


@kernel
def corner_peak(
    lateral_square: float,
    vertical_motion: complex,
    rocking_motion: complex,
    pitching_motion: complex,
    half_length: float,
    half_width: float,
) -> float:
    """The largest component at any of a rectangular block's eight corners."""
    pitch, roll = scaled(half_length, pitching_motion), scaled(half_width, rocking_motion)
    front = larger_sum_squared(quarter_late(vertical_motion + pitch), roll)
    back = larger_sum_squared(quarter_late(vertical_motion - pitch), roll)
    return math.sqrt(larger(lateral_square, larger(front, back)))


@routine
def _farthest(centre: complex, a: complex, b: complex) -> float:
    """The largest |centre + a cos(t) + b sin(t)|^2: an ellipse's farthest point from the origin.

    On the ellipse's own axes, with squared semi-axes L and L - gap and the centre's projections
    p and q, it is the least of |centre|^2 + L + m + p^2 / m + q^2 / (m + gap) over m > 0.
    """
    turn = math.atan2(2 * dot(a, b), squared(a) - squared(b)) / 2
    major = scaled(math.cos(turn), a) + scaled(math.sin(turn), b)
    minor = scaled(math.cos(turn), b) - scaled(math.sin(turn), a)
    scale = squared(centre) + squared(major)
    if not scale > 0:
        return scale
    gap = max(squared(major) - squared(minor), 0.0) / scale
    p, q = dot(centre, major) / scale, dot(centre, minor) / scale
    m = max(abs(p), math.hypot(p, q) - gap, 1e-17)
    for _ in range(100):  # Newton's method on 1 / sqrt(norm) = 1 climbs to the root from below.
        first, second = (p / m) ** 2, (q / (m + gap)) ** 2
        norm = first + second
        if norm < 1 + 1e-12:
            break
        m += norm * (math.sqrt(norm) - 1) / (first / m + second / (m + gap))
    return scale * (1 + m + p * p / m + q * q / (m + gap))


@kernel
def rim_peak(
    lateral_square: float,
    vertical_motion: complex,
    rocking_motion: complex,
    pitching_motion: complex,
    radius: float,
) -> float:
    """The largest component at any point of a round block's two rims."""
    pitch, roll = scaled(radius, quarter_late(pitching_motion)), scaled(radius, rocking_motion)
    return math.sqrt(larger(lateral_square, _farthest(quarter_late(vertical_motion), pitch, roll)))


@kernel
def shaft_rms_velocity(
    vertical_motion: complex,
    horizontal_motion: complex,
    rocking_motion: complex,
    axial_motion: complex,
    pitching_motion: complex,
    torsion_motion: complex,
    shaft_offset: float,
    shaft_height: float,
    speed: float,
) -> float:
    """The largest component of the r.m.s. velocity at the place of the load."""
    sway = scaled(shaft_height, rocking_motion) + scaled(shaft_offset, torsion_motion)
    along = squared(axial_motion + scaled(shaft_height, pitching_motion))
    up = squared(vertical_motion + scaled(shaft_offset, pitching_motion))
    return speed * math.sqrt(larger(squared(horizontal_motion + sway), larger(along, up)) / 2)
