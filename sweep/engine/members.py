"""Takes the members of a tuple apart, for work that needs one real number at each point."""

from functools import lru_cache
from typing import Any

from .cache import helper
from .declaration import Kind, over_lanes
from .plan import Plan


@helper
def _pick(count: int, lanes: Any) -> None:
    """The lanes are a member's index, the tuple's length, the tuple, and the member."""
    source, target = lanes[2 + int(lanes[0][0])], lanes[2 + int(lanes[1][0])]
    for point in range(count):
        target[point] = source[point]


def member_names(plan: Plan, output: str) -> list[str]:
    return [f"{output}%{index}" for index in range(plan.kinds[output].length)] or [output]


@lru_cache(maxsize=256)
def taken_apart(plan: Plan) -> Plan:
    """A plan with each member of its real tuples for an output, under `member_names`."""
    stages, sources = list(plan.stages), dict(plan.sources)
    for output in (name for name in plan.outputs if plan.kinds[name].length):
        kind = plan.kinds[output]
        for index, name in enumerate(member_names(plan, output)):
            stages.append(over_lanes(_pick, [index, kind.length, (output, kind)], {name: Kind()}))
            sources[name] = sources[output]
    outputs = tuple(name for output in plan.outputs for name in member_names(plan, output))
    return Plan(tuple(stages), outputs, sources, plan.square_stages)
