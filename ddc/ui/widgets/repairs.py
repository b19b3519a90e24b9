"""The one button for all sure repairs, and the line that tells a sure repair from a suggestion."""

import streamlit as st

from ddc.review.decisions import Target
from ddc.review.queue import Progress
from ddc.review.repairs import TO_JUDGE, justification_of
from ddc.session import changes
from ddc.session.session import Session
from ddc.ui.text import plain
from ddc.ui.widgets.controls import button
from ddc.ui.widgets.grids.lists import key_of
from ddc.wording import count

_MOST_IN_A_HINT = 6


def make_all(session: Session, with_list: bool = False) -> None:
    """Show the button, if any sure repair is still to be made. Its hint can list them."""
    page_state = session.page_state
    repairs = session.sure_repairs
    if not repairs.amount:
        return

    def make() -> None:
        session.update(changes.decide, repairs.decisions(session.table), page_state)
        session.show(focus=None, singled_out=None)

    # With a new key, a press that was meant for the page before is ignored.
    key = key_of("repair_all", page_state.reading, len(page_state.decisions), repairs.amount)
    label = f"Make {count(repairs.amount, 'sure repair')}"
    hint = _listed(session) if with_list else None
    button(label, make, key=key, type="primary", shortcut="F", help=hint)


def _listed(session: Session) -> str:
    review_list = session.review_list
    open_items = [review_list.items[number] for number in review_list.open]
    sure = [item for item in open_items if item.is_sure]
    lines = [f"- {plain(item.summary)}" for item in sure[:_MOST_IN_A_HINT]]
    return "\n".join([f"{session.sure_repairs.effect}. Review lists them all.\n", *lines])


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
