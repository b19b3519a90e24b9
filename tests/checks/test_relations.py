"""The sums, products, inequalities and totals that a table keeps by itself."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from tests.samples import correlated, found_by, read


def books(rows=80, seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"quantity": rng.integers(2, 40, rows)})
    frame["price"] = rng.uniform(5, 150, rows).round(2)
    frame["net"] = (frame["quantity"] * frame["price"]).round(2)
    frame["freight"] = rng.uniform(5, 60, rows).round(2)
    return frame.assign(gross=(frame["net"] + frame["freight"]).round(2))


def budget(heading_first=True, years=3, names=("Staff", "Travel", "Rent"), total="All"):
    rng, rows = np.random.default_rng(0), []
    for name in names:
        items = rng.integers(500, 9000, (4, years))
        own = [(f"{name} {k}", *item) for k, item in enumerate(items)]
        heading = (name if heading_first else "Subtotal", *items.sum(axis=0))
        rows += [heading, *own] if heading_first else [*own, heading]
    frame = pd.DataFrame(rows, columns=["item", *(f"y{k}" for k in range(years))])
    frame.loc[len(frame)] = [total, *frame.iloc[:, 1:].sum() // 2]
    return frame


@pytest.mark.parametrize("method", ["ddc", "refined"])
def test_the_cell_that_mends_the_most_rules_is_blamed(method):
    frame, right = books(), books()
    frame.loc[5, "net"] += 30  # breaks both
    frame.loc[9, "gross"] *= 10
    frame.loc[14, "price"] = round(frame.loc[14, "price"] / 10, 2)
    cells = [(5, "net"), (9, "gross"), (14, "price")]
    expected = {cell: ("rule", right.at[cell]) for cell in cells}
    assert found_by("relations", frame, method=method) == expected


@pytest.mark.parametrize("decimals", [0, 1])
def test_shares_make_100_to_their_rounding(decimals):
    shares = 100 * np.random.default_rng(0).dirichlet([9, 5, 3, 7], 40)
    frame = pd.DataFrame(shares.round(decimals), columns=list("abcd"))
    assert found_by("relations", frame) == {}
    right, frame.loc[6, "c"] = frame.loc[6, "c"], frame.loc[6, "c"] + 60
    ((cell, (_, repair)),) = found_by("relations", frame).items()
    assert (cell, repair) == ((6, "c"), pytest.approx(right, abs=1.01 * 10**-decimals))


def test_two_gross_errors_in_one_sum_are_both_findings():
    parts = (100 + 10 * correlated(120, 4)).round(1)
    frame = parts.assign(total=parts.sum(axis=1).round(1))
    frame.loc[9, ["x0", "x2"]] *= 10
    found = ddc.detect(frame, "refined").findings.query("row == 9")
    assert dict(zip(found["column"], found["cause"], strict=True)) == {
        "x0": "decimal",
        "x2": "decimal",
    }


def test_a_discount_and_a_tax():
    frame = books()[["quantity", "price"]].assign(discount=[0, 5, 10, 0, 20] * 16)
    frame["net"] = frame.eval("quantity * price * (1 - discount / 100)").round(2)
    frame["tax"] = (0.19 * frame["net"]).round(2)
    right = frame.copy()
    frame.loc[7, "discount"], frame.loc[21, "tax"] = 0, round(0.07 * frame.loc[21, "net"], 2)
    expected = {cell: ("rule", right.at[cell]) for cell in [(7, "discount"), (21, "tax")]}
    assert found_by("relations", frame) == expected


@pytest.mark.parametrize("newest_first", [False, True])
def test_a_running_balance_of_two_accounts(newest_first):
    rng = np.random.default_rng(0)
    moves, account = rng.normal(0, 300, 80).round(2), np.repeat(["cash", "bank"], 40)
    frame = pd.DataFrame({"account": account, "debit": -moves, "credit": moves})
    frame = frame.assign(
        debit=frame["debit"].where(moves < 0), credit=frame["credit"].where(moves > 0)
    )
    frame["balance"] = (5000 + pd.Series(moves).groupby(account).cumsum()).round(2)
    cells, right = [(20, "balance"), (int(frame["debit"][50:].idxmax()), "debit")], frame.copy()
    for cell in cells:
        frame.loc[cell] += 90
    found = found_by("relations", frame[:: -1 if newest_first else 1])
    assert found == {cell: ("rule", right.at[cell]) for cell in cells}


def test_a_bound_needs_names_or_an_edge():
    rng = np.random.default_rng(0)
    low = rng.normal(10, 5, 100).round(1)
    frame = pd.DataFrame({"temp_min": low, "temp_max": low + rng.uniform(1, 9, 100).round(1)})
    frame.loc[8, "temp_max"] = frame.loc[8, "temp_min"] - 2
    assert [row for row, _ in found_by("relations", frame)] == [8]
    assert found_by("relations", frame.set_axis(["weight_change", "score"], axis=1)) == {}


def test_a_rule_that_fails_under_one_label_is_one_pattern():
    frame = books(120).assign(channel=["shop", "shop", "web"] * 40)
    frame.loc[frame["channel"] == "web", "gross"] -= 4
    patterns = ddc.detect(frame, checks="relations").patterns.query("cause == 'rule'")
    assert patterns[["column", "count", "summary"]].to_numpy().tolist() == [
        ["gross", 40, 'gross = net + freight fails in 40 rows, all where channel is "web".']
    ]


@pytest.mark.parametrize("heading_first", [True, False])
@pytest.mark.parametrize("row", [5, 9, 15])
def test_a_wrong_item_subtotal_or_total_gets_its_repair(heading_first, row):
    frame = budget(heading_first, total="All" if heading_first else "Total")
    right, frame.loc[row, "y1"] = frame.loc[row, "y1"], 10 * frame.loc[row, "y1"]
    table = read(frame.to_csv(index=False))
    assert found_by("relations", table, method="refined") == {(row, "y1"): ("rule", right)}


def test_a_named_subtotal_is_checked_in_a_single_column():
    frame = budget(False, years=1, total="Grand total")
    right, frame.loc[9, "y0"] = frame.loc[9, "y0"], frame.loc[9, "y0"] + 270
    assert found_by("relations", read(frame.to_csv(index=False))) == {(9, "y0"): ("rule", right)}


def test_a_total_row_is_checked_but_not_its_mean_and_only_a_decision_changes_it(tmp_path):
    frame = books(30).assign(rating=np.linspace(1, 5, 30).round(1)[::-1])
    frame.insert(0, "name", [f"order {k}" for k in range(30)])
    sums = frame.iloc[:, 1:].sum().round(2)
    frame.loc[30] = {"name": "Total", **sums, "rating": 3.0, "freight": sums["freight"] + 100}
    table = read(frame.to_csv(index=False))
    assert found_by("relations", table) == {(30, "freight"): ("rule", sums["freight"])}
    for made, right in (
        ([], sums["freight"] + 100),
        ([ddc.Decision(30, "freight", "suggestion")], sums["freight"]),
    ):
        result = ddc.detect(table, checks="relations")
        ddc.export(table, result, tmp_path / "out.csv", clean="impute", decisions=made)
        assert pd.read_csv(tmp_path / "out.csv").loc[30, "freight"] == pytest.approx(right)


def test_ddc_keeps_its_own_flags_beside_the_checks():
    frame = budget()
    plain, checked = ddc.detect(frame), ddc.detect(frame, checks="all")
    assert plain.flagged.any(axis=None)
    assert checked.flagged.equals(plain.flagged)
    assert checked.residuals.equals(plain.residuals)


def test_a_model_holds_one_new_row_to_the_rules():
    new = books(1, seed=5)
    right, new.loc[0, "net"] = new.loc[0, "net"], new.loc[0, "net"] + 1
    found = ddc.detect(books(), checks="relations").model.detect(new).findings
    assert found.query("cause == 'rule'")[["column", "suggestion"]].to_numpy().tolist() == [
        ["net", right]
    ]


@given(st.integers(0, 10_000), st.integers(6, 60), st.integers(1, 6), st.integers(0, 2))
def test_unrelated_numbers_keep_no_rule(seed, rows, columns, decimals):
    frame = (40 + 9 * correlated(rows, columns, seed)).round(decimals)
    assert found_by("relations", frame.assign(name="x")) == {}
