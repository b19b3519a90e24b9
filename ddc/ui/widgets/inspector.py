"""One cell or row: why it deviates, the evidence, and the decision about it."""

import math
from collections.abc import Callable
from typing import Literal

import pandas as pd
import streamlit as st

from ddc.charts import evidence
from ddc.checks.numeric.explanation import Explanation, explain_cell, explain_row
from ddc.review import decisions
from ddc.review.decisions import Decision, can_change, describe
from ddc.review.queue import as_level, other_half_of_swap, suggested
from ddc.session.session import Focus, Workspace
from ddc.tables.writers.column_style import typed_number
from ddc.ui import components
from ddc.ui.text import plain
from ddc.ui.widgets.controls import guarded
from ddc.wording import number

_CHARTS = {
    "Against its predictors": evidence.against_predictors,
    "In its column": evidence.in_its_column,
    "Its row": evidence.row_profile,
}


def focus_among(workspace: Workspace, listed: pd.DataFrame) -> Focus | None:
    """What the visitor chose, or else the strongest listed finding."""
    if workspace.focus or listed.empty:
        return workspace.focus
    return int(listed["row"].iloc[0]), int(listed["column"].iloc[0])


class Inspector:
    """With `advances`, a decision moves on to the next finding. `moved` follows each step."""

    def __init__(
        self,
        workspace: Workspace,
        focus: Focus,
        listed: pd.DataFrame,
        advances: bool = False,
        moved: Callable[[], None] = lambda: None,
    ) -> None:
        self._workspace, self._listed = workspace, listed
        self._advances, self._moved = advances, moved
        self._row, self._column = focus
        # New keys empty the boxes for another cell, and after a decision.
        self._key = f"{self._row}_{self._column}_{len(workspace.journal.decisions)}"

    def show(self) -> None:
        outcome, row, column = self._workspace.outcome, self._row, self._column
        why = explain_row(outcome, row) if column is None else explain_cell(outcome, row, column)
        with st.container(border=True, gap="xsmall", key="inspector"):
            self._title()
            st.markdown(plain(" ".join(why.sentences)))
            self._standing_decision()
            if column is None:
                self._row_actions()
            else:
                self._cell_actions(why, column)
            self._evidence(why)

    def _title(self) -> None:
        table, column = self._workspace.table, self._column
        title = f"**{plain(table.row_labels[self._row])}**"
        if column is not None:
            title += (
                f" · {plain(table.names[column])} :gray-badge[{table.address(self._row, column)}]"
            )
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown(title, width="stretch")
            for label, key, step in (("Previous", "Left", -1), ("Next", "Right", 1)):
                target = self._neighbour(step)
                st.button(
                    label,
                    type="tertiary",
                    shortcut=key,
                    disabled=target is None,
                    on_click=self._go,
                    args=(target,),
                )

    def _neighbour(self, step: int) -> Focus | None:
        """The listed finding after or before this one. The list is a part of the whole queue."""
        queue, listed = self._workspace.queue, self._listed
        here = queue.index[(queue["row"] == self._row) & (queue["column"] == self._column)]
        place = here[0] if len(here) else -1
        beyond = listed[listed.index > place] if step > 0 else listed[listed.index < place][::-1]
        return None if beyond.empty else (int(beyond["row"].iloc[0]), int(beyond["column"].iloc[0]))

    def _go(self, target: Focus | None) -> None:
        self._workspace.focus = target
        self._moved()

    def _standing_decision(self) -> None:
        workspace, verdicts = self._workspace, self._workspace.verdicts
        standing = None if self._column is None else verdicts.cells.get((self._row, self._column))
        if self._column is None or self._row in verdicts.dropped_rows:
            standing = verdicts.rows.get(self._row)
        if standing is None:
            return
        place = max(k for k, each in enumerate(workspace.journal.decisions) if each == standing)
        with st.container(horizontal=True, vertical_alignment="center"):
            said = (
                f":green[:material/check_circle: **{describe(standing)}.**] {plain(standing.note)}"
            )
            st.markdown(said, width="stretch")
            st.button(
                "Take back",
                type="tertiary",
                on_click=lambda: workspace.record(workspace.journal.without([place])),
            )

    def _decide(self, action: str, value: float | str | None = None) -> None:
        workspace = self._workspace
        name = None if self._column is None else workspace.table.names[self._column]
        note = st.session_state[f"note_{self._key}"].strip()
        target = self._neighbour(1) if self._advances and name else (self._row, self._column)
        made = [Decision(self._row, name, action, value, note)]
        if action == decisions.SUGGESTION and self._column is not None:
            made += other_half_of_swap(
                workspace.table, workspace.queue, self._row, self._column, note
            )
        workspace.decide(made)
        if len(made) > 1:
            st.toast(plain(f'The swap is undone in "{made[1].column}" too.'))
            target = None if self._advances else target
        workspace.focus = target

    def _button(
        self,
        label: str,
        key: str,
        action: str,
        value: float | str | None = None,
        main: bool = False,
    ) -> None:
        kind: Literal["primary", "secondary"] = "primary" if main else "secondary"
        st.form_submit_button(
            label, shortcut=key, type=kind, on_click=self._decide, args=(action, value)
        )

    def _text_box(self, label: str, name: str) -> None:
        st.text_input(
            label, key=f"{name}_{self._key}", placeholder=label, label_visibility="collapsed"
        )

    def _row_actions(self) -> None:
        with (
            st.form("row", border=False, enter_to_submit=False),
            st.container(horizontal=True, gap="xsmall"),
        ):
            self._button("Drop the row", "D", decisions.DROP)
            self._button("Keep it", "K", decisions.KEEP)
            self._text_box("Note (optional)", "note")

    def _cell_actions(self, why: Explanation, column: int) -> None:
        workspace, table = self._workspace, self._workspace.table
        value: float | str | None = suggested(table, workspace.outcome, column, why.suggestion)
        value = as_level(table, column, why.category) if why.category else value
        is_number = table.roles[column].numeric
        changeable = can_change(table, column) and (is_number or bool(why.category))

        def take_typed() -> None:
            if text := st.session_state[f"value_{self._key}"].strip():
                self._decide(
                    decisions.VALUE, typed_number(table, column, text) if is_number else text
                )

        # In a form, leaving a box decides nothing. Enter presses the first button.
        with st.form("cell", border=False, enter_to_submit=changeable), st.container(gap="xsmall"):
            with st.container(horizontal=True, gap="xsmall"):
                if changeable:
                    self._text_box("Right value", "value")
                    st.form_submit_button("Set", on_click=guarded(take_typed))
                self._text_box("Note (optional)", "note")
            with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
                if changeable and value is not None:
                    shown = plain(value) if isinstance(value, str) else number(value, 10)
                    self._button(f"Use {shown}", "U", decisions.SUGGESTION, value, why.is_finding)
                if changeable and (why.is_finding or not math.isnan(why.value)):
                    self._button("Blank it", "B", decisions.BLANK)
                self._button("Keep as real" if why.is_finding else "Leave it", "K", decisions.KEEP)
                if not changeable:
                    st.caption("This column is protected.")

    def _evidence(self, why: Explanation) -> None:
        outcome = self._workspace.outcome
        available = [name for name in _CHARTS if name == "Its row" or why.peers is not None]
        available = [name for name in available if why.predictors or name != next(iter(_CHARTS))]
        chosen = available[0]
        if len(available) > 1:
            chosen = st.segmented_control(
                "Evidence",
                available,
                default=chosen,
                required=True,
                label_visibility="collapsed",
                width="stretch",
            )
        if figure := _CHARTS[chosen](outcome, why):
            components.figure(figure, "evidence")
