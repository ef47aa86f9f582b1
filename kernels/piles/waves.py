"""The motion that the loads of one pile cause at another, or at a place on the surface.

At the distance r and the angle t from a load, the motion is the matrix of `ground.rectangle`, with

    4 pi gs = sum X X' K0 + sum V V' K0         2 pi gc = sum X Z' K1
    4 pi gd = sum X X' K2 - sum V V' K2         2 pi gz = -sum Z Z' K0
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Reals
from .bessel import between_piles


class Loads(NamedTuple):
    """Some shapes of load on a pile, by how much of each mode they raise, as (mode, shape).

    A sideways shape raises both kinds of mode. Each entry is scaled by exp(-q radius).
    """

    radius: float
    along: Complexes
    across: Complexes
    upward: Complexes
    far: Complexes
    """X / q of the Rayleigh modes and then i V / q of the Love modes, with no factor for the
    shape."""

    def mixed(self, sideways: Complexes, vertical: Complexes) -> "Loads":
        """Other shapes, each a column of factors on these."""
        return Loads(
            self.radius,
            self.along @ sideways,
            self.across @ sideways,
            self.upward @ vertical,
            self.far @ sideways,
        )


class Waves(NamedTuple):
    """Each is (distance, the receiver's shape, the sender's shape)."""

    mean: Complexes
    """gs"""
    difference: Complexes
    """gd"""
    from_vertical: Complexes
    """gc, sideways under a vertical load"""
    from_sideways: Complexes
    """gc, vertically under a sideways load"""
    vertical: Complexes
    """gz"""


def _summed(weights: Complexes, receiver: Complexes, sender: Complexes) -> Complexes:
    if len(weights) < sender.shape[1]:
        return (receiver.T * weights[:, None]) @ sender
    pairs = (receiver[:, :, None] * sender[:, None]).reshape(len(receiver), -1)
    return (weights @ pairs).reshape(len(weights), receiver.shape[1], sender.shape[1])


def waves(
    wavenumbers: tuple[Complexes, Complexes], receiver: Loads, sender: Loads, distances: Reals
) -> Waves:
    """`wavenumbers` holds q of the Rayleigh modes and of the Love modes."""
    rayleigh, love = (np.empty((3, len(distances), len(q)), complex) for q in wavenumbers)
    for q, modes in zip(wavenumbers, (rayleigh, love), strict=True):
        between_piles(q, distances, receiver.radius + sender.radius, modes)
        modes /= 4 * math.pi
    # This is 0 but for the modes' rounding errors, which the 2 / (q r)^2 in K2 would magnify.
    cancelling = receiver.far.T @ sender.far / (2 * math.pi * distances[:, None, None] ** 2)
    return Waves(
        _summed(rayleigh[0], receiver.along, sender.along)
        + _summed(love[0], receiver.across, sender.across),
        _summed(rayleigh[2], receiver.along, sender.along)
        - _summed(love[2], receiver.across, sender.across)
        - cancelling,
        _summed(2 * rayleigh[1], receiver.along, sender.upward),
        _summed(2 * rayleigh[1], receiver.upward, sender.along),
        _summed(-2 * rayleigh[0], receiver.upward, sender.upward),
    )
