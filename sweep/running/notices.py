"""Keeps a run's notices in its result, so that a summary or a report can repeat them."""

import functools
from collections.abc import Callable
from typing import NamedTuple, ParamSpec

import xarray as xr

from ..errors import Notice, listening
from ..results.reading import NOTICES, record_of, recorded
from ..results.record import Record
from .block_notices import late_notices, tokens_of

Arguments = ParamSpec("Arguments")


def recording(call: Callable[Arguments, xr.Dataset]) -> Callable[Arguments, xr.Dataset]:
    @functools.wraps(call)
    def with_notices(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> xr.Dataset:
        with listening() as heard:
            result = call(*arguments, **keywords)
        return recorded(result, record_of(result), heard) if heard else result

    return with_notices


def own_notices(result: xr.Dataset) -> tuple[Notice, ...]:
    """Those of its record, and any that its variables have brought from another result."""
    variables = (result.variables[name] for name in result.data_vars)
    brought = (notice for variable in variables for notice in variable.encoding.get(NOTICES, ()))
    return record_of(result).with_notices(brought).notices


def warnings_of(result: xr.Dataset) -> list[str]:
    """The words of all its notices, with those that its blocks have given so far."""
    notices = *own_notices(result), *late_notices(tokens_of(result))
    return list(dict.fromkeys(notice.text for notice in notices))


class LateNotices(NamedTuple):
    """What a file needs to take in the notices of its blocks."""

    record: Record
    tokens: tuple[str, ...]

    def attributes(self) -> dict[str, str]:
        """The record's attributes, if the blocks have added to it; or else nothing."""
        notices = late_notices(self.tokens)
        return self.record.with_notices(notices).attributes() if notices else {}
