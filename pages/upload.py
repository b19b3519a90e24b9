"""Step 1: open a table, and see how it was read."""

import streamlit as st

from ddc.errors import InputError
from ddc.ui.shell.navigation import go_to, heading, page, refusal
from ddc.ui.text import plain
from ddc.ui.upload import (
    column_panel,
    left_out_panel,
    project_list,
    reading_options,
    reading_panel,
    time_panel,
)
from ddc.ui.widgets import notices, opening, status

with page(needs_table=False) as session:
    if session.view.recipe_arrived:
        session.show(recipe_arrived=False)
        go_to("new_data")
    if not session.state.open_work:
        with st.container(horizontal_alignment="center"), st.container(width=820):
            st.space("medium")
            st.title("Find the wrong cells in a spreadsheet", anchor=False)
            st.markdown(
                "Numbers that do not fit their row, misspelt labels, impossible dates, repeated "
                "rows and broken sums, each with its reason. No value changes unless you ask."
            )
            project_list.first_page(session)
            opening.table_drop(session)
            opening.table_paste(session)
            st.caption(session.store.storage.promise)
            st.markdown("**No file at hand? Open an example.**")
            opening.example_cards(session)
        st.stop()

    table = session.table
    name = plain(table.source.name)
    heading("Upload", name, lambda: status.next_step_buttons(session))
    reading_panel.look_over(session)
    reading_line, other_file = st.columns([5, 3], gap="medium")
    with other_file, st.container(border=True, gap="xsmall"):
        opening.table_drop(session)
        with st.container(horizontal=True, gap="xsmall"):
            opening.table_paste(session)
            opening.example_menu(session)
            project_list.in_popover(session)

    with reading_line, st.container(gap="xsmall"):
        reading_panel.whole_file(session)
        st.markdown(plain(table.summary))
        project_list.offer_earlier_work(session)
        for note in table.notes:
            st.warning(plain(note))
        summary = st.container(gap="xsmall")
        with st.container(horizontal=True):
            reading_panel.sheet_choice(session, table)
            reading_panel.label_choice(session, table)
            if not session.recipe:
                column_panel.group_choice(session)

    tabs = "Preview", "Roles and valid ranges", time_panel.TAB, "Left out"
    preview, roles, time, left_out, reading = st.tabs([*tabs, "Change how it is read"], key="tabs")
    with reading:
        reading_options.controls(session, table)
    with preview:
        reading_panel.preview(table)
    with roles:
        if session.recipe:
            st.info("The recipe fixes the roles and ranges. See New data.")
        else:
            column_panel.column_editor(session)
    with time:
        if session.recipe:
            st.info("The recipe fixes the time and entity. See New data.")
        else:
            time_panel.controls(session, table)
    with left_out:
        left_out_panel.left_out(session)

    with summary:
        if not session.recipe:
            status.time_and_entity(table, table.timeline, time_panel.ADVICE)
        try:
            reading_panel.coverage(session)
            notices.lapsed_transforms(session)
        except InputError as error:
            refusal(error)
