"""Our quick quantiles are NumPy's."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ddc.robust.columnwise import describe
from ddc.robust.quantiles import higher_quantile, lower_quantile, quantiles_of

columns = st.lists(st.floats(-1e9, 1e9) | st.integers(-2, 2).map(float), min_size=1).map(np.array)


@given(columns, st.sampled_from([0.02, 0.25, 0.75, 0.9, 0.99]))
def test_each_kind_of_quantile(values, share):
    with_gap = np.append(np.nan, values)
    assert lower_quantile(with_gap, share) == np.quantile(values, share, method="lower")
    assert higher_quantile(with_gap, share) == np.quantile(values, share, method="higher")
    assert quantiles_of(values, share) == [np.quantile(values, share)]


@given(columns)
def test_the_median_by_counting(values):
    _, (centre,), (deviation,) = describe(np.append(values, np.nan)[None])
    np.testing.assert_allclose(centre, np.median(values), atol=1e-300, rtol=0)
    np.testing.assert_allclose(deviation, np.median(np.abs(values - centre)), atol=1e-300, rtol=0)
