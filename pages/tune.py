"""Step 3: the method and its settings, beside their effect."""

import streamlit as st

from ddc.charts.flag_counts import flags_per_column
from ddc.review.summary import predictors_table
from ddc.ui import tune_panel
from ddc.ui.cell_map import tune_map
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets import notices, status, tables
from ddc.ui.widgets.controls import chart
from ddc.ui.widgets.grids.lists import show_records
from ddc.ui.widgets.progress import analysed

with page() as session:
    purpose = "The defaults are the paper's, and suit most tables."
    heading("Tune", purpose, lambda: tables.table_choice(session), cell_map="Show the cell map")
    notices.fixed_by_recipe(session)
    notices.offer_transforms(session)
    controls, effect = st.columns([2, 3], gap="medium")
    with controls, st.container(border=True, gap="xsmall"):
        tune_panel.settings_controls(session)
    with effect, st.container(gap="xsmall"):
        outcome = analysed(session)
        changes = tune_map.last_changes(session)
        predictors = session.cache.keep("predictors", outcome, lambda: predictors_table(outcome))
        with st.container(horizontal=True, vertical_alignment="center", key="beside_text_figures"):
            tune_panel.figures(outcome, predictors)
            tune_map.show_changes(changes)
        status.coverage(session)
        titles = ["Map", "Flags per column", "Which columns predict which"]
        drawing, flags, relations = st.tabs(titles, key="effect", on_change="rerun")
        if flags.open:
            with flags:
                chart(flags_per_column(outcome), "flags")
        elif relations.open:
            with relations:
                show_records(predictors.drop(columns="alone"), 420)
        else:
            with drawing:
                tune_map.draw(session, changes)
    # While the visitor reads this page, get ready what the next ones need.
    _ = session.queue
