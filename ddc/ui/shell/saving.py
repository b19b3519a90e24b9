"""Downloads, saving a project or a recipe, and asking before a change that may be unwanted."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from ddc.export.repeating import recipe_name
from ddc.project.files import project_file, recipe_file
from ddc.session import changes
from ddc.session.session import Session
from ddc.session.snapshot import Snapshot
from ddc.tables.files import file_name
from ddc.ui.shell.callbacks import guarded
from ddc.ui.text import plain
from ddc.wording import joined


def download(
    label: str, data: bytes | Callable[[], bytes], name: str, icon: str = "download", **look: Any
) -> None:
    """A button that gives a file. `data` is its bytes, or a function that makes them on a click."""
    st.download_button(label, data, name, on_click="ignore", icon=f":material/{icon}:", **look)


def recipe_history(session: Session) -> str:
    """What the recipe holds of the table's series, as Markdown, or "" if it holds none."""
    outcome, recipe = session.outcome, session.recipe
    model = recipe.model if recipe else session.cache.keep("model", outcome, lambda: outcome.model)
    if model.numeric.history is None:
        return ""
    timeline = outcome.subject.timeline
    if timeline and not timeline.entity:
        return "The recipe holds the last few values of each column."
    names = [session.table.names[j] for j in timeline.entity] if timeline else ["series"]
    return plain(f"The recipe holds the name and the last few values of each {joined(names)}.")


def both_buttons(session: Session) -> None:
    snapshot = Snapshot(session)

    def recipe() -> bytes:
        project, outcome = snapshot.analysed()
        return recipe_file.dumps(project.as_recipe(outcome))

    holds = recipe_history(session) or "It holds no rows of data."
    hint = f"The settings and the fitted model, to check the next file. {holds}"
    download("Save the recipe", recipe, recipe_name(session.project), "receipt_long", help=hint)
    name = file_name(session.table.source.name, "project", project_file.SUFFIX)
    hint = "Your table, settings and decisions in one file, to keep or to hand to a colleague."
    download(
        "Save the project", lambda: project_file.dumps(snapshot.project), name, "save", help=hint
    )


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
