"""The controls above the map."""

from functools import partial
from typing import Any, Literal

import pandas as pd
import streamlit as st

from ddc.charts.map.cells import Size
from ddc.charts.map.view import Rows
from ddc.session.session import Session
from ddc.ui.cell_map.map_focus import change_view, show_measure
from ddc.ui.cell_map.map_panel import blocks_of, map_cells, measures, toolbar_width
from ddc.ui.cell_map.map_search import search
from ddc.ui.text import plain
from ddc.ui.widgets.controls import NO_LABEL, bind, search_box, titled
from ddc.wording import joined, shortened

_ROW_CHOICES = {
    Rows.ALL: "All rows",
    Rows.WITH_FINDINGS: "Rows with flagged cells",
    Rows.FLAGGED: "Flagged rows only",
    Rows.CHOSEN: "Chosen rows and columns",
}
_SERIES_CHOICES = {
    Rows.ALL: "All series",
    Rows.WITH_FINDINGS: "Series with flagged cells",
    Rows.FLAGGED: "Series with flagged rows",
    Rows.CHOSEN: "Chosen series",
}
_WHOLE_TABLE = -1
_ROOMY = 720  # pixels that the controls need with a choice of layout


def toolbar(session: Session) -> None:
    """Show the search box and the choices of layout, rows, order and blocks."""
    offered = measures(session)
    over_time = map_cells(session).measure is not None
    gap: Any = "xsmall" if offered else "small"
    is_tight = bool(offered) and toolbar_width(session) < _ROOMY
    with st.container(horizontal=True, vertical_alignment="center", gap=gap, key="map_tools"):
        label = "Find a row or column"
        look: Any = {"placeholder": "Find" if offered else label}
        look["width"] = 100 if is_tight else "stretch"
        search_box(label, "search", partial(search, session), **look)
        if offered:
            _layout_choice(session, offered, "stretch" if is_tight else 190)
        rows = titled(_SERIES_CHOICES if over_time else _ROW_CHOICES)
        rows |= bind(f"view_rows_{over_time}", session.view.map.rows, partial(_show_rows, session))
        st.selectbox("Show", **rows, width="stretch" if is_tight else 220, **NO_LABEL)
        with st.popover("Order", key="order"):
            _order_controls(session, over_time)
        with st.popover("Blocks", key="blocks"):
            _block_controls(session)
    if session.view.map.rows == Rows.CHOSEN:
        if over_time:
            _series_chooser(session)
        else:
            _choosers(session)


def _show_rows(session: Session, rows: Rows) -> None:
    change_view(session, rows=rows)


def _layout_choice(session: Session, offered: list[int], width: int | Literal["stretch"]) -> None:
    def store(column: int) -> None:
        show_measure(session, None if column == _WHOLE_TABLE else column)

    names = session.table.names
    current = map_cells(session).measure
    titles = {_WHOLE_TABLE: "Rows × columns"}
    titles |= {j: f"{shortened(names[j], 60)} over time" for j in offered}
    choice = bind("layout", _WHOLE_TABLE if current is None else current, store)
    st.selectbox("Layout", **titled(titles), width=width, **NO_LABEL, **choice)


def _order_controls(session: Session, over_time: bool) -> None:
    def sorting(name: str) -> dict[str, Any]:
        def store(on: bool) -> None:
            change_view(session, **{"by_score": False, "by_time": False, name: on})

        return bind(f"view_{name}", getattr(session.view.map, name), store)

    if over_time:
        st.toggle("Most deviating series first", **sorting("by_score"))
        return
    if (timeline := session.outcome.dataset.timeline) and (timeline.time or timeline.entity):
        keys = joined([*(session.table.names[j] for j in timeline.entity), "time"])
        st.toggle(plain(f"Sort rows by {keys}"), **sorting("by_time"))
    st.toggle("Sort rows by score", **sorting("by_score"))
    st.toggle("Related columns together", **_bound(session, "related_together"))


def _bound(session: Session, name: str) -> dict[str, Any]:
    def store(value: object) -> None:
        change_view(session, **{name: tuple(value) if isinstance(value, list) else value})

    value = getattr(session.view.map, name)
    return bind(f"view_{name}", list(value) if isinstance(value, tuple) else value, store)


def _block_controls(session: Session) -> None:
    def set_block(block: tuple[int, int] | None) -> None:
        change_view(session, block=Size(*block) if block else None)

    by_hand = session.view.map.block
    drawn = blocks_of(session).size
    height, width = by_hand or drawn
    fit = bind("fit", not by_hand, lambda on: set_block(None if on else (height, width)))
    st.toggle("Fit the screen", **fit)
    st.number_input("Rows in a block", 1, **bind("height", height, lambda n: set_block((n, width))))
    across = bind("width", width, lambda n: set_block((height, n)))
    st.number_input("Columns in a block", 1, **across)
    if (height, width) != drawn:
        st.caption("While zoomed in, or with too many blocks to draw, blocks fit the screen.")


def _series_chooser(session: Session) -> None:
    def store(rows: list[int]) -> None:
        change_view(session, chosen_rows=tuple(rows))

    names = dict(enumerate(map_cells(session).row_names))
    chosen = bind("series", [i for i in session.view.map.chosen_rows if i in names], store)
    st.multiselect("Series", **titled(names), placeholder="All series", **chosen)


def _choosers(session: Session) -> None:
    table = session.table
    labels = session.table.row_labels
    repeated = pd.Index(labels).duplicated(keep=False)
    left, right = st.columns([3, 2])
    rows = {i: f"{x} ({table.address(i, 0)})" if repeated[i] else x for i, x in enumerate(labels)}
    chosen = _bound(session, "chosen_rows")
    left.multiselect("Rows", **titled(rows), placeholder="All rows", **chosen)
    columns = titled({j: table.names[j] for j in map_cells(session).columns.tolist()})
    chosen = _bound(session, "chosen_columns")
    right.multiselect("Columns", **columns, placeholder="All columns", **chosen)
