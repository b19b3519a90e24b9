"""The warnings that several pages show above their findings."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ddc.analysis.shifts import Shift
from ddc.review import deciding
from ddc.review.decisions import KEEP
from ddc.review.queue import undecided
from ddc.review.summary import skew_warning
from ddc.session import changes, opening
from ddc.session.session import Session
from ddc.ui.shell.saving import ask_if_pending
from ddc.ui.shell.warm_up import spinner
from ddc.ui.text import plain
from ddc.ui.widgets.controls import button, link
from ddc.wording import count

LOOKING = "Looking at the shape of each column…"
_MOST_SHIFTS = 3
_MOST_LAPSED = 2


def offer_transforms(session: Session) -> None:
    """Warn of skewed columns, which are the commonest cause of false flags."""
    with spinner(LOOKING):
        skewed = session.skewed
    lapsed_transforms(session)
    if skewed:
        with _warning(skew_warning(skewed)):
            link(":primary[**Apply suggested transforms**]", lambda: accept_suggestions(session))


def lapsed_transforms(session: Session) -> None:
    """Warn of chosen transforms that cannot apply, with a link to forget them."""
    notes = session.project.lapsed_transforms(*session.prepared)
    if notes:
        more = f" Nor do {len(notes) - _MOST_LAPSED:,} more." if len(notes) > _MOST_LAPSED else ""
        with _warning(" ".join(notes[:_MOST_LAPSED]) + more):
            label = f":primary[**Forget {'it' if len(notes) == 1 else 'them'}**]"
            link(label, lambda: session.choose(transform_kinds=applied_kinds(session)))


def applied_kinds(session: Session) -> dict[Hashable, str]:
    """Return the kind of each applied transform, by column name."""
    selection, transforms = session.prepared
    return {selection.names[j]: transform.kind for j, transform in transforms.items()}


def accept_suggestions(session: Session) -> None:
    """Apply the suggested transform to every skewed column."""
    session.choose(transform_kinds={**session.project.transform_kinds, **session.skewed})


def identical_rows(session: Session) -> None:
    """Show the analysis's note on identical rows, if it has one."""
    if note := session.outcome.analysis.selection.note_on_copies:
        _warning(note)


def shifted_columns(session: Session, with_actions: bool = False) -> None:
    """Show one notice for all the undecided findings of each column that has shifted."""
    page_state = session.page_state
    queue = session.queue
    waiting = undecided(queue.part(queue.are_shifted))
    columns = set(waiting["column"])
    shifts = [shift for shift in session.outcome.analysis.shifts if shift.column in columns]

    def show(shift: Shift) -> None:
        session.show(filters=replace(session.view.filters, column=shift.column), focus=None)

    def keep(shift: Shift) -> None:
        findings = waiting.part(waiting["column"] == shift.column)
        made = deciding.decide_many(session.table, page_state, findings, KEEP).made
        session.update(
            changes.decide, deciding.with_note(made, "The whole column has shifted."), page_state
        )

    for shift in shifts[:_MOST_SHIFTS]:
        with _warning(shift.notice):
            if with_actions:
                link(":primary[**List them**]", partial(show, shift), key=f"list_{shift.column}")
                label = ":primary[**Keep all as real**]"
                link(label, partial(keep, shift), key=f"keep_{shift.column}")
    if more := shifts[_MOST_SHIFTS:]:
        st.caption(f"{count(len(more), 'more column')} shifted. Choose one in Review to list it.")


def fixed_by_recipe(session: Session) -> None:
    """If a recipe fixes the transforms and settings, say so and end the page."""
    if session.recipe:
        sentence = f'This table is checked against the recipe from "{session.recipe.made_from}"'
        st.info(plain(f"{sentence}, which fixes the transforms and settings."))
        button("Analyse this table on its own", partial(session.update, opening.leave_recipe))
        ask_if_pending(session)
        st.stop()


def _warning(text: str) -> DeltaGenerator:
    line = st.container(horizontal=True, vertical_alignment="center")
    line.markdown(f":orange[:material/warning:] {plain(text)}")
    return line
