"""A row that the reader left out can be brought back, and stays so wherever the project goes."""

import json

import pandas as pd
import pytest

import ddc
from ddc import Decision
from ddc.formats.files import Source, open_source
from ddc.project.files import project_file, recipe_file
from ddc.project.project import Cleaning
from ddc.project.rereading import rows_back_after
from ddc.session import changes, opening
from tests.review.test_repeating import assert_repeated
from tests.samples import parcels
from tests.session.tabs import ROOT, as_csv, as_workbook, cleaned, decide, opened, read_as
from tests.tables.workbooks import parts, zipped

STORED = ROOT / "tests/stored"
# The parcel with the slipped decimal point, in row 9 of the file, went to a firm of this name.
FRAME = parcels().replace("parcel 7", "Total")


def bring_back(session, *rows, is_back=True):
    wanted = rows_back_after(session.table, dict.fromkeys(rows, is_back))
    session.update(opening.reread, rows_back=wanted)
    return session


def left_out(session):
    return list(session.prepared.selection.left_out_rows)


def saved_and_opened(session):
    return opened(Source("in.ddc", project_file.dumps(session.book)))


def test_it_is_checked_and_named_and_can_be_left_out_again():
    session = opened(as_csv(FRAME))
    decide(session, Decision(2, "width", "blank"))
    assert left_out(session) == [7]
    assert "The totals row" in cleaned(session)[1]

    bring_back(session, 7)
    assert left_out(session) == []
    assert session.project.notes_on(session.outcome) == ["Brought back, and read as data: row 9."]
    frame, notes = cleaned(session)
    assert (frame.at[7, "ddc_flagged"], "totals" in notes) == ("mass", False)

    decide(session, Decision(7, "mass", "value", 2582.2))
    bring_back(session, 7, is_back=False)
    assert (left_out(session), session.table.notes) == ([7], [])
    assert cleaned(session)[0].at[7, "mass"] == 2582.2
    session.update(changes.undo)
    assert session.project.decisions == (Decision(2, "width", "blank"),)


def test_an_uneven_line_and_a_repeated_header_come_back_one_by_one():
    lines = parcels().to_csv(index=False).splitlines()
    lines[8] += ",checked"
    lines.insert(31, lines[0])
    session = opened(Source("in.csv", "\n".join(lines).encode()))
    assert left_out(session) == [7, 30]
    assert left_out(bring_back(session, 7)) == [30]
    assert session.table.notes == ["Brought back, and read as data: row 9."]
    assert left_out(bring_back(session, 30)) == [30]  # now for its lack of numbers
    assert {(7, 3), (30, 1)} <= set(session.outcome.findings.cells)


def test_it_keeps_its_place_in_the_file_under_another_header():
    session = bring_back(opened(as_csv(FRAME)), 7)
    session.update(opening.reread, header=[3])
    assert (session.table.rows_brought_back, left_out(session)) == ([5], [])


@pytest.mark.parametrize(
    ("away", "back"),
    [
        ({"separator": "semicolon"}, {"separator": None}),
        ({"transpose": True}, {"transpose": False}),
        ({"sheet": "June"}, {"sheet": "May"}),
    ],
)
def test_it_waits_while_another_sheet_reading_is_open(away, back):
    source = as_workbook(May=FRAME, June=FRAME) if "sheet" in away else as_csv(FRAME)
    session = bring_back(opened(source), 7)
    read_as(session, **away)
    session.update(changes.confirm_pending, go_ahead=True)
    assert session.table.options.rows_back == ()
    session = saved_and_opened(session)
    read_as(session, **back)
    assert (session.table.rows_brought_back, left_out(session)) == ([7], [])


def test_in_a_swapped_table_it_is_a_column_of_the_file():
    session = opened(Source("in.csv", FRAME.T.to_csv(header=False).encode()))
    session.update(opening.reread, transpose=True)
    assert left_out(session) == [7]
    session = saved_and_opened(bring_back(session, 7))
    assert session.table.notes == ["Brought back, and read as data: column I."]


def test_it_outlasts_the_autosave():
    session = bring_back(opened(as_csv(FRAME)), 7)
    before = session.table
    session.store.unload(session.store.held(session.key))
    assert session.table is not before
    assert session.table.rows_brought_back == [7]


def test_a_recipe_does_not_take_it_to_the_next_file():
    session = bring_back(opened(as_csv(FRAME)), 7)
    recipe = session.project.as_recipe(session.outcome)
    stored = json.loads(recipe_file.dumps(recipe))
    assert (stored["version"], stored["reading"]) == (2, {"label": "name"})
    session.update(opening.open_new_data, as_csv(FRAME.rename(columns={"mass": "kg"})), recipe)
    assert left_out(session) == [7]
    bring_back(session, 7).update(opening.rename, "mass", "kg")
    assert (7, 3) in saved_and_opened(session).outcome.findings.cells


@pytest.mark.parametrize(("row", "needs_project"), [(9, True), (10, False)])
def test_repeating_needs_the_project_if_a_row_is_back(row, needs_project, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("in.csv", index=False)
    session = opened(open_source("in.csv"))
    session.update(opening.reread, rows_back=(row,))
    session.choose(cleaning=Cleaning("impute", fill_missing=True))
    assert_repeated(session.project, needs_project, tmp_path, monkeypatch)
    assert (pd.read_csv("command.csv").at[7, "mass"] < 9000) == needs_project


def test_a_project_of_format_5_has_its_rows_back_on_both_sheets():
    session = opened(open_source(STORED / "project-5.ddc"))
    assert (session.table.sheet, session.table.rows_brought_back) == ("May", [7])
    assert cleaned(session)[0].at[7, "mass"] == 2582.2
    assert session.decided.cells[3, 2] == Decision(3, "width", "ask", note="hard to read")
    session.update(opening.open_sheet, "June")
    assert (session.table.rows_brought_back, left_out(session)) == ([11], [])


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_an_earlier_format_has_no_row_back(number):
    session = opened(open_source(STORED / f"project-{number}.ddc"))
    assert session.table.options.rows_back == ()


def test_a_row_that_no_file_has_is_refused():
    members = parts((STORED / "project-5.ddc").read_bytes())
    document = json.loads(members["project.json"])
    document["reading"]["rows_back"] = [0]
    with pytest.raises(ddc.InputError, match=r"damaged \(A row to bring back cannot be 0"):
        project_file.loads(zipped(members | {"project.json": json.dumps(document).encode()}))
