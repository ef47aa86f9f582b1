"""Whether a block is rigid enough to be taken as rigid. All is in SI, and frequencies in rad/s."""

import math
from typing import Annotated, Any

import numpy as np

from .._compile import entry, formula, kernel
from ..arrays import WORK, ByLoad, Complexes, Reals, takes
from ..ground.grading import GRAVITY
from ..ground.layers import top_stiffness
from ..ground.profile import between
from ..ground.site import Ground
from ..machine.loads import same_harmonic

RIGID_MARGIN = 2.0
"""A rigid block first bends at no less than this many times the frequency of its loads."""
MATTERS = 0.02
"""A harmonic matters if it uses more than this share of a limit."""
BENDING_LENGTHS = 4.0
"""A diagonal of so many bending lengths adds about a tenth to the motion."""
MOST_LENGTHS = 22.0
"""A mat has been checked up to a diagonal of so many."""

_FREE_BEAM = 1.03
"""A free beam of depth h and length L first bends at this times h sqrt(E / rho) / L^2, in Hz."""
_POISSON_RATIO = 0.2
"""That of concrete."""
_COLUMN_HEIGHT = 3.0
"""In metres. Nothing lower is a column."""
_COLUMN_SLENDERNESS = 5.0
"""A column is more than this many times as high as its narrower side."""
_SIZEABLE = 5e-4
"""With no limit to hold it against, a load matters if it is over this share of the weight."""
_LENGTHS = 0.1 * 1.5 ** np.arange(14)
"""In metres: the bending lengths at which the ground is tabulated."""


@formula
def column(mass: float, length: float, width: float, height: float) -> float:
    """For a box too high and slender to be rigid. A pocket is none."""
    slenderness = height / (_COLUMN_SLENDERNESS * np.minimum(length, width) + 1e-9)
    return (mass > 0) * np.minimum(height / _COLUMN_HEIGHT, slenderness)


@formula
def block_as_column(half_length: float, half_width: float, height: float) -> float:
    """`column`, for the block itself."""
    return column(1.0, 2 * half_length, 2 * half_width, height)


@formula
def bends(
    frequency: float,
    block_modulus: float,
    block_mass: float,
    area: float,
    height: float,
    half_length: float,
    half_width: float,
) -> float:
    """`RIGID_MARGIN` times a frequency, over that at which the block first bends as a free beam."""
    wave_speed = np.sqrt(block_modulus * area * height / block_mass)
    hertz = _FREE_BEAM * height * wave_speed / (2 * np.maximum(half_length, half_width)) ** 2
    return RIGID_MARGIN * frequency / (math.tau * hertz)


def bends_under_a_load(
    speed: float,
    harmonic: float,
    forces: Reals,
    unbalance: float,
    block_modulus: float,
    block_mass: float,
    area: float,
    height: float,
    half_length: float,
    half_width: float,
) -> float:
    """`bends`, at the frequency of a load that is not tiny beside the block's weight. In NumPy."""
    frequency = speed * harmonic
    size = sum(map(abs, forces)) + unbalance * frequency**2
    frequency = frequency * (size > _SIZEABLE * GRAVITY * block_mass)
    return bends(frequency, block_modulus, block_mass, area, height, half_length, half_width)


@kernel
def if_it_matters(frequency: float, used: float) -> float:
    """The frequency of a job's only load, which uses some share of its limits; or 0."""
    return frequency * (used > MATTERS)


@kernel
def highest_that_matters(
    shift: Annotated[Complexes, "load, place, direction"],
    frequency: ByLoad,
    harmonic: ByLoad,
    used_displacement: float,
    used_velocity: float,
    used_acceleration: float,
    amplitude: Annotated[Reals, "load", WORK],
) -> float:
    """The highest frequency whose harmonic uses more than `MATTERS` of a limit; or 0.

    The shares used of the limits on each measure are divided among the harmonics as the greatest
    motions of the block's corners are. Velocities are taken as r.m.s., which gives each more.
    """
    displacement = square_velocity = acceleration = 1e-300
    for load in range(len(shift)):
        greatest = 0.0
        for place in range(shift.shape[1]):
            for direction in range(shift.shape[2]):
                moved = shift[load, place, direction]
                greatest = np.maximum(greatest, moved.real * moved.real + moved.imag * moved.imag)
        amplitude[load] = math.sqrt(greatest)
        velocity = frequency[load] * amplitude[load]
        displacement += amplitude[load]
        square_velocity += velocity * velocity
        acceleration += frequency[load] * velocity
    highest = 0.0
    for load in range(len(shift)):
        total, w = 0.0, frequency[load]
        for other in range(len(shift)):
            total += same_harmonic(harmonic[load], harmonic[other]) * amplitude[other]
        used = used_displacement * total / displacement
        used = np.maximum(used, used_velocity * w * total / math.sqrt(square_velocity))
        used = np.maximum(used, used_acceleration * w * w * total / acceleration)
        highest = np.maximum(highest, w * (used > MATTERS))
    return highest


@kernel
def plate_rigidity(block_modulus: float, height: float) -> float:
    """R = E h^3 / (12 (1 - nu^2)), in N m."""
    return block_modulus * height**3 / (12 * (1 - _POISSON_RATIO**2))


@kernel
def cube_on_half_space(rigidity: float, shear_modulus: float, poisson_ratio: float) -> float:
    """The cube of a plate's bending length on a uniform soil: l^3 = R (1 - nu) / G."""
    return rigidity * (1 - poisson_ratio) / shear_modulus


@entry
def _fill_rigidities(layers: Reals, lengths: Reals, rigidities: Reals) -> None:
    for at in range(len(lengths)):
        z, _ = top_stiffness(layers, 0.0, 1 / lengths[at])
        flexibility = abs(z[0] / (z[0] * z[3] - z[1] * z[2]))
        rigidities[at] = lengths[at] ** 4 / flexibility


@takes(Ground)
def rigidities_on_layers(**ground: Any) -> Annotated[Reals, "length=14"]:
    """The rigidity R of a plate that has each of `_LENGTHS` for its bending length l.

    l^4 = R Fz, where Fz is the settlement under a unit pressure of wavenumber 1 / l, at rest.
    """
    site = Ground(**ground)
    rigidities = np.full(len(_LENGTHS), math.nan)
    if site.exists:
        layers = np.array(between(site.layers, site.embedment, math.inf, 0.0))
        _fill_rigidities(layers, _LENGTHS, rigidities)
    return rigidities


@kernel
def cube_on_layers(
    rigidity: float, modulus_factor: float, rigidities: Annotated[Reals, "length=14"]
) -> float:
    """l^3, on straight lines through `rigidities_on_layers`, which are exact on a uniform soil."""
    relative_rigidity = rigidity / modulus_factor
    cube = below = cube_below = 0.0
    for at in range(len(rigidities)):
        share = np.maximum((relative_rigidity - below) / (rigidities[at] - below), 0.0)
        cube += np.minimum(share, 1.0) * (_LENGTHS[at] ** 3 - cube_below)
        below, cube_below = rigidities[at], _LENGTHS[at] ** 3
    return cube


@kernel
def square_diagonal(half_length: float, half_width: float, is_round: float) -> float:
    """The square of the plan's diagonal or diameter, over that of `BENDING_LENGTHS`."""
    square = half_length**2 + (1 - is_round) * half_width**2
    return 4 * square / BENDING_LENGTHS**2


@kernel
def static_spread(square_diagonal: float, cube: float) -> float:
    """(D / 4 l)^2, for the bending length l on the ground."""
    return square_diagonal / cube ** (2 / 3)


@kernel
def spread_for_each_rad(
    square_diagonal: float, rigidity: float, block_mass: float, area: float
) -> float:
    """(D / 4 l)^2 over w, for the length l = (R / (rho h w^2))^(1/4) of a bending wave."""
    return square_diagonal * math.sqrt(block_mass / (area * rigidity))


@kernel
def gives_under_loads(
    static_spread: float, spread_for_each_rad: float, frequency: float, used_motion: float
) -> float:
    """Above 1 if the diagonal D is over 4 bending lengths l, and the utilisation of motion times
    (D / 4 l)^2 is over 1 too."""
    spread = np.maximum(static_spread, spread_for_each_rad * frequency)
    return spread * np.minimum(used_motion, 1.0)


@formula
def too_limp(static_spread: float, spread_for_each_rad: float, frequency: float) -> float:
    """The bending lengths in a mat's diagonal, over the most that have been checked."""
    spread = np.maximum(static_spread, spread_for_each_rad * frequency)
    return BENDING_LENGTHS * np.sqrt(spread) / MOST_LENGTHS
