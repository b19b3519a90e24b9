"""What a page says of the analysis: its method, its coverage, and its time and entity."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ddc.methods.registry import METHODS
from ddc.project.timing import structure
from ddc.review.coverage import Coverage
from ddc.session.check_choices import DEVIATING, LIKELY_ERRORS, choose_method
from ddc.session.session import Session
from ddc.ui.shell.callbacks import guarded
from ddc.ui.shell.navigation import LIKELY_ERRORS_HELP, likely_errors_button, step_button
from ddc.ui.text import plain
from ddc.ui.widgets.controls import NO_LABEL, bind, titled
from ddc.ui.widgets.tables import check_the_rest
from ddc.workbook import Table
from ddc.workbook.time.timeline import Timeline

_MAIN_METHODS = {DEVIATING: "Deviating cells (DDC)", LIKELY_ERRORS: "Likely errors (refined)"}
_DEVIATING = "The published method, DDC: every number that deviates from what its row predicts."
_HELP = f"""**Deviating cells.** {_DEVIATING} Many of them are real.

**Likely errors.** {LIKELY_ERRORS_HELP} It raises few false alarms.

Your decisions stay when you switch."""


def next_step_buttons(session: Session) -> None:
    """The buttons that lead on from Upload. A recipe has chosen its method already."""
    if session.recipe:
        step_button("cell_map", "Show the cell map")
        step_button("review", "Review the findings", primary=True)
        return

    def to_map() -> None:
        if session.project.settings.method == LIKELY_ERRORS:
            session.update(choose_method, DEVIATING)

    if any(role.numeric for table in session.book.tables for role in table.roles):
        step_button("transform", "Next: transform")
        step_button("cell_map", "Show the cell map", on_click=guarded(to_map), help=_DEVIATING)
    likely_errors_button(session)


def method_switch(session: Session) -> DeltaGenerator:
    """Show the switch between DDC and the refined method, and return its container.

    Draw it before the analysis, so that the visitor can switch away from one that fails.
    """
    line = st.container(horizontal=True, vertical_alignment="center")
    method = session.project.settings.method
    methods = dict(_MAIN_METHODS)
    methods.setdefault(method, METHODS[method].title)
    if session.recipe:
        line.badge(f"{methods[method]}, by the recipe", color="gray")
    else:
        choice = bind("way", method, lambda new: session.update(choose_method, new))
        line.caption("Method", help=_HELP, width="content")
        line.segmented_control("Method", **titled(methods), required=True, **NO_LABEL, **choice)
    return line


def coverage(session: Session) -> None:
    """Show what share of the file was checked. Until that is known, check its other tables."""
    if session.book.has_many_tables:
        check_the_rest(session, _file_coverage)
    else:
        _file_coverage(session)


def _file_coverage(session: Session) -> None:
    checks_all = session.recipe or session.project.settings.method == LIKELY_ERRORS
    advice = "See Left out, under Upload." if checks_all else "Likely errors checks more of them."
    of_tables = (results.coverage for results in session.tables)
    show_coverage(session.outside_tables.coverage(of_tables), advice)


def show_coverage(covered: Coverage, advice: str = "") -> None:
    """Show a share of checked cells, as a warning with `advice` if it is low."""
    if covered.is_low:
        st.markdown(f":orange[:material/warning: **{covered.sentence}**] :gray[{advice}]")
    else:
        st.caption(covered.sentence)


def time_and_entity(table: Table, timeline: Timeline | None, advice: str = "") -> None:
    """Say what the table's time and entity are. Shows nothing if it has none."""
    description = structure(table, timeline)
    if not (timeline and description):
        return
    with st.container(gap="xxsmall"):
        st.markdown(f":material/timeline: {plain(description)}")
        if advice:
            st.caption(advice)
    if timeline.faults:
        st.info(plain(" ".join(timeline.faults)))
