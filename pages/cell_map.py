"""Step 4: the cell map, with an explanation beside it."""

import streamlit as st

from ddc.review.queue import Filters, Neighbours, focus_within
from ddc.review.summary import headline
from ddc.ui.cell_map import map_controls, map_panel
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets import notices, questions
from ddc.ui.widgets.controls import analysed
from ddc.ui.widgets.history import history_buttons
from ddc.ui.widgets.inspector import Inspector

with page() as session:
    purpose = headline(analysed(session))
    heading("Cell map", purpose, review="Next: review", tools=lambda: history_buttons(session))
    notices.offer_transforms(session)
    notices.identical_rows(session)
    notices.shifted_columns(session)
    questions.open_questions(session)
    undecided = Filters(map_panel.map_cells(session).measure).apply(session.queue)
    focus = session.view.focus or focus_within(session.queue, undecided, None)
    drawing, explanation = st.columns([5, 3])
    with drawing, st.container(gap="xsmall"):
        map_controls.toolbar(session)
        if len(map_panel.viewport(session).rows):
            map_panel.draw(session, focus)
        else:
            st.info("No row is flagged in this way. Show all rows to see the map.")
    with explanation:
        if focus:
            around = Neighbours.in_queue(session.queue, undecided, focus)
            Inspector(session, focus, around, moved=map_panel.follow).show()
        else:
            st.success("No finding is listed. Click any cell to see what its row predicts.")
