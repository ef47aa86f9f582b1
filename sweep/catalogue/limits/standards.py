"""Limits that can be given by name."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ...errors import quote
from ...suggestions import nearest

SECOND_HAND = (
    "The figure was seen in two secondary sources, and not in the standard itself: check it there. "
    "It is taken as flat over frequency, with the harmonics summed."
)
LEAST_FOR_BEARINGS = 10.0
"""In hertz. Below it the standards for bearings limit displacement, by figures that we lack."""
VELOCITY_ALONE = "%bearing velocity alone"
"""What a test is `only_for`, if it needs such a standard and no limit on displacement."""


class Standard(NamedTuple):
    name: str
    limits: Mapping[str, str]
    """Each limit's value, under the name of its argument of `sweep.check`."""
    source: str
    applies_to: str
    caveat: str = SECOND_HAND
    is_for_bearings: bool = False


_MACHINES = {
    "group 1 rigid": (2.3, 4.5, 7.1),
    "group 1 flexible": (3.5, 7.1, 11.0),
    "group 2 rigid": (1.4, 2.8, 4.5),
    "group 2 flexible": (2.3, 4.5, 7.1),
}
"""The tops of zones A, B and C, in mm/s r.m.s."""
_POWERS = {"group 1": "above 300 kW", "group 2": "of 15 to 300 kW"}
_FLOORS = {"workshop": 0.8, "office": 0.4, "residential": 0.2, "operating-theatre": 0.1}
_INSTRUMENTS = {"vc-a": 0.05, "vc-b": 0.025, "vc-c": 0.0125, "vc-d": 0.00625, "vc-e": 0.00312}
_BUILDINGS = {"industrial": (20, 10), "dwelling": (5, 5), "sensitive": (3, 2.5)}
"""Short-term and long-term, in mm/s zero-to-peak."""
_TERMS = {
    "short-term": "a building's foundation, at the lowest point of the standard's curve",
    "long-term": "a building's top floor, which moves more than the ground",
}
_QUOTED = {
    "rausch": (
        {"max_velocity": "1 in/s", "max_acceleration": "0.5 g"},
        "Rausch",
        "machines and their foundations",
    ),
    "reiher-meister-troublesome": ({"max_velocity": "0.1 in/s"}, "Reiher & Meister", "people"),
    "reiher-meister-noticeable": ({"max_velocity": "0.01 in/s"}, "Reiher & Meister", "people"),
}


def _standards() -> Iterator[Standard]:
    for name, (limits, author, applies_to) in _QUOTED.items():
        yield Standard(
            name, limits, f"{author}, as Karasudhi, Son & Lee (1970) quote it", applies_to, ""
        )
    for number in ("10816-3", "20816-3"):
        for group, tops in _MACHINES.items():
            bearings = f"the bearings of machines {_POWERS[group.rpartition(' ')[0]]}"
            for zone, top in zip("ABC", tops, strict=True):
                source = f"ISO {number}, {group}, the top of zone {zone}"
                yield Standard(
                    f"iso-{number} {group} {zone}",
                    {"max_rms_velocity": f"{top} mm/s"},
                    source,
                    bearings,
                    is_for_bearings=True,
                )
    for name, top in _FLOORS.items():
        source = "the base curve of ISO 2631-2, with its usual factors"
        yield Standard(name, {"max_rms_velocity": f"{top} mm/s"}, source, "floors with people")
    for name, top in _INSTRUMENTS.items():
        source = f"the generic vibration criterion {name.upper()}"
        yield Standard(
            name, {"max_rms_velocity": f"{top} mm/s"}, source, "floors with sensitive instruments"
        )
    for building, both in _BUILDINGS.items():
        for (term, applies_to), top in zip(_TERMS.items(), both, strict=True):
            source = f"DIN 4150-3, {building}, {term}"
            yield Standard(
                f"din-4150-3 {building} {term}", {"max_velocity": f"{top} mm/s"}, source, applies_to
            )


def _key(name: str) -> str:
    return re.sub(r"[\s_,\-\u2010-\u2015]|\bzone\b", "", name.lower())


STANDARDS = {_key(standard.name): standard for standard in _standards()}
CHOICES = (
    *_QUOTED,
    "iso-10816-3 (or iso-20816-3) group 1 or 2, rigid or flexible, and A, B or C",
    *_FLOORS,
    "vc-a to vc-e",
    "din-4150-3 industrial, dwelling or sensitive, and short-term or long-term",
)


def standard_named(name: object) -> Standard:
    """In any letter case, and with any spaces and hyphens."""
    if (standard := STANDARDS.get(_key(str(name)))) is None:
        likely = nearest(_key(str(name)), STANDARDS)
        hint = f" Did you mean '{STANDARDS[likely].name}'?" if likely else ""
        raise ValueError(f"Unknown preset {quote(name)}.{hint} Known: {'; '.join(CHOICES)}.")
    return standard
