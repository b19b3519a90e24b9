"""The sheet: the table's own cells, in which a click explains and typing corrects.

Streamlit's grids cannot serve. The one that reports clicks takes no typing, the editor reports no
click and colours no cell that it can edit, and neither can be scrolled to a cell.
"""

import secrets
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from ddc.arrays import Integers
from ddc.errors import InputError
from ddc.findings import Findings
from ddc.review.cells import sheet
from ddc.review.cells.search import best_match
from ddc.review.cells.sheet import SheetRows
from ddc.review.cells.typing_in import typed_into
from ddc.review.decisions import Target
from ddc.session import changes
from ddc.session.session import Session
from ddc.tables import Cell, Table, computed
from ddc.ui import components
from ddc.ui.shell.callbacks import guarded
from ddc.ui.widgets.controls import NO_LABEL, bind, search_box, titled

_WINDOW, _STEP = (150, 48), (10, 4)  # in rows and columns
_LETTER, _PADDING, _NARROWEST, _WIDEST, _LONGEST_NAME = 7, 26, 64, 240, 20
_MOST_TOLD = 3
_ROW_CHOICES = {
    SheetRows.ALL: "All rows",
    SheetRows.WITH_FINDINGS: "With findings",
    SheetRows.OF_PATTERN: "Of this pattern",
}
# The style sheet shows the second while the sheet has the keyboard.
_HINTS = """<div class="ddc-hints">
<span class="ddc-hint-outside">Click to see why. Type to correct.</span>
<span class="ddc-hint-inside">Keys type into the cell. Esc leaves.</span></div>"""
_HELP = """Click a cell to see why. Type, and press Enter, to correct it. Delete blanks it.

:red[▲ too high], :blue[▼ too low], :orange[✕ another fault], :green[✓ decided], :violet[? to ask].

S puts the keyboard in the sheet, and Esc takes it back to the buttons."""


@dataclass
class _Link:
    """The state of the exchange with this tab's sheet: its last act, window and messages."""

    token: str = field(default_factory=lambda: secrets.token_hex(8))
    heard: tuple[str, int] = ("", 0)  # the sender, and the number of its last act
    followed: object = None
    middle: tuple[int, int] = (0, 0)
    # The sheet shows these itself. A toast is lost when the next key starts another run.
    told: list[tuple[int, str]] = field(default_factory=list)  # by the number of the act


def single_out(session: Session, target: Target | None) -> None:
    """Explain this cell or row, and decide about it alone."""
    session.show(focus=target, singled_out=target)


def show(
    session: Session, focus: Target | None, pattern: Findings | None = None, has_search: bool = True
) -> None:
    """The sheet with its controls. Given the findings of a `pattern`, it can keep to their rows."""
    choices = {k: v for k, v in _ROW_CHOICES.items() if pattern or k != SheetRows.OF_PATTERN}
    wanted = session.view.sheet_rows
    chosen = wanted if wanted in choices else SheetRows.WITH_FINDINGS
    with st.container(horizontal=True, vertical_alignment="center", gap="small", wrap=False):
        st.markdown("**Sheet**", help=_HELP, width="content")
        st.html(_HINTS)
        if has_search:
            go_to = partial(_go_to, session, focus)
            search_box("Go to a name or an address", "go_to", go_to, placeholder="Go to", width=110)
        choice = bind("sheet_rows", chosen, lambda rows: session.show(sheet_rows=rows))
        st.segmented_control("Rows", **titled(choices), required=True, **NO_LABEL, **choice)
    if chosen == SheetRows.ALL:
        rows = np.arange(len(session.table.frame))
    else:
        rows = sheet.rows_of(
            pattern if pattern and chosen == SheetRows.OF_PATTERN else session.queue
        )
        if chosen == SheetRows.WITH_FINDINGS:
            rows = np.union1d(rows, list(session.decided.rows)).astype(np.int64)
        rows = np.union1d(rows, [focus.row]) if focus else rows
    _grid(session, rows, focus)


def _go_to(session: Session, focus: Target | None, text: str) -> None:
    """Go to a name or an address. A column's name leads to its cell in the current row."""
    if match := best_match(session.table, text, range(len(session.table.names))):
        row = (focus.row if focus else 0) if match.row is None else match.row
        single_out(session, Target(row, match.column))


def _grid(session: Session, rows: Integers, focus: Target | None) -> None:
    link: _Link = st.session_state.setdefault("sheet link", _Link())
    table, reading = session.table, session.state.work.reading
    layout = f"{reading} {hash(rows.tobytes())}"
    place = focus and (int(rows.searchsorted(focus.row)), focus.column)
    if link.followed != (focus, layout):
        link.followed = focus, layout
        if place:
            link.middle = place[0], link.middle[1] if place[1] is None else place[1]
    sizes = len(rows), len(table.names)
    down, across = map(_span, link.middle, _WINDOW, _STEP, sizes)
    inputs = session.shown, layout, down, across

    def window() -> dict[str, Any]:
        return _window(session, rows[down], np.arange(across.start, across.stop))

    data = session.cache.keep("sheet window", inputs, window)
    data = data | session.cache.keep("sheet sizes", table, partial(_sizes, table))
    data |= {"count": len(rows), "start": (down.start, across.start), "layout": layout}
    data |= {"focus": place, "middle": link.middle, "token": link.token, "heard": link.heard}
    data |= {"told": link.told}
    components.sheet(data, partial(_hear, session, link))


def _span(middle: int, length: int, step: int, total: int) -> slice:
    start = max(min(middle // step * step - length // 2, total - length), 0)
    return slice(start, min(start + length, total))


def _sizes(table: Table) -> dict[str, Any]:
    names = np.minimum([len(name) + 2 for name in table.names], _LONGEST_NAME)
    widths = _LETTER * np.maximum(sheet.lengths_of(table), names) + _PADDING
    (last,) = sheet.row_heads(table, np.array([-1]))
    return {"widths": widths.clip(_NARROWEST, _WIDEST).tolist(), "gutter": 20 + _LETTER * len(last)}


def _window(session: Session, rows: Integers, columns: Integers) -> dict[str, Any]:
    table, decided, left_out = session.table, session.decided, session.outcome.subject.left_out_rows

    def oddness(row: int) -> tuple[str, str] | None:
        if row in decided.dropped_rows:
            return "dropped", "You dropped this row."
        return ("left-out", f"Not checked: {left_out[row]}.") if row in left_out else None

    names = [table.names[j] for j in columns]
    return sheet.window_of(table, session.outcome.findings, decided, rows, columns)._asdict() | {
        "rows": rows.tolist(),
        "numbers": sheet.row_heads(table, rows),
        "odd": list(map(oddness, rows.tolist())),
        "heads": list(zip(sheet.column_heads(table, columns), names, strict=True)),
        "numeric": [table.roles[j].numeric for j in columns],
        "revision": secrets.token_hex(4),
    }


def _hear(session: Session, link: _Link, said: dict[str, Any]) -> None:
    """Carry out each of the sheet's acts once. The browser repeats them until confirmed."""
    if said["token"] != link.token:
        return
    last = link.heard[1] if link.heard[0] == said["sender"] else 0
    link.told = link.told[-_MOST_TOLD:] if last else []
    acts = [act for act in said["acts"] if act["number"] > last]
    link.heard = said["sender"], max([last, *(act["number"] for act in acts)])

    def do_all() -> None:
        for act in acts:
            _do(session, link, act)

    guarded(do_all)()


def _do(session: Session, link: _Link, act: dict[str, Any]) -> None:
    if act["type"] == "window":
        link.middle = int(act["middle"][0]), int(act["middle"][1])
    elif act["type"] == "edit":
        if said := _correct(session, Cell(*map(int, act["cell"])), str(act["text"])):
            link.told.append((act["number"], said))
    else:
        single_out(session, Target(*act["cell"]))


def _correct(session: Session, cell: Cell, text: str) -> str:
    """Put typed text into a cell. Returns a message for the sheet to show, or an empty text."""
    table = session.table
    try:
        decision = typed_into(table, session.outcome, cell, text)
    except InputError as error:
        return f"{table.address(*cell)} is unchanged. {error}"
    session.update(changes.decide, [decision], session.shown)
    single_out(session, Target(*cell))
    return f"That replaces the formula in {table.address(*cell)}." * computed(table, cell)
