"""One cell or row: why it deviates, the evidence, and the decision about it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import streamlit as st

from ddc.charts import evidence
from ddc.findings import Evidence, Explanation, Finding, Findings
from ddc.review import decisions
from ddc.review.decisions import Decision, Target, can_change, describe
from ddc.review.queue import as_written, rest_of_fix
from ddc.session import changes
from ddc.session.session import Session
from ddc.tables import Cell, typed_number
from ddc.ui import components
from ddc.ui.text import plain
from ddc.ui.widgets.controls import NO_LABEL, guarded, link
from ddc.wording import number


def focus_among(session: Session, listed: Findings) -> Target | None:
    """What the visitor chose, or else the strongest listed finding."""
    first = listed.first()
    return session.view.focus or (first and Target(*first.cell))


@dataclass
class Inspector:
    """The panel beside the map or the queue.

    With `advances`, a decision moves on to the next finding. `moved` is called after each step.
    """

    session: Session
    focus: Target
    listed: Findings
    advances: bool = False
    moved: Callable[[], None] = lambda: None

    def __post_init__(self) -> None:
        self._row, self._column = self.focus
        self._queued = self.session.queue.at(*self.focus)
        self._finding = self.session.outcome.findings.at(*self.focus).first()
        # New keys empty the boxes for another cell, and after a decision.
        self._key = f"{self._row}_{self._column}_{len(self.session.journal.decisions)}"

    def show(self) -> None:
        why, column = self.session.outcome.explain(*self.focus), self._column
        with st.container(border=True, gap="xsmall", key="inspector"):
            self._title()
            st.markdown(plain(" ".join(why.sentences)))
            self._standing_decision()
            if column is None:
                self._row_actions()
            else:
                self._cell_actions(why, column)
            self._evidence(why.evidence)

    def _title(self) -> None:
        table, column = self.session.table, self._column
        title = f"**{plain(table.row_labels[self._row])}**"
        if column is not None:
            address, _, name = table.names_of(self._row, column)
            title += f" · {plain(name)} :gray-badge[{address}]"
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown(title, width="stretch")
            for label, key, step in (("Previous", "Left", -1), ("Next", "Right", 1)):
                target = self._neighbour(step)
                link(label, partial(self._go, target), shortcut=key, disabled=target is None)

    def _neighbour(self, step: int) -> Target | None:
        """The listed finding after or before this one. The list is a part of the whole queue."""
        here, numbers = next(iter(self._queued.frame.index), -1), self.listed.frame.index
        beyond = self.listed.part(numbers > here if step > 0 else numbers < here)
        found = beyond.part(slice(None, None, step)).first()
        return found and Target(*found.cell)

    def _go(self, target: Target | None) -> None:
        self.session.show(focus=target)
        self.moved()

    def _standing_decision(self) -> None:
        session, decided, column = self.session, self.session.decided, self._column
        standing = None if column is None else decided.cells.get(Cell(self._row, column))
        if column is None or self._row in decided.dropped_rows:
            standing = decided.rows.get(self._row)
        if standing is None:
            return
        index = max(k for k, each in enumerate(session.journal.decisions) if each == standing)
        with st.container(horizontal=True, vertical_alignment="center"):
            said = f":green[:material/check_circle: **{describe(standing)}.**]"
            st.markdown(f"{said} {plain(standing.note)}", width="stretch")
            link("Take back", lambda: session.update(changes.take_back, [index]))

    def _decide(self, action: str, value: float | str | None = None) -> None:
        session, finding = self.session, self._finding
        name = None if self._column is None else session.table.names[self._column]
        note = st.session_state[f"note_{self._key}"].strip()
        target = self._neighbour(1) if self.advances and name else self.focus
        made = [Decision(self._row, name, action, value, note)]
        if action == decisions.SUGGESTION and finding:
            made += rest_of_fix(session.table, session.queue, finding, note)
            for other in made[1:]:
                st.toast(plain(f'The {finding.cause} is undone in "{other.column}" too.'))
        session.update(changes.decide, made)
        session.show(focus=None if self.advances and len(made) > 1 else target)

    def _button(
        self, text: str, key: str, action: str, value: float | str | None = None, main: bool = False
    ) -> None:
        kind: Literal["primary", "secondary"] = "primary" if main else "secondary"
        decide = partial(self._decide, action, value)
        st.form_submit_button(text, shortcut=key, type=kind, on_click=decide)

    def _text_box(self, label: str, name: str) -> None:
        st.text_input(label, key=f"{name}_{self._key}", placeholder=label, **NO_LABEL)

    def _row_actions(self) -> None:
        form = st.form("row", border=False, enter_to_submit=False)
        with form, st.container(horizontal=True, gap="xsmall"):
            self._button("Drop the row", "D", decisions.DROP)
            self._button("Keep it", "K", decisions.KEEP)
            self._text_box("Note (optional)", "note")

    def _cell_actions(self, why: Explanation, column: int) -> None:
        session, table = self.session, self.session.table
        regular = Finding(self._row, column, why.value, "", "", why.suggestion, is_estimate=True)
        value = as_written(table, session.outcome, self._finding or regular)
        is_number, is_finding = table.roles[column].numeric, bool(self._finding)
        changeable = can_change(table, column) and (is_number or is_finding)

        def take_typed() -> None:
            if text := st.session_state[f"value_{self._key}"].strip():
                typed = typed_number(table, column, text) if is_number else text
                self._decide(decisions.VALUE, typed)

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
                    self._button(f"Use {shown}", "U", decisions.SUGGESTION, value, is_finding)
                if changeable and (is_finding or not math.isnan(why.value)):
                    self._button("Blank it", "B", decisions.BLANK)
                self._button("Keep as real" if is_finding else "Leave it", "K", decisions.KEEP)
                if not changeable:
                    st.caption("This column is protected.")

    def _evidence(self, found: Evidence | None) -> None:
        outcome, charts = self.session.outcome, dict[str, Callable[[], Any]]()
        if found and found.predictors:
            labels = outcome.subject.row_labels
            charts["Against its predictors"] = partial(evidence.against_predictors, found, labels)
        if found:
            charts["In its column"] = partial(evidence.in_its_column, found)
        charts["Its row"] = partial(evidence.row_residuals, outcome.numeric, self._row)
        chosen = next(iter(charts))
        if len(charts) > 1:
            look: Any = NO_LABEL | {"required": True, "width": "stretch"}
            chosen = st.segmented_control("Evidence", list(charts), default=chosen, **look)
        if figure := charts[chosen]():
            components.figure(figure, "evidence")
