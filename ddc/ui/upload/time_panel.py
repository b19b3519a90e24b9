"""The controls that choose the table's time and entity."""

import streamlit as st

from ddc.project import timing
from ddc.session.session import Session
from ddc.ui.shell.callbacks import guarded
from ddc.ui.upload.reading_panel import reread
from ddc.ui.widgets.controls import bind, titled
from ddc.workbook import Table
from ddc.workbook.options import AUTO, Timing

TAB = "Time and entity"
ADVICE = (
    "*Find likely errors* compares each cell with its neighbours in time. "
    f"If other columns tell the time, choose them under *{TAB}*."
)
_TIME_KEY = "time_columns"
_ENTITY_KEY = "entity_columns"


def controls(session: Session, table: Table) -> None:
    """The controls for the columns that tell the time and the entity."""
    timeline = table.timeline

    def apply() -> None:
        time = st.session_state[_TIME_KEY]
        entity = st.session_state[_ENTITY_KEY]
        reread(session, **timing.options_for_columns(session.table, time, entity))

    switch = bind(
        "uses_time", bool(timeline), lambda on: reread(session, time=AUTO if on else False)
    )
    st.toggle("Use time", **switch)
    if not timeline:
        st.caption("Each row is checked on its own, and a year can be a measurement.")
        return
    if timeline.time:
        st.caption(
            "To have one of these columns checked, give it the role *measurement* under "
            "*Roles and valid ranges*."
        )
    else:
        st.caption(
            "No column was found to tell the time. The refined method uses the order of the rows, "
            "but only as far as that predicts their values."
        )
    columns = titled(dict(enumerate(table.names)))
    st.session_state[_TIME_KEY] = [*timeline.time]
    st.session_state[_ENTITY_KEY] = [*timeline.entity]
    # In a form, as a date in several columns is not valid until all of them are chosen.
    with st.form("timing", border=False):
        time, entity = st.columns(2)
        time.multiselect(
            "Time",
            **columns,
            key=_TIME_KEY,
            placeholder="None" if timeline.time else "The order of the rows",
            help="A date, a year or a count; or several columns, such as year and month.",
        )
        entity.multiselect(
            "Entity",
            **columns,
            key=_ENTITY_KEY,
            placeholder="None: one series",
            help="What each row is about, such as a store. With the time, it tells the rows apart.",
        )
        with st.container(horizontal=True):
            st.form_submit_button("Use these columns", on_click=guarded(apply))
            st.form_submit_button(
                "Find them again",
                on_click=guarded(lambda: reread(session, time=AUTO, entity=AUTO)),
                type="tertiary",
                disabled=table.options.timing == Timing(),
            )
