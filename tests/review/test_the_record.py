"""The queries, the notes and the list of findings say what was decided and what changed."""

import pandas as pd
import pytest

import ddc
from ddc import Decision
from ddc.export.before_after import BeforeAfter
from ddc.export.lists import decided_findings
from ddc.export.queries import queries_list
from ddc.export.repeating import Repeat
from ddc.formats.files import Source
from ddc.project.files import project_file
from ddc.project.project import Cleaning
from ddc.review.cells.typed_input import typed_into_many
from ddc.review.decisions import Target
from ddc.session import opening
from ddc.workbook import Cell
from tests.samples import parcels
from tests.session.tabs import as_csv, cleaned, decide, on_cells, opened, press, uploaded


def test_a_query_outlasts_the_drop_of_its_row():
    session = opened()
    decide(session, Decision(7, "mass", "ask", note="Ask the depot."))
    decide(session, Decision(7, None, "drop"))
    queries = queries_list(session.project, session.outcome)
    assert queries[["Cell", "Note"]].to_numpy().tolist() == [
        ["D9", "Ask the depot. Its row is left out for now."]
    ]
    assert "You ask the source about D9, and dropped the row." in cleaned(session)[1]
    listed = decided_findings(session.project, session.outcome).set_index("address")
    assert listed.loc["D9", ["decision", "note"]].tolist() == ["ask", "Ask the depot."]


def test_the_cells_of_a_dropped_row_take_no_decision():
    app, session = uploaded("in.csv", as_csv(parcels()).content)
    decide(session, Decision(7, None, "drop"))
    with pytest.raises(ddc.InputError, match=r"D9 is unchanged\. You dropped its row"):
        decide(session, Decision(7, "mass", "blank"))
    texts = {Cell(6, 2): "1", Cell(7, 2): "2"}
    with pytest.raises(ddc.InputError, match="Nothing was pasted, because of C9"):
        typed_into_many(session.table, session.outcome, session.decided, texts)
    session.show(focus=Target(7, 3), singled_out=Target(7, 3))
    labels = {each.label for each in app.switch_page("pages/review.py").run().button}
    assert "Take back" in labels
    assert not labels & {"Set", "Blank it", "Keep as real"}


def test_a_note_goes_with_one_decision_only():
    app, session = uploaded("in.csv", as_csv(parcels()).content)
    on_cells(app).number_input(key="filters_strength").set_value(100.0).run()
    next(box for box in app.text_input if box.label.startswith("Note for each")).set_value("first")
    press(app, "Keep them as real").number_input(key="filters_strength").set_value(None).run()
    press(app, "Keep them as real")
    first, *later = session.project.decisions
    assert (first.note, {each.note for each in later}) == ("first", {""})


def test_the_list_of_findings_says_what_imputing_and_filling_changed():
    frame = parcels()
    frame.loc[2, "length"] = None
    session = opened(as_csv(frame))
    session.choose(cleaning=Cleaning("impute", fill_missing=True))
    listed = decided_findings(session.project, session.outcome).set_index(["row", "column"])
    after = cleaned(session)[0]
    differs = (after != frame).stack()
    changed = listed.dropna(subset="decision")
    assert dict(changed["new_value"]) == {cell: after.loc[cell] for cell in differs.index[differs]}
    assert changed["decision"][[(7, "mass"), (2, "length")]].tolist() == ["impute", "fill"]


def test_the_command_lists_what_it_changed(run, tmp_path):
    file, out, listed = (tmp_path / name for name in ("in.csv", "out.csv", "findings.csv"))
    parcels().to_csv(file, index=False)
    run("check", file, "--clean=impute", "--out", out, "--findings", listed)
    first = pd.read_csv(listed).iloc[0]
    assert (first["address"], first["decision"]) == ("D9", "impute")
    assert first["new_value"] == pd.read_csv(out)["mass"][7] < 3000


def test_the_totals_leave_out_an_ignored_column():
    session = opened()
    session.update(opening.reread, roles={"mass": "ignored"})
    decide(session, Decision(7, None, "drop"))
    columns = BeforeAfter.of(session.table, session.plan.edits).columns
    assert [each.name for each in columns] == ["length", "width", "pieces", "balance"]


def test_an_uploaded_project_is_repeated_from_the_project():
    session = opened(Source("from-ann.ddc", project_file.dumps(opened().book)))
    repeat = Repeat(session.book, session.outcome, "out.csv", marks=True)
    assert repeat.command == "ddc check --project=in-project.ddc --out=out.csv"
    assert "in.csv" not in repeat.python
