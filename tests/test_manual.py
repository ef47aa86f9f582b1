"""Every example in the manual runs, and prints what the manual says that it does."""

import doctest
import inspect
import math
import re
import runpy
import shlex
import shutil
import sys
import types
import typing
from pathlib import Path

import pytest
from conftest import ROOT

import sweep
from sweep.catalogue import FAMILIES, MODELS
from sweep.charts.layout import ChartLayout
from sweep.studies.keys import SECTIONS

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = sorted([*ROOT.glob("examples/*/*.toml"), *ROOT.glob("examples/*/*.py")])


class StandInForSlurm(str):
    """The address of a local cluster, in the guise of a SLURMCluster."""

    def scale(self, jobs):
        pass

    def __enter__(self):
        return self

    def __exit__(self, *error):
        pass


@pytest.fixture(autouse=True)
def _as_in_a_clone(_in_a_fresh_folder, monkeypatch, request):
    def slurm_cluster(cores, processes, memory, walltime):
        return StandInForSlurm(request.getfixturevalue("cluster").address)

    shutil.copytree(ROOT / "examples", "examples")
    module = types.SimpleNamespace(SLURMCluster=slurm_cluster)
    monkeypatch.setitem(sys.modules, "dask_jobqueue", module)
    yield
    for name in ("ground", "bolted_plate"):
        MODELS.pop(name, None)
        FAMILIES.pop(name, None)


def shell(line, command, capsys):
    program, *arguments = shlex.split(line)
    if program == "sweep":
        status, output, errors = command(*arguments)
        assert (status, "warning" in errors) == (0, False), errors
        return output
    # The lines that install are run by CI, and the benchmark by hand.
    if program == "python" and arguments[0] != "-m":
        runpy.run_path(arguments[0], run_name="__main__")
    return capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page(page, command, capsys):
    text, printed = page.read_text(encoding="utf-8"), ""
    names = {"__name__": "__main__"}
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, {}, page.name, None, 0)
            assert doctest.DocTestRunner().run(example).failed == 0, capsys.readouterr().out
        elif language == "toml":
            Path(code.splitlines()[0].removeprefix("# ")).write_text(code, encoding="utf-8")
        elif language == "sh":
            printed = "".join(shell(line, command, capsys) for line in code.splitlines())
        elif language == "powershell":  # It must say what a line for other shells does.
            for step in re.findall(r"sweep run [^;\n]*", code):
                assert f".venv/bin/{step}" in text
        else:
            assert printed == code
    for target, _, anchor in re.findall(r"\]\(([^)#]*)(#([^)]*))?\)", text):
        linked = page.parent / target if target else page
        assert linked.exists()
        assert not anchor or re.search(
            f"(?im)^#+ {anchor.replace('-', '.')}$", linked.read_text(encoding="utf-8")
        )


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_an_example(example, command, capsys):
    assert example.name in (ROOT / "docs" / "examples.md").read_text(encoding="utf-8")
    runner = "sweep run" if example.suffix == ".toml" else "python"
    printed = shell(f"{runner} {example.relative_to(ROOT)}", command, capsys)
    written = [path for path in Path().iterdir() if path.is_file()]
    assert printed or written
    if "[[chart]]" in (text := example.read_text(encoding="utf-8")):
        assert sum(path.suffix == ".png" for path in written) >= text.count("[[chart]]")
        assert example.name in (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    if example.name == "bolted_plate.py":
        assert f"{(4e6 / 1000) ** 0.5 / math.tau:.2f}" in printed
    if example.name == "optimise_block.py":
        slsqp, evolution, grid = map(float, re.findall(r"(\d+) kg", printed))
        assert slsqp == pytest.approx(evolution, rel=1e-4)
        assert slsqp <= grid < 1.005 * slsqp


def test_every_model_has_a_page():
    pages = (ROOT / "docs" / "models").glob("*.md")
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert not [name for name in MODELS if f"`{name}`" not in manual]


def test_the_reference_is_current():
    folder = ROOT / "docs" / "reference"
    for name, text in runpy.run_path(folder / "generate.py")["pages"]().items():
        assert (folder / name).read_text(encoding="utf-8") == text, "run generate.py"
    chart = set(inspect.signature(ChartLayout).parameters) - {"result"} | {"each", "file", "format"}
    assert SECTIONS["chart"].keys() == chart


def test_every_public_function_has_an_example_and_real_types():
    for function in filter(inspect.isfunction, (getattr(sweep, name) for name in sweep.__all__)):
        assert ">>> " in function.__doc__, function
        named = [p for p in inspect.signature(function).parameters.values() if p.kind < 4]
        assert not [p for p in named if p.annotation in (typing.Any, p.empty)], function


def test_the_readme_gives_its_blocks_verdict():
    result = sweep.run_study("examples/jobs/run_up.toml")
    worst = f"{1e6 * result.worst_peak_displacement.max():.1f} µm, against a limit of 20 µm"
    assert result.passes.all()
    assert worst in (ROOT / "README.md").read_text(encoding="utf-8")
