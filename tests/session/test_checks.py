"""The other checks where they meet decisions, sheets, projects, recipes and the command."""

import json
import shlex

import pytest

import ddc
from ddc import Decision
from ddc.export.repeating import Repeat
from ddc.formats.files import Source, open_source
from ddc.project.files import project_file
from ddc.review import deciding
from ddc.session import changes, check_choices, opening
from tests.project.earlier import earlier_project
from tests.samples import orders, parcels, spoilt_orders
from tests.session.tabs import ROOT, as_csv, as_workbook, cleaned, decide, opened, uploaded

KINDS = ("labels", "dates", "duplicates", "relations", "formulas", "lookups")
SPOILT = {
    10: "spelling",
    20: "date",
    30: "rule",
    40: "conflict",
    120: "duplicate",
    121: "duplicate",
}


def checked(source=None):
    session = opened(source or as_csv(spoilt_orders()))
    session.update(check_choices.choose_checks, KINDS)
    return session


def others(session):
    findings = session.queue
    return findings.part(findings.frame["check"].isin([*KINDS, "rules"]).to_numpy())


def causes(session):
    return {each.row: each.cause for each in others(session)}


def on_all(session, action):
    bulk = deciding.decide_many(session.table, session.page_state, others(session), action)
    decide(session, *bulk.made)
    return bulk


def test_only_decisions_change_their_cells_and_then_nothing_is_left():
    session = checked()
    assert causes(session) == SPOILT
    cleaning = type(session.project.cleaning)
    session.choose(cleaning=cleaning("blank", fill_missing=True, drop_flagged_rows=False))
    assert not {edit.cell for edit in session.plan.edits.changes} & {*others(session).cells}
    session.choose(cleaning=cleaning("leave"))
    on_all(session, "suggestion")
    on_all(session, "drop")
    assert cleaned(session)[0].equals(orders())
    session.update(changes.run_again)
    assert causes(session) == {}


def test_the_last_copy_of_a_row_is_never_dropped_in_bulk():
    session = checked()
    decide(session, Decision(3, None, "drop"))
    assert [each.row for each in on_all(session, "drop").made] == [121]


def test_a_row_that_only_shares_its_key_is_dropped_only_by_name():
    frame = spoilt_orders()
    frame.loc[70, "invoice"] = "INV-4105"
    session = checked(as_csv(frame))
    assert {each.row for each in on_all(session, "drop").made} == {120, 121}
    (own,) = deciding.drop_repeats(session.page_state, session.queue.at(70, 0)).made
    assert own == Decision(70, None, "drop")


def test_a_typed_date_takes_its_columns_notation_or_is_refused():
    dates = checked().outcome.dates_in(1)
    for typed in ("21/04/2025", "April 21st, 2025", "2025-04-21"):
        assert dates.as_written(typed) == "2025-04-21"
    for typed, why in (
        ("04/05/2025", "day or its month"),
        ("2025-04-31", "no real"),
        ("soon", "no real"),
    ):
        with pytest.raises(ddc.InputError, match=why):
            dates.as_written(typed)


def test_rules_stay_with_their_sheet_and_in_the_project():
    session = checked(as_workbook(orders=spoilt_orders(), parcels=parcels()))
    session.update(check_choices.add_rule, "quantity < 39", session.outcome)
    session.update(check_choices.turn_rule, "town → region", False)
    before = causes(session)
    assert 40 not in before
    assert len(before) == 5 + (spoilt_orders()["quantity"] >= 39).sum()
    session.update(opening.open_sheet, "parcels")
    assert not any(rule.is_typed for rule in session.outcome.rules)
    session = opened(Source("in.ddc", project_file.dumps(session.book)))
    session.update(opening.open_sheet, "orders")
    assert causes(session) == before


def test_a_refused_rule_changes_nothing():
    session = checked()
    with pytest.raises(ddc.InputError, match="character 1"):
        session.update(check_choices.add_rule, "quantty > 0", session.outcome)
    assert session.project.check_options.rules == ()


def test_the_stored_samples_open_whole():
    session = opened(open_source(ROOT / "tests/stored/project-4.ddc"))
    assert session.project.check_options.off == ("town → region",)
    assert causes(session) == {row: why for row, why in SPOILT.items() if row != 40}
    assert [rule.text for rule in session.outcome.rules if rule.is_typed] == ["quantity > 0"]
    model = ddc.load_model(ROOT / "tests/stored/model-5.json")
    found = model.detect(spoilt_orders()).findings.query("cause in @SPOILT.values()")
    assert dict(zip(found["row"], found["cause"], strict=True)) == SPOILT


def test_an_older_refined_project_gains_no_findings():
    table = opened(as_csv(spoilt_orders())).table
    older = project_file.loads(earlier_project(table, settings={"method": "refined"})).project
    assert older.request().chosen == set()


def test_the_shown_command_writes_the_same_marks(run, tmp_path, monkeypatch):
    session = checked()
    session.update(check_choices.add_rule, 'if town = "York" then quantity < 30', session.outcome)
    monkeypatch.chdir(tmp_path)
    spoilt_orders().to_csv("in.csv", index=False)
    repeat = Repeat(session.book, session.outcome, "out.csv", marks=True)
    code, out, _ = run(*shlex.split(repeat.command)[1:], "--report=report.html")
    assert code == 0
    assert "Rule: amount = quantity * price. Broken in 1 of 122 rows." in out
    assert "ordered &lt;= shipped" in (tmp_path / "report.html").read_text()
    by_command = (tmp_path / "out.csv").read_bytes()
    exec(repeat.python)
    assert (tmp_path / "out.csv").read_bytes() == by_command
    assert (
        ddc.read_table(tmp_path / "out.csv").frame["ddc_flagged"].count()
        == cleaned(session)[0]["ddc_flagged"].count()
    )


def test_a_recipe_without_numbers_follows_renamed_columns(run, tmp_path):
    first, later, recipe = tmp_path / "a.csv", tmp_path / "b.csv", tmp_path / "recipe.json"
    orders().iloc[:, :6].to_csv(first, index=False)
    new = orders(3, seed=2, start="2025-07-01", first=5000).iloc[:, :6]
    new.loc[0, ["town", "region"]], new.loc[1, ["town", "region"]] = (
        ("Norwcih", "East"),
        ("Hull", "Mid"),
    )
    new.rename(columns={"region": "sales area"}).to_csv(later, index=False)
    assert run("check", first)[0] == 2
    assert (
        run("check", first, "--checks=all", '--rule=region != "Mid"', "--save-recipe", recipe)[0]
        == 0
    )
    _, out, _ = run("check", later, "--recipe", recipe, "--rename=region=sales area", "--json")
    (report,) = json.loads(out)["files"]
    assert {(each["address"], each["suggestion"]) for each in report["strongest"]} == {
        ("D2", "Norwich"),
        ("E3", None),
    }


def test_every_page_takes_a_table_without_numbers():
    app, session = uploaded("in.csv", as_csv(spoilt_orders().iloc[:, :6]).content)
    next(each for each in app.button if each.label == "Find likely errors").click().run()
    assert causes(session) == {row: why for row, why in SPOILT.items() if row != 30}
    for path in sorted((ROOT / "pages").glob("*.py")):
        app.switch_page(f"pages/{path.name}").run()
        assert (path.name, list(app.exception), list(app.error)) == (path.name, [], [])
