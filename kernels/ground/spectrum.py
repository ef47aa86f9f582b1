"""Samples k F along the real axis of wavenumbers, finely where it has poles.

Layers put poles on both sides of that axis, so no path can go round them; damping keeps them about
xi k away. What F is multiplied by is smooth where F is spiky. So each of a few fixed panels is
halved as often as F needs, and what is found is carried back to the panel's own eight nodes.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from sweep_kernels.interpolation import ramp

from .._compile import formula, kernel, routine
from ..arithmetic import magnitude, scaled
from ..vectors import Pointer, offset, scratch
from .lanes import FLOATS, LANES, invert_band, lane_of, number
from .layers import ACROSS, STACK, WAVENUMBERS, top_stiffnesses
from .matrices import accumulate, padded

NODES = LANES
"""A panel's nodes are worked out together."""
NORMAL, MEAN, DIFFERENCE, CROSS, CROSS_BACK = range(KINDS := 5)
"""Fz, (Fy + Fx) / 2, (Fy - Fx) / 2, and C: U at one level under a load along z at another. Each
holds a complex number for every pair of levels i >= j; CROSS is C[i, j] and CROSS_BACK is C[j,
i]."""
PAST_POLES = 1.5
"""Times the slowest shear wave's wavenumber: from there on, F is smooth."""

_X, _W = legendre.leggauss(NODES)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_X, NODES - 1))
_CARDINALS = np.ascontiguousarray(np.linalg.inv(np.vander(_X, increasing=True)))
"""(power, node): the polynomials that are 1 at one node, and 0 at the others."""
_SQUARE = NODES * NODES
_SPAN = 6.0
"""A fixed panel spans this many radians of the smooth factor."""
_GROWTH = 0.45
"""Or it spans this share of its distance past the poles, if that is more."""
_TOLERANCE = 1e-3
"""A panel is halved until it is this smooth."""
_DEEPEST = 60
"""The most times that it is halved."""
_NARROWEST = 1e-4
"""Its least half-width, as a share of its k."""
_AMONG_POLES = 0.3
"""The widest panel among the poles, over the slowest wavenumber."""
_LAST_POLE = 1.2
"""Where the poles end, over that wavenumber."""
_BLENDED = 0.3
"""The share of a width over which a panel gives way to its halves."""


class Site(NamedTuple):
    """The ground at one frequency, as the solvers take it. In SI."""

    layers: NDArray
    """Those under the base, as (layer, the columns of `layers`)."""
    wall: NDArray
    """The `matrices` of a `Wall`."""
    speed: float
    """In rad/s."""
    wavenumber: float
    """That of the slowest shear wave, in rad/m."""
    depth: float
    """That of the last interface, below the top of the wall."""


class Sites(NamedTuple):
    """Some of those, which have one wall. Each other array's first axis runs along them."""

    layers: NDArray
    wall: NDArray
    speeds: NDArray
    wavenumbers: NDArray
    depths: NDArray


@formula
def site_of(sites: Sites, index: int) -> Site:
    """One of some sites."""
    layers, wall, speeds, wavenumbers, depths = sites
    return Site(layers[index], wall, speeds[index], wavenumbers[index], depths[index])


@formula
def panel_edges(reach: float, steady: float, end: float) -> NDArray:
    """Panels that resolve exp(i k reach), and that grow once they are well past `steady`."""
    edges = np.zeros(int(steady * reach / _SPAN + np.log(end * reach) / np.log1p(_GROWTH)) + 8)
    count = 1
    while edges[count - 1] < end:
        last = edges[count - 1]
        edges[count], count = last + max(_SPAN / reach, _GROWTH * (last - steady)), count + 1
    return edges[:count]


@formula
def nodes_of(edges: NDArray) -> NDArray:
    """The nodes of some panels, in order."""
    nodes = np.empty(NODES * (len(edges) - 1))
    for panel in range(len(edges) - 1):
        centre, span = (edges[panel] + edges[panel + 1]) / 2, (edges[panel + 1] - edges[panel]) / 2
        for node in range(NODES):
            nodes[NODES * panel + node] = centre + span * _X[node]
    return nodes


@kernel
def _add(target: Pointer, term: Pointer) -> None:
    for i in range(FLOATS):
        target[i] += term[i]


@routine
def _sample(
    site: Site, middle: float, half: float, times_k: bool | np.bool_, room: NDArray, values: NDArray
) -> None:
    """Fill `values`, (node, number), with F or k F between all levels, at a panel's nodes.

    F is the inverse of the wall's band matrix, with the layers under it.
    """
    wall, speed = site.wall, site.speed
    levels = wall.shape[1] // 3
    reach = wall.shape[2]
    stack = scratch(STACK)
    k = offset(stack, WAVENUMBERS)
    for node in range(NODES):
        k[node] = middle + half * _X[node]
    top_stiffnesses(site.layers, speed, stack)
    band, terms, size = offset(room, 0), offset(wall, 0), 6 * levels * reach
    for i in range(size):
        constant = terms[i] - speed**2 * terms[3 * size + i]
        linear, quadratic = terms[size + i], terms[2 * size + i]
        for node in range(NODES):
            band[LANES * i + node] = constant + k[node] * (linear + k[node] * quadratic)
    across, planar = number(band, 2 * levels * reach), number(band, 3 * levels * reach)
    lateral = number(planar, 4 * levels**2)
    _add(number(band, (2 * levels - 2) * reach), number(stack, 0))
    _add(number(band, (2 * levels - 2) * reach + 1), number(stack, 1))
    _add(number(band, (2 * levels - 1) * reach), number(stack, 3))
    _add(number(across, (levels - 1) * reach), number(stack, ACROSS))
    invert_band(band, reach, 2 * levels, reach, planar)
    invert_band(across, reach, levels, reach // 2, lateral)
    width, at = levels * (levels + 1), 0
    for i in range(levels):
        for j in range(i + 1):
            u, w = 4 * i * levels + 2 * j, (4 * i + 2) * levels + 2 * j
            for node in range(NODES):
                x = scaled(0.5, lane_of(planar, u, node))
                y = scaled(0.5, lane_of(lateral, i * levels + j, node))
                normal, cross = lane_of(planar, w + 1, node), lane_of(planar, u + 1, node)
                kinds = normal, y + x, y - x, cross, lane_of(planar, w, node)
                out, scale = (
                    offset(values, node * values.shape[1] + at),
                    k[node] if times_k else 1.0,
                )
                for kind in range(KINDS):
                    out[kind * width] = scale * kinds[kind].real
                    out[kind * width + 1] = scale * kinds[kind].imag
            at += 2


@routine
def _carry(middle: float, half: float, weight: float, carry: Pointer) -> None:
    """Fill `carry`, (node of a panel, node of a part of it), with the part's weights on the panel's
    cardinal polynomials. `middle` and `half` place the part within -1 to 1."""
    powers = scratch(_SQUARE)
    for node in range(NODES):
        x, term = middle + half * _X[node], weight * _W[node]
        for power in range(NODES):
            powers[power * NODES + node], term = term, term * x
    for i in range(_SQUARE):
        carry[i] = 0.0
    accumulate(
        (carry, NODES), (offset(_CARDINALS, 0), 1, NODES), (powers, NODES), (NODES, NODES, NODES)
    )


@routine
def _add_whole(values: NDArray, weight: float, target: Pointer) -> None:
    """Add a panel that was not halved, and so has nothing to carry, by Gauss's rule."""
    row, first = values[0].size, offset(values, 0)
    for node in range(NODES):
        for i in range(node * row, node * row + row):
            target[i] += weight * _W[node] * first[i]


@routine
def _roughness(values: NDArray, levels: int) -> float:
    """The last two Legendre coefficients of a level's own flexibilities over their size, at
    most."""
    roughest = 0.0
    for level in range(levels):
        tail = size = 0.0
        for kind in range(CROSS):
            at = kind * levels * (levels + 1) + level * (level + 3)
            sixth = seventh = 0j
            for node in range(NODES):
                value = complex(values[node, at], values[node, at + 1])
                sixth += scaled(_TO_LEGENDRE[-2, node], value)
                seventh += scaled(_TO_LEGENDRE[-1, node], value)
                size += (abs(value.real) + abs(value.imag)) * _W[node] / 2
            tail += magnitude(sixth) + magnitude(seventh)
        roughest = max(roughest, tail / size)
    return roughest


@routine
def _share_kept(left: float, right: float, slowest: float, depth: float) -> float:
    """How far a panel is narrow enough: a wide one can step over a pole, or over a deep layer."""
    widest = 2 / depth + 2 * left
    if slowest > 0:
        widest = min(widest, _AMONG_POLES * slowest + max(left - _LAST_POLE * slowest, 0.0))
    return 1 - ramp(((right - left) / widest - 1) / _BLENDED)


@routine
def sampled(site: Site, edges: NDArray, times_k: bool | np.bool_) -> NDArray:
    """Weights at the `nodes_of` some panels, that integrate F or k F times a smooth function.

    They are (node, number), and the numbers are those of each kind in turn. k is in rad/m, and F in
    m^3/N. Near the tolerance a panel is blended with its halves, so the
    result has no step in any parameter.
    """
    wall, slowest, depth = site.wall, site.wavenumber, site.depth
    levels = wall.shape[1] // 3
    row = padded(KINDS * levels * (levels + 1))
    count = NODES * (len(edges) - 1)
    weights = np.zeros((count, row))
    values = np.zeros((NODES, row))
    carry = scratch(_SQUARE)
    work = np.empty(FLOATS * (wall[0].size + 5 * levels**2))
    stack = np.empty((_DEEPEST + 1, 3))
    for panel in range(len(edges) - 1):
        centre, span = (edges[panel] + edges[panel + 1]) / 2, (edges[panel + 1] - edges[panel]) / 2
        stack[0, 0], stack[0, 1], stack[0, 2], waiting = edges[panel], edges[panel + 1], 1.0, 1
        while waiting:
            waiting -= 1
            left, right, share = stack[waiting, 0], stack[waiting, 1], stack[waiting, 2]
            middle, half = (left + right) / 2, (right - left) / 2
            is_finest = waiting >= _DEEPEST - 1 or half < _NARROWEST * left
            kept = 1.0 if is_finest else _share_kept(left, right, slowest, depth)
            if kept > 0:
                _sample(site, middle, half, times_k, work, values)
                rough = 0.0 if is_finest else _roughness(values, levels) / _TOLERANCE
                kept *= 1 - ramp((rough - 1) / 2) if rough > 1 else 1.0
            if kept == 1 and right - left == 2 * span:
                _add_whole(values, share * half, offset(weights, NODES * panel * row))
            elif kept > 0:
                _carry((middle - centre) / span, half / span, share * kept * half, carry)
                target = (offset(weights, NODES * panel * row), row)
                rows = (offset(values, 0), row)
                accumulate(target, (carry, NODES, 1), rows, (NODES, NODES, row))
            if kept < 1:
                stack[waiting, 0] = middle
                stack[waiting + 1, 0] = left
                stack[waiting + 1, 1] = middle
                stack[waiting, 2] = stack[waiting + 1, 2] = share * (1 - kept)
                waiting += 2
    return weights
