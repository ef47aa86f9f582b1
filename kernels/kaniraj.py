"""Ratios between two footings on one soil and under one excitation (Kaniraj 1982).

With R = r1 / r2, X = B2 / B1 and n = 1 in translation or 3 in rotation, k1 / k2 = R^n and
W = (wn1 / wn2)^2 = X / R^2. The paper's eqs 1-38 are cases of the ratios below.
"""

import math

from ._compile import kernel, routine
from .analog import analog_damping
from .arithmetic import squared
from .choices import Comparison, Displacement, Excitation, Mode, Pressure, Theory
from .oscillator import dynamic_stiffness, resonant_amplitude, resonant_ratio

Pair = tuple[float, float, float, float]
"""R^n, W, D1 and D2."""


@kernel
def similar_radius_ratio(mass_ratio_1: float, mass_ratio_2: float) -> float:
    """R = X^(1/3): footings of equal mass, whose inertia in rotation goes as m r^2."""
    return (mass_ratio_2 / mass_ratio_1) ** (1 / 3)


@kernel
def radius_ratio_ignored(mode: int, comparison: int, radius_ratio: float) -> bool:
    """Whether R was given where the case itself fixes it: anywhere but rocking in A and B."""
    return not math.isnan(radius_ratio) and (mode != Mode.ROCKING or comparison >= Comparison.C)


@routine
def footing_pair(
    mode: int, comparison: int, mass_ratio_1: float, mass_ratio_2: float, radius_ratio: float
) -> Pair:
    """R^n, W, D1 and D2. `radius_ratio` counts only in rocking, A and B; NaN means X^(1/3)."""
    growth = mass_ratio_2 / mass_ratio_1
    if comparison >= Comparison.C:
        radius, slowness = 1.0, growth
    elif mode == Mode.ROCKING and not math.isnan(radius_ratio):
        radius, slowness = radius_ratio, growth / radius_ratio**2
    else:
        # W = R exactly; were they to differ by a rounding, R2 = 1 would gain a false root.
        radius = slowness = similar_radius_ratio(mass_ratio_1, mass_ratio_2)
    richart = mode, Theory.RICHART, Pressure.RIGID, Displacement.WEIGHTED
    return (
        radius if mode < Mode.ROCKING else radius**3,
        slowness,
        analog_damping(*richart, mass_ratio_1),
        analog_damping(*richart, mass_ratio_2),
    )


@kernel
def resonant_ratios(pair: Pair, comparison: int) -> tuple[float, float]:
    """R1 and R3: amplitude and frequency of footing 2 over footing 1, each at its resonance.

    R1 = R^n M2 / M1, over W under a rotating mass, and R3 = u2 / (u1 sqrt(W)), where M and u
    are an oscillator's at its peak. NaN unless both footings have a peak.
    """
    stiffness, slowness, damping_1, damping_2 = pair
    rotating = (comparison == Comparison.B) | (comparison == Comparison.D)
    excitation = Excitation.ROTATING if rotating else Excitation.CONSTANT
    amplitude = stiffness * resonant_amplitude(damping_2) / resonant_amplitude(damping_1)
    frequency = resonant_ratio(damping_2, excitation) / resonant_ratio(damping_1, excitation)
    return amplitude / slowness if rotating else amplitude, frequency / math.sqrt(slowness)


@kernel
def amplitude_ratio(pair: Pair, frequency_ratio: float) -> float:
    """R2 = R^n H1 / H2 at w = frequency_ratio wn1, with H an oscillator's |1 - u^2 + 2 i D u|."""
    stiffness, slowness, damping_1, damping_2 = pair
    first = dynamic_stiffness(frequency_ratio, damping_1)
    second = dynamic_stiffness(frequency_ratio * math.sqrt(slowness), damping_2)
    return stiffness * math.sqrt(squared(first) / squared(second))


@kernel
def _positive_roots(a: float, b: float, c: float) -> tuple[float, float]:
    """The positive roots of a y^2 + b y + c at which it falls and rises; NaN for each missing."""
    half = -(b + math.copysign(math.sqrt(b * b - 4 * a * c), b)) / 2
    falling, rising = (half / a, c / half) if math.copysign(1.0, b) > 0 else (c / half, half / a)
    return (
        falling if 0 < falling < math.inf else math.nan,
        rising if 0 < rising < math.inf else math.nan,
    )


@routine
def ratio_landmarks(pair: Pair) -> tuple[float, float, float, float]:
    """The peak of R2, its frequency ratio, and the frequency ratios at which R2 crosses 1.

    With Y = frequency_ratio^2, p = 4 D1^2 - 2, q = 4 D2^2 - 2 and S = R^(2n), the slope of R2 has
    the sign of W (q - p W) Y^2 + 2 (1 - W^2) Y + p - W q, and R2 = 1 where
    (S - W^2) Y^2 + (S p - W q) Y + S - 1 = 0. A lone crossing is the low one.
    """
    stiffness, w, damping_1, damping_2 = pair
    p, q, s = 4 * damping_1**2 - 2, 4 * damping_2**2 - 2, stiffness**2
    peak_at = math.sqrt(_positive_roots(w * (q - p * w), 2 * (1 - w * w), p - w * q)[0])
    low, high = _positive_roots(s - w * w, s * p - w * q, s - 1)
    if math.isnan(low) or high < low:
        low, high = high, low
    return amplitude_ratio(pair, peak_at), peak_at, math.sqrt(low), math.sqrt(high)


@kernel
def straight_line_ratio(
    mode: int, comparison: int, mass_ratio_1: float, mass_ratio_2: float
) -> float:
    """Eq 39, R1 = 0.66 X + 0.34: a fit for vertical motion in case A with X >= 1, else NaN."""
    growth = mass_ratio_2 / mass_ratio_1
    applies = (mode == Mode.VERTICAL) & (comparison == Comparison.A) & (growth >= 1)
    return 0.66 * growth + 0.34 if applies else math.nan
