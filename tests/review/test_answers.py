"""An answer is a decision like any other, and the file follows it."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ddc
from ddc import Decision
from ddc.export.lists import decided_findings
from ddc.formats.files import open_source
from ddc.methods.settings import Settings
from ddc.project.files import project_file
from ddc.project.project import Cleaning
from ddc.review.cells.sheet import window_of
from ddc.review.summary import decisions_table
from ddc.session import changes, column_choices, opening
from ddc.workbook import Cell
from tests.samples import houses
from tests.session.tabs import as_csv, cleaned, decide, opened, press, uploaded

STORED = Path(__file__).parents[1] / "stored"
NO_GARAGE = list(range(0, 200, 5))


@pytest.fixture
def session():
    """The garage's zeros were answered as missing in Review, with a note."""
    app, session = uploaded("houses.csv", as_csv(houses()).content)
    session.choose(settings=Settings("refined"))
    app.switch_page("pages/review.py").run()
    next(box for box in app.text_input if box.label.startswith("Note")).set_value("not measured")
    press(app, "Missing")
    return session


def empty_rows(session, name="garage"):
    return np.flatnonzero(cleaned(session)[0][name].isna()).tolist()


def type_codes(session, text):
    cell = Cell(session.table.positions["garage"], column_choices.FIELDS.index("Missing codes"))
    column_choices.enter(session, {cell: text})


def test_the_cells_are_empty_in_the_sheet_and_the_file(session):
    after, notes = cleaned(session)
    assert empty_rows(session) == NO_GARAGE
    assert after["cellar"].equals(houses()["cellar"])
    assert "40 cells emptied: you answered that the value is missing." in notes
    place = np.arange(2), np.array([3])
    shown = window_of(session.table, session.outcome.findings, session.decided, *place)
    assert shown.texts == [[""], [str(houses()["garage"][1])]]
    assert shown.marks[0].note == "Every 0 is missing. not measured"


def test_the_code_can_be_kept_in_one_cell_or_in_all(session):
    decide(session, Decision(5, "garage", "keep"))
    assert empty_rows(session) == [row for row in NO_GARAGE if row != 5]
    session.choose(cleaning=Cleaning(keep_codes=True))
    assert empty_rows(session) == []
    assert 'A code for missing stays as a number in 40 cells of "garage".' in cleaned(session)[1]


def test_it_is_listed_with_its_note(session):
    listed = decisions_table(session.table, session.project.decisions)
    assert listed.to_numpy().tolist() == [
        ["", "(all rows)", "garage", "0", "Every 0 is missing", "not measured"]
    ]
    findings = decided_findings(session.project, session.outcome)
    emptied = findings.query("decision == 'missing'").dropna(subset="row")
    assert emptied["row"].tolist() == NO_GARAGE
    assert set(emptied["note"]) == {"not measured"}


def test_undo_brings_the_question_back(session):
    assert len(session.outcome.questions) == 1
    session.update(changes.undo)
    assert (len(session.outcome.questions), empty_rows(session)) == (2, [])
    session.update(changes.redo)
    assert (len(session.outcome.questions), empty_rows(session)) == (1, NO_GARAGE)


def test_it_stays_with_its_column_under_another_reading(session):
    session.update(opening.reread, header=False)
    assert session.project.answered_options.missing_codes == {session.table.names[3]: (0,)}


def test_typed_codes_add_to_it_or_take_it_back(session):
    type_codes(session, "0; -9")
    assert empty_rows(session) == NO_GARAGE
    assert session.project.column_options.missing_codes == {"garage": (-9,)}
    type_codes(session, "none")
    assert (session.project.decisions, empty_rows(session)) == ((), [])
    type_codes(session, "0")
    assert empty_rows(session) == []
    assert "stays as a number in 40 cells" in cleaned(session)[1]


def test_a_protected_column_keeps_its_codes(session):
    session.update(opening.reread, roles={"garage": "protected"})
    assert not session.state.pending
    assert empty_rows(session) == []


def test_a_script_can_answer(tmp_path):
    table = ddc.read_table(io.BytesIO(as_csv(houses()).content))
    result = ddc.detect(table, missing_codes={"garage": 0})
    answer = Decision(0, "garage", "missing", 0)
    ddc.export(table, result, tmp_path / "out.csv", "leave", decisions=[answer])
    assert pd.read_csv(tmp_path / "out.csv")["garage"].isna().sum() == 40
    with pytest.raises(ddc.InputError, match="takes a finite number, not 'none'"):
        replace(answer, value="none")


def test_a_project_of_format_7_holds_its_answers():
    session = opened(open_source(STORED / "project-7.ddc"))
    assert (
        project_file.loads(project_file.dumps(session.book)).project.decisions
        == session.project.decisions
    )
    assert [(d.column, d.action, d.note) for d in session.project.decisions] == [
        ("garage", "missing", "not measured"),
        ("cellar", "real", ""),
    ]
    assert (session.outcome.questions, empty_rows(session)) == ([], [])
    session.choose(cleaning=Cleaning())
    assert empty_rows(session) == list(range(0, 60, 5))
