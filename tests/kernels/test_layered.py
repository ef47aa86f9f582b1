import numpy as np
import pytest
from numpy.testing import assert_allclose

import sweep

FREEDOMS = ["vertical", "horizontal", "axial", "rocking", "pitching", "torsion"]
SOIL = {"poisson_ratio": 0.3, "material_damping": 0.04}


def layered(**given):
    return sweep.run("layered_impedance", freedom=FREEDOMS, **SOIL | given)


@pytest.mark.parametrize("below", [2.0, np.inf])
@pytest.mark.parametrize("embedment", [0, 0.5])
def test_it_is_the_ground_of_any_size_and_soil(below, embedment):
    half, velocity, density = 1.7, 160, 1900
    top = {"thickness": 3 * half, "shear_wave_velocity": velocity, "soil_density": density}
    lower = {"shear_wave_velocity": below * velocity, "soil_density": 1.1 * density}
    real = sweep.run(
        "ground_impedance",
        layers=[top, lower],
        length=4 * half,
        width=2 * half,
        embedment=embedment * half,
        speed=f"{0.8 * velocity / half} rad/s",
        **SOIL,
    )
    ratios = {"aspect_ratio": 2, "depth_ratio": 3, "density_ratio": 1.1}
    found = layered(frequency_factor=0.8, velocity_ratio=below, embedment_ratio=embedment, **ratios)
    scales = density * velocity**2 * half ** np.repeat([1, 3], 3)
    assert_allclose(found.impedance, [real[name] for name in FREEDOMS] / scales, rtol=1e-6)
    rebuilt = found.stiffness_coefficient + 0.8j * found.damping_coefficient
    assert_allclose(found.static_stiffness * rebuilt * (1 + 0.08j), found.impedance, rtol=1e-9)


def test_c_is_finite_at_rest_and_joins_its_curve():
    factors = [0, 1e-9, 0.005, 0.0099, 0.0101, 0.04]
    found = layered(frequency_factor=factors, depth_ratio=[4, "inf"], velocity_ratio=np.inf)
    assert_allclose(found.stiffness_coefficient.sel(frequency_factor=0), 1)
    c = found.damping_coefficient
    assert (abs(c.diff("frequency_factor")) < 0.01).all()
    # A layer on rock radiates nothing at low frequency, and nor does torsion.
    assert (c.sel(depth_ratio=4, frequency_factor=0) < 1e-3).all()
    assert (c.sel(freedom="torsion", frequency_factor=0) < 1e-3).all()
    # Any small plan radiates as a point force does, so c is in proportion to K0 (Reissner 1936).
    disk = sweep.run("disk_impedance", mode="vertical", frequency_factor=0.01, poisson_ratio=0.3)
    square = found.sel(freedom="vertical", depth_ratio=np.inf, frequency_factor=0)
    of_disk = disk.impedance.imag / disk.impedance.real / 0.01 / (4 / 0.7)
    assert_allclose(square.damping_coefficient / square.static_stiffness, of_disk, rtol=0.02)


def test_a_base_in_the_rock_has_no_answer_and_infinity_is_saved():
    with pytest.warns(sweep.SweepWarning, match="on or below the rock"):
        found = layered(
            frequency_factor=1, depth_ratio=1, velocity_ratio=np.inf, embedment_ratio=[0, 1]
        )
    assert found.impedance.isnull().all("freedom").values.tolist() == [False, True]
    for name in ("k.nc", "k.csv"):
        sweep.save(found, name)
        assert sweep.open(name).velocity_ratio == np.inf
    sweep.report(found, "k.html")
