"""The methods that the paper compares DDC with, against its examples and the R packages."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from ddc.analysis.whole_rows import RowAnalysis
from ddc.api.result import outcome_of
from ddc.methods.registry import ROW_METHODS
from tests.samples import PAPER_LOGS, correlated


@pytest.fixture
def expected(shared):
    return json.loads((shared / "reference/companions/expected.json").read_text())


def flagged_rows(frame, method, components=None):
    selection = outcome_of(ddc.detect(frame, "columnwise")).analysis.selection
    return set(RowAnalysis.of(selection, {}, ROW_METHODS[method], components).flagged_rows)


def test_columnwise_misses_what_only_the_row_shows(shared):
    cars = pd.read_csv(shared / "reference/topgear.csv", index_col=0)
    alone, together = (
        ddc.detect(cars, method, transform=PAPER_LOGS).flagged for method in ("columnwise", "ddc")
    )
    assert not alone.loc["Corvette C6", "Displacement"]
    assert not alone.loc["Land Rover Defender"].any()
    assert together.loc["Corvette C6", "Displacement"]
    assert together.loc["Land Rover Defender"].any()
    assert alone.loc["Peugeot 107", "Weight"]


@given(st.integers(0, 10**6), st.sampled_from([0.95, 0.99]))
def test_columnwise_is_the_rule_of_median_and_mad(seed, tolerance):
    frame = correlated(seed=seed, missing=0.05, wrong=0.05).dropna(thresh=3)
    centred = frame - frame.median()
    z = centred / (1.482602218505602 * centred.abs().median())
    result = ddc.detect(frame, "columnwise", tolerance)
    np.testing.assert_allclose(result.residuals, z)
    assert result.flagged.equals(z.abs() > {0.95: 1.959964, 0.99: 2.575829}[tolerance])
    assert not result.flagged_rows.any()


def test_gy_counts_match_the_r_package(shared, expected):
    result = ddc.detect(pd.read_csv(shared / "reference/philips.csv"), "gy")
    assert result.flagged.sum().tolist() == expected["gy"]["philips"]["flagged_per_column"]


def test_gy_flags_almost_nothing_of_a_large_clean_table():
    assert ddc.detect(correlated(20_000, 3), "gy").flagged.mean(axis=None) < 0.003


@pytest.mark.parametrize("method", ["columnwise", "gy"])
def test_a_columnwise_model_is_stored_and_scores_new_rows(method, tmp_path):
    frame = correlated(200, wrong=0.04)
    result = ddc.detect(frame, method)
    result.model.save(tmp_path / "model.json")
    again = ddc.load_model(tmp_path / "model.json").detect(frame)
    assert result.flagged.to_numpy().sum() > 10
    pd.testing.assert_frame_equal(again.findings, result.findings)


def test_mcd_shows_the_two_bad_stretches_of_philips(shared):
    rows = flagged_rows(pd.read_csv(shared / "reference/philips.csv"), "mcd")
    for stretch in (range(90), range(490, 550)):
        assert len(rows & set(stretch)) > 0.9 * len(stretch)
    assert len(rows & set(range(580, 677))) < 10


@pytest.mark.parametrize(("name", "skipped"), [("mortality", 1), ("glass", 13)])
def test_robpca_agrees_with_rrcov(shared, expected, name, skipped):
    frame = pd.read_csv(shared / f"reference/{name}.csv").iloc[:, skipped:]
    ours = flagged_rows(frame, "robpca", 2)
    theirs = set(expected["robpca"][name]["flagged_rows"])
    assert len(ours & theirs) >= 0.8 * len(ours | theirs)


def test_robpca_flags_the_war_years(shared):
    rows = flagged_rows(pd.read_csv(shared / "reference/mortality.csv", index_col=0), "robpca")
    years = {1816 + row for row in rows}
    assert years >= {1914, 1915, 1916, 1917, 1918, 1940, 1944}
    assert not years & set(range(1950, 1990))


@pytest.mark.parametrize(("method", "columns"), [("mcd", 4), ("robpca", 4), ("robpca", 300)])
def test_rowwise_methods_find_a_far_row_and_skip_incomplete_ones(method, columns):
    frame = correlated(60, columns)
    frame.loc[[5, 9]] += 30
    frame.loc[9, "x0"] = np.nan
    rows = flagged_rows(frame, method)
    assert 5 in rows
    assert 9 not in rows
    assert len(rows) < 15


def test_mcd_says_why_it_cannot_run():
    with pytest.raises(ddc.InputError, match="needs 80 complete rows for 40 columns"):
        flagged_rows(correlated(50, 40), "mcd")
    frame = correlated(80, 3)
    with pytest.raises(ddc.InputError, match="as a total does"):
        flagged_rows(frame.assign(total=frame.sum(axis=1)), "mcd")
