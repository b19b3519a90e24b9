"""Step 4: the cell map."""

import streamlit as st

from ddc.review.summary import headline
from ddc.ui import map_panel
from ddc.ui.navigation import heading, page
from ddc.ui.widgets import analysed, offer_transforms

with page() as workspace:
    heading("Cell map", headline(analysed(workspace)), ("export", "Next: export"))
    offer_transforms(workspace)
    blocks = workspace.view.blocks(workspace.map_cells, map_panel.SCREEN)
    drawing, findings = st.columns([2, 1], gap="medium")
    with drawing:
        map_panel.view_controls(workspace, blocks)
        map_panel.draw_map(blocks)
    with findings:
        st.markdown("**Strongest findings**")
        map_panel.strongest_findings(workspace)
