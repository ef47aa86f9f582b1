"""Rebuild the impedance tables: python -m sweep_kernels.half_space.rebuild [FOLDER]."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..choices import Contact, Mode
from . import solver
from .channels import damped_frequency, strip_logarithm
from .pressure import SHAPES
from .spline import AXES, FOLDER, PRESSURE_AXES, Axis

Solve = Callable[[float, NDArray, NDArray], NDArray]


def nodes(axis: Axis) -> NDArray:
    roots = np.linspace(np.sqrt(axis.offset), np.sqrt(axis.end + axis.offset), axis.nodes)
    return np.clip(roots**2 - axis.offset, 0, axis.end)


def strip_channels(
    frequency_factor: float, poisson_ratio: NDArray, damping: NDArray, contact: Contact
) -> NDArray:
    # The last channel grows as ln(eta), but is multiplied by eta^2: any small eta can stand for 0.
    frequency_factor = max(frequency_factor, 1e-3)
    vertical, horizontal, coupling, rocking = solver.strip_stiffness(
        frequency_factor, poisson_ratio, damping, contact
    )
    z = np.array([damped_frequency(frequency_factor, xi) for xi in damping])
    logarithm = np.array([strip_logarithm(frequency_factor, nu) for nu in poisson_ratio])
    at_rest = {nu: solver.strip_at_rest(nu, contact) for nu in set(poisson_ratio)}
    offset, free_rocking = np.transpose([at_rest[nu] for nu in poisson_ratio])
    return np.transpose(
        [
            1 / vertical - logarithm,
            1 / horizontal - logarithm,
            (coupling / horizontal - offset) / z,
            (rocking - coupling**2 / horizontal - free_rocking) / z**2,
        ]
    )


def disk_channels(frequency_factor: float, poisson_ratio: NDArray, damping: NDArray) -> NDArray:
    frequency_factor = max(frequency_factor, 1e-13)
    increments = solver.disk_increments(frequency_factor, poisson_ratio, damping)
    z = np.array([damped_frequency(frequency_factor, xi) for xi in damping])
    return np.transpose([increments[mode] / (z if mode < Mode.ROCKING else z**2) for mode in Mode])


def pressure_channels(frequency_factor: float, poisson_ratio: NDArray, damping: NDArray) -> NDArray:
    frequency_factor = max(frequency_factor, 1e-7)
    changes = solver.pressure_changes(frequency_factor, poisson_ratio, damping, SHAPES)
    z = np.array([damped_frequency(frequency_factor, xi) for xi in damping])
    return np.transpose(
        [
            change / z ** (1 + (shape[0] == Mode.ROCKING))
            for change, shape in zip(changes, SHAPES, strict=True)
        ]
    )


def spline_coefficients(values: NDArray, axis: int) -> NDArray:
    """Coefficients of the uniform cubic B-spline through `values` along one axis."""
    count = values.shape[axis]
    system = np.zeros((count + 2, count + 2))
    for node in range(count):
        system[node, node : node + 3] = 1 / 6, 2 / 3, 1 / 6
    # A vanishing sixth difference leaves the ends as accurate as the middle.
    system[-2, :7] = system[-1, -7:] = 1, -6, 15, -20, 15, -6, 1
    fit = np.linalg.inv(system)[:, :count]
    return np.moveaxis(np.tensordot(fit, values, axes=(1, axis)), 0, axis)


def build(solve: Solve, axes: tuple[Axis, ...] = AXES) -> NDArray:
    """One table, as (frequency, speed ratio, damping, channel) spline coefficients."""
    frequencies, speed_ratios, dampings = map(nodes, axes)
    poisson_ratios = np.maximum(1 - 0.5 / (1 - speed_ratios**2), 0)
    soils = [grid.ravel() for grid in np.meshgrid(poisson_ratios, dampings, indexing="ij")]
    table = np.reshape(
        [solve(eta, *soils) for eta in frequencies], (*(axis.nodes for axis in axes), -1)
    )
    for axis in range(3):
        table = spline_coefficients(table, axis)
    return np.ascontiguousarray(table, dtype=np.complex64)


TABLES: dict[str, Solve] = {
    "strip_welded": partial(strip_channels, contact=Contact.WELDED),
    "strip_relaxed": partial(strip_channels, contact=Contact.RELAXED),
    "disk": disk_channels,
    "pressure": pressure_channels,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild the half-space impedance tables.")
    parser.add_argument("folder", nargs="?", type=Path, default=FOLDER)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for name, solve in TABLES.items():
        print(f"Solving {name} ...", flush=True)
        draft = folder / f"{name}.draft.npy"
        table = build(solve, PRESSURE_AXES if name == "pressure" else AXES)
        # The disk's modes are looked up one at a time, so each is stored whole.
        np.save(draft, np.moveaxis(table, -1, 0).copy() if "strip" not in name else table)
        draft.replace(folder / f"{name}.npy")


if __name__ == "__main__":
    main()
