"""The wrapper around every widget's callback.

Streamlit keeps a callback for as long as its tab is open. So none may hold a table or an outcome,
or the project could not leave memory: each asks the session for them when it is called.
"""

from collections.abc import Callable
from typing import NamedTuple

from ddc.errors import InputError
from ddc.review.decisions import Target
from ddc.session.session import Session
from ddc.session.state import READ_ANEW
from ddc.ui.shell.inbox import process_messages
from ddc.ui.shell.visitor import current_session

_MOVED_ON = (
    "Nothing was changed: you had moved on, and the explanation still showed what came before. "
    "It is up to date now."
)


def guarded(action: Callable[[], object], on_any_table: bool = False) -> Callable[[], None]:
    """Wrap a callback: show an InputError as a message, and refuse it if the table changed."""

    def run() -> None:
        session = current_session()
        try:
            is_current = session.catch_up()
            process_messages(session)  # they came before this click
            if is_current or on_any_table:
                action()
            elif session.key:
                raise InputError(READ_ANEW)
        except InputError as error:
            session.show(problem=str(error))

    return run


class DrawnFor(NamedTuple):
    """The selection that a panel was drawn for. The visitor may have moved on since."""

    focus: Target | None
    singled_out: Target | None
    only_cell: Target | None = None  # if its buttons decide nothing else, however that was chosen

    @classmethod
    def now(cls, session: Session) -> "DrawnFor":
        """Return the session's present selection."""
        return cls(session.view.focus, session.view.singled_out)

    def guarded(self, action: Callable[[], object]) -> Callable[[], None]:
        """As `guarded`, and also refuse the action once something else is selected."""

        def run() -> None:
            now = self.now(current_session())
            has_moved = (now.focus, now.singled_out) != (self.focus, self.singled_out)
            is_on_its_cell = self.only_cell is not None and now.focus == self.only_cell
            if has_moved and not is_on_its_cell:
                raise InputError(_MOVED_ON)
            action()

        return guarded(run)
