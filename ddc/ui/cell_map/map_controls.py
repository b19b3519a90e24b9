"""Searching the map, and choosing what it shows."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from ddc.charts.map.view import ALL, CHOSEN, ROW_CHOICES
from ddc.errors import InputError
from ddc.session.session import Workspace
from ddc.ui.cell_map.map_panel import blocks_of, map_cells, viewport
from ddc.ui.widgets.controls import bind, guarded


def toolbar(workspace: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text_input(
            "Find a row or column",
            placeholder="Find a row or column",
            icon=":material/search:",
            label_visibility="collapsed",
            key="search",
            on_change=guarded(lambda: _search(workspace, st.session_state["search"])),
        )
        rows = _bound(workspace, "rows")
        st.selectbox("Show", ROW_CHOICES, label_visibility="collapsed", width=220, **rows)
        with st.popover("Order", key="order"):
            st.toggle("Sort rows by score", **_bound(workspace, "by_score"))
            st.toggle("Related columns together", **_bound(workspace, "related_together"))
        with st.popover("Blocks", key="blocks"):
            _block_controls(workspace)
    if workspace.view.rows == CHOSEN:
        _choosers(workspace)


def _change_view(workspace: Workspace, **changes: Any) -> None:
    workspace.view, workspace.window = replace(workspace.view, **changes), None


def _bound(workspace: Workspace, name: str) -> dict[str, Any]:
    def store(value: object) -> None:
        _change_view(workspace, **{name: tuple(value) if isinstance(value, list) else value})

    value = getattr(workspace.view, name)
    return bind(f"view_{name}", list(value) if isinstance(value, tuple) else value, store)


def _search(workspace: Workspace, text: str) -> None:
    """Go to the best match: a whole name, or else the first that holds the text."""
    wanted, table, cells = text.strip().casefold(), workspace.table, map_cells(workspace)
    if not wanted:
        return
    if (cell := table.cell_at(wanted)) and text.strip() not in (*table.names, *table.row_labels):
        workspace.focus, workspace.view = cell, replace(workspace.view, rows=ALL)
        workspace.window = viewport(workspace).around(*cell, closely=True)
        return
    names = [table.names[j] for j in cells.columns]
    folded = pd.Series([*names, *table.row_labels], dtype="str").str.casefold()
    ranks = 2 * (folded == wanted) + folded.str.startswith(wanted) + 1
    ranks *= folded.str.contains(wanted, regex=False)
    if not ranks.any():
        raise InputError(f'No row or column has "{text}" in its name.')
    best = int(ranks.to_numpy().argmax())
    row, column = (
        (None, int(cells.columns[best])) if best < len(names) else (best - len(names), None)
    )
    port = viewport(workspace)
    if row not in port.rows and column not in port.columns:
        _change_view(workspace, rows=ALL)
        port = viewport(workspace)
    if row is not None:
        workspace.focus = row, None
    elif len(port.rows):
        workspace.focus = cells.strongest_among(port.rows, cells.columns[[best]])
    if workspace.focus:
        workspace.window = port.around(*workspace.focus, closely=True)


def _block_controls(workspace: Workspace) -> None:
    def set_block(block: tuple[int, int] | None) -> None:
        _change_view(workspace, block=block)

    drawn = blocks_of(workspace).size
    height, width = workspace.view.block or drawn
    fit = bind(
        "fit", not workspace.view.block, lambda on: set_block(None if on else (height, width))
    )
    st.toggle("Fit the screen", **fit)
    st.number_input("Rows in a block", 1, **bind("height", height, lambda n: set_block((n, width))))
    st.number_input(
        "Columns in a block", 1, **bind("width", width, lambda n: set_block((height, n)))
    )
    if (height, width) != drawn:
        st.caption("While zoomed in, or with too many blocks to draw, blocks fit the screen.")


def _choosers(workspace: Workspace) -> None:
    table, labels = workspace.table, workspace.table.row_labels
    repeated = pd.Index(labels).duplicated(keep=False)
    left, right = st.columns([3, 2])
    left.multiselect(
        "Rows",
        range(len(labels)),
        format_func=lambda i: f"{labels[i]} ({table.address(i, 0)})" if repeated[i] else labels[i],
        placeholder="All rows",
        **_bound(workspace, "chosen_rows"),
    )
    right.multiselect(
        "Columns",
        map_cells(workspace).columns.tolist(),
        format_func=table.names.__getitem__,
        placeholder="All columns",
        **_bound(workspace, "chosen_columns"),
    )
