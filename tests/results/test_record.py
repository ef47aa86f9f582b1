"""Saving, opening, replaying and extending any result give what one full run gives."""

from functools import partial

import pytest
import xarray as xr
from conftest import doubtful, layer
from jobs import BLOCK, PILES, SOIL, TOP, of_block, of_machine

import sweep
from sweep.results.reading import record_of
from sweep.running.replay import Replay

pytestmark = doubtful

TABLES = "layers", "parts", "loads", "shocks"
FACTORS = {"frequency_factor": [0.3, 0.6, 0.9, 1.2]}
SPEEDS = {"speed": ["500 rpm", "900 rpm"]}
STRIP = {"height_ratio": 0.5, "arm_ratio": 0.8, "poisson_ratio": 0.3, **FACTORS}
PILE_GROUP = {name: value for name, value in PILES.items() if name.startswith("pile")}
PILE_GROUP |= {"pile_spacing_x": 2, "pile_spacing_y": 2}
del PILE_GROUP["pile_edge_distance"], PILE_GROUP["pile_length"]
SHOCK = {"force_z": -1e5, "duration": 0.03, **TOP}
HAMMER = BLOCK | SOIL | {"material_damping": 0.03, "shocks": [SHOCK], "modulus_factor": [0.8, 1.2]}
del HAMMER["height"]
RATIOS = {"frequency_ratio": [0.5, 0.9, 1.3]}
AMPLITUDES = {"amplitude": [0.5, 1, 2]}
DISK = {"mode": "rocking", "poisson_ratio": 0.3, **FACTORS}
GIVEN_STRIP = {"height_ratio": 0.5, "arm_ratio": 0.8, "k_coupling": 0, **FACTORS}
GIVEN_STRIP |= {f"k_{name}": 2 + 1j for name in ("vertical", "horizontal", "rocking")}
REAL_STRIP = {"height": 1, "mass": 6000, "shaft_height": 1.5, "unbalance": 0.05}
GROUND = {"layers": [layer(150, 3), layer(250)], **SPEEDS}
LAYERED = {"freedom": "vertical", "depth_ratio": 3, "velocity_ratio": 2, "poisson_ratio": 0.3}
LAYERED |= {"material_damping": 0.05, **FACTORS}
MASSES = [1, 2, 5]
NU = [0.1, 0.2, 0.3]
DAMPING = [0.05, 0.1, 0.2]
WIDTHS = [2, 2.5, 3]
JOBS = {
    "karasudhi": (STRIP, "mass_ratio", MASSES),
    "strip_impedance": (FACTORS, "poisson_ratio", NU),
    "coupled": (GIVEN_STRIP, "mass_ratio", MASSES),
    "oscillator": (RATIOS, "damping_ratio", DAMPING),
    "analog": (DISK, "mass_ratio", MASSES),
    "disk": (DISK, "mass_ratio", MASSES),
    "disk_impedance": ({"mode": "rocking", **FACTORS}, "poisson_ratio", NU),
    "analog_error": (DISK, "inertia_ratio", MASSES),
    "kaniraj": (
        RATIOS | {"mode": "rocking", "comparison": "A", "mass_ratio_1": 1},
        "mass_ratio_2",
        MASSES,
    ),
    "novak": (RATIOS | {"softening": 0.6, "drive": 0.2}, "damping_ratio", DAMPING),
    "novak_polynomial": (RATIOS | {"cubic": 0.002}, "damping_ratio", DAMPING),
    "novak_backbone": (AMPLITUDES, "softening", NU),
    "polynomial_backbone": (AMPLITUDES, "cubic", [0.001, 0.002, 0.003]),
    "lorenz_backbone": (AMPLITUDES, "softening", NU),
    "novak_soil": ({"base_area": [0.5, 1]}, "mass", [1000, 1500, 2000]),
    "strip_foundation": (SPEEDS | SOIL | REAL_STRIP, "width", WIDTHS),
    "block_foundation": (of_block(width=None, **SPEEDS), "width", WIDTHS),
    "ground_impedance": (GROUND | {"length": 4}, "width", WIDTHS),
    "machine_foundation": (of_machine(width=None, **SPEEDS), "width", WIDTHS),
    "shock_foundation": (HAMMER, "height", [1, 1.2, 1.5]),
    "pile_impedance": (GROUND | PILE_GROUP, "pile_length", [6, 7, 8]),
    "ground_matrix": (GROUND | {"blocks": [{"length": 4}]}, "block1_width", WIDTHS),
    "layered_impedance": (LAYERED, "aspect_ratio", [1, 1.5, 2]),
}
"""For each model: its parameters, and an axis with its first two values and one more."""


def real_output(result):
    names = (name for name, own in result.data_vars.items() if own.dtype.kind == "f")
    return next((name for name in names if result[name].ndim == 2), None)


def kinds(model):
    """Each kind of result that a model has, as a function of its axis."""
    given, name, values = JOBS[model]
    over = next(key for key, own in given.items() if isinstance(own, list) and key not in TABLES)
    run = partial(sweep.run, model, **given)
    yield "run", run
    yield "lazy", partial(run, chunks={name: 1})
    result = run(**{name: values})
    if output := real_output(result):
        limits = {"at_most": {output: float(result[output].max())}}
        own = given | {"outputs": output}
        yield "peak", partial(sweep.peak, model, over=over, **own)
        yield "reduced", partial(sweep.reduce, model, over=over, how=["max", "mean"], **own)
        yield "checked", lambda **axis: sweep.check(run(**axis), **limits)
        yield "across", lambda **axis: sweep.check(run(**axis), **limits, across=over)
        yield "apart", lambda **axis: sweep.check(run(**axis), **limits, between={over: False})
        yield "limited", partial(sweep.reduce, model, over=over, limits=limits, **own)


def assert_same(found, whole, kind):
    assert set(found.variables) == set(whole.variables), kind
    assert record_of(found) == record_of(whole), kind
    xr.testing.assert_allclose(found.compute(), whole.compute(), rtol=3e-3, atol=0)


def test_every_model_is_here():
    assert JOBS.keys() == sweep.models().keys()


@pytest.mark.parametrize("model", JOBS)
def test_every_kind_of_result_is_saved_replayed_and_extended(model):
    _, name, values = JOBS[model]
    for number, (kind, make) in enumerate(kinds(model)):
        first, path = make(**{name: values[:2]}), f"{kind}.{('nc', 'zarr', 'csv')[number % 3]}"
        sweep.save(first, path)
        opened = sweep.open(path)
        assert record_of(opened) == record_of(first), kind
        if kind in ("run", "lazy", "checked"):
            again = Replay(opened).added(list(make(**{name: values[:1]}).data_vars)[:1])
            stored = opened[list(again)].compute()
            xr.testing.assert_allclose(again.compute(), stored, rtol=3e-3, check_dim_order=False)
        assert_same(sweep.extend(opened, **{name: values[2:]}), make(**{name: values}), kind)


@pytest.mark.parametrize("between", [None, False])
@pytest.mark.parametrize("across", [None, "speed"])
def test_a_verdict_on_one_speed_remembers_what_was_asked(across, between):
    def checked(*speeds):
        result = sweep.run("block_foundation", **of_block(speed=list(speeds)))
        return sweep.check(result, max_displacement="25 µm", across=across, between=between)

    whole = checked("500 rpm", "1500 rpm")
    assert whole.passes.all() == (between is False)
    assert_same(sweep.extend(checked("1500 rpm"), speed=["500 rpm"]), whole, "")
