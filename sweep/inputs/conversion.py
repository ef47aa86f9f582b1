"""The factor from a user's unit to the one that a kernel expects."""

import math
from functools import lru_cache
from typing import Any

import pint

from .registry import units
from .unit_text import unit_powers

# What engineers mean by names that pint lacks, or gives another meaning.
_ALIASES = {
    "pcf": "pound / foot**3",
    "kcf": "1000 pound / foot**3",
    "psf": "force_pound / foot**2",
    "ksf": "kip / foot**2",
    "tonf": "force_metric_ton",
    "kp": "force_kilogram",
    "kips": "kip",
    "mil": "thou",
    "mils": "thou",
    "ips": "inch / second",
    "cps": "hertz",
    "cpm": "revolutions_per_minute",
    "rev": "turn",
    "r": "turn",
    "kgm": "kilogram * meter",
}
_COMMON = "m cm mm in ft s min kg t lb N kN MN kgf tf lbf kip Pa kPa MPa GPa psi ksi rpm Hz rad"
# Tried only when the unit as typed makes no sense: 'MPA', 'KN', or 'g' for an acceleration.
_FORGIVEN = {name.lower(): name for name in [*_COMMON.split(), *_ALIASES]}
_FORGIVEN["g"] = "standard_gravity"
_EITHER_TON = {"ton", "tons", "tsf", "tcf", "ton_force", "force_ton"}
_TON_ADVICE = (
    "a ton may be 1000 kg or 2000 lb: write t (1000 kg), tonf (1000 kgf), short_ton or "
    "short_ton_force"
)
SPEED = "rad/s"


def _named(name: str) -> Any:
    if name.lower() in _EITHER_TON:
        raise ValueError(_TON_ADVICE)
    if name in _ALIASES:
        return units.Quantity(_ALIASES[name])
    try:
        return units.Quantity(
            1.0, units.UnitsContainer({units.get_name(name.replace("%", "percent")): 1})
        )
    except (pint.PintError, KeyError):
        raise ValueError(f"the unit '{name}' is not known") from None


def _product(powers: list[tuple[str, int]]) -> Any:
    return math.prod((_named(name) ** power for name, power in powers), start=units.Quantity(1.0))


def _speed_factor(given: Any) -> float:
    """pint takes a hertz for one radian a second; a machine's speed counts whole turns."""
    root, names = given.to_root_units(), dict(given.unit_items())
    if root.units == units.Unit("radian / second"):
        return root.magnitude
    if root.units == units.Unit("1 / second") and all(name.endswith("hertz") for name in names):
        return math.tau * root.magnitude
    raise ValueError("a speed needs rpm, Hz or rad/s")


def _factor(given: Any, target: str) -> float:
    if target == SPEED:
        return _speed_factor(given)
    wanted, gravity = _product(unit_powers(target)), units.Quantity(1.0, "standard_gravity")
    ratio = (given / wanted).to_root_units()
    if ratio.unitless:
        return ratio.magnitude
    if (weight := (ratio / gravity).to_root_units()).unitless and target.startswith("kg"):
        return weight.magnitude
    if (ratio * gravity).to_root_units().unitless and wanted.dimensionality.get("[mass]"):
        raise ValueError("it has a mass where a force belongs: write kgf, tonf or lbf")
    if target == "1":
        raise ValueError("it must be a plain number")
    raise ValueError(f"it needs a unit like {target}")


@lru_cache(maxsize=1024)
def text_factor(text: str, target: str) -> float:
    """Multiplies a number in the unit `text` into `target`. A weight may stand for a mass."""
    powers = unit_powers(text)
    forgiven = [(_FORGIVEN.get(name.lower(), name), power) for name, power in powers]
    errors = []
    for spelling in (powers, forgiven):
        try:
            factor = _factor(_product(spelling), target)
        except ValueError as error:
            errors.append(str(error))
        except (pint.PintError, ArithmeticError):
            errors.append(f"it needs a unit like {target}")
        else:
            if 0 < factor < math.inf:
                return factor
            errors.append(f"it needs a unit like {target}")
    raise ValueError(errors[1] if "is not known" in errors[0] else errors[0])


def quantity_unit(quantity: Any) -> str:
    """A pint quantity's unit, as text that `text_factor` reads the same way."""
    short, long = f"{quantity.units:~C}", f"{quantity.units:C}"
    if "mil" in dict(quantity.unit_items()):
        raise ValueError("pint's mil is an angle: use thou, or text such as '2 mil'")
    # pint's symbols are not all plain letters, and some mean another thing here.
    plain = short.replace("µ", "u").isascii() and not _ALIASES.keys() & set(short.split("/"))
    return (short if plain else long).replace("**", "^") or "1"
