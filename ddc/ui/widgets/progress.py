"""What a visitor sees during long work: the time so far, the stage, and a way to cancel."""

import secrets
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import streamlit as st

from ddc.checks import Outcome
from ddc.compiled import watching
from ddc.session.session import Session
from ddc.ui.shell.warm_up import spinner
from ddc.ui.widgets.controls import button

_Value = TypeVar("_Value")
_PATIENCE_SECONDS = 0.4
_REPORT_SECONDS = 0.15


def analysed(session: Session) -> Outcome:
    """Return the session's outcome, showing progress while it is computed."""
    return watched(session, session.request, lambda: session.outcome)


def watched(session: Session, inputs: object, compute: Callable[[], _Value]) -> _Value:
    """Compute a value. If that takes long, show its progress and a button that cancels it."""
    slot = st.empty()
    if session.cache.latest("cancelled") == inputs:
        with slot.container():
            st.info("You stopped the analysis. Start it again, or change a setting.")
            button("Start again", lambda: session.cache.put("cancelled", None))
        st.stop()

    bar = None
    named = ""
    due = time.monotonic() + _PATIENCE_SECONDS

    # Streamlit ends a script at its next element once a widget is used, and so ends the work.
    def report(name: str, share: float) -> None:
        nonlocal bar, named, due
        # A new stage is named at once: it may not report again before it ends.
        if time.monotonic() < due and (bar is None or name == named):
            return
        if bar is None:
            with slot.container(horizontal=True, vertical_alignment="center"):
                bar = st.progress(0.0)
                session.cache.put("running", inputs)
                button("Cancel", partial(_cancel, session), key=secrets.token_hex(4))
        bar.progress(share, f"{name}…")
        named = name
        due = time.monotonic() + _REPORT_SECONDS

    # The spinner's clock goes on through a stage that reports nothing, such as compiling.
    with spinner("Analysing…"), watching(report):
        value = compute()
    slot.empty()
    return value


def _cancel(session: Session) -> None:
    session.cache.put("cancelled", session.cache.latest("running"))
