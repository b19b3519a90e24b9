"""Step 4: the cell map with an explanation beside it or below it, or the overview of all sheets."""

import streamlit as st

from ddc.review.queue import Neighbours
from ddc.review.summary import headline
from ddc.session.session import Session
from ddc.ui.cell_map import map_controls, map_focus, map_panel, overview
from ddc.ui.shell.navigation import heading, page
from ddc.ui.widgets import notices, questions, repairs, status, tables
from ddc.ui.widgets.controls import bind
from ddc.ui.widgets.explaining.inspector import Inspector
from ddc.ui.widgets.grids import sheet
from ddc.ui.widgets.history import history_buttons
from ddc.ui.widgets.progress import analysed


def one_table(session: Session) -> None:
    view = session.view
    with st.container(gap="xxsmall"):
        notices.offer_transforms(session)
        notices.identical_rows(session)
        notices.shifted_columns(session)
        questions.open_questions(session)
    focus, undecided = map_focus.explained(session)
    above = st.container()
    left, right = st.columns([5, 3])
    with (above if view.is_wide else left).container(gap="xsmall"):
        map_controls.toolbar(session)
        if len(map_panel.viewport(session).rows):
            map_panel.draw(session, focus)
        else:
            st.info("No row is flagged in this way. Show all rows to see the map.")
    if view.has_sheet:
        with left.container(gap="xsmall"):
            sheet.show(session, focus, has_search=False)
    with above if view.is_wide and not view.has_sheet else right:
        if focus:
            around = Neighbours.in_queue(session.queue, undecided, focus)
            Inspector(session, focus, around, alone=focus == view.singled_out).show()
        else:
            st.success("No finding is listed. Click any cell to see what its row predicts.")


with page() as session, st.container(gap="xsmall"):
    top = st.container()
    beside_switch = status.method_switch(session)
    analysed(session)
    shows_all = overview.is_shown(session)
    with top:
        purpose = overview.headline(session) if shows_all else headline(session.outcome)
        heading("Cell map", purpose, lambda: history_buttons(session), review="Next: review")
    with beside_switch:
        if not shows_all:
            tables.table_choice(session)
        status.coverage(session)
        if not shows_all:
            choice = bind(
                "has_sheet", session.view.has_sheet, lambda on: session.show(has_sheet=on)
            )
            st.toggle("Sheet", **choice)
        repairs.make_all(session, with_list=True)
    if shows_all:
        overview.show(session)
    else:
        one_table(session)
