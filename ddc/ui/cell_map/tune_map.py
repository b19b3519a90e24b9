"""The map on the Tune page: the whole table, with what the last change of a setting did.

It caches under the names of the Cell map page, so that neither holds on to an earlier outcome.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from ddc.arrays import Integers
from ddc.charts.map.changes import Changes, flags_of, with_changes
from ddc.charts.map.figure import map_figure
from ddc.charts.map.text import MapText
from ddc.charts.map.view import MapView, Viewport
from ddc.charts.style import in_both_themes
from ddc.review.decisions import Target
from ddc.session.session import Session
from ddc.ui.cell_map import map_component
from ddc.ui.cell_map.map_component import Event
from ddc.ui.cell_map.map_focus import turn_to
from ddc.ui.cell_map.map_panel import table_cells
from ddc.ui.shell.navigation import go_to


class _Seen(NamedTuple):
    """The flags that the page last showed. It holds no outcome, so that one can leave memory."""

    data: object
    flags: Integers
    changes: Changes | None


def last_changes(session: Session) -> Changes | None:
    """Return the flags that the last change of a setting added and removed, or None."""
    project = session.project
    before = session.cache.latest("tuned")
    data = session.view.readings, project.answered_options, project.applied
    setting = project.settings, project.check_options, project.transform_kinds

    def compare() -> _Seen:
        flags = flags_of(session.outcome)
        is_alike = before and before.data == data
        return _Seen(
            data=data,
            flags=flags,
            changes=Changes.between(before.flags, flags) if is_alike else None,
        )

    return session.cache.keep("tuned", (data, setting), compare).changes


def show_changes(changes: Changes | None) -> None:
    """Show how many flags the last change of a setting added and removed."""
    with st.container(gap=None):
        if changes:
            st.caption("Your last change")
            st.markdown(f"**{changes.summary}**")
        else:
            st.caption("Change a setting, and the map marks the flags that come and go.")


def draw(session: Session, changes: Changes | None) -> None:
    """Show the map with the changed flags marked. A click on a cell opens the Cell map page."""
    if target := session.cache.latest("asked why"):
        session.cache.put("asked why", None)
        turn_to(session, target)
        go_to("cell_map")
    port = _viewport(session)
    cells = table_cells(session)
    inputs = cells, "tune", port.window, port.screen
    blocks = session.cache.keep("map blocks", inputs, lambda: port.blocks(cells, None))

    def drawing() -> dict[str, Any]:
        figure = in_both_themes(partial(map_figure, blocks, port.screen, False, changes=changes))
        hover = MapText(blocks).hover()
        if changes:
            hover = with_changes(hover, blocks, changes)
        return map_component.drawing(figure, hover)

    hint = "Click a cell to see why, on the Cell map page."
    name = map_component.picture_name(session, port, session.project.settings.method, "tuned")
    data = session.cache.keep("map drawing", (blocks, changes), drawing) | {
        "name": name,
        "hint": hint,
    }
    handle = partial(_handle, session)
    map_component.mount(session, "tune_map", port, "tune_screen", blocks, data, handle)


def _viewport(session: Session) -> Viewport:
    view = session.view
    cells = table_cells(session)
    rows, columns = session.cache.keep("axes", cells, lambda: MapView().axes(cells))
    port = Viewport(rows=rows, columns=columns, screen=view.tune_screen)
    return replace(port, window=port.showing(*view.tune_window)) if view.tune_window else port


def _handle(session: Session, event: Event) -> None:
    port = _viewport(session)
    if event["type"] in ("tile", "row"):
        rows, columns = map_component.clicked(event, port)
        if rows.size == 1 and (columns.size == 1 or event["type"] == "row"):
            column = int(columns[0]) if event["type"] == "tile" else None
            # A callback cannot open another page, so the drawing that follows it does.
            session.cache.put("asked why", Target(int(rows[0]), column))
            return
    session.show(
        tune_window=map_component.window_after({"columns": port.spans.columns} | event, port)
    )
