"""Beside the path: what other methods see in this table."""

import streamlit as st

from ddc.ui.cell_map import map_controls, map_panel
from ddc.ui.compare import compare_panel, correlation_panel
from ddc.ui.compare.compare_panel import PLACES
from ddc.ui.review_panel import run_again_button
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets.controls import analysed, bind

MAPS, DIFFERENCES, CORRELATIONS = VIEWS = ("Maps", "Found by one only", "Correlations")

with page() as workspace:
    view = workspace.compare_view or MAPS

    def tools() -> None:
        run_again_button(workspace)
        choice = bind("compare_view", view, lambda new: setattr(workspace, "compare_view", new))
        st.segmented_control("View", VIEWS, required=True, label_visibility="collapsed", **choice)

    before = " Your corrections count once you run again." * workspace.can_run_again
    heading("Compare", f"What other methods see in this table.{before}", tools=tools)
    analysed(workspace)
    if view == CORRELATIONS:
        correlation_panel.both_matrices(workspace)
        st.stop()

    sides = {}
    for place, column in zip(PLACES, st.columns(2, gap="medium"), strict=True):
        with column:
            if side := compare_panel.method_choice(workspace, place):
                sides[place] = side
    workspace.compared = tuple(sides.values())

    if view == MAPS and sides:
        map_controls.toolbar(workspace)
        if not len(map_panel.viewport(workspace).rows):
            st.info("No row is flagged in this way. Show all rows to see the maps.")
            st.stop()
        for place, column in zip(PLACES, st.columns(2, gap="medium"), strict=True):
            with column, st.container(gap="xsmall"):
                if place in sides:
                    compare_panel.side_map(workspace, place, sides[place])
    elif view == DIFFERENCES and len(sides) == len(PLACES):
        columns, lists = dict(zip(PLACES, st.columns(2, gap="medium"), strict=True)), []
        for place, other in zip(PLACES, PLACES[::-1], strict=True):
            with columns[place], st.container(height=270, border=False, gap="xsmall"):
                lists += [compare_panel.differences(workspace, place, sides[place], sides[other])]
        if focus := compare_panel.focus_in(workspace, lists):
            for place in PLACES:
                with columns[place], st.container(gap="xsmall"):
                    compare_panel.explanation_with_evidence(workspace, place, sides[place], focus)
