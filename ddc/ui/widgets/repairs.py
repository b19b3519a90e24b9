"""The one button for all sure repairs, and the line that tells a sure repair from a suggestion."""

import streamlit as st

from ddc.review.decisions import Target
from ddc.review.queue import Progress
from ddc.review.repairs import TO_JUDGE, effect_of_repairs, justification_of
from ddc.session import changes
from ddc.session.session import Session
from ddc.ui.text import plain
from ddc.ui.widgets.controls import button
from ddc.ui.widgets.grids.lists import key_of
from ddc.wording import count

_MOST_IN_A_HINT = 6


def make_all(session: Session, with_list: bool = False) -> None:
    """Show the button, if any table has a sure repair to make. Its hint can list them."""
    shown = {
        results.number: (results.sure_repairs, results.page_state)
        for results in session.checked_tables
        if results.sure_repairs.amount
    }
    if not shown:
        return

    def make() -> None:
        session.update(changes.make_sure_repairs, shown)
        session.show(focus=None, singled_out=None)

    amount = sum(repairs.amount for repairs, _ in shown.values())
    # With a new key, a press that was meant for the page before is ignored.
    states = [(page_state.reading, len(page_state.decisions)) for _, page_state in shown.values()]
    key = key_of("repair_all", states, amount)
    hint = _listed(session) if with_list else None
    button(
        f"Make {count(amount, 'sure repair')}",
        make,
        key=key,
        type="primary",
        shortcut="F",
        help=hint,
    )


def effect(session: Session) -> str:
    """What the sure repairs that are left would do, in all tables."""
    return effect_of_repairs([results.sure_repairs for results in session.checked_tables])


def _listed(session: Session) -> str:
    book_list = session.book_list
    entries = [*filter(book_list.is_open, book_list.sure)][:_MOST_IN_A_HINT]
    lines = [f"- {plain(book_list.item(entry).summary)}" for entry in entries]
    return "\n".join([f"{effect(session)}. Review lists them all.\n", *lines])


def justification(session: Session, focus: Target) -> None:
    """Say whether an undecided finding's repair is sure, and what it rests on."""
    finding = session.outcome.findings.at(*focus).first()
    queued = session.queue.at(*focus)
    if not finding or queued["progress"][0] != Progress.UNDECIDED:
        return
    if finding.sure and queued["sure"][0]:
        st.markdown(f":green-badge[Sure repair] :small[{justification_of(finding)}]")
    elif queued["keeps"][0] and not finding.keeps:
        reason = "After your changes it keeps its rule, so there is no suggestion."
        st.markdown(f":gray-badge[{TO_JUDGE}] :small[{reason}]")
    else:
        st.markdown(f":gray-badge[{TO_JUDGE}] :small[{justification_of(finding)}]")
