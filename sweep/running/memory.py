"""How much memory a result may take."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..engine.machine_limits import available_memory
from ..errors import TooLargeError, byte_size

_ALWAYS_FITS = 2**27


def require_memory(nbytes: int, advice: str) -> None:
    if nbytes > _ALWAYS_FITS and nbytes > (free := available_memory()):
        raise TooLargeError(
            f"The result would take {byte_size(nbytes)} of memory, and {byte_size(free)} is free. "
            + advice
        )


@contextmanager
def within_memory(nbytes: int, advice: str) -> Iterator[None]:
    """Refuses work that cannot fit, and gives the same advice if it turns out not to."""
    require_memory(nbytes, advice)
    try:
        yield
    except TooLargeError:
        raise
    except MemoryError:
        needed = f"The result takes {byte_size(nbytes)}, and the memory ran out."
        raise TooLargeError(f"{needed} {advice}") from None
