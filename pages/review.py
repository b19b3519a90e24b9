"""Step 5: decide about each finding."""

import streamlit as st

from ddc.review.queue import undecided
from ddc.ui import review_panel
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets import notices
from ddc.ui.widgets.controls import analysed
from ddc.ui.widgets.inspector import Inspector, focus_among
from ddc.wording import count

with page() as session:
    analysed(session)
    waiting, decided = len(undecided(session.queue)), len(session.journal.decisions)
    purpose = f"{count(waiting, 'finding')} undecided, {count(decided, 'decision')} made."
    heading("Review", purpose, lambda: review_panel.history_buttons(session), export="Next: export")
    notices.shifted_columns(session, with_actions=True)
    listed = session.view.filters.apply(session.queue)
    focus = focus_among(session, listed)
    lists, explanation = st.columns([5, 3])
    with lists:
        cells, rows, made = st.tabs(["Cells", "Flagged rows", "Decisions"], key="lists")
        with cells:
            review_panel.filters(session)
            review_panel.queue(session, listed, focus)
        with rows:
            review_panel.flagged_rows(session)
        with made:
            review_panel.decision_list(session)
    with explanation:
        if focus:
            Inspector(session, focus, listed, advances=True).show()
