"""The changes that open a file, or read the open one in another way.

A change that would lose decisions, or leave nothing to check, waits until the visitor confirms
it. It is then worked out again, since another tab may have changed the project meanwhile.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ddc.errors import InputError
from ddc.formats.files import Source
from ddc.project import book_reading
from ddc.project.book import Book
from ddc.project.book_reading import Reread
from ddc.project.files import project_file, recipe_file
from ddc.project.outcomes import Outcomes
from ddc.project.placed_decisions import Placed, places_named
from ddc.project.project import Project
from ddc.project.recipe import Recipe
from ddc.project.run import NothingToCheck, preview
from ddc.review.decisions import fits
from ddc.session.changes import offer, show
from ddc.session.state import Pending, State, Work, reading_of
from ddc.wording import count
from ddc.workbook import ReadOptions, Table

_UNUSABLE = "This table cannot be analysed"


def open_file(state: State, source: Source, confirmed: bool = False) -> State:
    """Start on a table or a project file, or hold a recipe until its new data comes."""
    if recipe_file.is_recipe(source.content):
        return show(offer(state, recipe_file.loads(source.content)), recipe_arrived=True)
    is_project = project_file.is_project(source.content)
    book = project_file.loads(source.content) if is_project else book_reading.read_book(source)
    if not confirmed and (why := _newly_unusable(state, book)):
        return _ask_to_confirm(
            state, _UNUSABLE, why, partial(open_file, source=source, confirmed=True)
        )
    return _with_new_book(state, book, None)


def open_new_data(state: State, source: Source, recipe: Recipe, confirmed: bool = False) -> State:
    """Check a file against a recipe. An open analysis is set aside, and other new data closed."""
    current = state.open_work
    renames = current.project.renames if current and current.project.recipe is recipe else {}
    book = book_reading.read_new_data(source, recipe, ReadOptions(), renames)
    names = book.project.table.names
    renames = {old: new for old, new in renames.items() if new in names}
    projects = (Project.of_new_data(table, recipe, renames) for table in book.tables)
    book = replace(book, projects=tuple(projects))
    if current and not current.project.recipe:
        return _with_new_book(state, book, current.key)
    if not confirmed and (why := _newly_unusable(state, book)):
        again = partial(open_new_data, source=source, recipe=recipe, confirmed=True)
        return _ask_to_confirm(state, _UNUSABLE, why, again)
    return _with_new_book(state, book, state.set_aside)


def reread(state: State, /, **options: Any) -> State:
    """Read the open table with other options."""
    return _apply_rereading(state, partial(book_reading.reread, changes=options))


def open_sheet(state: State, sheet: str) -> State:
    """Show a sheet's first table. A sheet that is not checked yet, such as a hidden one, joins."""
    return _apply_rereading(state, lambda book: Reread(book_reading.with_sheet(book, sheet)))


def read_as_one_table(state: State) -> State:
    """Read the open sheet as one table, where the reader took it for several."""
    return _apply_rereading(state, book_reading.as_one_table)


def rename(state: State, old: str, new: str) -> State:
    """Say which column of the new data is one of the recipe's, or with "" that none is."""
    renames = {name: to for name, to in {**state.work.project.renames, old: new}.items() if to}
    return _apply_rereading(state, partial(book_reading.rematched, renames=renames))


def leave_recipe(state: State) -> State:
    """Analyse the open file by itself, without its recipe."""
    return _apply_rereading(state, lambda book: Reread(book_reading.without_recipe(book)))


def _with_new_book(state: State, book: Book, set_aside: str | None) -> State:
    view = replace(
        state.view.afresh(),
        export_suffix="",
        moves_on=True,
        cleans_all_tables=True,
        shows_overview=True,
    )
    return State(Work.of(book), set_aside, view=view)


def _apply_rereading(
    state: State, move: Callable[[Book], Reread], confirmed: bool = False
) -> State:
    """Move to the book that `move` returns, but ask first if that loses something."""
    old = state.work
    book, lost = move(old.book)
    again = partial(_apply_rereading, move=move, confirmed=True)
    if lost and not confirmed:
        return _ask_to_confirm(state, "This takes decisions back", _loss(book, lost), again)
    if not confirmed and (why := _newly_unusable(state, book)):
        return _ask_to_confirm(state, _UNUSABLE, why, again)
    work = Work.of(book, old.key)
    if not lost and _history_holds(old, book):
        work = replace(work, journal=old.journal)
    return replace(state, open_work=work, view=state.view.afresh())


def _loss(book: Book, lost: Mapping[Table, list[Placed]]) -> str:
    amount = 0
    named = []
    for table, decisions in lost.items():
        places = sorted({place for place, _ in decisions}, key=lambda place: place.row)
        amount += len(places)
        where = f"{table.name}: " if book.has_many_tables else ""
        named.append(where + places_named(places, table.grid.transposed))
    return (
        f"This change takes back {count(amount, 'decision')} ({'; '.join(named)}): on cells that "
        "would be protected, hold another kind of value, or lie outside the table."
    )


def _history_holds(old: Work, book: Book) -> bool:
    """Whether each step of the history means the same cells, and suits their new roles."""
    if len(old.book.tables) != len(book.tables):
        return False
    return all(
        reading_of(old.key, before) == reading_of(old.key, table)
        and all(fits(table, decision) for decision in old.journal.history_of(number))
        for number, (before, table) in enumerate(zip(old.book.tables, book.tables, strict=True))
        if table is not before
    )


def _newly_unusable(state: State, book: Book) -> str | None:
    """Say why no check can run on this book's current table, if one can on the open table."""
    if not state.open_work:
        return None
    why = _why_unusable(book)
    if not why or _why_unusable(state.work.book):
        return None
    table = book.project.table
    sheet = f'The sheet "{table.sheet}" of ' if table.sheet else ""
    return f'{sheet}"{table.source.name}": {why}'


def _why_unusable(book: Book) -> str | None:
    try:
        preview(Outcomes(book).request(book.current))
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
