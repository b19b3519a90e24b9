"""Deciding whole patterns, asking the source, and where those meet the rest."""

import html
import io
import json

import openpyxl
import pandas as pd
import pytest

import ddc
from ddc import Decision
from ddc.charts.report.page import report_html
from ddc.export.files import queries_file
from ddc.findings.check_options import KINDS
from ddc.formats.files import Source
from ddc.project.files import project_file
from ddc.project.project import Cleaning
from ddc.review.cells.typed_input import typed_into
from ddc.review.decisions import Target
from ddc.session import changes, check_choices, opening
from ddc.workbook import Cell, write_table
from tests.samples import houses, orders, parcels, spoilt_orders
from tests.session.tabs import as_csv, as_workbook, cleaned, decide, opened, press, uploaded


def reviewing(frame):
    app, session = uploaded("in.csv", as_csv(frame).content)
    return press(app, "Find likely errors").switch_page("pages/review.py").run(), session


def with_codes():
    frame = parcels(200)
    frame.loc[20:29, "length"] = frame.loc[100:104, "mass"] = -999
    return frame


def fates(session):
    return [session.review_list.status(k) for k in range(len(session.review_list.items))]


def queries(session):
    return pd.read_excel(io.BytesIO(queries_file(session.export)))


def test_a_code_in_several_columns_is_one_decision_and_one_step_back():
    app, session = reviewing(with_codes())
    press(app, "Blank")
    assert (fates(session), session.view.focus) == (["Blanked", ""], (7, 3))
    assert cleaned(session)[0].iloc[:, :6].equals(with_codes().replace(-999, float("nan")))
    press(app, "Undo")
    assert fates(session) == ["", ""]
    assert session.review_list.holding(session.view.focus) == 0


def test_setting_all_leaves_a_typed_cell_and_taking_back_takes_both():
    app, session = reviewing(with_codes())
    decide(session, Decision(20, "length", "value", 118.0))
    for typed in ("none", "0"):
        next(box for box in app.run().text_input if box.label == "Set all 14 to…").set_value(typed)
        press(app, "Set all")
        assert [each.value[:24] for each in app.error] == ['"none" is not a number. '] * (
            typed == "none"
        )
    assert cleaned(session)[0].loc[20:29, "length"].tolist() == [118] + [0] * 9
    session.show(focus=Target(21, 1))
    press(app.run(), "Take back")
    assert not session.decided


def test_one_by_one_decides_a_cell_and_returns_to_the_list_after_the_last():
    frame = parcels(200)
    frame.loc[50, "mass"], frame.loc[90, "length"] = 4321.0, 300.0
    app, session = reviewing(frame)
    press(press(app, "One by one"), "Use 2")
    assert (fates(session), session.view.focus) == (["1 left", ""], (50, 3))
    press(app, "Keep as real")
    assert (fates(session), session.view.focus) == (["Settled", ""], (90, 1))


def test_repeated_rows_are_dropped_and_brought_back_as_a_pattern():
    app, session = reviewing(spoilt_orders())
    session.show(focus=Target(121, 0))
    press(app.run(), "Drop 2 rows")
    assert len(cleaned(session)[0]) == 120
    session.show(focus=Target(121, 0))
    press(app.run(), "Take back")
    assert not session.decided


def test_an_asked_cell_stays_as_it_is_and_marked_whatever_the_cleaning():
    session = opened()
    decide(session, Decision(7, "mass", "ask", note="=Weighed twice?"))
    session.choose(cleaning=Cleaning("impute", drop_flagged_rows=True))
    frame, notes = cleaned(session)
    assert frame.set_index("name").loc["parcel 7", "mass"] == parcels()["mass"][7]
    assert "1 cell left unchanged until the source answers." in notes
    assert not session.can_run_again
    session.choose(cleaning=Cleaning())
    assert cleaned(session)[0]["ddc_flagged"][7] == "mass"

    (line,) = queries(session).drop(columns=["Perhaps", "Answer"]).to_numpy().tolist()
    asked = "Higher than expected. Likely cause: a slipped decimal point. Is this value right?"
    assert line == ["D9", "parcel 7", "mass", parcels()["mass"][7], asked, "=Weighed twice?"]
    page = html.unescape(report_html(session.export).decode())
    assert asked in page.split("<h2>Queries for the source")[1]


def test_queries_outlast_the_switch_another_sheet_and_a_saved_project(run, tmp_path):
    session = opened(as_workbook(orders=spoilt_orders(), parcels=parcels()))
    session.update(check_choices.choose_method, "refined")
    decide(session, Decision(10, "town", "ask"))
    assert queries(session)["Perhaps"].tolist() == [orders()["town"][10]]
    session.update(check_choices.choose_method, "ddc")
    session.update(opening.open_sheet, "parcels")
    assert not session.plan.warnings
    session = opened(Source("in.ddc", project_file.dumps(session.book)))
    session.update(opening.open_sheet, "orders")
    assert queries(session)[["Cell", "Question"]].to_numpy().tolist() == [
        ["D12", "Is this value right?"]
    ]
    (tmp_path / "in.ddc").write_bytes(project_file.dumps(session.book))
    out = run("check", "--project", tmp_path / "in.ddc", "--out", tmp_path / "out.csv", "--json")[1]
    assert "1 cell left unchanged until the source answers." in json.loads(out)["files"][0]["notes"]


def test_a_question_can_be_passed_to_the_source_until_it_is_answered():
    app, session = reviewing(houses())
    press(app, "Ask the source")
    assert fates(session)[:2] == ["To ask", ""]
    assert queries(session)["Question"].str.startswith("0 occurs 40 times in garage").sum() == 40
    session.show(focus=session.review_list.start_of(0))
    press(app.run(), "Missing")
    assert session.project.answered_options.missing_codes == {"garage": (0,)}
    assert not session.decided.cells


def test_the_two_ways_in():
    app, session = uploaded("in.csv", as_csv(spoilt_orders()).content)
    session.update(check_choices.choose_checks, ["dates"])
    press(app, "Find likely errors")
    assert app.subheader[0].value == "Review"
    assert session.request.chosen == {*KINDS}
    press(app.switch_page("pages/upload.py").run(), "Show the cell map")
    assert (session.project.settings.method, session.request.chosen) == ("ddc", set())


def test_a_date_typed_into_an_unchecked_column_stays_a_date():
    frame = orders().assign(ordered=lambda own: pd.to_datetime(own["ordered"]))
    session = opened(as_workbook(orders=frame))
    decide(session, typed_into(session.table, session.outcome, Cell(3, 1), "21 April 2025"))
    book = write_table(session.table, session.plan.edits, ".xlsx").content
    assert openpyxl.load_workbook(io.BytesIO(book)).active["B5"].value == pd.Timestamp("2025-04-21")
    session.update(changes.run_again)
    assert session.outcome.dataset.frame["ordered"][3] == "2025-04-21"
    with pytest.raises(ddc.InputError, match="no real date"):
        typed_into(session.table, session.outcome, Cell(3, 1), "2025-02-30")


@pytest.mark.parametrize(
    ("clean", "main", "said"),
    [
        ("leave", "Download the cleaned file", "Neither file marks a cell."),
        ("mark", "Download a marked copy", "that you have not decided (17 still open)"),
        ("blank", "Download the cleaned file", "that you have not decided (17 changed)"),
    ],
)
def test_the_preview_says_what_each_file_marks(clean, main, said):
    app, session = uploaded("in.csv", as_csv(parcels()).content)
    session.choose(cleaning=Cleaning(clean))
    app.switch_page("pages/export.py").run()
    green = [each.label for each in app.button if each.proto.type == "primary"]
    assert [label for label in green if "recipe" not in label] == [main]
    assert any(said in each.value for each in app.caption)
