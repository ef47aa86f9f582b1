"""Takes the members of a tuple apart, for work that needs one real number at each point."""

from functools import lru_cache

from ..kinds import Kind
from ..stages import Stage
from .plan import Plan


def member_names(plan: Plan, output: str) -> list[str]:
    return [f"{output}%{index}" for index in range(plan.kinds[output].length)] or [output]


@lru_cache(maxsize=256)
def taken_apart(plan: Plan) -> Plan:
    """A plan with each member of its real tuples for an output, under `member_names`."""
    stages, sources = list(plan.stages), dict(plan.sources)
    for output in plan.outputs:
        kind = plan.kinds[output]
        if not kind.length:
            continue
        for index, name in enumerate(member_names(plan, output)):
            typed = {"whole": kind}, (Kind(),)
            stages.append(Stage(None, name, {"whole": output}, typed=typed, first_lane=index))
            sources[name] = sources[output]
    outputs = tuple(name for output in plan.outputs for name in member_names(plan, output))
    return Plan(tuple(stages), outputs, sources, plan.square_stages)
