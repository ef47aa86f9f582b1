"""Reads a unit from text, as a product of powers of names. Nothing is evaluated."""

import re
from collections.abc import Iterator

from .spellings import respelt

MAX_UNIT_LENGTH = 64

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−μ·⋅×", "0123456789--µ***")
_POWER = r"(?:\s*(?:\^|\*\*)\s*(?P<raised>[+-]?\d)|(?P<attached>-?\d))?(?![\d^])"
_TOKEN = re.compile(
    rf"\s*(?:(?P<name>[A-Za-z_µ]+|%|1(?=\s*/)){_POWER}|(?P<mark>[*/().]|-(?=[A-Za-z])))", re.ASCII
)


def unit_powers(text: str) -> list[tuple[str, int]]:
    """The names in a unit such as 'kgf/cm^2' or 'kN/(m s2)', each with its power."""
    text = " ".join(text.translate(_SUPERSCRIPTS).split())
    if text in ("", "1", "-"):
        return []
    if len(text) > MAX_UNIT_LENGTH:
        raise ValueError(f"a unit may have at most {MAX_UNIT_LENGTH} characters")
    text = respelt(text)
    powers, group, sign, expects_name = [], 0, 1, True
    for token in _tokens(text):
        mark = token["mark"]
        if not mark:
            power = int(token["raised"] or token["attached"] or 1)
            powers.append((token["name"], power * sign * (group or 1)))
            sign, expects_name = 1, False
        elif mark == "(" and not group:
            group, sign, expects_name = sign, 1, True
        elif mark == ")" and group and not expects_name:
            group = 0
        elif mark not in "()" and not expects_name:
            sign, expects_name = -1 if mark == "/" else 1, True
        else:
            raise _unreadable()
    if group or expects_name:
        raise _unreadable()
    return [(name, power) for name, power in powers if name != "1"]


def _tokens(text: str) -> Iterator[re.Match[str]]:
    position = 0
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            raise _unreadable()
        yield token
        position = token.end()


def _unreadable() -> ValueError:
    return ValueError("it must be one plain number and a unit, such as '1.2e5 kN/m^2'")
