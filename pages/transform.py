"""Step 2: make skewed columns roughly bell-shaped."""

import streamlit as st

from ddc.checks import METHODS
from ddc.ui import transform_panel
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets import notices
from ddc.ui.widgets.controls import button
from ddc.wording import count

with page() as session:
    purpose = "DDC expects roughly bell-shaped columns. Results and exports stay in your own units."
    heading("Transform", purpose, tune="Next: tune", cell_map="Show the cell map")
    notices.fixed_by_recipe(session)
    if (method := METHODS[session.project.settings.method]).chooses_scales:
        st.info(
            f"The {method.name} method chooses its own scales. To set them, change it under Tune."
        )
        st.stop()
    if not session.prepared.selection.names:
        st.info("This table has no numbers to transform.")
        st.stop()
    order = transform_panel.most_skewed_first(session)
    notices.lapsed_transforms(session)
    overview, detail = st.columns([2, 3], gap="medium")
    with overview:
        skewed, applied = session.skewed, notices.applied_kinds(session)
        with st.container(horizontal=True, vertical_alignment="center"):
            if skewed:
                label = f"Accept all suggestions ({len(skewed):,})"
                button(label, lambda: notices.accept_suggestions(session), type="primary")
            elif applied:
                st.markdown(f":green[:material/check:] {count(len(applied), 'column')} transformed")
            else:
                st.markdown(":green[:material/check:] No column needs a transform")
            if applied:
                button("Remove all", lambda: session.choose(transform_kinds={}))
        transform_panel.column_list(session, order)
    with detail, st.container(border=True):
        transform_panel.column_detail(session, order)
