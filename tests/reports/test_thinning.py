import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from sweep.reports import thinning


@pytest.mark.parametrize("seed", range(20))
def test_each_bin_holds_its_extremes_whatever_the_chunks(seed, monkeypatch):
    random = np.random.default_rng(seed)
    monkeypatch.setattr(thinning, "_PIECE_VALUES", int(random.integers(200, 2000)))
    sizes = dict(zip("abc", random.integers(1, 25, 3).tolist(), strict=True))
    array = xr.DataArray(random.normal(size=tuple(sizes.values())), dims=tuple(sizes))
    array = array.where(array < 1.5)
    budget = int(random.integers(10, 2000))
    steps = thinning.choose_steps(sizes, [array.dims], budget)
    given = array.chunk({dim: int(random.integers(4, 12)) for dim in sizes}) if seed % 2 else array
    low, high, missing = thinning.envelopes({"v": given.variable}, steps)["v"]
    bins = array.coarsen(steps, boundary="pad")
    assert_array_equal(low, bins.reduce(np.fmin.reduce))
    assert_array_equal(high, bins.reduce(np.fmax.reduce))
    assert missing == array.isnull().sum()
    assert high.size <= budget
