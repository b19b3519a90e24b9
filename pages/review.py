"""Step 5: decide about each finding."""

import streamlit as st

from ddc.review.queue import UNDECIDED
from ddc.ui import review_panel
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets import notices
from ddc.ui.widgets.controls import analysed
from ddc.ui.widgets.inspector import Inspector, focus_among
from ddc.wording import count

with page() as workspace:
    analysed(workspace)
    undecided = int((workspace.queue["state"] == UNDECIDED).sum())
    decided = len(workspace.journal.decisions)
    heading(
        "Review",
        f"{count(undecided, 'finding')} undecided, {count(decided, 'decision')} made.",
        ("export", "Next: export"),
        tools=lambda: review_panel.history_buttons(workspace),
    )
    notices.shifted_columns(workspace, with_actions=True)
    listed = workspace.filters.apply(workspace.queue)
    focus = focus_among(workspace, listed)
    lists, explanation = st.columns([5, 3])
    with lists:
        cells, rows, made = st.tabs(["Cells", "Flagged rows", "Decisions"], key="lists")
        with cells:
            review_panel.filters(workspace)
            review_panel.queue(workspace, listed, focus)
        with rows:
            review_panel.flagged_rows(workspace)
        with made:
            review_panel.decision_list(workspace)
    with explanation:
        if focus:
            Inspector(workspace, focus, listed, advances=True).show()
