"""The factor from a user's unit to the one that a kernel expects."""

import math
import threading
from contextlib import suppress
from functools import lru_cache
from typing import Any

import pint

from .registry import plain_registry
from .spellings import ALIASES, FORGIVEN, USUAL, refusal
from .unit_text import unit_powers

SPEED = "rad/s"
Powers = list[tuple[str, int]]

_lock = threading.RLock()
"""pint adds each prefixed unit to its registry when it first meets it."""
units = plain_registry()


def _pint_name(name: str) -> str:
    try:
        return units.get_name(name.replace("%", "percent"), case_sensitive=True)
    except (pint.PintError, KeyError):
        raise ValueError(f"the unit '{name}' is not known") from None


def _named(name: str) -> Any:
    if why := refusal(name):
        raise ValueError(why)
    if name in ALIASES:
        return units.Quantity(ALIASES[name])
    return units.Quantity(1.0, units.UnitsContainer({_pint_name(name): 1}))


def _product(powers: Powers) -> Any:
    return math.prod((_named(name) ** power for name, power in powers), start=units.Quantity(1.0))


def _as_speed(given: Any) -> float | None:
    """pint takes a hertz for one radian a second; a machine's speed counts whole turns."""
    root, names = given.to_root_units(), dict(given.unit_items())
    if root.units == units.Unit("radian / second"):
        return root.magnitude
    if root.units == units.Unit("1 / second") and all(name.endswith("hertz") for name in names):
        return math.tau * root.magnitude
    return None


def _factor(given: Any, target: str) -> float:
    wanted = _product(unit_powers(target))
    gravity = units.Quantity(1.0, "standard_gravity")
    if (speed := _as_speed(given)) and (per := _as_speed(wanted)):
        return speed / per
    if target == SPEED:
        raise ValueError("a speed needs rpm, Hz or rad/s")
    ratio = (given / wanted).to_root_units()
    if ratio.unitless:
        return ratio.magnitude
    if (weight := (ratio / gravity).to_root_units()).unitless and target.startswith("kg"):
        return weight.magnitude
    if (ratio * gravity).to_root_units().unitless and wanted.dimensionality.get("[mass]"):
        if "pound" in dict(given.unit_items()):  # Those who write it mean a force as often.
            return (ratio * gravity).to_root_units().magnitude
        raise ValueError("it has a mass where a force belongs: write kgf, tonf or lbf")
    if target == "1":
        raise ValueError("it must be a plain number")
    raise ValueError(f"it needs a unit like {target}")


def _finite_factor(powers: Powers, target: str) -> float:
    with suppress(pint.PintError, ArithmeticError):
        if 0 < (factor := _factor(_product(powers), target)) < math.inf:
            return factor
    raise ValueError(f"it needs a unit like {target}")


def _forgiven(powers: Powers) -> Powers:
    return [(FORGIVEN.get(name.lower(), name), power) for name, power in powers]


def _is_usual(name: str) -> bool:
    return name in ALIASES or _pint_name(name) in USUAL


def _refuse_slip_of_case(powers: Powers, target: str) -> None:
    """Refuse a name such as mPa, which differs from a usual one by its case and by a billion."""
    try:
        if _finite_factor(powers, target) == _finite_factor(_forgiven(powers), target):
            return
    except ValueError:
        return
    for (name, _), (likely, _) in zip(powers, _forgiven(powers), strict=True):
        if likely != name and not _is_usual(name):
            meaning = _pint_name(name).replace("_", " ")
            raise ValueError(f"the unit '{name}' is a {meaning}: write '{likely}' if that is meant")


def _doubt(powers: Powers, target: str) -> str:
    """A query of the first name that pint reads but engineers do not use."""
    expected = {name for name, _ in unit_powers(target)}
    for name, _ in powers:
        if name not in expected and not _is_usual(name):
            meaning = _pint_name(name).replace("_", " ")
            return f"The unit '{name}' was read as {meaning}, which is unusual here. Check it."
    return ""


@lru_cache(maxsize=1024)
def text_factor(text: str, target: str) -> tuple[float, str]:
    """Multiplies a number in the unit `text` into `target`; and a warning, if one is due.

    A weight may stand for a mass, and a pound for its weight.
    """
    powers, errors = unit_powers(text), []
    with _lock:
        _refuse_slip_of_case(powers, target)
        for spelling in (powers, _forgiven(powers)):
            try:
                return _finite_factor(spelling, target), _doubt(spelling, target)
            except ValueError as error:
                errors.append(str(error))
    raise ValueError(errors[1] if "is not known" in errors[0] else errors[0])


@lru_cache(maxsize=4096)
def is_engineering_unit(text: str) -> bool:
    """Whether a text is a unit of this field, in any letter case, even one that is refused."""

    def known(name: str) -> bool:
        with suppress(ValueError):
            return name.lower() in FORGIVEN or bool(refusal(name)) or _is_usual(name)
        return False

    with _lock, suppress(ValueError):
        return bool(powers := unit_powers(text)) and all(known(name) for name, _ in powers)
    return False


def quantity_unit(quantity: Any) -> str:
    """A pint quantity's unit, as text that `text_factor` reads the same way."""
    with _lock:
        short, long = f"{quantity.units:~C}", f"{quantity.units:C}"
    if "mil" in dict(quantity.unit_items()):
        raise ValueError("pint's mil is an angle: use thou, or text such as '2 mil'")
    # pint's symbols are not all plain letters, and some mean another thing here.
    names = short.replace("*", "/").split("/")
    plain = short.replace("µ", "u").isascii()
    plain = plain and not any(name in ALIASES or refusal(name) for name in names)
    return (short if plain else long).replace("**", "^") or "1"
