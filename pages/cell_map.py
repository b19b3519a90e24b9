"""Step 4: the cell map, with an explanation beside it or below it."""

import streamlit as st

from ddc.review.queue import Neighbours
from ddc.review.summary import headline
from ddc.ui.cell_map import map_controls, map_focus, map_panel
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
    focus, undecided = map_focus.explained(session)
    stacked = session.view.is_wide
    drawing, explanation = [st.container(), st.container()] if stacked else st.columns([5, 3])
    with drawing, st.container(gap="xsmall"):
        map_controls.toolbar(session)
        if len(map_panel.viewport(session).rows):
            map_panel.draw(session, focus)
        else:
            st.info("No row is flagged in this way. Show all rows to see the map.")
    with explanation:
        if focus:
            around = Neighbours.in_queue(session.queue, undecided, focus)
            Inspector(session, focus, around).show()
        else:
            st.success("No finding is listed. Click any cell to see what its row predicts.")
