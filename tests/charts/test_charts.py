from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import sweep
from sweep.charts.pictures import plan_pictures


def legend(figure):
    return [text.get_text().replace("\n", " ") for text in figure.legends[0].get_texts()]


def test_curves_panels_labels_and_legend(strip):
    result = sweep.run("karasudhi", **strip)
    figure = sweep.chart(
        result, "rocking", x="frequency_factor", hue="mass_ratio", col="poisson_ratio"
    )
    assert [axes.get_title() for axes in figure.axes] == ["ν = 0", "ν = 0.25", "ν = 0.5"]
    assert figure.axes[0].get_xlabel() == "frequency factor, η"
    assert figure.axes[0].get_ylabel() == "rocking amplitude, Ψ"
    assert legend(figure) == ["m = 0", "m = 2", "m = 5", "m = 10"]
    lines = figure.axes[1].lines
    assert_array_equal([line.get_ydata() for line in lines], result.rocking.sel(poisson_ratio=0.25))
    assert len({str(line._unscaled_dash_pattern) for line in lines}) == 4


def test_real_foundations_are_drawn_in_engineers_units_with_failures_shaded(block):
    block |= {"speed": np.linspace(300, 3000, 55) * sweep.units.rpm}
    result = sweep.check(
        sweep.run("block_foundation", chunks="auto", **block), max_velocity="1 mm/s"
    )
    axes = sweep.chart(result, "peak_velocity").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("speed, N [rpm]", "peak velocity, v [mm/s]")
    curve, shade, limit = axes.lines
    assert_allclose(curve.get_ydata(), 1e3 * result.peak_velocity)
    assert_array_equal(np.isfinite(shade.get_ydata()), result.peak_velocity > 1e-3)
    assert_allclose(limit.get_ydata(), 1)
    inches = sweep.chart(result, "peak_velocity", unit="in/s").axes[0].lines[0]
    assert_allclose(inches.get_ydata(), result.peak_velocity / 0.0254)


def test_a_map_hatches_the_failures(block):
    result = sweep.run(
        "block_foundation",
        **block | {"width": np.linspace(2, 4, 9), "height": np.linspace(1, 2, 7)},
    )
    figure = sweep.chart(
        sweep.check(result, max_velocity="0.4 mm/s"), "rocking", x="width", y="height"
    )
    assert figure.axes[0].get_ylabel() == "height, H [m]"
    assert figure.axes[1].get_ylabel() == "rocking amplitude, ψ [µrad]"
    assert legend(figure) == ["fails"]


def test_complex_outputs_have_two_curves():
    result = sweep.run(
        "disk_impedance", mode="vertical", poisson_ratio=0.3, frequency_factor=np.arange(20)
    )
    figure = sweep.chart(result, "impedance")
    assert legend(figure) == ["real part", "imaginary part"]
    assert_array_equal(figure.axes[0].lines[1].get_ydata(), result.impedance.imag)


def test_branches_have_arrows_at_the_jumps():
    result = sweep.run(
        "novak",
        frequency_ratio=np.linspace(0.6, 1, 4001),
        damping_ratio=0.02,
        softening=0.6,
        drive=0.2,
    )
    figure = sweep.chart(result, "branches")
    assert legend(figure) == ["stable", "unstable", "backbone"]
    down, up = figure.axes[0].texts
    assert_allclose([down.xy[0], up.xy[0]], [0.738901, 0.781768], atol=1e-4)
    assert down.xy[1] < down.xyann[1]
    assert up.xy[1] > up.xyann[1]


def test_indices_are_bars():
    vary = {"frequency_ratio": (0, 0.8), "damping_ratio": (0.1, 0.3)}
    indices = sweep.sensitivity("oscillator", vary=vary, outputs="amplitude")
    heights = [bar.get_height() for bar in sweep.chart(indices, "amplitude").axes[0].patches]
    assert_allclose(heights, [*indices.amplitude_first, *indices.amplitude_total])


def test_users_text_is_never_typeset():
    names = xr.DataArray([0.1, 0.2], {"case": [r"$\nonsense{$", "_hidden"]})
    result = sweep.run("oscillator", damping_ratio=names, frequency_ratio=[0, 1, 2])
    for options in ({"hue": "case"}, {"x": "case"}, {"col": "case"}):
        sweep.chart(result, "amplitude", title="$x^$", **options).savefig("chart.svg")
        assert "nonsense" in Path("chart.svg").read_text()


@pytest.mark.parametrize(
    "given",
    [{"mass_ratio": [0.1, 0.2]}, {"mass_ratio": [1, 2]}, {"mass_ratio": [0.1, 1]}],
    ids=["all NaN", "finite", "one row"],
)
def test_maps_of_awkward_values_are_still_drawn(given):
    result = sweep.run(
        "kaniraj",
        mode="vertical",
        comparison="A",
        mass_ratio_1=given["mass_ratio"],
        mass_ratio_2=[1, 2],
    )
    for output in (result, result * 0):
        sweep.chart(output, "resonant_amplitude_ratio", x="mass_ratio_1", y="mass_ratio_2").savefig(
            "map.png"
        )
        assert Path("map.png").stat().st_size > 5000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"output": "rockin"}, "Did you mean 'rocking'"),
        ({"x": "frequency"}, "Did you mean 'frequency_factor'"),
        ({"x": "mass_ratio", "hue": "mass_ratio"}, "no other role"),
        ({"x": "arm_ratio"}, "must run along"),
        ({"select": {"mass_ratio": 3}}, "no value 3"),
        ({"output": ["rocking", "rocking_phase"]}, "different units"),
        ({"row": "frequency_factor", "col": "mass_ratio"}, "124 panels"),
        ({"log": "z"}, "log"),
    ],
)
def test_bad_charts(strip, options, message):
    with pytest.raises(ValueError, match=message):
        sweep.chart(sweep.run("karasudhi", **strip), **{"output": "rocking"} | options)


def test_labels_that_are_nearly_alike_stay_apart():
    damping = xr.DataArray([0.1, 0.2, 0.3], {"case": ["P_1", "P 1", "p_1"]})
    for given, role in ((damping, "case"), ([0.10001, 0.10002, 0.2], "damping_ratio")):
        result = sweep.run("oscillator", frequency_ratio=[0.5, 1], damping_ratio=given)
        figure = sweep.chart(result, "amplitude", x="frequency_ratio", hue=role)
        assert len({text.get_text() for text in figure.legends[0].texts}) == 3
    result = sweep.run("oscillator", frequency_ratio=[0.5, 1], damping_ratio=damping)
    figure = sweep.chart(result, "amplitude", select={"case": "p_1"})
    assert figure.axes[0].lines[0].get_ydata()[1] == pytest.approx(1 / 0.6)
    with pytest.raises(ValueError, match="could be Pa or pA"):
        sweep.chart(
            result.assign_coords(case=["Pa", "b", "pA"]), "amplitude", select={"case": "pa"}
        )


def test_pictures_have_names_that_any_file_system_keeps_apart():
    damping = xr.DataArray([0.1, 0.2, 0.3], {"case": ["A", "a", "泵" * 80]})
    result = sweep.run("oscillator", frequency_ratio=[0.5, 1], damping_ratio=damping)
    names = [
        p.name
        for p in plan_pictures(result, [{"output": "amplitude", "each": "case"}], Path("r.nc"))
    ]
    assert len({name.casefold() for name in names}) == 3
    assert max(len(name.encode()) for name in names) < 255
