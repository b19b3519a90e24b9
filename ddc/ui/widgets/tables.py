"""For a file with many tables: the choice of the open one, and checking the rest meanwhile."""

import time
from typing import Any

import streamlit as st

from ddc.compiled import one_stage
from ddc.errors import InputError
from ddc.session import changes
from ddc.session.session import Session
from ddc.ui.shell.callbacks import guarded
from ddc.ui.shell.navigation import step_button
from ddc.ui.shell.visitor import current_session
from ddc.ui.text import plain
from ddc.ui.widgets.controls import NO_LABEL, bind, titled
from ddc.ui.widgets.progress import watched

# Work comes in turns, so that a click waits for one table at most.
_TURN_SECONDS = 1.0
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


def check_the_rest(session: Session) -> None:
    """Check the other tables after the page is drawn, and draw it again as findings come in."""
    session.cache.put("page drawn", None)
    _check_in_turns()


@st.fragment(run_every=0.25)
def _check_in_turns() -> None:
    session = current_session()
    started = time.monotonic()
    drawn = session.cache.latest("page drawn")
    if drawn is None:  # this is the run that draws the page
        session.cache.put("page drawn", started)
        _show_progress(session)
        return
    with session.drawing():
        try:
            _show_progress(session)
            for results in session.tables:
                if time.monotonic() < started + _TURN_SECONDS:
                    _ = results.review_list
            is_done = session.is_all_checked
        except InputError as error:
            session.show(problem=str(error))
            is_done = True
    if is_done or time.monotonic() > drawn + _REDRAW_SECONDS:
        st.rerun()


def _show_progress(session: Session) -> None:
    checked, total = len(session.checked_tables), len(session.tables)
    st.caption(f":material/progress_activity: {checked:,} of {total:,} tables are checked so far…")
