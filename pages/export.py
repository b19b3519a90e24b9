"""Step 6: get the table back, and the record."""

import streamlit as st

from ddc.export.wording import MODES
from ddc.ui.export import downloads, keeping, repeat_panel
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets import notices, questions
from ddc.ui.widgets.controls import bind_field, titled
from ddc.ui.widgets.progress import analysed

with page() as session:
    analysed(session)
    purpose = "Your decisions are carried out. Nothing else changes unless you choose so here."
    heading("Export", purpose, tools=lambda: keeping.both_buttons(session))
    notices.offer_transforms(session)
    questions.open_questions(session)
    controls, preview = st.columns([1, 2], gap="medium")

    with controls, st.container(border=True, gap="xsmall"):
        captions = ["Colours in a workbook; an added last column in a text file.", "", "", "", ""]
        choice = bind_field(session, "cleaning", "clean")
        st.radio("Undecided findings", **titled(MODES), captions=captions, **choice)
        downloads.other_choices(session)
        suffix = downloads.format_choice(session)
        downloads.write_ahead(session, suffix)
        st.space("xsmall")
        downloads.download_cleaned(session, suffix)
        downloads.download_others(session, suffix)

    with preview:
        downloads.effect_and_warnings(session, suffix)
        changes, again = st.tabs(["Changes", "Repeat this"], key="export_tabs")
        with changes:
            downloads.preview_changes(session)
        with again:
            repeat_panel.script_and_command(session, downloads.name_of(session, suffix))
