"""One tab's changes, and two tabs on one project."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from ddc import Decision
from ddc.formats.files import Source
from ddc.project.project import Cleaning
from ddc.review.journal import Journal
from ddc.session import changes, opening
from ddc.session.session import Session
from ddc.session.snapshot import Snapshot
from tests.samples import parcels
from tests.session.tabs import as_csv, decide, opened


@given(st.lists(st.integers(0, 9), max_size=12))
def test_undo_and_redo_retrace_every_step(steps):
    journals = [Journal(((), ()))]
    for step in steps:
        table = step % 2
        made = journals[-1].present[table]
        changed = made[1:] if made and not step % 3 else (*made, Decision(step, None, "drop"))
        journals.append(journals[-1].with_step({table: changed}))
    journal = journals[-1]
    for earlier in journals[-2::-1]:
        journal = journal.undone()
        assert journal.present == earlier.present
    for later in journals[1:]:
        journal = journal.redone()
        assert journal.present == later.present


def test_a_change_that_fails_changes_nothing():
    session = opened()
    before, outcome = session.state, session.outcome
    with pytest.raises(ddc.InputError, match="empty"):
        session.update(opening.open_file, Source("other.csv", b""))
    assert session.state == before
    assert session.outcome is outcome


def test_only_a_change_of_its_inputs_runs_the_analysis_again():
    session = opened()
    outcome = session.outcome
    decide(session, Decision(7, "mass", "value", 2582.2))
    session.choose(cleaning=Cleaning("impute"))
    session.show(focus=None)
    assert session.outcome is outcome
    session.update(changes.run_again)
    assert (7, 3) in outcome.findings.cells
    assert (7, 3) not in session.outcome.findings.cells
    session.update(changes.take_back, [0], session.page_state)
    assert session.outcome.findings.cells == outcome.findings.cells


def test_an_analysis_waits_whole_while_new_data_is_checked_and_both_are_kept():
    session = opened()
    decide(session, Decision(7, "mass", "blank"))
    work, recipe = session.state.work, session.project.as_recipe(session.outcome)
    session.update(opening.open_new_data, as_csv(parcels(seed=2)), recipe)
    decide(session, Decision(3, None, "drop"))
    later = session.key
    session.resume(session.state.set_aside)
    assert (session.state.work, session.state.set_aside) == (work, None)
    session.resume(later)
    assert session.recipe.made_from == "in.csv"
    assert session.project.decisions == (Decision(3, None, "drop"),)


def test_a_table_that_cannot_be_analysed_replaces_the_open_one_only_on_request():
    session, short = opened(), Source("short.csv", b"a,b\n1.5,2.5\n3.5,4.5\n")
    for go_ahead, name in ((False, "in.csv"), (True, "short.csv")):
        session.update(opening.open_file, short)
        assert session.state.pending.warning.startswith('"short.csv": The table has too few rows')
        session.update(changes.confirm_pending, go_ahead)
        assert (session.table.source.name, session.state.pending) == (name, None)


def duplicated(session):
    tab = Session(session.store)
    tab.resume(session.key)
    return tab


def test_an_upload_in_a_duplicated_tab_leaves_the_first_its_file():
    first = opened()
    shown, second = first.page_state, duplicated(first)
    second.update(opening.open_file, as_csv(parcels(30), "other.csv"))
    first.update(changes.decide, [Decision(7, "mass", "blank")], shown)
    assert (first.table.source.name, len(first.decided)) == ("in.csv", 1)
    assert (second.table.source.name, len(second.decided)) == ("other.csv", 0)


def test_two_tabs_share_decisions_and_neither_overwrites_what_it_has_not_shown():
    first = opened()
    shown, second = first.page_state, duplicated(first)
    decide(second, Decision(7, "mass", "value", 2582.2))
    with pytest.raises(ddc.InputError, match="another decision came first"):
        first.update(changes.decide, [Decision(7, "mass", "blank")], shown)
    first.update(changes.decide, [Decision(8, "mass", "blank")], shown)
    assert [each.value for each in second.project.decisions] == [2582.2, None]


def test_a_tab_whose_rows_have_moved_changes_nothing_until_it_has_caught_up():
    first = opened()
    shown, second = first.page_state, duplicated(first)
    second.update(opening.reread, header=[3])
    with pytest.raises(ddc.InputError, match="out of date"):
        first.update(changes.decide, [Decision(7, None, "drop")], shown)
    with pytest.raises(ddc.InputError, match="out of date"):
        first.choose(cleaning=Cleaning("blank"))
    assert (first.catch_up(), first.catch_up()) == (False, True)
    assert (first.project.decisions, first.project.cleaning) == ((), Cleaning())


def test_a_download_is_of_the_project_that_its_page_showed():
    session = opened()
    decide(session, Decision(7, "mass", "blank"))
    snapshot, findings = Snapshot(session), session.outcome.findings.cells
    duplicated(session).update(opening.reread, header=[3])
    session.store.unload(session.store.held(session.key))
    outcomes = snapshot.outcomes()
    project, outcome = outcomes.book.project, outcomes[0]
    assert project.decisions == (Decision(7, "mass", "blank"),)
    assert (len(project.table.frame), outcome.findings.cells) == (60, findings)
