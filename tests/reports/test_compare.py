import jobs
import pytest
from conftest import BASE, ROOT, TALL, machine, without

import sweep


def block(**more):
    return sweep.run("block_foundation", **TALL | {"shear_modulus": "70 MPa"} | more)


def lines(old, new, title):
    sections = dict(part.partition(":\n  ")[::2] for part in sweep.compare(old, new).split("\n\n"))
    return sections[title].split("\n  ") if title in sections else []


def test_the_same_job_in_other_units_has_not_changed():
    assert sweep.compare(block(width="2 m"), block(width="200 cm")) == "Nothing has changed."


def test_it_names_the_input_the_output_and_the_verdict_that_changed():
    old, new = (block(unbalance=f"{u} kg m") for u in (0.1, 0.3))
    limit = 2 * old.peak_displacement.item()
    old, new = (sweep.check(result, max_displacement=limit) for result in (old, new))
    assert lines(old, new, "Inputs") == ["unbalance: 0.1 kg m → 0.3 kg m"]
    outputs = dict(line.split(": ") for line in lines(old, new, "Outputs"))
    assert outputs["utilisation"] == "0.5 → 1.5 (+200%)" and "total_mass" not in outputs
    assert lines(old, new, "Verdict")[-1] == "Passed, and now FAILS: the design."
    assert lines(old, sweep.check(old, 2 * limit, replace=True), "Limits")[0].startswith(
        "max_displacement"
    )


def test_axes_that_differ_are_compared_where_they_meet():
    old, new = block(width=[2, 3]), block(width=["300 cm", "400 cm"])
    assert lines(old, new, "Inputs") == ["width: 2, 3 m → 300, 400 cm"]
    assert lines(old, new, "Outputs") == lines(block(width=3), old, "Outputs") == []
    assert "at its greatest" in lines(old, block(width=[4, 5]), "Outputs")[0]


def test_tables_that_differ_are_compared_cell_by_cell():
    old = machine(**BASE)
    fan = {"name": "fan", "mass": "2 t", "above_top": 1}
    new = machine(**without(BASE, "loads"), loads=[BASE["loads"][0] | {"x": 1}], parts=[fan])
    assert sorted(lines(old, new, "Inputs")) == [
        "fan_above_top: not given → 1 m",
        "fan_mass: not given → 2 t",
        "load1_x: 0 m → 1 m",
    ]


@pytest.mark.parametrize("name", ["checked.nc", "checked.csv", "blocks.nc", "complex.nc"])
def test_the_command_takes_files_of_the_first_release(command, name):
    sweep.save(block(), "new.nc")
    path = ROOT / "tests" / "data" / "format_1" / name
    assert command("compare", path, path)[:2] == (0, "Nothing has changed.\n")
    status, output, _ = command("compare", path, "new.nc")
    assert status == 0 and "0.1.0" in output


def test_a_comparison_leads_with_the_verdict_and_with_what_governs():
    limits = {"max_displacement": "1 mm", "max_acceleration": "0.1 m/s^2", "accept": "flexible"}
    old, new = (
        sweep.check(jobs.machine(height=h, radiation_share=1), **limits) for h in (1.2, 1.5)
    )
    said = sweep.compare(old, new)
    assert said.startswith("Verdict:")
    assert (
        said.partition("Outputs:\n")[2].split(":")[0].strip() == new.governs == "peak_acceleration"
    )


def test_the_terminal_shows_rounding_as_zero(command):
    parts = [{"mass": 1e3, "x": x, "above_top": 1} for x in (0.1, 0.2, -0.3000000000000001)]
    result = jobs.machine(parts=parts, outputs="centre_x")
    assert 0 < abs(result.centre_x) < 1e-15
    sweep.save(result, "job.nc")
    assert ["centre_x", "0", "m"] in map(str.split, command("show", "job.nc")[1].splitlines())
