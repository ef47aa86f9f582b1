"""`sweep.identify`: Novak's parameters from measured resonance curves."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..engine.declaration import POSITIVE, Parameter
from ..errors import TooLargeError, listed, warn
from ..inputs.tables import read_table
from ..inputs.values import read_value
from .construction import construct, spans_resonance
from .fitting import Curves, Solution, best_fit

MIN_POINTS, MAX_POINTS = 8, 20_000

_COLUMNS = {
    "frequency speed": ("rad/s", True),
    "amplitude displacement": ("m", True),
    "eccentric_moment unbalance moment": ("kg*m", False),
}
"""The names that each column may have, its unit, and whether it is required."""

ESTIMATES = {
    "a": ("stiffness per mass at large amplitudes", "1/s^2"),
    "b": ("limit of the nonlinear force per mass", "m/s^2"),
    "d": ("displacement at half that limit", "m"),
    "damping": ("damping rate w_b", "1/s"),
    "mass": ("vibrating mass, soil included", "kg"),
    "natural_frequency": ("natural frequency at small amplitudes", "Hz"),
    "damping_ratio": ("damping ratio w_b / w0", "1"),
    "softening": ("softening b / (d w0^2)", "1"),
}


@dataclass(frozen=True, eq=False)
class Fit(Mapping[str, Any]):
    """Estimates in SI, NaN where the data give none. As `**fit` it supplies the model `novak`.

    `sweep.chart(fit)` draws it beside the measurements.
    """

    a: float
    b: float
    d: float
    damping: float
    mass: float
    natural_frequency: float
    damping_ratio: float
    softening: float
    drive: float | xr.DataArray
    """One value, or one for each eccentric moment."""
    amplitude_scale: float
    """Metres for each unit of `novak`'s amplitudes: d, if there is one."""
    errors: dict[str, float]
    """Standard errors, by name."""
    residual: float
    """The root mean square of the relative misfit in amplitude."""
    linear: bool
    note: str
    measured: Curves

    def __iter__(self) -> Iterator[str]:
        return iter(("damping_ratio", "softening", "drive"))

    def __len__(self) -> int:
        return 3

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]


def _column(table: Any, names: str) -> NDArray | None:
    unit, required = _COLUMNS[names]
    present = [key for key in table if str(key).lower() in names.split()]
    if len(present) > 1 or (required and not present):
        raise ValueError(
            f"The table needs one column named {listed(names.split(), 'or')}; "
            f"it has {listed(table)}."
        )
    if not present:
        return None
    name = str(present[0])
    parameter = Parameter(name, name, name, unit, POSITIVE, needs_unit=unit == "rad/s")
    return read_value(parameter, table[name]).numbers


def _estimates(unknowns: NDArray) -> NDArray:
    """In the order of ESTIMATES."""
    natural, ratio, compliance = np.exp(unknowns[:3])
    softening, d = (unknowns[3], np.exp(unknowns[4])) if len(unknowns) > 3 else (0.0, math.nan)
    law = (1 - softening) * natural**2, softening * d * natural**2, d
    return np.array([*law, ratio * natural, 1 / compliance, natural / math.tau, ratio, softening])


def _standard_errors(solution: Solution) -> NDArray:
    unknowns, steps = solution.unknowns, 1e-6 * np.eye(len(solution.unknowns))
    slopes = np.array([_estimates(unknowns + h) - _estimates(unknowns - h) for h in steps]) / 2e-6
    return np.sqrt(np.einsum("ik,ij,jk->k", slopes, solution.covariance, slopes))


def _note(linear: bool, values: dict[str, float], errors: dict[str, float], residual: float) -> str:
    notes = []
    if linear:
        notes.append(
            "The data are linear: they show no softening beyond their scatter, so no b or d."
        )
    elif errors["d"] > values["d"]:
        notes.append("The data soften, but hardly fix d: measure over a wider range of amplitudes.")
    if residual > 0.1:
        notes.append(
            f"The fit is poor, missing by {residual:.0%}: the law may not suit these data."
        )
    return " ".join(notes)


def identify(table: Any) -> Fit:
    """Fit the hyperbolic law f = a v + b v / (d + |v|) to curves measured with a rotating mass.

    Parameters
    ----------
    table
        A CSV or xlsx file, or a Dataset or mapping, with the columns `frequency` (or `speed`),
        `amplitude` (zero-to-peak) and, for the mass, `eccentric_moment` (or `unbalance`). Up-sweeps
        and down-sweeps may be mixed: each point is fitted to the nearest stable branch.

    Raises
    ------
    ValueError
        If the data miss the resonance. Data that are linear give a warning, and NaN for b and d.
    """
    table = read_table(table) if isinstance(table, str | os.PathLike) else table
    speed, amplitude, moment = (_column(table, names) for names in _COLUMNS)
    columns = [1.0 if column is None else column for column in (speed, amplitude, moment)]
    if len({np.shape(column) for column in columns} - {()}) > 1:
        raise ValueError("The table's columns must be equally long.")
    curves = Curves(*(np.ravel(column) for column in np.broadcast_arrays(*columns)))
    if len(curves.speed) > MAX_POINTS:
        raise TooLargeError(
            f"The table has {len(curves.speed):,} points; the limit is {MAX_POINTS:,}."
        )
    if len(np.unique(curves.speed)) < MIN_POINTS:
        raise ValueError(f"A fit needs measurements at {MIN_POINTS} or more frequencies.")
    levels = np.unique(curves.moment)
    series = (curves.moment == level for level in levels)
    if not any(spans_resonance(curves.speed[rows], curves.amplitude[rows]) for rows in series):
        raise ValueError(
            "The data miss the resonance, so they cannot give d: amplitude over frequency must "
            "rise to a maximum and fall again, for at least one eccentric moment."
        )

    solution = best_fit(curves, construct(*curves))
    values = dict(zip(ESTIMATES, _estimates(solution.unknowns).tolist(), strict=True))
    errors = dict(zip(ESTIMATES, _standard_errors(solution).tolist(), strict=True))
    linear, limits = len(solution.unknowns) == 3, levels / values["mass"]
    scale = limits[0] if linear else values["d"]
    labels = {"long_name": "eccentric moment", "units": "kg*m", "symbol": "U"}
    drives = xr.DataArray(
        limits / scale,
        {"eccentric_moment": ("eccentric_moment", levels, labels)},
        "eccentric_moment",
    )
    if moment is None:
        values["mass"] = errors["mass"] = math.nan
    residual = math.sqrt(np.mean(solution.residuals**2))
    if note := _note(linear, values, errors, residual):
        warn(note)
    return Fit(
        **values,
        drive=drives if len(levels) > 1 else drives.item(),
        amplitude_scale=float(scale),
        errors=errors,
        residual=residual,
        linear=linear,
        note=note,
        measured=curves,
    )
