"""The built-in models: declarations that bind names, labels and ranges to the kernels."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from sweep_kernels._compile import ENTRIES

from ..engine.cache import keep
from ..engine.declaration import Model
from ..errors import unknown
from . import analogs, block, ground, machine, nonlinear, strip, strip_foundation
from .limits import Limited, with_limits
from .physical import SPANNING
from .tabled import ATTRIBUTE, Tabled
from .user import Snapshot, UserModel, pinned, snapshot_of

MODELS: dict[str, Model] = {
    model.name: model
    for module in (strip, analogs, nonlinear, strip_foundation, block, ground, machine)
    for model in module.MODELS
}
FAMILIES = strip_foundation.FAMILIES | ground.FAMILIES | machine.FAMILIES
"""The models that take tables."""
for _routine in ENTRIES:
    keep(_routine)
SIZING = re.compile(r"length|width|height|radius|block_mass|block_density|mass|embedment")
"""The parameters along which a sweep is a search for a design."""

__all__ = [
    "FAMILIES",
    "MODELS",
    "SIZING",
    "SPANNING",
    "find_model",
    "parameter_names",
    "pinned",
    "recall",
]


def recall(attributes: Mapping[Any, Any]) -> Any:
    """What to run to repeat a result, from its attributes; None if its model is not known."""
    if "model_revision" in attributes:
        return snapshot_of(attributes["model_revision"])
    name = attributes.get("model")
    if not isinstance(name, str) or name not in MODELS:
        return None
    if name not in FAMILIES or ATTRIBUTE not in attributes:
        return name
    try:
        find_model(tabled := Tabled.recalled(name, attributes[ATTRIBUTE]))
    except (ValueError, TypeError, LookupError):
        return None
    return tabled


@lru_cache(maxsize=32)
def _with_rows(tabled: Tabled) -> Model:
    return replace(FAMILIES[tabled.model].declare(tabled), recorded={ATTRIBUTE: tabled.record()})


def find_model(model: object) -> Model:
    """A built-in model by its name, or the declaration of a user's own."""
    if isinstance(model, Limited):
        return with_limits(find_model(model.model), model.names)
    if isinstance(model, Tabled):
        return _with_rows(model)
    if isinstance(model := pinned(model), Snapshot):
        return model.declaration
    if isinstance(model, str) and model in MODELS:
        return MODELS[model]
    if callable(model):
        raise ValueError(
            "To run a function as a model, decorate it with @sweep.model(outputs=[...])."
        )
    raise unknown("model", model, MODELS)


def parameter_names(model: object) -> Collection[str]:
    """Without compiling a user's model."""
    return model.parameter_names if isinstance(model, UserModel) else find_model(model).parameter
