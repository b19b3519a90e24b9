"""The New data page: what new rows are checked against, and how their columns matched."""

from typing import Any

import streamlit as st

from ddc.checks.numeric.methods.settings import TITLES
from ddc.errors import listing
from ddc.project.files import recipe_file
from ddc.project.project import Project
from ddc.project.recipe import Recipe
from ddc.session.session import Workspace
from ddc.tables.files import Source
from ddc.tables.options import ReadOptions
from ddc.ui.shell.navigation import step_button
from ddc.ui.text import plain
from ddc.ui.widgets import opening
from ddc.ui.widgets.controls import analysed, bind
from ddc.wording import count

_MOST_ASKED = 30


def basis(workspace: Workspace) -> None:
    recipe = workspace.offered or workspace.recipe
    if recipe:
        fitted = recipe.fitted
        _describe(f'The recipe from "{recipe.made_from}"', fitted.settings.method, fitted.names)
    elif workspace.is_open:
        title = f'The open analysis of "{workspace.table.source.name}"'
        _describe(title, workspace.settings.method, list(map(str, workspace.selection.names)))
    else:
        st.caption("Analyse a table first, or drop a recipe. The Export page saves them.")

    def take(source: Source) -> None:
        workspace.offered = recipe_file.loads(source.content)

    has_one = recipe or workspace.is_open
    opening.file_drop("Or drop another recipe" if has_one else "Drop a recipe", "recipe", take)
    if workspace.offered and workspace.is_open:
        st.button(
            "Put this recipe away",
            type="tertiary",
            on_click=lambda: setattr(workspace, "offered", None),
        )


def _describe(title: str, method: str, names: list[str]) -> None:
    st.markdown(f":green[:material/check:] {plain(title)}")
    st.caption(plain(f"{TITLES[method]} on {count(len(names), 'column')}: {listing(names, 3)}"))


def new_rows(workspace: Workspace) -> None:
    if not workspace.offered and not workspace.is_open:
        st.caption("These come second. A single row is enough.")
        return
    if not workspace.offered and not workspace.recipe:
        analysed(workspace)

    def take(source: Source) -> None:
        if recipe_file.is_recipe(source.content):
            workspace.offered = recipe_file.loads(source.content)
            return
        recipe = (
            workspace.offered or workspace.recipe or Recipe.of(workspace.table, workspace.outcome)
        )
        renames = workspace.renames if recipe is workspace.recipe else {}
        table = recipe.read(source, ReadOptions(), renames)
        renames = {old: new for old, new in renames.items() if new in table.names}
        workspace.open_new_data(Project.of_new_data(table, recipe, renames))

    opening.file_drop("Drop a file with the same columns. One row is enough.", "new", take)
    opening.paste_box(workspace, take)


def columns_report(workspace: Workspace, recipe: Recipe) -> None:
    matching = recipe.match(workspace.table, workspace.renames)
    if notes := recipe.notes_on(workspace.table, workspace.renames):
        st.info("\n".join(f"- {plain(note)}" for note in notes))
    else:
        st.markdown(":green[:material/check:] Every column was found by its name.")
    asked = [*workspace.renames, *matching.missing][:_MOST_ASKED]
    with st.container(horizontal=True):
        for k, old in enumerate(asked):
            if choices := [*filter(None, [workspace.renames.get(old)]), *matching.extra]:
                st.selectbox(
                    plain(f'New name of "{old}"'),
                    ["", *choices],
                    format_func=lambda name: name or "None: it is missing",
                    width=250,
                    **_renaming(workspace, old, k),
                )


def _renaming(workspace: Workspace, old: str, place: int) -> dict[str, Any]:
    chosen = workspace.renames.get(old, "")
    return bind(f"rename_{place}", chosen, lambda new: workspace.rename(old, new))


def ways_on(workspace: Workspace) -> None:
    if workspace.set_aside:
        name = workspace.set_aside.project.table.source.name
        st.button(plain(f'Back to "{name}"'), icon=":material/undo:", on_click=workspace.go_back)
    if workspace.recipe and not workspace.offered:
        step_button("cell_map", "Show the cell map", primary=True)
