"""What no browser test can wait for or reach: expiry, and decisions under another reading."""

import time
from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from streamlit.testing.v1 import AppTest

import ddc
from ddc import Decision
from ddc.project.project import Cleaning
from ddc.review.decisions import Journal
from ddc.session import changes
from ddc.session.session import Session
from ddc.session.store import Store
from ddc.tables.files import Source
from tests.samples import correlated, parcels


def test_work_is_found_only_by_its_key_and_expires_when_idle():
    store, session = Store(idle_seconds=0.2), Session()
    key = store.add(session)
    assert store.get(key) is session
    assert store.get(key[:-1]) is None
    time.sleep(0.3)
    assert store.get(key) is None


def test_decisions_stay_with_their_cells_when_the_file_is_read_again():
    session = opened()
    session.update(changes.decide, [Decision(7, "mass", "blank"), Decision(59, None, "drop")])
    session.update(changes.reread, header=False)
    assert [(d.row, d.column) for d in session.journal.decisions] == [(8, "Column D"), (60, None)]
    session.update(changes.reread, last_row=30)
    assert "takes back 1 decision" in session.state.pending.warning
    assert len(session.journal.decisions) == 2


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


def test_every_page_runs_without_a_browser(request):
    app = AppTest.from_file(request.config.rootpath / "app.py", default_timeout=120).run()
    next(button for button in app.button if button.label == "Wines").click().run()
    for page in ("transform", "tune", "cell_map", "review", "export"):
        app.switch_page(f"pages/{page}.py").run()
        assert not app.exception
        assert not app.error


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
    session = Session()
    session.update(
        changes.open_file,
        Source("in.csv", correlated(80, 9, wrong=0.05).to_csv(index=False).encode()),
    )
    for change in [{}, *steps]:
        session.choose(settings=replace(session.project.settings, **change))
        fresh = ddc.detect(session.table, **asdict(session.project.settings))
        np.testing.assert_array_equal(session.outcome.numeric.scores.residuals.T, fresh.residuals)


def opened(name="in.csv"):
    session = Session()
    session.update(changes.open_file, Source(name, parcels().to_csv(index=False).encode()))
    return session


def test_a_change_that_fails_changes_nothing():
    session = opened()
    before, outcome = session.state, session.outcome
    with pytest.raises(ddc.InputError, match="empty"):
        session.update(changes.open_file, Source("other.csv", b""))
    assert session.state is before
    assert session.outcome is outcome


def test_only_a_change_of_its_inputs_runs_the_analysis_again():
    session = opened()
    outcome = session.outcome
    session.update(changes.decide, [Decision(7, "mass", "value", 2582.2)])
    session.choose(cleaning=Cleaning("impute"))
    session.show(focus=None)
    assert session.outcome is outcome
    session.update(changes.run_again)
    assert (7, 3) in outcome.findings.cells
    assert (7, 3) not in session.outcome.findings.cells
    session.update(changes.take_back, [0])
    assert session.outcome.findings.cells == outcome.findings.cells


def test_an_analysis_waits_whole_while_new_data_is_checked():
    session = opened()
    session.update(changes.decide, [Decision(7, "mass", "blank")])
    work, recipe = session.state.work, session.project.as_recipe(session.outcome)
    later = Source("later.csv", parcels(seed=2).to_csv(index=False).encode())
    session.update(changes.open_new_data, later, recipe)
    session.update(changes.decide, [Decision(3, None, "drop")])
    session.update(changes.go_back)
    assert 'replaces your work on "later.csv".' in session.state.pending.warning
    assert session.recipe is recipe
    session.update(changes.answer, go_ahead=True)
    assert session.state.work == work
    assert (session.state.pending, session.state.set_aside) == (None, None)
