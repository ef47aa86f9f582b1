"""How a kernel says that an argument is an array.

`Annotated[Complexes, "load, freedom"]` is a complex array with those two dimensions, and
`"direction=3"` fixes a size. OUT marks an array that the kernel fills, and WORK one that it uses as
room. A compiled kernel is written for one design: it may index, do arithmetic and loop over sizes.
Its caller may run it on several designs at once, so no `if` may test a value. To choose by a value
it uses `np.where` or multiplies by a comparison, and to skip work it asks `np.any` or `np.all` of
one.
"""

from collections.abc import Callable
from typing import Annotated, Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Function = TypeVar("Function", bound=Callable[..., Any])
OUT = "out"
WORK = "work"


class Spectrum(Protocol):
    """A costly function of frequency, as a solving kernel gets it."""

    @property
    def source(self) -> Any:
        """The function itself: a ground, a group of piles, or the waves that either sends out."""

    @property
    def has_curve(self) -> bool:
        """Whether a scan reads a fitted curve, and so may ask for any number of frequencies."""

    def at(
        self, frequencies: Reals, is_scan: bool = False, count: int | None = None
    ) -> tuple[Complexes, Reals]:
        """The values at some frequencies in rad/s, along a further axis; and their doubts.

        With a `count`, it gives only so many of the first values.
        """

    def estimates(self, frequencies: Reals) -> Complexes:
        """Rough values at some distinct frequencies, which cost less than solving there."""

    def coarse(self) -> "Spectrum":
        """The same function, solved and fitted to some hundredths."""


ByLoad = Annotated[Reals, "load"]


def takes(*others: type) -> Callable[[Function], Function]:
    """Marks a solving kernel, or a costly function's `__init__`, whose `**` stands for the
    arguments of some classes."""

    def marked(function: Any) -> Any:
        function.takes = others
        return function

    return marked


def in_slices(count: int, each: int) -> list[slice]:
    """Slices that cover so many items, and hold at least one."""
    each = max(each, 1)
    return [slice(first, first + each) for first in range(0, count, each)]
