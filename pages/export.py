"""Step 6: get the table back, and the record."""

import streamlit as st

from ddc.ui.export import choices, downloads, preview
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets import notices, questions, tables
from ddc.ui.widgets.progress import analysed

with page() as session:
    analysed(session)
    tables.check_all(session)
    purpose = "Your decisions are carried out. Nothing else changes unless you choose so here."
    heading("Export", purpose, tools=lambda: downloads.recipe_and_project(session))
    notices.offer_transforms(session)
    questions.open_questions(session)
    controls, effect = st.columns([1, 2], gap="medium")

    with controls, st.container(border=True, gap="xsmall"):
        choices.cleaning(session)
        suffix = choices.file_format(session)
        with st.container():
            written = downloads.write_ahead(session, suffix)
        downloads.table_buttons(session, can_be_written=bool(written))
        downloads.other_buttons(session)

    with effect:
        preview.effect_and_warnings(session, suffix, written)
        changes, again = st.tabs(["Changes", "Repeat this"], key="export_tabs")
        with changes:
            preview.changes(session, suffix)
        with again:
            preview.script_and_command(session, suffix)
