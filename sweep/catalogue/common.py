"""Parameters and outputs that several models share."""

from collections.abc import Iterable
from enum import IntEnum

from sweep_kernels import Contact, Excitation, Mode, analog
from sweep_kernels.half_space import spline
from sweep_kernels.half_space.spline import MAX_FREQUENCY_FACTOR, MAX_MATERIAL_DAMPING

from ..engine.declaration import Output, Parameter, Range, Stage


def choice(name: str, members: Iterable[IntEnum], default: IntEnum | None = None) -> Parameter:
    """A parameter that takes the names of an enumeration's first members."""
    names = tuple(m.name if len(m.name) == 1 else m.name.lower().replace("_", "-") for m in members)
    fallback = None if default is None else names[default]
    return Parameter(name, name.replace("_", " "), name, choices=names, default=fallback)


def excitation(default: Excitation) -> Parameter:
    return choice("excitation", Excitation, default)


def phase(name: str, long_name: str, symbol: str) -> Output:
    return Output(name, long_name, symbol, "rad", is_response=False)


def beyond_analogs(exact: str) -> str:
    """What to say of an analog past its range, with the `exact` theory to use instead."""
    return (
        f"the frequency factor is above {analog.MAX_ANALOG_FREQUENCY:g}, where the analogs no "
        f"longer hold: use the exact theory, {exact}"
    )


TABULATED = Range(0, MAX_FREQUENCY_FACTOR)
BEYOND_TABLES = f"the frequency factor is above {MAX_FREQUENCY_FACTOR:g}, where the tables end"
PLACES = (
    Stage(spline.frequency_place, "frequency_place"),
    Stage(spline.soil_place, "soil_place"),
    Stage(spline.damping_place, "damping_place"),
)

MODE = choice("mode", Mode)
CONTACT = choice("contact", Contact, Contact.WELDED)
POISSON_RATIO = Parameter("poisson_ratio", "Poisson's ratio", "ν", range=Range(0, 0.5), spans=True)
MATERIAL_DAMPING = Parameter(
    "material_damping",
    "material damping",
    "ξ",
    range=Range(0, MAX_MATERIAL_DAMPING),
    default=0.0,
    spans=True,
)


ON_THE_BASE = {
    "easting|northing|^(?:e|n|east|north)$": "Give x and y, which run from the centre of the base."
}
"""The advice for a table's columns of a surveyor's coordinates."""
