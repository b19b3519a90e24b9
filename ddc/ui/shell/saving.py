"""Warning of unsaved work, and asking before a change that may be unwanted."""

from functools import partial

import streamlit as st

from ddc.session import changes
from ddc.session.session import Session
from ddc.session.storage import name_of
from ddc.ui.shell.callbacks import guarded
from ddc.ui.shell.visitor import browser_keys, current_session
from ddc.ui.text import plain

_RECHECK_SECONDS = 5


def warn_if_unsaved(session: Session) -> None:
    """Warn of each of this browser's projects that is not saved, whichever is open."""
    known = browser_keys().known
    known.update(filter(None, [session.key]))
    session.store.save_again(known - {session.key})
    if session.store.unsaved(known):
        _unsaved_work()


@st.fragment(run_every=_RECHECK_SECONDS)
def _unsaved_work() -> None:
    session = current_session()
    known = browser_keys().known
    for key, file, failure in session.store.unsaved(known):
        message = f'Your work on "{file}" could not be saved: {failure.reason}. '
        message += "It is lost if the app stops, so "
        if failure.has_conflict:
            st.warning(
                plain(f"{message}save it as a separate project. Both versions are then kept.")
            )
            if st.button("Save as a separate project", key=f"separate_{name_of(key)}"):
                guarded(partial(_save_separately, session, key), on_any_table=True)()
                st.rerun()
            continue
        if key != session.key:
            message += "continue it under Your projects, and "
        again = " The app keeps trying." if failure.may_pass else ""
        st.warning(plain(f"{message}save the project on the Export page.{again}"))


def _save_separately(session: Session, key: str) -> None:
    # A browser stores the key of the project that it has open.
    session.resume(session.store.save_separately(key))


def ask_if_pending(session: Session) -> None:
    """Show a dialog to confirm the change that is waiting, if there is one."""
    if (pending := session.state.pending) is None:
        return
    dismiss = guarded(lambda: session.update(changes.confirm_pending, go_ahead=False))

    @st.dialog(pending.title, width="medium", on_dismiss=dismiss)
    def ask() -> None:
        if (waiting := session.state.pending) is None:
            st.rerun()
        st.markdown(plain(waiting.warning))
        with st.container(horizontal=True):
            if st.button("Go ahead"):
                guarded(lambda: session.update(changes.confirm_pending, go_ahead=True))()
                dismiss()
                st.rerun()
            if st.button("Go back", type="primary"):
                dismiss()
                st.rerun()

    ask()
