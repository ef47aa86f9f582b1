"""Works out the shape of every array between stages, and checks that each suits its readers."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from ..kinds import Argument, Kind
from ..solving.curve_spans import CURVES, LANES
from ..stages import Column, Key, Stage, key_of


class _Shaper:
    def __init__(self, stages: Iterable[Stage], given: Mapping[str, Kind]) -> None:
        self.kinds = {CURVES: Kind(float, (("curves", LANES),)), **given}
        self.stacks: list[Stage] = []
        self._typed: dict[Stage, Stage] = {}
        self._first_writer: dict[str, Stage] = {}
        for stage in stages:
            for name in stage.gives:
                self._first_writer.setdefault(name, stage)

    def kind_of(self, binding: Key | Column) -> Kind:
        key = key_of(binding)
        if not isinstance(key, str):
            return Kind()
        if key not in self.kinds and isinstance(binding, tuple):
            self._stack(key, binding)
        elif key not in self.kinds and key in self._first_writer:
            self.typed(self._first_writer[key])
        return self.kinds.get(key, Kind())

    def _stack(self, name: str, column: Column) -> None:
        """A stage with no kernel, which lays a column's members one after another."""
        kinds = [self.kind_of(member) for member in column]
        if len({(kind.element is complex, kind.shape) for kind in kinds}) > 1:
            raise TypeError(f"The members of the column {name} differ in type.")
        member = kinds[0] if kinds else Kind()
        element = complex if member.element is complex else float
        self.kinds[name] = Kind(element, (("", len(column)), *member.dims))
        keys = {str(index): key_of(member) for index, member in enumerate(column)}
        typed = dict(zip(keys, kinds, strict=True)), (self.kinds[name],)
        self.stacks.append(Stage(None, name, keys, typed=typed))

    def _sizes(self, stage: Stage) -> dict[str, int]:
        """The size of each of a kernel's dimensions, from the values that it reads."""
        sizes = dict(stage.sizes)
        for name, (argument, binding) in stage.bound.items():
            kind = self.kind_of(binding)
            if binding == ():
                sizes.setdefault(argument.dims[0][0], 0)
            elif not _suits(argument, kind, stage.dims, sizes):
                dims = ", ".join(f"{dim}={sizes.get(dim, size)}" for dim, size in argument.dims)
                raise TypeError(
                    f"{stage.function.__name__} takes {name} as {argument.element.__name__}"
                    f"[{dims}], but {key_of(binding)} is {kind}."
                )
        return sizes

    def typed(self, stage: Stage) -> Stage:
        """The stage, with its types and sizes filled in if it takes arrays."""
        if stage in self._typed:
            return self._typed[stage]
        typed = stage
        if (stage.solving or stage.takes_arrays) and not stage.typed:
            sizes = self._sizes(stage)
            for argument in (*stage.arguments.values(), *stage.results):
                sizes |= {dim: size for dim, size in argument.dims if size is not None}

            def kind(argument: Argument) -> Kind:
                dims = ((stage.dims.get(dim, dim), sizes.get(dim, 0)) for dim, _ in argument.dims)
                return Kind(argument.element, tuple(dims))

            written_dims = [dim for result in stage.results for dim, _ in result.dims]
            if unsized := [dim for dim in written_dims if dim not in sizes]:
                kernel = stage.function.__name__
                raise TypeError(f"Nothing gives {kernel} the size of {unsized[0]}.")
            reads = {name: kind(argument) for name, (argument, _) in stage.bound.items()}
            typed = replace(stage, typed=(reads, tuple(map(kind, stage.results))), sizes=sizes)
        self._typed[stage] = typed
        for name, written in zip(typed.gives, typed.kinds[1], strict=True):
            if self.kinds.setdefault(name, written).lanes != written.lanes:
                raise TypeError(f"{name} is written both as {self.kinds[name]} and as {written}.")
        return typed


def _suits(argument: Argument, kind: Kind, names: Mapping[str, str], sizes: dict[str, int]) -> bool:
    """Whether a value can be an argument. The sizes that it is the first to show join `sizes`."""
    if (argument.element is complex) != (kind.element is complex):
        return False
    if len(argument.dims) != len(kind.dims):
        return False
    for (dim, fixed), (name, size) in zip(argument.dims, kind.dims, strict=True):
        if name not in ("", names.get(dim, dim)) or fixed not in (None, size):
            return False
        if sizes.setdefault(dim, size) != size:
            return False
    return True


def shaped(stages: tuple[Stage, ...], given: Mapping[str, Kind]) -> Iterator[Stage]:
    """The stages with their types, and then one for each column. `given` types the inputs."""
    shaper = _Shaper(stages, given)
    yield from map(shaper.typed, stages)
    yield from shaper.stacks
