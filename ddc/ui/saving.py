"""Saving a project, and asking before work that was not saved is replaced."""

import re
from pathlib import PurePath

import streamlit as st

from ddc.review import project_file
from ddc.tables.table import Table
from ddc.ui.text import plain
from ddc.ui.workspace import Workspace


def file_name(table: Table, ending: str, suffix: str) -> str:
    stem = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", PurePath(table.source.name).stem)[:100]
    return f"{stem}-{ending}{suffix}"


def save_button(workspace: Workspace) -> None:
    project = workspace.project

    def content() -> bytes:
        workspace.saved = project
        return project_file.dumps(project)

    st.download_button(
        "Save the project",
        content,
        file_name(project.table, "project", project_file.SUFFIX),
        help="Your table, settings and decisions in one file. Upload it later to carry on.",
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
            save_button(workspace)
            if st.button("Go ahead"):
                pending.go_ahead()
                dismiss()
                st.rerun()
            if st.button("Keep my work", type="primary"):
                dismiss()
                st.rerun()

    if workspace.pending:
        ask()
