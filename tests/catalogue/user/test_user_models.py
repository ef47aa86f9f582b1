import inspect
import pickle
import types
from pathlib import Path

import numba
import numpy as np
import pytest
import xarray as xr
from conftest import python
from numpy.testing import assert_allclose

import sweep
import sweep_kernels
from sweep_kernels import Excitation

GAIN = 1.0


@sweep.model(outputs=["amplitude", "phase"], ranges={"damping_ratio": (0, 1)})
def spring(frequency_ratio, damping_ratio=0.1, excitation=Excitation.CONSTANT):
    return (
        sweep_kernels.oscillator_amplitude(frequency_ratio, damping_ratio, excitation),
        sweep_kernels.oscillator_phase(frequency_ratio, damping_ratio),
    )


def test_a_users_model_gets_all_that_a_built_in_one_has():
    given = {"frequency_ratio": np.linspace(0, 3, 999), "excitation": ["rotating", "constant"]}
    result = sweep.run(spring, workers=2, **given)
    xr.testing.assert_equal(
        result.amplitude, sweep.run("oscillator", damping_ratio=0.1, **given).amplitude
    )
    sweep.save(sweep.run(spring, chunks={"frequency_ratio": 100}, **given), "mine.nc")
    xr.testing.assert_identical(sweep.open("mine.nc"), result)
    peak = sweep.peak(spring, over="frequency_ratio", outputs="amplitude", **given)
    assert_allclose(peak.amplitude_at, [0.98**-0.5, 0.98**0.5], rtol=1e-7)
    f = pickle.loads(
        pickle.dumps(sweep.objective(spring, "amplitude", ["damping_ratio"], frequency_ratio=1))
    )
    assert_allclose([f([0.25]), *f.gradient([0.25]), f([1.5])], [2, -8, np.nan])
    assert spring(1.0, 0.25)[0] == 2
    with pytest.raises(ValueError, match=r"damping_ratio = 2 .* 0 to 1"):
        sweep.run(spring, frequency_ratio=1, damping_ratio=2)


def test_units_flags_and_complex_values():
    @sweep.model(outputs=["z", "wide", "count"], units={"width": "m", "z": "m"})
    def shapes(width, turn: complex = 1j, flip=False):
        return width * turn * (-1 if flip else 1), width > 1, 3

    result = sweep.run(shapes, width=["50 cm", "200 cm"], flip=True)
    assert result.z.values.tolist() == [-0.5j, -2j]
    assert result.wide.values.tolist() == [False, True]
    assert result["count"].values.tolist() == [3, 3]
    assert result.z.units == "m"


def test_one_output_may_come_in_a_tuple():
    assert sweep.run(sweep.model(outputs="y")(lambda x: (2 * x,)), x=4).y == 8


def test_an_exception_spoils_only_its_own_point():
    @sweep.model(outputs=["y"])
    def picky(x):
        if x == 1:
            raise ValueError("one")
        return (1 / complex(x, 0)).real

    with pytest.warns(sweep.SweepWarning, match="picky raised an exception"):
        assert_allclose(sweep.run(picky, x=[0, 1, 2]).y, [np.nan, np.nan, 0.5])


def test_code_that_cannot_be_compiled_is_pointed_at():
    @sweep.model(outputs=["y"])
    def impossible(x):
        twice = 2 * x
        return twice + Path("a").stat().st_size

    line = inspect.getsourcelines(impossible)[1] + 3
    with pytest.raises(ValueError, match=rf"test_user_models.py, line {line}:\n.*st_size\n.*Path"):
        sweep.run(impossible, x=1)


@pytest.mark.parametrize(
    ("function", "outputs", "message"),
    [
        (lambda x: (x, x), ["y"], "must always return 1"),
        (lambda x: np.ones(2), ["y"], "must always return 1"),
        (lambda x: x, ["x"], "uses once"),
        (lambda method: method, ["y"], "Rename the parameter method"),
        (lambda *x: 1, ["y"], "plain parameter"),
    ],
)
def test_bad_declarations(function, outputs, message):
    with pytest.raises(ValueError, match=message):
        sweep.run(sweep.model(outputs=outputs)(function), x=1)


def test_resuming_notices_a_changed_function_constant_or_helper(monkeypatch):
    def interrupt(block, block_id=None):
        if block_id == (3,) and Path("stop").exists():
            raise KeyboardInterrupt
        return block

    def save(model):
        lazy = sweep.run(model, x=np.arange(4.0), chunks={"x": 1})
        sweep.save(
            lazy.copy(data={"y": lazy.y.data.map_blocks(interrupt, meta=np.empty(0))}), "mine.nc"
        )
        return sweep.open("mine.nc").y.values.tolist()

    def built(helper):
        return sweep.model(outputs=["y"])(lambda x: GAIN * helper(x))

    first = built(numba.njit(lambda x: x))
    for change, gain, exact in [
        (sweep.model(outputs=["y"])(lambda x: x + 1), 1.0, [1, 2, 3, 4]),
        (built(numba.njit(lambda x: -x)), 1.0, [0, -1, -2, -3]),
        (first, 2.0, [0, 2, 4, 6]),
    ]:
        Path("stop").touch()
        with pytest.raises(KeyboardInterrupt, match="Finished blocks are kept"):
            save(first)
        Path("stop").unlink()
        monkeypatch.setitem(globals(), "GAIN", gain)
        assert save(change) == exact


HELPERS = """
import numba
from numba.extending import overload

GAIN = {gain}

@numba.njit
def jitted(x):
    return GAIN * x

@numba.vectorize(["f8(f8)"])
def vectorised(x):
    return GAIN * x

@numba.extending.register_jitable
def registered(x):
    return GAIN * x

def stub(x):
    raise NotImplementedError

@overload(stub)
def _(x):
    return lambda x: GAIN * x
"""


@pytest.mark.parametrize("helper", ["jitted", "vectorised", "registered", "stub"])
def test_a_lazy_result_keeps_its_helpers_as_they_were(helper):
    helpers = types.ModuleType("helpers")
    exec(HELPERS.format(gain=1.0), vars(helpers))
    scope = {"helpers": helpers}
    exec(f"def mine(x): return helpers.{helper}(x)", scope)
    model, results = sweep.model(outputs="y")(scope["mine"]), []
    for gain in (1.0, 2.0):
        helpers.GAIN = gain
        results.append(sweep.run(model, x=[1, 2], chunks="auto"))
    exec(HELPERS.format(gain=3.0).replace("GAIN * x", "GAIN + x"), vars(helpers))
    results.append(sweep.run(model, x=[1, 2], chunks="auto"))
    helpers.GAIN = 9.0
    assert [result.y.values.tolist() for result in results] == [[1, 2], [2, 4], [4, 5]]
    assert len({result.model_revision for result in results}) == 3
    Path("results").write_bytes(pickle.dumps(results))
    program = (
        "import pickle; print([r.y.values.tolist() for r in pickle.load(open('results', 'rb'))])"
    )
    assert python("-c", program).stdout == "[[1.0, 2.0], [2.0, 4.0], [4.0, 5.0]]\n"
    revisions = {sweep.run(model, x=1).model_revision for _ in range(2)}
    assert len(revisions) == (1 if helper in ("jitted", "vectorised") else 2)


def test_a_pickled_objective_keeps_its_model_and_its_values():
    table, fixed = np.array([2.0]), np.array(5.0)
    model = sweep.model(outputs="y")(lambda x, offset: table[0] * x + offset)
    f = sweep.objective(model, "y", ["x"], offset=fixed)
    table[0], fixed[()] = 7, 0
    assert f([1]) == pickle.loads(pickle.dumps(f))([1]) == 7
    Path("f").write_bytes(pickle.dumps(f))
    assert python("-c", "import pickle; print(pickle.load(open('f', 'rb'))([1]))").stdout == "7.0\n"
    assert sweep.run(model, x=2, offset=0).y == 14


def test_a_range_is_searched_on_a_users_model_too():
    @sweep.model(outputs="peak_displacement", units={"peak_displacement": "m"})
    def hump(shear_modulus):
        return 1e-5 / (1 + (shear_modulus - 3) ** 2)

    checked = sweep.check(sweep.run(hump, shear_modulus=[1, 9]), "5 µm", across="shear_modulus")
    assert_allclose(checked.utilisation, 2)
