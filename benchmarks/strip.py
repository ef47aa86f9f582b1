"""The coupled strip on one core, beside other ways to compute it."""

import ctypes
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from .harness import agree, best_times, costs, faster, use_one_core
from .strip_case import GRID, POINTS, WITH_PHASES, Z1, Z2, impedances, run, with_numpy

MASS, ETA = GRID["mass_ratio"][:, None], GRID["frequency_factor"]


def squares(m: Any, eta: Any, hr: Any, hi: Any, cr: Any, ci: Any, rr: Any, ri: Any) -> Any:
    """The squared amplitudes, in real arithmetic."""
    load, arm = eta * eta, Z1 + Z2
    w = m * load
    hr, cr, rr = hr - w, cr - w * Z1, rr - w * ((1 + 4 * Z1**2) / 3)
    real, imaginary = hr * rr - hi * ri - cr * cr + ci * ci, hr * ri + hi * rr - 2 * cr * ci
    scale = load * load / (real * real + imaginary * imaginary)
    u = (rr - arm * cr) ** 2 + (ri - arm * ci) ** 2
    psi = (arm * hr - cr) ** 2 + (arm * hi - ci) ** 2
    return u * scale, psi * scale


def in_jax(lanes: np.ndarray) -> dict[str, Callable[[], Any]]:
    import jax

    jax.config.update("jax_enable_x64", True)
    arguments = [jax.numpy.asarray(array) for array in (MASS, ETA, *lanes)]
    together = jax.jit(lambda *given: [jax.numpy.sqrt(part) for part in squares(*given)])
    apart = [jax.jit(lambda *given, i=i: jax.numpy.sqrt(squares(*given)[i])) for i in range(2)]
    return {
        "JAX together": lambda: jax.block_until_ready(together(*arguments)),
        "JAX apart": lambda: jax.block_until_ready([one(*arguments) for one in apart]),
    }


def in_guvectorize(lanes: np.ndarray) -> Callable[[], Any]:
    formula = numba.njit(inline="always", error_model="numpy")(squares)
    signature = numba.void(numba.float64, *[numba.float64[::1]] * 9)

    @numba.guvectorize([signature], "()" + ",(n)" * 7 + "->(n),(n)", fastmath=True)
    def rows(m, eta, hr, hi, cr, ci, rr, ri, u, psi):
        for i in range(len(eta)):
            first, second = formula(m, eta[i], hr[i], hi[i], cr[i], ci[i], rr[i], ri[i])
            u[i], psi[i] = np.sqrt(first), np.sqrt(second)

    return lambda: rows(MASS[:, 0], ETA, *lanes)


def in_c(lanes: np.ndarray) -> Callable[[], Any]:
    target = os.environ.get("NUMBA_CPU_NAME", "native")
    options = [
        "-O3",
        f"-march={target}",
        "-mprefer-vector-width=512",
        "-fno-math-errno",
        "-shared",
        "-fPIC",
    ]
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder, "strip.so")
        subprocess.run(["cc", *options, "-o", built, Path(__file__).with_suffix(".c")], check=True)
        function = ctypes.CDLL(str(built)).amplitudes
    array, shape = np.ctypeslib.ndpointer(float, flags="C"), (lanes.shape[1], len(MASS), len(ETA))
    function.argtypes = [ctypes.c_long] * 3 + [array] * 3 + [ctypes.c_double] * 2 + [array] * 2

    def call() -> Any:
        outputs = np.empty(shape), np.empty(shape)
        function(*shape, MASS, ETA, lanes, Z1, Z2, *outputs)
        return outputs

    return call


def xyzpy_time(k: list[np.ndarray], ours: Any) -> float:
    """It calls a function for each point, so it gets a part of the grid."""
    import xyzpy

    table = {eta: [complex(part[0, 0, i]) for part in k] for i, eta in enumerate(ETA.tolist())}

    def point(m: float, eta: float) -> Any:
        return tuple(with_numpy(m, eta, *table[eta]))

    def call() -> Any:
        axes = {"m": MASS[:64, 0].tolist(), "eta": ETA.tolist()}
        return xyzpy.Runner(point, ["u", "psi"]).run_combos(axes, verbosity=0)

    agree(ours.isel(poisson_ratio=0, mass_ratio=slice(64)).values(), call().values())
    return best_times({"": call}, 64 * len(ETA), rounds=2)[""]


def main() -> None:
    use_one_core()
    k = impedances()
    lanes = np.array([part for one in k for part in (one.real, one.imag)])
    peers = {
        "NumPy": lambda: with_numpy(MASS, ETA, *k),
        "guvectorize": in_guvectorize(lanes),
        **in_jax(lanes),
    }
    peers |= {"C": in_c(lanes)} if shutil.which("cc") else {}
    for peer in peers.values():
        agree(run().values(), peer())
    agree(run(WITH_PHASES).values(), with_numpy(MASS, ETA, *k, phases=True))
    phased = {
        "phases": lambda: run(WITH_PHASES),
        "NumPy phases": lambda: with_numpy(MASS, ETA, *k, phases=True),
    }
    fill = {"fill": lambda: [np.full(POINTS, 1.0) for _ in range(2)]}
    t = best_times({"ours": run, **peers, **phased, **fill}, POINTS)
    faster("`karasudhi` amplitudes: NumPy", t["ours"], t["NumPy"], 9)
    faster("with phases: NumPy", t["phases"], t["NumPy phases"], 5)
    faster(
        "amplitudes: JAX, real arithmetic", t["ours"], min(t["JAX together"], t["JAX apart"]), 1.5
    )
    faster("amplitudes: guvectorize", t["ours"], t["guvectorize"])
    faster("amplitudes: xyzpy", t["ours"], xyzpy_time(k, run()))
    if "C" in t:
        costs("amplitudes: C", t["ours"], t["C"], 1.2)
    costs("amplitudes: filling fresh arrays", t["ours"], t["fill"])


if __name__ == "__main__":
    main()
