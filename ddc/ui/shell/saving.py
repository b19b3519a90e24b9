"""Saving a project or a recipe, and asking before work that was not saved is replaced."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from ddc.export.repeating import recipe_name
from ddc.project.files import project_file, recipe_file
from ddc.project.project import Project
from ddc.session import changes
from ddc.session.session import Session
from ddc.tables.files import file_name
from ddc.ui.text import plain


def download(
    label: str, data: bytes | Callable[[], bytes], name: str, icon: str = "download", **look: Any
) -> None:
    """A button that gives a file. `data` is its bytes, or a function that makes them on a click."""
    st.download_button(label, data, name, on_click="ignore", icon=f":material/{icon}:", **look)


def both_buttons(session: Session) -> None:
    project, outcome = session.project, session.outcome
    hint = "The settings and the fitted model, without rows of data. It checks the next file."
    content, name = lambda: recipe_file.dumps(project.as_recipe(outcome)), recipe_name(project)
    download("Save the recipe", content, name, "receipt_long", help=hint)
    _project_button(session, project, "Save the project", "save")


def _project_button(session: Session, project: Project, label: str, key: str) -> None:
    def content() -> bytes:
        session.update(changes.mark_saved, project)
        return project_file.dumps(project)

    name = file_name(project.table.source.name, "project", project_file.SUFFIX)
    hint = "Your table, settings and decisions in one file. Upload it later to carry on."
    download(label, content, name, "save", help=hint, key=key)


def ask_before_losing_work(session: Session) -> None:
    def dismiss() -> None:
        session.update(changes.answer, go_ahead=False)

    @st.dialog("Your work is not saved", width="medium", on_dismiss=dismiss)
    def ask() -> None:
        if (pending := session.state.pending) is None:
            st.rerun()
        st.markdown(plain(pending.warning))
        with st.container(horizontal=True):
            for k, project in enumerate(pending.at_stake):
                name = plain(f'Save "{project.table.source.name}"')
                one = len(pending.at_stake) == 1
                _project_button(session, project, "Save the project" if one else name, f"save_{k}")
            if st.button("Go ahead"):
                session.update(changes.answer, go_ahead=True)
                st.rerun()
            if st.button("Keep my work", type="primary"):
                dismiss()
                st.rerun()

    if session.state.pending:
        ask()
