"""The types of the arguments that several public calls share."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol

import numpy as np
import xarray as xr

from ..catalogue.user.model import UserModel


class PintQuantity(Protocol):
    """A pint quantity. Naming pint's own class would import it."""

    @property
    def magnitude(self) -> Any: ...


ModelOrName = str | UserModel
Names = str | Sequence[str]
Chunks = Literal["auto"] | Mapping[str, int] | None
Precision = Literal["float32", "float64"] | type[np.floating] | np.dtype | None
Statistic = Literal["max", "min", "mean", "std", "q05", "q50", "q95"] | str
Limit = str | float | PintQuantity | xr.DataArray
PlacedLimit = Limit | Mapping[str, Limit]
"""One limit, or one for each of some named places."""
Limits = Mapping[str, PlacedLimit | Mapping[str, PlacedLimit] | Sequence[str] | bool]
"""The arguments of `sweep.check`."""
