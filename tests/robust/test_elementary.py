"""Our vectorised exp and log against NumPy's."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ddc.robust import elementary

# Python would run the source of a kernel's part.
exp, expm1 = numba.njit(lambda x: elementary.exp(x)), numba.njit(lambda x: elementary.expm1(x))
log, log1p = numba.njit(lambda x: elementary.log(x)), numba.njit(lambda x: elementary.log1p(x))


@given(st.floats(-700, 700))
def test_exp_and_expm1(x):
    assert exp(x) == pytest.approx(np.exp(x), rel=1e-15, abs=0)
    assert expm1(x) == pytest.approx(np.expm1(x), rel=1e-15, abs=0)


@given(st.floats(min_value=0, exclude_min=True))
def test_log(x):
    assert log(x) == pytest.approx(np.log(x), rel=1e-15, abs=0)


@given(st.floats(min_value=-1, exclude_min=True))
def test_log1p(x):
    assert log1p(x) == pytest.approx(np.log1p(x), rel=2e-15, abs=0)


def test_missing_values_stay_missing():
    for function in (exp, expm1, log, log1p):
        assert np.isnan(function(np.nan))
