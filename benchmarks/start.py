"""The first run of a model, and a small study in a new process."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from .harness import best_times, costs

EXAMPLES = Path(__file__).parent.parent / "examples"
STUDIES = {
    "karasudhi_design": "a small study",
    "karasudhi_foundation": "a small study with units",
    "lightest_block": "a search with units and limits",
}


def main(folder: str) -> None:
    def process(*arguments: str, **environment: str) -> None:
        command = [sys.executable, *arguments]
        environment = os.environ | environment
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)

    def cold(*arguments: str) -> None:
        process(*arguments, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=folder))

    imports = partial(process, "-c", "import numba, xarray")
    for name, what in STUDIES.items():
        study = next(EXAMPLES.rglob(f"{name}.toml")).read_text(encoding="utf-8")
        Path(folder, "study.toml").write_text(study.partition("[[chart]]")[0], encoding="utf-8")
        run = "-m", "sweep", "run", "study.toml"
        t = best_times({"warm": partial(process, *run), "imports": imports}, rounds=5)
        costs(f"{what}, in a new process: importing Numba and xarray", *t.values(), 2, "s")
        first = best_times({"": partial(cold, *run)}, rounds=1)[""]
        costs("its first run, which compiles: the same imports", first, t["imports"], unit="s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
