"""Named alternatives. Kernels take these members, or their integer values."""

from enum import IntEnum

from ._compile import kernel


@kernel
def index(choice: int) -> int:
    """A member as a plain integer: Numba cannot index with the member itself."""
    return choice + 0


class Mode(IntEnum):
    """A rigid footing's mode of vibration."""

    VERTICAL = 0
    HORIZONTAL = 1
    ROCKING = 2
    TORSION = 3


class Excitation(IntEnum):
    """A force of constant amplitude, or a rotating mass, whose force grows as speed squared."""

    CONSTANT = 0
    ROTATING = 1


class Contact(IntEnum):
    """Whether the base is bonded to the soil, or normal and shear tractions act apart."""

    WELDED = 0
    RELAXED = 1


class Theory(IntEnum):
    """The source of a footing's springs and dashpots."""

    RICHART = 0
    SRIDHARAN = 1
    HALF_SPACE = 2


class Pressure(IntEnum):
    """The contact pressure that an analog assumes."""

    RIGID = 0
    UNIFORM = 1
    PARABOLIC = 2


class Displacement(IntEnum):
    """The displacement of the loaded area that an analog takes for the footing's."""

    CENTRAL = 0
    AVERAGE = 1
    WEIGHTED = 2


class Comparison(IntEnum):
    """Kaniraj's cases: radius (A, B) or mass (C, D) changes; B and D have a rotating mass."""

    A = 0
    B = 1
    C = 2
    D = 3


class Linearisation(IntEnum):
    """The rule that replaces a nonlinear spring with a linear one at each amplitude."""

    HARMONIC = 0
    SECANT = 1
    PANOVKO = 2


class Rotation(IntEnum):
    """The sense in which a load turns: forward is from +y towards +z."""

    FORWARD = 0
    REVERSE = 1


class Combine(IntEnum):
    """Whether a row's components act in step, or each counts at its worst."""

    IN_STEP = 0
    WORST = 1


class Freedom(IntEnum):
    """The ways in which a rectangle moves: along z, y and x, and about x, y and z."""

    VERTICAL = 0
    HORIZONTAL = 1
    AXIAL = 2
    ROCKING = 3
    PITCHING = 4
    TORSION = 5


class Shape(IntEnum):
    """How a shock's force varies with time. A blow is a half-sine."""

    HALF_SINE = 0
    RECTANGLE = 1
    TRIANGLE = 2
    DECAYING = 3


class Head(IntEnum):
    """Whether a pile's head turns with the cap."""

    FIXED = 0
    PINNED = 1


class Body(IntEnum):
    """What a part, a load or a point is on."""

    BLOCK = 0
    MOUNTS = 1


class Against(IntEnum):
    """What an analog is judged against: the rigid disk, or the solution that it imitates."""

    RIGID_DISK = 0
    SAME_PRESSURE = 1
