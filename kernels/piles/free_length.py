"""A pile that stands free between the cap and the ground: a bar, a shaft and an Euler beam.

Down each, the motions u and the forces f obey d(u, f)/ds = G (u, f), so exp(-G L) carries them from
the ground up to the cap. That is exact, and loses no digits however short L is. All is in SI.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Complexes

_TERMS = 60
"""Of the series for exp. They reach a beam that is over two bending waves long."""


class Alone(NamedTuple):
    """One way of moving: K, (head, head); P, (load, head); and Y, (load, load)."""

    stiffness: Complexes
    loads: Complexes
    scattering: Complexes


def rod(rigidity: complex, inertia: float) -> Complexes:
    """G of a bar, with E A and m w^2; or of a shaft, with G J and its like."""
    return np.array([[0, -1 / rigidity], [inertia, 0]])


def beam(rigidity: complex, inertia: float) -> Complexes:
    """G of a beam, with E I and m w^2, for its motion and slope and the forces on those."""
    return np.array([[0, 1, 0, 0], [0, 0, 0, -1 / rigidity], [inertia, 0, 0, 0], [0, 0, -1, 0]])


def raised(pile: Alone, rates: Complexes, length: float) -> Alone:
    """The same pile, with its head some length above the ground."""
    # A plain series, since the entries' sizes differ too much for scaling and squaring.
    term = transfer = np.eye(len(rates), dtype=complex)
    for power in range(1, _TERMS):
        term = term @ rates * (-length / power)
        transfer = transfer + term
    heads = len(pile.stiffness)
    at_head = transfer[:, :heads] + transfer[:, heads:] @ pile.stiffness
    to_ground = np.linalg.inv(at_head[:heads])
    loads = pile.loads @ to_ground
    scattering = pile.scattering - loads @ transfer[:heads, heads:] @ pile.loads.T
    return Alone(at_head[heads:] @ to_ground, loads, scattering)


def pinned(pile: Alone) -> Alone:
    """The same pile, with its head's slope set free."""
    stiffness, loads = pile.stiffness, pile.loads
    follows = stiffness[1, 0] / stiffness[1, 1]
    return Alone(
        stiffness[:1, :1] - stiffness[0, 1] * follows,
        loads[:, :1] - loads[:, 1:] * follows,
        pile.scattering - np.outer(loads[:, 1], loads[:, 1]) / stiffness[1, 1],
    )
