"""One pattern or question: its examples, the one decision that settles it, and why."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import streamlit as st

from ddc.errors import InputError
from ddc.findings import Finding, Findings, SkipReason
from ddc.review import deciding
from ddc.review.cells.sheet import change_shown, text_of
from ddc.review.cells.typed_input import typed_value
from ddc.review.decisions import ASK, VALUE, Decision, Target, describe
from ddc.review.patterns.bulk_actions import BulkAction, bulk_actions_for
from ddc.review.patterns.review_list import ReviewList
from ddc.session import changes
from ddc.session.book_list import Entry
from ddc.session.session import Session
from ddc.ui.shell.callbacks import DrawnFor
from ddc.ui.text import plain
from ddc.ui.widgets import questions, repairs
from ddc.ui.widgets.controls import link, text_box, toast_bulk_result
from ddc.ui.widgets.explaining import explanation
from ddc.ui.widgets.grids import sheet
from ddc.ui.widgets.grids.lists import Line, choices, key_of
from ddc.wording import shortened, shown_value
from ddc.workbook import Cell

_MOST_EXAMPLES = 30
_ANSWER_KEYS = {"Real": "K", "All real": "K", "Missing": "M", "All missing": "M"}


@dataclass
class PatternCard:
    """The panel for one pattern or question. It explains the cell in `focus` as an example."""

    session: Session
    review_list: ReviewList
    number: int
    focus: Target
    steps: Callable[[], None]  # draws Previous and Next

    def __post_init__(self) -> None:
        self._item = self.review_list.items[self.number]
        self._page_state = self.session.page_state
        self._drawn_for = DrawnFor.now(self.session)
        self._waiting = self.review_list.waiting[self.number]
        # With new keys the boxes are emptied, and a press meant for the page before is ignored.
        facts = self._page_state.reading, self._item.summary, len(self._page_state.decisions)
        self._key = key_of("", *facts, self._item.target(0))

    def show(self) -> None:
        """Draw the panel."""
        with st.container(border=True, gap="xsmall", key="inspector"):
            self._title()
            st.markdown(f"**{plain(self._item.summary)}**")
            self._examples()
            if len(self._waiting) < len(self._item):
                self._standing()
            if self._item.questions:
                self._answers()
            elif self._waiting.size:
                repairs.justification(self.session, self.focus)
                self._actions()
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                st.markdown(explanation.title(self.session, self.focus), width="stretch")
                single_out = partial(sheet.single_out, self.session, self.focus)
                link("One by one", single_out, shortcut="O")
            why = explanation.words(self.session, self.focus, omit=self._item.summary)
            explanation.record_and_charts(self.session, self.focus, why)

    def _title(self) -> None:
        noun = "Question" if self._item.questions else "Pattern"
        rank, alike = self.session.book_list.rank(Entry(self.session.book.current, self.number))
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.caption(f"{noun} {rank} of {alike}", width="stretch")
            self.steps()

    def _go(self, target: Target | None) -> None:
        self.session.show(focus=target, singled_out=None)

    def _examples(self) -> None:
        item = self._item
        here = self._item.place_of(self.focus) or 0
        first = here // _MOST_EXAMPLES * _MOST_EXAMPLES
        places = np.arange(first, min(first + _MOST_EXAMPLES, len(item)))
        found: list[Finding | None] = [None] * len(places)
        if not item.questions:
            found = [*self._page_state.queue.part(item.places[places].tolist())]
        lines = list(map(self._example, map(item.target, places.tolist()), found))
        choices(self.session, "examples", "Examples", lines, here - first)

    def _example(self, target: Target, finding: Finding | None) -> Line:
        table = self.session.table
        decided = self._page_state.decided
        row, column = target
        assert column is not None
        text = shown_value(shortened(text_of(table, Cell(row, column))))
        standing = decided.rows[row] if row in decided.dropped_rows else decided.on(target)
        if standing:
            return Line(
                target=target,
                lead=table.address(row, column),
                text=text,
                tail=describe(standing),
                look="settled",
            )
        if finding:
            text = change_shown(table, finding) or text
        tail = table.row_labels[row] if table.label_column not in (None, column) else ""
        if finding and finding.repeats >= 0:
            tail = f"as in {table.address(finding.repeats, column)}"
        elif (self._item.columns != column).any():
            tail = table.names[column]
        return Line(target=target, lead=table.address(row, column), text=text, tail=tail)

    def _standing(self) -> None:
        done = len(self._item) - len(self._waiting)
        left = len(self._waiting)
        if left:
            status = f"{done:,} decided, {left:,} left."
        else:
            status = f"{self.review_list.status(self.number)}: {done:,} cells."
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f":green[:material/check_circle:] **{status}**", width="stretch")
            take_back = self._drawn_for.guarded(self._take_back)
            st.button("Take back", on_click=take_back, key=f"take_back{self._key}", type="tertiary")

    def _take_back(self) -> None:
        item = self._item
        page_state = self._page_state
        are_repeats = bool((page_state.queue["repeats"][item.places] >= 0).any())
        indices = deciding.decision_indices(
            self.session.table, page_state, item.rows, item.columns, are_repeats
        )
        if not indices:
            raise InputError("These cells are in rows that you dropped. See the Decisions tab.")
        self.session.update(changes.take_back, indices, page_state)
        self._go(self.focus)

    @property
    def _undecided(self) -> Findings:
        return self._page_state.queue.part(self._item.places[self._waiting].tolist())

    def _actions(self) -> None:
        def work_out() -> tuple[list[BulkAction], str]:
            return bulk_actions_for(
                self.session.table, self.session.outcome, self._page_state, self._undecided
            )

        actions, remark = self.session.cache.keep(
            "bulk actions", (self._page_state, self.number), work_out
        )
        takes_value = any(bulk_action.action == VALUE for bulk_action in actions)
        # Enter presses a form's first button, which must be no other than Set.
        with st.form("all", border=False, enter_to_submit=takes_value), st.container(gap="xsmall"):
            with st.container(horizontal=True, gap="xsmall"):
                if takes_value:
                    text_box(f"Set all {len(self._waiting):,} to…", f"value{self._key}")
                    self._button("Set all", "", self._set_all)
                text_box("Note (optional)", f"note{self._key}")
            with st.container(horizontal=True, gap="xsmall"):
                for bulk_action in actions:
                    if bulk_action.action == VALUE:
                        continue
                    decide = partial(self._decide, bulk_action.action)
                    self._button(bulk_action.label, bulk_action.key, decide, bulk_action.is_advised)
            if remark:
                st.caption(plain(remark))

    def _answers(self) -> None:
        answers = questions.answers_to(self.session, list(self._item.questions))
        if not (answers or self._waiting.size):
            return
        with st.form("all", border=False, enter_to_submit=False), st.container(gap="xsmall"):
            with st.container(horizontal=True, gap="xsmall"):
                for label, answer in answers.items():
                    self._button(label, _ANSWER_KEYS.get(label, ""), partial(self._answer, answer))
                if self._waiting.size:
                    self._button("Ask the source", "A", self._ask_about_all)
                text_box("Note (optional)", f"note{self._key}")
            st.caption(questions.until_answered(self.session))

    def _answer(self, answers: list[Decision]) -> None:
        noted = deciding.with_note(answers, st.session_state[f"note{self._key}"])
        questions.record_answers(self.session, noted, self._page_state)

    def _button(
        self, label: str, key: str, action: Callable[[], None], is_main: bool = False
    ) -> None:
        kind: Literal["primary", "secondary"] = "primary" if is_main else "secondary"
        st.form_submit_button(
            label,
            key=key_of("all", label, self._key),
            shortcut=key or None,
            type=kind,
            on_click=self._drawn_for.guarded(action),
        )

    def _set_all(self) -> None:
        if text := st.session_state[f"value{self._key}"].strip():
            table = self.session.table
            outcome = self.session.outcome
            columns = self._item.columns
            values = {typed_value(table, outcome, j, text) for j in np.unique(columns).tolist()}
            if len(values) > 1:
                raise InputError(f'"{text}" does not mean the same in all of these columns.')
            self._decide(VALUE, values.pop())

    def _decide(self, action: str, value: float | str | None = None) -> None:
        bulk = deciding.decide_pattern(
            self.session.table, self._page_state, self._undecided, action, value
        )
        self._record(bulk.made)
        if bulk.skipped.keys() - {SkipReason.NO_SUGGESTION}:
            toast_bulk_result(bulk)

    def _ask_about_all(self) -> None:
        name = self.session.table.names[self._item.columns[0]]
        rows = self._item.rows
        self._record(
            [Decision(row=row, column=name, action=ASK) for row in rows[self._waiting].tolist()]
        )

    def _record(self, decisions: list[Decision]) -> None:
        decisions = deciding.with_note(decisions, st.session_state[f"note{self._key}"])
        self.session.update(changes.decide, decisions, self._page_state)
        updated = self.session.review_list
        is_open = updated.items is self.review_list.items and updated.waiting[self.number].size
        self._go(updated.start_of(self.number) if is_open else updated.next_open(self.number))
