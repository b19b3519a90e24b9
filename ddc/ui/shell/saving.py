"""Saving a project or a recipe, and asking before work that was not saved is replaced."""

import streamlit as st

from ddc.export.repeating import recipe_name
from ddc.project.files import project_file, recipe_file
from ddc.project.project import Project
from ddc.session.session import Workspace
from ddc.tables.files import file_name
from ddc.ui.text import plain


def both_buttons(workspace: Workspace) -> None:
    project, outcome = workspace.project, workspace.outcome
    st.download_button(
        "Save the recipe",
        lambda: recipe_file.dumps(project.as_recipe(outcome)),
        recipe_name(project),
        help="The settings and the fitted model, without rows of data. It checks the next file.",
        on_click="ignore",
        icon=":material/receipt_long:",
    )
    _project_button(workspace, project, "Save the project", "save")


def _project_button(workspace: Workspace, project: Project, label: str, key: str) -> None:
    def content() -> bytes:
        if project.table is workspace.table:
            workspace.saved = project
        return project_file.dumps(project)

    st.download_button(
        label,
        content,
        file_name(project.table.source.name, "project", project_file.SUFFIX),
        help="Your table, settings and decisions in one file. Upload it later to carry on.",
        key=key,
        on_click="ignore",
        icon=":material/save:",
    )


def ask_before_losing_work(workspace: Workspace) -> None:
    def dismiss() -> None:
        workspace.pending = None

    @st.dialog("Your work is not saved", width="medium", on_dismiss=dismiss)
    def ask() -> None:
        if (pending := workspace.pending) is None:
            st.rerun()
        st.markdown(plain(pending.warning))
        with st.container(horizontal=True):
            for k, project in enumerate(pending.at_stake):
                name = plain(f'Save "{project.table.source.name}"')
                one = len(pending.at_stake) == 1
                _project_button(
                    workspace, project, "Save the project" if one else name, f"save_{k}"
                )
            if st.button("Go ahead"):
                pending.go_ahead()
                dismiss()
                st.rerun()
            if st.button("Keep my work", type="primary"):
                dismiss()
                st.rerun()

    if workspace.pending:
        ask()
