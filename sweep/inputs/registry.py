"""pint's shared registry, in which nothing is ever redefined."""

import pint

units = pint.get_application_registry()
