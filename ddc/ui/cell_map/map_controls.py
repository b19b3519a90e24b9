"""Searching the map, and choosing what it shows."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ddc.charts.map.cells import Size
from ddc.charts.map.view import Rows
from ddc.errors import InputError
from ddc.review.decisions import Target
from ddc.session.session import Session
from ddc.ui.cell_map.map_panel import blocks_of, map_cells, viewport
from ddc.ui.shell.callbacks import guarded
from ddc.ui.widgets.controls import NO_LABEL, bind, titled

_ROW_CHOICES = {
    Rows.ALL: "All rows",
    Rows.WITH_FINDINGS: "Rows with flagged cells",
    Rows.FLAGGED: "Flagged rows only",
    Rows.CHOSEN: "Chosen rows and columns",
}


def toolbar(session: Session) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        label, search = "Find a row or column", guarded(partial(_search, session))
        look: Any = NO_LABEL | {"placeholder": label, "icon": ":material/search:"}
        st.text_input(label, key="search", on_change=search, **look)
        rows = _bound(session, "rows")
        st.selectbox("Show", **titled(_ROW_CHOICES), width=220, **NO_LABEL, **rows)
        with st.popover("Order", key="order"):
            st.toggle("Sort rows by score", **_bound(session, "by_score"))
            st.toggle("Related columns together", **_bound(session, "related_together"))
        with st.popover("Blocks", key="blocks"):
            _block_controls(session)
    if session.view.map.rows == Rows.CHOSEN:
        _choosers(session)


def _change_view(session: Session, **choices: Any) -> None:
    session.show(map=replace(session.view.map, **choices), window=None)


def _bound(session: Session, name: str) -> dict[str, Any]:
    def store(value: object) -> None:
        _change_view(session, **{name: tuple(value) if isinstance(value, list) else value})

    value = getattr(session.view.map, name)
    return bind(f"view_{name}", list(value) if isinstance(value, tuple) else value, store)


def _search(session: Session) -> None:
    """Go to the best match: a whole name, or else the first that holds the text."""
    text = st.session_state["search"]
    wanted, table, cells = text.strip().casefold(), session.table, map_cells(session)
    if not wanted:
        return
    if (cell := table.cell_at(wanted)) and text.strip() not in (*table.names, *table.row_labels):
        session.show(focus=Target(*cell), map=replace(session.view.map, rows=Rows.ALL))
        session.show(window=viewport(session).around(*cell, closely=True))
        return
    names = [table.names[j] for j in cells.columns]
    folded = pd.Series([*names, *table.row_labels], dtype="str").str.casefold()
    ranks = 2 * (folded == wanted) + folded.str.startswith(wanted) + 1
    ranks *= folded.str.contains(wanted, regex=False)
    if not ranks.any():
        raise InputError(f'No row or column has "{text}" in its name.')
    best = int(ranks.to_numpy().argmax())
    is_column = best < len(names)
    row, column = (None, int(cells.columns[best])) if is_column else (best - len(names), None)
    port = viewport(session)
    if row not in port.rows and column not in port.columns:
        _change_view(session, rows=Rows.ALL)
        port = viewport(session)
    if row is not None:
        session.show(focus=Target(row))
    elif len(port.rows):
        session.show(focus=cells.strongest_among(port.rows, cells.columns[[best]]))
    if session.view.focus:
        session.show(window=port.around(*session.view.focus, closely=True))


def _block_controls(session: Session) -> None:
    def set_block(block: tuple[int, int] | None) -> None:
        _change_view(session, block=block and Size(*block))

    by_hand, drawn = session.view.map.block, blocks_of(session).size
    height, width = by_hand or drawn
    fit = bind("fit", not by_hand, lambda on: set_block(None if on else (height, width)))
    st.toggle("Fit the screen", **fit)
    st.number_input("Rows in a block", 1, **bind("height", height, lambda n: set_block((n, width))))
    across = bind("width", width, lambda n: set_block((height, n)))
    st.number_input("Columns in a block", 1, **across)
    if (height, width) != drawn:
        st.caption("While zoomed in, or with too many blocks to draw, blocks fit the screen.")


def _choosers(session: Session) -> None:
    table, labels = session.table, session.table.row_labels
    repeated = pd.Index(labels).duplicated(keep=False)
    left, right = st.columns([3, 2])
    rows = {i: f"{x} ({table.address(i, 0)})" if repeated[i] else x for i, x in enumerate(labels)}
    chosen = _bound(session, "chosen_rows")
    left.multiselect("Rows", **titled(rows), placeholder="All rows", **chosen)
    columns = titled({j: table.names[j] for j in map_cells(session).columns.tolist()})
    chosen = _bound(session, "chosen_columns")
    right.multiselect("Columns", **columns, placeholder="All columns", **chosen)
