import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from conftest import TALL, doubtful, python
from matplotlib.figure import Figure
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
    assert figure.axes[0].get_ylabel() == "rocking amplitude, Ψ [e·m₀/(ρb²)]"
    assert legend(figure) == ["m = 0", "m = 2", "m = 5", "m = 10"]
    lines = figure.axes[1].lines
    assert_array_equal([line.get_ydata() for line in lines], result.rocking.sel(poisson_ratio=0.25))
    assert len({str(line._unscaled_dash_pattern) for line in lines}) == 4


def test_real_foundations_are_drawn_in_engineers_units_with_failures_shaded(block):
    block |= {"speed": np.linspace(300, 1600, 55) * sweep.units.rpm, "damping_factor": 1}
    result = sweep.check(
        sweep.run("block_foundation", chunks="auto", **block), max_velocity="1 mm/s", between=False
    )
    axes = sweep.chart(result, "peak_velocity").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("speed, N [rpm]", "peak velocity, v [mm/s]")
    curve, shade, limit = axes.lines
    assert_allclose(curve.get_ydata(), 1e3 * result.peak_velocity)
    assert_array_equal(np.isfinite(shade.get_ydata()), result.peak_velocity > 1e-3)
    assert_allclose(limit.get_ydata(), 1)
    inches = sweep.chart(result, "peak_velocity", unit="in/s").axes[0].lines[0]
    assert_allclose(inches.get_ydata(), result.peak_velocity / 0.0254)


@doubtful
def test_a_map_hatches_the_failures(block):
    result = sweep.run(
        "block_foundation",
        **block | {"width": np.linspace(2, 4, 9), "height": np.linspace(1, 2, 7)},
    )
    checked = sweep.check(result, max_velocity="0.4 mm/s", accept="unresolved")
    figure = sweep.chart(checked, "rocking", x="width", y="height")
    assert "cannot be judged: misplaced" in legend(figure)
    assert figure.axes[0].get_ylabel() == "height, H [m]"
    assert figure.axes[1].get_ylabel() == "rocking amplitude, ψ [µrad]"
    assert "fails on peak velocity" in legend(figure)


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


def texts(figure):
    return (
        " ".join(text.get_text() for text in figure.texts).replace("\xa0", " ").replace("\n", " ")
    )


@pytest.mark.parametrize("count", [20, 120])
def test_every_named_curve_is_in_the_legend_with_a_look_of_its_own(count):
    names = [f"pump {n}" for n in range(count - 4)] + ["_a", " a", "limit", ""]
    damping = xr.DataArray(np.linspace(0.1, 0.5, count), {"case": names})
    result = sweep.run("oscillator", frequency_ratio=np.linspace(0, 2, 40), damping_ratio=damping)
    figure = sweep.chart(result, "amplitude")
    assert len(set(legend(figure))) == count
    looks = {(str(c.get_color()), str(c._unscaled_dash_pattern)) for c in figure.axes[0].lines}
    assert len(looks) == count
    figure.draw_without_rendering()
    box, panel = figure.legends[0].get_window_extent(), figure.axes[0].get_tightbbox()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1
    assert 0 <= box.y0 < box.y1 <= panel.y0
    assert figure.axes[0].bbox.width > 0.85 * figure.bbox.width


def test_the_names_of_many_bars_do_not_overlap():
    damping = xr.DataArray(np.linspace(0.1, 0.5, 60), {"case": [f"pump {n}" for n in range(60)]})
    figure = sweep.chart(
        sweep.run("oscillator", frequency_ratio=1, damping_ratio=damping), "amplitude"
    )
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert len(boxes) == 60
    assert all(left.x1 <= right.x0 + 1 for left, right in pairwise(boxes))


def test_panels_share_a_scale_unless_told_otherwise(strip):
    result = sweep.run("karasudhi", **strip | {"poisson_ratio": [0, 1 / 3]})
    shared, apart = (sweep.chart(result, "vertical", sharey=on) for on in (True, False))
    assert len({axes.get_ylim() for axes in shared.axes}) == 1
    assert len({axes.get_ylim() for axes in apart.axes}) == 2
    assert shared.axes[1].get_title() == "ν = 1/3"


def test_a_shared_scale_keeps_a_panel_of_negative_values():
    result = xr.Dataset(
        {"y": (("a", "x"), [[0, 5, 9], [-3, 1, 2]])}, {"a": [1, 2], "x": [1.0, 2, 3]}
    )
    assert sweep.chart(result, "y", col="a").axes[0].get_ylim()[0] <= -3


def test_the_users_own_axes_keep_their_labels_scales_and_curves(strip):
    result = sweep.run("karasudhi", **strip).sel(poisson_ratio=0.25)
    figure = Figure()
    left, right = figure.subplots(1, 2)
    left.plot([0.5], [0.2], "o", label="measured")
    left.set(xlabel="mine", yscale="log", xlim=(0.2, 1))
    assert sweep.chart(result, "vertical", ax=left) is figure
    assert (left.get_xlabel(), left.get_yscale(), left.get_xlim()) == ("mine", "log", (0.2, 1))
    assert left.get_ylabel().startswith("vertical amplitude")
    assert [t.get_text() for t in left.get_legend().texts][:2] == ["measured", "m = 0"]
    assert_array_equal(left.lines[2].get_ydata(), result.vertical.sel(mass_ratio=2))
    assert not right.lines
    assert not figure.texts
    for name in ("vertical", "rocking"):
        sweep.chart(result.sel(mass_ratio=2), name, ax=right, ylabel="$y")
    assert len(right.get_legend().texts) == len({line.get_color() for line in right.lines}) == 2
    with pytest.raises(ValueError, match="4 panels, but ax holds 1"):
        sweep.chart(result, "vertical", col="mass_ratio", ax=right)


@doubtful
def test_a_search_shows_its_limits_its_best_design_and_what_governs(block):
    sizes = {"width": np.linspace(2, 4, 9), "height": np.linspace(1, 2, 7), "damping_factor": 1}
    limits = {"max_velocity": "0.4 mm/s", "min_separation": 0.2, "accept": "unresolved"}
    result = sweep.check(sweep.run("block_foundation", **block | sizes), **limits)
    figure = sweep.chart(result, "utilisation", x="width", y="height")
    lightest = result.total_mass.where(result.passes)
    lightest = lightest.isel(lightest.argmin(...))
    assert_allclose(figure.axes[0].lines[0].get_xydata(), [[lightest.width, lightest.height]])
    assert "greatest velocity 0.4 mm/s, least separation 0.2" in texts(figure)
    assert "shear modulus" in texts(figure)
    governing = sweep.chart(result, "governs", x="width", y="height")
    assert "peak velocity governs" in legend(governing)
    with pytest.raises(ValueError, match="only be drawn as a map"):
        sweep.chart(result, "governs")


def test_a_run_up_shows_the_worst_soil_between_those_given():
    speeds = np.linspace(400, 1500, 56) * sweep.units.rpm
    result = sweep.run("block_foundation", **TALL | {"speed": speeds})
    result = sweep.check(result, max_displacement="20 µm", across="shear_modulus")
    figure = sweep.chart(result, "peak_displacement")
    assert {"limit, 20 µm", "fails on peak displacement"} < set(legend(figure))
    assert_allclose(figure.axes[0].lines[2].get_ydata(), 1e6 * result.worst_peak_displacement)


@pytest.mark.parametrize("ratio", [1.5, 6, 40, 900, 1e5])
def test_a_logarithmic_axis_has_enough_labels_and_none_collide(ratio):
    result = sweep.run("oscillator", frequency_ratio=np.geomspace(1, ratio), damping_ratio=0.1)
    figure = sweep.chart(result, "amplitude", log="x")
    figure.draw_without_rendering()
    shown = [t for t in figure.axes[0].get_xticklabels() if 1 <= t.get_position()[0] <= ratio]
    assert len(shown) >= 5
    assert all(a.get_window_extent().x1 < b.get_window_extent().x0 for a, b in pairwise(shown))


def test_a_chart_can_be_shown_in_a_window_or_a_notebook():
    code = (
        "import sweep, sys; r = sweep.run('oscillator', frequency_ratio=[0, 1], damping_ratio=1)\n"
        "figure = sweep.chart(r, 'amplitude'); assert figure._repr_png_()[1:4] == b'PNG'\n"
        "assert 'matplotlib.pyplot' not in sys.modules; figure.show()\n"
        "print(sys.modules['matplotlib.pyplot'].gcf() is figure)"
    )
    assert python("-c", code, MPLBACKEND="agg").stdout == "True\n"


def test_the_command_takes_limits_and_labels(command, block):
    sweep.save(sweep.run("block_foundation", **block | {"width": [2, 3, 4]}), "r.nc")
    options = "--max-velocity", "0.4 mm/s", "--ylim", 0, 2, "--xlabel", "my width", "-o", "v.svg"
    assert command("chart", "r.nc", "peak_velocity", *options)[0] == 0
    assert {"limit, 0.4 mm/s", "my width"} <= set(
        re.findall(">([^<>]*)</text>", Path("v.svg").read_text())
    )
