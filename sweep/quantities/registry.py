"""pint's shared registry, in which nothing is ever redefined."""

from typing import Any

import pint

units = pint.get_application_registry()
# pint fills the registry at its first use, and lets other threads see it half full. Doing that
# here puts it under the lock that Python holds while it imports a module.
units.Quantity(1.0, "meter")


def plain_registry() -> Any:
    """The one that conversions use: the shared one, unless a program has put its own in its place.

    That could ignore letter case, count in fractions or give a unit another meaning.
    """
    shared = units.get()
    return shared if shared is getattr(pint, "_DEFAULT_REGISTRY", None) else pint.UnitRegistry()
