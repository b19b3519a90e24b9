"""Decisions on formulas, and the new results of formulas wherever a table is shown."""

import math

import numpy as np
import pytest

from ddc import Decision
from ddc.export.before_after import BeforeAfter
from ddc.export.lists import changed_rows
from ddc.findings import SkipReason
from ddc.formats.files import Source
from ddc.review import deciding
from ddc.review.cells.sheet import window_of
from ddc.session import changes
from tests.samples import exported, parcels, read
from tests.session.tabs import decide, opened
from tests.tables.workbooks import linked, load, report, rewritten

SHEET = "Depot data"
MASS = Decision(7, "mass", "value", 2582.2)


def test_a_decision_replaces_a_formula_and_says_so(tmp_path):
    decisions = [Decision(7, "double", "value", 5164.4)]
    path, notes = exported(read(report()), tmp_path, ".xlsx", decisions=decisions)
    cell = load(path.read_bytes())[SHEET]["H11"]
    assert (cell.value, cell.fill.fgColor.rgb) == (5164.4, "FFB5E3C0")
    assert notes[0] == "Your decision replaces the formula in H11."


def test_a_decision_on_many_replaces_no_formula():
    session = opened(Source("in.xlsx", rewritten(report(), linked)))
    bulk = deciding.decide_many(session.table, session.page_state, session.queue.at(7, 6), "blank")
    assert bulk == ([], {SkipReason.FORMULA: 1})


def test_a_decision_on_part_of_an_array_formula_is_named_and_its_cell_stays_marked(tmp_path):
    def as_array(xml):
        xml = xml.replace(b"<f>2*E10</f>", b'<f t="array" ref="H10:H11">2*E10:E11</f>')
        return linked(xml.replace(b"<f>2*E11</f>", b""))

    table = read(rewritten(report(), as_array))
    decisions = [Decision(7, "double", "blank")]
    path, notes = exported(table, tmp_path, ".xlsx", decisions=decisions)
    cell = load(path.read_bytes())[SHEET]["H11"]
    assert (cell.value, cell.fill.fgColor.rgb) == (51644, "FFF8B4A6")
    assert notes[0].startswith("Not carried out in H11: part of an array formula")


def test_a_text_file_has_the_new_results_without_a_dropped_row(tmp_path):
    decisions = [MASS, Decision(30, None, "drop")]
    path, notes = exported(read(report()), tmp_path, ".csv", decisions=decisions)
    frame = read(path.read_bytes()).frame
    assert frame["double"][:-1].tolist() == pytest.approx((2 * frame["mass"][:-1]).tolist())
    assert frame["mass"].iloc[-1] == pytest.approx(frame["mass"][:-1].sum())
    assert (frame.loc[7, "double"], "Left empty" in " ".join(notes)) == (5164.4, False)


def with_a_macro():
    """The engine cannot know what H11 gives."""
    return rewritten(report(), lambda xml: xml.replace(b"<f>2*E11</f>", b"<f>Twice(E11)</f>"))


def corrected(content):
    session = opened(Source("in.xlsx", content))
    decide(session, MASS, Decision(9, "length", "blank"))
    return session


def shown(session, row, column):
    place = np.array([row]), np.array([column])
    return window_of(session.table, session.outcome.findings, session.decided, *place)


def test_the_sheet_the_figures_and_the_changed_rows_have_the_new_results():
    session = corrected(report())
    assert shown(session, 7, 6).texts == [["5164.4"]]
    total = shown(session, 60, 3)
    assert float(total.texts[0][0]) == pytest.approx(parcels()["mass"].sum() - 25822 + 2582.2)
    assert total.marks[0].note.startswith("Recalculated. It was ")
    rows = changed_rows(session.table, session.plan.edits)
    assert (rows.loc[0, "double"], rows.columns[-1]) == (5164.4, "ddc_changed")
    figures = {one.name: one for one in BeforeAfter.of(session.table, session.plan.edits).columns}
    assert figures["double"].after.total == pytest.approx(2 * figures["mass"].after.total)


def test_they_show_no_old_result_where_the_new_one_is_unknown():
    session = corrected(with_a_macro())
    assert shown(session, 7, 6).texts == [["(unknown)"]]
    rows = changed_rows(session.table, session.plan.edits)
    assert rows.loc[0, ["double", "ddc_changed", "ddc_unknown"]].tolist() == [None, "E11", "H11"]
    change = BeforeAfter.of(session.table, session.plan.edits)
    assert "double" not in [column.name for column in change.columns]
    assert 'Formulas in "double" will give new results' in change.remarks[-1]


@pytest.mark.parametrize(("content", "result"), [(report, 5164.4), (with_a_macro, math.nan)])
def test_the_next_run_checks_the_new_result(content, result):
    session = corrected(content())
    session.update(changes.run_again)
    assert session.outcome.dataset.frame.loc[7, "double"] == pytest.approx(result, nan_ok=True)
    assert not session.can_run_again
