"""The queue of findings, its filters, and deciding many at once."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ddc.findings import Direction, Findings
from ddc.review import deciding
from ddc.review.decisions import ASK, BLANK, DROP, KEEP, SUGGESTION, Target, describe_many
from ddc.review.queue import ANY, Filters, Neighbours, Progress, focus_within, suggestion_of
from ddc.review.stretches import line_of, on_lines, one_per_line, span_name
from ddc.session import changes
from ddc.session.session import Session
from ddc.ui.review.panel import Panel, beside_list
from ddc.ui.widgets import notices
from ddc.ui.widgets.controls import NO_LABEL, bind, button, titled, toast_bulk_result
from ddc.ui.widgets.explaining.inspector import Inspector
from ddc.ui.widgets.grids.lists import key_of, selectable
from ddc.wording import count, shown_value
from ddc.workbook import old_value

_PAGE = 300
_DIRECTIONS: dict[Any, str] = {
    ANY: "Any side",
    Direction.HIGH: "Too high",
    Direction.LOW: "Too low",
}
_PROGRESS: dict[Any, str] = {
    **{progress: progress.name.capitalize() for progress in Progress},
    ANY: "Any state",
}
_ARROWS = {Direction.HIGH: " ▲", Direction.LOW: " ▼"}
_BULK_ACTIONS = {
    "Use the suggestions": SUGGESTION,
    "Blank them": BLANK,
    "Keep them as real": KEEP,
    "Ask the source": ASK,
}


def findings(session: Session) -> Panel:
    """List the findings cell by cell, and return the side panel."""
    notices.shifted_columns(session, with_actions=True)
    return beside_list(session, _listed(session))


def _listed(session: Session) -> Inspector | None:
    """Show the list, and return the panel for one of the findings that it lists."""
    _filters(session)
    queue = session.queue
    filters = session.view.filters
    listed = filters.apply(queue)
    if (focus := focus_within(queue, listed, session.view.focus)) is None:
        reason = "is waiting in this list" if filters == Filters() else "passes these filters"
        st.success(f"No finding {reason}.")
        return None
    lines = one_per_line(listed, focus)
    all_targets = [Target(*cell) for cell in lines.cells]
    first = all_targets.index(focus) // _PAGE * _PAGE
    page = lines.part(slice(first, first + _PAGE))
    targets = all_targets[first : first + _PAGE]
    ticked = selectable(session, "queue", _records(session, page, listed), targets, focus)
    with st.container(horizontal=True, vertical_alignment="center"):
        shown = f"{first + 1:,}–{first + len(page):,} of " if len(lines) > _PAGE else ""
        if len(lines) < len(listed):
            shown += f"{count(len(lines), 'line')} for "
        shown += count(len(listed), "finding")
        st.caption(f"{shown}. Click one to see why, or tick several.")
        _bulk(session, on_lines(listed, page.part(ticked)) if ticked else listed, bool(ticked))
    inspector = Inspector(session=session, focus=focus, around=Neighbours.among(all_targets, focus))
    inspector.then = inspector.onward
    return inspector


def _filters(session: Session) -> None:
    def store(name: str, value: Any) -> None:
        session.show(filters=replace(session.view.filters, **{name: value}), focus=None)

    def bound(name: str) -> dict[str, Any]:
        return bind(f"filters_{name}", getattr(filters, name), partial(store, name)) | NO_LABEL

    filters = session.view.filters
    columns = sorted(
        j for j in {*session.queue["column"].tolist(), filters.column} if j is not None
    )
    causes = sorted(filter(None, {*session.queue["cause"], filters.cause}))
    boxes = st.columns(5, gap="xsmall")
    name_of = session.table.names.__getitem__
    boxes[0].selectbox("Column", columns, None, name_of, placeholder="Column", **bound("column"))
    boxes[1].selectbox("Direction", **titled(_DIRECTIONS), **bound("direction"))
    boxes[2].selectbox("Cause", causes, None, placeholder="Cause", **bound("cause"))
    boxes[3].selectbox("State", **titled(_PROGRESS), **bound("progress"))
    least = bind(
        "filters_strength", filters.strength or None, lambda n: store("strength", n or 0.0)
    )
    look: dict[str, Any] = NO_LABEL | {"format": "%.1f", "placeholder": "Strength ≥"}
    boxes[4].number_input("Least strength", 0.0, value=None, step=1.0, **look, **least)


def _records(session: Session, page: Findings, listed: Findings) -> pd.DataFrame:
    table = session.table
    decided = session.decided
    records = []
    dataset = session.outcome.dataset
    has_stretches = (page["cells"] > 1).any()
    for finding, amount in zip(page, page["cells"].tolist(), strict=True):
        cell = finding.cell
        suggestion = suggestion_of(finding)
        value = old_value(table, *cell) if pd.isna(finding.value) else finding.value
        line = line_of(listed, Target(*cell)) if amount > 1 else None
        cells = line.cells if line else [cell]
        made = [decided.cells[member] for member in cells if member in decided.cells]
        decision = describe_many(made) if made else None
        record = {
            "Row": span_name(dataset, line) if line else table.row_labels[cell.row],
            "Column": table.names[cell.column],
            "Cells": amount if has_stretches else None,
            "Value": shown_value(value) + _ARROWS.get(finding.direction, ""),
            "Suggestion": None if suggestion is None else shown_value(suggestion, 15),
            "Repair": "sure" if finding.sure else None,
            "Strength": round(finding.strength, 1),
            "Cause": finding.cause or None,
            "Decision": "Its row is dropped" if cell.row in decided.dropped_rows else decision,
        }
        records.append(record)
    return pd.DataFrame(records).dropna(axis=1, how="all")


def _bulk(session: Session, chosen: Findings, ticked: bool) -> None:
    page_state = session.page_state
    # A press on the buttons for other findings, or from before a decision, is then ignored.
    cells = chosen["row"].tolist(), chosen["column"].tolist()
    key = key_of("bulk", page_state.reading, len(page_state.decisions), cells)

    def decide(action: str) -> None:
        bulk = deciding.decide_many(session.table, page_state, chosen, action)
        session.update(
            changes.decide,
            deciding.with_note(bulk.made, st.session_state[f"{key}_note"]),
            page_state,
        )
        session.show(focus=None)
        toast_bulk_result(bulk)

    scope = f"the {len(chosen):,} ticked" if ticked else f"all {len(chosen):,} listed"
    with st.popover(f"Decide {scope}", key=key):
        st.text_input("Note for each (optional)", key=f"{key}_note")
        for label, action in _BULK_ACTIONS.items():
            button(label, partial(decide, action), key=f"{key}_{action}", width="stretch")
        if (chosen["repeats"] >= 0).any():
            drop = partial(decide, DROP)
            button("Drop the rows that are copies", drop, key=f"{key}_{DROP}", width="stretch")
        if chosen["fix"].any():
            st.caption("The suggestion for two swapped or run-together cells mends both.")
