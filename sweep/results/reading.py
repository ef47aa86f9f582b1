"""Reads a result's record, and gives a result with a new one."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import xarray as xr

from ..errors import Notice
from .record import RECORD, Record
from .released import released_record

NOTICES = "notices"
"""The key in a variable's `encoding` that keeps a run's notices, once it has left its Dataset."""
_READ = "model", "model_revision", "tables", "version", RECORD


@lru_cache(maxsize=16)
def _read(attributes: tuple[tuple[str, Any], ...]) -> Record:
    return Record.read(dict(attributes))


def record_of(result: xr.Dataset) -> Record:
    if RECORD not in result.attrs:
        return released_record(result)
    return _read(tuple((key, str(result.attrs[key])) for key in _READ if key in result.attrs))


def recorded(result: xr.Dataset, record: Record, notices: Iterable[Notice] = ()) -> xr.Dataset:
    """The result, with this record and any further notices."""
    record = record.with_notices(notices)
    result = result.copy(deep=False)
    result.attrs.pop("warnings", None)
    result.attrs.update(record.attributes())
    mark_variables(result, record.notices)
    return result


def mark_variables(result: xr.Dataset, notices: tuple[Notice, ...]) -> None:
    for name in result.data_vars if notices else ():
        result.variables[name].encoding[NOTICES] = notices
