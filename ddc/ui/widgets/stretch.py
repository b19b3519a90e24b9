"""The part of the inspector that decides a whole stretch at once."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import streamlit as st

from ddc.review import deciding
from ddc.review.deciding import Bulk, Shown
from ddc.review.decisions import BLANK, KEEP, SUGGESTION, VALUE, Decision, Target, targets_of
from ddc.review.queue import Progress
from ddc.review.sparing import WHY_SPARED
from ddc.review.stretches import line_of
from ddc.session.session import Session
from ddc.ui.shell.callbacks import guarded
from ddc.ui.text import plain
from ddc.wording import shown_value

_BUTTONS = {SUGGESTION: ("Correct", "U"), BLANK: ("Blank", "B"), KEEP: ("Keep", "K")}


class Stretch:
    """The cells that share a line with the one in focus. Mostly there is no other."""

    def __init__(self, session: Session, shown: Shown, focus: Target, key: str) -> None:
        self._session, self._shown, self._focus, self._key = session, shown, focus, key
        self._line = line_of(shown.queue, focus)
        self._is_open = len(self._line) > 1 and self._line["progress"][0] != Progress.CHANGED

    def switch(self) -> bool:
        """Offer the choice between the stretch and its one cell. Returns whether it is all."""
        label = f"Decide these {len(self._line):,} cells together"
        return self._is_open and st.toggle(label, True, key=f"together{self._key}")

    def buttons(self, decide: Callable[[Bulk], None]) -> None:
        bulks = {
            a: deciding.on_many(self._session.table, self._shown, self._line, a) for a in _BUTTONS
        }
        with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
            for action, (verb, key) in _BUTTONS.items():
                if not (made := bulks[action].made):
                    continue
                kind: Literal["primary", "secondary"] = (
                    "primary" if action == SUGGESTION else "secondary"
                )
                st.form_submit_button(
                    f"{verb} {self._scope(len(made))}",
                    key=f"{key}_all{self._key}",
                    shortcut=key,
                    type=kind,
                    on_click=guarded(partial(decide, bulks[action])),
                )
        remarks = [self._example(bulks[SUGGESTION].made)] if bulks[SUGGESTION].made else []
        spared = bulks[BLANK].spared.items()
        remarks += [f"A change leaves {amount:,}: {WHY_SPARED[why]}." for why, amount in spared]
        if remarks:
            st.caption(" ".join(remarks))

    def _scope(self, cells: int) -> str:
        return f"all {cells:,}" if cells == len(self._line) else f"{cells:,} of {len(self._line):,}"

    def _example(self, made: list[Decision]) -> str:
        own = [shown_value(each.value, 15) for each in made if each.row == self._focus.row]
        return plain("Each gets its own suggestion" + (f", this one {own[0]}." if own else "."))

    def decided_alike(self) -> list[int]:
        """The places in the journal of the decisions that this cell shares with its stretch."""
        shown, standing = self._shown, self._shown.decided.on(self._focus)
        together = st.session_state.get(f"together{self._key}", True)
        if len(self._line) < 2 or not standing or standing.action == VALUE or not together:
            return []
        cells = {Target(*cell) for cell in self._line.cells}
        targets = targets_of(self._session.table, shown.decisions)
        last = {target: k for k, target in enumerate(targets) if target in cells}
        return [k for k in last.values() if shown.decisions[k].action == standing.action]

    def rest_after(self, made: list[Decision]) -> Target | None:
        """The next cell of the stretch that these decisions leave undecided."""
        if not self._is_open or self._line["progress"][0] != Progress.UNDECIDED:
            return None
        done = set(targets_of(self._session.table, made))
        rest = [Target(*cell) for cell in self._line.cells if Target(*cell) not in done]
        return min(rest, key=lambda each: (each.row < self._focus.row, each.row), default=None)
