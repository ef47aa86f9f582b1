"""`sweep.reduce`, single precision, and the utilisation as an objective."""

import math
import pickle
import threading
import tracemalloc
from pathlib import Path

import dask
import numpy as np
import pytest
import xarray as xr
from conftest import TALL, study, without
from distributed import Client
from numpy.testing import assert_allclose, assert_array_equal

import sweep
from sweep.analysis.reduce import Reduction
from sweep.results.reading import record_of

ALL = ["max", "min", "mean", "std"]
LIMITS = {"max_displacement": "25 µm", "min_separation": 0.2}


@pytest.mark.parametrize("seed", range(20))
def test_any_dimensions_in_any_chunks_give_numpys_statistics(seed):
    rng = np.random.default_rng(seed)
    names = rng.permutation(
        ["mass_ratio", "frequency_factor", "height_ratio", "poisson_ratio"]
    ).tolist()
    sizes = rng.permutation([1 + seed % 3, 7, rng.choice([2, 40]), rng.choice([9, 300, 1100])])
    given = {
        n: np.linspace(0.05, 0.5, size) * (1 + 5 * (n != "poisson_ratio"))
        for n, size in zip(names, sizes, strict=True)
    }
    given |= {"arm_ratio": 0.8, "outputs": ["vertical", "rocking", "rocking_phase"]}
    over = rng.permutation(names)[: rng.integers(1, 5)].tolist()
    full = sweep.run("karasudhi", **given)
    chunks = {n: int(size // rng.integers(1, 3) + 1) for n, size in zip(names, sizes, strict=True)}
    for options in ({"workers": 1}, {"workers": 3}, {"chunks": chunks}):
        for how in (ALL, ["min", "max"]):
            found = sweep.reduce("karasudhi", over=over, how=how, **given, **options).compute()
            for name, statistic in ((n, s) for n in full for s in how):
                exact = getattr(full[name].broadcast_like(full.rocking), statistic)(over)
                mine = found[name].sel(statistic=statistic).broadcast_like(exact)
                assert set(found[name].dims) == {*full[name].dims, "statistic"} - set(over)
                assert_allclose(
                    mine.transpose(*exact.dims),
                    exact,
                    rtol=1e-12,
                    atol=1e-13 * (statistic in ("mean", "std")),  # Phases have either sign.
                )


@sweep.model(outputs=["y", "big"])
def shifted(x, offset):
    return x + offset, x > 1


@pytest.mark.parametrize("offsets", [1, 300])
@pytest.mark.parametrize("chunks", [None, {"row": 777}])
def test_sums_are_stable(offsets, chunks):
    x = np.random.default_rng(0).normal(size=200 if offsets > 1 else 100_000)
    offset = 1e9 + np.arange(offsets)
    found = sweep.reduce(
        shifted,
        over="row",
        how=["mean", "std"],
        x=xr.DataArray(x, dims="row"),
        offset=offset,
        chunks=chunks,
    )
    small = (x + offset[-1]) - offset[-1]  # Exact.
    mean = math.fsum(small) / len(x)
    assert_allclose(
        found.y[-1], [offset[-1] + mean, math.sqrt(math.fsum((small - mean) ** 2) / len(x))], 1e-13
    )
    assert found.big.sel(statistic="mean").min() == (x > 1).mean()


@pytest.mark.parametrize("kept", [1, 600])
@pytest.mark.parametrize(
    ("odd", "exact"), [(np.nan, [np.nan] * 4), (np.inf, [np.inf, 0, np.inf, np.nan])]
)
@pytest.mark.parametrize("at", [0, 37, 99])
def test_a_point_that_is_not_finite_shows(kept, odd, exact, at):
    found = sweep.reduce(
        spoilt, over="x", how=ALL, x=np.arange(100.0), at=at, is_nan=odd != odd, k=np.arange(kept)
    )
    assert_array_equal(found.y[-1], np.where(np.array(exact) == 0, float(at == 0), exact))


@sweep.model(outputs="y")
def spoilt(x, at, k, is_nan=False):
    return x + 0 * k if x != at else math.nan if is_nan else math.inf


@sweep.model(outputs="y")
def signed(x, sign):
    return sign * x


@pytest.mark.parametrize("seed", range(6))
def test_extremes_are_exact_for_floats_of_any_sign_and_size(seed):
    rng = np.random.default_rng(seed)
    x = 10 ** rng.uniform(-320, 300, rng.integers(130, 1500))
    x *= rng.choice([-1, 1], len(x)) if seed % 2 else 1
    found = sweep.reduce(signed, over="x", how=["max", "min"], x=x, sign=[1, -1, 0])
    assert_array_equal(found.y, [[x.max(), x.min()], [-x.min(), -x.max()], [0, 0]])


@pytest.mark.parametrize(
    "x",
    [
        np.linspace(0.1, 7, 700),
        np.linspace(0.1, 7, 700) * (1 + 1e-14 * np.sin(np.arange(700))),
        np.geomspace(0.1, 7, 700),
        np.linspace(0.1, 7, 7000),
    ],
)
def test_the_values_that_were_reduced_over_are_recorded_exactly(x):
    found = sweep.reduce(signed, over="x", x=x, sign=1)
    assert_array_equal(record_of(found).consumed_values()["x"], x)


def test_nothing_of_the_size_of_the_grid_is_stored():
    axis = np.linspace(0.1, 2, 600)
    given = {
        "mass_ratio": axis,
        "height_ratio": axis,
        "frequency_factor": axis,
        "poisson_ratio": 0.3,
    }
    sweep.reduce("karasudhi", over="frequency_factor", outputs="rocking", arm_ratio=1, **given)
    tracemalloc.start()
    found = sweep.reduce(
        "karasudhi", over="frequency_factor", outputs="rocking", arm_ratio=1, **given
    )
    assert tracemalloc.get_traced_memory()[1] < 3e7
    tracemalloc.stop()
    row = sweep.run("karasudhi", arm_ratio=1, **given | {"mass_ratio": axis[-1]}).rocking
    assert_array_equal(found.rocking[-1], row.max("frequency_factor"))


@pytest.mark.parametrize("chunks", [None, {"width": 1, "sample": 100}])
def test_the_share_of_samples_that_pass(chunks):
    given = TALL | {
        "width": [2.0, 2.5, 3.0],
        **sweep.sample(500, shear_modulus=("30 MPa", "200 MPa")),
    }
    checked = sweep.check(sweep.run("block_foundation", **given), **LIMITS)
    found = sweep.reduce(
        "block_foundation", over="sample", how="mean", limits=LIMITS, chunks=chunks, **given
    )
    assert_array_equal(found.passes, checked.passes.mean("sample"))
    assert_allclose(found.utilisation, checked.utilisation.mean("sample"), rtol=1e-12)
    assert 0 < found.passes[0] < 1


@pytest.mark.parametrize("chunks", [None, {"width": 1}])
@pytest.mark.parametrize("over", ["shear_modulus", "speed", ["speed", "shear_modulus"]])
def test_across_among_the_limits_searches_the_range(over, chunks):
    given = TALL | {"width": [2.0, 3.0], "speed": ["500 rpm", "780 rpm"], "theory": "half-space"}
    limits = {"max_displacement": "25 µm", "across": "shear_modulus"}
    checked = sweep.check(sweep.run("block_foundation", **given), **limits)
    found = sweep.reduce(
        "block_foundation",
        over=over,
        how="max",
        limits=limits,
        outputs="rocking",
        chunks=chunks,
        **given,
    )
    expected = checked[["rocking", "utilisation"]].max(over)
    expected["passes"] = expected.utilisation <= 1
    xr.testing.assert_allclose(found.compute(), expected, rtol=1e-6, atol=0)
    plain = sweep.reduce("block_foundation", over=over, limits=without(limits, "across"), **given)
    assert_allclose(plain.utilisation.max(), found.utilisation.max(), rtol=1e-6)


def test_a_reduction_in_a_study(command):
    limit = 'max_displacement = "25 µm"\n{}\n[reduce]\nover = "shear_modulus"\nhow = "max"'
    assert command("run", study(limit.format(""), 'dtype = "float32"'))[0] == 1
    assert sweep.open("study.nc").utilisation.dtype == np.float32
    status, output, _ = command("run", study(limit.format('across = "shear_modulus"')))
    assert (status, "max over shear_modulus" in output, "1.93" in output) == (1, True, True)


@pytest.mark.parametrize("path", ["result.nc", "result.zarr"])
def test_a_reduction_to_one_value_resumes(path, monkeypatch):
    given = {
        "frequency_ratio": np.linspace(0, 2, 100),
        "damping_ratio": 0.1,
        "outputs": "amplitude",
    }
    lazy = sweep.reduce(
        "oscillator", over="frequency_ratio", how="mean", chunks={"frequency_ratio": 10}, **given
    )
    begun, begin = [], Reduction.begin

    def noted(self, plan, inputs, outcome):
        if inputs["frequency_ratio"].max() == 2 and Path("stop").exists():
            raise KeyboardInterrupt
        begun.append(inputs["frequency_ratio"].min())
        return begin(self, plan, inputs, outcome)

    monkeypatch.setattr(Reduction, "begin", noted)
    Path("stop").touch()
    with pytest.raises(KeyboardInterrupt, match="Finished blocks are kept"):
        sweep.save(lazy, path)
    Path("stop").unlink()
    sweep.save(lazy, path)
    assert len(begun) == 10
    assert_allclose(
        sweep.open(path).amplitude, sweep.run("oscillator", **given).amplitude.mean(), 1e-14
    )


def test_the_pieces_of_a_saved_reduction_run_side_by_side(monkeypatch):
    """Each piece covers more points than the memory budget would hold as numbers."""
    axes = {"frequency_ratio": np.linspace(0, 2, 8001), "damping_ratio": np.linspace(0.1, 1, 8000)}
    chunks = {"frequency_ratio": -1, "damping_ratio": 4000}
    lazy = sweep.reduce("oscillator", over=list(axes), outputs="amplitude", chunks=chunks, **axes)
    both_begun, begin = threading.Barrier(2, timeout=30), Reduction.begin

    def in_step(*arguments):
        both_begun.wait()
        return begin(*arguments)

    monkeypatch.setattr(Reduction, "begin", in_step)
    with dask.config.set(num_workers=2):
        sweep.save(lazy, "largest.nc")
    assert_allclose(sweep.open("largest.nc").amplitude, 1 / (0.2 * math.sqrt(0.99)), 1e-6)


def test_a_long_reduction_has_large_blocks_and_plenty_of_them():
    axes = {
        "mass_ratio": np.linspace(0, 10, 50_000),
        "height_ratio": np.linspace(0.1, 1, 4000),
        "frequency_factor": np.linspace(0.01, 1.5, 500),
    }
    over = ["frequency_factor", "height_ratio"]
    lazy = sweep.reduce(
        "karasudhi", over=over, chunks="auto", poisson_ratio=0.3, arm_ratio=0.8, **axes
    )
    assert 1000 <= lazy.rocking.data.npartitions <= 2000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"over": "arm_ratio"}, "Unknown dimension in over"),
        ({"over": []}, "list of names"),
        ({"how": "median"}, "Unknown statistic"),
        ({"limits": {"max_velocity": "1 mm/s"}}, "karasudhi lacks"),
        ({"limits": {"max_speed": 1}}, "Unknown key in limits"),
        ({"dtype": "int32"}, "float32"),
    ],
)
def test_bad_reductions(strip, change, message):
    with pytest.raises(ValueError, match=message):
        sweep.reduce("karasudhi", **strip | {"over": "mass_ratio"} | change)


def test_a_mean_is_not_checked_as_if_it_were_the_worst():
    mean = sweep.reduce("block_foundation", over="shear_modulus", how="mean", **TALL)
    with pytest.raises(ValueError, match="holds its mean"):
        sweep.check(mean, "25 µm")


@pytest.mark.parametrize("chunks", [None, "auto"])
def test_single_precision_is_double_rounded_once(strip, block, chunks):
    along = {"over": "frequency_factor", **strip}
    for call, model, given in (
        (
            sweep.run,
            "block_foundation",
            block | {"width": np.linspace(2, 3, 600), "speed": ["9 Hz", "20 Hz"]},
        ),
        (sweep.run, "strip_impedance", {"poisson_ratio": [0.1, 0.3], "frequency_factor": [0.1, 1]}),
        (
            sweep.run,
            "novak_polynomial",
            {"frequency_ratio": [0.8, 1], "damping_ratio": 0.02, "cubic": 1e-4},
        ),
        (sweep.peak, "karasudhi", along),
        (sweep.reduce, "karasudhi", along | {"how": ALL}),
    ):
        single, double = call(model, dtype="float32", chunks=chunks, **given), call(model, **given)
        sweep.save(single, "single.nc")
        for name, output in sweep.open("single.nc").items():
            narrow = {"f": np.float32, "c": np.complex64, "b": bool}[double[name].dtype.kind]
            xr.testing.assert_identical(output, double[name].astype(narrow))
            assert output.dtype == narrow


def test_a_models_own_parameter_named_dtype_still_gets_its_value():
    assert sweep.run(sweep.model(outputs="y")(lambda dtype: 2 * dtype), dtype=4).y == 8


@pytest.mark.parametrize("soil", ["61 MPa", ["40 MPa", "120 MPa"]])
def test_utilisation_as_an_objective(soil):
    fixed, widths = without(TALL, "width") | {"shear_modulus": soil}, np.linspace(1.2, 3.5, 9)
    f = sweep.objective(
        "block_foundation", "utilisation", ["width"], limits={"max_displacement": "25 µm"}, **fixed
    )
    across = ["shear_modulus"] * isinstance(soil, list)
    exact = sweep.check(
        sweep.run("block_foundation", width=widths, **fixed), "25 µm", across=across
    )
    assert_allclose(pickle.loads(pickle.dumps(f))([widths]), exact.utilisation, rtol=1e-9)
    assert_allclose(f([2.0]), 1.94, atol=0.005)
    assert np.isnan(f([-1.0]))
    assert_allclose(f.gradient([2.2]), (f([2.2001]) - f([2.1999])) / 2e-4, rtol=1e-5)


@pytest.mark.parametrize("over", [["frequency_factor"], ["frequency_factor", "mass_ratio"]])
def test_a_reduction_on_a_cluster(cluster, strip, over):
    full = sweep.run("karasudhi", outputs=["rocking"], **strip).rocking
    chunks = {"frequency_factor": 8, "mass_ratio": 2}
    with Client(cluster.address):
        lazy = sweep.reduce("karasudhi", over=over, how=ALL, chunks=chunks, **strip)
        sweep.save(lazy, "reduced.nc")
    found = sweep.open("reduced.nc").rocking
    for how in ALL:
        assert_allclose(found.sel(statistic=how), getattr(full, how)(over), rtol=1e-12)
