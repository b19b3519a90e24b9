"""What must hold for any table: the oracle's numbers, equivariance, and determinism."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import ddc
from ddc.robust.quantiles import median
from tests.methods import oracle
from tests.samples import correlated

seeds = st.integers(0, 2**32 - 1)
tables = st.builds(
    correlated,
    rows=st.integers(20, 90),
    columns=st.integers(1, 12),
    seed=seeds,
    missing=st.sampled_from([0, 0.1]),
    wrong=st.sampled_from([0, 0.08]),
)
options = st.fixed_dictionaries(
    {
        "tolerance": st.sampled_from([0.95, 0.99]),
        "min_correlation": st.sampled_from([0.3, 0.5, 0.8]),
        "combine": st.sampled_from(["mean", "median"]),
        "iterations": st.integers(1, 3),
        "neighbours": st.sampled_from([2, 100]),
    }
)


def assert_matches_oracle(frame, **settings):
    result = ddc.detect(frame, **settings)
    analysed = result.predicted.notna()
    cells = analysed.any(axis=1), analysed.any(axis=0)
    residuals, predicted, scores = oracle.ddc(frame.loc[cells].to_numpy(), **settings)
    np.testing.assert_allclose(result.residuals.loc[cells], residuals, rtol=1e-7, atol=1e-7)
    np.testing.assert_allclose(result.predicted.loc[cells], predicted, rtol=1e-7, atol=1e-7)
    np.testing.assert_allclose(result.row_scores.dropna(), scores, rtol=1e-6, atol=1e-6)


@given(tables, options)
def test_matches_the_oracle(frame, settings):
    assert_matches_oracle(frame, **settings)


@pytest.mark.parametrize(
    "frame",
    [correlated(15, 60, missing=0.05), correlated(301, 6).round(), correlated(3000, 3, wrong=0.2)],
    ids=["wide", "tied", "tall"],
)
def test_matches_the_oracle_on_other_shapes(frame):
    assert_matches_oracle(frame, neighbours=10)


@given(tables, options, seeds)
def test_shift_scale_and_sign_change_only_the_units(frame, settings, seed):
    rng = np.random.default_rng(seed)
    width = frame.shape[1]
    factors = rng.choice([-1, 1], width) * 10.0 ** rng.integers(-20, 20, width)
    shifts = rng.normal(0, 50, width)
    before = ddc.detect(frame, **settings)
    after = ddc.detect((frame + shifts) * factors, **settings)
    pd.testing.assert_frame_equal(after.flagged, before.flagged)
    np.testing.assert_allclose(after.residuals * np.sign(factors), before.residuals, atol=1e-6)
    np.testing.assert_allclose(after.predicted / factors - shifts, before.predicted, atol=1e-6)


@given(tables, options, seeds)
def test_order_of_rows_and_columns_does_not_matter(frame, settings, seed):
    shuffled = frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    before = ddc.detect(frame, **settings)
    after = ddc.detect(shuffled, **settings)
    pd.testing.assert_frame_equal(after.flagged.reindex_like(frame), before.flagged)
    pd.testing.assert_series_equal(after.flagged_rows.sort_index(), before.flagged_rows)
    np.testing.assert_allclose(after.residuals.reindex_like(frame), before.residuals, atol=1e-8)


@given(seeds, st.integers(2, 7), st.sampled_from([(150, 120), (15_000, 8)]))
def test_any_number_of_threads_gives_the_same_bits(seed, threads, shape):
    frame = correlated(*shape, seed, missing=0.05, wrong=0.05)
    results = []
    for count in (1, threads):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("DDC_THREADS", str(count))
            patch.setattr("ddc.compiled._WORTH_A_TASK", 20_000)  # so that every step is split
            results.append(ddc.detect(frame))
    for name in ("residuals", "predicted", "row_scores"):
        np.testing.assert_array_equal(*(getattr(result, name) for result in results))


def test_visitors_at_once_each_get_their_own_result():
    frames = [correlated(200, 80, seed, wrong=0.05) for seed in range(8)]
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(ddc.detect, frames))
    for frame, result in zip(frames, together, strict=True):
        np.testing.assert_array_equal(result.residuals, ddc.detect(frame).residuals)


@pytest.mark.filterwarnings("ignore:.*infinite")
@given(
    arrays(float, st.tuples(st.integers(1, 25), st.integers(1, 5)), fill=st.nothing()),
    st.sampled_from([None, "auto"]),
    options,
)
def test_any_numbers_give_a_finite_result_or_a_message(values, transform, settings):
    try:
        result = ddc.detect(values, transform=transform, **settings)
    except ddc.InputError:
        return
    for part in (result.residuals, result.predicted, result.imputed, result.row_scores):
        assert not np.isinf(part.to_numpy()).any()
    analysed = result.predicted.notna().to_numpy()
    assert analysed.any()
    np.testing.assert_array_equal(result.residuals.notna(), analysed & np.isfinite(values))
    np.testing.assert_array_equal(result.row_scores.notna(), analysed.any(axis=1))
    assert not np.isinf(result.findings["suggestion"]).any()


def test_a_median_of_zero_beside_the_smallest_negative_number_is_found():
    column = [-2e19, -6e16, -4e16, -3e16, -2e16, -1e16, -30, -1.7, -5e-324, 0, 1e-308, 1e-178]
    column = np.array([*column, 2e-8, 2, 1e16, 2e16, 1e90])
    assert median(column) == -5e-324
    assert median(column[1:]) == 0
    assert median(np.append(column[1:], 3e16)) == 0


@given(seeds, st.integers(2, 6), st.sampled_from([-3.0, 0.0, 1e-3]))
def test_matches_the_oracle_when_many_values_are_tied(seed, levels_per_unit, shift):
    # No probe splits tied values in half, so their medians take another way.
    frame = (correlated(61, 4, seed=seed, missing=0.05) * levels_per_unit).round() + shift
    assert_matches_oracle(frame)
