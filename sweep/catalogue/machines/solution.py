"""The solve for a machine's freedoms, and the motion of any place from them."""

from collections.abc import Iterator
from typing import Any

from sweep_kernels.machine import (
    motion,
    recovery,
)
from sweep_kernels.mats import response as mats

from ...engine.declaration import Solving, Stage
from ...engine.stages import Column
from .assembly import AT_REST
from .machine import Machine


def moved(
    machine: Machine, lever: str, writes: str, motion: str = "motion", first: int | None = None
) -> Iterator[Stage]:
    """T q. With a `first` freedom, the lever has only the components of the bodies from there
    on."""
    dims = {**machine.assembly.dims, "some": machine.rigid_dim if first is None else "component"}
    if machine.mat:
        bind = {"lever": lever, "first": float(first or 0)}
        bind["rigid_freedoms"] = float(machine.assembly.size)
        lever = f"{lever}%mat"
        yield machine.mat.stage(mats.levers, lever, bind, row="place", rigid=dims["some"])
        dims = machine.motion_dims
    elif first:
        yield Stage(recovery.relative, f"{motion}%relative", {"motion": motion})
        motion, dims = f"{motion}%relative", {"freedom": "component", "some": "component"}
    yield Stage(recovery.moved, writes, {"lever": lever, "motion": motion}, dims=dims)


def stretched(machine: Machine, table: str, lever: str, writes: str, at: str) -> Iterator[Stage]:
    """The stretch of some springs or mounts. `at` is as in `Assembly.stiffness`."""
    return moved(machine, lever, writes, f"{at}motion", machine.assembly.first_freedoms[table])


def solved(
    machine: Machine, writes: str, stiffness: str, force: str | Column, at: str = ""
) -> Stage:
    """The motion under some forces. A mat makes its own K, and its own "weight"."""
    bind: dict[str, Any] = {"force": force, "frequency": f"{at}frequency"}
    if not (machine.mat and machine.ground):
        bind |= {"stiffness": stiffness, "mass": "mass_matrix"}
        return machine.stage(motion.steady_motion, writes, bind)
    bind |= machine.assembly.for_scans() | {"reduced_frequency": f"{at}reduced_frequency"}
    if at:
        bind["force"] = None
    if at == AT_REST and machine.assembly.stiffer:
        bind["springs"] = tuple(row.own("static") for row in machine.mounts)
    doubt = "ground_impedance%doubt" if writes == "motion" else f"{writes}%doubt"
    solving = Solving(point_cost=machine.mat.cost, frequencies="reduced_frequency", uses_blas=True)
    guards = machine.ground.guards_of(doubt)
    return machine.mat.sized(
        machine.stage(mats.steady_motion, f"{writes} {doubt}", bind, solving=solving, guards=guards)
    )


def amplitudes(values: str, output: str) -> Stage:
    return Stage(recovery.amplitudes, f"{output} greatest_{output}", {"values": values})
