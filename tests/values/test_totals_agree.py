"""The reader and the checks know the same words for a total."""

import numpy as np
import pandas as pd
import pytest

import ddc
from ddc.values.words import WORDS
from tests.samples import exported, read

PLAIN = [word for word in WORDS["totals"]["words"] + WORDS["totals"]["unspaced"] if word.isalpha()]
LABELS = [*map(str.capitalize, PLAIN), "Total", "TOTALE", "Grand total", "Insgesamt", "Sous-total"]


@pytest.mark.parametrize("label", LABELS)
def test_a_wrong_total_is_left_out_found_and_mended(label, tmp_path):
    rng = np.random.default_rng(LABELS.index(label))
    frame = pd.DataFrame({"item": [f"item {letter}" for letter in "abcdefghijklmn"]})
    frame["cost"] = rng.integers(400, 450, len(frame))
    right = frame["cost"].sum()
    frame.loc[14] = label, right + 1234
    table = read(frame.to_csv(index=False))
    assert list(table.odd_rows) == [14]
    result = ddc.detect(table, checks="relations")
    found = result.findings.query("cause == 'rule'")
    assert found[["row", "suggestion"]].to_numpy().tolist() == [[14, right]]
    made = [ddc.Decision(14, "cost", "suggestion")]
    path, _ = exported(table, tmp_path, result=result, decisions=made)
    assert pd.read_csv(path).iloc[14, :2].tolist() == [label, right]


@pytest.mark.parametrize("label", ["Somalia", "Summit", "Sumé", "Totalizer"])
def test_a_word_that_only_begins_alike_is_no_total(label):
    rows = [f"place {letter},{100 + ord(letter) ** 2 % 83}" for letter in "abcdefghijklmn"]
    assert read("\n".join(["place,cost", *rows, f"{label},150"])).odd_rows == {}


def shops(wrong_total):
    costs = np.random.default_rng(0).integers(410, 850, 24)
    rows = [f"Loja {chr(65 + k)},{cost}" for k, cost in enumerate(costs)]
    return read("\n".join(["shop,cost", *rows, f"Soma,{wrong_total(costs.sum())}"])), costs.sum()


@pytest.mark.parametrize(
    ("wrong_total", "is_sure"), [(lambda n: n + 600, False), (lambda n: 10 * n, True)]
)
def test_a_total_is_not_surely_wrong_where_a_changed_term_explains_it(wrong_total, is_sure):
    table, right = shops(wrong_total)
    assert sum(a != b for a, b in zip(str(right), str(right + 600), strict=True)) == 1
    found = ddc.detect(table, "refined").findings
    assert found[["row", "suggestion", "sure"]].to_numpy().tolist() == [[24, right, is_sure]]


@pytest.mark.parametrize(
    ("row", "column", "value", "is_warned"),
    [(3, "cost", 500, True), (3, "shop", "Loja", False), (24, "cost", 15_000, False)],
)
def test_only_a_changed_term_may_outdate_a_total(row, column, value, is_warned, tmp_path):
    made = [ddc.Decision(row, column, "value", value)]
    _, notes = exported(shops(int)[0], tmp_path, clean="leave", decisions=made)
    assert any("out of date" in note for note in notes) == is_warned


def test_a_label_of_many_consecutive_rows_is_a_category_and_no_total():
    rng = np.random.default_rng(0)
    names = ["Ozone", "Total emissions", "Fine particles", "Benzene"] * 3
    frame = pd.DataFrame({"indicator": np.repeat(names, 40)})
    # Neighbours are often equal, as a total of one row would be.
    frame["limit"] = np.repeat(rng.integers(300, 700, len(frame) // 2), 2)
    frame["value"] = np.repeat(rng.integers(100, 500, len(frame) // 2), 2)
    frame.loc[::14, "value"] += 30
    assert not len(ddc.detect(frame, checks="relations").findings.query("cause == 'rule'"))
