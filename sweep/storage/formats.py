"""The formats of a saved result, by the ending of its name."""

from importlib import import_module
from pathlib import Path
from typing import Any

from ..errors import listed

_MODULES = {".nc": "netcdf", ".zarr": "zarr_store", ".csv": "long_table"}


def format_of(path: Path) -> Any:
    """The module that reads and writes a path."""
    if path.suffix.lower() not in _MODULES:
        raise ValueError(f"The name {path.name!r} must end in {listed(_MODULES, 'or')}.")
    return import_module(f".{_MODULES[path.suffix.lower()]}", __package__)


def saved_attributes(path: Path) -> dict[str, Any]:
    """A saved result's global attributes, without its data. Other files have none."""
    return format_of(path).attributes(path.resolve()) if path.suffix.lower() in _MODULES else {}
