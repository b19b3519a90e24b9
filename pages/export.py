"""Step 6: get the table back, and the record."""

import streamlit as st

from ddc.project.project import BLANK, IMPUTE, LEAVE, MARK
from ddc.ui.export import downloads, repeat_panel
from ddc.ui.shell import saving
from ddc.ui.shell.navigation import heading, page
from ddc.ui.text import plain
from ddc.ui.widgets import notices
from ddc.ui.widgets.controls import analysed, bind_field, titled

MODES = {
    MARK: "Only mark them",
    LEAVE: "Leave them unmarked",
    BLANK: "Blank them",
    IMPUTE: "Impute them: use the suggestions",
}

with page() as session:
    analysed(session)
    purpose = "Your decisions are carried out. Nothing else changes unless you choose so here."
    heading("Export", purpose, tools=lambda: saving.both_buttons(session))
    notices.offer_transforms(session)
    controls, preview = st.columns([1, 2], gap="medium")

    with controls, st.container(border=True, gap="xsmall"):
        captions = ["Colours in a workbook; an added last column in a text file.", "", "", ""]
        choice = bind_field(session, "cleaning", "clean")
        st.radio("Undecided findings", **titled(MODES), captions=captions, **choice)
        downloads.other_choices(session)
        suffix = downloads.format_choice(session)
        plan, file = downloads.cleaned_file(session, suffix)
        st.space("xsmall")
        downloads.download_cleaned(session, plan, file, suffix)
        downloads.download_others(session, plan, suffix)

    with preview:
        st.markdown(f"{downloads.effect_of(plan)} {' '.join(plan.notes)}")
        for note in file.notes:
            st.warning(plain(note))
        changes, again = st.tabs(["Changes", "Repeat this"], key="export_tabs")
        with changes:
            downloads.preview_changes(session.table, plan)
        with again:
            repeat_panel.script_and_command(session, downloads.name_of(session, plan, suffix))
