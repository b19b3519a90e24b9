"""Beside the path: what other methods see in this table."""

import streamlit as st

from ddc.ui.compare import compare_panel, correlation_panel
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets.history import run_again_button
from ddc.ui.widgets.progress import analysed

with page() as session:
    tab = session.view.compare_tab or "maps"

    def tools() -> None:
        run_again_button(session)
        compare_panel.tab_choice(session, tab)

    reminder = " Your corrections count once you run again." if session.can_run_again else ""
    heading("Compare", f"What other methods see in this table.{reminder}", tools=tools)
    analysed(session)
    if tab == "correlations":
        correlation_panel.both_matrices(session)
        st.stop()

    sides = compare_panel.chosen_methods(session)
    if tab == "maps":
        compare_panel.both_maps(session, sides)
    else:
        compare_panel.both_differences(session, sides)
