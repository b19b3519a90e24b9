"""Step 2: make skewed columns roughly bell-shaped."""

import streamlit as st

from ddc.methods.registry import METHODS
from ddc.ui import transform_panel
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets import notices, tables

with page() as session:
    purpose = "DDC expects roughly bell-shaped columns. Results and exports stay in your own units."
    method = METHODS[session.project.settings.method]
    if method.chooses_scales:
        onward = {"cell_map": "Show the cell map", "review": "Review the findings"}
    else:
        onward = {"tune": "Next: tune", "cell_map": "Show the cell map"}
    heading("Transform", purpose, lambda: tables.table_choice(session), **onward)
    notices.fixed_by_recipe(session)
    selection = session.prepared.selection
    if not selection.names:
        st.info(f"{selection.why_empty} So there is nothing to transform.")
        st.stop()
    if method.chooses_scales:
        transform_panel.offer_ddc(session, method.name)
        st.stop()
    order = transform_panel.most_skewed_first(session)
    notices.lapsed_transforms(session)
    overview, detail = st.container(key="stacks_early").columns([2, 3], gap="medium")
    with overview:
        transform_panel.all_columns_buttons(session)
        transform_panel.column_list(session, order)
    with detail, st.container(border=True):
        transform_panel.column_detail(session, order)
