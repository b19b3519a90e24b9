"""What every page that shows flags must say about them."""

from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ddc.checks.numeric.shifts import Shift
from ddc.review.decisions import KEEP
from ddc.review.queue import UNDECIDED, decide_all
from ddc.review.summary import skew_warning
from ddc.session.session import Workspace
from ddc.ui.text import plain
from ddc.wording import count

LOOKING = "Looking at the shape of each column…"
_MOST_SHIFTS = 3


def offer_transforms(workspace: Workspace) -> None:
    """Skew is the commonest cause of false flags."""
    with st.spinner(LOOKING, show_time=True):
        skewed = workspace.skewed
    if skewed:
        with _warning(skew_warning(skewed)):
            _link("Apply suggested transforms", on_click=workspace.accept_suggestions)


def shifted_columns(workspace: Workspace, with_actions: bool = False) -> None:
    """One notice stands for all the undecided findings of a column that has shifted."""
    queue = workspace.queue
    waiting = queue[queue["shifted"] & (queue["state"] == UNDECIDED)]
    shifts = [each for each in workspace.outcome.shifts if each.column in set(waiting["column"])]

    def show(shift: Shift) -> None:
        workspace.filters, workspace.focus = replace(workspace.filters, column=shift.column), None

    def keep(shift: Shift) -> None:
        findings = waiting[waiting["column"] == shift.column]
        note = "The whole column has shifted."
        workspace.decide(decide_all(workspace.table, workspace.outcome, findings, KEEP, note))

    for shift in shifts[:_MOST_SHIFTS]:
        with _warning(shift.notice):
            if with_actions:
                _link("List them", key=f"list_{shift.column}", on_click=show, args=(shift,))
                _link("Keep all as real", key=f"keep_{shift.column}", on_click=keep, args=(shift,))
    if more := shifts[_MOST_SHIFTS:]:
        st.caption(f"{count(len(more), 'more column')} shifted. Choose one in Review to list it.")


def fixed_by_recipe(workspace: Workspace) -> None:
    """Ends a page whose choices a recipe has made."""
    if workspace.recipe:
        st.info(
            plain(
                f'This table is checked against the recipe from "{workspace.recipe.made_from}", '
                "which fixes the transforms and settings."
            )
        )
        st.button("Analyse this table on its own", on_click=workspace.leave_recipe)
        st.stop()


def _warning(text: str) -> DeltaGenerator:
    line = st.container(horizontal=True, vertical_alignment="center")
    line.markdown(f":orange[:material/warning:] {plain(text)}")
    return line


def _link(label: str, **options: Any) -> None:
    st.button(f":primary[**{label}**]", type="tertiary", **options)
