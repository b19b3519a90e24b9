"""Repeated rows and keys, and the tables in which those are natural."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_iris

import ddc
from tests.samples import correlated, found_by, orders, read


def repeated(frame, rows):
    return pd.concat([frame, frame.iloc[rows]], ignore_index=True)


def rows_found(data):
    return sorted(row for row, _ in found_by("duplicates", data))


def test_the_later_row_is_the_finding_on_the_cell_that_names_it():
    frame = repeated(orders(), [3, 3])[["quantity", "invoice", "town", "amount"]]
    table = read(frame.to_csv(index=False), label="invoice")
    found = ddc.detect(table, checks="duplicates").findings.query("cause == 'duplicate'")
    assert found[["row", "column", "value", "reason"]].to_numpy().tolist() == [
        [row, "invoice", "INV-4103", "Its row repeats row 5 of the file."] for row in (120, 121)
    ]


@pytest.mark.parametrize("rows", [[7], list(range(20, 60)), list(range(80))])
def test_rows_of_measurements_do_not_repeat_by_chance(rows):
    frame = repeated(correlated().round(2), rows)
    assert rows_found(frame) == list(range(80, len(frame)))


def test_a_count_of_the_rows_hides_no_repeat():
    assert rows_found(repeated(correlated().round(2), [7]).reset_index()) == [80]


def test_a_repeated_key_is_found_though_its_rows_differ():
    frame = orders()
    frame.loc[90, "invoice"] = "INV-4110"
    assert found_by("duplicates", frame) == {(90, "invoice"): ("duplicate", None)}


def test_a_repeated_serial_number_needs_no_name():
    frame = correlated(100).assign(customer=10_001 + np.random.default_rng(0).permutation(100))
    frame.loc[70, "customer"] = frame.loc[4, "customer"]
    assert found_by("duplicates", frame) == {(70, "customer"): ("duplicate", None)}


@pytest.mark.filterwarnings("ignore:.* rows hold the same numbers")
def test_equal_rows_that_are_natural_are_left():
    rng = np.random.default_rng(0)
    answers = pd.DataFrame(rng.integers(1, 6, (500, 5))).assign(sex=rng.choice(["f", "m"], 500))
    ages = pd.DataFrame({"age": rng.geometric(0.1, 600)}).assign(year=lambda own: 2025 - own["age"])
    names = orders(400).assign(invoice=lambda own: own["invoice"].str[:-1])[["invoice", "quantity"]]
    taxed = pd.DataFrame({"net": rng.integers(100, 400, 100) / 2}).eval("tax = net / 5")
    for frame in (taxed, answers, ages, names, load_iris(as_frame=True).frame):
        assert frame.duplicated().any()
        assert rows_found(frame) == []


def test_limits_tell_rows_apart():
    text = repeated(correlated().round(2), [7]).astype(object)
    text.loc[7, "x0"], text.loc[80, "x0"] = "<1", "<5"
    assert rows_found(read(text.to_csv(index=False))) == []


def test_a_model_knows_the_key_in_two_rows():
    new = orders(2, seed=3).assign(invoice="INV-9000")
    found = ddc.detect(orders(), checks="duplicates").model.detect(new).findings
    assert found.query("cause == 'duplicate'")["row"].tolist() == [1]
