"""What an export is to do, and in which format."""

import re

import streamlit as st

from ddc.export.plan import rows_to_drop
from ddc.export.wording import MODES, SWITCHES
from ddc.findings import SkipReason
from ddc.project.project import LEAVE
from ddc.review.decisions import MISSING
from ddc.session.session import Session
from ddc.session.state import export_suffixes
from ddc.ui.shell.warm_up import spinner
from ddc.ui.widgets.controls import bind, bind_field, titled


def cleaning(session: Session) -> None:
    """Show the controls for the cleaning options."""

    def switch(name: str, more: str = "") -> None:
        st.checkbox(SWITCHES[name] + more, **bind_field(session, "cleaning", name))

    chosen = session.project.cleaning
    # The two downloads make this choice needless, but a project may hold it.
    modes = {mode: title for mode, title in MODES.items() if mode != LEAVE or chosen.clean == LEAVE}
    st.radio("Undecided findings", **titled(modes), **bind_field(session, "cleaning", "clean"))
    switch("fill_missing")
    if chosen.keep_codes or any(
        decision.action == MISSING for decision in session.decided.answers.values()
    ):
        switch("keep_codes")
    inputs = session.outcome, session.decided
    rows = session.cache.keep("rows to drop", inputs, lambda: rows_to_drop(*inputs))
    switch("drop_flagged_rows", f" ({len(rows):,})")
    # The container is always there, so that the buttons below are not redrawn under the pointer.
    with st.container():
        with spinner("Working out the changes…"):
            plan = session.plan
        if chosen.overwrite_formulas or SkipReason.FORMULA in plan.skipped + plan.gaps:
            switch("overwrite_formulas")


def file_format(session: Session) -> str:
    """Show the choice of format, and return the chosen suffix."""
    suffixes = export_suffixes(session.table)
    suffix = session.view.suffix_for(session.table)
    names = titled({option: re.sub(r"[\W_]", "", option).upper() for option in suffixes})
    choice = bind("format", suffix, lambda new: session.show(export_suffix=new))
    st.segmented_control("Format", **names, required=True, **choice)
    return suffix
