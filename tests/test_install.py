import shutil
import zipfile
from pathlib import Path

from conftest import ROOT, python

import sweep


def test_a_wheel_holds_everything_and_runs_a_study_outside_the_checkout():
    Path("source").mkdir()
    for name in ("pyproject.toml", "README.md", "LICENSE", "sweep", "kernels"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, f"source/{name}")
    Path("build.py").write_text(
        "import os, setuptools.build_meta as b; os.chdir('source'); b.build_wheel('..')"
    )
    python("build.py")
    (wheel,) = Path().glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall("site")
    for folder, package in (("sweep", "sweep"), ("kernels", "sweep_kernels")):
        for path in [*(ROOT / folder).rglob("*.py"), *(ROOT / folder).rglob("*.npy")]:
            assert Path("site", package, path.relative_to(ROOT / folder)).exists()
    site = {"PYTHONPATH": str(Path("site").resolve())}
    assert (
        "site"
        in Path(python("-c", "import sweep_kernels as k; print(k.__file__)", **site).stdout).parts
    )
    python("-m", "sweep", "run", ROOT / "examples/papers/karasudhi_design.toml", **site)
    assert abs(sweep.open("karasudhi_design.nc").rocking.sel(mass_ratio=1.8) - 0.5413) < 1e-4
