"""Constraints are found once, switched once, and blamed together."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from ddc.api.result import outcome_of
from ddc.checks.constraints.kinds.equation import arrays_of, is_same_equation, written
from ddc.checks.constraints.kinds.row_rule import RowRule
from ddc.checks.constraints.relation import NewValues
from ddc.checks.constraints.search import table as search
from ddc.findings import CheckOptions, ColumnOptions, ConstraintKind
from ddc.formats.files import Source
from ddc.project.files import project_file, recipe_file
from ddc.project.project import Project
from ddc.project.run import run
from ddc.session import changes, check_choices
from tests.samples import correlated, found_by, read, spoilt_orders
from tests.session.tabs import as_csv, decide, opened

SUM = "gross = net + freight"


def invoices(rows=120, seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"net": rng.uniform(100, 900, rows), "freight": rng.uniform(20, 90, rows)})
    frame = frame.round(2)
    return frame.assign(gross=frame.sum(axis=1).round(2))


def slightly_off(seed=0):
    """Only the equation can show this error."""
    frame = invoices(seed=seed)
    frame.loc[7, "gross"] += 0.6
    return frame


def refined_session(frame):
    session = opened(as_csv(frame))
    session.update(check_choices.choose_method, "refined")
    return session


def explanation(outcome, row, column):
    return " ".join(outcome.explain(row, column).sentences)


def against(recipe, frame, *off):
    project = Project.of_new_data(read(frame.to_csv(index=False)), recipe, {})
    return run(replace(project, check_options=CheckOptions(off=off)).request())


def test_a_rule_that_is_turned_off_neither_flags_nor_explains():
    session = refined_session(slightly_off())
    assert [finding.row for finding in session.outcome.findings] == [7]
    assert f"In this table {SUM}." in explanation(session.outcome, 3, 2)
    session.update(check_choices.turn_rule, SUM, False)
    assert 7 not in session.outcome.findings["row"]
    assert "In this table" not in explanation(session.outcome, 3, 2) + explanation(
        session.outcome, 7, 2
    )
    assert SUM in [rule.text for rule in session.outcome.rules]
    session.update(check_choices.turn_rule, SUM, True)
    assert [finding.row for finding in session.outcome.findings] == [7]


def reopened(session):
    return opened(Source("in.ddc", project_file.dumps(session.book)))


def equations(session):
    return [rule.text for rule in session.outcome.rules if " = " in rule.text]


def test_a_rule_stays_off_in_a_saved_project_and_after_a_correction():
    frame = slightly_off()
    right, frame.loc[9, "net"] = frame.loc[9, "net"], frame.loc[9, "net"] * 10
    session = refined_session(frame)
    session.update(check_choices.turn_rule, SUM, False)
    session = reopened(session)
    assert session.outcome.findings["row"].tolist() == [9]
    decide(session, ddc.Decision(9, "net", "value", right))
    session.update(changes.run_again)
    assert not len(session.outcome.findings)
    assert equations(session) == [SUM]


def indexed(seed=0):
    """An index and the amount behind it, whose factor can only be estimated."""
    index = np.random.default_rng(seed).uniform(0.5, 2, 120)
    frame = pd.DataFrame({"index": index.round(4), "miles": (59_010_423.7 * index).round()})
    frame.loc[7, "miles"] += 60_000
    return frame


def test_a_fitted_rule_stays_off_when_corrections_change_its_digits():
    session = refined_session(indexed())
    (text,) = equations(session)
    decide(session, *(ddc.Decision(row, None, "drop") for row in range(80, 120)))
    session.update(check_choices.turn_rule, text, False)
    session.update(changes.run_again)
    for later in (session, reopened(session)):
        assert equations(later) == [text]
        assert not len(later.outcome.findings)
    recipe = recipe_file.loads(recipe_file.dumps(session.project.as_recipe(session.outcome)))
    assert not len(against(recipe, indexed(seed=1)).findings)
    session.update(check_choices.turn_rule, text, True)
    assert equations(session) != [text]
    assert session.outcome.findings["row"].tolist() == [7]


@pytest.mark.parametrize("earlier", ["net = gross - freight", "gross = goods + tax + freight"])
def test_a_rule_stays_off_that_an_earlier_release_worded_otherwise(earlier):
    frame = slightly_off()
    frame["goods"] = (frame["net"] * np.random.default_rng(1).uniform(0.7, 0.9, 120)).round(2)
    frame["tax"] = (frame["net"] - frame["goods"]).round(2)
    session = refined_session(frame)
    assert {*equations(session)} == {SUM, "net = goods + tax"}
    session.update(check_choices.turn_rule, earlier, False)
    assert {*equations(session)} == {earlier, "net = goods + tax"}
    assert 7 not in session.outcome.findings["row"]


def test_an_equation_of_other_columns_turns_no_rule_off():
    session = refined_session(slightly_off())
    for stale in ("gross = 2 * net", "gross = net + postage"):
        session.update(check_choices.turn_rule, stale, False)
    assert equations(session) == [SUM]
    assert session.outcome.findings["row"].tolist() == [7]


def test_a_recipe_keeps_a_rule_off_and_new_data_can_turn_one_off():
    session, recipes = refined_session(invoices()), {}
    for is_on in (True, False):
        session.update(check_choices.turn_rule, SUM, is_on)
        content = recipe_file.dumps(session.project.as_recipe(session.outcome))
        recipes[is_on] = recipe_file.loads(content)
    new = slightly_off(seed=1)
    assert 7 in against(recipes[True], new).findings["row"]
    for outcome in (against(recipes[False], new), against(recipes[True], new, SUM)):
        assert 7 not in outcome.findings["row"]
        assert "In this table" not in explanation(outcome, 7, 2)
        assert outcome.relations == []


def test_a_rule_that_is_off_withdraws_no_suggestion_even_without_its_check():
    frame = invoices()
    frame["weight"] = (frame["freight"] / 2 + np.sin(np.arange(120))).round(1)
    frame.loc[7, ["freight", "gross"]] += 200
    session = opened(as_csv(frame))
    assert session.outcome.findings.at(7, 1).first().keeps == SUM
    session.update(check_choices.turn_rule, SUM, False)
    assert session.outcome.findings.at(7, 1).first().keeps == ""


def test_neither_a_setting_nor_a_switch_searches_again(monkeypatch):
    calls, regress = [], search.regress_equations
    monkeypatch.setattr(search, "regress_equations", lambda data: calls.append(1) or regress(data))
    session = refined_session(slightly_off())
    assert len(session.outcome.findings) == 1
    settings = session.project.settings
    session.update(changes.choose, settings=replace(settings, tolerance=0.95))
    assert session.outcome.analysis.settings.tolerance == 0.95
    session.update(check_choices.turn_rule, SUM, False)
    assert session.outcome.relations == []
    assert len(calls) == 1


def test_ddc_does_not_search_unless_a_number_is_to_change(monkeypatch):
    monkeypatch.setattr(search, "regress_equations", None)
    assert not ddc.detect(invoices()).flagged.any(axis=None)


def test_the_method_is_handed_the_equations_without_their_check():
    assert ddc.detect(slightly_off(), "refined", checks=[]).findings["row"].tolist() == [7]


def overtime():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"hours": rng.integers(2, 40, 200) * (rng.random(200) < 0.4)})
    frame["rate"] = rng.uniform(10, 60, 200).round(2)
    return frame.assign(pay=(frame["hours"] * frame["rate"]).round(2))


def test_zeros_do_not_bear_out_a_product_that_many_other_rows_break():
    frame = overtime()
    frame.loc[::3, "pay"] = (frame["pay"] * np.linspace(1.05, 1.3, 200)).round(2)
    assert equations(refined_session(frame)) == []


def test_the_method_is_handed_a_product_that_is_mostly_zero():
    frame = overtime()
    row = frame["hours"].idxmax()
    frame.loc[row, "pay"] += 3
    assert ddc.detect(frame, "refined", checks=[]).findings["row"].tolist() == [row]


def test_a_mostly_empty_column_beside_a_sum_is_no_term_of_it():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(100, 900, (200, 4)), columns=[*"abcd"])
    frame.insert(0, "total", frame.sum(axis=1))
    frame["returns"] = rng.integers(20, 60, 200) * (rng.random(200) < 0.15)
    result = ddc.detect(frame, "refined")
    texts = [rule.text for rule in outcome_of(result).rules if " = " in rule.text]
    assert texts == ["total = a + b + c + d"]
    assert result.findings.empty


def test_the_method_is_handed_the_ends_of_an_interval_around_its_middle():
    rng = np.random.default_rng(0)
    middle, half = rng.uniform(10, 30, 110), rng.uniform(1, 5, 110)
    frame = pd.DataFrame({"rate": middle, "lower": middle - half, "upper": middle + half}).round(1)
    right, frame.loc[7, "upper"] = frame.loc[7, "upper"], np.nan
    outcome = outcome_of(ddc.detect(frame, "refined"))
    assert "In this table lower = 2 * rate - upper." in explanation(outcome, 3, 2)
    assert outcome.analysis.predicted[2, 7] == pytest.approx(right, abs=0.2)


def test_the_method_is_handed_a_typed_equation_in_its_own_words():
    frame, typed = invoices(), "gross - freight - net = 0"
    frame.loc[5, "net"], right = np.nan, frame.loc[5, "net"]
    outcome = outcome_of(ddc.detect(frame, "refined", rules=[typed]))
    assert [relation.key.text for relation in outcome.relations] == [typed]
    assert f"Your rule is {typed}." in explanation(outcome, 3, 2)
    assert outcome.analysis.predicted[0, 5] == pytest.approx(right)


def test_an_equation_of_one_group_is_listed_and_can_be_turned_off():
    frame = invoices(150).assign(country=["DE", "UK", "FR"] * 50)
    frame["gross"] += frame["country"].map({"DE": 300, "UK": 700, "FR": 1500})
    frame.loc[6, "gross"] += 0.6
    text = 'if country = "DE" then gross = net + freight + 300'
    session = refined_session(frame)
    session.update(changes.choose, column_options=ColumnOptions(by="country"))
    assert text in [rule.text for rule in session.outcome.rules]
    assert 6 in session.outcome.findings["row"]
    assert f"In this table {text}." in explanation(session.outcome, 3, 2)
    others = {*equations(session)} - {text}
    for wording in (text, 'if country = "DE" then net = gross - freight - 300.01'):
        session.update(check_choices.turn_rule, wording, False)
        assert 6 not in session.outcome.findings["row"]
        assert {*equations(session)} == {wording, *others}
        session.update(check_choices.turn_rule, wording, True)


def test_one_list_holds_every_kind_and_each_can_be_turned_off():
    session = refined_session(spoilt_orders())
    keys = [constraint.key for constraint in session.outcome.constraints]
    assert [key.text for key in keys] == [rule.text for rule in session.outcome.rules]
    by_text = {key.text: key.kind for key in keys}
    assert by_text["amount = quantity * price"] == ConstraintKind.EQUATION
    assert by_text["ordered <= shipped"] == ConstraintKind.ORDER
    assert by_text["town → region"] == ConstraintKind.DEPENDENCY
    assert by_text["No row repeats another"] == ConstraintKind.UNIQUE
    causes = {"rule", "conflict", "duplicate"}
    assert causes <= {*session.outcome.findings["cause"]}
    for key in keys:
        session.update(check_choices.turn_rule, key.text, False)
    assert causes.isdisjoint(session.outcome.findings["cause"])
    assert [constraint.key for constraint in session.outcome.constraints] == keys


def repair_in(frame, row, column, **options):
    findings = ddc.detect(frame, "refined", **options).findings
    (finding,) = findings[(findings["row"] == row) & (findings["column"] == column)].itertuples()
    return finding.cause, finding.suggestion, finding.sure


def test_a_typed_bound_keeps_the_cause_and_repair_of_a_slip():
    frame = 50 + correlated(200, 4)
    frame = frame.assign(x0=frame["x1"] + frame["x0"] / 10).round(2)
    right, frame.loc[9, "x0"] = frame.loc[9, "x0"], round(frame.loc[9, "x0"] * 10, 1)
    assert repair_in(frame, 9, "x0") == ("decimal", right, True)
    assert repair_in(frame, 9, "x0", rules=["x0 < 100"]) == ("decimal", right, True)
    assert "Your rule is x0 < 100" in explanation(
        outcome_of(ddc.detect(frame, "refined", rules=["x0 < 100"])), 9, 0
    )


def test_a_repair_that_a_typed_rule_forbids_is_not_offered():
    frame = (50 + 5 * correlated(200, 4)).round(2)
    frame.loc[9, "x0"] *= 10
    cause, suggestion, sure = repair_in(frame, 9, "x0", rules=["x0 < 20"])
    assert (cause, pd.isna(suggestion), sure) == ("rule", True, False)


@pytest.mark.parametrize("typed", [[], ["freight < 100"], [SUM], ["freight < 100", SUM]])
def test_a_typed_rule_keeps_the_repair_of_the_tables_equation(typed):
    frame = invoices()
    right, frame.loc[9, "freight"] = frame.loc[9, "freight"], round(frame.loc[9, "freight"] * 10, 1)
    assert repair_in(frame, 9, "freight", rules=typed) == ("rule", right, True)


def test_a_typed_equation_keeps_the_repairs_of_two_slips_in_one_row():
    parts = (100 + 10 * correlated(120, 4)).round(1)
    frame = parts.assign(total=parts.sum(axis=1).round(1))
    frame.loc[9, ["x0", "x2"]] *= 10
    for name in ("x0", "x2"):
        cause, suggestion, _ = repair_in(frame, 9, name, rules=["total = x0 + x1 + x2 + x3"])
        assert (cause, suggestion) == ("decimal", pytest.approx(parts.loc[9, name]))


@pytest.mark.parametrize("label", ["Total", "Soma", "Whole estate", ""])
@pytest.mark.parametrize("place", [0, 11, 24])
def test_a_row_that_is_left_out_as_a_total_is_checked_whatever_its_label(label, place):
    numbers = np.random.default_rng(0).integers(500, 9000, (24, 3))
    rows = [[f"farm {k}", *row] for k, row in enumerate(numbers)]
    first, second, third = numbers.sum(axis=0)
    rows.insert(place, [label, first, second + 2700, third])
    table = read(pd.DataFrame(rows, columns=["farm", "wheat", "oats", "rye"]).to_csv(index=False))
    assert list(table.left_out_rows) == [place]
    assert found_by("relations", table) == {(place, "oats"): ("rule", second)}


EQUATIONS = [
    "x0 = x1 + x2",
    "x0 + x1 + x2 = 100",
    "2 * (x0 - x1) = x2 / 4 - 3",
    "-x1 + 0.19 * x2 = x0",
    "x0 = x1 * x2 / 100",
    "x0 * x2^2 = 703 * x1",
    "x0 / x1 = 1 / x2",
]


def typed_rule(text, seed=0):
    frame = (40 + 5 * correlated(30, 3, seed)).round(6)
    return RowRule.of(text, outcome_of(ddc.detect(frame)).table_rules.operands)


@given(st.sampled_from(EQUATIONS), st.integers(0, 10_000))
def test_the_method_and_the_rule_solve_and_print_an_equation_alike(text, seed):
    rule = typed_rule(text, seed)
    arrays, rows = arrays_of(rule), np.arange(30)
    cells = np.transpose([rule.operands[j].numbers for j in range(3)])
    for k, column in enumerate(arrays.columns):
        wanted = NewValues(rows, np.full(30, column), np.zeros(30))
        by_rule = rule.solved_at(rows, wanted, NewValues.of({}))
        assert arrays.solutions(cells).values[:, k] == pytest.approx(by_rule, abs=1e-5)
    printed = arrays_of(RowRule.of(written(arrays, ["x0", "x1", "x2"]), rule.operands))
    assert is_same_equation(
        arrays._replace(tolerance=1e-9) if text in EQUATIONS[:4] else arrays, printed
    )


@pytest.mark.parametrize(
    "text",
    [
        "x0 < x1",
        "x0 = x1 * (1 - x2)",
        "x0 = abs(x1)",
        "x0 = x1 / 0",
        "x0 = x1 + x0",
        "x0 = 5",
        "if x2 > 0 then x0 = x1",
    ],
)
def test_other_rules_are_not_handed_to_the_method(text):
    assert arrays_of(typed_rule(text)) is None
