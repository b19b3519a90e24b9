"""One cell or row: why it deviates, the evidence, and the decision about it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import streamlit as st

from ddc.export.queries import asked_cells
from ddc.findings import Explanation, Finding, SkipReason
from ddc.formats.formulas.formula import NewFormula
from ddc.review import deciding
from ddc.review.answers import answer_about
from ddc.review.cells.typed_input import OBSTACLES, typed_into
from ddc.review.decisions import (
    BLANK,
    DROP,
    KEEP,
    MISSING,
    UNCHANGING,
    VALUE,
    Decision,
    Target,
    describe,
    describe_many,
    targets_of,
)
from ddc.review.queue import Neighbours
from ddc.review.skip_reasons import ROW_IS_DROPPED, obstacle
from ddc.session import changes
from ddc.session.session import Session
from ddc.ui.shell.callbacks import DrawnFor
from ddc.ui.text import plain
from ddc.ui.widgets import repairs
from ddc.ui.widgets.controls import previous_and_next, text_box, toast_bulk_result
from ddc.ui.widgets.explaining import explanation
from ddc.ui.widgets.explaining.stretch import Stretch
from ddc.ui.widgets.grids.lists import key_of
from ddc.wording import joined, shortened, shown_value
from ddc.workbook import Cell, computed


@dataclass
class Inspector:
    """The panel beside the map or a list.

    `then` gives the cell to show after some decisions; without it, this one stays. `moved` is
    called after each step. A cell that is `alone` is not decided with the rest of its stretch.
    """

    session: Session
    focus: Target
    around: Neighbours
    then: Callable[[list[Decision]], Target | None] | None = None
    moved: Callable[[Session], None] = lambda _: None
    alone: bool = False
    steps: Callable[[], None] | None = (
        None  # draws Previous and Next, in place of those of `around`
    )

    def __post_init__(self) -> None:
        self._row, self._column = self.focus
        self._page_state = self.session.page_state
        self._standing = self._page_state.decided.on(self.focus)
        # With new keys the boxes are emptied, and a press meant for the page before is ignored.
        self._key = key_of(
            "", self._page_state.reading, self.focus, len(self._page_state.decisions)
        )
        drawn_for = DrawnFor.now(self.session)
        self._guarded = drawn_for._replace(only_cell=self.focus).guarded
        self._stretch = Stretch(self.session, self._page_state, self.focus, self._key, drawn_for)

    def show(self) -> None:
        """Draw the panel."""
        with st.container(border=True, gap="xsmall", key="inspector"):
            self._title()
            why = explanation.words(self.session, self.focus)
            repairs.justification(self.session, self.focus)
            self._standing_decision()
            if self._column is None:
                self._row_actions()
            elif self._row in self._page_state.decided.dropped_rows:
                st.caption(ROW_IS_DROPPED)
            else:
                self._cell_actions(why, Cell(self._row, self._column))
            explanation.record_and_charts(self.session, self.focus, why)

    def onward(self, made: list[Decision]) -> Target | None:
        """The next undecided cell of this stretch, or else the next line of the list."""
        return self._stretch.rest_after(made) or self.around.next

    def _title(self) -> None:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown(explanation.title(self.session, self.focus), width="stretch")
            if self.steps:
                self.steps()
            else:
                previous_and_next(self.around, self._go)

    def _go(self, target: Target | None) -> None:
        self.session.show(focus=target)
        self.moved(self.session)

    def _standing_decision(self) -> None:
        session = self.session
        page_state = self._page_state
        standing = self._standing
        if self._row in page_state.decided.dropped_rows:
            standing = page_state.decided.rows[self._row]
        elif standing is None and self._column is not None:
            standing = answer_about(
                session.table, page_state.decided, Cell(self._row, self._column)
            )
        if standing is None:
            return
        indices = [
            max(k for k, decision in enumerate(page_state.decisions) if decision == standing)
        ]
        words = describe(standing)
        alike = [] if self.alone else self._stretch.decided_alike()
        if len(alike) > 1 and indices[0] in alike:
            indices = alike
            noun = "rows" if standing.column is None else "cells"
            words = (
                f"{describe_many([page_state.decisions[k] for k in alike])}: {len(alike):,} {noun}"
            )
        with st.container(horizontal=True, vertical_alignment="center"):
            status = f":green[:material/check_circle:] **{plain(words + '.')}**"
            st.markdown(f"{status} {plain(standing.note)}", width="stretch")
            take_back = partial(session.update, changes.take_back, indices, page_state)
            key = f"take_back{self._key}"
            st.button("Take back", on_click=self._guarded(take_back), key=key, type="tertiary")

    def _record(self, made: list[Decision]) -> None:
        self.session.update(changes.decide, made, self._page_state)
        self._go(self.then(made) if self.then else self.focus)

    def _noted(self, made: list[Decision]) -> list[Decision]:
        return deciding.with_note(made, st.session_state[f"note{self._key}"])

    def _decide_stretch(self, bulk: deciding.Bulk) -> None:
        self._record(self._noted(bulk.made))
        toast_bulk_result(bulk)

    def _decide(self, made: list[Decision]) -> None:
        made = self._noted(made)
        self._record(made)
        if made == [self._standing]:
            st.toast(plain(f"That stands: {describe(made[0])}."))
        if others := [f'"{decision.column}"' for decision in made[1:]]:
            st.toast(plain(f"Decided together with {joined(others)} in this row."))

    def _button(self, text: str, key: str, made: list[Decision], main: bool = False) -> None:
        """Show a decision's button, without a key if it replaces a typed value or a formula."""
        is_typed = self._standing is not None and self._standing.action == VALUE
        replaces = is_typed and made[0] != self._standing
        table = self.session.table
        changed = targets_of(
            table, (decision for decision in made if decision.action not in (*UNCHANGING, DROP))
        )
        on_formula = any(j is not None and computed(table, Cell(i, j)) for i, j in changed)
        loses_formula = on_formula and not isinstance(made[0].value, NewFormula)
        is_risky = replaces or (loses_formula and made[0] != self._standing)
        kind: Literal["primary", "secondary"] = "primary" if main and not is_risky else "secondary"
        st.form_submit_button(
            f"{text} instead" if replaces else text,
            key=f"{key}{self._key}",
            shortcut=None if is_risky else key,
            type=kind,
            on_click=self._guarded(partial(self._decide, made)),
        )

    def _row_actions(self) -> None:
        form = st.form("row", border=False, enter_to_submit=False)
        with form, st.container(horizontal=True, gap="xsmall"):
            self._button("Drop the row", "D", [Decision(row=self._row, column=None, action=DROP)])
            self._button("Keep it", "K", [Decision(row=self._row, column=None, action=KEEP)])
            text_box("Note (optional)", f"note{self._key}")
        asked = [cell for cell in asked_cells(self._page_state.decided) if cell.row == self._row]
        if asked:
            where = self.session.table.addresses(asked)
            st.caption(f"You ask the source about {where}. The query stays if the row is dropped.")

    def _cell_actions(self, why: Explanation, cell: Cell) -> None:
        table = self.session.table
        name = self.session.table.names[cell.column]
        queued = self._page_state.queue.at(*cell).first()
        finding = queued if queued and queued.check else None
        blocked = obstacle(table, cell, overwrite_formulas=True)
        changeable = not blocked
        dropping = deciding.drop_repeats(self._page_state, self._page_state.queue.at(*cell)).made

        together = not self.alone and self._stretch.switch()
        # In a form, leaving a box decides nothing. Enter presses the first button.
        with st.form("cell", border=False, enter_to_submit=changeable), st.container(gap="xsmall"):
            with st.container(horizontal=True, gap="xsmall"):
                if changeable:
                    text_box(
                        "This cell's value" if together else "Right value", f"value{self._key}"
                    )
                    take_typed = self._guarded(partial(self._take_typed, cell))
                    st.form_submit_button("Set", key=f"set{self._key}", on_click=take_typed)
                text_box("Note (optional)", f"note{self._key}")
            if together:
                self._stretch.buttons(self._decide_stretch)
                return
            with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
                remark = self._use_button(finding or self._regular(why, cell)) if changeable else ""
                if dropping:
                    self._button("Drop this row", "D", dropping, bool(finding and finding.sure))
                elif changeable and _has_value(why, finding):
                    self._button(
                        "Blank it", "B", [Decision(row=cell.row, column=name, action=BLANK)]
                    )
                self._keep_button(why, finding, cell)
                if asking := deciding.ask_about_cell(table, self._page_state, cell):
                    self._button("Ask the source", "A", asking)
            if blocked:
                remark = OBSTACLES[blocked]
            elif finding and finding.skip_reason & SkipReason.STALE:
                remark = finding.reason
            elif computed(table, cell) and not (
                finding and isinstance(finding.suggestion, NewFormula)
            ):
                remark += " This cell holds a formula, which a new value replaces."
            if remark:
                st.caption(plain(remark))

    def _keep_button(self, why: Explanation, finding: Finding | None, cell: Cell) -> None:
        table = self.session.table
        decided = self._page_state.decided
        keeping = deciding.keep_cell(table, self._page_state, cell)
        answer = answer_about(table, decided, cell)
        if decided.changes(cell) and keeping[0] != self._standing:
            label = _keep_label(why, finding)
        elif answer and answer.action == MISSING:
            label = "Keep the code"
        else:
            label = "Keep as real" if finding else "Leave it"
        self._button(label, "K", keeping)

    def _regular(self, why: Explanation, cell: Cell) -> Finding:
        """Wrap a regular cell as a finding, so that its prediction can be offered too."""
        value = why.suggestion
        analysis = self.session.outcome.analysis
        value = value if math.isnan(value) else analysis.rounded(cell.column, value)
        suggestion = math.nan if value == why.value else value
        return Finding(
            row=cell.row,
            column=cell.column,
            value=why.value,
            reason="",
            suggestion=suggestion,
        )

    def _use_button(self, finding: Finding) -> str:
        """Offer the suggestion, and return what there is to say about the rest of its fix."""
        made = deciding.use_suggestion(self.session.table, self._page_state, finding)
        if not made:
            stuck = f"There is no suggestion: the other cell of the {finding.cause} cannot follow."
            return stuck if finding.fix else ""
        if self._standing and [self._standing.value] == [decision.value for decision in made]:
            return ""
        value = plain(shortened(shown_value(made[0].value, 15), 28))
        self._button(f"Use {value}", "U", made, main=finding.sure)
        others = [
            f'{shown_value(decision.value, 15)} in "{decision.column}"' for decision in made[1:]
        ]
        return f"Using it also puts {joined(others)}." if others else ""

    def _take_typed(self, cell: Cell) -> None:
        if text := st.session_state[f"value{self._key}"].strip():
            self._decide([typed_into(self.session.table, self.session.outcome, cell, text)])


def _has_value(why: Explanation, finding: Finding | None) -> bool:
    return finding.value != "" if finding else not math.isnan(why.value)


def _keep_label(why: Explanation, finding: Finding | None) -> str:
    """Name the value that is kept, where keeping it undoes a change."""
    value = finding.value if finding else why.value
    is_empty = not isinstance(value, str) and math.isnan(value)
    return "Leave it" if is_empty else f"Keep {plain(shortened(shown_value(value), 16))}"
