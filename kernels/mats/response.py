"""The solving kernels of a mat under steady loads. All is in SI, and frequencies in rad/s.

A mat's freedoms are as many as its shapes, which differ from one design to the next.
"""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from .._compile import entry, kernel
from ..arrays import Complexes, Reals, Spectrum, takes
from ..machine.assembly import Assembly, ByDesign
from ..machine.modes import ByMode, scaled_shapes
from ..machine.recovery import severity
from ..supports import COMPONENTS, matrices_at, with_radiation
from .mat import MAX_SHAPES, Mat

ByLoad = Annotated[Reals, "design, load"]
Motions = Annotated[Complexes, f"design, load, shape={MAX_SHAPES}"]
Resultants = Annotated[Complexes, "design, load, one=1, direction=3"]

_MEASURES = 4
CLEAR_OF_MODES = 1.5
"""A scan for modes reaches this many times the highest frequency of the loads."""


def _padded(values: NDArray | None, *shape: int) -> Any:
    """Along the last axis, to `MAX_SHAPES`. If there are none, NaN of some shape."""
    if values is None:
        return np.full((*shape, MAX_SHAPES), math.nan)
    return np.pad(values, [*[(0, 0)] * (values.ndim - 1), (0, MAX_SHAPES - values.shape[-1])])


@takes(Mat)
def levers(
    lever: Annotated[Reals, "design, row, direction=3, rigid"],
    first: float,
    rigid_freedoms: float,
    **arguments: Any,
) -> Annotated[Reals, f"design, row, direction=3, shape={MAX_SHAPES}"]:
    """T on the mat's freedoms, from that on some of a rigid block's, which begin at the `first`."""
    mat, after = Mat(**arguments), int(rigid_freedoms - first) - lever.shape[-1]
    lever = np.pad(lever, [(0, 0), (0, 0), (0, 0), (int(first), after)])
    return _padded(mat.levers(lever) if mat.shapes else None, *lever.shape[:-1])


@takes(Mat)
def forces(
    force: Annotated[Complexes, "design, load, rigid"], x: ByLoad, y: ByLoad, **arguments: Any
) -> Motions:
    """Some loads on the mat's freedoms, from those on a rigid block's."""
    mat = Mat(**arguments)
    over = mat.carried_over(force[:, :, None], x, y)[:, :, 0] if mat.shapes else None
    return _padded(over, *force.shape[:-1])


@takes(Assembly)
def steady_motion(
    frequency: ByLoad, reduced_frequency: ByLoad, force: Motions, **parts: Any
) -> tuple[Motions, ByDesign]:
    """q, from (K - w^2 M) q = f; and the doubt of the ground. With no force, f is the weight."""
    assembly = Assembly(**parts)
    assert assembly.ground
    motion = np.full((*frequency.shape, assembly.size), complex(math.nan, math.nan))
    forces = assembly.weights()[:, None] if force is None else force[..., : assembly.size]
    doubts, is_left = np.zeros(assembly.count), np.ones(frequency.shape[1], bool)
    while is_left.any():
        first = [int(is_left.argmax())]
        alike = is_left & (frequency == frequency[:, first]).all(axis=0)
        alike[first] = True
        ground, doubt = matrices_at(assembly.ground, reduced_frequency[:, first], False)
        matrices = assembly.stiffness_at(frequency[:, first], ground)[:, 0]
        matrices -= frequency[:, first, None] ** 2 * assembly.mass
        motion[:, alike] = np.linalg.solve(matrices, forces[:, alike].mT).mT
        doubts, is_left = np.maximum(doubts, doubt[:, 0]), is_left & ~alike
    return _padded(motion), doubts


def reactions(
    support: Spectrum,
    frequency: ByLoad,
    motion: Motions,
    modulus_factor: ByDesign,
    damping_factor: ByDesign,
    radiation_share: float,
) -> tuple[Resultants, Resultants]:
    """The force on the ground or the piles, and its moment about the origin: the first six rows of
    their K q."""
    size = support.source.freedoms
    rows = with_radiation(support, radiation_share).at(frequency, count=COMPONENTS * size)[0]
    rows = modulus_factor[:, None, None] * rows
    rows.imag *= damping_factor[:, None, None]
    both = (rows.reshape(*frequency.shape, COMPONENTS, size) @ motion[..., :size, None]).mT
    return both[..., :3], both[..., 3:]


@entry
def _find_liveliest(shift: Complexes, frequency: Reals, harmonic: Reals, nodes: NDArray) -> None:
    """Fill `nodes` with that at which each measure of `severity` is greatest."""
    each, work = np.empty((_MEASURES, shift.shape[1], 3)), np.empty((2, len(shift)))
    severity(shift, frequency, harmonic, each[0], each[1], each[2], each[3], work[0], work[1])
    for measure in range(_MEASURES):
        nodes[measure] = each[measure].argmax() // 3


@takes(Mat)
def liveliest(
    motion: Motions, frequency: ByLoad, harmonic: ByLoad, **arguments: Any
) -> Annotated[Complexes, f"design, load, row={_MEASURES}, direction=3"]:
    """The motion of those nodes of the top face at which each measure is greatest."""
    mat = Mat(**arguments)
    shifts = np.full((*frequency.shape, _MEASURES, 3), complex(math.nan, math.nan))
    if not mat.shapes:
        return shifts
    top, nodes = mat.top.reshape(-1, mat.size), np.empty(_MEASURES, np.int64)
    for design, moved in enumerate(motion[..., : mat.size]):
        parts = top @ np.ascontiguousarray(moved.T).view(float)
        shift = np.ascontiguousarray(parts.view(complex).T).reshape(len(moved), -1, 3)
        _find_liveliest(shift, frequency[design].copy(), harmonic[design].copy(), nodes)
        shifts[design] = shift[:, nodes]
    return shifts


@takes(Assembly)
def mode_shapes(
    natural_frequency: ByMode,
    centres: Annotated[Reals, "design, centre, direction=3, freedom"],
    **parts: Any,
) -> Annotated[Reals, f"design, mode, shape={MAX_SHAPES}"]:
    """`scaled_shapes`, of a mat."""
    assembly = Assembly(**parts)
    shapes = scaled_shapes(assembly, natural_frequency, None, centres) if assembly.mat else None
    return _padded(shapes, *natural_frequency.shape)


@kernel
def reach_for(
    frequency: Annotated[Reals, "load"], natural_frequency: Annotated[Reals, "mode"], reach: float
) -> float:
    """That up to which a mat's crossings are known, however far its scan happened to go."""
    known = math.tau * natural_frequency[len(natural_frequency) - 1]
    for load in range(len(frequency)):
        known = np.maximum(known, CLEAR_OF_MODES * frequency[load])
    return np.fmin(known, reach)


@kernel
def concrete(
    block_modulus: float,
    block_mass: float,
    area: float,
    height: float,
    block_damping: float,
    total_mass: float,
    loose: float,
) -> tuple[float, float, float]:
    """The mat's modulus, density and damping ratio. The density is NaN for a machine whose mass
    is, or whose mounts leave some component `loose`."""
    is_sound = (total_mass > 0) & (loose < 0)
    return block_modulus, block_mass / (area * height) if is_sound else math.nan, block_damping
