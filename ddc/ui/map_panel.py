"""The cell map with its controls, and the strongest findings."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from ddc.charts.cell_map import Screen, map_figure
from ddc.charts.map_cells import Blocks
from ddc.charts.map_view import CHOSEN, ROW_CHOICES
from ddc.review.exporting import findings_list
from ddc.ui.widgets import bind, bind_field, chart, show_records
from ddc.ui.workspace import Workspace
from ddc.wording import number

SCREEN = Screen(width=820, height=520)
_LISTED_FINDINGS = 1000


def view_controls(workspace: Workspace, blocks: Blocks) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        rows = bind_field(workspace, "view", "rows")
        st.selectbox("Show", ROW_CHOICES, label_visibility="collapsed", width=240, **rows)
        with st.popover("Blocks of {} × {}".format(*blocks.size), key="blocks"):
            _block_controls(workspace, blocks)
        st.toggle("Sort by score", **bind_field(workspace, "view", "by_score"))
    if workspace.view.rows == CHOSEN:
        _choosers(workspace)


def _block_controls(workspace: Workspace, blocks: Blocks) -> None:
    def set_block(block: tuple[int, int] | None) -> None:
        workspace.view = replace(workspace.view, block=block)

    height, width = workspace.view.block or blocks.size
    fitting = workspace.view.block is None
    st.toggle(
        "Fit the screen",
        **bind("fit", fitting, lambda on: set_block(None if on else (height, width))),
    )
    st.number_input("Rows in a block", 1, **bind("height", height, lambda n: set_block((n, width))))
    st.number_input(
        "Columns in a block", 1, **bind("width", width, lambda n: set_block((height, n)))
    )
    if (height, width) != blocks.size:
        st.caption("That would be too many blocks to draw, so they fit the screen for now.")


def _choosers(workspace: Workspace) -> None:
    selection = workspace.selection
    table, labels = workspace.require_table(), selection.row_labels
    repeated = pd.Index(labels).duplicated(keep=False)
    left, right = st.columns([3, 2])
    left.multiselect(
        "Rows",
        range(len(labels)),
        format_func=lambda i: f"{labels[i]} ({table.address(i, 0)})" if repeated[i] else labels[i],
        placeholder="All rows",
        **bind_field(workspace, "view", "chosen_rows"),
    )
    right.multiselect(
        "Columns",
        workspace.map_cells.columns.tolist(),
        format_func=table.names.__getitem__,
        placeholder="All columns",
        **bind_field(workspace, "view", "chosen_columns"),
    )


def draw_map(blocks: Blocks) -> None:
    if len(blocks.rows):
        chart(map_figure(blocks, SCREEN), "map")
    else:
        st.info("No row is flagged in this way. Show all rows to see the map.")


def strongest_findings(workspace: Workspace) -> None:
    findings = findings_list(workspace.require_table(), workspace.outcome, _LISTED_FINDINGS)
    if findings.empty:
        st.success("No cell deviates at these settings.")
        return
    arrows = findings["residual"].map(lambda r: " ▲" if r > 0 else " ▼" if r < 0 else "")
    values = findings["value"].map(lambda v: v if isinstance(v, str) else number(v, 6))
    shown = {
        "Row": findings["label"],
        "Column": findings["column"],
        "Value": values + arrows,
        "Expected": findings["expected"].map(number),
    }
    show_records(pd.DataFrame(shown), SCREEN.height)
