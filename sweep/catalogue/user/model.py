"""Models made from users' own scalar functions."""

import functools
import hashlib
import inspect
import pickle
import re
import threading
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from enum import IntEnum
from types import FunctionType
from typing import Any

import numba

from ...engine.compiler.numba_internals import CANNOT_COMPILE, require_compiler
from ...engine.declaration import Kind, Model, Output, Parameter, Range, Stage
from ...errors import quote, unknown
from ..common import choice
from ..physical import SPANNING
from .frozen import Frozen, register

_RESERVED = {"model", "outputs", "chunks", "workers", "method", "tolerance", "drop"}
_RESERVED |= {"over", "count", "vary", "seed", "output", "variables"}

_snapshots: dict[str, "Snapshot"] = {}
_lock = threading.RLock()


class UserModel:
    """A function that every call accepts in place of a model's name. It can still be called."""

    def __init__(
        self,
        function: Any,
        outputs: Sequence[str],
        units: Mapping[str, str],
        ranges: Mapping[str, tuple[float, float]],
    ) -> None:
        self.function = getattr(function, "py_func", function)
        if not isinstance(self.function, FunctionType):
            raise ValueError(f"sweep.model takes a Python function, not {quote(function)}.")
        self._arguments = list(outputs), dict(units), dict(ranges)
        functools.update_wrapper(self, self.function)
        arguments = inspect.signature(self.function).parameters
        self.parameter_names = tuple(arguments)
        names = [*arguments, *outputs]
        if not outputs or not arguments:
            raise ValueError("A model needs at least one parameter and one output.")
        for name in names:
            if not isinstance(name, str) or not name.isidentifier() or names.count(name) > 1:
                raise ValueError(f"{quote(name)} must be a plain name that the model uses once.")
        for name in units.keys() - names:
            raise unknown("name in units", name, names)
        for name in ranges.keys() - arguments.keys():
            raise unknown("name in ranges", name, arguments)
        self._parameters = tuple(
            _parameter(self.function, argument, units.get(name, "1"), Range(*ranges.get(name, ())))
            for name, argument in arguments.items()
        )
        self._outputs = tuple(Output(n, n.replace("_", " "), n, units.get(n, "1")) for n in outputs)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle  # Plain pickle would look the function up by a name that is ours now.

        return _restore, (cloudpickle.dumps(self.function), *self._arguments)

    def snapshot(self) -> "Snapshot":
        """The model as it is now. It is compiled anew if anything that it uses has changed."""
        with _lock:
            frozen = Frozen(self.function)
            labels = self.function.__name__, self._parameters, self._outputs
            digest = hashlib.sha256(repr((frozen.digest, labels)).encode()).hexdigest()[:16]
            revision = digest if frozen.is_hashed else uuid.uuid4().hex[:16]
            if revision not in _snapshots:
                frozen.prepare()
                _snapshots[revision] = Snapshot(
                    frozen.function,
                    frozen.overloads,
                    frozen.digest,
                    revision,
                    self._parameters,
                    self._outputs,
                )
            return _snapshots[revision]


class Snapshot:
    """A user's model as it was at one moment. Nothing changes it, here or on a worker."""

    def __init__(
        self,
        function: FunctionType,
        overloads: list[Any],
        digest: str,
        revision: str,
        parameters: tuple[Parameter, ...],
        outputs: tuple[Output, ...],
    ) -> None:
        self._code, self._rest = (function, overloads), (digest, revision, parameters, outputs)
        summary = (inspect.getdoc(function) or "A user's model").splitlines()[0]
        stage = _compile(function, parameters, outputs)
        self.declaration = Model(
            function.__name__, summary, parameters, outputs, (stage,), revision=revision
        )

    def __repr__(self) -> str:
        return f"Snapshot({self.declaration.revision})"

    @functools.cached_property
    def _pickled(self) -> bytes:
        import cloudpickle

        return cloudpickle.dumps(self._code)

    def __reduce__(self) -> tuple[Any, ...]:
        return _SentModel, (self._pickled, *self._rest)


class _SentModel:
    """A snapshot from another process. It is opened by its task, which can report a failure."""

    def __init__(self, code: bytes, digest: str, revision: str, *labels: Any) -> None:
        self._code, self._digest, self._revision, self._labels = code, digest, revision, labels

    def __reduce__(self) -> tuple[Any, ...]:
        return _SentModel, (self._code, self._digest, self._revision, *self._labels)

    def snapshot(self) -> Snapshot:
        with _lock:
            if self._revision not in _snapshots:
                function, overloads = pickle.loads(self._code)
                register(overloads)
                if Frozen(function).digest != self._digest:
                    raise ValueError(
                        f"Something that {function.__name__} uses is not the same here as where "
                        "its run began. Install the same code on every worker, and restart them."
                    )
                _snapshots[self._revision] = Snapshot(
                    function, overloads, self._digest, self._revision, *self._labels
                )
            return _snapshots[self._revision]


def pinned(model: Any) -> Any:
    """What stands for a model from now on: its name, or the snapshot of a user's own."""
    return model.snapshot() if isinstance(model, UserModel | _SentModel) else model


def snapshot_of(revision: Any) -> Snapshot | None:
    return _snapshots.get(str(revision))


def _restore(function: bytes, *arguments: Any) -> UserModel:
    return UserModel(pickle.loads(function), *arguments)


def _parameter(function: Any, argument: inspect.Parameter, unit: str, allowed: Range) -> Parameter:
    name = argument.name
    if name in _RESERVED:
        raise ValueError(
            f"Rename the parameter {name}: sweep or xarray takes a keyword of that name."
        )
    if argument.kind != argument.POSITIONAL_OR_KEYWORD:
        raise ValueError(f"{name} must be a plain parameter, with no * or / beside it.")
    default = None if argument.default is argument.empty else argument.default
    annotation = argument.annotation
    if isinstance(annotation, str):
        annotation = function.__globals__.get(annotation, annotation)
    kind = type(default) if annotation is argument.empty else annotation
    if isinstance(kind, type) and issubclass(kind, IntEnum):
        if list(kind) != list(range(len(kind))):
            raise ValueError(f"The members of {kind.__name__} must be numbered from 0, in order.")
        return choice(name, kind, default)
    plain = Parameter(
        name,
        name.replace("_", " "),
        name,
        unit,
        allowed,
        default,
        spans=bool(SPANNING.fullmatch(name)),
    )
    if kind in (bool, "bool"):
        return replace(plain, choices=(False, True))
    return replace(plain, is_complex=kind in (complex, "complex"), needs_unit=unit == "rad/s")


def _element_read(parameter: Parameter) -> type:
    if parameter.choices:
        return int
    return complex if parameter.is_complex else float


def _element_written(result: Any) -> type:
    if isinstance(result, numba.types.Complex):
        return complex
    return bool if result == numba.boolean else float


def _compile(function: Any, parameters: Sequence[Parameter], outputs: Sequence[Output]) -> Stage:
    require_compiler()
    kernel = numba.njit(forceinline=True, error_model="numpy", boundscheck=True)(function)
    reads = [_element_read(parameter) for parameter in parameters]
    types = {int: numba.int32, float: numba.float64, complex: numba.complex128}
    try:
        kernel.compile(tuple(types[element] for element in reads))
    except CANNOT_COMPILE as error:
        raise ValueError(_explain(function, error)) from None
    returned = kernel.nopython_signatures[0].return_type
    is_tuple = isinstance(returned, numba.types.BaseTuple)
    results = list(returned) if is_tuple else [returned]
    scalars = numba.types.Number, numba.types.Boolean
    if len(results) != len(outputs) or not all(isinstance(result, scalars) for result in results):
        raise ValueError(
            f"{function.__name__} must always return {len(outputs)} number(s), one for each "
            f"output, but it returns {returned}."
        )
    writes = [_element_written(result) for result in results]
    return Stage(
        kernel,
        " ".join(output.name for output in outputs),
        caution=f"{function.__name__} raised an exception",
        typed=(
            {p.name: Kind(element) for p, element in zip(parameters, reads, strict=True)},
            tuple(map(Kind, writes)),
        ),
    )


def _explain(function: Any, error: Exception) -> str:
    """Numba's first reason, and the user's line that it points to."""
    import linecache

    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    reason = " ".join(
        line for line in lines[:3] if not line.startswith(("Failed in", "File ", "During"))
    )
    path, line = function.__code__.co_filename, function.__code__.co_firstlineno
    own_lines = {number for *_, number in function.__code__.co_lines()}
    cited = map(int, re.findall(r'(?:", line |\.py \(|> \()(\d+)', text))
    line = next((number for number in cited if number in own_lines), line)
    source = linecache.getline(path, line).strip()
    return (
        f"Numba cannot compile {function.__name__}, at {path}, line {line}:\n    {source}\n{reason}"
    )


def model(
    *,
    outputs: Sequence[str],
    units: Mapping[str, str] | None = None,
    ranges: Mapping[str, tuple[float, float]] | None = None,
) -> Callable[[Callable[..., Any]], UserModel]:
    """Make a model of a scalar function that Numba can compile.

    Parameters
    ----------
    outputs
        A name for each number that the function returns.
    units
        The unit in which the function takes or gives each named value, if it has one.
    ranges
        The least and greatest value allowed for each named parameter.

    Examples
    --------
    >>> import sweep
    >>> @sweep.model(outputs=["force"], units={"unbalance": "kg*m", "speed": "rad/s", "force": "N"})
    ... def rotor(unbalance, speed):
    ...     return unbalance * speed**2
    >>> print(f"{sweep.run(rotor, unbalance='0.15 kg m', speed='1500 rpm').force:.0f} N")
    3701 N
    """
    names = [outputs] if isinstance(outputs, str) else list(outputs)
    return lambda function: UserModel(function, names, units or {}, ranges or {})
