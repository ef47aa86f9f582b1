"""Seeded random grids: 2 to 6 swept axes of odd lengths, in any order, with 1e6 to 3e7 points."""

import math
import sys
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

import sweep

from .harness import agree, best_times, costs, faster, use_one_core
from .in_c import LOOPS, amplitudes

GRIDS = 24
_SOILS, _FEWEST = ("poisson_ratio", "material_damping"), 3
_MOST_OF_A_SOIL = 7
"""The peer gets its impedances for nothing, which is fair only while they are few."""


class Case(NamedTuple):
    outputs: list[str]
    ranges: dict[str, tuple[float, float]]
    """The first two are always swept. The rest are, or else take their middles."""
    fixed: Mapping[str, Any] = {}


CASES = {
    "karasudhi": Case(
        ["horizontal", "rocking"],
        {
            "frequency_factor": (0.01, 1.5),
            "mass_ratio": (0.1, 10),
            "height_ratio": (0.2, 1),
            "arm_ratio": (0.2, 1.5),
            "poisson_ratio": (0, 0.5),
            "material_damping": (0, 0.05),
        },
    ),
    "analog": Case(
        ["amplitude"],
        {"frequency_factor": (0.01, 1.5), "mass_ratio": (0.1, 5), "poisson_ratio": (0, 0.5)},
        {"mode": "rocking"},
    ),
    "novak": Case(
        ["up_sweep", "down_sweep"],
        {
            "frequency_ratio": (0.1, 1.5),
            "damping_ratio": (0.03, 0.2),
            "softening": (0.1, 0.8),
            "drive": (0.05, 0.6),
        },
    ),
    "block_foundation": Case(
        ["peak_displacement"],
        {
            "speed": (20, 100),
            "width": (2, 4),
            "height": (1, 1.8),
            "length": (3, 5),
            "shear_modulus": (5e7, 1.5e8),
            "machine_mass": (2e3, 9e3),
        },
        {
            "block_density": 2400,
            "shaft_height": 2.2,
            "soil_density": 1800,
            "poisson_ratio": 0.33,
            "unbalance": 0.1,
        },
    ),
}


def _lengths(rng: np.random.Generator, names: list[str]) -> dict[str, int]:
    points = 10 ** rng.uniform(6, math.log10(3e7))
    lengths = {n: int(rng.integers(_FEWEST, _MOST_OF_A_SOIL + 1)) for n in names if n in _SOILS}
    free = [name for name in names if name not in lengths]
    spare = math.log(points / math.prod(lengths.values()) / _FEWEST ** len(free))
    shares = rng.dirichlet(np.full(len(free), 2.0))
    lengths |= {n: round(_FEWEST * math.exp(spare * s)) for n, s in zip(free, shares, strict=True)}
    return {name: n + (n & (n - 1) == 0) for name, n in lengths.items()}


def grids(case: Case, count: int) -> Iterator[dict[str, Any]]:
    for seed in range(count):
        rng, names = np.random.default_rng(seed), list(case.ranges)
        swept = [*names[:2], *rng.permutation(names[2:]).tolist()[: seed % (len(names) - 1)]]
        lengths = _lengths(rng, swept)
        grid: dict[str, Any] = {
            n: np.linspace(*case.ranges[n], lengths[n]) for n in rng.permutation(swept).tolist()
        }
        yield grid | {name: sum(ends) / 2 for name, ends in case.ranges.items() if name not in grid}


def described(grid: Mapping[str, Any]) -> str:
    return " × ".join(f"{np.size(v)} {name}" for name, v in grid.items() if np.ndim(v))


def _points(grid: Mapping[str, Any]) -> int:
    return math.prod(map(np.size, grid.values()))


def _against_c(grid: dict[str, Any]) -> dict[str, float]:
    axes = {name: np.atleast_1d(values) for name, values in grid.items()}
    design = ("mass_ratio", "height_ratio", "arm_ratio")
    eta = axes["frequency_factor"]
    k = sweep.run("strip_impedance", **{n: axes[n] for n in (*_SOILS, "frequency_factor")})
    parts = [k[name].values.reshape(-1, len(eta)) for name in ("horizontal", "coupling", "rocking")]
    lanes = np.array([part for one in parts for part in (one.real, one.imag)])
    designs = np.array(np.meshgrid(*(axes[name] for name in design), indexing="ij")).reshape(3, -1)
    given = {"outputs": CASES["karasudhi"].outputs, "workers": 1, **grid}
    calls: dict[str, Any] = {
        "ours": lambda: sweep.run("karasudhi", **given),
        "max": lambda: sweep.reduce("karasudhi", over="frequency_factor", **given),
    }
    for loop in LOOPS:
        calls[loop] = lambda loop=loop: amplitudes(loop, lanes, designs, eta)
        calls[f"max {loop}"] = lambda loop=loop: [each.max(-1) for each in calls[loop]()]
    ours = calls["max"]().transpose(*_SOILS, *design, missing_dims="ignore")
    agree([own.values.ravel() for own in ours.values()], map(np.ravel, calls[f"max {LOOPS[0]}"]()))
    t = best_times(calls, _points(grid), rounds=3)
    return t | {"C": min(t[loop] for loop in LOOPS), "C max": min(t[f"max {n}"] for n in LOOPS)}


def strip(count: int) -> None:
    design_chart = {
        "poisson_ratio": 4,
        "mass_ratio": 40,
        "height_ratio": 5,
        "arm_ratio": 5,
        "frequency_factor": 1000,
    }
    chart = {
        n: np.linspace(*CASES["karasudhi"].ranges[n], size) for n, size in design_chart.items()
    }
    every = [chart | {"material_damping": 0.0}, *grids(CASES["karasudhi"], count)]
    times = [(_against_c(grid), described(grid)) for grid in every]
    for ours, peer, row, what, targets in (
        ("ours", "C", costs, "`karasudhi`'s amplitudes", (1.05, 1.3)),
        ("max", "C max", faster, "their maximum", (2, 1.3)),
    ):
        ranked = sorted(times, key=lambda own, ours=ours, peer=peer: own[0][ours] / own[0][peer])
        if "-v" in sys.argv:
            for t, shape in ranked:
                print(f"{1e9 * t[ours]:6.2f} {t[ours] / t[peer]:5.2f} {shape}")
        (median, _), (worst, shape) = ranked[len(ranked) // 2], ranked[-1]
        row(f"{what}, on the median grid: C", median[ours], median[peer], targets[0])
        row(f"on the worst, {shape}", worst[ours], worst[peer], targets[1])


def spread(model: str, count: int) -> None:
    case, times = CASES[model], []
    for grid in grids(case, count):
        given = {"outputs": case.outputs, "workers": 1, **case.fixed, **grid}
        given |= {"speed": grid["speed"] * sweep.units("rad/s")} if "speed" in grid else {}
        call = {"": lambda given=given: sweep.run(model, **given)}
        times.append((best_times(call, _points(grid), rounds=2)[""], described(grid)))
    times.sort()
    if "-v" in sys.argv:
        for seconds, shape in times:
            print(f"{1e9 * seconds:6.2f} {shape}")
    costs(
        f"`{model}` on its worst grid, {times[-1][1]}: on its median",
        times[-1][0],
        times[len(times) // 2][0],
        1.5,
    )


if __name__ == "__main__":
    use_one_core()
    warnings.simplefilter("ignore", sweep.SweepWarning)
    for name in [name for name in sys.argv[1:] if name in CASES] or CASES:
        strip(GRIDS) if name == "karasudhi" else spread(name, GRIDS)
