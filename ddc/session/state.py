"""The immutable state of a tab: its project, its view, and any change that waits."""

import hashlib
import secrets
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from ddc.charts.map.layout import Screen
from ddc.charts.map.view import MapView, Window
from ddc.errors import InputError
from ddc.project.book import Book
from ddc.project.comparison import Comparison
from ddc.project.project import Project
from ddc.project.recipe import Recipe
from ddc.project.sheets import SheetReading
from ddc.review.cells.sheet import SheetRows
from ddc.review.decisions import Target
from ddc.review.journal import Journal
from ddc.review.queue import Filters
from ddc.workbook import Table, native_suffix

NO_TABLE = "There is no table yet. Upload a file or open an example first."
READ_ANEW = (
    "Nothing was changed: this page was out of date, as its table has since been read in another "
    "way. It is up to date now."
)


@dataclass(frozen=True)
class Work:
    """A book, with the history of its decisions and the key that a browser opens it by."""

    key: str = field(repr=False)
    book: Book
    journal: Journal

    @classmethod
    def of(cls, book: Book, key: str | None = None) -> "Work":
        """Start work on a book. A new one gets a random key, which no visitor can choose."""
        journal = Journal(tuple(project.decisions for project in book.projects))
        return cls(key=key or secrets.token_urlsafe(32), book=book, journal=journal)

    @property
    def project(self) -> Project:
        """The project of the open table."""
        return self.book.project

    @cached_property
    def reading(self) -> str:
        """The `reading_of` the open table."""
        return reading_of(self.key, self.project.table)


def reading_of(key: str, table: Table) -> str:
    """Return an id that changes when positions in a table's frame come to mean other cells."""
    commas = table.numbers.comma.tolist()
    facts = key, SheetReading.of(table), table.names, table.file_columns, commas
    return hashlib.sha256(ascii(facts).encode() + table.file_rows.tobytes()).hexdigest()[:16]


class Followed(NamedTuple):
    """What the map last kept in view, and the count of decisions then."""

    focus: Target | None = None
    decisions: int = 0


@dataclass(frozen=True)
class View:
    """How the visitor looks at the project. None of it changes a result, or holds a table."""

    map: MapView = field(default_factory=MapView)
    window: Window | None = None
    screen: Screen = field(default_factory=lambda: Screen(799, 520))
    wide_screen: Screen = field(default_factory=lambda: Screen(1291, 520))
    low_screen: Screen = field(default_factory=lambda: Screen(799, 300, grows=False))
    half_screen: Screen = field(default_factory=lambda: Screen(630, 440, grows=False))
    tune_screen: Screen = field(default_factory=lambda: Screen(760, 374, grows=False))
    shows_overview: bool = True  # of all sheets, if the file has many tables
    is_wide: bool = False  # the map takes the page's width, and the explanation goes below
    tune_window: Window | None = None
    followed: Followed = field(default_factory=Followed)
    looks_away: bool = False  # the visitor has moved the map off what is being explained
    filters: Filters = field(default_factory=Filters)
    focus: Target | None = None  # what is being explained
    singled_out: Target | None = None  # a cell that is decided apart from its pattern
    sheet_rows: SheetRows = SheetRows.ALL
    sheet_middle: tuple[int, int] = (0, 0)  # of its window, among the rows that it shows
    chosen_in_sheet: Target | None = None  # while this is the focus, the sheet keeps its rows
    moves_on: bool = True  # Review may leave a settled table, as the visitor did not choose it so
    has_sheet: bool = False  # under the map
    shown_column: Hashable = None  # on the Transform page
    export_suffix: str = ""
    cleans_all_tables: bool = True  # whether a choice on Export is for every table
    comparison: Comparison = field(default_factory=Comparison)
    compare_tab: str = ""
    problem: str = ""  # to be shown once
    recipe_arrived: bool = False  # so the New data page is to open
    # Widgets that hold their own state are keyed by this, so a new reading resets them.
    readings: int = 0

    def afresh(self) -> "View":
        """Return the view without the parts that name rows or columns, for a newly read table."""
        return replace(
            self,
            map=MapView(),
            window=None,
            tune_window=None,
            followed=Followed(),
            looks_away=False,
            filters=Filters(),
            focus=None,
            singled_out=None,
            sheet_rows=SheetRows.ALL,
            sheet_middle=(0, 0),
            chosen_in_sheet=None,
            shown_column=None,
            readings=self.readings + 1,
        )

    def suffix_for(self, table: Table) -> str:
        """The suffix of the format that an export of this table has."""
        suffixes = export_suffixes(table)
        return self.export_suffix if self.export_suffix in suffixes else suffixes[0]


def export_suffixes(table: Table) -> list[str]:
    """The formats that a table can be exported in, its own first."""
    return list(dict.fromkeys([native_suffix(table), ".csv", ".xlsx"]))


class Pending(NamedTuple):
    """A change that waits until the visitor confirms it."""

    title: str
    warning: str
    change: Callable[["State"], "State"]


@dataclass(frozen=True)
class State:
    """Everything about one tab: its project, anything pending, and its view."""

    open_work: Work | None = None
    set_aside: str | None = None  # the key of an analysis that waits while new data is checked
    offered: Recipe | None = None  # dropped into the app, and waiting for its new data
    pending: Pending | None = None
    view: View = field(default_factory=View)

    @property
    def work(self) -> Work:
        """The open work. Raises InputError if there is none."""
        if self.open_work is None:
            raise InputError(NO_TABLE)
        return self.open_work
