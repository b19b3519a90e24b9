"""What every widget's callback goes through.

Streamlit keeps a callback for as long as its tab is open. So none may hold a table or an outcome,
or the project could not leave memory: each asks the session for them when it is called.
"""

from collections.abc import Callable

from ddc.errors import InputError
from ddc.session.state import READ_ANEW
from ddc.ui.shell.inbox import carry_out_acts
from ddc.ui.shell.visitor import current_session


def guarded(action: Callable[[], object], on_any_table: bool = False) -> Callable[[], None]:
    """Show bad input as a message, and drop an action whose page showed other cells than now."""

    def run() -> None:
        session = current_session()
        try:
            is_current = session.catch_up()
            carry_out_acts(session)  # they came before this click
            if is_current or on_any_table:
                action()
            elif session.key:
                raise InputError(READ_ANEW)
        except InputError as error:
            session.show(problem=str(error))

    return run
