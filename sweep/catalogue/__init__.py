"""The built-in models: declarations that bind names, labels and ranges to the kernels."""

from ..engine.declaration import Model
from ..errors import unknown
from . import analogs, block, nonlinear, strip, strip_foundation
from .user import UserModel

MODELS: dict[str, Model] = {
    model.name: model
    for module in (strip, analogs, nonlinear, strip_foundation, block)
    for model in module.MODELS
}


def find_model(model: object) -> Model:
    """A built-in model by its name, or the declaration of a user's own."""
    if isinstance(model, UserModel):
        return model.declaration()
    if isinstance(model, str) and model in MODELS:
        return MODELS[model]
    if callable(model):
        raise ValueError(
            "To run a function as a model, decorate it with @sweep.model(outputs=[...])."
        )
    raise unknown("model", model, MODELS)
