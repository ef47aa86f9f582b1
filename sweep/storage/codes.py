"""Arrays of words, or of other plain objects, as small integers and a list of their meanings."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

WORDS = "words"
"""The attribute that lists all the words of a variable, where `flag_meanings` could not hold
them."""


def blockwise(function: Callable[..., np.ndarray], dtype: Any, array: Any, *more: Any) -> Any:
    """Apply a function to arrays, lazily if they are lazy."""
    if hasattr(array, "dask"):
        return array.map_blocks(function, *more, meta=np.empty((0,) * array.ndim, dtype))
    return function(array, *more)


def describe(item: Any) -> Any:
    """An item in a form that JSON can hold."""
    item = item.item() if isinstance(item, np.generic) and item.dtype.kind in "biufSU" else item
    if item is None or isinstance(item, str | bool | int | float):
        return item
    if item is pd.NA or item is pd.NaT:
        return {"missing": str(item)}
    if isinstance(item, bytes):
        return {"bytes": item.hex()}
    if isinstance(item, tuple):
        return {"tuple": list(map(describe, item))}
    if isinstance(item, pd.Interval):
        return {"interval": [describe(item.left), describe(item.right), item.closed]}
    if isinstance(item, pd.Timestamp):
        return {"time": item.isoformat()}
    raise ValueError(f"it holds Python objects of type {type(item).__name__}, which no file can")


def revive(form: Any) -> Any:
    if not isinstance(form, dict):
        return form
    ((kind, value),) = form.items()
    makers: dict[str, Callable[[Any], Any]] = {
        "missing": lambda text: pd.NaT if text == "NaT" else pd.NA,
        "bytes": bytes.fromhex,
        "tuple": lambda parts: tuple(map(revive, parts)),
        "interval": lambda parts: pd.Interval(*map(revive, parts)),
        "time": pd.Timestamp,
    }
    return makers[kind](value)


def _key(item: Any) -> Any:
    """Tells True from 1, and makes every NaN the same."""
    return item if type(item) is str else (repr(describe(item)),)


def _distinct(items: np.ndarray) -> dict[Any, Any]:
    try:
        few = dict.fromkeys(items.flat)
        if all(type(item) is str for item in few):
            return {item: item for item in few}
    except TypeError:
        pass
    return {_key(item): describe(item) for item in items.flat}


def meanings_of(items: Any, first: Sequence[str] = ()) -> list[Any]:
    """Every distinct item, after those given. A lazy array is computed for it, block by block."""
    words: dict[Any, Any] = {word: word for word in first}
    if not hasattr(items, "dask"):
        return list((words | _distinct(items)).values())
    if not (first and items.name.startswith(_look_up.__name__.strip("_"))):
        import dask

        for part in dask.compute(*map(dask.delayed(_distinct), items.to_delayed().flat)):
            words |= part
    return list(words.values())


def _encode(items: np.ndarray, meanings: Sequence[Any], dtype: Any) -> np.ndarray:
    places = {_key(revive(meaning)): code for code, meaning in enumerate(meanings)}
    items = np.asarray(items, object)
    try:
        try:
            codes = np.fromiter(map(places.__getitem__, items.flat), dtype, items.size)
        except (KeyError, TypeError):
            codes = np.fromiter((places[_key(item)] for item in items.flat), dtype, items.size)
    except KeyError as error:
        raise ValueError(f"The word {error} is not among its variable's flag_meanings.") from None
    return codes.reshape(items.shape)


def encode(items: Any, meanings: Sequence[Any]) -> Any:
    dtype = np.int8 if len(meanings) < 128 else np.int32
    return blockwise(_encode, dtype, items, _Constant(meanings), dtype)


def _look_up(codes: np.ndarray, meanings: Sequence[Any]) -> np.ndarray:
    table = np.fromiter([*map(revive, meanings), ""], object)
    return table[np.ravel(codes)].reshape(np.shape(codes))


def words(codes: Any, meanings: Sequence[Any]) -> Any:
    """An array of codes as what they stand for; -1 is an empty word."""
    return blockwise(_look_up, object, codes, _Constant(meanings))


class _Constant(Sequence[Any]):
    """A list in which Dask does not look for tasks."""

    def __init__(self, items: Sequence[Any]) -> None:
        self._items = list(items)

    def __getitem__(self, index: Any) -> Any:
        return self._items[index]

    def __len__(self) -> int:
        return len(self._items)

    def __dask_tokenize__(self) -> str:
        return repr(self._items)
