import ast
import graphlib
import sys
from importlib.util import resolve_name

import pytest
from conftest import ROOT

LAYERS = [
    "_version",
    "importing",
    "suggestions",
    "errors",
    "durable",
    "engine",
    "catalogue",
    "quantities",
    "inputs",
    "tables",
    "results",
    "display",
    "running",
    "storage",
    "verdicts",
    "analysis",
    "identification",
    "charts",
    "studies",
    "reports",
    "cli",
]
"""Each part of `sweep` imports only those before it."""
MODULES = {
    ".".join((package, *path.relative_to(ROOT / folder).with_suffix("").parts)).removesuffix(
        ".__init__"
    ): (path, package)
    for folder, package in (("sweep", "sweep"), ("kernels", "sweep_kernels"))
    for path in (ROOT / folder).rglob("*.py")
}


def imports(path, package):
    parts = [package, *path.relative_to(ROOT).parts[1:-1]]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), ".".join(parts))
            inner = {f"{module}.{alias.name}" for alias in node.names}
            yield from (name if name in MODULES else module for name in inner)


def test_the_kernels_need_only_numba_and_numpy_but_to_set_up_a_solver():
    allowed = {"sweep_kernels", "numba", "llvmlite", "numpy"}
    for path in (ROOT / "kernels").rglob("*.py"):
        used = {
            name.partition(".")[0] for name in imports(path, "sweep_kernels")
        } - sys.stdlib_module_names
        sets_up = path.name == "solver.py" or path.parent.name in ("plans", "mats")
        assert used <= allowed | ({"scipy", "cachetools"} if sets_up else set()), path


def test_the_engine_knows_no_physics_labels_or_units():
    for path in (ROOT / "sweep" / "engine").rglob("*.py"):
        used = {name.partition(".")[0] for name in imports(path, "sweep")}
        assert not used & {"sweep_kernels", "xarray", "pint", "dask"}, path


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    for path in [*ROOT.glob(f"sweep/{layer}/**/*.py"), *ROOT.glob(f"sweep/{layer}.py")]:
        used = {name.split(".")[1] for name in imports(path, "sweep") if name.startswith("sweep.")}
        assert used <= set(LAYERS[: LAYERS.index(layer) + 1]), path


def test_every_part_is_in_a_layer():
    parts = {name.split(".")[1] for name in MODULES if name.startswith("sweep.")}
    assert parts == {*LAYERS, "__main__"}


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count, and so does one that reaches up to the package."""
    graph = {name: set(imports(*where)) & MODULES.keys() for name, where in MODULES.items()}
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("sweep.running.request") < order.index("sweep.running.lazy")
    assert not [name for name, used in graph.items() if "sweep" in used]
