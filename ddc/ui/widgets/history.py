"""Undo, redo, and running the analysis again."""

from functools import partial

from ddc.session import changes
from ddc.session.session import Session
from ddc.ui.widgets.controls import button, link


def history_buttons(session: Session) -> None:
    """Show Undo, Redo and Run again."""
    journal = session.journal
    link("Undo", partial(session.update, changes.undo), shortcut="Mod+Z", disabled=not journal.past)
    link(
        "Redo", partial(session.update, changes.redo), shortcut="Mod+Y", disabled=not journal.future
    )
    run_again_button(session)


def run_again_button(session: Session) -> None:
    """Show Run again, if there are corrections that the analysis has not seen."""
    if session.can_run_again:
        hint = "Analyse the table with your corrections in it."
        rerun = partial(session.update, changes.run_again)
        button("Run again", rerun, icon=":material/refresh:", help=hint)
