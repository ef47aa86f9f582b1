"""The solving kernels of a mat under steady loads. All is in SI, and frequencies in rad/s.

A mat's freedoms are as many as its shapes, which differ from one design to the next. So between
stages an array along them has `room` for the most that it could have, and ends in zeros.
"""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from .._compile import entry, kernel
from ..arrays import Complexes, Reals, Spectrum, in_slices, takes
from ..ground.matrices import WIDTH, eliminate, padded, substitute_back
from ..machine.assembly import Assembly, ByDesign
from ..machine.modes import ByMode, scaled_shapes
from ..machine.motion import TRACE
from ..machine.recovery import BEATING
from ..supports import COMPONENTS, as_felt, matrices_at
from .mat import Mat

ByLoad = Annotated[Reals, "design, load"]
Motions = Annotated[Complexes, "design, load, shape"]
Resultants = Annotated[Complexes, "design, load, one=1, direction=3"]

CLEAR_OF_MODES = 1.5
"""A scan for modes reaches this many times the highest frequency of the loads."""
_MEASURES = 4
_TOGETHER = 2**17
"""The most values in the arrays of the designs that are worked on at once. They stay in the
cache."""


def _padded(values: NDArray | None, room: float, *shape: int) -> Any:
    """With zeros, to the `room` that the last axis has. If there are none, NaN of some shape."""
    whole = np.full((*shape, int(room)), math.nan if values is None else values.dtype.type(0))
    if values is not None:
        whole[..., : values.shape[-1]] = values
    return whole


@takes(Mat)
def levers(
    lever: Annotated[Reals, "design, row, direction=3, rigid"],
    first: float,
    rigid_freedoms: float,
    room: float,
    **arguments: Any,
) -> Annotated[Reals, "design, row, direction=3, shape"]:
    """T on the mat's freedoms, from that on some of a rigid block's, which begin at the `first`."""
    mat, whole = Mat(**arguments), np.zeros((*lever.shape[:-1], int(rigid_freedoms)))
    whole[..., int(first) : int(first) + lever.shape[-1]] = lever
    return _padded(mat.levers(whole) if mat.shapes else None, room, *lever.shape[:-1])


@takes(Mat)
def forces(
    force: Annotated[Complexes, "design, load, rigid"],
    x: ByLoad,
    y: ByLoad,
    room: float,
    **arguments: Any,
) -> Motions:
    """Some loads on the mat's freedoms, from those on a rigid block's."""
    mat = Mat(**arguments)
    over = mat.carried_over(force[:, :, None], x, y)[:, :, 0] if mat.shapes else None
    return _padded(over, room, *force.shape[:-1])


@entry
def _solve(
    mass: Reals,
    fixed: Complexes,
    dashpots: Reals,
    ground: Complexes,
    scales: Complexes,
    frequency: Reals,
    motion: Complexes,
) -> None:
    """Replace the forces in `motion`, (design, load, freedom), by q. The three matrices are for
    each design, or one is for all. `scales` holds the factors on the ground's real and imaginary
    parts."""
    loads, size = motion.shape[1:]
    matrix = np.zeros((size, 2, padded(size + loads) | WIDTH))
    for design in range(len(motion)):
        own, w = min(design, len(mass) - 1), frequency[design]
        for i in range(size):
            real, imaginary = matrix[i, 0, i:size], matrix[i, 1, i:size]
            stiff, heavy, viscous = fixed[own, i, i:], mass[own, i, i:], dashpots[own, i, i:]
            for j in range(len(real)):
                real[j] = stiff[j].real - w * w * heavy[j]
                imaginary[j] = stiff[j].imag + w * viscous[j]
            imaginary[0] = max(imaginary[0], TRACE * stiff[0].real)
            if i < ground.shape[1]:
                under = ground[design, i, i:]
                for j in range(len(under)):
                    real[j] += scales[design].real * under[j].real
                    imaginary[j] += scales[design].imag * under[j].imag
            matrix[i, :, :i] = 0.0
            for load in range(loads):
                matrix[i, 0, size + load] = motion[design, load, i].real
                matrix[i, 1, size + load] = motion[design, load, i].imag
        eliminate(matrix, size)
        substitute_back(matrix, size, motion[design])


@takes(Assembly)
def steady_motion(
    frequency: ByLoad, reduced_frequency: ByLoad, force: Motions, room: float, **parts: Any
) -> tuple[Motions, ByDesign]:
    """q, from (K - w^2 M) q = f; and the doubt of the ground. With no force, f is the weight."""
    assembly = Assembly(**parts)
    assert assembly.ground
    size, doubts = assembly.size, np.zeros(assembly.count)
    motion = (assembly.weights()[:, None] if force is None else force[..., :size]).astype(complex)
    scales = assembly.modulus_factor * (1 + 1j * assembly.damping_factor)
    matrices = assembly.mass, assembly.fixed, assembly.dashpots
    is_shared = not any(matrix.strides[0] for matrix in matrices)
    _, firsts, kinds = np.unique(frequency, return_index=True, return_inverse=True, axis=1)
    for kind, first in enumerate(firsts):
        loads = np.flatnonzero(kinds == kind)
        for some in in_slices(assembly.count, _TOGETHER * _MEASURES // size**2):
            ground, doubt = matrices_at(assembly.ground, reduced_frequency[some, first], False)
            own = (matrix[slice(1) if is_shared else some] for matrix in matrices)
            moved = motion[some, loads].copy()
            arrays: Any = *own, ground, scales[some], frequency[some, first], moved
            _solve(*(np.require(array, requirements=["C", "W"]) for array in arrays))
            motion[some, loads], doubts[some] = moved, np.maximum(doubts[some], doubt)
    return _padded(motion, room, *frequency.shape), doubts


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
    rows = as_felt(support, radiation_share).at(frequency, count=COMPONENTS * size)[0]
    rows = modulus_factor[:, None, None] * rows
    rows.imag *= damping_factor[:, None, None]
    both = (rows.reshape(*frequency.shape, COMPONENTS, size) @ motion[..., :size, None]).mT
    return both[..., :3], both[..., 3:]


def _measures(amplitudes: NDArray, frequency: NDArray, harmonic: Reals) -> list[NDArray]:
    """Those of `recovery.severity`, or for the r.m.s. velocity its square, near enough to rank by.

    `amplitudes` is (design, load, channel).
    """
    if amplitudes.shape[1] == 1:
        return [amplitudes[:, 0]] * _MEASURES
    in_step = abs(harmonic[:, None] / harmonic[:, :, None] - 1) <= BEATING
    groups = in_step.argmax(axis=1)[:, None] == np.arange(harmonic.shape[1])[:, None]
    powers = frequency[:, None] ** np.arange(3)[:, None]
    sums = np.hstack([powers, groups * frequency[:, None]]).astype(np.float32) @ amplitudes
    return [*sums.swapaxes(0, 1)[:3], np.square(sums[:, 3:]).sum(axis=1)]


@takes(Mat)
def liveliest(
    motion: Motions, frequency: ByLoad, harmonic: ByLoad, **arguments: Any
) -> Annotated[Complexes, f"design, load, row={_MEASURES}, direction=3"]:
    """The motion of those nodes of the top face at which each measure is greatest."""
    mat = Mat(**arguments)
    if not mat.shapes:
        return np.full((*frequency.shape, _MEASURES, 3), complex(math.nan, math.nan))
    motion, top = motion[..., : mat.size], mat.shapes.single_top
    sizes = abs(motion).max(axis=(1, 2), keepdims=True) + 1e-300
    parts = (np.array([motion.real, motion.imag]) / sizes).astype(np.float32)
    nodes = np.empty((len(motion), _MEASURES), int)
    for some in in_slices(len(motion), _TOGETHER // (motion.shape[1] * top.shape[1])):
        squares = np.square(parts[:, some].reshape(-1, mat.size) @ top)
        squares = squares.reshape(2, -1, motion.shape[1], top.shape[1])
        measures = _measures(np.sqrt(squares[0] + squares[1]), frequency[some], harmonic[some])
        nodes[some] = np.transpose([measure.argmax(axis=1) // 3 for measure in measures])
    return np.einsum("nrds,nls->nlrd", mat.top[nodes], motion)


@takes(Assembly)
def mode_shapes(
    natural_frequency: ByMode,
    centres: Annotated[Reals, "design, centre, direction=3, freedom"],
    room: float,
    **parts: Any,
) -> Annotated[Reals, "design, mode, shape"]:
    """`scaled_shapes`, of a mat."""
    assembly = Assembly(**parts)
    shapes = scaled_shapes(assembly, natural_frequency, None, centres) if assembly.mat else None
    return _padded(shapes, room, *natural_frequency.shape)


@kernel
def reach_for(
    frequency: Annotated[Reals, "load"], lowest_modes: Annotated[Reals, "mode"], reach: float
) -> float:
    """That up to which a mat's crossings are known, however far its scan happened to go."""
    known = math.tau * lowest_modes[len(lowest_modes) - 1]
    for load in range(len(frequency)):
        known = np.maximum(known, CLEAR_OF_MODES * frequency[load])
    return np.where(known < reach, known, reach)  # type: ignore[return-value]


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
