"""The sheet: the table's own cells, in which a click explains and typing corrects."""

import base64
import hashlib
import secrets
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from ddc.arrays import Integers
from ddc.findings import Findings
from ddc.review.cells import sheet
from ddc.review.cells.search import best_match
from ddc.review.cells.sheet import SheetRows
from ddc.review.decisions import Target
from ddc.session.grid_messages import SHEET
from ddc.session.session import Session
from ddc.ui.widgets.controls import NO_LABEL, bind, search_box, titled
from ddc.ui.widgets.grids import grid
from ddc.workbook import Table

_WINDOW = (150, 48)
_STEP = (10, 4)  # in rows and columns
_NARROWEST = 64
_WIDEST = 240
_LONGEST_NAME = 20
_ROW_CHOICES = {
    SheetRows.ALL: "All rows",
    SheetRows.WITH_FINDINGS: "With findings",
    SheetRows.OF_PATTERN: "Of this pattern",
}
# The style sheet shows the second while the sheet has the keyboard.
_HINTS = """<div class="ddc-hints">
<span class="ddc-hint-outside">Click to see why. Type to correct.</span>
<span class="ddc-hint-inside">Keys type into the cell. Esc leaves.</span></div>"""
_HELP = """Click a cell to see why. Type or paste to correct it. Delete blanks it, and F2 edits it.

:red[▲ too high], :blue[▼ too low], :orange[✕ another fault], :green[✓ decided], :violet[? to ask].

S puts the keyboard in the sheet, and Esc takes it back to the buttons."""


def single_out(session: Session, target: Target | None) -> None:
    """Explain this cell or row, and decide about it alone."""
    session.show(focus=target, singled_out=target)


def show(
    session: Session, focus: Target | None, pattern: Findings | None = None, has_search: bool = True
) -> None:
    """The sheet with its controls. Given the findings of a `pattern`, it can keep to their rows."""
    chosen, rows = _rows(session, focus, pattern)
    offered = {*SheetRows} if pattern else {SheetRows.ALL, SheetRows.WITH_FINDINGS, chosen}
    choices = {kind: title for kind, title in _ROW_CHOICES.items() if kind in offered}
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        st.markdown("**Sheet**", help=_HELP, width="content")
        st.html(_HINTS)
        if has_search:
            go_to = partial(_go_to, session, focus)
            search_box("Go to a name or an address", "go_to", go_to, placeholder="Go to", width=110)
        choice = bind("sheet_rows", chosen, lambda rows: session.show(sheet_rows=rows))
        st.segmented_control("Rows", **titled(choices), required=True, **NO_LABEL, **choice)
    _grid(session, rows, focus)


def _rows(
    session: Session, focus: Target | None, pattern: Findings | None
) -> tuple[SheetRows, Integers]:
    """Which rows are shown. They stay as they are while the visitor moves among them."""
    view = session.view
    asked = (session.view.sheet_rows, session.state.work.reading)
    chosen = view.sheet_rows
    earlier = session.cache.latest("sheet rows")
    if chosen == SheetRows.ALL:
        rows = np.arange(len(session.table.frame))
    elif earlier and earlier[0] == asked and focus and focus == view.chosen_in_sheet:
        _, chosen, rows = earlier
    elif chosen == SheetRows.OF_PATTERN and pattern:
        rows = sheet.rows_of(pattern)
    else:
        chosen = SheetRows.WITH_FINDINGS
        rows = np.union1d(sheet.rows_of(session.queue), [*session.decided.rows])
    if focus and chosen != SheetRows.ALL:
        rows = np.union1d(rows, [focus.row])
    rows = rows.astype(np.int64, copy=False)
    session.cache.put("sheet rows", (asked, chosen, rows))
    return chosen, rows


def _go_to(session: Session, focus: Target | None, text: str) -> None:
    """Go to a name or an address. A column's name leads to its cell in the current row."""
    if match := best_match(session.table, text, range(len(session.table.names))):
        current_row = focus.row if focus else 0
        row = current_row if match.row is None else match.row
        single_out(session, Target(row, match.column))


def _grid(session: Session, rows: Integers, focus: Target | None) -> None:
    table = session.table
    shown = _as_bits(rows, len(session.table.frame))
    layout = hashlib.sha256(f"{session.state.work.reading} {shown}".encode()).hexdigest()[:16]
    if session.cache.latest("sheet followed") != (focus, layout):
        session.cache.put("sheet followed", (focus, layout))
        if focus:
            column = session.view.sheet_middle[1] if focus.column is None else focus.column
            session.show(sheet_middle=(int(rows.searchsorted(focus.row)), column))
    middle = session.view.sheet_middle
    down, across = map(_span, middle, _WINDOW, _STEP, (len(rows), len(table.names)))
    inputs = session.page_state, layout, down, across, session.project.cleaning.keep_codes

    def window() -> dict[str, Any]:
        return _window(session, rows[down], np.arange(across.start, across.stop))

    data = session.cache.keep("sheet window", inputs, window)
    data = data | session.cache.keep("sheet sizes", table, partial(_sizes, table))
    data |= {"count": len(rows), "shown": shown, "layout": layout, "middle": middle}
    data |= {"start": (down.start, across.start), "follows": True, "focus": focus}
    grid.show(session, SHEET, data | {"label": "The sheet", "longest": sheet.LONGEST_TEXT})


def _as_bits(rows: Integers, total: int) -> str | None:
    """Encode the shown rows as bits in base64, or return None if all are shown.

    The browser needs them all, so that it can take typing where no cell has arrived yet.
    """
    if len(rows) == total:
        return None
    is_shown = np.zeros(total, dtype=bool)
    is_shown[rows] = True
    return base64.b64encode(np.packbits(is_shown).tobytes()).decode()


def _span(middle: int, length: int, step: int, total: int) -> slice:
    start = max(min(middle // step * step - length // 2, total - length), 0)
    return slice(start, min(start + length, total))


def _sizes(table: Table) -> dict[str, Any]:
    names = np.minimum([len(name) + 2 for name in table.names], _LONGEST_NAME)
    widths = grid.LETTER * np.maximum(sheet.lengths_of(table), names) + grid.PADDING
    (last,) = sheet.row_heads(table, np.array([-1]))
    return {
        "widths": widths.clip(_NARROWEST, _WIDEST).tolist(),
        "gutter": 20 + grid.LETTER * len(last),
    }


def _window(session: Session, rows: Integers, columns: Integers) -> dict[str, Any]:
    table = session.table
    decided = session.decided
    left_out = session.outcome.dataset.left_out_rows

    def oddness(row: int) -> tuple[str, str] | None:
        if row in decided.dropped_rows:
            return "dropped", "You dropped this row."
        return ("left-out", f"Not checked: {left_out[row]}.") if row in left_out else None

    names = [table.names[j] for j in columns]
    keeps_codes = session.project.cleaning.keep_codes
    cells = sheet.window_of(table, session.outcome.findings, decided, rows, columns, keeps_codes)
    return cells._asdict() | {
        "numbers": sheet.row_heads(table, rows),
        "odd": list(map(oddness, rows.tolist())),
        "heads": list(zip(sheet.column_heads(table, columns), names, strict=True)),
        "numeric": [table.roles[j].numeric for j in columns],
        "revision": secrets.token_hex(4),
    }
