"""Reading a file into a Book, and reading its tables in another way."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ddc.errors import InputError
from ddc.findings import CheckOptions
from ddc.formats.addresses import WHOLE_SHEET
from ddc.formats.files import Source
from ddc.formats.reading import workbook_reader
from ddc.project import rereading
from ddc.project.book import Book
from ddc.project.placed_decisions import Placed
from ddc.project.project import Project
from ddc.project.recipe import Recipe
from ddc.project.sheets import InactiveSheet
from ddc.review.outside_tables import NOT_ASKED_FOR, OF_ANOTHER_KIND, WITHOUT_TABLE, OutsideTables
from ddc.workbook import ReadOptions, Table, Workbook, read_source, tables_in

# These options name columns and no rows, so they suit every table of a kind.
_ABOUT_COLUMNS = {"roles", "label", "time", "entity"}


class Reread(NamedTuple):
    """A book under its new reading, and the decisions that have no place in it, by table."""

    book: Book
    lost: Mapping[Table, list[Placed]] = {}


def read_book(source: Source, sheet: str | int | None = None) -> Book:
    """Read every table of a file, or of one sheet. The one that `read_table` gives is current."""
    main = read_source(source, ReadOptions(sheet=sheet))
    tables = _tables_beside(main, sheet)
    return _in_order([*map(Project, tables)], tables[0])


def _tables_beside(main: Table, sheet: str | int | None) -> list[Table]:
    """All tables, with the main one first."""
    found = _tables_of(main, sheet)
    if len(found) < 2 and all(table.area == main.area for table in found):
        return [main]
    return sorted(found, key=lambda table: not _overlap(table, main))


def _tables_of(main: Table, sheet: str | int | None = None) -> list[Table]:
    if isinstance(main.origin, Workbook):
        with suppress(InputError):  # the main table may be one only by its options
            return list(tables_in(main.source, sheet))
    return []


def _overlap(table: Table, other: Table) -> bool:
    return table.sheet == other.sheet and table.area.overlaps(other.area)


def _in_order(projects: Iterable[Project], current: Table) -> Book:
    """Make a book whose tables are in the file's order."""
    sheets = current.origin.sheets if isinstance(current.origin, Workbook) else []
    places = {sheet: place for place, sheet in enumerate(sheets)}

    def place_of(project: Project) -> tuple[int, int, int]:
        table = project.table
        return places.get(table.sheet or "", 0), table.area.top, table.area.left

    ordered = tuple(sorted(projects, key=place_of))
    return Book(ordered, [project.table for project in ordered].index(current))


def read_new_data(
    source: Source, recipe: Recipe, asked: ReadOptions, renames: Mapping[str, str]
) -> Book:
    """Read the table that a recipe is for, and the file's other tables with the same columns."""
    main = recipe.read(source, asked, renames)
    tables = [main]
    for found in [] if asked.places_the_table else _tables_of(main, asked.sheet):
        if found.verbatim_names == main.verbatim_names and not _overlap(found, main):
            there = replace(asked, **found.options.place)
            tables.append(recipe.read(source, there, renames))
    return _in_order((Project.of_new_data(table, recipe, renames) for table in tables), main)


def outside_tables_of(book: Book, asked: ReadOptions | None = None) -> OutsideTables:
    """Find what a book's file holds besides its tables, or only the sheet that was `asked` for."""
    asked = asked or ReadOptions()
    why = OF_ANOTHER_KIND if book.project.recipe else WITHOUT_TABLE
    why = NOT_ASKED_FOR if asked.places_the_table else why
    return OutsideTables.of(book.tables, only_their_sheets=asked.sheet is not None, why=why)


def with_sheet(book: Book, sheet: str) -> Book:
    """Make a sheet's first table the current one. A sheet that the book lacks is added."""
    reader = workbook_reader(book.source)
    sheet = reader.named(sheet) if reader else sheet
    if on_sheet := book.on_sheet(sheet):
        return replace(book, current=on_sheet[0])
    like = book.project
    if like.recipe:
        table = like.recipe.read(book.source, ReadOptions(sheet=sheet), like.renames)
        added = [Project.of_new_data(table, like.recipe, like.renames)]
    else:
        added = [_fresh(table, like) for table in read_book(book.source, sheet).tables]
    if book.cleans_all_alike:
        added = [replace(project, cleaning=like.cleaning) for project in added]
    return _in_order([*book.projects, *added], added[0].table)


def _fresh(table: Table, like: Project) -> Project:
    """A project without choices of its own, which is checked as another one is."""
    check_options = CheckOptions(checks=like.check_options.checks)
    return Project(table, settings=like.settings, check_options=check_options)


def with_other_tables(stored: Project) -> Book:
    """Make the book of a project that was stored with one table and its choices about others.

    Its cleaning options were chosen for that table, so they do not reach the others.
    """
    table = stored.table
    by_sheet: dict[str | None, list[InactiveSheet]] = {}
    for choices in stored.inactive_sheets:
        by_sheet.setdefault(choices.reading.sheet, []).append(choices)
    kept = by_sheet.pop(table.sheet, [])
    others = []
    for readings in by_sheet.values():
        try:
            others.append(_of_stored_sheet(stored, readings))
        except InputError:
            kept += readings
    book = _in_order([replace(stored, inactive_sheets=tuple(kept)), *others], table)
    return book if stored.recipe else _with_missing_tables(book)


def _with_missing_tables(book: Book) -> Book:
    like = book.project
    found = _tables_of(like.table)
    missing = (table for table in found if not any(_overlap(table, had) for had in book.tables))
    return _in_order([*book.projects, *(_fresh(table, like) for table in missing)], like.table)


def without_recipe(book: Book) -> Book:
    """Make a book of new data one that is analysed by itself, with all tables of its file."""
    projects = (replace(project, recipe=None, renames={}) for project in book.projects)
    return _with_missing_tables(replace(book, projects=tuple(projects)))


def rematched(book: Book, renames: Mapping[str, str]) -> Reread:
    """Match the columns of new data to those of its recipe in another way."""
    numbers = range(len(book.projects))
    return _moved(book, numbers, lambda project: rereading.rematched(project, renames))


def _of_stored_sheet(like: Project, readings: list[InactiveSheet]) -> Project:
    """Read a sheet as it was last read: as one table, since its choices were made so."""
    *earlier, last = readings
    sheet = last.reading.sheet
    is_split = len(_tables_of(like.table, sheet)) > 1
    options = replace(last.options, sheet=sheet, area=WHOLE_SHEET if is_split else None)
    project, lost = rereading.restored(like, options, last)
    if lost:
        earlier.append(InactiveSheet(last.reading, decisions=tuple(lost)))
    return replace(project, inactive_sheets=(*earlier, *project.inactive_sheets))


def reread(book: Book, changes: Mapping[str, Any]) -> Reread:
    """Change reading options of the current table. Those about columns reach its whole kind."""
    options = book.project.table.options
    numbers = [book.current]
    if changes.keys() <= _ABOUT_COLUMNS:
        numbers = [
            number
            for number in book.kind_of(book.current)
            if all(
                getattr(book.tables[number].options, name) == getattr(options, name)
                for name in changes
            )
        ]
    reading = _moved(book, numbers, lambda project: rereading.reread(project, changes))
    _require_apart(reading.book)
    return reading


def _moved(
    book: Book, numbers: Iterable[int], move: Callable[[Project], rereading.Moved]
) -> Reread:
    """Apply a move to some projects. Any but the current one stays as it is if it refuses."""
    projects = {}
    lost = {}
    for number in numbers:
        try:
            projects[number], decisions = move(book.projects[number])
        except InputError:
            if number == book.current:
                raise
            continue
        if decisions:
            lost[projects[number].table] = decisions
    return Reread(book.with_projects(projects), lost)


def _require_apart(book: Book) -> None:
    """Refuse a reading under which one cell would have the decisions of two tables."""
    table = book.project.table
    for other in book.tables:
        if other is not table and _overlap(other, table):
            raise InputError(
                f'The table would then reach into "{other.name}". If they are one table, choose '
                '"Read the sheet as one table".'
            )


def as_one_table(book: Book) -> Reread:
    """Read the current table's sheet as one table, with the decisions of all that it had."""
    here = book.project
    on_sheet = [book.projects[number] for number in book.on_sheet(here.table.sheet)]
    project, lost = rereading.joined(here, on_sheet)
    others = (other for other in book.projects if other.table.sheet != here.table.sheet)
    joined = _in_order([*others, project], project.table)
    return Reread(joined, {project.table: lost} if lost else {})
