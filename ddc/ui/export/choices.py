"""What an export is to do, and in which format."""

import re

import streamlit as st

from ddc.export.plan import rows_to_drop
from ddc.export.wording import MODES, SWITCHES
from ddc.findings import SkipReason
from ddc.project.project import LEAVE
from ddc.review.decisions import MISSING
from ddc.session import changes
from ddc.session.results import TableResults
from ddc.session.session import Session
from ddc.session.state import export_suffixes
from ddc.ui.shell.warm_up import spinner
from ddc.ui.text import plain
from ddc.ui.widgets.controls import bind, bind_field, titled
from ddc.ui.widgets.tables import table_box
from ddc.workbook.writers.formats import is_workbook_suffix


def cleaning(session: Session) -> None:
    """Show the controls for the cleaning options."""

    def switch(name: str, more: str = "") -> None:
        st.checkbox(SWITCHES[name] + more, **bind_field(session, "cleaning", name))

    chosen = session.project.cleaning
    # The two downloads make this choice needless, but a project may hold it.
    modes = {mode: title for mode, title in MODES.items() if mode != LEAVE or chosen.clean == LEAVE}
    st.radio("Undecided findings", **titled(modes), **bind_field(session, "cleaning", "clean"))
    switch("fill_missing")
    is_for_all = changes.cleans_all_tables(session.state)
    tables = session.tables if is_for_all else [session.tables[session.book.current]]
    answers = (answer for results in tables for answer in results.decided.answers.values())
    if chosen.keep_codes or any(answer.action == MISSING for answer in answers):
        switch("keep_codes")
    switch("drop_flagged_rows", f" ({sum(map(_rows_to_drop, tables)):,})")
    # The container is always there, so that the buttons below are not redrawn under the pointer.
    with st.container():
        with spinner("Working out the changes…"):
            plans = [results.plan for results in tables]
        skips_formulas = any(SkipReason.FORMULA in plan.skipped + plan.gaps for plan in plans)
        if chosen.overwrite_formulas or skips_formulas:
            switch("overwrite_formulas")
        if session.book.has_many_tables:
            only = bind(
                "only", not is_for_all, lambda on: session.update(changes.clean_all_tables, not on)
            )
            hint = "Your decisions are carried out in every table, whatever you choose here."
            st.checkbox(plain(f'These choices only for "{session.table.name}"'), help=hint, **only)


def _rows_to_drop(results: TableResults) -> int:
    inputs = results.outcome, results.decided
    return len(results.cache.keep("rows to drop", inputs, lambda: rows_to_drop(*inputs)))


def file_format(session: Session) -> str:
    """Show the choice of format, and return the chosen suffix."""
    suffixes = export_suffixes(session.table)
    suffix = session.view.suffix_for(session.table)
    names = titled({option: re.sub(r"[\W_]", "", option).upper() for option in suffixes})
    choice = bind("format", suffix, lambda new: session.show(export_suffix=new))
    st.segmented_control("Format", **names, required=True, **choice)
    if not (is_workbook_suffix(suffix) and changes.cleans_all_tables(session.state)):
        table_box(session)
    return suffix
