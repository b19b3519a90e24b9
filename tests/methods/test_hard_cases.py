"""Inputs on which other implementations fail."""

import numpy as np
import pandas as pd
import pytest

import ddc
from tests.samples import correlated, exported, in_groups, parcels, read


def test_tiny_units(shared):
    frame = pd.read_csv(shared / "cases/tiny-units.csv")
    flagged = ddc.detect(frame).flagged
    pd.testing.assert_frame_equal(flagged, ddc.detect(frame * 1e15).flagged)
    assert flagged.loc[121, "mass"]


def test_infinite_cell_counts_as_missing_and_the_user_is_told(shared):
    table = ddc.read_table(shared / "cases/infinite-cell.csv")
    with pytest.warns(UserWarning, match='infinite value in row "row 78", column "width"'):
        result = ddc.detect(table)
    blank = ddc.detect(table.frame.replace(np.inf, np.nan))
    pd.testing.assert_frame_equal(result.residuals, blank.residuals)
    pd.testing.assert_frame_equal(result.imputed, blank.imputed)
    assert 30 < result.imputed.loc[76, "width"] < 60


@pytest.mark.parametrize("with_error", [True, False])
def test_exact_relation(shared, with_error):
    frame = pd.read_csv(shared / "cases/exact-relation.csv")
    if not with_error:
        frame.loc[58, "fahrenheit"] -= 9
    result = ddc.detect(frame)
    assert np.isfinite(result.residuals).all(axis=None)
    assert result.flagged.loc[58, "fahrenheit"] == with_error
    assert result.flagged[["celsius", "fahrenheit"]].mean(axis=None) < 0.05


def test_rounding_in_some_rows_of_an_exact_relation_flags_nothing():
    rng = np.random.default_rng(0)
    celsius = rng.integers(5, 30, 300) + (rng.random(300) < 0.3) * rng.integers(1, 10, 300) / 10
    frame = pd.DataFrame({"c": celsius, "f": (celsius * 1.8 + 32).round(1)})
    assert not ddc.detect(frame).flagged.any(axis=None)


def test_years_and_amounts(shared):
    result = ddc.detect(pd.read_csv(shared / "cases/years-and-amounts.csv"), transform="auto")
    assert np.isfinite(result.predicted).all(axis=None)
    assert result.predicted["year"].between(1900, 2030).all()
    assert result.flagged.loc[1, "turnover"]


def test_mostly_constant_column_is_named_and_exported_unchanged(tmp_path):
    frame = parcels().assign(rating=[5] * 48 + list(range(6, 18)))
    table = read(frame.to_csv(index=False))
    left_out = ddc.detect(table).left_out.set_index("label")["reason"]
    assert left_out["rating"] == "more than half of its values are the same"
    path, _ = exported(table, tmp_path, clean="impute", fill_missing=True)
    assert pd.read_csv(path)["rating"].equals(frame["rating"])


@pytest.mark.parametrize("kind", ["log", "yeo-johnson", "box-cox"])
def test_blank_in_a_very_skewed_column_gets_a_finite_prediction(kind):
    skewed = [*range(1, 21), 300, 9000, 2_000_000, np.nan]
    frame = pd.DataFrame({"skewed": skewed, "related": np.arange(24) * 1.5 + np.sin(np.arange(24))})
    assert 10 < ddc.detect(frame, transform={"skewed": kind}).predicted.loc[23, "skewed"] <= 2e6


def test_five_rows_and_one_column_get_results():
    assert ddc.detect(correlated(5, 3)).residuals.notna().all(axis=None)
    one = correlated(40, 1)
    one.iloc[3] = 99
    assert ddc.detect(one).findings.loc[0, "row"] == 3


def test_more_columns_than_one_strip_of_correlations_holds():
    frame = correlated(20, 2100)
    residuals = ddc.detect(frame, exact=True).residuals
    reversed_columns = ddc.detect(frame.iloc[:, ::-1], exact=True).residuals
    np.testing.assert_allclose(reversed_columns[frame.columns], residuals, atol=1e-8)


@pytest.mark.parametrize("columns", [2, 3, 4])
def test_the_median_rule_with_few_neighbours_flags_few_clean_cells(columns):
    result = ddc.detect(correlated(300, columns, seed=3), combine="median", min_correlation=0.2)
    assert result.flagged.mean(axis=None) < 0.07


@pytest.mark.parametrize("group_size", [20, 150])
def test_a_shortlist_gives_nearly_the_exact_flags(group_size):
    frame = in_groups(100, 1200, group_size)
    quick, exact = ddc.detect(frame), ddc.detect(frame, exact=True)
    assert (quick.shortlisted, exact.shortlisted) == (True, False)
    both = quick.flagged & exact.flagged
    either = quick.flagged | exact.flagged
    assert both.sum(axis=None) / either.sum(axis=None) >= 0.99
    assert not ddc.detect(frame.iloc[:, :1000]).shortlisted
