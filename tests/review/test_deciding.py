"""A decision means what the page showed, and the cells of one fix change together."""

from dataclasses import replace

import pytest

import ddc
from ddc import Decision
from ddc.findings import SkipReason
from ddc.formats.files import open_source
from ddc.methods.settings import Settings
from ddc.project.project import Cleaning
from ddc.review import deciding
from ddc.review.decisions import Target
from ddc.review.queue import Filters, Neighbours, focus_within
from ddc.session import changes, opening
from ddc.workbook import Cell
from tests.samples import exported
from tests.session.tabs import cleaned, decide, opened


def ampera(session):
    return Cell(session.table.row_labels.index("Vauxhall Ampera"), session.table.positions["MPG"])


def keep(session, cell):
    decide(session, *deciding.keep_cell(session.table, session.page_state, cell))


def decide_many(session, findings, action):
    made, skipped = deciding.decide_many(session.table, session.page_state, findings, action)
    decide(session, *made)
    return skipped


@pytest.mark.parametrize(("runs_again", "value"), [(True, 150), (False, 235)])
def test_keep_keeps_the_value_that_the_explanation_states(cars, runs_again, value):
    cell = ampera(cars)
    decide(cars, Decision(cell.row, "MPG", "value", 150.0))
    if runs_again:
        cars.update(changes.run_again)
    assert cars.outcome.explain(*cell).sentences[0] == f"MPG is {value}."
    keep(cars, cell)
    assert cleaned(cars)[0].loc[cell.row, "MPG"] == value


@pytest.mark.parametrize("action", ["keep", "blank", "suggestion"])
def test_a_decision_on_many_leaves_a_typed_correction(cars, action):
    cell = ampera(cars)
    decide(cars, Decision(cell.row, "MPG", "value", 150.0))
    assert decide_many(cars, cars.queue, action)[SkipReason.CHANGED] == 1
    assert cleaned(cars)[0].loc[cell.row, "MPG"] == 150


def test_a_decision_that_is_sent_again_is_one_step_to_undo(cars):
    shown = cars.page_state
    for _ in range(3):
        cars.update(changes.decide, deciding.keep_cell(cars.table, shown, ampera(cars)), shown)
    cars.update(changes.undo)
    assert cars.project.decisions == ()


def test_the_panel_is_on_a_listed_finding_and_next_leads_into_the_list(cars):
    regular = Target(0, cars.table.positions["MPG"])
    decide(cars, Decision(0, "MPG", "value", 60.0))
    listed = Filters(column=cars.table.positions["Weight"]).apply(cars.queue)
    assert focus_within(cars.queue, listed, regular) == listed.cells[0]
    assert Neighbours.in_queue(cars.queue, listed, regular).next == listed.cells[0]


def test_the_list_the_explanation_and_the_button_give_one_suggestion(cars):
    for finding in cars.queue:
        for made in deciding.use_suggestion(cars.table, cars.page_state, finding)[:1]:
            assert made.value == finding.suggestion == round(made.value, 1)
            sentences = " ".join(cars.outcome.explain(*finding.cell).sentences).replace(",", "")
            assert "would fit" not in sentences or f" {made.value:g} would fit" in sentences


@pytest.fixture
def typos(shared):
    session = opened(open_source(shared / "cases/typos.csv"))
    session.choose(settings=Settings("refined"))
    return session


def pair(frame):
    return tuple(frame.loc[38, ["width", "depth"]])


def swap_in(session, name):
    return session.queue.at(38, session.table.positions[name])


def test_a_filtered_list_mends_both_halves_of_a_swap_and_they_go_back_together(typos):
    before = pair(typos.table.frame)
    decide_many(typos, swap_in(typos, "width"), "suggestion")
    assert pair(cleaned(typos)[0]) == before[::-1]
    keep(typos, Cell(38, typos.table.positions["depth"]))
    assert pair(cleaned(typos)[0]) == before
    typos.update(changes.take_back, [2], typos.page_state)
    assert pair(cleaned(typos)[0]) == before[::-1]
    typos.update(changes.run_again)
    typos.update(changes.take_back, [0], typos.page_state)
    assert typos.project.decisions == ()


def test_no_half_of_a_swap_changes_beside_a_protected_one(typos):
    before = pair(typos.table.frame)
    decide_many(typos, swap_in(typos, "width"), "suggestion")
    typos.update(opening.reread, roles={"depth": "protected"})
    typos.update(changes.confirm_pending, go_ahead=True)
    assert typos.project.decisions == ()
    assert (
        deciding.use_suggestion(typos.table, typos.page_state, swap_in(typos, "width").first())
        == []
    )
    assert decide_many(typos, swap_in(typos, "width"), "suggestion") == {SkipReason.PART_OF_FIX: 1}
    for clean in ("impute", "blank"):
        typos.choose(cleaning=replace(Cleaning(), clean=clean))
        frame, notes = cleaned(typos)
        assert (pair(frame), "only change together" in notes) == (before, True)


@pytest.mark.parametrize(
    ("more", "is_mended", "note"),
    [
        ([], True, "The fix that you accepted also changes C40."),
        ([Decision(38, "depth", "keep")], False, "Not carried out in B40: its fix also needs"),
    ],
)
def test_a_script_that_accepts_half_a_swap(shared, tmp_path, more, is_mended, note):
    table = ddc.read_table(shared / "cases/typos.csv")
    decisions, before = [Decision(38, "width", "suggestion"), *more], pair(table.frame)
    path, notes = exported(
        table, tmp_path, result=ddc.detect(table, "refined"), decisions=decisions
    )
    assert pair(ddc.read_table(path).frame) == (before[::-1] if is_mended else before)
    assert notes[0].startswith(note)
