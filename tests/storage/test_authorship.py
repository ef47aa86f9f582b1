"""What a command or a call may replace, and what stays out of all that it writes."""

import os
import shutil
import stat
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xarray as xr
from conftest import BASE, ROOT, machine, study

import sweep

STUDY = """model = "oscillator"
{top}
[parameters]
frequency_ratio = [0.5, 1, 2]
{parameters}
[limits]
at_most = {{ amplitude = {limit} }}
require = "all"
"""
SUFFIXES = ".nc", ".zarr", ".csv"


def job(path="job.toml", damping=0.1, limit=10, top="", end=""):
    Path(path).parent.mkdir(exist_ok=True)
    parameters = "" if "cases" in top else f"damping_ratio = {damping}"
    text = STUDY.format(top=top, parameters=parameters, limit=limit) + end
    Path(path).write_text(text, encoding="utf-8")
    return path


def oscillator(**given):
    return sweep.run("oscillator", **{"frequency_ratio": [1, 2], "damping_ratio": 0.1} | given)


def contents(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def everything_in(path):
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as book:
            return b"".join(map(book.read, book.namelist()))
    return b"".join(contents(path).values()) if Path(path).is_dir() else Path(path).read_bytes()


@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
@pytest.mark.parametrize("source", ["pumps.nc", "pumps.toml"])
def test_a_studys_own_workbook_is_never_replaced(command, source, flags):
    pd.DataFrame({"damping_ratio": [0.1, 0.2]}).to_excel("pumps.xlsx", index=False)
    assert command("run", job("pumps.toml", top='cases = "pumps.xlsx"'))[0] == 0
    before = contents()
    status, _, errors = command("export", source, *flags)
    assert status == 2
    assert "pumps.xlsx is an input" in errors
    assert contents() == before


def test_an_input_that_we_wrote_is_an_input_all_the_same(command):
    sweep.export(xr.Dataset({"damping_ratio": ("case", [0.1, 0.2])}), "job.csv")
    before = Path("job.csv").read_bytes()
    job(top='cases = "job.csv"')
    assert command("run", "job.toml")[0] == 0
    assert command("run", "job.toml", "-o", "job.csv", "--overwrite")[0] == 2
    assert command("export", "job.nc", "-o", "job.csv")[0] == 2
    assert Path("job.csv").read_bytes() == before


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_one_job_does_not_replace_anothers_result(command, suffix):
    output = ["-o", f"job{suffix}"]
    assert command("run", job("a/job.toml"), "--report", *output)[0] == 0
    job("b/job.toml", limit=2)
    before = contents()
    status, _, errors = command("run", "b/job.toml", *output)
    assert status == 2
    assert "another job" in errors
    assert "--overwrite" in errors
    assert contents() == before
    assert command("run", "b/job.toml", "--overwrite", *output)[0] == 1
    assert "FAILS" in Path("job.html").read_text(encoding="utf-8")


def test_a_job_is_the_same_whatever_its_text_and_wherever_it_is_moved(command, monkeypatch):
    chart = '[[chart]]\noutput = "amplitude"\nfile = "figure.{}"\n'
    charts = "".join(map(chart.format, ("png", "svg", "pdf")))
    commands = [
        ["run", "job.toml", "--report"],
        ["chart", "job.nc", "amplitude"],
        ["chart", "job.nc", "amplitude", "-o", "other.png"],
        ["report", "job.toml", "-o", "sheet.html"],
        ["report", "job.nc", "-o", "sheet.html"],
        ["export", "job.nc"],
        ["export", "job.nc", "-o", "job.csv"],
        ["export", "job.nc", "-o", "table.xlsx"],
    ]
    job("first/job.toml", end=charts)
    with monkeypatch.context() as there:
        there.chdir("first")
        assert [command(*own)[0] for own in commands] == [0] * len(commands)
    shutil.copytree("first", "second")
    job("second/job.toml", damping=0.25, end=charts)
    monkeypatch.chdir("second")
    assert [command(*own)[0] for own in commands] == [0] * len(commands)
    assert pd.read_excel("table.xlsx").amplitude[1] == pytest.approx(2)


def test_a_rerun_redoes_its_sheet_and_its_exports(command):
    command("run", job(), "--report")
    command("export", "job.nc")
    command("export", "job.nc", "-o", "job.csv")
    assert "FAILS" not in Path("job.html").read_text(encoding="utf-8")
    assert command("run", job(damping=0.01))[0] == 1
    assert "FAILS" in Path("job.html").read_text(encoding="utf-8")
    for table in pd.read_excel("job.xlsx"), pd.read_csv("job.csv"):
        assert table.amplitude[1] == pytest.approx(50)


@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
def test_a_rerun_leaves_your_own_files_of_its_name(command, flags):
    Path("job.html").write_text("<p>My notes</p>")
    pd.DataFrame({"price": [1]}).to_excel("job.xlsx")
    Path("job.csv").write_bytes(b"\xef\xbb\xbfprice\r\n1\r\n")
    before = contents()
    assert command("run", job(), *flags)[0] == 0
    assert before.items() <= contents().items()


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "job.toml", "-o", "mine.csv"],
        ["run", "job.toml", "-o", "mine.nc"],
        ["export", "job.nc", "-o", "mine.csv"],
        ["export", "job.nc", "-o", "mine.xlsx"],
        ["report", "job.nc", "-o", "mine.html"],
        ["chart", "job.nc", "amplitude", "-o", "mine.png"],
        ["identify", ROOT / "examples/jobs/synthetic_curves.csv", "-o", "mine.svg"],
    ],
    ids=lambda arguments: f"{arguments[0]}-{arguments[-1]}",
)
def test_a_command_replaces_a_foreign_file_only_when_told_to(command, arguments):
    command("run", job())
    path, mine = Path(arguments[-1]), b"\xef\xbb\xbfmy,own\r\n1,2\r\n"
    path.write_bytes(mine)
    before = contents()
    status, _, errors = command(*arguments)
    assert (status, contents()) == (2, before)
    assert "--overwrite" in errors
    assert command(*arguments, "--overwrite")[0] == 0
    assert path.read_bytes() != mine
    assert command(*arguments)[0] == 0


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx", "t.html"])
def test_two_jobs_do_not_share_a_document(command, name):
    what = "report" if name == "t.html" else "export"
    assert command(what, job("a.toml"), "-o", name)[0] == 0
    before = Path(name).read_bytes()
    assert command(what, job("b.toml", damping=0.2), "-o", name)[0] == 2
    assert Path(name).read_bytes() == before


def test_a_workbook_that_someone_has_edited_is_theirs(command):
    command("export", job())
    book = openpyxl.load_workbook("job.xlsx")
    book.properties.lastModifiedBy = "a checker"
    book.save("job.xlsx")
    assert command("export", "job.toml")[0] == 2


def test_an_earlier_releases_result_of_the_same_model_is_the_jobs_own(command):
    shutil.copy(ROOT / "tests/data/format_1/checked.nc", "job.nc")
    assert command("run", job())[0] == 2
    assert command("run", study('max_displacement = "1 mm"'), "-o", "job.nc")[0] == 0


def test_what_python_saved_is_no_jobs(command):
    sweep.save(oscillator(), "job.nc")
    assert command("run", job())[0] == 2


@pytest.mark.parametrize(
    ("write", "name"),
    [
        (sweep.save, "a.nc"),
        (sweep.save, "a.csv"),
        (sweep.export, "a.csv"),
        (sweep.export, "a.xlsx"),
        (sweep.report, "a.html"),
    ],
)
def test_python_replaces_what_the_package_wrote(write, name):
    path, mine = Path(name), "\ufeffdepth [m],Vs [m/s]\r\n2,170\r\n".encode()
    path.write_bytes(mine)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        write(oscillator(), name)
    assert contents() == {path: mine}
    write(oscillator(), name, overwrite=True)
    path.chmod(0o600)
    first = path.read_bytes()
    write(sweep.run("strip_impedance", frequency_factor=[1, 2], poisson_ratio=0.3), name)
    assert path.read_bytes() != first
    assert os.name == "nt" or stat.S_IMODE(path.stat().st_mode) == 0o600


def test_another_programs_netcdf_file_and_zarr_store_are_kept():
    theirs = xr.Dataset({"rain": ("day", [1.0, 2.0])})
    theirs.to_netcdf("a.nc")
    theirs.to_zarr("a.zarr", consolidated=False)
    before = contents()
    for name in "a.nc", "a.zarr":
        with pytest.raises(FileExistsError, match="overwrite=True"):
            sweep.save(oscillator(), name)
    assert contents() == before


def test_an_empty_file_holds_nothing_to_lose():
    Path("a.nc").touch()
    sweep.save(oscillator(), "a.nc")
    assert sweep.open("a.nc").identical(oscillator())


PRIVATE = """# SECRET: the client pays late
model = "machine_foundation"  # SECRET
title = "Pump #2"
ignore = ["Price", "Supplier"]
layers = "site/log.csv"
cases = "cases.csv"

[project]
Note = '''Gate # 4,
# by the river'''

[parameters]
rated_speed = "600 rpm"
length = "4 m"
width = "3 m"
height = "1 m"
block_density = "2400 kg/m^3"

[[loads]]
force_y = "10 kN"
z = "2 m"
Price = "SECRET 4711"

[limits]
max_displacement = "500 um"
"""


def test_comments_ignored_columns_and_folders_stay_out_of_all_that_is_written(command):
    Path("site").mkdir()
    Path("site/log.csv").write_text(
        "thickness [m],Vs [m/s],rho [kg/m3],nu,damping [%],Moisture [%],Price\n"
        "3,170,1800,0.33,3,20,SECRET\n,250,1900,0.33,3,25,SECRET\n"
    )
    Path("cases.csv").write_text("name,speed [rpm],Supplier\nA,600,SECRET\nB,700,SECRET\n")
    Path("job.toml").write_text(PRIVATE)
    study = Path("job.toml").resolve()
    for suffix in SUFFIXES:
        status, _, errors = command("run", study, "-o", f"out{suffix}", "--report")
        assert status == 0, errors
        assert "moisture" in errors
    assert command("export", "out.nc")[0] == 0
    for path in Path().glob("out*"):
        assert b"SECRET" not in everything_in(path), path
        assert os.fsencode(Path.cwd().name) not in everything_in(path), path
    kept = sweep.open("out.nc").attrs["study"]
    assert 'title = "Pump #2"' in kept
    assert "Gate # 4,\n# by the river" in kept


def test_ignored_columns_stay_out_of_what_python_writes():
    Path("cases.csv").write_text("name,speed [rpm],Supplier\nA,600,SECRET\nB,700,SECRET\n")
    given = (
        BASE | dict(sweep.read_table("cases.csv", ignore="Supplier")) | {"rated_speed": "600 rpm"}
    )
    reduced = sweep.reduce("machine_foundation", over="case", outputs="peak_velocity", **given)
    for result in machine(**given), reduced:
        sweep.save(result, "out.nc")
        sweep.export(result, "out.xlsx")
        sweep.report(result, "out.html")
        for path in Path().glob("out*"):
            assert b"SECRET" not in everything_in(path), path


class HeldError(PermissionError):
    winerror = 32


@pytest.fixture
def scanner(monkeypatch):
    """Holds the next so many files that are renamed to `a.*`, as a virus scanner would."""
    holds, replace = [], Path.replace

    def held(old, new):
        if Path(new).stem == "a" and holds:
            holds.pop()
            raise HeldError(13, "The file is being used by another process")
        return replace(old, new)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr("sweep.durable._HELD_SECONDS", 0.5)
    return lambda count: holds.extend(range(count))


@pytest.mark.parametrize(("write", "name"), [(sweep.save, "a.nc"), (sweep.export, "a.csv")])
def test_a_file_that_is_held_is_waited_for_and_a_whole_draft_is_kept(scanner, write, name):
    scanner(1000)
    with pytest.raises(PermissionError, match="is kept as") as refusal:
        write(oscillator(), name)
    kept = Path(str(refusal.value).partition("kept as ")[2].removesuffix("."))
    table = sweep.open(kept) if name == "a.nc" else pd.read_csv(kept)
    assert float(table.amplitude[0]) == pytest.approx(5)


def test_a_moments_hold_does_not_end_a_save(scanner):
    scanner(3)
    sweep.save(oscillator(), "a.nc")
    assert sweep.open("a.nc").identical(oscillator())


def test_a_zarr_store_has_no_two_folders_that_differ_only_in_case():
    result = xr.Dataset({"K": ("k", [1.0, 2.0]), "a:b": 3.0, "z": 1j, "Z_real": 2.0}, {"k": [3, 4]})
    sweep.save(result, "a.zarr")
    names = [path.name.casefold() for path in Path("a.zarr").iterdir()]
    assert len(set(names)) == len(names)
    xr.testing.assert_identical(sweep.open("a.zarr").compute(), result)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("chunks", [None, {"frequency_ratio": 1}], ids=["eager", "lazy"])
@pytest.mark.parametrize("name", ["Müller/Gebläse", "Фундамент/基礎"], ids=["western", "other"])
def test_a_path_may_have_any_letters(name, chunks, suffix):
    path = Path(name + suffix)
    path.parent.mkdir()
    for _ in range(2):
        sweep.save(oscillator(chunks=chunks), path)
    assert sweep.open(path).identical(oscillator())
