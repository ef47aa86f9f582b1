"""Turns the readings of a cone test into layers with velocities."""

import math
from collections.abc import Mapping
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep_kernels.ground import cone
from sweep_kernels.ground.grading import GRAVITY, WATER_DENSITY

from ..catalogue.ground.layers import CONE, LAYERS, LOGGED
from ..catalogue.ground.site import OVERBURDEN
from ..engine.declaration import ANY, Parameter
from ..errors import TooLargeError, warn
from ..inputs.values import read_value, unit_scale
from ..quantities.measures import Measure, measure
from .depths import DEPTH, DEPTHS, Columns, as_layers, profiles_of

MAX_READINGS = 20_000
_MOST_LAYERS = 96
"""With so many, the impedances on scattered logs were within 1% of those with twice as many."""
_LONGEST_GAP = 2.0
"""In metres, the most ground that is bridged between sound readings, or above the first."""
_RESISTANCE, _FRICTION = CONE
_VELOCITY = "shear_wave_velocity"
_LENGTH = Parameter(DEPTH, DEPTH, DEPTH, "m", ANY)
_USUAL_FRICTION = 1e-3, 0.15
"""The span of any soil's sleeve friction over its cone resistance."""


def has_cone(columns: Mapping[str, Any]) -> bool:
    return any(cell is not None for column in CONE for cell in columns.get(column.name, ()))


def _numbers(column: Parameter, cells: list[Any]) -> NDArray:
    """In SI, with NaN for an empty cell."""
    numbers, scales = np.full(len(cells), math.nan), dict[str | None, float]()
    for at, cell in enumerate(cells):
        if cell is not None:
            try:
                value, unit = cell if isinstance(cell, Measure) else measure(cell)
                scales[unit] = scales.get(unit) or unit_scale(column, unit)
                numbers[at] = scales[unit] * float(value)
            except (ValueError, TypeError) as error:
                raise ValueError(f"row {at + 1}, column {column.name}: {error}") from None
    return numbers


def _single(parameter: Parameter, given: Mapping[str, Any]) -> float:
    if parameter.name not in given:
        raise ValueError(f"a cone test is read by the stresses in it, so it needs {parameter.name}")
    value = given[parameter.name]
    numbers = getattr(value, "numbers", None)
    numbers = read_value(parameter, value, doubt=False).numbers if numbers is None else numbers
    if numbers.ndim:
        raise ValueError(
            f"a cone test needs the one {parameter.name} that it was made in. To vary the soil, "
            "sweep modulus_factor"
        )
    return float(numbers)


def _readings(columns: Columns) -> tuple[Columns, NDArray, NDArray]:
    """The rows, the depth of each reading, and the thickness that it stands for."""
    if columns.keys() & {*DEPTHS, "thickness"} == {DEPTH}:
        depths = _numbers(_LENGTH, columns[DEPTH])
        if not (depths[0] >= 0 and (np.diff(depths) > 0).all()):
            raise ValueError("the depths of a cone test must run down from 0, with none twice")
        edges = np.r_[0.0, (depths[1:] + depths[:-1]) / 2, depths[-1]]
        rest = {name: cells for name, cells in columns.items() if name != DEPTH}
        return rest | {LOGGED: [None] * (len(depths) - 1) + [0.0]}, depths, np.diff(edges)
    columns = as_layers(columns)
    count = len(next(iter(columns.values())))
    thickness, logged = (
        _numbers(_LENGTH, columns.get(name, [None] * count)) for name in ("thickness", LOGGED)
    )
    thickness[-1] = np.nan_to_num(logged[-1], posinf=0.0)
    return columns, np.cumsum(thickness) - thickness / 2, thickness


def _stresses(
    columns: Columns, given: Mapping[str, Any], depths: NDArray, thickness: NDArray
) -> tuple[NDArray, NDArray]:
    """The total and the effective vertical stress at each reading, with no block."""
    declared = LAYERS.column["soil_density"]
    density = _numbers(declared, columns.get(declared.name, [None] * len(depths)))
    if np.isnan(density[:-1] if "rigid" in columns else density).any():
        density = np.where(np.isnan(density), _single(declared, given), density)
    below = np.cumsum(thickness) - depths
    total = GRAVITY * (np.cumsum(density * thickness) - density * below)
    water = GRAVITY * WATER_DENSITY * np.maximum(depths - _single(OVERBURDEN[0], given), 0)
    if (total < water).any():
        raise ValueError("soil below the water table is lighter than water: give its total weight")
    return total, np.maximum(total - water, 1.0)


def _velocities(
    columns: Columns,
    given: Mapping[str, Any],
    depths: NDArray,
    thickness: NDArray,
    is_cone: NDArray,
) -> NDArray:
    for column in CONE:
        if column.name not in columns:
            raise ValueError(f"a cone test needs {column.name} too")
    resistance, friction = (_numbers(column, columns[column.name]) for column in CONE)
    total, effective = _stresses(columns, given, depths, thickness)
    is_sound = is_cone & (resistance > total) & (friction > 0)
    if not is_sound.any():
        raise ValueError("no cone_resistance exceeds the weight of the soil: check its unit")
    share = float(np.median(friction[is_sound] / resistance[is_sound]))
    if not _USUAL_FRICTION[0] <= share <= _USUAL_FRICTION[1]:
        raise ValueError(
            f"sleeve_friction is {share:.3g} times cone_resistance, which no soil's is: check "
            "their units"
        )
    is_lost = is_cone & ~is_sound
    for lost, run in groupby(range(len(depths)), is_lost.__getitem__):
        if lost and (gap := thickness[rows := list(run)].sum()) > _LONGEST_GAP:
            raise ValueError(
                f"the cone has no sound reading for {gap:.3g} m, from row {rows[0] + 1}: give that "
                "ground a row with a velocity"
            )
    if is_lost.any():
        warn(
            f"{is_lost.sum():,} of the cone's {is_cone.sum():,} readings are empty, or not above 0 "
            "once the soil's weight is taken off, and were bridged from their neighbours."
        )
    sound = cone.cone_velocity(*(a[is_sound] for a in (resistance - total, friction, effective)))
    return 1 / np.interp(depths, depths[is_sound], 1 / sound)


def _of_one_test(columns: Columns, given: Mapping[str, Any]) -> Columns:
    columns, depths, thickness = _readings(columns)
    count = len(depths)
    others = (name for name in (*LAYERS.rivals(_VELOCITY), _VELOCITY, "rigid") if name in columns)
    stated = [columns[name] for name in others if name != _RESISTANCE.name]
    is_cone = np.array([all(cells[at] is None for cells in stated) for at in range(count)])
    if not is_cone.any():
        return _without_cone(columns)
    if depths[0] > _LONGEST_GAP and "thickness" not in columns:
        raise ValueError(
            f"the cone's first reading is {depths[0]:.3g} m down: give the ground above it a row "
            "with a velocity"
        )
    velocity = _velocities(columns, given, depths, thickness, is_cone)
    columns = _without_cone(columns)
    density = _numbers(LAYERS.column["soil_density"], columns.get("soil_density", []))
    soils = [
        cells for name, cells in columns.items() if name in ("poisson_ratio", "material_damping")
    ]
    kinds = [(is_cone[at] or -at - 1, *(repr(cells[at]) for cells in soils)) for at in range(count)]
    apart = np.cumsum([0, *(first != second for first, second in pairwise(kinds))])
    firsts = cone.gathered(np.maximum(thickness, 1e-9), velocity, apart, _MOST_LAYERS)
    layers = {name: [cells[at] for at in firsts] for name, cells in columns.items()}
    spans = np.add.reduceat(np.maximum(thickness, 1e-9), firsts)

    def means(values: NDArray) -> NDArray:
        return np.add.reduceat(np.maximum(thickness, 1e-9) * values, firsts) / spans

    stated_velocities = layers.get(_VELOCITY, [None] * len(firsts))
    layers[_VELOCITY] = [
        _cell(1 / slowness, "m/s") if is_cone[first] else cell
        for first, slowness, cell in zip(
            firsts, means(1 / velocity), stated_velocities, strict=True
        )
    ]
    if len(density) and len(firsts) < count:
        layers["soil_density"] = [_cell(mean, "kg/m^3") for mean in means(density)]
    layers["thickness"] = [*(_cell(span, "m") for span in spans[:-1]), None]
    if columns.get(LOGGED, [None])[-1] is not None:
        layers[LOGGED] = [*[None] * (len(firsts) - 1), _cell(spans[-1], "m")]
    return layers


def _cell(value: float, unit: str) -> Measure | None:
    return None if math.isnan(value) else Measure(np.array(float(f"{value:.6g}")), unit)


def _without_cone(columns: Columns) -> Columns:
    return {
        name: c for name, c in columns.items() if name not in (_RESISTANCE.name, _FRICTION.name)
    }


def from_cones(columns: Columns, given: Mapping[str, Any]) -> Columns:
    """Layers with velocities, for each profile. `given` holds the model's parameters."""
    profiles = profiles_of(columns)
    tests = []
    for _, run in groupby(range(len(profiles)), profiles.__getitem__):
        if len(rows := list(run)) > MAX_READINGS:
            raise TooLargeError(f"a cone test has more than {MAX_READINGS:,} readings, the limit")
        test = {name: cells[rows[0] : rows[-1] + 1] for name, cells in columns.items()}
        tests.append(_of_one_test(test, given))
    names = dict.fromkeys(name for test in tests for name in test)
    counts = [len(next(iter(test.values()))) for test in tests]
    return {
        name: [c for test, n in zip(tests, counts, strict=True) for c in test.get(name, [None] * n)]
        for name in names
    }
