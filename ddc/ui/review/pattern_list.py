"""The sure repairs and what is left to judge, and the panel for the line that is chosen."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from ddc.review.cells.sheet import change_shown
from ddc.review.decisions import Target
from ddc.review.patterns.review_list import ReviewItem, ReviewList
from ddc.review.queue import Neighbours, Progress
from ddc.review.repairs import SURE, TO_JUDGE
from ddc.session.session import Session
from ddc.ui.review.panel import Panel
from ddc.ui.review.pattern_card import PatternCard
from ddc.ui.shell.navigation import step_button
from ddc.ui.widgets import questions, repairs
from ddc.ui.widgets.controls import link
from ddc.ui.widgets.explaining.inspector import Inspector
from ddc.ui.widgets.grids.lists import Line, choices
from ddc.wording import count


def patterns(session: Session) -> Panel:
    """List the sure repairs, questions and patterns, and return the side panel."""
    review_list = session.review_list
    focus = _in_pattern(session, session.view.focus) or review_list.next_open()
    number = review_list.holding(focus)
    sure = sum(item.is_sure for item in review_list.items)
    if sure:
        _sure_heading(session)
        _list(session, "repairs", SURE, range(sure), number)
    if rest := range(sure, len(review_list.items)):
        note = "The table alone cannot settle these."
        st.markdown(f"**{TO_JUDGE}** :small[:gray[{note}{'' if sure else ' No repair is sure.'}]]")
        _list(session, "patterns", f"{TO_JUDGE}: questions and patterns", rest, number)
    if not review_list.items:
        st.success("Nothing was found in the cells that were checked.")
    questions.offer_to_take_back(session)
    if focus is None:
        return Panel(None, partial(_all_settled, session))
    if number is None:
        around = Neighbours(None, review_list.next_open())
        return Panel(focus, Inspector(session=session, focus=focus, around=around).show)
    findings = session.queue.part(review_list.items[number].places.tolist())
    return Panel(focus=focus, show=_panel(session, review_list, number, focus), pattern=findings)


def progress(session: Session) -> str:
    """Say how many patterns are settled, findings undecided and decisions made."""
    undecided = (session.queue["progress"] == Progress.UNDECIDED).sum()
    counts = f"{count(undecided, 'finding')} undecided, {count(len(session.decided), 'decision')}"
    return f"{session.review_list.progress} {counts} made.".strip()


def _sure_heading(session: Session) -> None:
    effect = session.sure_repairs.effect
    note = f"Only one value can have been meant. {effect}." if effect else ""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{SURE}** :small[:gray[{note or 'None is left to make.'}]]", width="stretch")
        repairs.make_all(session)


def _list(session: Session, kind: str, label: str, numbers: range, chosen: int | None) -> None:
    lines = [_line(session, number) for number in numbers]
    place = numbers.index(chosen) if chosen is not None and chosen in numbers else None
    choices(session, kind, label, lines, place)


def _in_pattern(session: Session, focus: Target | None) -> Target | None:
    """Turn the focus on a repeated row, as after undoing a drop, into its pattern's cell."""
    if focus is None or focus.column is not None or focus == session.view.singled_out:
        return focus
    queue = session.queue
    repeat = queue.part((queue["row"] == focus.row) & (queue["repeats"] >= 0)).first()
    return Target(*repeat.cell) if repeat else focus


def _line(session: Session, number: int) -> Line:
    review_list = session.review_list
    item = review_list.items[number]
    status = review_list.status(number)
    is_open = review_list.waiting[number].size
    if not is_open:
        look = "settled"
        status = f"✓ {status}"
    elif item.is_sure and not status:
        look = ""
        status = _example(session, item)
    elif item.questions:
        look = "question"
        status = status or "Question"
    else:
        look = ""
    lead = "?" if item.questions else f"{review_list.rank(number)}."
    return Line(
        target=review_list.start_of(number), lead=lead, text=item.summary, tail=status, look=look
    )


def _example(session: Session, item: ReviewItem) -> str:
    """The first repair of a pattern, unless its summary shows one already."""
    first = session.queue.part(item.places[:1].tolist()).first()
    return change_shown(session.table, first) if first and "→" not in item.summary else ""


def _choose(session: Session, target: Target) -> None:
    session.show(focus=target, singled_out=None)


def _panel(
    session: Session, review_list: ReviewList, number: int, focus: Target
) -> Callable[[], None]:
    """Return the function that draws an item: as a whole, or the one cell that is singled out."""
    item = review_list.items[number]
    if len(item) == 1 and not item.questions:
        onward = review_list.next_open(number)
        return Inspector(
            session=session,
            focus=focus,
            around=review_list.neighbours(number),
            then=lambda _: onward,
        ).show
    if session.view.singled_out != focus:
        return PatternCard(
            session=session, review_list=review_list, number=number, focus=focus
        ).show

    def stay_on_cells(session: Session) -> None:
        is_within = item.place_of(session.view.focus) is not None
        session.show(singled_out=session.view.focus if is_within else None)

    def following(_: object) -> Target | None:
        updated = session.review_list
        if not updated.waiting[number].size:
            return updated.next_open(number)
        onward = updated.neighbours_within(number, focus).next
        return onward if item.place_of(onward) is not None else updated.start_of(number)

    def show() -> None:
        label = f"Back to all {len(item):,} cells"
        back = partial(_choose, session, focus)
        link(label, back, icon=":material/arrow_back:", shortcut="O", key="back")
        around = review_list.neighbours_within(number, focus)
        Inspector(
            session=session,
            focus=focus,
            around=around,
            then=following,
            moved=stay_on_cells,
            alone=True,
        ).show()

    return show


def _all_settled(session: Session) -> None:
    with st.container(border=True, key="inspector"):
        if session.review_list.items:
            st.markdown(":green[:material/check_circle:] **Everything is settled.**")
        if session.can_run_again:
            st.caption("*Run again* checks the corrected table, and may find what the errors hid.")
        if rows := len(set(session.outcome.analysis.flagged_rows) - session.decided.rows.keys()):
            sentence = (
                f"*Flagged rows* lists {count(rows, 'row')} whose values are unusual together."
            )
            st.caption(f"{sentence} That shows no error, so it needs no decision.")
        st.caption("Any cell of the sheet can still be corrected.")
        step_button("export", "Get the file", primary=True, shortcut="E")
