"""How much memory a result may take."""

from contextlib import suppress
from pathlib import Path

from ..errors import TooLargeError, byte_size

_ALWAYS_FITS = 2**27
_GROUP_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def available_memory() -> int:
    """Free bytes, or the limit of this process's container if that is less."""
    import psutil

    limits = [psutil.virtual_memory().available]
    for path in _GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def require_memory(nbytes: int, advice: str) -> None:
    if nbytes > _ALWAYS_FITS and nbytes > (free := available_memory()):
        raise TooLargeError(
            f"The result would take {byte_size(nbytes)} of memory, and {byte_size(free)} is free. "
            + advice
        )
