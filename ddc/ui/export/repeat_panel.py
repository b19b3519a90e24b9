"""How to get the same file again, without the app."""

import streamlit as st

from ddc.export.repeating import Repeat
from ddc.session.session import Session
from ddc.ui.export.downloads import name_of, prefers_marks


def script_and_command(session: Session, suffix: str) -> None:
    project, marks = session.project, prefers_marks(session.plan)
    repeat = Repeat(project, session.outcome, name_of(project, suffix, marks), marks)
    for title, language, text, needs_project in (
        ("Python", "python", repeat.python, repeat.python_needs_project),
        ("Command line", "bash", repeat.command, repeat.command_needs_project),
    ):
        needs = "your file and the saved recipe" if session.recipe else "your file"
        needs = "the saved project" if needs_project else needs
        st.markdown(f"**{title}.** :gray[Run it in the folder that holds {needs}.]")
        st.code(text, language, wrap_lines=True)
