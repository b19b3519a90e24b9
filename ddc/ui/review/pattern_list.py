"""The sure repairs and what is left to judge, and the panel for the line that is chosen."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from ddc.review.cells.sheet import change_shown
from ddc.review.decisions import Target
from ddc.review.patterns.review_list import ReviewItem, ReviewList
from ddc.review.queue import Neighbours
from ddc.review.repairs import SURE, TO_JUDGE
from ddc.session import changes
from ddc.session.book_list import Entry, Place
from ddc.session.results import TableResults
from ddc.session.session import Session
from ddc.ui.review.panel import Panel
from ddc.ui.review.pattern_card import PatternCard
from ddc.ui.shell.navigation import step_button
from ddc.ui.text import plain
from ddc.ui.widgets import questions, repairs
from ddc.ui.widgets.controls import button, link, previous_and_next
from ddc.ui.widgets.explaining.inspector import Inspector
from ddc.ui.widgets.grids.lists import Line, choices
from ddc.wording import count, shortened

_LONGEST_NAME = 22


def move_on(session: Session) -> None:
    """Open the next table with open patterns, unless the visitor chose this settled one."""
    if session.review_list.open:
        session.show(moves_on=True)
    elif session.view.moves_on and session.view.focus is None:
        following = session.book_list.next_table(session.book.current)
        if following is not None:
            session.update(changes.open_table, following)
            st.rerun()


def patterns(session: Session) -> Panel:
    """List the sure repairs, questions and patterns of all tables, and return the side panel."""
    review_list = session.review_list
    book_list = session.book_list
    focus = _in_pattern(session, session.view.focus) or review_list.next_open()
    number = review_list.holding(focus)
    chosen = None if number is None else Entry(session.book.current, number)
    if book_list.sure:
        _sure_heading(session)
        _list(session, "repairs", SURE, book_list.sure, chosen)
    if book_list.to_judge:
        note = "The table alone cannot settle these."
        note += "" if book_list.sure else " No repair is sure."
        st.markdown(f"**{TO_JUDGE}** :small[:gray[{note}]]")
        _list(
            session, "patterns", f"{TO_JUDGE}: questions and patterns", book_list.to_judge, chosen
        )
    if not book_list.entries and session.is_all_checked:
        st.success("Nothing was found in the cells that were checked.")
    questions.offer_to_take_back(session)
    if focus is None:
        return Panel(None, partial(_table_settled, session))
    if number is None:
        around = Neighbours(None, review_list.next_open())
        return Panel(focus, Inspector(session=session, focus=focus, around=around).show)
    findings = session.queue.part(review_list.items[number].places.tolist())
    return Panel(focus=focus, show=_panel(session, review_list, number, focus), pattern=findings)


def _sure_heading(session: Session) -> None:
    effect = repairs.effect(session)
    note = f"Only one value can have been meant. {effect}." if effect else ""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{SURE}** :small[:gray[{note or 'None is left to make.'}]]", width="stretch")
        repairs.make_all(session)


def _list(
    session: Session, kind: str, label: str, entries: list[Entry], chosen: Entry | None
) -> None:
    has_many_tables = session.book.has_many_tables
    lines = {
        results.number: results.cache.keep(
            "lines", (results.review_list, has_many_tables), partial(_lines, results)
        )
        for results in session.checked_tables
    }
    place = entries.index(chosen) if chosen and chosen in entries else None
    choices(session, kind, label, [lines[table][item] for table, item in entries], place)


def _in_pattern(session: Session, focus: Target | None) -> Target | None:
    """Turn the focus on a repeated row, as after undoing a drop, into its pattern's cell."""
    if focus is None or focus.column is not None or focus == session.view.singled_out:
        return focus
    queue = session.queue
    repeat = queue.part((queue["row"] == focus.row) & (queue["repeats"] >= 0)).first()
    return Target(*repeat.cell) if repeat else focus


def _lines(results: TableResults) -> list[Line]:
    lines = [_line(results, number) for number in range(len(results.review_list.items))]
    if not results.outcomes.book.has_many_tables:
        return lines
    name = shortened(results.project.table.name, _LONGEST_NAME)
    return [line._replace(lead=name, table=results.number) for line in lines]


def _line(results: TableResults, number: int) -> Line:
    review_list = results.review_list
    item = review_list.items[number]
    status = review_list.status(number)
    is_open = review_list.waiting[number].size
    if not is_open:
        look = "settled"
        status = f"✓ {status}"
    elif item.is_sure and not status:
        look = ""
        status = _example(results, item)
    elif item.questions:
        look = "question"
        status = status or "Question"
    else:
        look = ""
    lead = "?" if item.questions else f"{review_list.rank(number)}."
    return Line(
        target=review_list.start_of(number), lead=lead, text=item.summary, tail=status, look=look
    )


def _example(results: TableResults, item: ReviewItem) -> str:
    """The first repair of a pattern, unless its summary shows one already."""
    first = results.page_state.queue.part(item.places[:1].tolist()).first()
    table = results.project.table
    return change_shown(table, first) if first and "→" not in item.summary else ""


def _choose(session: Session, target: Target) -> None:
    session.show(focus=target, singled_out=None)


def _go(session: Session, place: Place | None) -> None:
    if place:
        session.update(changes.open_table, place.table)
        _choose(session, place.target)


def _panel(
    session: Session, review_list: ReviewList, number: int, focus: Target
) -> Callable[[], None]:
    """Return the function that draws an item: as a whole, or the one cell that is singled out."""
    item = review_list.items[number]
    entry = Entry(session.book.current, number)
    steps = partial(previous_and_next, session.book_list.neighbours(entry), partial(_go, session))
    if len(item) == 1 and not item.questions:
        onward = review_list.next_open(number)
        return Inspector(
            session=session,
            focus=focus,
            around=Neighbours(None, onward),
            steps=steps,
            then=lambda _: onward,
        ).show
    if session.view.singled_out != focus:
        return PatternCard(
            session=session, review_list=review_list, number=number, focus=focus, steps=steps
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


def _table_settled(session: Session) -> None:
    following = session.book_list.next_table(session.book.current)
    with st.container(border=True, key="inspector"):
        if following is not None:
            st.markdown(plain(f'Nothing is left to decide in "{session.table.name}".'))
            label = plain(f'Go on to "{session.book.tables[following].name}"')
            go_on = partial(session.update, changes.open_table, following)
            button(label, go_on, type="primary", shortcut="Right")
            return
        if not session.is_all_checked:
            st.markdown("Nothing is left to decide so far. The other tables are being checked.")
            return
        if session.book_list.entries:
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
