"""Everything that a visitor can do. Each change takes a state and returns the next one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from ddc.charts.map.view import MapView
from ddc.errors import listing
from ddc.project.files import project_file, recipe_file
from ddc.project.project import Project
from ddc.project.recipe import Recipe
from ddc.review.decisions import Decision, Journal
from ddc.review.queue import Filters
from ddc.session.state import Pending, State, Work
from ddc.tables import ReadOptions, read_source
from ddc.tables.files import Source
from ddc.wording import count


def show(state: State, /, **view: Any) -> State:
    """Set fields of the view."""
    return replace(state, view=replace(state.view, **view))


def choose(state: State, /, **choices: Any) -> State:
    """Set fields of the project, other than its table and decisions."""
    work = replace(state.work, project=replace(state.work.project, **choices))
    return replace(state, open_work=work)


def record(state: State, journal: Journal) -> State:
    """Take the journal's decisions. One that is taken back also leaves the analysed data."""
    standing = set(journal.decisions)
    applied = tuple(each for each in state.work.project.applied if each in standing)
    state = choose(state, decisions=journal.decisions, applied=applied)
    return replace(state, open_work=replace(state.work, journal=journal))


def decide(state: State, decisions: Sequence[Decision]) -> State:
    return record(state, state.work.journal.adding(decisions))


def take_back(state: State, indices: Iterable[int]) -> State:
    return record(state, state.work.journal.without(indices))


def run_again(state: State) -> State:
    return show(choose(state, applied=state.work.project.decisions), focus=None)


def mark_saved(state: State, project: Project) -> State:
    if project.table is not state.work.project.table:
        return state
    return replace(state, open_work=replace(state.work, saved=project))


def offer(state: State, recipe: Recipe | None) -> State:
    return replace(state, offered=recipe)


def answer(state: State, go_ahead: bool) -> State:
    """Carry out the pending change, or drop it."""
    state = state.pending.change(state) if go_ahead and state.pending else state
    return replace(state, pending=None)


def open_file(state: State, source: Source) -> State:
    """Start on a table or a project file, or hold a recipe until its new data comes."""
    if recipe_file.is_recipe(source.content):
        return show(offer(state, recipe_file.loads(source.content)), recipe_arrived=True)
    if project_file.is_project(source.content):
        return _switch(state, Work.of(project_file.loads(source.content)), None)
    return _switch(state, Work.of(Project(read_source(source, ReadOptions()))), None)


def open_new_data(state: State, source: Source, recipe: Recipe) -> State:
    """Check a file against a recipe. An open analysis is set aside, and other new data closed."""
    now = state.open_work
    renames = now.project.renames if now and now.project.recipe is recipe else {}
    table = recipe.read(source, ReadOptions(), renames)
    renames = {old: new for old, new in renames.items() if new in table.names}
    waiting = now if now and not now.project.recipe else state.set_aside
    return _switch(state, Work.of(Project.of_new_data(table, recipe, renames)), waiting)


def go_back(state: State) -> State:
    return _switch(state, state.set_aside, None) if state.set_aside else state


def reread(state: State, /, **options: Any) -> State:
    """Read the same file with other options."""
    project = state.work.project
    table = read_source(project.table.source, project.table.options.changed(**options))
    return _move(state, project.moved_to(table))


def rename(state: State, old: str, new: str) -> State:
    """Say which column of the new data is one of the recipe's, or with "" that none is."""
    project = state.work.project
    assert project.recipe
    renames = {name: to for name, to in {**project.renames, old: new}.items() if to}
    asked = replace(project.table.options, roles={}, label=None)
    table = project.recipe.read(project.table.source, asked, renames)
    fresh, moved = Project.of_new_data(table, project.recipe, renames), project.moved_to(table)
    kept = replace(moved, knowledge=fresh.knowledge, transform_kinds=fresh.transform_kinds)
    return _move(state, replace(kept, renames=renames))


def leave_recipe(state: State) -> State:
    return _move(state, replace(state.work.project, recipe=None, renames={}))


def _switch(state: State, work: Work, set_aside: Work | None) -> State:
    """Open other work, after asking if that closes any that was not saved."""

    def change(now: State) -> State:
        now = replace(_opened(now, work), set_aside=set_aside, offered=None)
        return show(now, export_suffix="")

    closed = [w for w in (state.open_work, state.set_aside) if w and w not in (work, set_aside)]
    if at_stake := [w.project for w in closed if w.project.has_work_beyond(w.saved)]:
        names = listing(project.table.source.name for project in at_stake)
        warning = f'Opening "{work.project.table.source.name}" replaces your work on {names}.'
        return replace(state, pending=Pending(warning, change, at_stake))
    return change(state)


def _move(state: State, project: Project) -> State:
    """Go on with another reading of the same file, after asking if that loses decisions."""
    old = state.work.project

    def change(now: State) -> State:
        same = old.table.has_cells_of(project.table) and old.decisions == project.decisions
        journal = now.work.journal if same else Journal(project.decisions)
        return _opened(now, Work(project, journal, now.work.saved))

    if lost := len(old.decisions) - len(project.decisions):
        warning = f"This change takes back {count(lost, 'decision')}: on cells that would be "
        warning += "protected, or no longer part of the table."
        asking = replace(state, pending=Pending(warning, change, [old]))
        return show(asking, readings=state.view.readings + 1)
    return change(state)


def _opened(state: State, work: Work) -> State:
    """The parts of the view that name rows or columns start afresh."""
    state = show(state, map=MapView(), filters=Filters(), window=None, focus=None)
    return show(replace(state, open_work=work), shown_column=None, readings=state.view.readings + 1)
