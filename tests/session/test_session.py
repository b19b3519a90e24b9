"""One tab's changes, and two tabs on one project."""

from dataclasses import asdict, replace

import numpy as np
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
from tests.samples import correlated, parcels
from tests.session.tabs import as_csv, decide, opened


@given(st.lists(st.integers(0, 9), max_size=12))
def test_undo_and_redo_retrace_every_step(steps):
    journals = [Journal()]
    for step in steps:
        now = journals[-1]
        journals.append(
            now.adding([Decision(step, None, "drop")]) if step % 3 else now.without([0])
        )
    journal = journals[-1]
    for earlier in journals[-2::-1]:
        journal = journal.undone()
        assert journal.decisions == earlier.decisions
    for later in journals[1:]:
        journal = journal.redone()
        assert journal.decisions == later.decisions


@given(
    st.lists(
        st.sampled_from(
            [
                {"min_correlation": 0.2},
                {"min_correlation": 0.8},
                {"combine": "median"},
                {"tolerance": 0.95},
                {"neighbours": 2},
                {"iterations": 2},
            ]
        ),
        max_size=4,
    )
)
def test_reusing_earlier_work_never_changes_the_result(steps):
    session = opened(as_csv(correlated(80, 9, wrong=0.05)))
    for change in [{}, *steps]:
        session.choose(settings=replace(session.project.settings, **change))
        fresh = ddc.detect(session.table, **asdict(session.project.settings))
        np.testing.assert_array_equal(session.outcome.analysis.scores.residuals.T, fresh.residuals)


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
    assert session.journal.decisions == (Decision(3, None, "drop"),)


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
    assert [each.value for each in second.journal.decisions] == [2582.2, None]


def test_a_tab_whose_rows_have_moved_changes_nothing_until_it_has_caught_up():
    first = opened()
    shown, second = first.page_state, duplicated(first)
    second.update(opening.reread, header=[3])
    with pytest.raises(ddc.InputError, match="out of date"):
        first.update(changes.decide, [Decision(7, None, "drop")], shown)
    with pytest.raises(ddc.InputError, match="out of date"):
        first.choose(cleaning=Cleaning("blank"))
    assert (first.catch_up(), first.catch_up()) == (False, True)
    assert (first.journal.decisions, first.project.cleaning) == ((), Cleaning())


def test_a_download_is_of_the_project_that_its_page_showed():
    session = opened()
    decide(session, Decision(7, "mass", "blank"))
    snapshot, findings = Snapshot(session), session.outcome.findings.cells
    duplicated(session).update(opening.reread, header=[3])
    session.store.unload(session.store.held(session.key))
    project, outcome = snapshot.analysed()
    assert project.decisions == (Decision(7, "mass", "blank"),)
    assert (len(project.table.frame), outcome.findings.cells) == (60, findings)
