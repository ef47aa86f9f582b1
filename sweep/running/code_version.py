"""The proof that a worker has the same code as its client."""

import sweep_kernels

from .. import _version
from ..engine.compiler.disk_cache import source_digest
from ..errors import listed


def build() -> str:
    """The package's version, with a hash of its code that tells development copies apart."""
    code = "".join(source_digest(name)[:6] for name in ("sweep", sweep_kernels.__name__))
    return f"{_version.__version__} ({code})"


def require_build(expected: str) -> None:
    """Run by every task, since a worker may join at any time."""
    if build() != expected:
        raise ValueError(mismatch(expected, [build()]))


def mismatch(expected: str, versions: list[str]) -> str:
    return (
        f"A worker has foundation-sweep version {listed(versions)}, but the client has "
        f"{expected}. Install the same version on every worker."
    )
