"""Keeps a run's warnings in its result, so that a report can repeat them."""

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ParamSpec

import xarray as xr

from ..errors import listening
from .late import late_warnings, tokens_of

Arguments = ParamSpec("Arguments")


def as_attribute(warnings: Iterable[str]) -> dict[str, str]:
    """Each warning once, on a line of its own; or nothing, if there are none."""
    every = (line for warning in warnings for line in warning.split("\n"))
    lines = dict.fromkeys(" ".join(line.split()) for line in every)
    return {"warnings": "\n".join(lines)} if lines else {}


def recording(call: Callable[Arguments, xr.Dataset]) -> Callable[Arguments, xr.Dataset]:
    @functools.wraps(call)
    def recorded(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> xr.Dataset:
        with listening() as heard:
            result = call(*arguments, **keywords)
        result.attrs.update(as_attribute(heard))
        return result

    return recorded


def warnings_of(result: xr.Dataset) -> list[str]:
    """Those of the run, and then those of the check, which its utilisation holds."""
    holders = result, *(result[name] for name in ["utilisation"] if name in result)
    lines = (line for held in holders for line in str(held.attrs.get("warnings", "")).splitlines())
    return list(dict.fromkeys([*lines, *late_warnings(tokens_of(result))]))


def with_late_warnings(attributes: Mapping[Any, Any], tokens: Iterable[str]) -> dict[str, str]:
    """A result's attribute of warnings, if its blocks have added to them; or else nothing."""
    late = late_warnings(tokens)
    return as_attribute([*str(attributes.get("warnings", "")).splitlines(), *late]) if late else {}
