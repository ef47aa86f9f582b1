"""The shear wave velocity from a cone test, after Robertson (2009). In NumPy, and in SI."""

import numpy as np

from ..arrays import Reals

ATMOSPHERE = 1e5
_MOST_CORRECTION = 1.7
_ROUNDS = 100
"""The stress exponent settles to rounding in fewer than these."""
_NEAR = 0.5
"""In metres. Soil counts for less as the sum of this and its depth grows."""


def behaviour_index(net: Reals, sleeve_friction: Reals, effective: Reals) -> Reals:
    """Ic, from the net resistance qt - s, the sleeve's friction fs and the effective stress s'.

    Ic = sqrt((3.47 - log Qtn)^2 + (log Fr + 1.22)^2)        Fr = 100 fs / (qt - s)
    Qtn = (qt - s) / pa x min(1.7, (pa / s')^n)        n = min(1, 0.381 Ic + 0.05 s' / pa -
    0.15)
    """
    friction = np.log10(100 * sleeve_friction / net) + 1.22
    exponent = np.ones_like(net)
    for _ in range(_ROUNDS):
        correction = np.minimum((ATMOSPHERE / effective) ** exponent, _MOST_CORRECTION)
        index = np.hypot(3.47 - np.log10(net / ATMOSPHERE * correction), friction)
        exponent = np.minimum(0.381 * index + 0.05 * effective / ATMOSPHERE - 0.15, 1.0)
    return index


def cone_velocity(net: Reals, sleeve_friction: Reals, effective: Reals) -> Reals:
    """Vs = sqrt(10^(0.55 Ic + 1.68) (qt - s) / pa), in m/s."""
    index = behaviour_index(net, sleeve_friction, effective)
    return np.sqrt(10 ** (0.55 * index + 1.68) * net / ATMOSPHERE)


def gathered(thickness: Reals, velocity: Reals, apart: Reals, most: int) -> list[int]:
    """The first reading of each of at most so many layers, unless more are to be kept `apart`.

    Neighbours are joined where that loses least of the variance of ln Vs (Ward's rule), with each
    reading weighed by its thickness over its depth. Readings join only if they have
    the same value in `apart`.
    """
    weights = thickness / (np.cumsum(thickness) + _NEAR)
    means, firsts = np.log(velocity), np.arange(len(velocity))
    while len(firsts) > most:
        costs = np.diff(means) ** 2 / (1 / weights[1:] + 1 / weights[:-1])
        costs[np.diff(apart[firsts]) != 0] = np.inf
        if costs[at := int(costs.argmin())] == np.inf:
            break
        means[at] = np.average(means[at : at + 2], weights=weights[at : at + 2])
        weights[at] += weights[at + 1]
        weights, means = np.delete(weights, at + 1), np.delete(means, at + 1)
        firsts = np.delete(firsts, at + 1)
    return firsts.tolist()
