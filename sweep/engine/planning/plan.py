"""Chooses the stages that lead from the parameters given to the outputs wanted."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from ...errors import listed, unknown
from ..declaration import Doubt, Model, Stage
from ..kinds import Kind


@dataclass(frozen=True, eq=False)
class Plan:
    """Stages, guards among them, in an order in which they can run."""

    stages: tuple[Stage, ...]
    outputs: tuple[str, ...]
    sources: Mapping[str, frozenset[str]]
    """The parameters that each value depends on."""
    square_stages: Mapping[str, tuple[str, Stage]] = field(default_factory=dict)
    """For some values, the name of their square, and a stage that writes it from what they read."""

    @cached_property
    def guards(self) -> tuple[Stage, ...]:
        return tuple(stage for stage in self.stages if not stage.gives)

    @cached_property
    def solvers(self) -> tuple[Stage, ...]:
        return tuple(stage for stage in self.stages if stage.solving)

    @cached_property
    def squares(self) -> dict[str, str]:
        return {n: self.square_stages[n][0] for n in self.outputs if n in self.square_stages}

    @cached_property
    def through_squares(self) -> "Plan":
        """With each output's square in its place, where it has one."""
        extra = dict.fromkeys(self.square_stages[name][1] for name in self.squares)
        sources = {**self.sources, **{sq: self.sources[n] for n, sq in self.squares.items()}}
        outputs = [self.squares.get(name, name) for name in self.outputs]
        return Plan((*self.stages, *extra), (), sources).leading_to(outputs, self.guards)

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        """The type of each value that a stage writes."""
        return {
            name: kind
            for stage in self.stages
            for name, kind in zip(stage.gives, stage.kinds[1], strict=True)
        }

    def sources_of(self, stage: Stage) -> frozenset[str]:
        return frozenset().union(*(self.sources[name] for name in stage.needs))

    def leading_to(self, outputs: Iterable[str], also: Collection[Stage] = ()) -> "Plan":
        """The part of this plan that some outputs, and `also` some stages, need."""
        return _leading_to(self, tuple(outputs), tuple(also))


@lru_cache(maxsize=1024)
def _leading_to(plan: Plan, outputs: tuple[str, ...], also: tuple[Stage, ...]) -> Plan:
    wanted, kept = set(outputs), []
    for stage in reversed(plan.stages):
        if stage in also or wanted.intersection(stage.gives):
            kept.append(stage)
            wanted.update(stage.needs)
    return Plan(tuple(reversed(kept)), outputs, plan.sources, plan.square_stages)


class _Route(NamedTuple):
    """The best way to a value: its last stage, and the parameters that it has and lacks."""

    stage: Stage | None
    sources: frozenset[str]
    missing: tuple[str, ...]


class Planner:
    """The routes through one model, from some inputs and without some stages."""

    def __init__(self, model: Model, inputs: frozenset[str], unfit: frozenset[Stage]) -> None:
        self.model, self.inputs, self._unfit = model, inputs, unfit
        self._routes: dict[str, _Route] = {}
        self._plans: dict[tuple[str, ...], Plan] = {}

    def _route(self, name: str) -> _Route:
        if name not in self._routes:
            self._routes[name] = self._find_route(name)
        return self._routes[name]

    def _find_route(self, name: str) -> _Route:
        if name in self.inputs:
            return _Route(None, frozenset([name]), ())
        routes = [_Route(None, frozenset(), (name,))] if name in self.model.parameter else []
        for stage in self.model.writers.get(name, ()):
            if stage not in self._unfit:
                parts = [self._route(need) for need in stage.needs]
                missing = tuple(dict.fromkeys(lack for part in parts for lack in part.missing))
                routes.append(
                    _Route(stage, frozenset().union(*(p.sources for p in parts)), missing)
                )
                if not missing:
                    return routes[-1]
        if not routes:  # An output that only the rows of a table would give.
            return _Route(None, frozenset(), (self.model.needed_by.get(name, name),))
        # Follow the alternative that the user has begun to give.
        begun = self.model.alternatives.keys() & self.inputs
        return max(routes, key=lambda route: (len(route.sources & begun), -len(route.missing)))

    @cached_property
    def _read(self) -> frozenset[str]:
        return frozenset(name for stage in self.model.stages for name in stage.needs)

    def _describe(self, missing: Iterable[str]) -> str:
        def with_alternatives(name: str) -> str:
            # An alternative that changes the declaration is no route of this one.
            known = (o for o in self.model.alternatives.get(name, ()) if o.split()[0] in self._read)
            others = [other.replace(" ", " with ") for other in known]
            if fallback := getattr(self.model.parameter.get(name), "fallback", ""):
                need = f", for {self.model.needed_by[name]}" if name in self.model.needed_by else ""
                unless = f"unless {fallback} is above 0, and is one value or one for each case"
                return f"{name} ({unless}){need}"
            return f"{name} (or {listed(others, 'or')})" if others else name

        return listed(map(with_alternatives, missing))

    def choose_outputs(
        self, wanted: Sequence[str] | None, given: Collection[str], mixed: Collection[str] = ()
    ) -> list[str]:
        """The outputs wanted, or all that the inputs allow. Refuses parameters of no use.

        `mixed` are alternatives that are known to serve different points.
        """
        model = self.model
        for name in given:
            rivals = [r for o in model.alternatives.get(name, ()) for r in o.split() if r in given]
            if rivals and name not in mixed:
                raise ValueError(f"Give {name} or {rivals[0]}, not both.")
        for name in wanted or ():
            if not isinstance(name, str) or name not in model.output:
                advice = model.mistaken.get(str(name), "")
                raise unknown(f"output of {model.name}", name, model.output, advice)
            if missing := self._route(name).missing:
                raise ValueError(f"The output {name} needs {self._describe(missing)}.")
        routes = self._output_routes
        possible = [name for name, route in routes.items() if not route.missing]
        used = self._used_by_ends
        if any(model.output[name].is_working for name in wanted or ()):
            used = used.union(*(routes[name].sources for name in possible))
        for name in given:
            if name not in used:
                raise ValueError(self._in_vain(name, routes.values()))
        if wanted:
            return list(dict.fromkeys(wanted))
        if not (usual := [name for name in possible if not model.output[name].on_request]):
            missing = min(routes.values(), key=lambda route: len(route.missing) or math.inf).missing
            raise ValueError(f"{model.name} needs {self._describe(missing)}.")
        return usual

    @cached_property
    def _output_routes(self) -> dict[str, _Route]:
        return {name: self._route(name) for name in self.model.output}

    @cached_property
    def _used_by_ends(self) -> frozenset[str]:
        """The parameters that some output needs; or that only a doubt does."""
        routes, outputs = self._output_routes, self.model.output
        ends = (r.sources for n, r in routes.items() if not (r.missing or outputs[n].is_working))
        reached = frozenset().union(*(route.sources for route in routes.values()))
        doubted = (self.sources(name) for doubt in self.model.doubts for name in doubt.needs)
        return frozenset().union(*ends, *(name_read - reached for name_read in doubted))

    @cached_property
    def doubts(self) -> dict[Doubt, frozenset[str]]:
        """Those that warn and whose inputs were given, with the parameters that each depends on."""
        return {
            doubt: frozenset().union(*map(self.sources, doubt.needs))
            for doubt in self.model.doubts
            if doubt.warns and all(map(self.can_give, doubt.needs))
        }

    def sources(self, name: str) -> frozenset[str]:
        """The parameters that a value depends on."""
        return self._route(name).sources

    def _in_vain(self, name: str, routes: Iterable[_Route]) -> str:
        lacks = [route.missing for route in routes if name in route.sources and route.missing]
        lacks.sort(key=len)
        if lacks:
            return f"{name} cannot be used: it also needs {self._describe(lacks[0])}."
        readers: list[Stage | Doubt] = [*self.model.stages, *self.model.doubts]
        partners = [
            need
            for stage in readers
            if name in stage.needs
            for need in stage.needs
            if need in self.model.parameter and need not in self.inputs
        ]
        if partners:
            return f"{name} cannot be used: it only counts with {listed(dict.fromkeys(partners))}."
        return f"{name} cannot be used: no output depends on it, given the other parameters."

    def can_give(self, name: str) -> bool:
        return not self._route(name).missing

    def plan(self, outputs: Sequence[str]) -> Plan:
        if (key := tuple(outputs)) not in self._plans:
            self._plans[key] = self._make_plan(key)
        return self._plans[key]

    def _make_plan(self, outputs: tuple[str, ...]) -> Plan:
        stages: dict[Stage, None] = {}
        sources: dict[str, frozenset[str]] = {}

        def add(stage: Stage) -> None:
            for need in stage.needs:
                visit(need)
            stages[stage] = None
            for test in stage.guards:
                if not any(self._route(need).missing for need in test.needs):
                    add(test)

        def visit(name: str) -> None:
            route = self._route(name)
            sources[name] = route.sources
            if route.stage and route.stage not in stages:
                add(route.stage)

        for output in outputs:
            visit(output)
        named = ((output.name, output.square) for output in self.model.outputs if output.square)
        squares = {name: (square, self.model.writers[square][0]) for name, square in named}
        return Plan(tuple(stages), outputs, sources, squares)


_remembered = lru_cache(maxsize=256)(Planner)


def planner(model: Model, inputs: Mapping[str, Any]) -> Planner:
    """The planner for these arrays. It serves again for any others of the same names and cases."""
    unfit = frozenset(s for s in model.special_cases if s.when and not s.when(inputs))
    return _remembered(model, frozenset(inputs), unfit)
