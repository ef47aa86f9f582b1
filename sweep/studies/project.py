"""Queries the keys that have fallen under [project], where they would be taken as free text."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from ..catalogue.limits.rules import is_rule
from ..errors import quote, warn
from .keys import KEYS

_FILE = re.compile(r"(?i).*\.(?:csv|tsv|txt|dat|xlsx|xlsm|model)")
_FREE = "title", "project", "model", "sheet"
"""Words that head a report too."""


def query_project(project: Mapping[str, Any], document: Mapping[str, Any]) -> None:
    """For the study's own keys. All keys are in lower case."""
    for key, value in project.items():
        if key in KEYS and key not in _FREE:
            words = (
                f"{key} = {quote(value)} stands below [project], so it is only text for the report"
            )
            cure = "Move it above the first table of the study."
            if not isinstance(value, str) or _FILE.fullmatch(value):
                raise ValueError(f"{words}. {cure}")
            if key not in document:
                warn(f"{words}. If it is meant as an input: {cure.lower()}")


def query_parameters(
    project: Mapping[str, Any], known: Collection[str], given: Collection[str]
) -> None:
    """For the model's parameters and the limits, unless the study gives them elsewhere."""
    for key, value in project.items():
        if (key in known or is_rule(key)) and key not in given:
            table = "limits" if is_rule(key) else "parameters"
            raise ValueError(
                f"{key} = {quote(value)} stands below [project], where it would be only text for "
                f"the report. Move it below [{table}], or give it another name."
            )
