"""Lists of records, and those whose rows can be clicked or ticked."""

import hashlib
import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd
import streamlit as st

from ddc.review.decisions import Target
from ddc.session.grid_messages import SHEET, TABLES
from ddc.session.session import Session
from ddc.ui import components
from ddc.ui.shell.callbacks import guarded
from ddc.ui.widgets.grids import grid
from ddc.wording import shown_value

IN_FOCUS = "background-color: rgba(20, 184, 166, 0.25)"
_MOST_STYLED_ROWS = 500  # a longer list would take too long to colour
if TYPE_CHECKING:
    from pandas.io.formats.style import Styler

_WHOLE_NUMBER = re.compile(r"(?<!\d)(?<!\d\.)(\d{1,3}(?:,\d{3})+(?!\d)|\d+)")


def list_look(rows: int, tallest: int) -> dict[str, Any]:
    """Arguments for a list without its index, no taller than its rows need."""
    height = min(tallest, 31 * (rows + 1) + 8)
    return {"hide_index": True, "height": height, "row_height": 31, "placeholder": ""}


def show_records(frame: pd.DataFrame, height: int = 300, **options: Any) -> Any:
    """Show a frame as a read-only list."""
    return st.dataframe(frame, **list_look(len(frame), height), **options)


def key_of(name: str, *content: object) -> str:
    """A key that is new whenever the content is, for a widget that must then forget its state."""
    return f"{name}_{hashlib.sha256(ascii(content).encode()).hexdigest()[:12]}"


class Line(NamedTuple):
    """A sentence in a short list, with a few words before and after it."""

    target: Target
    lead: str
    text: str
    tail: str
    look: str = ""
    table: int | None = None  # its number, in a list of all tables


def choices(session: Session, kind: str, label: str, lines: list[Line], chosen: int | None) -> None:
    """A list whose lines wrap and move the focus, and in which the chosen one stays in sight."""
    data = {"kind": kind, "label": label, "chosen": chosen, "lines": [x._asdict() for x in lines]}
    is_of_all_tables = any(line.table is not None for line in lines)
    components.choices(data | grid.link(session, TABLES if is_of_all_tables else SHEET), kind)


def selectable(
    session: Session,
    name: str,
    frame: pd.DataFrame,
    targets: Sequence[Target],
    focus: Target | None,
    height: int = 195,
    ticks: bool = True,
) -> list[int]:
    """Show a list whose rows can be clicked or ticked, and return the ticked ones.

    The browser sorts the list itself, and holds ticks by their place on the screen. If the content
    changed under one key, a tick could move to another row. So new content gets a new key, and the
    focus is shown only by a colour.
    """
    key = key_of(f"listed_{name}", session.state.work.reading, targets, frame.to_numpy().tolist())

    def clicked() -> None:
        # A tick also shows its row: what is typed next must not go to another.
        chosen = st.session_state[key]["selection"]
        fresh = [row for row in chosen["rows"] if row not in st.session_state[f"{name}_ticked"]]
        for row in fresh[:1] or [row for row, _ in chosen["cells"]]:
            session.show(focus=targets[row])

    shown: Any = frame
    if len(frame) <= _MOST_STYLED_ROWS:
        looks = [IN_FOCUS if target == focus else "" for target in targets]
        scores = frame.columns.intersection(["Strength", "Score"])
        shown = sortable(frame).format("{:.1f}", subset=scores, na_rep="").apply(lambda _: looks)
    modes: Any = ["multi-row", "single-cell"] if ticks else ["single-cell"]
    look = list_look(len(frame), height)
    state = st.dataframe(shown, key=key, on_select=guarded(clicked), selection_mode=modes, **look)
    st.session_state[f"{name}_ticked"] = state["selection"]["rows"]
    return [row for row in state["selection"]["rows"] if row < len(frame)]


def sortable(frame: pd.DataFrame) -> "Styler":
    """Style a list so that it shows its texts, but sorts "row 9" before "row 10"."""
    names = [name for name in frame.columns if frame[name].dtype == "str"]
    texts = {name: frame[name].fillna("").tolist() for name in names}
    keys = {name: _aligned(column) for name, column in texts.items()}
    shown: dict[str, Any] = dict.fromkeys(frame.columns, shown_value)
    shown |= {name: dict(zip(keys[name], texts[name], strict=True)).get for name in names}
    return frame.assign(**keys).style.format(shown, na_rep="")


def _aligned(texts: Sequence[str]) -> list[str]:
    """Pad each whole number with spaces, to the longest that any text has in its place."""
    parts = [_WHOLE_NUMBER.split(text) for text in texts]
    widths = [max(map(len, place)) for place in zip_longest(*parts, fillvalue="")]
    return [
        "".join(part.rjust(widths[k]) if k % 2 else part for k, part in enumerate(split))
        for split in parts
    ]
