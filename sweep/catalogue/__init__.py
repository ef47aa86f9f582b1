"""The built-in models: declarations that bind names, labels and ranges to the kernels."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import Any

from sweep_kernels._compile import ENTRIES

from ..engine.compiler.disk_cache import keep
from ..engine.declaration import Model
from ..errors import unknown
from .foundations import block, strip
from .ground import dimensionless, impedance, piles, plans
from .limits.limited import Limited, with_limits
from .machines import steady, transient
from .papers import analogs, karasudhi, novak
from .physical import SPANNING
from .tabled import Tabled, with_private_names
from .user.model import Snapshot, UserModel, pinned, snapshot_of

FAMILIES = (
    strip.FAMILIES
    | impedance.FAMILIES
    | steady.FAMILIES
    | transient.FAMILIES
    | piles.FAMILIES
    | plans.FAMILIES
)
"""The models that take tables."""


def _declared(tabled: Tabled) -> Model:
    return with_private_names(FAMILIES[tabled.model].declare(tabled))


_WITH_TABLES = [_declared(Tabled(name)) for name in FAMILIES]
MODELS: dict[str, Model] = {
    model.name: model
    for model in (
        *karasudhi.MODELS,
        *analogs.MODELS,
        *novak.MODELS,
        _WITH_TABLES[0],
        *block.MODELS,
        *_WITH_TABLES[1:],
        dimensionless.LAYERED,
    )
}
ROLES = {p.name: p for model in MODELS.values() for p in model.parameters if p.role}
"""The parameters that have roles, by name, for a user's model that declares none."""
for _routine in ENTRIES:
    keep(_routine)

__all__ = [
    "FAMILIES",
    "MODELS",
    "ROLES",
    "SPANNING",
    "find_model",
    "parameter_names",
    "pinned",
    "recall",
]


def recall(name: str, revision: str, tables: str) -> Any:
    """What stands for the model that a result records; None if that is not known."""
    if revision:
        return snapshot_of(revision)
    if name not in MODELS:
        return None
    return _recalled(name, tables) if name in FAMILIES and tables else name


@lru_cache(maxsize=32)
def _recalled(name: str, record: str) -> Tabled | None:
    try:
        find_model(tabled := Tabled.recalled(name, record))
    except (ValueError, TypeError, LookupError):
        return None
    return tabled


@lru_cache(maxsize=32)
def _with_rows(tabled: Tabled) -> Model:
    return replace(_declared(tabled), tables=tabled.record())


def find_model(model: object) -> Model:
    """A built-in model by its name, or the declaration of a user's own."""
    if isinstance(model, Limited):
        return with_limits(find_model(model.model), model)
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
