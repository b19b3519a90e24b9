"""The part of the inspector that decides a whole stretch or pattern at once."""

from collections import Counter
from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from ddc.findings import SkipReason
from ddc.review import deciding
from ddc.review.deciding import Bulk, PageState
from ddc.review.decisions import (
    ASK,
    BLANK,
    DROP,
    KEEP,
    SUGGESTION,
    VALUE,
    Decision,
    Target,
    targets_of,
)
from ddc.review.queue import Progress
from ddc.review.skip_reasons import FIRST_STAYS, describe_skipped
from ddc.review.stretches import line_of
from ddc.session.session import Session
from ddc.ui.shell.callbacks import DrawnFor
from ddc.ui.text import plain
from ddc.wording import shown_value

_UNCHANGING = {KEEP: ("Keep", "K"), ASK: ("Ask about", "A")}
_BUTTONS = {SUGGESTION: ("Correct", "U"), BLANK: ("Blank", "B"), **_UNCHANGING}
_FOR_REPEATS = {DROP: ("Drop", "D"), **_UNCHANGING}


class Stretch:
    """The cells that are listed on one line with the cell in focus, which is often alone."""

    def __init__(
        self, session: Session, page_state: PageState, focus: Target, key: str, drawn_for: DrawnFor
    ) -> None:
        self._guarded = drawn_for.guarded
        self._session = session
        self._page_state = page_state
        self._focus = focus
        self._key = key
        self._line = line_of(page_state.queue, focus)
        self._is_open = len(self._line) > 1 and self._line["progress"][0] != Progress.CHANGED
        self._are_repeats = bool((self._line["repeats"] >= 0).any())

    def switch(self) -> bool:
        """Show the switch that decides the whole stretch together, and return whether it is on."""
        noun = "rows" if self._are_repeats else "cells"
        label = f"Decide these {len(self._line):,} {noun} together"
        return self._is_open and st.toggle(label, True, key=f"together{self._key}")

    def buttons(self, decide: Callable[[Bulk], None]) -> None:
        """Show a button for each bulk action, which passes its decisions to `decide`."""
        offered = _FOR_REPEATS if self._are_repeats else _BUTTONS
        skipped = {action: self._skipped(action) for action in offered}
        advised = (SUGGESTION, DROP) if self._line["sure"].all() else ()

        def press(action: str) -> None:
            decide(
                deciding.decide_pattern(self._session.table, self._page_state, self._line, action)
            )

        with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
            for action, (verb, key) in offered.items():
                if cells := len(self._line) - skipped[action].total():
                    st.form_submit_button(
                        f"{verb} {self._scope(cells)}",
                        key=f"{key}_all{self._key}",
                        shortcut=key,
                        type="primary" if action in advised else "secondary",
                        on_click=self._guarded(partial(press, action)),
                    )
        remarks = [FIRST_STAYS if self._are_repeats else self._example()]
        remarks += describe_skipped(skipped[DROP if self._are_repeats else BLANK])
        if any(remarks):
            st.caption(" ".join(remarks))

    def _skipped(self, action: str) -> Counter[SkipReason]:
        if action == DROP:
            return deciding.drop_repeats(self._page_state, self._line).skipped
        return deciding.count_reasons(
            deciding.why_skipped(self._session.table, self._page_state, self._line, action)
        )

    def _scope(self, cells: int) -> str:
        return f"all {cells:,}" if cells == len(self._line) else f"{cells:,} of {len(self._line):,}"

    def _example(self) -> str:
        why = deciding.why_skipped(self._session.table, self._page_state, self._line, SUGGESTION)
        taken = self._line.part(why == 0)
        values = pd.unique(taken["suggestion"])
        if len(values) < 2:
            return "".join(plain(f"Each becomes {shown_value(value, 15)}.") for value in values)
        in_focus = [shown_value(value, 15) for value in taken.at(*self._focus)["suggestion"]]
        return plain(
            "Each gets its own suggestion" + (f", this one {in_focus[0]}." if in_focus else ".")
        )

    def decided_alike(self) -> list[int]:
        """The places in the journal of the decisions that this cell shares with its stretch."""
        page_state = self._page_state
        standing = self._page_state.decided.on(self._focus)
        is_dropped = self._are_repeats and self._focus.row in page_state.decided.dropped_rows
        if is_dropped:
            standing = page_state.decided.rows[self._focus.row]
        together = st.session_state.get(f"together{self._key}", True)
        if len(self._line) < 2 or not standing or standing.action == VALUE or not together:
            return []
        cells = {Target(row, None if is_dropped else j) for row, j in self._line.cells}
        targets = targets_of(self._session.table, page_state.decisions)
        last = {target: k for k, target in enumerate(targets) if target in cells}
        return [k for k in last.values() if page_state.decisions[k].action == standing.action]

    def rest_after(self, made: list[Decision]) -> Target | None:
        """The next cell of the stretch that these decisions leave undecided."""
        if not self._is_open or self._line["progress"][0] != Progress.UNDECIDED:
            return None
        done = set(targets_of(self._session.table, made))
        cells = (Target(*cell) for cell in self._line.cells)
        rest = [cell for cell in cells if done.isdisjoint([cell, Target(cell.row)])]
        return min(
            rest, key=lambda target: (target.row < self._focus.row, target.row), default=None
        )
