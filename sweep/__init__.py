"""Vibration of machine foundations over huge parameter grids."""

from typing import TYPE_CHECKING, Any

from ._version import __version__
from .errors import SweepWarning, TooLargeError
from .importing import imported

if TYPE_CHECKING:
    from .analysis.estimate import estimate
    from .analysis.extend import extend
    from .analysis.fit import fit
    from .analysis.objective import objective
    from .analysis.optimise import optimise
    from .analysis.optimise import optimise as optimize
    from .analysis.reduce import reduce
    from .analysis.reliability import reliability
    from .analysis.sample import sample
    from .analysis.sensitivity import sensitivity
    from .analysis.springs import springs
    from .catalogue.user.model import model
    from .charts.figure import chart
    from .display.models import models
    from .identification.estimates import identify
    from .quantities.registry import units
    from .reports.comparison import compare
    from .reports.sheet import report
    from .reports.spreadsheet import export
    from .running.calls import peak, run
    from .storage.files import open, save
    from .studies.results import run_study
    from .tables.profiles import read_profiles
    from .tables.reader import read_table
    from .verdicts.check import check
    from .verdicts.failing_ranges import failing_ranges

# Each name is imported on first use, so that a run pays for no library that it does not need.
_HOMES = {
    "chart": ".charts.figure",
    "check": ".verdicts.check",
    "estimate": ".analysis.estimate",
    "failing_ranges": ".verdicts.failing_ranges",
    "fit": ".analysis.fit",
    "extend": ".analysis.extend",
    "compare": ".reports.comparison",
    "export": ".reports.spreadsheet",
    "identify": ".identification.estimates",
    "model": ".catalogue.user.model",
    "models": ".display.models",
    "objective": ".analysis.objective",
    "open": ".storage.files",
    "optimise": ".analysis.optimise",
    "optimize": ".analysis.optimise",
    "peak": ".running.calls",
    "read_profiles": ".tables.profiles",
    "read_table": ".tables.reader",
    "reduce": ".analysis.reduce",
    "reliability": ".analysis.reliability",
    "report": ".reports.sheet",
    "run": ".running.calls",
    "run_study": ".studies.results",
    "sample": ".analysis.sample",
    "save": ".storage.files",
    "sensitivity": ".analysis.sensitivity",
    "springs": ".analysis.springs",
    "units": ".quantities.registry",
}

__all__ = [
    "SweepWarning",
    "TooLargeError",
    "__version__",
    "chart",
    "check",
    "compare",
    "estimate",
    "export",
    "extend",
    "failing_ranges",
    "fit",
    "identify",
    "model",
    "models",
    "objective",
    "open",
    "optimise",
    "optimize",
    "peak",
    "read_profiles",
    "read_table",
    "reduce",
    "reliability",
    "report",
    "run",
    "run_study",
    "sample",
    "save",
    "sensitivity",
    "springs",
    "units",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sweep' has no attribute {name!r}")
    spelt = "optimise" if name == "optimize" else name
    value = globals()[name] = getattr(imported(_HOMES[name], __name__), spelt)
    return value


def __dir__() -> list[str]:
    return __all__
