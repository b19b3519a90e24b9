"""Beside the path: check new rows against the open analysis, or against a recipe."""

import streamlit as st

from ddc.errors import InputError
from ddc.review.summary import headline
from ddc.ui import new_data_panel
from ddc.ui.shell.navigation import heading, page
from ddc.ui.text import plain
from ddc.ui.upload import time_panel
from ddc.ui.widgets import notices, questions, status
from ddc.ui.widgets.progress import analysed
from ddc.wording import count

with page(needs_table=False) as session:
    purpose = "Check the next file with what was learned from the first. Nothing is fitted again."
    heading("New data", purpose, tools=lambda: new_data_panel.ways_on(session))
    controls, result = st.columns([2, 3], gap="medium")
    with controls:
        with st.container(border=True, gap="xsmall"):
            st.markdown("**1. Check against**")
            new_data_panel.basis(session)
        with st.container(border=True, gap="xsmall"):
            st.markdown("**2. The new rows**")
            new_data_panel.new_rows(session)

    with result:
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
                try:
                    st.markdown(f"**{headline(analysed(session))}**")
                    status.coverage(session)
                except InputError as error:
                    st.error(plain(str(error)))
                else:
                    time_panel.structure(session.table, session.outcome.subject.timeline)
                    if rows := len(session.prepared.selection.left_out_rows):
                        unchecked = count(rows, "row")
                        st.warning(f"Not checked: {unchecked}. See Left out, under Upload.")
                    notices.shifted_columns(session)
                    questions.open_questions(session)
                    for note in session.prepared.selection.notes:
                        st.warning(plain(note))
