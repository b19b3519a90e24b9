"""The grid of our own, in which the sheet and the roles are typed: see grid.js.

Streamlit's grids cannot serve. The one that reports clicks takes no typing. The editor reports no
click, colours no cell that it can edit, and loses the keys that are typed while it is redrawn.
"""

from typing import Any

from ddc.session.acts import scope_of
from ddc.session.session import Session
from ddc.ui import components
from ddc.ui.shell.inbox import inbox

LETTER, PADDING = 7, 26  # in pixels

_DEFAULTS: dict[str, Any] = {
    "layout": "",  # changes with the rows that are shown
    "shown": None,  # those rows as bits in base64, or None for all
    "start": (0, 0),  # of the window in `texts`
    "least_height": 190,  # it takes the rest of the window
    "marks": [],
    "odd": [],
    "fixed": [],  # the columns that take no typing
    "options": {},  # the choices of those that take nothing else
    "stretched": None,  # the column that takes any spare width
    "follows": False,  # whether the selection is the page's focus
}


def show(session: Session, name: str, data: dict[str, Any]) -> None:
    link = {"name": name, "scope": scope_of(session, name), "heard": inbox().heard}
    components.grid(_DEFAULTS | data | link, name)
