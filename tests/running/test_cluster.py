"""A real scheduler and real worker processes, on loopback."""

import logging
import signal
import threading
import time
import types
from contextlib import nullcontext
from pathlib import Path

import dask
import dask.array
import numpy as np
import pytest
import xarray as xr
from conftest import BASE, machine, python, without
from distributed import Client, LocalCluster

import sweep
import sweep.engine.tiling.passes
import sweep.running.cluster

STUDY = """
model = "novak"
[parameters]
frequency_ratio = { from = 0.5, to = 1.5, count = 101 }
drive = [0.1, 0.2]
damping_ratio = 0.02
softening = 0.6
"""


@pytest.fixture
def client(cluster):
    with Client(cluster.address) as client:
        yield client


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.parametrize("path", ["result.nc", "result.zarr"])
def test_the_command_runs_on_the_workers(cluster, command, path):
    Path("study.toml").write_text(STUDY)
    with Client(cluster.address, set_as_default=False) as watcher:
        before = tasks_done(watcher)
        assert command("run", "study.toml", "--scheduler", cluster.address, "-o", path)[0] == 0
        assert tasks_done(watcher) > before
    command("run", "study.toml", "-o", "local.nc")
    xr.testing.assert_identical(sweep.open(path), sweep.open("local.nc"))


def test_a_seed_gives_the_same_indices_on_a_cluster(cluster):
    given = {"vary": {"mass_ratio": (1, 9), "poisson_ratio": (0, 0.5)}, "n": 2**16, "seed": 3}
    given["frequency_factor"] = np.linspace(0.1, 1, 10)
    local = sweep.sensitivity("karasudhi", workers=1, **given)
    with Client(cluster.address) as client:
        before = tasks_done(client)
        xr.testing.assert_identical(sweep.sensitivity("karasudhi", **given), local)
        assert tasks_done(client) > before + 1


def test_a_scripts_own_model_runs_on_the_workers(cluster):
    Path("script.py").write_text(
        f"""
import numba, numpy as np, sweep
from distributed import Client
from sweep_kernels import Mode, disk_impedance

GAIN = 3.0

@numba.njit
def helper(x):
    return GAIN * x

@sweep.model(outputs=["y"])
def mine(x):
    return helper(x) + disk_impedance(Mode.TORSION, 0.0, 0.3, 0.0).real

with Client("{cluster.address}"):
    y = sweep.run(mine, x=np.arange(9.0), chunks={{"x": 2}}).y.values
np.testing.assert_allclose(y, 3 * np.arange(9) + 16 / 3)
"""
    )
    assert not python("script.py").stdout


def test_workers_of_another_version_are_refused(client, strip):
    def pretend(version):
        import sweep

        sweep._version.__version__ = version

    lazy = sweep.run("karasudhi", chunks="auto", **strip)
    client.run(pretend, "0.0.1")
    try:
        for call in (
            lazy.compute,
            lambda: sweep.save(lazy, "result.nc"),
            lambda: sweep.run("karasudhi", chunks="auto", **strip),
        ):
            with pytest.raises(ValueError, match=r"version 0\.0\.1 .* same version"):
                call()
    finally:
        client.run(pretend, sweep.__version__)


@pytest.mark.parametrize("path", ["result.nc", "result.zarr"])
def test_a_worker_killed_in_mid_run_costs_nothing(cluster, client, path):
    given = {
        "mass_ratio": np.linspace(0, 9, 600),
        "frequency_factor": np.linspace(0, 2, 500),
        "poisson_ratio": 0.3,
    }
    victim, finished = cluster.workers.pop(0), []

    def kill_soon():
        while not finished or finished[-1] < 5:
            finished.append(sum(j.stat().st_size // 8 for j in Path().glob("*.partial/*/journal")))
            time.sleep(0.002)
        victim.kill()

    killer = threading.Thread(target=kill_soon, daemon=True)
    killer.start()
    sweep.save(sweep.run("karasudhi", chunks={"mass_ratio": 10}, **given), path)
    cluster.workers.append(cluster.add_worker())
    client.wait_for_workers(2, timeout=120)
    assert victim.wait(10) < 0
    assert finished[-1] < 60
    xr.testing.assert_identical(sweep.open(path).compute(), sweep.run("karasudhi", **given))


def test_ctrl_c_does_not_wait_for_a_cluster_that_has_no_workers(strip):
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=0, processes=False, **options):
        lazy = sweep.run("karasudhi", chunks={"mass_ratio": 1}, **strip)
        main = threading.main_thread().ident
        threading.Timer(3, signal.pthread_kill, [main, signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            sweep.save(lazy, "result.nc")
    assert not Path("result.nc").exists()


def test_without_a_cluster_nothing_listens():
    program = """
import psutil, sweep
sweep.save(sweep.run("oscillator", frequency_ratio=[1, 2], damping_ratio=1, chunks="auto"), "a.nc")
print(psutil.Process().net_connections(), psutil.Process().children())
"""
    assert python("-c", program).stdout.strip() == "[] []"


class Gate:
    """Notes in a folder each thread that comes to it, and holds them until enough have come."""

    def __init__(self, folder, wanted):
        self.folder, self.wanted = Path(folder).resolve(), wanted

    def __call__(self):
        (self.folder / f"thread-{threading.get_ident()}").touch()
        deadline = time.monotonic() + 30
        while self.count() < self.wanted and time.monotonic() < deadline:
            time.sleep(0.01)
        if self.count() < self.wanted:
            (self.folder / "gave up").touch()
            self.wanted = 0

    def count(self):
        return len(list(self.folder.glob("thread-*")))


@pytest.mark.parametrize("work", ["result.nc", "result.zarr", "sobol"])
def test_workers_that_arrive_late_are_all_given_work(work, monkeypatch):
    gate, evaluate = Gate(".", 18), sweep.engine.tiling.passes.Pass.run
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    given = {"frequency_ratio": np.linspace(0, 2, 200), "outputs": "amplitude"}

    def held(*arguments):
        if threading.current_thread().name not in ("MainThread", "sweep"):
            gate()
        return evaluate(*arguments)

    def join():
        while not gate.count():
            time.sleep(0.01)
        client.cluster.scale(9)

    monkeypatch.setattr(sweep.engine.tiling.passes.Pass, "run", held)
    with (
        Client(
            n_workers=1, threads_per_worker=2, processes=False, set_as_default=False, **options
        ) as client,
        client.as_current() if work == "sobol" else dask.config.set(scheduler=client),
    ):
        threading.Thread(target=join, daemon=True).start()
        if work == "sobol":
            sweep.sensitivity("oscillator", vary={"damping_ratio": (0.1, 1)}, n=2**16, **given)
        else:
            sweep.save(
                sweep.run("oscillator", chunks={"frequency_ratio": 1}, damping_ratio=1, **given),
                work,
            )
    assert gate.count() == 18
    assert not Path("gave up").exists()


def test_a_result_scaled_by_its_own_maximum_is_saved_from_a_cluster(client, strip):
    def scaled(result):
        return result.rocking / result.rocking.max()

    sweep.save(scaled(sweep.run("karasudhi", chunks={"frequency_factor": 4}, **strip)), "a.nc")
    opened = sweep.open("a.nc")
    xr.testing.assert_identical(opened.rocking.compute(), scaled(sweep.run("karasudhi", **strip)))
    sweep.save(opened * 2, "a.nc")
    with pytest.raises(OSError, match="since it was opened"):
        opened.compute()


def test_a_stalled_worker_does_not_hold_up_a_lazy_run(cluster, client, monkeypatch):
    monkeypatch.setattr(sweep.running.cluster, "_PATIENCE", 0.5)
    before, worker = len(client.nthreads()), cluster.add_worker()
    client.wait_for_workers(before + 1, timeout=120)
    worker.send_signal(signal.SIGSTOP)
    try:
        lazy = sweep.run("oscillator", frequency_ratio=[0, 1], damping_ratio=0.1, chunks="auto")
    finally:
        worker.kill()
    assert lazy.amplitude.values.tolist() == [1, 5]


def test_a_sobol_study_on_layers_is_many_tasks_and_keeps_its_warnings(client):
    given = without(BASE, "shear_wave_velocity") | {"outputs": "peak_displacement", "n": 512}
    given["vary"] = {"shear_wave_velocity": (150, 220), "modulus_factor": (0.8, 1.2)}
    before = tasks_done(client)
    sweep.save(sweep.sensitivity("machine_foundation", chunks="auto", **given), "indices.nc")
    assert tasks_done(client) > before + 4
    assert sweep.open("indices.nc").peak_displacement_total.idxmax() == "shear_wave_velocity"


def test_a_warning_that_a_worker_finds_reaches_the_file(client):
    given = BASE | {"loads": [{"force_y": 4e5, "z": 2}], "width": [3, 4]}
    with pytest.warns(sweep.SweepWarning, match="would lift a corner"):
        sweep.save(machine(**given, chunks={"width": 1}), "lifted.nc")
    assert "would lift a corner" in sweep.open("lifted.nc").warnings


def chance_of_resonance(limit):
    return sweep.reliability(
        "oscillator",
        vary={"frequency_ratio": (0.5, 1.0)},
        damping_ratio=0.05,
        limits={"at_most": {"amplitude": limit}},
        n=2000,
    ).failure_probability.item()


def test_analyses_run_within_tasks_that_fill_the_cluster(client):
    limits = [2, 3, 4, 5]
    task = types.FunctionType(chance_of_resonance.__code__, {"sweep": sweep})
    futures = client.map(task, limits)
    found = [future.result(timeout=120) for future in futures]
    # The amplitude passes a limit at the lower root of (1 - r²)² + (2 D r)² = 1 / limit².
    ratios = [np.sqrt(np.roots([1, -1.99, 1 - limit**-2]).min()) for limit in limits]
    assert found == pytest.approx([2 * (1 - ratio) for ratio in ratios], abs=0.02)


def slow_ones(count, seconds):
    def block():
        Path(flag).touch()
        time.sleep(seconds)
        return np.ones(1)

    flag = str(Path("begun").resolve())
    ones = dask.array.map_blocks(block, chunks=((1,) * count,), meta=np.ones(0))
    return xr.Dataset({"amplitude": ("block", ones)})


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=False,
        memory_limit=0,  # Each would count all of this process against its share, and might pause.
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address="127.0.0.1:0",
        silence_logs=logging.CRITICAL,
    )


def test_workers_that_reach_their_time_limit_in_turn_do_not_end_a_save():
    def end_in_turn():
        for _ in range(5):
            while not Path("begun").exists():
                time.sleep(0.01)
            Path("begun").unlink()
            (busy,) = (own for own in cluster.workers.values() if own.state.executing)
            cluster.sync(cluster.scheduler.remove_worker, busy.address, stimulus_id="time limit")
            del cluster.workers[busy.name]

    with local_cluster(7) as cluster, Client(cluster):
        queue = threading.Thread(target=end_in_turn, daemon=True)
        queue.start()
        sweep.save(slow_ones(1, 1), "a.nc")
        queue.join(10)
        assert len(cluster.workers) == 2
    assert sweep.open("a.nc").amplitude.values == pytest.approx([1])


def test_short_blocks_make_an_adaptive_cluster_grow():
    with local_cluster(1) as cluster, Client(cluster):
        adaptive = cluster.adapt(minimum=1, maximum=4, interval="100ms")
        sweep.save(slow_ones(70, 0.2), "a.nc")
        assert any(step["status"] == "up" and step["n"] > 1 for _, step in adaptive.log)


@pytest.mark.parametrize("way", ["one output", "extended", "computed", "not the default client"])
def test_a_workers_warning_reaches_the_file_and_the_console_by_any_way(cluster, way):
    widths = [3, 4 + len(way) / 100]
    given = BASE | {"loads": [{"force_y": 4e5, "z": 2}], "width": widths, "chunks": {"width": 1}}
    with (
        pytest.warns(sweep.SweepWarning, match="would lift a corner"),
        dask.config.set(scheduler=None),
        Client(cluster.address, set_as_default=way != "not the default client") as client,
        dask.config.set(scheduler=client) if way == "not the default client" else nullcontext(),
    ):
        result = machine(**given)
        if way == "one output":
            result = result.peak_velocity
        elif way == "extended":
            result = sweep.extend(result, width=[5])
        elif way == "computed":
            result = result.compute()
            client.close()
        sweep.save(result, "lifted.nc")
    assert "would lift a corner" in sweep.open("lifted.nc").warnings
