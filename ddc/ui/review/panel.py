"""The panel that each list of the Review page returns, to be drawn beside it."""

from collections.abc import Callable
from typing import NamedTuple

from ddc.findings import Findings
from ddc.review.decisions import Target
from ddc.review.queue import Neighbours
from ddc.session.session import Session
from ddc.ui.widgets.explaining.inspector import Inspector


class Panel(NamedTuple):
    """The cell or row that the sheet follows, and the function that draws its explanation."""

    focus: Target | None
    show: Callable[[], None]
    pattern: Findings | None = None


def beside_list(session: Session, listed: Inspector | None) -> Panel:
    """Return the panel for the list's line, or for a cell that was clicked in the sheet instead."""
    clicked = session.view.focus
    if clicked and clicked == session.view.singled_out:
        if listed is None or listed.focus != clicked:
            listed = Inspector(
                session=session,
                focus=clicked,
                around=Neighbours(None, listed.focus if listed else None),
            )
        listed.alone = True
    return Panel(listed.focus, listed.show) if listed else Panel(None, lambda: None)
