"""pint's shared registry, in which nothing is ever redefined."""

import pint

units = pint.get_application_registry()
# pint fills the registry at its first use, and lets other threads see it half full. Doing that
# here puts it under the lock that Python holds while it imports a module.
units.Quantity(1.0, "meter")
