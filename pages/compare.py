"""Beside the path: what other methods see in this table."""

from functools import partial

import streamlit as st

from ddc.ui.cell_map import map_controls, map_focus, map_panel
from ddc.ui.compare import compare_panel, correlation_panel
from ddc.ui.compare.compare_panel import HALVES
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets.controls import NO_LABEL, bind, titled
from ddc.ui.widgets.history import run_again_button
from ddc.ui.widgets.progress import analysed

TABS = {"maps": "Maps", "differences": "Found by one only", "correlations": "Correlations"}

with page() as session:
    view = session.view.compare_tab or "maps"

    def tools() -> None:
        run_again_button(session)
        choice = bind("compare_view", view, partial(compare_panel.choose_tab, session))
        st.segmented_control("View", **titled(TABS), required=True, **NO_LABEL, **choice)

    before = " Your corrections count once you run again." if session.can_run_again else ""
    heading("Compare", f"What other methods see in this table.{before}", tools=tools)
    analysed(session)
    if view == "correlations":
        correlation_panel.both_matrices(session)
        st.stop()

    sides = {}
    for half, column in zip(HALVES, st.columns(2, gap="medium"), strict=True):
        with column:
            if side := compare_panel.method_choice(session, half):
                sides[half] = side
    session.cache.put("compared", tuple(sides.values()))

    if view == "maps" and sides:
        map_focus.keep_in_view(session, HALVES)
        map_controls.toolbar(session)
        if not len(map_panel.viewport(session).rows):
            st.info("No row is flagged in this way. Show all rows to see the maps.")
            st.stop()
        for half, column in zip(HALVES, st.columns(2, gap="medium"), strict=True):
            with column, st.container(gap="xsmall"):
                if half in sides:
                    compare_panel.side_map(session, half, sides[half])
    elif view == "differences" and len(sides) == len(HALVES):
        columns, lists = dict(zip(HALVES, st.columns(2, gap="medium"), strict=True)), []
        for half, other in zip(HALVES, HALVES[::-1], strict=True):
            with columns[half], st.container(height=270, border=False, gap="xsmall"):
                lists += [compare_panel.differences(session, half, sides[half], sides[other])]
        if focus := compare_panel.focus_in(session, lists):
            for half in HALVES:
                with columns[half], st.container(gap="xsmall"):
                    compare_panel.explanation_with_evidence(session, half, sides[half], focus)
