"""How the table is checked: in which of the two ways, how much of it, and over what time."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ddc.checks import METHODS
from ddc.project.timing import structure
from ddc.review.coverage import Coverage, coverage_of
from ddc.session.checking import DEVIATING, LIKELY_ERRORS, choose_way
from ddc.session.session import Session
from ddc.ui.shell.callbacks import guarded
from ddc.ui.shell.navigation import LIKELY_ERRORS_HELP, likely_errors_button, step_button
from ddc.ui.text import plain
from ddc.ui.widgets.controls import NO_LABEL, bind, titled
from ddc.workbook import Table
from ddc.workbook.time.timeline import Timeline

_WAYS = {DEVIATING: "Deviating cells (DDC)", LIKELY_ERRORS: "Likely errors (refined)"}
_DEVIATING = "The published method, DDC: every number that deviates from what its row predicts."
_HELP = f"""**Deviating cells.** {_DEVIATING} Many of them are real.

**Likely errors.** {LIKELY_ERRORS_HELP} It raises few false alarms.

Your decisions stay when you switch."""


def ways_in(session: Session) -> None:
    """The buttons that lead on from Upload. A recipe has chosen its method already."""
    if session.recipe:
        step_button("cell_map", "Show the cell map")
        step_button("review", "Review the findings", primary=True)
        return

    def to_map() -> None:
        if session.project.settings.method == LIKELY_ERRORS:
            session.update(choose_way, DEVIATING)

    if any(role.numeric for role in session.table.roles):
        step_button("transform", "Next: transform")
        step_button("cell_map", "Show the cell map", on_click=guarded(to_map), help=_DEVIATING)
    likely_errors_button(session)


def way_switch(session: Session) -> DeltaGenerator:
    """Show the switch between the two ways, and return its container.

    Draw it before the analysis, so that the visitor can switch away from one that fails.
    """
    line = st.container(horizontal=True, vertical_alignment="center")
    method = session.project.settings.method
    ways = _WAYS if method in _WAYS else _WAYS | {method: METHODS[method].title}
    if session.recipe:
        line.badge(f"{ways[method]}, by the recipe", color="gray")
    else:
        choice = bind("way", method, lambda new: session.update(choose_way, new))
        line.caption("Method", help=_HELP, width="content")
        line.segmented_control("Method", **titled(ways), required=True, **NO_LABEL, **choice)
    return line


def coverage(session: Session) -> None:
    outcome = session.outcome
    checks_all = session.recipe or session.project.settings.method == LIKELY_ERRORS
    advice = "See Left out, under Upload." if checks_all else "Likely errors checks more of them."
    say_coverage(session.cache.keep("coverage", outcome, lambda: coverage_of(outcome)), advice)


def say_coverage(covered: Coverage, advice: str = "") -> None:
    if covered.is_low:
        st.markdown(f":orange[:material/warning: **{covered.sentence}**] :gray[{advice}]")
    else:
        st.caption(covered.sentence)


def time_and_entity(table: Table, found: Timeline | None, advice: str = "") -> None:
    """Say what the table's time and entity are. Shows nothing if it has none."""
    if not (found and (said := structure(table, found))):
        return
    with st.container(gap="xxsmall"):
        st.markdown(f":material/timeline: {plain(said)}")
        if advice:
            st.caption(advice)
    if found.faults:
        st.info(plain(" ".join(found.faults)))
