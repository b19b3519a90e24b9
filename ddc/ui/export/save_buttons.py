"""The buttons that save the project and its recipe."""

import weakref

import streamlit as st

from ddc.checks import Outcome
from ddc.export.repeating import recipe_name
from ddc.formats.files import file_name
from ddc.project.files import project_file, recipe_file
from ddc.project.project import Project
from ddc.session.session import Session
from ddc.ui.shell.deliveries import File
from ddc.ui.text import plain
from ddc.ui.widgets.download import download


def recipe_and_project(session: Session) -> None:
    project, outcome = session.project, session.outcome
    contents = session.cache.keep(
        "recipe contents", weakref.ref(outcome), lambda: project.as_recipe(outcome).contents
    )
    with st.popover("Save the recipe", icon=":material/receipt_long:"):
        st.markdown("A recipe checks the next file like this one. **Of your data, it holds:**")
        # The button comes after the whole list, however long.
        st.markdown("\n".join(f"- {plain(sentence)}" for sentence in contents))
        if not project.recipe:
            st.caption("To leave a column's values out, give it the role *ignored* under Upload.")
        if session.can_run_again and not project.recipe:
            st.caption(
                "It still has the values that you changed. *Run again* first to replace them."
            )
        download("Download the recipe", "recipe", _recipe, type="primary")
    hint = "Your table, settings and decisions in one file, to keep or to hand to a colleague."
    download("Save the project", "project", _project, "save", help=hint)


def _recipe(project: Project, outcome: Outcome, _: str) -> File:
    return File(recipe_name(project), recipe_file.dumps(project.as_recipe(outcome)))


def _project(project: Project, *_: object) -> File:
    name = file_name(project.table.source.name, "project", project_file.SUFFIX)
    return File(name, project_file.dumps(project))
