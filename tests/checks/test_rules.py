"""The analyst's own rules."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ddc
from tests.samples import found_by

CASES = pd.DataFrame(
    {
        "status": ["closed", "Closed ", "open", "closed", None],
        "start": ["01/03/2025", "02/03/2025", "13/03/2025", "14/03/2025", "15/03/2025"],
        "end": ["2025-03-05", "2025-03-01", None, "2025-03-14", "2025-03-20"],
        "unit price": [1.25, 2.5, 0.33, 10.0, None],
        "units": [4, 3, 3, -1, 2],
        "amount": [5.0, 7.6, 1.0, -10.0, 3.0],
    }
)


def breaking(rule):
    return sorted({row for row, _ in found_by(None, CASES, rules=[rule])})


@pytest.mark.parametrize(
    ("rule", "rows"),
    [
        ("amount = units * `unit price`", [1]),  # 3 × 0.33 is 1.00 to its rounding
        ("`unit price` == AMOUNT ÷ units", [1]),
        ('if status = "closed" then end > start', [1, 3]),
        ("IF status = 'open' THEN end is not empty", [2]),
        ('if end = "" then status != "open"', [2]),
        ("end - start <= 4", [4]),
        ("end >= start + 1 or status <> “closed”", [1, 3]),
        ("0 < units <= 3", [0, 3]),
        ('status in ("open", "new")', [0, 1, 3]),
        ("units not in (3, -1)", [1, 2, 3]),
        ('start >= 2025-03-02 and start < "2025-03-15"', [0, 4]),
        ("not (abs(amount) > 2^3)", [3]),
        ("round(`unit price`, 1) = max(1.3, units - 0.5)", [0, 2, 3]),
        ("month(end) = 3 and day(start) < year(end) - 2011", [3, 4]),
        ("amount / (units - 3) < 100", []),
    ],
)
def test_the_rows_that_break_a_rule(rule, rows):
    assert breaking(rule) == rows


@pytest.mark.parametrize(
    ("rule", "cell", "repair"),
    [
        ("amount = units * `unit price`", (1, "amount"), 7.5),
        ("if units = 4 then end = start + 30", (0, "end"), "2025-03-31"),
        ('if units = 4 then status = "Paid"', (0, "status"), "Paid"),
    ],
)
def test_an_equation_is_solved_for_its_repair(rule, cell, repair):
    assert found_by(None, CASES, rules=rule) == {cell: ("rule", repair)}


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("amount = units *", "at its end. Expected a column"),
        ("amount = unit price", r'at character 15 \("price"\).*backticks'),
        ("amont > 0", 'character 1 .*no column "amont". Did you mean amount?'),
        ("status = closed", "character 10 .*Text goes in quotes"),
        ('status = "closed', "character 10 .*not closed"),
        ("status > 3", "character 8 .*compares text with a number"),
        ("amount + units", "Expected a condition"),
        ("end > 2025-02-30", "character 7 .*real date"),
        ("start + end > 0", "Add days to a date"),
        ("1 = 1", "names no column"),
        ("__import__('os').system('true')", "character 17"),
        ("open(status) = 1", "The functions are"),
        ("(" * 21 + "units > 0" + ")" * 21, "nested 20 deep"),
        ("units > " + "1 + " * 300 + "1", "1,000 characters"),
    ],
)
def test_a_rule_that_cannot_be_read_says_where(rule, message):
    with pytest.raises(ddc.InputError, match=message):
        ddc.detect(CASES, rules=[rule])


def test_the_longest_and_deepest_rules_are_read():
    assert breaking("units > 0" + "+0" * 495) == [3]
    assert breaking("(" * 20 + "units > 0" + ")" * 20) == [3]


@pytest.mark.parametrize("options", [{"checks": ["label"]}, {"checks": 3}, {"rules": [3]}])
def test_a_bad_option_is_named(options):
    with pytest.raises(ddc.InputError, match=next(iter(options))):
        ddc.detect(CASES, **options)


def test_a_stored_rule_whose_column_is_gone_is_named():
    model = ddc.detect(CASES, rules=["end > start", "units > 0"]).model
    with pytest.warns(UserWarning, match='Not applied.*no column "end"'):
        found = model.detect(CASES.drop(columns="end")).findings
    assert found.query("cause == 'rule'")["row"].tolist() == [3]


ATOMS = st.sampled_from(["status", "start", "end", "`unit price`", "units", "amount"])
ATOMS |= st.sampled_from(['""', '"open"', "2025-03-02", "0", "2", "1e999", "1e-320", "99999999999"])
VALUES = st.recursive(
    ATOMS,
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("{}({})".format, st.sampled_from(["-", "abs", "round", "year", "day"]), inner)
        | st.builds("{}({}, {})".format, st.sampled_from(["min", "round"]), inner, inner)
    ),
    max_leaves=3,
)
TESTS = st.builds("{} {} {}".format, VALUES, st.sampled_from(["=", "=", "!=", "<", ">="]), VALUES)
WORDS = ["if", "then", "and", "or", "not", "in", "is", "empty", *"()=<,`\"'*-.", "units", "3"]
RULES = TESTS | st.builds("if {} then {} and {}".format, TESTS, TESTS, TESTS) | st.text()
RULES |= st.lists(st.sampled_from(WORDS) | ATOMS, max_size=9).map(" ".join)


@settings(max_examples=300)
@given(RULES)
def test_any_rule_gives_a_result_or_a_message(rule):
    try:
        findings = ddc.detect(CASES.head(3), rules=[rule]).findings
    except ddc.InputError as error:
        assert "rule" in str(error)  # noqa: PT017
    else:
        assert set(findings["cause"]) <= {"rule"}
