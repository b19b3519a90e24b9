"""The queue of findings, the flagged rows, and the list of decisions."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from ddc.review import decisions
from ddc.review.decisions import Decision, describe
from ddc.review.queue import ANY, DIRECTIONS, STATES, cells_of, decide_all
from ddc.review.summary import decisions_table, shown_value
from ddc.session.session import Focus, Workspace
from ddc.tables.writers.change_log import old_value
from ddc.ui.widgets.controls import bind_field, selectable
from ddc.wording import count, number

_PAGE = 300
_BULK_ACTIONS = {
    "Use the suggestions": decisions.SUGGESTION,
    "Blank them": decisions.BLANK,
    "Keep them as real": decisions.KEEP,
}


def history_buttons(workspace: Workspace) -> None:
    def move(step: Callable[[], decisions.Journal]) -> None:
        before = set(workspace.journal.decisions)
        workspace.record(step())
        if len(changed := before ^ set(workspace.journal.decisions)) == 1:
            (decision,) = changed
            name = decision.column
            workspace.focus = (
                decision.row,
                None if name is None else workspace.table.names.index(name),
            )

    journal = workspace.journal
    for label, key, step, possible in (
        ("Undo", "Mod+Z", journal.undone, journal.past),
        ("Redo", "Mod+Y", journal.redone, journal.future),
    ):
        st.button(
            label, shortcut=key, type="tertiary", disabled=not possible, on_click=move, args=(step,)
        )
    run_again_button(workspace)


def run_again_button(workspace: Workspace) -> None:
    if workspace.can_run_again:
        st.button(
            "Run again",
            icon=":material/refresh:",
            help="Analyse the table with your corrections in it.",
            on_click=workspace.run_again,
        )


def filters(workspace: Workspace) -> None:
    names = workspace.table.names
    chosen = [] if workspace.filters.column is None else [workspace.filters.column]
    columns = sorted({*workspace.queue["column"].unique().tolist(), *chosen})
    with st.container(horizontal=True, gap="xsmall"):
        column = bind_field(workspace, "filters", "column")
        st.selectbox("Column", columns, None, names.__getitem__, placeholder=ANY, **column)
        st.selectbox(
            "Direction", (ANY, *DIRECTIONS), **bind_field(workspace, "filters", "direction")
        )
        causes = sorted(
            {*workspace.queue["cause"].dropna(), *filter(None, [workspace.filters.cause])}
        )
        st.selectbox(
            "Cause", causes, None, placeholder=ANY, **bind_field(workspace, "filters", "cause")
        )
        st.selectbox("State", (*STATES, ANY), **bind_field(workspace, "filters", "state"))
        strength = bind_field(workspace, "filters", "strength")
        st.number_input("Least strength", 0.0, step=1.0, format="%.1f", **strength)


def _list_key(workspace: Workspace, name: str, *more: object) -> str:
    """Ticks are kept by position, so a list with other rows must be another widget."""
    return workspace.widget_key(name, workspace.outcome, workspace.journal, *more)


def queue(workspace: Workspace, listed: pd.DataFrame, focus: Focus | None) -> None:
    if listed.empty:
        done = workspace.filters == type(workspace.filters)()
        st.success(
            "No finding is waiting in this list." if done else "No finding passes these filters."
        )
        return
    every = list(cells_of(listed))
    first = (every.index(focus) if focus in every else 0) // _PAGE * _PAGE
    page, cells = listed.iloc[first : first + _PAGE], every[first : first + _PAGE]
    ticked = selectable(
        _queue_records(workspace, page, focus),
        _list_key(workspace, "queue list", workspace.filters, first),
        lambda row: setattr(workspace, "focus", cells[row]),
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        shown = f"{first + 1:,}–{first + len(page):,} of " if len(listed) > _PAGE else ""
        st.caption(
            f"{shown}{count(len(listed), 'finding')}. Click one to see why, or tick several."
        )
        _bulk(workspace, page.iloc[ticked] if ticked else listed, bool(ticked))


def _queue_records(workspace: Workspace, page: pd.DataFrame, focus: Focus | None) -> pd.DataFrame:
    table, decided = workspace.table, workspace.verdicts.cells
    records = []
    for finding in page.to_dict("records"):
        cell, residual = (finding["row"], finding["column"]), finding["residual"]
        arrow = " ▲" if residual > 0 else " ▼" if residual < 0 else ""
        value = old_value(table, *cell) if pd.isna(finding["value"]) else finding["value"]
        records.append(
            {
                "Row": "▶ " * (cell == focus) + table.row_labels[cell[0]],
                "Column": table.names[cell[1]],
                "Value": shown_value(value) + arrow * pd.isna(finding["level"]),
                "Suggestion": finding["level"]
                if pd.isna(finding["suggestion"])
                else number(finding["suggestion"]),
                "Chance": None
                if pd.isna(finding["probability"])
                else f"{min(finding['probability'], 0.99):.0%}",
                "Strength": round(abs(residual), 1),
                "Cause": finding["cause"],
                "Decision": describe(decided[cell]) if cell in decided else None,
            }
        )
    return pd.DataFrame(records).dropna(axis=1, how="all")


def _bulk(workspace: Workspace, findings: pd.DataFrame, ticked: bool) -> None:
    def decide(action: str) -> None:
        note = st.session_state["bulk_note"].strip()
        made = decide_all(workspace.table, workspace.outcome, findings, action, note)
        workspace.decide(made)
        workspace.focus = None
        left = len(findings) - len(made)
        st.toast(
            f"Decided {count(len(made), 'finding')}."
            + (f" {left:,} need a look of their own, and stay as they were." if left else "")
        )

    scope = f"the {len(findings):,} ticked" if ticked else f"all {len(findings):,} listed"
    with st.popover(f"Decide {scope}", key=_list_key(workspace, "bulk")):
        st.text_input("Note for each (optional)", key="bulk_note")
        for label, action in _BULK_ACTIONS.items():
            st.button(label, on_click=decide, args=(action,), width="stretch")


def flagged_rows(workspace: Workspace) -> None:
    outcome, table, decided = workspace.outcome, workspace.table, workspace.verdicts.rows
    scores = dict(
        zip(
            outcome.flagged_rows,
            outcome.scores.row_scores[outcome.scores.flagged_rows],
            strict=True,
        )
    )
    rows = [*sorted(scores, key=lambda row: -scores[row]), *sorted(decided.keys() - scores.keys())]
    if not rows:
        st.success("No row deviates as a whole.")
        return
    records = {
        "Row": [table.row_labels[row] for row in rows],
        "Score": [round(scores[row], 1) if row in scores else None for row in rows],
        "Decision": [describe(decided[row]) if row in decided else "" for row in rows],
    }
    ticked = selectable(
        pd.DataFrame(records),
        _list_key(workspace, "row list"),
        lambda k: setattr(workspace, "focus", (rows[k], None)),
    )
    chosen = [rows[k] for k in ticked] or [row for row in rows if row not in decided]
    scope = f"the {len(chosen):,} {'ticked' if ticked else 'undecided'}"
    with st.container(horizontal=True):
        for verb, action in (("Drop", decisions.DROP), ("Keep", decisions.KEEP)):
            made = [Decision(row, None, action) for row in chosen]
            st.button(
                f"{verb} {scope}", disabled=not chosen, on_click=workspace.decide, args=(made,)
            )


def decision_list(workspace: Workspace) -> None:
    made, table = workspace.journal.decisions, workspace.table
    if not made:
        st.info("Your decisions will be listed here. Each can be taken back on its own.")
        return

    def show(k: int) -> None:
        name = made[-1 - k].column
        workspace.focus = made[-1 - k].row, None if name is None else table.names.index(name)

    records = workspace.keep(
        "decided", workspace.journal, lambda: decisions_table(table, made[::-1])
    )
    ticked = selectable(records, _list_key(workspace, "decision list"), show)
    places = [len(made) - 1 - k for k in ticked]
    st.button(
        f"Take back the {len(places):,} ticked" if places else "Tick decisions to take them back",
        disabled=not places,
        on_click=lambda: workspace.record(workspace.journal.without(places)),
    )
