"""The session of a browser tab: its state, the one way to change it, and the cached results."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any, Concatenate, ParamSpec

from ddc.analysis.selection import Selection
from ddc.analysis.steps import Prepared
from ddc.analysis.transform_option import still_skewed
from ddc.cache import Cache
from ddc.checks import Outcome
from ddc.errors import InputError
from ddc.export.files import Export, TableExport
from ddc.export.plan import Plan
from ddc.findings import Findings
from ddc.methods.registry import METHODS
from ddc.project.book import Book
from ddc.project.book_reading import outside_tables_of
from ddc.project.outcomes import Outcomes
from ddc.project.project import Project
from ddc.project.recipe import Recipe
from ddc.project.run import Request, preview, selection_of
from ddc.review.cells.column_summary import ColumnSummary, summarise_columns
from ddc.review.deciding import PageState
from ddc.review.decisions import StandingDecisions
from ddc.review.journal import Journal
from ddc.review.outside_tables import OutsideTables
from ddc.review.patterns.review_list import ReviewList
from ddc.review.repairs import SureRepairs
from ddc.session import changes
from ddc.session.book_list import BookList
from ddc.session.results import TableResults
from ddc.session.state import READ_ANEW, State, View, Work
from ddc.session.store import Held, Store
from ddc.workbook import Table

_Arguments = ParamSpec("_Arguments")
GONE = (
    "Your work is gone: its project has expired or was deleted, or the app did not keep it. "
    "Upload the file, or a saved project, again."
)


class Session:
    """Holds a tab's view and the key of its project, and nothing that takes much memory.

    The project and its results live in the store, where a duplicated tab shares them.
    """

    def __init__(self, store: Store) -> None:
        self.store = store
        self.key: str | None = None
        self._tab = State()  # without its work
        self._reading: str | None = None  # the `Work.reading` that this tab last showed
        self._cache_without_project = Cache()
        # A run of the page that is being replaced can still make changes from its own thread.
        self._lock = threading.RLock()

    def update(
        self,
        change: Callable[Concatenate[State, _Arguments], State],
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> None:
        """Apply a change, and save it. If it raises an error, nothing has changed."""
        held = self._held
        with self._lock, held.lock if held else nullcontext():
            before = self.state
            after = change(before, *args, **kwargs)
            work = after.open_work
            if work and work is not before.open_work:
                if work.key == self.key and before.work.reading != self._reading:
                    raise InputError(READ_ANEW)
                self.store.put(work)
                previous_key = self.key
                self.key = work.key
                self._reading = work.reading
                if previous_key not in (work.key, after.set_aside):
                    self._leave(held)
            self._tab = replace(after, open_work=None)

    def show(self, **view: Any) -> None:
        """Set fields of this tab's view. Nothing is saved."""
        with self._lock:
            self._tab = changes.show(self._tab, **view)

    def choose(self, **choices: Any) -> None:
        """Set fields of the project, other than its table and decisions, and save it."""
        self.update(changes.choose, **choices)

    def resume(self, key: str, set_aside: str | None = None) -> None:
        """Open a project of the store, as it was last seen."""
        self.store.refresh(key)
        work = self.store.work(key)
        held = self.store.held(key)
        if not (work and held):
            raise InputError(GONE)
        with self._lock:
            if key != self.key:
                self._leave(self._held)
            view = replace(held.view, readings=self.view.readings + 1, problem="")
            self._tab = State(set_aside=set_aside, view=view)
            self.key = key
            self._reading = work.reading

    def delete(self, key: str) -> None:
        """Delete a project from the store, and close it if this tab has it open."""
        self.store.delete(key)
        with self._lock:
            if key == self.key:
                self.key = None
                self._reading = None
                self._tab = State(view=self.view.afresh())

    def catch_up(self) -> bool:
        """Follow what another tab or server did. Returns False if the page is now out of date."""
        with self._lock:
            if self.key:
                self.store.refresh(self.key)
            work = self._work
            reading = work.reading if work else None
            if reading == self._reading:
                return True
            self._reading = reading
            self._tab = replace(self._tab, pending=None, view=self.view.afresh())
            return False

    @contextmanager
    def drawing(self) -> Iterator[None]:
        """Keep the project in memory while a page is drawn, and then make room for others."""
        held = self._held or Held()
        token = object()
        held.busy.add(token)
        try:
            self.catch_up()
            if self.key:
                self.store.touch(self.key)
            yield
        finally:
            held.busy.discard(token)
            held = self._held or Held()  # the page may have opened another project
            if held.work and held.work.reading == self._reading:
                held.view = self.view
            self.store.trim()

    def _leave(self, held: Held | None) -> None:
        """Stop using a project, and unload it if no other tab uses it."""
        if held:
            held.tab_caches.pop(self, None)
            if not held.tab_caches:
                self.store.unload(held)

    @property
    def _held(self) -> Held | None:
        return self.store.held(self.key) if self.key else None

    @property
    def _work(self) -> Work | None:
        """The open project. If it is gone or damaged, it is closed and the view says why."""
        if self.key is None:
            return None
        try:
            if work := self.store.work(self.key):
                return work
            problem = GONE
        except InputError as error:
            problem = str(error)
        self.key = None
        self.show(problem=problem)
        return None

    @property
    def state(self) -> State:
        """The tab's state, with its project from the store."""
        work = self._work
        return replace(self._tab, open_work=work)

    @property
    def view(self) -> View:
        """What the tab is looking at."""
        return self._tab.view

    @property
    def revision(self) -> str:
        """An id that is new after each change of the project."""
        return held.revision if (held := self._held) else ""

    @property
    def cache(self) -> Cache:
        """The cache of this tab's drawings. It is emptied when the project leaves memory."""
        held = self._held
        return held.tab_caches.setdefault(self, Cache()) if held else self._cache_without_project

    @property
    def outcomes(self) -> Outcomes:
        """The outcome of each table. All tabs of the project share them."""
        book = self.book
        if not (held := self._held):
            return Outcomes(book)
        return held.cache.keep("outcomes", book, lambda: Outcomes(book, held.table_caches))

    @property
    def tables(self) -> list[TableResults]:
        """The results of each table, by its number."""
        outcomes = self.outcomes
        key = self.state.work.key
        return [
            TableResults(outcomes, number, key) for number in range(len(outcomes.book.projects))
        ]

    @property
    def checked_tables(self) -> list[TableResults]:
        """The results of the tables that are checked so far."""
        return [results for results in self.tables if results.is_checked]

    @property
    def is_all_checked(self) -> bool:
        """Whether every table's outcome is there."""
        return all(results.is_checked for results in self.tables)

    @property
    def book_list(self) -> BookList:
        """The one list of Review, as far as the tables are checked."""
        tables = self.checked_tables
        lists = [results.review_list for results in tables]
        return self.cache.keep("book list", lists, lambda: BookList(tables))

    @property
    def outside_tables(self) -> OutsideTables:
        """What the file holds besides its tables."""
        book = self.book
        return self.cache.keep("outside tables", book.tables, lambda: outside_tables_of(book))

    @property
    def export(self) -> Export:
        """The planned export of the whole file. It checks every table."""
        tables = self.tables
        parts = [TableExport(results.project, results.outcome, results.plan) for results in tables]
        return Export(parts, self.book.current)

    @property
    def _open(self) -> TableResults:
        outcomes = self.outcomes
        return TableResults(outcomes, outcomes.book.current, self.key or "")

    @property
    def book(self) -> Book:
        """The open file with all its tables. Raises InputError if there is none."""
        return self.state.work.book

    @property
    def project(self) -> Project:
        """The open table with its choices. Raises InputError if there is none."""
        return self.state.work.project

    @property
    def table(self) -> Table:
        """The open table."""
        return self.project.table

    @property
    def journal(self) -> Journal:
        """The history of the decisions on all tables, for Undo and Redo."""
        return self.state.work.journal

    @property
    def recipe(self) -> Recipe | None:
        """The recipe that the open table is checked against, if it is new data."""
        return work.project.recipe if (work := self._work) else None

    @property
    def column_summaries(self) -> list[ColumnSummary]:
        """Each column's lowest, highest and commonest values."""
        table = self.table
        return self._open.cache.keep("column summaries", table, lambda: summarise_columns(table))

    @property
    def request(self) -> Request:
        """The request that checks the open table."""
        outcomes = self.outcomes
        return outcomes.request(outcomes.book.current)

    @property
    def _pooled_request(self) -> Request:
        outcomes = self.outcomes
        return outcomes.pooled_request(outcomes.book.current)

    @property
    def prepared(self) -> Prepared:
        """The cells to analyse, and their transforms. Raises if there is nothing to check."""
        return preview(self._pooled_request, self._open.cache)

    @property
    def selection(self) -> Selection:
        """The cells to analyse. Unlike `prepared`, it is there even if nothing can be checked."""
        return selection_of(self._pooled_request, self._open.cache)

    @property
    def skewed(self) -> dict[Hashable, str]:
        """The suggested transform of each column that needs one, and has none."""
        return still_skewed(*self.prepared, METHODS[self.project.settings.method])

    @property
    def outcome(self) -> Outcome:
        """The open table's outcome. The first use after a change runs all checks."""
        return self._open.outcome

    @property
    def decided(self) -> StandingDecisions:
        """The decisions that stand in the open table."""
        return self._open.decided

    @property
    def page_state(self) -> PageState:
        """The open table's findings and decisions, for a page to show and to decide from."""
        return self._open.page_state

    @property
    def queue(self) -> Findings:
        """The open table's findings and other decided cells, each with its progress."""
        return self.page_state.queue

    @property
    def sure_repairs(self) -> SureRepairs:
        """The sure repairs that are still to be made in the open table."""
        return self._open.sure_repairs

    @property
    def review_list(self) -> ReviewList:
        """The open table's patterns and questions."""
        return self._open.review_list

    @property
    def plan(self) -> Plan:
        """The edits that an export would make to the open table."""
        return self._open.plan

    @property
    def can_run_again(self) -> bool:
        """Whether any table has corrections that the analysis has not seen."""
        return any(results.can_run_again for results in self.tables)
