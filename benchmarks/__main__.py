"""Runs each group in a process of its own, and prints Markdown tables."""

import argparse
import os
import platform
import subprocess
import sys
from importlib import metadata

from llvmlite import binding

_AVX2_ONLY = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+sse4.2",
    "XLA_FLAGS": "--xla_cpu_max_isa=AVX2",
}
_ONE_BLAS_THREAD = {"OPENBLAS_NUM_THREADS": "1"}
_HEADING = "| ours against a peer | ours | peer | ratio | target |\n|---|---|---|---|---|"
_MODULES = "strip grids analogs novak engine block fill start analysis tables saving scale"
_SOLVING = "ground", "machine", "jobs", "verdicts", "piles", "shocks", "plans", "calls"
GROUPS = {name: ([name], {}) for name in _MODULES.split()}
GROUPS |= {name: ([name], _ONE_BLAS_THREAD) for name in _SOLVING}
GROUPS["avx2"] = ["strip", "analogs", "novak"], _AVX2_ONLY


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)} (default: all)")
    groups = parser.parse_args().groups or list(GROUPS)
    if unknown := set(groups) - GROUPS.keys():
        parser.error(f"no group {unknown.pop()}")
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numba", "numpy", "jax"))
    print(f"{os.cpu_count()} cores of {binding.get_host_cpu_name()}, ", end="")
    print(f"Python {platform.python_version()}, {versions}")
    failures = 0
    for group in groups:
        modules, environment = GROUPS[group]
        print(f"\n### {group}\n" + ("" if group == "calls" else f"\n{_HEADING}"), flush=True)
        for module in modules:
            command = [sys.executable, "-m", f"benchmarks.{module}"]
            failures += subprocess.run(command, env=os.environ | environment).returncode != 0
    return int(failures > 0)


sys.exit(main())
