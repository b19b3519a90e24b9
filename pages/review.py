"""Step 5: decide about each finding."""

import streamlit as st

from ddc.review.queue import undecided
from ddc.ui.review import other_lists, queue_panel, rules_panel
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets import notices, questions
from ddc.ui.widgets.controls import analysed
from ddc.ui.widgets.history import history_buttons
from ddc.wording import count

LISTS = {
    "Cells": queue_panel.findings,
    "Flagged rows": other_lists.flagged_rows,
    "Decisions": other_lists.decisions,
    "Rules": rules_panel.rules,
}

with page() as session:
    analysed(session)
    waiting, decided = len(undecided(session.queue)), len(session.decided)
    purpose = f"{count(waiting, 'finding')} undecided, {count(decided, 'decision')} made."
    heading("Review", purpose, lambda: history_buttons(session), export="Next: export")
    notices.lapsed_transforms(session)
    notices.shifted_columns(session, with_actions=True)
    questions.open_questions(session)
    lists, explanation = st.columns([5, 3])
    tabs = lists.tabs(list(LISTS), key="lists", on_change="rerun")
    for tab, show_list in zip(tabs, LISTS.values(), strict=True):
        if tab.open:
            with tab:
                inspector = show_list(session)
            with explanation:
                if inspector:
                    inspector.show()
                elif show_list is rules_panel.rules:
                    rules_panel.guide()
