"""`sweep.identify`: Novak's parameters from measured resonance curves."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..engine.declaration import NOT_NEGATIVE, POSITIVE, Parameter
from ..errors import TooLargeError, listed, warn
from ..importing import public
from ..inputs.values import read_value
from ..quantities.amplitudes import PEAK
from ..quantities.measures import is_unit
from ..tables.reader import MEASURED, read_cases, vocabulary_of_cases
from .construction import construct, spans_resonance
from .fitting import LawFit, ResonanceCurves, best_fit

MIN_POINTS = 8
MAX_POINTS = 20_000

_COLUMNS = (
    Parameter("frequency", "", "", "rad/s", NOT_NEGATIVE, needs_unit=True),
    Parameter("amplitude", "", "", "m", NOT_NEGATIVE, basis=PEAK),
    Parameter("eccentric_moment", "", "", "kg*m", POSITIVE),
)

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
    measured: ResonanceCurves

    def __iter__(self) -> Iterator[str]:
        return iter(("damping_ratio", "softening", "drive"))

    def __len__(self) -> int:
        return 3

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]


def _known_as(key: Any) -> tuple[str, str]:
    """The column that a name stands for, and the unit in a name such as frequency_hz."""
    key = str(key).lower()
    for column, names in MEASURED.items():
        for name in sorted(names, key=len, reverse=True):
            unit = key.removeprefix(f"{name}_").replace("_", " ")
            if key == name or (key.startswith(f"{name}_") and is_unit(unit)):
                return column, "" if key == name else unit
    return "", ""


def _column(table: Any, parameter: Parameter) -> NDArray | None:
    present = [key for key in table if _known_as(key)[0] == parameter.name]
    if len(present) > 1:  # A column counts before a setting.
        present = [key for key in present if np.ndim(table[key])] or present
    if len(present) > 1 or (parameter.name != "eccentric_moment" and not present):
        raise ValueError(
            f"The table needs one column named {listed(MEASURED[parameter.name][:2], 'or')}; "
            f"it has {listed([*table, *getattr(table, 'coords', {}).keys() - {'case'}])}."
        )
    if not present:
        return None
    column, (_, unit) = table[present[0]], _known_as(present[0])
    if unit and isinstance(column, xr.DataArray) and not column.attrs.get("units"):
        column = column.assign_attrs(units=unit)
    return read_value(replace(parameter, name=str(present[0])), column, unit or None).numbers


def _read_file(path: Path) -> xr.Dataset:
    """The columns that a fit uses. An instrument's other columns and settings are left unread."""
    vocabulary = replace(vocabulary_of_cases(), is_unread=lambda name: not _known_as(name)[0])
    return read_cases(path, vocabulary)


def _moving(curves: ResonanceCurves) -> tuple[ResonanceCurves, str]:
    """Without the points at rest, which a rotating mass does not drive; and a note of them."""
    at_rest = curves.speed == 0
    still = (curves.amplitude == 0) & (curves.speed > 0)
    if still.any():
        warn(f"{still.sum()} point(s) of amplitude 0 were left out, since misfits are relative.")
    note = f"{at_rest.sum()} point(s) at 0 Hz were left out." if at_rest.any() else ""
    return ResonanceCurves(*(column[~(at_rest | still)] for column in curves)), note


def _estimates(unknowns: NDArray) -> NDArray:
    """In the order of ESTIMATES."""
    natural, ratio, compliance = np.exp(unknowns[:3])
    softening, d = (unknowns[3], np.exp(unknowns[4])) if len(unknowns) > 3 else (0.0, math.nan)
    law = (1 - softening) * natural**2, softening * d * natural**2, d
    return np.array([*law, ratio * natural, 1 / compliance, natural / math.tau, ratio, softening])


def _standard_errors(solution: LawFit) -> NDArray:
    unknowns = solution.unknowns
    steps = 1e-6 * np.eye(len(solution.unknowns))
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


@public
def identify(table: str | os.PathLike[str] | xr.Dataset | Mapping[str, object]) -> Fit:
    """Fit the hyperbolic law f = a v + b v / (d + |v|) to curves measured with a rotating mass.

    Parameters
    ----------
    table
        A CSV or xlsx file, or a Dataset or mapping, with the columns `frequency` (or `speed`),
        `amplitude` and, for the mass, `eccentric_moment` (or `unbalance`). Amplitudes are
        zero-to-peak, unless their unit is like `mm pk-pk` or `mm rms`. Up-sweeps and down-sweeps
        may be mixed: each point is fitted to the nearest stable branch.

    Returns
    -------
    The estimates in SI, with `natural_frequency` in Hz, and their standard `errors`. Data that are
    linear give a warning, and NaN for b and d. Data that miss the resonance raise ValueError.

    Examples
    --------
    >>> import sweep
    >>> fit = sweep.identify("examples/jobs/synthetic_curves.csv")
    >>> print(f"{fit.natural_frequency:.1f} Hz, {fit.mass:.0f} kg")
    25.0 Hz, 3306 kg
    """
    table = _read_file(Path(table).expanduser()) if isinstance(table, str | os.PathLike) else table
    speed, amplitude, moment = (_column(table, parameter) for parameter in _COLUMNS)
    columns = [1.0 if column is None else column for column in (speed, amplitude, moment)]
    if len({np.shape(column) for column in columns} - {()}) > 1:
        raise ValueError("The table's columns must be equally long.")
    curves = ResonanceCurves(*(np.ravel(column) for column in np.broadcast_arrays(*columns)))
    curves, left_out = _moving(curves)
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
    linear = len(solution.unknowns) == 3
    limits = levels / values["mass"]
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
        note=f"{note} {left_out}".strip(),
        measured=curves,
    )
