"""The changes that open a file, or read the open one in another way.

A change that would lose decisions, or leave nothing to check, waits until the visitor confirms
it. It is then worked out again, since another tab may have changed the project meanwhile.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from ddc.errors import InputError
from ddc.formats.files import Source
from ddc.project import rereading
from ddc.project.files import project_file, recipe_file
from ddc.project.placed_decisions import places_named
from ddc.project.project import Project
from ddc.project.recipe import Recipe
from ddc.project.rereading import Moved
from ddc.project.run import NothingToCheck, preview
from ddc.review.decisions import Decision, fits
from ddc.session.changes import offer, show
from ddc.session.state import Pending, State, Work
from ddc.wording import count
from ddc.workbook import ReadOptions, read_source

_UNUSABLE = "This table cannot be analysed"


def open_file(state: State, source: Source, confirmed: bool = False) -> State:
    """Start on a table or a project file, or hold a recipe until its new data comes."""
    if recipe_file.is_recipe(source.content):
        return show(offer(state, recipe_file.loads(source.content)), recipe_arrived=True)
    if project_file.is_project(source.content):
        project = project_file.loads(source.content)
    else:
        project = Project(read_source(source, ReadOptions()))
    if not confirmed and (why := _newly_unusable(state, project)):
        return _ask_to_confirm(
            state, _UNUSABLE, why, partial(open_file, source=source, confirmed=True)
        )
    return _with_new_project(state, project, None)


def open_new_data(state: State, source: Source, recipe: Recipe, confirmed: bool = False) -> State:
    """Check a file against a recipe. An open analysis is set aside, and other new data closed."""
    current = state.open_work
    renames = current.project.renames if current and current.project.recipe is recipe else {}
    table = recipe.read(source, ReadOptions(), renames)
    renames = {old: new for old, new in renames.items() if new in table.names}
    project = Project.of_new_data(table, recipe, renames)
    if current and not current.project.recipe:
        return _with_new_project(state, project, current.key)
    if not confirmed and (why := _newly_unusable(state, project)):
        again = partial(open_new_data, source=source, recipe=recipe, confirmed=True)
        return _ask_to_confirm(state, _UNUSABLE, why, again)
    return _with_new_project(state, project, state.set_aside)


def reread(state: State, /, **options: Any) -> State:
    """Read the same file with other options."""
    return _apply_rereading(state, partial(rereading.reread, changes=options))


def rename(state: State, old: str, new: str) -> State:
    """Say which column of the new data is one of the recipe's, or with "" that none is."""
    renames = {name: to for name, to in {**state.work.project.renames, old: new}.items() if to}
    return _apply_rereading(state, partial(rereading.rematched, renames=renames))


def leave_recipe(state: State) -> State:
    """Analyse the open table by itself, without its recipe."""
    return _apply_rereading(
        state, lambda project: Moved(replace(project, recipe=None, renames={}), [])
    )


def _with_new_project(state: State, project: Project, set_aside: str | None) -> State:
    view = replace(state.view.afresh(), export_suffix="")
    return State(Work.of(project), set_aside, view=view)


def _apply_rereading(
    state: State, move: Callable[[Project], Moved], confirmed: bool = False
) -> State:
    """Move to the project that `move` returns, but ask first if that loses something."""
    old = state.work
    project, lost = move(old.project)
    again = partial(_apply_rereading, move=move, confirmed=True)
    if lost and not confirmed:
        places = {place for place, _ in lost}
        named = places_named(sorted(places, key=lambda at: at.row), project.table.grid.transposed)
        warning = (
            f"This change takes back {count(len(places), 'decision')} ({named}): on cells that "
            "would be protected, hold another kind of value, or lie outside the table."
        )
        return _ask_to_confirm(state, "This takes decisions back", warning, again)
    if not confirmed and (why := _newly_unusable(state, project)):
        return _ask_to_confirm(state, _UNUSABLE, why, again)
    work = Work.of(project, old.key)
    if work.reading == old.reading and not lost:
        # The history stays, unless a step of it would put a value where the new roles allow none.
        history = set[Decision]().union(*old.journal.past, *old.journal.future)
        if all(fits(project.table, decision) for decision in history):
            work = replace(work, journal=old.journal)
    return replace(state, open_work=work, view=state.view.afresh())


def _newly_unusable(state: State, project: Project) -> str | None:
    """Say why no check can run on this project, if one can on the open one. Else return None."""
    if not state.open_work:
        return None
    why = _why_unusable(project)
    if not why or _why_unusable(state.work.project):
        return None
    name = project.table.source.name
    sheet = f'The sheet "{project.table.sheet}" of ' if project.table.sheet else ""
    return f'{sheet}"{name}": {why}'


def _why_unusable(project: Project) -> str | None:
    try:
        preview(project.request())
    except NothingToCheck as error:
        return None if error.has_text else str(error)
    except InputError as error:
        return str(error)
    return None


def _ask_to_confirm(
    state: State, title: str, warning: str, change: Callable[[State], State]
) -> State:
    asking = replace(state, pending=Pending(title=title, warning=warning, change=change))
    return show(asking, readings=state.view.readings + 1)
