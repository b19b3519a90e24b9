"""The grid of our own, for the sheet, the roles and the lists with ticks: see grid.js.

Streamlit's grids cannot serve. The one that reports clicks takes no typing. The editor reports no
click, colours no cell that it can edit, and loses the keys that are typed while it is redrawn.
"""

from typing import Any, NamedTuple

from ddc.session.grid_messages import TICKED, scope_of
from ddc.session.session import Session
from ddc.ui import components
from ddc.ui.shell.inbox import inbox

LETTER = 7
PADDING = 26  # in pixels

_DEFAULTS: dict[str, Any] = {
    "layout": "",  # changes with the rows that are shown
    "shown": None,  # those rows as bits in base64, or None for all
    "start": (0, 0),  # of the window in `texts`
    "heights": (190, 1e4),  # between these, it takes the rest of the window
    "keys": None,  # of the lines, in a list with ticks
    "marks": [],
    "odd": [],
    "fixed": [],  # the columns that take no typing
    "options": {},  # the choices of those that take nothing else
    "stretched": None,  # the column that takes any spare width
    "follows": False,  # whether the selection is the page's focus
}


class Column(NamedTuple):
    """A column of a list with ticks."""

    width: int
    hint: str = ""
    is_numeric: bool = False


def link(session: Session, name: str) -> dict[str, Any]:
    """Return what a component needs to send messages about this grid."""
    return {"grid": name, "scope": scope_of(session, name), "acknowledged": inbox().acknowledged}


def show(session: Session, name: str, data: dict[str, Any]) -> None:
    """Show the grid `name`. `data` overrides the defaults that grid.js is sent."""
    components.grid(_DEFAULTS | data | link(session, name), name)


def ticked_list(
    session: Session,
    name: str,
    label: str,
    columns: dict[str, Column],
    lines: dict[Any, tuple[bool | str, ...]],
    height: int,
) -> None:
    """A list whose first column is ticked. A tick is reported by the key of its line."""
    widths = [column.width for column in columns.values()]
    data = {
        "label": label,
        "count": len(lines),
        "keys": list(lines),
        "texts": [[TICKED if on else "", *texts] for on, *texts in lines.values()],
        "heads": [("", title, column.hint or title) for title, column in columns.items()],
        "widths": widths,
        "numeric": [column.is_numeric for column in columns.values()],
        "stretched": widths.index(max(widths)),
    }
    show(session, name, data | {"numbers": [], "gutter": 0, "heights": (height, height)})
