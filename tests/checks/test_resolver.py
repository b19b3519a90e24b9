"""One finding stands in each cell, and patterns go by keys and not by sentences."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from ddc.checks import CHECKS
from ddc.findings import Check, Claim, Finding, Findings, PatternKey
from tests.samples import parcels, read

LENGTH, MASS = 1, 3


def detect_with(**checks):
    """The result for the parcels, with more checks. Each is given as (claim, findings)."""
    before = list(CHECKS)
    for name, (claim, findings) in checks.items():
        members = {"name": name, "claim": claim, "find": lambda _, of=findings: Findings.of(of)}
        CHECKS.append(type(name, (Check,), members))
    try:
        return ddc.detect(parcels(), "refined")
    finally:
        CHECKS[:] = before


def odd(row, column=LENGTH, cause="odd", reason="It is odd.", **fields):
    return Finding(row, column, parcels().iat[row, column], reason, cause=cause, **fields)


def key(kind, template, **fields):
    return PatternKey(kind=kind, columns=(LENGTH,), template=template, **fields)


def summaries(result):
    patterns = result.patterns.query("cause == 'odd'")
    return sorted(zip(patterns["count"], patterns["summary"], strict=True))


def test_findings_with_one_key_are_one_pattern_however_they_are_worded():
    found = [odd(row, key=key("a", f"Wording {row} in {{rows}} rows.")) for row in (1, 2, 3)]
    assert summaries(detect_with(toy=(Claim.FAULT, found))) == [(3, "Wording 1 in 3 rows.")]


def test_findings_with_two_keys_are_two_patterns_though_they_are_worded_alike():
    kinds = {1: "a", 2: "a", 3: "b", 4: "b", 5: "b"}
    found = [odd(row, key=key(kind, "Some rows are odd.")) for row, kind in kinds.items()]
    assert [size for size, _ in summaries(detect_with(toy=(Claim.FAULT, found)))] == [2, 3]


def test_a_pattern_counts_only_the_rows_that_a_later_check_leaves_it():
    found = [odd(row, key=key("a", "{rows} rows are odd.")) for row in (1, 2, 3, 4)]
    result = detect_with(toy=(Claim.FAULT, found), later=(Claim.FAULT, [odd(2, cause="other")]))
    assert summaries(result) == [(3, "3 rows are odd.")]


@pytest.mark.parametrize(
    ("claim", "reason_starts"), [(Claim.FOUND_RULE, False), (Claim.TYPED_RULE, True)]
)
def test_a_violated_rule_keeps_the_cause_and_repair_of_a_slip(claim, reason_starts):
    violation = odd(7, MASS, cause="rule", reason="It violates the rule.")
    found = detect_with(toy=(claim, [violation])).findings.query("row == 7 and column == 'mass'")
    assert found[["cause", "suggestion"]].to_numpy().tolist() == [["decimal", 2582.2]]
    assert found["reason"].item().startswith("It violates the rule.") is reason_starts


@given(
    st.lists(st.tuples(st.sampled_from(Claim), st.sets(st.integers(5, 9))), min_size=1, max_size=3)
)
def test_every_cell_that_a_check_names_has_exactly_one_finding(added):
    checks = {
        f"toy{k}": (claim, [odd(row, MASS) for row in rows])
        for k, (claim, rows) in enumerate(added)
    }
    found = detect_with(**checks).findings.query("column == 'mass'")
    assert sorted(found["row"]) == sorted({7}.union(*(rows for _, rows in added)))


def test_braces_in_names_and_values_stay_text_in_a_pattern():
    days = pd.date_range("2024-01-01", periods=60).strftime("%Y-%m-%d").to_numpy()
    days[:12] = "1900-01-01"
    frame = parcels().rename(columns={"length": "{0}"}).assign(**{"{rows}": days})
    result = ddc.detect(read(frame.to_csv(index=False)), "refined", rules=["`{0}` < 120"])
    told = result.patterns["summary"].tolist()
    assert f"The rule `{{0}}` < 120 fails in {(frame['{0}'] >= 120).sum()} rows." in told
    assert '{rows} holds the placeholder "1900-01-01" in 12 rows.' in told


def test_the_refusal_of_a_table_of_labels_can_be_sent_to_another_process():
    labels = pd.DataFrame({"town": np.repeat(["Leeds", "York"], 20), "size": ["S", "L"] * 20})
    with pytest.raises(ddc.InputError, match='"refined" can still check') as refusal:
        ddc.detect(labels)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)
