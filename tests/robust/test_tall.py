"""Long columns take another way to the same results."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ddc
from ddc.methods.ddc import relations
from ddc.robust import tall
from tests.samples import correlated


def assert_same_both_ways(frame, **options):
    usual = ddc.detect(frame, **options)
    with patch.object(tall, "FEWEST_ROWS", 0):
        in_blocks = ddc.detect(frame, **options)
    pd.testing.assert_frame_equal(in_blocks.flagged, usual.flagged)
    for name in ("residuals", "predicted"):
        pd.testing.assert_frame_equal(getattr(in_blocks, name), getattr(usual, name), atol=1e-9)


# Rows are walked 1,024 at a time.
@settings(max_examples=15)
@given(
    st.integers(0, 10_000),
    st.sampled_from([30, 1024, 2500]),
    st.sampled_from([0, 0.3]),
    st.sampled_from([1, 12]),
)
def test_any_table_gives_the_same_in_blocks(seed, rows, missing, decimals):
    assert_same_both_ways(correlated(rows, 4, seed, missing, wrong=0.03).round(decimals))


def test_more_pairs_than_a_batch_in_several_strips(monkeypatch):
    monkeypatch.setattr(relations, "PAIRS_AT_ONCE", 100)
    assert_same_both_ways(correlated(300, 18, wrong=0.03), iterations=2)


def test_columns_that_share_no_row():
    frame = correlated(400, 5)
    frame.iloc[:200, 0] = frame.iloc[200:, 1] = np.nan
    assert_same_both_ways(frame)


@pytest.mark.parametrize("sampled", ["far off", "far apart", "missing"])
def test_a_median_is_exact_where_the_sample_misleads(sampled):
    values = np.random.default_rng(0).normal(size=(1, 40_000))
    rows = tall.sampled_rows(values.size)
    wide = 50.0 * (-1) ** np.arange(len(rows))
    values[0, rows] = {"far off": 50.0, "far apart": wide, "missing": np.nan}[sampled]
    assert tall.medians(values) == np.nanmedian(values)


def test_a_median_is_exact_where_most_values_are_tied():
    values = np.random.default_rng(0).integers(2, size=(6, 5000)).astype(float)
    values[0] = np.arange(5000) % 2
    np.testing.assert_array_equal(tall.medians(values), np.median(values, axis=1))
