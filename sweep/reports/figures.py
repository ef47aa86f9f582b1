"""Numbers for a sheet: in the user's system of units, and with digits that a checker can read."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..display.values import FOOT, KIP, in_feet, number, preferred_unit, pretty_unit, shown_unit
from ..engine.declaration import AMOUNT

_ROUNDING = 1e-11
NOTHING = 1e-12
"""In any unit that a sheet shows, a smaller output is only rounding."""


class Units(NamedTuple):
    """A consistent system for the working, with each unit's size in SI. Time is in seconds."""

    length: str
    force: str
    mass: str
    metres: float
    newtons: float

    @classmethod
    def of(cls, result: xr.Dataset) -> "Units":
        if in_feet(result):
            return cls("ft", "kip", "kip·s²/ft", FOOT, KIP)
        return cls("m", "kN", "t", 1.0, 1e3)

    @property
    def kilograms(self) -> float:
        return self.newtons / self.metres

    @property
    def inertia(self) -> str:
        return "kip·s²·ft" if self.length == "ft" else "t·m²"

    def of_freedoms(self, count: int) -> NDArray:
        """The size of each freedom's unit: a length, or a radian."""
        return np.resize([self.metres] * 3 + [1.0] * 3, count)

    def forces(self, values: NDArray) -> NDArray:
        """Forces and moments, along the last axis."""
        return values * self.of_freedoms(values.shape[-1]) / (self.newtons * self.metres)

    def matrix(self, values: NDArray) -> NDArray:
        """A stiffness or a mass matrix."""
        return self.forces(values) * self.of_freedoms(len(values))[:, None]


def figure(value: Any, digits: int = 5) -> str:
    """Five digits make a hand check come out to four."""
    if np.iscomplexobj(value):
        sign = "−" if value.imag < 0 else "+"
        parts = figure(value.real, digits), figure(abs(value.imag), digits)
        return f"{parts[0]} {sign} {parts[1]}i" if value else "0"
    value = float(value) + 0.0
    if 10**digits <= abs(value) < 1e10:
        return f"{float(f'{value:.{digits}g}'):.0f}"
    return number(value, digits).replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def tidy(values: NDArray) -> NDArray:
    """Without what is only rounding error beside the rest."""
    small = _ROUNDING * np.fmax.reduce(abs(values), axis=None, initial=0.0)
    real, imaginary = (
        np.where(abs(part) <= small, 0.0, part) for part in (values.real, values.imag)
    )
    return real + 1j * imaginary if np.iscomplexobj(values) else real


def unit_for(result: xr.Dataset, name: Any) -> tuple[str, float]:
    """The unit that a sheet shows a variable in, and the factor to it."""
    unit, scale = shown_unit(result, name)
    if scale == 1 and name in result.data_vars and result[name].dtype.kind == "c":
        unit, scale = preferred_unit(result, unit, AMOUNT)
    return pretty_unit(unit), scale


def output_cell(value: Any, scale: float = 1.0) -> str:
    if np.asarray(value).dtype.kind not in "fc":
        return number(value)
    value = tidy(np.asarray(value * scale))[()]
    return "0" if abs(value) < NOTHING else figure(value, 5 if abs(value) >= 1e4 else 4)
