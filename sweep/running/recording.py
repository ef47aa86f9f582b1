"""Keeps a run's warnings in its result, so that a report can repeat them."""

import functools
from collections.abc import Callable, Iterable
from typing import ParamSpec

import xarray as xr

from ..errors import listening

Arguments = ParamSpec("Arguments")


def as_attribute(warnings: Iterable[str]) -> dict[str, str]:
    """Each warning once, on a line of its own; or nothing, if there are none."""
    lines = dict.fromkeys(" ".join(warning.split()) for warning in warnings)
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
    return list(dict.fromkeys(lines))
