"""For a file with many tables: the choice of the open one, and checking the rest meanwhile."""

import time
from collections.abc import Callable
from typing import Any

import streamlit as st

from ddc.compiled import one_stage
from ddc.errors import InputError
from ddc.session import changes
from ddc.session.session import Session
from ddc.ui.shell.callbacks import guarded
from ddc.ui.shell.navigation import step_button
from ddc.ui.text import plain
from ddc.ui.widgets.controls import NO_LABEL, bind, titled
from ddc.ui.widgets.progress import watched

# Work comes in turns, so that a click waits for one table at most.
_TURN_SECONDS = 1.0
_TICK_SECONDS = 0.25
_REDRAW_SECONDS = 4.0


def table_choice(session: Session) -> None:
    """Show the box that opens another table, and the way to the overview."""
    if session.book.has_many_tables:
        table_box(session, width=170, **NO_LABEL)
        to_overview = guarded(lambda: session.show(shows_overview=True))
        step_button("cell_map", "All sheets", on_click=to_overview)


def table_box(session: Session, **look: Any) -> None:
    """Show the box that opens another table, if the file has many."""
    book = session.book
    if book.has_many_tables:
        names = titled(dict(enumerate(table.name for table in book.tables)))
        choice = bind("table", book.current, lambda to: session.update(changes.open_table, to))
        st.selectbox("Table", **names, **look, **choice)


def check_all(session: Session) -> None:
    """Check every table before the page goes on, with progress and a way to cancel."""

    def check() -> None:
        tables = session.tables
        for results in tables:
            with one_stage(
                plain(f"Checking {results.project.table.name}"), results.number / len(tables)
            ):
                _ = results.outcome

    if not session.is_all_checked:
        watched(session, session.request, check)


def check_the_rest(session: Session, when_done: Callable[[Session], None]) -> None:
    """Check the other tables after the page is drawn, and draw it again as findings come in.

    Until all are checked it shows how many are, and then what `when_done` draws.
    """
    was_done = session.is_all_checked
    drawn: list[float] = []  # when the page drew this

    # It stays a fragment when all is done, since a tick of its timer may still be on its way.
    @st.fragment(run_every=None if was_done else _TICK_SECONDS)
    def in_turns() -> None:
        if not session.state.open_work:
            st.rerun()
        if was_done:
            when_done(session)
            return
        checked, total = len(session.checked_tables), len(session.tables)
        st.caption(
            f":material/progress_activity: {checked:,} of {total:,} tables are checked so far…"
        )
        if not drawn:
            drawn.append(time.monotonic())
        elif _check_for_a_turn(session) or time.monotonic() > drawn[0] + _REDRAW_SECONDS:
            st.rerun()

    in_turns()


def _check_for_a_turn(session: Session) -> bool:
    """Check tables until the turn is over. Returns whether nothing is left that can be checked."""
    end = time.monotonic() + _TURN_SECONDS
    with session.drawing():
        for results in session.tables:
            if time.monotonic() > end:
                return False
            try:
                _ = results.review_list
            except InputError:
                # Its page says what is wrong, and offers the ways out.
                session.update(changes.open_table, results.number)
                break
    return True
