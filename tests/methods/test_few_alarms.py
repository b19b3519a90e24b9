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


@pytest.mark.parametrize(
    "values", [[52, 48.5, 55, -4, 46.1, 50], [0, 3.2, 0, -4, 0, 12, 5.5, 0, 1.2]]
)
def test_a_lone_negative_is_found_among_a_handful(values):
    assert refined(pd.DataFrame({"amount": values})).findings["row"].tolist() == [3]


CURVES = {
    "parabola": lambda x: (x - 5) ** 2 + 2,
    "waves": lambda x: 10 + 5 * np.sin(x),
    "peak": lambda x: 5 + 40 * np.exp(-((x - 5) ** 2) / 2),
    "step": lambda x: 10 + 80 / (1 + np.exp(10 - 2 * x)),
}


@pytest.mark.parametrize("shape", CURVES)
@settings(max_examples=4)
@given(seed=seeds)
def test_a_cell_far_off_a_curve_is_found_also_by_a_saved_model(shape, seed, tmp_path_factory):
    rng = np.random.default_rng(seed)
    right = CURVES[shape](x := rng.uniform(0.2, 10, 200))
    y = right + rng.normal(0, 0.015 * np.ptp(right), 200)
    size = np.ptp(right)
    row = int(np.abs(x - rng.uniform(2, 8)).argmin())
    y[row] += 0.45 * size * np.sign(right.min() + size / 2 - right[row])
    frame = pd.DataFrame({"x": x, "y": y, "wind": rng.normal(9, 2, 200)}).round(2)
    (result := refined(frame)).model.save(path := tmp_path_factory.mktemp("curve") / "model.json")
    assert result.findings["row"].tolist() == [row]
    assert ddc.load_model(path).detect(frame.loc[[row]]).findings["row"].tolist() == [row]


def test_a_column_beside_its_log_is_no_finding():
    frame = measured().assign(size=np.exp(np.random.default_rng(1).normal(3, 1.5, 300)))
    assert len(refined(frame.assign(log=np.log(frame["size"]))).findings) <= 1


def test_a_count_in_a_product_is_exact():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"count": rng.integers(1, 13, 200), "price": rng.lognormal(2.5, 0.6, 200)})
    frame = frame.round(2).assign(total=lambda orders: (orders["count"] * orders["price"]).round(2))
    frame.loc[5] = [4, 22.06, 97.06]
    assert cells(refined(frame).findings) in ([[5, "total"]], [[5, "price"]])


@pytest.mark.parametrize("other_columns", [2, 60])
def test_a_product_is_used_like_a_sum(other_columns):
    rng = np.random.default_rng(0)
    carat = rng.uniform(0.3, 3, 200).round(2)
    rate = rng.uniform(2000, 9000, 200).round(1)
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


def test_skipped_questions_of_a_survey_hide_no_error(shared, dirty):
    _, result = dirty("survey.csv")
    logged = pd.read_csv(shared / "dirty/survey-corrections.csv")
    assert result.left_out.query("kind == 'row'").empty
    assert len(result.findings) <= 200
    assert len(logged.merge(result.findings, on=["row", "column"])) >= 7


@pytest.mark.long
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


def test_a_spike_of_two_close_values_leaves_the_rest_of_its_column_alone():
    rng = np.random.default_rng(0)
    usual = rng.choice([0.99, 1.0], 200)
    others = np.exp(rng.normal(2, 1.2, 200)).round(2)
    frame = measured(200).assign(start=np.where(rng.random(200) < 0.6, usual, others))
    assert len(refined(frame).findings) <= 3


def test_two_columns_that_are_often_equal_give_no_absurd_suggestion():
    frame = np.exp(correlated(50, 9, seed=50) / 3 + 10).round(-2)
    more = np.random.default_rng(50).integers(1, 60, 50) * 1000
    frame["joint"] = frame["x0"] + more * (frame.index < 9)
    assert refined(frame).predicted.abs().max(axis=None) < 10 * frame.max(axis=None)


def test_an_amount_that_lost_its_thousands_is_found_in_a_wide_column():
    fees = np.random.default_rng(0).choice([9, 10, 30, 40, 50, 50, 50, 60, 90], 300) * 1000.0
    fees[[4, 8]] = 45, 50
    assert refined(measured().assign(fee=fees)).flagged["fee"][[4, 8]].all()
