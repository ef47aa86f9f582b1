import itertools

import numpy as np
import pytest
from conftest import reference
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special

import sweep

MODES = ["vertical", "horizontal", "rocking", "torsion"]
PRESSURES = ["rigid", "uniform", "parabolic"]
DISPLACEMENTS = ["central", "average", "weighted"]
CHOICES = {
    "mode": MODES,
    "theory": ["richart", "sridharan"],
    "pressure": PRESSURES,
    "displacement": DISPLACEMENTS,
}


def highest(curve, low, high):
    """Position and height of a smooth maximum, as the zero of a complex-step derivative."""
    at = optimize.brentq(lambda x: curve(x + 1e-30j).imag, low, high, xtol=1e-15, rtol=1e-15)
    return at, curve(at)


def dimensional(k, inertia, damping, rotating):
    """Amplitude against angular frequency, for a unit force or a unit unbalance."""
    c = 2 * damping * np.sqrt(k * inertia)
    return lambda w: w ** (2 * rotating) / np.sqrt((k - inertia * w**2) ** 2 + (c * w) ** 2)


def test_oscillator_against_complex_arithmetic():
    u, d = np.linspace(0, 4, 81), np.array([[0.01], [0.3], [2]])
    found = sweep.run("oscillator", damping_ratio=d[:, 0], frequency_ratio=u)
    stiffness = 1 - u**2 + 2j * d * u
    assert_allclose(found.amplitude, 1 / abs(stiffness), rtol=1e-13)
    assert_allclose(found.phase, np.angle(stiffness), atol=1e-14)
    assert_allclose(found.transmissibility, abs((1 + 2j * d * u) / stiffness), rtol=1e-13)


def test_an_undamped_oscillator_is_infinite_only_at_resonance():
    found = sweep.run("oscillator", damping_ratio=0, frequency_ratio=[0, 1, 2])
    assert_allclose(found.amplitude, [1, np.inf, 1 / 3])
    assert_allclose(found.phase, [0, np.pi / 2, np.pi])


@pytest.mark.parametrize(
    ("mode", "theory", "expected"),
    [
        ("vertical", "sridharan", [0.300520, 0.640068, 0.781167, 1.744416, 1.523879]),
        ("horizontal", "sridharan", [0.178191, 0.684286, 0.730688, 2.851617, 1.785988]),
        ("rocking", "sridharan", [0.027788, 0.706561, 0.707653, 18.000241, 1.993851]),
        ("rocking", "richart", [0.035355, 0.706222, 0.707992, 14.150983, 1.990074]),
        ("torsion", "richart", [0.1, 1.616581, 1.649572, 5.025189, 1.100938]),
    ],
)
def test_known_values(mode, theory, expected):
    given = {"mass_ratio": 2, "frequency_factor": 0.5, "excitation": ["constant", "rotating"]}
    r = sweep.run("analog", mode=mode, theory=theory, **given)
    found = [r.damping_ratio, *r.resonant_frequency, r.resonant_amplitude, r.amplitude[0]]
    assert_allclose(found, expected, atol=6e-7, rtol=0)


@pytest.fixture(scope="module")
def every_analog():
    with pytest.warns(sweep.SweepWarning, match="not defined") as caught:
        given = {"mass_ratio": 3, "frequency_factor": 0.4, "poisson_ratio": 0.3}
        result = sweep.run("analog", excitation=["constant", "rotating"], **given, **CHOICES)
    assert len(caught) == 1
    return result


def test_twenty_six_combinations_are_defined(every_analog):
    defined = every_analog.stiffness.notnull()
    assert defined.sum(["pressure", "displacement"]).values.tolist() == [
        [1, 9],
        [1, 9],
        [1, 3],
        [1, 1],
    ]
    for output in every_analog.values():
        assert (output.notnull() == defined).all()


def test_closed_forms_agree_with_a_search_of_the_dimensional_response(every_analog):
    modulus, density, radius = 5e7, 1900, 1.3
    time = radius * np.sqrt(density / modulus)
    for choices in itertools.product(*CHOICES.values(), ["constant", "rotating"]):
        one = every_analog.sel(dict(zip([*CHOICES, "excitation"], choices, strict=True)))
        if np.isnan(kappa := float(one.stiffness)):
            continue
        power, rotating = 1 if choices[0] in MODES[:2] else 3, choices[-1] == "rotating"
        k = kappa * modulus * radius**power
        inertia = 3 * (1 if choices[0] == "torsion" else kappa) * density * radius ** (power + 2)
        curve = dimensional(k, inertia, float(one.damping_ratio), rotating)
        at, height = highest(curve, 0.1 / time, 3 / time)
        unit = inertia if rotating else k
        found = [
            one.natural_frequency,
            one.resonant_frequency,
            one.resonant_amplitude,
            one.amplitude,
        ]
        exact = [np.sqrt(k / inertia) * time, at * time, height * unit, curve(0.4 / time) * unit]
        assert_allclose(found, exact, rtol=1e-9)


def test_stiffnesses_agree_with_their_hankel_integrals(every_analog):
    t = np.linspace(1e-3, 4000, 800_001)
    kappa = every_analog.stiffness.sel(theory="sridharan") * 0.7
    shapes = np.sin(t) / t, 2 * special.j1(t) / t, 8 * special.jv(2, t) / t**2
    for pressure, shape in zip(PRESSURES, shapes, strict=True):
        weights = 1, 2 * special.j1(t) / t, shape
        exact = [2 * np.pi / (1e-3 + integrate.simpson(shape * weight, x=t)) for weight in weights]
        assert_allclose(kappa.sel(mode="vertical", pressure=pressure), exact, rtol=3e-4)
        assert_allclose(
            kappa.sel(mode="horizontal", pressure=pressure) * 1.7 / 1.4, exact, rtol=3e-4
        )
    tilts = 3 * special.spherical_jn(1, t) / t, shapes[2], 48 * special.jv(3, t) / t**3
    exact = [4 * np.pi / integrate.simpson((t * tilt) ** 2, x=t) for tilt in tilts]
    assert_allclose(kappa.sel(mode="rocking", displacement="weighted"), exact, rtol=3e-4)


@pytest.mark.parametrize(
    ("choices", "limit"),
    [
        ({"mode": "vertical"}, 0.36125),
        ({"mode": "rocking"}, 0.04149),
        ({"mode": "rocking", "theory": "sridharan", "pressure": "uniform"}, 0.00634),
    ],
)
def test_a_light_footing_has_no_resonance(choices, limit):
    given = {"mass_ratio": [0.995 * limit, 1.005 * limit], "frequency_factor": 1}
    found = sweep.run("analog", **choices, **given)
    assert found.resonant_frequency.isnull().values.tolist() == [True, False]
    assert found.resonant_amplitude.isnull().values.tolist() == [True, False]
    assert found.amplitude.notnull().all()


def test_an_undefined_combination_alone_is_refused():
    with pytest.raises(ValueError, match="not defined"):
        sweep.run(
            "analog", mode="torsion", theory="sridharan", pressure="uniform", mass_ratio=[1, 2]
        )


@pytest.mark.parametrize("excitation", ["constant", "rotating"])
def test_disk_response_from_the_reference_impedances(excitation):
    table = reference("disk_impedance")
    found = sweep.run("disk", mass_ratio=1.7, excitation=excitation, **table[list(table)[:4]])
    nu, mode = table.poisson_ratio, table.mode
    static = np.select(
        [mode == m for m in MODES], [4 / (1 - nu), 8 / (2 - nu), 8 / (3 - 3 * nu), 16 / 3]
    )
    inertia = 1.7 * np.where(mode == "torsion", 1, static) * table.frequency_factor**2
    stiffness = table.impedance_re + 1j * table.impedance_im - inertia
    load = inertia if excitation == "rotating" else static
    assert_allclose(found.amplitude, load / abs(stiffness), rtol=1e-4)
    assert_allclose(found.phase, np.angle(stiffness), atol=1e-4)


def test_analog_error_compares_one_and_the_same_footing():
    given = {"mode": "horizontal", "frequency_factor": [0, 0.6, 1.5], "poisson_ratio": 0.25}
    richart, exact = 32 * 0.75 / 5, 8 / 1.75
    analog = sweep.run("analog", mass_ratio=10 / richart, **given).amplitude / richart
    disk = sweep.run("disk", mass_ratio=10 / exact, **given).amplitude / exact
    found = sweep.run("analog_error", inertia_ratio=10, **given).error
    assert_allclose(found, 100 * (analog / disk - 1), rtol=1e-10)


@pytest.mark.parametrize(
    ("mode", "comparison", "expected"),
    [
        ("vertical", "A", [1.691039, 1.690605, 1.009030, 1.691334, 0.810288, np.nan, np.nan]),
        ("horizontal", "D", [0.691641, 1.084483, 0.674372, 1.698466, 0.650301, 0.816497, np.nan]),
        ("rocking", "B", [3.360003, 3.724075, 0.886983, 7.116604, 0.883968, 1.016267, 1.097261]),
        ("torsion", "C", [1.651634, 1.244466, 0.720294, 2.847620, 0.689597, 0.822823, np.nan]),
    ],
)
def test_kaniraj_known_values(mode, comparison, expected):
    given = {"mass_ratio_1": 1, "mass_ratio_2": 2, "frequency_ratio": 0.8}
    found = sweep.run("kaniraj", mode=mode, comparison=comparison, **given)
    assert_allclose(found.to_dataarray()[:7], expected, atol=6e-7, rtol=0)


DAMPING = {
    "vertical": lambda b: 0.425 / np.sqrt(b),
    "horizontal": lambda b: 0.288 / np.sqrt(b),
    "rocking": lambda b: 0.15 / ((1 + b) * np.sqrt(b)),
    "torsion": lambda b: 0.5 / (1 + 2 * b),
}


@pytest.mark.parametrize("comparison", "ABCD")
@pytest.mark.parametrize("mode", MODES)
def test_kaniraj_against_two_dimensional_footings(mode, comparison):
    rng, power = np.random.default_rng(3), 1 if mode in MODES[:2] else 3
    for b1, b2, free_radius in rng.uniform([0.6, 0.6, 0.7], [6, 6, 1.6], (8, 3)):
        extra = {"radius_ratio": free_radius} if mode == "rocking" and comparison in "AB" else {}
        r = 1 / extra.get("radius_ratio", (b2 / b1) ** (1 / 3) if comparison in "AB" else 1)
        rotating = comparison in "BD"
        first = dimensional(1, b1, DAMPING[mode](b1), rotating)
        second = dimensional(r**power, b2 * r ** (power + 2), DAMPING[mode](b2), rotating)
        (w1, peak1), (w2, peak2) = highest(first, 0.01, 50), highest(second, 0.01, 50)

        def ratio(frequency_ratio, first=first, second=second, b1=b1):
            return second(frequency_ratio / np.sqrt(b1)) / first(frequency_ratio / np.sqrt(b1))

        given = {"mass_ratio_1": b1, "mass_ratio_2": b2, "frequency_ratio": 0.9, **extra}
        found = (
            sweep.run("kaniraj", mode=mode, comparison=comparison, **given).to_dataarray().values
        )
        assert_allclose(found[:3], [peak2 / peak1, ratio(0.9), w2 / w1], rtol=1e-9)
        scan = np.geomspace(1e-2, 200, 20_000)
        tops = np.flatnonzero(np.diff(np.sign(np.diff(ratio(scan)))) < 0)
        peak = highest(ratio, scan[tops[0]], scan[tops[0] + 2])[::-1] if len(tops) else [np.nan] * 2
        assert_allclose(found[3:5], peak, rtol=1e-9)
        crossings = [
            optimize.brentq(lambda x: ratio(x) - 1, scan[i], scan[i + 1], xtol=1e-14)
            for i in np.flatnonzero(np.diff(np.sign(ratio(scan) - 1)))
        ]
        assert_allclose(found[5:7], [*crossings, np.nan, np.nan][:2], rtol=1e-9)


def test_kaniraj_without_a_resonance_or_a_difference():
    given = {"mass_ratio_1": 0.3, "mass_ratio_2": [0.3, 2], "frequency_ratio": 1.2}
    found = sweep.run("kaniraj", mode="vertical", comparison="C", **given)
    assert found.resonant_amplitude_ratio.isnull().all()
    assert found.resonant_frequency_ratio.isnull().all()
    same = found.sel(mass_ratio_2=0.3)
    assert same.amplitude_ratio == 1
    assert np.isnan([same.peak_ratio, same.unity_low, same.unity_high]).all()


def test_kaniraj_straight_line_errs_as_known():
    found = sweep.run(
        "kaniraj", mode="vertical", comparison="A", mass_ratio_1=1, mass_ratio_2=[2, 5, 10]
    )
    error = found.straight_line_ratio / found.resonant_amplitude_ratio - 1
    assert_allclose(error, [-0.018, 0.033, 0.115], atol=6e-4)


def test_kaniraj_says_when_it_ignores_the_radius_ratio():
    with pytest.warns(sweep.SweepWarning, match="radius_ratio is ignored"):
        sweep.run(
            "kaniraj",
            mode="vertical",
            comparison="A",
            mass_ratio_1=1,
            mass_ratio_2=2,
            radius_ratio=2,
        )
