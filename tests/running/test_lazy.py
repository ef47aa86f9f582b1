import tracemalloc

import dask
import numpy as np
import pytest
import xarray as xr
from conftest import doubtful, layer, without, zipped
from dask.callbacks import Callback

import sweep
from sweep.catalogue import MODELS
from sweep.running.lazy import _BlockInputs

AXIS = np.linspace(0.05, 0.45, 5)
REAL = {
    "width": 2 + AXIS,
    "height": 1.2,
    "shaft_height": 1.5,
    "shear_modulus": ["50 MPa", "80 MPa"],
    "soil_density": 1800,
    "poisson_ratio": 0.3,
    "speed": ["10 Hz", "30 Hz", "50 Hz"],
    "unbalance": 0.1,
}
ON_GROUND = {"radius": [1, 1.5, 2], "layers": [layer()], "speed": REAL["speed"]}
GIVEN = {
    "novak_soil": {"base_area": 1 + AXIS, "mass": 2000},
    "ground_impedance": ON_GROUND,
    "machine_foundation": ON_GROUND
    | {"height": 1, "block_mass": [2e4, 3e4, 4e4], "loads": [{"unbalance": 0.1, "z": 2}]},
    "layered_impedance": {
        "freedom": ["vertical", "rocking"],
        "frequency_factor": [0, 0.5, 1],
        "depth_ratio": [2, 4, 8],
        "velocity_ratio": 2,
        "poisson_ratio": 0.3,
        "material_damping": 0.05,
    },
    "ground_matrix": without(ON_GROUND, "length", "width", "radius")
    | {"blocks": [{"length": [2, 2.2, 2.4], "width": 2}], "embedment": 0},
    "pile_impedance": without(ON_GROUND, "length", "width", "radius")
    | {
        "piles": [
            {"diameter": 0.5, "length": [2, 2.2, 2.4], "youngs_modulus": 3e10, "density": 2400}
        ],
        "embedment": 0,
    },
    "shock_foundation": without(ON_GROUND, "speed")
    | {"height": 1, "block_mass": [2e4, 3e4, 4e4], "shocks": [{"force_z": 1e4, "duration": 0.02}]},
    "strip_foundation": REAL | {"mass": 9000},
    "block_foundation": REAL
    | {
        "length": 4,
        "block_mass": 3e4,
        "machine_mass": 5e3,
        "theory": ["richart", "sridharan", "half-space"],
    },
}


class Tasks(Callback):
    """Counts the tasks that evaluate a model."""

    count = 0

    def _posttask(self, key, *rest):
        self.count += "karasudhi" in str(key)


@pytest.mark.filterwarnings("ignore:.*not physical")
@pytest.mark.parametrize("name", MODELS)
def test_every_model_gives_the_same_bits_lazily(name):
    required = [p for p in MODELS[name].parameters if p.default is None]
    given = GIVEN.get(name) or {
        p.name: list(p.choices) or (AXIS if i < 3 else 0.3) for i, p in enumerate(required)
    }
    eager = sweep.run(name, **given)
    lazy = sweep.run(
        name,
        chunks={
            dim: 2 for dim in eager.dims if dim not in ("root", "mode_number", "load", "motion")
        },
        **given,
    )
    assert all(output.chunks is not None for output in lazy.values())
    xr.testing.assert_identical(lazy.compute(), eager)


def test_zipped_axes_are_sliced_together():
    rng = np.random.default_rng(0)
    given = {
        "mass_ratio": xr.DataArray(rng.random((4, 11)), dims=["other", "row"]),
        "poisson_ratio": zipped(rng.random(11) / 2),
    }
    given["frequency_factor"] = given["mass_ratio"].T + 1
    lazy = sweep.run("karasudhi", chunks={"row": 3, "other": 3}, **given)
    xr.testing.assert_identical(lazy.compute(), sweep.run("karasudhi", **given))


def test_a_selection_runs_one_task_for_each_block_that_it_needs(strip):
    lazy = sweep.run(
        "karasudhi", chunks={"mass_ratio": 1, "poisson_ratio": 1, "frequency_factor": 16}, **strip
    )
    with Tasks() as tasks:
        lazy.sel(mass_ratio=5, poisson_ratio=0).compute()
    assert tasks.count == 2


def test_one_curve_of_a_trillion_points():
    axes = dict.fromkeys(
        ["frequency_factor", "poisson_ratio", "mass_ratio", "height_ratio"],
        np.linspace(0.01, 0.5, 1000),
    )
    lazy = sweep.run("karasudhi", outputs="rocking", chunks="auto", arm_ratio=1, **axes)
    assert lazy.rocking.size == 10**12
    curve = lazy.rocking.isel(poisson_ratio=600, mass_ratio=5, height_ratio=999)
    alone = {name: curve[name].values for name in axes}
    xr.testing.assert_identical(
        curve.compute(), sweep.run("karasudhi", arm_ratio=1, **alone).rocking
    )
    with pytest.raises(sweep.TooLargeError, match=r"1e\+15 points.*1e\+13"):
        sweep.run("karasudhi", chunks="auto", arm_ratio=axes["mass_ratio"], **axes)
    with pytest.raises(sweep.TooLargeError, match="blocks"):
        sweep.run("karasudhi", chunks=dict.fromkeys(axes, 2), arm_ratio=1, **axes)


@doubtful
def test_a_verdict_on_one_curve_lists_only_its_own_blocks(block, monkeypatch):
    sizes = dict.fromkeys(["width", "height", "length"], np.linspace(2, 3, 400))
    lazy = sweep.run(
        "block_foundation", chunks="auto", **block | sizes | {"force": np.arange(1.0, 400)}
    )
    passes = sweep.check(
        lazy, max_velocity=0.01, accept=["misplaced", "unresolved", "implausible"]
    ).passes
    listed, slices = [], _BlockInputs.__getitem__
    monkeypatch.setattr(_BlockInputs, "__getitem__", lambda *at: listed.append(at) or slices(*at))
    assert passes[0, 0, 0].values.all()
    assert passes.data.npartitions > 10_000
    assert 0 < len(listed) < 10


def test_reductions_stream():
    axes = {"mass_ratio": np.linspace(0, 9, 5000), "frequency_factor": np.linspace(0, 2, 10_000)}
    lazy = sweep.run(
        "karasudhi", outputs="vertical", chunks={"mass_ratio": 100}, poisson_ratio=0.3, **axes
    )
    lazy.vertical[0, 0].compute()
    tracemalloc.start()
    with dask.config.set(num_workers=2):
        highest = float(lazy.vertical.max())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < lazy.vertical.nbytes / 4
    assert (
        highest
        == sweep.run("karasudhi", poisson_ratio=0.3, outputs="vertical", **axes).vertical.max()
    )


def test_a_lazy_result_owns_its_inputs():
    ratios = np.array([0.5, 2.0])
    lazy = sweep.run("oscillator", chunks="auto", frequency_ratio=zipped(ratios), damping_ratio=0)
    ratios[:] = 0
    np.testing.assert_allclose(lazy.amplitude, [4 / 3, 1 / 3])
    np.testing.assert_array_equal(lazy.frequency_ratio, [0.5, 2])


def test_points_outside_the_model_are_reported_once_and_at_once(block):
    speeds = np.linspace(1, 600, 100_000) * sweep.units.Hz
    with pytest.warns(sweep.SweepWarning, match="above 20") as caught:
        lazy = sweep.run(
            "block_foundation",
            chunks={"speed": 30_000},
            **block | {"speed": speeds, "theory": "half-space"},
        )
    assert len(caught) == 1
    assert lazy.vertical[-1].isnull()
    with pytest.raises(ValueError, match="not defined"):
        sweep.run("analog", chunks="auto", mode="vertical", pressure="uniform", mass_ratio=[1, 2])


@pytest.mark.parametrize(
    ("chunks", "message"),
    [("big", "auto"), ({"mass": 2}, "mass_ratio"), ({"mass_ratio": 0}, "whole number from 1")],
)
def test_bad_chunks(strip, chunks, message):
    with pytest.raises(ValueError, match=message):
        sweep.run("karasudhi", chunks=chunks, **strip)


@pytest.mark.parametrize("path", ["result.nc", "result.zarr"])
@pytest.mark.parametrize("chunks", [{"mass_ratio": 3}, {"frequency_factor": 7, "poisson_ratio": 2}])
def test_blocks_of_any_shape_are_saved_in_their_places(strip, path, chunks):
    def derive(result):
        return result.isel(frequency_factor=slice(2, None)).assign(
            worst=result.rocking.max("mass_ratio")[:, 2:]
        )

    sweep.save(derive(sweep.run("karasudhi", chunks=chunks, **strip)), path)
    xr.testing.assert_identical(sweep.open(path), derive(sweep.run("karasudhi", **strip)))


def test_a_bar_survives_a_clock_that_has_not_moved(monkeypatch, capsys):
    monkeypatch.setattr("sweep.running.progress.time.perf_counter", lambda: 1.0)
    sweep.run("oscillator", frequency_ratio=[1, 2], damping_ratio=0.1, progress=True)
    assert "100%" in capsys.readouterr().err
