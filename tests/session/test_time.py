"""A chosen time and entity stay with their columns, and in the project file."""

import json

import pytest

import ddc
from ddc import Decision
from ddc.formats.files import Source, open_source
from ddc.project.files import project_file
from ddc.project.timing import options_for_columns, options_for_roles, shown_roles
from ddc.session import changes, opening
from tests.session.tabs import ROOT, as_csv, as_workbook, decide, opened, read_as, uploaded
from tests.timed import stores

FRAME = stores().assign(age=lambda own: own["year"] - 2000)
CHOSEN = {"time": ("age",), "entity": ("store",)}


def timing(session):
    return session.table.options.timing._asdict()


@pytest.mark.parametrize("chosen", [CHOSEN, {"time": False, "entity": False}])
@pytest.mark.parametrize(
    ("away", "back"),
    [
        ({"header": []}, {"header": None}),
        ({"separator": "semicolon"}, {"separator": None}),
        ({"transpose": True}, {"transpose": False}),
        ({"sheet": "June"}, {"sheet": "May"}),
    ],
)
def test_they_come_back_from_another_reading_and_a_saved_project(away, back, chosen):
    session = opened(as_workbook(May=FRAME, June=FRAME[:40]) if "sheet" in away else as_csv(FRAME))
    session.update(opening.reread, **chosen)
    read_as(session, **away)
    session.update(changes.confirm_pending, go_ahead=True)
    session = opened(Source("in.ddc", project_file.dumps(session.book)))
    read_as(session, **back)
    assert timing(session) == chosen


def test_a_project_keeps_a_guessed_time_apart_from_the_options():
    stored = json.loads(project_file.manifest_of(opened(as_csv(FRAME)).book))["tables"][0]
    time = stored["reading"]["time"]
    assert (stored["options"], time["entity"], time["columns"]) == ({}, [0], [1])


def test_a_project_of_format_3_has_those_of_both_sheets():
    session = opened(open_source(ROOT / "tests/stored/project-3.ddc"))
    assert timing(session) == {"time": ("year",), "entity": False}
    session.update(opening.open_sheet, "North")
    assert session.table.row_labels[0] == "Store 1 1981"


def test_no_choice_loses_a_decision_or_its_undo():
    session = opened(as_csv(FRAME))
    decide(session, decision := Decision(25, "sales", "blank"))
    with pytest.raises(ddc.InputError, match="cannot be read as a time"):
        session.update(opening.reread, **options_for_columns(session.table, [0], []))
    session.update(opening.reread, **options_for_columns(session.table, [5], [0]))
    assert session.project.decisions == (decision,)
    session.update(changes.undo)
    assert (session.project.decisions, session.table.row_labels[0]) == ((), "Store 1 age 11")


def test_a_role_takes_a_column_out_of_time_and_back():
    session = opened(as_csv(stores()))
    for role in "measurement", "time", "measurement":
        session.update(opening.reread, **options_for_roles(session.table, {"year": role}))
        assert shown_roles(session.table)[1] == role
        assert ("year" in session.prepared.selection.names) == (role == "measurement")


def test_the_box_for_row_names_shows_what_names_them():
    frame = stores().assign(ref=[f"r{k}" for k in range(120)])
    app, session = uploaded("in.csv", as_csv(frame).content)
    box = app.selectbox(key="label")
    assert box.format_func(box.value) == "store and year"
    for choice, first in (5, "r0"), (-1, "row 2"), (box.value, "Store 1 2011"):
        app.selectbox(key="label").set_value(choice).run()
        assert (app.selectbox(key="label").value, session.table.row_labels[0]) == (choice, first)
