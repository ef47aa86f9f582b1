"""The engine's solving stages, on a model of its own that counts its solves."""

import os
import signal
import threading
import time
from collections import Counter

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import sweep
from sweep.catalogue import MODELS
from sweep.engine.declaration import Model, Output, Parameter, Solving, Stage
from sweep.engine.solving import solve_cache, stage
from sweep.running.request import Request
from sweep_kernels._compile import kernel

calls, threads, pause = Counter(), set(), [0.0]


def slow_sine(x: float, rate: float) -> float:
    calls[x, rate] += 1
    threads.add(threading.get_ident())
    time.sleep(pause[0])
    if x < 0:
        raise ArithmeticError("no answer")
    return np.sin(x * rate)


@kernel
def weighted(sine: float, weight: float) -> float:
    return sine * weight


COSTLY = Model(
    "costly",
    "",
    tuple(Parameter(name, name, name) for name in ("x", "rate", "weight")),
    (Output("y", "y", "y"), Output("sine", "sine", "sine", on_request=True)),
    (
        Stage(slow_sine, "sine", solving=Solving(10)),
        Stage(weighted, "y"),
    ),
)


@pytest.fixture(autouse=True)
def _fresh(monkeypatch):
    monkeypatch.setitem(MODELS, "costly", COSTLY)
    stage.forget()
    calls.clear()
    threads.clear()
    pause[0] = 0.0


@pytest.mark.parametrize("options", [{}, {"dtype": "float32"}, {"chunks": {"weight": 100}}])
def test_each_distinct_problem_is_solved_once(options):
    x, weight = xr.DataArray([1.0, 2, 1, 3, 2], dims="case"), np.linspace(1, 2, 1000)
    pause[0] = 0.01
    found = sweep.run("costly", x=x, weight=weight, rate=[1, 0.5], **options).y.compute()
    assert_allclose(found, np.sin(x.values[:, None, None] * [1, 0.5]) * weight[:, None], rtol=1e-7)
    assert list(calls.values()) == [1] * 6


def test_all_workers_solve_and_progress_adds_up():
    pause[0], shares = 0.02, []
    request = Request("costly", None, {"x": np.arange(30.0), "rate": 1, "weight": 1})
    request.evaluation(request.plan, request.inputs(), 3, shares.append)
    assert len(threads) == 3
    assert sum(share > 0 for share in shares) > 1
    assert sum(shares) == pytest.approx(1)


def test_lazy_blocks_are_cut_along_the_solving():
    lazy = sweep.run("costly", weight=np.arange(50.0), x=np.arange(1600.0), rate=1, chunks="auto")
    assert lazy.y.data.chunksize == (50, 100)
    assert not calls


def test_peaks_reductions_and_objectives_run_through_a_solver():
    grid = {"x": np.linspace(0, 3, 16), "rate": [1, 0.7], "weight": [1, 2]}
    peaks = sweep.peak("costly", over="x", **grid)
    assert_allclose(peaks.y, [[1, 2]] * 2, rtol=1e-9)
    assert_allclose(peaks.y_at[:, 0], np.pi / 2 / peaks.rate, rtol=1e-6)
    mean = sweep.reduce("costly", over="x", how="mean", **grid).y
    assert_allclose(mean[0, 1], 2 * np.sin(grid["x"]).mean(), rtol=1e-12)
    f = sweep.objective("costly", "y", ["x", "weight"], rate=2)
    assert_allclose(f.gradient([0.3, 3]), [6 * np.cos(0.6), np.sin(0.6)], rtol=1e-8)


def test_an_error_in_a_solver_reaches_the_caller_and_is_not_remembered():
    for _ in range(2):
        with pytest.raises(ArithmeticError, match="no answer"):
            sweep.run("costly", x=[1, -1, 2], rate=1, weight=1)
    assert calls[-1, 1] == 2


def test_ctrl_c_stops_the_solving():
    def interrupt_once_it_solves():
        while len(calls) < 10:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    pause[0] = 0.02
    threading.Thread(target=interrupt_once_it_solves, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        sweep.run("costly", x=np.arange(5000.0), rate=1, weight=1)
    time.sleep(0.2)
    stopped = len(calls)
    time.sleep(0.2)
    assert len(calls) == stopped < 5000


def test_the_answers_kept_are_bounded(monkeypatch):
    monkeypatch.setattr(solve_cache, "_KEPT_BYTES", 4000)
    for _ in range(2):
        found = sweep.run("costly", x=np.arange(100.0), rate=1, weight=1)
        assert_allclose(found.y, np.sin(np.arange(100.0)))
    assert calls.total() > 180


def test_a_solvers_own_result_can_be_an_output():
    given = {"x": np.linspace(0, 3, 7), "rate": [1, 0.5], "weight": 1, "outputs": "sine"}
    exact = np.sin(np.outer(given["x"], given["rate"]))
    assert_allclose(sweep.run("costly", **given).sine, exact)
    assert_allclose(sweep.run("costly", dtype="float32", **given).sine, exact, rtol=1e-6)
    assert_allclose(sweep.reduce("costly", over="x", **given).sine, exact.max(axis=0))
    assert_allclose(sweep.peak("costly", over="x", **given).sine[0], 1)
