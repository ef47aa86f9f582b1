"""Novak's (1960) graphical construction, which gives a fit its starting point."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_PENCIL = 0.85, 0.7, 0.55, 0.4
"""Slopes of the lines through the origin, as shares of the tangent's."""
_SECANT_TO_HARMONIC = 0.83


class Start(NamedTuple):
    """The law's a, b and d, the damping rate w_b, and the limit amplitude per unit of moment."""

    a: float
    b: float
    d: float
    damping: float
    compliance: float


def spans_resonance(speed: NDArray, amplitude: NDArray) -> bool:
    """Whether A / w, which is greatest where the lag is pi/2, falls clearly to both sides."""
    slope = amplitude / speed
    ends = slope[speed == speed.min()].min(), slope[speed == speed.max()].min()
    return bool(max(ends) < _PENCIL[0] * slope.max())


def _backbone(speed: NDArray, amplitude: NDArray) -> list[tuple[float, float]]:
    """(A, Omega) from the tangent, and from the lines that cut the curve twice (eq 20)."""
    slope = amplitude / speed
    top = slope.argmax()
    points = [(amplitude[top], speed[top])]
    for line in slope[top] * np.array(_PENCIL):
        above = speed[slope >= line]
        left, right = speed[speed < above.min()], speed[speed > above.max()]
        if len(left) and len(right):
            middle = np.sqrt((left.max() + above.min()) * (right.min() + above.max())) / 2
            points.append((line * middle, middle))
    return points


def construct(speed: NDArray, amplitude: NDArray, moment: NDArray) -> Start:
    """From the curves, one for each eccentric moment, that span the resonance."""
    points, rates, compliances = [], [], []
    for level in np.unique(moment):
        w, a = speed[moment == level], amplitude[moment == level]
        if spans_resonance(w, a):
            backbone = _backbone(w, a)
            touch, resonance = backbone[0]
            limit = a[w.argmax()] * max(1 - (resonance / w.max()) ** 2, 0.05)
            points += backbone
            rates.append(limit * resonance / (2 * touch))  # Eq 21.
            compliances.append(limit / level)
    points.sort()
    (a1, w1), (a2, w2), (a3, w3) = points[0], points[len(points) // 2], points[-1]
    with np.errstate(all="ignore"):  # Eq 22, in its form for the secant law.
        q = (w1**2 - w2**2) / (w1**2 - w3**2) * (a3 - a1) / (a2 - a1)
        d = (a3 - q * a2) / (q - 1)
        b = (w1**2 - w3**2) / (1 / (d + a1) - 1 / (d + a3))
    if not (d > 0 and 0 < b < w1**2 * (d + a1)):  # The points are too rough for it.
        d, b = a3, w3**2 * a3
        a1, w1 = a3, w3
    scale = _SECANT_TO_HARMONIC
    return Start(
        w1**2 - b / (d + a1), scale * b, scale * d, np.median(rates), np.median(compliances)
    )
