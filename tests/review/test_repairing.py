"""clean="repair" makes the sure repairs and nothing else, and every outlet shows its effect."""

import html
import io
import json
import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import ddc
from ddc import Decision
from ddc.formats.files import Source, open_source
from ddc.project.files import project_file
from ddc.review.repairs import effect_of_repairs
from ddc.session import changes, check_choices
from ddc.ui.examples.orders import faultless_orders, orders
from tests.checks.test_sure import bills, spoilt
from tests.samples import exported, read
from tests.session.tabs import as_csv, cleaned, decide, opened, press, uploaded

STORED = Path(__file__).parents[1] / "stored"


def repaired(table, result, folder, suffix=".csv", **options):
    path, notes = exported(table, folder, suffix, result, clean="repair", **options)
    return ddc.read_table(path).frame, " ".join(notes)


def changed(before, after):
    """The number of cells that differ, by column."""
    counts = (~((before == after) | (before.isna() & after.isna()))).sum()
    return counts[counts > 0].to_dict()


def slipped():
    """Row 12's freight is ten times too large, and the last row is a copy of row 3."""
    right = bills()
    wrong = spoilt(right, 12, "freight", round(right["freight"][12] * 10, 2))
    return pd.concat([wrong, wrong.loc[[3]]], ignore_index=True)


def checked(frame):
    table = read(frame.to_csv(index=False))
    return table, ddc.detect(table, "refined")


def test_the_ledger_keeps_its_numbers_and_gets_one_style(dirty, tmp_path):
    table, result = dirty("ledger.csv")
    after, _ = repaired(table, result, tmp_path)
    assert changed(table.frame, after).keys() == {"Vendor", "AccountDescription"}
    labels = pd.Series(after["AccountDescription"].dropna().unique())
    assert not labels.str.lower().duplicated().any()
    found = result.findings.query("column == 'AccountDescription' and sure")
    recased = found[found["reason"].str.contains("capitals")]
    assert (recased["pattern"].nunique(), recased["suggestion"].str.isupper().sum()) == (1, 0)


def test_a_survey_keeps_its_answers(dirty, tmp_path):
    table, result = dirty("farm-survey.csv")
    assert changed(table.frame, repaired(table, result, tmp_path)[0]) == {}


def test_a_workbook_of_totals_keeps_its_numbers(dirty, tmp_path):
    table, result = dirty("occupational-health.xlsx")
    assert result.findings.empty  # each row adds up
    result = ddc.detect(table, checks="all")
    assert len(result.findings)
    assert changed(table.frame, repaired(table, result, tmp_path, ".xlsx")[0]) == {}


def test_the_beers_lose_their_signs(dirty, tmp_path):
    table, result = dirty("beers.csv")
    written = pd.read_csv(table.source.path)["abv"]
    assert written.str.endswith("%").sum() == 693
    after, _ = repaired(table, result, tmp_path)
    pd.testing.assert_series_equal(after["abv"], written.str.rstrip("%").astype(float))


def test_the_invoices_lose_a_copy_and_a_label_is_mended(shared, tmp_path):
    table = ddc.read_table(shared / "cases" / "invoices.csv")
    after, notes = repaired(table, ddc.detect(table, "refined"), tmp_path)
    assert changed(table.frame.drop(index=400), after) == {"product": 1}
    assert after["product"][296] == "Handle"
    assert notes == "8 cells left unchanged: no repair is sure, so that is for you to judge."


def test_the_orders_get_their_decimals_encoding_and_rows_back(tmp_path):
    table = read(orders().content)
    after, _ = repaired(table, ddc.detect(table, "refined"), tmp_path)
    left = {"Delivered": 1, "Coffee": 9, "Weight": 12, "Total": 1}
    assert changed(faultless_orders(), after) == left
    assert (after["Weight"] == -999).sum() == 12


def test_a_workbook_marks_only_what_was_repaired(tmp_path):
    table, result = checked(spoilt(slipped(), 30, "weight", 5.0))
    assert len(result.findings) == 3
    path, _ = exported(table, tmp_path, ".xlsx", result, clean="repair", marks=True)
    sheet = openpyxl.load_workbook(path).worksheets[0]
    assert [
        c.coordinate for row in sheet for c in row if c.comment and c.comment.text.startswith("Was")
    ] == ["C14"]


@pytest.mark.parametrize("action", ["keep", "ask"])
def test_a_decision_overrules_a_sure_repair(tmp_path, action):
    table, result = checked(slipped())
    made = [Decision(12, "freight", action), Decision(150, "bill", action)]
    assert changed(table.frame, repaired(table, result, tmp_path, decisions=made)[0]) == {}


@pytest.mark.parametrize(
    "made",
    [Decision(3, None, "drop"), Decision(150, None, "keep"), Decision(150, "net", "value", 1.0)],
)
def test_a_copy_stays_if_it_is_the_last_or_was_worked_on(tmp_path, made):
    after, _ = repaired(*checked(slipped()), tmp_path, decisions=[made])
    assert after["bill"].iloc[-1] == "B-1003"


def test_a_sum_that_the_analyst_mended_is_not_broken_again(tmp_path):
    frame = slipped()
    gross = round(frame["net"][12] + frame["freight"][12], 2)
    made = Decision(12, "gross", "value", gross)
    after, _ = repaired(*checked(frame), tmp_path, decisions=[made])
    assert after.loc[12, ["freight", "gross"]].tolist() == [frame["freight"][12], gross]

    session = opened(as_csv(frame))
    session.update(check_choices.choose_method, "refined")
    decide(session, made)
    assert effect_of_repairs([session.sure_repairs]) == "1 copied row goes"
    assert pd.isna(session.queue.at(12, 2).first().suggestion)


def test_new_rows_are_repaired_by_a_recipe(tmp_path):
    model, right = checked(bills())[1].model, bills(seed=1)[:3]
    table = read(spoilt(right, 1, "net", round(right["net"][1] * 10, 2)).to_csv(index=False))
    assert changed(right, repaired(table, model.detect(table), tmp_path)[0]) == {}


def test_ddc_alone_repairs_no_number_and_says_why(tmp_path):
    table = read(slipped().to_csv(index=False))
    after, notes = repaired(table, ddc.detect(table), tmp_path)
    assert changed(table.frame, after) == {}
    assert "The refined method checks them all." in notes


def green(app):
    return [each.label for each in app.button if each.proto.type == "primary"]


@pytest.mark.parametrize("page", ["review", "cell_map"])
def test_one_press_makes_all_sure_repairs_and_then_nothing_is_green(page):
    app, session = uploaded("orders.csv", orders().content)
    session.update(check_choices.choose_method, "refined")
    app.switch_page(f"pages/{page}.py").run()
    assert "Make 17 sure repairs" in green(app)
    press(app, "Make 17 sure repairs")
    for number in session.review_list.open:
        session.show(focus=session.review_list.start_of(number))
        assert [label[:5] for label in green(app.run())] == ["Next:"]
        said = " ".join(each.value for each in app.markdown)
        assert "For you to judge" in said
        assert "%" not in said
    assert len(session.review_list.open) == 4
    session.update(changes.undo)
    assert not session.decided


def test_a_pattern_that_is_partly_sure_is_listed_in_both_parts():
    frame = bills().astype({"weight": object})
    frame.loc[5:7, "weight"] = [f"{each} kg" for each in frame.loc[5:7, "weight"]]
    frame.loc[9, "weight"] = f"~{frame['weight'][9]}"
    session = opened(as_csv(frame))
    session.update(check_choices.choose_method, "refined")
    items = [(item.is_sure, sorted(item.rows.tolist())) for item in session.review_list.items]
    assert items == [(True, [5, 6, 7]), (False, [9])]
    assert session.review_list.items[0].summary.startswith("3 values of weight")


def test_the_command_and_the_report_give_the_figures_of_the_file(run, tmp_path):
    frame = slipped().rename(columns={"freight": "<b>freight"})
    frame.to_csv(file := tmp_path / "in.csv", index=False)
    flags = "--method=refined", "--clean=repair", "--out", tmp_path / "out.csv"
    (report,) = json.loads(run("check", file, *flags, "--json")[1])["files"]
    files = {"before": pd.read_csv(file), "after": pd.read_csv(tmp_path / "out.csv")}
    effect = report["effect"]
    assert (effect["rows_before"], effect["rows_after"], report["sure_repairs"]) == (
        151,
        150,
        [1, 1],
    )
    listed = [(each["column"], each["cells_changed"]) for each in effect["columns"]]
    assert listed == [("<b>freight", 1), ("net", 0), ("gross", 0), ("weight", 0)]
    for column in effect["columns"]:
        for when, cells in files.items():
            own = cells[column["column"]]
            figures = {"total": round(own.sum(), 2), "lowest": own.min(), "highest": own.max()}
            assert column[when] == figures

    printed = run("check", file, *flags, "--report", tmp_path / "report.html")[1]
    page = (tmp_path / "report.html").read_text().split('id="before-after"')[1]
    cells = [html.unescape(each) for each in re.findall("<td>([^<]*)</td>", page)[:5]]
    old, new = (files[when]["<b>freight"] for when in files)
    totals, highest = f"{old.sum():.2f} → {new.sum():.2f}", f"{old.max()} → {new.max()}"
    assert cells == ["<b>freight", "1", totals, str(new.min()), highest]
    assert " ".join(cells) in " ".join(printed.split())
    assert "Rows: 151 before, 150 after." in printed
    assert "Sure repairs: 2, in patterns 1 and 2." in printed


def test_the_figures_leave_out_a_row_of_totals(run, tmp_path):
    frame = slipped()[:150]
    total = pd.DataFrame([{"bill": "Total", **bills().iloc[:, 1:].sum().round(2)}])
    pd.concat([frame, total]).to_csv(file := tmp_path / "in.csv", index=False)
    flags = "--method=refined", "--clean=repair", "--out", tmp_path / "out.csv", "--json"
    (freight,) = json.loads(run("check", file, *flags)[1])["files"][0]["effect"]["columns"]
    assert freight["after"]["total"] == total["freight"][0]


def test_a_project_of_format_6_makes_its_sure_repairs():
    session = opened(open_source(STORED / "project-6.ddc"))
    session = opened(Source("again.ddc", project_file.dumps(session.book)))
    before, after = pd.read_csv(io.BytesIO(session.table.source.content)), cleaned(session)[0]
    assert (len(before), len(after)) == (61, 60)
    assert changed(before[:60], after) == {"freight": 1, "weight": 1}
    assert after["freight"][12] == pytest.approx(before["freight"][12] / 10)
    assert after["weight"][5] == 50
