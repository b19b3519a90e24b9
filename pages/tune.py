"""Step 3: the method and its settings, beside their effect."""

import streamlit as st

from ddc.charts.flag_counts import flags_per_column
from ddc.review.summary import predictors_table
from ddc.ui import tune_panel
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets import notices
from ddc.ui.widgets.controls import analysed, chart
from ddc.ui.widgets.lists import show_records

with page() as session:
    purpose = "The defaults are the paper's, and suit most tables."
    heading("Tune", purpose, cell_map="Show the cell map")
    notices.fixed_by_recipe(session)
    controls, effect = st.columns([2, 3], gap="medium")
    with controls, st.container(border=True, gap="xsmall"):
        tune_panel.settings_controls(session)
    with effect:
        outcome = analysed(session)
        predictors = session.cache.keep("predictors", outcome, lambda: predictors_table(outcome))
        tune_panel.figures(outcome, predictors)
        titles = ["Flags per column", "Which columns predict which"]
        flags, relations = st.tabs(titles, key="effect")
        with flags:
            chart(flags_per_column(outcome), "flags")
        with relations:
            show_records(predictors.drop(columns="alone"), 330)
        notices.offer_transforms(session)
    # While the visitor reads this page, get ready what the next ones need.
    _ = session.queue
