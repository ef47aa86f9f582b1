"""Resonance curves of the hyperbolic law f = a v + b v / (d + |v|) (eq 14).

Amplitudes x are over d, frequencies over w0 = sqrt(a + b / d), and the softening s is
b / (d w0^2). The curve is connected and has two folds or none, so there are one or three roots.
"""

import math

from .._compile import kernel, routine
from ..choices import Excitation, index
from ..roots import geometric_middle, newton
from .balance import balance, forcing, lag
from .laws import blend, hyperbolic_stiffness, hyperbolic_terms, saturation

_Spring = tuple[float, float, float, bool, int]
"""z, s, p, whether a rotating mass drives it, and the linearisation."""
_NEAR_THE_TOP = 1.2
"""The ratio between the ends of a bracket of amplitudes that is narrow beside Z's own peak."""


@routine
def _fold_at(x: float, spring: _Spring) -> tuple[float, float, float]:
    """The u and Z = 4 z^2 that make amplitude x a fold, and dZ/dx.

    With B = x^2 E / p^2: g = W - u is u^2 / B (rotating) or 1 / B, and Z = g (E - g) / u.
    Z has one maximum, where T = N g - M (E - g) changes sign.
    """
    _, s, p, rotating, linearisation = spring
    k, _, m, n = hyperbolic_terms(x, linearisation)
    w, e = blend(s, k), s * x * m
    b = (x / p) ** 2 * e
    if rotating:
        u = 2 * w / (1 + math.sqrt(1 + 4 * w / b))
        g, extra = u * u / b, 2 * u * (p / x) ** 2
    else:
        u, g, extra = w - 1 / b, 1 / b, 0.0
    t = n * g - m * (e - g)
    if u <= 0:
        return u, -math.inf, t
    damping = g * (e - g) / u
    return u, damping, s * t * (2 * g - damping + extra) / (u * (e + extra))


@kernel
def _fold_excess(x: float, spring: _Spring) -> tuple[float, float]:
    _, damping, slope = _fold_at(x, spring)
    return damping - 4 * spring[0] ** 2, slope


_solve_fold = newton(_fold_excess)


@routine
def novak_folds(
    damping_ratio: float, softening: float, drive: float, excitation: int, linearisation: int
) -> tuple[float, float, float, float]:
    """The frequency ratios at which the amplitude jumps up and down, and the folds' amplitudes.

    All four are NaN where there is no hysteresis.
    """
    spring = damping_ratio, softening, drive, excitation == Excitation.ROTATING, linearisation
    # A fold needs E > 4 z^2, and E is below s / 4, x and the saturation over x.
    first = low = 4 * damping_ratio**2
    last = high = saturation(linearisation) / low
    while drive > 0 and softening > 4 * first and high > low * (1 + 1e-9):
        x = geometric_middle(low, high)
        excess, slope = _fold_excess(x, spring)
        if excess > 0:
            lower = _solve_fold(spring, first, x, math.nan, True)
            upper = _solve_fold(spring, x, last, math.nan, False)
            up, down = _fold_at(lower, spring)[0], _fold_at(upper, spring)[0]
            return math.sqrt(up), math.sqrt(down), lower, upper
        # Z is concave near its maximum, so it lies below its tangent there.
        is_near = high < _NEAR_THE_TOP * low and excess > -math.inf
        if is_near and excess + 2 * abs(slope) * (high - low) < 0:
            break
        low, high = (x, high) if slope > 0 else (low, x)
    return math.nan, math.nan, math.nan, math.nan


@kernel
def hysteresis_width(jump_up: float, jump_down: float) -> float:
    """The span of frequency ratios that have three roots; NaN where there are no jumps."""
    return jump_up - jump_down


@kernel
def _peak_excess(x: float, spring: _Spring) -> tuple[float, float]:
    """x sqrt(h) - p, where h is the least of (H / (P / p))^2 over all frequencies."""
    z, s, p, rotating, linearisation = spring
    w, e = hyperbolic_stiffness(x, s, linearisation)
    if w > 2 * z * z:
        root, power = 2 * z * math.sqrt(w - z * z), w / (2 * (w - z * z))
    else:
        root, power = w, 1.0
    if rotating:
        root, power = root / w, power - 1
    return x * root - p, root * (1 - power * e / w)


_solve_peak = newton(_peak_excess)


@kernel
def _yields(softening: float, drive: float, linearisation: int) -> bool:
    """Whether a static force exceeds all that the spring can give."""
    return softening == 1 and drive >= saturation(linearisation)


@routine
def novak_peak(
    damping_ratio: float, softening: float, drive: float, excitation: int, linearisation: int
) -> tuple[float, float]:
    """The highest amplitude, and its frequency ratio W / sqrt(W - 2 z^2) or sqrt(W - 2 z^2).

    Under a rotating mass both are NaN if W(p) <= 2 z^2: the curve only rises towards p.
    Under a constant force the highest amplitude may be the static one, at frequency 0.
    """
    rotating = excitation == Excitation.ROTATING
    critical = 2 * damping_ratio**2
    spring = damping_ratio, softening, drive, rotating, linearisation
    if rotating and hyperbolic_stiffness(drive, softening, linearisation)[0] <= critical:
        return math.nan, math.nan
    if not rotating and _yields(softening, drive, linearisation):
        return math.inf, 0.0
    x = high = drive
    if drive > 0:
        while _peak_excess(high, spring)[0] < 0:
            high *= 4
        x = _solve_peak(spring, high / 4, 2 * high, high, True)
    w = hyperbolic_stiffness(x, softening, linearisation)[0]
    return x, w / math.sqrt(w - critical) if rotating else math.sqrt(max(w - critical, 0.0))


Point = tuple[float, float, float, float, int]
"""u, 4 z^2 u, P, s and the linearisation."""


Bracket = tuple[float, float, float]
"""Low, high and a start. Unless low is below high, low itself is the root, or NaN for none."""


@kernel
def excess_from(x: float, k: float, m: float, point: Point) -> tuple[float, float]:
    """H (x H - P) and S: x H - P is nearly linear in x, and its slope is S / H."""
    u, loss, force, softening, _ = point
    square, stability = balance(blend(softening, k), softening * x * m, u, loss)
    return x * square - force * math.sqrt(square), stability


@routine
def _force_excess(x: float, point: Point) -> tuple[float, float]:
    k, _, m, _ = hyperbolic_terms(x, point[4])
    return excess_from(x, k, m, point)


solve_amplitude = newton(_force_excess)


@routine
def _separator(point: Point, lower_fold: float, upper_fold: float) -> float:
    """An amplitude between the two upper roots; NaN if they coincide within rounding.

    The upper fold's amplitude need not be one, since the curve leans. The backbone leads to one.
    """
    low, high, x = lower_fold, upper_fold, upper_fold
    while _force_excess(x, point)[0] >= 0:
        if not high > low * (1 + 1e-15):
            return math.nan
        x = geometric_middle(low, high)
        stiffer = hyperbolic_stiffness(x, point[3], point[4])[0] > point[0]
        low, high = (x, high) if stiffer else (low, x)
    return x


@kernel
def _known(root: float) -> Bracket:
    return root, root, root


@kernel
def bracketed(
    law: tuple[float, float, float, float, int, int], folds: tuple[float, float, float, float]
) -> tuple[Point, tuple[Bracket, Bracket, Bracket]]:
    """The lowest root, the highest if it is another, and the one between them.

    The arguments are those of `novak_amplitudes`, in two groups.
    """
    frequency_ratio, damping_ratio, softening, drive, excitation, linearisation = law
    jump_up, jump_down, lower_fold, upper_fold = folds
    u = frequency_ratio**2
    force = forcing(frequency_ratio, drive, excitation)
    loss, none = 4 * damping_ratio**2 * u, _known(math.nan)
    point = u, loss, force, softening, linearisation
    if force == 0 or math.isnan(force + loss + softening):
        return point, (_known(0.0 if force == 0 else math.nan), none, none)
    low, high = force / (2 * (1 + u + math.sqrt(loss))), 2 * force / math.sqrt(loss)
    if loss == 0:
        if _yields(softening, drive, linearisation):
            return point, (_known(math.inf), none, none)
        high = force
        while _force_excess(high / 2, point)[0] < 0:
            high *= 4
    linear = force / math.sqrt((1 - u) ** 2 + loss)
    if not jump_down < frequency_ratio < jump_up:
        return point, ((low, high, linear), none, none)

    if _force_excess(lower_fold, point)[0] <= 0:
        highest = upper_fold / 2 + lower_fold / 2, high, high / 2
        return point, (_known(lower_fold), highest, _known(lower_fold))
    lowest = (low, lower_fold, linear)
    between = _separator(point, lower_fold, upper_fold)
    if math.isnan(between):
        return point, (lowest, _known(upper_fold), _known(upper_fold))
    return point, (lowest, (between, high, high / 2), (lower_fold, between, math.nan))


@kernel
def root_in(point: Point, bracket: Bracket, rising: bool) -> float:
    low, high, start = bracket
    return solve_amplitude(point, low, high, start, rising) if low < high else low


@kernel
def highest_of(lowest: float, another: float) -> float:
    return lowest if math.isnan(another) else another


@routine
def novak_amplitudes(
    frequency_ratio: float,
    damping_ratio: float,
    softening: float,
    drive: float,
    excitation: int,
    linearisation: int,
    jump_up: float,
    jump_down: float,
    lower_fold: float,
    upper_fold: float,
) -> tuple[float, float, float]:
    """The roots of eq 11 reached sweeping up and sweeping down, and the unstable one or NaN.

    The last four arguments are what `novak_folds` returns.
    """
    law = frequency_ratio, damping_ratio, softening, drive, index(excitation), index(linearisation)
    point, (low, high, between) = bracketed(law, (jump_up, jump_down, lower_fold, upper_fold))
    lowest = root_in(point, low, True)
    return lowest, highest_of(lowest, root_in(point, high, True)), root_in(point, between, False)


@kernel
def novak_phase(
    amplitude: float,
    frequency_ratio: float,
    damping_ratio: float,
    softening: float,
    linearisation: int,
) -> float:
    """The lag of one root behind the force (eq 13); NaN for a root that is absent."""
    if not amplitude < math.inf:
        return math.nan
    w = hyperbolic_stiffness(amplitude, softening, linearisation)[0]
    return lag(w, frequency_ratio, damping_ratio)
