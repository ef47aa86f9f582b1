"""The motion of the ground's surface around a rigid base, for each unit motion of that base.

It is the sum of the point-load matrix of `rectangle` over the tractions that the solve for K finds.
Under an embedded base those lie at every level of the wall. All is in SI.
"""

import math
from itertools import product

import numpy as np
from numpy.polynomial import chebyshev

from .._compile import entry
from ..arithmetic import scaled, times
from ..arrays import Complexes, Reals
from ..supports import COMPONENTS
from .bessel import WINDOW_END, first_three, ladder, window
from .galerkin import TermCounts, most_terms, share_of
from .impedance import Elements, Problems, is_too_fine
from .point_loads import (
    PointLoads,
    Transform,
    along_line,
    line_for,
    phase_of,
    phase_steps,
    point_loads,
    transform_for,
)
from .radial import circle_tractions
from .rectangle import rectangle_tractions
from .spectrum import (
    CROSS,
    CROSS_BACK,
    DIFFERENCE,
    KINDS,
    MEAN,
    NORMAL,
    PAST_POLES,
    Site,
    nodes_of,
    panel_edges,
    sampled,
    site_of,
)
from .wall import wall_of

_FINENESS = 1.25
"""Tractions are not extrapolated as K is, so they get more terms, unless they may be coarse."""
_NODES_NEAR = 4.0
"""A side gets this many nodes, over the log of the Bernstein ellipse that the receiver lies on."""
_MOST_NODES = 1024
_CLOSEST = 4e-3
"""Over the half-width. A receiver that is nearer to the edge is taken to be this near."""
_ONLY = np.zeros(1, int)
"""The index of the one problem."""
_SYMMETRY = np.array([1, 2, 0, 2, 1, 3])
_LOAD = np.array([0, 0, 0, 1, 1, 0])
_SIGN = np.array([1, 1, 1, -1, 1, 1.0])
"""For each motion of a rectangle: which of its solutions that is, and the sign."""


@entry
def _table(site: Site, transform: Transform, farthest: float) -> PointLoads:
    """`point_loads`, for Python to call."""
    return point_loads(site, transform, farthest)


@entry
def _add_motions(
    loads: PointLoads, places: Reals, xs: Reals, ys: Reals, forces: Complexes, motions: Complexes
) -> None:
    """Add to `motions`, (place, direction, component), those under `forces`, which are (x, y,
    level, direction, component). Of each pair of levels in the table, the second is the surface."""
    width = forces.shape[2] * (forces.shape[2] + 1)
    line = line_for(loads, len(ys))
    for place in range(len(places)):
        offsets = places[place, 1] - ys
        for i in range(len(xs)):
            x = places[place, 0] - xs[i]
            along_line(loads, x, offsets, 1 / math.tau, line)
            for j in range(len(ys)):
                work = line[j]
                cosine, sine = work[loads.table.shape[1]], work[loads.table.shape[1] + 1]
                for level in range(forces.shape[2]):
                    at = level * (level + 1)
                    normal = complex(work[at + NORMAL * width], work[at + NORMAL * width + 1])
                    mean = complex(work[at + MEAN * width], work[at + MEAN * width + 1])
                    skew = complex(work[at + DIFFERENCE * width], work[at + DIFFERENCE * width + 1])
                    rising = complex(work[at + CROSS * width], work[at + CROSS * width + 1])
                    drawn = complex(
                        work[at + CROSS_BACK * width], work[at + CROSS_BACK * width + 1]
                    )
                    for component in range(COMPONENTS):
                        fx = forces[i, j, level, 0, component]
                        fy = forces[i, j, level, 1, component]
                        fz = forces[i, j, level, 2, component]
                        outward = scaled(cosine, fx) + scaled(sine, fy)
                        around = scaled(cosine, fy) - scaled(sine, fx)
                        radial = times(mean + skew, outward) - times(drawn, fz)
                        hoop = times(mean - skew, around)
                        motions[place, 0, component] += scaled(cosine, radial) - scaled(sine, hoop)
                        motions[place, 1, component] += scaled(sine, radial) + scaled(cosine, hoop)
                        motions[place, 2, component] += times(rising, outward) + times(normal, fz)


def _around_rectangle(
    problem: Problems, terms: TermCounts, elements: Elements, places: Reals
) -> Complexes:
    """Each traction is summed over Gauss-Chebyshev points, of which a nearer receiver gets more."""
    site, halves = site_of(problem.sites(_ONLY, elements), 0), np.array(problem.plan[:2])
    (key,) = problem.alike(_ONLY, np.array([terms]) - 0.5)
    rules = problem.quadrature(key, elements)
    series = rectangle_tractions(site, wall_of(elements).rigid, problem.symmetries, terms, rules)
    series = series[_SYMMETRY, _LOAD] * _SIGN[:, None, None, None, None]
    gaps = np.maximum(abs(places) - halves, 0)
    nudge = np.maximum(_CLOSEST * halves[1] - np.hypot(*gaps.T), 0)[:, None]
    places = places + np.sign(places) * nudge * (abs(places) >= halves)
    gaps = np.maximum(abs(places) - halves, 0)
    ellipses = abs(np.arccosh((abs(places) + 1j * gaps[:, ::-1]) / halves).real)
    wanted = (
        np.array(series.shape[3:]) / 2
        + site.wavenumber * halves / 2
        + _NODES_NEAR / (ellipses + 1e-9)
    )
    counts = np.minimum(
        np.ceil(1.3 ** np.ceil(np.log(wanted) / math.log(1.3))), _MOST_NODES
    ).astype(int)
    farthest = np.hypot(*(abs(places) + halves).T).max()
    octaves = math.ceil(math.log2(farthest / np.hypot(*gaps.T).min()))
    transform = transform_for(octaves, phase_of(float(phase_steps(site.wavenumber * farthest))))
    loads = _table(site, transform, farthest)
    motions = np.zeros((len(places), 3, COMPONENTS), complex)
    classes, which = np.unique(counts, axis=0, return_inverse=True)
    for index, symmetry in enumerate(classes.tolist()):
        xs, ys = (np.cos((np.arange(count) + 0.5) * math.pi / count) for count in symmetry)
        along = chebyshev.chebvander(xs, series.shape[3] - 1) / len(xs)
        across = chebyshev.chebvander(ys, series.shape[4] - 1) / len(ys)
        forces = np.ascontiguousarray((along @ series @ across.T).transpose(3, 4, 2, 1, 0))
        at = np.flatnonzero(which.ravel() == index)
        moved = motions[at]
        _add_motions(loads, places[at], halves[0] * xs, halves[1] * ys, forces, moved)
        motions[at] = moved
    return motions


@entry
def _transforms(
    site: Site, radius: float, orders: int, gap: float, farthest: float
) -> tuple[Reals, Reals, Reals]:
    """Nodes k, the weights of `sampled` at them, and j_m(k R) as (node, order)."""
    end = PAST_POLES * site.wavenumber + WINDOW_END / gap
    edges = panel_edges(farthest + radius, end, end)
    nodes, weights = nodes_of(edges), sampled(site, edges, np.bool_(True))
    shapes, integrals = np.empty((len(nodes), orders)), np.empty(orders, np.complex128)
    for node in range(len(nodes)):
        ladder(nodes[node] * radius, True, integrals)
        for order in range(orders):
            shapes[node, order] = integrals[order].real
    return nodes, weights, shapes


@entry
def _rings(nodes: Reals, steady: float, gap: float, radii: Reals, spectra_at: Reals) -> None:
    """Fill `spectra_at`, (3, radius, node), with J0, J1 and J2 of k r, cut off smoothly."""
    for at in range(len(radii)):
        for node in range(len(nodes)):
            kept = window((nodes[node] - steady) * gap)
            j0, j1, j2 = first_three(nodes[node] * radii[at])
            spectra_at[0, at, node] = kept * j0
            spectra_at[1, at, node] = kept * j1
            spectra_at[2, at, node] = kept * j2


def _circle_waves(site: Site, series: Complexes, radius: float, radii: Reals) -> list[Complexes]:
    """At some radii, the integrals over k of: the vertical and the outward motion under the rise;
    the twist; and under the sliding and the tilt, the mean, the part in cos 2t and the vertical
    motion."""
    gap = float(radii.min() - radius)
    levels = np.arange(series.shape[3])
    nodes, weights, shapes = _transforms(site, radius, series.shape[4], gap, float(radii.max()))
    _rings(
        nodes,
        PAST_POLES * site.wavenumber,
        gap,
        radii,
        rings := np.empty((3, len(radii), len(nodes))),
    )
    pairs = len(levels) * (len(levels) + 1) // 2
    by_pair = weights.view(complex)[:, : KINDS * pairs].reshape(-1, KINDS, pairs)
    kinds = by_pair[:, :, levels * (levels + 1) // 2].transpose(1, 2, 0)
    normal, mean, skew, rising, drawn = (
        kinds[k] for k in (NORMAL, MEAN, DIFFERENCE, CROSS, CROSS_BACK)
    )
    rise, slide, twist = (series[..., 0] @ shapes.T).transpose(0, 2, 1, 3, 4)
    both, less = 2 * mean, -2 * skew
    spectra = (
        (0, (normal * rise[2] + rising * rise[0]) / math.sqrt(math.tau)),
        (1, -(drawn * rise[2] + (mean - skew) * rise[0]) / math.sqrt(math.tau)),
        (1, (mean + skew) * twist[0] / math.sqrt(math.tau)),
        (0, (both * slide[0] + less * slide[1] + drawn * slide[2]) / math.sqrt(4 * math.pi)),
        (2, -(less * slide[0] + both * slide[1] + drawn * slide[2]) / math.sqrt(4 * math.pi)),
        (1, (rising * (slide[0] + slide[1]) + normal * slide[2]) / math.sqrt(math.pi)),
    )
    return [terms.sum(axis=1) @ rings[order].T for order, terms in spectra]


def _around_circle(
    problem: Problems, terms: TermCounts, elements: Elements, places: Reals
) -> Complexes:
    """Receivers at about one distance from the rim share their nodes in k."""
    site, radius = site_of(problem.sites(_ONLY, elements), 0), problem.plan.half_width
    series = circle_tractions(
        site, wall_of(elements).rigid, problem.symmetries, terms, radius, True
    )
    radii = np.maximum(np.hypot(*places.T), (1 + _CLOSEST) * radius)
    octaves = np.floor(np.log2(radii / radius - 1))
    motions = np.zeros((len(places), 3, COMPONENTS), complex)
    for octave in np.unique(octaves):
        at = np.flatnonzero(octaves == octave)
        rise, spread, twist, mean, skew, lift = _circle_waves(site, series, radius, radii[at])
        angle = np.arctan2(places[at, 1], places[at, 0])
        cosine = np.cos(angle)
        sine = np.sin(angle)
        turned = np.cos(2 * angle)
        crossed = np.sin(2 * angle)
        along_x = np.array([mean + skew * turned, skew * crossed, lift * cosine])
        along_y = np.array([skew * crossed, mean - skew * turned, lift * sine])
        vertical = np.array([spread[0] * cosine, spread[0] * sine, rise[0]])
        about_z = np.array([-twist[0] * sine, twist[0] * cosine, 0 * twist[0]])
        motions[at] = np.transpose(
            [along_x[:, 0], along_y[:, 0], vertical, -along_y[:, 1], along_x[:, 1], about_z]
        )
    return motions


def surface_motions(problem: Problems, places: Reals, is_coarse: bool = False) -> Complexes | None:
    """(place, direction, component), at some (x, y) outside the plan; None if it cannot be
    resolved."""
    if not len(problem.within_range):
        return None
    around = _around_circle if problem.is_radial else _around_rectangle
    fineness = 1.0 if is_coarse else _FINENESS
    along, across = (fineness * problem.terms[0]).tolist()
    motions = np.zeros(1, complex)
    for elements, weight in problem.walls(0, fineness):
        for terms in product(*((most_terms(n) - 1, most_terms(n)) for n in (along, across))):
            if share := weight * share_of(terms[0], along) * share_of(terms[1], across):
                if is_too_fine((terms[0], terms[1]), elements):
                    return None
                motions = motions + share * around(problem, (terms[0], terms[1]), elements, places)
    return motions
