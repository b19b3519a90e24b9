"""Beside the path: check new rows against the open analysis, or against a recipe."""

import streamlit as st

from ddc.ui import new_data_panel
from ddc.ui.shell.navigation import heading, page
from ddc.ui.text import plain

with page(needs_table=False) as session:
    purpose = "Check the next file with what was learned from the first. Nothing is fitted again."
    heading("New data", purpose, tools=lambda: new_data_panel.next_step_buttons(session))
    controls, outcome = st.columns([2, 3], gap="medium")
    with controls:
        with st.container(border=True, gap="xsmall"):
            st.markdown("**1. Check against**")
            new_data_panel.basis(session)
        with st.container(border=True, gap="xsmall"):
            st.markdown("**2. The new rows**")
            new_data_panel.new_rows(session)

    with outcome:
        if not session.recipe or session.state.offered:
            st.info(
                "Columns are matched by name, in any order. The new rows then get their own cell "
                "map, review and export. An open analysis waits for you to come back."
            )
        else:
            st.markdown(f"**{plain(session.table.source.name)}.** {plain(session.table.summary)}")
            for note in session.table.notes:
                st.warning(plain(note))
            summary = st.container()
            new_data_panel.columns_report(session, session.recipe)
            with summary:
                new_data_panel.result(session)
