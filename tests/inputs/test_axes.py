"""Values become labelled axes, or are refused by name."""

import numpy as np
import pytest
import xarray as xr
from conftest import without, zipped
from strip_study import write

import sweep


def test_scalars_grids_and_choices_are_labelled(strip):
    result = sweep.run("karasudhi", contact=["relaxed", "Welded"], **strip)
    assert result.rocking.dims == ("contact", "poisson_ratio", "mass_ratio", "frequency_factor")
    assert result.contact.values.tolist() == ["relaxed", "welded"]
    assert result.arm_ratio.item() == 0.8
    assert (result.excitation.item(), result.material_damping.item()) == ("rotating", 0)
    assert result.attrs.keys() == {"model", "version", "record"}
    assert (result.attrs["model"], result.attrs["version"]) == ("karasudhi", sweep.__version__)
    for variable in result.variables.values():
        assert {"long_name", "units", "symbol"} <= variable.attrs.keys()


def test_zipped_and_derived_axes_keep_their_labels():
    eta = xr.DataArray([0.2, 0.4], {"case": ["a", "b"]})
    result = sweep.run(
        "karasudhi", frequency_factor=eta, mass_ratio=10 * eta, poisson_ratio=[0.2, 0.3]
    )
    alone = sweep.run("karasudhi", frequency_factor=0.4, mass_ratio=4, poisson_ratio=0.3)
    assert result.vertical.sel(case="b", poisson_ratio=0.3) == alone.vertical
    assert result.mass_ratio.dims == ("case",)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"poisson_ratoi": 0.3}, "Did you mean 'poisson_ratio'"),
        ({"outputs": ["rockin"]}, "Did you mean 'rocking'"),
        ({"outputs": []}, "one or more"),
        ({"contact": "weldd"}, "Did you mean 'welded'"),
        ({"contact": 0}, "Unknown contact"),
        ({"poisson_ratio": [0.2, 0.6]}, r"poisson_ratio = 0\.6 .* from 0 to 0\.5"),
        ({"frequency_factor": 20.001}, r"frequency_factor = 20\.001 .* 0 to 20"),
        ({"mass_ratio": [1, np.nan]}, "mass_ratio = nan"),
        ({"mass_ratio": np.inf}, "mass_ratio = inf"),
        ({"mass_ratio": 10**400}, "too large"),
        ({"mass_ratio": []}, "mass_ratio is empty"),
        ({"mass_ratio": [1, 2, 1]}, "1.0 twice"),
        ({"contact": ["welded", "WELDED"]}, "twice"),
        ({"mass_ratio": True}, "must be a number"),
        ({"mass_ratio": None}, "must be a value"),
        ({"mass_ratio": 1j}, "must be real"),
        ({"mass_ratio": "5 kg"}, "plain number"),
        ({"mass_ratio": [[1, 2], [3, 4]]}, "flat list"),
        ({"mass_ratio": np.ones((2, 2))}, "DataArray"),
        ({"mass_ratio": np.ma.masked_equal([1, 2], 2)}, "masked"),
        ({"mass_ratio": range(10**12)}, "at most"),
        (
            {"mass_ratio": zipped([1, 2]), "arm_ratio": zipped([1, 2, 3])},
            "unequal lengths: 2 and 3",
        ),
        ({"arm_ratio": xr.DataArray([1, 2], dims="rocking")}, "rename"),
        ({"arm_ratio": xr.DataArray([1, 2, 3], {"poisson_ratio": [0, 0.1, 0.2]})}, "other values"),
        ({"workers": 0}, "workers = 0"),
    ],
)
def test_bad_input_is_named(strip, change, message):
    with pytest.raises(ValueError, match=message):
        sweep.run("karasudhi", **strip | change)


def test_missing_names_are_named(strip):
    with pytest.raises(ValueError, match="Did you mean 'karasudhi'"):
        sweep.run("karasudi", **strip)
    with pytest.raises(ValueError, match=r"height_ratio cannot be used.* arm_ratio"):
        sweep.run("karasudhi", **without(strip, "arm_ratio"))
    with pytest.raises(ValueError, match="needs mass_ratio"):
        sweep.run("karasudhi", outputs="vertical", **without(strip, "mass_ratio"))


def test_a_result_stays_as_it_is_when_its_inputs_are_edited():
    ratios, labels = np.array([0.5, 2.0]), np.array([1.0, 2.0])
    damping = xr.DataArray([0.1, 0.2], {"tag": ("row", labels)}, "row")
    result = sweep.run("oscillator", frequency_ratio=ratios, damping_ratio=damping)
    before = result.copy(deep=True)
    for array in (ratios, labels, damping.values):
        array *= 10
    xr.testing.assert_identical(result, before)


@pytest.mark.parametrize(
    ("table", "values"),
    [
        ("{ from = 0, to = 1, step = 0.1 }", np.arange(11) / 10),
        ("{ from = 0, to = 1, step = 0.3 }", [0, 0.3, 0.6, 0.9]),
        ("{ from = 1, to = 0, step = -0.5 }", [1, 0.5, 0]),
        ('{ from = 0.01, to = 10, count = 4, spacing = "log" }', [0.01, 0.1, 1, 10]),
    ],
)
def test_generated_axes_can_be_selected_by_their_plain_values(command, table, values):
    command(
        "run",
        write(f'model = "oscillator"\n[parameters]\ndamping_ratio = 1\nfrequency_ratio = {table}'),
    )
    assert sweep.open("study.nc").frequency_ratio.values.tolist() == list(values)
