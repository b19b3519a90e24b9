"""Warning of unsaved work, and asking before a change that may be unwanted."""

import streamlit as st

from ddc.session import changes
from ddc.session.session import Session
from ddc.ui.shell.callbacks import guarded
from ddc.ui.text import plain


def warn_if_unsaved(session: Session) -> None:
    if why := session.unsaved:
        said = f"Your work could not be saved: {why}. It is lost if the app stops, "
        st.warning(plain(f"{said}so save the project on the Export page."))


def ask_if_pending(session: Session) -> None:
    if (pending := session.state.pending) is None:
        return
    dismiss = guarded(lambda: session.update(changes.answer, go_ahead=False))

    @st.dialog(pending.title, width="medium", on_dismiss=dismiss)
    def ask() -> None:
        if (waiting := session.state.pending) is None:
            st.rerun()
        st.markdown(plain(waiting.warning))
        with st.container(horizontal=True):
            if st.button("Go ahead"):
                guarded(lambda: session.update(changes.answer, go_ahead=True))()
                dismiss()
                st.rerun()
            if st.button("Go back", type="primary"):
                dismiss()
                st.rerun()

    ask()
