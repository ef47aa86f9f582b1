"""The ground's motion around a foundation."""

import json

import numpy as np
import pytest
from conftest import BASE, ROCK, ROOT, SPRUNG, doubtful, layer, machine, without
from numpy.testing import assert_allclose
from test_piles import OUTSIDE, outside_group

import sweep

CASES = json.loads((ROOT / "tests" / "data" / "surroundings.json").read_text())
SOIL = "shear_wave_velocity", "soil_density", "poisson_ratio", "material_damping"
OPEN = without(BASE, "length", "width")
PLANS = {
    "long": {"length": 4, "width": 3},
    "wide": {"length": 3, "width": 4},
    "round": {"radius": 2},
}


def heard(places, **given):
    receivers = [{"x": x, "y": y} for x, y in places]
    return machine(
        **given, receivers=receivers, outputs="receiver_displacement"
    ).receiver_displacement.values


@doubtful
@pytest.mark.parametrize("name", CASES)
def test_the_references(name):
    expected = CASES[name]["expected"]
    found = machine(**CASES[name]["given"], outputs=list(expected))
    for output, values in expected.items():
        allowed = 0.01 * np.maximum(values, np.max(values, axis=-1, keepdims=True) / 10)
        assert (abs(found[output].values - values) <= allowed).all(), (
            output,
            found[output].values / values,
        )


@doubtful
@pytest.mark.parametrize(
    "row", list(OUTSIDE[OUTSIDE.quantity.str.startswith("ground_")].itertuples())
)
def test_outside_values_beside_piles(row):
    cap = {
        "length": 6,
        "width": 6,
        "height": 1,
        "block_mass": 1e5,
        "loads": [{"force_z": 1e4}],
        "points": [{"z": 0}],
    }
    found = machine(
        **outside_group(row),
        **cap,
        receivers=[{"x": row.receiver_x}],
        outputs=["receiver_displacement", "point_displacement"],
    )
    ratio = found.receiver_displacement[0, 2] / found.point_displacement[0, 2]
    assert ratio.item() == pytest.approx(
        abs(complex(row.outside_real, row.outside_imag)), rel=row.tolerance
    )


@doubtful
@pytest.mark.parametrize("embedment", [0, 0.6])
@pytest.mark.parametrize("plan", PLANS)
def test_just_outside_the_edge_the_ground_moves_with_the_base(plan, embedment):
    size = PLANS[plan]
    x, y = (size["length"] / 2, 0.6) if "length" in size else (1.6, 1.2)
    loads = [
        {
            "force_x": 3e3,
            "force_y": 1e4,
            "force_z": 8e3,
            "x": 0.7,
            "y": -0.4,
            "z": 2,
            "combine": "in-step",
        }
    ]
    given = OPEN | size | {"loads": loads, "embedment": embedment}
    edge = machine(**given, points=[{"x": x, "y": y, "z": embedment}]).point_displacement.values[0]
    near, nearer = heard([(x * (1 + gap), y * (1 + gap)) for gap in (0.024, 0.006)], **given)
    # The difference falls as the root of the distance on the surface, and faster beside a wall.
    assert_allclose(nearer if embedment else 2 * nearer - near, edge, atol=0.04 * edge.max())


@pytest.mark.parametrize("plan", PLANS)
def test_far_off_and_at_rest_it_is_boussinesqs_and_cerrutis(plan):
    r, nu, scale = 150, 0.33, 1e4 / (2 * np.pi * 1800 * 180**2 * abs(1 + 0.06j) * 150)
    slow = OPEN | PLANS[plan] | {"speed": "0.001 rpm"}
    down = heard([(0.6 * r, 0.8 * r)], **slow | {"loads": [{"force_z": 1e4}]})[0]
    assert_allclose(down / scale, [0.6 * (0.5 - nu), 0.8 * (0.5 - nu), 1 - nu], rtol=0.01)
    along = heard([(0.6 * r, 0.8 * r)], **slow | {"loads": [{"force_x": 1e4, "z": 0}]})[0]
    assert_allclose(along / scale, [1 - nu + 0.36 * nu, 0.48 * nu, 0.6 * (0.5 - nu)], rtol=0.01)


def test_rayleigh_waves_spread_and_decay_and_rock_lets_nothing_out():
    given = BASE | {"loads": [{"force_z": 1e4}], "speed": "30 Hz", "material_damping": 0.005}
    near, far = heard([(100, 0), (300, 0)], **given)[:, 2]
    assert far / near == pytest.approx(
        np.exp(-0.005 * 60 * np.pi * 200 / (0.932 * 180)) / np.sqrt(3), rel=0.03
    )
    on_rock = without(given, *SOIL) | {"layers": [layer(180, 4), ROCK], "speed": "5 Hz"}
    near, far = heard([(3, 0), (60, 0)], **on_rock).max(axis=1)
    assert far < 1e-4 * near


def test_a_curve_a_range_of_soil_and_a_named_limit_serve_the_receivers():
    given = BASE | {
        "loads": [{"unbalance": 0.05, "z": 2}],
        "receivers": [{"name": "lab", "x": 30}, {"name": "yard", "y": 8}],
    }
    speeds = np.linspace(300, 1200, 300) * sweep.units.rpm
    whole = machine(**given | {"speed": speeds}, modulus_factor=0.8, outputs="receiver_velocity")
    some = machine(
        **given | {"speed": speeds[::60], "shear_wave_velocity": 180 * 0.8**0.5},
        outputs="receiver_velocity",
    )
    assert_allclose(whole.receiver_velocity[::60], some.receiver_velocity, rtol=3e-3, atol=1e-9)
    ranged = machine(**given, modulus_factor=[0.7, 1.4])
    checked = sweep.check(
        ranged,
        at_most={"receiver_rms_velocity": {"lab": "VC-C", "yard": "none"}},
        across="modulus_factor",
    )
    assert checked.utilisation >= ranged.receiver_rms_velocity.sel(
        receiver="lab"
    ).max() / 12.5e-6 * (1 - 1e-9)
    assert checked.governs_at == "lab"
    with pytest.raises(ValueError, match=r"'lab' is a receiver.*at_most"):
        sweep.check(ranged, max_rms_velocity={"lab": "VC-C"})


def test_a_receiver_that_cannot_be_is_refused_and_one_beside_loose_backfill_is_doubted():
    with pytest.raises(ValueError, match=r"receivers, row 2.*under the base"):
        heard([(9, 0), (1, 1)], **BASE)
    with pytest.raises(ValueError, match="springs alone"):
        heard([(9, 0)], **SPRUNG, speed="5 Hz")
    with pytest.raises(ValueError, match="more than 2500 rows"):
        heard([(9, n) for n in range(2501)], **BASE)
    with pytest.raises(ValueError, match="wavelengths away"):
        heard([(1900, 0)], **BASE | {"speed": "50 Hz"})
    with pytest.warns(sweep.SweepWarning, match="out to any distance"):
        heard([(9, 0)], **BASE, embedment=0.5, backfill_ratio=0.5)
