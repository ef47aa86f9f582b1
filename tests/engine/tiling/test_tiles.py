import itertools
import platform
import re
import tracemalloc

import numba
import numpy as np
import pytest
import xarray as xr
from conftest import without
from llvmlite import binding
from numpy.testing import assert_allclose, assert_array_equal

import sweep
import sweep_kernels
from sweep.catalogue import MODELS
from sweep.engine.compiler.row_functions import compile_row
from sweep.engine.reductions import folds
from sweep.engine.tiling.loop_order import Tile


def test_an_output_has_only_its_own_dimensions(strip):
    result = sweep.run(
        "karasudhi", **strip | {"arm_ratio": [1], "excitation": ["constant", "rotating"]}
    )
    assert "arm_ratio" in result.rocking.dims
    assert "arm_ratio" not in result.vertical.dims
    assert "excitation" not in result.vertical_phase.dims


def test_outputs_follow_the_parameters_given(strip):
    result = sweep.run("karasudhi", **without(strip, "height_ratio", "arm_ratio"))
    assert list(result) == ["vertical", "vertical_phase"]
    assert list(sweep.run("karasudhi", outputs=["rocking", "vertical"], **strip)) == [
        "rocking",
        "vertical",
    ]


@pytest.mark.parametrize("seed", range(25))
def test_any_layout_of_axes_gives_the_kernels_values(seed):
    """Short, long, zipped, transposed, reversed and strided inputs, against NumPy."""
    rng = np.random.default_rng(seed)
    sizes = dict(
        zip(
            "abcd",
            rng.permutation(
                [rng.choice([1, 2, 5]), 3, rng.choice([7, 40]), rng.choice([9, 129, 513, 1100])]
            ),
            strict=True,
        )
    )
    given = {}
    for name in ("mass_ratio", "frequency_factor", "k_vertical"):
        dims = list(rng.permutation(list(sizes))[: rng.integers(0, 4)])
        values = rng.uniform(0.1, 2, [2 * sizes[dim] for dim in dims])
        values = values * (1 + 0.3j) if name == "k_vertical" else values
        given[name] = xr.DataArray(
            np.asarray(values)[(slice(None, None, -2),) * len(dims)], dims=dims
        )
    found = sweep.run("coupled", workers=int(rng.integers(1, 4)), **given).vertical
    m, eta, k = given.values()
    assert_allclose(found, (eta**2 / abs(k - m * eta**2)).transpose(*found.dims), rtol=1e-13)


def test_any_order_of_axes_and_any_number_of_workers_give_the_same_bits():
    axes = {
        "poisson_ratio": [0.1, 0.3, 0.5],
        "mass_ratio": np.linspace(0, 9, 211),
        "frequency_factor": np.linspace(0, 20, 613),
    }
    fixed = {"height_ratio": 0.3, "arm_ratio": 1.1}
    first = sweep.run("karasudhi", workers=1, **axes, **fixed)
    for workers, order in enumerate(itertools.permutations(axes), 1):
        other = sweep.run(
            "karasudhi", workers=workers, **{name: axes[name] for name in order}, **fixed
        )
        assert other.rocking.dims == order
        xr.testing.assert_identical(other.transpose(*axes), first)


@pytest.mark.parametrize("sizes", [(1000, 1000, 2), (2, 500_000, 2)])
def test_memory_is_the_outputs_and_little_more(sizes):
    axes = zip(("mass_ratio", "frequency_factor", "poisson_ratio"), sizes, strict=True)
    given = {name: np.linspace(0.1, 0.5, size) for name, size in axes} | {
        "height_ratio": 1,
        "arm_ratio": 1,
    }
    sweep.run("karasudhi", **given | {"mass_ratio": 1, "frequency_factor": 1})
    tracemalloc.start()
    result = sweep.run("karasudhi", **given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * sum(output.nbytes for output in result.values())
    corner = sweep.run("karasudhi", **given | {"frequency_factor": given["frequency_factor"][-3:]})
    xr.testing.assert_identical(result.isel(frequency_factor=slice(-3, None)), corner)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
@pytest.mark.parametrize(
    ("model", "value"),
    [
        ("karasudhi", "rocking"),
        ("karasudhi", "rocking_phase"),
        ("analog", "amplitude"),
        ("analog", "phase"),
        ("block_foundation", "rocking_motion"),
    ],
)
def test_the_inner_loops_are_vector_instructions(model, value):
    assembly = compile_row(MODELS[model].writers[value][0]).get_asm_str()
    assert re.search(r"\bv?divpd\b", assembly)


@pytest.mark.skipif(not binding.get_host_cpu_features().get("avx2"), reason="reads AVX2 assembly")
@pytest.mark.parametrize("fold", [folds.max_along, folds.min_along])
def test_a_running_extreme_is_vector_instructions(fold):
    words = numba.types.CPointer(numba.int64)
    compiled = numba.njit((words, words, numba.int64))(fold)
    assert re.search(
        r"\b(vpmaxsq|vpcmpgtq)\b.*%[yz]mm", compiled.inspect_asm(compiled.signatures[0])
    )


@pytest.mark.parametrize("row_by_row", [False, True])
@pytest.mark.parametrize("weights", [[0, 0, 0], [5, 0, 0], [5, 0, 5]])
def test_a_stage_is_not_run_again_along_an_axis_that_it_lacks(row_by_row, weights):
    shape, own = (40, 100, 500), (40, 1, 500)
    assert Tile.of(shape).points_run(shape, own, weights, row_by_row) == 40 * 500


def test_a_result_that_cannot_fit_is_refused_with_its_size():
    axis = np.linspace(0.1, 0.5, 100_000)
    with pytest.raises(sweep.TooLargeError, match="8 PB"):
        sweep.run(
            "karasudhi",
            outputs="vertical",
            mass_ratio=axis,
            poisson_ratio=axis,
            frequency_factor=axis,
        )


def test_public_kernels_take_the_enumerations_and_match_the_models():
    k = sweep_kernels
    choices = k.Mode.ROCKING, k.Theory.SRIDHARAN, k.Pressure.UNIFORM, k.Displacement.WEIGHTED
    assert_allclose(k.analog_stiffness(*choices, 0.25), 15 * np.pi**2 / 48)
    assert_allclose(k.analog_damping(*choices, 2.0), 0.094 / 3 / 2**0.4)
    assert_allclose(k.spring_function(1.0, k.Linearisation.HARMONIC)[0], 8 / np.pi - 2)
    assert_array_equal(
        k.polynomial_stiffness(1.0, 1.0, 1.0, k.Linearisation.SECANT), [1, -1, 1, -1]
    )
    assert k.novak_peak(0.1, 1.0, 2.0, k.Excitation.CONSTANT, k.Linearisation.SECANT)[0] == np.inf
    assert all(getattr(k, name).__doc__ for name in k.__all__)
