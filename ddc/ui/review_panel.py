"""The queue of findings, the flagged rows, and the list of decisions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ddc.findings import Direction, Findings
from ddc.review import decisions
from ddc.review.decisions import Decision, Target, describe, target_of
from ddc.review.queue import ANY, Filters, Progress, decide_all
from ddc.review.summary import decisions_table
from ddc.session import changes
from ddc.session.session import Session
from ddc.tables import old_value
from ddc.ui.widgets.controls import bind_field, link, selectable, titled, widget_key
from ddc.wording import count, shown_value

_PAGE = 300
_DIRECTIONS: dict[Any, str] = {ANY: "All", Direction.HIGH: "Too high", Direction.LOW: "Too low"}
_PROGRESS: dict[Any, str] = {**{each: each.name.capitalize() for each in Progress}, ANY: "All"}
_ARROWS = {Direction.HIGH: " ▲", Direction.LOW: " ▼"}
_BULK_ACTIONS = {
    "Use the suggestions": decisions.SUGGESTION,
    "Blank them": decisions.BLANK,
    "Keep them as real": decisions.KEEP,
}


def history_buttons(session: Session) -> None:
    def move(step: Callable[[], decisions.Journal]) -> None:
        before = set(session.journal.decisions)
        session.update(changes.record, step())
        if len(changed := before ^ set(session.journal.decisions)) == 1:
            session.show(focus=target_of(session.table, changed.pop()))

    journal = session.journal
    undo = "Undo", "Mod+Z", journal.undone, journal.past
    for label, key, step, possible in (undo, ("Redo", "Mod+Y", journal.redone, journal.future)):
        link(label, partial(move, step), shortcut=key, disabled=not possible)
    run_again_button(session)


def run_again_button(session: Session) -> None:
    if session.can_run_again:
        hint = "Analyse the table with your corrections in it."
        rerun = partial(session.update, changes.run_again)
        st.button("Run again", icon=":material/refresh:", help=hint, on_click=rerun)


def filters(session: Session) -> None:
    now, bound = session.view.filters, partial(bind_field, session, "filters")
    columns = sorted(j for j in {*session.queue["column"].tolist(), now.column} if j is not None)
    causes = sorted(filter(None, {*session.queue["cause"], now.cause}))
    with st.container(horizontal=True, gap="xsmall"):
        name_of = session.table.names.__getitem__
        st.selectbox("Column", columns, None, name_of, placeholder="All", **bound("column"))
        st.selectbox("Direction", **titled(_DIRECTIONS), **bound("direction"))
        st.selectbox("Cause", causes, None, placeholder="All", **bound("cause"))
        st.selectbox("State", **titled(_PROGRESS), **bound("progress"))
        st.number_input("Least strength", 0.0, step=1.0, format="%.1f", **bound("strength"))


def _list_key(session: Session, name: str, *more: object) -> str:
    """Give a list with other rows another key, since Streamlit keeps ticks by row number."""
    return widget_key(session, name, session.outcome, session.journal, *more)


def queue(session: Session, listed: Findings, focus: Target | None) -> None:
    if not len(listed):
        done = session.view.filters == Filters()
        st.success(f"No finding {'is waiting in this list' if done else 'passes these filters'}.")
        return
    every = [Target(*cell) for cell in listed.cells]
    first = (every.index(focus) if focus in every else 0) // _PAGE * _PAGE
    page, cells = listed.part(slice(first, first + _PAGE)), every[first : first + _PAGE]
    records = _queue_records(session, page, focus)
    key = _list_key(session, "queue list", session.view.filters, first)
    ticked = selectable(records, key, lambda row: session.show(focus=cells[row]))
    with st.container(horizontal=True, vertical_alignment="center"):
        shown = f"{first + 1:,}–{first + len(page):,} of " if len(listed) > _PAGE else ""
        shown += count(len(listed), "finding")
        st.caption(f"{shown}. Click one to see why, or tick several.")
        _bulk(session, page.part(ticked) if ticked else listed, bool(ticked))


def _queue_records(session: Session, page: Findings, focus: Target | None) -> pd.DataFrame:
    table, decided, records = session.table, session.decided.cells, []
    for finding in page:
        cell, suggestion, chance = finding.cell, finding.suggestion, finding.probability
        value = old_value(table, *cell) if pd.isna(finding.value) else finding.value
        record = {
            "Row": "▶ " * (Target(*cell) == focus) + table.row_labels[cell.row],
            "Column": table.names[cell.column],
            "Value": shown_value(value) + _ARROWS.get(finding.direction, ""),
            "Suggestion": None if pd.isna(suggestion) else shown_value(suggestion, 4),
            "Chance": None if pd.isna(chance) else f"{min(chance, 0.99):.0%}",
            "Strength": round(finding.strength, 1),
            "Cause": finding.cause or None,
            "Decision": describe(decided[cell]) if cell in decided else None,
        }
        records.append(record)
    return pd.DataFrame(records).dropna(axis=1, how="all")


def _bulk(session: Session, findings: Findings, ticked: bool) -> None:
    def decide(action: str) -> None:
        note = st.session_state["bulk_note"].strip()
        made = decide_all(session.table, session.outcome, findings, action, note)
        session.update(changes.decide, made)
        session.show(focus=None)
        left = len(findings) - len(made)
        rest = f" {left:,} need a look of their own, and stay as they were." * bool(left)
        st.toast(f"Decided {count(len(made), 'finding')}.{rest}")

    scope = f"the {len(findings):,} ticked" if ticked else f"all {len(findings):,} listed"
    with st.popover(f"Decide {scope}", key=_list_key(session, "bulk")):
        st.text_input("Note for each (optional)", key="bulk_note")
        for label, action in _BULK_ACTIONS.items():
            st.button(label, on_click=decide, args=(action,), width="stretch")


def flagged_rows(session: Session) -> None:
    analysis, table, decided = session.outcome.numeric, session.table, session.decided.rows
    flagged = analysis.scores.row_scores[analysis.scores.flagged_rows]
    scores = dict(zip(analysis.flagged_rows, flagged, strict=True))
    rows = [*sorted(scores, key=lambda row: -scores[row]), *sorted(decided.keys() - scores.keys())]
    if not rows:
        st.success("No row deviates as a whole.")
        return
    records = {
        "Row": [table.row_labels[row] for row in rows],
        "Score": [round(scores[row], 1) if row in scores else None for row in rows],
        "Decision": [describe(decided[row]) if row in decided else "" for row in rows],
    }
    key = _list_key(session, "row list")
    ticked = selectable(pd.DataFrame(records), key, lambda k: session.show(focus=Target(rows[k])))
    chosen = [rows[k] for k in ticked] or [row for row in rows if row not in decided]
    scope = f"the {len(chosen):,} {'ticked' if ticked else 'undecided'}"
    with st.container(horizontal=True):
        for verb, action in (("Drop", decisions.DROP), ("Keep", decisions.KEEP)):
            made = [Decision(row, None, action) for row in chosen]
            decide = partial(session.update, changes.decide, made)
            st.button(f"{verb} {scope}", disabled=not chosen, on_click=decide)


def decision_list(session: Session) -> None:
    made, table = session.journal.decisions, session.table
    if not made:
        st.info("Your decisions will be listed here. Each can be taken back on its own.")
        return

    def show(k: int) -> None:
        session.show(focus=target_of(table, made[-1 - k]))

    records = session.cache.keep("journal", made, lambda: decisions_table(table, made[::-1]))
    ticked = selectable(records, _list_key(session, "decision list"), show)
    indices = [len(made) - 1 - k for k in ticked]
    label = f"Take back the {len(indices):,} ticked"
    label = label if indices else "Tick decisions to take them back"
    take_back = partial(session.update, changes.take_back, indices)
    st.button(label, disabled=not indices, on_click=take_back)
