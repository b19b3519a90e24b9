"""Decisions on formulas, and results of formulas that a change has made stale."""

import pytest

from ddc import Decision
from ddc.export.lists import changed_rows
from ddc.findings import SkipReason
from ddc.formats.files import Source
from ddc.project.project import Cleaning
from ddc.review import deciding
from ddc.session import changes
from tests.samples import exported, read
from tests.session.tabs import cleaned, decide, opened
from tests.tables.workbooks import load, report, rewritten

SHEET = "Depot data"
MASS = Decision(7, "mass", "value", 2582.2)


def test_a_decision_replaces_a_formula_and_says_so(tmp_path):
    decisions = [Decision(7, "double", "value", 5164.4)]
    path, notes = exported(read(report()), tmp_path, ".xlsx", decisions=decisions)
    cell = load(path.read_bytes())[SHEET]["H11"]
    assert (cell.value, cell.fill.fgColor.rgb) == (5164.4, "FFB5E3C0")
    assert notes[0] == "Your decision replaces the formula in H11."


def test_a_decision_on_many_replaces_no_formula():
    session = opened(Source("in.xlsx", report()))
    bulk = deciding.decide_many(session.table, session.page_state, session.queue.at(7, 6), "blank")
    assert bulk == ([], {SkipReason.FORMULA: 1})


def test_a_decision_on_part_of_an_array_formula_is_named_and_its_cell_stays_marked(tmp_path):
    def as_array(xml):
        xml = xml.replace(b"<f>2*E10</f>", b'<f t="array" ref="H10:H11">2*E10:E11</f>')
        return xml.replace(b"<f>2*E11</f>", b"")

    table = read(rewritten(report(), as_array))
    decisions = [Decision(7, "double", "blank")]
    path, notes = exported(table, tmp_path, ".xlsx", decisions=decisions)
    cell = load(path.read_bytes())[SHEET]["H11"]
    assert (cell.value, cell.fill.fgColor.rgb) == (51644, "FFF8B4A6")
    assert notes[0].startswith("Not carried out in H11: part of an array formula")


def chained(xml):
    """H5 depends on E11 through the other sheet, and H4 on H5."""
    return xml.replace(b"<f>2*E5</f>", b"<f>Summary!B1</f>").replace(b"<f>2*E4</f>", b"<f>H5</f>")


@pytest.mark.parametrize(
    ("suffix", "more", "holder"),
    [(".csv", [], "The text file"), (".xlsx", [Decision(30, None, "drop")], '"DDC kept rows"')],
)
def test_stale_results_among_plain_values_are_named(tmp_path, suffix, more, holder):
    _, notes = exported(
        read(rewritten(report(), chained)), tmp_path, suffix, decisions=[MASS, *more]
    )
    assert f"{holder} holds out-of-date results of the formulas in E64, H4:H5, H11." in " ".join(
        notes
    )


def test_a_total_is_stale_without_a_dropped_row(tmp_path):
    _, notes = exported(read(report()), tmp_path, decisions=[Decision(30, None, "drop")])
    assert "out-of-date results of the formulas in E64." in " ".join(notes)


def test_the_changed_rows_name_their_stale_results():
    session = opened(Source("in.xlsx", report()))
    decide(session, MASS, Decision(9, "length", "blank"))
    rows = changed_rows(session.table, session.plan.edits)
    assert rows[["ddc_changed", "ddc_stale"]].to_numpy().tolist() == [["E11", "H11"], ["C13", None]]


def test_a_formula_that_a_correction_made_stale_gets_no_suggestion_and_is_not_imputed():
    session = opened(Source("in.xlsx", report()))
    decide(session, MASS)
    session.update(changes.run_again)
    stale = session.queue.at(7, 6).first()
    assert deciding.use_suggestion(session.table, session.page_state, stale) == []
    session.choose(cleaning=Cleaning("impute", overwrite_formulas=True))
    frame, notes = cleaned(session)
    assert frame.loc[7, "double"] == 51644
    assert "1 cell left unchanged: their formulas depend on cells that you changed" in notes
