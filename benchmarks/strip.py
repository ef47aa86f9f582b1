"""The coupled strip on one core, beside other ways to compute it."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

import sweep

from .harness import agree, best_times, costs, faster, use_one_core
from .in_c import LOOPS, amplitudes
from .strip_case import (
    AMPLITUDES,
    GRID,
    POINTS,
    WITH_PHASES,
    Z1,
    Z2,
    impedances,
    run,
    shaped,
    with_numpy,
)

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


def in_guvectorize(lanes: np.ndarray, mass: np.ndarray, eta: np.ndarray) -> Callable[[], Any]:
    formula = numba.njit(inline="always", error_model="numpy")(squares)
    signature = numba.void(numba.float64, *[numba.float64[::1]] * 9)

    @numba.guvectorize([signature], "()" + ",(n)" * 7 + "->(n),(n)", fastmath=True)
    def rows(m, eta, hr, hi, cr, ci, rr, ri, u, psi):
        for i in range(len(eta)):
            first, second = formula(m, eta[i], hr[i], hi[i], cr[i], ci[i], rr[i], ri[i])
            u[i], psi[i] = np.sqrt(first), np.sqrt(second)

    return lambda: rows(mass, eta, *lanes)


def in_c(lanes: np.ndarray, mass: np.ndarray, eta: np.ndarray) -> Callable[[], Any]:
    designs = np.array(np.broadcast_arrays(mass, Z1, Z2))
    return lambda: amplitudes(LOOPS[0], lanes, designs, eta)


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


def _lanes(grid: dict[str, np.ndarray]) -> np.ndarray:
    return np.array([part for one in impedances(grid) for part in (one.real, one.imag)])


def against_compiled_loops(masses: int) -> None:
    grid = shaped(masses)
    given = _lanes(grid), grid["mass_ratio"], grid["frequency_factor"]
    along = {"over": "frequency_factor", "outputs": AMPLITUDES, "workers": 1, **grid}
    along |= {"height_ratio": Z1, "arm_ratio": Z2}
    calls = {
        "ours": lambda: run(**grid).values(),
        "guvectorize": in_guvectorize(*given),
        "C": (c := in_c(*given)),
        "max": lambda: sweep.reduce("karasudhi", how="max", **along).values(),
        "C and max": lambda: [each.max(-1) for each in c()],
        "peaks": lambda: sweep.peak("karasudhi", **along),
    }
    for ours, peer in (("ours", "guvectorize"), ("ours", "C"), ("max", "C and max")):
        agree(calls[ours](), calls[peer]())
    t = best_times(calls, POINTS)
    shape = f"{masses} masses × {len(given[2])} frequencies"
    costs(f"amplitudes, {shape}: C", t["ours"], t["C"], 1.05)
    costs("the same: `guvectorize`", t["ours"], t["guvectorize"], 1.05)
    faster("their maximum over frequency: C and NumPy's `max`", t["max"], t["C and max"], 2)
    costs("their refined peaks: the plain sweep", t["peaks"], t["ours"], 1)


def against_array_libraries() -> None:
    k = impedances()
    peers = {"NumPy": lambda: with_numpy(MASS, ETA, *k), **in_jax(_lanes(GRID))}
    for peer in peers.values():
        agree(run().values(), peer())
    agree(run(WITH_PHASES).values(), with_numpy(MASS, ETA, *k, phases=True))
    phased = {
        "phases": lambda: run(WITH_PHASES),
        "NumPy phases": lambda: with_numpy(MASS, ETA, *k, phases=True),
    }
    t = best_times({"ours": run, **peers, **phased}, POINTS, rounds=7)
    faster("amplitudes: NumPy", t["ours"], t["NumPy"])
    faster("with phases: NumPy", t["phases"], t["NumPy phases"], 5)
    faster(
        "amplitudes: JAX, real arithmetic", t["ours"], min(t["JAX together"], t["JAX apart"]), 1.5
    )
    faster("amplitudes: xyzpy", t["ours"], xyzpy_time(k, run()))


if __name__ == "__main__":
    use_one_core()
    for count in (1024, 4096, 256):
        against_compiled_loops(count)
    against_array_libraries()
