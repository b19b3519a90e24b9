"""The New data page: what new rows are checked against, and how their columns matched."""

from collections.abc import Collection, Hashable, Sequence
from functools import partial

import streamlit as st

from ddc.errors import InputError, listing
from ddc.findings.check_options import KINDS, TYPED_RULES
from ddc.formats.files import Source
from ddc.methods.registry import METHODS
from ddc.project.files import recipe_file
from ddc.project.recipe import Recipe
from ddc.review.summary import headline
from ddc.session import changes
from ddc.session.opening import open_new_data, rename
from ddc.session.session import Session
from ddc.ui.shell.navigation import step_button
from ddc.ui.shell.visitor import resume
from ddc.ui.text import plain
from ddc.ui.widgets import notices, opening, questions, status
from ddc.ui.widgets.controls import bind, button, link, titled
from ddc.ui.widgets.progress import analysed
from ddc.wording import count, joined

_MOST_ASKED = 30


def basis(session: Session) -> None:
    """Show the recipe or analysis that new rows are checked against, and a box to drop another."""
    recipe = session.state.offered or session.recipe
    if recipe:
        model = recipe.model.numeric
        title = f'The recipe from "{recipe.made_from}"'
        _describe(title, model.settings.method, model.names, recipe.model.optional)
    elif session.state.open_work:
        title = f'The open analysis of "{session.table.source.name}"'
        _describe(
            title,
            session.project.settings.method,
            session.prepared.selection.names,
            session.request.chosen,
        )
    else:
        st.caption("Analyse a table first, or drop a recipe. The Export page saves them.")

    def take(source: Source) -> None:
        session.update(changes.offer, recipe_file.loads(source.content))

    has_basis = recipe or session.state.open_work
    opening.file_drop("Or drop another recipe" if has_basis else "Drop a recipe", "recipe", take)
    if session.state.offered and session.state.open_work:
        link("Put this recipe away", lambda: session.update(changes.offer, None))


def _describe(title: str, method: str, names: Sequence[Hashable], checks: Collection[str]) -> None:
    st.markdown(f":green[:material/check:] {plain(title)}")
    title = METHODS[method].title
    sentences = []
    if names:
        sentences.append(f"{title} on {count(len(names), 'column')}: {listing(names, 3)}")
    if others := [kind for kind in (*KINDS, TYPED_RULES) if kind in checks]:
        sentences.append(f"Checks of {joined(others)}.")
    st.caption(plain(". ".join(sentences)))


def new_rows(session: Session) -> None:
    """Show the boxes to drop or paste the new rows."""
    if not session.state.offered and not session.state.open_work:
        st.caption("These come second. A single row is enough.")
        return
    if not session.state.offered and not session.recipe:
        analysed(session)

    def take(source: Source) -> None:
        if recipe_file.is_recipe(source.content):
            session.update(changes.offer, recipe_file.loads(source.content))
        else:
            recipe = session.state.offered or session.recipe
            recipe = recipe or Recipe.of(session.table, session.outcome)
            session.update(open_new_data, source, recipe)

    opening.file_drop("Drop a file with the same columns. One row is enough.", "new", take)
    opening.paste_box(session, take)


def result(session: Session) -> None:
    """Say what was found in the new rows, or why they cannot be checked."""
    try:
        outcome = analysed(session)
    except InputError as error:
        st.error(plain(str(error)))
        return
    st.markdown(f"**{headline(outcome)}**")
    status.coverage(session)
    status.time_and_entity(session.table, outcome.dataset.timeline)
    selection = outcome.analysis.selection
    if rows := len(selection.left_out_rows):
        st.warning(f"Not checked: {count(rows, 'row')}. See Left out, under Upload.")
    notices.shifted_columns(session)
    questions.open_questions(session)
    for note in selection.notes:
        st.warning(plain(note))


def columns_report(session: Session, recipe: Recipe) -> None:
    """Show how the columns matched the recipe's, with a choice for each missing one."""
    renames = session.project.renames
    matching = recipe.match(session.table, renames)
    if notes := recipe.notes_on(session.table, renames):
        st.info("\n".join(f"- {plain(note)}" for note in notes))
    else:
        st.markdown(":green[:material/check:] Every column was found by its name.")
    asked = [*renames, *matching.missing][:_MOST_ASKED]
    with st.container(horizontal=True):
        for k, old in enumerate(asked):
            if choices := [*filter(None, [renames.get(old)]), *matching.extra]:
                names = titled({"": "None: it is missing"} | {name: name for name in choices})
                chosen = bind(f"rename_{k}", renames.get(old, ""), partial(_rename, session, old))
                st.selectbox(plain(f'New name of "{old}"'), **names, width=250, **chosen)


def _rename(session: Session, old: str, new: str) -> None:
    session.update(rename, old, new)


def next_step_buttons(session: Session) -> None:
    """Show the buttons back to the earlier project and on to the cell map."""
    for waiting in session.store.listed(filter(None, [session.state.set_aside])):
        label = plain(f'Back to "{waiting.about.file}"')
        button(label, partial(resume, waiting.key), icon=":material/undo:")
    if session.recipe and not session.state.offered:
        step_button("cell_map", "Show the cell map", primary=True)
