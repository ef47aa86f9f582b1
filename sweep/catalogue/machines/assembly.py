"""A machine's rigid bodies and their supports, each with its own range of freedoms.

All that needs M or K(w) takes it from here: `stiffness` at given frequencies, and `for_scans` for
the kernels that choose their own.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sweep_kernels.machine import stiffness as kernels
from sweep_kernels.supports import COMPONENTS

from ...engine.declaration import Stage
from ...engine.stages import Key
from ..ground.piles import Piled
from ..ground.site import Base
from ..physical import COMPONENT_NAMES

GROUND = "ground"
AT_REST = "rest_"
"""What the names of the values under the weight alone begin with."""


class RigidBody(NamedTuple):
    name: str
    """What its supports' joint matrix is called."""
    freedoms: range
    freedom_names: tuple[str, ...]
    supports: tuple[str, ...]
    """What holds it: the `GROUND`, a table of springs, or both."""


@dataclass(frozen=True)
class Assembly:
    bodies: tuple[RigidBody, ...]
    """Those on the ground come first, as one. The freedoms of any other are relative to its
    block."""
    ground: Base | Piled | None
    factor: Key
    """What scales the ground's matrix."""
    stiffer: frozenset[str]
    """The tables of springs that are stiffer in motion than at rest."""
    of_a_mat: Mapping[str, Any] = field(default_factory=dict)
    """What `for_scans` binds if the block bends."""

    @classmethod
    def of(
        cls,
        ground: Base | Piled | None,
        grounded: Sequence[str],
        has_springs: bool,
        has_mounts: bool,
        stiffer: Iterable[str],
        of_a_mat: Mapping[str, Any],
    ) -> "Assembly":
        """`grounded` names the freedoms of the blocks."""
        supports = (GROUND,) * bool(ground) + ("springs",) * has_springs
        bodies = [RigidBody("support", range(len(grounded)), tuple(grounded), supports)]
        if has_mounts:
            freedoms = range(len(grounded), len(grounded) + COMPONENTS)
            names = tuple(f"mounts_{name}" for name in COMPONENT_NAMES)
            bodies.append(RigidBody("mounts", freedoms, names, ("mounts",)))
        # Piles do not scale with their soil, so they are solved in it.
        factor: Key = "modulus_factor" if isinstance(ground, Base) else 1.0
        return cls(tuple(bodies), ground, factor, frozenset(stiffer), of_a_mat)

    @property
    def slowly(self) -> str:
        """As `AT_REST`, but with the springs as stiff as they are in motion."""
        return "slow_" if self.stiffer else AT_REST

    @property
    def size(self) -> int:
        return self.bodies[-1].freedoms.stop

    @property
    def freedom_names(self) -> tuple[str, ...]:
        return tuple(name for body in self.bodies for name in body.freedom_names)

    @property
    def dims(self) -> dict[str, str]:
        """What a kernel's dimension of freedoms is called: one body's are its components."""
        return {"freedom": "component"} if len(self.bodies) == 1 else {}

    @property
    def first_freedoms(self) -> dict[str, int]:
        """For each table of springs, the first of the freedoms that it acts on."""
        held = ((name, body) for body in self.bodies for name in body.supports)
        return {name: body.freedoms.start for name, body in held if name != GROUND}

    def _support(self, name: str, at: str, softened: str) -> Iterator[Stage]:
        matrix = f"{at}{name}_stiffness"
        if self.ground and name == GROUND:
            impedance = f"{at}ground_impedance"
            yield from self.ground.solved(f"{at}reduced_frequency", impedance, bool(softened))
            bind: dict[str, Key] = {
                "impedance": impedance,
                "modulus_factor": softened or self.factor,
            }
            yield Stage(kernels.of_the_ground, matrix, bind)
        else:
            bind = {"matrix": name, "dashpots": f"{name}_dashpots", "frequency": f"{at}frequency"}
            if at == AT_REST and name in self.stiffer:
                bind["matrix"] = f"static_{name}"
            yield Stage(kernels.of_springs, matrix, bind)

    def stiffness(self, at: str = "", softened: str = "") -> tuple[dict[str, str], list[Stage]]:
        """The names of some matrices, and the stages that write them.

        There is one for each support, one for each body's supports together, and the "machine".
        `at` begins the names of the frequencies and of the matrices; by default they are the
        loads'. `softened` names a value that takes the place of the modulus factor.
        """
        names: dict[str, str] = {}
        stages: list[Stage] = []
        for body in self.bodies:
            for support in body.supports:
                names[support] = f"{at}{support}_stiffness"
                stages += self._support(support, at, softened)
            joint, *beside = (names[support] for support in body.supports)
            if beside:
                bind = {"first": joint, "second": beside[0]}
                joint = f"{at}{body.name}_stiffness"
                stages.append(Stage(kernels.in_parallel, joint, bind))
            names[body.name] = joint
            if "machine" in names:
                bind = {"earlier": names["machine"], "support": joint}
                joint = f"{at}stiffness"
                sizes = {"freedom": body.freedoms.stop}
                dims = {"earlier": "component"}
                stages.append(Stage(kernels.with_body, joint, bind, sizes=sizes, dims=dims))
            names["machine"] = joint
        return names, stages

    def for_scans(self) -> dict[str, Any]:
        """The arguments of `sweep_kernels.machine.assembly.Assembly`."""
        tables = self.first_freedoms
        bind = {
            "support": self.ground and self.ground.costly,
            "mass": "mass_matrix",
            "springs": tuple(tables) or None,
            "spring_dashpots": tuple(f"{name}_dashpots" for name in tables) or None,
            "first_freedoms": tuple(map(float, tables.values())) or None,
            "grounded_freedoms": float(self.bodies[0].freedoms.stop),
            "modulus_factor": self.factor,
            "concrete": None,
            "part_masses": None,
            **self.of_a_mat,
        }
        return bind if self.ground else bind | {"damping_factor": 1.0, "radiation_share": 1.0}
