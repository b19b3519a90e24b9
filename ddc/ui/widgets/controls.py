"""Widgets that show the workspace's state. Streamlit's own is lost on a page switch."""

import secrets
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from ddc.charts.style import CONFIG
from ddc.checks.numeric.analysis import Outcome
from ddc.compiled import watching
from ddc.errors import InputError
from ddc.session.session import Workspace
from ddc.ui.shell.visitor import current_workspace

_Value = TypeVar("_Value")
_PATIENCE_SECONDS, _REPORT_SECONDS = 0.4, 0.15


def guarded(action: Callable[[], object]) -> Callable[[], None]:
    """A callback whose bad input becomes a message on the page."""

    def run() -> None:
        try:
            action()
        except InputError as error:
            current_workspace().problem = str(error)

    return run


def bind(key: str, value: object, store: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments that make a widget show `value`, and hand a new one to `store`."""
    st.session_state[key] = value
    return {"key": key, "on_change": guarded(lambda: store(st.session_state[key]))}


def bind_field(workspace: Workspace, group: str, name: str) -> dict[str, Any]:
    """Bind a widget to a field of the workspace's settings, filters, knowledge or cleaning."""

    def store(value: object) -> None:
        setattr(workspace, group, replace(getattr(workspace, group), **{name: value}))

    value = getattr(getattr(workspace, group), name)
    return bind(f"{group}_{name}", value, store)


def chart(figure: object, key: str) -> None:
    st.plotly_chart(figure, key=key, config=CONFIG)


def analysed(workspace: Workspace) -> Outcome:
    inputs = workspace.table, workspace.knowledge, dict(workspace.kinds), workspace.settings
    return watched(workspace, inputs, lambda: workspace.outcome)


def watched(
    workspace: Workspace, inputs: tuple[object, ...], compute: Callable[[], _Value]
) -> _Value:
    """A long run shows its progress, and can be cancelled."""
    place = st.empty()
    if workspace.cancelled == inputs:
        with place.container():
            st.info("You stopped the analysis. Start it again, or change a setting.")
            st.button("Start again", on_click=lambda: setattr(workspace, "cancelled", None))
        st.stop()

    def cancel() -> None:
        workspace.cancelled = inputs

    bar, due = None, time.monotonic() + _PATIENCE_SECONDS

    # Streamlit ends a script at its next element once a widget is used, and so ends the work.
    def report(name: str, share: float) -> None:
        nonlocal bar, due
        if time.monotonic() < due:
            return
        if bar is None:
            with place.container(horizontal=True, vertical_alignment="center"):
                bar = st.progress(0.0)
                st.button("Cancel", key=secrets.token_hex(4), on_click=cancel)
        bar.progress(share, f"{name}…")
        due = time.monotonic() + _REPORT_SECONDS

    with watching(report):
        value = compute()
    place.empty()
    return value


def show_records(frame: pd.DataFrame, height: int = 300, **options: Any) -> Any:
    """A frame without its index, no taller than its rows need."""
    fitting = min(height, 31 * (len(frame) + 1) + 8)
    return st.dataframe(
        frame, hide_index=True, height=fitting, row_height=31, placeholder="", **options
    )


def selectable(
    frame: pd.DataFrame,
    key: str,
    on_row: Callable[[int], None],
    height: int = 410,
    ticks: bool = True,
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
