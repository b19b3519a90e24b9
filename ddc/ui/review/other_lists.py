"""The flagged rows, and the decisions so far. Each returns the panel for one of its lines."""

from functools import partial

import pandas as pd
import streamlit as st

from ddc.review.decisions import DROP, KEEP, Decision, Target, describe, targets_of
from ddc.review.queue import Neighbours
from ddc.review.summary import decisions_table
from ddc.session import changes
from ddc.session.session import Session
from ddc.ui.review.panel import Panel, beside_list
from ddc.ui.widgets.controls import button
from ddc.ui.widgets.explaining.inspector import Inspector
from ddc.ui.widgets.grids.lists import key_of, selectable


def flagged_rows(session: Session) -> Panel:
    """List the flagged rows with buttons to drop or keep them, and return the side panel."""
    analysis = session.outcome.analysis
    table = session.table
    page_state = session.page_state
    decided = page_state.decided.rows
    flagged = analysis.scores.row_scores[analysis.scores.flagged_rows]
    scores = dict(zip(analysis.flagged_rows, flagged, strict=True))
    rows = [*sorted(scores, key=lambda row: -scores[row]), *sorted(decided.keys() - scores.keys())]
    if not rows:
        st.success("No row deviates as a whole.")
        return beside_list(session, None)
    records = {
        "Row": [table.row_labels[row] for row in rows],
        "Score": [round(scores[row], 1) if row in scores else None for row in rows],
        "Decision": [describe(decided[row]) if row in decided else "" for row in rows],
    }
    ticked, inspector = _listed(session, "rows", pd.DataFrame(records), list(map(Target, rows)))
    chosen = [rows[k] for k in ticked] or [row for row in rows if row not in decided]
    scope = f"the {len(chosen):,} {'ticked' if ticked else 'undecided'}"
    with st.container(horizontal=True):
        for verb, action in (("Drop", DROP), ("Keep", KEEP)):
            made = [Decision(row=row, column=None, action=action) for row in chosen]
            decide = partial(session.update, changes.decide, made, page_state)
            button(f"{verb} {scope}", decide, key=key_of(verb, chosen), disabled=not chosen)
    return beside_list(session, inspector)


def decisions(session: Session) -> Panel:
    """List the decisions with a button to take them back, and return the side panel."""
    page_state = session.page_state
    table = session.table
    history = page_state.decisions
    if not history:
        st.info("Your decisions will be listed here. Each can be taken back on its own.")
        return beside_list(session, None)
    records = session.cache.keep("journal", history, lambda: decisions_table(table, history)[::-1])
    ticked, inspector = _listed(session, "decisions", records, targets_of(table, history[::-1]))
    indices = [len(history) - 1 - k for k in ticked]
    label = (
        f"Take back the {len(indices):,} ticked" if indices else "Tick decisions to take them back"
    )
    take_back = partial(session.update, changes.take_back, indices, page_state)
    button(label, take_back, key=key_of("take_back", len(history), indices), disabled=not indices)
    return beside_list(session, inspector)


def _listed(
    session: Session, name: str, records: pd.DataFrame, targets: list[Target]
) -> tuple[list[int], Inspector]:
    """Return the ticked lines, and the panel for the line in focus."""
    wanted = session.view.focus
    focus = wanted if wanted and wanted in targets else targets[0]
    ticked = selectable(session, name, records.reset_index(drop=True), targets, focus)
    distinct = list(dict.fromkeys(targets))
    return ticked, Inspector(session=session, focus=focus, around=Neighbours.among(distinct, focus))
