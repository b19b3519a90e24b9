"""Step 5: settle each pattern, or each finding, with the sheet in view."""

import streamlit as st

from ddc.ui.review import other_lists, pattern_list, queue_panel, rules_panel
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets import notices, status, tables
from ddc.ui.widgets.grids import sheet
from ddc.ui.widgets.history import history_buttons
from ddc.ui.widgets.progress import analysed

LISTS = {
    "Patterns": pattern_list.patterns,
    "Cells": queue_panel.findings,
    "Flagged rows": other_lists.flagged_rows,
    "Decisions": other_lists.decisions,
    "Rules": rules_panel.rules,
}

with page() as session, st.container(gap="xsmall"):
    top = st.container()
    beside_switch = status.method_switch(session)
    analysed(session)
    pattern_list.move_on(session)
    with top:
        purpose = session.book_list.progress
        heading("Review", purpose, lambda: history_buttons(session), export="Next: export")
    with beside_switch:
        tables.table_choice(session)
        status.coverage(session)
    with st.container(gap="xsmall"):
        notices.lapsed_transforms(session)
    lists, beside = st.columns([3, 2], gap="small")
    with lists.container(gap="xsmall"):
        tabs = st.tabs(list(LISTS), key="lists", on_change="rerun")
        shown = next(k for k, tab in enumerate(tabs) if tab.open)
        show_list = list(LISTS.values())[shown]
        with tabs[shown], st.container(gap="xsmall"):
            panel = show_list(session)
        if show_list is not rules_panel.rules:
            sheet.show(session, panel.focus, panel.pattern)
    with beside, st.container(gap="xxsmall", key="beside"):
        panel.show()
