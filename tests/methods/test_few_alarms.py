"""What real tables are like, and the refined method must neither flag nor be blinded by."""

import runpy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ddc
from tests.samples import correlated, in_groups

seeds = st.integers(0, 10_000)
few = settings(max_examples=8)


def refined(data, **options):
    return ddc.detect(data, method="refined", **options)


def cells(findings):
    return findings[["row", "column"]].to_numpy().tolist()


def measured(rows=300, columns=5, seed=0):
    return correlated(rows, columns, seed).mul(3).add(100).round(1)


SHAPES = {
    "a second mode": lambda x, rng: x + 60 * (rng.random(len(x)) < 0.1),
    "a long tail": lambda x, rng: np.exp(rng.normal(2, 1.5, len(x))),
    "two long tails": lambda x, rng: np.sinh(rng.normal(0, 2, len(x))) * 10,
    "a spike": lambda x, rng: x.mask(rng.random(len(x)) < 0.3, 110.0),
    "a cap": lambda x, rng: x.clip(upper=x.median()),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(2))
def test_many_alike_are_no_errors(shape, seed):
    frame = measured(400, seed=seed)
    frame["x0"] = SHAPES[shape](frame["x0"], np.random.default_rng(seed + 100)).round(1)
    assert len(refined(frame).findings) <= 2


def test_a_small_cluster_is_no_error():
    frame = measured(400)
    frame.loc[:11, ["x0", "x1"]] = frame.loc[:11, ["x0", "x1"]] + [70, -60]
    assert len(refined(frame).findings) <= 2


@few
@given(seeds, st.floats(0.2, 2))
def test_a_lone_negative_is_found(seed, spread):
    rng = np.random.default_rng(seed)
    frame = measured(seed=seed).assign(amount=np.exp(rng.normal(3, spread, 300)).round(2))
    frame.loc[5, "amount"] *= -1
    assert [5, "amount"] in cells(refined(frame).findings)


@few
@given(seeds)
def test_a_cell_far_off_a_curve_is_found(seed):
    rng = np.random.default_rng(seed)
    warmth = rng.uniform(-5, 35, 200).round(1)
    demand = (100 + 0.5 * (warmth - 15) ** 2 + rng.normal(0, 5, 200)).round(1)
    frame = pd.DataFrame(
        {"warmth": warmth, "demand": demand, "wind": rng.normal(9, 2, 200).round(1)}
    )
    row = int(np.abs(warmth - 15).argmin())
    frame.loc[row, "demand"] = 220.0
    assert refined(frame).findings.loc[0, "row"] == row


@pytest.mark.parametrize("other_columns", [2, 60])
def test_a_product_is_used_like_a_sum(other_columns):
    rng = np.random.default_rng(0)
    carat, rate = rng.uniform(0.3, 3, 200).round(2), rng.uniform(2000, 9000, 200).round(1)
    frame = in_groups(200, other_columns, 10).assign(price=(carat * rate).round(1), rate=rate)
    frame.insert(0, "carat", carat)
    frame.loc[4, "price"] = round(frame.loc[4, "price"] * 1.02, 1)
    frame.loc[9, "rate"] = np.nan
    result = refined(frame)
    assert np.flatnonzero(result.flagged[["carat", "rate", "price"]].any(axis=1)).tolist() == [4]
    assert result.predicted.loc[9, "rate"] == pytest.approx(rate[9], abs=0.2)


def test_a_sum_is_found_across_a_wide_table():
    frame = in_groups(300, 80, 10).mul(10).round(1)
    frame["total"] = frame[["x3", "x35", "x77"]].sum(axis=1, skipna=False).round(1)
    row = frame["total"].first_valid_index()
    frame.loc[row, "total"] += 1
    assert refined(frame).flagged.loc[row, ["x3", "x35", "x77", "total"]].any()


def test_a_cell_is_checked_however_empty_its_row_and_column():
    frame = measured()
    frame.loc[30:, "x4"] = frame.loc[50, "x1":] = np.nan
    frame.loc[2, "x4"] *= 10
    frame.loc[50, "x0"] *= 10
    result = refined(frame)
    assert result.residuals.notna().equals(frame.notna())
    assert sorted(cells(result.findings)) == [[2, "x4"], [50, "x0"]]


def test_a_model_from_120_rows_calls_few_clean_new_rows_unusual():
    shares = []
    for seed in range(4):
        frame = measured(1120, 12, seed)
        shares.append(refined(frame[:120]).model.detect(frame[120:]).flagged_rows.mean())
    assert np.mean(shares) < 0.02


def test_skipped_questions_of_a_survey_hide_no_error(shared):
    table = ddc.read_table(shared / "dirty/survey.csv")
    result, logged = refined(table), pd.read_csv(shared / "dirty/survey-corrections.csv")
    assert result.left_out.query("kind == 'row'").empty
    assert len(result.findings) <= 200
    assert len(logged.merge(result.findings, on=["row", "column"])) >= 7


def test_real_tables_raise_few_alarms(shared):
    """The five on which zeros, clusters and products are commonest. The scorer has them all."""
    scoring = runpy.run_path(str(shared / "field/score.py"))
    wanted = {"SaratogaHouses", "Diamonds", "fgl", "cps3", "starbucks"}
    tables = [(entry, table) for entry, table in scoring["entries"]() if entry["name"] in wanted]
    scores = scoring["score"](tables, scoring["by_ddc"]("refined"))
    assert len(scores) == len(wanted)
    assert scores["alarms"].max() <= 6
    assert scores["precision"].mean() >= 0.8
    assert scores["recall"].mean() >= 0.5
