"""Step 5: get the table back."""

import streamlit as st

from ddc.review.cleaning import BLANK, IMPUTE, MARK
from ddc.ui import downloads
from ddc.ui.navigation import heading, page
from ddc.ui.text import plain
from ddc.ui.widgets import analysed, bind_field, offer_transforms

MODES = {
    MARK: ("Only mark them", "Coloured in a workbook; named in a last column of a text file."),
    BLANK: ("Blank them", "They become empty cells."),
    IMPUTE: ("Impute them", "They get the value that the rest of their row suggests."),
}

with page() as workspace:
    heading("Export", "A deviating cell may be a typo, or the most interesting fact in the table.")
    outcome = analysed(workspace)
    offer_transforms(workspace)
    controls, preview = st.columns([1, 2], gap="medium")

    with controls, st.container(border=True):
        st.radio(
            "Flagged cells",
            list(MODES),
            format_func=lambda mode: MODES[mode][0],
            captions=[caption for _, caption in MODES.values()],
            **bind_field(workspace, "cleaning", "clean"),
        )
        st.checkbox("Fill missing cells", **bind_field(workspace, "cleaning", "fill_missing"))
        st.checkbox(
            f"Drop flagged rows ({len(outcome.flagged_rows):,})",
            **bind_field(workspace, "cleaning", "drop_flagged_rows"),
        )
        downloads.formula_choice(workspace)
        suffix = downloads.format_choice(workspace)
        plan, file = downloads.cleaned_file(workspace, suffix)
        downloads.download_cleaned(workspace, plan, file, suffix)
        downloads.download_others(workspace, suffix)

    with preview:
        st.markdown(f"**{downloads.effect_of(plan)}** {' '.join(plan.notes)}")
        for note in file.notes:
            st.warning(plain(note))
        downloads.preview_changes(workspace.require_table(), plan)
