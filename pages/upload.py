"""Step 1: open a table, and see how it was read."""

import streamlit as st

from ddc.ui import opening, reading_options, reading_panel
from ddc.ui.examples import EXAMPLES
from ddc.ui.navigation import heading, page
from ddc.ui.text import plain
from ddc.wording import count

with page(needs_table=False) as workspace:
    table = workspace.table
    if table is None:
        with st.columns([1, 4, 1])[1]:
            st.space("medium")
            st.title("Find the wrong cells in a spreadsheet", anchor=False)
            st.markdown(
                "Each cell is compared with what the rest of its row predicts, so a value can "
                "stand out even when it looks ordinary in its column. Your data stays on the "
                "machine that runs this app, and no value changes unless you ask."
            )
            opening.file_drop(workspace)
            opening.paste_box(workspace)
            st.space("small")
            st.markdown("**No file at hand? Open an example.**")
            opening.example_cards(workspace)
        st.stop()

    heading(
        "Upload",
        plain(table.source.name),
        ("transform", "Next: transform"),
        ("cell_map", "Show the cell map"),
    )
    controls, content = st.columns([1, 3], gap="medium")
    with controls:
        with st.container(border=True):
            reading_panel.sheet_choice(workspace, table)
            reading_panel.label_choice(workspace, table)
        with st.container(border=True):
            opening.file_drop(workspace)
            opening.paste_box(workspace)
            with st.popover(
                "Open an example", width="stretch", key=f"examples_{workspace.readings}"
            ):
                for example in EXAMPLES:
                    opening.example_button(workspace, example)

    with content:
        st.markdown(plain(table.summary))
        for note in table.notes:
            st.warning(plain(note))
        verdict = st.container()
        preview, roles, left_out, reading = st.tabs(
            ["Preview", "Column roles", "Left out", "Change how it is read"], key="tabs"
        )
        with reading:
            reading_options.controls(workspace, table)
        with preview:
            reading_panel.preview(table)
        with roles:
            reading_panel.column_roles(workspace, table)

    with verdict, page(needs_table=False):
        selection = workspace.selection
        columns, rows = selection.values.shape
        st.success(
            f"{columns:,} of {count(len(table.names), 'column')} and {rows:,} of "
            f"{count(len(table.frame), 'row')} will be analysed."
        )
        for note in selection.notes:
            st.info(plain(note))
        with left_out:
            reading_panel.left_out(selection)
