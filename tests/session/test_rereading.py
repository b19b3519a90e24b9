"""Choices stay with their columns and cells, however the file is read."""

from pathlib import Path

import pytest

from ddc import Decision
from ddc.findings import ColumnOptions
from ddc.formats.files import Source, open_source
from ddc.project.files import project_file
from ddc.session import changes, opening
from tests.samples import parcels
from tests.session.tabs import as_csv, as_workbook, cleaned, decide, opened, read_as

STORED = Path(__file__).parents[1] / "stored"
FRAME = parcels().assign(site=["a", "b"] * 30).rename(columns={"mass": "maß"})


def with_choices(source):
    session = opened(source)
    session.update(opening.reread, roles={"balance": "protected"}, label="name")
    known = ColumnOptions.of(by="site", ranges={"maß": (0, 9000)}, missing_codes={"width": [-9, 0]})
    session.choose(column_options=known, transform_kinds={"maß": "log"})
    decide(session, Decision(7, "maß", "value", 2582.2))
    session.update(changes.run_again)
    return session


def choices(session):
    project, options = session.project, session.table.options
    decided = project.decisions, project.applied
    return options.roles, options.label, project.column_options, project.transform_kinds, decided


def test_choices_follow_their_columns_to_other_names():
    session = with_choices(as_csv(FRAME))
    session.update(opening.reread, encoding="cp1252")
    assert session.project.column_options.ranges == {"maÃŸ": (0, 9000)}
    session.update(opening.reread, header=[])
    known = ColumnOptions.of((), "Column G", {"Column D": (0, 9000)}, {"Column C": [-9, 0]})
    moved = (Decision(8, "Column D", "value", 2582.2),)
    roles, kinds = {"Column F": "protected"}, {"Column D": "log"}
    assert choices(session) == (roles, "Column A", known, kinds, (moved, moved))


@pytest.mark.parametrize(
    ("away", "back"),
    [
        ({"header": [3]}, {"header": None}),
        ({"separator": "semicolon"}, {"separator": None}),
        ({"transpose": True}, {"transpose": False}),
        ({"sheet": "June"}, {"sheet": "May"}),
    ],
)
def test_they_come_back_whole_also_from_a_saved_project(away, back):
    source = as_workbook(May=FRAME, June=FRAME[:40]) if "sheet" in away else as_csv(FRAME)
    session = with_choices(source)
    before = choices(session)
    read_as(session, **away)
    session.update(changes.confirm_pending, go_ahead=True)
    session = opened(Source("in.ddc", project_file.dumps(session.book)))
    read_as(session, **back)
    assert choices(session) == before


def test_a_column_that_a_reading_lacks_keeps_its_role():
    text = FRAME.assign(late=[None] * 40 + [*range(100, 160, 3)][::-1]).to_csv(
        index=False, header=False
    )
    session = opened(Source("in.csv", text.encode()))
    session.update(opening.reread, roles={"Column H": "protected"})
    session.update(opening.reread, last_row=30)
    assert "Column H" not in session.table.names
    session.update(opening.reread, last_row=None)
    assert session.table.options.roles == {"Column H": "protected"}


def test_a_project_of_format_2_has_both_sheets_and_names_what_a_csv_lacks():
    session = opened(open_source(STORED / "project-2.ddc"))
    assert (session.table.sheet, session.project.column_options) == ("June", ColumnOptions())
    assert session.project.decisions == (Decision(3, None, "drop"),)
    assert 'The changes to "May" are not in it.' in cleaned(session)[1]
    session.update(opening.open_sheet, "May")
    assert choices(session) == choices(with_choices(as_workbook(May=FRAME)))
    assert 'The changes to "June" are not in it.' in cleaned(session)[1]


def test_a_reading_that_loses_decisions_names_them_and_waits():
    session = opened()
    decide(session, Decision(7, "mass", "blank"), Decision(59, None, "drop"))
    session.update(opening.reread, last_row=30, roles={"mass": "protected"})
    assert "takes back 2 decisions (D9, row 61)" in session.state.pending.warning
    assert len(session.project.decisions) == 2


def test_undo_cannot_put_a_value_into_a_column_that_has_been_protected():
    session = opened()
    decide(session, Decision(7, "mass", "blank"))
    session.update(changes.undo)
    session.update(opening.reread, roles={"mass": "protected"})
    session.update(changes.redo)
    assert session.project.decisions == ()


def test_a_transform_that_stops_applying_says_why():
    session = opened()
    session.choose(transform_kinds={"mass": "log", "length": "log", "width": "log"})
    decide(session, Decision(7, "mass", "value", -5.0))
    session.update(changes.run_again)
    session.update(opening.reread, roles={"length": "ignored"})
    first, second = session.project.notes_on(session.outcome)
    assert first.startswith('The log transform of "length" no longer applies: the column is not')
    assert second.startswith('The log transform of "mass" no longer applies: it needs values above')


def test_new_data_keeps_the_roles_of_its_recipe_under_another_header():
    session = opened()
    session.update(opening.reread, roles={"mass": "protected"})
    later = Source("later.csv", b"Title\n" + as_csv(parcels(seed=2)).content)
    session.update(opening.open_new_data, later, session.project.as_recipe(session.outcome))
    session.update(opening.reread, header=[2])
    assert session.table.options.roles == {"mass": "protected"}
