"""Imputing and filling do no absurd thing."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from tests.checks.test_sure import bills, spoilt
from tests.samples import exported, read

METHODS = pytest.mark.parametrize("method", ["ddc", "refined"])


def imputed(table, folder, method, **options):
    result = ddc.detect(table, method)
    path, notes = exported(table, folder, ".csv", result, **{"clean": "impute"} | options)
    return ddc.read_table(path).frame, result, " ".join(notes)


@METHODS
@pytest.mark.parametrize("name", ["dead-culture", "meter-replaced-late", "closed-every-christmas"])
def test_a_zero_that_the_table_bears_out_stays(shared, tmp_path, name, method):
    table = ddc.read_table(shared / "cases" / "alarms" / f"{name}.csv")
    after, result, _ = imputed(table, tmp_path, method)
    zeros = table.frame == 0
    assert zeros.any(axis=None)
    assert (after == 0).equals(zeros)
    assert "missing-code" not in {*result.findings["cause"]}


@METHODS
def test_a_closed_day_of_every_year_needs_no_second_column(shared, tmp_path, method):
    frame = pd.read_csv(shared / "cases" / "alarms" / "closed-every-christmas.csv")
    frame["visitors"] = frame["visitors"].replace(0, 400)
    frame.loc[500, "sales"] = 0
    after, result, _ = imputed(read(frame.to_csv(index=False)), tmp_path, method)
    assert after["sales"][[358, 723, 1089]].tolist() == [0, 0, 0]
    assert result.findings.query("cause == 'missing-code'")["row"].tolist() == [500]


def test_a_part_and_its_total_are_not_exchanged(shared, tmp_path):
    table = ddc.read_table(shared / "cases" / "alarms" / "large-row-taken-for-swap.csv")
    after, result, _ = imputed(table, tmp_path, "ddc")
    assert "swap" not in {*result.findings["cause"]}
    assert after.equals(table.frame)
    without_rest = ddc.detect(table.frame.drop(columns="dead_conc")).findings
    assert "swap" not in {*without_rest["cause"]}


def dear_delivery():
    """Row 7's freight is high for its trip, and its gross includes it."""
    rng = np.random.default_rng(0)
    trip = pd.DataFrame(rng.normal(30, 5, (150, 1)) + rng.normal(0, 0.5, (150, 4)))
    frame = trip.set_axis(["distance", "minutes", "fuel", "freight"], axis=1).round(2)
    frame.loc[7, "freight"] += 6
    frame["net"] = rng.uniform(200, 900, 150).round(2)
    return read(frame.assign(gross=frame["net"] + frame["freight"]).round(2).to_csv(index=False))


def test_a_row_that_adds_up_stays_and_says_why_but_not_in_the_papers_table(tmp_path):
    table = dear_delivery()
    after, result, notes = imputed(table, tmp_path, "ddc")
    found = result.findings.query("row == 7 and column == 'freight'")
    assert found["reason"].tolist() == [
        "It stands out, but agrees with the cells that it is tied to."
    ]
    assert after.loc[7].equals(table.frame.loc[7])
    assert "a new value would break a sum or another relation" in notes
    assert result.imputed["freight"][7] == result.predicted["freight"][7] < after["freight"][7] - 3


def test_blanking_still_takes_a_cell_of_a_row_that_adds_up(tmp_path):
    after, *_ = imputed(dear_delivery(), tmp_path, "ddc", clean="blank")
    assert np.isnan(after["freight"][7])


@given(seed=st.integers(0, 1000), method=st.sampled_from(["ddc", "refined"]))
def test_no_sum_product_or_total_that_held_is_broken(tmp_path_factory, seed, method):
    rng = np.random.default_rng(seed)
    size = rng.lognormal(0, 0.7, 80)
    frame = pd.DataFrame({"item": [f"item {k}" for k in range(80)]})
    frame["quantity"] = (20 * size * rng.lognormal(0, 0.3, 80)).round() + 2
    frame["price"] = (8 * size * rng.lognormal(0, 0.3, 80)).round(2)
    frame["net"] = (frame["quantity"] * frame["price"]).round(2)
    frame["freight"] = (12 * size * rng.lognormal(0, 0.4, 80)).round(2)
    frame["gross"] = (frame["net"] + frame["freight"]).round(2)
    frame["weight"] = (30 * size * rng.lognormal(0, 0.3, 80)).round(1)
    total = pd.DataFrame([{"item": "Total", **frame.iloc[:, 1:].sum().round(2)}])
    table = read(pd.concat([frame, total]).to_csv(index=False))
    after, *_ = imputed(table, tmp_path_factory.mktemp("out"), method)
    assert after.equals(table.frame)


def test_a_running_total_is_not_broken(tmp_path):
    rng = np.random.default_rng(0)
    paid = rng.normal(100, 10, 120).round(2)
    frame = pd.DataFrame({"hours": (paid / 10 + rng.normal(0, 0.1, 120)).round(1), "paid": paid})
    frame.loc[60, "paid"] += 14
    frame["balance"] = frame["paid"].cumsum()
    after, result, _ = imputed(read(frame.round(2).to_csv(index=False)), tmp_path, "ddc")
    assert result.flagged["paid"][60]
    assert after["paid"].equals(frame["paid"].round(2))


def test_a_difference_of_one_last_digit_is_not_rewritten(tmp_path):
    rng = np.random.default_rng(0)
    size = rng.normal(size=(400, 1))
    frame = pd.DataFrame(20 + 0.25 * size + 0.02 * rng.normal(size=(400, 5))).round(1)
    table = read(frame.add_prefix("x").to_csv(index=False))
    result = ddc.detect(table, tolerance=0.8)
    path, _ = exported(table, tmp_path, ".csv", result, clean="impute")
    assert len(result.findings.query("abs(value - expected) < 0.1")) > 20
    steps = ((ddc.read_table(path).frame - table.frame).abs() * 10).round()
    assert not (steps == 1).any(axis=None)


@METHODS
def test_a_gap_in_a_sum_is_filled_so_that_it_adds_up(tmp_path, method):
    right = bills()
    frame = spoilt(spoilt(right, 4, "freight", None), 9, "gross", None)
    frame.loc[20, ["freight", "gross"]] = None
    table = read(frame.to_csv(index=False))
    after, *_ = imputed(table, tmp_path, method, clean="leave", fill_missing=True)
    assert after.drop(index=20).equals(right.drop(index=20))
    assert after["gross"][20] == pytest.approx(after["net"][20] + after["freight"][20])


@METHODS
def test_gaps_are_solved_one_from_another_or_stay(tmp_path, method):
    rng = np.random.default_rng(1)
    right = pd.DataFrame(
        {"quantity": rng.integers(1, 40, 150), "price": rng.uniform(2, 90, 150).round(2)}
    )
    right["net"], right["freight"] = right.prod(axis=1).round(2), rng.uniform(4, 30, 150).round(2)
    right["gross"] = (right["net"] + right["freight"]).round(2)
    frame = right.astype(float)
    frame.loc[12, ["net", "gross"]] = frame.loc[21, ["quantity", "price"]] = np.nan
    after, *_ = imputed(
        read(frame.to_csv(index=False)), tmp_path, method, clean="leave", fill_missing=True
    )
    assert after.loc[12].equals(right.loc[12])
    assert not abs(after["quantity"][21] * after["price"][21] - after["net"][21]) > 0.01


def test_a_subtotal_fills_its_gap_and_a_debit_gets_no_credit(tmp_path):
    rng = np.random.default_rng(1)
    right = bills()[["bill", "net", "weight"]].assign(weight=(10 * bills()["weight"]).round())
    total = pd.DataFrame([{"bill": "Total", **right.iloc[:, 1:].sum().round(2)}])
    frame = pd.concat([spoilt(right, 4, "weight", None), total])
    after, *_ = imputed(
        read(frame.to_csv(index=False)), tmp_path, "refined", clean="leave", fill_missing=True
    )
    assert after["weight"][4] == right["weight"][4]

    moves = pd.Series(rng.lognormal(5, 1, 150).round(2) * rng.choice([-1, 1], 150))
    book = {
        "debit": -moves[moves < 0],
        "credit": moves[moves > 0],
        "balance": 9000 + moves.cumsum(),
    }
    table = read(pd.DataFrame(book).round(2).to_csv(index=False))
    after, *_ = imputed(table, tmp_path, "refined", clean="leave", fill_missing=True)
    assert after.equals(table.frame)


def test_a_gap_that_a_typed_rule_wants_is_not_filled(tmp_path):
    frame = bills().assign(state="sent")
    frame.loc[[4, 9], "weight"], frame.loc[4, "state"] = np.nan, "open"
    table = read(frame.to_csv(index=False))
    result = ddc.detect(table, rules=['if state = "open" then weight is empty'])
    path, notes = exported(table, tmp_path, ".csv", result, clean="leave", fill_missing=True)
    assert pd.read_csv(path)["weight"][[4, 9]].isna().tolist() == [True, False]
    assert notes == [
        "1 missing cell not filled: a new value would break a sum or another relation."
    ]
