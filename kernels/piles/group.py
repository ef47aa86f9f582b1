"""Joins single piles into a group, by Galerkin's method on each pile's few shapes of load.

With e the amounts of a pile's shapes along x, y and z, the first of which are its head's motion,
and Z the waves between two piles, the shapes that are free obey D e + sum Z e = 0. A head's force
is then K h - sum Z e.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import entry, routine
from ..arithmetic import scaled, times
from ..arrays import Complexes, Reals
from ..ground.matrices import eliminate, padded, substitute_back
from ..supports import COMPONENTS, rigid_motions
from .layout import PileLayout
from .single import SIDEWAYS_HEADS, VERTICAL_HEADS, Piles
from .waves import Loads, Waves, waves

MAX_UNKNOWNS = 6000
_PARITIES = np.array([[-1, 1], [1, -1], [1, 1], [1, -1], [-1, 1], [-1, -1]], float)
"""How each motion of the cap changes sign in the mirrors across x and across y."""


class SolvedGroup(NamedTuple):
    """For each unit motion of the cap about the origin, which is the last axis. All is in SI."""

    impedance: Complexes
    forces: Complexes
    """(pile, component, component): the force and the moment on each head."""
    amounts: Complexes
    """(pile, shape, component), with the shapes along x, then y, then z."""


def _widened(values: Complexes, shape: tuple[int, ...]) -> Complexes:
    """With zeros, for a kind of pile that has fewer shapes than another."""
    if values.shape == shape:
        return values
    wide = np.zeros(shape, complex)
    wide[tuple(map(slice, values.shape))] = values
    return wide


def _evened(piles: Piles) -> tuple[list[Loads], Complexes]:
    """Each kind's loads with one number of shapes, and (kind, shape, shape), its K and D."""
    sideways = max(len(pile.sideways) for pile in piles.kinds)
    vertical = max(len(pile.vertical) for pile in piles.kinds)
    identity = np.tile(np.eye(2 * sideways + vertical, dtype=complex), (len(piles.kinds), 1, 1))
    loads = []
    for matrix, pile in zip(identity, piles.kinds, strict=True):
        for first, part in (
            (0, pile.sideways),
            (sideways, pile.sideways),
            (2 * sideways, pile.vertical),
        ):
            matrix[first : first + len(part), first : first + len(part)] = part
        widths = zip(pile.loads[1:], (sideways, sideways, vertical, sideways), strict=True)
        loads.append(
            Loads(pile.loads.radius, *(_widened(part, (len(part), n)) for part, n in widths))
        )
    return loads, identity


def _tables(piles: Piles, loads: list[Loads], spans: Reals) -> Waves:
    """The waves for each row of `spans`."""
    firsts = np.flatnonzero(np.diff(spans[:, :2], axis=0, prepend=-1).any(axis=1))
    arriving = [
        waves(piles.wavenumbers, loads[int(span[0, 0])], loads[int(span[0, 1])], span[:, 2].copy())
        for span in (np.split(spans, firsts[1:]) if len(spans) else [np.array([[0, 0, 1e3]])])
    ]
    return Waves(*map(np.concatenate, zip(*arriving, strict=True)))


@routine
def add_waves(tables: Waves, row: int, offset: Reals, signs: Reals, block: Complexes) -> None:
    """Add Z for a receiver that lies `offset` from a sender, whose shapes along x, y and z take
    `signs`."""
    distance = math.hypot(offset[0], offset[1])
    cosine, sine = offset[0] / distance, offset[1] / distance
    turned, skew = cosine * cosine - sine * sine, 2 * cosine * sine
    rows, columns = tables.mean.shape[1:]
    x, y, z = signs[0], signs[1], signs[2]
    for i in range(rows):
        for j in range(columns):
            mean, difference = tables.mean[row, i, j], tables.difference[row, i, j]
            block[i, j] += scaled(x, mean + scaled(turned, difference))
            block[i, columns + j] += scaled(y * skew, difference)
            block[rows + i, j] += scaled(x * skew, difference)
            block[rows + i, columns + j] += scaled(y, mean - scaled(turned, difference))
        for j in range(tables.vertical.shape[2]):
            block[i, 2 * columns + j] -= scaled(z * cosine, tables.from_vertical[row, i, j])
            block[rows + i, 2 * columns + j] -= scaled(z * sine, tables.from_vertical[row, i, j])
    for i in range(tables.vertical.shape[1]):
        for j in range(columns):
            block[2 * rows + i, j] += scaled(x * cosine, tables.from_sideways[row, i, j])
            block[2 * rows + i, columns + j] += scaled(y * sine, tables.from_sideways[row, i, j])
        for j in range(tables.vertical.shape[2]):
            block[2 * rows + i, 2 * columns + j] += scaled(z, tables.vertical[row, i, j])


@entry
def _solve_symmetry(
    layout: PileLayout,
    tables: Waves,
    isolated: Complexes,
    signs: Reals,
    weights: Reals,
    heads: NDArray,
    unknowns: NDArray,
    motions: Reals,
    matrix: Reals,
    coupled: Complexes,
    answers: Complexes,
) -> None:
    """Fill `answers`, (load, unknown), with the free amounts under the heads' `motions`.

    `signs` is (mirror, direction), and `weights` is the share of each leader's images that are
    distinct. `unknowns` is (leader, shape): its row in `matrix`, or -1. `coupled` becomes (leader,
    head, column): the waves that reach each head from each unknown, and then from each load's
    motion of the heads.
    """
    leaders, shapes = unknowns.shape
    size = answers.shape[1]
    block = np.empty((shapes, shapes), np.complex128)
    offset = np.empty(2)
    for a in range(leaders):
        pile = layout.images[0, a]
        for b in range(a, leaders):
            block[:] = 0
            for mirror in range(len(signs)):
                other = layout.images[mirror, b]
                if other != pile:
                    offset[0] = layout.places[pile, 0] - layout.places[other, 0]
                    offset[1] = layout.places[pile, 1] - layout.places[other, 1]
                    add_waves(tables, layout.pairs[a, other], offset, signs[mirror], block)
            weight = weights[a] * weights[b]
            for i in range(shapes):
                row = unknowns[a, i]
                for j in range(shapes):
                    if unknowns[b, j] >= row >= 0:
                        entry = scaled(weight, block[i, j])
                        if a == b:
                            entry += scaled(weights[a], isolated[layout.kinds[pile], i, j])
                        matrix[row, 0, unknowns[b, j]] = entry.real
                        matrix[row, 1, unknowns[b, j]] = entry.imag
            for head in range(len(heads)):
                for j in range(shapes):
                    if unknowns[b, j] >= 0:
                        coupled[a, head, unknowns[b, j]] = scaled(weight, block[heads[head], j])
                    if unknowns[a, j] >= 0:
                        coupled[b, head, unknowns[a, j]] = scaled(weight, block[j, heads[head]])
                for its in range(len(heads)):
                    entry = scaled(weight, block[heads[head], heads[its]])
                    for load in range(len(answers)):
                        coupled[a, head, size + load] += scaled(motions[b, its, load], entry)
                        if a != b:
                            coupled[b, its, size + load] += scaled(motions[a, head, load], entry)
    for a in range(leaders):
        for head in range(len(heads)):
            for load in range(len(answers)):
                for row in range(size):
                    push = scaled(motions[a, head, load], coupled[a, head, row])
                    matrix[row, 0, size + load] -= push.real
                    matrix[row, 1, size + load] -= push.imag
    eliminate(matrix, size)
    substitute_back(matrix, size, answers)


def _in_a_pile(motions: Reals) -> Reals:
    """(pile, head, freedom): x and its slope with depth, y and its slope, and z; from each head's
    six components."""
    return motions[:, [0, 4, 1, 3, 2]] * np.array([1, -1, 1, 1, 1.0])[:, None]


def solve_group(piles: Piles, layout: PileLayout, cap: Reals | None = None) -> SolvedGroup | None:
    """None if it would have more than `MAX_UNKNOWNS` in one symmetry.

    A `cap` that is not rigid gives each head's motion, (pile, component, freedom). Its layout must
    have no mirrors.
    """
    loads, isolated = _evened(piles)
    sideways, shapes, leaders = loads[0].along.shape[1], isolated.shape[1], layout.images[0]
    if len(leaders) * (shapes - 2 * SIDEWAYS_HEADS - VERTICAL_HEADS) > MAX_UNKNOWNS:
        return None
    tables = _tables(piles, loads, layout.spans)
    if cap is None:
        cap = rigid_motions(layout.places[:, 0] + 1j * layout.places[:, 1], 0.0)
        shift = rigid_motions(np.array([complex(*layout.centre)]), 0.0)[0]
        parities = np.where(layout.mirrors[None] < 0, _PARITIES[:, None], 1).prod(axis=2)
    else:
        shift, parities = None, np.ones((cap.shape[2], 1))
    levers, freedoms = _in_a_pile(cap), cap.shape[2]
    heads = np.array([0, 1, sideways, sideways + 1, 2 * sideways])
    directions = np.minimum(np.arange(shapes) // sideways, 2)
    stays = layout.images == leaders
    weights = 1 / stays.sum(axis=0)
    amounts = np.zeros((len(levers), shapes, freedoms), complex)
    felt = np.zeros((len(levers), len(heads), freedoms), complex)
    for parity in np.array(list(dict.fromkeys(map(tuple, parities.tolist())))):
        motions = np.flatnonzero((parities == parity).all(axis=1))
        signs = parity[:, None] * np.column_stack([layout.mirrors, np.ones(len(parity))])
        # A pile on a mirror plane has only the shapes that the mirror leaves as they are.
        is_allowed = ~(stays[:, :, None] & (signs[:, None, directions] < 0)).any(axis=0)
        is_free = is_allowed & ~np.isin(np.arange(shapes), heads)
        size = int(is_free.sum())
        unknowns = np.where(is_free, np.cumsum(is_free).reshape(is_free.shape) - 1, -1)
        moved = np.ascontiguousarray(levers[leaders][:, :, motions] * is_allowed[:, heads, None])
        matrix = np.zeros((size, 2, padded(size + len(motions)) | 8))
        coupled = np.zeros((len(leaders), len(heads), size + len(motions)), complex)
        answers = np.empty((len(motions), size), complex)
        _solve_symmetry(
            layout,
            tables,
            isolated,
            signs,
            weights,
            heads,
            unknowns,
            moved,
            matrix,
            coupled,
            answers,
        )
        motion_of = np.zeros((len(leaders), shapes, len(motions)), complex)
        motion_of[is_free], motion_of[:, heads] = answers.T, moved
        arriving = (coupled[..., :size] @ answers.T + coupled[..., size:]) / weights[:, None, None]
        arriving *= is_allowed[:, heads, None]
        for images, sign in zip(layout.images, signs[:, directions, None], strict=True):
            amounts[images[:, None], :, motions] = (sign * motion_of).mT
            felt[images[:, None], :, motions] = (sign[heads] * arriving).mT
    forces = isolated[:, heads][:, :, heads][layout.kinds] @ levers - felt
    twists = np.array([pile.twist for pile in piles.kinds])[layout.kinds]
    on_heads = np.empty(cap.shape, complex)
    on_heads[:, :3] = forces[:, ::2]
    on_heads[:, 3] = forces[:, 3]
    on_heads[:, 4] = -forces[:, 1]
    on_heads[:, 5] = twists[:, None] * cap[:, 5]
    impedance: NDArray = cap.reshape(-1, freedoms).T @ on_heads.reshape(-1, freedoms)
    impedance = (impedance + impedance.T) / 2
    if shift is None:
        return SolvedGroup(impedance, on_heads, amounts)
    return SolvedGroup(shift.T @ impedance @ shift, on_heads @ shift, amounts @ shift)


@entry
def _add_arrivals(tables: Waves, offsets: Reals, amounts: Complexes, motions: Complexes) -> None:
    """Add one pile's waves to `motions`, (place, direction, component). `tables` runs along the
    places."""
    block = np.empty((3, len(amounts)), np.complex128)
    signs = np.ones(3)
    for place in range(len(offsets)):
        block[:] = 0
        add_waves(tables, place, offsets[place], signs, block)
        for direction in range(3):
            for shape in range(len(amounts)):
                for component in range(COMPONENTS):
                    motions[place, direction, component] += times(
                        block[direction, shape], amounts[shape, component]
                    )


def surface_motions(
    piles: Piles, layout: PileLayout, group: SolvedGroup, places: Reals
) -> Complexes:
    """(place, direction, component): the ground's motion level with the heads, at some (x, y)."""
    loads = _evened(piles)[0]
    motions = np.zeros((len(places), 3, COMPONENTS), complex)
    for place, kind, amounts in zip(
        layout.places + layout.centre, layout.kinds, group.amounts, strict=True
    ):
        offsets = places - place
        tables = waves(piles.wavenumbers, piles.surface, loads[kind], np.hypot(*offsets.T))
        _add_arrivals(Waves(*map(np.ascontiguousarray, tables)), offsets, amounts, motions)
    return motions
