"""How to get the same file again, without the app."""

import streamlit as st

from ddc.export.repeating import Repeat
from ddc.session.session import Session


def script_and_command(session: Session, out: str) -> None:
    repeat = Repeat(session.project, session.outcome, out, session.plan.marks_by_default)
    for title, language, text, needs_project in (
        ("Python", "python", repeat.python, repeat.python_needs_project),
        ("Command line", "bash", repeat.command, repeat.command_needs_project),
    ):
        needs = "your file and the saved recipe" if session.recipe else "your file"
        needs = "the saved project" if needs_project else needs
        st.markdown(f"**{title}.** :gray[Run it in the folder that holds {needs}.]")
        st.code(text, language, wrap_lines=True)
