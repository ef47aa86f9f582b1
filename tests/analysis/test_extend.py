from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import BASE, TALL, machine
from numpy.testing import assert_allclose

import sweep

SPEEDS = np.linspace(300, 1200, 7) * sweep.units.rpm
LIMIT = {"max_displacement": "30 µm", "across": "shear_modulus"}


def block(call=sweep.run, **more):
    return call("block_foundation", **TALL | {"speed": SPEEDS} | more)


KINDS = {
    "run": block,
    "lazy": partial(block, chunks={"speed": 3}),
    "single": partial(block, dtype="float32"),
    "checked": lambda **more: sweep.check(block(**more), **LIMIT),
    "points": lambda **more: sweep.check(block(**more), **LIMIT, between={"speed": False}),
    "peaks": partial(block, sweep.peak, over="speed", count=2),
    "reduced": partial(block, sweep.reduce, over="speed", how=["mean", "max"]),
    "limited": partial(block, sweep.reduce, over="speed", limits=LIMIT),
}


def assert_same(found, whole):
    assert set(found.variables) == set(whole.variables)
    xr.testing.assert_allclose(found.compute(), whole.compute(), rtol=1e-6, atol=0)


@pytest.mark.parametrize("kind", KINDS)
def test_it_gives_what_one_full_run_does(kind):
    old = KINDS[kind](width=[2, 3])
    found = sweep.extend(old, width=["250 cm", "300 cm", "150 cm"], height=[1.0])
    assert_same(found, KINDS[kind](width=[1.5, 2, 2.5, 3], height=[1.0, old.height.item()]))
    assert (found.peak_displacement.chunks is not None) == (kind == "lazy")


@pytest.mark.parametrize("kind", ["checked", "limited"])
def test_a_wider_range_of_soil_is_judged_again(kind):
    found = sweep.extend(KINDS[kind](), shear_modulus="20 MPa")
    assert_same(found, KINDS[kind](shear_modulus=["20 MPa", "40 MPa", "120 MPa"]))


def test_only_the_new_points_are_computed():
    old = block(width=[2, 3])
    old.peak_displacement[:] = 7
    found = sweep.extend(old, width=2.5).peak_displacement
    assert (found.sel(width=[2, 3]) == 7).all() and (found.sel(width=2.5) < 1).all()


@pytest.mark.parametrize("name", ["old.nc", "old.zarr", "old.csv"])
def test_a_saved_machine_is_extended_in_its_own_file(name):
    given = BASE | {"modulus_factor": [0.7, 1.5], "outputs": "peak_displacement"}
    check = partial(sweep.check, max_displacement="50 µm", across="modulus_factor")
    sweep.save(check(machine(**given | {"load1_force_y": [1e4]})), name)
    sweep.save(sweep.extend(name, load1_force_y="20 kN"), name)
    found = sweep.open(name)
    assert_allclose(found.utilisation[1], 2 * found.utilisation[0], rtol=1e-9)
    assert_same(found, check(machine(**given | {"load1_force_y": [1e4, 2e4]})))


def test_what_another_release_got_wrong_is_not_extended():
    old = block(width=[2, 3]).assign_attrs(version="0.2.0")
    assert sweep.extend(old, width=4).sizes["width"] == 3
    old.peak_displacement[:] *= 2
    with pytest.raises(ValueError, match="no longer what its parameters give"):
        sweep.extend(old, width=4)


def test_what_cannot_be_extended_is_refused():
    old = block(width=xr.DataArray([2, 3], dims="case"))
    for axes, words in [
        ({"width": 4}, "zipped with case"),
        ({"height": -1}, "not allowed"),
        ({"hieght": 1}, "height"),
        ({}, "Name the values"),
    ]:
        with pytest.raises(ValueError, match=words):
            sweep.extend(old, **axes)


STUDY = """model = "oscillator"
[parameters]
frequency_ratio = {ratios}
damping_ratio = {damping}
[limits.at_most]
amplitude = {limit}
"""


def test_the_command_extends_a_study_and_never_loses_the_old_file(command):
    def run(ratios, damping=0.1, limit=3):
        Path("s.toml").write_text(STUDY.format(ratios=ratios, damping=damping, limit=limit))
        return command("run", "s.toml", "--extend")

    assert run([0, 2])[0] == 0
    sweep.save(sweep.open("s.nc").load().assign(phase=lambda r: r.phase * 0 + 9), "s.nc")
    assert run([2, 1, 0], limit=0.5)[0] == 1
    found = sweep.open("s.nc").load()
    assert_allclose(found.amplitude, [1 / np.hypot(3, 0.4), 5, 1])
    assert_allclose(found.phase, [9, np.pi / 2, 9])
    assert found.passes.values.tolist() == [True, False, False]
    before = Path("s.nc").read_bytes()
    for status, _, errors in (run([0, 1]), run([0, 1, 2], damping=0.2)):
        assert status == 2 and "cannot be extended" in errors
    assert Path("s.nc").read_bytes() == before
