import numpy as np
import pytest
import xarray as xr
from conftest import reference, zipped
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, optimize

import sweep

LINEARISATIONS = ["harmonic", "secant", "panovko"]
EXCITATIONS = ["constant", "rotating"]
POLYNOMIAL = ["frequency_ratio", "damping_ratio", "cubic", "quintic", "septic"]
FACTORS = {
    "harmonic": (3 / 4, 5 / 8, 35 / 64),
    "secant": (1, 1, 1),
    "panovko": (5 / 7, 5 / 9, 5 / 11),
}

lands_anywhere = pytest.mark.filterwarnings("ignore:.*not physical")


def defining_integral(x, linearisation):
    """k = K / x, from eqs 4, 6 and 8 applied to v / (1 + |v|)."""
    if linearisation == "secant":
        return 1 / (1 + x)
    if linearisation == "panovko":
        return integrate.quad(lambda t: 5 * t**4 / (1 + x * t), 0, 1, epsabs=0, epsrel=1e-13)[0]
    knees = [min(10.0**power / x, 1) for power in range(6)]
    integrand = lambda t: 4 / np.pi * np.sin(t) ** 2 / (1 + x * np.sin(t))  # noqa: E731
    return integrate.quad(integrand, 0, np.pi / 2, points=knees, epsabs=0, epsrel=1e-13)[0]


def imbalance(x, w, r, z, drive, excitation):
    force = drive * r**2 if excitation == "rotating" else drive
    return x * np.hypot(w - r**2, 2 * z * r) / force - 1


def test_roots_meet_their_reference():
    table = reference("novak_roots")
    found = sweep.run("novak", **table[list(table)[:4]])
    assert_array_equal(1 + 2 * found.unstable.notnull(), table.n_roots)
    assert_allclose(found.up_sweep, table.low, rtol=1e-9)
    assert_allclose(found.unstable, table.middle, rtol=1e-9)
    assert_allclose(found.down_sweep, table.high.fillna(table.low), rtol=1e-9)


def test_jumps_and_peaks_meet_their_reference():
    table = reference("novak_jumps")
    found = sweep.run("novak", **table[list(table)[:3]])
    for name in ("jump_up", "jump_down"):
        assert_allclose(found[name], table[name], rtol=1e-9)
    for name in ("peak_amplitude", "peak_frequency"):
        assert_allclose(found[name], table[name].where(table.peak_frequency < np.inf), rtol=1e-9)


def test_the_methods_own_error_against_time_integration():
    table = reference("novak_time_domain")
    found = sweep.run("novak", **table[list(table)[:4]])
    error = abs(
        xr.where(table.branch == "high", found.down_sweep, found.up_sweep) / table.time_domain - 1
    )
    assert error.where(table.frequency_ratio > 0.5).max() < 0.005
    assert 0.08 < error.max() < 0.1


@pytest.mark.parametrize("linearisation", LINEARISATIONS)
def test_backbone_against_its_defining_integral(linearisation):
    x = np.array([1e-9, 1e-4, 0.1, 1, 1.999, 2, 2.001, 10, 1e4])
    found = sweep.run("novak_backbone", amplitude=x, softening=0.7, linearisation=linearisation)
    k = np.array([defining_integral(value, linearisation) for value in x])
    assert_allclose(found.spring_function, k * x, rtol=1e-12)
    assert_allclose(found.frequency_ratio, np.sqrt(0.3 + 0.7 * k), rtol=1e-12)


@pytest.mark.parametrize("excitation", EXCITATIONS)
@pytest.mark.parametrize("linearisation", LINEARISATIONS)
def test_each_root_balances_and_a_dense_scan_finds_no_other(linearisation, excitation):
    rng, count = np.random.default_rng(4), 400
    z, p = 10 ** rng.uniform([[-2.5], [-2.5]], [[-0.5], [0.7]], (2, count))
    s = np.minimum(rng.uniform(0, 1.2, count), 1)
    given = {"damping_ratio": zipped(z), "softening": zipped(s), "drive": zipped(p)}
    given |= {"linearisation": linearisation, "excitation": excitation}
    folds = sweep.run("novak", **given)
    r = folds.jump_down + folds.hysteresis * rng.uniform(-0.3, 1.3, count)
    r = r.where(r > 0.02, rng.uniform(0.05, 1.5, count))
    found = sweep.run("novak", frequency_ratio=r, **given)
    assert found.unstable.count() > 30

    def stiffness(x):
        law = {"softening": zipped(s), "linearisation": linearisation}
        return sweep.run("novak_backbone", amplitude=x, **law).frequency_ratio ** 2

    for name in ("up_sweep", "down_sweep", "unstable"):
        x, exists = found[name].fillna(1), found[name].notnull()
        w = stiffness(x)
        assert abs(imbalance(x, w, r, z, p, excitation))[exists].max() < 1e-10
        assert_allclose(
            found[f"{name}_phase"], np.arctan2(2 * z * r, w - r**2).where(exists), atol=1e-12
        )
    scan = stiffness(np.geomspace(1e-7, 1e6, 30_000))
    signs = np.sign(imbalance(scan.amplitude, scan, r, zipped(z), zipped(p), excitation))
    assert_array_equal(
        (signs.diff("amplitude") != 0).sum("amplitude"), 1 + 2 * found.unstable.notnull()
    )


@pytest.mark.parametrize("excitation", EXCITATIONS)
@pytest.mark.parametrize("linearisation", LINEARISATIONS)
def test_the_peak_is_the_top_of_the_down_sweep(linearisation, excitation):
    given = {"damping_ratio": [0.02, 0.1, 0.4], "softening": [0.3, 0.9], "drive": [0.05, 0.6]}
    given |= {"linearisation": linearisation, "excitation": excitation}
    peak = sweep.run("novak", **given)
    scan = sweep.run(
        "novak", frequency_ratio=np.linspace(0, 3, 30_001), outputs="down_sweep", **given
    )
    top = scan.down_sweep.max("frequency_ratio").where(peak.peak_amplitude.notnull())
    assert_allclose(top, peak.peak_amplitude, rtol=1e-5)
    there = sweep.run("novak", frequency_ratio=peak.peak_frequency.fillna(1), **given).down_sweep
    assert_allclose(there.where(peak.peak_amplitude.notnull()), peak.peak_amplitude, rtol=1e-10)


def test_at_the_very_jumps_the_roots_stay_in_order():
    given = {"damping_ratio": 0.02, "softening": 0.6, "drive": 0.2}
    folds = sweep.run("novak", **given)
    for jump, side in ((folds.jump_up, -1), (folds.jump_down, 1)):
        r = float(jump) * (1 + side * np.array([3e-16, 1e-15, 1e-14, 1e-12]))
        found = sweep.run("novak", frequency_ratio=r, **given)
        assert ((found.up_sweep <= found.unstable) & (found.unstable <= found.down_sweep)).all()
        assert_allclose(found.up_sweep, found.up_sweep[-1], rtol=1e-4)
        assert_allclose(found.down_sweep, found.down_sweep[-1], rtol=1e-4)


@pytest.mark.parametrize("excitation", EXCITATIONS)
def test_no_softening_gives_the_linear_oscillator(excitation):
    given = {
        "frequency_ratio": np.linspace(0, 3, 61),
        "damping_ratio": [0.01, 0.5],
        "excitation": excitation,
    }
    linear = sweep.run("oscillator", **given)
    found = sweep.run("novak", softening=0, drive=0.3, **given)
    assert_allclose(found.down_sweep, 0.3 * linear.amplitude, rtol=1e-12)
    assert_allclose(found.up_sweep_phase, linear.phase, atol=1e-12)
    assert_allclose(
        sweep.run("novak_polynomial", cubic=0, **given).up_sweep, linear.amplitude, rtol=1e-12
    )


def test_a_static_force_can_exceed_the_spring():
    given = {"frequency_ratio": 0, "damping_ratio": 0.1, "softening": 1, "excitation": "constant"}
    found = sweep.run("novak", drive=[0, 8 / np.pi - 2, 4 / np.pi], **given)
    assert_allclose(found.up_sweep, [0, 1, np.inf], rtol=1e-12)
    assert found.peak_amplitude[2] == np.inf


@lands_anywhere
@pytest.mark.parametrize(
    ("model", "law"),
    [
        ("novak", {"softening": 0.6, "drive": 0.2}),
        ("novak_polynomial", {"cubic": 0.002, "quintic": 3e-6}),
    ],
)
def test_a_point_does_not_depend_on_the_grid_around_it(model, law):
    r = np.linspace(0.6, 1.2, 61)
    whole = sweep.run(model, frequency_ratio=r, damping_ratio=0.01, **law)
    for part in (r[::-1], r[17::9], r[17]):
        alone = sweep.run(model, frequency_ratio=part, damping_ratio=0.01, **law)
        xr.testing.assert_identical(alone, whole.sel(frequency_ratio=part))


@lands_anywhere
def test_polynomial_roots_meet_their_reference():
    table = reference("novak_polynomial_roots")
    found = sweep.run("novak_polynomial", **table[POLYNOMIAL])
    assert_array_equal(found.roots.count("root"), table.n_roots)
    assert_allclose(
        found.roots, table[[f"root_{n}" for n in range(1, 8)]].to_dataarray().T, rtol=1e-9
    )
    assert_array_equal(found.stable.sum("root"), (table.n_roots + 1) // 2)
    assert (
        (found.roots.notnull() & ~found.physical).sum("root") >= table.n_nonpositive_stiffness
    ).all()


def test_a_softening_duffing_spring():
    """x'' + 0.1 x' + x - x^3 = 0.05 cos(w t)."""
    given = {"damping_ratio": 0.05, "cubic": 0.05**2, "excitation": "constant"}
    found = sweep.run("novak_polynomial", frequency_ratio=[0.88, 0.3], **given).isel(root=slice(3))
    assert_allclose(0.05 * found.roots[0], [0.2517, 0.4705, 0.5629], atol=6e-5)
    assert found.stable[0].values.tolist() == [True, False, True]
    assert found.physical.values.tolist() == [[True, True, True], [True, False, False]]
    assert (0.05 * found.roots[1, 1:] > 1).all()


def random_laws(rng, count):
    """Laws with features near the amplitudes that their damping lets them reach."""
    z = 10 ** rng.uniform(-2.3, -1.3, count)
    size = (z * rng.uniform(2, 8, count)) ** 2
    cubic, quintic, septic = rng.normal([[0.9], [1.3], [0.5]], 0.5, (3, count)) * [
        size,
        size**2,
        size**3,
    ]
    flip = rng.choice([1, 1, -1], count)
    return dict(zip(POLYNOMIAL[1:], (z, cubic * flip, quintic * flip, septic * flip), strict=True))


@lands_anywhere
@pytest.mark.parametrize("excitation", EXCITATIONS)
@pytest.mark.parametrize("linearisation", LINEARISATIONS)
def test_polynomial_roots_against_a_dense_scan(linearisation, excitation):
    rng = np.random.default_rng(5)
    given = {"frequency_ratio": rng.uniform(0.5, 1.3, 300), **random_laws(rng, 300)}
    given = {name: zipped(values) for name, values in given.items()}
    found = sweep.run(
        "novak_polynomial", linearisation=linearisation, excitation=excitation, **given
    )
    r, z, cubic, quintic, septic = given.values()
    c3, c5, c7 = FACTORS[linearisation]

    def excess(x):
        w = 1 - c3 * cubic * x**2 + c5 * quintic * x**4 - c7 * septic * x**6
        return imbalance(x, w, r, z, 1, excitation)

    assert abs(excess(found.roots)).max() < 1e-9
    rising = excess(found.roots * (1 + 1e-7)) > excess(found.roots * (1 - 1e-7))
    assert_array_equal(rising.transpose(*found.stable.dims), found.stable)
    # Two roots can be closer than the scan's step, so it also looks between those found.
    between = np.nan_to_num(found.roots.values[:, 1:] + found.roots.values[:, :-1], nan=2) / 2
    scan = np.hstack([np.tile(np.geomspace(0.1, 300, 20_000), (300, 1)), between])
    signs = np.sign(excess(xr.DataArray(np.sort(scan), dims=["row", "x"])))
    assert_array_equal((signs.diff("x") != 0).sum("x"), found.roots.count("root"))
    assert found.roots.count("root").max() >= 5


def followed(roots):
    """Walk along finely spaced roots from the lowest, stepping over the unstable one at a fold."""
    rows, index, path = [row[np.isfinite(row)] for row in roots], 0, []
    for before, now in zip([rows[0], *rows], rows, strict=False):
        if len(now) != len(before):
            fewer, more = sorted((before, now), key=len)
            gaps = [
                abs(np.log(np.delete(more, [j, j + 1]) / fewer)).sum() for j in range(len(more) - 1)
            ]
            pair = int(np.argmin(gaps))
            if len(now) > len(before):
                index += 2 * (index >= pair)
            else:
                index += {pair: 2, pair + 1: -2}.get(index, 0)
                index -= 2 * (index > pair)
        path.append(now[index])
    return path


@lands_anywhere
@pytest.mark.parametrize("excitation", EXCITATIONS)
def test_polynomial_sweeps_follow_their_branch(excitation):
    laws, r = random_laws(np.random.default_rng(6), 12), np.geomspace(0.02, 300, 12_000)
    for values in zip(*laws.values(), strict=True):
        law = dict(zip(laws, values, strict=True))
        found = sweep.run("novak_polynomial", frequency_ratio=r, excitation=excitation, **law)
        assert_array_equal(found.up_sweep, followed(found.roots.values))
        assert_array_equal(found.down_sweep[::-1], followed(found.roots.values[::-1]))


def test_no_sweep_reaches_an_isolated_branch():
    law = {"damping_ratio": 0.05, "cubic": 0, "quintic": 2e-6, "septic": 5e-11}
    found = sweep.run("novak_polynomial", frequency_ratio=np.arange(0.5, 30, 0.0005), **law)
    loop = found.roots.where(found.roots > 50)
    assert_allclose([loop.min(), loop.max()], [100.970, 188.196], rtol=1e-4)
    assert_allclose([found.up_sweep.max(), found.down_sweep.max()], 10.0765, rtol=1e-4)


@lands_anywhere
@pytest.mark.parametrize("name", ["cubic", "quintic", "septic"])
def test_a_coefficient_passing_through_zero_is_nothing_special(name):
    law = {"cubic": 0.002, name: [-1e-300, -1e-25, 0, 1e-25, 1e-300]}
    found = sweep.run(
        "novak_polynomial", frequency_ratio=[0.5, 0.85, 1.3], damping_ratio=0.02, **law
    )
    for output in ("roots", "up_sweep", "down_sweep"):
        xr.testing.assert_allclose(
            *xr.broadcast(found[output], found[output].sel({name: 0}, drop=True)), rtol=1e-12
        )


def test_a_sweep_onto_a_reversed_spring_draws_a_warning():
    with pytest.warns(sweep.SweepWarning, match="not physical"):
        found = sweep.run("novak_polynomial", frequency_ratio=2, damping_ratio=0.05, cubic=2)
    assert not found.physical.any()


@pytest.mark.parametrize("s", [0.2, 0.7, 1.0])
@pytest.mark.parametrize("x", [0.01, 0.4, 1.0, 1.5])
def test_lorenz_backbone_against_panovkos_integrals(x, s):
    def moment(shift, power):
        force = lambda v: ((1 - s) * (v + shift) + s * (v + shift) / (1 + v + shift)) * v**power  # noqa: E731
        return integrate.quad(force, -x, x, epsabs=1e-13 * x ** (power + 2), limit=200)[0]

    shift = optimize.brentq(moment, max(x - 1 + 1e-5, 0), x, args=(0,), xtol=1e-15)
    found = sweep.run("lorenz_backbone", amplitude=x, softening=s)
    assert_allclose(found.centre_shift, shift, rtol=1e-8)
    assert_allclose(found.frequency_ratio**2, 2.5 * moment(shift, 3) / x**5, rtol=1e-8)


def test_empirical_soil_mass_and_damping():
    found = sweep.run("novak_soil", base_area=[0.5, 1, 1.5], mass="2.5 tonf")
    assert_allclose(found.mass_factor[1], 1.334)
    assert_allclose(found.damping_ratio, [0.0841, 0.106, 0.1213], atol=5e-5)
    with pytest.warns(sweep.SweepWarning, match="0.5 to 1.5 m.2.*measured"):
        sweep.run("novak_soil", base_area=10)
