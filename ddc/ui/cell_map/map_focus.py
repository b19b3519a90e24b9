"""Choosing the cell that is explained beside the map, and keeping it in view."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from ddc.charts.map.view import Rows, Window
from ddc.findings import Findings
from ddc.review.decisions import Target
from ddc.review.queue import Filters, focus_within
from ddc.session.session import Session
from ddc.session.state import Followed
from ddc.ui.cell_map.map_panel import map_cells, measures, viewport


def change_view(session: Session, **choices: Any) -> None:
    """Change fields of the map's view, and zoom out."""
    session.show(map=replace(session.view.map, **choices), window=None)


def show_measure(session: Session, measure: int | None) -> None:
    """Show one column as entities × times or, with None, the whole table."""
    if (measure is None) != (map_cells(session).measure is None):
        # Rows and blocks mean other things in the other layout.
        change_view(session, rows=Rows.ALL, chosen_rows=(), block=None)
    change_view(session, measure=measure)


def explained(session: Session) -> tuple[Target | None, Findings]:
    """Return the cell to explain, brought into view, and the map's undecided findings.

    Call this before the map and its controls are drawn.
    """
    _resolve_hidden_focus(session)
    listed = _undecided_on_map(session)
    focus = session.view.focus or focus_within(session.queue, listed, None)
    _follow(session, focus, ("map",))
    return focus, listed


def keep_in_view(session: Session, maps: tuple[str, ...]) -> None:
    """Keep the visitor's chosen cell in view on these maps. Unlike `explained`, pick none."""
    _resolve_hidden_focus(session)
    _follow(session, session.view.focus, maps)


def reveal(session: Session, target: Target) -> None:
    """Change the layout and the choice of rows, if they hide this cell or row."""
    for measure in (target.column, None):
        if not map_cells(session).place_of(target) and measure in (*measures(session), None):
            show_measure(session, measure)
    if _is_hidden(session, target):
        change_view(session, rows=Rows.ALL)


def window_on(session: Session, target: Target, closely: bool) -> Window | None:
    """Return a window that holds the target, zoomed in if `closely`."""
    place = map_cells(session).place_of(target)
    return viewport(session).around(*place, closely) if place else session.view.window


def _resolve_hidden_focus(session: Session) -> None:
    """If the view hides the chosen cell, undo whichever of the two choices is older."""
    focus = session.view.focus
    if focus and _is_hidden(session, focus):
        if focus == session.view.followed.focus:
            session.show(focus=None)
        else:
            reveal(session, focus)


def _is_hidden(session: Session, target: Target) -> bool:
    cells = map_cells(session)
    port = viewport(session)
    if not (place := cells.place_of(target)) or place.row not in port.rows:
        return True
    return place.column in cells.columns and place.column not in port.columns


def _undecided_on_map(session: Session) -> Findings:
    cells = map_cells(session)
    port = viewport(session)
    listed = Filters(cells.measure).apply(session.queue)
    if cells.measure is None and session.view.map.rows == Rows.ALL:
        return listed
    shown = np.isin(cells.rows_on_map(listed["row"].astype(np.int64)), port.rows)
    if cells.measure is None:
        shown &= np.isin(listed["column"], port.columns)
    return listed.part(shown)


def _follow(session: Session, focus: Target | None, maps: tuple[str, ...]) -> None:
    """Move the window to the cell, unless the visitor moved away and nothing has happened since."""
    view = session.view
    followed = Followed(focus, len(session.project.decisions))
    # Streamlit forgets a component while another page is open.
    has_stayed = any(name in st.session_state for name in maps)
    current_window = viewport(session).window
    focus_window = window_on(session, focus, closely=False) if focus else current_window
    is_away = (
        view.looks_away
        and has_stayed
        and view.followed == followed
        and focus_window != current_window
    )
    session.show(
        window=current_window if is_away else focus_window, followed=followed, looks_away=is_away
    )


def turn_to(session: Session, target: Target | None) -> None:
    """Explain a cell or row, in a view that holds it."""
    if target:
        reveal(session, target)
        session.show(focus=target, window=window_on(session, target, closely=True))
