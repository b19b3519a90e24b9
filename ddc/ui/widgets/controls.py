"""Widgets that show the session's state. Streamlit's own is lost on a page switch."""

import secrets
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, cast

import pandas as pd
import streamlit as st

from ddc.charts.style import CONFIG
from ddc.checks import Outcome
from ddc.compiled import watching
from ddc.errors import InputError
from ddc.session import changes
from ddc.session.session import Session
from ddc.ui.shell.visitor import current_session

_Value = TypeVar("_Value")
_OnRow = Callable[[int], None]
_PATIENCE_SECONDS, _REPORT_SECONDS = 0.4, 0.15
NO_LABEL: dict[str, Any] = {"label_visibility": "collapsed"}


def guarded(action: Callable[[], object]) -> Callable[[], None]:
    """Wrap a callback, so that its bad input becomes a message on the page."""

    def run() -> None:
        try:
            action()
        except InputError as error:
            current_session().show(problem=str(error))

    return run


def bind(key: str, value: object, store: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments that make a widget show `value`, and hand a new one to `store`."""
    st.session_state[key] = value
    return {"key": key, "on_change": guarded(lambda: store(st.session_state[key]))}


def bind_field(session: Session, record: str, name: str) -> dict[str, Any]:
    """Bind a widget to a field of a record in the project or the view, such as `settings`."""
    in_view = hasattr(session.view, record)

    def current() -> Any:
        return getattr(session.view if in_view else session.project, record)

    def store(value: object) -> None:
        change = changes.show if in_view else changes.choose
        session.update(change, **{record: replace(current(), **{name: value})})

    return bind(f"{record}_{name}", getattr(current(), name), store)


def widget_key(session: Session, name: str, *inputs: object) -> str:
    """A key that is new whenever the inputs are, for a widget that must then forget its state."""
    return f"{name}_{session.cache.keep(name, inputs, lambda: secrets.token_hex(4))}"


def titled(titles: Mapping[Any, str]) -> dict[str, Any]:
    """Arguments that make a widget offer these keys under these titles."""
    return {"options": list(titles), "format_func": titles.__getitem__}


def link(label: str, action: Callable[[], object], **look: Any) -> None:
    st.button(label, type="tertiary", on_click=cast(Any, action), **look)


def chart(figure: object, key: str) -> None:
    st.plotly_chart(figure, key=key, config=CONFIG)


def analysed(session: Session) -> Outcome:
    return watched(session, session.request, lambda: session.outcome)


def watched(session: Session, inputs: object, compute: Callable[[], _Value]) -> _Value:
    """Compute a value. If that takes long, show its progress and a button that cancels it."""
    slot = st.empty()
    if session.view.cancelled == inputs:
        with slot.container():
            st.info("You stopped the analysis. Start it again, or change a setting.")
            st.button("Start again", on_click=lambda: session.show(cancelled=None))
        st.stop()

    bar, due = None, time.monotonic() + _PATIENCE_SECONDS

    # Streamlit ends a script at its next element once a widget is used, and so ends the work.
    def report(name: str, share: float) -> None:
        nonlocal bar, due
        if time.monotonic() < due:
            return
        if bar is None:
            with slot.container(horizontal=True, vertical_alignment="center"):
                bar = st.progress(0.0)
                cancel = partial(session.show, cancelled=inputs)
                st.button("Cancel", key=secrets.token_hex(4), on_click=cancel)
        bar.progress(share, f"{name}…")
        due = time.monotonic() + _REPORT_SECONDS

    with watching(report):
        value = compute()
    slot.empty()
    return value


def list_look(rows: int, tallest: int) -> dict[str, Any]:
    """Arguments for a list without its index, no taller than its rows need."""
    height = min(tallest, 31 * (rows + 1) + 8)
    return {"hide_index": True, "height": height, "row_height": 31, "placeholder": ""}


def show_records(frame: pd.DataFrame, height: int = 300, **options: Any) -> Any:
    return st.dataframe(frame, **list_look(len(frame), height), **options)


def selectable(
    frame: pd.DataFrame, key: str, on_row: _OnRow, height: int = 410, ticks: bool = True
) -> list[int]:
    """A list whose rows can be clicked to be explained, or ticked. Returns the ticked ones."""

    def clicked() -> None:
        # A tick also shows its row: what is typed next must not go to another.
        chosen = st.session_state[key]["selection"]
        fresh = [row for row in chosen["rows"] if row not in st.session_state[f"{key}_ticked"]]
        for row in fresh[:1] or [row for row, _ in chosen["cells"]]:
            on_row(row)

    modes = ["multi-row"] * ticks + ["single-cell"]
    state = show_records(frame, height, key=key, on_select=clicked, selection_mode=modes)
    st.session_state[f"{key}_ticked"] = state["selection"]["rows"]
    return [row for row in state["selection"]["rows"] if row < len(frame)]
