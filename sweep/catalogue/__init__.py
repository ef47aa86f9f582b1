"""The built-in models: declarations that bind names, labels and ranges to the kernels."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from ..engine.declaration import Model
from ..errors import unknown
from . import analogs, block, nonlinear, strip, strip_foundation
from .limits import Limited, with_limits
from .physical import SPANNING
from .user import Snapshot, UserModel, pinned, snapshot_of

MODELS: dict[str, Model] = {
    model.name: model
    for module in (strip, analogs, nonlinear, strip_foundation, block)
    for model in module.MODELS
}
SIZING = re.compile(r"length|width|height|radius|block_mass|block_density|mass|embedment")
"""The parameters along which a sweep is a search for a design."""

__all__ = ["MODELS", "SIZING", "SPANNING", "find_model", "parameter_names", "pinned", "recall"]


def recall(attributes: Mapping[Any, Any]) -> Any:
    """What to run to repeat a result, from its attributes; None if its model is not known."""
    if "model_revision" in attributes:
        return snapshot_of(attributes["model_revision"])
    name = attributes.get("model")
    return name if isinstance(name, str) and name in MODELS else None


def find_model(model: object) -> Model:
    """A built-in model by its name, or the declaration of a user's own."""
    if isinstance(model, Limited):
        return with_limits(find_model(model.model), model.names)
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
